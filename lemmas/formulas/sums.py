"""The sum of a convergent series: exactly where it telescopes, and otherwise within close bounds."""

from fractions import Fraction
from functools import partial

from flint import arb, ctx

from lemmas.formulas.builder import Context
from lemmas.formulas.expansion import Expander
from lemmas.formulas.forms import INDEX, ZERO, Form, N, Unknown, constant, merged, total
from lemmas.formulas.functions import composed, content, power
from lemmas.formulas.intervals import Encloser, Interval, ball
from lemmas.formulas.limits import outer_limit, tail_form, value_at
from lemmas.formulas.phases import between
from lemmas.formulas.spans import Span, by_classes
from lemmas.notation.terms import Term, shifted

HEADS = (2, 32, 1024)
ORDER = 7


def sum_of(context: Context, summand: Term, first: int) -> Form:
    for length in HEADS:
        lo = max(first, 1) + length
        try:
            tail = by_classes(partial(_tails, context, summand, lo))
        except Unknown:
            continue
        head = [value_at(context, summand, n) for n in range(first, lo)]
        if "unknown" not in tail.kinds:
            return total([*head, tail])
        with ctx.workprec(128):
            enclose = Encloser()
            return between(sum(map(enclose, head), enclose(tail)), ("sum", first, summand))
    raise Unknown("the series converges, but its sum was not found")


def _tails(context: Context, summand: Term, lo: int, period: int) -> Form:
    tails = []
    for span in (Span(lo + r, None, period) for r in range(period)):
        now, later = (tail_form(context, shifted(summand, by), span) for by in (0, period))
        exact = _telescoped(context, now, later, span)
        if exact is None and lo < HEADS[-1]:
            raise Unknown("the bounds would be too wide")
        with ctx.workprec(128):
            tails.append(between(_enclosed(context, now, span), ("tail", summand, span)) if exact is None else exact)
    return total(tails)


def _telescoped(context: Context, now: Form, later: Form, span: Span) -> Form | None:
    """The tail, if the remainders of the series are a summand times a linear function of n."""
    if not now:
        return ZERO
    if now.kinds & {"floor", "step", "abs", "sin", "cos"}:
        return None
    # Solve (u + v n) now - (u + v (n + period)) later = now at two indices, and then check it for all.
    columns = now - later, now * N - later * (N + span.period), now
    (a, b, e), (c, d, f) = ([composed(column, constant(span.lo + k)) for column in columns] for k in (0, span.period))
    if context.world.signs(determinant := a * d - b * c) & {0}:
        return None
    remainder = (e * d - b * f + N * (a * f - e * c)) * power(determinant, -1)
    if content(remainder * now - composed(remainder, N + span.period) * later - now)[1]:
        return None
    vanishes = all(outer_limit(context.world, [remainder * now], side) == ZERO for side in (1, -1))
    return composed(remainder * now, constant(span.lo)) if vanishes else None


def _enclosed(context: Context, form: Form, span: Span) -> Interval:
    """Powers of n are summed by Hurwitz's zeta function, and other scales are bounded by a power."""
    expander = Expander(context.world, ORDER, span.lo)
    series = expander.expand(form)
    parts = [(scale, expander.enclose(c)) for scale, c in series.parts]
    parts += [(scale, Interval.around(-bound, bound)) for scale, bound in series.remainders]
    found = Interval(arb(0), arb(0))
    for scale, c in parts:
        p = -Fraction(dict(scale).get(INDEX, 0))
        if len(scale) > 1 or p <= 1:
            p = Fraction(2) if any(a.kind == "exp" for a, _ in scale) else (1 + p) / 2
            rest = merged(scale, ((INDEX, p),))
            if p <= 1 or expander.scales.growth(rest) > 0:
                raise Unknown("the series converges too slowly")
            c *= Interval.around(arb(0), expander.scales.ceiling(rest, span.lo))
        found += c * Interval.around(ball(p).zeta(ball(Fraction(span.lo, span.period))) / arb(span.period) ** ball(p))
    return found
