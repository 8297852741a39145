"""Pasted symbols to plain signs, keeping where each came from."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from lemmas.errors import NotationError

DASHES = "−–—‐‑‒"
INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\u2061\u2062\ufeff"
GREEK_LETTER = "[Α-Ωα-ω]"

# What LaTeX says and plain signs cannot, as characters of the private use area.
MARKS = tuple(map(chr, range(0xE000, 0xE009)))
WORD, END_WORD, OPENS, CLOSES, MID, NARROW, WIDE, ROW, COLUMN = MARKS


def word(name: str) -> str:
    """A name that is not to be split into letters, nor joined to its neighbours."""
    return f"{WORD}{name}{END_WORD}"


_SAME = {
    **dict.fromkeys(DASHES, "-"), **dict.fromkeys("·⋅×∗•∙⋆", "*"), **dict.fromkeys("≤⩽≦", "<="),
    **dict.fromkeys("≥⩾≧", "≥"), **dict.fromkeys("‖∥", "‖"), **dict.fromkeys("⟨〈\u2329", "⟨"),
    **dict.fromkeys("⟩〉\u232a", "⟩"), **dict.fromkeys(INVISIBLE, ""), **dict.fromkeys("∈∊", word("in")),
    **dict.fromkeys("⁄∕÷", "/"), **dict.fromkeys("⊂⊆", "⊂"), **dict.fromkeys("→⟶", "→"), **dict.fromkeys("…⋯", "…"),
    "≠": "!=", "∉": word("not") + word("in"), "∞": word("oo"), "∣": "|", "′": "'", "≔": "=", "∘": " ",
    "½": "(1/2)", "¼": "(1/4)", "¾": "(3/4)", "⅓": "(1/3)", "√": word("sqrt"), "∑": word("sum"),
    "⌊": word("floor") + "(", "⌋": ")", "⌈": f"(-{word('floor')}(-(", "⌉": ")))", "ℕ": word("NN"), "ℝ": word("RR"),
}  # fmt: skip
_ACCENTS = {"\u0304": "bar", "\u0305": "bar", "\u0302": "hat", "\u0303": "tilde"}


class Piece(NamedTuple):
    """Some signs, and the offset in the user's text of what they stand for."""

    text: str
    at: int


class Text(NamedTuple):
    """`signs` stand for what was `written`. `origin` has the offset there of each sign, and of the end."""

    written: str
    signs: str
    origin: list[int]

    @staticmethod
    def of(written: str, pieces: Iterable[Piece]) -> "Text":
        pieces = list(pieces)
        origin = [piece.at for piece in pieces for _ in piece.text]
        return Text(written, "".join(piece.text for piece in pieces), [*origin, len(written)])


def spelt(name: str) -> str:
    """The name with its Greek letters spelt out: `θ` is `theta`."""
    return re.sub(GREEK_LETTER, _spell, name)


def _spell(letter: re.Match[str]) -> str:
    words = unicodedata.name(letter[0], "GREEK UNKNOWN").split()
    name = words[-1].lower().replace("lamda", "lambda")
    return name.capitalize() if "CAPITAL" in words else name


def _script(char: str) -> str:
    """`^` for a raised character, and `_` for a lowered one."""
    return {"<super>": "^", "<sub>": "_"}.get(unicodedata.decomposition(char).partition(" ")[0], "") if char else ""


def _signs(written: str, at: int) -> str:
    char = written[at]
    signs = "".join(_SAME.get(c, c) for c in (char if char in _SAME else unicodedata.normalize("NFKC", char)))
    if signs.startswith("(1/") and written[at - 1 : at].isdigit():
        raise NotationError("a mixed number is ambiguous: write it as a decimal or a quotient", written, at)
    if script := _script(char):
        if _script(written[at - 1 : at]) != script:
            signs = script + "{" + signs
        if _script(written[at + 1 : at + 2]) != script:
            signs += "}"
    return signs


def plain_signs(written: str) -> Text:
    """The text with one sign for each meaning."""
    if written.isascii():
        return Text(written, written, list(range(len(written) + 1)))
    pieces: list[Piece] = []
    for at, char in enumerate(written):
        if char in MARKS:
            raise NotationError(f"the character {char!r} has no meaning here", written, at)
        letter, accent = (decomposed := unicodedata.normalize("NFD", char))[0], decomposed[1:]
        if char in _ACCENTS and pieces and pieces[-1].text.isalpha():
            pieces[-1] = Piece(word(spelt(pieces[-1].text) + _ACCENTS[char]), pieces[-1].at)
        elif accent in _ACCENTS and letter.isalpha():
            pieces.append(Piece(word(spelt(letter) + _ACCENTS[accent]), at))
        else:
            pieces.append(Piece(_signs(written, at), at))
    return Text.of(written, pieces)
