"""A convergence theorem on random instances: a full hunt for a run that stalls, or a quick watch of a proved one."""

import gc
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from lemmas.checker.orbits.instance import Table
from lemmas.meaning.indices import conditions
from solvers.tape import RunError
from verify.model import Audit, Outcome, Theorem
from verify.runs.drawing.choices import Rejected
from verify.runs.drawing.instances import WIDE, Instance, Plan, Space, space_of
from verify.runs.judging.batch import DIGITS
from verify.runs.judging.blind_spots import blind_spots
from verify.runs.judging.climbing import climb, near_misses
from verify.runs.judging.describe import describe
from verify.runs.judging.exercise import Exercise
from verify.runs.judging.stalls import contradiction, examine
from verify.runs.judging.survey import Survey
from verify.runs.judging.tables import tables
from verify.runs.judging.target import Anchors

_EXAMPLES = 32
_NEAR_MISSES = 6
_CHEAP_STEP = 40
_APART = 2**32
"""Added to a seed for further draws, so that they are not those of a neighbouring seed."""


class Hunt(NamedTuple):
    """`outcome` is `supported` or `undecided`. `stalls` are `counterexample` tables of runs that seem to fail."""

    outcome: Outcome
    stalls: list[Table]


def hunt_theorem(audit: Audit, theorem: Theorem, seed: int) -> Hunt:
    """All that runs can show of a theorem. The result depends on the setting, the theorem and the seed alone."""
    return _guarded(audit, theorem, lambda space, anchors: _hunt(space, anchors, seed), always_capped=False)


def watch_theorem(audit: Audit, theorem: Theorem, seed: int) -> Hunt:
    """A few runs of a theorem that is proved. `outcome.contradiction` is set only if one of them surely fails."""
    return _guarded(audit, theorem, lambda space, anchors: _watch(space, anchors, seed), always_capped=True)


def _guarded(audit: Audit, theorem: Theorem, run: Callable[[Space, Anchors], Hunt], always_capped: bool) -> Hunt:
    setting = audit.setting
    if not setting.has_runs():
        return _undecided("a theorem needs an algorithm and a solution set")
    try:
        with np.errstate(all="ignore"):
            space = space_of(setting, conditions(setting, setting.conditions(theorem.assume)), always_capped)
            return run(space, setting.anchors(theorem.converges_to))
    except (Rejected, RunError) as error:
        return _undecided(f"no runs could be made: {error}")
    finally:
        gc.collect()  # A batch and its caches refer to one another, and hold large arrays.


def _undecided(reason: str, runs: dict[str, int] | None = None) -> Hunt:
    return Hunt(Outcome(verdict="undecided", reason=reason, runs=runs), [])


def _thrift(space: Space) -> int:
    """A step with a line search costs as much as several, so there are fewer runs."""
    return 3 if space.assumptions.searches else 1


def _batches(survey: Survey) -> Iterator[list[Instance]]:
    """A broad sweep in low dimensions, then the worst that a search finds, then wide spaces, then what is lacking."""
    space, seed, thrift = survey.space, survey.seed, _thrift(survey.space)
    is_anchored = survey.anchors is not None
    broad = Plan(24 // thrift, 16, 20, 24 if is_anchored else 40, brisk=is_anchored)
    yield (sweep := space.sample(seed, broad))
    climbed = climb(space, seed, _EXAMPLES // thrift)
    survey.examples = climbed.examples
    worst = climbed.worst + near_misses(space, sweep + climbed.worst, seed, _NEAR_MISSES // thrift)
    is_cheap = not space.assumptions.searches and len(space.setting.step_reads()) <= _CHEAP_STEP
    yield worst + (_further(space, seed + _APART, broad) if is_cheap else [])
    yield _further(space, seed, Plan(6 // thrift, 4, 4, 4, WIDE))
    if survey.admitted and Exercise(space, survey.admitted).shortcoming() is not None:
        yield _further(space, seed + 2 * _APART, Plan(96, 1, 2, 2))


def _further(space: Space, seed: int, plan: Plan) -> list[Instance]:
    try:
        return space.sample(seed, plan)
    except Rejected:
        return []


def _hunt(space: Space, anchors: Anchors, seed: int) -> Hunt:
    survey = Survey(space, anchors, seed)
    for instances in filter(None, _batches(survey)):
        survey.run(instances)
        if (stall := examine(survey)) is not None:
            return Hunt(stall, tables(space, survey.stalled))
    if (doubt := survey.doubt()) is not None:
        return _undecided(doubt, survey.counts())
    exercise = Exercise(space, survey.admitted)
    outcome = survey.outcome(exercise)
    if (shortcoming := next(blind_spots(space.assumptions), None) or exercise.shortcoming()) is not None:
        outcome = replace(outcome, verdict="undecided", reason=f"the runs do not stall, but {shortcoming}")
    return Hunt(outcome, [])


def _watch(space: Space, anchors: Anchors, seed: int) -> Hunt:
    survey = Survey(space, anchors, seed)
    survey.run(space.sample(seed, Plan(6 // _thrift(space), 10, 10, 20)))
    return Hunt(_watched(survey), tables(space, survey.stalled))


def _watched(survey: Survey) -> Outcome:
    runs = survey.counts()
    if (found := contradiction(survey)) is not None:
        instance, cause = found
        reason = f"on a run that meets the assumptions, {cause}, also at {DIGITS} digits"
        details = describe(survey.space, instance)
        return Outcome(verdict="undecided", reason=reason, details=details, runs=runs, contradiction=reason)
    doubt = f"{len(survey.stalled)} runs are not seen to converge" if survey.stalled else survey.doubt()
    return survey.outcome() if doubt is None else Outcome(verdict="undecided", reason=doubt, runs=runs)
