"""Several unknowns: each state is estimated as far as it goes alone, and what is left is estimated together."""

from flint import fmpq

from lemmas.checker.theorems import terms
from lemmas.notation.terms import Term, shifted
from lemmas.search.theorems import recursions
from lemmas.search.theorems.contractions import Cut, contraction
from lemmas.search.theorems.estimates import Bound, Estimates, gathered
from lemmas.search.theorems.recursions import Recursion
from lemmas.search.theorems.references import Reference
from lemmas.search.theorems.spelling import difference


class Joint(Estimates):
    """A point that has no estimate of its own waits for the joint one."""

    def __init__(self, reference: Reference) -> None:
        super().__init__(reference)
        self.waiting: dict[Term, tuple[Term, Term]] = {}  # by its squared deviation, the point and the deviation

    def of(self, point: Term, centre: Term | None = None) -> Bound:
        if found := super().of(point, centre):
            return found
        deviation = difference(point, centre or self.reference.of(point))
        self.waiting[terms.square(deviation)] = point, deviation
        return Bound([(fmpq(1), terms.square(deviation))])

    def recursion(self) -> Recursion | None:
        draft, states = self.draft, self.draft.run.states
        bounds = [self.of(shifted(state, 1)) for state in states]
        summands = gathered(draft, [summand for bound in bounds for summand in bound.summands])
        uses = [use for bound in bounds for use in bound.uses]
        left = [(c, self.waiting[term]) for c, term in summands if term in self.waiting]
        if len({c for c, _ in left}) > 1:
            return None
        whole = Bound(summands, uses)
        if left:
            weight, roots = left[0][0], [point for _, (point, _) in left]
            starts = draft.latest(draft.plain_points(*roots), *roots)
            cuts = [Cut(point, self.reference.of(point)) for point in starts]
            deviations = [deviation for _, (_, deviation) in left]
            if (lemma := contraction(self.reference, deviations, roots, cuts)) is None:
                return None
            self.lemmas += [(deviation, lemma[1]) for deviation in deviations]
            kept = [(c, term) for c, term in summands if term not in self.waiting]
            children = [(difference(*cut), self.of(*cut)) for cut in cuts]
            right = [*kept, *((weight * c, term) for c, term in lemma[0])]
            whole = self.composed(right, [*uses, (weight, lemma[1])], children)
        return recursions.recursion(self.reference, states, whole)
