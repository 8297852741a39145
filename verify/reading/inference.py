"""Tells from their use whether the undeclared names of a one-liner are scalars or vectors."""

from collections.abc import Collection, Iterable, Mapping
from typing import Literal

from lark import Token, Tree

from lemmas.notation.syntax import Syntax, parts
from lemmas.notation.vocabulary import OPERATOR_FORMS, RESERVED

Sort = Literal["scalar", "vector"]

_FORMS = OPERATOR_FORMS | {"subgrad"}
_HALFSPACE: tuple[Sort, ...] = ("vector", "vector", "scalar")

# Where the use leaves a choice, as in |t*u|, custom settles it.
_VECTOR_LETTERS = "uvwxyzpq"


def _factors(product: Syntax) -> tuple[list[Syntax], list[Syntax]]:
    """The factors of a product, and its divisors."""
    divisors = [b for a, b in zip(product.children, product.children[1:], strict=False) if a == "/"]
    factors = [part for part in parts(product) if not any(part is divisor for divisor in divisors)]
    return factors, [divisor for divisor in divisors if isinstance(divisor, Tree)]


def name_tokens(tree: Syntax) -> list[Token]:
    """The names in a tree, from left to right."""
    return list(tree.scan_values(lambda token: isinstance(token, Token) and token.type == "NAME"))


def declaring_key(sort: Sort | None, varies: bool) -> str:
    """The key of an audit file under which such a name is listed."""
    if sort == "vector":
        return "vector_sequences" if varies else "vectors"
    return "sequences" if varies else "scalars"


class Inference:
    """`sorts` grows from the declared names to all names. `functions` are the operators whose values are scalars."""

    def __init__(self, sorts: Mapping[str, Sort], operators: Collection[str], functions: Collection[str]) -> None:
        self.sorts: dict[str, Sort] = {**sorts, "n": "scalar", "pi": "scalar", "oo": "scalar"}
        self._operators, self._functions = operators, functions

    def settle(self, trees: Iterable[Syntax]) -> None:
        """Draw every conclusion that is forced; then make one guess, and go again."""
        trees = list(trees)
        names = dict.fromkeys(str(name) for tree in trees for name in name_tokens(tree))
        while unknown := [name for name in names if self._is_open(name)]:
            known = len(self.sorts)
            self._normed: list[Syntax] = []
            for tree in trees:
                self._impose(tree, None)
            if len(self.sorts) == known:
                self._guess(unknown)

    def _is_open(self, name: str) -> bool:
        return not (name in self.sorts or name in self._operators or name in RESERVED)

    def _guess(self, unknown: list[str]) -> None:
        """Something that may be a vector is one: by preference a customary letter, else the last in its norm."""
        normed = [str(name) for tree in self._normed for name in name_tokens(tree)[::-1] if name in unknown]
        customary = [name for name in normed if name[0] in _VECTOR_LETTERS and not name[1:2].isalpha()]
        if normed:
            self.sorts[(customary or normed)[0]] = "vector"
        else:
            self.sorts[unknown[0]] = "scalar"

    def _sort(self, tree: Syntax) -> Sort | None:
        """The sort of an expression, as far as it is known."""
        first, inside = tree.children[0], parts(tree)
        match tree.data:
            case "name":
                return self.sorts.get(str(first))
            case "number":
                return None if first == "0" else "scalar"
            case "call" if first in self._operators or first in _FORMS:
                return "scalar" if first in self._functions else "vector"
            case "product":
                sorts = {self._sort(factor) for factor in _factors(tree)[0]}
                return "vector" if "vector" in sorts else None if None in sorts else "scalar"
            case "group" | "sign" | "sum":
                return self._common(inside)
            case "call" if first == "halfspace":
                return "vector"
            case "call" if first == "if":
                return self._common(inside[1:])
        return "scalar"

    def _common(self, trees: list[Syntax]) -> Sort | None:
        return next((sort for tree in trees if (sort := self._sort(tree))), None)

    def _impose(self, tree: Syntax, sort: Sort | None) -> None:
        """Record what follows from the tree's having this sort, or from its parts alone."""
        first = tree.children[0]
        if tree.data == "name" and sort and self._is_open(str(first)):
            self.sorts[str(first)] = sort
        for part, wanted in self._demands(tree, sort):
            self._impose(part, wanted)

    def _demands(self, tree: Syntax, sort: Sort | None) -> list[tuple[Syntax, Sort | None]]:
        inside = parts(tree)
        form = str(tree.children[0] if tree.data == "call" else tree.data)
        if tree.data == "call" and (form in self._operators or form in _FORMS):
            return [(part, "vector" if part is inside[-1] else "scalar") for part in inside]
        match form:
            case "halfspace":
                return list(zip(inside, _HALFSPACE, strict=False))
            case "backtrack" | "eventually":
                return [(part, None if part is inside[-1] else "scalar") for part in inside]
            case "product":
                return self._product_demands(tree, sort)
            case "if":
                return [(inside[0], None), *((part, sort or self._common(inside[1:])) for part in inside[1:])]
            case "bars" | "norm":
                if self._sort(inside[0]) is None:
                    self._normed.append(inside[0])
                sort = None
            case "angles" | "inner" | "membership":
                sort = "vector"
            case "chain":
                sort = self._common(inside) if set(tree.children[1::2]) <= {"=", "!=", "→"} else "scalar"
            case "group" | "sign" | "sum" | "both" | "either":
                sort = sort or (None if form in ("both", "either") else self._common(inside))
            case _:
                sort = "scalar"
        return [(part, sort) for part in inside]

    def _product_demands(self, tree: Syntax, sort: Sort | None) -> list[tuple[Syntax, Sort | None]]:
        """At most one factor is a vector."""
        factors, divisors = _factors(tree)
        sorts = [self._sort(factor) for factor in factors]
        if sort == "scalar" or "vector" in sorts:
            sorts = [known or "scalar" for known in sorts]
        elif sort == "vector" and sorts.count(None) == 1:
            sorts = [known or "vector" for known in sorts]
        elif sort == "vector":
            self._normed += [factor for factor, known in zip(factors, sorts, strict=True) if known is None][::-1]
        return [*zip(factors, sorts, strict=True), *((divisor, "scalar") for divisor in divisors)]
