"""What the letters of a `Ratio` stand for: n, formulas of n that are not rational, unknowns, and pieces of them."""

from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from itertools import islice
from typing import Any, Literal, NamedTuple

from lemmas.checker.orbits.ratios import MAX_LETTERS, Ratio
from lemmas.formulas.numbers import Rejected, Vector, fraction
from lemmas.meaning.rewriting import rational
from lemmas.notation.printer import show
from lemmas.notation.terms import INDEX, Op, Term, as_op, compare, neg, number, plus, quotient, scalar, times, walk

MAX_PARTS = 600
CHOICES = ("min", "max", "if")


@dataclass(frozen=True)
class Test:
    """A condition whose truth is open: `value op 0`, a parity of `value`, or the `and`, `or` or `not` of `parts`."""

    op: Op | Literal["not"]
    value: Ratio | None = None
    parts: tuple["Test", ...] = ()

    @property
    def values(self) -> list[Ratio]:
        return [self.value] if self.value is not None else [value for part in self.parts for value in part.values]


Truth = bool | Test


def negation(test: Test) -> Test:
    return Test("not", parts=(test,))


@dataclass(frozen=True)
class Piece:
    """A function of values that is not rational. An `if` is the first of them where `test` holds, else the second."""

    op: Op
    args: tuple[Ratio, ...]
    test: Test | None = None

    @property
    def takes_first(self) -> Test:
        """Where one of the `CHOICES` is its first value."""
        return self.test or Test("<=" if self.op == "min" else ">=", self.args[0] - self.args[1])


class Coordinate(NamedTuple):
    """Of a name at `n + shift`, for which the instance has no formula."""

    name: str
    shift: int
    axis: int


Key = Term | Piece | Coordinate | int
"""What a letter stands for: a formula of n, a piece that reads unknowns, an iterate's coordinate, or any number."""


class Letters:
    """Gives a letter to each piece and to each unknown. A letter is known if it depends on n alone."""

    def __init__(self) -> None:
        self.keys: list[Key] = [INDEX]
        self.pieces: dict[int, Piece] = {}

    def _place(self, key: Key) -> int:
        if key not in self.keys:
            if len(self.keys) == MAX_LETTERS:
                raise Rejected("the formulas have too many distinct parts")
            self.keys.append(key)
        return self.keys.index(key)

    def letter(self, key: Key) -> Ratio:
        return Ratio.letter(self._place(key))

    def unknown(self) -> Ratio:
        """A new number, of which nothing is known."""
        return self.letter(len(self.keys))

    def piece(self, op: Op, *args: Ratio, test: Test | None = None) -> Ratio:
        piece = Piece(op, args, test)
        key: Key = piece
        if self.is_known(*args, *(test.values if test else ())):
            key = self.formula(piece)
            if next(islice(walk(key), MAX_PARTS, None), None):  # Nested roots double in length at each step.
                raise Rejected("the formulas grow too large")
        self.pieces[place := self._place(key)] = piece
        return Ratio.letter(place)

    def is_known(self, *values: Ratio) -> bool:
        return all(isinstance(self.keys[at], Term) for value in values for at in value.letters)

    def open_pieces(self, value: Ratio) -> dict[int, Piece]:
        """The pieces of a value that read unknowns, by their letters."""
        return {at: key for at in sorted(value.letters) if isinstance(key := self.keys[at], Piece)}

    def signs(self, value: Ratio, first: int) -> set[int]:
        """A set that holds the sign at every `n >= first`."""
        if not all(is_positive(self.keys[at]) for at in value.letters - {0}):
            return {-1, 0, 1}
        return value.signs(first)

    def term(self, value: Ratio) -> Term:
        """A known value as a formula, factored."""
        if value.constant is not None:
            return _quotient(number(abs(value.constant.numerator)), number(value.constant.denominator), value.constant)
        size, factors = value.factors()
        top = self._product(abs(size.numerator), [(part, power) for part, power in factors if power > 0])
        bottom = self._product(size.denominator, [(part, -power) for part, power in factors if power < 0])
        return _quotient(top, bottom, size)

    def formula(self, piece: Piece) -> Term:
        """A piece of known values as a formula."""
        conditions = [self.condition(piece.test)] if piece.test else []
        return scalar(piece.op, *conditions, *map(self.term, piece.args))

    def condition(self, test: Test) -> Term:
        """A test of known values as a formula."""
        op = as_op(test.op)
        if test.value is None:
            return Term(op, "condition", tuple(map(self.condition, test.parts)))
        if op in ("even", "odd"):
            return Term(op, "condition", (self.term(test.value),))
        return compare(self.term(test.value), op, number(0))

    def text(self, value: Ratio) -> str:
        return show(self.term(value))

    def point(self, point: Vector) -> str:
        """`1/n`, or `(1, 1/n)`."""
        return str(Vector(map(self.text, point)))

    def _product(self, size: int, factors: list[tuple[Ratio, int]]) -> Term:
        return reduce(times, (_power(self._sum(part.top), power) for part, power in factors), number(size))

    def _sum(self, polynomial: Any) -> Term:
        parts = []
        for powers, coefficient in polynomial.terms():
            part = number(abs(fraction(coefficient)))
            for key, power in zip(self.keys, powers, strict=False):
                if not power:
                    continue
                if not isinstance(key, Term):
                    raise Rejected("a value depends on iterates for which there is no formula")
                part = times(part, _power(key, power))
            parts.append(part if coefficient > 0 else neg(part))
        return parts[0] if len(parts) == 1 else plus(*parts)


def is_positive(key: Key) -> bool:
    """Whether a letter is plainly positive: pi, an exponential, or a power or root of a positive number."""
    if not isinstance(key, Term):
        return False
    if key.op in ("pow", "sqrt"):
        return all(part.op in ("number", "div") and (part.args or part.value > 0) for part in walk(key.args[0]))
    return key.op in ("pi", "exp")


def _power(base: Term, power: int) -> Term:
    """Where a root or a fractional power has a value, its base is not negative, so the exponents multiply."""
    if power == 1:
        return base
    exponent = Fraction(int(power))
    if base.op == "sqrt":
        base, exponent = base.args[0], exponent / 2
    elif base.op == "pow" and (inner := rational(base.args[1])) is not None:
        base, exponent = base.args[0], exponent * inner
    return base if exponent == 1 else scalar("pow", base, number(exponent))


def _quotient(top: Term, bottom: Term, sign: Fraction) -> Term:
    size = top if bottom == number(1) else quotient(top, bottom)
    return neg(size) if sign < 0 else size
