"""Bounds the size of what a formula asks to compute, without computing it."""

from collections.abc import Callable
from fractions import Fraction
from math import inf
from typing import NamedTuple

from lemmas.notation.terms import Term

MAX_EXPONENT = 10_000
MAX_BITS = 100_000


class Size(NamedTuple):
    """A term's `value` if it is a rational constant within the limits, and a bound on the `bits` of its numbers."""

    value: Fraction | None
    bits: float


class Sizes:
    """`body` gives what a defined name stands for."""

    def __init__(self, body: Callable[[Term], Term | None]) -> None:
        self._body = body
        self._named: dict[str, Size] = {}

    def of(self, term: Term) -> Size:
        if term.op == "number":
            return _constant(term.value)
        if term.op == "defined" and term.kind == "scalar":
            if term.name not in self._named:
                self._named[term.name] = Size(None, 1)  # What a state reads of its own past.
                if body := self._body(term):
                    self._named[term.name] = self.of(body)
            return self._named[term.name]
        if term.op not in ("add", "neg", "mul", "div", "pow"):
            return Size(None, 1)
        parts = [self.of(arg) for arg in term.args]
        bits = max(part.bits for part in parts) + 1 if term.op == "add" else sum(part.bits for part in parts)
        if term.op == "pow" and (exponent := parts[1].value) is not None:
            bits = parts[0].bits * max(1.0, float(abs(exponent))) if abs(exponent) <= MAX_EXPONENT else inf
        values = [part.value for part in parts if part.value is not None]
        if len(values) < len(parts) or bits > MAX_BITS or sum(part.bits for part in parts) > 2 * MAX_BITS:
            return Size(None, bits)
        value = computed(term.op, values)
        return Size(None, bits) if value is None else _constant(value)


def _constant(value: Fraction) -> Size:
    return Size(value, max(value.numerator.bit_length(), value.denominator.bit_length()))


def computed(op: str, values: list[Fraction]) -> Fraction | None:
    """A sum, a negative, a product, a quotient or a whole power."""
    first, last = values[0], values[-1]
    if op == "pow":
        return first ** int(last) if first and last.denominator == 1 else None
    if op == "div":
        return first / last if last else None
    if op == "mul":
        return first * last
    return sum(values, Fraction(0)) if op == "add" else -first


def height(term: Term) -> int:
    """How deeply the term nests, without entering definitions."""
    level, count = [term], 0
    while level:
        level, count = list({id(arg): arg for part in level for arg in part.args}.values()), count + 1
    return count
