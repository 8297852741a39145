"""From suspicious runs to counterexample tables, simplest first. The work is counted, and not timed."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from lemmas.checker.orbits.check import Refutation, check
from lemmas.checker.orbits.instance import Table, vector_names
from lemmas.checker.orbits.runs import Convergence
from lemmas.errors import NotationError
from lemmas.formulas.numbers import Rejected
from lemmas.notation.terms import has_op, number
from lemmas.search.orbits.arguments import refutation_from
from lemmas.search.orbits.batches import Batch, draw_batch, ready
from lemmas.search.orbits.breeding import bred
from lemmas.search.orbits.chosen_orbits import designed
from lemmas.search.orbits.cycles import cycle
from lemmas.search.orbits.escapes import capped_point, escape
from lemmas.search.orbits.parameters import Parameters, draw_parameters, given
from lemmas.search.orbits.shrinking import shrunk
from lemmas.search.orbits.spectral_radius import least_stable, unstable
from lemmas.search.orbits.suspects import STEPS, are_unconditional, growth, suspects
from lemmas.search.orbits.tables import are_cycles, simplest, table_of


class Round(NamedTuple):
    """The budget of one batch. `work` is instances times the parts of a step.

    Of its suspects, `runs` go to the checker as they are, `deep` ones also to the search for regions and formulas, and
    `designs` are given another orbit.
    """

    work: int
    boldness: float
    runs: int
    deep: int = 0
    designs: int = 0
    sure: bool = True


QUICK = Round(150_000, 0.2, runs=3)
THOROUGH = Round(600_000, 0.8, runs=6, deep=5, designs=3, sure=False)
BRED, GENERATIONS = Round(400_000, 1, runs=2, deep=2, designs=1), 4
DESIGNS_OF_A_RUN = 3
FEWEST, MOST = 1000, 24_000
MAX_START = 10**12
MAX_CLIMBED, MAX_STALLS = 4, 4
CYCLE_ROWS, CYCLE_PERIODS = 8, (2, 3, 4, 5)


def find_refutation(theorem: Convergence, seed: int, thorough: bool = True) -> Refutation | None:
    """The first proposal that the checker accepts. A thorough search begins as the quick one does."""
    if not _can_be_run(theorem):
        return None
    with np.errstate(all="ignore"):
        search = _Search(theorem, seed)
        return next(search.thorough() if thorough else search.sample(QUICK), None)


def refutation_near(theorem: Convergence, stalls: Iterable[Table], seed: int) -> Refutation | None:
    """From runs that stalled: each as it is, and then its parameters with the simple operators of the stock."""
    setting, choices = theorem.setting, []
    with np.errstate(all="ignore"):
        for at, table in enumerate(stalls):
            with suppress(Rejected, NotationError):
                if at < MAX_STALLS:
                    return refutation_from(theorem, table)
            with suppress(NotationError, KeyError):
                names = (*setting.scalars, *setting.sequences)
                rules = {name: setting.parse(str(table["set"][name])) for name in names}
                choices += [rules | dict.fromkeys(vector_names(setting), number(k)) for k in (0, 1)]
        if not choices or not _can_be_run(theorem):
            return None
        return next(_Search(theorem, seed).sample(QUICK._replace(deep=2, sure=False), given(setting, choices)), None)


def _can_be_run(theorem: Convergence) -> bool:
    setting = theorem.setting
    terms = (*setting.steps, *setting.solution, *(theorem.anchors or ()))
    return abs(setting.start) <= MAX_START and not any(map(setting.is_asymptotic, terms))


class _Search:
    def __init__(self, theorem: Convergence, seed: int) -> None:
        self.theorem, self.setting, self.random = theorem, theorem.setting, np.random.default_rng(abs(seed))
        self.parts = sum(len(self.setting.reads(step)) for step in self.setting.steps)
        self.tried: set[tuple[str, bool]] = set()

    def thorough(self) -> Iterator[Refutation]:
        yield from self.sample(QUICK)
        if (drawn := self._drawn(THOROUGH)) is None or not drawn.size:
            return
        yield from self._examined(runs := drawn.run(STEPS), THOROUGH)
        ranked = least_stable(drawn, self.random)
        yield from self._climbed(ranked)
        yield from self._checked(self._cycles(ranked))
        for _ in range(GENERATIONS):
            runs = bred(self.theorem, runs, self._size(BRED), self.random).run(STEPS)
            if not runs.size:
                return
            yield from self._examined(runs, BRED)

    def sample(self, effort: Round, parameters: Parameters | None = None) -> Iterator[Refutation]:
        if (drawn := self._drawn(effort, parameters)) is not None:
            yield from self._examined(drawn.run(STEPS), effort)

    def _size(self, effort: Round) -> int:
        return int(np.clip(effort.work // self.parts, FEWEST, MOST))

    def _drawn(self, effort: Round, parameters: Parameters | None = None) -> Batch | None:
        theorem, random = self.theorem, self.random
        parameters = parameters or draw_parameters(self.setting, theorem.hypotheses, random, effort.boldness)
        if not parameters.size:
            return None
        rows = random.integers(parameters.size, size=self._size(effort))
        return ready(theorem, draw_batch(theorem, parameters.rows(rows), random))

    def _examined(self, runs: Batch, effort: Round) -> Iterator[Refutation]:
        batch = suspects(self.theorem, runs, effort.sure)
        if not effort.deep:  # Limits of roots and logarithms take the checker seconds.
            batch = batch.where(batch.parameters.are_rational())
        cycles, free = are_cycles(batch), are_unconditional(self.theorem, batch)
        is_plain = cycles | (free & batch.is_affine)
        if capped_point(self.setting):
            yield from self._escaped(batch.where(free & batch.is_affine & (growth(batch) > 4)), effort.runs // 2)
            is_plain = cycles
        yield from self._solved(batch.where(is_plain), effort.runs)
        yield from self._as_they_are(batch.where(~batch.is_planar), effort.deep, thorough=True)
        yield from self._as_they_are(batch.where(batch.is_planar & is_plain), effort.deep // 3, thorough=True)
        on_line = batch.where(~cycles & ~batch.is_planar)
        yield from self._designed(on_line, effort.designs)
        yield from self._designed(on_line.where(growth(on_line) > 1.1), effort.designs)

    def _as_they_are(self, batch: Batch, count: int, thorough: bool = False) -> Iterator[Refutation]:
        for row in islice(simplest(batch), count):
            yield from self._checked(_tables(batch, row), thorough)

    def _designed(self, batch: Batch, count: int) -> Iterator[Refutation]:
        for row in islice(simplest(batch), count):
            with suppress(Rejected, NotationError):
                yield from self._checked(islice(designed(self.theorem, batch, row), DESIGNS_OF_A_RUN))

    def _solved(self, batch: Batch, count: int) -> Iterator[Refutation]:
        """Cycles, and runs whose step is likely to be linear."""
        cycles = are_cycles(batch)
        for row in islice(simplest(batch, tries=2), count):
            tables = _tables(batch, row, cycles[row])
            if any(part.op == "at" for part in self.theorem.parts):  # The cycle itself may fail a start condition.
                tables = chain(tables, _tables(batch, row))
            for found in self._checked(tables):
                yield shrunk(self.theorem, found, batch.parameters, row)

    def _escaped(self, batch: Batch, count: int) -> Iterator[Refutation]:
        for row in islice(simplest(batch), count):
            with suppress(Rejected):
                yield check(self.theorem, escape(batch, row))

    def _checked(self, tables: Iterable[Table], thorough: bool = False) -> Iterator[Refutation]:
        for table in tables:
            if (key := (str(table), thorough)) not in self.tried:
                self.tried.add(key)
                with suppress(Rejected):
                    yield refutation_from(self.theorem, table, thorough)

    def _climbed(self, ranked: Batch) -> Iterator[Refutation]:
        batch = suspects(self.theorem, ready(self.theorem, unstable(self.theorem, ranked, self.random)).run(STEPS))
        yield from self._as_they_are(batch.where(are_unconditional(self.theorem, batch)), MAX_CLIMBED)

    def _cycles(self, ranked: Batch) -> Iterator[Table]:
        """For constant parameters, beginning with those that bring a linear instance nearest to instability."""
        if not all(map(np.iscomplexobj, ranked.history.values())):
            return
        choices: dict[tuple[object, ...], int] = {}
        for row in np.flatnonzero(~ranked.is_planar).tolist():
            rules = ranked.parameters.rules(row).values()
            if not any(has_op(rule, "n") for rule in rules):
                choices.setdefault(tuple(rules), row)
        for row in islice(choices.values(), CYCLE_ROWS):
            for table in _tables(ranked, row):
                for period in CYCLE_PERIODS:
                    with suppress(Rejected, NotationError):
                        yield cycle(self.setting, table, period)


def _tables(batch: Batch, row: int, as_cycle: bool = False) -> Iterator[Table]:
    """The table of a row, if its rules have values."""
    with suppress(Rejected):
        yield table_of(batch, row, as_cycle)
