"""What LaTeX lays out and does not print: invisible braces, environments, and definitions by cases."""

import re
from collections.abc import Iterator
from itertools import pairwise

from lemmas.errors import NotationError
from lemmas.notation.symbols import CLOSES, COLUMN, END_WORD, MID, NARROW, OPENS, ROW, WIDE, WORD, Piece, word

GROUP, UNGROUP, BEGIN, END = "group", "ungroup", "begin", "end"
MAX_CASES = 20

_SPACES = (" ", NARROW, WIDE, COLUMN, ROW)
_PUNCTUATION = (",", ";", ".", ":")
_RELATIONS = ("=", "<", ">", "<=", "≥", "!=", "→", "⊂", word("in"), word("and"), word("or"))
_BARS = ("|", "‖", MID)
_IF = tuple(map(word, ("if", "If", "when", "for", "whenever")))
_OTHERWISE = re.compile("otherwise|else|elsewhere|o[./]?w|ifnot", re.IGNORECASE)


def lay_out(pieces: list[Piece], written: str) -> list[Piece]:
    """The pieces with no groups and environments left, and no space beside a script."""
    found: list[Piece] = []
    for piece in _inline_cases(_environments(_ungrouped(pieces, written), written), written):
        while piece.text in ("_", "^", "'") and found and found[-1].text in (" ", NARROW):
            found.pop()
        found.append(piece)
    return found


def _opened(text: str) -> int:
    """By how much the sign deepens the brackets."""
    return sum(map(text.count, "([{⟨" + OPENS)) - sum(map(text.count, ")]}⟩" + CLOSES))


def _outermost(pieces: list[Piece]) -> Iterator[tuple[int, str]]:
    """The signs that are in no bracket and between no bars, with their places."""
    depth, barred = 0, False
    for at, (text, _) in enumerate(pieces):
        barred ^= text in _BARS and depth <= 0
        if depth <= 0 and not barred:
            yield at, text
        depth += _opened(text)


def _neighbour(pieces: list[Piece], at: int, step: int) -> str:
    at += step
    while 0 <= at < len(pieces) and pieces[at].text in (*_SPACES, GROUP, UNGROUP):
        at += step
    return pieces[at].text if 0 <= at < len(pieces) else ""


def _ungrouped(pieces: list[Piece], written: str) -> list[Piece]:
    """Braces do not print, so `{a + b}c` prints as a + bc. Where reading them as brackets would differ, refuse."""
    pieces, stack = list(pieces), []
    for at, piece in enumerate(pieces):
        if piece.text == GROUP:
            stack.append(at)
        elif piece.text == UNGROUP:
            start = stack.pop()
            inside = [part for part in pieces[start + 1 : at] if part.text not in _SPACES]
            signs = {text for place, text in _outermost(inside) if 0 < place < len(inside) - 1}
            before, after = _neighbour(pieces, start, -1), _neighbour(pieces, at, 1)
            is_power = after == "^" and "^" in signs
            is_list = "," in signs and before in (word("min"), word("max"))
            is_sum = bool(signs & {"+", "-"}) and not signs.intersection(_RELATIONS) and inside[0].text != BEGIN
            is_closed = bool(inside) and inside[-1].text in _PUNCTUATION
            if is_sum and not is_list and not _stands_alone(pieces[:start], before, "" if is_closed else after):
                cause = r"braces do not print, so this is ambiguous: write ( ) or \{ \} for brackets, or leave them out"
                raise NotationError(cause, written, pieces[start].at)
            opening, closing = "()" if is_power or is_list else "  "
            pieces[start], pieces[at] = Piece(opening, pieces[start].at), Piece(closing, piece.at)
    return pieces


def _stands_alone(earlier: list[Piece], before: str, after: str) -> bool:
    """Whether a sum between these signs means the same with and without brackets."""
    ends = ("", "+", BEGIN, END, *_PUNCTUATION, *_RELATIONS)
    is_barred = sum(piece.text in _BARS for piece in earlier) % 2 == 1
    is_free_before = before in ends or before in _IF or _opened(before) > 0 or (is_barred and before in _BARS)
    is_free_after = after in (*ends, "-") or after in _IF or _opened(after) < 0 or (is_barred and after in _BARS)
    return is_free_before and (is_free_after or _is_otherwise(after))


