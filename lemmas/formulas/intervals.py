"""Rigorous enclosures of forms, on Arb's ball arithmetic."""

from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

from flint import arb, fmpq

from lemmas.formulas.forms import VARYING, Atom, AtomKind, Form, Monomial, Rational, Unknown, grouped, total

Signs = frozenset[int]
NEGATIVE, NOUGHT, POSITIVE = frozenset({-1}), frozenset({0}), frozenset({1})
ANY = NEGATIVE | NOUGHT | POSITIVE
INFINITY = arb.pos_inf()


def ball(value: Rational) -> arb:
    return arb(fmpq(value.numerator, value.denominator))


def exact(end: arb) -> Fraction:
    """An end of an interval as a fraction."""
    if not end.is_finite():
        raise Unknown("a quantity has no finite bound")
    mantissa, exponent = end.man_exp()
    if abs(exponent) > 100_000:
        raise Unknown("a number is too large or too small to write out")
    return int(mantissa) * Fraction(2) ** int(exponent)


def _down(x: arb) -> arb:
    return x.lower() if x.is_finite() else -INFINITY


def _up(x: arb) -> arb:
    return x.upper() if x.is_finite() else INFINITY


def _product(x: arb, y: arb) -> tuple[arb, arb]:
    """Bounds on the product of two ends, of which one may be infinite."""
    if x.is_zero() or y.is_zero():
        return arb(0), arb(0)
    if x.is_finite() and y.is_finite():
        return _down(x * y), _up(x * y)
    return (INFINITY, INFINITY) if (x > 0) == (y > 0) else (-INFINITY, -INFINITY)


@dataclass(frozen=True, slots=True)
class Interval:
    """The reals from `lo` to `hi`. The ends are exact or infinite, and unlike a ball it may be very wide."""

    lo: arb
    hi: arb

    @staticmethod
    def around(lo: arb, hi: arb | None = None) -> "Interval":
        return Interval(_down(lo), _up(lo if hi is None else hi))

    @property
    def signs(self) -> Signs:
        possible = {-1: self.lo < 0, 0: self.lo <= 0 <= self.hi, 1: self.hi > 0}
        return frozenset(sign for sign, found in possible.items() if found)

    @property
    def size(self) -> arb:
        """A bound on the absolute value."""
        return max(_up(-self.lo), self.hi)

    def __add__(self, other: "Interval") -> "Interval":
        return Interval.around(self.lo + other.lo, self.hi + other.hi)

    def __mul__(self, other: "Interval") -> "Interval":
        ends = [_product(x, y) for x in (self.lo, self.hi) for y in (other.lo, other.hi)]
        return Interval(min(lo for lo, _ in ends), max(hi for _, hi in ends))

    def __neg__(self) -> "Interval":
        return Interval.around(-self.hi, -self.lo)

    def __abs__(self) -> "Interval":
        return Interval(max(arb(0), self.lo, _down(-self.hi)), self.size)

    def __pow__(self, e: Rational) -> "Interval":
        """The power, where it is defined."""
        if e == 1:
            return self
        if self.lo < 0 and e.denominator == 1 and e % 2:
            if self.hi <= 0:
                return -((-self) ** e)
            return REALS if e < 0 else Interval((-((-self).clipped() ** e)).lo, (self.clipped() ** e).hi)
        base = abs(self) if e.denominator == 1 else self.clipped()
        small, large = (arb(0), INFINITY) if e > 0 else (INFINITY, arb(0))
        ends = [small if x.is_zero() else x ** ball(e) if x.is_finite() else large for x in (base.lo, base.hi)]
        return Interval.around(*(ends if e > 0 else ends[::-1])).clipped()

    def clipped(self) -> "Interval":
        """The part that is not negative."""
        return Interval(max(self.lo, arb(0)), max(self.hi, arb(0)))

    def exp(self) -> "Interval":
        return Interval.around(self.lo.exp(), self.hi.exp()).clipped()

    def log(self) -> "Interval":
        return Interval.around(self.lo.log(), self.hi.log())

    def wave(self, kind: str) -> "Interval":
        if not self.hi - self.lo < 7:
            return Interval(arb(-1), arb(1))
        found = Interval.around(getattr(self.lo.union(self.hi), kind)())
        return Interval(max(found.lo, arb(-1)), min(found.hi, arb(1)))


REALS, UNIT = Interval(-INFINITY, INFINITY), Interval(arb(0), arb(1))


class Encloser:
    """Encloses forms for all n from `lo` to `hi`, where None is infinity."""

    def __init__(self, lo: int = 1, hi: int | None = None) -> None:
        self.index = Interval.around(arb(lo), INFINITY if hi is None else arb(hi))
        self.known: dict[Atom, Interval] = {}

    def __call__(self, form: Form) -> Interval:
        found = Interval(arb(0), arb(0))
        for monomial, c in form.terms.items():
            found += self._product(monomial) * Interval.around(ball(c))
        return found

    def _product(self, monomial: Monomial) -> Interval:
        """Exponentials are joined first, so that 9^n/10^n is seen to fall."""
        growing = [(a, e) for a, e in monomial if a.kind == "exp" and a.varies]
        factors = [self.atom(a) ** e for a, e in monomial if len(growing) < 2 or (a, e) not in growing]
        if len(growing) > 1:
            parts = grouped(total(a.arg * e for a, e in growing), VARYING).items()
            factors.append(reduce(Interval.__add__, (self._product(m) * self(c) for m, c in parts)).exp())
        return reduce(Interval.__mul__, factors) if factors else Interval(arb(1), arb(1))

    def atom(self, a: Atom) -> Interval:
        if a not in self.known:
            found = self._compute(a.kind, self(a.arg))
            self.known[a] = found.clipped() if a.nonnegative else found
        return self.known[a]

    def _compute(self, kind: AtomKind, x: Interval) -> Interval:
        match kind:
            case "n":
                return self.index
            case "pi":
                return Interval.around(arb.pi())
            case "integer" | "group":
                return x
            case "exp":
                return x.exp()
            case "log":
                return x.log()
            case "abs":
                return abs(x)
            case "sin" | "cos":
                return x.wave(kind)
            case "floor":
                return Interval.around(x.lo.floor(), x.hi.floor())
            case "step":
                return Interval(arb(int(x.lo > 0)), arb(int(x.hi > 0)))
        return UNIT if kind in ("frac", "stirling", "unknown") else REALS
