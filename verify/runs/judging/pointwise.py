"""Watches a claim about single steps along short runs."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from lemmas.notation.printer import show
from lemmas.notation.terms import INDEXED, RELATIONS, Term, links, minus
from solvers.arithmetic import Array
from verify.model import Outcome
from verify.runs.drawing.instances import Instance, Space
from verify.runs.judging.admission import admitted_until, unproved_assumption, within_bounds
from verify.runs.judging.batch import DIGITS, Batch, Trace
from verify.runs.judging.describe import describe
from verify.runs.judging.shrinking import complexity, shrink
from verify.runs.margins import margin, size

STEPS = 20
_PRECISE_STEPS = 2
_SUSPICIOUS = 1e-9
_ROUNDING = 1e-13
_ESCAPED = 1e15
_MIN_RUNS = 8
_MAX_SUSPECTS = 6


class _Watch:
    """The margins of each link, by link, index and run. They are NaN where the claim says nothing, or has no value."""

    def __init__(self, trace: Trace, until: Array, claim: Term, most: int = STEPS) -> None:
        setting, assumed = trace.batch.setting, trace.batch.space.assumptions.stepwise
        self.links, self.trace = links(claim), trace
        terms = [margin(link) for link in self.links]
        parts = [part for term in (claim, *assumed) for part in setting.reads(term) if part.op in INDEXED]
        spans = [trace.span(terms), *(trace.span([margin(condition)]) for condition in assumed)]
        back = min([0, *(part.shift for part in parts if part.op == "sequence")])
        self.at = range(max(trace.n - back, *(span.start for span in spans)), spans[0].stop)[:most]
        # A proof may use the assumptions at every index that the claim reaches.
        ahead = max([0, *(part.shift for part in parts)]) - min([0, *(_newest(trace, c) for c in assumed)])
        self.margins = np.where(np.array(self.at)[:, None] + ahead < until, trace.values(terms, self.at), np.nan)

    @property
    def fails(self) -> Array:
        """By link, index and run. A strict link also fails on a tie at the first step."""
        strict = np.array([link.op in ("<", ">", "!=") for link in self.links])[:, None, None]
        first = (np.arange(len(self.at)) == 0)[:, None]
        noise = _ROUNDING if self.trace.batch.digits else _SUSPICIOUS
        return (self.margins < -noise) | (strict & first & (abs(self.margins) < 1e-40))


def _newest(trace: Trace, condition: Term) -> int:
    """The latest index, relative to n, at which a condition reads a state or a sequence."""
    parts = trace.batch.setting.reads(condition)
    return max((part.shift for part in parts if part.op == "sequence" or part.name in trace.states), default=0)


def _run(
    space: Space, instances: Sequence[Instance], digits: int | None = None, steps: int = STEPS
) -> tuple[Trace, Array]:
    trace = Trace(Batch(space, instances, digits), steps)
    return trace, np.where(steps < STEPS or within_bounds(trace), admitted_until(trace), -np.inf)


@lru_cache(maxsize=8)
def _runs(space: Space, seed: int, effort: int) -> tuple[Trace, Array]:
    return _run(space, space.sample(seed, 4 * effort, 8, 8, 32))


@lru_cache(maxsize=32)
def _precise_run(space: Space, instance: Instance, steps: int) -> tuple[Trace, Array]:
    return _run(space, [instance], DIGITS, steps)


def watch_steps(space: Space, claim: Term, seed: int) -> Outcome:
    for effort in (1, 4):
        watch = _Watch(*_runs(space, seed, effort), claim)
        seen: Array = ~np.isnan(watch.margins).any(axis=0)
        if seen.any(axis=0).sum() >= _MIN_RUNS:
            break
    instances, count = watch.trace.batch.instances, int(seen.any(axis=0).sum())
    runs = {"instances": count, "steps": len(watch.at), "points": int(seen.sum()), "seed": seed, "digits": DIGITS}
    suspects = sorted((instances[row] for row in np.flatnonzero(watch.fails.any(axis=(0, 1)))), key=complexity)
    least = np.where(np.isnan(watch.margins), np.inf, watch.margins).min(axis=(0, 1), initial=np.inf)
    if not suspects and least.min() < -_ROUNDING:
        suspects = [instances[least.argmin()]]
    doubt = ""
    for instance in suspects[:_MAX_SUSPECTS]:
        found = _examine(space, instance, claim)
        if isinstance(found, Outcome):
            smaller = shrink(space, instance, lambda some: _Watch(*_run(space, some), claim).fails.any(axis=(0, 1)))
            again = _examine(space, smaller, claim)
            best = again if isinstance(again, Outcome) else found
            return Outcome(verdict="undecided", reason=best.reason, details=best.details, runs=runs, extra=best.extra)
        doubt = doubt or found
    if doubt:
        return Outcome(verdict="undecided", reason=doubt, runs=runs, extra={"suspicious": True})
    if count < _MIN_RUNS:
        reason = f"only {count} of {len(instances)} random runs meet the assumptions and give the claim a value"
        return Outcome(verdict="undecided", reason=reason, runs=runs)
    # The sample is the longest-lived of the most intricate runs, so that the claims of a file share it.
    row = max(range(len(instances)), key=lambda row: (seen[:_PRECISE_STEPS, row].sum(), complexity(instances[row])))
    steps = watch.at.start - watch.trace.n + _PRECISE_STEPS + 4
    precise = _Watch(*_precise_run(space, instances[row], steps), claim, _PRECISE_STEPS)
    if precise.fails.any():
        return Outcome(verdict="undecided", reason=f"floats and {DIGITS} digits disagree on a run", runs=runs)
    worst = float(np.nanmin(np.where(watch.fails, np.nan, watch.margins))) + 0.0
    checked = int((~np.isnan(precise.margins).any(axis=0)).sum())
    runs |= {"precise_instances": int(checked > 0), "precise_steps": checked}
    reason = f"holds at {runs['points']} steps of {count} random runs, with worst margin {worst:.1e}"
    reason += f"; a sample holds at {DIGITS} digits" * (checked > 0)
    return Outcome(verdict="supported", reason=reason, runs=runs | {"worst_margin": worst})


def _examine(space: Space, instance: Instance, claim: Term) -> Outcome | str:
    """A confirmed violation; or a doubt in words, which is empty if the failure was only rounding."""
    watch = _Watch(*_run(space, [instance], DIGITS), claim)
    failures = np.argwhere((watch.fails[..., 0] & _is_sturdy(watch, claim)).T)
    if not len(failures):
        return ""
    step, link = failures[0]
    value, text = watch.margins[link, step, 0], f"{show(watch.links[link])} fails at n = {watch.at[step]} on a run"
    if not abs(_Watch(*_run(space, [instance], 2 * DIGITS), claim).margins[link, step, 0] - value) < 1e-15:
        return ""
    if value > -_SUSPICIOUS:
        return f"{text}, by no more than {abs(value):.0e} of its size"
    if any(sum(arg.op == "image" for arg in part.args) > 1 for part in space.setting.reads(claim)):
        return f"{text}, unless its sum of sets splits in a way that was not tried"
    whole = [c for c in (*space.assumptions.static, *space.assumptions.eventual) if c not in space.assumptions.stepwise]
    if (unproved := unproved_assumption(space, instance.rules, whole)) is not None:
        return f"{text} that is not known to meet {unproved}"
    reason = f"{text}, by {-value:.1e} of its size at {DIGITS} digits"
    return Outcome(verdict="undecided", reason=reason, details=describe(space, instance), extra={"violated": True})


def _is_sturdy(watch: _Watch, claim: Term) -> Array:
    """For each index, whether no divisor and no test of an `if` has yet been so small that rounding could rule it.

    Nor may the run have come near the walls that stand for infinity, where its operators leave their classes.
    """
    trace, setting = watch.trace, watch.trace.batch.setting
    steps = [setting.definitions[name].body for name in setting.memory()]
    parts = {part for term in (claim, *steps, *trace.batch.formulas.values()) for part in setting.reads(term)}
    tests = {test for part in parts if part.op == "if" for test in setting.reads(part.args[0]) if test.op in RELATIONS}
    delicate = [minus(*test.args) for test in tests] + [part.args[1] for part in parts if part.op == "div"]
    until = np.inf
    for term in (size(term) for term in delicate if setting.reads_vectors(term)):
        span = trace.span([term])
        values = trace.values([term], span)[0, :, 0]
        until = min([until, *(span[at] for at in np.flatnonzero((values > 0) & (values < 1e-30)))])
    for name, states in trace.states.items():
        escaped = np.flatnonzero(abs(states.astype(float)).max(axis=(1, 2)) > _ESCAPED)
        until = min([until, *(trace.first[name] + escaped - 1)])
    return np.array(watch.at) < until
