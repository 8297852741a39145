"""Syntax trees to typed terms: names are resolved, and scalars, vectors and conditions kept apart."""

import re
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NoReturn, Protocol

from lark import Token, Tree

from lemmas.errors import NotationError, suggestion
from lemmas.notation.grammar import MAX_DEPTH, TOO_DEEP, Syntax, first_token
from lemmas.notation.lexer import CALLS, FORMS, OPERATOR_FORMS, place
from lemmas.notation.sizes import MAX_BITS, MAX_EXPONENT, Sizes, height
from lemmas.notation.terms import (
    ASYMPTOTICS,
    INDEXED,
    TRIAL,
    ZERO_VECTOR,
    Kind,
    Term,
    as_op,
    compare,
    minus,
    number,
    shifted,
    times,
    walk,
)

MAX_SHIFT = 30

# form: (the Operator property it needs, how to say so)
_FORMS = {
    "J": ("has_resolvent", "a monotone operator"),
    "prox": ("is_function", "a function"),
    "subdiff": ("is_function", "a function"),
    "subgrad": ("is_function", "a function"),
    "grad": ("is_smooth", "a smooth or smooth_convex function"),
    "P": ("is_set", "a convex_set"),
    "N": ("is_set", "a convex_set"),
    "adj": ("is_linear", "a linear map"),
}
_SPELLINGS = {"Sigma": "sum", "infinity": "oo", "infty": "oo", "Inf": "oo"}
_SPOKEN = {"scalar": "a scalar", "vector": "a vector", "set": "a set of vectors", "condition": "a condition"}


class Operator(Protocol):
    """What typing needs to know of a map, function or set."""

    @property
    def is_set(self) -> bool: ...
    @property
    def is_function(self) -> bool: ...
    @property
    def is_smooth(self) -> bool: ...
    @property
    def is_single_valued(self) -> bool: ...


class Scope(Protocol):
    """What names mean."""

    def term(self, name: str) -> Term | None: ...
    def operator(self, name: str) -> Operator | None: ...
    def body(self, term: Term) -> Term | None: ...
    def names(self) -> Iterable[str]: ...


