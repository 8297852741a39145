"""Operators as a paper writes them: `-x`, `(x2, -x1)`, `x^2/2 + |x|`, `[0, 1]`, `x - 1 + N([0, oo])`."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

from lemmas.checker.orbits.ratios import ZERO, Letters, Ratio
from lemmas.checker.steps.operators import Bounds, Formula
from lemmas.errors import NotationError
from lemmas.formulas.numbers import Number, Rejected, Vector, fraction, rational, vector
from lemmas.meaning.classes import Operator
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import Term

T = TypeVar("T")

_BOX = re.compile(r"(?:^|\+)\s*(?:N|indicator)\(\s*(\[.*\])\s*\)\s*$")
_SIDE = re.compile(r"\s*\[([^\[\],]*),([^\[\],]*)\]\s*")
_L1 = re.compile(r"(?:^|\+)\s*(?:([0-9./]+)\s*\*?\s*)?(?:subdiff\(\|x\|(?:_1)?\)|\|x\|_1|\|x\|)\s*$")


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


def _names(size: int) -> list[str]:
    return ["x"] if size == 1 else [f"x{at + 1}" for at in range(size)]


def _whole_space(size: int) -> str:
    return "R" + f"^{size}" * (size > 1)


@cache
def _space(size: int) -> Setting:
    return Setting(scalars=_names(size))


def _polynomial(text: str, size: int, degree: int) -> Ratio:
    """A polynomial in the coordinates, which are the letters 1, 2, and so on."""
    letters, shape = Letters(), ("a number", "affine in the coordinates", "quadratic in the coordinates")[degree]
    unknowns = {name: letters.letter(name) for name in _names(size)}

    def value(term: Term) -> Ratio:
        parts = [value(arg) for arg in term.args]
        match term.op:
            case "number" | "scalar":
                return unknowns[term.name] if term.name else Ratio.of(term.value)
            case "add":
                return sum(parts, ZERO)
            case "neg":
                return -parts[0]
            case "mul":
                return parts[0] * parts[1]
            case "div" if parts[1].constant:
                return parts[0] / parts[1]
            case "pow" if parts[1].constant in (1, 2):
                return parts[0] * parts[0] if parts[1].constant == 2 else parts[0]
        raise Rejected

    try:
        found = value(_space(size).parse(text, "scalar"))
        if found.top.total_degree() <= degree:
            return found
    except Rejected:
        pass
    except NotationError as error:
        if not (degree and error.cause.startswith("unknown name")):
            raise
        cause = f"{error.cause.partition(';')[0]}; an operator is written with numbers and {', '.join(_names(size))}"
        raise NotationError(cause, text, error.offset) from None
    raise NotationError(f"this must be {shape}, with rational coefficients", text)


def _number(text: str) -> Number:
    return rational(_polynomial(text, 1, 0).constant)


def _box(text: str, at: int, sides: str, size: int) -> tuple[Bounds, ...]:
    def end(written: str, infinite: tuple[str, ...]) -> Number | None:
        return None if written.strip().replace("∞", "oo") in infinite else _part(text, at, written, _number)

    found = [_SIDE.fullmatch(side) for side in re.split(r"(?<=\])\s*[x×]", sides)]
    if len(found) != size or not all(found):
        raise NotationError(f"a box is needed here, such as {' x '.join(['[0, oo]'] * size)}", text, at)
    return tuple((end(side[1], ("-oo",)), end(side[2], ("oo", "+oo"))) for side in found if side)


def read_operator(operator: Operator, text: str, size: int) -> Formula:
    """A set is a box. A map is affine, and a function quadratic; either may add an l1 term, and then a box."""
    rest, weight, box = text, rational(0), tuple[Bounds, ...]()
    if operator.is_set:
        rest, box = "", () if text.strip() in ("H", _whole_space(size)) else _box(text, 0, text, size)
    if found := _BOX.search(rest):
        rest, box = rest[: found.start()], _box(text, found.start(1), found[1], size)
    if found := _L1.search(rest):
        if ("subdiff" in found[0]) == operator.is_function or (size > 1 and "_1" not in found[0]):
            norm = "|x|" + "_1" * (size > 1)
            raise NotationError(f"write {norm} in a function, and subdiff({norm}) in an operator", text, found.start())
        rest, weight = rest[: found.start()], _part(text, found.start(), found[1] or "1", _number)
    if rest != text and not rest.strip():
        rest = "0"
    places = range(1, size + 1)
    origin = dict.fromkeys(places, Fraction(0))
    if operator.is_function:
        quadratic = _part(text, 0, rest, lambda part: _polynomial(part, size, 2))
        rows = tuple(quadratic.slope(place) for place in places)
    else:
        rows = _part(text, 0, rest, lambda whole: coordinates(whole, size, lambda part: _polynomial(part, size, 1)))
    matrix = tuple(vector(row.slope(place).constant for place in places) for row in rows)
    return Formula(matrix, vector(row.at(origin).constant for row in rows), weight, box)


def combination(parts: Sequence[tuple[Any, str]]) -> str:
    """The sum of rational multiples of the named things. An empty name stands for 1."""
    text = ""
    for coefficient, name in parts:
        if size := abs(fraction(coefficient)):
            top = str(size.numerator) if not name else name if size.numerator == 1 else f"{size.numerator}*{name}"
            text += (" - " if coefficient < 0 else " + ") + top + f"/{size.denominator}" * (size.denominator > 1)
    return ("-" * text.startswith(" -") + text[3:]) or "0"


def write_operator(operator: Operator, formula: Formula) -> str:
    """Text that `read_operator` reads as the same operator."""
    names = _names(len(formula.offset))
    box = " x ".join(f"[{'-oo' if a is None else a}, {'oo' if b is None else b}]" for a, b in formula.box)
    if operator.is_set:
        return box or _whole_space(len(names))
    if operator.is_function:
        squares = [
            (formula.matrix[i][j] / (1 + (i == j)), f"{a}^2" if i == j else f"{a}*{names[j]}")
            for i, a in enumerate(names)
            for j in range(i, len(names))
        ]
        smooth = combination([*squares, *zip(formula.offset, names, strict=True)])
    else:
        rows = ([*zip(row, names, strict=True), (b, "")] for row, b in zip(formula.matrix, formula.offset, strict=True))
        smooth = str(Vector(map(combination, rows)))
    norm = "|x|" + "_1" * (len(names) > 1)
    l1 = f"{formula.weight}*" * (formula.weight != 1) + (norm if operator.is_function else f"subdiff({norm})")
    cone = f"{'indicator' if operator.is_function else 'N'}({box})"
    return " + ".join([smooth] * bool(smooth.strip("(0, )")) + [l1] * bool(formula.weight) + [cone] * bool(box)) or "0"
