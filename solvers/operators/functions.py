"""Nonsmooth convex functions. As a maximal monotone operator, each stands for its subdifferential."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solvers.arithmetic import Array
from solvers.matrices import Map
from solvers.operators.base import SCALAR, VECTOR, Operator


@dataclass(eq=False)
class L1(Operator):
    """`sum(weight*|x - center|)`. The weight is a number or a vector, so a batch of numbers has shape `(batch, 1)`."""

    weight: Any = field(default=1, metadata=VECTOR)
    center: Any = field(default=0, metadata=VECTOR)
    nonnegative = ("weight",)

    def value(self, x: Array) -> Array:
        return self.numbers.total(abs(x - self.center) * self.weight)

    def subgradient(self, x: Array) -> Array:
        away = x - self.center
        return self.numbers.ratio(away, abs(away)) * self.weight

    def resolvent(self, r: Array, x: Array) -> Array:
        reach = self.weight * r
        return self.numbers.clip(self.center, x - reach, x + reach)

    def resolvent_at(self, r: Array) -> Map:
        if np.ndim(self.center) > 1 or np.any(self.center != 0):
            return super().resolvent_at(r)
        clip, upper = self.numbers.clip, np.asarray(self.weight * r)
        lower = np.asarray(-upper)
        return lambda x: x - clip(x, lower, upper)


@dataclass(eq=False)
class Norm(Operator):
    """`weight*|x - center|`, with the Euclidean norm."""

    weight: Any = field(default=1, metadata=SCALAR)
    center: Any = field(default=0, metadata=VECTOR)
    nonnegative = ("weight",)

    def value(self, x: Array) -> Array:
        return self.numbers.length(x - self.center) * self.weight

    def subgradient(self, x: Array) -> Array:
        away = x - self.center
        return self.numbers.ratio(away, self.numbers.length(away)) * self.weight

    def resolvent(self, r: Array, x: Array) -> Array:
        numbers, away = self.numbers, x - self.center
        length = numbers.length(away)
        return away * numbers.ratio(numbers.maximum(length - self.weight * r, numbers.zero), length) + self.center


@dataclass(eq=False)
class DeadZone(Operator):
    """`sum(weight*max(|x - center| - width, 0))`, which is zero on a box. Weight and width are as `L1`'s weight."""

    width: Any = field(default=1, metadata=VECTOR)
    weight: Any = field(default=1, metadata=VECTOR)
    center: Any = field(default=0, metadata=VECTOR)
    nonnegative = ("width", "weight")

    def value(self, x: Array) -> Array:
        excess = self.numbers.maximum(abs(x - self.center) - self.width, self.numbers.zero)
        return self.numbers.total(excess * self.weight)

    def subgradient(self, x: Array) -> Array:
        away = x - self.numbers.clip(x, self.center - self.width, self.center + self.width)
        return self.numbers.ratio(away, abs(away)) * self.weight

    def resolvent(self, r: Array, x: Array) -> Array:
        nearest, reach = self.numbers.clip(x, self.center - self.width, self.center + self.width), self.weight * r
        return self.numbers.clip(nearest, x - reach, x + reach)