def _environments(pieces: list[Piece], written: str) -> list[Piece]:
    """After a lone `{`, the rows of an environment are cases if a value is due, and otherwise a list of equations."""
    found: list[Piece] = []
    stack: list[int] = []
    for at, piece in enumerate(pieces):
        if piece.text == BEGIN:
            stack.append(len(found))
            found.append(Piece(" ", piece.at))
        elif piece.text != END:
            found.append(piece)
        elif not stack:
            raise NotationError(r"this \end has no \begin", written, piece.at)
        elif _neighbour(found, start := stack.pop(), -1) == "{" and _is_lone(found, start, _neighbour(pieces, at, 1)):
            brace = max(place for place in range(start) if found[place].text == "{")
            is_outermost = sum(_opened(earlier.text) for earlier in found[:brace]) <= 0
            has_cases = any(_is_otherwise(text) for text, _ in found[start:])
            if is_outermost and _neighbour(found, brace, -1) in ("", *_PUNCTUATION) and not has_cases:
                found[brace] = Piece(" ", found[brace].at)
            else:
                found[brace:] = _cases(found[start:], found[brace].at, written)
    if stack:
        raise NotationError(r"this \begin has no \end", written, found[stack[-1]].at)
    return found


def _inline_cases(pieces: list[Piece], written: str) -> list[Piece]:
    """`(a if c, b otherwise)`, which is how a report prints cases within a sentence."""
    found: list[Piece] = []
    starts: list[int] = []
    for piece in pieces:
        depth = _opened(piece.text)
        starts += [len(found) for _ in range(depth)]
        for _ in range(min(-depth, len(starts))):
            start = starts.pop() + 1
            if piece.text == ")" and _is_otherwise(_neighbour(found, len(found), -1)):
                commas = {at for at, text in _outermost(found[start:]) if text == ","}
                rows = [Piece(ROW, part.at) if at in commas else part for at, part in enumerate(found[start:])]
                found[start:] = _cases(rows, piece.at, written)
        found.append(piece)
    return found


def _is_otherwise(text: str) -> bool:
    return _OTHERWISE.fullmatch(text.strip(WORD + END_WORD)) is not None


def _is_lone(found: list[Piece], start: int, after: str) -> bool:
    """Whether the brace before an environment has no partner. That of `cases` stands at the same place."""
    return after != "}" or found[start - 1].at == found[start].at


def _trimmed(pieces: list[Piece]) -> list[Piece]:
    kept = [at for at, piece in enumerate(pieces) if piece.text not in (*_SPACES, *_PUNCTUATION)]
    if not kept:
        return []
    is_decimal = kept[0] > 0 and pieces[kept[0] - 1].text == "." and pieces[kept[0]].text.isdigit()
    return pieces[kept[0] - is_decimal : kept[-1] + 1]


def _case(row: list[Piece], written: str) -> tuple[list[Piece], list[Piece]]:
    """A row's value and its condition, which is empty for `otherwise`."""
    signs = [(at, text) for at, text in _outermost(row) if at]
    worded = [at for at, text in signs if text in _IF or _is_otherwise(text)]
    cuts = worded or next(filter(None, ([at for at, text in signs if text == cut] for cut in (COLUMN, ",", WIDE))), [])
    if not cuts:
        raise NotationError(r"a case is written: value, & \text{if } condition", written, row[0].at)
    value, condition = _trimmed(row[: cuts[0]]), _trimmed(row[cuts[0] :])
    letters = "".join(piece.text.strip(WORD + END_WORD) for piece in condition if piece.text not in _SPACES)
    if _OTHERWISE.fullmatch(letters):
        return value, []
    if condition and condition[0].text in _IF:
        condition = _trimmed(condition[1:])
    elif [piece.text for piece in condition[:2]] == ["i", "f"]:
        condition = _trimmed(condition[2:])
    if not condition:
        raise NotationError(r"this case has no condition: write one, or \text{otherwise}", written, row[0].at)
    return value, condition


def _cases(pieces: list[Piece], at: int, written: str) -> list[Piece]:
    """Rows of cases as nested `if`. A last row with a condition gives an `if` of two arguments, which typing checks."""
    cuts = [-1, *(place for place, piece in enumerate(pieces) if piece.text == ROW), len(pieces)]
    rows = [row for start, end in pairwise(cuts) if (row := _trimmed(pieces[start + 1 : end]))]
    if not 2 <= len(rows) <= MAX_CASES:
        raise NotationError(rf"cases take from 2 rows, parted by \\, to the limit of {MAX_CASES}", written, at)
    found: list[Piece] = []
    for row in rows[::-1]:
        value, condition = _case(row, written)
        if found and not condition:
            raise NotationError("'otherwise' is the last of the cases", written, row[0].at)
        rest = [Piece(",", at), *found] if found else []
        found = [Piece("(", row[0].at), *value, Piece(")", row[-1].at)]
        if condition:
            test = [Piece(word("if") + "((", condition[0].at), *condition, Piece("),", condition[-1].at)]
            found = [*test, *found, *rest, Piece(")", at)]
    return found
