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
    with them their texts, by which they are hashed.
    """

    __slots__ = ("_key", "_variables", "bottom", "is_small", "top")

    def __init__(self, top: Poly, bottom: Poly = _ONE) -> None:
        self.top, self.bottom, self._key = top, bottom, ""
        self.is_small = len(top) + len(bottom) <= _SMALL
        self._variables: frozenset[int] | None = None

    def __str__(self) -> str:
        self._key = self._key or (str(self.top) if self.bottom is _ONE else f"({self.top})/({self.bottom})")
        return self._key

    def __hash__(self) -> int:
        return hash(self._key or str(self))

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Ratio) and self.top == other.top and self.bottom == other.bottom)

    def __neg__(self) -> Coef:
        return _remembered(_scaled, self, -1, 1) if self.is_small else _scaled(self, -1, 1)

    def __add__(self, other: Coef) -> Coef:
        if isinstance(other, Ratio):
            return _remembered(_sum, self, other) if self.is_small and other.is_small else _sum(self, other)
        return self._with_number(_moved, other) if other else self

    def __mul__(self, other: Coef) -> Coef:
        if isinstance(other, Ratio):
            return _remembered(_product, self, other) if self.is_small and other.is_small else _product(self, other)
        return self._with_number(_scaled, other)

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
    if top == bottom:
        return value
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


def parts(value: Coef) -> tuple[Poly, Poly]:
    return (value.top, value.bottom) if isinstance(value, Ratio) else (RING.constant(value), _ONE)


@cache
def generator(index: int) -> Ratio:
    return _shared(Ratio(RING.gen(index)))


def variables(value: Coef | Poly) -> frozenset[int]:
    if isinstance(value, Ratio):
        value._variables = value._variables or _variables(str(value))
        return value._variables
    return frozenset() if isinstance(value, fmpq) or value is _ONE else _variables(str(value))


@lru_cache(maxsize=1 << 14)
def _variables(text: str) -> frozenset[int]:
    return frozenset(map(int, re.findall(r"v(\d+)", text)))


@lru_cache(maxsize=1 << 12)
def terms_of(poly: Ratio) -> list[tuple[Any, Mapping[int, int]]]:
    return monomials(poly.top)


def monomials(poly: Poly) -> list[tuple[Any, Mapping[int, int]]]:
    """Each term as its coefficient and the exponents of its variables."""
    return list(zip(poly.coeffs(), _powers(str(poly)), strict=False))


@lru_cache(maxsize=1 << 12)
def _powers(text: str) -> list[Mapping[int, int]]:
    terms = re.split(r" [+-] ", text)
    return [{int(v): int(e or 1) for v, e in re.findall(r"v(\d+)(?:\^(\d+))?", term)} for term in terms]


def factors(value: Coef) -> tuple[Any, list[tuple[Ratio, int]]]:
    """A constant, and irreducible polynomials with their exponents, negative in the denominator."""
    return _factors(value) if isinstance(value, Ratio) else (fmpq(0) + value, [])


@lru_cache(maxsize=1 << 14)
def _factors(value: Ratio) -> tuple[Any, list[tuple[Ratio, int]]]:
    (top, above), (bottom, below) = _factored(value.top), _factored(value.bottom)
    found = [(_shared(Ratio(p)), int(e)) for p, e in above] + [(_shared(Ratio(p)), -int(e)) for p, e in below]
    return top / bottom, sorted(found, key=lambda pair: (len(str(pair[0])), str(pair[0])))


def _factored(poly: Poly) -> tuple[Any, list[tuple[Poly, int]]]:
    """As flint gives them: whole coefficients with no common divisor, the first positive. Degree 1 needs no search."""
    if poly.is_constant():
        return poly.leading_coefficient(), []
    if poly.total_degree() > 1:
        constant, found = poly.factor()
        return constant, found
    coefficients = poly.coeffs()
    content = fmpq(gcd(*(int(c.p) for c in coefficients)), lcm(*(int(c.q) for c in coefficients)))
    content = content if coefficients[0] > 0 else -content
    return content, [(poly / content, 1)]


@lru_cache(maxsize=1 << 14)
def _shared(poly: Ratio) -> Ratio:
    """The first object of this value. A dictionary finds the same object without comparing polynomials."""
    return poly


def substitute(value: Coef, image: Callable[[int], Coef]) -> Coef:
    """The value with `image(i)` for each variable `i`."""

    def mapped(poly: Poly) -> Coef:
        total = fmpq(0)
        for term, powers in monomials(poly):
            for index, exponent in powers.items():
                term = image(index) ** exponent * term
            total = term + total
        return total

    return mapped(value.top) / mapped(value.bottom) if isinstance(value, Ratio) else value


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
