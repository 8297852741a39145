"""Upper and lower limits, and suprema and infima, of closed terms that do not depend on the iterates."""

from collections.abc import Hashable
from functools import partial, reduce
from math import inf

from flint import ctx

from lemmas.errors import Undefined
from lemmas.formulas.builder import HALF, Builder, Context, cases
from lemmas.formulas.constants import World
from lemmas.formulas.expansion import Expander, Series, TooShort, as_form
from lemmas.formulas.forms import ZERO, Form, Unknown
from lemmas.formulas.functions import absolute
from lemmas.formulas.intervals import ANY, NEGATIVE, POSITIVE, Encloser
from lemmas.formulas.phases import Torus, between
from lemmas.formulas.pointwise import far_spans, first_failure, is_impossible
from lemmas.formulas.spans import Span, by_classes, expanded
from lemmas.formulas.wording import written
from lemmas.notation.terms import Term

Value = Form | float  # A float is plus or minus infinity.
MAX_CLIMBS = 40
MAX_WRITTEN = 40


class NoLimit(Exception):
    """A limit or a sum does not exist, not even as an infinity."""


def spoken(value: Value) -> str:
    if not isinstance(value, Form):
        return "oo" if value > 0 else "-oo"
    if "symbol" in value.kinds or ("unknown" not in value.kinds and len(written(value)) <= MAX_WRITTEN):
        return written(value)
    with ctx.workprec(600):
        bounds = Encloser()(value)
        lo, hi = (end.str(9, radius=False) for end in (bounds.lo, bounds.hi))
    return f"about {lo}" if lo == hi else f"a number between {lo} and {hi}"


def tail_form(context: Context, term: Term, span: Span) -> Form:
    """The one form that the term has on a span."""
    found = list(cases(context, span, lambda builder: builder.value(term), merge=True))
    if len(found) > 1:
        found = [case for case in found if not is_impossible(context, span, case.guards)]
    if len(found) != 1 or isinstance(found[0].result, Undefined):
        raise Unknown("no single formula was found that holds for all large n")
    return found[0].result


def tail_forms(context: Context, term: Term) -> list[Form]:
    """The term for large n, in each class of indices."""
    return by_classes(lambda period: [tail_form(context, term, span) for span in far_spans(period)])


def behaviour(forms: list[Form], world: World) -> str:
    """The leading term, in words."""

    def leading(expander: Expander, series: Series) -> str:
        series = expander.trimmed(series)
        if not series.parts and series.remainder:
            raise TooShort
        return written(as_form(series.parts[:1]))

    try:
        found = [expanded(form, world, leading) for form in forms]
    except Unknown:
        return "is bounded by its expansion"
    if len(set(found)) == 1:
        return f"behaves like {found[0]}"
    if len(found) == 2:
        return f"behaves like {found[0]} for even n and like {found[1]} for odd n"
    return f"behaves in turn like {', '.join(found[:6])}{', ...' if len(found) > 6 else ''}"


def _highest(expander: Expander, coefficient: Form, source: Hashable) -> Form:
    if not coefficient.varies:
        return coefficient
    try:
        return Torus(coefficient, expander.world).largest(source)
    except Unknown:
        return between(expander.enclose(coefficient), source)


def _limsup(form: Form, world: World, source: Hashable) -> Value:
    def read(expander: Expander, series: Series) -> Value:
        series = expander.trimmed(series)
        if not series.parts:
            expander.by_growth(series)
            return ZERO
        scale, c = series.parts[0]
        growth = expander.scales.growth(scale)
        if growth <= 0:
            return _highest(expander, c, source) if growth == 0 else ZERO
        sign = expander.firm_sign(c) or world.sign(_highest(expander, c, source))
        if not sign:
            raise Unknown("an unbounded oscillation comes close to 0")
        return sign * inf

    with ctx.workprec(96):
        return expanded(form, world, read)


def _larger(world: World, left: Value, right: Value) -> Value:
    if not isinstance(left, Form):
        return left if left > 0 else right
    if not isinstance(right, Form):
        return right if right > 0 else left
    try:
        return left if world.among(left - right, ANY - NEGATIVE) else right
    except Unknown:
        return (left + right + absolute(left - right)) * HALF


def outer_limit(world: World, forms: list[Form], side: int) -> Value:
    """The limsup for side 1, and the liminf for side -1.

    One form may have another limsup along another class of indices, so an unknown limsup is named by both.
    """
    classes = enumerate(form * side for form in forms)
    found = (_limsup(form, world, ("limsup", form, residue, len(forms))) for residue, form in classes)
    return reduce(partial(_larger, world), found) * side


def compared(world: World, left: Value, right: Value, wanted: frozenset[int]) -> bool:
    """Whether the sign of `left - right` is among those wanted. Equal infinities differ by 0."""
    if isinstance(left, Form) and isinstance(right, Form):
        return world.among(left - right, wanted)
    x, y = (0.0 if isinstance(value, Form) else value for value in (left, right))
    return (x > y) - (x < y) in wanted


def limit(world: World, forms: list[Form]) -> Value:
    low, high = outer_limit(world, forms, -1), outer_limit(world, forms, 1)
    if compared(world, high, low, POSITIVE):
        raise NoLimit("it has no limit")
    return high


def extreme(context: Context, term: Term, side: int, n: int) -> Value:
    """The supremum for side 1, and the infimum for side -1, of the terms from n on."""
    best = outer_limit(context.world, tail_forms(context, term), side)
    if best == side * inf:
        return best
    best = _larger(context.world, best * side, value_at(context, term, n) * side)
    for _ in range(MAX_CLIMBS):
        assert isinstance(best, Form)

        def below(builder: Builder, bound: Form = best) -> bool:
            return builder.ask(builder.value(term) * side - bound, "<=")

        failure = first_failure(context, below, n)
        if failure is None:
            return best * side
        if not failure.certain:
            break
        n, best = failure.n, _climb(context, term, side, failure.n)
    raise Unknown("its extreme value was not found")


def _climb(context: Context, term: Term, side: int, n: int) -> Form:
    """A high value at or beyond n, found by steps that double and then halve."""
    best, step = value_at(context, term, n) * side, 1
    for _ in range(200):
        other = value_at(context, term, n + step) * side
        if context.world.among(other - best, POSITIVE):
            n, best, step = n + step, other, 2 * step
        elif (step := step // 4) == 0:
            break
    return best


def value_at(context: Context, term: Term, n: int) -> Form:
    (case, *others) = cases(context, Span(n, n), lambda builder: builder.value(term))
    if others or isinstance(case.result, Undefined):
        raise Unknown(f"it has no value at n = {n}")
    return case.result
