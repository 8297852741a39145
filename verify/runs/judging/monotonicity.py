"""Which kind of Fejér monotonicity the runs show, with respect to the planted solution."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from solvers.arithmetic import Array
from verify.runs.judging.batch import DIGITS, Batch, Trace
from verify.runs.judging.trends import VISIBLE, drops, over_windows

_ROUNDING = 1e-10
_MAX_SUSPECTS = 16

Fejer = Literal["plain", "two-step", "quasi", "none"]
_LOOKS_BACK: dict[Fejer, int] = {"plain": 1, "two-step": 2}


@dataclass(frozen=True)
class Monotonicity:
    """`margins` has the least relative margin at each step: of the two-step inequality, or else of the plain one."""

    kind: Fejer
    margins: Array


def _margins(trace: Trace, rows: Array, back: int) -> Array:
    """How far `|x[n+1] - z|` stays below the largest of the `back` distances before it: 0 once it has ended."""
    numbers, iterates = trace.batch.numbers, trace.iterates()
    distances = numbers.norm(iterates - trace.batch.solution)[:, rows, 0]
    offset = len(iterates) - trace.steps - 1
    before = distances[offset:-1]
    if back == 2:
        before = numbers.maximum(before, np.concatenate([distances[max(offset - 1, 0)][None], before[:-1]]))
    return np.nan_to_num(((before - distances[offset + 1 :]) / (before + 1)).astype(float))


def _recurs(trace: Trace, row: int, margins: Array, back: int) -> bool:
    """Whether mpmath repeats a run's first failure. A step size that is a ratio of rounding errors does not recur."""
    step = int(np.argmin(margins > -_ROUNDING))
    precise = Trace(Batch(trace.batch.space, [trace.batch.instances[row]], DIGITS), step + 1)
    return bool(np.isclose(_margins(precise, np.array([True]), back)[step, 0], margins[step], rtol=1e-3, atol=0))


def monotonicity(trace: Trace, rows: Array, settled: Array, precise: Trace) -> Monotonicity:
    """The strongest kind that holds on the given rows and on the precise run.

    Quasi-Fejér asks that the increases of the squared distance be summable, which only the `settled` runs can show.
    """
    for kind, back in _LOOKS_BACK.items():
        margins = _margins(trace, rows, back)
        suspects = np.flatnonzero(~(margins.min(axis=0) > -_ROUNDING))
        if len(suspects) > _MAX_SUSPECTS or (_margins(precise, np.array([True]), back) < -1e-14).any():
            continue
        if not any(_recurs(trace, np.flatnonzero(rows)[at], margins[:, at], back) for at in suspects):
            return Monotonicity(kind, np.delete(margins, suspects, axis=1).min(axis=1))
    squares = (trace.path()[:, settled] - trace.batch.solution[settled]) ** 2
    increases = over_windows(np.sum, np.maximum(np.diff(squares.sum(axis=-1), axis=0), 0))
    summable = (drops(increases)[-1] > 0.02) | (increases[-1] < VISIBLE)
    return Monotonicity("quasi" if summable.mean() >= 0.9 else "none", _margins(trace, rows, 1).min(axis=1))
