"""Syntax trees of names, numbers and arithmetic to typed terms. `typed` adds calls and conditions."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise
from typing import NoReturn, Protocol

from lark import Token

from lemmas.errors import NotationError
from lemmas.notation.advice import unknown_name
from lemmas.notation.ambiguities import is_limit, last_factor, loose_index, self_compared, subscripted
from lemmas.notation.expansions import negated, scaled, summands
from lemmas.notation.grammar import MAX_DEPTH, TOO_DEEP, Formula
from lemmas.notation.printer import show
from lemmas.notation.scripts import index_advice, index_of
from lemmas.notation.sizes import MAX_BITS, MAX_EXPONENT, Sizes, height
from lemmas.notation.syntax import Syntax, bare_name, first_token, parts, place, reference
from lemmas.notation.terms import (
    INDEX,
    INDEXED,
    TRIAL,
    ZERO_VECTOR,
    Kind,
    Term,
    as_op,
    length,
    neg,
    number,
    plus,
    quotient,
    scalar,
    shifted,
    walk,
)
from lemmas.notation.vocabulary import Vocabulary

MAX_SHIFT = 50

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
    """What names mean. `scripted` are the names whose definitions write their index as papers do."""

    vocabulary: Vocabulary
    scripted: frozenset[str]

    def term(self, name: str) -> Term | None: ...
    def operator(self, name: str) -> Operator | None: ...
    def body(self, term: Term) -> Term | None: ...
    def moves(self, term: Term) -> bool: ...


class Arithmetic:
    """Types the syntax of one formula. A tree of the rule `r` is read by the method `_r`."""

    def __init__(self, scope: Scope, formula: Formula) -> None:
        self.scope, self.formula = scope, formula
        self._depth, self._is_searching = 0, False
        self._sizes = Sizes(scope.body)
        self._scripted = frozenset[str]()
        if formula.is_latex:
            self._scripted = subscripted(formula.tree) | scope.scripted
        elif not formula.is_plain:
            self._scripted = self_compared(formula.tree)

    def fail(self, cause: str, where: Syntax | Token) -> NoReturn:
        raise NotationError(cause, self.formula.text, place(where))

    def read_one(self, tree: Syntax, rivals: Sequence[Syntax], *kinds: Kind) -> Term:
        """The one term that the tree and its rivals, which pair the bars in other ways, can be."""
        if not rivals:
            return self.read(tree, *kinds)
        found: dict[Term, None] = {}
        for reading in (tree, *rivals):
            with suppress(NotationError):
                found[type(self)(self.scope, self.formula).read(reading, *kinds)] = None
        if len(found) > 1:
            first, second = list(map(show, found))[:2]
            self.fail(f"the bars are ambiguous: write {first} or {second}", tree)
        return next(iter(found)) if found else self.read(tree, *kinds)

    def read(self, tree: Syntax, *kinds: Kind) -> Term:
        """The term, which must be of one of `kinds` if any are given."""
        self._depth += 1
        term: Term = getattr(self, f"_{tree.data}")(*tree.children)
        self._depth -= 1
        if (tree.data == "product" or not self._depth) and height(term) > MAX_DEPTH:
            self.fail(TOO_DEEP, tree)
        if tree.data == "product" and self._sizes.of(term).bits > MAX_BITS:
            self.fail(f"a product is past the limit of {MAX_BITS} bits", tree)
        return self.coerce(term, tree, *kinds)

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
        return number(int(token) if token.isdigit() else Fraction(str(token)))

    def _name(self, name: Token, index: Token | None = None) -> Term:
        term = scalar(as_op(str(name))) if name in ("n", "pi", "oo") else self.scope.term(str(name))
        if term is None and name == "trial" and self._is_searching:
            term = TRIAL
        if term is None:
            self.fail(unknown_name(str(name), self.scope.vocabulary), name)
        if term.op == "halfspace":
            self.fail(f"'{name}' is a set: write P({name}, u) or u in {name}", name)
        if index is None:
            return self._bare(term, name)
        if term.op not in INDEXED or term.op == "n":
            self.fail(f"'{name}' is fixed and takes no index", index)
        position = index.lstrip("_^")
        if index[0] == "^" and term.kind == "scalar":
            return self._raised(term, position, index)
        if position[0] == "@":
            return Term("at", term.kind, (term,), shift=int(position[1:]))
        return shifted(term, self._shift(index))

    def _bare(self, term: Term, name: Token) -> Term:
        """Beside `θ_n`, a paper's `θ` is another quantity."""
        if name in self._scripted and self.scope.moves(term):
            letter = self.scope.vocabulary.index
            advice = f"write {name}_{letter} for the term, and give a constant another name"
            self.fail(f"a bare {name} beside {name}_{letter} is ambiguous: {advice}", name)
        return term

    def _shift(self, index: Token) -> int:
        shift = int(index.lstrip("_^"))
        if abs(shift) > MAX_SHIFT:
            self.fail(f"an index is further from n than the limit of {MAX_SHIFT} unrolled steps", index)
        return shift

    def _raised(self, term: Term, position: str, index: Token) -> Term:
        """On a scalar a superscript is a power. On a sequence, in a paper's style, it may be meant as an index."""
        is_fixed = position[0] == "@"
        size = int(position.lstrip("@"))
        exponent = neg(number(-size)) if size < 0 else number(size)
        if not is_fixed:
            exponent = plus(INDEX, exponent) if size else INDEX
        is_paper = self.formula.is_latex or self.scope.vocabulary.index != "n" or "^{" in self.formula.text
        if is_paper and (not is_fixed or size >= 0) and self.scope.moves(term):
            name, written = term.name, show(exponent).replace(" ", "")
            advice = f"write {name}[{written}] for an index, or {name}[n]^({written}) for a power"
            self.fail(f"a superscript on the sequence {name} is ambiguous: {advice}", index)
        return scalar("pow", term, exponent)

    def _group(self, _open: Token, tree: Syntax, _close: Token) -> Term:
        return self.read(tree)

    def _bars(self, _open: Token, tree: Syntax, _close: Token) -> Term:
        return length(self.read(tree, "vector", "scalar"))

    def _angles(self, _open: Token, left: Syntax, _comma: Token, right: Syntax, _close: Token) -> Term:
        return scalar("inner", self.read(left, "vector"), self.read(right, "vector"))

    def _sign(self, sign: Token, tree: Syntax) -> Term:
        term = self.read(tree, "scalar", "vector", "set")
        return term if sign == "+" else negated(term)

    def _sum(self, *children: Syntax) -> Term:
        terms = self.alike(children[::2], "set")
        signed = [terms[0]] + [t if s == "+" else negated(t) for s, t in zip(children[1::2], terms[1:], strict=True)]
        if all(term.kind != "set" for term in signed):
            return plus(*signed)
        return Term("add", "set", tuple(part for term in signed for part in summands(term)))

    def _product(self, first: Syntax, *rest: Syntax | Token) -> Term:
        term, sign, last = self.read(first, "scalar", "vector", "set"), "", ""
        limit = None
        for before, part in pairwise((first, *rest)):
            if not isinstance(before, Token) and is_limit(before):
                limit = before
            if isinstance(part, Token):
                sign = str(part)
                continue
            if not isinstance(before, Token):
                self._check_neighbours(before, part, last == "/")
            if sign == "/":
                top, bottom = self.coerce(term, first, "scalar", "vector"), self.read(part, "scalar")
                if part is rest[1] and self.scope.moves(bottom):
                    self._refuse_loose_limit(first, "/b", part, ("lim", "liminf", "limsup"))
                term = quotient(top, bottom)
            else:
                factor = self.read(part, "scalar", "vector", "set")
                if not sign and is_limit(before) and self.scope.moves(factor):
                    word = first_token(before)
                    self.fail(f"how far '{word}' reaches is ambiguous: write {word}(a*b), or {word}(a)*b", part)
                if limit is not None and self.scope.moves(factor):
                    self._refuse_loose_limit(limit, "*b", part)
                term = self._multiply(term, factor, part)
            last, sign = sign, ""
        return term

    def _refuse_loose_limit(self, tree: Syntax, rest: str, where: Syntax | Token, words: tuple[str, ...] = ()) -> None:
        """In `∑(1 - a)/b` and `sum (a)^2` the bracket may be only the start of the terms. So it may after `words`."""
        if is_limit(tree):
            word = first_token(tree)
            if word in words or not self.formula.text.startswith(f"{word}(", place(word)):
                advice = f"write {word}((a){rest}), or ({word}(a)){rest}"
                self.fail(f"how far '{word}' reaches is ambiguous: {advice}", where)

    def _check_neighbours(self, before: Syntax, factor: Syntax, is_divisor: bool) -> None:
        """Two factors with no sign between them must be a product and nothing else."""
        if found := loose_index(factor):
            for name in filter(bare_name, last_factor(before)):
                self._refuse_loose_index(name, factor, *found)
        if factor.data == "group" and factor.children[0] == "(":
            self._refuse_lone_bracket(before, factor)
        if is_divisor:
            self.fail("a/b c is ambiguous: write (a/b)*c or a/(b*c)", factor)
        if first_token(factor).type == "NUMBER":
            self.fail("a number follows with no sign before it: write * for a product or ^ for a power", factor)

    def _refuse_lone_bracket(self, before: Syntax, factor: Syntax) -> None:
        """A product needs no brackets around one name or number. They mark an argument, or the number of a display."""
        inside, name = parts(factor)[0], bare_name(last_factor(before)[0])
        is_latex, is_apart = self.formula.is_latex, self.formula.text[: place(factor)].endswith((" ", "\n"))
        if is_latex and is_apart and inside.data == "number":
            self.fail("this may be the number of a display: leave it out, or write * for a product", factor)
        term = self.scope.term(name) if name and inside.data in ("name", "bars") else None
        if term and (is_latex or self._is_taken_at(term, inside)):
            advice = (
                f"declare a function under [operators] or write its value out, and write {name}*(...) for a product"
            )
            self.fail(f"'{name}' is no function, so this is ambiguous: {advice}", factor)

    def _is_taken_at(self, term: Term, point: Syntax) -> bool:
        """Whether this may be `V(p)`: a number that is defined from vectors, at another vector."""
        body = self.scope.body(term)
        is_of_vectors = body is not None and any(part.kind == "vector" for part in walk(body))
        return is_of_vectors and self.read(point).kind == "vector"

    def _refuse_loose_index(self, name: Syntax, factor: Syntax, index: str, letters: list[str]) -> None:
        word, _ = reference(name)
        term = self.scope.term(word)
        if term is None or not self.scope.moves(term):
            return
        others = [self.scope.term(letter) for letter in letters]
        if any(other is not None and (other.kind != "scalar" or self.scope.moves(other)) for other in others):
            return
        is_of_constants = letters and None not in others and not re.search(r"(?<![A-Za-z_])n\b|^[i-m]$", index)
        if is_of_constants and not self.formula.is_latex:  # `a(L)` and `a(k - 1)` count no steps.
            return
        advice = f"write {word}[{index}] for an index, or {word}*({index}) for a product"
        if index_of(index, self.scope.vocabulary) is None:
            advice = f"an index is n plus or minus a whole number, as in {word}[n+1], and a product is {word}*(...)"
        self.fail(f"this is ambiguous after {word}: {advice}{index_advice(index, self.scope.vocabulary)}", factor)

    def _multiply(self, left: Term, right: Term, where: Syntax) -> Term:
        if left.kind != "scalar":
            left, right = right, left
        if left.kind != "scalar":
            self.fail("two vectors are multiplied: write <u, v> for their inner product", where)
        return scaled(left, right) if right.kind == "set" else Term("mul", right.kind, (left, right))

    def _power(self, base: Syntax, caret: Token, exponent: Syntax) -> Term:
        self._refuse_loose_limit(base, "^2", caret)
        below = self.read(base, "scalar", "vector")
        if below.kind == "vector":
            advice = "write |u|^2 for its squared norm, <u, v> for an inner product, and u[2] for a term"
            self.fail(f"a vector has no power: {advice}", base)
        term = scalar("pow", below, self.read(exponent, "scalar"))
        if self._sizes.of(term).bits > MAX_BITS:
            self.fail(f"a power is past the limit: exponents up to {MAX_EXPONENT}, and {MAX_BITS} bits", caret)
        return term
