"""A convergence theorem on random instances: a full hunt for a run that stalls, or a quick watch of a proved one."""

import gc
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lemmas.meaning.indices import conditions
from solvers.tape import RunError
from verify.model import Audit, Outcome, Theorem
from verify.runs.drawing.choices import Rejected
from verify.runs.drawing.instances import WIDE, Plan, Space, space_of
from verify.runs.judging.batch import DIGITS
from verify.runs.judging.climbing import climb
from verify.runs.judging.describe import describe
from verify.runs.judging.exercise import Exercise
from verify.runs.judging.stalls import contradiction, examine
from verify.runs.judging.survey import Survey
from verify.runs.judging.tables import Table, tables
from verify.runs.judging.target import Anchors

_EXAMPLES = 32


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
    if {*setting.unknowns.values()} - {*setting.memory()} or not setting.solution:
        return _undecided("a theorem needs an algorithm and a solution set")
    try:
        with np.errstate(all="ignore"):
            space = space_of(setting, conditions(setting, setting.conditions(theorem.assume)), always_capped)
            return run(space, setting.anchors(theorem.converges_to))
    except (Rejected, RunError) as error:
        return _undecided(f"no runs could be made: {error}")
    finally:
        gc.collect()  # A batch and its caches refer to one another, and hold large arrays.


def _undecided(reason: str, runs: dict[str, Any] | None = None) -> Hunt:
    return Hunt(Outcome(verdict="undecided", reason=reason, runs=runs), [])


def _searches(space: Space) -> bool:
    """Whether each step has a line search, and so costs as much as several."""
    return any(definition.body.op == "backtrack" for definition in space.setting.definitions.values())


def _hunt(space: Space, anchors: Anchors, seed: int) -> Hunt:
    """A broad sweep in low dimensions comes first. The worst that hypothesis finds then run beside some wide ones."""
    is_anchored, thrift = anchors is not None, 3 if _searches(space) else 1
    survey = Survey(space, anchors, seed)
    survey.run(space.sample(seed, Plan(24 // thrift, 16, 20, 24 if is_anchored else 40, brisk=is_anchored)))
    stall = examine(survey)
    if stall is None:
        climbed = climb(space, seed, _EXAMPLES // thrift)
        survey.examples = climbed.examples
        survey.run(climbed.worst + space.sample(seed, Plan(6 // thrift, 4, 4, 4, WIDE)))
        stall = examine(survey)
    suspects = tables(space, survey.stalled)
    if stall is not None:
        return Hunt(stall, suspects)
    if (doubt := survey.doubt()) is not None:
        return Hunt(_undecided(doubt, survey.counts()).outcome, suspects)
    exercise = Exercise(space, survey.admitted)
    outcome = survey.outcome(list(exercise.lines()), {"exercised": exercise.summary()})
    if (shortcoming := exercise.shortcoming()) is not None:
        outcome = Outcome(verdict="undecided", reason=shortcoming, details=outcome.details, runs=outcome.runs)
    return Hunt(outcome, suspects)


def _watch(space: Space, anchors: Anchors, seed: int) -> Hunt:
    survey = Survey(space, anchors, seed)
    survey.run(space.sample(seed, Plan(3 if _searches(space) else 6, 10, 10, 20)))
    suspects = tables(space, survey.stalled)
    if (found := contradiction(survey)) is not None:
        instance, cause = found
        reason = f"on a run that meets the assumptions, {cause}, also at {DIGITS} digits"
        details, runs = describe(space, instance), survey.counts()
        return Hunt(
            Outcome(verdict="undecided", reason=reason, details=details, runs=runs, contradiction=reason), suspects
        )
    if survey.stalled:
        doubt: str | None = f"{len(survey.stalled)} runs are not seen to converge"
    else:
        doubt = survey.doubt()
    outcome = survey.outcome([], {}) if doubt is None else _undecided(doubt, survey.counts()).outcome
    return Hunt(outcome, suspects)
