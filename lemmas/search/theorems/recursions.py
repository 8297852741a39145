"""Joins the estimates of the points into one recursion, and draws from it what the lemmas on sequences give."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import fmpq

from lemmas.checker.steps.ratio import Coef
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.certificate import Fejer, Gauge, Growth, Squeeze, Sum, Xu
from lemmas.notation.terms import Term, compare, shifted
from lemmas.search.theorems.draft import Draft, Weighted
from lemmas.search.theorems.estimates import Bound, Estimates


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


def recursion(draft: Draft, points: Sequence[Term], a: Term, bound: Bound) -> Recursion | None:
    """The bound on `a[n+1]` as a recursion, if it rests on `a` and `a[n-1]`. The summands of `a` must fall alike."""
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


def _texts(draft: Draft, found: Recursion, **summed: Weighted) -> dict[str, object]:
    texts = {key: draft.text(draft.spell.combination(summands)) for key, summands in summed.items()}
    return {"a": draft.text(found.a), "uses": draft.uses(found.uses), "q": _text(draft, found.q), **texts}


def _text(draft: Draft, value: Coef) -> str:
    return draft.text(draft.spell.coefficient(value))


def _factors(draft: Draft, found: Recursion) -> tuple[Coef, Coef]:
    """The weights t and c, with fall = t - c."""
    return (found.fall, fmpq(0)) if draft.parameters.holds(found.fall, ">=") else (fmpq(0), -found.fall)


def quasi_fejer(draft: Draft, found: Recursion) -> bool:
    c = _text(draft, _factors(draft, found)[1])
    return draft.add(Fejer(**_texts(draft, found, r=found.gains, d=found.pushes), c=c))  # type: ignore[arg-type]


def bound_points(estimates: Estimates, gauge: Term = terms.ONE) -> None:
    """Where the form of a point does not show it bounded beside the gauge, its own estimate may."""
    draft = estimates.draft
    weight = 1 / draft.algebra.coefficient(gauge)
    for deviation, says in estimates.lemmas:
        if not draft.known.is_bounded(deviation, weight) and says.op == "<=":
            draft.squeeze(
                "bounded",
                terms.over(terms.square(deviation), terms.power(gauge, 2) if weight != 1 else gauge),
                [(weight**2, says)],
            )


def let_gains_vanish(draft: Draft, found: Recursion) -> None:
    """Where `a` converges, be it only by a hypothesis that it falls, so that what it loses at a step tends to 0."""
    following, uses = shifted(found.a, 1), draft.uses(found.uses)
    falls = compare(following, "<=", found.a)
    stated = [fact.term for fact in draft.known.of_kind("holds") if min(fact.because, default=0) < 0]
    given = [shifted(says, by) for says in stated if draft.run.reads_solution(says) for by in (0, 1, -1)]
    points = [shifted(point, by) for point in found.points for by in (-1, 0, 1, 2)]
    draft.add(Sum(says=draft.text(falls), uses=uses))
    if given and draft.step(falls, points, given, guessed=True):
        draft.add(Fejer(a=draft.text(found.a), uses=[(draft.text(falls), "1")]))
    change = [(draft.text(terms.less(following, found.a)), "-1")]
    for c, square in found.gains:
        gain = draft.text(draft.spell.combination([(c, square)]))
        if not draft.add(Squeeze(size="vanishes", of=gain, uses=uses)):
            draft.add(Squeeze(size="vanishes", of=gain, uses=uses, beside=change))


def _sorted_pushes(draft: Draft, found: Recursion, t: Coef, weight: Coef) -> dict[str, Weighted]:
    """The pushes that are summable go to d, and the others to b."""
    is_summable = [
        not t or draft.known.has_form("summable", draft.form(term) * (c * weight)) for c, term in found.pushes
    ]
    pairs = list(zip(found.pushes, is_summable, strict=True))
    return {"b": [(c / t, term) for (c, term), flag in pairs if not flag], "d": [push for push, flag in pairs if flag]}


def bounded(estimates: Estimates, found: Recursion) -> bool:
    draft = estimates.draft
    if not draft.known.has("bounded", found.a):
        name = draft.run.gauges[len(draft.known.gauges) % len(draft.run.gauges)]
        if not draft.add(Gauge(name=name, a=draft.text(found.a))):
            return False
        gauge = Term("sequence", "scalar", name=name)
        bound_points(estimates, gauge)
        t, c = _factors(draft, found)
        summed = _sorted_pushes(draft, found, t, 1 / draft.algebra.coefficient(gauge) ** 2)
        if not draft.add(Growth(**_texts(draft, found, **summed), t=_text(draft, t), c=_text(draft, c))):  # type: ignore[arg-type]
            return False
    bound_points(estimates)
    return True


def xu_line(draft: Draft, found: Recursion) -> tuple[Xu, Weighted]:
    """The line for Xu's lemma, with no lines along its subsequence yet, and the summands of its b."""
    summed = _sorted_pushes(draft, found, found.fall, fmpq(1))
    gains = replace(
        found, gains=[(c, term) for c, term in found.gains if not draft.parameters.has("vanishes", c)]
    ).gains
    return Xu(**_texts(draft, found, r=gains, **summed), t=_text(draft, found.fall)), summed["b"]  # type: ignore[arg-type]
