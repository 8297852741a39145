"""Exact quotients of polynomials in `n`, in opaque formulas of `n`, and in unknown coordinates of the iterates."""

from fractions import Fraction
from functools import reduce
from typing import Any

from flint import fmpq_mpoly_ctx

from lemmas.formulas.numbers import Rejected, fraction, rational

MAX_LETTERS = 64
MAX_TERMS = 2000
MAX_DEGREE = 200
MAX_BITS = 100_000

_RING = fmpq_mpoly_ctx.get(("g", MAX_LETTERS), "degrevlex")
_ONE = _RING.constant(1)


class Ratio:
    """A quotient in lowest terms. Whoever divides answers for the divisor not being zero."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: Any, bottom: Any = _ONE) -> None:
        if len(top) + len(bottom) > MAX_TERMS or max(top.total_degree(), bottom.total_degree()) > MAX_DEGREE:
            raise Rejected("the formulas grow too large")
        if not bottom.is_one():
            common = top.gcd(bottom)
            common *= bottom.leading_coefficient() / common.leading_coefficient()
            top, bottom = top / common, bottom / common
        self.top, self.bottom = top, bottom

    @staticmethod
    def of(value: "Ratio | Fraction | int") -> "Ratio":
        return value if isinstance(value, Ratio) else Ratio(_RING.constant(rational(value)))

    @staticmethod
    def letter(place: int) -> "Ratio":
        return Ratio(_RING.gen(place))

    def __add__(self, other: "Ratio | Fraction | int") -> "Ratio":
        other = Ratio.of(other)
        if self.bottom == other.bottom:
            return Ratio(self.top + other.top, self.bottom)
        return Ratio(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __neg__(self) -> "Ratio":
        return Ratio(-self.top, self.bottom)

    def __sub__(self, other: "Ratio | Fraction | int") -> "Ratio":
        return self + -other

    def __rsub__(self, other: "Fraction | int") -> "Ratio":
        return -self + other

    def __mul__(self, other: "Ratio | Fraction | int") -> "Ratio":
        other = Ratio.of(other)
        return Ratio(self.top * other.top, self.bottom * other.bottom)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: "Ratio | Fraction | int") -> "Ratio":
        other = Ratio.of(other)
        if not other:
            raise Rejected("a formula divides by zero")
        return Ratio(self.top * other.bottom, self.bottom * other.top)

    def __pow__(self, power: int) -> "Ratio":
        if power < 0:
            return (ONE / self) ** -power
        if power * self.bits > MAX_BITS or (self.constant is None and power > MAX_DEGREE):
            raise Rejected("a power is too large")
        if self.constant is not None:
            return Ratio.of(self.constant**power)
        return reduce(Ratio.__mul__, [self] * power, ONE)

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ratio) and self.top == other.top and self.bottom == other.bottom

    @property
    def constant(self) -> Fraction | None:
        if not (self.top.is_constant() and self.bottom.is_one()):
            return None
        return fraction(self.top.leading_coefficient()) if self else Fraction(0)

    @property
    def bits(self) -> int:
        return int(max(c.height_bits() for c in (*self.top.coeffs(), *self.bottom.coeffs())))

    @property
    def letters(self) -> set[int]:
        """The places of the letters that occur. `n` has place 0."""
        if self.top.is_constant() and self.bottom.is_one():
            return set()
        return {at for part in (self.top, self.bottom) for at, degree in enumerate(part.degrees()) if degree > 0}

    def slope(self, letter: int) -> "Ratio":
        """The derivative in a letter."""
        top = self.top.derivative(letter) * self.bottom - self.top * self.bottom.derivative(letter)
        return Ratio(top, self.bottom * self.bottom)

    def at(self, values: dict[int, Fraction]) -> "Ratio":
        """With numbers for some letters."""
        numbers = {letter: rational(value) for letter, value in values.items()}
        return Ratio(self.top.subs(numbers)) / Ratio(self.bottom.subs(numbers))

    def substituted(self, values: dict[int, "Ratio"]) -> "Ratio":
        """With quotients for some letters."""

        def part(polynomial: Any) -> Ratio:
            total = ZERO
            for powers, coefficient in polynomial.terms():
                factors = (values.get(at, Ratio.letter(at)) ** int(k) for at, k in enumerate(powers) if k)
                total += reduce(Ratio.__mul__, factors, Ratio.of(coefficient))
            return total

        return part(self.top) / part(self.bottom)

    def factors(self) -> tuple[Fraction, list[tuple["Ratio", int]]]:
        """A number and irreducible polynomials with their powers, of which this is the product."""
        (size, tops), (scale, bottoms) = self.top.factor(), self.bottom.factor()
        powers = [(Ratio(part), int(k)) for part, k in tops] + [(Ratio(part), -int(k)) for part, k in bottoms]
        return fraction(size / scale), powers

    def signs(self, first: int) -> set[int]:
        """A set that holds the sign at every `n >= first`, if every other letter is positive."""
        return {top * bottom for top in _signs(self.top, first) for bottom in _signs(self.bottom, first) if bottom}

    def limit(self) -> Fraction | None:
        """The limit of a quotient in `n` alone, or None if it is unbounded."""
        excess = self.top.total_degree() - self.bottom.total_degree()
        return None if excess > 0 else Fraction(0) if excess < 0 else fraction(self.top.leading_coefficient())


def _signs(polynomial: Any, first: int) -> set[int]:
    """Write n as `first + m`. If all coefficients then have one sign, so has the value at every `m >= 0`."""
    if polynomial.is_zero():
        return {0}
    if not polynomial.is_constant():
        letters = _RING.gens()
        polynomial = polynomial.compose(letters[0] + first, *letters[1:])
    signs = {1 if coefficient > 0 else -1 for coefficient in polynomial.coeffs()}
    if len(signs) > 1:
        return {-1, 0, 1}
    return signs | {0} if polynomial.subs({0: 0}).is_zero() else signs


ZERO, ONE = Ratio.of(0), Ratio.of(1)
