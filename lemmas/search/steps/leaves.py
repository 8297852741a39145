"""The ways to close one case of a proof, cheapest first."""

from dataclasses import replace
from functools import partial

from lemmas.checker.steps.certificates import Step, Tree
from lemmas.checker.steps.gram import ONE, Combo, Fact, expand, inner, scalar
from lemmas.checker.steps.problem import ABSURD, Problem
from lemmas.checker.steps.proof import sums
from lemmas.checker.steps.ratio import (
    Coef,
    Ratio,
    denominator,
    factors,
    generator,
    numerator,
    substitute,
    variables,
    write,
)
from lemmas.search.steps.cone import CONSTANT, distinct, parameters, squares, write_sum, write_vector
from lemmas.search.steps.implications import draw_conclusions
from lemmas.search.steps.lift import Linear
from lemmas.search.steps.norms import prove_with_norms, with_names
from lemmas.search.steps.quadratic import Leads, coordinates_for, fact_columns, prove_quadratic, shown_vectors
from lemmas.search.steps.samples import Generic


def close(problem: Problem, leads: Leads) -> Tree | None:
    """A leaf for one case, by the first method that finds one."""
    if found := _at_once(problem) or _by_quotient(problem, leads):
        return found
    implied = draw_conclusions(problem, leads.seed)
    for method in (_by_clearing, _by_squares, prove_with_norms, _by_factor, _by_absurdity, _by_scalars):
        leads.poles.clear()
        is_quick = method in (_by_clearing, _by_squares, prove_with_norms)
        if (leads.thorough or is_quick) and (found := method(problem, problem.goal, leads)):
            leads.suspects.clear()
            cited = {label for terms in sums(found) for label in terms.get("uses", ())}
            used = {label: terms for label, terms in implied.items() if label in cited}
            return {**found, "implied": used} if used else found
    return None


def _at_once(problem: Problem) -> Tree | None:
    """An identity, or a sign that the domain settles."""
    context, goal = problem.context, problem.goal
    if goal.relation != ">" and not expand(context.lower(goal.value)):
        return {"sum": {}}
    if context.is_measured(goal.value) and context.domain.holds(plain := context.measure(goal.value), goal.relation):
        return {"sum": {"rest": [write(plain, context.bindings.names)]}}
    return None


def _by_quotient(problem: Problem, leads: Leads) -> Tree | None:
    """A bound on a quotient, such as an adaptive step, usually follows from the Lipschitz constants alone."""
    context, goal, facts = problem.context, problem.goal, problem.context.facts
    if not goal.value.is_plain or not any(variables(q) & variables(goal.value[ONE]) for q in context.quotients):
        return None
    steep = {name: [h for h in group if h.cls in ("lipschitz", "linear")] for name, group in problem.hypotheses.items()}
    others = {h.label for name, group in problem.hypotheses.items() for h in group if h not in steep[name]}
    others |= {
        label for label, f in facts.items() if any(variables(q) & parameters([f.value]) for q in context.quotients)
    }
    context.facts = {label: fact for label, fact in facts.items() if label not in others}
    try:
        return _by_factor(replace(problem, hypotheses=steep), goal, Leads(leads.seed, True, leads.poles))
    finally:
        context.facts = facts


def _by_squares(problem: Problem, goal: Fact, leads: Leads) -> Tree | None:
    weights = prove_quadratic(problem, goal, leads)
    return None if weights is None else {"sum": write_sum(problem.context, weights)}


def _by_clearing(problem: Problem, goal: Fact, leads: Leads) -> Tree | None:
    """A quotient that is only compared, as the one that a `min` passes over, gives way to its two sides."""
    context, facts = problem.context, problem.context.facts
    read = parameters([goal.value, *(v for key in goal.value.terms if isinstance(key, tuple) for v in key)])
    idle = {variable for variable in context.quotients if not variables(variable) & read}
    about = {label: f for label, f in facts.items() if any(variables(q) & variables(f.value[ONE]) for q in idle)}
    cleared = []
    for fact in (fact for fact in about.values() if fact.value.is_plain and fact.relation != "="):
        value = fact.value[ONE]
        for variable, meaning in reversed(context.quotients.items()):
            value = substitute(value, partial(_replacing, variable, meaning)) if variable in idle else value
        top = numerator(value)
        cleared += [side for side in (top, -top) if context.domain.holds(side, ">=")][:1]
    if not cleared:
        return None
    context.facts = {label: fact for label, fact in facts.items() if label not in about}
    context.facts |= {f"step {number}": Fact(scalar(value)) for number, value in enumerate(cleared, 1)}
    try:
        found = _by_squares(problem, goal, Leads(leads.seed, False, leads.poles))
    finally:
        context.facts = facts
    texts = [write(value, context.bindings.names) for value in cleared]
    return found and {"steps": [{"have": text, "sum": {"rest": [text]}} for text in texts], **found}


def _by_absurdity(problem: Problem, goal: Fact, leads: Leads) -> Tree | None:
    """The facts about vectors may leave no room for this case."""
    if goal is ABSURD or not _may_clash(problem):
        return None
    found = _by_squares(problem, ABSURD, Leads(leads.seed, True, leads.poles))
    return found and {**found, "absurd": True}


