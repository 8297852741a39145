"""Typed terms to instructions.

Both branches of an `if` are computed, and the one not taken may be undefined. A condition is 1, 0, or 1/2 where a
side is undefined, so that `and` is the minimum. In an `or`, a part with no value is false.
"""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from lemmas.meaning.evaluator import as_quotient
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import (
    ASYMPTOTICS,
    COMPARISONS,
    FUNCTIONS,
    OPERATOR_CALLS,
    TRIAL,
    Term,
    compare,
    minus,
    number,
    plus,
    quotient,
    shifted,
    walk,
)
from solvers.arithmetic import Arithmetic, Array
from solvers.backtracking import Search
from solvers.operators.base import Operator, coincide
from solvers.operators.sets import onto_halfspace
from solvers.tape import Function, RunError, Tape, failure

_METHODS = {"apply": "apply", "grad": "apply", "value": "value", "adj": "adjoint", "subgrad": "subgradient"}
MOST_UNROLLED = 30

Given = Term | list[Term] | Callable[[int], Array] | Array


class Compiler:
    """`given` holds formulas, a formula for each instance, functions of n, or arrays of `numbers`.

    `leads` names the states: the value of one at a shift below its lead is an input, listed in `inputs`. A term at a
    fixed index, such as `t[1]`, may be given under that text. Otherwise it is computed at an n of `fixing`, and kept.
    """

    def __init__(
        self,
        setting: Setting,
        numbers: Arithmetic,
        operators: Mapping[str, Operator],
        given: Mapping[str, Given],
        leads: Mapping[str, int],
        dimension: int,
    ) -> None:
        self.setting, self.numbers, self.given, self.leads, self.dimension = setting, numbers, given, leads, dimension
        self.operators, self._bound = operators, dict[str, Operator]()
        self.tape = Tape()
        self.n = self.tape.variable()
        self.inputs: dict[tuple[str, int], int] = {}
        self.fixing: set[int] = set()
        self._slots: dict[Term, int] = {}
        self._open: list[Term] = []

    def slot(self, term: Term) -> int:
        """The register that holds the term's value at the current n."""
        if term not in self._slots:
            self._slots[term] = self._compile(term)
        return self._slots[term]

    def input(self, name: str, shift: int) -> int:
        if (name, shift) not in self.inputs:
            self.inputs[name, shift] = self.tape.variable()
        return self.inputs[name, shift]

    def _emit(self, term: Term, function: Function, *args: Term, key: Any = None) -> int:
        return self.tape.emit(term, function, self.slot(args[0]), self.slot(args[1]) if args[1:] else -1, key)

    def _fold(self, term: Term, function: Function, slots: list[int]) -> int:
        return reduce(lambda a, b: self.tape.emit(term, function, a, b), slots)

    def _compile(self, term: Term) -> int:
        op, args, numbers = term.op, term.args, self.numbers
        if op in (*ASYMPTOTICS, "eventually"):
            raise failure(term, "a limit or a sum over n has no value at a single step")
        if op in (*OPERATOR_CALLS, "subgrad"):
            return self._call(term)
        if term.kind == "condition":
            return self._condition(term)
        if not args:
            return self._leaf(term)
        if op in (*FUNCTIONS, "factorial"):
            return self._emit(term, numbers.function(op), *args, key=op)
        match op:
            case "add":
                total = self.slot(args[0])
                for arg in args[1:]:
                    sign, part = (operator.sub, arg.args[0]) if arg.op == "neg" else (operator.add, arg)
                    total = self.tape.emit(term, sign, total, self.slot(part))
                return total
            case "mul":
                return self._emit(term, operator.mul, args[1], args[0])
            case "div" if args[1].op == "number" and args[1].value:
                return self._emit(term, operator.truediv, *args)
            case "pow" if args[1] == number(2):
                if args[0].op == "norm":
                    return self._emit(term, numbers.inner, *args[0].args * 2)
                return self._emit(term, operator.mul, args[0], args[0])
            case "min":
                return self._fold(term, numbers.minimum, [self._bound_of(arg) for arg in args])
            case "max":
                return self._fold(term, numbers.maximum, [self.slot(arg) for arg in args])
            case "at":
                return self._fixed(term)
            case "project":
                return self._project(term)
            case "backtrack":
                return self._search(term)
            case "if":
                return self.tape.emit(term, self._choose, self.slot(args[0]), self._emit(term, _pair, *args[1:]))
        functions: dict[str, Function] = {
            "neg": operator.neg, "abs": abs, "div": numbers.divide, "pow": numbers.power,
            "norm": numbers.norm, "inner": numbers.inner,
        }  # fmt: skip
        return self._emit(term, functions[op], *args)

    def _project(self, term: Term) -> int:
        """A normal such as `v - y`, for `y = P(C, v)`, counts as 0 where it is only the rounding error of `y`."""
        normal, base, level, point = term.args
        may_cancel = level == number(0) and base in self.setting.reads(normal)
        noise = self.numbers.eps * (8 if may_cancel else 0)
        halfspace, rest = self._emit(term, _pair, normal, base), self._emit(term, _pair, level, point)
        return self.tape.emit(term, lambda h, r: onto_halfspace(self.numbers, h, r[0], r[1], noise), halfspace, rest)

    def _search(self, term: Term) -> int:
        first, factor, condition = term.args
        ends = self._emit(term, _pair, first, factor)
        outer = self._forget_trial()
        self._slots[TRIAL] = trial = self.tape.variable()
        search = Search(self.tape, self.numbers, trial, self.slot(condition))
        self._forget_trial()
        self._slots |= outer
        return self.tape.emit(term, lambda _, given: search(*given), self.n, ends)

    def _forget_trial(self) -> dict[Term, int]:
        """Each search has a trial of its own."""
        return {term: self._slots.pop(term) for term in list(self._slots) if TRIAL in walk(term)}

    # Names

    def _fixed(self, term: Term) -> int:
        """The first step looks ahead to the index. One that is far ahead has no value until the run gets there."""
        if show(term) in self.given:
            return self._value(Term("scalar", term.kind), self.given[show(term)])
        if term in self._open:
            raise failure(term, "the steps that lead to this term read it")
        name, ahead = term.args[0], term.shift - self.setting.start
        is_formula = name.op == "sequence" and name.name not in self.leads
        shift = ahead if is_formula or ahead <= MOST_UNROLLED else 0
        kept = None

        def keep(n: int, value: Array) -> Array:
            nonlocal kept
            if n + shift == term.shift:
                kept = value
            return value * self.numbers.nan if kept is None else kept

        self.fixing.add(term.shift - shift)
        self._open.append(term)
        slot = self.slot(shifted(name, shift))
        self._open.pop()
        return self.tape.emit(term, keep, self.n, slot)

    def _leaf(self, term: Term) -> int:
        numbers, tape = self.numbers, self.tape
        match term.op:
            case "number":
                return tape.constant(numbers.scalar(term.value))
            case "pi" | "oo":
                return tape.constant(numbers.pi if term.op == "pi" else numbers.inf)
            case "zero":  # Of length 1, so that it fits either space.
                return tape.constant(numbers.array([0]))
            case "n":
                return tape.emit(term, lambda n: numbers.index(n + term.shift), self.n, key=term)
        if term.name in self.leads and term.shift < self.leads[term.name]:
            return self.input(term.name, term.shift)
        if (body := self.setting.body(term)) is not None:
            return self.slot(body)
        if term.name not in self.given:
            raise RunError(f"'{term.name}' has no value")
        if term in self._open or (term.name not in self.leads and any(term.name == t.name for t in self._open)):
            raise RunError(f"the formula for '{term.name}' reads '{term.name}' itself")
        self._open.append(term)
        slot = self._value(term, self.given[term.name])
        self._open.pop()
        return slot

    def _value(self, term: Term, given: Given) -> int:
        if isinstance(given, Term):
            return self.slot(shifted(given, term.shift))
        if isinstance(given, list):
            first, *others = dict.fromkeys(given)
            slot = self._value(term, first)
            for formula in others:
                rows = self.tape.constant(np.array([[each == formula] for each in given]))
                both = self.tape.emit(term, _pair, self._value(term, formula), slot)
                slot = self.tape.emit(term, _where, rows, both)
            return slot
        if callable(given):
            return self.tape.emit(term, lambda n: given(n + term.shift), self.n, key=term)
        return self.tape.constant(given)

    def _bound_of(self, term: Term) -> int:
        """An argument of `min`."""
        given = self.given.get(term.name) if term.op in ("scalar", "sequence") else None
        slot = self.slot(term) if given is not None else None
        if isinstance(given, Term) and term.name not in self.leads:
            return self._bound_of(shifted(given, term.shift))
        top, bottom = as_quotient(self.setting, term)
        if bottom is None:
            return self.slot(term) if slot is None else slot
        return self._emit(term, self.numbers.bound, top, bottom)

    # Operators

    def _operator(self, name: str) -> Operator:
        if name not in self.operators:
            raise RunError(f"the operator '{name}' is not given")
        if name not in self._bound:
            try:
                self._bound[name] = self.operators[name].bound(self.numbers.digits)
            except ValueError as error:
                raise RunError(f"the operator '{name}': {error}") from error
        return self._bound[name]

    def _call(self, term: Term) -> int:
        concrete, tape, point = self._operator(term.name), self.tape, self.slot(term.args[-1])
        if point in tape.constants and self._is_zero(tape.registers[point]):
            size = self.operators[term.name].dimension(term.op == "adj") or self.dimension
            point = tape.constant(self.numbers.array([0] * size))
        if term.op in _METHODS:
            return tape.emit(term, getattr(concrete, _METHODS[term.op]), point)
        parameter = self.slot(number(1) if term.op == "P" else term.args[0])
        if parameter in tape.constants and np.all(tape.registers[parameter] > 0):
            try:
                fixed = concrete.resolvent_at(tape.registers[parameter])
            except ValueError as error:
                raise failure(term, error) from error
            return tape.emit(term, fixed, point, key=(term.name, parameter))
        return tape.emit(term, lambda r, x: _resolvent(concrete, r, x), parameter, point, key=term.name)

    @staticmethod
    def _is_zero(value: Array) -> bool:
        return bool(value.shape == (1,) and value[0] == 0)

    # Conditions

    def _condition(self, term: Term) -> int:
        op, args, numbers = term.op, term.args, self.numbers
        if op in ("and", "or"):
            return self._fold(term, np.minimum if op == "and" else _either, [self.slot(arg) for arg in args])
        if op in ("even", "odd"):
            return self._emit(term, lambda a: np.where(a != a, 0.5, a % 2 == int(op == "odd")), *args, key=op)
        if op == "inside":
            return self._near(term, args[0], Term("P", "vector", args, term.name))
        if op == "in":
            images = [arg for arg in args if arg.kind == "set"]
            if len(images) > 1 or images[0].op != "image":
                raise failure(term, "a run cannot test membership of a sum of two set-valued terms, or under adj")
            (weight, point), rest = images[0].args, (arg for arg in args[1:] if arg.op != "image")
            moved = plus(point, quotient(reduce(minus, rest, args[0]), weight))
            return self._near(term, point, Term("J", "vector", (number(1), moved), images[0].name))
        if args[0].kind == "vector":
            differences = self._emit(term, lambda u, v: numbers.total(abs(u - v)), *args, key="differences")
            return self.tape.emit(term, _relation(op), differences, self.slot(number(0)), key=op)
        return self._emit(term, _relation(op), *args, key=op)

    def _near(self, term: Term, left: Term, right: Term) -> int:
        defined = self.slot(compare(right, "=", right))
        near = self._emit(term, lambda u, v: coincide(self.numbers, u, v), left, right, key="near")
        return self.tape.emit(term, lambda known, truth: np.where(known == 1, truth, 0.5), defined, near, key="known")

    def _choose(self, truth: Array, branches: tuple[Array, Array]) -> Array:
        return np.where(truth == 1, branches[0], np.where(truth == 0, branches[1], self.numbers.nan))


def _pair(first: Array, second: Array) -> tuple[Array, Array]:
    return first, second


def _either(first: Array, second: Array) -> Array:
    return np.where((first == 1) | (second == 1), 1.0, 0.0)


def _where(rows: Array, both: tuple[Array, Array]) -> Array:
    return np.where(rows, *both)


def _relation(op: str) -> Function:
    holds = COMPARISONS[op]
    return lambda a, b: np.where((a != a) | (b != b), 0.5, holds(a, b))


def _resolvent(concrete: Operator, r: Array, x: Array) -> Array:
    """The identity at `r = 0`, and undefined at `r < 0`."""
    usable = (r > 0) & (r < np.inf)
    if usable.all():
        return concrete.resolvent(r, x)
    numbers = concrete.numbers
    return np.where(usable, concrete.resolvent(np.where(usable, r, numbers.one), x), np.where(r == 0, x, numbers.nan))
