"""Conditions on sequences in floats, many indices at once. This only proposes."""

from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from lemmas.notation.terms import Term, walk

Leaf = Callable[[Term], Any]
Compiled = Callable[[Leaf], Any]

TOLERANCE = 1e-9
OFFSETS = np.array([*range(14), 40, 41, 300, 301, 5000, 5001, 10**5, 10**5 + 1], dtype=float)


def _at_most(left: Any, right: Any) -> Any:
    return left <= right + TOLERANCE * np.minimum(np.abs(left) + np.abs(right), 1e300)


_FOLDS = {"add": np.add, "min": np.minimum, "max": np.maximum, "and": np.logical_and, "or": np.logical_or}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("abs", "sqrt", "exp", "log", "sin", "cos", "floor")},
    **{"neg": np.negative, "mul": np.multiply, "div": np.divide, "pow": np.power, "if": np.where},
    **{"<": np.less, ">": np.greater, "!=": np.not_equal, "<=": _at_most, ">=": lambda x, y: _at_most(y, x)},
    "=": lambda x, y: _at_most(x, y) & _at_most(y, x),
    "even": lambda x: x % 2 == 0,
    "odd": lambda x: x % 2 == 1,
}
_CONSTANTS = {"pi": np.pi, "oo": np.inf}


def is_numeric(term: Term) -> bool:
    """Whether the term is made of numbers, `n` and declared names alone, with no asymptotic."""
    known = {*_FOLDS, *_FUNCTIONS, *_CONSTANTS, "number", "n", "scalar", "sequence"}
    return all(part.op in known for part in walk(term))


@lru_cache(maxsize=4096)
def compiled(term: Term) -> Compiled:
    """A function that evaluates the term, given the values of names, of `n` and of asymptotics."""
    if term.op == "number" or term.op in _CONSTANTS:
        size = float(term.value) if abs(term.value) < 1e300 else np.inf if term.value > 0 else -np.inf
        value = np.float64(_CONSTANTS.get(term.op, size))
        return lambda _: value
    if term.op not in _FOLDS and term.op not in _FUNCTIONS:
        return lambda leaf: leaf(term)
    parts = [compiled(arg) for arg in term.args]
    if fold := _FOLDS.get(term.op):
        return lambda leaf: reduce(fold, [part(leaf) for part in parts])
    function = _FUNCTIONS[term.op]
    return lambda leaf: function(*[part(leaf) for part in parts])


def tabulated(formula: Term, indices: Any) -> Any:
    """The values of a formula in n."""
    with np.errstate(all="ignore"):
        return compiled(formula)(lambda n: indices + n.shift) + 0 * indices


class Screen:
    """Rules out formulas that plainly fail a pointwise condition at one of a few indices."""

    def __init__(self, start: int) -> None:
        self._indices = start + OFFSETS
        self._tables: dict[tuple[str, int], Any] = {}

    def fails(self, condition: Term, sides: list[Compiled], first: int, rules: Mapping[str, tuple[str, Term]]) -> bool:
        """`sides` are the compiled sides of the relation, and it is assumed from `first` steps after the start."""

        def leaf(part: Term) -> Any:
            shift = first + part.shift
            if part.op == "n":
                return self._indices + shift
            text, formula = rules[part.name]
            if (text, shift) not in self._tables:
                known = is_numeric(formula)
                self._tables[text, shift] = tabulated(formula, self._indices + shift) if known else np.nan
            return self._tables[text, shift]

        with np.errstate(all="ignore"):
            left, right = (side(leaf) for side in sides)
            margin = TOLERANCE * (1 + np.abs(left) + np.abs(right))
            above, below = left - right > margin, right - left > margin
        return bool(np.any(above & (condition.op[0] in "<=") | below & (condition.op[0] in ">=")))
