"""The operators of a counterexample, applied to points whose coordinates are formulas."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

from lemmas.checker.orbits.arithmetic import Arithmetic
from lemmas.checker.orbits.ratios import ONE, ZERO, Ratio
from lemmas.checker.steps.operators import Formula
from lemmas.formulas.numbers import Rejected, Vector, dot
from lemmas.notation.terms import Term


def coordinate_names(size: int) -> list[str]:
    return ["x"] if size == 1 else [f"x{at + 1}" for at in range(size)]


def at_point(numbers: Arithmetic, x: Vector, shift: int = 0) -> Arithmetic:
    """For formulas in the coordinates of a point, at `n + shift`."""
    return numbers.with_scalars(dict(zip(coordinate_names(len(x)), x, strict=True)), shift)


@dataclass(frozen=True)
class Piecewise:
    """A piecewise polynomial map, by the formulas of its coordinates. For a function it is the gradient of `potential`.

    `kinks` is given if it is a map of the line that is affine between consecutive ones.
    """

    image: tuple[Term, ...]
    potential: Term | None = None
    kinks: tuple[Fraction, ...] | None = None


@dataclass(frozen=True)
class Member:
    """A single-valued part, plus the subdifferential of a rough convex function.

    The single-valued part is `piecewise` if that is given, and otherwise the affine part of `formula`. The rough part
    is the l1 term and the box of `formula`, or the indicator of the subspace with the orthogonal basis `span`. A
    function that is not `piecewise` adds a `constant`.
    """

    formula: Formula
    piecewise: Piecewise | None = None
    span: tuple[Vector, ...] | None = None
    constant: Fraction = Fraction(0)

    @property
    def has_domain(self) -> bool:
        """Whether some points have no image."""
        return self.span is not None or any(ends != (None, None) for ends in self.formula.box)

    def single(self, numbers: Arithmetic, x: Vector) -> Vector:
        if self.piecewise is None:
            return Vector(map(Ratio.of, self.formula.apply(x)))
        return Vector(map(at_point(numbers, x).value, self.piecewise.image))

    def subgradient(self, numbers: Arithmetic, x: Vector) -> Vector:
        """Of the l1 term it takes the sign, which is 0 at 0."""

        def sign(a: Ratio) -> Any:
            def rest() -> Any:
                return numbers.branch(numbers.compare(a, "<"), lambda: -ONE, lambda: ZERO)

            return numbers.branch(numbers.compare(a, ">"), lambda: ONE, rest) * self.formula.weight

        return self.single(numbers, x) + Vector(map(sign, x)) if self.formula.weight else self.single(numbers, x)

    def value(self, numbers: Arithmetic, x: Vector) -> Any:
        """The value of a function at a point of its domain."""
        formula = self.formula
        length = sum(map(numbers.absolute, x), ZERO) * formula.weight if formula.weight else ZERO
        if self.piecewise is None or self.piecewise.potential is None:
            return dot(x, formula.linear(x) / 2 + formula.offset) + length + self.constant
        return at_point(numbers, x).value(self.piecewise.potential) + length

    def project(self, numbers: Arithmetic, v: Vector) -> Vector:
        """The nearest point of the domain."""

        def clip(a: Ratio, low: Any, high: Any) -> Ratio:
            if low is not None:
                a = Ratio.of(low) if low == high else numbers.extremum("max", a, Ratio.of(low))
            return a if high is None else numbers.extremum("min", a, Ratio.of(high))

        if self.span is not None:
            return sum((Vector(map(Ratio.of, e)) * (dot(e, v) / dot(e, e)) for e in self.span), v * 0)
        box = self.formula.box
        return Vector(clip(a, *ends) for a, ends in zip(v, box, strict=True)) if box else v

    def misfit(self, numbers: Arithmetic, x: Vector, u: Vector) -> Vector:
        """It is 0 exactly if `u` is an image of `x`: `g` is a subgradient at `x` exactly if `x = prox(x + g)`."""
        moved = x + u - self.single(numbers, x)
        return self.project(numbers, moved - self._pull(numbers, ONE, moved)) - x

    def _pull(self, numbers: Arithmetic, r: Ratio, v: Vector) -> Vector:
        """What soft thresholding takes from a point."""
        cut = r * self.formula.weight
        return Vector(numbers.extremum("min", numbers.extremum("max", a, -cut), cut) if cut else ZERO for a in v)

    def resolve(self, numbers: Arithmetic, r: Ratio, v: Vector) -> Vector:
        """The resolvent, where `I + r*single` is strongly monotone.

        Beside a rough part the coordinates do not mix. In each, the l1 term moves `v` by at most `r*weight` towards
        the point whose resolvent is 0, and the box clips the result.
        """
        at_zero = self.single(numbers, v * 0) * r
        v = v - self._pull(numbers, r, v - at_zero)
        if self.piecewise is None:
            return self.project(numbers, self._solve(r, v - at_zero))
        if self.piecewise.kinks is None:
            raise Rejected("the resolvent of an operator that is not affine is computed only for a broken line")
        return self.project(numbers, Vector([self._invert(numbers, r, v[0], self.piecewise.kinks or (Fraction(0),))]))

    def _solve(self, r: Ratio, right: Vector) -> Vector:
        """Gauss-Jordan needs no pivoting, as the leading minors of a strongly monotone matrix are positive."""
        rows = [
            Vector([*(r * a + int(i == j) for j, a in enumerate(row)), right[i]])
            for i, row in enumerate(self.formula.matrix)
        ]
        for i in range(len(rows)):
            pivot = rows[i] / rows[i][i]
            rows = [pivot if k == i else row - pivot * row[i] for k, row in enumerate(rows)]
        return Vector(row[-1] for row in rows)

    def _invert(self, numbers: Arithmetic, r: Ratio, v: Ratio, kinks: tuple[Fraction, ...]) -> Ratio:
        """The inverse of an increasing broken line is the broken line through the mirrored corners."""
        places = [Ratio.of(x) for x in (kinks[0] - 1, *kinks, kinks[-1] + 1)]
        corners = [(x + r * self.single(numbers, Vector([x]))[0], x) for x in places]
        slopes = [(y - x) / (b - a) for (a, x), (b, y) in pairwise(corners)]
        found: Ratio = places[0] + (v - corners[0][0]) * slopes[0]
        for (level, _), (before, after) in zip(corners[1:-1], pairwise(slopes), strict=True):
            if before != after:
                found += (after - before) * numbers.extremum("max", v - level, ZERO)
        return found
