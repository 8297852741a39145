"""Terms in floats, on many instances at once. The plane is the complex numbers, and the last axis counts instances."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from lemmas.meaning.evaluator import Evaluator
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import ASYMPTOTICS, FUNCTIONS, Term

Array = Any
TOLERANCE = 1e-11
HUGE = Fraction(10**300)


@dataclass(frozen=True)
class Bank:
    """For each instance, the operator `slope*x + offset + weight*subdiff(|x|_1)`, with a box on the real axis."""

    slope: Array
    offset: Array
    weight: Array
    low: Array
    high: Array

    def rows(self, chosen: Array) -> "Bank":
        return Bank(*(field[chosen] for field in vars(self).values()))

    def resolve(self, r: Array, v: Array) -> Array:
        moved, cut = v - r * self.offset + 0j, r * self.weight
        for part in (moved.real, moved.imag) if self.weight.any() else ():
            part -= np.minimum(np.maximum(part, -cut), cut)
        moved /= 1 + r * self.slope
        moved.real = np.minimum(np.maximum(moved.real, self.low), self.high)
        return moved if np.all(r > 0) else np.where(r > 0, moved, np.where(r == 0, v, np.nan))

    def image(self, x: Array, tolerance: Array) -> tuple[Array, Array, Array]:
        """The affine part of the image, and the real interval around it. Outside the box they are not numbers."""
        t = np.real(x)
        least, most = t - tolerance, t + tolerance
        below = np.where(least <= self.low, -np.inf, np.where(least > 0, self.weight, -self.weight))
        above = np.where(most >= self.high, np.inf, np.where(most < 0, -self.weight, self.weight))
        return np.where((most < self.low) | (least > self.high), np.nan, self.slope * x + self.offset), below, above


def inner(left: Array, right: Array) -> Array:
    return np.real(left * np.conj(right))


class Floats(Evaluator):
    """`look_up` gives declared names and iterates.

    For asymptotics `n` is a column that ends with three pairs of consecutive indices, each pair far beyond the last.
    """

    def __init__(
        self, setting: Setting, n: Array, look_up: Callable[[Term], Array], banks: Mapping[str, Bank] | None = None
    ) -> None:
        super().__init__(setting)
        self.n, self.look_up, self.banks = n, look_up, banks or {}

    def number(self, value: Fraction) -> Array:
        return np.float64(value if value.numerator.bit_length() < 1000 else min(max(value, -HUGE), HUGE))

    def leaf(self, term: Term) -> Array:
        if term.op == "n":
            return self.n + term.shift
        constant = {"pi": np.pi, "oo": np.inf, "zero": 0}.get(term.op)
        return self.look_up(term) if constant is None else np.float64(constant)

    def call(self, term: Term) -> Array:
        bank, x = self.banks[term.name], self.value(term.args[-1])
        if term.op in ("J", "prox", "P"):
            return bank.resolve(1.0 if term.op == "P" else self.value(term.args[0]), x)
        if term.op == "value":
            return inner(x, bank.slope * x / 2 + bank.offset) + bank.weight * np.abs(x)
        return np.conj(bank.slope) * x if term.op == "adj" else bank.slope * x + bank.offset

    def primitive(self, term: Term) -> Array:
        op = term.op
        if op == "if":
            return np.where(self.holds(term.args[0], 0), self.value(term.args[1]), self.value(term.args[2]))
        values = [self.value(arg) for arg in term.args]
        if op in ASYMPTOTICS:
            return self._asymptotic(op, values[0] + 0 * self.n)
        if op in ("min", "max"):
            return reduce(np.minimum if op == "min" else np.maximum, values)
        if op in FUNCTIONS:
            return getattr(np, op)(values[0])
        functions: dict[str, Any] = {"div": np.divide, "pow": np.power, "inner": inner}
        return functions.get(op, np.abs)(*values)

    def holds(self, condition: Term, tolerance: Array = TOLERANCE) -> Array:
        op, args = condition.op, condition.args
        if op in ("and", "or"):
            return reduce(np.logical_and if op == "and" else np.logical_or, (self.holds(a, tolerance) for a in args))
        if op == "in":
            return self._included(args, tolerance)
        left = self.value(args[0])
        if op in ("even", "odd"):
            return left % 2 == (op == "odd")
        right = self.banks[condition.name].resolve(1.0, left) if op == "inside" else self.value(args[1])
        same = (left == right) | (np.abs(left - right) <= tolerance)
        if op in ("=", "!=", "inside"):
            return ~same if op == "!=" else same
        ordered = left < right if op.startswith("<") else left > right
        if op.endswith("="):
            return ordered | same
        return ordered & (np.abs(left - right) > tolerance * np.minimum(np.abs(left), np.abs(right)))

    def _included(self, args: tuple[Term, ...], tolerance: Array) -> Array:
        gap, below, above = self.value(args[0]), 0.0, 0.0
        for part in args[1:]:
            if part.op != "image":
                gap = gap - self.value(part)
                continue
            factor, point = map(self.value, part.args)
            centre, *ends = self.banks[part.name].image(point, tolerance)
            gap, ends = gap - factor * centre, [factor * end for end in ends]
            below, above = below + np.minimum(*ends), above + np.maximum(*ends)
        return (gap.real >= below - tolerance) & (gap.real <= above + tolerance) & (np.abs(gap.imag) <= tolerance)

    def _asymptotic(self, op: str, values: Array) -> Array:
        """A guess from the trend of the last samples."""
        near, far, last = values[-6:-4], values[-4:-2], values[-2:]
        if op == "sum":
            heavy = np.abs(far) * self.n[-4] > 0.75 * np.abs(near) * self.n[-6] + TOLERANCE
            return np.where(heavy.any(0), np.inf * np.sign((far * heavy).sum(0)), values.sum(0))
        ends = np.where(np.abs(last) > 1.25 * np.abs(far) + 1e-6, np.inf * np.sign(last), np.round(last, 6))
        ends = np.where(np.abs(last) < 0.8 * np.abs(far), 0, ends)
        if op == "lim":
            return np.where(ends[0] == ends[1], ends[0], np.nan)
        everything = np.concatenate([values[:-2], ends]) if op in ("inf", "sup") else ends
        return everything.min(0) if op.endswith("inf") else everything.max(0)
