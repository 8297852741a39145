"""Limits, series and inclusions, guessed in floats. The last axis counts instances."""

from collections.abc import Mapping

import numpy as np

from lemmas.meaning.setting import Setting
from lemmas.notation.terms import ASYMPTOTICS, Term
from lemmas.search.floats import Array, Floats, LookUp, Tolerance
from lemmas.search.orbits.operators import Bank

TOLERANCE = 1e-11


class Trends(Floats):
    """For asymptotics, `n` is a column that ends with three pairs of consecutive indices, each far beyond the last."""

    max_trials = 4  # A longer search is slow here, and tedious in a counterexample.

    def __init__(
        self,
        setting: Setting,
        n: Array,
        look_up: LookUp,
        banks: Mapping[str, Bank] | None = None,
        tolerance: Array = TOLERANCE,
    ) -> None:
        def with_n(term: Term) -> Array:
            return n + term.shift if term.op == "n" else look_up(term)

        super().__init__(with_n, setting, banks, Tolerance(absolute=tolerance, relative=0))
        self.n, self.banks = n, banks or {}

    def primitive(self, term: Term) -> Array:
        if term.op in ASYMPTOTICS:
            return self._asymptotic(term.op, self.value(term.args[0]) + 0 * self.n)
        return super().primitive(term)

    def truth(self, condition: Term) -> Array:
        if condition.op == "eventually":
            return (self.truth(condition.args[0]) + 0 * self.n)[-6:-4].min(0)
        return self._included(condition.args) if condition.op == "in" else super().truth(condition)

    def _included(self, args: tuple[Term, ...]) -> Array:
        gap, below, above, tolerance = self.value(args[0]), 0.0, 0.0, self.tolerance.absolute
        for part in args[1:]:
            if part.kind == "vector":
                gap = gap - self.value(part)
                continue
            factor = 1.0
            while part.op == "adj":
                factor, part = self.banks[part.name].adjoint(factor), part.args[0]
            factor = factor * self.value(part.args[0])
            centre, *ends = self.banks[part.name].image(self.value(part.args[1]), tolerance)
            gap, ends = gap - factor * centre, [np.where(np.real(factor) == 0, 0, np.real(factor) * e) for e in ends]
            below, above = below + np.minimum(*ends), above + np.maximum(*ends)
        return 1.0 * ((gap.real >= below - tolerance) & (gap.real <= above + tolerance) & (abs(gap.imag) <= tolerance))

    def _asymptotic(self, op: str, values: Array) -> Array:
        """A guess from the trend of the last samples."""
        near, far, last = values[-6:-4], values[-4:-2], values[-2:]
        if op == "sum":
            heavy = np.abs(far) * self.n[-4] > 0.85 * np.abs(near) * self.n[-6] + TOLERANCE
            return np.where(heavy.any(0), np.inf * np.sign((far * heavy).sum(0)), values.sum(0))
        ends = np.where(np.abs(last - np.round(last, 4)) < 1e-6, np.round(last, 4), last)
        ends = np.where(np.abs(last) > 1.25 * np.abs(far) + 1e-6, np.inf * np.sign(last), ends)
        ends = np.where(np.abs(last) < 0.8 * np.abs(far), 0, ends)
        if op == "lim":
            return np.where((ends[0] == ends[1]) | (np.abs(ends[0] - ends[1]) < 1e-6), ends[0], np.nan)
        everything = np.concatenate([values[:-2], ends]) if op in ("inf", "sup") else ends
        return everything.min(0) if op.endswith("inf") else everything.max(0)
