"""Simple operators of any intersection of classes: multiples of the identity, rotations, boxes and |x|.

A class of maps confines difference quotients to a disc, a half-plane or the outside of a disc of complex slopes. So a
map belongs to it if it multiplies the plane by a number of that region.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, pairwise
from math import isqrt
from typing import NamedTuple

import numpy as np

from lemmas.checker.steps.operators import Formula
from lemmas.formulas.numbers import Vector, rational, vector
from lemmas.meaning.classes import Classes, Operator, OperatorClass, sufficient
from lemmas.search.floats import Array, inner

ExactClasses = tuple[tuple[OperatorClass, Fraction | None], ...]
Region = tuple[Fraction, ...]
"""`a, b, c, d`, for the slopes `s` at which `(a + b*s)*conj(c + d*s)` has no negative real part."""

_OO = np.inf
_SELF_MAPS = ("nonexpansive", "firmly_nonexpansive", "averaged", "strict_pseudocontraction", "quasi_nonexpansive",
              "demicontractive", "linear")  # fmt: skip
# Along a disc's diameter these places have rational heights. Each has its weight.
_PLACES = {"1/2": 0.9, "4/5": 0.15, "1/5": 0.15, "9/10": 0.1, "1/10": 0.1, "49/50": 0.05, "1/50": 0.05}
# (offset, weight, low, high), and how often each is drawn.
_Extras = dict[tuple[float, ...], float]
_PLAIN: _Extras = {(0, 0, -_OO, _OO): 8}
_SHIFTS: _Extras = {(1, 0, -_OO, _OO): 1, (-1, 0, -_OO, _OO): 1}
_KINKS: _Extras = {(0, 1, -_OO, _OO): 0.6}
_BOXES: _Extras = {(0, 0, 0, 0): 1, (0, 0, 0, _OO): 0.6, (0, 0, 1, 1): 0.3, (0, 0, 1, 2): 0.3, (0, 0, -1, 1): 0.3}


class Slope(NamedTuple):
    """A complex number by which an operator may multiply the plane. The heavier it is, the simpler it counts."""

    real: Fraction
    imag: Fraction
    weight: float


class Slopes(NamedTuple):
    """Every slope from `low` to `high` is allowed, also side by side in one map. The `turns` are at the classes' edge.

    Where the region `is_convex`, so is the class.
    """

    low: Fraction
    high: Fraction
    turns: tuple[Slope, ...]
    is_convex: bool


def _regions(classes: ExactClasses) -> Iterator[Region]:
    for cls, constant in sufficient(classes):
        factors = [cls.factors(constant)] if cls.factors else []
        if cls.family == "function":
            c = constant or Fraction(0)
            least = {"strongly_convex": c, "weakly_convex": -c, "smooth": -c}.get(cls.name, Fraction(0))
            most = {"smooth_convex": c, "smooth": c, "lipschitz": Fraction(0)}.get(cls.name)
            factors = [((1, 0), (-least, 1))] if most is None else [((-least, 1), (most, -1))]
        yield from (tuple(Fraction(entry) for factor in pair for entry in factor) for pair in factors)


def _allows(regions: list[Region], real: Fraction, imag: Fraction = Fraction(0)) -> bool:
    return all((a + b * real) * (c + d * real) + b * d * imag**2 >= 0 for a, b, c, d in regions)


@lru_cache(maxsize=1024)
def slopes(classes: ExactClasses) -> Slopes | None:
    """What all the classes allow, or None if that is nothing. An unbounded range of slopes is cut off."""
    regions = list(_regions(classes))
    roots = {-a / b for region in regions for a, b in (region[:2], region[2:]) if b} or {Fraction(-1), Fraction(0)}
    ends = [slope for slope in sorted({*roots, max(roots) + 4}) if _allows(regions, slope)]
    if not ends:
        return None
    gaps = [right for left, right in pairwise(ends) if not _allows(regions, (left + right) / 2)]
    low, high = max(gaps, default=ends[0]), ends[-1]
    turns = [Slope(slope, Fraction(0), 1.5) for slope in ends if slope < low]
    if classes[0][0].family == "map":
        turns = [*_turns(regions, ends[0], high, low), *turns]
    return Slopes(low, high, tuple(turns), all(b * d <= 0 for _, b, _, d in regions))


def _turns(regions: list[Region], least: Fraction, most: Fraction, low: Fraction) -> Iterator[Slope]:
    """Points above the real axis on the border of the region, or next to it where the height is irrational."""
    places = [(low, 2.0), *((least + (most - least) * Fraction(place), weight) for place, weight in _PLACES.items())]
    places += [((least + low) / 2, 1.0)] if least < low else []
    # Between a disc and the outside of another, a corner is too sharp to hold a rational point. Its side does.
    shares = (1, Fraction(99, 100), Fraction(4, 5)) if any(b * d > 0 for _, b, _, d in regions) else (1,)
    places += [(real * share, 2.0) for real in _corners(regions) if real not in dict(places) for share in shares]
    for real, weight in places:
        squares = {(a + b * real) * (c + d * real) / -(b * d) for a, b, c, d in regions if b * d}
        heights = {height: weight * share for s in sorted(squares) if s > 0 for height, share in _roots(s).items()}
        if not any(b * d < 0 for _, b, _, d in regions):
            heights |= {Fraction(1): weight / 2, Fraction(2): weight / 20, Fraction(1, 10): weight / 40}
        yield from (
            Slope(real, height, w) for height, w in heights.items() if height and _allows(regions, real, height)
        )


def _corners(regions: list[Region]) -> Iterator[Fraction]:
    """The real parts at which the borders `b*d*|s|^2 + (a*d + b*c)*Re(s) + a*c = 0` of two regions may cross."""
    borders = [(b * d, a * d + b * c, a * c) for a, b, c, d in regions]
    for (square, linear, level), (other_square, other_linear, other_level) in combinations(borders, 2):
        if tilt := linear * other_square - other_linear * square:
            yield (other_level * square - level * other_square) / tilt


def _roots(square: Fraction) -> dict[Fraction, float]:
    """The square root if it is rational, and else fractions to either side of it. Each has a weight."""
    top, bottom = isqrt(square.numerator), isqrt(square.denominator)
    if Fraction(top, bottom) ** 2 == square:
        return {Fraction(top, bottom): 1}
    scales = {10**12: 0.02, 1000: 0.1, 4: 0.4}
    return {Fraction(isqrt(int(square * k**2)) + up, k): weight for k, weight in scales.items() for up in (0, 1)}


class Members(NamedTuple):
    """For each instance, `slope*x + offset + weight*subdiff(|x|_1)`, in a box from `low` to `high` on the real axis.

    `cost` says how far from simple each is: infinitely, where the classes have no member.
    """

    slope: Array
    offset: Array
    weight: Array
    low: Array
    high: Array
    cost: Array

    @property
    def is_square(self) -> bool:
        """Whether the box bounds the imaginary axis too."""
        return False

    def rows(self, chosen: Array) -> "Members":
        return Members(*(field[chosen] for field in self))

    def apply(self, x: Array) -> Array:
        found = self.slope * x + self.offset
        return found + self.weight * (np.sign(np.real(x)) + 1j * np.sign(np.imag(x))) if self.weight.any() else found

    def adjoint(self, x: Array) -> Array:
        return np.conj(self.slope) * x

    def value(self, x: Array) -> Array:
        """At points of the box."""
        return inner(x, self.slope * x / 2 + self.offset) + self.weight * (np.abs(np.real(x)) + np.abs(np.imag(x)))

    def resolve(self, r: Array, v: Array) -> Array:
        moved, cut = v - r * self.offset + 0j, r * self.weight
        axes = moved.real, moved.imag  # These are views, so `moved` changes with them.
        for part in axes if self.weight.any() else ():
            part -= np.minimum(np.maximum(part, -cut), cut)
        moved /= 1 + r * self.slope
        for part in axes if self.is_square else axes[:1]:
            part[...] = np.minimum(np.maximum(part, self.low), self.high)
        return moved

    def formula(self, row: int, dimension: int) -> Formula:
        """One of them in exact numbers, on the line or in the plane."""
        slope = np.conj(self.slope[row])
        matrix = (point(slope, dimension), point(1j * slope, dimension))[:dimension]
        low, high = (rational(simple(end)) if np.isfinite(end) else None for end in (self.low[row], self.high[row]))
        sides = (low, high), (low, high) if self.is_square else (None, None)
        box = () if low is None and high is None else sides[:dimension]
        return Formula(matrix, point(self.offset[row], dimension), rational(simple(self.weight[row])), box)


def point(value: complex, dimension: int) -> Vector:
    """A point of the line or the plane, in simple fractions."""
    return vector(map(simple, (value.real, value.imag)[:dimension]))


def simple(value: float) -> Fraction:
    return Fraction(value).limit_denominator(10**6)


@lru_cache(maxsize=1024)
def _candidates(classes: ExactClasses, idle: int, planar: bool) -> tuple[Array, Array]:
    """Slopes and their weights. The one that lets the operator do nothing is the most frequent."""
    if classes[0][0].family == "set":
        return np.zeros(1, complex), np.full(1, 8.0)
    if (found := slopes(classes)) is None:
        return np.zeros(1, complex), np.zeros(1)
    low, high = found.low, found.high
    usual: dict[Fraction | int, float]
    usual = {(3 * low + high) / 4: 0.05, (low + high) / 2: 0.1, 2: 0.1, Fraction(1, 2): 0.5, low: 1.5, high: 1.5}
    usual |= {-1: 2.5, 1 - idle: 3, idle: 8}
    weights = {complex(slope): weight for slope, weight in usual.items() if low <= slope <= high}
    turns = (turn for turn in found.turns if turn.imag.denominator < 10**6 and (planar or not turn.imag))
    weights |= {complex(turn.real, turn.imag): turn.weight for turn in turns}
    return np.array(list(weights)), np.array(list(weights.values()))


def draw_members(
    operator: Operator, classes: Classes, size: int, random: np.random.Generator, planar: bool = True
) -> Members:
    """`classes` has each constant as a float, or as one for each instance. Unless `planar`, no slope is complex."""
    table = np.stack([np.broadcast_to(0.0 if value is None else value, size) for _, value in classes], axis=1)
    constants, group = np.unique(np.nan_to_num(table, posinf=0, neginf=0), axis=0, return_inverse=True)
    slope, cost, chance = np.zeros(size, complex), np.full(size, _OO), random.random(size)
    idle = int(any(map(operator.has, _SELF_MAPS)))
    for at, values in enumerate(constants):
        exact = tuple((cls, simple(value)) for (cls, _), value in zip(classes, values, strict=True))
        candidates, weights = _candidates(exact, idle, planar)
        if weights.any():
            rows = group.ravel() == at
            chosen = np.searchsorted(weights.cumsum(), chance[rows] * weights.sum()).clip(max=len(weights) - 1)
            slope[rows], cost[rows] = candidates[chosen], -np.log(weights[chosen] / 8)
    extras = _extras(operator)
    odds = np.array(list(extras.values()))
    extra = np.where(slope.imag == 0, random.choice(len(odds), size, p=odds / odds.sum()), 0)
    offset, weight, low, high = np.array(list(extras), float)[extra].T
    return Members(slope, offset, weight, low, high, cost - np.log(odds / 8)[extra] + 2 * (slope.imag != 0))


def _extras(operator: Operator) -> _Extras:
    if operator.is_set:
        return _PLAIN | {box: 2 * weight for box, weight in _BOXES.items()}
    extras = _PLAIN if operator.is_linear else _PLAIN | _SHIFTS
    return extras if operator.is_single_valued else extras | _BOXES | _KINKS
