"""Text to an untyped syntax tree in the plain notation."""

import re
from contextlib import suppress
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

from lark import Lark, Token, Tree, UnexpectedToken

from lemmas.errors import NotationError
from lemmas.notation.advice import DECIMAL_COMMA
from lemmas.notation.applications import Applications
from lemmas.notation.brackets import mark_angles, mark_bars
from lemmas.notation.calls import Calls
from lemmas.notation.clauses import Clauses
from lemmas.notation.lexemes import Lexeme, opening, outermost
from lemmas.notation.lexer import Scanner
from lemmas.notation.symbols import ROW, WIDE
from lemmas.notation.syntax import Syntax, parts, place
from lemmas.notation.vocabulary import FORMS, OPERATOR_FORMS, Vocabulary

MAX_DEPTH = 100
MAX_SIZE = 50_000
TOO_DEEP = f"the formula nests deeper than the limit of {MAX_DEPTH} operations"

_BEFORE_A_ROW = ("COMMA", "SEMI", "AND", "DOT", "RPAR")
_DIGITS_AT_COMMA = re.compile(r"\d,\d")

_GRAMMAR = r"""
?start: either | either (SEMI either)+ -> both
?either: both (OR both)*
?both: chain (AND chain)*
?chain: sum (RELATION sum)*
      | sum IN meet -> membership
      | sum (WITHIN LPAR sum COMMA sum RPAR)+ -> interval
?meet: sum (MEET sum)*
?sum: product ((PLUS | MINUS) product)*
?product: signed ((STAR | SLASH) signed | power)*
?signed: power | (PLUS | MINUS) signed -> sign
?power: factor | factor CARET signed
?factor: atom | atom POSTFIX -> postfix
?atom: NUMBER -> number
     | NAME INDEX? -> name
     | CALL LPAR either (COMMA either)* RPAR -> call
     | HEAD LPAR sum (COMMA sum)? RPAR -> head
     | LPAR either RPAR -> group
     | LPAR either COLON either RPAR -> builder
     | LBAR sum RBAR -> bars
     | LANGLE sum COMMA sum RANGLE -> angles
%declare SEMI OR AND RELATION IN WITHIN MEET PLUS MINUS STAR SLASH CARET POSTFIX NUMBER NAME INDEX CALL HEAD
%declare LPAR RPAR COMMA COLON LBAR RBAR LANGLE RANGLE
"""


class Formula(NamedTuple):
    """The `tree` of a `text`. `rivals` pair its bars in other ways. It `is_plain` if it uses no form of papers."""

    text: str
    tree: Syntax
    rivals: tuple[Syntax, ...]
    is_latex: bool
    is_plain: bool


@cache
def _parser() -> Lark:
    """Lark would name each tree by a token, which is much slower to compare than a string."""
    return Lark(_GRAMMAR, parser="lalr", lexer="basic", tree_class=lambda rule, children: Tree(str(rule), children))


@lru_cache(maxsize=2048)
def parse(text: str, vocabulary: Vocabulary) -> Formula:
    """Raises `NotationError`."""
    scanner = Scanner(text, vocabulary)
    if not scanner.lexemes:
        raise NotationError("the formula is empty", text)
    if scanner.faces:
        scanner.refuse_two_faces()
    usual, *others = mark_bars(mark_angles(scanner.lexemes, text, scanner.is_latex), text, scanner.is_latex)
    tree, is_plain = _tree(usual, scanner)
    rivals = []
    for lexemes in others:
        with suppress(NotationError):
            rivals.append(_tree(lexemes, scanner)[0])
    return Formula(text, tree, tuple(rivals), scanner.is_latex, is_plain and scanner.is_plain)


def defined_names(text: str, index: str) -> list[str]:
    """The names that stand alone before an `=` at the start of a formula, found with nothing declared."""
    vocabulary = Vocabulary(index=index, is_open=True)
    try:
        lexemes = [lexeme for _, lexeme in outermost(Scanner(text, vocabulary, joins_letters=True).lexemes)]
    except NotationError:  # The error is reported when the text is read.
        head = text.partition("=")[0]
        return defined_names(head + "=", index) if text != head + "=" else []
    words = [Lexeme("SEMI", ";", 0), *(lexeme for lexeme in lexemes if lexeme.kind != "INDEX")]
    return [
        name.text
        for before, name, sign in zip(words, words[1:], words[2:], strict=False)
        if name.kind == "NAME" and sign.text == "=" and (before.kind in _BEFORE_A_ROW or {ROW, WIDE} & set(name.gap))
    ]


