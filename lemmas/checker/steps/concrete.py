"""Terms evaluated exactly, on given numbers, vectors and operators."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from lemmas.checker.steps.operators import Formula, Table
from lemmas.errors import Undefined
from lemmas.formulas.numbers import Number, Rejected, Vector, dot, exact_power, function, rational, satisfies, sign
from lemmas.meaning.evaluator import Evaluator, NoStep, as_quotient, at_trial, finite_functions
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import FUNCTIONS, RELATIONS, Term, number

MOST_TRIALS = 200


class FailedSearch(Rejected):
    """A search is outside its assumed ranges, or is not seen to end. A run that comes to it refutes nothing."""


class Concrete(Evaluator):
    """`values` holds the leaves by their text: `n`, `gamma`, `theta[n+1]`, `z`, `x[n-1]`.

    Raises `Undefined` where a term has no value, and `Rejected` where the data do not settle it. Square roots
    are exact, and other irrational numbers are balls at flint's working precision.
    """

    def __init__(
        self, setting: Setting, dimension: int, values: Mapping[str, Any], operators: Mapping[str, Formula | Table]
    ) -> None:
        super().__init__(setting)
        self.dimension, self.values, self.operators = dimension, values, operators

    def belongs(self, name: str) -> bool:
        """Whether the named operator is in its classes, on the whole space."""
        operator = self.setting.operators[name]
        classes = [(cls, constant and self.value(constant)) for cls, constant in operator.classes]
        if name in finite_functions(self.setting) and not self.operators[name].is_finite:
            return False
        return self.operators[name].belongs(operator, classes)

    def holds(self, condition: Term) -> bool:
        op, args = condition.op, condition.args
        if op == "and":
            return all(map(self.holds, args))
        if op == "or":
            return self._some_part_holds(args)
        if op in RELATIONS:
            difference = self.value(args[0]) - self.value(args[1])
            return satisfies(dot(difference, difference) if args[0].kind == "vector" else difference, op)
        if op in ("even", "odd"):
            return sign((half := (self.value(args[0]) + int(op == "odd")) / 2) - function("floor", half)) == 0
        if op == "inside":
            return self.operators[condition.name].inside(self.value(args[0]))
        if op == "member":
            return self.operators[condition.name].contains(self.value(args[0]), self.value(args[1]))
        raise Rejected(f"'{show(condition)}' cannot be evaluated")

    def _some_part_holds(self, parts: Iterable[Term]) -> bool:
        """A part with no value is false. Yet no `or` is false for want of a step, or of precision."""
        doubt: Exception | None = None
        for part in parts:
            try:
                if self.holds(part):
                    return True
            except (NoStep, Rejected) as error:
                doubt = doubt if isinstance(doubt, Rejected) else error
            except Undefined:
                continue
        if doubt is not None:
            raise doubt
        return False

    def number(self, value: Fraction) -> Number:
        return rational(value)

    def leaf(self, term: Term) -> Any:
        if term.op in ("pi", "zero"):
            return arb.pi() if term.op == "pi" else Vector([fmpq(0)] * self.dimension)
        name = "n" if term.op == "n" else show(term)
        value = self.values.get(name)
        if value is None or isinstance(value, Vector) != (term.kind == "vector"):
            raise Rejected(f"{name} has no value")
        return value + term.shift if term.op == "n" else value

    def call(self, term: Term) -> Any:
        operator, point = self.operators[term.name], self.value(term.args[-1])
        if term.op in ("J", "prox", "P"):
            r = fmpq(1) if term.op == "P" else self.value(term.args[0])
            if sign(r) < 0:
                raise Undefined(f"the parameter of {show(term)} is negative")
            if (m := self.setting.operators[term.name].concavity) is not None and sign(r * self.value(m) - 1) >= 0:
                raise Undefined(f"the parameter of {show(term)} is too large for a function that is not convex")
            return operator.resolve(r, point) if sign(r) else point
        if term.op == "subgrad":
            return operator.subgradient(point)
        if term.op == "value":
            return operator.value(point)
        return operator.adjoint(point) if term.op == "adj" else operator.apply(point)

    def primitive(self, term: Term) -> Any:
        op, args = term.op, term.args
        if op == "if":
            return self.value(args[1] if self.holds(args[0]) else args[2])
        if op == "subgrad":
            return self.call(term)
        if op == "project":
            return _project(*map(self.value, args))
        if op == "backtrack":
            return self._backtrack(*args)
        if op in ("min", "max"):
            values = [self.value(arg) for arg in args if op == "max" or not self._infinite(arg)]
            if not values:
                raise Undefined(f"{show(term)} is infinite")
            for value in values[1:]:
                values[0] = value if satisfies(value - values[0], "<" if op == "min" else ">") else values[0]
            return values[0]
        if op == "pow" and args[0].op == "norm":
            inside = self.value(args[0].args[0])
            return exact_power(dot(inside, inside), self.value(args[1]) / 2)
        first, last = (values := [self.value(arg) for arg in args])[0], values[-1]
        if op == "div":
            if sign(last) == 0:
                raise Undefined(f"the divisor {show(args[1])} is 0")
            return first / last
        if op == "norm":
            return abs(first[0]) if len(first) == 1 else exact_power(dot(first, first), fmpq(1, 2))
        if op == "sqrt":
            return exact_power(first, fmpq(1, 2))
        if op in (*FUNCTIONS, "factorial"):
            return function(op, first)
        if op in ("abs", "inner", "pow"):
            return abs(first) if op == "abs" else dot(first, last) if op == "inner" else exact_power(first, last)
        raise Rejected(f"'{show(term)}' cannot be evaluated")

    def _backtrack(self, first: Term, factor: Term, condition: Term) -> Number:
        step, ratio = self.value(first), self.value(factor)
        if sign(step) <= 0 or sign(ratio) <= 0 or sign(ratio - 1) >= 0:
            raise FailedSearch("a search needs a positive first trial, and a factor between 0 and 1")
        for count in range(MOST_TRIALS):
            trial = Term("mul", "scalar", (first, Term("pow", "scalar", (factor, number(count)))))
            if self._some_part_holds([at_trial(condition, trial)]):
                return self.value(trial)
        raise FailedSearch(f"a search does not end within {MOST_TRIALS} trials")

    def _infinite(self, term: Term) -> bool:
        top, bottom = as_quotient(self.setting, term)
        return bottom is not None and sign(self.value(bottom)) == 0 and sign(self.value(top)) > 0


def _project(normal: Vector, base: Vector, level: Number, point: Vector) -> Any:
    excess = level + dot(normal, point - base)
    if sign(excess) <= 0:
        return point
    if sign(dot(normal, normal)) == 0:
        raise Undefined("a half-space is empty")
    return point - normal * (excess / dot(normal, normal))
