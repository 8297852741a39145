"""Watches a claim about limits along long runs."""

from functools import lru_cache

import numpy as np

from lemmas.notation.printer import show
from lemmas.notation.terms import Term
from solvers.arithmetic import Array
from verify.model import Outcome
from verify.runs.drawing.instances import Instance, Plan, Space
from verify.runs.judging.batch import DIGITS
from verify.runs.judging.describe import describe
from verify.runs.judging.motion import STAGES, Motion
from verify.runs.judging.precision import SAMPLE_STEPS, precise_sample
from verify.runs.judging.shrinking import complexity
from verify.runs.judging.trends import Reading, read_limit

_MIN_RUNS = 16
_MAX_SUSPECTS = 24


@lru_cache(maxsize=4)
def _runs(space: Space, seed: int) -> tuple[Motion, bool]:
    motion = Motion(space, space.sample(seed, Plan(12, 16, 24, 40)), STAGES[0])
    return motion, precise_sample(motion.near, motion.admitted) is not None


def _failing(motion: Motion, reading: Reading) -> Array:
    """A run counts against the claim only once its own course is clear."""
    clear = (motion.settles & motion.calm) | motion.rests(np.maximum(reading.error, 1e-3))
    return motion.admitted & reading.fails & (clear | motion.escapes | motion.spirals | motion.circles | motion.drifts)


def _still_failing(space: Space, suspects: list[Instance], link: Term) -> Instance | None:
    longer = Motion(space, suspects, STAGES[1])
    return next((suspects[row] for row in np.flatnonzero(_failing(longer, read_limit(longer.near, link)))), None)


def watch_limit(space: Space, link: Term, seed: int) -> Outcome:
    if not space.has_algorithm:
        return Outcome(verdict="undecided", reason="there is no algorithm to run")
    motion, agrees = _runs(space, seed)
    written = space.assumptions.written_out(link)
    reading, instances = read_limit(motion.near, written), motion.batch.instances
    count, holding = int(motion.admitted.sum()), int((reading.holds & motion.admitted).sum())
    runs = {"instances": count, "steps": STAGES[0], "holding": holding, "seed": seed, "digits": DIGITS}
    suspects = sorted((instances[row] for row in np.flatnonzero(_failing(motion, reading))), key=complexity)
    if suspects and (instance := _still_failing(space, suspects[:_MAX_SUSPECTS], written)):
        reason = f"{show(link)} seems to fail on a run of {STAGES[1]} steps"
        return Outcome(
            verdict="undecided", reason=reason, details=describe(space, instance), runs=runs, extra={"suspicious": True}
        )
    calm = motion.admitted & motion.calm
    if holding < _MIN_RUNS or 2 * (reading.holds & calm).sum() < calm.sum():
        reason = f"only {holding} of {len(instances)} random runs meet the assumptions and show {show(link)}"
        return Outcome(verdict="undecided", reason=reason, runs=runs)
    if not agrees:
        return Outcome(verdict="undecided", reason=f"floats and {DIGITS} digits disagree on a run", runs=runs)
    worst = -float(reading.error[reading.holds & motion.admitted].max()) + 0.0
    reason = f"the trend shows it in {holding} of {count} random runs of {STAGES[0]} steps, and none goes against it"
    runs |= {"precise_instances": 1, "precise_steps": SAMPLE_STEPS}
    return Outcome(verdict="supported", reason=reason, runs=runs | {"worst_margin": worst})
