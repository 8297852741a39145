"""Draws a member of any intersection of operator classes, through a given point of its graph.

A map belongs to its classes if each of its pieces has a slope that they allow, or if it multiplies a plane by such a
slope. The classes that ask less than that have further members, in `irregular`.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Literal

from lemmas.search.stock.operators import ExactClasses, slopes
from verify.runs.drawing import irregular
from verify.runs.drawing.choices import Chooser, Rejected
from verify.runs.drawing.pieces import FAR, Number, Piece, Pieces, Vector, assembled, exact, rational

Pair = tuple[Number, Number]
Style = Literal["bare", "mixed", "kinked", "oblique", "subspaces"]
"""A bare operator is neutral, or linear and extreme in its class, as in most counterexamples. A kinked one changes
between its extreme slopes. An oblique one is neutral on a turned box or a ball, so that several of them make a solution
set with corners. With `subspaces` each is neutral on one subspace and extreme across it."""

_Kind = Literal["line", "zone", "bend", "bends", "kink", "wall", "quasi"]
"""The shape of an operator in one coordinate."""

_HALF = Fraction(1, 2)
_ZONES: tuple[Pair, ...] = ((-1, 1), (0, FAR), (-FAR, 0), (0, 2), (-1, 0), (-2, _HALF), (-FAR, 1))
_STRETCHES: tuple[Pair, ...] = ((1, 1), (FAR, 1), (_HALF, 2), (3, 3))
ANGLES: tuple[Pair, ...] = ((1, 0), (1, 0), (Fraction(3, 5), Fraction(4, 5)), (Fraction(12, 13), Fraction(-5, 13)))
_MIRRORS = (0, 1, -2, 3, -3, 4, -5)
_SLIGHT_MIRRORS = (4, -4, 6, -6, 9, -9)
"""These keep the first axis near where it was: subspaces at small angles are the hard ones."""
_HUBS: Vector = (1, 0, -1, 2, _HALF)
_JUMPS: tuple[Number, ...] = (1, 1000, _HALF)
_OPEN = {"bare": 40, "mixed": 2, "kinked": 10, "oblique": 1}
"""The weight of a coordinate in which a box has no bounds."""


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
    rank: int = 1
    """With `subspaces`, so many of the first coordinates are not neutral."""
    steep: bool = False
    """Whether it may be very steep, if no class bounds its slope. Only a forward step can show the difference."""

    @property
    def active(self) -> int:
        return len(self.centre) - self.flat


@dataclass(frozen=True)
class _Slopes:
    real: tuple[Number, ...]
    ends: Pair
    turns: tuple[Pair, ...]
    shears: bool


@lru_cache(maxsize=256)
def _slopes(classes: ExactClasses) -> _Slopes:
    if (found := slopes(classes)) is None:
        raise Rejected("no operator has all of " + ", ".join(cls.name for cls, _ in classes))
    low, high = found.low, found.high
    inner = [low + (high - low) * Fraction(share, 4) for share in (2, 1, 3, Fraction(1, 8))]
    real = (min(low, high, key=abs), high, low, *inner, *(s for s in (0, 1) if low <= s <= high))
    # Of the heights over one slope, the greatest is at the edge.
    edge = sorted(found.turns, key=lambda turn: (turn.real != low, turn.imag != 1, -turn.imag))
    turns = [turn for turn in found.turns for _ in range(1 + int(turn.weight * 3))]
    return _Slopes(real, (high, low), tuple((turn.real, turn.imag) for turn in edge[:1] + turns), found.is_convex)


def draw_member(choose: Chooser, name: str, classes: ExactClasses, role: Role) -> Pieces:
    """An operator of all the classes. Choices are recorded under `name`."""
    if classes[0][0].family == "set":
        return _convex_set(choose, name, role)
    bound = irregular.lipschitz_bound(classes)
    member = _Member(choose, name, classes if bound is None else irregular.without_bound(classes), role).draw()
    if bound is not None:
        return irregular.with_bounded_slope(member, bound, classes)
    if role.steep and irregular.may_be_steep(classes) and choose((name, "steep"), (False,) * 7 + (True,)):
        return irregular.steepened(member)
    if irregular.may_fade(classes) and choose((name, "fades"), (False, True) if role.style != "bare" else (False,)):
        return irregular.faded(member, classes)
    return member


class _Member:
    def __init__(self, choose: Chooser, name: str, classes: ExactClasses, role: Role) -> None:
        self.choose, self.name, self.classes, self.role = choose, name, classes, role
        self.slopes, self.names = _slopes(classes), {cls.name for cls, _ in classes}
        self.can_idle = role.neutral in self.slopes.real
        if choose((name, "idle"), (True, False, False)) and role.style == "bare" and self.can_idle:
            self.role = replace(role, flat=len(role.centre))
        extreme = role.style in ("bare", "subspaces")
        extreme = extreme or (role.style == "mixed" and choose((name, "extreme"), (False, False, True)))
        self.real = self.slopes.ends if extreme or role.style == "kinked" else self.slopes.real
        if self.can_idle:
            self.real = (role.neutral, *self.real)
        self.kinds = self._kinds(extreme)

    def _kinds(self, extreme: bool) -> tuple[_Kind, ...]:
        role, classes = self.role, self.classes
        is_map = classes[0][0].family == "map"
        is_steep = not any(cls.steepest or cls.scope in ("implication", "limits") for cls, _ in classes)
        jumps = is_steep and role.jumps and (not is_map or ("maximal_monotone" in self.names and len(self.names) <= 2))
        jumps = jumps and "comonotone" not in self.names
        if role.style == "subspaces" and self.can_idle:
            self.role = replace(role, twists=False)
            return ("wall",) if jumps else ("line",)
        if extreme or "linear" in self.names:
            return ("line",)
        if role.style == "oblique" and self.can_idle:
            self.role = replace(role, twists=False)
            self.real = (role.neutral, *(slope for slope in self.real if slope != role.neutral))
            return ("zone",)
        kinds: list[_Kind] = ["line", "line", "zone", "zone", "bend", "bends"]
        if role.style == "kinked":
            kinds = ["bend", "bends", "bends"]
        if jumps:
            kinds += ["kink", "kink", "wall"]
        if irregular.only_against_fixed_points(classes):
            kinds += ["quasi", "quasi"]
        return tuple(kinds)

    def draw(self) -> Pieces:
        role, size = self.role, len(self.role.centre)
        if "zone" in self.kinds and role.active == size > 1 and self.choose((self.name, "round"), (False, False, True)):
            inside, outside = self.real[0], self.choose((self.name, "slope"), self.real)
            ball = assembled(role.centre, role.image, [Piece(-FAR, FAR, inside, outside)] * size)
            return ball._replace(hub=_hub(self.choose, self.name, size))
        pieces, twists = [self._piece(at) for at in range(size)], list[Number]([0] * size)
        for at in range(0, role.active - 1, 2) if role.twists and self.slopes.turns else ():
            if (plane := self._plane(at)) is not None:
                diagonal, twist = plane
                pieces[at : at + 2] = [Piece(0, 0, entry, entry) for entry in diagonal]
                twists[at : at + 2] = -twist, twist
        twisted = assembled(role.centre, role.image, pieces)._replace(twist=tuple(twists))
        return _turned(self.choose, self.name, role, twisted)

    def _plane(self, at: int) -> tuple[Pair, Number] | None:
        """The diagonal and the twist of a linear map of two coordinates."""
        choose, key, turns, style = self.choose, (self.name, at), self.slopes.turns, self.role.style
        planes = ["pieces", "turn", "turn"] if style == "bare" else ["pieces", "pieces", "turn", "turn", "turn"]
        if style in ("kinked", "subspaces"):
            planes = ["pieces", "pieces", "pieces", "turn"]
        elif style != "bare" and self.slopes.shears:
            planes.append("shear")
        if (plane := choose((*key, "plane"), planes)) == "pieces":
            return None
        slope, twist = choose((*key, "turn"), turns[:1] * len(turns) + turns if style == "bare" else turns)
        twist *= choose((*key, "sense"), (1, -1))
        if plane == "turn":
            return (slope, slope), twist
        high, low = self.slopes.ends  # A convex class holds the mean of two members.
        return ((slope + high) * _HALF, (slope + low) * _HALF), twist * _HALF

    def _across(self, is_active: bool) -> Piece:
        """A coordinate along the subspace or across it. A function stays finite, so its wall is only high."""
        neutral = self.role.neutral
        if is_active and "wall" in self.kinds:
            return Piece(0, 0, neutral, neutral, FAR if self.classes[0][0].family == "map" else 1000)
        slope = max(self.slopes.ends, key=lambda end: abs(Fraction(end - neutral))) if is_active else neutral
        return Piece(0, 0, slope, slope)

    def _piece(self, at: int) -> Piece:
        choose, key, real = self.choose, (self.name, at), self.real
        # Every style makes these choices: hypothesis takes the instance with the fewest for the simplest.
        kind, slope = choose((*key, "kind"), self.kinds), choose((*key, "slope"), real)
        if self.role.style == "subspaces" and self.can_idle:
            return self._across(at < self.role.rank)
        flat = at >= self.role.active and self.role.neutral == real[0]
        if flat and kind in ("line", "quasi"):
            return Piece(0, 0, real[0], real[0])
        if kind == "line":
            return Piece(0, 0, slope, slope)
        if kind == "quasi":
            return choose((*key, "quasi"), irregular.quasi_pieces(self.classes))
        lower, upper = (0, 0) if kind == "kink" and not flat else choose((*key, "zone"), _ZONES)
        inside = choose((*key, "inside"), real) if kind in ("bend", "bends") and not flat else real[0]
        if kind in ("kink", "wall"):
            return Piece(lower, upper, inside, choose((*key, "past"), (inside, slope)), choose((*key, "jump"), _JUMPS))
        if kind == "bends":
            other = next((end for end in self.slopes.ends if end != inside), inside)
            middle, beyond = choose((*key, "middle"), ((other, inside), (other, inside), (slope, other)))
            return Piece(lower, upper, inside, middle, 0, *choose((*key, "stretch"), _STRETCHES), beyond)
        return Piece(lower, upper, inside, slope)


def _hub(choose: Chooser, name: str, size: int) -> Vector:
    hub = tuple(choose((name, at, "hub"), _HUBS) for at in range(size))
    return hub if any(hub) else (1, *hub[1:])


def _turned(choose: Chooser, name: str, role: Role, pieces: Pieces) -> Pieces:
    """The operator in a frame that mixes its active coordinates."""
    if role.active > 2 and (role.style == "subspaces" or choose((name, "mirrored"), (False, True))):
        entries = _SLIGHT_MIRRORS if role.style == "subspaces" else _MIRRORS
        rest = tuple(choose((name, at, "mirror"), entries) for at in range(1, role.active))
        return pieces._replace(mirror=(int(any(rest)), *rest, *(0,) * role.flat))
    cosine, sine = choose((name, "angle"), ANGLES) if role.active > 1 else ANGLES[0]
    if not sine:
        return pieces
    return pieces._replace(cosine=(cosine, cosine, *pieces.cosine[2:]), sine=(sine, -sine, *pieces.sine[2:]))


def _convex_set(choose: Chooser, name: str, role: Role) -> Pieces:
    """A turned box or a ball that holds the centre, and has `role.image` as a normal there."""
    size = len(role.centre)
    whole = assembled(role.centre, (0,) * size, [Piece(-FAR, FAR, 0, 0, FAR)] * size)
    if role.style in ("mixed", "oblique") and role.active == size > 1 and choose((name, "round"), (False, False, True)):
        return whole._replace(
            hub=tuple(-entry for entry in role.image) if any(role.image) else _hub(choose, name, size)
        )
    turned = _turned(choose, name, role, whole)
    normals = role.image if turned == whole or not any(role.image) else rational(turned).into(exact(role.image))
    lower, upper = [], []
    for at, normal in enumerate(normals):
        thin: tuple[Pair, ...] = ((0, 0), (0, 0)) if at < role.active else ()
        zones: tuple[Pair, ...] = ((0, 0),) if at < role.rank else ((-FAR, FAR),)
        if role.style != "subspaces":
            zones = ((-FAR, FAR),) * _OPEN[role.style] + (*_ZONES, *thin)
        low, high = choose((name, at, "zone"), zones)
        lower.append(0 if normal < 0 else low)
        upper.append(0 if normal > 0 else high)
    return turned._replace(lower=tuple(lower), upper=tuple(upper))
