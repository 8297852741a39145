"""Terms back to text in the plain notation."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from lemmas.notation.terms import RELATIONS, Term, number

_SUM, _PRODUCT, _POWER, _ATOM = 3, 4, 5, 6
_LEVELS = {"or": 0, "and": 1, "add": _SUM, "neg": _SUM, "mul": _PRODUCT, "div": _PRODUCT, "pow": _POWER}


def index(shift: int) -> str:
    """`n`, `n+1`, `n-2`."""
    return f"n{shift:+d}" if shift else "n"


def indexed(name: str, shift: int) -> str:
    """A bare name means its value at n; `x` always shows its index, as papers do."""
    return f"{name}[{index(shift)}]" if shift or name == "x" else name


def _decimal(value: Fraction) -> str:
    if value.denominator == 1:
        return str(value)
    for places in range(1, 25):
        if (value * 10**places).denominator == 1:
            digits = str(abs(value) * 10**places).rjust(places + 1, "0")
            return f"{'-' if value < 0 else ''}{digits[:-places]}.{digits[-places:]}"
    return str(value)


def _level(term: Term) -> int:
    if (term.op == "number" and term.value < 0) or (term.op == "n" and term.shift):
        return _SUM
    if term.op == "number":
        return _PRODUCT if "/" in _decimal(term.value) else _ATOM
    return _LEVELS.get(term.op, 2 if term.kind == "condition" else _ATOM)


@lru_cache(maxsize=1 << 14)
def show(term: Term) -> str:
    """The term as a person would write it. It reads back with the same value; saved certificates hold this text."""
    return _Printer(show, exact=False).text(term)


@lru_cache(maxsize=1 << 14)
def write(term: Term) -> str:
    """`show`, with the brackets of `(a + b) + c` and `-(a*b)` kept, so that a term that was read reads back as itself.

    The notation has no literal for -2 or 1/3: such a `number` reads back as a `neg` or a `div`.
    """
    return _Printer(write, exact=True).text(term)


def chained(term: Term) -> str:
    """`show`, with `a < b and b < c` as `a < b < c`."""
    is_chain = term.op == "and" and all(link.op in RELATIONS for link in term.args)
    if not is_chain or any(left.args[1] != right.args[0] for left, right in pairwise(term.args)):
        return show(term)
    return show(term.args[0]) + "".join(f" {link.op} {show(link.args[1])}" for link in term.args[1:])


class _Printer(NamedTuple):
    """Prints one node, and its parts with `inner`."""

    inner: Callable[[Term], str]
    exact: bool

    def part(self, term: Term, level: int) -> str:
        return self.inner(term) if _level(term) >= level else f"({self.inner(term)})"

    def total(self, terms: tuple[Term, ...]) -> str:
        first = self.part(terms[0], _PRODUCT if self.exact and terms[0].op == "add" else _SUM)
        return first + "".join(map(self.signed, terms[1:]))

    def signed(self, term: Term) -> str:
        return f" - {self.part(term.args[0], _PRODUCT)}" if term.op == "neg" else f" + {self.part(term, _PRODUCT)}"

    def image(self, term: Term) -> str:
        factor, point = term.args
        if self.exact and factor == number(-1):
            return f"(-{self.image(replace(term, args=(number(1), point)))})"
        if self.exact and factor.op == "mul" and factor.args[0] == number(-1):
            return f"(-({self.image(replace(term, args=(factor.args[1], point)))}))"
        head = f"{term.form}({term.name}, " if term.form else f"{term.name}("
        return ("" if factor == number(1) else self.part(factor, _PRODUCT) + "*") + f"{head}{self.inner(point)})"

    def text(self, term: Term) -> str:
        op, args, inner = term.op, term.args, self.inner
        match op:
            case "number":
                return _decimal(term.value)
            case "zero":
                return "0"
            case "n":
                return index(term.shift).replace("+", " + ").replace("-", " - ")
            case "pi" | "oo" | "trial":
                return op
            case "scalar" | "vector":
                return term.name
            case "sequence" | "defined":
                return indexed(term.name, term.shift)
            case "at":
                return f"{args[0].name}[{term.shift}]"
            case "halfspace":
                return f"halfspace({', '.join(map(inner, args[:2] if args[2] == number(0) else args))})"
            case "project":
                return f"P({inner(Term('halfspace', 'set', args[:3]))}, {inner(args[3])})"
            case "add":
                return self.total(args)
            case "neg":
                return "-" + self.part(args[0], _POWER if self.exact else _PRODUCT)
            case "mul" | "div":
                return f"{self.part(args[0], _PRODUCT)}{'*' if op == 'mul' else '/'}{self.part(args[1], _POWER)}"
            case "pow":
                return f"{self.part(args[0], _ATOM)}^{self.part(args[1], _ATOM)}"
            case "norm" | "abs":
                inside = inner(args[0])
                return f"{op}({inside})" if "|" in inside else f"|{inside}|"
            case "inner":
                return f"<{inner(args[0])}, {inner(args[1])}>"
            case "and" | "or":
                return f" {op} ".join(self.part(arg, 2) for arg in args)
            case "inside":
                return f"{inner(args[0])} in {term.name}"
            case "in":
                return f"{inner(args[0])} in {self.total(args[1:])}"
            case "image":
                return self.image(term)
            case "apply" | "value":
                return f"{term.name}({inner(args[0])})"
        if op in RELATIONS:
            return f"{inner(args[0])} {op} {inner(args[1])}"
        parts = [term.name] if term.name else []
        return f"{op}({', '.join([*parts, *map(inner, args)])})"
