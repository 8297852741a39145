"""A rule for a parameter: a shape of the stock, stretched over an interval that the assumptions allow."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from lemmas.notation.terms import Term, has_op, number
from lemmas.search.stock.shapes import Rule, delayed, profile, stretched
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
        return not (has_op(self.shape.term, "n") or has_op(self.high, "n"))

    def at(self, n: Array) -> Array:
        """The values in floats, at a row of indices."""
        return self.over(profile(self.shape.term, n), n)

    def over(self, shapes: Array, n: Array) -> Array:
        """The values where the shape has the given ones. Those of several shapes may be stacked."""
        low = profile(self.low, n)
        values = low + (profile(self.high, n) - low) * shapes
        if self.beginning is None:
            return values
        return np.where(n <= self.beginning[0], profile(self.beginning[1], n), values)


Rules = dict[str, Formula]
Read = Callable[[str, Array], Array]
"""A parameter at a row of indices. The indices are on the last axis of its values, and any candidates on the first."""


def reader(rules: Rules) -> Read:
    return lambda name, n: rules[name].at(n)


def simplest(value: float) -> Fraction:
    """A fraction with a small denominator that the float may be a rounding of."""
    exact = Fraction(value)
    tries = (exact.limit_denominator(10**places) for places in range(1, 16))
    return next((fraction for fraction in tries if abs(fraction - exact) <= 1e-15 * abs(value) + 1e-16), exact)
