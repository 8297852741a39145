"""From cluster points to the limit: Opial's lemma, and the variational inequality of the nearest solution."""

from collections.abc import Sequence

from lemmas.checker.theorems import terms
from lemmas.checker.theorems.certificate import Opial, Projection
from lemmas.checker.theorems.clusters import (
    PSEUDOCONTRACTIONS,
    is_affine,
    is_continuous,
    is_maximal,
    is_variational,
    need_monotone_shape,
)
from lemmas.checker.theorems.facts import both, some
from lemmas.checker.theorems.reading import Reading
from lemmas.checker.theorems.run import Run
from lemmas.checker.theorems.solutions import Requirement
from lemmas.formulas.numbers import Rejected
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, rewritten, shifted


def _cluster(reading: Reading, texts: Sequence[str]) -> tuple[tuple[Term, ...], dict[Term, Term]]:
    points = tuple(reading.term(text, "vector") for text in texts)
    for known, elements, because in reading.known.clusters:
        if known == points:
            reading.need(because, "")
            return points, elements
    raise Rejected(f"the weak cluster points of {', '.join(texts)} are not shown to be solutions")


def _need_any_solution(reading: Reading) -> None:
    if not reading.run.is_blind or reading.known.whole.anchors is not None:
        raise Rejected("what is known does not hold for every solution")


def _need_coercive(reading: Reading, form: Term, modulus: str) -> None:
    """Between any two solutions, the form is at least a positive constant times their squared distance."""
    run, constant = reading.run, reading.coefficient(modulus)
    if not reading.algebra.is_steady(constant) or run.reads_solution(reading.term(modulus)):
        raise Rejected(f"{modulus} is no constant")
    reading.need(reading.parameters.holds(constant, ">"), f"{modulus} > 0")
    excess = reading.algebra.form(form) - reading.algebra.form(run.separation) * constant
    reading.need(reading.known.whole.is_nonnegative(excess), f"{show(form)} separates any two solutions")


def opial(line: Opial, reading: Reading) -> None:
    """The states converge weakly to a solution (Opial 1967, for a form and for solutions with their elements).

    Let s be the sequence with its elements, and w any solution with elements that certify it. Each vector of the form
    is L(s - w) + o(1), with L linear. So Q(s - w) converges for every such w, where Q is the form of the L. For two
    weak cluster points w and w' of s, subtracting the two limits gives Q(w - w') = 0, and so one and the same solution.
    """
    reading.need_all_indices()
    _need_any_solution(reading)
    run, known, form = reading.run, reading.known, reading.algebra.form
    points, elements = _cluster(reading, line.points)
    if points != tuple(shifted(state, points[0].shift) for state in run.states):
        raise Rejected("Opial's lemma is used on other sequences than the states")
    at = {**dict(zip(run.unknowns, points, strict=True)), **elements}
    distance, between = [], []
    for factor, *sides in line.form:
        c, vectors = reading.term(factor), [run.written_out(reading.term(side, "vector")) for side in sides]
        if run.algebra.moves(c) or run.reads_solution(c) or not all(is_affine(run, v, list(elements)) for v in vectors):
            raise Rejected("the distance is no fixed quadratic form of the solution")
        for vector in vectors:
            if any(part.name in run.gauges for part in run.setting.reads(vector)):  # It changes with the solution.
                raise Rejected("the distance reads a gauge")
            reading.need_vanishing(terms.norm(rewritten(vector, at.get)))
        distance.append(terms.scaled(c, terms.dot(*vectors)))
        between.append(terms.scaled(c, terms.dot(*map(run.between_twins, vectors))))
    wanted = form(terms.added(distance))
    nearly = (both(f.because, known.has_form("vanishes", form(f.term) - wanted)) for f in known.of_kind("converges"))
    reading.need(some(nearly), f"{show(terms.added(distance))} converges")
    _need_coercive(reading, terms.added(between), line.modulus)


