"""From a Lyapunov function that falls to weak convergence: it is not negative, so it converges, and bounds the run."""

from collections.abc import Iterator

from flint import fmpq

from lemmas.checker.steps.gram import Combo
from lemmas.checker.steps.ratio import Coef
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.certificate import Converge, Fejer, Squeeze, Sum
from lemmas.meaning.indices import is_state
from lemmas.notation.terms import Term, compare
from lemmas.search.theorems import descent
from lemmas.search.theorems.catalogue import POINTS, Space, catalogue
from lemmas.search.theorems.clusters import step_calls, vanishing
from lemmas.search.theorems.draft import Draft, Weighted
from lemmas.search.theorems.lyapunov import Lyapunov, Products
from lemmas.search.theorems.references import Rest, written
from lemmas.search.theorems.smallness import Smallness
from lemmas.search.theorems.spelling import CALLS, unrolled


def settles(rest: Rest, found: Lyapunov) -> bool:
    """Add the lines which show that the function converges, that its gains are summable, and the run bounded."""
    draft, value = rest.draft, rest.draft.text(found.value)
    below = _squares_below(rest, found)
    if below is None:
        return False
    squares, says = below
    draft.add(Sum(says=draft.text(compare(found.value, ">=", terms.ZERO)), uses=draft.uses([(fmpq(1), says)])))
    gains = draft.text(draft.spell.combination(found.gains))
    if not draft.add(Fejer(a=value, uses=draft.uses([(fmpq(1), found.says)]), r=gains)):
        return False
    for c, square in squares:
        beside = [(value, draft.text(draft.spell.coefficient(1 / c)))]
        draft.add(Squeeze(size="bounded", of=draft.text(square), uses=draft.uses([(1 / c, says)]), beside=beside))
        draft.moduli.append(c)
    small, bounded = vanishing(draft), Smallness(draft, "bounded", step_calls(draft))
    for vector in (vector for vector in found.basis if vector not in found.lasting):
        small.consider(vector)
        small.shows(vector)
    for vector in (*found.lasting, *map(rest.deviation, _states(draft, found))):
        bounded.consider(vector)
        bounded.shows(vector)
    return all(draft.known.is_bounded(state) for state in draft.run.states)


def lasting_form(rest: Rest, found: Lyapunov) -> Products:
    """The part of the function that need not vanish. It converges too."""
    draft = rest.draft
    form = [(c, u, v) for c, u, v in found.products if u in found.lasting and v in found.lasting]
    distance = draft.spell.combination((c, terms.dot(u, v)) for c, u, v in form)
    gains = {term: c for c, term in found.gains}
    beside = [(found.value, terms.ONE)]
    for c, margin in found.margins:
        share = gains.get(margin) or _vanishes_with_the_gradient(rest, margin)
        beside.append((draft.spell.combination([(share, margin)]), draft.spell.coefficient(-c / share)))
    if found.margins:
        draft.add(Converge(of=draft.text(distance), beside=[(draft.text(t), draft.text(c)) for t, c in beside]))
    return form


def _vanishes_with_the_gradient(rest: Rest, margin: Term) -> Coef:
    """By convexity, the margin is at most the product of the deviations of the gradient and of the point."""
    draft, value = rest.draft, margin.args[0]
    if value.op == "value" and draft.setting.operators[value.name].is_smooth:
        slope = rest.deviation(Term("grad", "vector", value.args, value.name))
        says = compare(margin, "<=", terms.dot(slope, rest.deviation(value.args[0])))
        small = vanishing(draft)
        small.consider(slope)
        if small.shows(slope) and draft.step(says, value.args):
            draft.squeeze("vanishes", terms.norm(slope))
            draft.restate(compare(margin, ">=", terms.ZERO))
            draft.squeeze("vanishes", margin, [(fmpq(1), says)])
    return fmpq(1)


def _states(draft: Draft, found: Lyapunov) -> list[Term]:
    return [part for part in unrolled(draft.known, *found.basis) if is_state(draft.setting, part)]


def _squares_below(rest: Rest, found: Lyapunov) -> tuple[Weighted, Term] | None:
    """The function is at least a sum of squares."""
    draft = rest.draft
    space = Space(draft, [state for state in _states(draft, found) if written(draft, state).op in (*CALLS, "defined")])
    listed = catalogue(space, rest, found.basis, [], _states(draft, found))
    listed.worth = dict.fromkeys(listed.worth, -1e-3)
    for vector in (*found.basis, *_completed(draft, found)):
        listed.add_square(vector)
    for column, vector in listed.vectors.items():
        listed.worth[column] = POINTS if vector in found.lasting else listed.worth[column]
    for _, margin in found.margins:
        listed.aids[listed.add(space.scalar(margin) or Combo())] = compare(margin, ">=", terms.ZERO)
    weights = descent.richest(listed, space.scalar(found.value) or Combo())
    squares = [(c, terms.square(vector)) for c, vector in descent.gains(listed, weights or {})]
    says = compare(found.value, ">=", draft.spell.combination(squares))
    coefficients = [c for c, _, _ in found.products]
    return (squares, says) if weights and descent.prove(listed, weights, says, coefficients) else None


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
