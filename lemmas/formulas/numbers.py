"""Exact numbers and vectors. A number is a rational, a surd, or a rigorous ball around an irrational one."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from flint import arb, fmpq, fmpz

from lemmas.errors import Undefined
from lemmas.formulas.surds import Surd, ball, square_root
from lemmas.notation.terms import COMPARISONS

Number = Any  # fmpq, Surd, or arb where a root, a logarithm or pi is irrational
PRECISION = 256
MOST_FACTORS = 10_000


class Rejected(Exception):
    """The evidence does not establish what it should. The message says why."""


def rational(value: str | int | Fraction | fmpq) -> fmpq:
    """An fmpq from a fraction, an integer, or text such as `-3/4`."""
    if isinstance(value, str):
        if not re.fullmatch(r"-?[0-9]{1,4000}(/[1-9][0-9]{0,4000})?", value):
            raise Rejected(f"'{value}' is not an exact number")
        top, _, bottom = value.partition("/")
        return fmpq(int(top), int(bottom or 1))
    return fmpq(int(value.numerator), int(value.denominator))


def exact(text: str) -> Number:
    """A rational or a surd, from its `str`."""
    if "sqrt" not in text:
        return rational(text)
    tokens = re.findall(r"sqrt\(|[0-9/]+|\S", text)[::-1]

    def takes(*options: str) -> str:
        return tokens.pop() if tokens and tokens[-1] in options else ""

    def total() -> Number:
        found, mark = fmpq(0), takes("-") or "+"
        while mark:
            term = factor()
            while takes("*"):
                term = term * factor()
            found, mark = found + term if mark == "+" else found - term, takes("+", "-")
        return found

    def factor() -> Number:
        if not (opening := takes("sqrt(", "(")):
            return rational(tokens.pop() if tokens else text)
        inside = total()
        if not takes(")") or (opening != "(" and sign(inside) <= 0):
            raise Rejected(f"'{text}' is not an exact number")
        return inside if opening == "(" else square_root(inside)

    if text.count("(") > 100 or isinstance(value := total(), arb) or tokens:
        raise Rejected(f"'{text}' is not an exact number")
    return value


def fraction(value: fmpq | Fraction | int) -> Fraction:
    return Fraction(int(value.numerator), int(value.denominator))


def sign(value: Number) -> int:
    if isinstance(value, Surd):
        return value.sign()
    if value > 0 or value < 0:
        return 1 if value > 0 else -1
    if isinstance(value, arb) and not value.is_zero():
        raise Rejected("an irrational number is too close to another to be compared")
    return 0


def satisfies(value: Number, relation: str) -> bool:
    """Whether `value relation 0`."""
    return bool(COMPARISONS[relation](sign(value), 0))


def power(base: Number, exponent: Number) -> Number:
    """A real power, rational whenever it can be."""
    if sign(base) == 0:
        if sign(exponent) < 0:
            raise Undefined("0 has a negative power")
        return fmpq(int(sign(exponent) == 0))
    is_small = isinstance(exponent, fmpq) and abs(exponent.p) <= 10_000
    if is_small and exponent.q == 1:
        return base ** int(exponent.p)
    if sign(base) < 0:
        if not is_small:
            raise Rejected("a power of a negative number is out of reach")
        raise Undefined("a negative number has a root or a fractional power")
    if is_small and isinstance(base, fmpq) and exponent.q <= 10_000:
        root = fmpq(base.p.root(int(exponent.q)), base.q.root(int(exponent.q)))
        if root ** int(exponent.q) == base:
            return root ** int(exponent.p)
    return ball(base) ** ball(exponent)


def exact_power(base: Number, exponent: Number) -> Number:
    """A real power, with square roots kept as surds."""
    if isinstance(exponent, fmpq) and exponent.q == 2 and sign(base) > 0:
        return power(square_root(base), 2 * exponent)
    return power(base, exponent)


def function(name: str, value: Number) -> Number:
    """`sqrt`, `exp`, `log`, `sin`, `cos`, `floor` or `factorial`."""
    if name == "sqrt":
        return power(value, fmpq(1, 2))
    if name == "factorial":
        return _factorial(value)
    if name == "log" and sign(value) <= 0:
        raise Undefined("a logarithm has an argument that is not positive")
    if name == "floor" and isinstance(value, fmpq):
        return fmpq(value.floor())
    found = getattr(ball(value), name)()
    if name == "floor" and isinstance(value, Surd) and (whole := ball(value).unique_fmpz()) is not None:
        return fmpq(whole - 1 if value < whole else whole) if ball(value).rad() < 0.25 else found
    return fmpq(found.unique_fmpz()) if found.is_exact() and found.is_integer() else found


def _factorial(value: Number) -> Number:
    whole = function("floor", value)
    if sign(value) < 0 or sign(value - whole):
        raise Undefined("a factorial has an argument that is negative or not whole")
    if not isinstance(whole, fmpq) or whole > MOST_FACTORS:
        return (ball(whole) + 1).gamma()
    return fmpq(fmpz.fac_ui(int(whole)))


def spell(value: Number) -> str:
    """A rational as it is, and an irrational number to 12 digits."""
    return f"{ball(value).str(12, radius=False)}..." if isinstance(value, arb | Surd) else str(value)


class Vector(tuple[Number, ...]):
    """A point of R^d."""

    __slots__ = ()

    def __add__(self, other: Any) -> "Vector":
        return Vector(a + b for a, b in zip(self, other, strict=True))

    def __sub__(self, other: "Vector") -> "Vector":
        return self + -other

    def __neg__(self) -> "Vector":
        return Vector(-a for a in self)

    def __mul__(self, factor: Any) -> "Vector":
        return Vector(a * factor for a in self)

    def __truediv__(self, divisor: Number) -> "Vector":
        return Vector(a / divisor for a in self)

    def __str__(self) -> str:
        return spell(self[0]) if len(self) == 1 else f"({', '.join(map(spell, self))})"

    def same(self, other: "Vector") -> bool:
        return not any(map(sign, self - other))


def vector(entries: Iterable[Any]) -> Vector:
    return Vector(map(rational, entries))


def dot(left: Sequence[Number], right: Sequence[Number]) -> Number:
    return sum((a * b for a, b in zip(left, right, strict=True)), fmpq(0))


def is_semidefinite(matrix: Sequence[Sequence[Number]]) -> bool:
    """Whether a symmetric matrix is positive semidefinite, by elimination."""
    if not matrix:
        return True
    (pivot, *row), rest = matrix[0], matrix[1:]
    if sign(pivot) <= 0:
        return not any(map(sign, matrix[0])) and is_semidefinite([line[1:] for line in rest])
    return is_semidefinite([[a - line[0] * b / pivot for a, b in zip(line[1:], row, strict=True)] for line in rest])
