"""Simple operators of each class: multiples of the identity, rotations, the class's extremes, boxes and |x|."""

from fractions import Fraction
from itertools import permutations

import numpy as np

from lemmas.checker.steps.operators import Formula
from lemmas.formulas.numbers import rational, vector
from lemmas.meaning.classes import Classes, Operator, Point, inequalities
from lemmas.search.orbits.floats import TOLERANCE, Array, Bank, inner

SELF_MAPS = (
    "nonexpansive",
    "firmly_nonexpansive",
    "averaged",
    "strict_pseudocontraction",
    "quasi_nonexpansive",
    "linear",
)
OO = np.inf
# (offset, weight, low, high), and how often each is drawn.
Extras = dict[tuple[float, ...], float]
PLAIN: Extras = {(0, 0, -OO, OO): 8}
SHIFTS: Extras = {(1, 0, -OO, OO): 1, (-1, 0, -OO, OO): 1}
KINKS: Extras = {(0, 1, -OO, OO): 0.6}
BOXES: Extras = {(0, 0, 0, 0): 1, (0, 0, 0, OO): 0.6, (0, 0, 1, 1): 0.3, (0, 0, 1, 2): 0.3, (0, 0, -1, 1): 0.3}


def _slopes(operator: Operator, classes: Classes) -> list[tuple[Array, float]]:
    """Candidates with their weights. The one that lets the operator do nothing is the most frequent."""
    if operator.is_set:
        return [(0, 8)]
    idle = int(any(map(operator.has, SELF_MAPS)))
    slopes: list[tuple[Array, float]] = [(idle, 8), (1 - idle, 3), (-1, 2.5), (0.5, 0.5), (2, 0.1)]
    if operator.is_function:
        return slopes + [(constant, 2) for cls, constant in classes if cls.range]
    ends = [[np.divide(-a, b) for a, b in cls.factors(constant)] for cls, constant in classes if cls.factors]
    edges = [edge for pair in ends for edge in pair if np.any(np.isfinite(edge) & (edge != 0))]
    slopes += [(1j, 1), (0.1j, 0.05), *((edge, 1.5) for edge in edges)]
    for a, b in ends:  # The class is the disc on the diameter from a to b.
        slopes += [((a + b) / 2 + np.abs(a - b) / 2 * turn, weight) for turn, weight in ((1j, 0.9), (0.8 + 0.6j, 0.1),
                                                                                     (-0.8 + 0.6j, 0.1))]  # fmt: skip
    for a, b in permutations(edges if len(classes) > 1 else (), 2):  # Where the borders of two classes meet.
        slopes += [(a + 0.75j * b, 0.3), (np.where(np.isclose(a, 0.6 * b), a + 0.8j * b, np.nan), 4)]
    return slopes


def draw_bank(operator: Operator, classes: Classes, size: int, random: np.random.Generator) -> tuple[Bank, Array]:
    """Operators for the given constants, and how far from simple each is: infinitely, where none was found."""
    candidates = _slopes(operator, classes)
    slopes = np.array([np.broadcast_to(slope + 0j, size) for slope, _ in candidates])
    weights = np.array([weight for _, weight in candidates])[:, None] * np.isfinite(slopes)
    for found in inequalities(classes, Point(1, slopes, slopes.real / 2), Point(0, 0), inner, fixed=True):
        weights = weights * (found.margin >= -TOLERANCE)
    sums, rows = weights.cumsum(0), np.arange(size)
    chosen = np.minimum((sums <= random.random(size) * sums[-1]).sum(0), len(slopes) - 1)
    slope, cost = slopes[chosen, rows], -np.log(weights[chosen, rows] / 8)
    extras = {**PLAIN}
    if not (operator.is_set or operator.is_linear):
        extras |= SHIFTS
    if not operator.is_single_valued:
        extras |= {box: 2 * weight for box, weight in BOXES.items()} if operator.is_set else BOXES | KINKS
    odds = np.array(list(extras.values()))
    extra = np.where(slope.imag == 0, random.choice(len(odds), size, p=odds / odds.sum()), 0)
    return Bank(slope, *np.array(list(extras), float)[extra].T), cost - np.log(odds / 8)[extra] + 2 * (slope.imag != 0)


def simple(value: float) -> Fraction:
    return Fraction(value).limit_denominator(10**6)


def as_formula(bank: Bank, row: int, dimension: int) -> Formula:
    a, b, offset, weight = map(simple, (bank.slope[row].real, bank.slope[row].imag, bank.offset[row], bank.weight[row]))
    low, high = (rational(simple(end)) if np.isfinite(end) else None for end in (bank.low[row], bank.high[row]))
    box = () if low is None and high is None else ((low, high), (None, None))[:dimension]
    matrix = tuple(vector(line[:dimension]) for line in ((a, -b), (b, a))[:dimension])
    return Formula(matrix, vector((offset, 0)[:dimension]), rational(weight), box)
