"""Exact arithmetic with square roots, also nested ones. Past a few roots in one number, it becomes a ball."""

from typing import Any

from flint import arb, fmpq, fmpz

Number = Any  # fmpq, Surd, or arb
MOST_ROOTS = 4

Rank = tuple[int, str]


class Surd:
    """`whole + factor*sqrt(radicand)`, with a positive radicand.

    Roots are ranked by their depth and then by their radicand, and the three parts hold only roots of lower rank.
    Nothing assumes that the roots are independent, so a surd may be rational, or 0: `sign` decides that exactly.
    """

    __slots__ = ("factor", "radicand", "rank", "roots", "whole")

    def __init__(self, whole: Number, factor: Number, radicand: Number) -> None:
        self.whole, self.factor, self.radicand = whole, factor, radicand
        self.rank: Rank = 1 + radicand.rank[0] if isinstance(radicand, Surd) else 0, str(radicand)
        self.roots: frozenset[Rank] = _roots(whole) | _roots(factor) | _roots(radicand) | {self.rank}

    def ball(self) -> arb:
        return ball(self.whole) + ball(self.factor) * ball(self.radicand).nonnegative_part().sqrt()

    def sign(self) -> int:
        """Where the two terms differ in sign, the one with the larger square wins."""
        near = self.ball()
        if near > 0 or near < 0:
            return 1 if near > 0 else -1
        first, second = _sign(self.whole), _sign(self.factor)
        return first or second if first * second >= 0 else first * _sign(self._norm())

    def _norm(self) -> Number:
        """The product with the conjugate. It is free of the highest root."""
        return self.whole * self.whole - self.factor * self.factor * self.radicand

    def _aligned(self, other: Number) -> tuple[Number, ...] | None:
        """`a, b, c, d, r` with the two numbers as `a + b*sqrt(r)` and `c + d*sqrt(r)`, unless that is too costly."""
        if isinstance(other, arb) or len(self.roots | _roots(other)) > MOST_ROOTS:
            return None
        top = other if isinstance(other, Surd) and other.rank > self.rank else self
        first, second = (
            (x.whole, x.factor) if isinstance(x, Surd) and x.rank == top.rank else (x, fmpq(0)) for x in (self, other)
        )
        return (*first, *second, top.radicand)

    def __add__(self, other: Number) -> Number:
        if (found := self._aligned(other)) is None:
            return self.ball() + ball(other)
        a, b, c, d, r = found
        return _surd(a + c, b + d, r)

    def __mul__(self, other: Number) -> Number:
        if (found := self._aligned(other)) is None:
            return self.ball() * ball(other)
        if not isinstance(other, Surd):
            return _surd(self.whole * other, self.factor * other, self.radicand)
        a, b, c, d, r = found
        return _surd(a * c + b * d * r, a * d + b * c, r)

    def __rtruediv__(self, other: Number) -> Number:
        """By the conjugate. If that is 0, the two terms are equal."""
        norm = self._norm()
        if _sign(norm):
            return _surd(self.whole / norm, -self.factor / norm, self.radicand) * other
        if not self:
            raise ZeroDivisionError("division by a surd that is 0")
        return other / (2 * self.whole)

    def __truediv__(self, other: Number) -> Number:
        return self * (fmpq(1) / other)

    def __pow__(self, exponent: int) -> Number:
        if exponent <= 0:
            return fmpq(1) / self**-exponent if exponent else fmpq(1)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __neg__(self) -> "Surd":
        return Surd(-self.whole, -self.factor, self.radicand)

    def __sub__(self, other: Number) -> Number:
        return self + -other

    def __rsub__(self, other: Number) -> Number:
        return -self + other

    def __abs__(self) -> "Surd":
        return -self if self.sign() < 0 else self

    def __bool__(self) -> bool:
        return self.sign() != 0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Surd | fmpq | fmpz | int) and bool(_sign_or_ball(self - other) == 0)

    def __lt__(self, other: Number) -> bool:
        return bool(_sign_or_ball(self - other) < 0)

    def __gt__(self, other: Number) -> bool:
        return bool(_sign_or_ball(self - other) > 0)

    def __hash__(self) -> int:
        """Equal surds may be written differently."""
        return 0

    def __float__(self) -> float:
        return float(self.ball())

    def __str__(self) -> str:
        """In the notation."""
        root = f"sqrt({self.radicand})"
        if isinstance(self.factor, Surd):
            mark, term = "+", f"({self.factor})*{root}"
        else:
            mark, term = "-" if self.factor < 0 else "+", f"{abs(self.factor)}*{root}".removeprefix("1*")
        if isinstance(self.whole, Surd) or self.whole:
            return f"{self.whole} {mark} {term}"
        return term if mark == "+" else f"-{term}"

    __radd__, __rmul__, __repr__ = __add__, __mul__, __str__


def _roots(value: Number) -> frozenset[Rank]:
    return value.roots if isinstance(value, Surd) else frozenset()


def _surd(whole: Number, factor: Number, radicand: Number) -> Number:
    return Surd(whole, factor, radicand) if isinstance(factor, Surd) or factor else whole


def _sign(value: Number) -> int:
    """Of a rational or a surd."""
    return value.sign() if isinstance(value, Surd) else int(value > 0) - int(value < 0)


def _sign_or_ball(value: Number) -> Number:
    return value if isinstance(value, arb) else _sign(value)


def ball(value: Number) -> arb:
    return value.ball() if isinstance(value, Surd) else arb(value)


def square_root(value: Number) -> Number:
    """Of a positive number. A rational radicand becomes a whole number with no small square factor."""
    if isinstance(value, arb) or len(_roots(value)) >= MOST_ROOTS:
        return ball(value).sqrt()
    if isinstance(value, Surd):
        return Surd(fmpq(0), fmpq(1), value)
    value = fmpq(0) + value
    inside, outside = value.p * value.q, fmpq(1, value.q)
    if inside.is_square():
        return outside * inside.isqrt()
    for prime in (2, 3, 5, 7, 11, 13):
        while inside % prime**2 == 0:
            inside, outside = inside // prime**2, outside * prime
    return Surd(fmpq(0), outside, fmpq(inside))
