"""Whether a series converges, by comparison with the scales 1/(n log(n) ...), and what its sum is."""

from math import inf
from operator import methodcaller

from flint import ctx

from lemmas.formulas.builder import Context
from lemmas.formulas.constants import World
from lemmas.formulas.expansion import Expander, Series, TooShort
from lemmas.formulas.forms import INDEX, ROUGH, ZERO, Form, Monomial, Unknown, atom, merged, total
from lemmas.formulas.intervals import ANY, NOUGHT
from lemmas.formulas.limits import NoLimit, compared, outer_limit, tail_form
from lemmas.formulas.phases import Torus
from lemmas.formulas.pointwise import far_spans, holds_eventually
from lemmas.formulas.scales import Scales, depth
from lemmas.formulas.spans import expanded
from lemmas.notation.terms import Term, as_difference, compare, shifted

CONVERGES = 0.0


def is_summable(scales: Scales, scale: Monomial) -> bool:
    """Bertrand's test, against 1/(n log(n) ...) with as many logarithms as the scale has."""
    deepest = max((depth(a) for a in Form({scale: 1}).atoms() if a.kind == "log" and a.varies), default=0)
    factor = INDEX
    for _ in range(deepest + 1):
        scale, factor = merged(scale, ((factor, 1),)), atom("log", factor.form)
    return scales.growth(scale) < 0


def _fate(expander: Expander, series: Series) -> float:
    """Plus or minus infinity, or `CONVERGES`. Where the terms do not tend to 0, that means only bounded sums."""
    scales, world = expander.scales, expander.world
    for scale, c in series.parts:
        if is_summable(scales, scale):
            return CONVERGES
        if (sign := expander.firm_sign(c)) is not None:
            if sign:
                return sign * inf
            continue
        torus = Torus(c, world)
        mean = torus.mean()
        if not torus.equidistributed:
            raise Unknown("the terms oscillate too slowly for the tests at hand")
        if scales.growth(merged(scale, ((INDEX, -9),))) >= 0:
            raise Unknown("the terms oscillate and grow fast")
        if mean is None:
            return _one_sided(torus) * inf
        if sign := world.sign(mean):
            return sign * inf
        # Dirichlet's test: a wave of mean 0 in the phase n has bounded sums, and a scale is monotone in the end.
        if scales.growth(scale) > 0 or any(dict(phase)[INDEX] != 1 for phase in torus.angles):
            raise Unknown("the terms oscillate about 0, and Dirichlet's test does not apply")
    if series.remainder and not is_summable(scales, series.remainder[0]):
        raise TooShort
    return CONVERGES


def _one_sided(torus: Torus) -> int:
    """The sign of the mean of a coefficient that never has the other sign."""
    world = torus.world
    for sign in (1, -1):
        never_opposite = world.model([(torus.coefficient, frozenset({-sign}))], closure=True) is None
        if never_opposite and any(world.signs(sample) == {sign} for sample in torus.samples()):
            return sign
    raise Unknown("the terms change sign irregularly")


def class_fate(form: Form, world: World) -> float:
    with ctx.workprec(96):
        return expanded(form, world, _fate)


def fate(context: Context, summand: Term, forms: list[Form]) -> float:
    """Plus or minus infinity, or `CONVERGES`. `forms` are those of the summand in each class."""
    world = context.world
    fates = {class_fate(form, world) for form in forms}
    if {inf, -inf} <= fates:  # The classes pull both ways, so look at the partial sums that end in each class.
        period = len(forms)
        spans = far_spans(period)
        blocks = [total(tail_form(context, shifted(summand, k), span) for k in range(period)) for span in spans]
        fates = {class_fate(block, world) for block in blocks}
        if len(fates) > 1:
            raise NoLimit("the partial sums have no limit")
    elif not any(form.kinds & ROUGH for form in forms):
        return sum(fates)
    if fates == {CONVERGES} and any(compared(world, outer_limit(world, forms, s), ZERO, ANY - NOUGHT) for s in (1, -1)):
        raise NoLimit("the terms do not tend to 0, so the partial sums have no limit")
    return sum(fates)


def telescoped(context: Context, summand: Term) -> Term | None:
    """`f` if the summand is `|f[n+1] - f[n]|` and `f` is monotone in the end."""
    if summand.op != "abs" or (sides := as_difference(summand.args[0])) is None:
        return None
    left, right = sides
    if left not in (shifted(right, 1), shifted(right, -1)):
        return None
    for relation in ("<=", ">="):
        if holds_eventually(context, methodcaller("truth", compare(left, relation, right))):
            return left
    return None
