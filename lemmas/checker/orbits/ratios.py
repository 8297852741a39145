"""Exact quotients of polynomials in `n`, in opaque formulas of `n`, and in unknown coordinates of the iterates."""

from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

from flint import fmpq_mpoly_ctx

from lemmas.formulas.numbers import Rejected, Vector, fraction, rational
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, number, times, walk

MAX_LETTERS = 48
MAX_TERMS = 2000
MAX_DEGREE = 200
MAX_BITS = 100_000

_RING = fmpq_mpoly_ctx.get(("g", MAX_LETTERS), "degrevlex")
_ONE = _RING.constant(1)
N = Term("n", "scalar")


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

    def __add__(self, other: "Ratio | Fraction | int") -> "Ratio":
        other = Ratio.of(other)
        if self.bottom == other.bottom:
            return Ratio(self.top + other.top, self.bottom)
        return Ratio(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __neg__(self) -> "Ratio":
        return Ratio(-self.top, self.bottom)

    def __sub__(self, other: "Ratio | Fraction | int") -> "Ratio":
        return self + -other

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
        bits = max(c.height_bits() for c in (*self.top.coeffs(), *self.bottom.coeffs()))
        if power * bits > MAX_BITS or (self.constant is None and power > MAX_DEGREE):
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
    def letters(self) -> set[int]:
        """The places of the letters that occur. `n` has place 0."""
        return {at for part in (self.top, self.bottom) for at, degree in enumerate(part.degrees()) if degree > 0}

    def slope(self, letter: int) -> "Ratio":
        """The derivative in a letter."""
        top = self.top.derivative(letter) * self.bottom - self.top * self.bottom.derivative(letter)
        return Ratio(top, self.bottom * self.bottom)

    def at(self, values: dict[int, Fraction]) -> "Ratio":
        """With numbers for some letters."""
        numbers = {letter: rational(value) for letter, value in values.items()}
        return Ratio(self.top.subs(numbers)) / Ratio(self.bottom.subs(numbers))

    def limit(self) -> Fraction | None:
        """The limit of a quotient in `n` alone, or None if it is unbounded."""
        excess = self.top.total_degree() - self.bottom.total_degree()
        return None if excess > 0 else Fraction(0) if excess < 0 else fraction(self.top.leading_coefficient())


def _signs(polynomial: Any, first: int) -> set[int]:
    """The signs for `n >= first`, if every other letter is positive."""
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


@dataclass(frozen=True)
class Piece:
    """`min`, `max` or `sqrt` of values that hold unknowns."""

    op: str
    args: tuple[Ratio, ...]


class Letters:
    """Gives a letter to each formula of `n` that is not rational, and to each unknown."""

    def __init__(self) -> None:
        self.keys: list[object] = [N]

    def place(self, key: object) -> int:
        """A key that is a term is a formula of `n`. Any other key is an unknown, or a piece."""
        if key not in self.keys:
            if len(self.keys) == MAX_LETTERS:
                raise Rejected("the formulas have too many distinct parts")
            self.keys.append(key)
        return self.keys.index(key)

    def letter(self, key: object) -> Ratio:
        return Ratio(_RING.gen(self.place(key)))

    def unknown(self) -> Ratio:
        """A number of which nothing is known."""
        return self.letter(len(self.keys))

    def is_known(self, *values: Ratio) -> bool:
        """Whether the values depend on `n` alone."""
        return all(isinstance(self.keys[at], Term) for value in values for at in value.letters)

    def signs(self, value: Ratio, first: int) -> set[int]:
        """A set that holds the sign at every `n >= first`, read off the coefficients where they agree."""
        if not all(_is_positive(self.keys[at]) for at in value.letters - {0}):
            return {-1, 0, 1}
        return {top * bottom for top in _signs(value.top, first) for bottom in _signs(value.bottom, first) if bottom}

    def term(self, value: Ratio) -> Term:
        """A value that depends on `n` alone, factored."""
        if value.constant is not None:
            return _quotient(number(abs(value.constant.numerator)), number(value.constant.denominator), value.constant)
        (size, tops), (scale, bottoms) = value.top.factor(), value.bottom.factor()
        factor = fraction(size / scale)
        return _quotient(self._product(abs(factor.numerator), tops), self._product(factor.denominator, bottoms), factor)

    def text(self, value: Ratio) -> str:
        return show(self.term(value))

    def point(self, point: Vector) -> str:
        """`1/n`, or `(1, 1/n)`."""
        return str(Vector(map(self.text, point)))

    def _product(self, size: int, factors: list[tuple[Any, int]]) -> Term:
        return reduce(times, (_power(self._sum(part), power) for part, power in factors), number(size))

    def _sum(self, polynomial: Any) -> Term:
        parts = []
        for powers, coefficient in polynomial.terms():
            part = number(abs(fraction(coefficient)))
            for key, power in zip(self.keys, powers, strict=False):
                if power and not isinstance(key, Term):
                    raise Rejected("a value depends on iterates for which there is no formula")
                if power and isinstance(key, Term):
                    part = times(part, _power(key, power))
            parts.append(part if coefficient > 0 else Term("neg", "scalar", (part,)))
        return parts[0] if len(parts) == 1 else Term("add", "scalar", tuple(parts))


def _is_positive(key: object) -> bool:
    if not isinstance(key, Term):
        return False
    if key.op in ("pow", "sqrt"):
        return all(part.op in ("number", "div") and (part.args or part.value > 0) for part in walk(key.args[0]))
    return key.op in ("pi", "exp")


def _power(base: Term, power: int) -> Term:
    return base if power == 1 else Term("pow", "scalar", (base, number(int(power))))


def _quotient(top: Term, bottom: Term, sign: Fraction) -> Term:
    size = top if bottom == number(1) else Term("div", "scalar", (top, bottom))
    return Term("neg", "scalar", (size,)) if sign < 0 else size
