"""Sorts long runs into those that converge to the stated limit, those too slow to tell, and those that stall."""

from collections.abc import Sequence

import numpy as np

from lemmas.notation.terms import Term
from solvers.arithmetic import Array
from verify.runs.drawing.instances import Instance, Space
from verify.runs.drawing.shapes import HAIR
from verify.runs.judging.motion import Motion
from verify.runs.judging.target import Target
from verify.runs.judging.trends import VISIBLE, drops, is_level, vanishes, windows

_SAMPLES = 6


class Convergence:
    """Each attribute has an entry for each instance. `suspect` runs deserve a longer look, and include the stalled."""

    def __init__(
        self, space: Space, instances: Sequence[Instance], anchor: Term | None, steps: int, digits: int | None = None
    ) -> None:
        self.motion = motion = Motion(space, instances, steps, digits)
        self.target = Target(motion.batch, anchor)
        misses = np.array([self._worst(window) for window in windows(motion.near.path())])
        self.error = misses[-1] + motion.spread[-1]
        far_misses = [self._worst(far.path()[-_SAMPLES:]) for far in motion.far[::2]]
        first, last = (miss + spread for miss, spread in zip(far_misses, motion.far_spreads[::2], strict=True))
        rests = motion.rests(first) & (last > VISIBLE) & (last > 0.9 * first)
        tail, doubt = motion.remainder()
        astray = motion.calm & motion.settles & is_level(misses) & (misses[-1] > 30 * tail) & (last > 0.9 * misses[-1])
        rises = (drops(misses) < 0).all(axis=0) & (misses[-1] > VISIBLE)
        ended = self._ended()
        self._causes = {
            "the iterates have no value": motion.undefined,
            "the iterates grow without bound": motion.escapes | (motion.spirals & rises),
            "the iterates keep oscillating": motion.circles | (rests & (motion.far_spreads[-1] > last / 10)),
            "the iterates come to rest away from the stated limit": rests | (astray & (misses[-1] > 5000 * doubt)),
            "the iterates keep moving away": motion.drifts & ((drops(misses)[-1] < 0.005) | (misses[-1] < VISIBLE)),
        }
        self.admitted = motion.admitted & ~ended
        self.stalled = np.any(list(self._causes.values()), axis=0) & self.admitted
        if self.stalled.any():
            self.stalled &= motion.admitted_ahead()
        short = motion.settles & (drops(misses)[-1] < 0.1) & (misses[-1] > np.maximum(8 * (tail + doubt), 1e-3))
        self.suspect = self.stalled | (short & (motion.slowness < HAIR) & self.admitted)
        clear = self.admitted & ~self.suspect
        self.converged = clear & (self.error < VISIBLE)
        self.approaching = clear & ~self.converged & vanishes(misses + motion.spread)
        self.slow = clear & ~self.converged & ~self.approaching

    def _ended(self) -> Array:
        """Runs that reach a solution and then divide by zero, where a paper would stop."""
        if not self.motion.undefined.any():
            return self.motion.undefined
        last = np.maximum(np.isnan(self.motion.distance).argmax(axis=0) - 1, 0)
        points = self.motion.near.path()[last, np.arange(len(last))]
        return self.motion.undefined & (self.target.residual(points[None])[0] < VISIBLE)

    def _worst(self, window: Array) -> Array:
        """The largest error at a few points of both parities."""
        at = np.linspace(0, len(window) - 2, _SAMPLES // 2).astype(int)
        return self.target.error(window[np.concatenate([at, at + 1])]).max(axis=0)

    def cause(self, row: int) -> str:
        return next(text for text, found in self._causes.items() if found[row])
