"""A rate from below, by one run with linear operators and the solution 0.

Each step is then the same linear map of the d coordinates of the states, and the quantity is a quadratic form of them.
Such forms make a space of dimension D = d(d + 1)/2, on which the step acts linearly. So the values of the quantity
obey a linear recurrence of order at most D, and the first 2D of them determine the shortest one. Each root of its
polynomial is present in the sequence, which therefore falls no faster than the powers of any root.
"""

from collections.abc import Sequence
from typing import Any, TypedDict

from flint import arb, fmpq

from lemmas.checker.rates.stationary import check_stationary, next_states, state_vectors
from lemmas.checker.steps.concrete import Concrete
from lemmas.checker.steps.forms import WrittenOperator
from lemmas.checker.steps.operators import Formula, operator_from_json
from lemmas.errors import Undefined
from lemmas.formulas.numbers import Number, Rejected, Vector, dot, sign, vector
from lemmas.meaning.fixed import from_first_step
from lemmas.meaning.indices import of_the_file
from lemmas.meaning.memberships import with_equations_inside, with_witnesses
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, shifted


class LinearRun(TypedDict):
    """The first iterates, under their names at n, and each operator as a `Formula`. Every other vector is 0."""

    dimension: int
    start: dict[str, list[str]]
    operators: dict[str, WrittenOperator]


class _AroundZero(Concrete):
    def leaf(self, term: Term) -> Any:
        if term.kind == "vector" and term.op in ("vector", "sequence"):
            return Vector([fmpq(0)] * self.dimension)
        return super().leaf(term)


def check_lower(setting: Setting, quantity: Term, run: LinearRun, factor: Number) -> None:
    """Raises `Rejected` unless the rate along the run is at least `factor`."""
    if not has_root_from(recurrence(setting, quantity, run), factor):
        raise Rejected("the quantity is not shown to fall that slowly")


def has_root_from(polynomial: Sequence[Number], point: Number) -> bool:
    """A monic polynomial is positive far out, so it has a root at or beyond a point where it is not."""
    height = fmpq(0)
    for coefficient in polynomial:
        height = height * point + coefficient
    return sign(height) <= 0


def recurrence(setting: Setting, quantity: Term, run: LinearRun) -> list[Number]:
    """The polynomial of the shortest recurrence of the quantity along the run, from its leading 1 down."""
    check_stationary(setting, quantity)
    size = len(state_vectors(setting)) * run["dimension"]
    try:
        instance, values = _admissible(setting, run), []
        for step in range(size * (size + 1)):
            for state in next_states(setting):
                instance.value(shifted(state, step))
            values.append(instance.value(shifted(quantity, step)))
    except (Undefined, ZeroDivisionError) as error:
        raise Rejected(f"the run has no value: {error}") from None
    if any(isinstance(value, arb) for value in values):
        raise Rejected("the run is not exact")
    return _berlekamp_massey(values)


def _admissible(setting: Setting, run: LinearRun) -> Concrete:
    operators = {name: operator_from_json(run["operators"][name]) for name in setting.operators}
    start = {show(state): vector(run["start"][show(state)]) for state in state_vectors(setting)}
    if not all(_is_linear(operator, run["dimension"]) for operator in operators.values()):
        raise Rejected("an operator is not linear")
    if any(len(point) != run["dimension"] for point in start.values()):
        raise Rejected("the vectors are not all of the stated dimension")
    instance = _AroundZero(setting, run["dimension"], start, operators)
    conditions = [*setting.solution, *of_the_file(setting)]
    if any(setting.moves(condition) or setting.is_asymptotic(condition) for condition in conditions):
        raise Rejected("an assumption on the iterates cannot be checked at every n")
    at_first = (with_equations_inside(setting, from_first_step(setting, condition)) for condition in conditions)
    parts = (part for condition in at_first for part in with_witnesses(condition, []))
    if not all(map(instance.belongs, operators)) or not all(map(instance.holds, parts)):
        raise Rejected("the instance fails an assumption")
    return instance


def _is_linear(operator: object, dimension: int) -> bool:
    """A matrix, to which the normal cone of a subspace of coordinates may be added. Its resolvents are linear."""
    if not isinstance(operator, Formula) or len(operator.offset) != dimension:
        return False
    is_subspace = all(bounds in ((None, None), (0, 0)) for bounds in operator.box)
    return is_subspace and not operator.weight and not any(operator.offset)


def _berlekamp_massey(values: Sequence[Number]) -> list[Number]:
    """Massey (1969). `order` is the length of the shortest recurrence so far, and `before` the one that it replaced."""
    found, before = [fmpq(1)] + [fmpq(0)] * len(values), [fmpq(1)]
    order, gap, last_miss = 0, 1, fmpq(1)
    for at in range(len(values)):
        miss = dot(found[: order + 1], [values[at - back] for back in range(order + 1)])
        if sign(miss):
            replaced, weight = found[: order + 1], miss / last_miss
            for place, coefficient in enumerate(before, gap):
                found[place] -= weight * coefficient
            if 2 * order <= at:
                before, order, gap, last_miss = replaced, at + 1 - order, 0, miss
        gap += 1
    return found[: order + 1]
