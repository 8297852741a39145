"""Inertia at every second step: the extrapolated point is then Fejér monotone itself (Mu and Peng 2015).

Where the next step extrapolates this one does not, so w[n+1] = x[n+1] + s*(x[n+1] - w): an over-relaxed step from w.
"""

from collections.abc import Iterator

from flint import fmpq

from lemmas.checker.steps.ratio import Coef, variables
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.algebra import EVEN, parity_of
from lemmas.notation.terms import Term, compare, shifted
from lemmas.search.theorems import recursions
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.estimates import Estimates
from lemmas.search.theorems.recursions import Recursion
from lemmas.search.theorems.references import Rest
from lemmas.search.theorems.spelling import unrolled


def alternated(rest: Rest) -> Iterator[tuple[Estimates, Recursion]]:
    """Recursions of the extrapolated point. The first shows that its moves are square summable."""
    draft = rest.draft
    for state in draft.run.states if len(draft.run.states) == 1 else ():
        following = shifted(state, 1)
        for w in (part for part in unrolled(draft.known, following) if part.op in ("defined", "if", "add")):
            if inertia := _inertia(draft, w, state):
                estimates = Estimates(draft, rest, leaves=[w])
                share = draft.algebra.coefficient(shifted(draft.spell.coefficient(inertia), 1))
                yield from ((estimates, found) for found in _recursions(estimates, w, following, share))
                break


def _inertia(draft: Draft, w: Term, state: Term) -> Coef:
    """The q with `w = x + q*(x - x[n-1])`, if it depends on the parity of n, and otherwise 0."""
    body, form = draft.algebra.meaning(w) or w, draft.form(w)
    if body.op == "if" and (parity := parity_of(body.args[0])) is not None:
        share = 1 - draft.algebra.letter(EVEN) if parity else draft.algebra.letter(EVEN)
        form = draft.form(body.args[1]) * share + draft.form(body.args[2]) * (1 - share)
    [atom] = draft.form(state).terms
    q = form[atom] - 1
    alternates = any(draft.algebra.letters[index] == EVEN for index in variables(q))
    return q if alternates and form == draft.form(state) * (1 + q) - draft.form(shifted(state, -1)) * q else 0


def _recursions(estimates: Estimates, w: Term, following: Term, s: Coef) -> Iterator[Recursion]:
    draft, deviation = estimates.draft, estimates.reference.deviation
    move, a = terms.less(following, w), terms.square(deviation(w))
    right = [(1 + s, terms.square(deviation(following))), (-s, a), (s * (1 + s), terms.square(move))]
    says = compare(shifted(a, 1), "<=", draft.spell.combination(right))
    if not draft.step(says, [following, *(letter for letter in draft.letters() if letter != EVEN)]):
        return
    if (lemma := estimates.by_its_move(following, w)) is None:
        return
    for is_rich in (False, True):  # The richer estimate tells of more residuals.
        if inner := estimates.of(following) if is_rich else lemma[1]:
            bound = estimates.composed(right, [(fmpq(1), says)], [(deviation(following), inner)])
            if recursion := recursions.recursion(draft, [w], a, bound):
                yield recursion
