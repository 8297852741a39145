"""Tokens to an untyped syntax tree."""

import re
from functools import cache
from itertools import accumulate

from lark import Lark, Token, Tree, UnexpectedToken

from lemmas.errors import NotationError
from lemmas.notation.lexer import DECIMAL_COMMA, FORMS, OPERATOR_FORMS, Vocabulary, place, tokenize

Syntax = Tree[Token]

MAX_DEPTH = 100
TOO_DEEP = f"the formula nests deeper than the limit of {MAX_DEPTH} operations"

_DIGITS_AT_COMMA = re.compile(r"\d,\d")

_GRAMMAR = r"""
?start: either
?either: both (OR both)*
?both: chain (AND chain)*
?chain: sum (RELATION sum)*
      | sum IN sum -> membership
      | sum WITHIN LPAR sum COMMA sum RPAR -> interval
?sum: product ((PLUS | MINUS) product)*
?product: signed ((STAR | SLASH) signed | power)*
?signed: power | (PLUS | MINUS) signed -> sign
?power: atom | atom CARET signed
?atom: NUMBER -> number
     | NAME INDEX? -> name
     | CALL LPAR either (COMMA either)* RPAR -> call
     | LPAR either RPAR -> group
     | LBAR sum RBAR -> bars
     | LANGLE sum COMMA sum RANGLE -> angles
%declare OR AND RELATION IN WITHIN PLUS MINUS STAR SLASH CARET NUMBER NAME INDEX CALL
%declare LPAR RPAR COMMA LBAR RBAR LANGLE RANGLE
"""


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic")


def parse(text: str, vocabulary: Vocabulary) -> Syntax:
    """The syntax tree of `text`."""
    tokens = tokenize(text, vocabulary)
    if not tokens:
        raise NotationError("the formula is empty", text)
    parser = _parser().parse_interactive()
    try:
        for token in tokens:
            parser.feed_token(token)
        tree: Syntax = parser.feed_token(Token("$END", "", place(tokens[-1])))
    except UnexpectedToken as error:
        raise _explain(error.token, tokens, text) from None
    level = [tree]
    for _ in range(MAX_DEPTH):
        level = [child for part in level for child in part.children if isinstance(child, Tree)]
    if level:
        raise NotationError(TOO_DEEP, text, place(first_token(level[0])))
    if _DIGITS_AT_COMMA.search(text):
        _refuse_decimal_commas(tree, text)
    return tree


def first_token(where: Syntax | Token) -> Token:
    while isinstance(where, Tree):
        where = where.children[0]
    return where


def _refuse_decimal_commas(tree: Syntax, text: str) -> None:
    """`min(0,5, t)` can be read, and would give a verdict on another statement."""
    for call in tree.find_data("call"):
        commas = [place(part) for part in call.children if isinstance(part, Token) and part == ","]
        if call.children[0] in ("min", "max") and len(commas) > 1:
            spaced = any(text[at + 1].isspace() for at in commas)
            for at in commas:
                whole = re.search(r"[(,]\d+$", text[max(0, at - 20) : at]) and re.match(r",\d+[,)]", text[at:])
                if _DIGITS_AT_COMMA.match(text, at - 1) and (spaced or whole):
                    raise NotationError(f"{DECIMAL_COMMA}, or put a space between two arguments", text, at)


def _explain(token: Token, tokens: list[Token], text: str) -> NotationError:
    at = place(token)
    if token.type == "$END":
        return NotationError(f"the formula ends too soon, after '{tokens[-1]}'", text, at)
    if token == "," and at and _DIGITS_AT_COMMA.match(text, at - 1):
        return NotationError(DECIMAL_COMMA, text, at)
    if token == ",":
        before = [word for word in tokens if place(word) < at]
        depths = accumulate((word.type == "LPAR") - (word.type == "RPAR") for word in before[::-1])
        head = next((name for name, depth in zip(before[-2::-1], depths, strict=False) if depth == 1), None)
        if head in OPERATOR_FORMS:
            return NotationError(f"'{head}' starts with the bare name of an operator, as in {FORMS}", text, at)
        if head and head.type == "NAME":
            return NotationError(f"'{head}' takes no list of arguments; the built-in forms are {FORMS}", text, at)
        return NotationError("a comma is not expected here; join two conditions with 'and'", text, at)
    return NotationError(f"'{token}' is not expected here", text, at)
