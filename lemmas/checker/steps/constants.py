"""Variables that stand for one irrational number each, such as `sqrt(5)`, and the signs of expressions in them."""

from collections.abc import Sequence

from flint import arb, ctx, fmpq

from lemmas.checker.steps.ratio import (
    Coef,
    Ratio,
    degree,
    denominator,
    generator,
    monomials,
    numerator,
    quotient,
    variables,
)
from lemmas.formulas.numbers import PRECISION, is_semidefinite


class Constants:
    """Each has a ball that holds it. A square root also has its positive radicand, which reads earlier ones alone."""

    def __init__(self) -> None:
        self.balls: dict[int, arb] = {}
        self.radicands: dict[int, Coef] = {}

    def add(self, variable: Coef, ball: arb) -> None:
        self.balls.update((index, ball) for index in variables(variable) if variable == generator(index))

    def add_root(self, variable: Coef, base: Coef, order: int) -> None:
        """The variable is this root of the base. It is a constant if the base is a positive one."""
        if self.sign(base) == 1:
            with ctx.workprec(PRECISION):
                self.add(variable, self.ball(base).root(order))
            if order == 2:
                self.radicands.update((index, base) for index in variables(variable) if variable == generator(index))

    def covers(self, value: Coef) -> bool:
        return not isinstance(value, Ratio) or variables(value) <= self.balls.keys()

    def ball(self, value: Coef) -> arb:
        with ctx.workprec(PRECISION):
            top, bottom = self._enclosure(numerator(value)), self._enclosure(denominator(value))
            return top / bottom

    def _enclosure(self, poly: Coef) -> arb:
        total = arb(0)
        for term, powers in monomials(poly):
            for index, exponent in powers.items():
                term = self.balls[index] ** exponent * term
            total += term
        return total

    def sign(self, value: Coef) -> int | None:
        """None if the value is no constant, is undefined, or is too close to 0 for a ball of exp or pi to tell."""
        if not isinstance(value, Ratio):
            return int(value > 0) - int(value < 0)
        if not self.covers(value):
            return None
        top, bottom = self._sign(numerator(value)), self._sign(denominator(value))
        return None if top is None or not bottom else top * bottom

    def _sign(self, poly: Coef) -> int | None:
        """By its ball, or else as `a + b*root` for its latest root: where a and b differ in sign, by their squares."""
        with ctx.workprec(PRECISION):
            near = self._enclosure(poly)
        if near > 0 or near < 0:
            return 1 if near > 0 else -1
        if not isinstance(poly, Ratio):
            return 0
        index = next(index for index in reversed(self.balls) if index in variables(poly))
        if index not in self.radicands:
            return None
        radicand, halves, rest = self.radicands[index], [fmpq(0), fmpq(0)], poly.top
        for exponent in range(degree(poly, index) + 1):
            rest, coefficient = divmod(rest, generator(index).top)
            halves[exponent % 2] = quotient(coefficient) * radicand ** (exponent // 2) + halves[exponent % 2]
        a, b = halves
        first, second = self.sign(a), self.sign(b)
        if first is None or second is None:
            return None
        if first * second >= 0:
            return first or second
        larger = self.sign(a * a - b * b * radicand)
        return None if larger is None else first * larger

    def is_semidefinite(self, matrix: Sequence[Sequence[Coef]]) -> bool:
        """For a symmetric matrix, by elimination in balls. Raises `Rejected` if they are too wide to tell."""
        if not all(self.covers(entry) for row in matrix for entry in row):
            return False
        with ctx.workprec(PRECISION):
            return is_semidefinite([[self.ball(entry) for entry in row] for row in matrix])
