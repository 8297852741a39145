"""Convergence in norm, by Xu's lemma."""

from msgspec.structs import replace

from lemmas.checker.steps.ratio import Coef
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.certificate import Projection, Xu
from lemmas.checker.theorems.check import accepted
from lemmas.checker.theorems.limits import monotonicity
from lemmas.checker.theorems.reading import Reading
from lemmas.checker.theorems.recursions import subsequence, xu
from lemmas.formulas.numbers import Rejected
from lemmas.notation.printer import write
from lemmas.notation.terms import Term, addends, compare, shifted
from lemmas.search.theorems.clusters import Clusters, vanishing
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.estimates import Estimates
from lemmas.search.theorems.parts import Weighted
from lemmas.search.theorems.recursions import Recursion, recursion, xu_line
from lemmas.search.theorems.references import Previous


def tends_to_zero(draft: Draft, found: Recursion, anchors: tuple[Term, ...] | None = None) -> bool:
    """Apply Xu's lemma. Where a fixed vector pulls the run, the subsequence must lead to the nearest solution."""
    line, pushes = xu_line(draft, found)
    pulls = [(c, term) for c, term in pushes if not draft.known.has_form("vanishes", draft.form(term) * c)]
    if not pulls:
        return draft.add(line)
    chosen = _anchors(draft, pulls, anchors)
    if chosen is None:
        draft.obstacle = "a term of the recursion is neither small nor the pull of the stated anchor"
        return False
    modulus = _modulus(draft, chosen[0])
    reading = Reading(draft.known, next(draft.numbers))
    along = Draft(subsequence(line, reading), draft.seed, draft)
    try:
        if not _along(along, line, *chosen, modulus):
            raise Rejected(along.obstacle)
        xu(line, reading, along.known)
    except Rejected as error:
        draft.obstacle, draft.known.anchors = str(error), None
        return False
    line = replace(line, along=[checked.line for checked in along.lines])
    draft.lines.append(accepted(line, reading, along.lines))
    return True


def _anchors(draft: Draft, pulls: Weighted, stated: tuple[Term, ...] | None) -> tuple[list[Term], list[Term]] | None:
    """For each unknown, its anchor and the point of the step that the anchor pulls."""
    anchors, points = [], []
    if len(pulls) != len(draft.run.unknowns) or any(term.op != "inner" for _, term in pulls):
        return None
    for unknown, (c, term) in zip(draft.run.unknowns, pulls, strict=True):
        direction = term.args[0] if draft.parameters.holds(c, ">=") else terms.negative(term.args[0])
        if not draft.algebra.is_fixed(draft.form(direction)):
            return None
        anchors.append(draft.spell.vector(draft.form(direction) + draft.form(unknown)))
        summands = addends(term.args[1])
        if terms.negative(unknown) in summands:
            points.append(terms.added((part for part in summands if part != terms.negative(unknown)), "vector"))
        else:
            points.append(terms.added([term.args[1], unknown]))
    return list(stated or anchors), points


def _modulus(draft: Draft, anchors: list[Term]) -> Term:
    """The constant by which `z - anchor` is strongly monotone, with the step that shows it."""
    run = draft.run
    if not any(map(run.reads_solution, anchors)):
        return terms.ONE
    for guess in _moduli(draft, anchors):
        modulus = draft.spell.coefficient(guess)
        says = compare(monotonicity(run, anchors), ">=", terms.scaled(modulus, run.separation))
        if draft.parameters.holds(guess, ">") and draft.step(says, (), (), draft.ranges(*anchors)):
            return modulus
    return terms.ONE


def _moduli(draft: Draft, anchors: list[Term]) -> list[Coef]:
    """The sum over the summands of `z - anchor`, each with its modulus or less its Lipschitz constant."""
    guesses = []
    for unknown, anchor in zip(draft.run.unknowns, anchors, strict=True):
        guess = 0
        for atom, c in (draft.form(unknown) - draft.form(anchor)).terms.items():
            term = draft.algebra.atoms[atom]
            if term == unknown:
                guess += c
            elif draft.run.reads_solution(term) and term.name in draft.setting.operators:
                operator = draft.setting.operators[term.name]
                strong = [k for cls, k in operator.classes if cls.name.startswith("strongly") and k]
                constants = strong if draft.parameters.holds(c, ">=") else list(operator.steepest)
                guess += sum(c * draft.algebra.coefficient(constant) for constant in constants[:1])
        guesses.append(guess)
    return [guess for guess in guesses if guess]


def _along(along: Draft, line: Xu, anchors: list[Term], points: list[Term], modulus: Term) -> bool:
    case, gains = along.known.facts[-1].term, along.run.read(line.r, "scalar")
    for gain in addends(gains) if gains != terms.ZERO else ():
        along.squeeze("vanishes", gain, [(1, case)])
    choice = Projection(anchors=[*map(write, anchors)], points=along.texts(points), modulus=along.text(modulus))
    return Clusters(vanishing(along), points).show() and along.add(choice)


def is_regular(draft: Draft, state: Term) -> bool:
    """Show that `|x[n+1] - x[n]|` tends to 0, by Xu's lemma on the steps."""
    previous = Previous(draft)
    bound = Estimates(previous).of(shifted(state, 2))
    found = None if bound is None else recursion(previous, [shifted(state, 1)], bound)
    return found is not None and draft.add(xu_line(draft, found)[0])
