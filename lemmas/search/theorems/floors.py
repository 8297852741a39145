"""The greatest constant c with `c*bottom <= top`, for the quotient in the rule of an adaptive step."""

from flint import fmpq

from lemmas.checker.steps.ratio import Coef, factors
from lemmas.checker.theorems import terms
from lemmas.notation.terms import Term, compare
from lemmas.search.theorems import programs
from lemmas.search.theorems.catalogue import SLIGHT, Space, catalogue
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.references import Reference


def points_of(draft: Draft, *scalars: Term) -> list[Term]:
    """The named points that the terms measure. A name that sums values of maps, such as a direction, is looked into."""

    def is_point(name: Term) -> bool:
        parts = [draft.written(part) for _, part in draft.named_summands(name)]
        return not any(part.op in ("apply", "adj", "grad", "subgrad") for part in parts)

    vectors = [vector for scalar in scalars for vector in draft.measured(scalar)]
    return draft.latest(list(filter(is_point, draft.points(*vectors))), *vectors)


def floor_of(draft: Draft, top: Term, bottom: Term) -> tuple[Term, Term] | None:
    """A positive quantity, and the proved inequality that puts it under `top/bottom`."""
    cuts = points_of(draft, top, bottom)
    space = Space(draft, cuts)
    is_quadratic = space.scalar(top) is not None
    sides = [side if is_quadratic else terms.power(side, 2) for side in (top, bottom)]
    above, below = map(space.scalar, sides)
    vectors = [vector for side in sides for vector in draft.measured(side)]
    if not above or not below or not draft.calls(*vectors, stops=cuts):
        return None
    found = catalogue(space, Reference(draft), vectors, cuts)
    for vector in vectors:
        found.add_square(vector)
    found.worth = dict.fromkeys(found.columns, SLIGHT)
    wanted = found.add(below)
    for weights in programs.decompositions(found, above, wanted):
        c = weights.get(wanted, fmpq(0))
        says = compare(draft.spell.times(c, sides[1]), "<=", sides[0])
        if c and draft.parameters.holds(c, ">") and programs.prove(found, weights, says):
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