def _tree(written: list[Lexeme], scanner: Scanner) -> tuple[Syntax, bool]:
    """The tree, and whether the lexemes needed no rewriting."""
    text, vocabulary = scanner.written, scanner.vocabulary
    lexemes = Calls(text, vocabulary).read(Clauses(text, vocabulary, scanner.is_latex).read(written))
    parser = _parser().parse_interactive()
    try:
        for lexeme in lexemes:
            parser.feed_token(Token(lexeme.kind, lexeme.text, lexeme.at))
        tree: Syntax = parser.feed_token(Token("$END", "", lexemes[-1].at))
    except UnexpectedToken as error:
        raise _explain(error.token, lexemes, text) from None
    _limit(tree, text)
    if _DIGITS_AT_COMMA.search(text):
        _refuse_decimal_commas(tree, text)
    applied = Applications(text, vocabulary).value(tree)
    is_plain = applied == tree
    if not is_plain:
        _limit(applied, text)
    return applied, is_plain and len(lexemes) == len(written)


def _limit(tree: Syntax, text: str) -> None:
    """A product is typed factor by factor, so it nests as deeply as it is long."""
    level, size = [tree], 0
    for _ in range(MAX_DEPTH):
        for product in level:
            if product.data == "product" and len(parts(product)) > MAX_DEPTH:
                raise NotationError(TOO_DEEP, text, place(product))
        level = [child for part in level for child in parts(part)]
        if not level:
            return
        size += len(level)
        if size > MAX_SIZE:
            raise NotationError(f"written out, the formula has more parts than the limit of {MAX_SIZE}", text)
    raise NotationError(TOO_DEEP, text, place(level[0]))


def _refuse_decimal_commas(tree: Syntax, text: str) -> None:
    """`min(0,5, t)` can be read, and would give a verdict on another statement."""
    for call in tree.find_data("call"):
        commas = [place(part) for part in call.children if isinstance(part, Token) and part == ","]
        if call.children[0] in ("min", "max") and len(commas) > 1:
            spaced = any(text[at + 1 : at + 2].isspace() for at in commas)
            for at in commas:
                whole = re.search(r"[(,]\d+$", text[max(0, at - 20) : at]) and re.match(r",\d+[,)]", text[at:])
                is_script = re.search(r"[_^]\d$", text[max(0, at - 2) : at])
                if _DIGITS_AT_COMMA.match(text, at - 1) and (spaced or whole) and not is_script:
                    raise NotationError(f"{DECIMAL_COMMA}, or put a space between two arguments", text, at)


def _explain(token: Token, lexemes: list[Lexeme], text: str) -> NotationError:
    at = place(token)
    if token.type == "$END":
        return NotationError(f"the formula ends too soon, after '{lexemes[-1].text}'", text, at)
    if token == "," and at and _DIGITS_AT_COMMA.match(text, at - 1):
        return NotationError(DECIMAL_COMMA, text, at)
    if token == ",":
        before = [lexeme for lexeme in lexemes if lexeme.at < at]
        head = before[start - 2] if (start := opening(before)) > 1 else None
        if head and head.text in OPERATOR_FORMS:
            return NotationError(f"'{head.text}' starts with the bare name of an operator, as in {FORMS}", text, at)
        if head and head.kind == "NAME":
            return NotationError(f"'{head.text}' takes no list of arguments; the built-in forms are {FORMS}", text, at)
        advice = "join two conditions with 'and', and write an inner product as <u, v>"
        return NotationError(f"a comma is not expected here; {advice}", text, at)
    advice = {
        "∀": "; a range of n stands after the whole formula",
        "∩": "; write the sets out after 'in', as in z in Fix(S) ∩ Fix(T)",
        "*": "; a starred name is written x^*",
        "=": "; to say that a point lies in a set, write 'in'" if any(x.kind == "IN" for x in lexemes) else "",
    }.get(str(token), "")
    if not advice and any(a.kind == "STAR" and b.at == at for a, b in pairwise(lexemes)):
        advice = "; a starred name is written x^*"
    return NotationError(f"'{token}' is not expected here{advice}", text, at)
