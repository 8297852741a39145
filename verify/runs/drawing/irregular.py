"""Members of the classes that are not defined by slopes alone, which no narrower class holds."""

from fractions import Fraction
from functools import lru_cache
from math import isqrt

from lemmas.meaning.classes import LIPSCHITZ_FUNCTION
from lemmas.search.stock.operators import ExactClasses
from verify.runs.drawing.choices import Rejected
from verify.runs.drawing.pieces import Number, Piece, Pieces, Vector

_HALF = Fraction(1, 2)
_CONTINUITY = {"weakly_continuous", "uniformly_continuous"}
_CONES = {"monotone", "strongly_monotone", "pseudomonotone", "convex", "strongly_convex", *_CONTINUITY}
_STEEP = Fraction(10**4)
# Maps of the line that bring each point nearer to 0, their only fixed point, and are not nonexpansive.
_CONTINUOUS = Piece(-1, 1, 0, -2, 0, 1, 1, -1), Piece(-1, 1, -1, 3, 0, Fraction(1, 3), Fraction(1, 3), 0)
_DEMICLOSED = Piece(-1, 1, 0, -1, -1), Piece(-1, 1, 0, _HALF, _HALF), Piece(-1, 1, -1, 0, 1)
# Points above 1 creep towards 1, which is sent to 0. They do it so slowly that rounding does not carry them over.
_NOT_DEMICLOSED = (Piece(-1, 1, 0, Fraction(15, 16), 1),) * 3


def _names(classes: ExactClasses) -> set[str]:
    return {cls.name for cls, _ in classes}


# Quasi-nonexpansive and demicontractive maps


def only_against_fixed_points(classes: ExactClasses) -> bool:
    return {cls.scope for cls, _ in classes} - {"limits"} == {"fixed points"}


@lru_cache(maxsize=64)
def quasi_pieces(classes: ExactClasses) -> tuple[Piece, ...]:
    """`I + (Q - I)/(1 - k)` is demicontractive with the constant `k` if `Q` is quasi-nonexpansive."""
    pieces: tuple[Piece, ...] = _CONTINUOUS
    if not _names(classes) & _CONTINUITY:
        pieces += _DEMICLOSED if "demiclosed" in _names(classes) else _DEMICLOSED + _NOT_DEMICLOSED
    gain = 1 / (1 - min(constant or Fraction(0) for cls, constant in classes if cls.scope == "fixed points"))

    def steeper(piece: Piece) -> Piece:
        inside, outside, beyond = (1 + (slope - 1) * gain for slope in (piece.inside, piece.outside, piece.beyond))
        return piece._replace(inside=inside, outside=outside, beyond=beyond, jump=piece.jump * gain)

    return tuple(piece if piece in _NOT_DEMICLOSED else steeper(piece) for piece in pieces)


# Pseudomonotone maps


def may_fade(classes: ExactClasses) -> bool:
    return "pseudomonotone" in _names(classes) and _names(classes) <= {"pseudomonotone", "lipschitz", *_CONTINUITY}


def faded(monotone: Pieces, classes: ExactClasses) -> Pieces:
    """The map times a positive weight, which is pseudomonotone.

    With the weight `1/(1 + k*|s|^2)`, a map `u + G(s)` has a Lipschitz constant of at most `9/8` of that of `G`, plus
    `0.65*sqrt(k)*|u|`. The weight that is used is a mean of that one and 1.
    """
    bound = min(
        (constant for cls, constant in classes if cls.name == "lipschitz" and constant is not None), default=None
    )
    push, size = sum(abs(Fraction(entry)) for entry in monotone.image), len(monotone.centre)
    if bound is None:
        return monotone._replace(fade=(1,) * size)
    if not push:
        return _scaled(monotone, Fraction(8, 9))._replace(fade=(1,) * size)
    return _scaled(monotone, _HALF)._replace(fade=(min(Fraction(1), 2 * bound / (3 * push)) ** 2,) * size)


def _scaled(pieces: Pieces, factor: Fraction) -> Pieces:
    """The map with the same image at the centre, and every other change multiplied."""
    parts = {name: getattr(pieces, name) for name in ("twist", "inside", "outside", "beyond", "jump")}
    return pieces._replace(**{name: tuple(entry * factor for entry in data) for name, data in parts.items()})


# Maps and functions with no Lipschitz constant


def may_be_steep(classes: ExactClasses) -> bool:
    """Whether every larger multiple of a member is a member."""
    return _names(classes) <= _CONES


def steepened(member: Pieces) -> Pieces:
    return _scaled(member, _STEEP)._replace(jump=member.jump)


# Lipschitz functions


def lipschitz_bound(classes: ExactClasses) -> Fraction | None:
    return min((c for cls, c in classes if cls is LIPSCHITZ_FUNCTION and c is not None), default=None)


def without_bound(classes: ExactClasses) -> ExactClasses:
    return tuple((cls, constant) for cls, constant in classes if cls is not LIPSCHITZ_FUNCTION)


def with_bounded_slope(function: Pieces, bound: Fraction, classes: ExactClasses) -> Pieces:
    """The function made affine far out, and scaled so that no subgradient is longer than the bound."""
    room = bound - _length_above(function.image)
    if room < 0 or any(cls.name == "strongly_convex" and constant for cls, constant in classes):
        raise Rejected("no function with such a subgradient has the Lipschitz constant that is asked for")
    pieces = [_levelled(piece) for piece in function.coordinates]
    fields = dict(zip(Piece._fields, zip(*pieces, strict=True), strict=True))
    function = function._replace(hub=(0,) * len(pieces), **fields)
    if not (steepest := _length_above(tuple(map(_height, pieces)))):
        return function
    # A larger multiple of a convex function is convex, but any other class bounds the curvature.
    return _scaled(
        function, room / steepest if _names(classes) == {"convex", "lipschitz"} else min(Fraction(1), room / steepest)
    )


def _levelled(piece: Piece) -> Piece:
    lower, upper = (max(piece.lower, -2), min(piece.upper, 2)) if piece.inside else (piece.lower, piece.upper)
    return piece._replace(lower=lower, upper=upper, below=min(piece.below, 1), above=min(piece.above, 1), beyond=0)


def _height(piece: Piece) -> Number:
    """A bound on the size of a levelled piece."""
    reach = max(-piece.lower, piece.upper)
    return (
        abs(Fraction(piece.inside)) * reach + piece.jump + abs(Fraction(piece.outside)) * max(piece.below, piece.above)
    )


def _length_above(vector: Vector) -> Fraction:
    """The length if it is rational, and else a little more."""
    square = Fraction(sum(entry * entry for entry in vector))
    root = Fraction(isqrt(square.numerator), isqrt(square.denominator))
    return root if root * root == square else Fraction(isqrt(int(square * 10**6)) + 1, 1000)
