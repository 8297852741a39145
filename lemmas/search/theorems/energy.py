"""From a Lyapunov function that falls to weak convergence: it is not negative, so it converges, and bounds the run."""

from collections.abc import Iterator

from flint import fmpq

from lemmas.checker.steps.gram import Combo
from lemmas.checker.steps.ratio import Coef
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.certificate import Converge
from lemmas.meaning.indices import is_state
from lemmas.notation.terms import Term, compare
from lemmas.search.theorems import programs
from lemmas.search.theorems.catalogue import POINTS, SLIGHT, Space, catalogue
from lemmas.search.theorems.clusters import vanishing
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.lyapunov import Lyapunov
from lemmas.search.theorems.parts import CALLS, Products, Weighted
from lemmas.search.theorems.references import Rest
from lemmas.search.theorems.smallness import Smallness


def settles(rest: Rest, found: Lyapunov) -> bool:
    """Add the lines which show that the function converges, that its gains are summable, and the run bounded."""
    if (below := _squares_below(rest, found)) is None:
        return False
    draft, (squares, says) = rest.draft, below
    draft.add_up(compare(found.value, ">=", terms.ZERO), [(1, says)])
    if not draft.fejer(found.value, [(1, found.says)], r=draft.spell.combination(found.gains)):
        return False
    for c, square in squares:
        draft.squeeze("bounded", square, [(1 / c, says)], beside=[(1 / c, found.value)])
        draft.moduli.append(c)
    small, bounded = vanishing(draft), Smallness(draft, "bounded", draft.moving_calls())
    for vector in (vector for vector in found.basis if vector not in found.lasting):
        small.shows_with_its_calls(vector)
    for vector in (*found.lasting, *map(rest.deviation, _states(draft, found))):
        bounded.shows_with_its_calls(vector)
    return all(draft.known.is_bounded(state) for state in draft.run.states)


def lasting_form(rest: Rest, found: Lyapunov) -> Products:
    """The part of the function that need not vanish. It converges too."""
    draft = rest.draft
    form = [(c, u, v) for c, u, v in found.products if u in found.lasting and v in found.lasting]
    distance = draft.spell.combination((c, terms.dot(u, v)) for c, u, v in form)
    gains = {term: c for c, term in found.gains}
    beside = [(fmpq(1), found.value)]
    for c, margin in found.margins:
        share = gains.get(margin) or _vanishes_with_the_gradient(rest, margin)
        beside.append((-c / share, draft.spell.times(share, margin)))
    if found.margins:
        draft.add(Converge(of=draft.text(distance), beside=draft.uses(beside)))
    return form


def _vanishes_with_the_gradient(rest: Rest, margin: Term) -> Coef:
    """By convexity, the margin is at most the product of the deviations of the gradient and of the point."""
    draft, value = rest.draft, margin.args[0]
    if value.op == "value" and draft.setting.operators[value.name].is_smooth:
        slope = rest.deviation(Term("grad", "vector", value.args, value.name))
        says = compare(margin, "<=", terms.dot(slope, rest.deviation(value.args[0])))
        if vanishing(draft).shows_with_its_calls(slope) and draft.step(says, value.args):
            draft.squeeze("vanishes", terms.norm(slope))
            draft.restate(compare(margin, ">=", terms.ZERO))
            draft.squeeze("vanishes", margin, [(1, says)])
    return fmpq(1)


def _states(draft: Draft, found: Lyapunov) -> list[Term]:
    return [part for part in draft.unrolled(*found.basis) if is_state(draft.setting, part)]


def _squares_below(rest: Rest, found: Lyapunov) -> tuple[Weighted, Term] | None:
    """The function is at least a sum of squares."""
    draft = rest.draft
    space = Space(draft, [state for state in _states(draft, found) if draft.written(state).op in (*CALLS, "defined")])
    listed = catalogue(space, rest, found.basis, [], _states(draft, found))
    listed.worth = dict.fromkeys(listed.worth, SLIGHT)
    for vector in (*found.basis, *_completed(draft, found)):
        listed.add_square(vector)
    for column, vector in listed.vectors.items():
        listed.worth[column] = POINTS if vector in found.lasting else listed.worth[column]
    for _, margin in found.margins:
        listed.add_margin(margin)
    weights = programs.richest(listed, space.quadratic(found.value))
    squares = listed.squares(weights or {})
    says = compare(found.value, ">=", draft.spell.combination(squares))
    coefficients = [c for c, _, _ in found.products]
    return (squares, says) if weights and programs.prove(listed, weights, says, coefficients) else None


def _completed(draft: Draft, found: Lyapunov) -> Iterator[Term]:
    """The squares that completing one after another gives, from each vector of the basis as the first."""
    basis = found.basis
    for first in range(len(basis)):
        rows = {u: Combo() for u in basis}
        for c, u, v in found.products:
            rows[u] += Combo([(v, c / 2)])
            rows[v] += Combo([(u, c / 2)])
        for u in (basis[first], *basis[:first], *basis[first + 1 :]):
            pivot = rows.pop(u)
            if not pivot[u] or not draft.parameters.holds(pivot[u], ">"):
                continue
            yield draft.spell.combination(((c / pivot[u], v) for v, c in pivot.terms.items()), "vector")
            rows = {v: row - pivot * (row[u] / pivot[u]) for v, row in rows.items()}
