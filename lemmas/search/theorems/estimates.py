"""Goes point by point, as papers do: bounds the squared deviation of each point by those of earlier ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations, islice

from flint import fmpq

from lemmas.checker.steps.gram import Combo, total
from lemmas.checker.steps.ratio import Coef, denominator, variables
from lemmas.checker.theorems import terms
from lemmas.notation.terms import Term, compare
from lemmas.search.theorems.catalogue import gap_between
from lemmas.search.theorems.contractions import contraction, cuts
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.parts import Weighted, collected
from lemmas.search.theorems.references import Reference
from lemmas.search.theorems.spelling import difference

MOST_CUTS = 4


@dataclass(frozen=True)
class Bound:
    """A squared deviation is at most the sum of the `summands`, by a combination of the known inequalities `uses`."""

    summands: Weighted
    uses: Weighted = field(default_factory=list)


class Estimates:
    """`lemmas` are the inequalities that were proved for single points, each after those that it rests on."""

    def __init__(self, reference: Reference, leaves: Sequence[Term] = ()) -> None:
        """The estimates go back to the states, or to the `leaves`."""
        self.draft, self.reference, self.form, self.leaves = reference.draft, reference, reference.form, leaves
        self.lemmas: list[tuple[Term, Term]] = []  # a deviation, and the inequality on its square
        self.errors: set[Term] = set()
        self._bounds: dict[tuple[Term, Combo], Bound | None] = {}

    def of(self, point: Term, centre: Term | None = None) -> Bound | None:
        """A bound on `|point - centre|^2` by the deviations of the states."""
        centre = centre or self.reference.of(point)
        key = point, self.form(centre)
        if key not in self._bounds:
            self._bounds[key] = None
            self._bounds[key] = self._estimate(point, centre)
        return self._bounds[key]

    def _is_leaf(self, point: Term) -> bool:
        return point in self.leaves or self.reference.is_leaf(point)

    def _estimate(self, point: Term, centre: Term) -> Bound | None:
        deviation = difference(point, centre)
        if self._is_leaf(point) and self.form(centre) == self.form(self.reference.of(point)):
            return Bound([(fmpq(1), terms.square(deviation))])
        for parts in dict.fromkeys(tuple(self.split(point, brackets)) for brackets in (True, False)):
            if found := self._perturbed(point, centre, list(parts)):
                return found
        return None

    def split(self, point: Term, brackets: bool) -> Weighted:
        """The point as a combination of earlier points, errors and fixed vectors. A bracket may count as a point."""
        if self._is_leaf(point) or self.draft.is_call(point):
            return [(fmpq(1), point)]

        arguments = [call.args[-1] for call in self.draft.calls(point)]

        def is_whole(c: Coef, part: Term) -> bool:
            if brackets and part.op == "mul" and part in arguments:
                return True
            if part.op not in ("add", "defined") or self._is_leaf(part):
                return part.op == "defined"
            if self.draft.is_call(part):
                return True
            weight = sum((d for d, v in self.draft.named_summands(part) if self.draft.is_iterated(v)), fmpq(0))
            if not weight:
                return self._is_error(c, part) or (part.op == "defined" and bool(self.draft.calls(part)))
            return part.op == "defined" or (brackets and weight == 1)

        return self.draft.summands(point, is_whole)

    def _is_error(self, c: Coef, vector: Term) -> bool:
        """Whether `c*vector` is summable, or small beside a divergent series: then only its size matters."""
        draft = self.draft
        size = draft.spell.times(c, terms.norm(vector))
        size = terms.negative(size) if size.op == "neg" else size
        series = [fact.term for fact in draft.known.of_kind("diverges") if draft.known.has("vanishes", fact.term)]
        ratios = [terms.over(size, weight) for weight in series if draft.parameters.holds(self.form(weight)[()], ">")]
        if draft.shows("summable", size) or any(draft.shows("vanishes", ratio) for ratio in ratios):
            self.errors.add(vector)
        return vector in self.errors

    def _perturbed(self, point: Term, centre: Term, parts: Weighted) -> Bound | None:
        """`|u + e|^2 <= |u|^2 + 2<e, u + e>`, where e holds the errors and the drift of the references."""
        draft, reference = self.draft, self.reference
        errors = [(c, part) for c, part in parts if part in self.errors]
        errors += [(c, reference.deviation(part)) for c, part in parts if part.op == "sequence"]
        moving = [(c, part) for c, part in parts if part not in self.errors and self.draft.is_iterated(part)]
        drift = total(self.form(reference.of(part)) * c for c, part in parts if part not in self.errors)
        pushes = [*self._directions(drift - self.form(centre)), *errors]
        deviation = difference(point, centre)
        if not pushes:
            return self._combined(deviation, moving, point)
        main = draft.spell.combination([(c, reference.deviation(part)) for c, part in moving], "vector")
        if len(moving) == 1:
            inside = self.of(moving[0][1])
            child = (moving[0][0] ** 2, reference.deviation(moving[0][1]))
        else:
            inside, child = self._combined(main, moving, None), (fmpq(1), main)
        if inside is None:
            return None
        right = [(child[0], terms.square(child[1])), *((2 * c, terms.dot(push, deviation)) for c, push in pushes)]
        return self._identity(deviation, right, [(child[1], inside)], parts, pushes)

    def _directions(self, drift: Combo) -> Weighted:
        """The drift as a few multiples of vectors: atoms whose coefficients differ by a constant factor go together."""
        groups: dict[Coef, Combo] = {}
        for atom, c in drift.terms.items():
            lead = next((lead for lead in groups if self.draft.algebra.is_steady(c / lead)), c)
            groups[lead] = groups.get(lead, Combo()) + Combo([(atom, c / lead)])
        scales = {lead: self._scale(lead, group) for lead, group in groups.items()}
        return [(lead * scales[lead], self.draft.spell.vector(group / scales[lead])) for lead, group in groups.items()]

    def _scale(self, lead: Coef, group: Combo) -> Coef:
        """What to divide by, for the vector to be the pull of a stated anchor, or else to have no divisor."""
        for pull in filter(None, self.draft.pulls):
            scale = group[atom := min(pull.terms)] / pull[atom]
            if scale and group == pull * scale:
                return scale
        scale = 1 / math.prod({denominator(c) for c in group.terms.values()}, start=fmpq(1))
        return -scale if self.draft.parameters.holds(lead * scale, "<=") else scale

    def _combined(self, deviation: Term, parts: Weighted, point: Term | None) -> Bound | None:
        """A bound on the square of `deviation`, which is the combination of the deviations of the parts."""
        if len(parts) == 1 and parts[0][0] == 1 and parts[0][1] != point:
            return self.of(parts[0][1])
        is_call = len(parts) == 1 and parts[0][1] == point
        found = (None if is_call else self._convex(deviation, parts)) or self._by_program(deviation, parts)
        return found or self._lopsided(deviation, parts)

    def _lopsided(self, deviation: Term, parts: Weighted) -> Bound | None:
        """`|u + c*v|^2 <= |u|^2/(1 - s) + c^2*|v|^2/s` for a small c, where 2s is the factor by which u contracts."""
        draft, holds = self.draft, self.draft.parameters.holds
        for c, part in parts if len(parts) > 2 else ():
            if not (holds(c, ">") and draft.parameters.has("vanishes", c)):
                continue
            others = [(d, other) for d, other in parts if other != part]
            main = draft.spell.combination([(d, self.reference.deviation(other)) for d, other in others], "vector")
            inside, small = self._combined(main, others, None), self.of(part)
            if inside is None or small is None:
                continue
            s = (1 - sum((d for d, term in inside.summands if term.op == "pow" and holds(d, ">=")), fmpq(0))) / 2
            if holds(s, ">") and holds(1 - s, ">"):
                own = self.reference.deviation(part)
                right = [(1 / (1 - s), terms.square(main)), (c**2 / s, terms.square(own))]
                says = compare(terms.square(deviation), "<=", draft.spell.combination(right))
                calls = [other for _, other in parts if draft.is_call(other)]
                calls += [partner for call in calls for partner in self.reference.partners(call)]
                if draft.step(says, [*calls, *draft.letters()], (), draft.signs([s, 1 - s])):
                    self.lemmas.append((deviation, says))
                    return self.composed(right, [(fmpq(1), says)], [(main, inside), (own, small)])
        return None

    def _convex(self, deviation: Term, parts: Weighted) -> Bound | None:
        """`|sum c_i u_i|^2 = s*sum c_i |u_i|^2 - sum c_i c_j |u_i - u_j|^2`, s = sum c_i. States may extrapolate."""
        holds, weight = self.draft.parameters.holds, sum((c for c, _ in parts), fmpq(0))
        is_convex = all(holds(c, ">=") for c, _ in parts) and holds(1 - weight, ">=")
        if not is_convex and not (weight == 1 and all(self._is_leaf(part) for _, part in parts)):
            return None
        deviations, children = [(c, self.reference.deviation(part)) for c, part in parts], []
        for _, part in parts:
            if (bound := self.of(part)) is None:
                return None
            children.append((self.reference.deviation(part), bound))
        right = [(weight * c, terms.square(inner)) for c, inner in deviations]
        right += [(-c * d, terms.square(gap_between(u, v))) for (c, u), (d, v) in combinations(deviations, 2)]
        return self._identity(deviation, right, children, parts, [])

    def _identity(
        self, deviation: Term, right: Weighted, children: list[tuple[Term, Bound]], parts: Weighted, pushes: Weighted
    ) -> Bound | None:
        """State what holds for any vectors in place of the parts. The square of the pushes is left out."""
        draft = self.draft
        if self.form(terms.square(deviation)) == self.form(draft.spell.combination(right)):
            return self.composed(right, [], children)
        says = compare(terms.square(deviation), "<=" if pushes else "=", draft.spell.combination(right))
        points = [part for _, part in parts if self.draft.is_iterated(part) and part.op not in ("add", "mul")]
        opaque = [part for part in points if terms.negative(part) not in deviation.args]  # A centre is written out.
        opaque += [partner for part in opaque for partner in self.reference.partners(part)]
        named = [call for _, push in pushes for call in draft.calls(push, stops=opaque)]
        signs = draft.signs(c for c, _ in [*parts, *pushes] if variables(denominator(c)))
        if not draft.step(says, [*opaque, *named, *draft.letters()], (), signs):
            return None
        self.lemmas.append((deviation, says))
        return self.composed(right, [(fmpq(1 if pushes else -1), says)], children)

    def composed(self, right: Weighted, uses: Weighted, children: list[tuple[Term, Bound]]) -> Bound:
        """Put the bound of each child in place of its square."""
        bounds = {terms.square(inner): bound for inner, bound in children}
        found, used = [], list(uses)
        for c, term in right:
            bound = bounds.pop(term, None) or Bound([(fmpq(1), term)])
            found += [(c * d, inner) for d, inner in bound.summands]
            used += [(c * d, says) for d, says in bound.uses]
        return Bound(gathered(self.draft, found), collected(used))

    def _by_program(self, deviation: Term, parts: Weighted) -> Bound | None:
        roots = [part for _, part in parts]
        leaves = list(filter(self._is_leaf, self.draft.unrolled(*roots)))
        for cut in islice(cuts(self.reference, roots, leaves), MOST_CUTS):
            if (inside := self.of(*cut)) and (lemma := contraction(self.reference, [deviation], roots, [cut])):
                right, says = lemma
                self.lemmas.append((deviation, says))
                return self.composed(right, [(fmpq(1), says)], [(difference(*cut), inside)])
        return None


def gathered(draft: Draft, summands: Weighted) -> Weighted:
    """The sum with the terms of one normal form taken together."""
    found: dict[tuple[int, ...], tuple[Coef, Term]] = {}
    for c, term in summands:
        for key, scale in draft.form(term).terms.items():
            known, spelling = found.get(key, (fmpq(0), term))
            found[key] = known + c * scale / draft.form(spelling)[key], spelling
    return [(c, term) for c, term in found.values() if c]
