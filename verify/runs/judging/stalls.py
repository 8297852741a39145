"""A closer look at the runs that seem to fail: for longer, with their rules decided exactly, and in mpmath."""

from itertools import islice

import numpy as np

from verify.model import Outcome
from verify.runs.drawing.instances import Instance
from verify.runs.judging.admission import breaks_an_assumption, meets_each_step, unproved_assumption
from verify.runs.judging.batch import DIGITS, Batch, Trace
from verify.runs.judging.convergence import Convergence
from verify.runs.judging.describe import describe
from verify.runs.judging.motion import STAGES, distance
from verify.runs.judging.shrinking import shrink
from verify.runs.judging.survey import Survey, curves
from verify.runs.judging.target import Target
from verify.runs.margins import is_measured

_MAX_SUSPECTS = 48
_MAX_PRECISE = 4
_MAX_PERIOD = 12
_EXPLODED = 1e12


def examine(survey: Survey) -> Outcome | None:
    """The simplest suspect that still stalls on a longer run and in mpmath, shrunk. It updates `survey.stalled`."""
    space, anchors, suspects = survey.space, survey.anchors, survey.suspects[:_MAX_SUSPECTS]
    if not suspects:
        return None
    longer = Convergence(space, suspects, anchors, STAGES[1])
    early = set(survey.stalled)
    stalled = [suspects[row] for row in np.flatnonzero(longer.stalled)]
    survey.stalled = stalled = [one for one in stalled if not breaks_an_assumption(space, one.rules)]
    repeated = [one for at, one in enumerate(stalled[:_MAX_PRECISE]) if one in early or at < _MAX_PRECISE // 2]
    for instance in repeated:
        steps, small = STAGES[0] if instance in early else STAGES[1], instance
        precise = Convergence(space, [instance], anchors, steps, DIGITS)
        if not precise.stalled[0]:
            continue
        if instance in early:
            small = shrink(space, instance, lambda some: Convergence(space, some, anchors, STAGES[0]).stalled)
        if small is not instance and not breaks_an_assumption(space, small.rules):
            again = Convergence(space, [small], anchors, steps, DIGITS)
            precise = again if again.stalled[0] else precise
        (shown,), distances = precise.motion.batch.instances, precise.motion.distance[:, 0]
        runs: dict[str, object] = {**survey.counts(), "precise_instances": 1, "precise_steps": steps}
        runs["curves"] = curves(precise, precise.stalled, -np.diff(distances) / (1 + distances[:-1]))
        survey.stalled = list(dict.fromkeys([shown, *stalled]))
        reason = f"on a run that seems to meet the assumptions, {precise.cause(0)}, also at {DIGITS} digits"
        return Outcome(verdict="undecided", reason=reason, details=describe(space, shown), runs=runs)
    count, survey.stalled = len(stalled), [one for one in stalled if one not in repeated]
    if survey.stalled:
        reason = f"{count} runs make no headway in floats; the {len(repeated)} that mpmath repeated are only slow"
        return Outcome(verdict="undecided", reason=reason, runs=survey.counts() | {"stalled": 0})
    return None


def contradiction(survey: Survey) -> tuple[Instance, str] | None:
    """A run that surely fails, and how.

    Its step must be the same at each n, or a late change could yet rescue it. Its rules must be proved to meet every
    assumption.
    """
    space, setting, assumptions = survey.space, survey.space.setting, survey.space.assumptions
    formulas = [*assumptions.solved.values(), *(cap for caps in assumptions.caps.values() for cap in caps)]
    if any(part.op == "n" for part in setting.step_reads().union(*map(setting.reads, formulas))):
        return None
    level = (one for one in survey.stalled if all(formula.settles for formula in one.rules.values()))
    for instance in islice(level, _MAX_PRECISE):
        if unproved_assumption(space, instance.rules, assumptions.whole) is None:
            trace = Trace(Batch(space, [instance], DIGITS), STAGES[0])
            if meets_each_step(trace)[0] and (cause := _sure_failure(survey, trace)):
                return instance, cause
    return None


def _sure_failure(survey: Survey, trace: Trace) -> str:
    distances = distance(trace)[:, 0]
    if (distances > _EXPLODED).any():
        # The walls that stand for infinity are far beyond this, so the growth up to here is the method's own.
        end = int((distances > _EXPLODED).argmax())
        keeps_on = (
            distances[end:].max() > _EXPLODED**2 or distances[-1] > 1e3 * distances[: len(distances) * 3 // 4].max()
        )
        # An adaptive step may take long to come down, so with one even this growth may pass.
        adapts = any(trace.batch.setting.definitions[name].body.kind == "scalar" for name in trace.states)
        return "the iterates grow without bound" if keeps_on and not adapts else ""
    periods = range(1, _MAX_PERIOD + 1)
    repeats = [p for p in periods if all(abs(s[-8:] - s[-8 - p : -p]).max() < 1e-40 for s in trace.states.values())]
    if not repeats:
        return ""
    cycle = trace.path()[-repeats[0] :]
    if np.ptp(cycle, axis=0).max() > 1e-3:
        return f"the iterates repeat with period {repeats[0]}"
    setting = trace.batch.setting
    is_exact = all(is_measured(setting, condition) for condition in setting.solution)
    stands_still = all((states[-8:] == states[-1]).all() for states in trace.states.values())
    if is_exact and stands_still and Target(trace.batch, survey.anchors).error(cycle).min() > 1e-3:
        return "the iterates stand still away from the stated limit"
    return ""
