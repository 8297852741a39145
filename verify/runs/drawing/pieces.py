"""One family of operators that reaches the edges of every class, so that a batch can mix all its members."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from solvers.arithmetic import Array
from solvers.matrices import Map
from solvers.operators.base import VECTOR, Operator

Number = Fraction | int
Vector = tuple[Number, ...]

FAR = 10**30
"""Stands for infinity, as the end of a zone or the height of a wall."""


class Pieces(NamedTuple):
    """The exact data of one `Piecewise` operator."""

    centre: Vector
    image: Vector
    cosine: Vector
    sine: Vector
    twist: Vector
    lower: Vector
    upper: Vector
    inside: Vector
    outside: Vector
    jump: Vector


@dataclass(eq=False)
class Piecewise(Operator):
    """`x -> image + R^T (phi(s) + K s)` with `s = R (x - centre)`.

    The rotation `R` (`cosine`, `sine`) and the skew map `K` (`twist`) act in the plane of the first two coordinates.
    `phi` acts on each coordinate: it has the slope `inside` between `lower` and `upper`, rises by `jump` at both
    ends, and goes on with the slope `outside`. Where there is a twist, `phi` is linear. With no twist, the operator
    is also the function that has it as subdifferential, and with walls for jumps it is a box.
    """

    centre: Any = field(metadata=VECTOR)
    image: Any = field(metadata=VECTOR)
    cosine: Any = field(metadata=VECTOR)
    sine: Any = field(metadata=VECTOR)
    twist: Any = field(metadata=VECTOR)
    lower: Any = field(metadata=VECTOR)
    upper: Any = field(metadata=VECTOR)
    inside: Any = field(metadata=VECTOR)
    outside: Any = field(metadata=VECTOR)
    jump: Any = field(metadata=VECTOR)

    def prepare(self) -> None:
        size = self.centre.shape[-1]
        self._swap = np.array([1, 0, *range(2, size)] if size > 1 else [0])
        self._turns, self._twists, self._jumps = (bool((v != 0).any()) for v in (self.sine, self.twist, self.jump))
        self._bend, self._drop = self.inside - self.outside, -self.jump
        self._bends = bool((self._bend != 0).any())
        self._flat = not any((v != 0).any() for v in (self.image, self.twist, self.inside, self.outside))

    def _into(self, u: Array) -> Array:
        return u * self.cosine + u[..., self._swap] * self.sine if self._turns else u

    def _back(self, s: Array) -> Array:
        return s * self.cosine - s[..., self._swap] * self.sine if self._turns else s

    def apply(self, x: Array) -> Array:
        """The image, or where there are several, the one next to the inner zone."""
        s = self._into(x - self.centre)
        u = s * self.outside
        if self._bends:
            u = u + self.numbers.clip(s, self.lower, self.upper) * self._bend
        if self._jumps:
            u = np.where(s > self.upper, u + self.jump, np.where(s < self.lower, u - self.jump, u))
        if self._twists:
            u = u + s[..., self._swap] * self.twist
        return self._back(u) + self.image

    def adjoint(self, x: Array) -> Array:
        s = self._into(x)
        return self._back(s * self.outside - s[..., self._swap] * self.twist)

    def resolvent(self, r: Array, x: Array) -> Array:
        return self.resolvent_at(r)(x)

    def resolvent_at(self, r: Array) -> Map:
        clip, shift = self.numbers.clip, self.centre + self.image * r
        inside, outside = self.inside * r + 1, self.outside * r + 1
        drop, rise = (self._drop * r, self.jump * r) if self._jumps else (0, 0)
        if self._twists:
            coupling = self.twist * r / outside
            determinant = 1 - coupling * coupling[..., self._swap]

        def solve(x: Array) -> Array:
            v = self._into(x - shift)
            near = clip(v / inside, self.lower, self.upper)
            excess = v - near * inside
            if self._jumps:
                excess = excess - clip(excess, drop, rise)
            s = near + excess / outside
            if self._twists:
                s = (s - s[..., self._swap] * coupling) / determinant
            found = self._back(s) + self.centre
            # A point of a set is its own projection exactly, or a method would take the rounding error for a normal.
            return np.where((s == v).all(axis=-1, keepdims=True), x, found) if self._flat else found

        return solve

    def value(self, x: Array) -> Array:
        s = self._into(x - self.centre)
        near = self.numbers.clip(s, self.lower, self.upper)
        far = s - near
        parts = near * self.inside * (near / 2 + far) + far * far * self.outside / 2 + abs(far) * self.jump
        return self.numbers.total(parts + (x - self.centre) * self.image)


def padded(pieces: Pieces, size: int) -> Pieces:
    """The operator in a larger space, where it sends the further coordinates to 0."""
    extra = size - len(pieces.centre)
    return Pieces(*((*data, *(int(name == "cosine"),) * extra) for name, data in pieces._asdict().items()))


def rational(pieces: Pieces) -> Piecewise:
    """The operator, ready to compute with fractions and no rounding."""
    operator = Piecewise(*(np.array(data, dtype=object) for data in pieces))
    operator.prepare()
    return operator
