"""Continues an instance to a whole run: formulas for its sequences, and an argument for its tail."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice, product
from math import ceil, floor
from typing import Any

from flint import ctx, fmpq

from lemmas.checker.steps.concrete import Concrete
from lemmas.checker.steps.continuation import Continuation, bounded_extremum
from lemmas.checker.steps.counterexample import check_steps, continued, leaves_read, read_instance, refutable
from lemmas.checker.steps.forms import Counterexample, Proof, Tail
from lemmas.checker.steps.induction import Question
from lemmas.checker.steps.operators import Table
from lemmas.checker.steps.run import Run, as_term
from lemmas.errors import Undefined
from lemmas.formulas.numbers import PRECISION, Rejected, fraction
from lemmas.meaning.indices import Always, begins, moving
from lemmas.meaning.statement import Statement
from lemmas.notation.printer import show, write
from lemmas.notation.terms import Term, rewritten, shifted, walk
from lemmas.search.sequences.tails import schedules
from lemmas.search.steps.hints import Attempts, at_one_step
from lemmas.search.steps.instances import to_json
from lemmas.search.steps.refuter import Refuter

PERIODS = (1, 2, 3, 4)
PATIENCE = 8  # steps past the instance, within which a run may begin to repeat
DEPTHS = (1, 2, 4)
MOST_AT_A_TIME = {"schedules": 10, "proofs": 4, "regions": 27}  # of the costly searches, for one family of instances
MOST_FAMILIES = 4


@dataclass
class Continuer:
    """For one question. It keeps count of its costly searches, and `obstacle` says what last stood in the way."""

    question: Question
    recursions: Mapping[str, str]
    seed: int
    obstacle: str = ""
    _lately: Counter[str] = field(default_factory=Counter)
    _in_all: Counter[str] = field(default_factory=Counter)

    def next_family(self) -> None:
        self._lately.clear()

    def _may_try(self, search: str) -> bool:
        most = MOST_AT_A_TIME[search]
        if self._lately[search] >= most or self._in_all[search] >= MOST_FAMILIES * most:
            return False
        self._lately[search] += 1
        self._in_all[search] += 1
        return True

    def whole_run(self, searched: Statement, instance: Concrete, later: int) -> Counterexample | None:
        """The instance fails `searched`, which may ask for more than the failure of the link `later` steps on."""
        claim = refutable(self.question, later)
        origin = int(instance.values.get("n", claim.first))
        window = {term: origin + term.shift for term in leaves_read(searched) if term.op != "at"}
        end = max([origin + later, *window.values()]) + 1
        with ctx.workprec(PRECISION):
            for data in self._with_sequences(instance, window, end):
                try:
                    run = continued(self.question, claim, read_instance(claim.setting, data), data)
                    check_steps(self.question, run, later)
                    found = next(self._with_tail(data, run, end), None)
                except (Rejected, Undefined) as error:
                    self.obstacle = str(error)
                    continue
                if found is not None:
                    return found
        return None

    # Sequences

    def _with_sequences(self, instance: Concrete, window: dict[Term, int], end: int) -> Iterator[Counterexample]:
        """First the sequences keep their last values, then they drop to 0, and then they follow formulas."""
        yield (held := to_json(instance))
        last = {term.name: term for term in sorted(window, key=lambda term: term.shift) if term.op == "sequence"}
        vectors = [term for term in last.values() if term.kind == "vector"]
        quiet = _with_zeros(held, vectors)
        if vectors:
            yield quiet
        if self._on_states():
            yield from (_with_zeros(quiet, [term]) for term in last.values() if term.kind == "scalar")
        for conditions in self._for_schedules(instance, end) if instance.setting.sequences else ():
            if self._may_try("schedules") and (formulas := self._formulas(instance, window, conditions)):
                yield {**quiet, "sequences": formulas}

    def _on_states(self) -> list[Term]:
        """The assumptions on whole sequences that read an iterate or another state."""
        premises = self.question.premises
        conditions = [*premises.limits, *(fact.condition for fact in premises.known.always)]
        return [c for c in conditions if _reads_states(self.question, c)]

    def _for_schedules(self, instance: Concrete, end: int) -> Iterator[list[Term]]:
        """What the formulas should meet: first with what they might keep whatever the iterates do, then without."""
        premises, setting = self.question.premises, instance.setting
        run = Run(instance, int(instance.values.get("n", setting.start)), {})

        def filled(part: Term) -> Term | None:
            is_fixed = part.kind == "scalar" and not moving(setting, part) and not setting.is_asymptotic(part)
            if is_fixed and any(p.kind == "vector" or p.op == "at" for p in setting.reads(part)):
                with suppress(Rejected, Undefined):
                    return as_term(setting, run.value(part))
            return None

        plain, hopeful = list[Term](), list[Term]()
        pointwise = [fact.condition for fact in premises.known.always if moving(setting, fact.condition)]
        for condition in (rewritten(c, filled) for c in (*pointwise, *premises.limits)):
            if not setting.reads_vectors(condition) and not _reads_states(self.question, condition):
                plain.append(condition)
            elif any(part.op == "sequence" and part.kind == "scalar" for part in setting.reads(condition)):
                hopeful.append(shifted(condition, end - setting.start))
        if hopeful:
            yield plain + hopeful
        yield plain

    def _formulas(self, instance: Concrete, window: dict[Term, int], conditions: list[Term]) -> dict[str, str] | None:
        setting = instance.setting
        numbers = {name: fraction(value) for name, value in instance.values.items() if isinstance(value, fmpq)}
        values: dict[str, dict[int, Fraction]] = {}
        for term, index in window.items():
            if term.op == "sequence" and index >= setting.start and show(term) in numbers:
                values.setdefault(term.name, {})[index] = numbers[show(term)]
        constants = {name: numbers[name] for name in setting.scalars if name in numbers}
        return schedules(setting, conditions, constants, values)

    # The tail

    def _with_tail(self, data: Counterexample, run: Run, end: int) -> Iterator[Counterexample]:
        may_confine = True
        for tail in self._tails(run, end):
            continuation = Continuation(self.question.premises, run, tail, self.recursions)
            try:
                remaining = continuation.remaining()
            except (Rejected, Undefined) as error:
                self.obstacle = str(error)
                continue
            if not remaining:
                yield data if tail is None else {**data, "tail": tail}
                continue
            self.obstacle = f"the run is not shown to go on meeting {show(remaining[0].condition)}"
            is_on_states = all(_reads_states(self.question, fact.condition) for fact in remaining)
            if tail is None or not is_on_states or not _goes_on_meeting(run, remaining, tail["since"]):
                continue
            found = self._confined(continuation, remaining) if may_confine else None
            may_confine = False  # The first bounds are the widest, and a region can narrow them.
            if (found := found or self._kept(continuation, remaining)) is not None:
                yield {**data, "tail": found}

    def _confined(self, continuation: Continuation, remaining: list[Always]) -> Tail | None:
        with suppress(Rejected, Undefined):
            for depth, region in product(DEPTHS, _regions(continuation.run, continuation.since)):
                if self._may_try("regions") and continuation.is_confined(remaining, region, depth):
                    return {**continuation.tail, "region": region, "depth": depth}
        return None

    def _kept(self, continuation: Continuation, remaining: list[Always]) -> Tail | None:
        proofs: dict[str, Proof] = {}
        for fact in remaining:
            if (proof := self._proof(continuation.kept(remaining, fact))) is None:
                return None
            proofs[write(fact.condition)] = proof
        return {**continuation.tail, "invariants": proofs}

    def _proof(self, question: Question) -> Proof | None:
        attempts = Attempts(*question, self.seed)
        if not self._may_try("proofs") or Refuter(attempts.statement, self.seed).looks_false():
            return None
        return at_one_step(attempts, 1)

    def _tails(self, run: Run, end: int) -> Iterator[Tail | None]:
        yield None
        if not self._on_states() or end - run.first > 2 * PATIENCE + run.steps:
            return
        tails: list[Tail] = [*islice(_repeating(run, end), 1), {"since": end}]
        if any(isinstance(operator, Table) for operator in run.operators.values()):  # It may not cover the next step.
            tails += [{"since": since} for since in dict.fromkeys([max(end - 1, run.first), run.first])]
        for tail in tails:
            for bounds in self._bounds(run, tail["since"] + tail.get("period", 0)):
                yield {**tail, "bounds": bounds} if bounds else tail

    def _bounds(self, run: Run, end: int) -> Iterator[dict[str, str]]:
        """For each supremum or infimum of states, the stated bound or a wide one, and then the extreme so far."""
        options: dict[str, list[Any]] = {}
        for condition in self.question.premises.limits:
            if (found := bounded_extremum(condition)) and _reads_states(self.question, found[0]):
                extremum, _, other = found
                with suppress(Rejected, Undefined):
                    indices = range(begins(run.setting, extremum.args[0]), end + 1)
                    seen = (max if extremum.op == "sup" else min)(
                        (run.at(extremum.args[0], i) for i in indices), key=float
                    )
                    wider = seen * (1000 if (extremum.op == "sup") == (float(seen) > 0) else fmpq(1, 1000))
                    numbers = [write(as_term(run.setting, value)) for value in (seen, wider)]
                    is_infinite = any(part.op == "oo" for part in walk(other))
                    options[write(condition)] = [numbers[1] if is_infinite else write(other), *numbers]
        for choice in dict.fromkeys(zip(*options.values(), strict=True)):
            yield dict(zip(options, choice, strict=True))
        yield {}


def _reads_states(question: Question, term: Term) -> bool:
    setting = question.premises.setting
    parts = (part for part in setting.reads(term) if part.op in ("defined", "sequence"))
    return any(p.kind == "vector" or (p.op == "defined" and setting.definitions[p.name].is_state) for p in parts)


def _goes_on_meeting(run: Run, facts: list[Always], since: int) -> bool:
    """For the next few steps, as far as they can be taken."""
    with suppress(Rejected):
        return all(run.meets(fact.condition, since + k) for k in range(1, PATIENCE) for fact in facts)
    return True


def _regions(run: Run, since: int) -> list[list[str]]:
    """Where the states might stay: each number within the range that it takes, and the vectors in balls too."""
    setting, indices = run.setting, range(since - 1, since + PATIENCE)
    centres = {state: letter for letter, state in setting.unknowns.items() if setting.solution}
    ranges, distances = [], []
    for name in (state.name for state in run.states if state.kind == "scalar"):
        values = [float(run.at(setting.parse(name), index)) for index in indices]
        low = 0 if min(values) < values[0] else floor(min(values) * 64)
        ranges += [f"{name} >= {low}/64", f"{name} <= {ceil(max(values) * 64)}/64"]
    for name in (state.name for state in run.states if state.kind == "vector"):
        distances.append(f"|{name}[n] - {centres[name]}|" if name in centres else f"|{name}[n]|")
    radius = ceil(max([1, *(float(run.at(setting.parse(text), index)) for text in distances for index in indices)]))
    return [ranges, *([*ranges, *(f"{text} <= {size}" for text in distances)] for size in (radius, 8 * radius))]


def _with_zeros(data: Counterexample, last: list[Term]) -> Counterexample:
    zeros = {show(shifted(term, 1)): ["0"] * data["dimension"] if term.kind == "vector" else "0" for term in last}
    return {**data, "values": data["values"] | zeros}


def _repeating(run: Run, end: int) -> Iterator[Tail]:
    with suppress(Rejected, Undefined):
        for since in range(run.first, end + PATIENCE) if run.states else ():
            yield from (Tail(since=since, period=period) for period in PERIODS if run.repeats(since, period))
