"""The third rung: multipliers read off semidefinite programs at several parameter points.

Hypotheses that are not needed are dropped. Directions in which the claim is tight give linear equations, which
are solved exactly. Each multiplier that is still free is then fixed to a simple function that lies in its feasible
interval at every point. What remains must be a sum of squares.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, product
from typing import Any

import numpy as np
from flint import fmpq

from lemmas.checker.steps.gram import ONE, Combo, scalar, total, unit
from lemmas.checker.steps.ratio import VARIABLES, Coef, Ratio, degree, derivative, factors, generator, variables
from lemmas.checker.steps.signs import Domain
from lemmas.search.steps.cone import Column, Floats, Weights, eliminate, matrix, parameters, remainder, replace
from lemmas.search.steps.recognise import fits, products, vocabulary
from lemmas.search.steps.samples import Sample, nearby
from lemmas.search.steps.sdp import Program, row_space
from lemmas.search.steps.squares import as_squares, pivots
from lemmas.search.steps.tight import echelon, polish

FEASIBLE = -2e-8
HOPELESS = -1e-3  # On a tight proof the solver may miss the margin 0 by as much as 1e-5.
PRECISION = 1e-7  # of the ends of an interval, which in a tight proof is a single point
Solved = dict[Any, Combo]


class Family:
    """The remainder `target - sum of multiplier*column`, with some multipliers solved in terms of the free ones."""

    def __init__(self, target: Combo, columns: Sequence[Column], solved: Solved) -> None:
        self.target, self.columns, self.solved = target, columns, solved
        self.free = [column for column in columns if column not in solved]
        self.rows = {key: replace(row, solved) for key, row in remainder(target, columns).items()}
        self.names = sorted({name for key in self.rows if not isinstance(key, str) for name in key})
        self._programs: dict[Sample, tuple[Program, Floats]] = {}

    def multiplier(self, column: Column) -> Combo:
        return self.solved.get(column, unit(column))

    def given(self, equations: Sequence[Combo]) -> "Family | None":
        solved = eliminate(equations, self.solved)
        return None if solved is None else Family(self.target, self.columns, solved)

    def at(self, sample: Sample) -> tuple[Program, Floats]:
        """The program at a sample, well scaled, and the true size of a unit of each of its variables."""
        if sample not in self._programs:
            keys = {key: at for at, key in enumerate([ONE, *self.free])}
            table = matrix(list(self.rows.values()), keys, sample).T
            signs = matrix([self.multiplier(c) for c in self.columns if not c.free], keys, sample).T
            sizes = np.linalg.norm(table, axis=0)
            sizes[sizes < 1e-12] = 1
            table, signs = table / sizes, signs / sizes
            signs /= np.maximum(np.linalg.norm(signs, axis=1), 1e-300)[:, None]
            place = {name: at for at, name in enumerate(self.names)}
            pencil = np.zeros((len(place), len(place), len(keys)))
            for key, row in zip(self.rows, table, strict=True):
                if not isinstance(key, str):
                    pencil[place[key[0]], place[key[1]]] += row / 2
                    pencil[place[key[1]], place[key[0]]] += row / 2
            linear = table[[isinstance(key, str) for key in self.rows]]
            self._programs[sample] = Program(linear, signs, pencil), sizes[0] / sizes[1:]
        return self._programs[sample]

    def is_feasible(self, samples: Sequence[Sample]) -> bool:
        try:
            return all(self.at(sample)[0].centre.margin > FEASIBLE for sample in samples)
        except ZeroDivisionError:
            return False

    def worst_case(self, sample: Sample) -> dict[tuple[str, str], float] | None:
        """Inner products that meet the facts and plainly fail the target. Then no proof from these facts exists."""
        with suppress(ZeroDivisionError):
            margin, _, gram = self.at(sample)[0].centre
            if margin < HOPELESS and gram is not None:
                return dict(zip(product(self.names, repeat=2), gram.ravel(), strict=True))
        return None

    def vanishing(self, direction: Sequence[Coef]) -> list[Combo]:
        """The equations that put a direction in the remainder's kernel."""
        parts: dict[str, list[Combo]] = {name: [] for name in self.names}
        weight = dict(zip(self.names, direction, strict=True))
        for key, row in self.rows.items():
            for a, b in () if isinstance(key, str) else (key, key[::-1]):
                parts[a].append(row * weight[b])
        return [total(rows) for rows in parts.values()]

    def weights(self, domain: Domain) -> Weights | None:
        """The proof, once no multiplier is free."""
        found = as_squares(Combo((key, row[ONE]) for key, row in self.rows.items()), domain)
        used = {column: value[ONE] for column, value in self.solved.items() if value}
        return None if found is None else {**used, **found}


def multipliers(family: Family, samples: Sequence[Sample], domain: Domain) -> Weights | None:
    """Multipliers and squares that give the target identically, and are not negative at the samples."""
    needed = _needed(family, samples)
    if needed is None:
        return None
    plans = [(needed, 0.0), (needed, 0.25)]
    if len(samples) == 1:
        plans.append((list(family.columns), 0.0))
    found = (_settle(Family(family.target, kept, {}), samples, domain, inset) for kept, inset in plans)
    return next((weights for weights in found if weights is not None), None)