class Typer:
    """Types the syntax of one text."""

    def __init__(self, scope: Scope, text: str) -> None:
        self.scope, self.text, self.depth = scope, text, 0
        self._sizes = Sizes(scope.body)
        self._is_searching = False

    def fail(self, cause: str, where: Syntax | Token) -> NoReturn:
        raise NotationError(cause, self.text, place(first_token(where)))

    def read(self, tree: Syntax, *kinds: Kind) -> Term:
        """The term, which must be of one of `kinds` if any are given."""
        self.depth += 1
        term: Term = getattr(self, f"_{tree.data}")(*tree.children)
        self.depth -= 1
        if tree.data == "product" or not self.depth:
            self._limit(height(term), tree)
        if tree.data == "product" and self._sizes.of(term).bits > MAX_BITS:
            self.fail(f"a product is past the limit of {MAX_BITS} bits", tree)
        return self.coerce(term, tree, *kinds)

    def _limit(self, depth: int, where: Syntax) -> None:
        if depth > MAX_DEPTH:
            self.fail(TOO_DEEP, where)

    def coerce(self, term: Term, where: Syntax, *kinds: Kind) -> Term:
        if not kinds or term.kind in kinds:
            return term
        if "vector" in kinds and term == number(0):
            return ZERO_VECTOR
        if term.kind == "set":
            self.fail("this is set-valued: use it after 'in', or through J, prox or P", where)
        self.fail(f"{_SPOKEN[kinds[0]]} is needed here, and this is {_SPOKEN[term.kind]}", where)

    def alike(self, trees: Iterable[Syntax], *kinds: Kind) -> list[Term]:
        """Terms that are all scalars or all vectors. A plain 0 may be either."""
        read = [(self.read(tree, "scalar", "vector", *kinds), tree) for tree in trees]
        if all(term.kind == "scalar" for term, _ in read):
            return [term for term, _ in read]
        return [self.coerce(term, tree, "vector", *kinds) for term, tree in read]

    def _number(self, token: Token) -> Term:
        exponent = token.lower().partition("e")[2]
        if len(token) > 1000 or abs(int(exponent or 0)) > 1000:
            self.fail("a number has more digits, or a larger exponent, than the limit of 1000", token)
        return number(Fraction(str(token)))

    def _name(self, name: Token, index: Token | None = None) -> Term:
        term = Term(as_op(str(name)), "scalar") if name in ("n", "pi", "oo") else self.scope.term(str(name))
        if term is None and name == "trial" and self._is_searching:
            term = TRIAL
        if term is None:
            self.fail(self._unknown(str(name)), name)
        if term.op == "halfspace":
            self.fail(f"'{name}' is a set: write P({name}, u) or u in {name}", name)
        if index is None:
            return term
        if term.op not in INDEXED or term.op == "n":
            self.fail(f"'{name}' is fixed and takes no index", index)
        if index[0] == "@":
            return Term("at", term.kind, (term,), shift=int(index[1:]))
        return shifted(term, self._shift(index))

    def _shift(self, index: Token) -> int:
        if abs(int(index)) > MAX_SHIFT:
            self.fail(f"an index is further from n than the limit of {MAX_SHIFT} unrolled steps", index)
        return int(index)

    def _unknown(self, name: str) -> str:
        if name in _SPELLINGS:
            return f"unknown name '{name}'; write {_SPELLINGS[name]}"
        form, _, subscript = name.partition("_")
        if form in OPERATOR_FORMS and subscript:
            return f"unknown name '{name}'; the built-in forms are {FORMS}"
        if self.scope.operator(name) or name in CALLS:
            return f"'{name}' needs its arguments in round brackets" + "; infinity is oo" * (name == "inf")
        if name in OPERATOR_FORMS:
            return f"'{name}' is not declared; the built-in form starts with an operator, as in {name}(A, ...)"
        if name == "z":
            return "'z' is a solution, and no 'solution' conditions define it; give them, or list z under 'vectors'"
        for cut in range(1, len(name)):
            head, tail = name[:cut], name[cut:]
            if tail in self.scope.names() and head in self.scope.names():
                meant = f"{head}({tail})" if self.scope.operator(head) else f"{head}*{tail}"
                return f"unknown name '{name}'; did you mean '{meant}'?"
        return f"unknown name '{name}'" + suggestion(name, [*self.scope.names(), *CALLS, *OPERATOR_FORMS])

    def _group(self, _open: Token, tree: Syntax, _close: Token) -> Term:
        return self.read(tree)

    def _bars(self, _open: Token, tree: Syntax, _close: Token) -> Term:
        term = self.read(tree, "vector", "scalar")
        return Term("norm" if term.kind == "vector" else "abs", "scalar", (term,))

    def _angles(self, _open: Token, left: Syntax, _comma: Token, right: Syntax, _close: Token) -> Term:
        return Term("inner", "scalar", (self.read(left, "vector"), self.read(right, "vector")))

    def _sign(self, sign: Token, tree: Syntax) -> Term:
        term = self.read(tree, "scalar", "vector", "set")
        return term if sign == "+" else _negated(term)

    def _sum(self, *parts: Syntax) -> Term:
        terms = self.alike(parts[::2], "set")
        signed = [terms[0]] + [t if s == "+" else _negated(t) for s, t in zip(parts[1::2], terms[1:], strict=True)]
        if all(term.kind != "set" for term in signed):
            return Term("add", signed[0].kind, tuple(signed))
        return Term("add", "set", tuple(part for term in signed for part in _summands(term)))

    def _product(self, first: Syntax, *rest: Syntax | Token) -> Term:
        term, sign, last = self.read(first, "scalar", "vector", "set"), "", ""
        self._limit(sum(isinstance(part, Tree) for part in rest), first)
        for before, part in pairwise((first, *rest)):
            if isinstance(part, Token):
                sign = str(part)
                continue
            if not sign and last == "/":
                self.fail("a/b c is ambiguous: write (a/b)*c or a/(b*c)", part)
            if not sign and first_token(part).type == "NUMBER":
                self.fail("a number follows with no sign before it: write * for a product or ^ for a power", part)
            if not sign:
                self._refuse_round_index(before, part)
            if sign == "/":
                term = Term("div", "vector" if term.kind == "vector" else "scalar",
                            (self.coerce(term, first, "scalar", "vector"), self.read(part, "scalar")))  # fmt: skip
            else:
                term = self._multiply(term, self.read(part, "scalar", "vector", "set"), part)
            last, sign = sign, ""
        return term

    def _refuse_round_index(self, name: Syntax | Token, factor: Syntax) -> None:
        """`x(n+1)` would be read as a product, and give a verdict on another statement."""
        bracket = factor.children[0] if factor.data == "power" else factor
        if isinstance(name, Tree) and name.data == "name" and len(name.children) == 1 and isinstance(bracket, Tree):
            written = "".join(bracket.scan_values(lambda _: True))
            if re.fullmatch(r"\(n([+-]\d+)?\)", written):
                term, word = self.read(name), name.children[0]
                if term.op == "sequence" or (term.op == "defined" and term.kind == "vector"):
                    advice = f"write {word}[{written[1:-1]}] for an index, or {word}*{written} for a product"
                    self.fail(f"{word}{written} is ambiguous: {advice}", factor)

    def _multiply(self, left: Term, right: Term, where: Syntax) -> Term:
        if left.kind != "scalar":
            left, right = right, left
        if left.kind != "scalar":
            self.fail("two vectors are multiplied: write <u, v> for their inner product", where)
        return _scaled(left, right) if right.kind == "set" else Term("mul", right.kind, (left, right))

    def _power(self, base: Syntax, caret: Token, exponent: Syntax) -> Term:
        below = self.read(base, "scalar", "vector")
        if below.kind == "vector":
            self.fail("a vector has no power: write |u|^2 for its squared norm", base)
        term = Term("pow", "scalar", (below, self.read(exponent, "scalar")))
        if self._sizes.of(term).bits > MAX_BITS:
            self.fail(f"a power is past the limit: exponents up to {MAX_EXPONENT}, and {MAX_BITS} bits", caret)
        return term

    def _call(self, token: Token, *parts: Syntax) -> Term:
        name, trees = str(token), parts[1::2]
        if name == "halfspace" and not self.scope.operator(name):
            self.fail("this is a set: write P(halfspace(a, y), u) or u in halfspace(a, y)", token)
        if name in _FORMS and len(trees) > 1:
            return self._form(token, trees)
        if name in ("min", "max"):
            return Term(as_op(name), "scalar", tuple(self.read(tree, "scalar") for tree in trees))
        operator = self.scope.operator(name)
        self._count(token, trees, 1 if operator else {"if": 3, "inner": 2, "backtrack": 3, "subgrad": 2}.get(name, 1))
        if name == "if":
            branches = self.alike(trees[1:])
            return Term("if", branches[0].kind, (self.read(trees[0], "condition"), *branches))
        if name == "inner":
            return self._angles(token, trees[0], token, trees[1], token)
        if name in ("norm", "abs"):
            return self._bars(token, trees[0], token)
        if operator is None:
            if name == "backtrack":
                return self._backtrack(token, *trees)
            if name == "eventually":
                return Term("eventually", "condition", (self.read(trees[0], "condition"),))
            return _function(name, self.read(trees[0], "scalar"))
        point = self.read(trees[0], "vector")
        if operator.is_set:
            self.fail(f"'{name}' is a set: write P({name}, u), N({name}, u) or u in {name}", token)
        if operator.is_function:
            return Term("value", "scalar", (point,), name)
        if operator.is_single_valued:
            return Term("apply", "vector", (point,), name)
        return Term("image", "set", (number(1), point), name)

    def _backtrack(self, word: Token, first: Syntax, factor: Syntax, test: Syntax) -> Term:
        if self._is_searching:
            self.fail("the condition of a search cannot hold another search", word)
        bounds = self.read(first, "scalar"), self.read(factor, "scalar")
        self._is_searching = True
        condition = self.read(test, "condition")
        self._is_searching = False
        return Term("backtrack", "scalar", (*bounds, condition))

    def halfspace(self, tree: Syntax) -> Term | None:
        """The half-space that the tree writes or names, if it is one."""
        head = tree.children[0]
        if tree.data == "name" and (named := self.scope.term(str(head))) and named.op == "halfspace":
            index = tree.children[-1]
            if isinstance(index, Token) and index.type == "INDEX":
                if index[0] == "@":
                    self.fail("a half-space takes an index with n in it", index)
                return shifted(named, self._shift(index))
            return named
        if tree.data != "call" or head != "halfspace" or self.scope.operator("halfspace"):
            return None
        parts = [part for part in tree.children if isinstance(part, Tree)]
        if len(parts) not in (2, 3):
            self.fail("write halfspace(a, y) or halfspace(a, y, c)", tree)
        offset = self.read(parts[2], "scalar") if parts[2:] else number(0)
        return Term("halfspace", "set", (self.read(parts[0], "vector"), self.read(parts[1], "vector"), offset))

    def _count(self, name: Token, trees: tuple[Syntax, ...], wanted: int) -> None:
        if len(trees) != wanted:
            hint = "; a decimal takes a point, not a comma" if len(trees) > wanted else ""
            self.fail(f"'{name}' takes {wanted} argument{'s' * (wanted > 1)}, not {len(trees)}{hint}", name)

    def _form(self, form: Token, trees: tuple[Syntax, ...]) -> Term:
        self._count(form, trees, 3 if form in ("J", "prox") else 2)
        if form == "P" and (half := self.halfspace(trees[0])):
            return Term("project", "vector", (*half.args, self.read(trees[1], "vector")))
        name = self._operator(trees[0], *_FORMS[form])
        point = self.read(trees[-1], "vector", "set") if form == "adj" else self.read(trees[-1], "vector")
        if point.kind == "set":
            parts = tuple(Term("adj", part.kind, (part,), name) for part in _summands(point))
            return parts[0] if len(parts) == 1 else Term("add", "set", parts)
        if form == "subgrad" and (operator := self.scope.operator(name)) and operator.is_smooth:
            return Term("grad", "vector", (point,), name)
        if form in ("N", "subdiff"):
            operator = self.scope.operator(name)
            if operator is not None and operator.is_smooth:
                return Term("grad", "vector", (point,), name)
            return Term("image", "set", (number(1), point), name, form=str(form))
        return Term(as_op(str(form)), "vector", (*(self.read(tree, "scalar") for tree in trees[1:-1]), point), name)

    def _operator(self, tree: Syntax, needs: str, spoken: str) -> str:
        name = str(tree.children[0]) if tree.data == "name" and len(tree.children) == 1 else ""
        operator = self.scope.operator(name)
        if name and operator is None and name not in self.scope.names():
            self.fail(f"'{name}' is not under [operators]" + suggestion(name, self.scope.names()), tree)
        if operator is None or not getattr(operator, needs):
            self.fail(f"the name of {spoken} is needed here", tree)
        return name

    def _chain(self, *parts: Syntax) -> Term:
        terms = self.alike(parts[::2])
        for relation in parts[1::2]:
            if terms[0].kind == "vector" and relation not in ("=", "!="):
                self.fail("vectors have no order: compare their norms", relation)
        found = [compare(a, as_op(str(r)), b) for a, r, b in zip(terms, parts[1::2], terms[1:], strict=False)]
        return found[0] if len(found) == 1 else Term("and", "condition", tuple(found))

    def _both(self, *parts: Syntax) -> Term:
        return Term(as_op(str(parts[1])), "condition", tuple(self.read(tree, "condition") for tree in parts[::2]))

    _either = _both

    def _interval(
        self, inner: Syntax, word: Token, left: Token, low: Syntax, _comma: Token, high: Syntax, right: Token
    ) -> Term:
        """An infinite end says nothing of a real number, and stays only for a limit or a series."""
        value, lower, upper = (self.read(tree, "scalar") for tree in (inner, low, high))
        found = [
            compare(lower, "<=" if left == "[" else "<", value),
            compare(value, "<=" if right == "]" else "<", upper),
        ]
        infinite = Term("oo", "scalar")
        is_real = not any(part.op in ASYMPTOTICS or part.op == "defined" for part in walk(value))
        if is_real and (lower == _negated(infinite) or upper == infinite):
            found = [found[0] if upper == infinite else found[1]]
        if word == "not in":
            found = [compare(link.args[0], ">" if link.op == "<=" else ">=", link.args[1]) for link in found]
        return found[0] if len(found) == 1 else Term("and" if word == "in" else "or", "condition", tuple(found))

    def _membership(self, left: Syntax, word: Token, right: Syntax) -> Term:
        point = self.read(left, "vector")
        if half := self.halfspace(right):
            normal, anchor, offset = half.args
            side = Term("inner", "scalar", (normal, minus(point, anchor)))
            side = side if offset == number(0) else Term("add", "scalar", (offset, side))
            return compare(side, "<=" if word == "in" else ">", number(0))
        if right.data == "name" and self.scope.term(str(right.children[0])) is None:
            name = self._operator(right, "is_set", "a convex_set")
            if word == "not in":
                return compare(Term("P", "vector", (point,), name), "!=", point)
            return Term("inside", "condition", (point,), name)
        total = self.read(right, "vector", "set")
        if total.kind == "vector":
            return compare(point, "=" if word == "in" else "!=", total)
        if word == "not in":
            self.fail("'not in' takes a set or an interval; u is outside A(p) exactly if J(A, 1, p + u) != p", word)
        return Term("in", "condition", (point, *_summands(total)))


def _function(name: str, argument: Term) -> Term:
    """A function of one real number, in the operations that every check knows."""
    match name:
        case "ln":
            return _function("log", argument)
        case "log2" | "log10":
            return Term("div", "scalar", (_function("log", argument), _function("log", number(int(name[3:])))))
        case "ceil":
            return _negated(_function("floor", _negated(argument)))
        case "tanh":
            below = Term("add", "scalar", (number(1), _function("exp", _negated(times(number(2), argument)))))
            return minus(Term("div", "scalar", (number(2), below)), number(1))
    return Term(as_op(name), "condition" if name in ("even", "odd") else "scalar", (argument,))


def _summands(term: Term) -> tuple[Term, ...]:
    return term.args if term.op == "add" and term.kind == "set" else (term,)


def _scaled(factor: Term, term: Term) -> Term:
    if term.op == "image":
        return replace(term, args=(times(factor, term.args[0]), term.args[1]))
    if term.kind == "set":
        return replace(term, args=tuple(_scaled(factor, part) for part in term.args))
    return times(factor, term)


def _negated(term: Term) -> Term:
    return _scaled(number(-1), term) if term.kind == "set" else Term("neg", term.kind, (term,))
