"""Text that has two readings. Taking either would risk a verdict on another statement, so it is refused with both."""

import re
from itertools import pairwise

from lark import Token, Tree

from lemmas.notation.syntax import Syntax, bare_name, parts
from lemmas.notation.terms import ASYMPTOTICS

_TERM = r"(?:\d+|\d*\*?n(?:/\d+)?|n\*\d+|[A-Za-z]\w*)"
_AFFINE = re.compile(rf"-?{_TERM}(?:[+-]{_TERM})*")


def last_factor(tree: Syntax) -> list[Syntax]:
    """What a following bracket would touch: `a` in `-a` and in `2^a`, and also in `a^2`."""
    if tree.data == "sign":
        return last_factor(parts(tree)[0])
    if tree.data == "power":
        return [parts(tree)[0], *last_factor(parts(tree)[1])]
    return [tree]


def loose_index(factor: Syntax) -> tuple[str, list[str]] | None:
    """The index that a factor could be, with the names in it: `(n+1)`, `{n}`, `(1)`, `(k)`, `[...]` or a bare `n`."""
    while factor.data in ("power", "call") and (factor.data == "power" or factor.children[0] == "factorial"):
        factor = parts(factor)[0]
    if bare_name(factor) == "n":
        return "n", []
    if factor.data != "group":
        return None
    tokens = list(parts(factor)[0].scan_values(lambda _: True))
    written = "".join(tokens)
    names = [str(token) for token in tokens if token.type == "NAME" and token != "n"]
    if factor.children[0] == "[":
        return written, []
    is_index = _AFFINE.fullmatch(written) and ("n" in tokens or len(tokens) == 1 or re.fullmatch(r"-\d+", written))
    has_index = any(token.type == "INDEX" for token in tokens)
    is_shifted_letter = re.fullmatch(r"[i-m][+-]\d+", written)
    return (written, names) if (is_index or is_shifted_letter) and not has_index else None


def is_limit(tree: Syntax | Token) -> bool:
    return isinstance(tree, Tree) and tree.data == "call" and tree.children[0] in ASYMPTOTICS


def side_conditions(tree: Syntax, moving: frozenset[str]) -> list[Syntax]:
    """The formulas after a comma that look like hypotheses: `u in C` on fixed names, or `x_n != y_n`."""
    if tree.data != "both" or not any(isinstance(sign, Token) and sign.type == "SEMI" for sign in tree.children):
        return []
    return [
        part
        for part in parts(tree)[1:]
        if part.children[1:2] == ["!="] or not set(part.scan_values(lambda _: True)) & {*moving, "n"}
    ]


def subscripted(tree: Syntax) -> frozenset[str]:
    """The names that bear an index as a script somewhere in the tree."""
    names = [name.children for name in tree.find_data("name") if len(name.children) > 1]
    return frozenset(str(name) for name, index in names if str(index)[0] in "_^")


def self_compared(tree: Syntax) -> frozenset[str]:
    """The `a` of `a_n <= a` and of `|a_n - a|`. Plain text may mix the two spellings, but these would say nothing."""
    pairs = [pair for chain in tree.find_data("chain") for pair in _across(chain, ("<", "<=", ">", ">=", "≥", "→"))]
    sums = (inside for bars in tree.find_data("bars") for inside in parts(bars) if inside.data == "sum")
    pairs += [pair for total in sums for pair in _across(total, ("-",))]
    return frozenset(
        name
        for left, right in pairs
        for bare, term in ((left, right), (right, left))
        if (name := bare_name(bare)) and term.children == [name, "_0"]
    )


def _across(tree: Syntax, signs: tuple[str, ...]) -> list[tuple[Syntax, Syntax]]:
    """The neighbours in a chain or a sum that have one of the signs between them."""
    return [pair for pair, sign in zip(pairwise(parts(tree)), tree.children[1::2], strict=True) if sign in signs]