def projection(line: Projection, reading: Reading) -> None:
    """From here on the unknowns are the solution z nearest to the anchor v(z), and limsup <v - z, u - z> <= 0.

    The solution set S is closed and convex. If v is Lipschitz and z - v(z) is strongly monotone on S, then
    P(S, z - r*(z - v(z))) is a contraction of S for small r, so just one z has <v(z) - z, p - z> <= 0 for each p in S.
    What was known held for every solution, and so for this one. The limsup is attained at a weak cluster point p of u.
    """
    run, whole = reading.run, reading.known.whole
    anchors = tuple(run.stated.parse(text, "vector") for text in line.anchors)
    points, _ = _cluster(reading, line.points)
    if whole.anchors != anchors:
        # The choice outlasts a subsequence, so it may not rest on what holds there: of no indices, everything does.
        everywhere = Reading(whole, reading.number)
        _need_one_nearest(everywhere, line, anchors)
        reading.because |= everywhere.because
    angles = zip(anchors, points, run.unknowns, strict=True)
    reading.conclude("nonpositive", terms.added(terms.dot(terms.less(v, z), terms.less(u, z)) for v, u, z in angles))
    whole.anchors = anchors


def _need_one_nearest(reading: Reading, line: Projection, anchors: tuple[Term, ...]) -> None:
    run = reading.run
    _need_any_solution(reading)
    if len(anchors) != len(run.unknowns) or not all(_is_lipschitz(run, run.written_out(v)) for v in anchors):
        raise Rejected("the anchor is not a fixed Lipschitz map of the solution")
    for text in line.anchors:
        reading.term(text, "vector")
    for found in run.requirements:
        if not _is_closed_and_convex(reading, found):
            raise Rejected(f"the set where {show(found.condition)} is not known to be closed and convex")
    _need_coercive(reading, monotonicity(run, anchors), line.modulus)


def monotonicity(run: Run, anchors: Sequence[Term]) -> Term:
    """`<F(z) - F(z'), z - z'>` between two solutions, for `F(z) = z - anchor`."""
    pulls = [(terms.less(z, v), z) for z, v in zip(run.unknowns, anchors, strict=True)]
    return terms.added(terms.dot(*map(run.between_twins, pull)) for pull in pulls)


def _is_lipschitz(run: Run, term: Term) -> bool:
    if run.algebra.moves(term):
        return False
    if is_affine(run, term):
        return True
    if term.op in ("mul", "div"):
        factor, vector = term.args if term.op == "mul" else term.args[::-1]
        return not run.reads_solution(factor) and _is_lipschitz(run, vector)
    if term.op in ("apply", "grad") and not run.setting.operators[term.name].is_lipschitz:
        return False
    return term.op in ("add", "neg", "apply", "grad", "adj", "P") and all(_is_lipschitz(run, arg) for arg in term.args)


def _is_closed_and_convex(reading: Reading, found: Requirement) -> bool:
    """Each of these is closed and convex, and so is its preimage under an affine map.

    A point, a convex set, and a sublevel set of a convex function. The fixed points of a demicontractive map, which
    are those of a quasi-nonexpansive average.
    """
    run = reading.run
    if found.shape == "inclusion":
        return _has_closed_convex_zeros(reading, found) if found.parts else is_affine(run, found.rest)
    if found.shape == "other" or not is_affine(run, found.point):
        return False
    operator = run.setting.operators[found.operator]
    if found.shape == "fixed":
        return operator.has_fixed_point or operator.has(*PSEUDOCONTRACTIONS, "linear")
    return operator.is_convex and not run.reads_solution(found.rest)


def _has_closed_convex_zeros(reading: Reading, found: Requirement) -> bool:
    """A maximally monotone operator plus continuous monotone maps has, and so has a sum of convex subdifferentials.

    If the latter has a zero, its zeros are the minimisers. For a continuous pseudomonotone variational inequality it
    follows from Minty's lemma. The zeros of two set-valued operators need not be closed.
    """
    need_monotone_shape(reading, found)
    operators = [reading.run.setting.operators[part.operator] for part in found.parts]
    rough = [part for part, operator in zip(found.parts, operators, strict=True) if not is_continuous(operator)]
    is_sum = len(rough) <= 1 and not any(part.adjoints for part in rough)
    is_monotone = all(map(is_maximal, operators)) and (is_sum or all(each.is_convex for each in operators))
    return is_monotone or is_variational(reading.run, found)
