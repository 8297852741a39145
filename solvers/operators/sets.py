"""Closed convex sets, each with its projection."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solvers.arithmetic import FLOAT, Arithmetic, Array
from solvers.matrices import Map, is_dense, product, transposed
from solvers.operators.base import SCALAR, VECTOR, Operator, Unsupported, coincide
from solvers.operators.linear import System


@dataclass(eq=False)
class ConvexSet(Operator):
    """As a function it is its indicator, as a monotone operator its normal cone, and as a map its projection."""

    def resolvent(self, r: Array, x: Array) -> Array:
        return self.apply(x)

    def resolvent_at(self, r: Array) -> Map:
        return self.apply

    def subgradient(self, x: Array) -> Array:
        raise Unsupported(f"subgrad needs a function that is finite everywhere, and {type(self).__name__} is a set")

    def value(self, x: Array) -> Array:
        return np.where(coincide(self.numbers, x, self.apply(x)), self.numbers.zero, self.numbers.inf)


@dataclass(eq=False)
class Box(ConvexSet):
    """`lower <= x <= upper`. A bound may be infinite, and by default the box is the whole space."""

    lower: Any = field(default=-np.inf, metadata=VECTOR)
    upper: Any = field(default=np.inf, metadata=VECTOR)

    def __post_init__(self) -> None:
        super().__post_init__()
        if np.any(FLOAT.array(self.lower) > FLOAT.array(self.upper)):
            raise ValueError("the Box is empty: a lower bound is above its upper bound")

    def apply(self, x: Array) -> Array:
        return self.numbers.clip(x, self.lower, self.upper)


@dataclass(eq=False)
class Ball(ConvexSet):
    """`|x - center| <= radius`."""

    radius: Any = field(default=1, metadata=SCALAR)
    center: Any = field(default=0, metadata=VECTOR)
    nonnegative = ("radius",)

    def apply(self, x: Array) -> Array:
        numbers, away = self.numbers, x - self.center
        scale = numbers.magnitude(away)
        length = numbers.norm(away := away / scale)
        return np.where(length * scale <= self.radius, x, away * numbers.ratio(self.radius, length) + self.center)


@dataclass(eq=False)
class HalfSpace(ConvexSet):
    """`<normal, x> <= level`. A zero normal gives the whole space."""

    normal: Any = field(metadata=VECTOR)
    level: Any = field(default=0, metadata=SCALAR)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not np.ndim(self.normal):
            raise ValueError("the normal of HalfSpace must be a vector")
        if np.any(~FLOAT.array(self.normal).any(axis=-1) & (FLOAT.array(self.level) < 0)):
            raise ValueError("the HalfSpace is empty: its normal is zero and its level negative")

    def prepare(self) -> None:
        scale = self.numbers.magnitude(self.normal)
        self._normal, self._level = self.normal / scale, self.level / scale
        self._direction = self.numbers.ratio(self._normal, self.numbers.inner(self._normal, self._normal))

    def apply(self, x: Array) -> Array:
        excess = self.numbers.maximum(self.numbers.inner(self._normal, x) - self._level, self.numbers.zero)
        return x - self._direction * excess


def onto_halfspace(numbers: Arithmetic, halfspace: tuple[Array, Array], level: Array, x: Array, noise: Array) -> Array:
    """The projection onto `level + <normal, . - base> <= 0`, or NaN if that is empty.

    A normal that is no longer than `noise` times the base counts as 0.
    """
    normal, base = halfspace
    is_flat = numbers.length(normal) <= numbers.length(base) * noise
    scale = numbers.magnitude(normal)
    normal = normal / scale
    excess = numbers.maximum(numbers.inner(normal, x - base) + level / scale, numbers.zero)
    moved = x - normal * numbers.ratio(excess, numbers.inner(normal, normal))
    return np.where(is_flat, np.where(level <= 0, x, numbers.nan), moved)


@dataclass(eq=False)
class AffineSet(ConvexSet, System):
    """`matrix @ x = target`. Rows may be zero or depend on one another. Any matrix is made dense."""

    def prepare(self) -> None:
        """Orthonormalize the rows by Gram-Schmidt, twice over for stability, with the target as a last column."""
        numbers, matrix = self.numbers, self.matrix
        if not is_dense(matrix):
            matrix = product(transposed(matrix))(np.eye(matrix.shape[0]))
        shape = np.broadcast_shapes(matrix.shape[:-1], np.shape(self.target))
        parts = np.broadcast_to(matrix, (*shape, matrix.shape[-1])), np.broadcast_to(self.target, shape)[..., None]
        rows = np.concatenate(parts, axis=-1)
        for k in range(shape[-1]):
            row, done = rows[..., k, :] / numbers.magnitude(rows[..., k, :-1]), rows[..., :k, :]
            noise = numbers.norm(row[..., :-1]) * numbers.eps * 4096
            slack = numbers.length(row) + (numbers.length(done[..., -1]) * numbers.norm(row[..., :-1]) if k else 0)
            for _ in range(2 if k else 0):
                row = row - product(transposed(done))(product(done[..., :-1])(row[..., :-1]))
            length = numbers.norm(row[..., :-1])
            if np.any((length <= noise) & (abs(row[..., -1:]) > slack * numbers.sqrt(numbers.eps))):
                raise ValueError(f"the AffineSet is empty: equation {k + 1} contradicts those before it")
            rows[..., k, :] = np.where(length <= noise, numbers.zero, numbers.divide(row, length))
        basis = numbers.array(rows[..., :-1])
        self._forward, self._backward, self._levels = product(basis), product(transposed(basis)), rows[..., -1]

    def apply(self, x: Array) -> Array:
        return x - self._backward(self._forward(x) - self._levels)


@dataclass(eq=False)
class L1Ball(ConvexSet):
    """`sum(|x - center|) <= radius`, projected on by sorting."""

    radius: Any = field(default=1, metadata=SCALAR)
    center: Any = field(default=0, metadata=VECTOR)
    nonnegative = ("radius",)

    def apply(self, x: Array) -> Array:
        numbers, away = self.numbers, x - self.center
        shrunk = _onto_simplex(numbers, abs(away), self.radius)
        is_inside = numbers.total(abs(away)) <= self.radius
        return np.where(is_inside, x, np.where(away < 0, -shrunk, shrunk) + self.center)


@dataclass(eq=False)
class Simplex(ConvexSet):
    """`x >= 0` with `sum(x) = total`, projected on by sorting."""

    total: Any = field(default=1, metadata=SCALAR)
    nonnegative = ("total",)

    def apply(self, x: Array) -> Array:
        return _onto_simplex(self.numbers, x, self.total)


def _onto_simplex(numbers: Arithmetic, x: Array, total: Array) -> Array:
    """Held, Wolfe and Crowder (1974). Entries are measured from the largest, so that it does not swamp the total."""
    below = numbers.maximum(x - x.max(axis=-1, keepdims=True), -total)
    sums = np.cumsum(np.sort(below, axis=-1)[..., ::-1], axis=-1)
    # The threshold is the largest of the mean excesses of the k largest entries.
    threshold = ((sums - total) / np.arange(1, x.shape[-1] + 1)).max(axis=-1, keepdims=True)
    return numbers.maximum(below - threshold, numbers.zero)
