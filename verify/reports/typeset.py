"""Typed terms laid out as a paper has them: Greek letters, subscripts, fractions, and no needless bracket."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import pairwise

from lemmas.meaning.setting import Setting
from lemmas.notation.lexer import plain_name
from lemmas.notation.terms import ASYMPTOTICS, BINDERS, RELATIONS, Term, number, walk
from verify.reports.boxes import COMMA, EMPTY, PIECE, SPACE, Box, fence, group, row, scripts, width

GREEK = {plain_name(letter): letter for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"}
SIGNS = {"<=": "≤", ">=": "≥", "!=": "≠", "-": "−", "*": "⋅"}
RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
INFINITY = Box("sign", "∞")

_ACCENTS = {"star": "∗", "dagger": "†", "bar": "¯", "hat": "^", "tilde": "~"}
_VARIANTS = {"varphi": "φ", "varepsilon": "ε", "ell": "ℓ"}
_ONE_LINE = 72.0
# How tightly a layout binds. `_LOOSE` is what may be a term but no factor: a limit, or a quotient with a slash.
_CONDITION, _SUM, _LOOSE, _PRODUCT, _POWER, _ATOM = range(6)
_N = Box("letter", "n")
_MINUS = Box("sign", "−")


def infix(sign: str) -> Box:
    return Box("infix", SIGNS.get(sign, sign))


def name_box(name: str, *below: Box) -> Box:
    """`theta1` and `theta_1` are a Greek letter with a subscript, to which `below` is added."""
    stem, *tails = re.findall(r"[A-Za-z]+|[0-9]+", name)
    accent = re.fullmatch(r"(.+)(star|dagger|bar|hat|tilde)", stem)
    if accent and (len(accent[1]) == 1 or accent[1] in GREEK):
        return _accented(name_box(accent[1] + name.removeprefix(stem), *below), _ACCENTS[accent[2]])
    marks = [Box("number", tail) if tail.isdigit() else _stem(tail) for tail in tails] + list(below)
    primes = Box("sign", "′" * name.count("'")) if "'" in name else EMPTY
    if not marks and primes == EMPTY:
        return _stem(stem)
    return scripts(_stem(stem), row(*[box for mark in marks for box in (COMMA, mark)][1:]), primes)


def _accented(box: Box, accent: str) -> Box:
    """A star or a dagger is a superscript, and the others stand over the letter."""
    if accent in "∗†":
        return scripts(box, above=Box("sign", accent))
    if box.tag == "scripts":
        return box._replace(parts=(_accented(box.parts[0], accent), *box.parts[1:]))
    return Box("accent", accent, (box,))


def _stem(stem: str) -> Box:
    letter = GREEK.get(stem) or _VARIANTS.get(stem, stem)
    upright = len(letter) > 1 or unicodedata.name(letter).startswith("GREEK CAPITAL")
    return Box("word" if upright else "letter", letter)


def _index(shift: int) -> Box:
    return row(_N, infix("+" if shift > 0 else "-"), Box("number", str(abs(shift)))) if shift else _N


def _number(value: Fraction) -> tuple[Box, int]:
    """A number of the notation, which is a decimal, and a power of ten where that is much shorter."""
    with localcontext(prec=1100):
        decimal = (Decimal(abs(value.numerator)) / value.denominator).normalize()
    mantissa, exponent = f"{decimal:e}".split("e")
    box, level = Box("number", f"{decimal:f}"), _ATOM
    if len(box.text) > len(mantissa) + 6:
        size = Box("number", str(abs(int(exponent))))
        box, level = scripts(Box("number", "10"), above=row(_MINUS, size) if int(exponent) < 0 else size), _POWER
        if mantissa != "1":
            box, level = row(Box("number", mantissa), infix("*"), box), _PRODUCT
    return (row(_MINUS, box), _SUM) if value < 0 else (box, level)


def _bound(box: Box, own: int, wanted: int) -> Box:
    return box if own >= wanted else fence("(", box, ")")


def _edge(box: Box, side: int) -> Box:
    """What a neighbour touches: the first part if `side` is 0, and the last if it is -1."""
    while box.parts and box.tag in ("row", "run", "product", "scripts", "under"):
        box = box.parts[0 if box.tag in ("scripts", "under") else side]
    return box


def _product(factors: Sequence[Box]) -> Box:
    """Factors side by side, with a dot where they would read as one number, and a gap beside a word."""
    parts = [factors[0]]
    for before, box in pairwise(factors):
        left, right = _edge(before, -1).tag, _edge(box, 0).tag
        barred = right == "fence" and _edge(box, 0).parts[0].text in "|‖"
        if right == "number" or (left, right) == ("number", "fraction"):
            box = row(infix("*"), box)
        elif {"word", "fraction"} & {left, right} or (barred and left == "fence"):
            box = row(SPACE, box)
        parts.append(box)
    return group("product", *parts)


def listed_boxes(boxes: Sequence[Box]) -> Box:
    return group("run", *(row(box, COMMA) for box in boxes[:-1]), boxes[-1])


def _call(head: Box, argument: Box) -> Box:
    return row(head, fence("(", argument, ")"))


def _has_bare_limit(term: Term) -> bool:
    return term.op in ASYMPTOTICS or (term.op in ("add", "neg") and any(map(_has_bare_limit, term.args)))


class Typesetter:
    """Lays out the terms of one setting. With `flat`, as within a sentence, a quotient has a slash."""

    def __init__(self, setting: Setting, flat: bool = False) -> None:
        self.setting, self.flat = setting, flat
        self._small = self if flat else Typesetter(setting, flat=True)
        self._varying: dict[str, bool] = {}

    def box(self, term: Term, level: int = _CONDITION) -> Box:
        """The term, in brackets if it binds less tightly than `level`."""
        return _bound(*self._layout(term), level)

    def _varies(self, term: Term) -> bool:
        """Whether it depends on n. An abbreviation that does not has no subscript."""
        if term.op != "defined":
            return term.op in ("n", "sequence") or (term.op not in BINDERS and any(map(self._varies, term.args)))
        if term.name not in self._varying:
            found = self.setting.definitions.get(term.name)
            self._varying[term.name] = found is None or found.is_state or self._varies(found.body)
        return self._varying[term.name]

    def _layout(self, term: Term) -> tuple[Box, int]:
        op, args = term.op, term.args
        match op:
            case "number" | "zero":
                return _number(term.value)
            case "n":
                return _index(term.shift), _SUM if term.shift else _ATOM
            case "add":
                return self._sum(args), _SUM
            case "neg":
                return row(_MINUS, self.box(args[0], _LOOSE)), _SUM
            case "mul":
                return self._times(term)
            case "div":
                return self._quotient(*args)
            case "pow":
                return scripts(self.box(args[0], _ATOM), above=self._small.box(args[1])), _POWER
            case "image" if args[0] != number(1):
                return _product([self.box(args[0], _PRODUCT), self._atom(term)]), _PRODUCT
        if op in ASYMPTOTICS:
            return row(self._limit(op), SPACE, self.box(args[0], _PRODUCT)), _LOOSE
        if term.kind == "condition":
            return self._condition(term), _CONDITION
        return self._atom(term), _POWER if op in ("sqrt", "if", "factorial") else _ATOM

    def _sum(self, terms: Sequence[Term]) -> Box:
        """A limit stands in brackets before a term that it might be taken to reach."""
        boxes: list[Box] = []
        for at, term in enumerate(terms):
            is_open = _has_bare_limit(term) and any(map(self._varies, terms[at + 1 :]))
            level = _PRODUCT if is_open else _LOOSE if at else _SUM
            if at and term.op == "neg":
                boxes.append(row(infix("-"), self.box(term.args[0], level)))
            else:
                boxes.append(row(infix("+"), self.box(term, level)) if at else self.box(term, level))
        return group("run", *boxes)

    def _times(self, term: Term) -> tuple[Box, int]:
        factors: list[Term] = []
        while term.op == "mul":
            term, factors = term.args[0], [term.args[1], *factors]
        negative = term.op == "neg"
        box = _product([self.box(factor, _PRODUCT) for factor in (term.args[0] if negative else term, *factors)])
        return (row(_MINUS, box), _SUM) if negative else (box, _PRODUCT)

    def _quotient(self, top: Term, bottom: Term) -> tuple[Box, int]:
        """A fraction cannot break, so a wide numerator stands after it, and a wide denominator after a slash."""
        if top.op == "neg":
            return row(_MINUS, self._quotient(top.args[0], bottom)[0]), _SUM
        above, below = self._layout(top), self._layout(bottom)
        if self.flat or width(below[0]) > PIECE:
            return group("run", _bound(*above, _PRODUCT), row(Box("sign", "/"), _bound(*below, _POWER))), _LOOSE
        if width(above[0]) <= PIECE:
            return group("fraction", above[0], below[0]), _PRODUCT
        return _product([group("fraction", Box("number", "1"), below[0]), _bound(*above, _PRODUCT)]), _PRODUCT

    def _limit(self, op: str) -> Box:
        if op == "sum":
            return scripts(Box("sign", "∑"), _N)
        below = _N if op in ("inf", "sup") else row(_N, infix("→"), INFINITY)
        word = Box("word", op) if len(op) == 3 else row(Box("word", op[:3]), SPACE, Box("word", op[3:]))
        return group("scripts", word, below, EMPTY) if self.flat else group("under", word, below)

    def _atom(self, term: Term) -> Box:
        op, name = term.op, term.name
        match op:
            case "pi":
                return name_box(op)
            case "oo":
                return INFINITY
            case "scalar" | "vector" | "sequence" | "defined":
                return name_box(name, _index(term.shift)) if self._varies(term) else name_box(name)
            case "at":
                return name_box(term.args[0].name, _number(Fraction(term.shift))[0])
            case "trial":
                return Box("word", op)
            case "factorial":
                return row(self.box(term.args[0], _ATOM), Box("sign", "!"))
            case "project":
                bound = term.args[:2] if term.args[2] == number(0) else term.args[:3]
                halfspace = _call(Box("word", "halfspace"), listed_boxes([self.box(arg) for arg in bound]))
                return _call(Box("letter", "P"), listed_boxes([halfspace, self.box(term.args[3])]))
            case "subgrad":
                return _call(scripts(Box("word", op), name_box(name)), self.box(term.args[0]))
            case "if":
                return self._cases(term)
            case "J":
                is_index = all(part.op in ("n", "number", "add", "neg") for part in walk(term.args[0]))
                step = self._small.box(term.args[0])
                step = fence("(", step, ")") if is_index and self._varies(term.args[0]) else step
                head = scripts(Box("letter", "J"), step, name_box(name))
                return _call(head, self.box(term.args[1]))
            case "prox":
                head = scripts(Box("word", op), _product([self._small.box(term.args[0], _POWER), name_box(name)]))
                return _call(head, self.box(term.args[1]))
        if name:
            return _call(self._operator(term.form or op, name_box(name)), self.box(term.args[-1]))
        body = listed_boxes([self.box(arg) for arg in term.args])
        fences = {"norm": "‖‖", "abs": "||", "inner": "⟨⟩", "floor": "⌊⌋"}
        if op in fences:
            return fence(fences[op][0], body, fences[op][1])
        if op in ("min", "max"):
            return row(Box("word", op), fence("{", body, "}"))
        if op != "sqrt":
            return _call(Box("word", op), body)
        return group("root", body) if width(body) <= PIECE else _call(Box("word", op), body)

    def _operator(self, form: str, name: Box) -> Box:
        if form in ("P", "N"):
            return scripts(Box("letter", form), name)
        if form in ("grad", "subdiff"):
            return row(Box("sign", "∇" if form == "grad" else "∂"), name)
        return scripts(name, above=Box("sign", "∗")) if form == "adj" else name

    def _cases(self, term: Term) -> Box:
        """A brace with a row for each case; in a sentence, or if that is too wide, the same in a line."""
        cases = []
        while term.op == "if":
            cases.append((self.box(term.args[1]), row(Box("text", " if "), self._small.box(term.args[0]))))
            term = term.args[2]
        cases.append((self.box(term), Box("text", " otherwise")))
        table = group("cases", *(row(*case) for case in cases))
        if not self.flat and width(table) <= 1.3 * PIECE:
            return table
        return fence("(", listed_boxes([group("run", *case) for case in cases]), ")")

    def _condition(self, term: Term) -> Box:
        op, args = term.op, term.args
        if op == "eventually":
            return group("run", self._small.box(args[0]), row(Box("text", " for all large "), _N))
        if op in ("even", "odd"):
            return row(self.box(args[0]), Box("text", f" is {op}"))
        if op in ("in", "inside"):
            whole = self._sum(args[1:]) if op == "in" else name_box(term.name)
            return group("run", self.box(args[0]), row(infix("∈"), whole))
        chain = args if op == "and" else (term,)
        if all(link.op in RELATIONS for link in chain) and all(a.args[1] == b.args[0] for a, b in pairwise(chain)):
            box = group("run", self.box(chain[0].args[0]), *(row(infix(k.op), self.box(k.args[1])) for k in chain))
            return box._replace(tag="lines") if len(chain) > 1 and width(box) > _ONE_LINE and not self.flat else box
        boxes = [
            self.box(arg, _SUM if arg.op in ("or", "eventually") or (op, arg.op) == ("or", "and") else _CONDITION)
            for arg in args
        ]
        return group("run", boxes[0], *(row(Box("text", f" {op} "), box) for box in boxes[1:]))
