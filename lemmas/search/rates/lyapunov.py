"""A Lyapunov function for one step: a quadratic form of its deviations, plus multiples of its function gaps.

For a given factor that is a semidefinite program (Taylor, Van Scoy and Lessard, 2018; Upadhyaya, Banert, Taylor and
Giselsson, 2025). It is solved for the widest margin, so that the coefficients can be rounded.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement

import numpy as np

from lemmas.checker.rates.stationary import next_states
from lemmas.checker.rates.upper import dominated
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import Term, rewritten, shifted
from lemmas.search.rates.deviations import Deviations
from lemmas.search.rates.programs import least
from lemmas.search.rates.window import Window
from lemmas.search.steps.cone import Floats
from lemmas.search.steps.sdp import row_space

_THIN = 2e-9  # a margin that the solver cannot tell from none
_SLACKS = (1, 5, 50, 500)  # in units of `_precision`
_DOUBLINGS = 12


@dataclass(frozen=True)
class Candidate:
    """A function that should fall by `factor`. With no `weights` it is the quantity itself.

    A weight under `(i, j)` is for the inner product of two `vectors`, and one under `(k,)` for one of the `gaps`.
    """

    factor: Fraction
    vectors: tuple[Term, ...] = ()
    gaps: tuple[Term, ...] = ()
    weights: tuple[tuple[tuple[int, ...], Fraction], ...] = ()


def candidates(setting: Setting, quantity: Term, low: Fraction) -> Iterator[Candidate]:
    """By rising factor, and with ever more slack. The rate is known to be at least `low`. May raise `Rejected`."""
    search = _Search(setting, quantity)
    alone = search.factor_of_quantity()
    best = search.least_factor(float(low), alone)
    if alone is not None and (best is None or alone <= best + _precision(best)):
        if low and abs(alone - low) < 1e-7:
            yield Candidate(low)
        yield from (Candidate(_above(alone, slack)) for slack in _SLACKS[:2])
    for slack in _SLACKS if best is not None else ():
        yield from search.rounded(_above(best or 0.0, slack))


def _precision(factor: float) -> float:
    """Near 1, it is the distance from 1 that counts."""
    return 2e-5 * max(1, factor) * min(1, max(0.01, 20 * abs(1 - factor)))


def _above(factor: float, slack: int) -> Fraction:
    """A short decimal, at least the slack above."""
    gap = slack * _precision(factor)
    unit = Fraction(10) ** math.floor(math.log10(6 * gap))
    return math.ceil(Fraction(max(factor, 0) + gap) / unit) * unit


class _Search:
    def __init__(self, setting: Setting, quantity: Term) -> None:
        self.quantity = quantity
        deviations = Deviations(setting, quantity)
        vectors, gaps = list(deviations.vectors()), list(deviations.gaps())
        terms = [quantity, *next_states(setting), *vectors, *gaps]
        self.now = now = Window(setting, terms)
        self.both = both = Window(setting, [*terms, *(shifted(term, 1) for term in terms)])
        _, at_rest = row_space(_table(map(now.whole, vectors), len(now.context.basis)), 1e-9)
        if setting.solution and len(at_rest) and abs(now.along(quantity, _generic(len(at_rest)) @ at_rest)) > 1e-9:
            raise Rejected("the quantity is not 0 where the method is at rest at a solution")
        plain = [v for v in deviations.plain_vectors() if abs(at_rest @ now.whole(v)).max(initial=0) < 1e-9]
        self.vectors = _independent(map(self._simplified, [*plain, *vectors]), now.vector)
        self.gaps = _independent(map(self._simplified, gaps), lambda gap: now.form(gap)[now.size**2 :])
        self.keys = [
            *combinations_with_replacement(range(len(self.vectors)), 2),
            *((k,) for k in range(len(self.gaps))),
        ]
        self.scales = 1 / abs(self._forms(now, 0)).max(axis=1, initial=1e-300)
        self.here, self.before, self.after = (
            self._forms(window, shift) * self.scales[:, None] for window, shift in ((now, 0), (both, 0), (both, 1))
        )
        self.bounded = [now.form(term) for term in dominated(quantity)]
        self.size = abs(self.bounded[0]).max(initial=1e-300)

    def _simplified(self, term: Term) -> Term:
        """Without the terms that are 0, such as the gradient at a minimiser."""

        def is_zero(part: Term) -> bool:
            return not self.now.symbolic.value(part)

        def image(part: Term) -> Term | None:
            is_idle = part.op == "add" and len(part.args) == 2 and is_zero(part.args[1])
            return rewritten(part.args[0], image) if is_idle else None

        return rewritten(term, image)

    def _forms(self, window: Window, shift: int) -> Floats:
        vectors = [window.vector(shifted(vector, shift)) for vector in self.vectors]
        products = [window.product(vectors[key[0]], vectors[key[1]]) for key in self.keys if len(key) == 2]
        return _table([*products, *(window.form(shifted(gap, shift)) for gap in self.gaps)], window.facts.shape[1])

    def factor_of_quantity(self) -> float | None:
        """The least factor by which the quantity itself falls at every step."""
        before, after = (self.both.form(shifted(self.quantity, shift)) / self.size for shift in (0, 1))
        found = least(np.ones(1), [(self.both, np.array([-after, before]))], np.array([[0.0, 1], [1e4, -1]]))
        return None if found is None else float(found[0])

    def widest(self, factor: float) -> tuple[float, Floats]:
        """The greatest margin with coefficients of size at most 1, and those coefficients."""
        squares = np.array([len(key) == 2 and key[0] == key[1] for key in self.keys])
        decrease = np.vstack([0 * squares @ self.before, factor * self.before - self.after, -(squares @ self.before)])
        goals = [(self.both, decrease)]
        for below in self.bounded:
            goals.append((self.now, np.vstack([0 * below, self.here, -(squares @ self.here) - below / self.size])))
        count = len(self.keys) + 1
        box = np.hstack([np.ones((2 * count, 1)), np.vstack([np.eye(count), -np.eye(count)])])
        found = least(-np.eye(count)[-1], goals, box)
        return (0.0, np.zeros(count - 1)) if found is None else (float(found[-1]), found[:-1])

    def least_factor(self, low: float, alone: float | None) -> float | None:
        """By bisection, after a look at each end, where the answer often lies."""

        def works(factor: float) -> bool:
            return self.widest(factor)[0] > _THIN

        if alone is not None and alone < low + _precision(low):
            return alone
        if not self.keys:
            return None
        if works(low + _precision(low)):
            return low
        if alone is not None and not works(alone - _precision(alone)):
            return alone
        high = alone or next(filter(works, (max(1, low * 1.001) * 2**k for k in range(_DOUBLINGS))), None)
        while high is not None and high - low > _precision(high):
            middle = (low + high) / 2
            low, high = (low, middle) if works(middle) else (middle, high)
        return high

    def rounded(self, factor: Fraction) -> Iterator[Candidate]:
        """The function of widest margin, scaled to dominate the quantity, with few digits and then with more."""
        margin, weights = self.widest(float(factor))
        if margin <= _THIN / 10:
            return
        weights = weights * self._least_multiple(weights, margin)
        step = abs(weights).max() * margin
        for fineness in (4, 400):
            found = (
                _decimal(w * scale, step * scale / fineness) for w, scale in zip(weights, self.scales, strict=True)
            )
            nonzero = tuple((key, weight) for key, weight in zip(self.keys, found, strict=True) if weight)
            yield Candidate(factor, tuple(self.vectors), tuple(self.gaps), nonzero)

    def _least_multiple(self, weights: Floats, margin: float) -> float:
        """A multiple of the function that dominates the quantity, with room to spare."""
        goals = [(self.now, np.array([-below / self.size, weights @ self.here])) for below in self.bounded]
        found = least(np.ones(1), goals, np.array([[0.0, 1]]))
        return float(self.size * (1 / margin if found is None else min(1 / margin, 2 * found[0])))


def _decimal(value: float, tolerance: float) -> Fraction:
    unit = Fraction(10) ** math.floor(math.log10(tolerance))
    return round(Fraction(value) / unit) * unit


def _table(rows: Iterable[Floats], width: int) -> Floats:
    return np.array(found := list(rows)).reshape(len(found), width)


def _generic(size: int) -> Floats:
    return np.array([math.sqrt(at + 2) for at in range(size)])


def _independent(terms: Iterable[Term], coordinates: Callable[[Term], Floats]) -> list[Term]:
    """Each term that is no combination of those before it."""
    kept, rows = [], list[Floats]()
    for term in terms:
        row = coordinates(term)
        if row.any() and np.linalg.matrix_rank(np.array([*rows, row / abs(row).max()]), 1e-9) > len(rows):
            kept.append(term)
            rows.append(row / abs(row).max())
    return kept
