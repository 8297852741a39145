"""A step may branch and still have one formula, as an adaptive step does on a linear operator."""

import math
from contextlib import suppress
from fractions import Fraction

from lemmas.checker.orbits.letters import CHOICES, Letters, Piece, Test
from lemmas.checker.orbits.obligations import Obligations
from lemmas.checker.orbits.ratios import Ratio
from lemmas.formulas.numbers import Rejected, Vector, satisfies


def unbranched(obligations: Obligations, first: int, point: Vector) -> Vector:
    """The formula of the branches that one generic state takes, if it is proved right for all. Else the point."""
    letters = obligations.letters
    if not any(map(letters.open_pieces, point)):
        return point
    with suppress(Rejected, ArithmeticError, ValueError):
        plain = Vector(map(_Generic(letters, first).resolved, point))
        gaps = [Test("=", gap) for gap in point - plain if gap]
        if all(obligations.shows(gap, first) for gap in gaps):
            return plain
    return point


class _Generic:
    """The branches at one state that has nothing special about it. This only proposes, so roots may be rounded."""

    def __init__(self, letters: Letters, first: int) -> None:
        self.letters, self.numbers = letters, {0: Fraction(first)}

    def resolved(self, value: Ratio) -> Ratio:
        pieces = self.letters.open_pieces(value).items()
        branches = {at: self.resolved(self._taken(piece)) for at, piece in pieces if piece.op in CHOICES}
        return value.substituted(branches) if branches else value

    def _taken(self, piece: Piece) -> Ratio:
        return piece.args[0 if self._holds(piece.takes_first) else 1]

    def _holds(self, test: Test) -> bool:
        if test.value is None:
            truths = map(self._holds, test.parts)
            return all(truths) if test.op == "and" else any(truths) == (test.op == "or")
        number = self._number(test.value)
        if test.op in ("even", "odd"):
            return number % 2 == (test.op == "odd")
        return satisfies(number, test.op)

    def _number(self, value: Ratio) -> Fraction:
        for at in sorted(value.letters):
            if at not in self.numbers:
                self.numbers[at] = self._letter(at)
        return value.at({at: self.numbers[at] for at in value.letters}).constant or Fraction(0)

    def _letter(self, at: int) -> Fraction:
        piece = self.letters.pieces.get(at)
        if piece is None:
            return Fraction(math.pi) if self.letters.is_known(Ratio.letter(at)) else Fraction(7 * at * at + 3, 11)
        if piece.op in CHOICES:
            return self._number(self._taken(piece))
        return Fraction(getattr(math, piece.op)(*map(self._number, piece.args)))
