"""Weak convergence, by Opial's lemma, and the ways to a vanishing residual that lead to it."""

from collections.abc import Iterator

from flint import fmpq

from lemmas.checker.steps.ratio import Coef
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.certificate import Opial, Weights
from lemmas.checker.theorems.facts import Shown
from lemmas.notation.terms import Term, compare, rewritten, shifted
from lemmas.search.theorems.clusters import Clusters, vanishing
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.parts import Products
from lemmas.search.theorems.recursions import Recursion
from lemmas.search.theorems.smallness import Smallness


def by_opial(draft: Draft, form: Products) -> Shown:
    """The distance `form` converges already."""
    small, missing = vanishing(draft), []
    for shift in (0, 1):
        points = [shifted(state, shift) for state in draft.run.states]
        if Clusters(small, points).show():
            return _opial(small, points, form)
        missing.append(draft.obstacle)
    draft.obstacle = missing[0]
    return None


def _opial(small: Smallness, points: list[Term], form: Products) -> Shown:
    draft, run = small.draft, small.draft.run
    at = {**dict(zip(run.unknowns, points, strict=True)), **draft.known.clusters[-1][1]}
    for vector in dict.fromkeys(side for _, *sides in form for side in sides):
        small.shows_with_its_calls(rewritten(vector, at.get))
    between = [(c, terms.dot(*map(run.between_twins, sides))) for c, *sides in form]
    written = [(draft.text(c), draft.text(u), draft.text(v)) for c, u, v in form]
    states = [point for _, *sides in form for point in draft.points(*sides)]
    for guess in _moduli(draft, form):
        line = Opial(points=draft.texts(points), form=written, modulus=draft.text(guess))
        says = compare(draft.spell.combination(between), ">=", draft.spell.times(guess, run.separation))
        if not draft.add(line):
            signs = [*draft.ranges(says), *draft.signs([guess])]
            if not draft.step(says, states, (), signs, guessed=True) or not draft.add(line):
                continue
        return draft.lines[-1].reading.cite()
    return None


def _moduli(draft: Draft, form: Products) -> Iterator[Coef]:
    own = [c for c, u, v in form if u == v and draft.run.reads_solution(u)]
    shared = [m / sum(1 / c for c in own) for m in draft.moduli] if len(draft.run.unknowns) > 1 and own else []
    guesses = dict.fromkeys([*own, *draft.moduli] if len(form) == len(own) else [*shared, *draft.moduli, *own])
    return (guess for guess in guesses if draft.parameters.holds(guess, ">"))


def monotone_residual(draft: Draft, found: Recursion) -> bool:
    """A residual whose squares are summable against a divergent series tends to 0, if it hardly ever rises."""
    is_new = False
    steps = [draft.algebra.coefficient(call.args[0]) for call in draft.moving_calls() if call.op in ("J", "prox")]
    for c, square in (*found.gains, *_falls_of_values(draft)):
        for step in (fmpq(1), *steps):
            residual = terms.over(square.args[0].args[0], draft.spell.coefficient(step))
            weight = c * step**2
            is_faint = draft.parameters.diverges(weight) and not draft.parameters.positive(weight)
            if is_faint and _hardly_rises(draft, residual):
                if step != 1:  # The limit laws do not know that a factor may leave a norm.
                    same = compare(draft.spell.times(step**2, terms.square(residual)), "=", square)
                    draft.step(same, [square.args[0].args[0]], (), draft.signs([step]))
                    draft.squeeze("summable", draft.spell.times(weight, terms.square(residual)), [(-c, same)])
                is_new |= draft.add(Weights(of=draft.text(terms.norm(residual)), weights=draft.text(weight)))
    return is_new


def _falls_of_values(draft: Draft) -> Iterator[tuple[Coef, Term]]:
    """A proximal step lowers the function by its squared length over its parameter. So these are summable."""
    for state, unknown in zip(draft.run.states, draft.run.unknowns, strict=True):
        call = draft.written(following := shifted(state, 1))
        if call.op == "prox" and call.args[1] == state:
            excess = terms.less(*(Term("value", "scalar", (point,), call.name) for point in (state, unknown)))
            c, square = 1 / draft.algebra.coefficient(call.args[0]), terms.square(terms.less(state, following))
            gain, signs = draft.spell.times(c, square), draft.signs([c])
            says = compare(shifted(excess, 1), "<=", terms.less(excess, gain))
            is_shown = draft.step(compare(excess, ">=", terms.ZERO)) and draft.step(says, (), (), signs)
            if is_shown and draft.fejer(excess, [(1, says)], r=gain):
                yield c, square


def _hardly_rises(draft: Draft, residual: Term) -> bool:
    """The step without its errors does not lengthen the residual, and the errors change it by a summable amount."""
    following = shifted(residual, 1)
    exact = following
    for state in draft.run.states:
        parts = draft.summands(shifted(state, 1))
        kept = [(c, p) for c, p in parts if draft.is_iterated(p)]
        if len(kept) < len(parts):
            exact = rewritten(exact, {shifted(state, 1): draft.spell.combination(kept, "vector")}.get)
    says = compare(terms.norm(exact), "<=", terms.norm(residual))
    if not draft.step(says, draft.letters(), (), draft.ranges(says, following)):
        return False
    if exact == following:
        return draft.fejer(terms.norm(residual), [(1, says)])
    slip = terms.less(following, exact)
    whole = compare(terms.norm(following), "<=", terms.added([terms.norm(residual), terms.norm(slip)]))
    calls = draft.calls(slip)
    if not Smallness(draft, "summable", calls).shows(slip):
        return False
    maps = [call for call in calls if call.op == "apply"]
    return draft.step(whole, maps, [says]) and draft.fejer(terms.norm(residual), [(1, whole)], d=terms.norm(slip))
