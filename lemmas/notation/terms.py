"""The typed tree that every check and every run evaluates.

| op | fields |
|---|---|
| `number` | `value` |
| `pi`, `oo`, `zero` (the zero vector) | |
| `n` | `shift` |
| `scalar`, `vector` | `name` |
| `sequence` (declared, of either kind), `defined` (a `let`, an algorithm's name, or `x`) | `name`, `shift` |
| `at` | one arg, a `sequence` or `defined` at shift 0; `shift` is the absolute index, as in `t[1]` |
| `add` | two or more `args`; a difference adds a `neg` |
| `neg`, `norm`, `abs`, `sqrt`, `exp`, `log`, `sin`, `cos`, `floor`, `factorial` | one arg |
| `mul` (a vector comes second), `div`, `pow`, `inner` | two args |
| `min`, `max` | one or more args |
| `if` | condition, then, else |
| `apply`, `value`, `grad`, `adj`, `P` | `name`, and the point |
| `J`, `prox` | `name`, and the parameter and the point |
| `subgrad` | `name`, and the point |
| `project` | `a`, `y`, `c`, `v`: the projection of `v` onto the `u` with `c + <a, u - y> <= 0` |
| `halfspace` | `a`, `y`, `c`; only while a formula is read |
| `backtrack` | the first trial, the factor, and a condition in which the leaf `trial` is the value being tried |
| `lim`, `liminf`, `limsup`, `inf`, `sup`, `sum` | one arg |
| `=`, `!=`, `<`, `<=`, `>`, `>=` | two args, both scalars, or for `=` and `!=` both vectors |
| `and`, `or` | conditions; a chain is the `and` of its links |
| `even`, `odd` | one arg |
| `eventually` | one condition |
| `inside` | `name` of a set, and the point |
| `in` | a vector, then the terms of the sum: vectors, and one or more of kind `set`: an `image`, or an `adj` of one |
| `image` | `name` of a set-valued operator, set or function, a coefficient and the point; `form` is `N` or `subdiff` |
| `member` | `name` of an operator, a point and an element of its image; made from `in`, never written |
| `entry`, `free` | a sequence with no formula, and a quantity of the iterates, inside `lemmas.formulas` |
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache
from operator import eq, ge, gt, le, lt, ne
from typing import Any, Literal, get_args

Kind = Literal["scalar", "vector", "set", "condition"]

Op = Literal[
    "number", "pi", "oo", "zero", "n", "scalar", "vector", "sequence", "defined",
    "add", "neg", "mul", "div", "pow", "inner", "norm", "abs", "sqrt", "exp", "log", "sin", "cos", "floor",
    "min", "max", "if", "apply", "value", "grad", "adj", "P", "J", "prox",
    "lim", "liminf", "limsup", "inf", "sup", "sum",
    "=", "!=", "<", "<=", ">", ">=", "and", "or", "even", "odd", "inside", "in", "image", "member",
    "at", "eventually", "factorial", "subgrad", "project", "halfspace", "backtrack", "trial",
    "entry", "free",
]  # fmt: skip

RELATIONS: tuple[Op, ...] = ("=", "!=", "<", "<=", ">", ">=")
MIRROR: dict[Op, Op] = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "="}  # with the sides exchanged
NEGATION: dict[Op, Op] = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "!=", "!=": "="}  # where both have a value
COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {"=": eq, "!=": ne, "<": lt, "<=": le, ">": gt, ">=": ge}
ASYMPTOTICS: tuple[Op, ...] = ("lim", "liminf", "limsup", "inf", "sup", "sum")
BINDERS: tuple[Op, ...] = (*ASYMPTOTICS, "eventually", "at")
FUNCTIONS: tuple[Op, ...] = ("sqrt", "exp", "log", "sin", "cos", "floor")
INDEXED = ("n", "sequence", "defined")
OPERATOR_CALLS = ("apply", "value", "grad", "adj", "P", "J", "prox")


@dataclass(frozen=True, slots=True)
class Term:
    """One node. The module's table says which fields each `op` uses."""

    op: Op
    kind: Kind
    args: tuple["Term", ...] = ()
    name: str = ""
    shift: int = 0
    value: Fraction = Fraction(0)
    form: str = ""
    _hash: int = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        """Terms are keys everywhere, so each keeps its hash."""
        parts = self.op, self.args, self.name, self.shift, self.value.numerator, self.value.denominator
        object.__setattr__(self, "_hash", hash(parts))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if self is other or not isinstance(other, Term) or self._hash != other._hash:
            return self is other
        same = (self.op, self.kind, self.name, self.shift, self.form, self.args)
        if same != (other.op, other.kind, other.name, other.shift, other.form, other.args):
            return False
        return self.value is other.value or self.value == other.value


