"""Looks for a run that refutes a link: at which index it could fail, with which instance, and how the run goes on."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice

from flint import ctx, fmpq

from lemmas.checker.steps.concrete import Concrete
from lemmas.checker.steps.continuation import bounded_extremum
from lemmas.checker.steps.counterexample import Claimed, refutable, starts_at_first_step
from lemmas.checker.steps.forms import Counterexample
from lemmas.checker.steps.induction import Question, first_claimed, from_first_step
from lemmas.checker.steps.run import Run
from lemmas.errors import Undefined
from lemmas.formulas.numbers import PRECISION, Rejected
from lemmas.meaning.fixed import MOST_STEPS
from lemmas.meaning.indices import first_step, fixed_terms, following_states, has_value, moving
from lemmas.meaning.memberships import as_equation
from lemmas.meaning.premises import condition_of
from lemmas.meaning.recursions import is_recursion
from lemmas.meaning.statement import Statement, statement
from lemmas.notation.printer import write
from lemmas.notation.terms import INDEX, Term, compare, number, shifted
from lemmas.search.direct import direct, is_large
from lemmas.search.isolation import isolated
from lemmas.search.steps.continuation import Continuer
from lemmas.search.steps.guess import leaves
from lemmas.search.steps.instances import fails, shrink
from lemmas.search.steps.refuter import Refuter, Stuck

FALSE = compare(number(0), ">", number(0))
MOST_GUESSED, MOST_SOLVED = 32, 3  # steps before the failure, for random instances and for the exact searches
MOST_TRIED = 12  # instances of one search that are continued
AHEAD = 3  # steps past the failure on which an instance is made to meet the assumptions
SETTLING = 3  # steps within which a run is asked to come nearer to a solution


@dataclass(frozen=True)
class Partial:
    """An instance that fails the link, and why it is not known to be part of a run."""

    statement: Statement
    instance: Concrete
    obstacle: str
    later: int = 0


def is_alike_at_every_step(question: Question) -> bool:
    """Whether nothing reads n or a fixed index, so that a run which fails late gives one that fails at once."""
    premises, setting = question.premises, question.premises.setting
    steps = [definition.body for definition in setting.definitions.values() if definition.is_state]
    terms = [question.link, *map(condition_of, premises.facts), *steps, *premises.known.start]
    return not any(fixed_terms(setting, t) or any(part.op == "n" for part in moving(setting, t, True)) for t in terms)


class Counterexamples:
    """The searches for one link: where an assumption gives a sequence by recursion, with that recursion and without."""

    def __init__(self, claimed: Claimed, seed: int) -> None:
        self.claimed, self.seed = claimed, seed
        recursions = _recursions(claimed.question())
        self.plain = _Search(claimed.question(), {}, seed)
        self._searches = [self.plain]
        if recursions:
            self._searches.insert(0, _Search(claimed.question(recursions), recursions, seed))

    def quickly(self) -> Iterator[Counterexample]:
        for search in self._searches:
            yield from search.quickly()

    def directly(self) -> Iterator[Counterexample]:
        for search in self._searches:
            yield from search.directly()

    def thoroughly(self, stuck: Stuck) -> Iterator[Counterexample]:
        for search in self._searches:
            yield from search.thoroughly(stuck if search is self.plain else ())

    @property
    def partial(self) -> Partial | None:
        return next(filter(None, (search.partial for search in self._searches)), None) or self.plain.unreached

    @property
    def tried(self) -> int:
        """Random instances count only if some whole run is known to meet the assumptions."""
        claimed = self.claimed._replace(link=FALSE, says=(FALSE, *self.claimed.says))
        if self.plain.step.statement.whole and next(Counterexamples(claimed, self.seed).quickly(), None) is None:
            return 0
        return self.plain.step.tried + self.plain.tried


def _recursions(question: Question) -> dict[str, str]:
    """The declared sequences whose next term an equation gives from the present one."""
    setting, found = question.premises.setting, dict[str, str]()
    for condition in (fact.condition for fact in question.premises.always if fact.condition.op == "="):
        parts = [part for part in moving(setting, condition) if part.op == "sequence"]
        for part in sorted((p for p in parts if shifted(p, -1) in parts), key=write):
            left, right = condition.args
            formula = right if left == part else left if right == part else None
            if formula is None and (solved := isolated(condition, part.name, part.shift)) is not None:
                formula = shifted(solved, part.shift)
            if formula is not None and is_recursion(setting, part.name, formula := shifted(formula, 1 - part.shift)):
                found.setdefault(part.name, write(formula))
    return found


class _Search:
    """`step` searches one step from arbitrary states. What fails it need not lie on a run, and is `unreached`."""

    def __init__(self, question: Question, recursions: dict[str, str], seed: int) -> None:
        self.question, self.recursions, self.seed = question, recursions, seed
        self.setting = question.premises.setting
        self.continuer = Continuer(question, recursions, seed)
        self.step = Refuter(statement(*question), seed)
        self.has_states = starts_at_first_step(question)
        self.partial: Partial | None = None
        self.unreached: Partial | None = None
        self.tried = 0

    @cached_property
    def delays(self) -> list[int]:
        """After how many steps the link is claimed, as far as the conditions on n alone tell."""
        origin, setting = first_step(self.setting), self.setting
        on_numbers = (c for c in self.question.premises.case if not setting.reads_vectors(c))
        on_n = [c for c in on_numbers if all(part.op == "n" for part in moving(setting, c))]

        def is_claimed(index: int) -> bool:
            with suppress(Rejected, Undefined):
                return all(map(Concrete(setting, 1, {"n": fmpq(index)}, {}).holds, on_n))
            return True

        indices = range(max(origin, first_claimed(self.question)), origin + MOST_STEPS + 1)
        return [index - origin for index in indices if is_claimed(index)]

    @cached_property
    def is_first_step_enough(self) -> bool:
        """Whether the link is claimed at the first step, and any state can be the first."""
        return not self.has_states or (self.delays[:1] == [0] and is_alike_at_every_step(self.question))

    def quickly(self) -> Iterator[Counterexample]:
        if not self.has_states:
            yield from self._continued(self.step.statement, self.step.quickly(), 0)
            return
        for later in self.delays[:1]:
            yield from self._guessed(later)
        if not self.is_first_step_enough and (failing := self._unreached(self.step.quickly(), 5)):
            yield from self._replayed(failing, self.delays[:2])
            for later in self.delays[1:3]:
                yield from self._guessed(later)
        if self.partial is not None:
            yield from self._settling(self.partial.later)
            yield from self._guessed(self.partial.later, ahead=AHEAD)

    def directly(self) -> Iterator[Counterexample]:
        """The worst case of the semidefinite program, at the first index of the claim."""
        for later in self.delays[:1] if self.has_states else [0]:
            searched = refutable(self.question, later)
            yield from self._continued(searched, direct(searched).instances(), later)
            for dimension in (1, 2) if direct(searched).looks_false and is_large(searched) else ():
                yield from self._guessed(later, fine=True, dimension=dimension)  # Its table may extend to no operator.

    def thoroughly(self, stuck: Stuck) -> Iterator[Counterexample]:
        if not self.has_states:
            yield from self._continued(self.step.statement, self.step.thoroughly(stuck), 0)
            return
        if self.is_first_step_enough:
            yield from self._solved(0, stuck)
        elif failing := self._unreached(chain(self.step.quickly(), self.step.thoroughly(stuck)), 2):
            yield from self._further(failing)
        if self.partial is not None:
            yield from self._guessed(self.partial.later, fine=True, ahead=AHEAD)
            yield from self._closed(self.partial.later)

    def at_index(self, index: int) -> Iterator[Counterexample]:
        if not self.has_states:
            there = statement(self.question.premises.adding(compare(INDEX, "=", number(index))), self.question.link)
            yield from self._continued(there, Refuter(there, self.seed).quickly(), 0)
        elif (later := index - first_step(self.setting)) in self.delays:
            yield from self._replayed(self._starts(), [later])

    def _further(self, failing: list[Concrete]) -> Iterator[Counterexample]:
        """Some state fails the link. These are the runs that might reach one."""
        yield from self._replayed([*failing, *self._starts()], self.delays)
        named = [int(instance.values["n"]) - first_step(self.setting) for instance in failing if "n" in instance.values]
        for later in dict.fromkeys([*self.delays[:4], *(k for k in (*named, 6, 10, 16, 30) if k in self.delays)]):
            yield from self._guessed(later, fine=True)
        for later in self.delays[:3]:
            yield from self._guessed(later, fine=True, dimension=2)
            yield from self._solved(later, ()) if later <= MOST_SOLVED else ()

    def _unreached(self, instances: Iterator[Concrete], count: int) -> list[Concrete]:
        found = [shrink(self.step.statement, instance) for instance in islice(instances, count)]
        if found and self.unreached is None:
            self.unreached = Partial(self.step.statement, found[0], "no run is known to reach that state")
        return found

    def _starts(self) -> list[Concrete]:
        """Some first steps that meet the assumptions."""
        declared = [Term("scalar", "scalar", name=name) for name in self.setting.scalars]
        premises = self.question.premises.in_every_case().adding(*map(has_value, declared))
        refuter = Refuter(statement(*from_first_step(Question(premises, FALSE), 0)), self.seed)
        return [*refuter.quickly(), *refuter.guessing(1, True)]

    # Instances of the first steps

    def _guessed(self, later: int, fine: bool = False, ahead: int = 0, dimension: int = 1) -> Iterator[Counterexample]:
        if later <= MOST_GUESSED:
            refuter = Refuter(refutable(self.question, later, ahead), self.seed)
            yield from self._continued(refuter.statement, refuter.guessing(dimension, fine), later)
            self.tried += refuter.tried

    def _settling(self, later: int) -> Iterator[Counterexample]:
        """Where the iterates are assumed bounded, runs that draw near a solution after they have failed the link."""
        setting, premises = self.setting, self.question.premises
        if later > MOST_GUESSED or not any(bounded_extremum(c) and setting.reads_vectors(c) for c in premises.limits):
            return
        nearer = []
        for letter, state in setting.unknowns.items() if setting.solution else ():
            if state in setting.definitions:
                soon, late = (f"|{state}[n+{k}] - {letter}| + |{state}[n+{k + 1}] - {letter}|" for k in (0, SETTLING))
                nearer.append(setting.parse(f"4*({late}) <= {soon}"))
        claim = refutable(self.question, later, SETTLING + 1)
        refuter = Refuter(replace(claim, given=(*claim.given, *(shifted(c, later) for c in nearer))), self.seed)
        yield from self._continued(refuter.statement, refuter.quickly(), later) if nearer else ()

    def _solved(self, later: int, stuck: Stuck) -> Iterator[Counterexample]:
        refuter = Refuter(refutable(self.question, later), self.seed)
        yield from self._continued(refuter.statement, refuter.thoroughly(stuck), later)
        self.tried += refuter.tried

    def _replayed(self, instances: Iterable[Concrete], delays: list[int]) -> Iterator[Counterexample]:
        """Each instance as the start of a run whose sequences stay as they are, until the link fails."""
        for instance in instances:
            run = Run(instance, first_step(self.setting), {})
            with ctx.workprec(PRECISION), suppress(Rejected, Undefined):
                later = next((k for k in delays if self._fails_along(run, run.first + k)), None)
                if later is None:
                    continue
                claim = refutable(self.question, later)
                values = {name: run.value(INDEX if term.op == "n" else term) for name, term in leaves(claim).items()}
                whole = Concrete(self.setting, instance.dimension, values, instance.operators)
                yield from self._continued(claim, [whole] if fails(claim, whole) else [], later)

    def _fails_along(self, run: Run, index: int) -> bool:
        run.walk(index - run.first)
        goal = shifted(as_equation(self.setting, self.question.link), index - run.first)
        return all(run.meets(condition, index) for condition in self.question.premises.case) and not run.holds(goal)

    def _closed(self, later: int) -> Iterator[Counterexample]:
        """Runs that come back to a state, and so meet for ever what they meet on the way round."""
        setting, memory = self.setting, self.setting.memory()
        states = following_states(setting)
        held = [
            shifted(state, shift - state.shift) for state in states for shift in range(memory[state.name], state.shift)
        ]
        read = sorted({p for state in states for p in moving(setting, state, True) if p.op == "sequence"}, key=write)
        for since, period in dict.fromkeys([(-later, 2), (1, 1), (0, 2), (1, 2), (2, 1)]) if states else ():
            loop = [compare(shifted(term, since + period), "=", shifted(term, since)) for term in held]
            loop += [
                compare(shifted(term, since + k + 1), "=", shifted(term, since)) for term in read for k in range(period)
            ]
            with suppress(Rejected):
                refuter = Refuter(
                    refutable(Question(self.question.premises.adding(*loop), self.question.link), later), self.seed
                )
                yield from self._continued(refuter.statement, refuter.guessing(1, True), later)
                yield from (
                    self._continued(refuter.statement, refuter.on_the_line(), later)
                    if later + since <= MOST_SOLVED
                    else ()
                )

    def _continued(self, searched: Statement, instances: Iterable[Concrete], later: int) -> Iterator[Counterexample]:
        self.continuer.next_family()
        for instance in islice(instances, MOST_TRIED):
            small = shrink(searched, instance) if later <= MOST_GUESSED else instance
            for option in [small] if small is instance else [small, instance]:
                if (data := self.continuer.whole_run(searched, option, later)) is not None:
                    if later or self.step.statement.early:
                        data["later"] = later
                    if self.recursions:
                        data["recursions"] = self.recursions
                    yield data
            self.partial = self.partial or Partial(searched, small, self.continuer.obstacle, later)
