"""Terms with Python's arithmetic, in which the laws are written, and the three small numbers that stand for limits.

A statement in `EPSILON` is meant for every small enough `EPSILON > 0`, and then for all large n. So `liminf(f) > 0`
is `f >= EPSILON`, and a bounded `f` is at most `1/EPSILON`. The other two are powers of it.

| number | is | serves |
|---|---|---|
| `EPSILON` | small enough | constants that are given, and errors that must be shown to be small |
| `DELTA` | some power of `EPSILON` | constants that must be found |
| `VANISHING` | a higher power, as high as we please | what is known to tend to 0 |
"""

from dataclasses import dataclass
from fractions import Fraction

from lemmas.notation.printer import show
from lemmas.notation.terms import (
    INDEX,
    INFINITY,
    Term,
    as_difference,
    compare,
    length,
    minus,
    named_scalar,
    named_sequence,
    neg,
    number,
    plus,
    scalar,
    shifted,
)


@dataclass(frozen=True)
class Real:
    """A real sequence or constant. A comparison of two gives a condition."""

    term: Term

    def __str__(self) -> str:
        return show(self.term)

    def __add__(self, other: "Operand") -> "Real":
        return Real(plus(self.term, _term(other)))

    def __sub__(self, other: "Operand") -> "Real":
        return Real(minus(self.term, _term(other)))

    def __mul__(self, other: "Operand") -> "Real":
        return Real(scalar("mul", self.term, _term(other)))

    def __truediv__(self, other: "Operand") -> "Real":
        return Real(scalar("div", self.term, _term(other)))

    def __pow__(self, other: "Operand") -> "Real":
        return Real(scalar("pow", self.term, _term(other)))

    def __neg__(self) -> "Real":
        if self.term.op == "neg":
            return Real(self.term.args[0])
        return self if self == ZERO else Real(neg(self.term))

    def __abs__(self) -> "Real":
        return Real(length(self.term))

    def __lt__(self, other: "Operand") -> Term:
        return compare(self.term, "<", _term(other))

    def __le__(self, other: "Operand") -> Term:
        return compare(self.term, "<=", _term(other))

    def __gt__(self, other: "Operand") -> Term:
        return compare(self.term, ">", _term(other))

    def __ge__(self, other: "Operand") -> Term:
        return compare(self.term, ">=", _term(other))

    def equals(self, other: "Operand") -> Term:
        return compare(self.term, "=", _term(other))

    def at_least(self, other: "Operand") -> "Real":
        """The larger of the two."""
        return Real(scalar("max", self.term, _term(other)))

    @property
    def has_value(self) -> Term:
        return self.equals(self)

    @property
    def next(self) -> "Real":
        return Real(shifted(self.term, 1))

    @property
    def rise(self) -> "Real":
        return self.next - self

    @property
    def riser(self) -> "Real | None":
        """`f`, if this is `f[n+1] - f` or the negative of such a term."""
        if self.term.op == "neg":
            f = (-self).riser
            return None if f is None else -f
        sides = as_difference(self.term)
        return Real(sides[1]) if sides and Real(sides[1]).rise == self else None


Operand = Real | Fraction | int


def _term(operand: Operand) -> Term:
    return operand.term if isinstance(operand, Real) else number(operand)


def sequence(name: str) -> Real:
    return Real(named_sequence(name))


ZERO, ONE, N, OO = Real(number(0)), Real(number(1)), Real(INDEX), Real(INFINITY)
EPSILON, DELTA, VANISHING = (Real(named_scalar(name)) for name in ("#epsilon", "#delta", "#vanishing"))
