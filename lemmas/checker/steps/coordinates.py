"""The steps of one run as formulas of z3: its operators, constants and sequences are given, and its states are not."""

from fractions import Fraction
from functools import reduce
from operator import gt, lt
from typing import Any

import z3
from flint import fmpq

from lemmas.checker.steps.halfspaces import written_out
from lemmas.checker.steps.operators import Formula
from lemmas.checker.steps.run import Run
from lemmas.checker.steps.signs import PATIENCE, WORK
from lemmas.errors import Undefined
from lemmas.formulas.numbers import Rejected, Vector, rational
from lemmas.meaning.evaluator import Evaluator, as_quotient
from lemmas.meaning.indices import moving
from lemmas.meaning.memberships import as_equation
from lemmas.notation.printer import show
from lemmas.notation.terms import COMPARISONS, Term, number, shifted

MOST_DEGREE = 8


class InCoordinates(Evaluator):
    """At an unknown `n >= since`. A vector is a `Vector` of formulas. Raises `Rejected` beyond polynomial arithmetic.

    `n` ranges over the reals and the states are arbitrary, so what follows from `known` is true of the run.
    The value of a term means nothing where `has_value` is false.
    """

    def __init__(self, run: Run, since: int) -> None:
        super().__init__(run.setting)
        self.run, self.since, self.context = run, since, z3.Context()
        self.n, self.is_even = z3.Real("n", self.context), z3.Bool("even", self.context)
        self.known = [self.n >= since]
        self._values: dict[Term, Any] = {}
        self._defined: dict[Term, Any] = {}

    def follows(self, hypotheses: list[Any], conclusion: Any) -> bool:
        solver = z3.Tactic("qfnra-nlsat", self.context).solver()
        solver.set("rlimit", WORK, "timeout", PATIENCE)
        solver.add(*self.known, *hypotheses, z3.Not(conclusion))
        return bool(solver.check() == z3.unsat)

    # Conditions

    def is_met(self, condition: Term) -> Any:
        """A condition with no value is not met."""
        condition = as_equation(self.setting, condition)
        return z3.And(self.has_value(condition), self._holds(condition))

    def _holds(self, condition: Term) -> Any:
        op, args = condition.op, condition.args
        if op in ("and", "or"):
            return (z3.And if op == "and" else z3.Or)(*map(self.is_met, args))
        if op in ("even", "odd") and args[0].op == "n":
            return self.is_even == ((args[0].shift % 2 == 0) == (op == "even"))
        if op not in COMPARISONS:
            raise Rejected(f"'{show(condition)}' is not written in coordinates")
        gap = self.value(args[0]) - self.value(args[1])
        if args[0].kind == "scalar":
            return COMPARISONS[op](gap, 0)
        return z3.And(*(entry == 0 for entry in gap)) == (op == "=")

    def has_value(self, term: Term) -> Any:
        if term not in self._defined:
            self._defined[term] = z3.And(*self._needs(term), z3.BoolVal(True, self.context))
        return self._defined[term]

    def _needs(self, term: Term) -> list[Any]:
        op, args = term.op, term.args
        if op in ("in", "inside"):
            return [self.has_value(equation)] if (equation := as_equation(self.setting, term)) != term else []
        if (body := self._body(term)) is not None:
            return [self.has_value(body)]
        if op == "or" or (term.kind != "condition" and not moving(self.setting, term)):
            return []  # `value` refuses a constant that has none.
        if op == "backtrack":
            raise Rejected("a search is not written in coordinates")
        if op == "and":  # A part is looked at only if those before it hold.
            before = [[z3.Not(self.is_met(other)) for other in args[:at]] for at in range(len(args))]
            return [z3.Or(self.has_value(part), *unmet) for part, unmet in zip(args, before, strict=True)]
        if op == "if":
            return [self.has_value(args[0]), z3.If(self.is_met(args[0]), *map(self.has_value, args[1:]))]
        if op == "min":
            each = [z3.Or(self.has_value(arg), self._is_infinite(arg)) for arg in args]
            return [*each, z3.Or(*map(self.has_value, args))]
        needs = list(map(self.has_value, args))
        if op == "div":
            needs.append(self.value(args[1]) != 0)
        elif op in ("sqrt", "J", "prox"):
            needs.append(self.value(args[0]) >= 0)
        return needs

    def _is_infinite(self, term: Term) -> Any:
        top, bottom = as_quotient(self.setting, term)
        if bottom is None:
            return z3.BoolVal(False, self.context)
        return z3.And(self.has_value(top), self.has_value(bottom), self.value(bottom) == 0, self.value(top) > 0)

    # Values

    def _body(self, term: Term) -> Term | None:
        """What stands for the term: a definition, the formula of a sequence, or that of a projection."""
        if term.op == "project":
            return written_out(term)
        if term.op == "sequence" and term.name in self.run.formulas and not self._has_settled(term):
            return shifted(self.run.formulas[term.name], term.shift)
        return self.setting.body(term)

    def _has_settled(self, term: Term) -> bool:
        changes = self.run.changes(term)
        return changes is not None and all(index <= self.since + term.shift for index in changes)

    def value(self, term: Term) -> Any:
        if term not in self._values:
            if not moving(self.setting, term):
                self._values[term] = self._at_the_tail(term)
            elif (body := self._body(term)) is not None:
                self._values[term] = self.value(body)
            else:
                self._values[term] = super().value(term)
        return self._values[term]

    def _at_the_tail(self, term: Term) -> Any:
        try:
            return self._exact(self.run.at(term, self.since))
        except Undefined as error:
            raise Rejected(f"{show(term)} has no value: {error}") from None

    def _exact(self, value: Any) -> Any:
        if isinstance(value, Vector):
            return Vector(map(self._exact, value))
        if not isinstance(value, fmpq | int):
            raise Rejected("the run has an irrational constant")
        return z3.RealVal(str(value), self.context)

    def number(self, value: Fraction) -> Any:
        return self._exact(rational(value))

    def leaf(self, term: Term) -> Any:
        if term.op == "n":
            return self.n + term.shift
        if term.name not in self.setting.definitions:
            if not self._has_settled(term):
                raise Rejected(f"{show(term)} has not settled")
            return self._at_the_tail(term)
        return self._unknown() if term.kind == "scalar" else self._unknown_vector()

    def _unknown(self) -> Any:
        return z3.FreshReal(ctx=self.context)

    def _unknown_vector(self) -> Vector:
        return Vector(self._unknown() for _ in range(self.run.dimension))

    def _root(self, square: Any) -> Any:
        root = self._unknown()
        self.known += [root >= 0, z3.Implies(square >= 0, root * root == square)]
        return root

    def primitive(self, term: Term) -> Any:
        op, args = term.op, term.args
        if op == "if":
            return _either(self.is_met(args[0]), *map(self.value, args[1:]))
        if op == "min":
            return self._least(args)
        if op == "pow":
            return self._power(*args)
        if op not in ("max", "div", "inner", "norm", "abs", "sqrt"):
            raise Rejected(f"'{show(term)}' is not written in coordinates")
        values = [self.value(arg) for arg in args]
        first, last = values[0], values[-1]
        if op == "max":
            return reduce(lambda a, b: z3.If(a >= b, a, b), values)
        if op == "div":
            return first / last
        if op == "inner":
            return _dot(first, last)
        if op == "norm":
            return z3.Abs(first[0]) if len(first) == 1 else self._root(_dot(first, first))
        return z3.Abs(first) if op == "abs" else self._root(first)

    def _least(self, args: tuple[Term, ...]) -> Any:
        """Of the arguments that have a value: where `min` has one, the others are infinite."""
        least, exists = self.value(args[0]), self.has_value(args[0])
        for arg in args[1:]:
            is_less = z3.And(self.has_value(arg), z3.Or(z3.Not(exists), self.value(arg) < least))
            least, exists = z3.If(is_less, self.value(arg), least), z3.Or(exists, self.has_value(arg))
        return least

    def _power(self, base: Term, exponent: Term) -> Any:
        if exponent not in map(number, range(1, MOST_DEGREE + 1)):
            raise Rejected("only small whole powers are written in coordinates")
        if base.op == "norm" and exponent == number(2):
            return _dot(inside := self.value(base.args[0]), inside)
        return z3.Product([self.value(base)] * int(exponent.value))

    # Operators

    def call(self, term: Term) -> Any:
        operator, point = self.run.operators[term.name], self.value(term.args[-1])
        is_plain = term.op != "value" and self.setting.operators[term.name].concavity is None
        if not isinstance(operator, Formula) or not is_plain:
            raise Rejected(f"'{show(term)}' is not written in coordinates")
        rows, offset = [self._exact(row) for row in operator.matrix], self._exact(operator.offset)
        if term.op == "adj":
            return Vector(_dot(column, point) for column in zip(*rows, strict=True))
        if term.op in ("apply", "grad"):
            return Vector(_dot(row, point) for row in rows) + offset
        r = self._exact(1) if term.op == "P" else self.value(term.args[0])
        return _either(r == 0, point, self._resolve(operator, rows, r, point - offset * r))

    def _resolve(self, operator: Formula, rows: list[Vector], r: Any, point: Vector) -> Vector:
        """As `Formula.resolve` does. The matrix is monotone, so `I + r*M` has an inverse for `r > 0`."""
        if not operator.is_diagonal:
            found = self._unknown_vector()
            equations = (y + r * _dot(row, found) == v for y, row, v in zip(found, rows, point, strict=True))
            self.known.append(z3.Implies(r > 0, z3.And(*equations)))
            return found
        cut, entries = r * self._exact(operator.weight), []
        for at, v in enumerate(point):
            shrunk = z3.If(v > cut, v - cut, z3.If(v < -cut, v + cut, 0)) if operator.weight else v
            entry = shrunk / (1 + r * rows[at][at])
            for end, is_past in zip(operator.box[at] if operator.box else (), (lt, gt), strict=False):
                if end is not None:
                    entry = z3.If(is_past(entry, self._exact(end)), self._exact(end), entry)
            entries.append(entry)
        return Vector(entries)


def _dot(u: Any, v: Any) -> Any:
    return z3.Sum([a * b for a, b in zip(u, v, strict=True)])


def _either(test: Any, then: Any, otherwise: Any) -> Any:
    if isinstance(then, Vector):
        return Vector(z3.If(test, a, b) for a, b in zip(then, otherwise, strict=True))
    return z3.If(test, then, otherwise)
