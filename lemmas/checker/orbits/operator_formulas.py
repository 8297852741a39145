"""Operators as a paper writes them: `-x`, `(x2, -x1)`, `x^2/2 + |x|`, `[0, 1]`, `x - 1 + N([0, oo])`."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from itertools import pairwise
from typing import Any, TypeVar

from lemmas.checker.orbits.members import Member, Piecewise, coordinate_names
from lemmas.checker.orbits.piecewise import degree, derivative, is_piecewise, kinks, pieces
from lemmas.checker.orbits.ratios import Ratio
from lemmas.checker.steps.operators import Bounds, Formula
from lemmas.errors import NotationError
from lemmas.formulas.numbers import Number, Rejected, Vector, dot, fraction, rational, vector
from lemmas.meaning.classes import Operator
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import Term
from lemmas.notation.vocabulary import RESERVED

T = TypeVar("T")

_BOX = re.compile(r"(?:^|\+)\s*(?:N|indicator)\(\s*(\[.*\])\s*\)\s*$")
_SIDE = re.compile(r"\s*\[([^\[\],]*),([^\[\],]*)\]\s*")
_SPAN = re.compile(r"\s*span\((.*)\)\s*")
_CONE_OF_SPAN = re.compile(r"\s*(?:N|indicator)\(\s*span\((.*)\)\s*\)\s*")
_POINT = re.compile(r"\([^()]*\)")
_WORD = re.compile(r"(?<![0-9.])[A-Za-z]\w*")
_L1 = re.compile(r"(?:^|\+)\s*(?:([0-9./]+)\s*\*?\s*)?(?:subdiff\(\|x\|(?:_1)?\)|\|x\|_1|\|x\|)\s*([+-][ 0-9./]+)?$")
MAX_DEGREE = 4


def _part(text: str, at: int, part: str, read: Callable[[str], T]) -> T:
    """Read a part of a text, and place any error in the whole."""
    try:
        return read(part)
    except NotationError as error:
        raise NotationError(error.cause, text, at + error.offset) from None


def coordinates(text: str, size: int, read: Callable[[str], T]) -> tuple[T, ...]:
    """The coordinates of `(a, b)`. On the line the brackets are not needed, and a plain `0` has any size."""
    if size == 1 or text.strip() == "0":
        return (read(text),) * size
    depth, cuts, inside = 0, [], text.strip()
    for at, char in enumerate(text):
        if char == "," and depth == 1:
            cuts.append(at)
        depth += (char in "([{") - (char in ")]}")
    if len(cuts) != size - 1 or not (inside.startswith("(") and inside.endswith(")")):
        raise NotationError(f"{size} coordinates are needed here, in round brackets and with commas between", text)
    ends = [text.index("("), *cuts, text.rindex(")")]
    return tuple(_part(text, a + 1, text[a + 1 : b], read) for a, b in pairwise(ends))


def whole_space(size: int) -> str:
    return "R" if size == 1 else f"R^{size}"


@cache
def space(size: int, index: str = "n") -> Setting:
    """The setting in which the coordinates are numbers."""
    return Setting(scalars=coordinate_names(size), index=index)


def _formula(text: str, size: int, most: int) -> Term:
    """A formula in the coordinates, whose pieces have at most this degree."""
    names = coordinate_names(size)
    for word in _WORD.finditer(text):
        if most and word[0] not in (*names, *RESERVED):
            cause = f"unknown name '{word[0]}'; an operator is written with numbers and {', '.join(names)}"
            raise NotationError(cause, text, word.start())
    term = space(size).parse(text, "scalar")
    with suppress(Rejected):
        if degree(term) <= most and (most or not is_piecewise(term)):
            return term
    if not most:
        raise NotationError("this must be a rational number", text)
    shape = f"a polynomial of degree at most {most} with rational coefficients, or piecewise so with affine borders"
    raise NotationError(f"this must be {shape}", text)


def _polynomial(term: Term, size: int) -> Ratio:
    """A formula of one piece. The coordinates are the letters 1, 2, and so on."""
    return pieces(term, {name: Ratio.letter(at) for at, name in enumerate(coordinate_names(size), 1)})[0]


def _number(text: str) -> Number:
    return rational(_polynomial(_formula(text, 1, 0), 1).constant)


def _box(text: str, at: int, sides: str, size: int) -> tuple[Bounds, ...]:
    def end(written: str, infinite: tuple[str, ...]) -> Number | None:
        return None if written.strip().replace("∞", "oo") in infinite else _part(text, at, written, _number)

    found = [_SIDE.fullmatch(side) for side in re.split(r"(?<=\])\s*[x×]", sides)]
    if len(found) != size or not all(found):
        raise NotationError(f"a box is needed here, such as {' x '.join(['[0, oo]'] * size)}", text, at)
    return tuple((end(side[1], ("-oo",)), end(side[2], ("oo", "+oo"))) for side in found if side)


def _span(text: str, at: int, inside: str, size: int) -> tuple[Vector, ...]:
    """An orthogonal basis, by Gram and Schmidt."""
    points = list(_POINT.finditer(inside))
    if not points or _POINT.sub("", inside).strip(", "):
        raise NotationError("a span is needed here, such as span((1, 2))", text, at)
    basis: list[Vector] = []
    for point in points:
        v = Vector(_part(text, at + point.start(), point[0], lambda whole: coordinates(whole, size, _number)))
        v = sum((e * -(dot(e, v) / dot(e, e)) for e in basis), v)
        if any(v):
            basis.append(v)
    return tuple(basis)


def read_operator(operator: Operator, text: str, size: int) -> Member:
    """A set is a box or a span. Maps and functions are piecewise polynomial.

    Either may add an l1 term and then a box, or be the normal cone or the indicator of a span and nothing else.
    """
    origin = vector([0] * size)
    zero = Formula((origin,) * size, origin)
    if found := (_SPAN if operator.is_set else _CONE_OF_SPAN).fullmatch(text):
        return Member(zero, span=_span(text, found.start(1), found[1], size))
    if operator.is_set:
        return Member(replace(zero, box=() if text.strip() in ("H", whole_space(size)) else _box(text, 0, text, size)))
    rest, rough = _rough_part(operator, text, size, zero)
    if operator.is_function:
        potential = _part(text, 0, rest, lambda part: _formula(part, size, MAX_DEGREE))
        rows = tuple(derivative(potential, name) for name in coordinate_names(size))
    else:
        potential = None
        read = partial(_formula, size=size, most=MAX_DEGREE - 1)
        rows = _part(text, 0, rest, lambda whole: coordinates(whole, size, read))
    try:
        is_straight = degree(potential) <= 2 if potential else max(map(degree, rows)) <= 1
        if not is_straight or any(map(is_piecewise, rows)):
            return Member(rough, Piecewise(rows, potential, kinks(rows[0]) if is_straight and size == 1 else None))
        polynomials, places = [_polynomial(row, size) for row in rows], range(1, size + 1)
        at_origin = dict.fromkeys(places, Fraction(0))
        constant = _polynomial(potential, size).at(at_origin).constant if potential else None
    except Rejected:
        raise NotationError("the formula is too intricate", text) from None
    matrix = tuple(vector(row.slope(place).constant for place in places) for row in polynomials)
    offset = vector(row.at(at_origin).constant for row in polynomials)
    return Member(replace(rough, matrix=matrix, offset=offset), constant=constant or Fraction(0))


def _rough_part(operator: Operator, text: str, size: int, formula: Formula) -> tuple[str, Formula]:
    """The text before the l1 term and the box, and the formula with those two."""
    rest = text
    if found := _BOX.search(rest):
        rest, formula = rest[: found.start()], replace(formula, box=_box(text, found.start(1), found[1], size))
    found = _L1.search(rest)
    if found and ("subdiff" in found[0] or operator.is_function or not operator.is_single_valued):
        if ("subdiff" in found[0]) == operator.is_function or (size > 1 and "_1" not in found[0]):
            norm = _l1_norm(size)
            raise NotationError(f"write {norm} in a function, and subdiff({norm}) in an operator", text, found.start())
        formula = replace(formula, weight=_part(text, found.start(), found[1] or "1", _number))
        rest = (rest[: found.start()].rstrip() or "0") + (found[2] or "")
    return "0" if rest != text and not rest.strip() else rest, formula


def _l1_norm(size: int) -> str:
    return "|x|" if size == 1 else "|x|_1"


def combination(parts: Sequence[tuple[Any, str]]) -> str:
    """The sum of rational multiples of the named things. An empty name stands for 1."""
    text = ""
    for coefficient, name in parts:
        if size := abs(fraction(coefficient)):
            top = str(size.numerator) if not name else name if size.numerator == 1 else f"{size.numerator}*{name}"
            text += " - " if coefficient < 0 else " + "
            text += f"{top}/{size.denominator}" if size.denominator > 1 else top
    return f"-{text[3:]}" if text.startswith(" -") else text[3:] or "0"


def counter(start: int, first: int = 1) -> str:
    """n, moved so that it is `first` at the start."""
    return combination([(1, "n"), (first - start, "")])


def write_operator(operator: Operator, member: Member) -> str:
    """Text that `read_operator` reads as the same operator."""
    formula, size = member.formula, len(member.formula.offset)
    domain = " x ".join(f"[{'-oo' if a is None else a}, {'oo' if b is None else b}]" for a, b in formula.box)
    if member.span is not None:
        domain = f"span({', '.join(str(e) if size > 1 else f'({e})' for e in member.span or [formula.offset])})"
    if operator.is_set:
        return domain or whole_space(size)
    has_single_part = member.piecewise or member.constant or any(map(any, (*formula.matrix, formula.offset)))
    parts = [_single_part(operator, member)] if has_single_part else []
    if formula.weight:
        norm = _l1_norm(size) if operator.is_function else f"subdiff({_l1_norm(size)})"
        parts.append(norm if formula.weight == 1 else f"{formula.weight}*{norm}")
    if domain:
        parts.append(f"indicator({domain})" if operator.is_function else f"N({domain})")
    return " + ".join(parts) or "0"


def _single_part(operator: Operator, member: Member) -> str:
    formula, names = member.formula, coordinate_names(len(member.formula.offset))
    if piecewise := member.piecewise:
        return show(piecewise.potential) if piecewise.potential else str(Vector(map(show, piecewise.image)))
    if not operator.is_function:
        rows = ([*zip(row, names, strict=True), (b, "")] for row, b in zip(formula.matrix, formula.offset, strict=True))
        return str(Vector(map(combination, rows)))
    squares = [
        (formula.matrix[i][j] / 2, f"{a}^2") if i == j else (formula.matrix[i][j], f"{a}*{names[j]}")
        for i, a in enumerate(names)
        for j in range(i, len(names))
    ]
    return combination([*squares, *zip(formula.offset, names, strict=True), (member.constant, "")])
