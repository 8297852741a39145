"""Rational functions of named real variables, on flint's polynomials. A constant is a plain `fmpq`."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache
from math import gcd, lcm
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from lemmas.formulas.numbers import Rejected, rational

VARIABLES = 64
RING = fmpq_mpoly_ctx.get(("v", VARIABLES), "lex")
_ONE = RING.constant(1)
_SMALL = 16  # terms, up to which arithmetic is remembered

Poly = Any  # fmpq_mpoly
Coef = Any  # fmpq or Ratio


class Ratio:
    """`top/bottom` in lowest terms, not constant, with a monic `bottom`. It is never changed.

    Each case of a proof derives its statement anew, so the same sums and products recur. They are remembered, and
    with them their texts, by which they are hashed. No other text of a polynomial is asked for: flint never frees one.
    """

    __slots__ = ("_key", "_negative", "_variables", "bottom", "is_small", "top")

    def __init__(self, top: Poly, bottom: Poly = _ONE) -> None:
        self.top, self.bottom, self._key = top, bottom, ""
        self.is_small = len(top) + len(bottom) <= _SMALL
        self._variables: frozenset[int] | None = None
        self._negative: Ratio | None = None

    def __str__(self) -> str:
        self._key = self._key or (str(self.top) if self.bottom is _ONE else f"({self.top})/({self.bottom})")
        return self._key

    def __hash__(self) -> int:
        return hash(self._key or str(self))

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Ratio) and self.top == other.top and self.bottom == other.bottom)

    def __neg__(self) -> Coef:
        self._negative = self._negative or Ratio(-self.top, self.bottom)
        return self._negative

    def __add__(self, other: Coef) -> Coef:
        if isinstance(other, Ratio):
            return _remembered(_sum, self, other) if self.is_small and other.is_small else _sum(self, other)
        return self._with_number(_moved, other) if other else self

    def __mul__(self, other: Coef) -> Coef:
        if isinstance(other, Ratio):
            return _remembered(_product, self, other) if self.is_small and other.is_small else _product(self, other)
        return self if other == 1 else -self if other == -1 else self._with_number(_scaled, other)

    def _with_number(self, operation: Callable[..., Coef], number: Coef) -> Coef:
        """The number goes in as two integers, which are far quicker to hash."""
        top, bottom = number.numerator, number.denominator
        return _remembered(operation, self, top, bottom) if self.is_small else operation(self, top, bottom)

    def __sub__(self, other: Coef) -> Coef:
        return self + -other

    def __rsub__(self, other: Coef) -> Coef:
        return -self + other

    def __truediv__(self, other: Coef) -> Coef:
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: Coef) -> Coef:
        return self**-1 * other

    def __pow__(self, exponent: int) -> Coef:
        return _remembered(_raised, self, exponent) if self.is_small else _raised(self, exponent)

    __radd__, __rmul__ = __add__, __mul__


@lru_cache(maxsize=1 << 15)
def _remembered(operation: Callable[..., Coef], *operands: Coef) -> Coef:
    return operation(*operands)


def _scaled(value: Ratio, top: int, bottom: int) -> Coef:
    return Ratio(value.top * fmpq(top, bottom), value.bottom) if top else fmpq(0)


def _moved(value: Ratio, top: int, bottom: int) -> Ratio:
    return Ratio(value.top + value.bottom * fmpq(top, bottom), value.bottom)


def _sum(left: Ratio, right: Ratio) -> Coef:
    if left.bottom == right.bottom:
        return quotient(left.top + right.top, left.bottom)
    return quotient(left.top * right.bottom + right.top * left.bottom, left.bottom * right.bottom)


def _product(left: Ratio, right: Ratio) -> Coef:
    if left.bottom is _ONE and right.bottom is _ONE:
        return Ratio(left.top * right.top)
    return quotient(left.top * right.top, left.bottom * right.bottom)


def _raised(value: Ratio, exponent: int) -> Coef:
    top, bottom = (value.top, value.bottom) if exponent >= 0 else (value.bottom, value.top)
    return _monic(top ** abs(exponent), bottom ** abs(exponent))


def _monic(top: Poly, bottom: Poly) -> Coef:
    lead = bottom.leading_coefficient()
    if top.is_zero():
        return fmpq(0)
    if bottom is not _ONE and not bottom.is_constant():
        return Ratio(top / lead, bottom / lead)
    return top.leading_coefficient() / lead if top.is_constant() else Ratio(top / lead)


def quotient(top: Poly, bottom: Poly = _ONE) -> Coef:
    if bottom is not _ONE and not (common := top.gcd(bottom)).is_one():
        top, bottom = top / common, bottom / common
    return _monic(top, bottom)


def numerator(value: Coef) -> Coef:
    return _halves(value)[0] if isinstance(value, Ratio) and value.bottom is not _ONE else value


def denominator(value: Coef) -> Coef:
    return _halves(value)[1] if isinstance(value, Ratio) and value.bottom is not _ONE else fmpq(1)


@lru_cache(maxsize=1 << 12)
def _halves(value: Ratio) -> tuple[Coef, Coef]:
    return quotient(value.top), quotient(value.bottom)


def degree(value: Coef, index: int) -> int:
    """Of the numerator, in one variable."""
    return max((powers.get(index, 0) for _, powers in monomials(value)), default=0)


def derivative(value: Coef, index: int) -> Coef:
    """The derivative of the numerator in one variable, over the denominator."""
    return quotient(value.top.derivative(index), value.bottom) if isinstance(value, Ratio) else fmpq(0)


@cache
def generator(index: int) -> Ratio:
    return _shared(Ratio(RING.gen(index)))


def variables(value: Coef) -> frozenset[int]:
    if isinstance(value, (fmpq, int)):
        return frozenset()
    found: frozenset[int] = value._variables or frozenset(map(int, re.findall(r"v(\d+)", str(value))))
    value._variables = found
    return found


def monomials(value: Coef) -> Sequence[tuple[Coef, Mapping[int, int]]]:
    """Each term of the numerator, as its coefficient and the exponents of its variables."""
    top = numerator(value)
    if isinstance(top, Ratio):
        return _monomials(top)
    return [(fmpq(top), {})] if top else []


@lru_cache(maxsize=1 << 13)
def _monomials(poly: Ratio) -> Sequence[tuple[Coef, Mapping[int, int]]]:
    """Read from the text, since flint lists the exponents of all variables."""
    terms = re.split(r" [+-] ", str(poly))
    powers = ({int(v): int(e or 1) for v, e in re.findall(r"v(\d+)(?:\^(\d+))?", term)} for term in terms)
    return list(zip(poly.top.coeffs(), powers, strict=True))


def factors(value: Coef) -> tuple[Any, list[tuple[Ratio, int]]]:
    """A constant, and irreducible polynomials with their exponents, negative in the denominator."""
    return _factors(value) if isinstance(value, Ratio) else (fmpq(0) + value, [])


@lru_cache(maxsize=1 << 14)
def _factors(value: Ratio) -> tuple[Any, list[tuple[Ratio, int]]]:
    (top, above), (bottom, below) = _factored(value.top), _factored(value.bottom)
    found = [(_shared(Ratio(p)), int(e)) for p, e in above] + [(_shared(Ratio(p)), -int(e)) for p, e in below]
    return top / bottom, sorted(found, key=lambda pair: (len(str(pair[0])), str(pair[0])))


def _factored(poly: Poly) -> tuple[Any, list[tuple[Poly, int]]]:
    """As flint gives them: whole coefficients with no common divisor, the first positive.

    Its search is slow, and seldom needed: `a*v + b` is irreducible if a and b are coprime and free of v.
    """
    if poly.is_constant():
        return poly.leading_coefficient(), []
    if 1 not in (degrees := poly.degrees()):
        constant, found = poly.factor()
        return constant, found
    common = poly.gcd(poly.derivative(degrees.index(1)))
    constant, found = _factored(common)
    irreducible = poly / common
    coefficients = irreducible.coeffs()
    content = fmpq(gcd(*(int(c.p) for c in coefficients)), lcm(*(int(c.q) for c in coefficients)))
    content = content if coefficients[0] > 0 else -content
    return constant * content, [*found, (irreducible / content, 1)]


@lru_cache(maxsize=1 << 14)
def _shared(poly: Ratio) -> Ratio:
    """The first object of this value. A dictionary finds the same object without comparing polynomials."""
    return poly


def substitute(value: Coef, image: Callable[[int], Coef]) -> Coef:
    """The value with `image(i)` for each variable `i`."""

    def mapped(poly: Coef) -> Coef:
        total = fmpq(0)
        for term, powers in monomials(poly):
            for index, exponent in powers.items():
                term = image(index) ** exponent * term
            total = term + total
        return total

    return mapped(value) / mapped(denominator(value)) if isinstance(value, Ratio) else value


def write(value: Coef, names: Sequence[str]) -> str:
    """The value as certificates hold it: expanded, with each variable's name in braces."""
    return re.sub(r"v(\d+)", lambda found: f"{{{names[int(found[1])]}}}", str(value))


def read(text: str, symbol: Callable[[str], Coef]) -> Coef:
    """The inverse of `write`."""
    names = re.findall(r"\{([^{}]*)\}", text)
    values = iter(map(symbol, names))

    def polynomial(expanded: str) -> Coef:
        total = fmpq(0)
        for term in expanded.replace(" - ", " + -").split(" + "):
            product = fmpq(-1 if term.startswith("-") else 1)
            for factor in term.removeprefix("-").split("*"):
                power = re.fullmatch(r"@(?:\^([0-9]{1,3}))?", factor)
                product = (next(values) ** int(power[1] or 1) if power else rational(factor)) * product
            total = product + total
        return total

    shape = re.sub(r"\{[^{}]*\}", "@", text)
    if shape.count("@") != len(names):
        raise Rejected(f"'{text}' is not a coefficient")
    split = re.fullmatch(r"\((.*)\)/\((.*)\)", shape)
    return polynomial(split[1]) / polynomial(split[2]) if split else polynomial(shape)
