"""Terms in floats, on many instances of the line or the plane at once.

A vector is a complex number, so a slope that is not real is a scaled rotation.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from lemmas.checker.steps.context import Unsupported
from lemmas.meaning.evaluator import Evaluator, as_quotient
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import RELATIONS, Term

Array = Any
TOLERANCE = 1e-10
_FUNCTIONS = {
    "norm": np.abs,
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "floor": np.floor,
}


def dot(left: Array, right: Array) -> Array:
    return (left * np.conj(right)).real


@dataclass(frozen=True)
class Shape:
    """A batch of operators `slope*x + offset + weight*subdiff(|x|_1) + N(box, x)`. The box bounds both coordinates."""

    slope: Array
    offset: Array
    weight: Array
    low: Array
    high: Array

    def resolve(self, r: Array, v: Array) -> Array:
        def each(part: Array, scale: Array) -> Array:
            return np.clip(np.sign(part) * np.maximum(abs(part) - r * self.weight, 0) / scale, self.low, self.high)

        v, scale = v - r * self.offset, 1 + r * self.slope
        return np.where(self.slope.imag == 0, each(v.real, scale.real) + 1j * each(v.imag, scale.real), v / scale)

    def value(self, x: Array) -> Array:
        inside = (self.low <= np.minimum(x.real, x.imag) + TOLERANCE) & (
            np.maximum(x.real, x.imag) <= self.high + TOLERANCE
        )
        found = dot(x, self.slope * x / 2 + self.offset) + self.weight * (abs(x.real) + abs(x.imag))
        return np.where(inside, found, np.nan)


class Batch(Evaluator):
    """Terms on arrays of instances. What is undefined is NaN, and meets no condition."""

    def __init__(self, setting: Setting, values: dict[str, Array], shapes: dict[str, Shape]) -> None:
        super().__init__(setting)
        self.values, self.shapes = values, shapes

    def margin(self, condition: Term) -> Array:
        """How far the condition is from failing. A strict inequality fails at equality."""
        op, args = condition.op, condition.args
        if op in ("and", "or"):
            return reduce(np.minimum if op == "and" else np.fmax, map(self.margin, args))
        if op in ("even", "odd"):
            return -abs(self.value(args[0]) % 2 - (op == "odd"))
        if op in ("inside", "member"):
            point = self.value(args[0])
            return -abs(
                self.shapes[condition.name].resolve(1, point + (self.value(args[1]) if args[1:] else 0)) - point
            )
        if op not in RELATIONS:
            raise Unsupported(f"'{show(condition)}' cannot be evaluated")
        left, right = map(self.value, args)
        gap = (left - right) / (1 + 1e-3 * (abs(left) + abs(right)))
        gap = -abs(gap) if op == "=" else abs(gap) if op == "!=" else gap if op[0] == ">" else -gap
        return gap - 2 * TOLERANCE * (op in ("<", ">", "!="))

    def number(self, value: Fraction) -> Array:
        return np.float64(value.numerator / value.denominator if abs(value) < 1e300 else np.nan)

    def leaf(self, term: Term) -> Array:
        if term.op in ("pi", "oo", "zero"):
            return np.float64({"pi": np.pi, "oo": np.inf, "zero": 0}[term.op])
        return self.values["n"] + term.shift if term.op == "n" else self.values[show(term)]

    def call(self, term: Term) -> Array:
        shape, x = self.shapes[term.name], self.value(term.args[-1])
        if term.op in ("J", "prox", "P"):
            r = np.float64(1) if term.op == "P" else self.value(term.args[0])
            return np.where(r > 0, shape.resolve(r, x), np.where(r == 0, x, np.nan))
        return (
            shape.value(x)
            if term.op == "value"
            else np.conj(shape.slope) * x
            if term.op == "adj"
            else shape.slope * x + shape.offset
        )

    def primitive(self, term: Term) -> Array:
        op, args = term.op, term.args
        if op == "if":
            margin = self.margin(args[0])
            return np.where(np.isnan(margin), np.nan, np.where(margin >= -TOLERANCE, *map(self.value, args[1:])))
        if op in ("min", "max"):
            return (
                reduce(np.minimum, map(self._capped, args))
                if op == "min"
                else reduce(np.maximum, map(self.value, args))
            )
        values = [self.value(arg) for arg in args]
        if op == "div":
            return values[0] / np.where(abs(values[1]) < 1e-14, np.nan, values[1])
        return np.power(*values) if op == "pow" else dot(*values) if op == "inner" else _FUNCTIONS[op](values[0])

    def _capped(self, term: Term) -> Array:
        top, bottom = as_quotient(self.setting, term)
        found = self.value(term)
        return (
            found
            if bottom is None
            else np.where((abs(self.value(bottom)) < 1e-14) & (self.value(top) > 0), np.inf, found)
        )
