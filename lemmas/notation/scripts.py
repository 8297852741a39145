"""What the subscripts and superscripts of a name mean: part of the name, an index, or an adjoint."""

import re
from typing import NamedTuple

from lemmas.notation.symbols import COLUMN, END_WORD, GREEK_LETTER, NARROW, WIDE, WORD, spelt
from lemmas.notation.vocabulary import GREEK, SUBSCRIPTED, Vocabulary

_BLANK = re.compile(f"[\\s{WORD}{END_WORD}{NARROW}{WIDE}{COLUMN}]")
_TAIL = re.compile(r"[A-Za-z0-9]+(?:_[A-Za-z0-9]+)*")
_ONE = re.compile(rf"[0-9]+(?:\.[0-9]+)?|{WORD}\w+{END_WORD}|[A-Za-z†⊤+]|\*+|{GREEK_LETTER}")
_CLOSERS = {"{": "}", "(": ")"}


class Script(NamedTuple):
    """A script's `text` with no blanks, where that lies among the signs, and where the script ends."""

    text: str
    start: int
    stop: int
    end: int

    @property
    def is_bracketed(self) -> bool:
        return self.end > self.stop


def compact(signs: str) -> str:
    return spelt(_BLANK.sub("", signs))


def script_at(signs: str, at: int) -> Script | None:
    """The script that starts at `at`, just after its `_` or `^`: a bracket, a number or one letter."""
    if closer := _CLOSERS.get(signs[at : at + 1]):
        depth = 0
        for stop in range(at, len(signs)):
            depth += (signs[stop] == signs[at]) - (signs[stop] == closer)
            if depth == 0:
                return Script(compact(signs[at + 1 : stop]), at + 1, stop, stop + 1)
        return None
    found = _ONE.match(signs, at)
    return Script(compact(found[0]), at, found.end(), found.end()) if found else None


def subscript_at(signs: str, at: int, stem: str, vocabulary: Vocabulary, is_latex: bool) -> Script | None:
    """Without braces a subscript is as long as a declared name allows, and otherwise one letter or number."""
    run = _TAIL.match(signs, at)
    if run is None:
        return script_at(signs, at)
    cuts = [cut for cut in range(len(run[0]), 0, -1) if not re.match(r"\d\d", run[0][cut - 1 :])]
    tails = [run[0][:cut] for cut in cuts]
    known = [tail for tail in tails if f"{stem}_{tail}" in vocabulary.undecorated]
    if stem in SUBSCRIPTED:
        known += [tail for tail in tails if tail in vocabulary.names or tail in GREEK]
    is_index = re.match(rf"{vocabulary.index}(?![a-z0-9])|{vocabulary.index}[a-z](?![a-z0-9])", run[0])
    is_name = vocabulary.is_open and not is_latex and stem not in SUBSCRIPTED and not is_index
    if is_name:
        known.append(re.sub(rf"_{vocabulary.index}(?![a-z0-9]).*", "", run[0]))
    tail = known[0] if known else tails[-1]
    return Script(tail, at, at + len(tail), at + len(tail))


def index_of(text: str, vocabulary: Vocabulary) -> str | None:
    """The shift that `n`, `n+1` or `1+n` stands for, or `@` and the number for an absolute index."""
    letter = f"(?:n|{vocabulary.index})"
    if found := re.fullmatch(rf"{letter}([+-][0-9]{{1,9}})?|([0-9]{{1,9}})\+{letter}", text):
        return str(int(found[1] or found[2] or 0))
    return "@" + text if re.fullmatch("-?[0-9]{1,10}", text) else None


def decoration(text: str) -> str | None:
    """What stars or a dagger add to a name."""
    return text.replace("*", "star").replace("†", "dagger") if re.fullmatch(r"\*{1,3}|†", text) else None


def first_of(text: str, vocabulary: Vocabulary) -> int | None:
    """Where the range `n`, `n=1`, `n>=1` or `n in N` begins, or None if the text is no such range."""
    if found := re.fullmatch(rf"{vocabulary.index}(=|≥|>=|>)(-?[0-9]{{1,10}})", text):
        return int(found[2]) + (found[1] == ">")
    if found := re.fullmatch(rf"{vocabulary.index}inNN?[_^]\{{?([0+*])\}}?", text):
        return 0 if found[1] == "0" else 1
    return vocabulary.start if re.fullmatch(rf"{vocabulary.index}(?:inNN?)?", text) else None


def index_advice(text: str, vocabulary: Vocabulary) -> str:
    """A sentence ending for a script that begins with a letter which is not the index."""
    found = re.match(r"([a-z])(?:$|[-+=>≥→]|in)", text)
    if found is None or found[1] == vocabulary.index or found[1] in vocabulary.names:
        return ""
    return f'; if {found[1]} counts the steps, say index = "{found[1]}"'
