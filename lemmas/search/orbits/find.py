"""From suspicious runs to counterexample tables, simplest first. The work is counted, and not timed."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from lemmas.checker.orbits.check import Refutation, check
from lemmas.checker.orbits.instance import Table, read_instance, windows
from lemmas.checker.orbits.runs import Convergence
from lemmas.errors import NotationError
from lemmas.formulas.numbers import Rejected
from lemmas.notation.terms import number
from lemmas.search.orbits.arguments import refutation_from
from lemmas.search.orbits.batches import Batch, draw_batch, with_limits
from lemmas.search.orbits.cycles import cycle
from lemmas.search.orbits.designs import designed
from lemmas.search.orbits.parameters import Parameters, draw_parameters, given, seem_admissible, vector_names
from lemmas.search.orbits.radius import least_stable, unstable
from lemmas.search.orbits.screen import are_unconditional, suspects
from lemmas.search.orbits.tables import are_affine, are_cycles, are_planar, simplest, table_of, varies, written_out


class Round(NamedTuple):
    """`work` is instances times the parts of a step. `runs` go to the checker as they are, `deep` ones also to the
    search for regions, and `designs` are given another orbit."""

    work: int
    boldness: float
    runs: int
    deep: int = 0
    designs: int = 0


QUICK = Round(150_000, 0.2, runs=4)
THOROUGH = Round(500_000, 0.6, runs=6, deep=4, designs=4), Round(900_000, 1, runs=4, deep=3, designs=3)
FEWEST, MOST = 2000, 24_000
MAX_START = 10**12
MAX_SHRINKS, MAX_CLIMBED, MAX_STALLS = 6, 4, 4
CYCLE_ROWS, CYCLE_PERIODS = 8, (2, 3, 4, 5)


def find_refutation(theorem: Convergence, seed: int, thorough: bool = True) -> Refutation | None:
    """The first proposal that the checker accepts. A thorough search begins as the quick one does."""
    if not _can_be_run(theorem):
        return None
    with np.errstate(all="ignore"):
        search = _Search(theorem, seed)
        return next(search.thorough() if thorough else search.sample(QUICK), None)


def refutation_near(theorem: Convergence, stalls: Iterable[Mapping[str, Any]], seed: int) -> Refutation | None:
    """From runs that stalled: each as it is, and then its parameters with the simple operators of the stock."""
    setting, choices = theorem.setting, []
    with np.errstate(all="ignore"):
        for at, table in enumerate(stalls):
            with suppress(Rejected, NotationError):
                if at < MAX_STALLS:
                    return refutation_from(theorem, table)
            with suppress(NotationError, KeyError):
                rules = {
                    name: setting.parse(str(table["set"][name])) for name in (*setting.scalars, *setting.sequences)
                }
                choices += [rules | dict.fromkeys(vector_names(setting), number(k)) for k in (0, 1)]
        if not choices or not _can_be_run(theorem):
            return None
        return next(_Search(theorem, seed).sample(QUICK._replace(deep=2), given(setting, choices)), None)


def _can_be_run(theorem: Convergence) -> bool:
    setting = theorem.setting
    terms = (
        *(setting.definitions[name].body for name in windows(setting)),
        *setting.solution,
        *(theorem.anchors or ()),
    )
    return abs(setting.start) <= MAX_START and not any(map(setting.is_asymptotic, terms))


class _Search:
    def __init__(self, theorem: Convergence, seed: int) -> None:
        self.theorem, self.setting, self.random = theorem, theorem.setting, np.random.default_rng(abs(seed))
        self.parts = sum(len(self.setting.reads(self.setting.definitions[name].body)) for name in windows(self.setting))
        self.drawn: Batch | None = None
        self.tried: set[tuple[str, bool]] = set()

    def thorough(self) -> Iterator[Refutation]:
        yield from self.sample(QUICK)
        yield from self.sample(THOROUGH[0])
        if self.drawn is not None:
            ranked = least_stable(self.drawn, self.random)
            yield from self._climbed(ranked)
            yield from self._checked(self._cycles(ranked))
        yield from self.sample(THOROUGH[1])

    def sample(self, effort: Round, parameters: Parameters | None = None) -> Iterator[Refutation]:
        theorem, random = self.theorem, self.random
        parameters = parameters or draw_parameters(self.setting, theorem.hypotheses, random, effort.boldness)
        if not parameters.size:
            return
        rows = random.integers(parameters.size, size=np.clip(effort.work // self.parts, FEWEST, MOST))
        self.drawn = draw_batch(theorem, parameters.rows(rows), random)
        batch = suspects(theorem, self.drawn)
        cycles, free = are_cycles(batch), are_unconditional(theorem, batch)
        for row in islice(simplest(batch, cycles | (free & are_affine(batch)), 2), effort.runs):
            tables = _tables(batch, row, cycles[row])
            if any(part.op == "at" for part in theorem.parts):  # The cycle itself may fail a start condition.
                tables = chain(tables, _tables(batch, row))
            for found in self._checked(tables):
                yield _shrunk(theorem, found, batch, row)
        for row in islice(simplest(batch, free & ~cycles, 1), effort.deep):
            yield from self._checked(_tables(batch, row), thorough=True)
        rows = islice(simplest(batch, ~cycles & ~are_planar(batch), 1), effort.designs)
        with suppress(Rejected, NotationError):
            yield from self._checked(islice(chain(*(designed(theorem, batch, row) for row in rows)), effort.designs))

    def _checked(self, tables: Iterable[Table], thorough: bool = False) -> Iterator[Refutation]:
        for table in tables:
            if (key := (str(table), thorough)) not in self.tried:
                self.tried.add(key)
                with suppress(Rejected):
                    yield refutation_from(self.theorem, table, thorough)

    def _climbed(self, ranked: Batch) -> Iterator[Refutation]:
        batch = suspects(self.theorem, with_limits(self.theorem, unstable(self.theorem, ranked, self.random)))
        for row in islice(simplest(batch, are_unconditional(self.theorem, batch), 1), MAX_CLIMBED):
            yield from self._checked(_tables(batch, row))

    def _cycles(self, ranked: Batch) -> Iterator[Table]:
        """For constant parameters, beginning with those that bring a linear instance nearest to instability."""
        if not all(map(np.iscomplexobj, ranked.history.values())):
            return
        choices: dict[tuple[object, ...], int] = {}
        for row in np.flatnonzero(~are_planar(ranked)).tolist():
            if not any(map(varies, rules := ranked.parameters.rules(row).values())):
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


def _shrunk(theorem: Convergence, found: Refutation, batch: Batch, row: int) -> Refutation:
    """Put a common formula in place of each rare one, if the same argument still stands."""
    setting, parameters, tries = theorem.setting, batch.parameters, MAX_SHRINKS
    for name in (*setting.scalars, *setting.sequences):
        table, options = found.evidence["counterexample"], parameters.options[name]
        rules = parameters.rules(row) | dict(read_instance(setting, table).rules)
        weight = options[parameters.chosen[name][row]].weight
        for option in (option for option in options if option.weight >= 2 > weight and not option.is_derived):
            if tries and seem_admissible(setting, rules | {name: option.term}, theorem.hypotheses):
                tries -= 1
                with suppress(Rejected):
                    simpler = table | Table(set=table["set"] | written_out(setting, {name: option.term}))
                    found = check(theorem, {**found.evidence, "counterexample": simpler})
                    break
    return found
