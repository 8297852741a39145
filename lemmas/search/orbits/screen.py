"""Many small instances run in floats, to find those whose orbit seems to miss the stated limit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from lemmas.checker.orbits.hypotheses import Convergence
from lemmas.checker.orbits.instance import windows
from lemmas.notation.terms import Term, walk
from lemmas.search.orbits.catalogue import draw_bank
from lemmas.search.orbits.floats import TOLERANCE, Array, Bank, Floats
from lemmas.search.orbits.parameters import Parameters, draw_parameters, is_numeric

# Instances times the parts of one step, within these numbers of instances.
WORK, FEWEST, MOST = 300_000, 6000, 16_000
STEPS = 120
MAX_START = 10**12
GRID = np.array([0, 1, -1, 2, -2, 0.5, -0.5, 1.5, -1.5, 3, -3])[:, None]
# A value, and how often it is drawn.
VECTORS: dict[float, float] = {0: 8, 1: 7, -1: 1, 2: 1.5}
STARTS = {1: 8, 0: 5, -1: 1, 2: 1.5, -2: 0.3}
SCALAR_STARTS = {1: 8, 0.5: 3, 2: 2, 0.25: 1}


@dataclass(frozen=True)
class Batch:
    """Instances, one to a column.

    `history` holds each state from its first index on. The allowed limits are `solution`, and all from `low` to
    `high`. `cost` grows with how intricate an instance is.
    """

    parameters: Parameters
    banks: Mapping[str, Bank]
    vectors: Mapping[str, Array]
    history: Mapping[str, Array]
    solution: Array
    low: Array
    high: Array
    cost: Array

    def rows(self, rows: Array) -> "Batch":
        return Batch(
            self.parameters.rows(rows),
            {name: bank.rows(rows) for name, bank in self.banks.items()},
            {name: vector[rows] for name, vector in self.vectors.items()},
            {name: values[:, rows] for name, values in self.history.items()},
            *(field[rows] for field in (self.solution, self.low, self.high, self.cost)),
        )

    def evaluators(self, steps: Array) -> Callable[[Array, Array], Floats]:
        """Makes evaluators at one or at several of these steps, given their place and the value of z."""
        setting = self.parameters.setting
        n, shifts = (steps + float(setting.start))[:, None], windows(setting)
        numbers = self.parameters.floats(n)

        def evaluator(place: Array, z: Array) -> Floats:
            def look_up(term: Term) -> Array:
                if term.op == "defined":
                    return self.history[term.name][np.maximum(steps[place] + term.shift - shifts[term.name].start, 0)]
                return self.vectors.get(term.name, z) if term.op == "vector" else numbers.leaf(term)[place]

            return Floats(setting, n[place], look_up, self.banks)

        return evaluator


def suspects(theorem: Convergence, random: np.random.Generator) -> Batch | None:
    """Instances that seem to meet every hypothesis and to miss the stated limit."""
    setting = theorem.setting
    steps = [setting.definitions[name].body for name in windows(setting)]
    terms = (*steps, *setting.solution, *filter(None, [theorem.anchor]))
    if abs(setting.start) > MAX_START or any(map(setting.is_asymptotic, terms)):
        return None
    parameters = draw_parameters(setting, theorem.hypotheses, random)
    if not parameters.size:
        return None
    parts = sum(len(setting.reads(step)) for step in steps)
    rows = random.integers(parameters.size, size=np.clip(WORK // parts, FEWEST, MOST))
    batch = _with_limits(theorem, _draw(theorem, parameters.rows(rows), random))
    batch = _run(batch.rows(_distinct(batch)))
    batch = batch.rows(np.flatnonzero(_misses(batch, _has_formula(theorem))))
    batch = batch.rows(np.flatnonzero(~_ends_well(theorem, batch)))
    return batch.rows(np.flatnonzero(_meet_hypotheses(theorem, batch)))


def are_unconditional(theorem: Convergence, batch: Batch) -> Array:
    """Whether the hypotheses seem to hold whatever x does, as they must where x has no formula."""
    n = np.arange(1.0, len(batch.history["x"]) + 1)[:, None]
    wild = np.broadcast_to(n**6 * (-1) ** n, batch.history["x"].shape)
    return _meet_hypotheses(theorem, replace(batch, history={**batch.history, "x": wild}))


def _meet_hypotheses(theorem: Convergence, batch: Batch) -> Array:
    """Those that read vectors or states. A trend is taken thrice, lest a sample fall on a zero of a slow swing."""
    conditions = [condition for condition in theorem.hypotheses if not is_numeric(theorem.setting, condition)]
    good = np.ones(len(batch.cost), bool)
    for end in (STEPS, STEPS * 4 // 5, STEPS * 3 // 5) if conditions else ():
        samples = np.array([0, 1, 2, 3, *(end // part - back for part in (4, 2, 1) for back in (2, 1))])
        floats = batch.evaluators(samples)(slice(None), batch.solution)
        for condition in conditions:
            good &= np.broadcast_to(floats.holds(condition), (len(samples), len(good))).all(0)
    return good


def _draw(theorem: Convergence, parameters: Parameters, random: np.random.Generator) -> Batch:
    setting, size, cost = parameters.setting, parameters.size, parameters.cost()

    def pick(pool: Mapping[float, float] | Mapping[int, float]) -> Array:
        odds = np.array(list(pool.values()))
        chosen = random.choice(len(odds), size, p=odds / odds.sum())
        cost[:] -= np.log(odds / 8)[chosen] / 2
        return np.array(list(pool), float)[chosen]

    numbers, banks, history = parameters.floats(np.array([[float(setting.start)]])), {}, {}
    for name, operator in setting.operators.items():
        classes = [(cls, constant and np.ravel(numbers.value(constant))) for cls, constant in operator.classes]
        banks[name], more = draw_bank(operator, classes, size, random)
        cost += more
    for name, window in windows(setting).items():
        if setting.definitions[name].body.kind == "scalar":
            history[name] = np.array([pick(SCALAR_STARTS)] * len(window))
        else:
            history[name] = np.array([pick(STARTS) + 0j for _ in window])
    about_vectors = (part for c in theorem.hypotheses if not is_numeric(setting, c) for part in walk(c))
    mentioned = {float(part.value): 1.0 for part in about_vectors if part.op == "number" and part.value < 10**6}
    vectors = {name: pick(mentioned | VECTORS) for name in setting.vectors if name != "z"}
    unset = np.zeros(size)
    return Batch(parameters, banks, vectors, history, unset, unset, unset, cost)


def _with_limits(theorem: Convergence, batch: Batch) -> Batch:
    """The instances that have an allowed limit on the grid, or at the anchor."""
    evaluator, grid = batch.evaluators(np.array([0])), GRID + np.zeros(len(batch.cost))
    if theorem.anchor is not None:
        extra = np.real(evaluator(0, grid[0]).value(theorem.anchor)) + grid[0]
        grid = np.vstack([grid, np.where(np.isclose(extra, GRID).any(0), np.nan, extra)])
    floats, solves = evaluator(0, grid), np.isfinite(grid + batch.cost)
    for condition in theorem.setting.solution:
        solves &= floats.holds(condition)
    low, high = np.where(solves, grid, np.inf).min(0), np.where(solves, grid, -np.inf).max(0)
    low, high = np.where(low <= GRID.min(), -np.inf, low), np.where(high >= GRID.max(), np.inf, high)
    if theorem.anchor is not None:
        anchor = floats.value(theorem.anchor)
        solves &= (np.abs(np.clip(np.real(anchor), low, high) - grid) < TOLERANCE) & (np.imag(anchor) == 0)
        solves &= solves.sum(0) == 1
    solution = grid[solves.argmax(0), np.arange(len(batch.cost))]
    low, high = (low, high) if theorem.anchor is None else (solution, solution)
    return replace(batch, solution=solution, low=low, high=high).rows(np.flatnonzero(solves.any(0)))


def _distinct(batch: Batch) -> Array:
    """One row for each instance that was drawn."""
    fields = [*batch.parameters.chosen.values(), *batch.vectors.values(), batch.cost]
    fields += [field for bank in batch.banks.values() for field in vars(bank).values()]
    fields += [line for values in batch.history.values() for line in values]
    mixed = sum(np.nan_to_num(field, posinf=7, neginf=-11) * np.sqrt(at + np.pi) for at, field in enumerate(fields))
    return np.unique(mixed, return_index=True)[1]


def _run(batch: Batch) -> Batch:
    setting = batch.parameters.setting
    history = {name: np.pad(first, ((0, STEPS), (0, 0))) for name, first in batch.history.items()}
    batch = replace(batch, history=history)
    evaluator = batch.evaluators(np.arange(STEPS))
    for step in range(STEPS):
        floats = evaluator(step, batch.solution)
        for name, values in history.items():
            values[step - STEPS] = floats.value(setting.definitions[name].body)
    return batch


def _has_formula(theorem: Convergence) -> bool:
    """Whether the theorem has its own formula of n, whose series may converge far more slowly than those drawn."""
    terms = (*theorem.hypotheses, theorem.setting.definitions["x"].body)
    parts = (part for term in terms for part in theorem.setting.reads(term) if part.op not in ("even", "odd"))
    return any(arg.op == "n" for part in parts for arg in part.args)


def _misses(batch: Batch, wary: bool) -> Array:
    """Whether the error stays, grows, or falls by less and less each time that n doubles."""
    x, errors = batch.history["x"][-STEPS:], []
    for end in (STEPS // 4, STEPS // 2, STEPS):
        last = x[end - 6 : end]
        moves = np.abs(last - x[end // 2 - 1]) * (batch.low < batch.high)
        errors.append((np.abs(last - np.clip(last.real, batch.low, batch.high)) + moves).max(0))
    earlier, later = np.diff(np.log(errors), axis=0)
    fall, slowing = (0.6, 0.97) if wary else (0.03, 0.65)
    stalls = (later > -1e-9) | ((-later < fall) & (-later < slowing * np.abs(earlier)))
    return stalls & (errors[-1] > 1e-4) & np.isfinite(errors[-1])


def _ends_well(theorem: Convergence, batch: Batch) -> Array:
    """Whether the run settles on a solution that is off the grid, and no worse than the one on it."""
    x = batch.history["x"]
    floats = batch.evaluators(np.array([0]))(0, x[-1])
    early, late = (np.abs(x[end - 6 : end] - x[end // 2]).max(0) for end in (STEPS // 2, STEPS))
    well = (late < 1e-9) | (late < early / 4)
    for condition in theorem.setting.solution:
        well &= floats.holds(condition, 1e-9 + late)
    if theorem.anchor is not None:
        anchor = floats.value(theorem.anchor)
        well &= np.abs(anchor - x[-1]) < np.abs(anchor - batch.solution)
    return well