ZERO_VECTOR = Term("zero", "vector")
TRIAL = Term("trial", "scalar")
INDEX = Term("n", "scalar")
INFINITY = Term("oo", "scalar")


_OPS: dict[str, Op] = {op: op for op in get_args(Op)}


def as_op(word: str) -> Op:
    """The kind of term that a word of the notation names."""
    return _OPS[word]


def number(value: Fraction | int) -> Term:
    return Term("number", "scalar", value=Fraction(value))


def named_scalar(name: str) -> Term:
    return Term("scalar", "scalar", name=name)


def named_sequence(name: str, shift: int = 0) -> Term:
    return Term("sequence", "scalar", name=name, shift=shift)


def scalar(op: Op, *args: Term) -> Term:
    """An operation whose value is a number."""
    return Term(op, "scalar", args)


def plus(*terms: Term) -> Term:
    return Term("add", terms[0].kind, terms)


def neg(term: Term) -> Term:
    return Term("neg", term.kind, (term,))


def minus(left: Term, right: Term) -> Term:
    return plus(left, neg(right))


def times(left: Term, right: Term) -> Term:
    if number(1) in (left, right):
        return right if left == number(1) else left
    return Term("mul", right.kind, (left, right))


def quotient(top: Term, bottom: Term) -> Term:
    return Term("div", top.kind, (top, bottom))


def length(term: Term) -> Term:
    """The norm of a vector, or the absolute value of a number."""
    return scalar("norm" if term.kind == "vector" else "abs", term)


def compare(left: Term, relation: Op, right: Term) -> Term:
    return Term(relation, "condition", (left, right))


def both(*conditions: Term) -> Term:
    return Term("and", "condition", conditions)


def either(*conditions: Term) -> Term:
    return Term("or", "condition", conditions)


def eventually(condition: Term) -> Term:
    return Term("eventually", "condition", (condition,))


def as_difference(term: Term) -> tuple[Term, Term] | None:
    """`u` and `v`, if the term is `u - v`."""
    if term.op == "add" and len(term.args) == 2 and term.args[1].op == "neg":
        return term.args[0], term.args[1].args[0]
    return None


def addends(term: Term) -> tuple[Term, ...]:
    """The terms of a sum, or the term itself if it is no sum."""
    return term.args if term.op == "add" else (term,)


def ascending(comparison: Term) -> tuple[Term, ...]:
    """The two sides, the lesser first."""
    return comparison.args[::-1] if comparison.op in (">", ">=") else comparison.args


def walk(term: Term) -> Iterator[Term]:
    """The term and all its parts, without entering definitions."""
    stack = [term]
    while stack:
        top = stack.pop()
        yield top
        stack.extend(reversed(top.args))


def has_op(term: Term, *ops: str) -> bool:
    """Whether some part of the term is one of these, without entering definitions."""
    return any(part.op in ops for part in walk(term))


def unbound(term: Term) -> Iterator[Term]:
    """The parts of the term that are read at its own `n`: `walk`, but not into limits, series and absolute indices."""
    stack = [term]
    while stack:
        top = stack.pop()
        yield top
        if top.op not in BINDERS:
            stack.extend(reversed(top.args))


def rewritten(term: Term, image: Callable[[Term], Term | None]) -> Term:
    """The term with each outermost part that has an image replaced."""
    found = image(term)
    if found is not None:
        return found
    return _with_args(term, tuple(rewritten(arg, image) for arg in term.args))


def _with_args(term: Term, args: tuple[Term, ...]) -> Term:
    """The very same object if nothing changes, which a dictionary finds without comparing its parts."""
    return term if args == term.args else Term(term.op, term.kind, args, term.name, term.shift, term.value, term.form)


def links(condition: Term) -> tuple[Term, ...]:
    """The parts of a chain or conjunction, in order."""
    if condition.op != "and":
        return (condition,)
    return tuple(link for part in condition.args for link in links(part))


@lru_cache(maxsize=1 << 14)
def shifted(term: Term, by: int) -> Term:
    """The term with `n + by` for `n`. What binds its own `n` stays."""
    if by == 0 or term.op in BINDERS:
        return term
    if term.op in INDEXED:
        return replace(term, shift=term.shift + by)
    return _with_args(term, tuple(shifted(arg, by) for arg in term.args))


def at_index(term: Term, n: int) -> Term:
    """The term with this number for n. A part at a fixed index, as `x[1]`, keeps its own."""

    def image(part: Term) -> Term | None:
        if part.op == "at":
            return at_index(part.args[0], part.shift)
        if part.op == "n":
            return number(n + part.shift)
        if part.op in ("sequence", "defined"):
            return Term("at", part.kind, (replace(part, shift=0),), shift=n + part.shift)
        return part if part.op in BINDERS else None

    return rewritten(term, image)
