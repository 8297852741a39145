"""The text of a display: its rows, its labels, and the quantifiers at its end."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_SPACE = r"(?:\s|~|&|\\[,;:!> ]|\\q?quad(?![a-z])|\\hspace\*?\{[^{}]*\})"
_LABEL = re.compile(r"\\label\s*\{([^{}]*)\}")
_TAG = re.compile(r"\\tag\*?\s*\{([^{}]*)\}|\\eqno\s*\{?\(([^()]*)\)\}?")
_SILENT = re.compile(rf"{_LABEL.pattern}|{_TAG.pattern}|\\(?:nonumber|notag|qedhere)(?![a-z])")
_REASON = re.compile(
    r"\(?\\(?:text|mbox|textrm)\s*\{\s*\(?(?:by|since|using|from)\b(?:[^{}]|\{[^{}]*\})*\}(?=\s*(?:\\\\|$))"
)
_STRUCTURE = re.compile(
    r"\\\\(?:\[[^][]*\])?|\\(?:begin|end)(?![a-z])|\\(?:text|mbox)\s*\{\s*(?:and|where|with)\s*\}|\\.|[{}]"
)
_RELATION = re.compile(r"[=<>≤≥]|\\(?:[lg]eq?(?:slant)?|neq?|in|to|coloneqq?|triangleq)(?![a-z])")
_GOES_ON = re.compile(rf"(?:{_SPACE}|\{{\}})*(?:[-+:]|\\times|\\cdot|{_RELATION.pattern})")
_SYSTEM = re.compile(
    r"(?:\\left\s*\\(?:\{|lbrace)\s*)?(?:\\(?:text|display)style\s*)?\\begin\{(cases|dcases|aligned|array|split|gathered)\}"
    r"(?:\{[lcr@{} ]*\}(?<!\{\}))?(.*)\\end\{\1\}\s*(?:\\right\s*\.)?[\s.,]*"
)
_ALL = r"(?:\\forall|\\(?:text|mbox|textrm)\s*\{\s*for (?:all|every|each|any)\s*\})"
_LETTER = r"(?:\\?[A-Za-z]+(?:\^\{?(?:\*|\\ast|\\star|\\dagger)\}?)?|\{?\\(?:bar|hat|tilde)\s*\{?\\?[a-z]+\}*)"
_SET = r"(?:[\[(][^][()]*[])]|(?:\\?[A-Za-z]+\s*(?:\{[A-Za-z]+\})?)+?(?:[_^]\{?\w\}?)?(?:\([^()]*\))?)"
_RANGE = re.compile(
    rf"(?:,|{_ALL}|\\q?quad){_SPACE}*(?P<letters>{_LETTER}(?:,{_SPACE}*{_LETTER}){{0,5}})\s*\\in(?![a-z])\s*(?P<set>{_SET})$"
)


class Range(NamedTuple):
    """`x, y \\in C` at the end of a display."""

    letters: str
    set: str


def tidied(text: str) -> str:
    """Without labels, reasons and the punctuation around it."""
    text = _REASON.sub("", _SILENT.sub("", text))
    text = re.sub(r"^(?:[\s&~]|\{\}|\\[,;: ]|\\q?quad(?![a-z]))+", "", text)
    while found := re.search(r"(?:\\\\|\\[,;:!> ]|\\q?quad|[\s~&,;]|(?<!\\right)(?<!\\right )\.)$", text[-12:]):
        text = text[: -len(found[0])]
    return text


def rows(text: str) -> list[str]:
    """The formulas of a system. A row that goes on from the one before stays with it."""
    while (system := _SYSTEM.fullmatch(text.strip())) and _is_balanced(system[2]):
        text = system[2]
    found: list[str] = []
    for row in _cut(text):
        if found and (_GOES_ON.match(row) or not (_RELATION.search(row) and _RELATION.search(found[-1]))):
            found[-1] += rf"\\{row}"
        else:
            found.append(row)
    return found


def _depths(text: str) -> Iterator[tuple[re.Match[str], int]]:
    depth = 0
    for found in _STRUCTURE.finditer(text):
        depth += (found[0] in ("{", r"\begin")) - (found[0] in ("}", r"\end"))
        yield found, depth


def _is_balanced(text: str) -> bool:
    return all(depth >= 0 for _, depth in _depths(text))


def _cut(text: str) -> Iterator[str]:
    start = 0
    for found, depth in _depths(text):
        if depth == 0 and found[0].startswith(("\\\\", r"\text", r"\mbox")):
            yield text[start : found.start()]
            start = found.end()
    yield text[start:]


def statements(display: str) -> list[tuple[str, str]]:
    """A display with its label. Formulas that have labels of their own are parted."""
    parts = rows(display) if len(_LABEL.findall(display)) > 1 else [display]
    return [(_label(part), tidied(part)) for part in parts if tidied(part)]


def _label(text: str) -> str:
    found = _LABEL.search(text) or _TAG.search(text)
    return next(filter(None, found.groups()), "").strip() if found else ""


def without_ranges(text: str, index: str) -> tuple[str, list[Range]]:
    """The formula, and the ranges of letters that end it. `for all n >= n_0` becomes `for all large n`."""
    late = rf"(?:{_ALL}|,|\\q?quad){_SPACE}*{index}\s*(?:\\geq?(?:slant)?|>)\s*(?:[{index}NK]_\{{?\d\}}?|[NK])$"
    text = re.sub(late, lambda _: rf"\text{{ for all large }} {index}", text)
    ranges: list[Range] = []
    while (found := _RANGE.search(text, max(0, len(text) - 120))) and found["letters"] != index:
        if not _RELATION.search(text[: found.start()]):
            break
        ranges.insert(0, Range(found["letters"], found["set"]))
        text = tidied(text[: found.start()])
    return text, ranges
