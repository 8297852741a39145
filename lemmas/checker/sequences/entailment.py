"""What follows from conditions on sequences that have no formula: at one index, by induction, or for large n.

Each entry of a sequence is an arbitrary number, and real algebra decides.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial

from lemmas.checker.sequences.claims import NAMED, reach
from lemmas.checker.sequences.reals import DELTA, EPSILON, VANISHING, Real, sequence
from lemmas.errors import Undefined
from lemmas.formulas.builder import Builder, Context
from lemmas.formulas.constants import World
from lemmas.formulas.forms import Unknown
from lemmas.formulas.pointwise import first_failure, holds_eventually
from lemmas.formulas.substitution import Closer
from lemmas.meaning.indices import Always
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import BINDERS, Term, at_index, both, number, plus, rewritten, scalar, shifted, unbound, walk

# The powers of `EPSILON` that `DELTA` and `VANISHING` stand for, in successive attempts.
POWERS = ((1, 3), (2, 4), (4, 7))
LARGEST_EPSILON = Real(number(Fraction(1, 2**50)))
MAX_HYPOTHESES = 3
MAX_UNROLLED = 3
_IF_DEFINED = "if defined"


def if_defined(step: Term) -> Term:
    """The step as a fact that says nothing where it has no value. An assumption, unlike it, has a value."""
    return replace(step, form=_IF_DEFINED)


@dataclass
class Facts:
    """Pointwise conditions that hold from an index on, or for all large n. `written` writes known formulas in.

    `vanishing` has formulas in n that are at most `VANISHING` for large n. Said so, it would be dropped as evident and
    never reach the solver, so each is said with a number in between.
    """

    setting: Setting
    written: Callable[[Term], Term]
    always: list[Always] = field(default_factory=list)
    late: list[Term] = field(default_factory=list)
    vanishing: tuple[Term, ...] = ()

    @property
    def conditions(self) -> list[Term]:
        return [fact.condition for fact in self.always]

    @property
    def outright(self) -> list[Term]:
        """The conditions, but for the steps that are not known to have a value."""
        return [condition for condition in self.conditions if condition.form != _IF_DEFINED]

    def add(self, condition: Term, first: int | None = None) -> None:
        """Take the condition as true for every `n >= first`, or else for all large n."""
        condition = self.written(condition)
        if first is not None:
            self.always.append(Always(condition, first))
        elif condition not in self.late:
            self.late.append(condition)

    def give_eventually(self, goal: Term) -> bool:
        """Whether the goal holds for all large n."""
        goal = self.written(goal)
        facts = [*self.conditions, *self.late]
        moved = (shifted(fact, by) for fact in facts for by in _shifts(fact, goal, facts))
        near = _linked(goal, [*moved, *self._at_fixed_indices(goal)])
        parts = {part for term in (goal, *near) for part in walk(term)}
        if not parts & {EPSILON.term, DELTA.term, VANISHING.term}:
            return self._holds_late([*near, goal])
        near.insert(0, both(EPSILON > 0, EPSILON <= LARGEST_EPSILON))
        if any(part.op == "n" for part in parts):
            for at, formula in enumerate(self.vanishing):
                between = sequence(f"#between {at}")
                near.append(both(between >= Real(formula), between <= VANISHING))
        # What fails at one value of EPSILON fails, and there the degrees are low.
        if not self._holds_late(_with_powers([*near, goal], LARGEST_EPSILON, POWERS[-1])):
            return False
        return any(self._holds_late(_with_powers([*near, goal], EPSILON, powers)) for powers in POWERS)

    def give_at(self, goal: Term, n: int) -> bool:
        """Whether the goal holds at this index."""
        goal = self.written(at_index(goal, n))
        nearby = (_linked(goal, self._at_fixed_indices(goal, depth)) for depth in (1, MAX_UNROLLED))
        return any(self._holds_from([*facts, goal], self.setting.start) for facts in dict.fromkeys(map(tuple, nearby)))

    def give_always(self, goal: Term, first: int, checked: int = 0) -> bool:
        """Whether the goal holds for every `n >= first`, if it does at the first `checked` of them.

        By induction: it holds at k consecutive indices, and at any index if it does at the k before.
        """
        order = max(map(_width, self.conditions), default=0)
        for k in range(min(order, MAX_HYPOTHESES) + 1):
            if k > checked and not self.give_at(goal, first + k - 1):
                return False
            if self._is_inherited(self.written(goal), k, first + max(checked - k, 0)):
                return True
        return False

    def _is_inherited(self, goal: Term, k: int, first: int) -> bool:
        """Whether, for every `n >= first`, the goal holds at n + k if it does at n, ..., n + k - 1."""
        before, after = [shifted(goal, by) for by in range(k)], shifted(goal, k)
        window, facts = both(*before, after), self.conditions
        moved = [
            shifted(fact.condition, by)
            for fact in self.always
            for by in _shifts(fact.condition, window, facts)
            if first + by >= fact.first
        ]
        return self._holds_from([*before, *_linked(window, [*moved, *self._at_fixed_indices(goal)]), after], first)

    def _at_fixed_indices(self, goal: Term, depth: int = MAX_UNROLLED) -> Iterator[Term]:
        """The facts at the `depth` indices up to each that is named, as `t[1]` names 1."""
        terms = [goal, *self.conditions]
        named = {part.shift for term in terms for part in walk(term) if part.op == "at"}
        for fact in self.always:
            if shifted(fact.condition, 1) == fact.condition:
                yield fact.condition
                continue
            ends = {index - reach(fact.condition)[1] - back for index in named for back in range(depth)}
            yield from (self.written(at_index(fact.condition, n)) for n in sorted(ends) if n >= fact.first)

    def _holds_late(self, implication: Sequence[Term]) -> bool:
        return holds_eventually(Context(World(), self.setting.start), self._test(implication))

    def _holds_from(self, implication: Sequence[Term], first: int) -> bool:
        try:
            return first_failure(Context(World(), first), self._test(implication), first) is None
        except Unknown:
            return False

    def _test(self, implication: Sequence[Term]) -> Callable[[Builder], bool]:
        """The test of the last condition under the others, with every name a number that may be anything."""

        def image(part: Term) -> Term | None:
            if part.op == "free":
                return rewritten(part, _as_a_sequence)
            return scalar("free", part) if part.op in (*NAMED, "at") else None

        *facts, goal = (rewritten(Closer(self.setting, {}).close(term), image) for term in _solved(implication))
        return partial(_follows, facts, goal)


def _as_a_sequence(part: Term) -> Term | None:
    """A claim has its states as sequences, and the abbreviations that it reads have them as defined names."""
    return replace(part, op="sequence") if part.op == "defined" and part.kind == "scalar" else None


def _solved(implication: Sequence[Term]) -> list[Term]:
    """Each fact `entry = formula` is written into the rest, which spares the solver a variable."""
    terms = list(implication)
    for at in range(len(terms) - 1):
        if terms[at].op == "=" and terms[at].form != _IF_DEFINED:
            entry, formula = terms[at].args
            if entry.op in ("sequence", "at") and entry.kind == "scalar" and entry not in unbound(formula):
                terms = [rewritten(term, partial(_in_place_of, entry, formula)) for term in terms]
    return terms


def _in_place_of(entry: Term, formula: Term, part: Term) -> Term | None:
    """Inside `min`, a name hides that its formula is a quotient. So does a sum."""
    if part == entry:
        return plus(formula, number(0))
    return part if part.op in BINDERS else None


def _follows(facts: Sequence[Term], goal: Term, builder: Builder) -> bool:
    for fact in facts:
        try:
            if not builder.truth(fact):
                return True
        except Undefined:
            if fact.form != _IF_DEFINED:
                return True
    return builder.truth(goal)


def _with_powers(terms: Iterable[Term], epsilon: Real, powers: tuple[int, int]) -> list[Term]:
    sizes = {EPSILON.term: epsilon.term, DELTA.term: (epsilon ** powers[0]).term}
    sizes[VANISHING.term] = (epsilon ** powers[1]).term
    return [rewritten(term, sizes.get) for term in terms]


def _width(term: Term) -> int:
    lo, hi = reach(term)
    return hi - lo


def _shifts(fact: Term, goal: Term, facts: Sequence[Term]) -> range:
    """The shifts that keep the fact among the indices of the goal, widened so that each of the facts fits."""
    if not any(part.op in ("sequence", "defined") for part in unbound(fact)):
        return range(1)
    lo, hi = reach(goal)
    hi = max(hi, *(lo + _width(other) for other in facts))
    return range(lo - reach(fact)[0], hi - reach(fact)[1] + 1)


def _entries(term: Term) -> set[Term]:
    return {part for part in unbound(term) if part.op in ("sequence", "defined", "vector", "at")}


def _constants(term: Term) -> set[Term]:
    return {part for part in unbound(term) if part.op == "scalar"} - {EPSILON.term, DELTA.term, VANISHING.term}


def _linked(goal: Term, facts: Iterable[Term]) -> list[Term]:
    """The facts that share an entry with the goal or with one another, and those on their constants."""
    waiting = {fact: _entries(fact) or _constants(fact) for fact in facts}
    found: list[Term] = []
    reached = _entries(goal) | _constants(goal)
    while linked := [fact for fact, parts in waiting.items() if parts & reached]:
        found += linked
        for fact in linked:
            reached |= waiting.pop(fact) | _constants(fact)
    return found
