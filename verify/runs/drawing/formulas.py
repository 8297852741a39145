"""A rule for a parameter: a shape of the stock, stretched over an interval that the assumptions allow."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from lemmas.notation.terms import Term, number, walk
from lemmas.search.floats import tabulated
from lemmas.search.stock.shapes import Rule, delayed, stretched
from solvers.arithmetic import Array

_ZERO, _ONE = number(0), number(1)


@dataclass(frozen=True, eq=False)
class Formula:
    """The ends are formulas in n alone. A `beginning` is the last index of some first terms, and their value."""

    shape: Rule
    low: Term = _ZERO
    high: Term = _ONE
    beginning: tuple[int, Term] | None = None

    @cached_property
    def term(self) -> Term:
        rule = stretched(self.shape, self.low, self.high)
        return (rule if self.beginning is None else delayed(rule, *self.beginning)).term

    @cached_property
    def settles(self) -> bool:
        """Whether it is constant after its beginning."""
        return not any(part.op == "n" for term in (self.shape.term, self.high) for part in walk(term))

    def at(self, n: Array) -> Array:
        """The values in floats, at a row of indices."""
        return self.over(_values(self.shape.term, n.tobytes()), n)

    def over(self, profile: Array, n: Array) -> Array:
        """The values where the shape has those of a profile. Profiles may be stacked."""
        key = n.tobytes()
        low = _values(self.low, key)
        values = low + (_values(self.high, key) - low) * profile
        if self.beginning is None:
            return values
        return np.where(n <= self.beginning[0], _values(self.beginning[1], key), values)


@lru_cache(maxsize=4096)
def _values(term: Term, indices: bytes) -> Array:
    return tabulated(term, np.frombuffer(indices))


def profiles(shapes: Sequence[Rule], n: Array) -> Array:
    key = n.tobytes()
    return np.array([_values(shape.term, key) for shape in shapes])


def simplest(value: float) -> Fraction:
    """A fraction with a small denominator that the float may be a rounding of."""
    exact = Fraction(value)
    tries = (exact.limit_denominator(10**places) for places in range(1, 16))
    return next((fraction for fraction in tries if abs(fraction - exact) <= 1e-15 * abs(value) + 1e-16), exact)
