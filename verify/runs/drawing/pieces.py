"""One family of operators that reaches the edges of every class, so that a batch can mix all its members."""

from collections.abc import Sequence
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

FADED = 16
"""Far from its centre, an operator that fades is smaller by this factor."""


class Piece(NamedTuple):
    """A function of one coordinate, which is 0 at 0.

    It has the slope `inside` from `lower` to `upper` and rises by `jump` at both ends. It goes on with the slope
    `outside`, for the lengths `below` and `above`, and with the slope `beyond` after that.
    """

    lower: Number
    upper: Number
    inside: Number
    outside: Number
    jump: Number = 0
    below: Number = FAR
    above: Number = FAR
    beyond: Number = 0


class Pieces(NamedTuple):
    """The exact data of one `Piecewise` operator. Each field has an entry for each coordinate."""

    centre: Vector
    image: Vector
    cosine: Vector
    sine: Vector
    mirror: Vector
    twist: Vector
    hub: Vector
    fade: Vector
    level: Vector
    lower: Vector
    upper: Vector
    inside: Vector
    outside: Vector
    jump: Vector
    below: Vector
    above: Vector
    beyond: Vector

    @property
    def coordinates(self) -> list[Piece]:
        return [Piece(*entries) for entries in zip(*self[-len(Piece._fields) :], strict=True)]

    @property
    def is_affine(self) -> bool:
        straight = all(p.inside == p.outside and not p.jump and min(p.below, p.above) == FAR for p in self.coordinates)
        return straight and not any(self.fade)


def assembled(centre: Vector, image: Vector, coordinates: list[Piece]) -> Pieces:
    """The operator that acts on each coordinate alone."""
    zero = (0,) * len(centre)
    return Pieces(centre, image, (1,) * len(centre), *(zero,) * 6, *zip(*coordinates, strict=True))


