"""How far a point is from the limit that a theorem states, measured without the method under test."""

import numpy as np

from lemmas.notation.terms import Term
from solvers.arithmetic import Array
from verify.runs.drawing.members import ANGLES
from verify.runs.judging.batch import Batch
from verify.runs.judging.motion import length
from verify.runs.margins import scalar, shortfall

_REACHES = (0.5, 1.0, 2.0, 6.0)


def _at(batch: Batch, term: Term, points: Array) -> Array:
    """A term with each of the points for `z`."""
    n = batch.setting.start

    def read(name: str, shift: int) -> Array:
        return batch.numbers.array(points) if name == "z" else batch.rule(name, n + shift)[:, None]

    return batch.gauge([term], ["z"])(n, read)[0].astype(float) + np.zeros((*points.shape[:-1], 1))


def _residual(batch: Batch, points: Array) -> Array:
    return _at(batch, scalar("add", *map(shortfall, batch.setting.solution)), points)


def known_solutions(batch: Batch) -> Array:
    """From the planted solution along each axis of the operators' frames, the farthest probe that is a solution."""
    size, centre = batch.dimension, batch.constants["z"].astype(float)
    turned = [(*axis, *(0,) * (size - 2)) for c, s in ANGLES[2:] for axis in ((c, s), (-s, c))] if size > 1 else []
    axes = np.array([*np.eye(size), *turned], dtype=float)
    directions = np.concatenate([axes, -axes])[:, None]
    found = centre + 0 * directions
    for reach in _REACHES:
        points = centre + reach * directions
        found = np.where(_residual(batch, points) < 1e-12, points, found)
    return found


class Target:
    """The error of a point is the residual of the solution's conditions there.

    For `nearest(v)` it adds the largest `<v - x, s - x>/(1 + |s - x|)` over known solutions `s`, which is not positive
    at the nearest solution.
    """

    def __init__(self, batch: Batch, anchor: Term | None) -> None:
        self._batch, self._anchor = batch, anchor
        self._solutions = () if anchor is None else known_solutions(batch)

    def residual(self, points: Array) -> Array:
        """For points by index and instance."""
        return np.concatenate(
            [_residual(self._batch, points[rows])[..., 0] for rows in self._batch.chunks(len(points))]
        )

    def error(self, points: Array) -> Array:
        return np.concatenate([self._error(points[rows]) for rows in self._batch.chunks(len(points))])

    def _error(self, points: Array) -> Array:
        error = self.residual(points)
        if self._anchor is None:
            return error
        pull, gap = _at(self._batch, self._anchor, points) - points, np.zeros_like(error)
        for solution in self._solutions:
            way = solution - points
            gap = np.maximum(gap, (pull * way).sum(axis=-1) / (1 + length(way)))
        return error + gap
