"""From suspicious runs to counterexample tables, simplest first, within a fixed amount of work."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np

from lemmas.checker.orbits.check import Refutation, check
from lemmas.checker.orbits.formulas import write_operator
from lemmas.checker.orbits.hypotheses import Convergence
from lemmas.checker.orbits.instance import read_instance
from lemmas.formulas.numbers import Rejected, Vector
from lemmas.notation.terms import Term, walk
from lemmas.search.orbits.arguments import refutation_from
from lemmas.search.orbits.catalogue import as_formula, simple
from lemmas.search.orbits.designs import resembling, solved_rules, written_out
from lemmas.search.orbits.floats import Array
from lemmas.search.orbits.parameters import seem_admissible
from lemmas.search.orbits.screen import STEPS, Batch, are_unconditional, suspects

# The runs that are put to the checker as they are, those that are redesigned, and the tries at a simpler rule.
MAX_RUNS, MAX_DESIGNS, MAX_SHRINKS = 12, 5, 6
PERIODS = (1, 2, 3, 4, 6)
SETTLED = STEPS - 24  # A multiple of every period.

Table = dict[str, Any]


def find_refutation(theorem: Convergence, seed: int) -> Refutation | None:
    """The first proposal that the checker accepts, made simpler where it can be."""
    with np.errstate(all="ignore"):
        batch = suspects(theorem, np.random.default_rng(abs(seed)))
        if batch is None:
            return None
        proposals = _Proposals(theorem, batch)
        for row, table in chain(proposals.runs(), islice(proposals.designs(), MAX_DESIGNS)):
            with suppress(Rejected):
                return _shrunk(theorem, refutation_from(theorem, table), batch, row)
    return None


class _Proposals:
    """Tables for the checker, each with the row of the batch that it comes from."""

    def __init__(self, theorem: Convergence, batch: Batch) -> None:
        self.theorem, self.setting, self.batch = theorem, theorem.setting, batch
        self.periods = {name: _periods(values) for name, values in batch.history.items()}
        self.cycles = np.all(list(self.periods.values()), axis=0)
        self.linear, self.planar = np.ones_like(self.cycles), np.zeros_like(self.cycles)
        for bank in batch.banks.values():
            self.linear &= (bank.weight == 0) & ((bank.low == bank.high) | (np.isinf(bank.low) & np.isinf(bank.high)))
            self.planar |= bank.slope.imag != 0

    def runs(self) -> Iterator[tuple[int, Table]]:
        solvable = self.cycles | (self.linear & are_unconditional(self.theorem, self.batch))
        for row in islice(self._simplest(solvable, 2), MAX_RUNS):
            with suppress(Rejected):
                yield row, self._table(row)

    def designs(self) -> Iterator[tuple[int, Table]]:
        """Orbits given by a formula, for methods whose only vector state is x."""
        for row in islice(self._simplest(~self.cycles & ~self.planar, 1), MAX_DESIGNS):
            with suppress(Rejected):
                table = self._table(row)
                if set(table.pop("start")) == {"x"}:
                    yield from ((row, design) for design in self._designed(row, table))

    def _designed(self, row: int, table: Table) -> Iterator[Table]:
        def along(orbit: list[str]) -> Table:
            return table | {"orbit": table.get("orbit", {}) | {"x": orbit}}

        run, solution = self.batch.history["x"][:, row].real, self.batch.solution[row]
        if np.allclose(run[-8:], run[-1] / run[-2] * run[-9:-1], rtol=1e-9, atol=0) and abs(run[-1]) > abs(run[-2]):
            yield along([f"({simple(run[-1] / run[-2])})^n"])
        options = self.batch.parameters.rules(row)
        for orbit in resembling(self.setting, run, solution):
            instance = read_instance(self.setting, along(orbit))
            for rules in solved_rules(replace(instance, rules={name: o.term for name, o in options.items()})):
                if seem_admissible(self.setting, rules, self.theorem.hypotheses):
                    yield along(orbit) | {"set": table["set"] | written_out(self.setting, rules)}

    def _simplest(self, wanted: Array, tries: int) -> Iterator[int]:
        """Instances of one kind differ only in their constants and starts, and get a few tries."""
        batch, tried = self.batch, Counter[object]()
        order = np.argsort(batch.cost + 3 * ~self.cycles, kind="stable")
        for row in order[wanted[order]]:
            shapes = tuple(option.term for option in batch.parameters.rules(row).values() if _varies(option.term))
            operators = tuple(field[row] for bank in batch.banks.values() for field in vars(bank).values())
            tried[kind := (self.cycles[row], shapes, operators)] += 1
            if tried[kind] <= tries:
                yield row

    def _table(self, row: int) -> Table:
        """A state goes under `orbit` if all states cycle, or if it is a number that does."""
        setting, batch, size = self.setting, self.batch, 1 + int(self.planar[row])

        def point(value: complex, size: int = size) -> str:
            return str(Vector(map(simple, (value.real, value.imag)[:size])))

        rules = written_out(setting, {name: option.term for name, option in batch.parameters.rules(row).items()})
        table: Table = {
            "dimension": size,
            "operators": {
                name: write_operator(setting.operators[name], as_formula(bank, row, size))
                for name, bank in batch.banks.items()
            },
            "set": rules | {name: point(vector[row]) for name, vector in batch.vectors.items()},
            "start": {},
            "orbit": {},
            "solution": point(batch.solution[row]),
        }
        for name, values in batch.history.items():
            is_number, period = setting.definitions[name].body.kind == "scalar", self.periods[name][row]
            cycles = self.cycles[row] or (is_number and period)
            shown = values[SETTLED : SETTLED + period, row] if cycles else values[:-STEPS, row]
            table["orbit" if cycles else "start"][name] = [point(value, 1 if is_number else size) for value in shown]
        return {key: value for key, value in table.items() if value}


def _periods(values: Array) -> Array:
    """For each instance the period of the last values if they are simple fractions, and otherwise 0."""
    tail, periods = values[SETTLED:], np.zeros(values.shape[1], int)
    for period in reversed(PERIODS):
        periods[(np.abs(tail[period:] - tail[:-period]) < 1e-9).all(0)] = period
    return periods * (np.abs(tail * 3600 - np.round(tail * 3600)) < 1e-6).all(0)


def _varies(term: Term) -> bool:
    return any(part.op == "n" for part in walk(term))


def _shrunk(theorem: Convergence, found: Refutation, batch: Batch, row: int) -> Refutation:
    """Put a common formula in place of each rare one, if the same argument still stands."""
    setting, tries = theorem.setting, MAX_SHRINKS
    for name, chosen in batch.parameters.rules(row).items():
        table = found.evidence["counterexample"]
        rules = read_instance(setting, table).rules
        options = [o for o in batch.parameters.options[name] if o.weight >= 2 > chosen.weight and not o.is_derived]
        for option in options:
            if tries and seem_admissible(setting, {**rules, name: option.term}, theorem.hypotheses):
                tries -= 1
                with suppress(Rejected):
                    simpler = table | {"set": table["set"] | written_out(setting, {name: option.term})}
                    found = check(theorem, found.evidence | {"counterexample": simpler})
                    break
    return found
