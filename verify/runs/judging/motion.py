"""How runs move in the long term, whatever they are meant to converge to.

Slow convergence and a stall look alike over any affordable number of steps. So each run goes on from where it stands
with n set far ahead. Transients have died there, and what moves is the drift alone. Its pace, n times the drift of one
step, keeps up if the weights behind it have a divergent sum, and dies away if they are summable.
"""

from collections.abc import Sequence

import numpy as np

from solvers.arithmetic import Array
from verify.runs.drawing.instances import Instance, Space
from verify.runs.drawing.shapes import CLOSE, GRAZING
from verify.runs.judging.admission import admitted
from verify.runs.judging.batch import Batch, Trace
from verify.runs.judging.trends import NEGLIGIBLE, VISIBLE, drops, over_windows, read_limit, vanishes, windows

STAGES = (512, 4096)
"""The steps that every run takes, and those that a suspicious one takes."""

_LAG = 60
"""A multiple of every short period."""
_JUMPS = ((2**25, 5 * _LAG), (2**29, 2 * _LAG), (2**33, 2 * _LAG))
_ESCAPE = 1e9


def length(vectors: Array) -> Array:
    return np.sqrt((vectors * vectors).sum(axis=-1))


class Motion:
    """A long run of some instances, `near`, and its continuations `far` ahead. Numpy's warnings must be off."""

    def __init__(self, space: Space, instances: Sequence[Instance], steps: int, digits: int | None = None) -> None:
        self.batch = Batch(space, instances, digits)
        self.near = Trace(self.batch, steps)
        self.far = [_ahead(self.near, jump, count) for jump, count in _JUMPS]
        self.admitted = admitted(self.near)
        self.slowness = np.array([instance.slowness for instance in instances])
        self.calm = self.slowness < CLOSE
        self._vectors = [name for name in self.near.states if space.setting.definitions[name].body.kind == "vector"]
        self.distance, self._far_distance = _distance(self.near), _distance(self.far[0])
        self._reach = over_windows(np.max, self.distance)
        self.spread = length(over_windows(np.ptp, self.near.path()))
        self.far_spreads = [length(np.ptp(far.path()[-_LAG:], axis=0)) for far in self.far]
        self.settles = vanishes(self.spread, 0.25)
        self._moves = np.array([self._move(far) for far in self.far])
        self._paces = self._moves * np.array([[jump / _LAG] for jump, _ in _JUMPS])
        self.undefined = np.isnan(self.distance[-1]) & ~(self.distance > _ESCAPE).any(axis=0)
        self.escapes, self.spirals = self._escapes(), self._spirals_out()
        self.circles, self.drifts = self._circles() | self._revolves(), self._drifts()

    def _move(self, far: Trace) -> Array:
        ends = [_over_a_lag(far.states[name]) for name in self._vectors]
        return sum(length(end.astype(float)).max(axis=0) for end in ends)

    def _escapes(self) -> Array:
        """Growth that is no transient: it also shows when the run starts far ahead."""
        found = ~(self.distance[-1] < _ESCAPE) & ~self.undefined & self.admitted
        if found.any():
            instances = [self.batch.instances[row] for row in np.flatnonzero(found)]
            late = _ahead(Trace(Batch(self.batch.space, instances, self.batch.digits), 0), *_JUMPS[0])
            spread = length(over_windows(np.ptp, late.path()))
            found[found] = ~(spread[-1] <= np.minimum(2.5 * spread[-2] + VISIBLE, 1e4))
        return found

    def _spirals_out(self) -> Array:
        """Growth at one exponential rate, however small, all along the run and far ahead."""
        logs, last = np.log(self.distance), len(self.distance) - 1
        rates = [(logs[2 * at] - logs[at]) / at for at in (last // 4, last // 2)]
        rates.append(np.log(self._far_distance[-1] / self._far_distance[0]) / self.far[0].steps)
        return (rates[0] > 1e-10) & (np.ptp(rates, axis=0) < 1e-3 * rates[0]) & (self.distance[-1] > VISIBLE)

    def _circles(self) -> Array:
        """Going round and round, in an orbit that shrinks neither now nor far ahead."""
        recurs = length(np.diff(windows(self.near.path())[-1], axis=0)).sum(axis=0) > 8 * self.spread[-1]
        now, spread = drops(self._reach), drops(self.spread)
        ahead = drops(self._far_distance[1:].reshape(5, _LAG, -1).max(axis=1))
        keeps = (now[-1] < 1e-10) & (ahead[-2:] < 1e-13).all(axis=0) & (spread[-1] < 0.01)
        # Irregular motion reaches a little more or less far in each window.
        wanders = (abs(now[-2:]) < 0.02).all(axis=0) & (spread[-2:] < 0.02).all(axis=0) & (ahead.min(axis=0) < -1e-3)
        wide = (self.spread[-1] > VISIBLE) & (self.far_spreads[-1] > self.spread[-1] * 0.9)
        # A cycle that creeps under vanishing weights may yet close up, which only its pace can tell.
        creeps = (drops(self._moves) > 0.2).all(axis=0) & (self._moves[0] < 0.1 * self.spread[-1])
        return recurs & wide & ~creeps & (keeps | (wanders & self.calm))

    def _revolves(self) -> Array:
        """Going round ever more slowly: the pace keeps up, and none of it is towards the solution."""
        radial = abs(_over_a_lag(self._far_distance)).max(axis=0)
        level = (abs(drops(self._reach)[-2:]) < 0.01).all(axis=0) & (drops(self.spread)[-1] < 0.01)
        steady = abs(drops(self._paces)[0]) < 0.01
        return level & steady & (radial < 1e-6 * self._moves[0]) & (self.spread[-1] > 0.02 * self._reach[-1])

    def _drifts(self) -> Array:
        """Moving off, by at least as much in each window as in the one before, with no sign of slowing."""
        *_, before, last = drops(self.spread)
        steady = (last < 1e-3) & (last < before + 0.005) & self.calm
        goes_on = self._far_distance[-_LAG:].max(axis=0) > self._far_distance[-2 * _LAG : -_LAG].max(axis=0)
        return (drops(self._reach)[-2:] < 0).all(axis=0) & steady & goes_on & (self.spread[-1] > VISIBLE)

    def rests(self, error: Array) -> Array:
        """Whether the run has come to a point or a cycle: its pace is tiny beside the error, or falls like a power."""
        first, second = drops(self._paces)
        fades = (first > 0.02) & (abs(second - first) < 0.02 * first) & (self._moves[-1] > 1e-12)
        return ((self._paces[0] < 1e-6 * error) | fades) & (self.slowness < GRAZING)

    def remainder(self) -> tuple[Array, Array]:
        """By Aitken's extrapolation, how far the states have still to go, and how uncertain that is."""
        tail = doubt = 0
        for name in self._vectors:
            points = self.near.path(name)[[self.near.steps >> k for k in (3, 2, 1, 0)]]
            changes = np.diff(points, axis=0)
            ratios = changes[1:] / changes[:-1]
            rest = np.where(ratios < 0.9, changes[1:] * ratios / (1 - ratios), np.inf)
            rest[abs(changes[1:]) < 1e-13] = 0
            tail, doubt = tail + length(rest[1]), doubt + length(changes[2] + rest[1] - rest[0])
        return tail, doubt

    def admitted_ahead(self) -> Array:
        """Whether the assumptions on limits are met far ahead at least as well as before."""
        good = self.admitted.copy()
        for condition in self.batch.space.assumptions.eventual:
            good &= ~(read_limit(self.far[0], condition).error > read_limit(self.near, condition).error + NEGLIGIBLE)
        return good | (self.escapes & self.admitted)


def _over_a_lag(values: Array) -> Array:
    """How the last few values differ from those a whole number of periods before."""
    return values[-12:] - values[-12 - _LAG : -_LAG]


def _ahead(trace: Trace, jump: int, steps: int) -> Trace:
    trace.stepper.n = trace.n + trace.steps + jump
    return Trace(trace.batch, steps, trace.stepper)


def _distance(trace: Trace) -> Array:
    return length(trace.path() - trace.batch.constants.get("z", np.zeros(1)).astype(float))
