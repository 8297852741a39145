"""Which of a paper's recursions is its own method, and which part of the paper is about it."""

import re
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from lemmas.errors import NotationError
from lemmas.notation.lexer import Scanner
from lemmas.notation.vocabulary import RESERVED, Vocabulary
from verify.reading.drafts.passages import Formula, Paper
from verify.reading.drafts.rows import rows, tidied

_BACKGROUND = re.compile("introduc|prelimin|background|related|notation", re.IGNORECASE)
_AFTERWARDS = re.compile("numeric|experiment|computation|applic|example|conclu", re.IGNORECASE)
_SUPPOSED = re.compile(r"\b(?:if|when|whenever|otherwise|until|case)\b", re.IGNORECASE)
_ITERATES = "xuzwyvpq"


class Equation(NamedTuple):
    """A row `name = ...` of a formula. `lead` is its shift, and None if the name has no index."""

    name: str
    lead: int | None
    text: str
    formula: Formula


class Method(NamedTuple):
    """`step` gives the next iterate. The formulas whose order is in `span` are about this method."""

    step: Equation | None
    span: range


def index_letter(paper: Paper) -> str:
    """The letter that is most often shifted, or else most often a subscript."""
    text = " ".join(formula.text for formula in paper.formulas)
    letters = re.findall(r"[_^]\s*\{\s*\(?([a-z])\s*\+\s*1", text) or re.findall(r"_\s*\{?([nk])\b", text)
    return Counter(letters).most_common(1)[0][0] if letters else "n"


def equations(paper: Paper, index: str) -> list[Equation]:
    """The rows that may define a name. `If $w_n = y_n$, stop` does not."""
    found = []
    for formula in paper.formulas:
        if formula.id or not _SUPPOSED.search(formula.lead):
            heads = ((_head(text, index), text) for text in map(tidied, rows(formula.text)))
            found += [Equation(*head, text, formula) for head, text in heads if head]
    return found


def _head(text: str, index: str) -> tuple[str, int | None] | None:
    left, *right = re.split(r":?\s*=|\\coloneqq?|\\triangleq", text, maxsplit=1)
    if not right or re.match(r"\s*[oO]\s*(?:\\left)?\(", right[0]):
        return None
    with suppress(NotationError):
        match Scanner(f"${left}$", Vocabulary(index=index, is_open=True), joins_letters=True).lexemes:
            case [name, *rest] if name.kind == "NAME" and name.text not in RESERVED:
                if not rest:
                    return name.text, None
                if len(rest) == 1 and rest[0].kind == "INDEX" and rest[0].text[1:] in ("0", "1"):
                    return name.text, int(rest[0].text[1:])
    return None


def find_method(paper: Paper, found: list[Equation]) -> Method:
    """The first recursion past the introduction, by preference in an algorithm or a theorem."""
    steps = [equation for equation in found if equation.lead == 1 and _is_step(equation)]
    if not steps:
        return Method(None, range(len(paper.formulas)))

    def rank(step: Equation) -> tuple[bool, bool, bool, int]:
        formula = step.formula
        title = paper.sections[formula.sentence.section]
        is_background = bool(_BACKGROUND.search(title))
        is_loose = formula.kind not in ("algorithm", "theorem")
        position = -formula.order if is_background else formula.order
        return bool(_AFTERWARDS.search(title)), is_background, is_loose, position

    block = min(steps, key=rank).formula.sentence.block
    own = [step for step in steps if step.formula.sentence.block is block]
    step = min(own, key=lambda step: ((_ITERATES + step.name).index(step.name), rank(step)))
    section, order = step.formula.sentence.section, step.formula.order
    others = {
        other.formula.sentence.block
        for other in steps
        if other.formula.sentence.block is not block and other.formula.kind in ("algorithm", "theorem", "corollary")
    }
    ends = (
        formula.order
        for formula in paper.formulas[order:]
        if formula.sentence.block in others
        or (formula.sentence.section > section and _AFTERWARDS.search(paper.sections[formula.sentence.section]))
    )
    first = next(formula.order for formula in paper.formulas if formula.sentence.section == section)
    return Method(step, range(first, next(ends, len(paper.formulas))))


def _is_step(equation: Equation) -> bool:
    kind = equation.formula.kind
    if kind in ("proof", "remark"):
        return False
    is_scalar = re.search(r"\\(?:min|max|sqrt|begin)", equation.text)
    return equation.name in tuple(_ITERATES) or (kind == "algorithm" and not is_scalar)
