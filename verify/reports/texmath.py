"""Text and formulas as ASCII LaTeX, which any engine compiles."""

import re
import unicodedata

from verify.reports.boxes import EMPTY, FORCED, Box, is_tall, pieces
from verify.reports.typeset import GREEK
from verify.views.text import inert

_SYMBOLS = {
    **{letter: "\\" + name for name, letter in GREEK.items()},
    "ε": r"\varepsilon", "φ": r"\varphi", "−": "-", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "⋅": r"\cdot",
    "·": r"\cdot", "×": r"\times", "∈": r"\in", "→": r"\to", "⇀": r"\rightharpoonup", "∞": r"\infty", "∑": r"\sum",
    "∇": r"\nabla", "∂": r"\partial", "∗": "*", "′": r"\prime", "‖": r"\|", "⟨": r"\langle", "⟩": r"\rangle",
    "⌊": r"\lfloor", "⌋": r"\rfloor", "±": r"\pm", "≈": r"\approx", "✓": r"\checkmark", "✗": r"\times",
    "²": "{}^2", "³": "{}^3", "∩": r"\cap", "⊂": r"\subset", "√": r"\surd", "†": r"\dagger", "ℓ": r"\ell",
    "{": r"\{", "}": r"\}", "<": "<", ">": ">", "|": "|", "\\": r"\backslash",
}  # fmt: skip
_TEXT = {
    **{char: "\\" + char for char in "#$%&_"},
    "^": r"\^{}", "~": r"\~{}", '"': r"\texttt{\char34}", "`": r"\`{}", "[": "{[}", "]": "{]}", "*": "{*}",
    "–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "§": r"\S{}", "ß": r"\ss{}", "ø": r"\o{}",
    "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "ı": r"\i{}",
}  # fmt: skip
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_OVER = {"¯": "bar", "^": "hat", "~": "tilde"}
_BREAK = "\\penalty{}\n"


def text(words: str) -> str:
    """A character that the standard fonts lack is given by its code point."""
    escaped = "".join(map(_character, unicodedata.normalize("NFC", inert(re.sub(r"\s+", " ", words)))))
    return re.sub(r"(?<=[-'])(?=[-'])", "{}", escaped) if "--" in words or "''" in words else escaped


def _character(char: str) -> str:
    if char in _SYMBOLS:
        return f"${_SYMBOLS[char]}$"
    if char in _TEXT or char.isascii():
        return _TEXT.get(char, char)
    base, *marks = list(unicodedata.normalize("NFKD", char))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    plain = unicodedata.normalize("NFKC", char)
    return "".join(map(_character, plain)) if plain != char else f"{{[}}U+{ord(char):04X}{{]}}"


def formula(box: Box, displayed: bool = False) -> str:
    """Inline math with a penalty at each place where it may break, for a paragraph that is ragged right."""
    first, *rest = pieces(box)
    breaks = (_BREAK.format(-10000 if depth == FORCED else min(200 * depth**2, 9000)) + _tex(b) for depth, b in rest)
    start = _tex(first.box)
    body = ("{}" if start.startswith(("+ ", "- ")) else "") + start + "".join(breaks)
    return rf"$\displaystyle {body}$" if displayed else f"${body}$"


def _sign(sign: str) -> str:
    found = _SYMBOLS.get(sign) or {"^": r"\hat{\ }", "_": r"\_"}.get(sign, sign)
    return f"{found} " if found[-1].isalpha() and len(found) > 1 else found


def _tex(box: Box) -> str:
    parts = [_tex(part) for part in box.parts]
    match box.tag:
        case "letter" | "number" | "comma":
            return _sign(box.text)
        case "open" | "close":
            return rf"\math{box.tag}{{{_sign(box.text)}}}" if box.text in "|‖" else _sign(box.text)
        case "big":
            return rf"\Big{_sign(box.text)}"
        case "infix":
            return _sign(box.text).strip() + " "
        case "sign":
            return "{" + (r"\textstyle" if box.text == "∑" else "") + "".join(map(_sign, box.text)) + "}"
        case "word":
            return _sign(box.text) if box.text in _SYMBOLS else rf"\mathrm{{{box.text}}}"
        case "text":
            return rf"\text{{{box.text}}}"
        case "space":
            return r"\,"
        case "fraction":
            return rf"\frac{{{parts[0]}}}{{{parts[1]}}}"
        case "root":
            return rf"\sqrt{{{parts[0]}}}"
        case "accent":
            return rf"\{_OVER[box.text]}{{{parts[0]}}}"
        case "under":
            return rf"\mathop{{{parts[0]}}}_{{{parts[1]}}}"
        case "scripts":
            base = f"{{{parts[0]}}}" if box.parts[0].tag == "scripts" else parts[0]
            marks = zip("_^", parts[1:], box.parts[1:], strict=True)
            return base + "".join(f"{mark}{{{part}}}" for mark, part, inner in marks if inner != EMPTY)
        case "cases":
            rows = (" & ".join(map(_tex, case.parts)) for case in box.parts)
            return r"\begin{cases}" + r"\\ ".join(rows) + r"\end{cases}"
        case "fence" if is_tall(box):
            return rf"\left{_sign(box.parts[0].text)}{parts[1]}\right{_sign(box.parts[2].text)}"
    return "".join(parts)
