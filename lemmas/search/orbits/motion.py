"""The exact step of a run, evaluated in floats. So it serves every instance that the checker reads."""

from functools import cached_property
from typing import Any

import numpy as np

from lemmas.checker.orbits.letters import Test
from lemmas.checker.orbits.ratios import Ratio
from lemmas.checker.orbits.reals import chooses_first
from lemmas.checker.orbits.runs import Run
from lemmas.formulas.numbers import Rejected
from lemmas.notation.terms import Term
from lemmas.search.floats import Array, tabulated

STEPS, REST = 240, 4
_COMPARISONS = {"=": np.equal, "!=": np.not_equal, "<": np.less, "<=": np.less_equal, ">": np.greater}
_COMPARISONS[">="] = np.greater_equal


class Motion:
    """States are the coordinates from which a step starts, along the first axis."""

    def __init__(self, run: Run) -> None:
        self.run, self.letters, self.places = run, run.letters, run.unknowns()
        self._next = [step.memory(1) for step in run.steps.values()]
        self._monomials: dict[int, tuple[Any, list[tuple[float, list[tuple[int, int]]]]]] = {}

    def advance(self, index: int, n: Array, states: Array) -> Array:
        """The states at `n + 1`, where each n is in the class of `index`."""
        known = {0: n, **dict(zip(self.places, states, strict=True))}
        parts = self._next[(index - self.run.first) % len(self._next)]
        return np.array([self._value(part, known) + 0 * states[0] for part in parts])

    @cached_property
    def path(self) -> Array:
        """The states at `run.first` and after, with a line for each index.

        An orbit that has come to rest is kept there, lest rounding carry it over a jump that it only nears.
        """
        first = self.run.first
        states = [np.array([self._value(part, {0: np.float64(first)}) for part in self.run.exact(first).memory()])]
        for n in range(first, first + STEPS):
            is_at_rest = len(states) > REST and np.ptp(states[-REST:], axis=0).max() < 1e-12
            states.append(states[-1] if is_at_rest else self.advance(n, np.float64(n), states[-1]))
        return np.array(states)

    def _value(self, value: Ratio, known: dict[int, Array]) -> Array:
        top = self._polynomial(value.top, known)
        return top if value.bottom.is_one() else top / self._polynomial(value.bottom, known)

    def _polynomial(self, polynomial: Any, known: dict[int, Array]) -> Array:
        if id(polynomial) not in self._monomials:
            terms = [(float(c), [(at, int(k)) for at, k in enumerate(ks) if k]) for ks, c in polynomial.terms()]
            self._monomials[id(polynomial)] = polynomial, terms
        total = np.float64(0)
        for product, powers in self._monomials[id(polynomial)][1]:
            for at, power in powers:
                if at not in known:
                    known[at] = self._letter(at, known)
                product = product * known[at] ** power
            total = total + product
        return total

    def _letter(self, at: int, known: dict[int, Array]) -> Array:
        key, piece = self.letters.keys[at], self.letters.pieces.get(at)
        if isinstance(key, Term):
            return tabulated(key, known[0])
        if piece is None:
            raise Rejected("the step reads a point that is not known")
        values = [self._value(arg, known) for arg in piece.args]
        if piece.op == "if":
            return np.where(self._holds(chooses_first(piece), known), *values)
        return getattr(np, {"min": "minimum", "max": "maximum", "pow": "power"}.get(piece.op, piece.op))(*values)

    def _holds(self, test: Test, known: dict[int, Array]) -> Array:
        if test.value is None:
            parts = np.broadcast_arrays(*(self._holds(part, known) for part in test.parts))
            return np.all(parts, axis=0) if test.op == "and" else np.any(parts, axis=0)
        value = self._value(test.value, known)
        return _COMPARISONS[test.op](value, 0) if test.op in _COMPARISONS else value % 2 == (test.op == "odd")
