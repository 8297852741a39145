"""Formulas as nested tuples: `a*|u|` is `("*", ("name", "a"), ("norm", ("name", "u")))`."""

import re
from fractions import Fraction
from functools import cache
from typing import Any

Tree = tuple[Any, ...]

RELATIONS = ("=", "!=", "<", "<=", ">", ">=")
ZERO: Tree = ("number", Fraction(0))
ONE: Tree = ("number", Fraction(1))

_BRACKETS = r"\[(?:[^][]|\[(?:[^][]|\[[^][]*\])*\])*\]"
_TOKEN = re.compile(rf"[A-Za-z][A-Za-z0-9_]*'*(?:{_BRACKETS})?|{_BRACKETS}'*|[0-9]+(?:\.[0-9]+)?|[<>!]=|\S")
_CLOSING = {"(": ")", "{": "}", "|": "|", "<": ">"}


class Uncovered(Exception):
    """What the second check cannot settle, and leaves to the first."""


class Disagreement(Exception):
    """The evidence does not bear the verdict out."""


class Undefined(Exception):
    """A term has no value."""


class Parser:
    """Reads the notation in its plain form, where every product has its `*`."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = ["", *reversed(_TOKEN.findall(text))]

    def take(self, *wanted: str) -> str:
        return str(self.tokens.pop()) if self.tokens[-1] in wanted else ""

    def expect(self, wanted: str) -> None:
        if not self.tokens or self.tokens.pop() != wanted:
            raise Uncovered(f"it cannot read '{self.text}'")

    def condition(self, word: str = "or") -> Tree:
        parts = [self.condition("and") if word == "or" else self.relation()]
        if self.take(word):
            rest = self.condition(word)
            parts += rest[1:] if rest[0] == word else [rest]
        return parts[0] if len(parts) == 1 else (word, *parts)

    def relation(self) -> Tree:
        left = self.total()
        sign = self.take(*RELATIONS, "in")
        return (sign, left, self.total()) if sign else left

    def total(self) -> Tree:
        left = ("neg", self.product()) if self.take("-") else self.product()
        while sign := self.take("+", "-"):
            left = (sign, left, self.product())
        return left

    def product(self) -> Tree:
        left = self.power()
        while sign := self.take("*", "/"):
            left = (sign, left, self.power())
        return left

    def power(self) -> Tree:
        base = self.atom()
        return ("^", base, self.atom()) if self.take("^") else base

    def atom(self) -> Tree:
        if opening := self.take(*_CLOSING):
            inside = self.condition() if opening in "({" else self.total()
            if opening == "<":
                self.expect(",")
                inside = ("inner", inside, self.total())
            self.expect(_CLOSING[opening])
            return ("norm", inside) if opening == "|" else inside
        token = self.tokens.pop()
        if re.match("[0-9]", token):
            return ("number", Fraction(token))
        if not re.match(r"[A-Za-z[]", token):
            raise Uncovered(f"it cannot read '{self.text}'")
        if not self.take("("):
            return ("name", token)
        arguments = [self.condition()]
        while self.take(","):
            arguments.append(self.condition())
        self.expect(")")
        return ("norm", *arguments) if token in ("norm", "abs") else ("call", token, *arguments)


@cache
def parse(text: str) -> Tree:
    parser = Parser(text)
    tree = parser.condition()
    parser.expect("")
    return tree


def as_quotient(tree: Tree, definitions: dict[str, str]) -> tuple[Tree, Tree]:
    """Numerator and denominator of an argument of `min`, where a positive number over 0 is infinite."""
    if tree[0] == "name" and tree[1] in definitions:
        top, bottom = as_quotient(parse(definitions[tree[1]]), definitions)
    elif tree[0] in ("*", "/"):
        left = as_quotient(tree[1], definitions)
        right = as_quotient(tree[2], definitions) if tree[0] == "*" else (ONE, tree[2])
        top, bottom = (b if a == ONE else a if b == ONE else ("*", a, b) for a, b in zip(left, right, strict=True))
    else:
        return tree, ONE
    return (tree, ONE) if bottom == ONE else (top, bottom)


def replaced(tree: Tree, old: Tree, new: Tree) -> Tree:
    return new if tree == old else tuple(replaced(part, old, new) if isinstance(part, tuple) else part for part in tree)
