"""Draws a member of any intersection of operator classes, through a given point of its graph.

A class of maps confines difference quotients to a disc or a half-plane of complex slopes. So a map belongs to it if
each of its pieces has a real slope in that region, or if it multiplies the plane by a complex number of the region.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from math import isqrt
from typing import Literal

from lemmas.meaning.classes import OperatorClass
from verify.runs.drawing.choices import Chooser, Rejected
from verify.runs.drawing.pieces import FAR, Number, Pieces, Vector

Classes = tuple[tuple[OperatorClass, Fraction | None], ...]
Pair = tuple[Number, Number]
Piece = tuple[Number, Number, Number, Number, Number]
"""`lower`, `upper`, `inside`, `outside` and `jump` of one coordinate."""

Style = Literal["bare", "mixed", "oblique"]
"""A bare operator is neutral, or linear and extreme in its class, as in most counterexamples. An oblique one is neutral
on a turned box, so that several of them make a solution set with corners."""

_HALF = Fraction(1, 2)
_ZONES: tuple[Pair, ...] = ((-1, 1), (0, FAR), (-FAR, 0), (0, 2), (-1, 0), (-2, _HALF))
ANGLES: tuple[Pair, ...] = ((1, 0), (1, 0), (Fraction(3, 5), Fraction(4, 5)), (Fraction(12, 13), Fraction(-5, 13)))
_JUMPS: tuple[Number, ...] = (1, 1000, _HALF)
_OPEN = {"bare": 40, "mixed": 2, "oblique": 1}
"""The weight of a coordinate in which a box has no bounds."""
# Along a disc's diameter, these places have rational heights.
_PLACES = tuple(Fraction(text) for text in ("1/2", "1/2", "4/5", "1/5", "9/10", "1/10", "49/50", "1/50"))
# Maps that bring each point nearer to 0, and are not nonexpansive.
_QUASI: tuple[Piece, ...] = ((-1, 1, 0, -1, -1), (-1, 1, 0, _HALF, _HALF), (-1, 1, -1, 0, 1))


@dataclass(frozen=True)
class Role:
    """What planting asks of an operator: `image` at `centre`, and the slope `neutral` along the solution set."""

    centre: Vector
    image: Vector
    neutral: int = 0
    flat: int = 0
    """So many of the last coordinates are neutral near the centre, if the classes allow it."""
    twists: bool = True
    jumps: bool = True
    style: Style = "mixed"


@dataclass(frozen=True)
class _Slopes:
    real: tuple[Number, ...]
    ends: tuple[Number, ...]
    complex: tuple[Pair, ...]


def draw_member(choose: Chooser, name: str, classes: Classes, role: Role) -> Pieces:
    """An operator of all the classes. Choices are recorded under `name`."""
    names, size = {cls.name for cls, _ in classes}, len(role.centre)
    if "convex_set" in names:
        return _box(choose, name, role)
    slopes = _slopes(classes)
    bare = role.style == "bare" or (role.style == "mixed" and choose((name, "extreme"), (False, False, True)))
    if role.style == "bare" and role.neutral in slopes.real and choose((name, "idle"), (True, False, False)):
        role = replace(role, flat=size)
    real = slopes.ends if bare else slopes.real
    if role.neutral in slopes.real:
        real = (role.neutral, *real)
    kinds: tuple[str, ...] = ("line",) if bare or "linear" in names else ("line", "line", "zone", "zone", "bend")
    steep = not any(cls.steepest or cls.name == "smooth_convex" for cls, _ in classes)
    if not bare and steep and role.jumps and (classes[0][0].family == "function" or "maximal_monotone" in names):
        kinds += ("kink", "kink", "wall")
    if names == {"quasi_nonexpansive"}:
        kinds += ("quasi",)
    if role.style == "oblique" and role.neutral in slopes.real and "linear" not in names:
        kinds, role = ("zone",), replace(role, twists=False)
        real = (role.neutral, *(slope for slope in real if slope != role.neutral))
    pieces = [
        _piece(choose, (name, at), real, kinds, role.neutral if at >= size - role.flat else None) for at in range(size)
    ]
    twist: Number = 0
    if size - role.flat > 1 and role.twists and slopes.complex:
        planes = (
            ("pieces", "turn", "turn")
            if role.style == "bare"
            else ("pieces", "pieces", "turn", "turn", "turn", "shear")
        )
        plane = choose((name, "plane"), planes)
        if plane != "pieces":
            slope, twist = choose((name, "turn"), slopes.complex[:1] * 16 * (role.style == "bare") + slopes.complex)
            twist *= choose((name, "sense"), (1, -1))
            diagonal = [slope, slope]
            if plane == "shear":  # A class is convex, so it holds the mean of two members.
                diagonal, twist = [(slope + slopes.ends[at]) * _HALF for at in (0, -1)], twist * _HALF
            pieces[:2] = [(0, 0, entry, entry, 0) for entry in diagonal]
    angle = choose((name, "angle"), ANGLES) if size - role.flat > 1 else ANGLES[0]
    return _assemble(role.centre, role.image, angle, twist, pieces)


def _piece(
    choose: Chooser, key: tuple[str, int], real: tuple[Number, ...], kinds: tuple[str, ...], neutral: int | None
) -> Piece:
    kind, slope = choose((*key, "kind"), kinds), choose((*key, "slope"), real)
    flat = neutral is not None and neutral == real[0]
    if kind == "line" or (flat and kind == "quasi"):
        return (0, 0, real[0], real[0], 0) if flat else (0, 0, slope, slope, 0)
    if kind == "quasi":
        return choose((*key, "quasi"), _QUASI)
    lower, upper = (0, 0) if kind == "kink" and not flat else choose((*key, "zone"), _ZONES)
    inside = choose((*key, "inside"), real) if kind == "bend" and not flat else real[0]
    if kind in ("kink", "wall"):
        return lower, upper, inside, choose((*key, "beyond"), (inside, slope)), choose((*key, "jump"), _JUMPS)
    return lower, upper, inside, slope, 0


def _box(choose: Chooser, name: str, role: Role) -> Pieces:
    """A box that holds the centre, and has `role.image` as a normal there."""
    pieces: list[Piece] = []
    for at, normal in enumerate(role.image):
        thin = () if at >= len(role.image) - role.flat else ((0, 0), (0, 0))
        lower, upper = choose((name, at, "zone"), ((-FAR, FAR),) * _OPEN[role.style] + (*_ZONES, *thin))
        pieces.append((0 if normal < 0 else lower, 0 if normal > 0 else upper, 0, 0, FAR))
    free = len(pieces) - role.flat > 1 and not any(role.image[:2])
    angle = choose((name, "angle"), ANGLES) if free else ANGLES[0]
    return _assemble(role.centre, (0,) * len(pieces), angle, 0, pieces)


def _assemble(centre: Vector, image: Vector, angle: Pair, twist: Number, pieces: list[Piece]) -> Pieces:
    size, (cosine, sine) = len(centre), angle
    planar = ((cosine, cosine, *(1,) * size), (sine, -sine, *(0,) * size), (-twist, twist, *(0,) * size))
    return Pieces(centre, image, *(data[:size] for data in planar), *zip(*pieces, strict=True))


@lru_cache(maxsize=256)
def _slopes(classes: Classes) -> _Slopes:
    """The slopes that all the classes allow, with the extreme ones among them."""
    regions = [
        tuple(Fraction(entry) for factor in cls.factors(constant) for entry in factor)
        for cls, constant in classes
        if cls.factors
    ]
    for cls, constant in classes:
        if cls.family == "function":
            regions.append((Fraction(1), Fraction(0), Fraction(0), Fraction(1)))
            if constant is not None:
                sign = Fraction(1 if cls.name == "strongly_convex" else -1)
                regions.append((Fraction(1), Fraction(0), -sign * constant, sign))
    roots = {-a / b for region in regions for a, b in (region[:2], region[2:]) if b}
    top = max(roots)
    ends = sorted(s for s in {*roots, top + 4} if all((a + b * s) * (c + d * s) >= 0 for a, b, c, d in regions))
    if not ends:
        raise Rejected("no operator has all of " + ", ".join(cls.name for cls, _ in classes))
    low, high = ends[0], ends[-1]
    inner = [low + (high - low) * Fraction(share, 4) for share in (2, 1, 3)]
    real = (min(low, high, key=abs), high, low, *inner, *(s for s in (0, 1) if low <= s <= high))
    turns = []
    if classes[0][0].family == "map":
        for slope in (low, low, *(low + (high - low) * place for place in _PLACES)):
            room = [(a + b * slope) * (c + d * slope) / -(b * d) for a, b, c, d in regions if b * d]
            if not room:
                turns += [(low, Fraction(1)), (low, Fraction(2)), (slope, Fraction(1)), (low, Fraction(1, 4))]
            elif min(room) > 0:
                turns.append((slope, _root_below(min(room))))
    return _Slopes(real, (high, low), tuple(turns))


def _root_below(square: Fraction) -> Fraction:
    """The square root if it is rational, and else a fraction a little below it."""
    product = square.numerator * square.denominator
    scale = 1 if isqrt(product) ** 2 == product else 10**15
    return Fraction(isqrt(product * scale**2), square.denominator * scale)
