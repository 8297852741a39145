"""Sets of indices, and the signs that a form takes on them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from math import isqrt
from typing import TypeVar

from flint import ctx, fmpq_poly

from lemmas.formulas.constants import World
from lemmas.formulas.expansion import Expander, Series, TooShort
from lemmas.formulas.forms import ITERATES, ROUGH, Atom, Form, Monomial, Rational, Unknown
from lemmas.formulas.functions import content, log, polynomial
from lemmas.formulas.intervals import ANY, NEGATIVE, NOUGHT, POSITIVE, Encloser, Signs
from lemmas.formulas.numbers import sign
from lemmas.formulas.taylor import taylor

T = TypeVar("T")

FAR = 2**40
FIRST_TAIL = 16
LATE = 2**12
ATTEMPTS = ((2, False), (3, True), (4, False), (6, True), (11, True), (16, True))
SYMBOLIC_ATTEMPTS = ((2, True), (3, True), (4, True))


@dataclass(frozen=True)
class Span:
    """The indices lo, lo + period, ... up to `hi`, or without end. If `eventual`, all but finitely many of them."""

    lo: int
    hi: int | None = None
    period: int = 1
    eventual: bool = False

    @property
    def is_point(self) -> bool:
        return self.hi is not None and self.hi < self.lo + self.period

    @property
    def precision(self) -> int:
        return 96 + 3 * (self.hi or self.lo).bit_length()

    def cut(self, at: int) -> tuple["Span", "Span"]:
        """The indices up to `at`, and those beyond. Neither is empty unless this is a point."""
        if self.hi is not None:
            at = min(at, self.hi - self.period)
        last = max(self.lo, at - (at - self.lo) % self.period)
        return replace(self, hi=last), replace(self, lo=last + self.period)


class Finer(Exception):
    """The formula simplifies on each class of indices modulo `period`."""

    def __init__(self, period: int) -> None:
        super().__init__()
        self.period = period


def by_classes(question: Callable[[int], T]) -> T:
    """The answer for the first period that the question finds fine enough."""
    period = 1
    while True:
        try:
            return question(period)
        except Finer as finer:
            period = finer.period


def expanded(form: Form, world: World, read: Callable[[Expander, Series], T], lo: int | None = None) -> T:
    """What `read` makes of the shortest expansion that is long enough for it."""
    for order, factored in SYMBOLIC_ATTEMPTS if "symbol" in form.kinds else ATTEMPTS:
        expander = Expander(world, order, lo, factored)
        with suppress(TooShort):
            return read(expander, expander.expand(form))
    raise TooShort


@lru_cache(maxsize=4096)
def near_roots(form: Form) -> tuple[int, ...]:
    """Integers such that each real root of a polynomial in n lies between two consecutive ones, both listed."""
    poly = polynomial(form)
    if poly is None or form.nonnegative or (-form).nonnegative:
        return ()
    if poly.degree() == 1:
        floors = [int((-poly[0] / poly[1]).floor())]
    else:
        with ctx.workprec(64 + poly.numer().height_bits()):
            roots = [root.real for root, _ in poly.numer().complex_roots() if root.imag.contains(0)]
            ends = [(int(x.lower().floor().unique_fmpz()), int(x.upper().floor().unique_fmpz())) for x in roots]
        floors = [k for lo, hi in ends for k in range(lo, hi + 1)]
    return tuple(sorted({k + step for k in floors for step in (0, 1)}))


class Signer:
    """Finds a set that holds every sign of a form on a span, wherever the form is defined."""

    def __init__(self, span: Span, world: World) -> None:
        self.span, self.world = span, world
        self.enclose = Encloser(span.lo, span.hi)
        self._known: dict[Form, Signs] = {}

    def __call__(self, form: Form) -> Signs:
        if not form.varies:
            return self.world.signs(form)
        if form not in self._known:
            common, rest = content(form)
            found = self._times(common, self._sum(rest) if rest.varies else self.world.signs(rest))
            if len(found) > 1 and common and polynomial(rest) is None:
                found &= self.enclose(form).signs
            self._known[form] = found
        return self._known[form]

    def _times(self, monomial: Monomial, signs: Signs) -> Signs:
        for a, e in monomial:
            if not a.positive:
                signs = frozenset(s * t for s in signs for t in self._factor(a, e))
        return signs

    def _factor(self, a: Atom, e: Rational) -> Signs:
        if a.kind in ("group", "log", "abs"):
            signs = self(a.arg - 1 if a.kind == "log" else a.arg)
        elif not a.varies:
            signs = self.world.signs(a.form)
        else:
            signs = self._analytic(a.form)
        if a.kind == "abs" or e % 2 != 1:
            signs = frozenset(map(abs, signs))
        return (signs - NOUGHT or ANY) if e < 0 else signs

    def _sum(self, form: Form) -> Signs:
        if (poly := polynomial(form)) is not None:
            return self._polynomial(form, poly)
        each = [self._times(monomial, POSITIVE if c > 0 else NEGATIVE) for monomial, c in form.terms.items()]
        found = frozenset().union(*each)
        if found >= NEGATIVE | POSITIVE:
            found = ANY
        elif any(0 not in signs for signs in each):
            return found - NOUGHT
        if found == ANY and len(each) == 2 and any(a.kind == "exp" for m in form.terms for a, _ in m):
            plus, minus = (Form({m: max(c, -c)}) for m, c in sorted(form.terms.items(), key=lambda item: -item[1]))
            if plus.positive and minus.positive:
                found = self(log(plus) - log(minus))
        return found if len(found) == 1 else found & self._analytic(form)

    def _polynomial(self, form: Form, poly: fmpq_poly) -> Signs:
        span = self.span
        if span.eventual:
            return POSITIVE if poly.leading_coefficient() > 0 else NEGATIVE
        points = {span.lo, *(k + (span.lo - k) % span.period for k in near_roots(form))}
        points |= {k + span.period for k in points}
        values = (poly(k) for k in points if span.lo <= k and (span.hi is None or k <= span.hi))
        return frozenset(map(sign, values))

    def _analytic(self, form: Form) -> Signs:
        span, found = self.span, self.enclose(form).signs
        if len(found) == 1 or form.kinds & ITERATES or ("symbol" in form.kinds and not span.eventual):
            return found
        if span.hi is not None:
            found &= taylor(form, span.lo, span.hi).signs if span.hi <= 2 * span.lo else ANY
            if len(found) > 1 and span.lo > LATE and span.hi - span.lo > isqrt(span.lo) and not form.kinds & ROUGH:
                with suppress(Unknown):  # Terms that cancel defeat both enclosures until the span is very short.
                    expander = Expander(self.world, 5, span.lo)
                    found &= expander.signs_up_to(expander.expand(form), span.hi)
            return found
        if span.lo < FIRST_TAIL:
            return found
        try:
            return found & expanded(form, self.world, Expander.signs, None if span.eventual else span.lo)
        except Unknown:
            return found
