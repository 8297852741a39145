"""Evaluates terms at many steps at once, and turns conditions into numbers that say by how much they hold."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from lemmas.meaning.setting import Setting
from lemmas.notation.terms import Term, as_op, minus, number
from solvers.arithmetic import Array, arithmetic
from solvers.compiler import Compiler
from solvers.operators.base import Operator

ANY_SHIFT = 10**6
"""The lead of a name that is read from outside at every shift."""


class Gauge:
    """Compiled terms. The names in `leads` are read from outside, and all else is `given`."""

    def __init__(
        self,
        setting: Setting,
        terms: Sequence[Term],
        leads: Mapping[str, int],
        operators: Mapping[str, Operator] | None = None,
        given: Mapping[str, Any] | None = None,
        digits: int | None = None,
        dimension: int = 1,
    ) -> None:
        self._compiler = Compiler(setting, arithmetic(digits), operators or {}, given or {}, leads, dimension)
        with np.errstate(all="ignore"):
            self._slots = [self._compiler.slot(term) for term in terms]
        self.inputs = self._compiler.inputs

    def __call__(self, n: Any, read: Callable[[str, int], Array]) -> list[Array]:
        """The terms' values, where `read(name, shift)` gives each input. In floats, `n` may be an array."""
        tape = self._compiler.tape
        tape.registers[self._compiler.n] = n
        with np.errstate(all="ignore"):
            for (name, shift), slot in self.inputs.items():
                tape.registers[slot] = read(name, shift)
            tape.execute(tape.code)
        found = [tape.registers[slot] for slot in self._slots]
        for _, slot, _, _ in tape.code:  # A gauge is kept for long, and its work need not be.
            tape.registers[slot] = None
        return found


def simplest(value: float) -> Fraction:
    """A fraction with a small denominator that the float may be a rounding of."""
    exact = Fraction(value)
    tries = (exact.limit_denominator(10**places) for places in range(1, 16))
    return next((fraction for fraction in tries if abs(fraction - exact) <= 1e-15 * abs(value) + 1e-16), exact)


def scalar(op: str, *args: Term) -> Term:
    return Term(as_op(op), "scalar", args)


def size(term: Term) -> Term:
    return scalar("norm" if term.kind == "vector" else "abs", term)


def dual_of(name: str) -> Term:
    """The image that was planted for an operator at the solution."""
    return Term("vector", "vector", name=f"dual of {name}")


def shortfall(condition: Term) -> Term:
    """A number that is 0 where the condition holds and grows with the failure. Strictness is not seen.

    For a sum of several set-valued terms it is an upper bound: only some ways to split the sum are tried.
    """
    op, args = condition.op, condition.args
    if op in ("and", "or"):
        return scalar("add" if op == "and" else "min", *map(shortfall, args))
    if op == "inside":
        return size(minus(args[0], Term("P", "vector", args, condition.name)))
    if op == "in":
        return _inclusion(args[0], args[1:])
    if op == "=":
        return size(minus(*args))
    if op in ("<", "<=", ">", ">="):
        return scalar("max", number(0), minus(*args) if "<" in op else minus(*args[::-1]))
    return scalar("if", condition, number(0), number(1))


def _inclusion(left: Term, parts: Sequence[Term]) -> Term:
    images = [part for part in parts if part.op == "image"]
    target = reduce(minus, (part for part in parts if part.op != "image"), left)

    def split(last: int, element: Callable[[Term], Term]) -> Term:
        shares = {at: element(image) for at, image in enumerate(images) if at != last}
        rest = reduce(minus, (Term("mul", "vector", (images[at].args[0], u)) for at, u in shares.items()), target)
        shares[last] = Term("div", "vector", (rest, images[last].args[0]))
        return scalar("add", *(_off_graph(images[at], share) for at, share in shares.items()))

    ways = [split(at, lambda image: Term("apply", "vector", image.args[1:], image.name)) for at in range(len(images))]
    return ways[0] if len(ways) == 1 else scalar("min", split(0, lambda image: dual_of(image.name)), *ways)


def _off_graph(image: Term, element: Term) -> Term:
    point = image.args[1]
    return size(minus(point, Term("J", "vector", (number(1), Term("add", "vector", (point, element))), image.name)))


def margin(condition: Term, loose: Fraction = Fraction(0), strict: Fraction = Fraction(0)) -> Term:
    """By how much the condition holds, relative to its sides: negative where it fails.

    `loose` is granted to an equation or a weak inequality, and `strict` is asked of a strict one.
    """
    op, args = condition.op, condition.args
    if op in ("and", "or"):
        return scalar("min" if op == "and" else "max", *(margin(arg, loose, strict) for arg in args))
    if op in ("even", "odd") or any(arg.op == "oo" for arg in args):
        return scalar("if", condition, number(1), number(-1))
    if op in ("inside", "in"):
        return minus(number(loose), shortfall(condition))
    gap = size(minus(*args)) if op in ("=", "!=") else minus(*args) if ">" in op else minus(*args[::-1])
    relative = scalar("div", scalar("neg", gap) if op == "=" else gap, scalar("add", number(1), *map(size, args)))
    return scalar("add", relative, number(-strict if op in ("<", ">", "!=") else loose))
