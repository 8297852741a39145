"""The estimate of points that call operators by earlier points, which a linear program finds."""

from collections.abc import Iterator
from typing import NamedTuple

from flint import fmpq

from lemmas.checker.steps.gram import total
from lemmas.checker.theorems import terms
from lemmas.notation.terms import Term, compare
from lemmas.search.theorems import programs
from lemmas.search.theorems.catalogue import Space, catalogue
from lemmas.search.theorems.parts import CALLS, Weighted
from lemmas.search.theorems.references import Reference
from lemmas.search.theorems.spelling import difference

FIRST = 1e4  # what the program gains by one unit of contraction


class Cut(NamedTuple):
    """An earlier point that an estimate takes as arbitrary, and what it is compared with."""

    point: Term
    centre: Term


def cuts(reference: Reference, roots: list[Term], leaves: list[Term]) -> Iterator[Cut]:
    """The points through which alone the roots depend on the leaves, nearest first."""
    draft, seen = reference.draft, []
    if len(roots) == 1:
        call = draft.written(roots[0])
        seen.append(draft.form(call))
        if call.op in CALLS and call.op != "project" and draft.is_iterated(call.args[-1]):
            seen.append(draft.form(call.args[-1]))
            yield Cut(call.args[-1], reference.argument(call))
    for part in draft.unrolled(*roots, stops=leaves):
        if part.op in ("defined", "add", *CALLS) and draft.is_iterated(part) and draft.form(part) not in seen:
            below = draft.unrolled(*roots, stops=[part, *leaves])
            if not any(other != part and (other in leaves or other.op == "sequence") for other in below):
                seen.append(draft.form(part))
                yield Cut(part, reference.of(part))


def contraction(
    reference: Reference, deviations: list[Term], roots: list[Term], cuts: list[Cut], wanted: Term | None = None
) -> tuple[Weighted, Term] | None:
    """`|deviation|^2 <= k*|point - centre|^2` less squares, with the least k, if that is at most 1 or nearly so.

    Several deviations, and several cuts, are summed. It gives the right side, and the inequality as it was proved.
    """
    draft, starts = reference.draft, [difference(*cut) for cut in cuts]
    space = Space(draft, [point for cut in cuts for point in (cut.point, *reference.partners(cut.point))])
    if len(cuts) == 1:
        found = catalogue(space, reference, roots, [*starts, *deviations])
    else:
        found = catalogue(space, reference, roots, [], [*space.cuts, *roots])
    distance = found.add(total(map(space.square, starts)), FIRST, free=True)
    target = distance.value - total(map(space.square, deviations))
    if wanted is None:
        weights = programs.richest(found, target)
    else:
        found.vectors[column := found.add(space.square(wanted))] = wanted
        weights = next(programs.decompositions(found, target, column), None)
    if weights is None:
        return None
    fall = weights.get(distance, fmpq(0))
    if not (draft.parameters.holds(fall, ">=") or draft.parameters.has("summable", fall)):
        return None
    squares = [(-c, square) for c, square in found.squares(weights)]
    right = [*((1 - fall, terms.square(start)) for start in starts), *squares]
    says = compare(terms.added(map(terms.square, deviations)), "<=", draft.spell.combination(right))
    return (right, says) if programs.prove(found, weights, says) else None
