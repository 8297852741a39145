"""A convergence theorem on many random instances."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lemmas.notation.terms import Term
from solvers.arithmetic import Array
from verify.model import Outcome
from verify.runs.drawing.instances import Instance, Space
from verify.runs.judging.batch import DIGITS
from verify.runs.judging.convergence import Convergence
from verify.runs.judging.describe import describe
from verify.runs.judging.monotonicity import monotonicity
from verify.runs.judging.motion import STAGES
from verify.runs.judging.precision import SAMPLE_STEPS, precise_sample
from verify.runs.judging.shrinking import complexity, shrink

_MIN_RUNS = 32
_MIN_SHARE = 0.6
_MAX_SUSPECTS = 64
_MAX_PRECISE = 3
_CURVE = np.unique(np.geomspace(1, STAGES[0], 32).round().astype(int))
_KINDS = {
    "plain": "Fejér monotone: |x[n+1] - z| <= |x[n] - z| at every step",
    "two-step": "two-step Fejér monotone: |x[n+1] - z| <= max(|x[n] - z|, |x[n-1] - z|) at every step",
    "quasi": "quasi-Fejér monotone: |x[n] - z| may rise, by amounts that seem summable",
    "none": "not Fejér monotone: |x[n] - z| stays bounded, and its rises are not seen to be summable",
}


def survey(space: Space, anchor: Term | None, seed: int) -> Outcome:
    """`anchor` is the `v` of `nearest(v)`. Numpy's warnings must be off."""
    instances = space.sample(seed, 16, 24, 32, 64 if anchor is None else 48, brisk=anchor is not None)
    found = Convergence(space, instances, anchor, STAGES[0])
    admitted = found.admitted
    runs: dict[str, Any] = {
        "instances": int(admitted.sum()),
        "steps": STAGES[0],
        "converged": int(found.converged.sum()),
        "approaching": int(found.approaching.sum()),
        "slow": int((found.slow | found.suspect).sum()),
        "stalled": 0,
        "discarded": int((~admitted).sum()),
        "seed": seed,
        "digits": DIGITS,
    }
    rows = sorted(np.flatnonzero(found.suspect), key=lambda row: (not found.stalled[row], complexity(instances[row])))
    if rows and (stall := _stall(space, [instances[row] for row in rows[:_MAX_SUSPECTS]], anchor, runs)):
        return stall
    good, calm = found.converged | found.approaching, admitted & found.motion.calm
    if admitted.sum() < _MIN_RUNS:
        return _undecided(f"only {runs['instances']} of {len(instances)} random runs meet the assumptions", runs)
    if good.sum() < _MIN_RUNS or (good & calm).sum() < _MIN_SHARE * calm.sum():
        return _undecided(f"only {good.sum()} of {runs['instances']} runs are seen to approach the stated limit", runs)
    precise = precise_sample(found.motion.near, good)
    if precise is None:
        return _undecided(f"floats and {DIGITS} digits disagree on the sampled runs", runs)
    fejer = monotonicity(found.motion.near, admitted, good & found.motion.settles, precise)
    worst = float(fejer.margins.min()) + 0.0
    runs |= {"fejer": fejer.kind, "worst_margin": worst, "precise_instances": 1, "precise_steps": SAMPLE_STEPS}
    runs["curves"] = _curves(found, admitted, fejer.margins)
    reason = (
        f"none of {runs['instances']} random runs stalls: {runs['converged']} converge, "
        f"{runs['approaching']} approach the limit, {runs['slow']} are too slow to tell"
    )
    details = [
        f"{_KINDS[fejer.kind]} (worst margin {worst:.1e})",
        f"{STAGES[0]} steps each in floats, with seed {seed}; a sample agrees at {DIGITS} digits",
    ]
    return Outcome(verdict="supported", reason=reason, details=details, runs=runs)


def _undecided(reason: str, runs: dict[str, Any], details: Sequence[str] = ()) -> Outcome:
    return Outcome(verdict="undecided", reason=reason, details=list(details), runs=runs)


def _stall(space: Space, suspects: list[Instance], anchor: Term | None, runs: dict[str, Any]) -> Outcome | None:
    """The simplest suspect that still stalls on a longer run and in mpmath, shrunk."""
    longer = Convergence(space, suspects, anchor, STAGES[1])
    stalled = [suspects[row] for row in np.flatnonzero(longer.stalled)]
    runs = runs | {"stalled": len(stalled), "slow": runs["slow"] - len(stalled)}
    for instance in stalled[:_MAX_PRECISE]:
        small = shrink(space, instance, lambda some: Convergence(space, some, anchor, STAGES[0]).stalled)
        if small is not instance and not Convergence(space, [small], anchor, STAGES[1]).stalled[0]:
            small = instance
        steps = STAGES[0] if Convergence(space, [small], anchor, STAGES[0]).stalled[0] else STAGES[1]
        precise = Convergence(space, [small], anchor, steps, DIGITS)
        if precise.stalled[0]:
            distance = precise.motion.distance[:, 0]
            curves = _curves(precise, precise.stalled, -np.diff(distance) / (1 + distance[:-1]))
            runs |= {"precise_instances": 1, "precise_steps": steps, "curves": curves}
            reason = f"on a run that seems to meet the assumptions, {precise.cause(0)}, also at {DIGITS} digits"
            return _undecided(f"{reason}; no exact argument was found", runs, describe(space, small))
    if len(stalled) > _MAX_PRECISE:
        reason = f"{len(stalled)} runs stall in floats; the {_MAX_PRECISE} that were repeated in mpmath do not"
        return _undecided(reason, runs, describe(space, stalled[_MAX_PRECISE]))
    return None


def _curves(found: Convergence, rows: Array, margins: Array) -> dict[str, list[float]]:
    path = found.motion.near.path()
    errors = found.target.error(path[_CURVE]) + np.linalg.norm(path[_CURVE] - path[_CURVE - 1], axis=-1)
    curves = np.array([_CURVE, np.median(errors[:, rows], axis=1), margins[_CURVE - 1]])
    steps, distance, margin = ([float(f"{v:.4g}") for v in row] for row in curves[:, np.isfinite(curves).all(axis=0)])
    return {"steps": [int(step) for step in steps], "distance": distance, "margin": margin}