@dataclass(eq=False)
class Piecewise(Operator):
    """`x -> image + R^T (phi(s) + K s)` with `s = R (x - centre)`, where `phi` is a `Piece` in each coordinate.

    `R` turns the first two coordinates (`cosine`, `sine`) and then reflects along `mirror`. The skew map `K` (`twist`)
    couples the coordinates in pairs, where `phi` is linear. With no twist, the operator is also the function that has
    it as subdifferential and the sum of `level` as its value at the centre. With walls for jumps it is a set.

    With a `hub`, the inner zone is no box but the ball around the hub that passes through `s = 0`. With a `fade`, the
    image is multiplied by a positive weight that falls with the distance: a monotone map stays only pseudomonotone.
    """

    centre: Any = field(metadata=VECTOR)
    image: Any = field(metadata=VECTOR)
    cosine: Any = field(metadata=VECTOR)
    sine: Any = field(metadata=VECTOR)
    mirror: Any = field(metadata=VECTOR)
    twist: Any = field(metadata=VECTOR)
    hub: Any = field(metadata=VECTOR)
    fade: Any = field(metadata=VECTOR)
    level: Any = field(metadata=VECTOR)
    lower: Any = field(metadata=VECTOR)
    upper: Any = field(metadata=VECTOR)
    inside: Any = field(metadata=VECTOR)
    outside: Any = field(metadata=VECTOR)
    jump: Any = field(metadata=VECTOR)
    below: Any = field(metadata=VECTOR)
    above: Any = field(metadata=VECTOR)
    beyond: Any = field(metadata=VECTOR)

    def prepare(self) -> None:
        """Work is left out where no instance of the batch needs it."""
        numbers, size = self.numbers, self.centre.shape[-1]
        self._swap = np.minimum(np.arange(size) ^ 1, size - 1)
        self._bend, self._drop, self._back_by = self.inside - self.outside, -self.jump, -self.below
        self._turns, self._mirrors, self._twists, self._curves, self._fades, self._jumps, self._bends = (
            bool((data != 0).any())
            for data in (self.sine, self.mirror, self.twist, self.hub, self.fade, self.jump, self._bend)
        )
        self._rebends = bool((self.below < FAR / 2).any() or (self.above < FAR / 2).any())
        self._flat = not any((v != 0).any() for v in (self.image, self.twist, self.inside, self.outside))
        self._flat = self._flat and not self._rebends
        if self._mirrors:
            square = numbers.total(self.mirror * self.mirror)
            self._twice = self.mirror * 2 / np.where(square == 0, 1, square)
        if self._curves:
            radius = numbers.norm(self.hub)
            self._radius = np.where(radius == 0, numbers.inf, radius)

    def into(self, u: Array) -> Array:
        """`R u`."""
        return self._reflected(u * self.cosine + u[..., self._swap] * self.sine if self._turns else u)

    def _back(self, s: Array) -> Array:
        s = self._reflected(s)
        return s * self.cosine - s[..., self._swap] * self.sine if self._turns else s

    def _reflected(self, u: Array) -> Array:
        return u - self._twice * self.numbers.total(u * self.mirror) if self._mirrors else u

    def _near(self, s: Array) -> Array:
        """The nearest point of the inner zone."""
        near = self.numbers.clip(s, self.lower, self.upper)
        if not self._curves:
            return near
        spoke = near - self.hub
        length = self.numbers.norm(spoke)
        is_out = length > self._radius
        share = np.where(is_out, self._radius, 1) / np.where(is_out, length, 1)
        return np.where(is_out, self.hub + spoke * share, near)

    def _past_the_bends(self, far: Array) -> Array:
        return far - self.numbers.clip(far, self._back_by, self.above)

    def apply(self, x: Array) -> Array:
        """The image, or where there are several, the one next to the inner zone."""
        s = self.into(x - self.centre)
        u = s * self.outside
        if self._bends or self._rebends:
            near = self._near(s)
            u = u + near * self._bend
            if self._rebends:
                u = u + self._past_the_bends(s - near) * (self.beyond - self.outside)
        if self._jumps:
            u = np.where(s > self.upper, u + self.jump, np.where(s < self.lower, u - self.jump, u))
        if self._twists:
            u = u + s[..., self._swap] * self.twist
        u = self._back(u) + self.image
        if not self._fades:
            return u
        spread = self.numbers.total(s * s * self.fade)
        return u * ((spread / FADED + 1) / (spread + 1))

    def adjoint(self, x: Array) -> Array:
        s = self.into(x)
        return self._back(s * self.outside - s[..., self._swap] * self.twist)

    def resolvent(self, r: Array, x: Array) -> Array:
        return self.resolvent_at(r)(x)

    def resolvent_at(self, r: Array) -> Map:
        clip, shift = self.numbers.clip, self.centre + self.image * r
        inside, outside = self._positive(self.inside * r + 1), self._positive(self.outside * r + 1)
        drop, rise = (self._drop * r, self.jump * r) if self._jumps else (0, 0)
        if self._rebends:
            easing = outside / self._positive(self.beyond * r + 1) - 1
        if self._twists:
            coupling = self.twist * r / outside
            determinant = 1 - coupling * coupling[..., self._swap]

        def solve(x: Array) -> Array:
            v = self.into(x - shift)
            near = self._near(v / inside)
            excess = v - near * inside
            if self._jumps:
                excess = excess - clip(excess, drop, rise)
            far = excess / outside
            s = near + far
            if self._rebends:
                s = s + self._past_the_bends(far) * easing
            if self._twists:
                s = (s - s[..., self._swap] * coupling) / determinant
            found = self._back(s) + self.centre
            # A point of a set is its own projection exactly, or a method would take the rounding error for a normal.
            return np.where((s == v).all(axis=-1, keepdims=True), x, found) if self._flat else found

        return solve

    def _positive(self, slope: Array) -> Array:
        """The prox of a function that is not convex has no value once the parameter is too large."""
        return slope if (slope > 0).all() else np.where(slope > 0, slope, self.numbers.nan)

    def value(self, x: Array) -> Array:
        s = self.into(x - self.centre)
        far = s - self._near(s)
        past = self._past_the_bends(far)
        squares = s * s * self.inside - far * far * self._bend + past * past * (self.beyond - self.outside)
        return self.numbers.total(squares / 2 + abs(far) * self.jump + (x - self.centre) * self.image + self.level)


_PADDING = {"cosine": 1, "below": FAR, "above": FAR}


def padded(pieces: Pieces, size: int) -> Pieces:
    """The operator in a larger space, where it sends the further coordinates to 0."""
    if not (extra := size - len(pieces.centre)):
        return pieces
    return Pieces(*(data + (_PADDING.get(name, 0),) * extra for name, data in zip(Pieces._fields, pieces, strict=True)))


def exact(vector: Vector) -> Array:
    return np.array([Fraction(entry) for entry in vector], dtype=object)


def rational(pieces: Pieces) -> Piecewise:
    """The operator, ready to compute with fractions and no rounding. It has no hub, as a radius is a root."""
    operator = object.__new__(Piecewise)
    vars(operator).update(zip(Pieces._fields, map(exact, pieces), strict=True))
    operator.prepare()
    return operator


def frame(pieces: Pieces) -> Array:
    """The exact matrix `R`."""
    return rational(pieces).into(np.eye(len(pieces.centre), dtype=int).astype(object)).T


def spelled(entries: Sequence[object]) -> str:
    """`1/2` on the line, and `(1, 0)` beyond it."""
    return str(entries[0]) if len(entries) == 1 else f"({', '.join(map(str, entries))})"
