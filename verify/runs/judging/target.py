"""How far a point is from the limit that a theorem states, measured without the method under test."""

import numpy as np

from lemmas.notation.terms import Term, plus
from solvers.arithmetic import Array
from verify.runs.drawing.members import ANGLES
from verify.runs.judging.batch import Batch
from verify.runs.judging.motion import length
from verify.runs.margins import shortfall

Anchors = tuple[Term, ...] | None
"""The points of `nearest(...)`, or None for any solution."""

_REACHES = (0.5, 1.0, 2.0, 6.0)
_MAX_AXES = 6
_NUDGE = 0.01


def _at(batch: Batch, term: Term, points: Array) -> Array:
    """A term with each of the points for the unknowns."""
    parts = np.split(batch.numbers.array(points), len(batch.setting.unknowns), axis=-1)
    value = batch.value(term, batch.setting.start, dict(zip(batch.setting.unknowns, parts, strict=True)))
    return value.astype(float) + np.zeros((*points.shape[:-1], batch.dimension if term.kind == "vector" else 1))


def _residual(batch: Batch, points: Array) -> Array:
    setting = batch.setting
    return _at(batch, plus(*(shortfall(setting, condition) for condition in setting.solution)), points)


def known_solutions(batch: Batch) -> Array:
    """From the planted solution along axes of the operators' frames, the farthest probe that is a solution."""
    centre = batch.solution.astype(float)
    size = centre.shape[-1]
    turned = [(*axis, *(0,) * (size - 2)) for c, s in ANGLES[2:] for axis in ((c, s), (-s, c))] if size > 1 else []
    axes = np.array([*np.eye(size)[-_MAX_AXES:], *turned], dtype=float)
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

    def __init__(self, batch: Batch, anchors: Anchors) -> None:
        self._batch, self._anchors = batch, anchors
        self._solutions = () if anchors is None else known_solutions(batch)
        operators = batch.setting.operators.values()
        self._may_deceive = any(op.has_fixed_point and not op.has("demiclosed") for op in operators)

    def residual(self, points: Array) -> Array:
        """For points by index and instance.

        The residual of a map that is not demiclosed may vanish towards a point that it does not fix. Fixed points
        form a convex set, so the residual is also taken a little way towards the planted one.
        """
        batch = self._batch
        found = np.concatenate([_residual(batch, points[rows])[..., 0] for rows in batch.chunks(len(points))])
        if not self._may_deceive:
            return found
        return np.maximum(found, _residual(batch, points + _NUDGE * (batch.solution.astype(float) - points))[..., 0])

    def error(self, points: Array) -> Array:
        return np.concatenate([self._error(points[rows]) for rows in self._batch.chunks(len(points))])

    def _error(self, points: Array) -> Array:
        error = self.residual(points)
        if self._anchors is None:
            return error
        pull = np.concatenate([_at(self._batch, anchor, points) for anchor in self._anchors], axis=-1) - points
        gap = np.zeros_like(error)
        for solution in self._solutions:
            way = solution - points
            gap = np.maximum(gap, (pull * way).sum(axis=-1) / (1 + length(way)))
        return error + gap
