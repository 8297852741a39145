"""Every step of the run has a value, and so has every term of a proof for large n."""

from collections.abc import Mapping
from functools import lru_cache

from lemmas.checker.saved import objects_in
from lemmas.checker.steps.evidence import check_proved
from lemmas.checker.steps.forms import Proof
from lemmas.checker.theorems.facts import PLAINLY, Shown, both, every
from lemmas.checker.theorems.knowledge import NEARBY, Knowledge
from lemmas.checker.theorems.run import Run
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.evaluator import always_evaluated, finite_functions
from lemmas.meaning.fixed import before_its_beginning
from lemmas.meaning.indices import begins, first_step, following_states, is_state
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import RELATIONS, Term, compare, shifted

_TOTAL = (
    "number", "pi", "zero", "n", "scalar", "vector", "sequence", "defined", "add", "neg", "mul", "inner", "norm", "abs",
    "exp", "sin", "cos", "floor", "min", "max", "if", "even", "odd", "and", "apply", "grad", "adj", "P", "subgrad",
    "inside", *RELATIONS,
)  # fmt: skip


def is_total(setting: Setting, term: Term) -> bool:
    """Whether the operation has a value whenever its arguments have."""
    if term.op in ("div", "pow") and term.args[1].op == "number":
        return bool(term.args[1].value) and (term.op == "div" or term.args[1].value.denominator == 1)
    if term.op == "value":
        return setting.operators[term.name].is_smooth
    return term.op in _TOTAL


def step_claims(setting: Setting) -> dict[str, Term]:
    """For each state whose step might have no value, a claim that can be proved only if it always has one."""
    partial = (s for s in following_states(setting) if not all(is_total(setting, part) for part in setting.reads(s)))
    return {state.name: compare(state, "=", state) for state in partial}


def check_values(run: Run, evidence: Mapping[str, Proof], may_end: bool) -> None:
    """A run that ends at a solution has converged to one, but not to a given one, and has no limits to speak of."""
    setting = run.stated
    steps = step_claims(setting)
    for text in (text for text in evidence if text not in steps):
        term = setting.parse(text, "scalar")
        if setting.is_asymptotic(term) or _lets_it_end(evidence[text]):
            raise Rejected(f"{text} is not shown to have a value")
        check_proved(setting, compare(term, "=", term), (), evidence[text])
        run.valued.add(term)
    for name, claim in steps.items():
        if name not in evidence:
            raise Rejected(f"the step of {name} is not shown to have a value")
        check_proved(setting, claim, (), evidence[name])
        if not may_end and _lets_it_end(evidence[name]):
            raise Rejected(f"the step of {name} may have no value at a solution, where the run would end")


def _lets_it_end(proof: Proof) -> bool:
    return any("stops" in part for part in objects_in(proof))


@lru_cache(maxsize=8)
def _evaluated(run: Run, by_steps: bool = False) -> frozenset[Term]:
    """The terms that a step or a hypothesis evaluates whichever way its conditions go. A run gives each a value."""
    setting = run.setting
    stated = [] if by_steps else [hypothesis.condition for hypothesis in run.hypotheses]
    roots = [*setting.steps, *setting.solution, *stated]
    return frozenset(part for root in roots for part in always_evaluated(setting, root))


def always_has_value(run: Run, term: Term) -> bool:
    """Whether the term has a value at every n from its beginning: the steps evaluate it, or it cannot fail.

    A step that reads `b[n-1]` begins late, and says nothing of `1/a` at the first index.
    """
    setting = run.setting
    is_reached = not setting.moves(term) or begins(setting, term) >= first_step(setting)
    if is_state(setting, term) or (is_reached and term in _evaluated(run, True)) or term in run.valued:
        return True
    if (body := setting.body(term)) is not None:
        return always_has_value(run, body)
    return is_total(setting, term) and all(always_has_value(run, arg) for arg in term.args)


def has_value(known: Knowledge, term: Term) -> Shown:
    setting, op, args = known.run.setting, term.op, term.args
    if is_state(setting, term) or any(shifted(term, shift) in _evaluated(known.run) for shift in NEARBY):
        return None if setting.is_asymptotic(term) else PLAINLY
    if (body := setting.body(term)) is not None:
        return has_value(known, body)
    if op == "at":
        return PLAINLY if _has_value_at(known.run, term) else None
    inside = every(has_value(known, arg) for arg in args)
    if not inside or is_total(setting, term):
        return inside
    if op in ("div", "sqrt"):
        form = known.algebra.form(args[-1])
        return both(inside, known.parameters.holds(form[()], "!=" if op == "div" else ">=")) if form.is_plain else None
    if op in ("J", "prox") and setting.operators[term.name].concavity is None:
        return both(inside, known.parameters.holds(known.algebra.coefficient(args[0]), ">"))
    if op == "value":
        return both(inside, _is_in_the_domain(known, term.name, args[0]))
    return None


def _has_value_at(run: Run, term: Term) -> bool:
    """What is known of large n says nothing of a term at a fixed index, such as `y[1]`."""
    setting, [name] = run.setting, term.args
    if is_state(setting, name):
        return before_its_beginning(setting, [term]) is None
    return term.shift >= begins(setting, name) and always_has_value(run, name)


def taken_as_finite(setting: Setting, claim: Term) -> list[Term]:
    """The values of functions that might be oo, which the check of the claim takes as finite and no step evaluates.

    A branch of a step may never be taken, so what stands in it alone is not evaluated.
    """
    finite = finite_functions(setting)
    in_steps = {part for state in following_states(setting) for part in always_evaluated(setting, state)}

    def may_be_infinite(term: Term) -> bool:
        values = (part for part in setting.reads(term) if part.op == "value")
        return any(part.name not in finite and not is_total(setting, part) for part in values)

    parts = (part for part in setting.reads(claim) if part.op in ("value", "at") and may_be_infinite(part))
    return sorted((part for part in parts if in_steps.isdisjoint(shifted(part, k) for k in NEARBY)), key=show)


def _is_in_the_domain(known: Knowledge, function: str, point: Term) -> Shown:
    """A function is finite where it has a subgradient: at a solution, and at a value of its prox.

    The parameter must be positive: with 0 the prox is the identity, and leaves a point outside the domain where it is.
    """
    places = [part.point for found in known.run.requirements for part in found.parts if part.operator == function]
    setting = known.run.setting
    if is_state(setting, point):  # For large n a step has computed it.
        definition = setting.definitions.get(point.name)
        if definition is None:
            return None
        point = shifted(definition.body, point.shift - definition.lead)
    while (body := setting.body(point)) is not None:
        point = body
    if point.op == "prox" and point.name == function:
        return known.parameters.holds(known.algebra.coefficient(point.args[0]), ">")
    return PLAINLY if point in places else None
