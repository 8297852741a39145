"""Linear operators on the edge of their classes, where the slowest runs lie."""

import math
from collections.abc import Iterator

import numpy as np
from flint import fmpq

from lemmas.checker.steps.concrete import Concrete
from lemmas.checker.steps.operators import Formula
from lemmas.formulas.numbers import Vector
from lemmas.meaning.classes import Operator, Point, inequalities, sufficient
from lemmas.search.steps.cone import Floats
from lemmas.search.steps.samples import nearby

STEEP = 1e6  # stands for an infinite slope
_SPREAD = np.geomspace(1e-3, 1e3, 73)
_ROUNDINGS = ((0, 1e-14), (1e-6, 1e-8), (1e-3, 1e-5))  # the pull into the class, and the relative tolerance
_AXES = [(p, q) for p in range(-8, 9) for q in range(1, 9) if p and math.gcd(p, q) == 1]


class Slopes:
    """The complex `w` for which multiplication by `w`, a map of the plane, is in the operator's classes.

    Each class asks that `a + b*Re(w) + c*|w|^2 >= 0`. The real slopes run from `low` to `high`.
    """

    def __init__(self, operator: Operator, constants: Concrete) -> None:
        self.operator = operator
        self.classes = [(cls, constant and constants.value(constant)) for cls, constant in operator.classes]
        at_zero, at_one, at_minus_one = map(self._margins, (0.0, 1.0, -1.0))
        self.a, self.b, self.c = at_zero, (at_one - at_minus_one) / 2, (at_one + at_minus_one) / 2 - at_zero
        roots = [root.real for row in zip(self.c, self.b, self.a, strict=True) for root in np.roots(row)]
        ends = [float(nearby(w, 1e-11 * abs(w))) for w in (*roots, -STEEP, 0.0, STEEP) if self._allows(w)]
        if operator.is_function and operator.has("lipschitz"):
            ends = [0.0]
        self.low, self.high = (0.0, STEEP) if operator.is_set else (min(ends, default=0.0), max(ends, default=0.0))

    def _margins(self, slope: float) -> Floats:
        classes = [(cls, None if c is None else float(c)) for cls, c in sufficient(self.classes)]
        points = Point(1.0, slope, slope / 2), Point(0.0, 0.0)
        return np.array([found.margin for found in inequalities(classes, *points, np.multiply, fixed=True)])

    def _allows(self, w: complex) -> bool:
        terms = np.array([self.a, self.b * w.real, self.c * abs(w) ** 2])
        return bool((terms.sum(axis=0) >= -1e-9 * abs(terms).sum(axis=0)).all())

    def on_the_line(self) -> Floats:
        """An infinite slope may bring the quantity to 0 at once, where a large one does not."""
        large = [STEEP / 10] if self.high == STEEP and not self.operator.is_set else []
        return np.array([self.low, self.high, *large]).reshape(-1, 1, 1)

    def in_the_plane(self) -> Floats:
        """The two extreme slopes along perpendicular axes, and for a map the rotations with scaling."""
        found = [np.diag([one, other]) for one in (self.low, self.high) for other in (self.low, self.high)]
        for axis in () if self.operator.is_set else _AXES:
            found.append(self.low * np.eye(2) + (self.high - self.low) * np.outer(axis, axis) / np.dot(axis, axis))
        if not self.operator.is_function and not self.operator.is_set:
            found += [np.array([[x, -y * side], [y * side, x]]) for x, y in self._edge() for side in (1, -1)]
        return np.array(found)

    def _edge(self) -> Iterator[tuple[float, float]]:
        is_bounded = self.high - self.low < STEEP / 2
        shares = ((1 - np.cos(np.linspace(0, np.pi, 49))) / 2).round(3)
        for x in self.low + (shares * (self.high - self.low) if is_bounded else np.zeros(1)):
            squares = [-(a + b * x) / c - x * x for a, b, c in zip(self.a, self.b, self.c, strict=True) if c]
            heights = [np.sqrt(square) for square in squares if square > 0]
            if x == self.low:
                heights += list(_SPREAD)
            yield from ((x, y) for y in map(_cut, heights) if self._allows(complex(x, y)))

    def exact(self, matrix: Floats) -> Formula | None:
        """A member of the classes near the matrix."""
        centre = np.eye(len(matrix)) * (self.low + min(self.high - self.low, 2 + abs(self.low)) / 2)
        for pull, tolerance in _ROUNDINGS:
            formula = self._formula(matrix + pull * (centre - matrix), tolerance)
            if formula.belongs(self.operator, self.classes):
                return formula
        return None

    def _formula(self, matrix: Floats, tolerance: float) -> Formula:
        """An infinite slope along an axis is a normal cone, where the classes have sets for values."""
        zero, box = fmpq(0), []
        if not self.operator.is_single_valued and (matrix == np.diag(np.diag(matrix))).all():
            box = [(zero, zero) if slope == STEEP else (None, None) for slope in np.diag(matrix)]
            matrix = np.where(matrix == STEEP, self.low * np.eye(len(matrix)), matrix)
        rows = (Vector(nearby(entry, tolerance * abs(entry)) for entry in row) for row in matrix.tolist())
        return Formula(tuple(rows), Vector([zero] * len(matrix)), zero, tuple(box))


def _cut(height: float) -> float:
    """Four digits, rounded down."""
    unit = 10.0 ** (math.floor(math.log10(height)) - 3)
    return math.floor(height / unit + 1e-6) * unit
