"""Finds the calls of the step that show the weak cluster points of a sequence to be solutions."""

from collections.abc import Iterator, Sequence
from itertools import islice, product

from lemmas.checker.theorems import terms
from lemmas.checker.theorems.certificate import Cluster, Witness
from lemmas.checker.theorems.clusters import graph_point
from lemmas.checker.theorems.solutions import Part, Requirement
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, compare, rewritten, scalar
from lemmas.search.theorems.armijo import residual_over_step_vanishes
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.smallness import Smallness, draw_consequences, draw_roots

MOST_CHOICES = 40


def vanishing(draft: Draft) -> Smallness:
    draw_roots(draft)
    if draft.aids:
        draw_consequences(draft)
        draw_roots(draft)
    small = Smallness(draft, "vanishes", draft.moving_calls())
    residual_over_step_vanishes(small)
    return small


class Clusters:
    """After a failure, the draft's `obstacle` says what was not shown."""

    def __init__(self, small: Smallness, points: Sequence[Term]) -> None:
        self.small, self.draft, self.points = small, small.draft, points
        self.at = dict(zip(self.draft.run.unknowns, points, strict=True))
        self.calls = self.draft.moving_calls()
        self.names = {self.draft.algebra.meaning(point): point for point in self.draft.points(*self.draft.following)}

    def show(self) -> bool:
        draft, calls = self.draft, []
        for found in draft.run.requirements:
            chosen = self._inclusion(found) if found.shape == "inclusion" else self._single(found)
            if chosen is None:
                draft.obstacle = f"the residual of {show(found.condition)} is not shown to vanish"
                return False
            calls.append([Witness(call=draft.text(self.names.get(c, c)), scale=draft.text(s)) for c, s in chosen])
        if not draft.add(Cluster(points=draft.texts(self.points), calls=calls)):
            draft.obstacle = f"the residuals vanish, but {draft.obstacle}"
            return False
        return True

    def _wanted(self, term: Term) -> Term:
        wanted = rewritten(self.draft.run.written_out(term), self.at.get)
        self.small.consider(wanted)
        return wanted

    def _is_near(self, point: Term, wanted: Term) -> bool:
        return self.small.shows(terms.less(self.names.get(point, point), self._wanted(wanted)))

    def _sublevel(self, found: Requirement) -> list[tuple[Term, Term]] | None:
        """The level of a half-space is at most the length of its normal times the way from its base to a member."""
        draft = self.draft
        for call in (call for call in self.calls if call.op == "project"):
            (normal, base, level), member = call.args[:3], self.names.get(call, call)
            values = [part for part in draft.setting.reads(level) if (part.op, part.name) == ("value", found.operator)]
            way = terms.less(base, member)
            if values and self._is_near(values[0].args[0], found.point) and self.small.shows(way):
                excess = scalar("max", terms.less(values[0], found.rest), terms.ZERO)
                says = compare(excess, "<=", terms.scaled(terms.norm(normal), terms.norm(way)))
                lies = compare(level, "<=", terms.dot(normal, way))
                opaque = [call.args[-1], *values[0].args, *draft.letters()]
                is_shown = draft.step(lies, opaque) and draft.step(says, [normal, base, member], [lies])
                if is_shown and draft.step(compare(excess, ">=", terms.ZERO), values[0].args):
                    draft.squeeze("vanishes", excess, [(1, says)])
                    return [(values[0], terms.ONE)]
        return None

    def _single(self, found: Requirement) -> list[tuple[Term, Term]] | None:
        if found.shape == "sublevel":
            return self._sublevel(found)
        for call in (call for call in self.calls if call.name == found.operator):
            if found.shape == "membership" and self._is_near(call, found.point):
                return [(call, terms.ONE)]
            is_map = found.shape == "fixed" and call.op == "apply"
            if is_map and self.small.shows(terms.less(call.args[0], call)) and self._is_near(call.args[0], found.point):
                return [(call, terms.ONE)]
        return None

    def _options(self, part: Part) -> Iterator[tuple[Term, Term]]:
        for call in (call for call in self.calls if call.name == part.operator and call.op != "adj"):
            if self._is_near(graph_point(call, terms.ONE, call)[0], part.point):
                yield from ((call, scale) for scale in self._scales(call))

    def _scales(self, call: Term) -> list[Term]:
        """The normal vector of a projection is a step length times an element of the cone."""
        if call.op != "P":
            return [call.args[0] if call.op in ("J", "prox") else terms.ONE]
        steps = [-c for c, _ in self.draft.summands(call.args[0]) if self.draft.parameters.holds(c, "<")]
        return [*map(self.draft.spell.coefficient, dict.fromkeys(steps)), terms.ONE]

    def _inclusion(self, found: Requirement) -> list[tuple[Term, Term]] | None:
        options = [list(self._options(part)) for part in found.parts]
        for chosen in islice(product(*options), MOST_CHOICES):
            elements = [graph_point(call, scale, self.names.get(call, call))[1] for call, scale in chosen]
            summed = [part.summand(element) for part, element in zip(found.parts, elements, strict=True)]
            residual = terms.added([self._wanted(found.rest), *summed], "vector")
            if self.small.shows_with_its_calls(residual):
                return list(chosen)
        return None
