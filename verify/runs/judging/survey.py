"""The tally of a theorem's long runs, and what it amounts to if none of them stalls."""

import numpy as np

from solvers.arithmetic import Array
from verify.model import Outcome
from verify.runs.drawing.instances import Instance, Space
from verify.runs.judging.batch import DIGITS
from verify.runs.judging.convergence import Convergence
from verify.runs.judging.exercise import Exercise
from verify.runs.judging.monotonicity import Fejer, monotonicity
from verify.runs.judging.motion import STAGES
from verify.runs.judging.precision import SAMPLE_STEPS, precise_sample
from verify.runs.judging.shrinking import complexity
from verify.runs.judging.target import Anchors

_MIN_RUNS = 32
_MIN_SHARE = 0.6
_CURVE = np.unique(np.geomspace(1, STAGES[0], 32).round().astype(int))
_KINDS: dict[Fejer, str] = {
    "plain": "Fejér monotone: |x[n+1] - z| <= |x[n] - z| at every step",
    "two-step": "two-step Fejér monotone: |x[n+1] - z| <= max(|x[n] - z|, |x[n-1] - z|) at every step",
    "quasi": "quasi-Fejér monotone: |x[n] - z| may rise, by amounts that seem summable",
    "none": "not Fejér monotone: |x[n] - z| stays bounded, and its rises are not seen to be summable",
}


class Survey:
    """Batches of long runs. Numpy's warnings must be off.

    `suspects` are the runs of the latest batch that deserve a longer look, and `stalled` those that seem to fail.
    """

    def __init__(self, space: Space, anchors: Anchors, seed: int) -> None:
        self.space, self.anchors, self.seed = space, anchors, seed
        self.batches: list[Convergence] = []
        self.suspects: list[Instance] = []
        self.stalled: list[Instance] = []
        self.examples = 0

    def run(self, instances: list[Instance]) -> None:
        self.batches.append(found := Convergence(self.space, instances, self.anchors, STAGES[0]))
        rows = sorted(
            np.flatnonzero(found.suspect), key=lambda row: (not found.stalled[row], complexity(instances[row]))
        )
        self.suspects = [instances[row] for row in rows]
        self.stalled = [instances[row] for row in rows if found.stalled[row]]

    @property
    def admitted(self) -> list[Instance]:
        return [found.motion.batch.instances[row] for found in self.batches for row in np.flatnonzero(found.admitted)]

    def counts(self) -> dict[str, int]:
        admitted = len(self.admitted)
        converged = sum(int(found.converged.sum()) for found in self.batches)
        approaching = sum(int(found.approaching.sum()) for found in self.batches)
        return {
            "instances": admitted,
            "steps": STAGES[0],
            "converged": converged,
            "approaching": approaching,
            "slow": admitted - converged - approaching - len(self.stalled),
            "stalled": len(self.stalled),
            "discarded": sum(found.motion.batch.size for found in self.batches) - admitted,
            "examples": self.examples,
            "seed": self.seed,
            "digits": DIGITS,
        }

    def doubt(self) -> str | None:
        """Why the runs show too little, though none stalls."""
        counts, sweep = self.counts(), self.batches[0]
        count, good = counts["instances"], counts["converged"] + counts["approaching"]
        calm = sweep.admitted & sweep.motion.calm
        if count < _MIN_RUNS:
            return f"only {count} of {count + counts['discarded']} random runs meet the assumptions"
        if good < _MIN_RUNS or ((sweep.converged | sweep.approaching) & calm).sum() < _MIN_SHARE * calm.sum():
            return f"only {good} of {count} runs are seen to approach the stated limit; the rest are too slow to tell"
        return None

    def outcome(self, exercise: Exercise | None = None) -> Outcome:
        """`supported`, unless mpmath disagrees on a sample. The curves and Fejér's property are those of the sweep."""
        sweep, runs = self.batches[0], dict[str, object](self.counts())
        if exercise is not None:
            runs["exercised"] = exercise.summary()
        good = sweep.converged | sweep.approaching
        if (precise := precise_sample(sweep.motion.near, good)) is None:
            return Outcome(
                verdict="undecided", reason=f"floats and {DIGITS} digits disagree on the sampled runs", runs=runs
            )
        fejer = monotonicity(sweep.motion.near, sweep.admitted, good & sweep.motion.settles, precise)
        worst = float(fejer.margins.min()) + 0.0
        runs |= {"fejer": fejer.kind, "worst_margin": worst, "precise_instances": 1, "precise_steps": SAMPLE_STEPS}
        runs["curves"] = curves(sweep, sweep.admitted, fejer.margins)
        widest = max(instance.problem.size for instance in self.admitted)
        reason = (
            f"none of {runs['instances']} random runs in up to {widest} dimensions stalls: "
            f"{runs['converged']} converge, "
            f"{runs['approaching']} approach the limit, {runs['slow']} are too slow to tell"
        )
        details = [
            *(exercise.lines() if exercise else ()),
            f"{_KINDS[fejer.kind]} (worst margin {worst:.1e})",
            f"{STAGES[0]} steps each in floats, with seed {self.seed}; a sample agrees at {DIGITS} digits",
        ]
        return Outcome(verdict="supported", reason=reason, details=details, runs=runs)


def curves(found: Convergence, rows: Array, margins: Array) -> dict[str, list[float]]:
    """At some steps, the median error and the least margin. A run that has ended at a solution has no error."""
    path = found.motion.near.path()
    errors = found.target.error(path[_CURVE]) + np.linalg.norm(path[_CURVE] - path[_CURVE - 1], axis=-1)
    errors = np.where(found.converged & np.isnan(errors), 0, errors)
    table = np.array([_CURVE, np.median(errors[:, rows], axis=1), margins[_CURVE - 1]])
    steps, distance, margin = ([float(f"{v:.4g}") for v in row] for row in table[:, np.isfinite(table).all(axis=0)])
    return {"steps": [int(step) for step in steps], "distance": distance, "margin": margin}
