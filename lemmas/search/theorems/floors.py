"""The greatest constant c with `c*bottom <= top`, for the quotient in the rule of an adaptive step."""

from flint import fmpq

from lemmas.checker.steps.ratio import Coef, factors
from lemmas.checker.theorems import terms
from lemmas.notation.terms import ZERO_VECTOR, Term, compare
from lemmas.search.theorems import descent
from lemmas.search.theorems.catalogue import Space, catalogue
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.references import Reference, Site, summands, written
from lemmas.search.theorems.spelling import CALLS, measured, unrolled


class Alone(Reference):
    """Compares the points of a step with one another only."""

    def of(self, term: Term) -> Term:
        return ZERO_VECTOR

    def sites(self, call: Term) -> list[Site]:
        return []

    def is_leaf(self, term: Term) -> bool:
        return False

    def argument(self, call: Term) -> Term:
        return ZERO_VECTOR


def points_of(draft: Draft, *scalars: Term) -> list[Term]:
    """The named points that the terms measure. A name that sums values of maps, such as a direction, is looked into."""

    def is_point(name: Term) -> bool:
        parts = [written(draft, part) for _, part in summands(draft, name, lambda _, part: part.op == "defined")]
        return not any(part.op in ("apply", "adj", "grad", "subgrad") for part in parts)

    vectors = [vector for scalar in scalars for vector in measured(draft.known, scalar)]
    points = [part for part in unrolled(draft.known, *vectors) if part.op == "defined" and is_point(part)]
    return [part for part in unrolled(draft.known, *vectors, stops=points) if part in points]


def floor_of(draft: Draft, top: Term, bottom: Term) -> tuple[Term, Term] | None:
    """A positive quantity, and the proved inequality that puts it under `top/bottom`."""
    cuts = points_of(draft, top, bottom)
    space = Space(draft, cuts)
    is_quadratic = space.scalar(top) is not None
    sides = [side if is_quadratic else terms.power(side, 2) for side in (top, bottom)]
    above, below = map(space.scalar, sides)
    vectors = [vector for side in sides for vector in measured(draft.known, side)]
    if not above or not below or not any(part.op in CALLS for part in unrolled(draft.known, *vectors, stops=cuts)):
        return None
    found = catalogue(space, Alone(draft), vectors, cuts)
    for vector in vectors:
        found.add_square(vector)
    found.worth = dict.fromkeys(found.columns, -0.001)
    wanted = found.add(below)
    for weights in descent.decompositions(found, above, wanted):
        c = weights.get(wanted, fmpq(0))
        says = compare(terms.scaled(draft.spell.coefficient(c), sides[1]), "<=", sides[0])
        if c and draft.parameters.holds(c, ">") and descent.prove(found, weights, says):
            floor = draft.spell.coefficient(c) if is_quadratic else _below_the_root(draft, c)
            return floor, says
    return None


def _below_the_root(draft: Draft, square: Coef) -> Term:
    """The root if it is rational, and otherwise `2c/(1 + c)`, which is less."""
    constant, found = draft.spell.oriented(square)
    if all(exponent % 2 == 0 for _, exponent in factors(square)[1]):
        root = 2 * constant / (1 + constant)
        for poly, exponent in found:
            root = poly ** (exponent // 2) * root
        if draft.parameters.positive(root):
            return draft.spell.coefficient(root)
    return draft.spell.coefficient(2 * square / (1 + square))
