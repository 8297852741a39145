"""Inertia with no summability hypothesis. Both arguments rest on what a step gains by the length of its own move."""

from collections.abc import Iterator

from flint import fmpq

from lemmas.checker.steps.ratio import Coef, variables
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.algebra import EVEN, parity_of
from lemmas.notation.terms import Term, compare, shifted
from lemmas.search.theorems import recursions
from lemmas.search.theorems.contractions import Cut, contraction
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.estimates import Bound, Estimates, gathered
from lemmas.search.theorems.recursions import Recursion
from lemmas.search.theorems.references import Rest
from lemmas.search.theorems.spelling import difference


def _by_its_move(estimates: Estimates, point: Term, start: Term) -> tuple[Coef, Bound] | None:
    """The greatest p found with `|point - z|^2 <= |start - z|^2 - p*|point - start|^2`, less further squares."""
    draft, reference, way = estimates.draft, estimates.reference, terms.less(point, start)
    deviation, move = reference.deviation(point), terms.square(way)
    for share, inner in estimates.split(point, True):  # A relaxed step has what its full step has.
        is_relaxed = inner != point and draft.form(way) == draft.form(terms.less(inner, start)) * share
        if is_relaxed and draft.parameters.holds(share, ">") and (full := _by_its_move(estimates, inner, start)):
            p, (first, _, *others) = (full[0] + 1 - share) / share, full[1].summands
            right = [first, (-p, move), *((c * share, square) for c, square in others)]
            says = compare(terms.square(deviation), "<=", draft.spell.combination(right))
            opaque = [inner, start, *(square.args[0].args[0] for _, square in others), *draft.letters()]
            if draft.step(says, opaque, [full[1].uses[0][1]], draft.signs([share, full[0]])):
                return p, Bound(right, [(fmpq(1), says)])
    if (lemma := contraction(reference, [deviation], [point], [Cut(start, reference.of(start))], way)) is None:
        return None
    right, says = lemma
    estimates.lemmas.append((deviation, says))
    first, *squares = gathered(draft, right)
    p = next((-c for c, square in squares if draft.form(square) == draft.form(move)), 0)
    others = [(c, square) for c, square in squares if draft.form(square) != draft.form(move)]
    return (p, Bound([first, (-p, move), *others], [(fmpq(1), says)])) if p else None


def steps_are_summable(estimates: Estimates, found: Recursion) -> None:
    """With w = x + q*d and |x[n+1] - z|^2 <= |w - z|^2 - p*|x[n+1] - w|^2, the energy a - q*a[n-1] + K*|d|^2 falls.

    So the steps are square summable (Alvarez and Attouch 2001). K = q*(1 + q)/(1 - q) serves whenever any K does, which
    is when p*(1 - q)^2 > q*(1 + q).
    """
    draft, reference, q = estimates.draft, estimates.reference, found.q
    state = found.points[0]
    spell, following = draft.spell, shifted(state, 1)
    step, next_step = difference(state, shifted(state, -1)), difference(following, state)
    extrapolated = draft.form(state) + draft.form(step) * q
    w = next((part for part in draft.unrolled(following) if draft.form(part) == extrapolated), None)
    if w is None or found.fall or q == 1 or (lemma := _by_its_move(estimates, following, w)) is None:
        return
    p, move = lemma[0], difference(following, w)
    if not draft.algebra.is_steady(q):  # A rising inertia below 1 converges.
        draft.fejer(terms.less(terms.ONE, spell.coefficient(q)))
    weight = q * (1 + q) / (1 - q)
    a, before = found.a, shifted(found.a, -1)
    energy = spell.combination([(fmpq(1), a), (-q, before), (weight, terms.square(step))])
    kept = p * (1 + q) / (1 + q + p * (1 - q))
    later = draft.shifted(weight, 1)
    young = spell.combination([(fmpq(1), terms.square(reference.deviation(w))), (-p, terms.square(move))])
    right = [(1 + q, a), (-q, before), (weight, terms.square(step)), (-kept, terms.square(next_step))]
    says = compare(young, "<=", spell.combination(right))
    signs = draft.signs([q, 1 - q, 1 + q, p, 1 + q + p * (1 - q)])
    if not draft.step(says, [following, *draft.letters()], (), signs):
        return
    if not draft.step(compare(energy, ">=", terms.ZERO), draft.letters(), (), draft.signs([q, 1 - q])):
        return
    if draft.fejer(energy, [*lemma[1].uses, (1, says)], r=spell.times(kept - later, terms.square(next_step))):
        draft.squeeze("summable", terms.square(step))


def alternated(rest: Rest) -> Iterator[tuple[Estimates, Recursion]]:
    """With inertia at every second step, the extrapolated point is Fejér monotone itself (Mu and Peng 2015).

    Where the next step extrapolates this one does not, so w[n+1] = x[n+1] + s*(x[n+1] - w): an over-relaxed step.
    """
    draft = rest.draft
    for state in draft.run.states if len(draft.run.states) == 1 else ():
        following = shifted(state, 1)
        for w in (part for part in draft.unrolled(following) if part.op in ("defined", "if", "add")):
            if inertia := _inertia(draft, w, state):
                estimates = Estimates(rest, leaves=[w])
                share = draft.shifted(inertia, 1)
                yield from ((estimates, found) for found in _recursions(estimates, w, following, share))
                break


def _inertia(draft: Draft, w: Term, state: Term) -> Coef:
    """The q with `w = x + q*(x - x[n-1])`, if it depends on the parity of n, and otherwise 0."""
    body, form = draft.algebra.meaning(w) or w, draft.form(w)
    if body.op == "if" and (parity := parity_of(body.args[0])) is not None:
        form = draft.algebra.by_parity(parity, *map(draft.form, body.args[1:]))
    [atom] = draft.form(state).terms
    q = form[atom] - 1
    alternates = any(draft.algebra.letters[index] == EVEN for index in variables(q))
    return q if alternates and form == draft.form(state) * (1 + q) - draft.form(shifted(state, -1)) * q else 0


def _recursions(estimates: Estimates, w: Term, following: Term, s: Coef) -> Iterator[Recursion]:
    """The first shows that the moves of w are square summable."""
    draft, deviation = estimates.draft, estimates.reference.deviation
    move, a = terms.less(following, w), terms.square(deviation(w))
    right = [(1 + s, terms.square(deviation(following))), (-s, a), (s * (1 + s), terms.square(move))]
    says = compare(shifted(a, 1), "<=", draft.spell.combination(right))
    if not draft.step(says, [following, *(letter for letter in draft.letters() if letter != EVEN)]):
        return
    if (lemma := _by_its_move(estimates, following, w)) is None:
        return
    for is_rich in (False, True):  # The richer estimate tells of more residuals.
        if inner := estimates.of(following) if is_rich else lemma[1]:
            bound = estimates.composed(right, [(fmpq(1), says)], [(deviation(following), inner)])
            if recursion := recursions.recursion(estimates.reference, [w], bound):
                yield recursion
