"""Asymptotic expansions with a tracked remainder.

A series is a sum of scales with bounded coefficients, which are constants or oscillate, and a remainder. Given a
first index `lo`, the remainder is at most `bound` times its scale for every n >= lo. With no `lo`, it is of the
order of its scale, and `bound` means nothing.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cmp_to_key, reduce
from itertools import takewhile
from math import factorial, prod

from flint import arb

from lemmas.formulas import functions
from lemmas.formulas.constants import World
from lemmas.formulas.forms import (
    ITERATES,
    ONE,
    Atom,
    Form,
    Monomial,
    Rational,
    Unknown,
    constant,
    merged,
    over,
    raised,
    single,
    total,
)
from lemmas.formulas.intervals import ANY, Encloser, Interval, Signs, ball
from lemmas.formulas.scales import Part, Scales

Remainder = tuple[Monomial, arb]


class TooShort(Unknown):
    """All the terms that were kept cancel. A longer expansion may tell more."""

    def __init__(self) -> None:
        super().__init__("the leading terms cancel further than the expansion reaches")


@dataclass(frozen=True)
class Series:
    parts: tuple[Part, ...] = ()
    remainder: Remainder | None = None

    @property
    def rest(self) -> "Series":
        return Series(self.parts[1:], self.remainder)

    @property
    def remainders(self) -> list[Remainder]:
        return [self.remainder] if self.remainder else []


def _fixed(coefficient: Form, scale: Monomial = ()) -> Series:
    return Series(((scale, coefficient),) if coefficient else ())


def as_form(parts: Iterable[Part]) -> Form:
    return total(c * Form({scale: 1}) for scale, c in parts)


class Expander:
    """Expands forms, keeping `order` orders of growth. If `factored`, sums go over one denominator first."""

    def __init__(self, world: World, order: int, lo: int | None = None, factored: bool = False) -> None:
        self.world, self.order, self.lo, self.factored = world, order, lo, factored
        self.scales, self.enclose = Scales(world), Encloser(lo or 1)
        self._atoms: dict[Atom, Series] = {}

    def expand(self, form: Form) -> Series:
        if form.kinds & ITERATES:
            raise Unknown("it depends on the iterates")
        common, form = functions.content(form) if self.factored and len(form.terms) > 1 else ((), form)
        found = self._sum([self._product(monomial, c) for monomial, c in form.terms.items()])
        return self._times(self._product(common, 1), found) if common else found

    def trimmed(self, series: Series) -> Series:
        """The series without leading coefficients that are 0 in this world."""
        while series.parts and not (c := series.parts[0][1]).varies and self.world.sign(c) == 0:
            series = series.rest
        return series

    def firm_sign(self, coefficient: Form) -> int | None:
        """The sign of a coefficient that stays away from 0."""
        if not coefficient.varies:
            return self.world.sign(coefficient)
        if len(signs := self.enclose(coefficient).signs) == 1 and "step" not in coefficient.kinds:
            return min(signs) or None
        for sign in (1, -1):
            if self.world.model([(coefficient, ANY - {sign})], closure=True) is None:
                return sign
        return None

    def signs(self, series: Series) -> Signs:
        """The signs of the sum: from `lo` on, or else for all large n."""
        series = self.trimmed(series)
        if not series.parts:
            if series.remainder:
                raise TooShort
            return frozenset({0})
        scale, c = series.parts[0]
        if self.lo is None:
            return ANY if (sign := self.firm_sign(c)) is None else frozenset({sign})
        found = self.enclose(c)
        for other, d in series.parts[1:]:
            found += self.enclose(d) * Interval.around(arb(0), self._ceiling(over(other, scale)))
        slack = sum((bound * self._ceiling(over(other, scale)) for other, bound in series.remainders), arb(0))
        return (found + Interval.around(-slack, slack)).signs

    def signs_up_to(self, series: Series, hi: int) -> Signs:
        """The signs of the sum from `lo` to `hi`."""
        if not series.parts or self.lo is None:
            return ANY
        enclose, scale = Encloser(self.lo, hi), series.parts[0][0]
        terms = [(other, enclose(c)) for other, c in series.parts]
        terms += [(other, Interval.around(-bound, bound)) for other, bound in series.remainders]
        return reduce(Interval.__add__, (c * enclose(Form({over(other, scale): 1})) for other, c in terms)).signs

    # Remainders

    def _ceiling(self, scale: Monomial) -> arb:
        return arb(0) if self.lo is None else self.scales.ceiling(scale, self.lo)

    def _size(self, coefficient: Form) -> arb:
        return arb(0) if self.lo is None else self.enclose(coefficient).size

    def _joined(self, remainders: list[Remainder]) -> Remainder | None:
        if not remainders:
            return None
        top = max((scale for scale, _ in remainders), key=cmp_to_key(self.scales.compare))
        return top, sum(bound * self._ceiling(over(scale, top)) for scale, bound in remainders)

    def magnitude(self, series: Series) -> Remainder | None:
        """The whole series as a remainder."""
        return self._joined([(scale, self._size(c)) for scale, c in series.parts] + series.remainders)

    def _collect(self, parts: Iterable[Part], remainders: list[Remainder]) -> Series:
        joined: dict[Monomial, Form] = {}
        for scale, c in parts:
            joined[scale] = joined[scale] + c if scale in joined else c
        ranked = self.scales.ranked({s: c for s, c in joined.items() if len(c.terms) < 2 or functions.content(c)[1]})
        ranked, remainder = [part for part in ranked if part[1]], self._joined(remainders)
        # Scales that differ only in logarithms count as one, since they tend to cancel together.
        levels = [tuple(factor for factor in scale if factor[0].kind != "log") for scale, _ in ranked]
        kept = set(list(dict.fromkeys(levels))[: self.order])
        keep = min(self.order**2, len(list(takewhile(kept.__contains__, levels))))
        while keep and remainder and self.scales.compare(ranked[keep - 1][0], remainder[0]) <= 0:
            keep -= 1
        return Series(tuple(ranked[:keep]), self.magnitude(Series(tuple(ranked[keep:]), remainder)))

    # Arithmetic

    def _sum(self, summands: list[Series]) -> Series:
        return self._collect((p for s in summands for p in s.parts), [r for s in summands for r in s.remainders])

    def _times(self, left: Series, right: Series) -> Series:
        remainders = []
        for one, other in ((left, right), (right, Series(left.parts))):
            if one.remainder and (size := self.magnitude(other)):
                remainders.append((merged(one.remainder[0], size[0]), one.remainder[1] * size[1]))
        return self._collect(((merged(s, t), c * d) for s, c in left.parts for t, d in right.parts), remainders)

    def _product(self, monomial: Monomial, c: Rational) -> Series:
        varying = [(a, e) for a, e in monomial if a.varies]
        factors = [self._power(self._atom(a), e) for a, e in varying if a.kind not in ("n", "exp")]
        if exponent := total(a.arg * e for a, e in varying if a.kind == "exp"):
            factors.append(self._exp(self.expand(exponent)))
        fixed = Form({tuple(factor for factor in monomial if not factor[0].varies): c})
        return reduce(self._times, factors, _fixed(fixed, tuple(f for f in varying if f[0].kind == "n")))

    def _atom(self, a: Atom) -> Series:
        if a not in self._atoms:
            self._atoms[a] = self._function(a)
        return self._atoms[a]

    def _function(self, a: Atom) -> Series:
        if a.kind in ("step", "frac", "stirling"):
            return _fixed(a.form)
        if a.kind in ("sin", "cos"):
            return self._wave(a)
        inner = self.expand(a.arg)
        if a.kind == "floor":
            return self._sum([inner, _fixed(-single("frac", a.arg))])
        if a.kind == "log":
            return self._log(inner)
        return self._abs(inner) if a.kind == "abs" else inner

    def _taylor(self, small: Series, coefficient: Callable[[int], Form], last: Callable[[arb], arb]) -> Series:
        """A power series at `small`. `last(r)` bounds the coefficient of degree `order` anywhere within r of 0."""
        size = self.magnitude(small)
        if size is None:
            return _fixed(coefficient(0))
        if self.scales.growth(size[0]) >= 0:
            raise TooShort
        bound = arb(0) if self.lo is None else last(size[1] * self._ceiling(size[0])) * size[1] ** self.order
        if not bound.is_finite():
            raise Unknown("the tail starts too early for the expansion")
        summands, power = [Series((), (raised(size[0], self.order), bound))], _fixed(ONE)
        for k in range(self.order):
            power = self._times(power, small) if k else power
            summands.append(self._times(power, _fixed(coefficient(k))))
        return self._sum(summands)

    def _relative(self, series: Series) -> tuple[Monomial, Form, int, Series]:
        """The series as scale * coefficient * (1 + small), with the coefficient's sign."""
        series = self.trimmed(series)
        if not series.parts:
            raise TooShort
        scale, c = series.parts[0]
        if not (sign := self.firm_sign(c)):
            raise Unknown("an oscillating quantity comes close to 0 under a root, a logarithm or a division")
        return scale, c, sign, self._times(series.rest, _fixed(functions.power(c, -1), raised(scale, -1)))

    def _power(self, series: Series, e: Rational) -> Series:
        if e.denominator == 1 and 0 < e <= 8:
            return reduce(self._times, [series] * int(e))
        if e > 0 and len(series.parts) == 1 and not series.remainder:
            return _fixed(functions.power(series.parts[0][1], e), raised(series.parts[0][0], e))
        scale, c, sign, small = self._relative(series)
        if sign < 0 and e.denominator != 1:
            raise Unknown("a root of a negative number")

        def binomial(k: int) -> Fraction:
            return prod((Fraction(e - j, j + 1) for j in range(k)), start=Fraction(1))

        def last(r: arb) -> arb:
            near = Interval.around(1 - r, 1 + r) ** (e - self.order)
            return abs(ball(binomial(self.order))) * near.hi if r < 1 else arb.nan()

        factor = _fixed(functions.power(c, e), raised(scale, e))
        return self._times(factor, self._taylor(small, lambda k: constant(binomial(k)), last))

    def _log(self, series: Series) -> Series:
        scale, c, sign, small = self._relative(series)
        logs = self.scales.logarithm(scale)
        if sign < 0 or (self.lo and not all(self.enclose.atom(a).lo > 0 for s, _ in logs for a, _ in s)):
            raise Unknown("a logarithm is not positive from the start of the tail")
        near_one = self._taylor(
            small,
            lambda k: constant(Fraction((-1) ** (k + 1), k)) if k else functions.log(c),
            lambda r: 1 / (self.order * (1 - r) ** self.order) if r < 1 else arb.nan(),
        )
        return self._sum([Series(tuple(logs)), near_one])

    def by_growth(self, series: Series) -> tuple[list[Part], Form, Series]:
        """The large parts, the bounded part, and what tends to 0."""
        if series.remainder and self.scales.growth(series.remainder[0]) >= 0:
            raise TooShort
        large, level, small = ([p for p in series.parts if self.scales.growth(p[0]) == g] for g in (1, 0, -1))
        return large, total(c for _, c in level), Series(tuple(small), series.remainder)

    def _exp(self, series: Series) -> Series:
        large, level, small = self.by_growth(series)
        if any(c.varies for _, c in large):
            raise Unknown("an exponent both grows and oscillates")
        (scale,) = functions.exp(as_form(large)).terms
        near_one = self._taylor(
            small, lambda k: constant(Fraction(1, factorial(k))), lambda r: r.exp() / factorial(self.order)
        )
        return self._times(_fixed(functions.exp(level), scale), near_one)

    def _wave(self, a: Atom) -> Series:
        try:
            large, level, small = self.by_growth(self.expand(a.arg))
        except Unknown:
            return _fixed(a.form)
        phase = as_form(large) + level
        sine, cosine = functions.sin(phase), functions.cos(phase)
        derivatives = [sine, cosine, -sine, -cosine] if a.kind == "sin" else [cosine, -sine, -cosine, sine]
        return self._taylor(
            small, lambda k: derivatives[k % 4] * Fraction(1, factorial(k)), lambda _: arb(1) / factorial(self.order)
        )

    def _abs(self, series: Series) -> Series:
        series = self.trimmed(series)
        if series.parts and (signs := self.signs(series)) in ({1}, {-1}):
            return self._times(series, _fixed(constant(min(signs))))
        return Series(tuple((s, functions.absolute(c)) for s, c in series.parts[:1]), self.magnitude(series.rest))
