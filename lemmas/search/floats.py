"""Terms in floats, on many instances at once. Every search evaluates with this, and it only proposes.

A vector of the plane is a complex number, so a slope that is not real is a scaled rotation. What has no value is NaN.
A condition is 1 where it holds, 0 where it fails, and NaN where it has no value.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from math import gamma
from typing import Any, Protocol

import numpy as np

from lemmas.meaning.evaluator import Evaluator, as_quotient
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import RELATIONS, Term, walk

Array = Any
LookUp = Callable[[Term], Array]

ROUNDING = 1e-14
_HUGE = Fraction(10**300)
_NO_SETTING = Setting()
_CONSTANTS = {"pi": np.float64(np.pi), "oo": np.float64(np.inf), "zero": np.float64(0)}


def inner(left: Array, right: Array) -> Array:
    return np.real(left * np.conj(right))


def _factorial(value: float) -> float:
    return np.nan if not value >= 0 else np.inf if value > 170 else gamma(value + 1)


_FUNCTIONS: dict[str, Callable[..., Array]] = {
    **{name: getattr(np, name) for name in ("abs", "sqrt", "exp", "log", "sin", "cos", "floor")},
    "norm": np.abs,
    "pow": np.power,
    "inner": inner,
    "factorial": np.vectorize(_factorial, otypes=[float]),
}
_OF_NUMBERS = {"number", "n", "scalar", "sequence", "pi", "oo", "add", "neg", "mul", "div", "min", "max", "if"}
_OF_NUMBERS |= {"and", "or", "even", "odd", *RELATIONS, *_FUNCTIONS}


class Operators(Protocol):
    """One operator for each instance. A set is its normal cone, and a function its subdifferential."""

    def apply(self, x: Array) -> Array:
        """The image, the gradient, or one subgradient."""

    def adjoint(self, x: Array) -> Array: ...

    def value(self, x: Array) -> Array: ...

    def resolve(self, r: Array, v: Array) -> Array:
        """The resolvent, for `r > 0`."""


@dataclass(frozen=True)
class Tolerance:
    """A weak relation may fail by `absolute`, plus `relative` times its sides. Numbers up to `zero` count as 0."""

    absolute: float = 0.0
    relative: float = 1e-9
    zero: float = 0.0


class Floats(Evaluator):
    """`look_up` gives what no formula does: `n` with its shift, names, iterates, fixed terms and asymptotics."""

    max_trials = 40

    def __init__(
        self,
        look_up: LookUp,
        setting: Setting = _NO_SETTING,
        operators: Mapping[str, Operators] | None = None,
        tolerance: Tolerance = Tolerance(),
    ) -> None:
        super().__init__(setting)
        self.look_up, self.tolerance = look_up, tolerance
        self.operators = {} if operators is None else operators
        self._calls: dict[Term, Array] = {}

    def number(self, value: Fraction) -> Array:
        return np.float64(value if value.numerator.bit_length() < 1000 else min(max(value, -_HUGE), _HUGE))

    def leaf(self, term: Term) -> Array:
        return _CONSTANTS[term.op] if term.op in _CONSTANTS else self.look_up(term)

    def call(self, term: Term) -> Array:
        if term not in self._calls:
            self._calls[term] = self._call(term)
        return self._calls[term]

    def _call(self, term: Term) -> Array:
        operator, x = self.operators[term.name], self.value(term.args[-1])
        if term.op in ("J", "prox", "P"):
            r = np.float64(1) if term.op == "P" else self.value(term.args[0])
            found = operator.resolve(r, x)
            return found if np.all(r > 0) else np.where(r > 0, found, np.where(r == 0, x, np.nan))
        if term.op == "value":
            return operator.value(x)
        return operator.adjoint(x) if term.op == "adj" else operator.apply(x)

    def primitive(self, term: Term) -> Array:
        op: str = term.op
        args = term.args
        if op in _FUNCTIONS:
            return _FUNCTIONS[op](*map(self.value, args))
        match op:
            case "div":
                divisor = self.value(args[1])
                return self.value(args[0]) / np.where(np.abs(divisor) <= self.tolerance.zero, np.nan, divisor)
            case "if":
                truth = self.truth(args[0])
                return np.where(truth == 1, self.value(args[1]), np.where(truth == 0, self.value(args[2]), np.nan))
            case "min":
                return reduce(np.minimum, map(self._bound, args))
            case "max":
                return reduce(np.maximum, map(self.value, args))
            case "subgrad":
                return self.call(term)
            case "project":
                return self._project(*map(self.value, args))
            case "backtrack":
                return self._backtrack(*args)
        return self.look_up(term)

    def _bound(self, term: Term) -> Array:
        """An argument of `min`, where a positive number over 0 is infinite."""
        found = self.value(term)
        if not np.isnan(found).any():
            return found
        top, bottom = as_quotient(self.setting, term)
        if bottom is None:
            return found
        return np.where((np.abs(self.value(bottom)) <= self.tolerance.zero) & (self.value(top) > 0), np.inf, found)

    def _project(self, normal: Array, base: Array, level: Array, v: Array) -> Array:
        """Onto the half-space `level + <normal, . - base> <= 0`. A normal at the size of rounding is 0."""
        is_flat = np.abs(normal) <= self.tolerance.zero + ROUNDING * np.abs(base)
        excess = np.maximum(level + inner(normal, v - base), 0)
        moved = v - normal * (excess / np.where(is_flat, 1, inner(normal, normal)))
        return np.where(is_flat, np.where(level <= self.tolerance.absolute, v, np.nan), moved)

    def _backtrack(self, first: Term, factor: Term, condition: Term) -> Array:
        found: Array = np.nan
        step, is_open = self.value(first), np.True_

        def look_up(term: Term) -> Array:
            return step if str(term.op) == "trial" else self.look_up(term)

        for _ in range(self.max_trials):
            truth = Floats(look_up, self.setting, self.operators, self.tolerance).truth(condition)
            found, is_open = np.where(is_open & (truth == 1), step, found), is_open & (truth == 0)
            if not is_open.any():
                break
            step = step * self.value(factor)
        return found

    # Conditions

    def holds(self, condition: Term) -> Array:
        return self.truth(condition) == 1

    def fails(self, condition: Term) -> Array:
        """Where the condition has a value, and is false."""
        return self.truth(condition) == 0

    def truth(self, condition: Term) -> Array:
        op, args = condition.op, condition.args
        if op in ("and", "or"):
            return reduce(np.minimum if op == "and" else np.fmax, map(self.truth, args))
        if op in RELATIONS:
            return self._compare(self.value(args[0]), op, self.value(args[1]))
        if op in ("even", "odd"):
            rest = self.value(args[0]) % 2
            return np.where(np.isnan(rest), np.nan, rest == (op == "odd"))
        if op in ("inside", "member"):
            point = self.value(args[0])
            moved = point + self.value(args[1]) if op == "member" else point
            return self._compare(self.operators[condition.name].resolve(np.float64(1), moved), "=", point)
        return self.look_up(condition)

    def _compare(self, left: Array, relation: str, right: Array) -> Array:
        gap = np.where(left == right, 0, left - right)
        size = np.minimum(np.abs(left) + np.abs(right), 1e300)
        if relation in ("=", "!="):
            excess = np.abs(gap) if relation == "!=" else -np.abs(gap)
        else:
            excess = gap if relation.startswith(">") else -gap
        if relation in ("<", ">", "!="):
            holds = excess > self.tolerance.zero + ROUNDING * size
        else:
            holds = excess >= -self.tolerance.absolute - self.tolerance.relative * size
        return np.where(np.isnan(gap), np.nan, holds)


def is_numeric(term: Term) -> bool:
    """Whether the term is made of numbers, `n` and declared numbers alone, with no asymptotic."""
    return all(part.op in _OF_NUMBERS and part.kind != "vector" for part in walk(term))


def evaluate(term: Term, look_up: LookUp) -> Array:
    """The value of a term that needs no setting. For a condition, whether it holds."""
    floats = Floats(look_up)
    return floats.holds(term) if term.kind == "condition" else floats.value(term)


def tabulated(formula: Term, indices: Array) -> Array:
    """The values of a formula in n."""
    with np.errstate(all="ignore"):
        return evaluate(formula, lambda n: indices + n.shift) + 0 * indices
