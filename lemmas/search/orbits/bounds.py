"""Bounds on a linear recurrence, from the limits of its coefficients: a form that grows, or steps that shrink."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import combinations_with_replacement, islice
from math import ceil

import numpy as np

from lemmas.checker.orbits.growth import MAX_DELAY, Growth
from lemmas.checker.orbits.halting import Halt, coefficients
from lemmas.checker.orbits.hypotheses import Trial
from lemmas.checker.orbits.ratios import Ratio
from lemmas.formulas.numbers import Rejected
from lemmas.search.orbits.floats import Array

DELAYS = (0, 4, 16, 64, MAX_DELAY)
SCALES = (1, 2, 5, 10, 30, 100, 1000, 10_000)


def growing_forms(trial: Trial) -> Iterator[Growth]:
    """Solve Stein's equation `M'QM - rate*Q = I`, and round Q to the smallest whole numbers that will do."""
    matrix = _limit_matrix(trial)
    if matrix is None or (fastest := np.abs(np.linalg.eigvals(matrix)).max() ** 2) < 1.001:
        return
    size, rate = len(matrix), 1 + Fraction(1, int(4 / (fastest - 1)) + 2)
    stein = np.kron(matrix.T, matrix.T) - float(rate) * np.eye(size**2)
    exact = np.linalg.lstsq(stein, np.eye(size).ravel())[0].reshape(size, size)
    for scale in SCALES:
        form = np.round((exact + exact.T) / 2 * scale / np.abs(exact).max())
        if np.linalg.eigvalsh(matrix.T @ form @ matrix - float(rate) * form).min() > scale / np.abs(exact).max() / 2:
            pairs = combinations_with_replacement(range(size), 2)
            weights = tuple(Fraction(int(form[i, j]) * (1 + (i != j))) for i, j in pairs)
            yield from (Growth(weights, rate, delay) for delay in DELAYS)
            return


def _limit_matrix(trial: Trial) -> Array | None:
    """What the matrix of the step tends to, if x is the only state without a formula."""
    if set(trial.instance.start) != {"x"}:
        return None
    step = trial.steps[trial.setting.start]
    parts = [part for shift in trial.ledger.windows["x"] for part in step.state("x", shift + 1)]
    slopes = [part.slope(letter) for part in parts for letter in trial.unknowns()]
    limits = list(map(_limit, slopes))
    return None if None in limits else np.array(limits, float).reshape(len(parts), -1)


def step_bounds(trial: Trial) -> Iterator[Halt]:
    """Where inertia damps the step and all else falls like 1/n^2, a size with half as much again to spare."""
    for sign in (1, -1):
        with suppress(Rejected):
            step = trial.steps[trial.setting.start]
            a, b, r = coefficients(trial, step, sign)
            inertia, slope, push = _limit(a), _limit(b * step.n**2), _limit(r * step.n**2)
            if inertia is None or slope is None or push is None or abs(inertia) >= 1:
                continue
            for delay in DELAYS[2:4]:
                x = next(islice(trial.run(), delay, None)).state("x", 0)[0].constant or 0
                size = (abs(slope) * abs(x) + abs(push)) / (1 - abs(inertia))
                yield Halt(sign, Fraction(ceil(6 * size) or 1, 4), delay)


def _limit(value: Ratio) -> Fraction | None:
    return None if value.letters - {0} else value.limit()
