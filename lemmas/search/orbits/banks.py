"""One operator for each instance, in floats: those of the stock, lines through 0, and a map with a jump."""

from dataclasses import dataclass

import numpy as np

from lemmas.checker.orbits.formulas import write_operator
from lemmas.checker.orbits.members import Member
from lemmas.formulas.numbers import vector
from lemmas.meaning.classes import Classes, Operator
from lemmas.search.floats import Array, inner
from lemmas.search.stock.operators import Members, draw_members, simple

LINES = np.array([1, 1j, 1 + 1j, 1 - 1j, 2 + 1j, 1 + 2j, 10 + 1j])
SHARE_OF_LINES, SHARE_OF_JUMPS = 0.08, 0.15
# The only fixed point is 0, and points just above 1 hardly move. So I - T is not demiclosed.
JUMP, JUMP_IN_THE_PLANE = "if(x > 1, (x + 1)/2, 0)", "(if(x1 > 1, (x1 + 1)/2, 0), 0)"


@dataclass(frozen=True)
class Bank:
    """`members`; or where `line` is not 0, the normal cone of the line that it spans; or where it `jumps`, `JUMP`."""

    members: Members
    line: Array
    jumps: Array

    def rows(self, chosen: Array) -> "Bank":
        return Bank(self.members.rows(chosen), self.line[chosen], self.jumps[chosen])

    @property
    def fields(self) -> tuple[Array, ...]:
        return (*self.members, self.line, self.jumps)

    @property
    def is_planar(self) -> Array:
        return (self.members.slope.imag != 0) | (self.line != 0)

    @property
    def is_affine(self) -> Array:
        """Whether the map, or its resolvent, is."""
        _, _, weight, low, high, _ = self.members
        return (weight == 0) & ((low == high) | (np.isinf(low) & np.isinf(high))) & ~self.jumps

    def apply(self, x: Array) -> Array:
        slope, offset, weight, *_ = self.members
        found = slope * x + offset
        if weight.any():
            found = found + weight * (np.sign(np.real(x)) + 1j * np.sign(np.imag(x)))
        if self.jumps.any():  # Rounding must not carry a point over the jump.
            found = np.where(self.jumps & (np.real(x) > 1), np.maximum((np.real(x) + 1) / 2, 1 + 1e-9), found)
        return found

    def adjoint(self, x: Array) -> Array:
        return np.conj(self.members.slope) * x

    def value(self, x: Array) -> Array:
        slope, offset, weight, *_ = self.members
        return inner(x, slope * x / 2 + offset) + weight * (np.abs(np.real(x)) + np.abs(np.imag(x)))

    def resolve(self, r: Array, v: Array) -> Array:
        slope, offset, weight, low, high, _ = self.members
        moved, cut = v - r * offset + 0j, r * weight
        for part in (moved.real, moved.imag) if weight.any() else ():
            part -= np.minimum(np.maximum(part, -cut), cut)
        moved /= 1 + r * slope
        moved.real = np.minimum(np.maximum(moved.real, low), high)
        if len(lines := np.flatnonzero(self.line)):
            along = self.line[lines]
            moved[..., lines] = along * (inner(moved[..., lines], along) / inner(along, along))
        return moved

    def image(self, x: Array, tolerance: Array) -> tuple[Array, Array, Array]:
        """The affine part of the image, and the real interval around it. Outside the domain they are not numbers."""
        slope, offset, weight, low, high, _ = self.members
        least, most = np.real(x) - tolerance, np.real(x) + tolerance
        below = np.where(least <= low, -np.inf, np.where(least > 0, weight, -weight))
        above = np.where(most >= high, np.inf, np.where(most < 0, -weight, weight))
        is_outside = (most < low) | (least > high) | (np.abs(inner(x, 1j * self.line)) > 10 * tolerance)
        return np.where(is_outside, np.nan, slope * x + offset), below, above

    def text(self, operator: Operator, row: int, dimension: int) -> str:
        if self.jumps[row]:
            return JUMP if dimension == 1 else JUMP_IN_THE_PLANE
        line = self.line[row]
        span = (vector(map(simple, (line.real, line.imag))),) if line else None
        return write_operator(operator, Member(self.members.formula(row, dimension), span=span))


def draw_bank(operator: Operator, classes: Classes, size: int, random: np.random.Generator) -> Bank:
    """`classes` has the constants of each instance."""
    members, names = draw_members(operator, classes, size, random), {cls.name for cls, _ in classes}
    may_be_line = not operator.is_single_valued and names <= {"convex_set", "convex", "maximal_monotone", "monotone"}
    may_jump = names <= {"quasi_nonexpansive", "demicontractive"}
    chance = random.random(size)
    is_line, jumps = may_be_line & (chance < SHARE_OF_LINES), may_jump & (chance < SHARE_OF_JUMPS)
    idle = Members(0, 0, 0, -np.inf, np.inf, 5)
    members = Members(*(np.where(is_line | jumps, *fields) for fields in zip(idle, members, strict=True)))
    return Bank(members, np.where(is_line, random.choice(LINES, size), 0), jumps)
