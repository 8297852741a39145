"""Shows that a run meets the assumptions at every index, and not only where the claim fails.

A pointwise assumption is evaluated up to the tail. Beyond it, one of four arguments must hold:

- all that it reads has settled, or repeats, so that no new values come;
- the decision procedure for formulas in n proves it, whatever the iterates do;
- one step keeps it, by a proof for these constants and sequences;
- a few steps keep it, by z3 for these constants, sequences and operators.

A limit or a series must be decided from formulas. A supremum or an infimum may rest on a bound for every term.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from lemmas.checker.steps.argument import check_parts, parts
from lemmas.checker.steps.coordinates import InCoordinates
from lemmas.checker.steps.forms import Tail
from lemmas.checker.steps.induction import Question
from lemmas.checker.steps.run import REACH, Run, as_term
from lemmas.errors import Undefined
from lemmas.formulas import decide
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.indices import Always, begins, has_value, moving
from lemmas.meaning.premises import Premises
from lemmas.meaning.statement import computed
from lemmas.notation.printer import show, write
from lemmas.notation.terms import ASYMPTOTICS, INDEX, Op, Term, compare, number, shifted

MOST_DEPTH = 8
_OO = Term("oo", "scalar")
_SIDES: dict[tuple[Op, int], Op] = {("sup", 0): "<=", ("inf", 1): ">="}  # on the smaller or on the larger side


def bounded_extremum(condition: Term) -> tuple[Term, Op, Term] | None:
    """For `sup(f) < B` or `inf(f) > B`, strict or not: the extremum, how its terms compare with a bound, and `B`."""
    if condition.op not in ("<", "<=", ">", ">="):
        return None
    sides = condition.args if condition.op[0] == "<" else condition.args[::-1]
    for at, side in enumerate(sides):
        if (side.op, at) in _SIDES:
            return side, _SIDES[side.op, at], sides[1 - at]
    return None


class Continuation:
    """`recursive` names the states that stand for declared sequences: their steps must be shown to have values."""

    def __init__(self, premises: Premises, run: Run, tail: Tail | None, recursive: Collection[str] = ()) -> None:
        self.premises, self.setting, self.run, self.recursive = premises, premises.setting, run, recursive
        self.tail: Tail = tail or {"since": self.setting.start}
        self.since, self.period = self.tail["since"], self.tail.get("period", 0)

    def check(self) -> None:
        """Raises `Rejected` unless the run meets every assumption that depends on n."""
        remaining = self.remaining()
        if "region" in self.tail:
            if not self.is_confined(remaining, self.tail["region"], self.tail.get("depth", 1)):
                raise Rejected("the run is not shown to stay in the region")
            return
        for fact in remaining:
            proof = self.tail.get("invariants", {}).get(write(fact.condition))
            if proof is None or proof.keys() & {"induction", "at_first_step", "invariants"}:
                raise Rejected(f"the run is not shown to go on meeting {show(fact.condition)}")
            check_parts(parts(self.kept(remaining, fact), proof))

    def remaining(self) -> list[Always]:
        """The pointwise conditions that only an invariant can show. They hold up to the tail's first index."""
        if "period" in self.tail and not self.run.repeats(self.since, self.period):
            raise Rejected("the run does not repeat")
        pointwise = [fact for fact in self._assumed() if moving(self.setting, fact.condition)]
        pointwise += [bound for condition in self.premises.limits for bound in self._limit(condition)]
        found = [fact for fact in pointwise if not self._never_changes(fact) and not self._is_decided(fact)]
        for fact in found:
            if self.since < max(fact.first, self.run.first):
                raise Rejected(f"the run is not shown to go on meeting {show(fact.condition)}")
            self._require(fact, range(fact.first, self.since + 1))
        return found

    def _assumed(self) -> list[Always]:
        solution = [Always(condition, begins(self.setting, condition)) for condition in self.setting.solution]
        return [*solution, *(fact for fact in self.premises.always if fact in self.premises.known.always)]

    def _require(self, fact: Always, indices: Collection[int]) -> None:
        if len(indices) > REACH:
            raise Rejected("the tail of the run begins too late")
        for index in indices:
            if not self.run.meets(fact.condition, index):
                raise Rejected(f"the run fails {show(fact.condition)} at n = {index}")

    # No new values come

    def _changes(self, term: Term) -> tuple[set[int], int] | None:
        """Indices, outside which the term is what it was a period before, and that period."""
        indices, period = set[int](), 1
        for part in moving(self.setting, term):
            if self.period and part.name in self.setting.definitions:
                changes: set[int] | None = {self.since}
                period = self.period
            else:
                changes = self.run.changes(part)
            if changes is None:
                return None
            indices |= {index - part.shift for index in changes}
        return indices, period

    def _never_changes(self, fact: Always) -> bool:
        if (found := self._changes(fact.condition)) is None:
            return False
        indices, period = {fact.first, *(index for index in found[0] if index > fact.first)}, found[1]
        if any(part.name in self.setting.definitions for part in moving(self.setting, fact.condition)):
            self._require(fact, range(fact.first, max(indices) + period))
        else:
            self._require(fact, sorted(indices))
        return True

    # Formulas decide

    @cached_property
    def _rules(self) -> Mapping[str, Term]:
        """A formula for each constant and each sequence of numbers."""
        rules = {name: self._table(Term("scalar", "scalar", name=name)) for name in self.setting.scalars}
        for name in self.setting.sequences:
            rules[name] = self.run.formulas.get(name) or self._table(Term("sequence", "scalar", name=name))
        return rules

    def _table(self, term: Term) -> Term:
        """The values of a term that settles or alternates, as a formula for every n from the start."""
        found, start = self._changes(term), self.setting.start
        if found is None or found[1] > 2:
            raise Rejected(f"{show(term)} does not settle")
        last = max([start, *found[0]])
        if term.op == "sequence":
            starts = sorted({start, *(index for index in found[0] if index > start)})
        elif last - start <= REACH:
            starts = list(range(start, last + 1))
        else:
            raise Rejected("the tail of the run begins too late")

        def at(index: int) -> Term:
            return as_term(self.setting, self.run.at(term, index))

        table = at(last)
        if found[1] == 2 and at(last + 1) != table:
            table = Term(
                "if", "scalar", (Term("odd" if last % 2 else "even", "condition", (INDEX,)), table, at(last + 1))
            )
        for index, following in reversed(list(pairwise(starts))):
            table = Term("if", "scalar", (compare(INDEX, "<=", number(following - 1)), at(index), table))
        return table

    def _in_formulas(self, term: Term) -> Term:
        """The term with a table in place of each number that vectors or states decide, where these settle."""
        setting = self.setting
        parts = setting.reads(term)
        if not any(part.kind == "vector" or part.op in ("at", "defined") for part in parts):
            return term
        if term.op in (*ASYMPTOTICS, "eventually"):  # It ranges over the indices at which its argument exists.
            inner = shifted(term.args[0], begins(setting, term.args[0]) - setting.start)
            return replace(term, args=(self._in_formulas(inner),))
        if term.kind == "scalar" and not setting.is_asymptotic(term):
            with suppress(Rejected, Undefined):
                return self._table(term)
        if term.op == "defined" and term.kind == "scalar" and not setting.definitions[term.name].is_state:
            return self._in_formulas(setting.body(term) or term)
        return term if term.op == "at" else replace(term, args=tuple(map(self._in_formulas, term.args)))

    def _proves(self, condition: Term) -> bool:
        return decide(self.setting, self._in_formulas(condition), self._rules).verdict == "proved"

    def _is_decided(self, fact: Always) -> bool:
        """The shift makes the tail begin at the start, from where `decide` speaks."""
        since = max(self.since, fact.first, self.setting.start)
        if not any(part.op == "defined" or part.kind == "vector" for part in moving(self.setting, fact.condition)):
            since = fact.first
        if not self._proves(shifted(fact.condition, since - self.setting.start)):
            return False
        self._require(fact, range(fact.first, since))
        return True

    def _limit(self, condition: Term) -> Iterator[Always]:
        """Nothing if formulas decide the condition, and otherwise a bound on every term from which it follows."""
        text, extremum = self.tail.get("bounds", {}).get(write(condition)), bounded_extremum(condition)
        if text is None or extremum is None:
            if not self._proves(condition):
                raise Rejected(f"the sequences are not shown to meet {show(condition)}")
            return
        bound, (term, relation, other) = self.setting.parse(text, "scalar"), extremum
        instead = replace(condition, args=tuple(bound if side == term else side for side in condition.args))
        is_finite = other in (_OO, Term("neg", "scalar", (_OO,))) and (other == _OO) == (term.op == "sup")
        if moving(self.setting, bound) or moving(self.setting, other) or self.setting.is_asymptotic(term.args[0]):
            raise Rejected(f"a bound for {show(term)} is a constant")
        if not is_finite and not self.run.meets(instead, self.run.first):
            raise Rejected(f"the bound {text} does not give {show(condition)}")
        yield Always(compare(term.args[0], relation, bound), begins(self.setting, term.args[0]))

    # The run's own operators keep it

    def is_confined(self, facts: Sequence[Always], region: Sequence[str], depth: int) -> bool:
        """Whether the facts and the region hold for ever, by induction from as many indices as one step reads.

        The method's steps are taken to have values: the run does not go on where one has none.
        """
        setting = self.setting
        if self.recursive or not 1 <= depth <= MOST_DEPTH or self.since < self.run.first:
            raise Rejected("the run is not shown to stay in the region")
        conditions = [*(fact.condition for fact in facts), *(setting.parse(text, "condition") for text in region)]
        before = range(min([0, *setting.memory().values()]), depth)
        for condition in conditions:
            self._require(Always(condition, self.since), [self.since + shift for shift in before])
        written = InCoordinates(self.run, self.since)
        hypotheses = [written.is_met(shifted(condition, shift)) for condition in conditions for shift in before]
        hypotheses += [written.has_value(shifted(state, shift)) for state in self.run.states for shift in range(depth)]
        goals = [written.is_met(shifted(condition, depth)) for condition in conditions]
        return all(written.follows(hypotheses, goal) for goal in goals)

    # One step keeps it

    def kept(self, invariants: list[Always], fact: Always) -> Question:
        """That the condition holds at n + 1 if all the invariants hold at n, for the run's constants and sequences.

        The method's step is taken to have a value: the run does not go on where it has none.
        """
        setting, goal = self.setting, shifted(fact.condition, 1)
        hypotheses = [invariant.condition for invariant in invariants]
        steps = [state for state in sorted(computed(setting, goal), key=show) if state.name not in self.recursive]
        read = {part.name for term in (goal, *hypotheses) for part in setting.reads(term)}
        values = [
            Always(compare(name, "=", rule), setting.start)
            for key, rule in self._rules.items()
            if (name := setting.parse(key)).op == "scalar" or key in read
        ]
        constant = [fact for fact in self.premises.always if not moving(setting, fact.condition)]
        facts: tuple[Always | Term, ...] = (*values, *constant, *hypotheses, *map(has_value, steps))
        return Question(Premises(setting, replace(self.premises.known, start=()), facts, least=self.since), goal)
