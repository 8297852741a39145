"""One operator for each instance, in floats: those of the stock, lines through 0, and a few curves."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lemmas.checker.orbits.members import Member
from lemmas.checker.orbits.operator_formulas import write_operator
from lemmas.meaning.classes import Classes, Operator
from lemmas.search.floats import Array, inner
from lemmas.search.stock.operators import Members, draw_members, point

LINES = np.array([1, 1j, 1 + 1j, 1 - 1j, 2 + 1j, 1 + 2j, 10 + 1j])
SHARE_OF_LINES, SHARE_OF_CURVES = 0.08, 0.15


class Curve(NamedTuple):
    """A map or a function on the line, for an operator that has all the `needed` classes and only `allowed` others."""

    text: str
    needed: set[str]
    allowed: set[str]
    image: Callable[[Array], Array]
    value: Callable[[Array], Array] = np.zeros_like


def _jump(x: Array) -> Array:
    return np.where(x > 1, np.maximum((x + 1) / 2, 1 + 1e-9), 0)  # Rounding must not carry a point over the jump.


_OF_CONES = {"convex_set", "convex", "maximal_monotone", "monotone"}
_CONTINUITY = {"weakly_continuous", "uniformly_continuous", "demiclosed"}
CURVES = (
    # The only fixed point is 0, and points just above 1 hardly move. So I - T is not demiclosed.
    Curve("if(x > 1, (x + 1)/2, 0)", set(), {"quasi_nonexpansive", "demicontractive"}, _jump),
    # It is positive, and so pseudomonotone, though it falls.
    Curve("max(1/2, 1 - x)", {"pseudomonotone"}, {"lipschitz", *_CONTINUITY}, lambda x: np.maximum(0.5, 1 - x)),
    # These outgrow every Lipschitz constant, and so every rule of steps that is set in advance.
    Curve("x^3", set(), {"monotone", "pseudomonotone", *_CONTINUITY}, lambda x: x**3),
    Curve("x^4/4", set(), {"convex"}, lambda x: x**3, lambda x: x**4 / 4),
)
JUMP, NO_CURVE = 0, -1


@dataclass(frozen=True)
class Bank:
    """`members`; or where `line` is not 0, the normal cone of the line that it spans; or one of the `CURVES`."""

    members: Members
    line: Array
    curve: Array

    def rows(self, chosen: Array) -> "Bank":
        return Bank(self.members.rows(chosen), self.line[chosen], self.curve[chosen])

    def mixed(self, take: Array, other: "Bank") -> "Bank":
        """With the other bank's operator where `take` holds."""
        *members, line, curve = (np.where(take, *pair) for pair in zip(other.fields, self.fields, strict=True))
        return Bank(Members(*members), line, curve)

    @property
    def fields(self) -> tuple[Array, ...]:
        return (*self.members, self.line, self.curve)

    @property
    def is_planar(self) -> Array:
        return (self.members.slope.imag != 0) | (self.line != 0)

    @property
    def is_affine(self) -> Array:
        """Whether the map, or its resolvent, is."""
        _, _, weight, low, high, _ = self.members
        return (weight == 0) & ((low == high) | (np.isinf(low) & np.isinf(high))) & (self.curve == NO_CURVE)

    @cached_property
    def _curves(self) -> list[tuple[Array, Curve]]:
        return [(self.curve == at, curve) for at, curve in enumerate(CURVES) if at in self.curve]

    def apply(self, x: Array) -> Array:
        return self._with_curves(self.members.apply(x), x)

    def _with_curves(self, images: Array, x: Array) -> Array:
        for rows, curve in self._curves:
            images = np.where(rows, curve.image(np.real(x)), images)
        return images

    def adjoint(self, x: Array) -> Array:
        return self.members.adjoint(x)

    def value(self, x: Array) -> Array:
        found = self.members.value(x)
        for rows, curve in self._curves:
            found = np.where(rows, curve.value(np.real(x)), found)
        return found

    def resolve(self, r: Array, v: Array) -> Array:
        moved = self.members.resolve(r, v)
        if len(lines := np.flatnonzero(self.line)):
            along = self.line[lines]
            moved[..., lines] = along * (inner(moved[..., lines], along) / inner(along, along))
        return moved

    def image(self, x: Array, tolerance: Array) -> tuple[Array, Array, Array]:
        """The single-valued part of the image, and the real interval around it. Outside the domain they are NaN."""
        slope, offset, weight, low, high, _ = self.members
        least, most = np.real(x) - tolerance, np.real(x) + tolerance
        below = np.where(least <= low, -np.inf, np.where(least > 0, weight, -weight))
        above = np.where(most >= high, np.inf, np.where(most < 0, -weight, weight))
        is_outside = (most < low) | (least > high) | (np.abs(inner(x, 1j * self.line)) > 10 * tolerance)
        return np.where(is_outside, np.nan, self._with_curves(slope * x + offset, x)), below, above

    def text(self, operator: Operator, row: int, dimension: int) -> str:
        if self.curve[row] != NO_CURVE:
            return CURVES[self.curve[row]].text
        span = (point(self.line[row], 2),) if self.line[row] else None
        return write_operator(operator, Member(self.members.formula(row, dimension), span=span))


def draw_bank(operator: Operator, classes: Classes, uses: set[str], size: int, random: np.random.Generator) -> Bank:
    """`classes` has the constants of each instance, and `uses` the operations in which the theorem has the operator."""
    members, names = draw_members(operator, classes, size, random), {cls.name for cls, _ in classes}
    bound = next((constant for cls, constant in classes if cls.name == "lipschitz"), np.inf)
    if "subgrad" in uses or (operator.is_function and "lipschitz" in names):
        members = _finite(members, bound, random)
    may_be_line = not operator.is_single_valued and names <= _OF_CONES and "subgrad" not in uses
    fitting = [at for at, curve in enumerate(CURVES) if curve.needed <= names <= curve.needed | curve.allowed]
    chance = random.random(size)
    is_line = may_be_line & (chance < SHARE_OF_LINES)
    is_curve = (bool(fitting) and uses.isdisjoint({"J", "prox"})) & (bound >= 1) & (chance > 1 - SHARE_OF_CURVES)
    idle = Members(0, 0, 0, -np.inf, np.inf, 5)
    members = Members(*(np.where(is_line | is_curve, *fields) for fields in zip(idle, members, strict=True)))
    curves = np.where(is_curve, random.choice(fitting or [NO_CURVE], size), NO_CURVE)
    return Bank(members, np.where(is_line, random.choice(LINES, size), 0), curves)


def _finite(members: Members, bound: Array, random: np.random.Generator) -> Members:
    """Functions with a kink in place of a domain, and with no subgradient longer than `bound`."""
    has_domain = np.isfinite(members.low) | np.isfinite(members.high)
    weight = np.where(has_domain, random.choice([1, 1, 0.5], len(has_domain)), members.weight)
    cost = np.where(np.abs(members.offset) + weight <= bound, members.cost, np.inf)
    whole = np.full(len(weight), np.inf)
    return members._replace(weight=weight, low=-whole, high=whole, cost=cost)
