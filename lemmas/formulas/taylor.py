"""Enclosures that survive cancellation: Taylor's theorem on a short span, and balls at single indices."""

from collections.abc import Callable
from fractions import Fraction
from functools import reduce

from flint import arb, arb_poly, arb_series

from lemmas.formulas.forms import Atom, Form, Rational, total
from lemmas.formulas.intervals import REALS, Interval, ball

ORDER = 8
SMOOTH = frozenset({"n", "pi", "integer", "group", "exp", "log", "sin", "cos"})
NUMERIC = SMOOTH | {"abs", "floor"}

Jets = list[arb_series]  # The derivatives at the midpoint, and those anywhere on the span.


class _NearZero(Exception):
    """A root, a logarithm or a quotient is not smooth on the span, as far as can be seen."""


def _log(x: arb_series) -> arb_series:
    if not x[0] > 0:
        raise _NearZero
    return x.log()


def _power(x: arb_series, e: Rational) -> arb_series:
    if e.denominator == 1 and 0 < e < 8:
        return reduce(arb_series.__mul__, [x] * int(e))
    if e.denominator == 1 and x[0] < 0:
        return _power(-x, e) * (-1 if e % 2 else 1)
    return (_log(x) * ball(e)).exp()


class _Model:
    def __init__(self, lo: int, hi: int) -> None:
        self.index = [arb_series([x, 1], prec=ORDER + 1) for x in (ball(Fraction(lo + hi, 2)), arb(lo).union(arb(hi)))]
        self.offset = arb_poly([arb(0, ball(Fraction(hi - lo, 2)).upper()), 1])

    def constant(self, value: arb) -> Jets:
        return [arb_series([value], prec=ORDER + 1)] * 2

    def atom(self, a: Atom) -> Jets:
        if a.kind in ("n", "pi"):
            return self.index if a.kind == "n" else self.constant(arb.pi())
        inner = self.form(a.arg)
        if a.kind in ("sin", "cos"):
            return [getattr(x, a.kind)() for x in inner]
        return [_log(x) for x in inner] if a.kind == "log" else inner

    def form(self, form: Form) -> Jets:
        found = self.constant(arb(0))
        for monomial, c in form.terms.items():
            factors = [[_power(x, e) for x in self.atom(a)] for a, e in monomial if a.kind != "exp"]
            if exponent := total(a.arg * e for a, e in monomial if a.kind == "exp"):
                factors.append([x.exp() for x in self.form(exponent)])
            found = [
                found[k] + reduce(arb_series.__mul__, (f[k] for f in factors), self.constant(ball(c))[k])
                for k in (0, 1)
            ]
        return self.tightened(*found)

    def tightened(self, middle: arb_series, anywhere: arb_series) -> Jets:
        """Each derivative on the span also lies within its own Taylor polynomial with Lagrange's remainder."""
        if min(middle.prec, anywhere.prec) <= ORDER:
            raise _NearZero
        moved = arb_poly([*(middle[k] for k in range(ORDER)), anywhere[ORDER]])(self.offset)
        narrower = [moved[k] if moved[k].rad() < anywhere[k].rad() else anywhere[k] for k in range(ORDER + 1)]
        return [middle, arb_series(narrower, prec=ORDER + 1)]


def taylor(form: Form, lo: int, hi: int) -> Interval:
    """An enclosure of the form for all real n from `lo` to `hi`."""
    try:
        return Interval.around(_Model(lo, hi).form(form)[1][0]) if form.kinds <= SMOOTH else REALS
    except _NearZero:
        return REALS


def compiled(form: Form) -> Callable[[arb], arb]:
    """A quick function from n to a ball around the value, for a form of `NUMERIC` atoms. Undefined gives NaN."""

    def base(a: Atom) -> Callable[[arb], arb]:
        if a.kind in ("n", "pi"):
            return (lambda n: n) if a.kind == "n" else (lambda _: arb.pi())
        inner = compiled(a.arg)
        if a.kind in ("group", "integer"):
            return inner
        outer = abs if a.kind == "abs" else getattr(arb, a.kind)
        return lambda n: outer(inner(n))

    def factor(a: Atom, e: Rational) -> Callable[[arb], arb]:
        plain, exponent = base(a), ball(e)
        return plain if e == 1 else lambda n: plain(n) ** exponent

    terms = [(ball(c), [factor(a, e) for a, e in monomial]) for monomial, c in form.terms.items()]

    def value(n: arb) -> arb:
        found = arb(0)
        for product, factors in terms:
            for function in factors:
                product = product * function(n)
            found += product
        return found

    return value
