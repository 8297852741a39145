"""Piecewise polynomial formulas of the coordinates: their degree, their pieces, their kinks and their derivatives."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import combinations, product
from math import prod

from lemmas.checker.orbits.ratios import ZERO, Ratio
from lemmas.formulas.numbers import Rejected
from lemmas.notation.terms import (
    RELATIONS,
    Term,
    compare,
    has_op,
    minus,
    neg,
    number,
    plus,
    quotient,
    scalar,
    times,
    walk,
)

SWITCHES = ("min", "max", "abs", "if")
MAX_PIECES = 256
_POWERS = tuple(map(number, (1, 2, 3, 4)))


def degree(term: Term) -> int:
    """A bound on the degree of the pieces. Raises `Rejected` unless they are polynomials with affine borders."""
    op, degrees = term.op, [degree(arg) for arg in term.args]
    if op in ("number", "scalar"):
        return int(op == "scalar")
    if op in ("add", "neg", "and", "or"):
        return max(degrees)
    if op == "if":
        return max(degrees[1:])
    if op in ("min", "max", "abs", *RELATIONS) and max(degrees) <= 1:
        return max(degrees)
    if op == "mul":
        return sum(degrees)
    if op == "div" and not is_piecewise(term.args[1]) and not degrees[1] and pieces(term.args[1], {})[0]:
        return degrees[0]
    if op == "pow" and term.args[1] in _POWERS:
        return degrees[0] * int(term.args[1].value)
    raise Rejected


def is_piecewise(term: Term) -> bool:
    return has_op(term, *SWITCHES)


def pieces(term: Term, letters: Mapping[str, Ratio]) -> list[Ratio]:
    """Polynomials of which the formula is one at each point."""
    if term.op in ("number", "scalar"):
        return [letters[term.name] if term.name else Ratio.of(term.value)]
    parts = [pieces(arg, letters) for arg in term.args if arg.kind == "scalar"]
    if term.op == "abs":
        return [*parts[0], *(-part for part in parts[0])]
    if term.op in SWITCHES:
        return [piece for part in parts for piece in part]
    if prod(map(len, parts)) > MAX_PIECES:
        raise Rejected
    return [_combined(term.op, values) for values in product(*parts)]


def _combined(op: str, values: tuple[Ratio, ...]) -> Ratio:
    first, last = values[0], values[-1]
    if op == "pow":
        return first ** int(last.constant or 1)
    if op in ("mul", "div"):
        return first * last if op == "mul" else first / last
    return -first if op == "neg" else sum(values, ZERO)


def kinks(term: Term) -> tuple[Fraction, ...]:
    """The points of the line at which a formula in x may pass from one piece to another."""
    gaps = (gap for border in _borders(term) for gap in pieces(border, {"x": Ratio.letter(1)}))
    roots = {(Ratio.letter(1) - gap / gap.slope(1)).constant for gap in gaps if gap.slope(1)}
    return tuple(sorted(root for root in roots if root is not None))


def _borders(term: Term) -> Iterator[Term]:
    for part in walk(term):
        if part.op == "abs":
            yield part.args[0]
        elif part.op in ("min", "max", *RELATIONS):
            yield from (minus(a, b) for a, b in combinations(part.args, 2))


def derivative(term: Term, name: str) -> Term:
    """The derivative of each piece. Whether that is a gradient is checked with the function's classes."""
    op, args = term.op, term.args
    if op in ("number", "scalar"):
        return number(int(term.name == name))
    if op == "abs":
        return derivative(scalar("max", args[0], neg(args[0])), name)
    if op in ("min", "max") and len(args) > 1:
        rest = scalar(op, *args[1:])
        return derivative(scalar("if", compare(args[0], "<" if op == "min" else ">", rest), args[0], rest), name)
    slopes = tuple(derivative(arg, name) if arg.kind == "scalar" else arg for arg in args)
    if op == "mul":
        return plus(times(slopes[0], args[1]), times(args[0], slopes[1]))
    if op == "pow":
        if args[1] == number(1):
            return slopes[0]
        return times(times(args[1], scalar("pow", args[0], number(args[1].value - 1))), slopes[0])
    return quotient(slopes[0], args[1]) if op == "div" else scalar(op, *slopes)
