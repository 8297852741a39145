"""How runs move in the long term, whatever they are meant to converge to.

Slow convergence and a stall look alike over any affordable number of steps. So each run goes on from where it stands
with n set far ahead. Transients have died there, and what moves is the drift alone. Its pace, n times the drift of one
step, keeps up if the weights behind it have a divergent sum, and dies away if they are summable.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from lemmas.search.stock.shapes import CLOSE, GRAZING, HAIR
from solvers.arithmetic import Array
from verify.runs.drawing.instances import Instance, Space
from verify.runs.judging.admission import admitted, lagging
from verify.runs.judging.batch import Batch, Trace
from verify.runs.judging.trends import NEGLIGIBLE, VISIBLE, drops, over_windows, read_limit, vanishes, windows

STAGES = (512, 2048)
"""The steps that every run takes, and those that a suspicious one takes."""

_LAG = 60
"""A multiple of every short period."""
_JUMPS = ((2**25, 5 * _LAG), (2**29, 2 * _LAG), (2**33, 2 * _LAG))
_LAGS_SO_FAR = np.array([[jump / _LAG] for jump, _ in _JUMPS])
_ESCAPE = 1e9
_SOUND = 1e25
"""Beyond this distance, a run is near the walls that stand for infinity."""
_RESTARTS = 2
_SETTLED, _COLLAPSED = 1e-6, 1e-12
"""An adaptive step has done moving if its relative change is below the first, or its size below the second."""


def length(vectors: Array) -> Array:
    return np.sqrt((vectors * vectors).sum(axis=-1))


class Motion:
    """A long run of some instances, `near`, and its continuations `far` ahead. Numpy's warnings must be off."""

    def __init__(self, space: Space, instances: Sequence[Instance], steps: int, digits: int | None = None) -> None:
        self.batch = Batch(space, instances, digits)
        self.near = Trace(self.batch, steps)
        self.far = [self.near.ahead(jump, count) for jump, count in _JUMPS]
        self.admitted = admitted(self.near)
        self._is_precise = digits is not None
        self._rounding = 1e-43 if digits else 1e-13
        slowness = [instance.slowness for instance in instances]
        self.slowness = np.where(lagging(space, instances, _JUMPS[0][0]), GRAZING, slowness)
        self.calm = self.slowness < CLOSE
        self._vectors = [name for name in self.near.states if space.setting.definitions[name].body.kind == "vector"]
        numbers = [name for name in self.near.states if name not in self._vectors]
        self._adaptive = [name for name in numbers if space.setting.reads_vectors(space.setting.definitions[name].body)]
        far_distances = [distance(far) for far in self.far]
        self.distance, self._far_distance = distance(self.near), far_distances[0]
        self._radial = np.array([abs(_over_a_lag(far)).max(axis=0) for far in far_distances])
        self._reach = over_windows(np.max, self.distance)
        self.spread = length(over_windows(np.ptp, self.near.path()))
        self.far_spreads = [length(np.ptp(far.path()[-_LAG:], axis=0)) for far in self.far]
        self.settles = vanishes(self.spread, 0.25)
        self._moves = np.array([self._move(far) for far in self.far])
        self.paces = self._moves * _LAGS_SO_FAR
        self.undefined = np.isnan(self.distance[-1]) & ~(self.distance > _ESCAPE).any(axis=0)
        self.escapes, self.spirals = self._escapes(), self._spirals_out()
        self.swells = self._swells(far_distances[-1])
        self.in_transit = self._in_transit()
        self.circles, self.drifts = self._circles() | self._revolves(), self._drifts()

    def _move(self, far: Trace) -> Array:
        ends = [_over_a_lag(far.states[name]) for name in self._vectors]
        return sum(length(end.astype(float)).max(axis=0) for end in ends)

    def _escapes(self) -> Array:
        """Growth that is no transient: it also shows when the run starts far ahead."""
        found = ~(self.distance[-1] < _ESCAPE) & ~self.undefined & self.admitted
        if found.any():
            late = Trace(self.batch.some(found), 1).ahead(*_JUMPS[0])
            for _ in range(_RESTARTS if self._adaptive else 0):
                late = self._with_steps_of(late)
            spread = length(over_windows(np.ptp, late.path()))
            grows = ~(spread[-1] <= np.minimum(2.5 * spread[-2] + VISIBLE, 1e4))
            for name in self._adaptive:  # A step that is still coming down may yet end the growth.
                grows &= ~(abs(_last_sound(late, name) / late.path(name)[0])[:, 0] < 1 - _SETTLED)
            found[found] = grows
        return found

    def _with_steps_of(self, trace: Trace) -> Trace:
        """The runs start again from their first iterates, and keep the adaptive steps that they have come to."""
        states = Trace(trace.batch, 0).states
        for name in self._adaptive:
            states[name] = np.stack([_last_sound(trace, name)] * len(states[name]))
        return trace.batch.resumed(states, trace.n, trace.steps)

    def _in_transit(self) -> Array:
        """Runs that have yet to show their course: an adaptive step still moves, or they return from far away."""
        found = (self.distance > _ESCAPE).any(axis=0) & ~self.swells
        for name in self._adaptive:
            steps = abs(self.far[0].path(name)[-1 - 2 * _LAG :: _LAG, :, 0])
            before, last = drops(steps)
            is_geometric = (abs(last - before) < 0.01 * abs(last)) & (steps[-1] > _COLLAPSED)
            found |= (abs(last) > _SETTLED) & (is_geometric | ~self.calm)
        return found & ~self.escapes

    def _swells(self, farthest: Array) -> Array:
        """The distance grows by a factor from window to window, and what drives it is not summable."""
        outward = (_over_a_lag(farthest) > 0).all(axis=0) & (self.slowness < HAIR)
        return (drops(self._reach) < -0.2).all(axis=0) & (drops(self.paces) < -0.2).all(axis=0) & (self.calm | outward)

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
        # A drift away from the planted solution hides it if the orbit shrinks slowly.
        keeps &= (ahead[-2:] > -1e-13).all(axis=0) | (self.calm & (spread[-1] < 1e-3))
        if self._is_precise:  # Floats miss it if a small orbit shrinks at a great distance from the planted solution.
            offsets = self.far[0].iterates()[-3 * _LAG :] - self.batch.solution
            squares = (offsets * offsets).sum(axis=-1).reshape(3, _LAG, -1).max(axis=1)
            keeps &= (-np.diff(squares, axis=0).astype(float) < 1e-13 * self.spread[-1] ** 2).all(axis=0)
        # Irregular motion reaches a little more or less far in each window.
        wanders = (abs(now[-2:]) < 0.02).all(axis=0) & (spread[-2:] < 0.02).all(axis=0) & (ahead.min(axis=0) < -1e-3)
        wide = (self.spread[-1] > VISIBLE) & (self.far_spreads[-1] > self.spread[-1] * 0.9)
        # A cycle that creeps under vanishing weights may yet close up, which only its pace can tell.
        creeps = (drops(self._moves) > 0.2).all(axis=0) & (self._moves[0] < 0.1 * self.spread[-1])
        return recurs & wide & ~creeps & (keeps | (wanders & self.calm))

    def _revolves(self) -> Array:
        """Going round ever more slowly: the pace keeps up, and none or a summable part is towards the solution."""
        level = (abs(drops(self._reach)[-2:]) < 0.01).all(axis=0) & (drops(self.spread)[-1] < 0.01)
        steady = abs(drops(self.paces)[0]) < 0.01
        sideways = self._radial[0] < (1e-14 if self._is_precise else 1e-6) * self._moves[0]
        summable = _fades(self._radial) & (self._radial[0] < 0.01 * self._moves[0]) & (drops(self.paces)[0] < 0.01)
        summable &= abs(abs(_over_a_lag(self._far_distance[:-_LAG])).max(axis=0) / self._radial[0] - 1) < 0.01
        return ((level & steady & sideways) | summable) & (self.spread[-1] > 0.02 * self._reach[-1] + VISIBLE)

    def _drifts(self) -> Array:
        """Moving off, by at least as much in each window as in the one before, with no sign of slowing."""
        *_, before, last = drops(self.spread)
        steady = (last < 1e-3) & (last < before + 0.005) & self.calm
        goes_on = self._far_distance[-_LAG:].max(axis=0) > self._far_distance[-2 * _LAG : -_LAG].max(axis=0)
        found = (drops(self._reach)[-2:] < 0).all(axis=0) & steady & goes_on & (self.spread[-1] > VISIBLE)
        if found.any():
            found[found] = self._goes_on_far_away(found)
        return found

    def _goes_on_far_away(self, rows: Array) -> Array:
        """A run that is only slow has somewhere to go. Put far beyond that, it turns back, now and far ahead."""
        near = self.near
        ways = {name: (path := near.path(name)[:, rows])[-1] - path[near.steps // 2] for name in self._vectors}
        factor = 1e4 / length(ways[self.batch.space.iterates[0]])[:, None]
        shifts = {name: factor * way for name, way in ways.items()}
        tries = [distance(self.displaced(rows, shifts, jump, _LAG)) for jump in (0, _JUMPS[-1][0])]
        return np.any([(way[-12:].max(axis=0) > way[-24:-12].max(axis=0)) & (way[-1] > 1e3) for way in tries], axis=0)

    def displaced(self, rows: Array, shifts: Mapping[str, Array], jump: int, steps: int) -> Trace:
        """Some of the runs go on after a jump in n, with vectors added to the last values of some states."""
        near = self.near
        last = {name: states[near.steps :, rows] + shifts.get(name, 0) for name, states in near.states.items()}
        return self.batch.some(rows).resumed(last, near.n + near.steps + jump, steps)

    def rests(self, error: Array) -> Array:
        """Whether the run has come to a point or a cycle: its pace is tiny beside the error, or falls like a power."""
        tiny = self.paces[0] < 1e-6 * error
        if self._is_precise:  # Here a tiny pace that keeps up shows, and is that of a very slow run.
            tiny &= (self._moves[-1] < self._rounding) | (drops(self.paces)[1] > 0.02)
        return (tiny | _fades(self._moves)) & (self.slowness < GRAZING)

    def remainder(self) -> tuple[Array, Array]:
        """By Aitken's extrapolation, how far the states have still to go, and how uncertain that is."""
        tail = doubt = 0
        for name in self._vectors:
            states = self.near.states[name][-self.near.steps - 1 :]
            changes = np.diff(states[[self.near.steps >> k for k in (3, 2, 1, 0)]], axis=0).astype(float)
            ratios = changes[1:] / changes[:-1]
            rest = np.where(ratios < 0.9, changes[1:] * ratios / (1 - ratios), np.inf)
            rest[abs(changes[1:]) < self._rounding] = 0
            tail, doubt = tail + length(rest[1]), doubt + length(changes[2] + rest[1] - rest[0])
        return tail, doubt

    def admitted_ahead(self) -> Array:
        """Whether the assumptions on limits are met far ahead at least as well as before."""
        good = self.admitted.copy()
        for condition in self.batch.space.assumptions.eventual:
            good &= ~(read_limit(self.far[0], condition).error > read_limit(self.near, condition).error + NEGLIGIBLE)
        return good | (self.escapes & self.admitted)


def _last_sound(trace: Trace, name: str) -> Array:
    """For each run, the value of a state at the end, or just before the iterates get out of hand."""
    sound = np.logical_and.accumulate(distance(trace) < _SOUND).sum(axis=0)
    return trace.path(name)[np.maximum(sound - 1, 0), np.arange(trace.batch.size)]


def _over_a_lag(values: Array) -> Array:
    """How the last few values differ from those a whole number of periods before."""
    return values[-12:] - values[-12 - _LAG : -_LAG]


def _fades(moves: Array) -> Array:
    """Whether the pace of some moves, one for each jump ahead, falls like a power of n."""
    first, second = drops(moves * _LAGS_SO_FAR)
    return (first > 0.02) & (abs(second - first) < 0.02 * first) & (moves[-1] > 1e-12)


def distance(trace: Trace) -> Array:
    """From the planted solution, by index and instance."""
    return length(trace.path() - trace.batch.solution.astype(float))
