"""The operators of a counterexample, exact, and the test that they exist on the whole space in their classes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from flint import fmpq, fmpq_mat

from lemmas.checker.steps.forms import WrittenOperator, WrittenPoint
from lemmas.formulas.numbers import Number, Rejected, Vector, dot, exact, is_semidefinite, rational, sign, vector
from lemmas.meaning.classes import Classes, Operator, Point, inequalities, sufficient

Bounds = tuple[Number | None, Number | None]


@dataclass(frozen=True)
class Formula:
    """The operator `M x + b + w*subdiff(|x|_1) + N(box, x)`.

    As a function it is `<x, M x>/2 + <b, x> + w*|x|_1` on the box, and as a set it is the box. A bound of None is
    infinite. With a weight or a box, `M` must be diagonal.
    """

    matrix: tuple[Vector, ...]
    offset: Vector
    weight: Number = 0
    box: tuple[Bounds, ...] = ()

    @property
    def is_affine(self) -> bool:
        return self.weight == 0 and self.is_finite

    @property
    def is_finite(self) -> bool:
        return all(bounds == (None, None) for bounds in self.box)

    @property
    def is_diagonal(self) -> bool:
        return not any(a for i, row in enumerate(self.matrix) for j, a in enumerate(row) if i != j)

    def linear(self, x: Vector) -> Vector:
        return Vector(dot(row, x) for row in self.matrix)

    def apply(self, x: Vector) -> Vector:
        return self.linear(x) + self.offset

    def subgradient(self, x: Vector) -> Vector:
        if not self.is_finite:
            raise Rejected("subgrad needs a function that is finite everywhere")
        return self.apply(x) + Vector(self.weight * sign(a) for a in x)

    def adjoint(self, x: Vector) -> Vector:
        return Vector(dot(column, x) for column in zip(*self.matrix, strict=True))

    def inside(self, x: Vector) -> bool:
        gaps = [a - low for a, (low, _) in zip(x, self.box, strict=False) if low is not None]
        gaps += [high - a for a, (_, high) in zip(x, self.box, strict=False) if high is not None]
        return all(sign(gap) >= 0 for gap in gaps)

    def value(self, x: Vector) -> Number:
        if not self.inside(x):
            raise Rejected("a function is read outside its domain")
        return dot(x, self.linear(x) / 2 + self.offset) + self.weight * sum(abs(a) for a in x)

    def resolve(self, r: Number, v: Vector) -> Vector:
        """The `y` with `v - y` in `r*A(y)`, for `r > 0`."""
        v = v - self.offset * r
        rows = [[r * a + int(i == j) for j, a in enumerate(row)] for i, row in enumerate(self.matrix)]
        if self.is_diagonal:
            cut = r * self.weight
            shrunk = (a - cut if sign(a - cut) > 0 else a + cut if sign(a + cut) < 0 else fmpq(0) for a in v)
            return self._clip(Vector(a / rows[i][i] for i, a in enumerate(shrunk)))
        if not isinstance(r, fmpq):
            raise Rejected("a resolvent has an irrational parameter")
        return Vector(dot(row, v) for row in fmpq_mat(rows).inv().tolist())

    def contains(self, x: Vector, u: Vector) -> bool:
        """Whether `u` is in the image of `x`: what the linear part leaves of it belongs to the monotone rest."""
        rest = replace(self, matrix=tuple(row * 0 for row in self.matrix))
        return rest.resolve(fmpq(1), x + u - self.linear(x)).same(x)

    def belongs(self, operator: Operator, classes: Classes) -> bool:
        """Whether this is an operator of all the classes, given with the values of their constants."""
        size = len(self.offset)
        if any(len(part) != size for part in (self.matrix, *self.matrix)) or len(self.box) not in (0, size):
            return False
        empty = any(low is not None and high is not None and low > high for low, high in self.box)
        if not self.is_affine and (empty or self.weight < 0 or operator.is_single_valued or not self.is_diagonal):
            return False
        units = [Vector(fmpq(int(i == j)) for j in range(size)) for i in range(size)]
        if operator.is_set:
            return self.weight == 0 and not any(a for row in (*self.matrix, self.offset) for a in row)
        if operator.is_function and any(self.linear(e) != self.adjoint(e) for e in units):
            return False
        if operator.is_linear and any(self.offset):
            return False
        if operator.is_function and not all(self._is_lipschitz(c) for cls, c in classes if cls.name == "lipschitz"):
            return False
        if operator.has_fixed_point:
            columns = [list(e - self.linear(e)) for e in units]
            if fmpq_mat([*columns, list(self.offset)]).rank() > fmpq_mat(columns).rank():
                return False

        def margins(d: Vector) -> Vector:
            ends = Point(d, self.linear(d), dot(d, self.linear(d)) / 2), Point(d * 0, d * 0)
            return Vector(found.margin for found in inequalities(sufficient(classes), *ends, dot, fixed=True))

        # Each margin is a quadratic form of the difference of the two points. Polarisation gives its matrix.
        forms = [[margins(e + f) - margins(e - f) for f in units] for e in units]
        return all(is_semidefinite([[entry[k] for entry in row] for row in forms]) for k in range(len(forms[0][0])))

    def to_json(self) -> WrittenOperator:
        return {
            "matrix": [list(map(str, row)) for row in self.matrix],
            "offset": list(map(str, self.offset)),
            "weight": str(self.weight),
            "box": [[None if end is None else str(end) for end in bounds] for bounds in self.box],
        }

    def _is_lipschitz(self, bound: Number) -> bool:
        """Whether the function is finite, with no subgradient longer than `bound`."""
        if any(map(any, self.matrix)) or not self.is_finite:
            return False
        longest = Vector(abs(a) + self.weight for a in self.offset)
        return sign(bound * bound - dot(longest, longest)) >= 0

    def _clip(self, x: Vector) -> Vector:
        def clip(a: Number, low: Number | None, high: Number | None) -> Number:
            if low is not None and sign(a - low) < 0:
                return low
            return high if high is not None and sign(a - high) > 0 else a

        return Vector(clip(a, *bounds) for a, bounds in zip(x, self.box, strict=True)) if self.box else x


@dataclass(frozen=True)
class Table:
    """Finitely many points of a graph, which stand for any operator of the classes that passes through them."""

    points: tuple[Point, ...]
    is_finite = True  # Convex interpolation extends a function by a finite one.

    def _at(self, r: Number, v: Vector) -> Point:
        for point in self.points:
            if (point.x + point.u * r).same(v):
                return point
        raise Rejected(f"an operator's table does not cover the point {v}")

    def apply(self, x: Vector) -> Any:
        return self._at(0, x).u

    def subgradient(self, x: Vector) -> Any:
        """The first that is listed at the point."""
        return self.apply(x)

    def adjoint(self, x: Vector) -> Vector:
        raise Rejected("a linear map must be given as a matrix")

    def inside(self, x: Vector) -> bool:
        return self._at(1, x).x.same(x) is True

    def value(self, x: Vector) -> Number:
        return self._at(0, x).value

    def resolve(self, r: Number, v: Vector) -> Any:
        return self._at(r, v).x

    def contains(self, x: Vector, u: Vector) -> bool:
        return self._at(1, x + u).x.same(x) is True

    def belongs(self, operator: Operator, classes: Classes) -> bool:
        """Whether the points meet the classes' inequalities, and a theorem extends them to the whole space."""
        fixed = [point for point in self.points if point.x.same(point.u)]
        if not self.points or (operator.has_fixed_point and not fixed) or not self._extends(operator):
            return False
        for first, second in product(self.points, repeat=2):
            if operator.is_single_valued and first.x.same(second.x) and not first.u.same(second.u):
                return False
            if any(sign(found.margin) < 0 for found in inequalities(classes, first, second, dot, first in fixed)):
                return False
            if operator.has("pseudomonotone") and _turns_back(first, second):
                return False
        return not (operator.is_set and any(point.value for point in self.points))

    def _extends(self, operator: Operator) -> bool:
        """Whether one of these constructions gives an operator on the whole space.

        - A map of one class against fixed points sends every other point to the nearest one in the hull of its fixed
          points. The inequality is affine in the fixed point, so it holds on that hull, and `I - T` is demiclosed.
        - On the line, the broken line through the points will do. It is Lipschitz, its slopes lie between those of
          the table, and its signs come in the same order, which is all that pseudomonotone means there.
        - One class extends, by the theorems of Kirszbraun and Minty. In finite dimension, a Lipschitz map is
          continuous in every sense. Functions extend by convex interpolation (Taylor, Hendrickx and Glineur, 2017).

        Two distinct points show that several classes meet.
        """
        classes = [cls for cls, _ in operator.classes if cls.scope != "limits"]
        if operator.is_linear or operator.has("comonotone"):
            return False
        if operator.has_fixed_point:
            return len(classes) == 1 and not operator.has("weakly_continuous", "uniformly_continuous")
        if operator.is_function and operator.has("lipschitz"):
            return all(cls.name in ("lipschitz", "convex", "smooth_convex") for cls in classes)
        is_spread = any(not point.x.same(self.points[0].x) for point in self.points)
        if is_spread and (operator.is_function or len(self.points[0].x) == 1):
            return True
        if operator.has("pseudomonotone") or (len(classes) < len(operator.classes) and not operator.is_lipschitz):
            return False
        sharp = [cls for cls in classes if cls.name not in ("monotone", "maximal_monotone", "convex")]
        return not sharp or len(classes) == 1 or (len(sharp) == 1 and (sharp[0].monotone or operator.is_function))

    def to_json(self) -> WrittenOperator:
        rows = (WrittenPoint(x=list(map(str, p.x)), u=list(map(str, p.u)), value=str(p.value)) for p in self.points)
        return {"points": list(rows)}


def _turns_back(first: Point, second: Point) -> bool:
    """Whether the two points break the definition of a pseudomonotone map."""
    way = second.x - first.x
    return sign(dot(first.u, way)) >= 0 > sign(dot(second.u, way))


def operator_from_json(data: WrittenOperator) -> Formula | Table:
    def bounds(ends: Sequence[str | None]) -> Bounds:
        low, high = (None if end is None else rational(end) for end in ends)
        return low, high

    def point(row: WrittenPoint) -> Point:
        return Point(Vector(map(exact, row["x"])), Vector(map(exact, row["u"])), exact(row["value"]))

    if "points" in data:
        return Table(tuple(map(point, data["points"])))
    matrix, box = tuple(map(vector, data["matrix"])), tuple(map(bounds, data["box"]))
    return Formula(matrix, vector(data["offset"]), rational(data["weight"]), box)
