"""Thousands of instances of the line or the plane, drawn with an allowed limit each, and run at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from lemmas.checker.orbits.runs import Convergence
from lemmas.meaning.indices import conditions
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import Term
from lemmas.search.floats import Array, inner
from lemmas.search.orbits.operators import NO_CURVE, Bank, draw_bank
from lemmas.search.orbits.parameters import Parameters, reads_parameters_alone
from lemmas.search.orbits.trends import TOLERANCE, Trends

GRID = (0, 1, -1, 2, -2, 0.5, -0.5, 1.5, -1.5, 3, -3)
JOINT_GRID = (0, 1, -1, 2)
# A value, and how often it is drawn.
STARTS: dict[float, float] = {1: 8, 0: 5, -1: 1, 2: 1.5, -2: 0.3, 10: 0.4, 1 / 400: 0.4}
SCALAR_STARTS: dict[float, float] = {1: 6, 0.5: 6, 2: 1, 0.25: 2, 0.1: 1, 0: 0.7, -1: 0.1}
GAINS: dict[complex, float] = {0: 4, 1: 1, -1: 1, 0.5: 2, -0.5: 2, 0.25: 1, -0.25: 1, 0.1: 0.5, 1j: 1, -1j: 1, 0.5j: 1}
LARGEST = 1e30


@dataclass(frozen=True)
class Batch:
    """Instances, one to a column.

    `history` holds each state from the oldest value that the step at `first` reads. The allowed limits are `solution`,
    and all from `low` to `high`; these have a line for each unknown. `cost` grows with how intricate an instance is.
    A sequence of vectors with a gain adds that multiple of the iterate to its rule.
    """

    parameters: Parameters
    banks: Mapping[str, Bank]
    gains: Mapping[str, Array]
    history: Mapping[str, Array]
    first: int
    solution: Array
    low: Array
    high: Array
    cost: Array

    @property
    def setting(self) -> Setting:
        return self.parameters.setting

    @property
    def size(self) -> int:
        return self.parameters.size

    @property
    def is_planar(self) -> Array:
        parts = [*(bank.is_planar for bank in self.banks.values()), *(gain.imag != 0 for gain in self.gains.values())]
        return np.any([np.zeros(self.size, bool), *parts], axis=0)

    @property
    def is_affine(self) -> Array:
        return np.all([np.ones(self.size, bool), *(bank.is_affine for bank in self.banks.values())], axis=0)

    def rows(self, rows: Array) -> "Batch":
        return Batch(
            self.parameters.rows(rows),
            {name: bank.rows(rows) for name, bank in self.banks.items()},
            {name: gain[rows] for name, gain in self.gains.items()},
            {name: values[:, rows] for name, values in self.history.items()},
            self.first,
            *(field[..., rows] for field in (self.solution, self.low, self.high, self.cost)),
        )

    def where(self, wanted: Array) -> "Batch":
        return self.rows(np.flatnonzero(wanted))

    def iterates(self, count: int) -> Array:
        """The last values of the states that should converge, by time, unknown and instance."""
        return np.stack([self.history[name][-count:] for name in self.setting.unknowns.values()], axis=1)

    def distances(self, iterates: Array) -> Array:
        """From the allowed limits, for each unknown."""
        is_single = self.low == self.high
        return np.abs(iterates - np.where(is_single, self.solution, np.clip(iterates.real, self.low, self.high)))

    def evaluators(self, steps: Array) -> Callable[..., Trends]:
        """Makes evaluators at one or at several of these steps, given their place and a line for each unknown."""
        setting = self.setting
        n, shifts = (steps + float(self.first))[:, None], setting.windows()
        numbers = self.parameters.floats(n)

        def evaluator(place: Array, z: Array, tolerance: Array = TOLERANCE) -> Trends:
            def look_up(term: Term) -> Array:
                if term.op == "at":
                    step = max(term.shift - self.first, 0)
                    later = replace(term.args[0], shift=term.shift - self.first - step)
                    return self.evaluators(np.array([step]))(0, z).value(later)
                if term.op == "defined":
                    values = self.history[term.name]
                    return values[np.clip(steps[place] + term.shift - shifts[term.name].start, 0, len(values) - 1)]
                if term.name in setting.unknowns and term.op == "vector":
                    return z[list(setting.unknowns).index(term.name)]
                if term.name in self.gains:
                    iterate = replace(term, op="defined", name=next(iter(setting.unknowns.values())))
                    return numbers.leaf(term)[place] + self.gains[term.name] * look_up(iterate)
                return numbers.leaf(term)[place]

            return Trends(setting, n[place], look_up, self.banks, tolerance)

        return evaluator

    def run(self, count: int) -> "Batch":
        """With this many further steps. The history must hold the first values alone. No value overflows."""
        history = {name: np.pad(values, ((0, count), (0, 0))) for name, values in self.history.items()}
        batch = replace(self, history=history)
        evaluator = batch.evaluators(np.arange(count))
        for step in range(count):
            floats = evaluator(step, self.solution)
            for name, values in history.items():
                lead = self.setting.definitions[name].lead
                found = floats.value(Term("defined", "vector", name=name, shift=lead))
                values[step - count] = found / np.maximum(1, np.abs(found) / LARGEST)
        return batch

    def resumed(self, first: int) -> "Batch":
        """The last values as first ones, at another index."""
        history = {name: self.history[name][-len(window) :] for name, window in self.setting.windows().items()}
        return replace(self, history=history, first=first)


def draw_batch(theorem: Convergence, parameters: Parameters, random: np.random.Generator) -> Batch:
    """Operators and starts for each row of the parameters. The limits are not yet set."""
    setting, size, cost = parameters.setting, parameters.size, parameters.cost()

    def pick(pool: Mapping[Any, float]) -> Array:
        odds = np.array(list(pool.values()))
        chosen = random.choice(len(odds), size, p=odds / odds.sum())
        cost[:] -= np.log(odds / 8)[chosen] / 2
        return (1.0 * np.array(list(pool)))[chosen]

    banks, history = {}, {}
    for name, operator in setting.operators.items():
        uses: set[str] = {part.op for part in theorem.parts if part.name == name}
        banks[name] = draw_bank(operator, parameters.classes(operator), uses, size, random)
        cost += banks[name].members.cost
    for name, window in sorted(setting.windows().items()):
        if setting.definitions[name].body.kind == "scalar":
            history[name] = np.array([pick(SCALAR_STARTS)] * len(window))
        else:
            history[name] = np.array([pick(STARTS) + 0j for _ in window])
    unset = np.zeros((len(setting.unknowns), size))
    gains = {name: pick(GAINS) for name in setting.vector_sequences if _follows_iterates(theorem, name)}
    return Batch(parameters, banks, gains, history, setting.start, unset, unset, unset, cost)


def _follows_iterates(theorem: Convergence, name: str) -> bool:
    """Whether every condition on a sequence also reads the run, as a bound on a relative error does."""
    setting = theorem.setting
    own = (condition for condition in theorem.hypotheses if any(part.name == name for part in setting.reads(condition)))
    return not any(reads_parameters_alone(setting, condition) for condition in own)


def ready(theorem: Convergence, batch: Batch) -> Batch:
    """Each instance once, started as the theorem asks, if it has an allowed limit. A curve lives on the line."""
    for bank in batch.banks.values():
        batch = replace(batch, cost=np.where((bank.curve != NO_CURVE) & batch.is_planar, np.inf, batch.cost))
    batch = _started(theorem, batch)
    return _with_limits(theorem, batch.rows(_distinct(batch)))


def _started(theorem: Convergence, batch: Batch) -> Batch:
    """An equation such as `x[1] = u` sets a first value."""
    setting, shifts = theorem.setting, theorem.setting.windows()
    batch = replace(batch, history={name: values.copy() for name, values in batch.history.items()})
    for equation in (link for link in conditions(setting, theorem.assume).start if link.op == "="):
        for side, other in (equation.args, equation.args[::-1]):
            name = side.args[0].name if side.op == "at" else ""
            if (shift := side.shift - setting.start) in shifts.get(name, ()):
                value = batch.evaluators(np.array([0]))(0, batch.solution).value(other)
                batch.history[name][shifts[name].index(shift)] = value
                break
    return batch


def _with_limits(theorem: Convergence, batch: Batch) -> Batch:
    """The instances that have an allowed limit on the grid, or at the anchor."""
    count, evaluator = len(batch.solution), batch.evaluators(np.array([0]))
    marks = np.array(GRID if count == 1 else JOINT_GRID[: max(2, 6 - count)], float)
    grid = np.array(list(product(marks, repeat=count))).T[:, :, None] + np.zeros(batch.size)
    axis = np.ones(batch.size) if theorem.anchors is None else _axis(batch)

    def along(point: Array) -> Array:
        return inner(point, axis) / inner(axis, axis)

    if theorem.anchors is not None:
        extra = np.array([along(evaluator(0, grid[:, 0]).value(anchor)) for anchor in theorem.anchors])[:, None]
        grid = np.hstack([grid, np.where(np.isclose(extra, grid).all(0).any(0), np.nan, extra)])
    floats, solves = evaluator(0, grid * axis), np.isfinite(grid[0] + batch.cost)
    for condition in theorem.setting.solution:
        solves &= floats.holds(condition)
    low, high = np.where(solves, grid, np.inf).min(1), np.where(solves, grid, -np.inf).max(1)
    low, high = np.where(low <= marks.min(), -np.inf, low), np.where(high >= marks.max(), np.inf, high)
    if theorem.anchors is not None:
        for at, anchor in enumerate(map(floats.value, theorem.anchors)):
            nearest = np.clip(along(anchor), low[at], high[at])
            solves &= (np.abs(nearest - grid[at]) < TOLERANCE) & ((np.imag(anchor) == 0) | (axis != 1))
        solves &= solves.sum(0) == 1
    place = grid[:, solves.argmax(0), np.arange(batch.size)]
    low, high = (low, high) if theorem.anchors is None else (place, place)
    return replace(batch, solution=place * axis, low=low, high=high).where(solves.any(0))


def _axis(batch: Batch) -> Array:
    """The direction in which the nearest solution is sought: that of an operator's line, or else the real axis."""
    axis = np.ones(batch.size, complex)
    for bank in batch.banks.values():
        axis = np.where(bank.line != 0, bank.line / np.where(bank.line.real != 0, bank.line.real, 1), axis)
    return axis


def _distinct(batch: Batch) -> Array:
    """One row for each instance that was drawn."""
    fields = [*batch.parameters.chosen.values(), *batch.gains.values(), *batch.parameters.scales.values()]
    fields += [field for bank in batch.banks.values() for field in bank.fields]
    fields += [line for values in batch.history.values() for line in values]
    mixed = sum(np.nan_to_num(field, posinf=7, neginf=-11) * np.sqrt(at + np.pi) for at, field in enumerate(fields))
    return np.unique(mixed, return_index=True)[1]