def _needed(family: Family, samples: Sequence[Sample]) -> list[Column] | None:
    programs = [family.at(sample)[0] for sample in samples]
    cost = np.array([0.0 if column.free else 1 + at / 100 for at, column in enumerate(family.columns)])
    sizes, kept = np.zeros(len(cost)), list[int]()
    for program in programs:
        if program.only(kept).centre.margin > FEASIBLE:
            continue
        found = program.least(cost * np.where(sizes > 1e-4, 0.05, 1), 1e-8) if len(cost) else None
        if found is None:
            return None
        sizes = np.maximum(sizes, abs(found))
        kept = [int(at) for at in np.flatnonzero(sizes > 1e-4)]
        if program.only(kept).centre.margin <= FEASIBLE:
            if program.centre.margin <= FEASIBLE:
                return None
            kept, sizes = list(range(len(cost))), np.maximum(sizes, 2e-4)
    for at in sorted(kept, key=lambda at: sizes[at]):
        fewer = [other for other in kept if other != at]
        if all(program.only(fewer).centre.margin > FEASIBLE / 10 for program in programs):
            kept = fewer
    return [family.columns[at] for at in kept]


def _settle(whole: Family, samples: Sequence[Sample], domain: Domain, inset: float) -> Weights | None:
    """`inset` is the share of each interval that is avoided at either end, to leave room for later multipliers."""
    family = whole.given([row for key, row in whole.rows.items() if isinstance(key, str)])
    combos = [whole.target, *(column.value for column in whole.columns)]
    used = parameters(combos)
    seen = [*(c for combo in combos for c in combo.terms.values()), *domain.conditions]
    while family is not None and family.free:
        family = _tighten(family, samples)
        if family.free:
            found = [c for row in (*family.rows.values(), *family.solved.values()) for c in row.terms.values()]
            family = _fix_one(family, samples, vocabulary([*seen, *found], used), inset)
    return None if family is None else family.weights(domain)


def _tighten(family: Family, samples: Sequence[Sample]) -> Family:
    """Solve for the directions, the same at every sample, in which every feasible remainder vanishes."""
    if not family.names:
        return family
    programs = [family.at(sample)[0] for sample in samples[:3]]
    if max(program.centre.margin for program in programs) > 1e-7:
        return family
    stacked = np.vstack([p.pencil @ np.append(1, p.centre.point) for p in programs])
    for threshold in (1e-6, 1e-4, 3e-3):
        _, kernel = row_space(stacked, threshold * max(1.0, float(abs(stacked).max())))
        guesses = [(kernel, 1e-3), (kernel, 1e-5)]
        if len(samples) == 1 and len(kernel):
            guesses.insert(0, (polish(programs[0], programs[0].centre.point, kernel), 1e-11))
        for rows, tolerance in guesses if len(kernel) else ():
            directions = [[nearby(a, tolerance) for a in row] for row in echelon(rows)]
            tighter = family.given([e for direction in directions for e in family.vanishing(direction)])
            if tighter is not None and len(tighter.free) < len(family.free) and tighter.is_feasible(samples):
                return tighter
    return family


def _fix_one(family: Family, samples: Sequence[Sample], words: Sequence[Ratio], inset: float) -> Family | None:
    for at, column in enumerate(family.free):
        ends = np.zeros((2, len(samples)))
        for k, sample in enumerate(samples):
            program, units = family.at(sample)
            for side, sign in enumerate((1, -1)):
                found = program.least(sign * np.eye(len(units))[at])
                ends[side, k] = units[at] * (-sign * 1e5 if found is None else found[at] - sign * PRECISION)
        width = np.minimum(ends[1] - ends[0], 2 * abs(ends[0]) + abs(ends[0]).max())
        room = inset * width * (width > 1e-2 * abs(ends[0]))
        for value in _candidates(family, column, ends[0] + room, ends[1] - room, samples, words):
            fixed = family.given([unit(column) - scalar(value)])
            if fixed is not None and fixed.is_feasible(samples):
                return fixed
    return None


def _candidates(
    family: Family, column: Column, low: Floats, high: Floats, samples: Sequence[Sample], words: Sequence[Ratio]
) -> Iterator[Coef]:
    if len(samples) == 1 and high[0] - low[0] > 1e-3 * abs(low[0]):
        top = min(high[0], 2 * abs(low[0]) + 1)
        yield nearby((low[0] + top) / 2, (top - low[0]) / 3)
    simple = products(low, high, samples, words)
    first = list(islice(simple, 1))
    yield from (value for value in first if len(str(value)) < 12)
    roots = [root for root in dict.fromkeys(_roots(family, column)) if fits(root, low, high, samples)]
    yield from sorted([*first, *roots], key=lambda value: len(str(value)))[:4]
    yield from islice(simple, 3)


def _roots(family: Family, column: Column) -> Iterator[Coef]:
    """Values of a multiplier at which an entry or a pivot of the remainder vanishes, or a pivot is greatest."""
    for row in (*family.rows.values(), *family.solved.values()):
        if row.terms.keys() == {ONE, column}:
            yield -row[ONE] / row[column]
    if len(family.free) > 3 or len(family.names) > 9:
        return
    unknown = {other: generator(VARIABLES - 1 - at) for at, other in enumerate(family.free)}
    index, others = min(variables(unknown[column])), set(range(VARIABLES - len(unknown), VARIABLES))
    form = Combo((key, c * unknown.get(k, fmpq(1))) for key, row in family.rows.items() for k, c in row.terms.items())
    found = []
    for pivot, _ in pivots(form, limit=600) or ():
        for poly, _ in factors(pivot)[1]:
            line = derivative(poly, index) if degree(poly, index) == 2 else poly
            if degree(line, index) == 1:
                root = unknown[column] - line / derivative(line, index)
                if not variables(root) & others:
                    found.append(root)
    yield from found
    yield from ((a + b) / 2 for a in found for b in found)
