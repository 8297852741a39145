"""Weak convergence, by Opial's lemma, and the ways to a vanishing residual that lead to it."""

from collections.abc import Iterator

from flint import fmpq

from lemmas.checker.steps.ratio import Coef
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.certificate import Fejer, Opial, Weights
from lemmas.notation.terms import Term, compare, rewritten, shifted
from lemmas.search.theorems.clusters import Clusters, step_calls, vanishing
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.estimates import Estimates
from lemmas.search.theorems.recursions import Recursion
from lemmas.search.theorems.references import summands, written
from lemmas.search.theorems.smallness import Smallness
from lemmas.search.theorems.spelling import unrolled

Form = list[tuple[Coef, Term, Term]]


def by_opial(draft: Draft, form: Form) -> bool:
    """The distance `form` converges already."""
    small, missing = vanishing(draft), []
    for shift in (0, 1):
        points = [shifted(state, shift) for state in draft.run.states]
        clusters = Clusters(small, points)
        if clusters.show():
            return _opial(small, points, form)
        missing.append(clusters.missing)
    draft.obstacle = missing[0]
    return False


def _opial(small: Smallness, points: list[Term], form: Form) -> bool:
    draft, run = small.draft, small.draft.run
    at = {**dict(zip(run.unknowns, points, strict=True)), **draft.known.clusters[-1][1]}
    for vector in dict.fromkeys(side for _, *sides in form for side in sides):
        gap = rewritten(vector, at.get)
        small.consider(gap)
        small.shows(gap)
    between = [(c, terms.dot(*(terms.less(side, run.twin(side)) for side in sides))) for c, *sides in form]
    distance = terms.added(terms.square(terms.less(unknown, run.twin(unknown))) for unknown in run.unknowns)
    written = [(draft.text(draft.spell.coefficient(c)), draft.text(u), draft.text(v)) for c, u, v in form]
    states = [part for _, *sides in form for part in unrolled(draft.known, *sides) if part.op == "defined"]
    for guess in _moduli(draft, form):
        modulus = draft.spell.coefficient(guess)
        line = Opial(points=draft.texts(points), form=written, modulus=draft.text(modulus))
        says = compare(draft.spell.combination(between), ">=", terms.scaled(modulus, distance))
        if draft.add(line) or (
            draft.step(says, states, (), [*draft.ranges(says), *draft.signs([guess])], guessed=True) and draft.add(line)
        ):
            return True
    return False


def _moduli(draft: Draft, form: Form) -> Iterator[Coef]:
    own = [c for c, u, v in form if u == v and draft.run.reads_solution(u)]
    shared = [m / sum(1 / c for c in own) for m in draft.moduli] if len(draft.run.unknowns) > 1 and own else []
    guesses = dict.fromkeys([*own, *draft.moduli] if len(form) == len(own) else [*shared, *draft.moduli, *own])
    return (guess for guess in guesses if draft.parameters.holds(guess, ">"))


def monotone_residual(estimates: Estimates, found: Recursion) -> bool:
    """A residual whose squares are summable against a divergent series tends to 0, if it hardly ever rises."""
    draft, is_new = estimates.draft, False
    steps = [draft.algebra.coefficient(call.args[0]) for call in step_calls(draft) if call.op in ("J", "prox")]
    for c, square in (*found.gains, *_falls_of_values(draft)):
        for step in (fmpq(1), *steps):
            residual = terms.over(square.args[0].args[0], draft.spell.coefficient(step))
            length, weight = terms.norm(residual), c * step**2
            if (
                draft.parameters.diverges(weight)
                and not draft.parameters.positive(weight)
                and _hardly_rises(draft, residual)
            ):
                weights = draft.text(draft.spell.coefficient(weight))
                if step != 1:  # The limit laws do not know that a factor may leave a norm.
                    same = compare(terms.scaled(draft.spell.coefficient(step**2), terms.square(residual)), "=", square)
                    draft.step(same, [square.args[0].args[0]], (), draft.signs([step]))
                    draft.squeeze(
                        "summable", terms.scaled(draft.spell.coefficient(weight), terms.square(residual)), [(-c, same)]
                    )
                is_new |= draft.add(Weights(of=draft.text(length), weights=weights))
    return is_new


def _falls_of_values(draft: Draft) -> Iterator[tuple[Coef, Term]]:
    """A proximal step lowers the function by its squared length over its parameter. So these are summable."""
    for state, unknown in zip(draft.run.states, draft.run.unknowns, strict=True):
        call = written(draft, following := shifted(state, 1))
        if call.op == "prox" and call.args[1] == state:
            excess = terms.less(*(Term("value", "scalar", (point,), call.name) for point in (state, unknown)))
            c, square = 1 / draft.algebra.coefficient(call.args[0]), terms.square(terms.less(state, following))
            gain, signs = draft.spell.combination([(c, square)]), draft.signs([c])
            says = compare(shifted(excess, 1), "<=", terms.less(excess, gain))
            is_shown = draft.step(compare(excess, ">=", terms.ZERO)) and draft.step(says, (), (), signs)
            if is_shown and draft.add(
                Fejer(a=draft.text(excess), uses=draft.uses([(fmpq(1), says)]), r=draft.text(gain))
            ):
                yield c, square


def _hardly_rises(draft: Draft, residual: Term) -> bool:
    """The step without its errors does not lengthen the residual, and the errors change it by a summable amount."""
    following = shifted(residual, 1)
    exact = following
    for state in draft.run.states:
        parts = summands(draft, shifted(state, 1), lambda *_: False)
        kept = [(c, p) for c, p in parts if p.op != "sequence" and not draft.algebra.is_fixed(draft.form(p))]
        if len(kept) < len(parts):
            exact = rewritten(exact, {shifted(state, 1): draft.spell.combination(kept, "vector")}.get)
    says = compare(terms.norm(exact), "<=", terms.norm(residual))
    if not draft.step(says, draft.letters(), (), draft.ranges(says, following)):
        return False
    slip = terms.less(following, exact)
    if exact != following:
        small = Smallness(draft, "summable", [])
        small.consider(slip)
        whole = compare(terms.norm(following), "<=", terms.added([terms.norm(residual), terms.norm(slip)]))
        calls = [call for call in small.calls if call.op == "apply"]
        if not small.shows(slip) or not draft.step(whole, calls, [says]):
            return False
        says = whole
    d = terms.norm(slip) if exact != following else terms.ZERO
    return draft.add(Fejer(a=draft.text(terms.norm(residual)), uses=[(draft.text(says), "1")], d=draft.text(d)))
