"""Checks a counterexample: a run from the start, which meets every assumption and fails the claim at one index."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from flint import ctx, fmpq

from lemmas.checker.steps.concrete import Concrete, FailedSearch
from lemmas.checker.steps.continuation import Continuation
from lemmas.checker.steps.forms import Counterexample
from lemmas.checker.steps.induction import Question, from_first_step, is_reached, solved_by
from lemmas.checker.steps.operators import Formula, operator_from_json
from lemmas.checker.steps.parameters import step_with_no_value
from lemmas.checker.steps.run import Run
from lemmas.errors import Undefined
from lemmas.formulas.numbers import PRECISION, Rejected, Vector, exact, sign
from lemmas.meaning.fixed import MOST_STEPS
from lemmas.meaning.indices import first_step, fixed_terms, following_states, has_value, moving
from lemmas.meaning.premises import condition_of, premises
from lemmas.meaning.recursions import as_states, is_recursion
from lemmas.meaning.setting import Setting
from lemmas.meaning.statement import Statement, computed, is_leaf, statement
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, compare, shifted

STEPS_AHEAD = 6  # past the failure, which are tried for one that has no value


class Claimed(NamedTuple):
    """One link of a claim that has the links `says` and its `own` assumptions."""

    setting: Setting
    link: Term
    own: tuple[Term, ...]
    says: tuple[Term, ...]

    def question(self, recursions: dict[str, str] | None = None) -> Question:
        if not recursions:
            return Question(premises(self.setting, self.own, self.says), self.link)
        formulas = {name: self.setting.parse(text, "scalar") for name, text in recursions.items()}
        if not all(is_recursion(self.setting, name, formula) for name, formula in formulas.items()):
            raise Rejected("a recursion gives the next term of a declared sequence from numbers at n")
        known, says = as_states(self.setting, self.own, self.says, formulas)
        return Question(known, says[self.says.index(self.link)])


@dataclass(frozen=True)
class Refutation:
    """`instance` fails `statement`, whose goal is the link `later` steps on."""

    statement: Statement
    instance: Concrete
    later: int


def starts_at_first_step(question: Question) -> bool:
    """Whether a state or a fixed index bears on the link. If none does, an instance may stand at any n."""
    known, setting = question.premises, question.premises.setting
    pointwise = [question.link, *map(condition_of, known.facts)]
    if any(fixed_terms(setting, term) for term in (*pointwise, *known.known.start)):
        return True
    return any(part.name in setting.definitions for term in pointwise for part in moving(setting, term))


def refutable(question: Question, later: int, ahead: int = 0) -> Statement:
    """What a counterexample must fail. Each step on the way has a value, and so have `ahead` more."""
    setting = question.premises.setting
    if not starts_at_first_step(question):
        if later:
            raise Rejected("the claim reads no state, so its instance stands at the index where it fails")
        return statement(*question)
    if not question.premises.first(question.link) <= first_step(setting) + later <= first_step(setting) + MOST_STEPS:
        raise Rejected("the claim is not made at that index, or the run that leads there is too long")
    states = following_states(setting)
    steps = [has_value(shifted(state, by)) for by in range(later + ahead) for state in states]
    for condition in steps:  # In order, so that no question about a late step recurs through all the earlier ones.
        setting.reads(condition), moving(setting, condition, True)
    known, link = from_first_step(question, later)
    return statement(known.adding(*steps), link)


def read_instance(setting: Setting, data: Counterexample) -> Concrete:
    values = {name: Vector(map(exact, v)) if isinstance(v, list) else exact(v) for name, v in data["values"].items()}
    operators = {name: operator_from_json(data["operators"][name]) for name in setting.operators}
    vectors = [v for v in values.values() if isinstance(v, Vector)]
    for operator in operators.values():
        vectors += [operator.offset] if isinstance(operator, Formula) else [v for p in operator.points for v in p[:2]]
    if not 1 <= data["dimension"] <= 100 or any(len(v) != data["dimension"] for v in vectors):
        raise Rejected("the vectors are not all of the stated dimension")
    return Concrete(setting, data["dimension"], values, operators)


def violates(claim: Statement, instance: Concrete) -> bool:
    """Whether the instance meets the assumptions at its index and fails the goal. May raise `Undefined`."""
    n = instance.values.get("n", fmpq(claim.first))
    if not isinstance(n, fmpq) or n.q != 1 or n < claim.first:
        return False
    with ctx.workprec(PRECISION):
        try:
            admissible = all(map(instance.holds, claim.given)) and all(map(instance.belongs, claim.setting.operators))
        except Undefined:
            return False
        return admissible and not instance.holds(claim.goal)


def leaves_read(claim: Statement) -> list[Term]:
    """The sequences, iterates and fixed terms that the statement takes from an instance."""
    setting, terms = claim.setting, (claim.goal, *claim.given)
    found = {part for term in terms for part in moving(setting, term, True) | fixed_terms(setting, term)}
    return sorted((part for part in found if is_leaf(setting, part)), key=show)


def continued(question: Question, claim: Statement, instance: Concrete, data: Counterexample) -> Run:
    """The run that begins as the instance does."""
    setting, origin = claim.setting, int(instance.values.get("n", claim.first))
    if starts_at_first_step(question) and origin != first_step(setting):
        raise Rejected("the iterates of the instance are not those that the run starts from")
    texts = data.get("sequences", {})
    run = Run(
        instance, origin, {name: _formula(setting, name, texts[name]) for name in setting.sequences if name in texts}
    )
    for term in leaves_read(claim):
        if show(term) in instance.values and (term.op != "sequence" or origin + term.shift >= setting.start):
            gap = run.at(term, origin) - instance.value(term)
            if any(map(sign, gap if isinstance(gap, Vector) else [gap])):
                raise Rejected(f"the run does not give the stated value of {show(term)}")
    return run


def _formula(setting: Setting, name: str, text: str) -> Term:
    """A formula in n and constants. It may read the iterates that are there before the step that needs it."""
    formula = setting.parse(text, "scalar")
    reads = moving(setting, formula, True)
    steps = [definition.body for definition in setting.definitions.values() if definition.is_state]
    is_read_ahead = any(part.name == name and part.shift > 0 for step in steps for part in moving(setting, step, True))
    is_circular = computed(setting, formula) or (is_read_ahead and any(part.op == "defined" for part in reads))
    is_implicit = any(part.op in ("sequence", "at") for part in setting.reads(formula)) or setting.is_asymptotic(
        formula
    )
    if is_circular or is_implicit:
        raise Rejected(f"the formula for {name} is not explicit")
    return formula


def check_steps(question: Question, run: Run, later: int) -> None:
    """A step with no value refutes nothing, unless the run has found a solution and ends there after the failure.

    The steps are taken as far as a table of points covers them, and a few past the failure. Their numbers are
    followed further.
    """
    try:
        run.walk(later + STEPS_AHEAD)
    except FailedSearch:
        raise
    except Rejected:
        pass
    except Undefined as error:
        index = run.first + run.steps
        if run.steps < later or not _has_found_solution(question, run, index):
            raise Rejected(f"the step at n = {index} has no value: {error}") from None
        return
    if cause := step_with_no_value(run):
        raise Rejected(cause)


def _has_found_solution(question: Question, run: Run, index: int) -> bool:
    setting = run.setting
    if not setting.solution or len(setting.unknowns) != 1:
        return False
    unknown = Term("vector", "vector", name=next(iter(setting.unknowns)))
    vectors = (name for name, definition in setting.definitions.items() if definition.body.kind == "vector")
    for point in (Term("defined", "vector", name=name) for name in vectors):
        for conditions in ([compare(point, "=", unknown)], solved_by(question.premises, point)):
            with suppress(Rejected):
                if is_reached(setting, point) and all(run.meets(c, index) for c in conditions):
                    return True
    return False


def refuted_statement(question: Question, data: Counterexample) -> tuple[Statement, int]:
    """The statement that the instance must fail. Without `later`, the link is taken where its earliest iterate is."""
    later = data.get("later", statement(*question).early)
    return refutable(question, later), later


def check_counterexample(claimed: Claimed, data: Counterexample) -> Refutation:
    """Raises `Rejected` unless the data are a run that refutes the link."""
    recursions: Sequence[str] = list(data.get("recursions", ()))
    question = claimed.question(data.get("recursions"))
    claim, later = refuted_statement(question, data)
    instance = read_instance(claim.setting, data)
    if not violates(claim, instance):
        raise Rejected("the instance fails an assumption or meets the claim")
    with ctx.workprec(PRECISION):
        run = continued(question, claim, instance, data)
        check_steps(question, run, later)
        Continuation(question.premises, run, data.get("tail"), recursions).check()
    return Refutation(claim, instance, later)