def _may_clash(problem: Problem) -> bool:
    """Facts about vectors that are weak and homogeneous all hold at 0."""
    facts = fact_columns(coordinates_for(problem, Combo()))
    return any(problem.context.facts[c.fact].relation == ">" or c.value[CONSTANT] for c in facts)


def deciding_sign(problem: Problem) -> Ratio | None:
    """For a goal about parameters, a polynomial on whose wrong side the facts about vectors may clash."""
    context, goal = problem.context, problem.goal
    value = goal.value[ONE]
    if not goal.value.is_plain or not isinstance(value, Ratio) or variables(value) & context.meaning.keys():
        return None
    top, bottom = numerator(value), denominator(value)
    sign = top if context.domain.holds(bottom, ">") else top * bottom
    if not isinstance(sign, Ratio) or context.domain.holds(sign, "<=") or not _may_clash(problem):
        return None
    return -sign if goal.relation == ">" else sign


def tie(problem: Problem) -> Ratio | None:
    """For a strict goal on norms whose weak form is plain, the polynomial that is 0 where the two sides are equal."""
    context, goal = problem.context, problem.goal
    value = goal.value[ONE]
    if goal.relation != ">" or not goal.value.is_plain or not variables(value) & context.derived:
        return None
    if not context.meaning or not context.domain.holds(value, ">=") or context.domain.holds(value, ">"):
        return None
    top = numerator(value)
    return top if isinstance(top, Ratio) else None


def _by_factor(problem: Problem, goal: Fact, leads: Leads) -> Tree | None:
    """A goal such as `(a*|u| + b*|v|)^2 - |w|^2`, or one with quotients, has one factor whose sign is in question."""
    context, names = problem.context, problem.context.bindings.names
    if len(goal.value.terms) > 5 or not parameters([goal.value]) & context.derived:
        return None
    plain = value = context.measure(goal.value)
    for variable, meaning in reversed(context.quotients.items()):
        value = substitute(value, partial(_replacing, variable, meaning))
    for poly, exponent in factors(value)[1]:
        for part in (poly, -poly) if exponent == 1 and variables(poly) & context.meaning.keys() else ():
            trial = context.domain.copy()
            trial.add(part, goal.relation)
            if part in (plain, -plain) or not trial.holds(plain, goal.relation):
                continue
            inside = Fact(scalar(part), goal.relation)
            if found := _by_squares(problem, inside, leads) or prove_with_norms(problem, inside, leads):
                step = Step(have=write(part, names), strict=goal.relation == ">", sum=found["sum"])
                return with_names(problem, [*found.get("steps", []), step], {"rest": [write(plain, names)]})
    return None


def _replacing(variable: Coef, meaning: Coef, index: int) -> Coef:
    return meaning if generator(index) == variable else generator(index)


def _by_scalars(problem: Problem, goal: Fact, leads: Leads) -> Tree | None:
    """With few inner products, make them all variables, add Cauchy-Schwarz, and leave the rest to the signs."""
    context = problem.context
    values = [goal.value, *(meaning for _, meaning in context.meaning.values())]
    values += [fact.value for fact in context.facts.values() if len(context.facts) < 8]
    pairs = list(dict.fromkeys(key for v in values for key in v.terms if key != ONE and not isinstance(key, str)))
    is_quadratic = leads.suspects and goal.value and not parameters([goal.value]) & context.derived
    if len(pairs) > 6 or is_quadratic or any(isinstance(key, str) for key in goal.value.terms):
        return None
    steps: list[Step] = []
    context.measure(Combo((pair, 1) for pair in pairs))
    for u, v in (pair for pair in pairs if pair[0] != pair[1]):
        for w in (v, -v):
            steps.append({"cauchy": [write_vector(context, u), write_vector(context, w)]})
            context.assume(
                f"step {len(steps)}",
                scalar(context.norm(u) * context.norm(v) - context.measure(inner(u, v)) * (1 if w is v else -1)),
            )
    plain = context.measure(goal.value)
    names = [[write_vector(context, v) for v in pair] for pair in pairs]
    if steps and context.domain.is_empty():
        return {"names": names, "steps": steps}
    if not context.domain.holds(plain, goal.relation):
        return None
    return {"names": names, "steps": steps, "sum": {"rest": [write(plain, context.bindings.names)]}}


def vanishing(problem: Problem, leads: Leads) -> Combo | None:
    """A vector that the facts force to be 0, as `|u| <= 0*|v|` does. No sum of squares can use that directly."""
    context = problem.context
    pairs = [h for group in problem.hypotheses.values() for h in group]
    options = [*context.norms, *(h.first.u - h.second.u for h in pairs), *(h.first.x - h.second.x for h in pairs)]
    options += [v for fact in context.facts.values() for v in shown_vectors(context.lower(fact.value))]
    coordinates = coordinates_for(problem, Combo())
    facts = fact_columns(coordinates)
    candidates = distinct(v for v in options if v.terms.keys() <= problem.basis)[:40]
    samples = Generic(context.domain, parameters([*candidates, *(c.value for c in facts)]), leads.seed).take(3)
    for vector in candidates if samples and facts else ():
        target = coordinates(-inner(vector, vector))
        usable = not any(variables(denominator(c)) for c in vector.terms.values())
        if target and usable and all(map(Linear(target, [*facts, *squares([vector])]).support, samples)):
            return vector
    return None
