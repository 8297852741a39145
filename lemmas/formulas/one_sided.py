"""One-sided arguments for limits and series. They need no expansion, so they serve rules that read the iterates."""

from fractions import Fraction
from functools import reduce
from math import inf

from lemmas.formulas.builder import HALF, Builder, Context
from lemmas.formulas.forms import ZERO, Form, N
from lemmas.formulas.functions import absolute, log
from lemmas.formulas.intervals import ANY, NEGATIVE, POSITIVE
from lemmas.formulas.limits import Value, behaviour, compared, outer_limit, spoken
from lemmas.formulas.majorants import majorants
from lemmas.formulas.pointwise import far_spans, holds_eventually
from lemmas.formulas.series import class_fate
from lemmas.formulas.spans import Signer
from lemmas.notation.terms import Term

MARGINS = (Fraction(1, 10**3), Fraction(1, 10**12))


def _capped(context: Context, bounds: list[Form], side: int) -> str:
    signs = Signer(far_spans(1)[0], context.world)
    largest = reduce(lambda best, other: best if 1 not in signs(other - best) else other, bounds or [ZERO])
    if not largest:
        return f"it is never {'positive' if side > 0 else 'negative'} for large n"
    return f"its {'upper' if side > 0 else 'lower'} bound {behaviour([largest * side], context.world)}"


def stays_within(context: Context, term: Term, side: int, bound: Value, strict: bool) -> str | None:
    """Why the limsup is below the bound (side 1) or the liminf above it (side -1), or None."""
    world, wanted = context.world, NEGATIVE if strict else ANY - POSITIVE
    limit = bound * side
    if limit == inf and not strict:
        return "every value is allowed"
    found = majorants(context, term, side, lambda form: compared(world, outer_limit(world, [form], 1), limit, wanted))
    if found is not None:
        return _capped(context, found, side)
    if isinstance(limit, Form):
        for margin in MARGINS if strict else (Fraction(0),):

            def within(builder: Builder, level: Form = limit - margin) -> bool:
                return builder.ask(builder.value(term) * side - level, "<=")

            if holds_eventually(context, within):
                return f"it is at {'most' if side > 0 else 'least'} {spoken((limit - margin) * side)} for large n"
    return None


def sum_stays_finite(context: Context, term: Term, side: int) -> str | None:
    """Why the terms of one sign have a finite sum, or None."""
    found = majorants(context, term, side, lambda form: class_fate((form + absolute(form)) * HALF, context.world) == 0)
    return None if found is None else f"{_capped(context, found, side)}, which is summable"


def sum_diverges(context: Context, term: Term, side: int) -> str | None:
    """Why the sum is infinite with that sign, or None."""
    world, weight = context.world, N * log(N) * log(log(N))
    found = majorants(
        context, term, -side, lambda form: compared(world, outer_limit(world, [form * weight], 1), ZERO, NEGATIVE)
    )
    return None if found is None else f"{_capped(context, found, -side)}, so the series diverges"
