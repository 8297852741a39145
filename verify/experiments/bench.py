"""The circumstances of an example, its runs, their counts beside the published ones, and their plots."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from solvers import Result, run
from solvers.arithmetic import Array
from verify.experiments.model import Choice, Plot, Series, Status

STEP = "|x[n+1] - x[n]|"
BESIDE = "Each cell is published / ours."
NOT_RUN = "not run"
MAX_POINTS = 300
COUNTING = Choice("what is counted", "updates, with n from 1")
QUADRATURE = Choice("the integrals", "Gauss-Legendre quadrature on 64 nodes")
SECONDS = "The published seconds belong to another machine, and are not compared."

# By the label in a table: the name of a method, and what it is given.
Methods = dict[str, tuple[str, dict[str, Any]]]

traced = partial(run, record=["error"])


@dataclass(frozen=True)
class Bench:
    """The circumstances of one example. Each has its own generator, so that none depends on those before it."""

    paper: str
    seed: int = 0
    full: bool = False
    progress: Callable[[str], None] | None = None

    @cached_property
    def random(self) -> np.random.Generator:
        return np.random.default_rng([abs(self.seed), int(self.seed < 0)])

    def say(self, what: str) -> None:
        if self.progress:
            self.progress(f"{self.paper}: {what}")


@dataclass(frozen=True)
class Count:
    """A number of updates. If the tolerance was not `met`, it is only where the run ended."""

    steps: int
    met: bool = True

    def __str__(self) -> str:
        return str(self.steps) if self.met else f"> {self.steps}"


def count(result: Result) -> Count:
    """The updates of a run, or their median over a batch of odd size."""
    if result.status in ("diverged", "undefined"):
        raise ArithmeticError(result.message)
    pairs = zip(np.atleast_1d(result.steps), result.statuses, strict=True)
    steps, missed = sorted((int(steps), status != "tolerance") for steps, status in pairs)[len(result.statuses) // 2]
    return Count(steps, not missed)


def first_below(errors: Array, tolerance: float) -> Count:
    below = np.flatnonzero(errors < tolerance)
    return Count(int(below[0]) + 1) if len(below) else Count(len(errors), met=False)


class Tally:
    """Writes published counts beside ours, and judges how well they agree."""

    def __init__(self) -> None:
        self.gaps: list[float] = []

    def cell(self, published: int, ours: Count) -> str:
        self.gaps.append(abs(published - ours.steps) if ours.met else np.inf)
        return f"{published} / {ours}"

    def cells(self, published: Iterable[int], ours: Iterable[Count]) -> list[str]:
        return [self.cell(theirs, mine) for theirs, mine in zip(published, ours, strict=True)]

    @property
    def status(self) -> Status:
        """A count agrees if it is within 1, which is what two conventions of counting can differ by."""
        near = sum(gap <= 1 for gap in self.gaps)
        if near == len(self.gaps):
            return "reproduced"
        return "partly reproduced" if 2 * near >= len(self.gaps) else "not reproduced"

    @property
    def summary(self) -> str:
        near = sum(gap <= 1 for gap in self.gaps)
        return f"We match {near} of {len(self.gaps)} published counts to within 1, and {self.gaps.count(0)} exactly."


def curve(label: str, errors: Array) -> Series:
    """Errors against the number of updates, thinned, and without the zeros that a log scale cannot show."""
    shown = np.flatnonzero(np.isfinite(errors) & (errors > 0))
    if len(shown) > MAX_POINTS:
        early = np.geomspace(1, len(shown), MAX_POINTS // 2) - 1
        late = np.linspace(0, len(shown) - 1, MAX_POINTS // 2)
        shown = shown[np.unique(np.concatenate([early, late]).round().astype(int))]
    return Series(label, (shown + 1.0).tolist(), _rounded(errors[shown]))


def convergence(title: str, y_label: str, runs: Mapping[str, Result | Array]) -> Plot:
    """The errors of each run, by its label. A batch is shown by its first instance."""
    curves = []
    for label, found in runs.items():
        errors = found.history["error"] if isinstance(found, Result) else found
        curves.append(curve(label, errors if errors.ndim == 1 else errors[:, 0]))
    return Plot(title, "updates", y_label, curves, log_y=True)


def spikes(label: str, signal: Array) -> Series:
    """Entries below a thousandth of the largest are left out, but for the two ends, which fix the axis."""
    shown = np.union1d(np.flatnonzero(abs(signal) > abs(signal).max() / 1000), [0, len(signal) - 1])
    return Series(label, shown.astype(float).tolist(), _rounded(signal[shown]), "stem")


def trace(label: str, signal: Array) -> Series:
    return Series(label, np.arange(len(signal), dtype=float).tolist(), _rounded(signal))


def recovery(title: str, signals: Sequence[Series]) -> Plot:
    return Plot(title, "index", "value", list(signals), panels=True)


def _rounded(values: Array) -> list[float]:
    return [float(f"{value:.5g}") for value in values]
