"""Sorts long runs into those that converge to the stated limit, those too slow to tell, and those that stall."""

from collections.abc import Sequence

import numpy as np

from lemmas.search.stock.shapes import HAIR
from solvers.arithmetic import Array
from verify.runs.drawing.instances import Instance, Space
from verify.runs.judging.batch import Trace
from verify.runs.judging.motion import Motion
from verify.runs.judging.target import Anchors, Target
from verify.runs.judging.trends import VISIBLE, drops, is_level, vanishes, windows

_SAMPLES = 6
_PERIOD = 12
_AHEAD = 12 * 2**21, 12 * 2**41


class Convergence:
    """Each attribute has an entry for each instance. `suspect` runs deserve a longer look, and include the stalled."""

    def __init__(
        self, space: Space, instances: Sequence[Instance], anchors: Anchors, steps: int, digits: int | None = None
    ) -> None:
        self.motion = motion = Motion(space, instances, steps, digits)
        self.target, self._anchors = Target(motion.batch, anchors), anchors
        misses = np.array([self._worst(window) for window in windows(motion.near.path())])
        self._misses, self.error = misses[-1], misses[-1] + motion.spread[-1]
        tail, doubt = motion.remainder()
        self.admitted, ended = motion.admitted, self._ended()
        self._causes = {"the iterates have no value": motion.undefined & ~ended, **self._failures(misses, tail, doubt)}
        self.stalled = np.any(list(self._causes.values()), axis=0) & self.admitted & ~ended & ~motion.in_transit
        if self.stalled.any():
            self.stalled &= motion.admitted_ahead()
        short = motion.settles & (drops(misses)[-1] < 0.1) & (misses[-1] > np.maximum(8 * (tail + doubt), 1e-3))
        self.suspect = self.stalled | (short & (motion.slowness < HAIR) & self.admitted)
        clear = self.admitted & ~self.suspect
        self.converged = clear & ((self.error < VISIBLE) | ended)
        self.approaching = clear & ~self.converged & vanishes(misses + motion.spread)

    def _failures(self, misses: Array, tail: Array, doubt: Array) -> dict[str, Array]:
        """The runs that seem to fail in each way, from their errors by window and what is left of their movement."""
        motion, miss, drop = self.motion, misses[-1], drops(misses)[-1]
        first, last = (self._worst(motion.far[at].path()[-_SAMPLES:]) + motion.far_spreads[at] for at in (0, -1))
        rests = motion.rests(first) & (last > VISIBLE) & (last > 0.9 * first)
        astray = motion.calm & motion.settles & is_level(misses) & (last > 0.9 * miss)
        astray &= (miss > 30 * tail) & (miss > 5000 * doubt) & (motion.paces[0] < 0.1 * miss)
        rises = (drops(misses) < 0).all(axis=0) & (miss > VISIBLE)
        # The errors level off, and extrapolation leaves them far from 0. Only a slow part could still close the gap.
        levels = (drop < 0.1) & (miss > np.maximum(4 * tail + 30 * doubt, 1e-3)) & motion.admitted
        stays = rests | self._is_held_off(levels & ~rests & (motion.slowness < HAIR))
        swings = motion.far_spreads[-1] > last / 10
        return {
            "the iterates grow without bound": motion.escapes | (motion.spirals & rises),
            "the iterates keep oscillating": motion.circles | (stays & swings),
            "the iterates come to rest away from the stated limit": stays | astray,
            "the iterates keep moving away": motion.drifts & ((drop < 0.005) | (miss < VISIBLE)),
            "the error keeps growing": motion.swells & (miss > 1.5 * misses[0] + 1e-3),
        }

    def _is_held_off(self, rows: Array) -> Array:
        """Whether a run that is put nearer to the planted solution, far ahead, works back to a greater error."""
        found, motion = rows.copy(), self.motion
        if rows.any():
            near, batch = motion.near, motion.batch
            shifts = {
                name: (batch.constants[letter] - near.states[name][near.steps :])[:, rows] / 4
                for letter, name in batch.setting.unknowns.items()
            }
            errors, idle = (self._errors(motion.displaced(rows, shifts, jump, 15 * _PERIOD)) for jump in _AHEAD)
            first, second = np.diff(errors - idle, axis=0)  # What the weights do not drive is the same in both.
            found[rows] = (first > 1e-11) & (abs(second / first - 1) < 0.1) & (errors[-1] < self._misses[rows])
        return found

    def _errors(self, trace: Trace) -> Array:
        """The largest in each third of the trace."""
        return Target(trace.batch, self._anchors).error(trace.path()[1:]).reshape(3, trace.steps // 3, -1).max(axis=1)

    def _ended(self) -> Array:
        """Runs whose step has no value where one of its points is a solution. A paper would stop there."""
        motion, ended = self.motion, self.motion.undefined.copy()
        if not ended.any():
            return ended
        last = np.maximum(np.isnan(motion.distance).argmax(axis=0) - 1, 0)
        points = motion.near.path()[last, np.arange(len(last))]
        ended &= self.target.residual(points[None])[0] < VISIBLE
        if (rest := motion.undefined & ~ended).any() and len(motion.batch.setting.unknowns) == 1:
            ended[rest] = _names_a_solution(Trace(motion.batch.some(rest), last[rest].max() + 2), last[rest])
        return ended

    def _worst(self, window: Array) -> Array:
        """The largest error at a few points of both parities."""
        at = np.linspace(0, len(window) - 2, _SAMPLES // 2).astype(int)
        return self.target.error(window[np.concatenate([at, at + 1])]).max(axis=0)

    def cause(self, row: int) -> str:
        return next(text for text, found in self._causes.items() if found[row])


def _names_a_solution(trace: Trace, steps: Array) -> Array:
    """Whether a point that the algorithm names is a solution, in each run's given step or the one before."""
    setting, target = trace.batch.setting, Target(trace.batch, None)
    points = [part for part in setting.step_reads() if part.op == "defined" and part.kind == "vector"]
    found = np.zeros(len(steps), dtype=bool)
    for step in np.unique(np.concatenate([steps, np.maximum(steps - 1, 0)])):
        values = trace.evaluate(points, np.array(trace.n + step))
        shape = trace.batch.size, trace.batch.dimension
        residuals = target.residual(np.array([np.broadcast_to(value, shape) for value in values], dtype=float))
        found |= (residuals < VISIBLE).any(axis=0) & (abs(steps - step - 0.5) < 1)
    return found
