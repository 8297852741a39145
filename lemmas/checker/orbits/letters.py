"""What the letters of a `Ratio` stand for: n, formulas of n that are not rational, unknowns, and pieces of them."""

from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from itertools import islice
from typing import Any

from lemmas.checker.orbits.ratios import MAX_LETTERS, Ratio
from lemmas.formulas.numbers import Rejected, Vector, fraction
from lemmas.meaning.rewriting import rational
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, as_op, compare, number, times, walk

N = Term("n", "scalar")
MAX_PARTS = 600


@dataclass(frozen=True)
class Test:
    """A condition whose truth is open: `value op 0`, a parity of `value`, or the `and`, `or` or `not` of `parts`."""

    op: str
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

    op: str
    args: tuple[Ratio, ...]
    test: Test | None = None


class Letters:
    """Gives a letter to each piece and to each unknown. A letter is known if it depends on n alone."""

    def __init__(self) -> None:
        self.keys: list[object] = [N]
        self.pieces: dict[int, Piece] = {}

    def _place(self, key: object) -> int:
        if key not in self.keys:
            if len(self.keys) == MAX_LETTERS:
                raise Rejected("the formulas have too many distinct parts")
            self.keys.append(key)
        return self.keys.index(key)

    def letter(self, key: object) -> Ratio:
        """A key that is a term is a formula of n. Any other names an unknown."""
        return Ratio.letter(self._place(key))

    def unknown(self) -> Ratio:
        """A new number, of which nothing is known."""
        return self.letter(len(self.keys))

    def piece(self, op: str, *args: Ratio, test: Test | None = None) -> Ratio:
        piece = Piece(op, args, test)
        key: object = piece
        if self.is_known(*args, *(test.values if test else ())):
            conditions = [self.condition(test)] if test else []
            key = Term(as_op(op), "scalar", (*conditions, *map(self.term, args)))
            if next(islice(walk(key), MAX_PARTS, None), None):  # Nested roots double in length at each step.
                raise Rejected("the formulas grow too large")
        self.pieces[place := self._place(key)] = piece
        return Ratio.letter(place)

    def is_known(self, *values: Ratio) -> bool:
        return all(isinstance(self.keys[at], Term) for value in values for at in value.letters)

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

    def condition(self, test: Test) -> Term:
        """A test of known values as a formula."""
        if test.value is None:
            return Term(as_op(test.op), "condition", tuple(map(self.condition, test.parts)))
        if test.op in ("even", "odd"):
            return Term(as_op(test.op), "condition", (self.term(test.value),))
        return compare(self.term(test.value), as_op(test.op), number(0))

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
            parts.append(part if coefficient > 0 else Term("neg", "scalar", (part,)))
        return parts[0] if len(parts) == 1 else Term("add", "scalar", tuple(parts))


def is_positive(key: object) -> bool:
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
    return base if exponent == 1 else Term("pow", "scalar", (base, number(exponent)))


def _quotient(top: Term, bottom: Term, sign: Fraction) -> Term:
    size = top if bottom == number(1) else Term("div", "scalar", (top, bottom))
    return Term("neg", "scalar", (size,)) if sign < 0 else size
