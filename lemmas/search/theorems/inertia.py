"""Inertia with no summability hypothesis: the energy of Alvarez and Attouch (2001) makes the steps square summable."""

from flint import fmpq

from lemmas.checker.theorems import terms
from lemmas.checker.theorems.certificate import Fejer
from lemmas.notation.terms import Term, compare, shifted
from lemmas.search.theorems.estimates import Estimates
from lemmas.search.theorems.recursions import Recursion
from lemmas.search.theorems.spelling import difference, unrolled


def steps_are_summable(estimates: Estimates, found: Recursion) -> None:
    """With w = x + q*d and |x[n+1] - z|^2 <= |w - z|^2 - p*|x[n+1] - w|^2, the energy a - q*a[n-1] + K*|d|^2 falls.

    K = q*(1 + q)/(1 - q) serves whenever any K does, which is when p*(1 - q)^2 > q*(1 + q).
    """
    draft, reference, q = estimates.draft, estimates.reference, found.q
    state = found.points[0]
    spell, following = draft.spell, shifted(state, 1)
    step, next_step = difference(state, shifted(state, -1)), difference(following, state)
    extrapolated = draft.form(state) + draft.form(step) * q
    w = next((part for part in unrolled(draft.known, following) if draft.form(part) == extrapolated), None)
    if w is None or found.fall:
        return
    move = difference(following, w)
    if (lemma := estimates.by_its_move(following, w)) is None:
        return
    p = lemma[0]
    inertia = spell.coefficient(q)
    _let_converge(estimates, inertia)
    weight = q * (1 + q) / (1 - q)
    a, before = found.a, shifted(found.a, -1)
    energy = spell.combination([(fmpq(1), a), (-q, before), (weight, terms.square(step))])
    kept = p * (1 + q) / (1 + q + p * (1 - q))
    later = draft.algebra.coefficient(shifted(spell.coefficient(weight), 1))
    young = spell.combination([(fmpq(1), terms.square(reference.deviation(w))), (-p, terms.square(move))])
    right = spell.combination(
        [(1 + q, a), (-q, before), (weight, terms.square(step)), (-kept, terms.square(next_step))]
    )
    says = compare(young, "<=", right)
    signs = draft.signs([q, 1 - q, 1 + q, p, 1 + q + p * (1 - q)])
    if not draft.step(says, [following, *draft.letters()], (), signs):
        return
    if not draft.step(compare(energy, ">=", terms.ZERO), draft.letters(), (), draft.signs([q, 1 - q])):
        return
    gain = terms.scaled(spell.coefficient(kept - later), terms.square(next_step))
    uses = draft.uses([*lemma[1].uses, (fmpq(1), says)])
    if not draft.add(Fejer(a=draft.text(energy), uses=uses, r=draft.text(gain))):
        return
    draft.squeeze("summable", terms.square(step))


def _let_converge(estimates: Estimates, parameter: Term) -> None:
    """A rising inertia below 1 converges."""
    draft = estimates.draft
    if draft.algebra.moves(parameter):
        draft.add(Fejer(a=draft.text(terms.less(terms.ONE, parameter)), uses=[]))
