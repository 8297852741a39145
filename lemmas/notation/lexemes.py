"""The units that a formula is read in, and the brackets that they make."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

Terminal = Literal[
    "NAME", "NUMBER", "INDEX", "CALL", "HEAD", "PLUS", "MINUS", "STAR", "SLASH", "CARET", "POSTFIX",
    "LPAR", "RPAR", "LANGLE", "RANGLE", "LBAR", "RBAR", "COMMA", "COLON", "SEMI",
    "RELATION", "IN", "WITHIN", "MEET", "AND", "OR",
    "BAR", "LIMIT", "FORALL", "DOT", "DOTS", "END",  # These are rewritten before the grammar reads.
]  # fmt: skip

OPENERS = frozenset({"LPAR", "LANGLE", "LBAR"})
STARTS = frozenset({"NAME", "NUMBER", "CALL", "HEAD", "LPAR", "LANGLE", "LBAR", "BAR", "LIMIT"})
ENDS = frozenset({"NAME", "NUMBER", "INDEX", "RPAR", "RANGLE", "RBAR", "POSTFIX"})
RELATES = frozenset({"RELATION", "IN", "WITHIN"})
_DEPTHS = {"LPAR": 1, "LANGLE": 1, "LBAR": 1, "RPAR": -1, "RANGLE": -1, "RBAR": -1}


class Lexeme(NamedTuple):
    """`kind` is a terminal of the grammar, `at` the offset in the user's text, and `gap` the space before it.

    The text of an `INDEX` is a shift, or `@` and an absolute index, after a `_` or `^` if it was written so.
    """

    kind: Terminal
    text: str
    at: int
    gap: str = ""


def outermost(lexemes: Sequence[Lexeme], start: int = 0) -> Iterator[tuple[int, Lexeme]]:
    """From `start` to the end of the bracket that holds it, the lexemes in no inner one. Those brackets count."""
    depth = 0
    for at in range(start, len(lexemes)):
        change = _DEPTHS.get(lexemes[at].kind, 0)
        if depth + change < 0:
            return
        if depth == 0 or depth + change == 0:
            yield at, lexemes[at]
        depth += change


def opening(lexemes: Sequence[Lexeme]) -> int:
    """Just past the last round, square or curly bracket that is still open, or 0."""
    depth = 0
    for at in reversed(range(len(lexemes))):
        depth += (lexemes[at].kind == "LPAR") - (lexemes[at].kind == "RPAR")
        if depth > 0:
            return at + 1
    return 0


def closing(lexemes: Sequence[Lexeme], start: int) -> int:
    """Where the bracket that opens at `start` closes."""
    return next((at for at, _ in outermost(lexemes, start) if at > start), len(lexemes) - 1)


def bracketed(lexemes: Sequence[Lexeme]) -> list[Lexeme]:
    return [Lexeme("LPAR", "(", lexemes[0].at), *lexemes, Lexeme("RPAR", ")", lexemes[-1].at)]


def before_index(first: int, at: int) -> list[Lexeme]:
    """`n < first`."""
    return [Lexeme("NAME", "n", at), Lexeme("RELATION", "<", at), Lexeme("NUMBER", str(first), at)]


def spelling(lexemes: Sequence[Lexeme]) -> str:
    return " ".join(lexeme.text for lexeme in lexemes)
