"""A slow run with linear operators: those for which the step has the greatest spectral radius."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np

from lemmas.checker.rates.lower import LinearRun, has_root_from, recurrence
from lemmas.checker.rates.stationary import state_vectors
from lemmas.checker.steps.concrete import Concrete
from lemmas.formulas.numbers import Number, Rejected, rational
from lemmas.meaning.evaluator import Evaluator
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, shifted
from lemmas.search.rates.slopes import Slopes
from lemmas.search.steps.cone import Floats
from lemmas.search.steps.samples import simplest

_MOST_CORNERS = 256
_TRIED = 4  # of the slowest choices, since the quantity may not see the slowest mode
_STARTS, _DRAWS, _SWEEPS = 2, 4000, 2
_MOST_COORDINATES = 10

Choice = Mapping[str, Floats]


class Slow(NamedTuple):
    """Along the run, the rate is at least `factor`."""

    factor: Fraction
    run: LinearRun


class Slowest:
    def __init__(self, setting: Setting, quantity: Term) -> None:
        self.setting, self.quantity, self.states = setting, quantity, state_vectors(setting)
        self.constants = Concrete(setting, 1, {}, {})
        self.slopes = {name: Slopes(operator, self.constants) for name, operator in setting.operators.items()}

    def on_the_line(self) -> Slow | None:
        pools = {name: slopes.on_the_line() for name, slopes in self.slopes.items()}
        corners = np.array(
            list(islice(product(*(range(len(pool)) for pool in pools.values())), _MOST_CORNERS)), dtype=int
        )
        ranked = corners[np.argsort(-self._radii(pools, corners, 1), kind="stable")[:_TRIED]]
        return self._best([_chosen(pools, picks) for picks in ranked], 1)

    def in_the_plane(self, above: Fraction) -> Slow | None:
        """Random choices, of which the best are improved one operator at a time. It must beat `above`."""
        pools = {name: slopes.in_the_plane() for name, slopes in self.slopes.items()}
        if not pools or 2 * len(self.states) > _MOST_COORDINATES:
            return None
        draws = np.random.default_rng(0).integers([len(pool) for pool in pools.values()], size=(_DRAWS, len(pools)))
        starts = draws[np.argsort(-self._radii(pools, draws, 2), kind="stable")[:_STARTS]]
        ends = np.array([self._climbed(pools, picks) for picks in starts])
        radii = self._radii(pools, ends, 2)
        if radii.max() ** 2 < above + 1e-5:
            return None
        found = self._best([_chosen(pools, ends[radii.argmax()])], 2)
        return found if found and found.factor > above else None

    def _climbed(self, pools: Choice, picks: Any) -> Any:
        for at, pool in list(enumerate(pools.values())) * min(_SWEEPS, len(pools)):
            trials = np.tile(picks, (len(pool), 1))
            trials[:, at] = np.arange(len(pool))
            picks = trials[self._radii(pools, trials, 2).round(10).argmax()]
        return picks

    def _radii(self, pools: Choice, picks: Any, dimension: int) -> Floats:
        """The spectral radius of the step for each row of picks."""
        linear = _Linear(self.setting, self.constants, _chosen(pools, picks.T), len(picks), dimension)
        with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
            step = np.concatenate([linear.value(shifted(state, 1)) for state in self.states], axis=1)
            return np.asarray(abs(np.linalg.eigvals(step)).max(axis=1))
        return np.zeros(len(picks))

    def _best(self, choices: Sequence[Choice], dimension: int) -> Slow | None:
        found = (slow for choice in choices for slow in self._confirmed(choice, dimension))
        return max(found, key=lambda slow: slow.factor, default=None)

    def _confirmed(self, choice: Choice, dimension: int) -> Iterator[Slow]:
        formulas = {name: self.slopes[name].exact(matrix) for name, matrix in choice.items()}
        operators = {name: formula.to_json() for name, formula in formulas.items() if formula}
        if len(operators) < len(formulas):
            return
        for spread in (1, 0):  # The file may ask that the first iterates be equal.
            start = {
                show(state): [str((spread * at * dimension + axis + 1) ** 2) for axis in range(dimension)]
                for at, state in enumerate(self.states)
            }
            run = LinearRun(dimension=dimension, start=start, operators=operators)
            with suppress(Rejected, OverflowError):
                polynomial = recurrence(self.setting, self.quantity, run)
                yield from (Slow(factor, run) for factor in islice(_below_the_largest_root(polynomial), 1))
                return


def _chosen(pools: Choice, picks: Any) -> Choice:
    return {name: pool[pick] for (name, pool), pick in zip(pools.items(), picks, strict=True)}


def _below_the_largest_root(polynomial: Sequence[Number]) -> Iterator[Fraction]:
    """The root if it is a simple fraction, and otherwise a decimal just below. Floats blur a multiple root."""
    top = float(abs(np.roots([float(c) for c in polynomial])).max(initial=0))
    if not top:
        return
    for blur in (1e-4, 1e-7, 1e-13):
        guess = simplest(Fraction(top * (1 - blur)), Fraction(top * (1 + blur)))
        if has_root_from(polynomial, rational(guess)) and has_root_from([-c for c in polynomial], rational(guess)):
            yield guess
    for digits in (6, 5, 4, 3, 2, 1):
        for back in range(10):
            guess = Fraction(math.floor(top * 10**digits) - back, 10**digits)
            if guess > 0 and has_root_from(polynomial, rational(guess)):
                yield guess


class _Linear(Evaluator):
    """A vector is the matrix that gives it from the states' coordinates, for each of a batch of choices."""

    def __init__(self, setting: Setting, constants: Concrete, matrices: Choice, batch: int, dimension: int) -> None:
        super().__init__(setting)
        self.constants, self.matrices, self.identity = constants, matrices, np.eye(dimension)
        states = state_vectors(setting)
        blocks = np.split(np.tile(np.eye(len(states) * dimension), (batch, 1, 1)), len(states), axis=1)
        self.states, self.zero = dict(zip(states, blocks, strict=True)), 0 * blocks[0]

    def value(self, term: Term) -> Any:
        return float(self.constants.value(term)) if term.kind == "scalar" else super().value(term)

    def number(self, value: Fraction) -> float:
        return float(value)

    def leaf(self, term: Term) -> Any:
        return self.states.get(term, self.zero)

    def call(self, term: Term) -> Any:
        matrix, point = self.matrices[term.name], self.value(term.args[-1])
        if term.op in ("J", "prox", "P"):
            return np.linalg.solve(self.identity + matrix * (1 if term.op == "P" else self.value(term.args[0])), point)
        return (matrix.transpose(0, 2, 1) if term.op == "adj" else matrix) @ point

    def primitive(self, term: Term) -> Any:
        return self.call(term) if term.op == "subgrad" else self.value(term.args[0]) / self.value(term.args[1])
