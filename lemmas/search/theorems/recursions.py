"""Joins the estimates of the points into one recursion, and draws from it what the lemmas on sequences give."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import starmap

from flint import fmpq

from lemmas.checker.steps.ratio import Coef
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.certificate import Gauge, Growth, Xu
from lemmas.notation.terms import Term, compare, named_sequence, shifted
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.estimates import Bound, Estimates
from lemmas.search.theorems.parts import Weighted
from lemmas.search.theorems.references import Reference


@dataclass(frozen=True)
class Recursion:
    """`a[n+1] <= (1 - fall)*(a + q*(a - a[n-1])) - gains + pushes`, where `a` sums the deviations of the `points`."""

    points: Sequence[Term]
    a: Term
    fall: Coef
    q: Coef
    gains: Weighted
    pushes: Weighted
    uses: Weighted


def recursion(reference: Reference, points: Sequence[Term], bound: Bound) -> Recursion | None:
    """The bound on `a[n+1]` as a recursion, if it rests on `a` and `a[n-1]`. The summands of `a` must fall alike."""
    draft, a = reference.draft, terms.added(terms.square(reference.deviation(point)) for point in points)
    levels = [draft.form(a), draft.form(shifted(a, -1))]
    weights: list[set[Coef]] = [set(), set()]
    gains, pushes = [], []
    for c, term in bound.summands:
        [(key, scale)] = draft.form(term).terms.items()
        level = next((at for at in (0, 1) if key in levels[at].terms), None)
        if level is not None:
            weights[level].add(c * scale / levels[level][key])
        elif term.op == "pow" and draft.parameters.holds(c, "<="):
            gains.append((-c, term))
        else:
            pushes.append((c, term))
    if any(len(found) > 1 for found in weights):
        return None
    now, before = (next(iter(found), fmpq(0)) for found in weights)
    if not now + before:
        return None
    # A gain whose weight vanishes tells nothing, unless the weights have a divergent sum.
    kept = [(c, term) for c, term in gains if not draft.parameters.has("summable", c)]
    return Recursion(points, a, 1 - now - before, -before / (now + before), kept, pushes, bound.uses)


def _factors(draft: Draft, found: Recursion) -> tuple[Coef, Coef]:
    """The weights t and c, with fall = t - c."""
    return (found.fall, fmpq(0)) if draft.parameters.holds(found.fall, ">=") else (fmpq(0), -found.fall)


def quasi_fejer(draft: Draft, found: Recursion) -> bool:
    r, d = map(draft.spell.combination, (found.gains, found.pushes))
    return draft.fejer(found.a, found.uses, q=found.q, c=_factors(draft, found)[1], r=r, d=d)


def bound_points(estimates: Estimates, gauge: Term = terms.ONE) -> None:
    """Where the form of a point does not show it bounded beside the gauge, its own estimate may."""
    draft = estimates.draft
    weight = 1 / draft.algebra.coefficient(gauge)
    for deviation, says in estimates.lemmas:
        if not draft.known.is_bounded(deviation, weight) and says.op == "<=":
            size = terms.over(terms.square(deviation), terms.power(gauge, 2) if weight != 1 else gauge)
            draft.squeeze("bounded", size, [(weight**2, says)])


def let_gains_vanish(draft: Draft, found: Recursion) -> None:
    """Where `a` converges, be it only by a hypothesis that it falls, so that what it loses at a step tends to 0."""
    following = shifted(found.a, 1)
    falls = compare(following, "<=", found.a)
    stated = [fact.term for fact in draft.known.of_kind("holds") if min(fact.because, default=0) < 0]
    given = [shifted(says, by) for says in stated if draft.run.reads_solution(says) for by in (0, 1, -1)]
    points = [shifted(point, by) for point in found.points for by in (-1, 0, 1, 2)]
    draft.add_up(falls, found.uses)
    if given and draft.step(falls, points, given, guessed=True):
        draft.fejer(found.a, [(1, falls)])
    for gain in starmap(draft.spell.times, found.gains):
        if not draft.squeeze("vanishes", gain, found.uses):
            draft.squeeze("vanishes", gain, found.uses, beside=[(-1, terms.less(following, found.a))])


def _sorted_pushes(draft: Draft, found: Recursion, t: Coef, weight: Coef) -> tuple[Weighted, Weighted]:
    """The summands of b, and those of d, which are summable beside the weight."""
    b, d = [], []
    for c, term in found.pushes:
        if not t or draft.known.has_form("summable", draft.form(term) * (c * weight)):
            d.append((c, term))
        else:
            b.append((c / t, term))
    return b, d


def bounded(estimates: Estimates, found: Recursion) -> bool:
    draft = estimates.draft
    if not draft.known.has("bounded", found.a):
        name = draft.run.gauges[len(draft.known.gauges) % len(draft.run.gauges)]
        if not draft.add(Gauge(name=name, a=draft.text(found.a))):
            return False
        gauge = named_sequence(name)
        bound_points(estimates, gauge)
        t, c = _factors(draft, found)
        b, d = map(draft.spell.combination, _sorted_pushes(draft, found, t, 1 / draft.algebra.coefficient(gauge) ** 2))
        if not draft.add(draft.recursion(Growth, found.a, found.uses, q=found.q, t=t, c=c, b=b, d=d)):
            return False
    bound_points(estimates)
    return True


def xu_line(draft: Draft, found: Recursion) -> tuple[Xu, Weighted]:
    """The line for Xu's lemma, with no lines along its subsequence yet, and the summands of its b."""
    pulls, errors = _sorted_pushes(draft, found, found.fall, fmpq(1))
    gains = [(c, term) for c, term in found.gains if not draft.parameters.has("vanishes", c)]
    r, b, d = map(draft.spell.combination, (gains, pulls, errors))
    return draft.recursion(Xu, found.a, found.uses, q=found.q, t=found.fall, r=r, b=b, d=d), pulls
