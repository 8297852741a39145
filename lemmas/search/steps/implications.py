"""Conclusions that a case may use because their premises are quickly proved: of pseudomonotone maps and half-spaces."""

from lemmas.checker.steps.certificates import Sum
from lemmas.checker.steps.gram import Combo
from lemmas.checker.steps.problem import Problem
from lemmas.search.steps.cone import Coordinates, write_sum
from lemmas.search.steps.quadratic import Leads, by_lifting, fact_columns, prove_quadratic


def draw_conclusions(problem: Problem, seed: int) -> dict[str, Sum]:
    """Add them to the facts, and return the proof of each premise. No premise rests on another conclusion."""
    context = problem.context
    implications = problem.implications()
    if not implications:
        return {}
    coordinates = Coordinates(context, ())
    facts = [*fact_columns(coordinates), *coordinates.rests([1])]
    seen = {key for column in facts for key in column.value.terms}
    has_strict = any(context.facts[column.fact].relation == ">" for column in facts if column.fact)
    proofs, shown = dict[str, Sum](), set[Combo]()
    for found in implications:
        target, leads = coordinates(found.premise.value), Leads(seed, False)
        if target is None or not target.terms.keys() <= seen:
            continue
        if found.premise.relation == ">=":
            weights = by_lifting(target, facts, context.domain, leads)
        elif has_strict and found.premise.value in shown:
            weights = prove_quadratic(problem, found.premise, leads)
        else:
            continue
        if weights is not None and not leads.poles:
            proofs[found.label] = write_sum(context, weights)
            shown.add(found.premise.value)
    context.facts.update((found.label, found.conclusion) for found in implications if found.label in proofs)
    return proofs
