"""Bounds on a linear recurrence, from the limits of its coefficients: a form that grows, or steps that shrink."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import combinations_with_replacement
from math import ceil

import numpy as np

from lemmas.checker.orbits.growth import MAX_LENGTH, Growth
from lemmas.checker.orbits.halting import Halt, coefficients
from lemmas.checker.orbits.ratios import Ratio
from lemmas.checker.orbits.runs import MAX_HEAD, Run
from lemmas.formulas.numbers import Rejected
from lemmas.search.floats import Array, tabulated

DELAYS = (0, 4, 16, 64, MAX_HEAD)
SCALES = (1, 2, 5, 10, 30, 100, 1000, 10_000, 10**6)


def growing_forms(run: Run) -> Iterator[Growth]:
    """Solve Stein's equation `M'QM - rate*Q = I`, and round Q to the smallest whole numbers that will do."""
    matrix = _limit_matrix(run)
    if matrix is None or (fastest := np.abs(np.linalg.eigvals(matrix)).max() ** 2) < 1.001:
        return
    size, rate = len(matrix), 1 + Fraction(1, int(4 / (fastest - 1)) + 2)
    stein = np.kron(matrix.T, matrix.T) - float(rate) * np.eye(size**2)
    exact = np.linalg.lstsq(stein, np.eye(size).ravel())[0].reshape(size, size)
    for scale in SCALES:
        form = np.round((exact + exact.T) / 2 * scale / np.abs(exact).max())
        if np.linalg.eigvalsh(matrix.T @ form @ matrix - float(rate) * form).min() > scale / np.abs(exact).max() / 2:
            pairs = combinations_with_replacement(range(size), 2)
            weights = tuple(Fraction(int(form[i, j]) * (1 if i == j else 2)) for i, j in pairs)
            yield from (Growth(weights, rate, delay) for delay in DELAYS if delay >= run.head)
            return


def _limit_matrix(run: Run) -> Array | None:
    """What the matrix of the step tends to, in the coordinates of as many iterates as determine the states."""
    step, letters = run.steps[run.first], run.unknowns()
    length, rest = divmod(len(letters), len(step.iterate(0)))
    if rest or length > MAX_LENGTH:
        return None
    with suppress(Rejected, np.linalg.LinAlgError):
        parts = [part for k in range(length + 1) for part in step.iterate(run.window.start + k)]
        limits = [limit_of(run, part.slope(letter)) for part in parts for letter in letters]
        if None not in limits:
            rows = np.array(limits, float).reshape(len(parts), -1)
            return rows[-len(letters) :] @ np.linalg.inv(rows[: len(letters)])
    return None


def step_bounds(run: Run) -> Iterator[Halt]:
    """Where inertia damps the step and all else falls like 1/n^2, a size with half as much again to spare."""
    for sign in (1, -1):
        with suppress(Rejected):
            step = run.steps[run.first]
            a, b, r = coefficients(run, step, sign)
            inertia, slope, push = (limit_of(run, value) for value in (a, b * step.n**2, r * step.n**2))
            if inertia is None or slope is None or push is None or abs(inertia) >= 1:
                continue
            for delay in DELAYS[2:4]:
                x = run.exact(run.setting.start + delay).iterate(0)[0].constant or 0
                size = (abs(slope) * abs(x) + abs(push)) / (1 - abs(inertia))
                yield Halt(sign, Fraction(ceil(6 * size) or 1, 4), delay)


def limit_of(run: Run, value: Ratio) -> Fraction | None:
    """The limit of a formula of n. Unless it is rational in n, this is a guess."""
    if not value.letters - {0}:
        return value.limit()
    if not run.letters.is_known(value):
        return None
    near, far = tabulated(run.letters.term(value), np.array([1e24, 1e30]))
    return Fraction(far).limit_denominator(1000) if abs(near - far) < 1e-3 else None
