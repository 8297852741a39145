"""Watches a claim about single steps along short runs."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from lemmas.meaning.indices import begins
from lemmas.notation.printer import show
from lemmas.notation.terms import RELATIONS, Term, length, links, minus, walk
from lemmas.search.isolation import numbers_in
from solvers.arithmetic import Array
from verify.model import Outcome
from verify.runs.drawing.instances import Instance, Plan, Space
from verify.runs.judging.admission import admitted, meets_each_step, tolerance, unproved_assumption
from verify.runs.judging.batch import DIGITS, FARTHEST, Batch, Trace
from verify.runs.judging.describe import describe
from verify.runs.judging.shrinking import complexity, shrink
from verify.runs.margins import STRICT, is_measured, margin

STEPS = 20
_LOOKAHEAD = 6
"""A proof may use the assumptions at later steps than the claim reads, so a run must meet them there too."""
_LONG = 256
_PRECISE_STEPS = 2
_SUSPICIOUS = 1e-9
_ROUNDING = 1e-13
_ESCAPED = 1e15
_MIN_RUNS = 8
_MAX_SUSPECTS = 6


class _Watch:
    """The margins of each link, by link, index and run. They are NaN where the claim says nothing, or has no value."""

    def __init__(self, trace: Trace, is_admitted: Array, claim: Term, last: int) -> None:
        setting, case, slack = trace.batch.setting, trace.batch.space.assumptions.case, tolerance(trace)
        self.links, self.trace = links(claim), trace
        terms = [margin(setting, link) for link in self.links]
        tests = [margin(setting, condition, slack, slack) for condition in case]
        firsts = [max(begins(setting, link, *case), trace.span([margin(setting, link)]).start) for link in self.links]
        span = trace.span([*terms, *tests])
        self.at = range(max(*firsts, span.start), min(span.stop, last + 1))
        of_links, of_tests = np.split(trace.values([*terms, *tests], self.at), [len(terms)])
        self.margins = np.where(is_admitted & (of_tests >= 0).all(axis=0), of_links, np.nan)

    @property
    def fails(self) -> Array:
        """By link, index and run. A strict link also fails on a tie at the first step."""
        strict = np.array([link.op in STRICT for link in self.links])[:, None, None]
        first = (np.arange(len(self.at)) == 0)[:, None]
        noise = _ROUNDING if self.trace.batch.digits else _SUSPICIOUS
        return (self.margins < -noise) | (strict & first & (abs(self.margins) < 1e-40))


def _last_index(space: Space) -> int:
    """The watch lasts longer if the case waits for some index."""
    start = space.setting.start
    on_n = [condition for condition in space.assumptions.case if not space.assumptions.needs_run(condition)]
    return max([start, *(int(index) for index in numbers_in(on_n) if index <= start + FARTHEST)]) + STEPS - 1


def _run(
    space: Space, instances: Sequence[Instance], digits: int | None = None, last: int | None = None
) -> tuple[Trace, Array]:
    """Assumptions on limits that no cap secures are judged on a long run in floats."""
    assumptions = space.assumptions
    steps = (_last_index(space) if last is None else last) - space.setting.start + 1 + _LOOKAHEAD
    trace = Trace(Batch(space, instances, digits), steps)
    unsecured = [c for c in assumptions.eventual if c not in (*assumptions.capping, *assumptions.static)]
    if unsecured and space.has_algorithm and not digits:
        return trace, admitted(Trace(trace.batch, _LONG))
    return trace, meets_each_step(trace)


@lru_cache(maxsize=8)
def _runs(space: Space, seed: int, effort: int) -> tuple[Trace, Array]:
    return _run(space, space.sample(seed, Plan(4 * effort, 8, 8, 32)))


@lru_cache(maxsize=32)
def _precise_run(space: Space, instance: Instance, last: int) -> tuple[Trace, Array]:
    return _run(space, [instance], DIGITS, last)


def _watch(space: Space, instances: Sequence[Instance], claim: Term, digits: int | None = None) -> _Watch:
    return _Watch(*_run(space, instances, digits), claim, _last_index(space))


def watch_steps(space: Space, claim: Term, seed: int) -> Outcome:
    for effort in (1, 4):
        watch = _Watch(*_runs(space, seed, effort), claim, _last_index(space))
        seen: Array = ~np.isnan(watch.margins).any(axis=0)
        if seen.any(axis=0).sum() >= _MIN_RUNS:
            break
    instances, count = watch.trace.batch.instances, int(seen.any(axis=0).sum())
    runs: dict[str, float] = {"instances": count, "steps": len(watch.at), "points": int(seen.sum())}
    runs |= {"seed": seed, "digits": DIGITS}
    if (failure := _failure(space, watch, claim)) is not None:
        return Outcome(
            verdict="undecided", reason=failure.reason, details=failure.details, runs=runs, extra=failure.extra
        )
    if count < _MIN_RUNS:
        reason = f"only {count} of {len(instances)} random runs meet the assumptions and give the claim a value"
        return Outcome(verdict="undecided", reason=reason, runs=runs)
    # The sample is the earliest seen of the most intricate runs, so that the claims of a file share it.
    first = int(seen.any(axis=1).argmax())
    sampled = seen[first : first + _PRECISE_STEPS].sum(axis=0)
    row = max(range(len(instances)), key=lambda row: (sampled[row], complexity(instances[row])))
    last = watch.at[first] + _PRECISE_STEPS - 1
    precise = _Watch(*_precise_run(space, instances[row], last), claim, last)
    if precise.fails.any():
        return Outcome(verdict="undecided", reason=f"floats and {DIGITS} digits disagree on a run", runs=runs)
    worst = float(np.nanmin(np.where(watch.fails, np.nan, watch.margins))) + 0.0
    checked = int((~np.isnan(precise.margins).any(axis=0)).sum())
    runs |= {"precise_instances": int(checked > 0), "precise_steps": checked, "worst_margin": worst}
    reason = f"holds at {runs['points']} steps of {count} random runs, with worst margin {worst:.1e}"
    if checked:
        reason += f"; a sample holds at {DIGITS} digits"
    return Outcome(verdict="supported", reason=reason, runs=runs)


def _failure(space: Space, watch: _Watch, claim: Term) -> Outcome | None:
    """The simplest violation that mpmath confirms, shrunk, or else a doubt."""
    instances = watch.trace.batch.instances
    suspects = sorted((instances[row] for row in np.flatnonzero(watch.fails.any(axis=(0, 1)))), key=complexity)
    least = np.where(np.isnan(watch.margins), np.inf, watch.margins).min(axis=(0, 1), initial=np.inf)
    if not suspects and least.min() < -_ROUNDING:
        suspects = [instances[least.argmin()]]
    doubt = ""
    for instance in suspects[:_MAX_SUSPECTS]:
        found = _examine(space, instance, claim)
        if isinstance(found, Outcome):
            smaller = shrink(space, instance, lambda some: _watch(space, some, claim).fails.any(axis=(0, 1)))
            again = _examine(space, smaller, claim)
            return again if isinstance(again, Outcome) else found
        doubt = doubt or found
    return Outcome(verdict="undecided", reason=doubt, extra={"suspicious": True}) if doubt else None


def _examine(space: Space, instance: Instance, claim: Term) -> Outcome | str:
    """A confirmed violation; or a doubt in words, which is empty if the failure was only rounding."""
    watch, assumptions = _watch(space, [instance], claim, DIGITS), space.assumptions
    failures = np.argwhere((watch.fails[..., 0] & _is_sturdy(watch, claim)).T)
    if not len(failures):
        return ""
    step, link = failures[0]
    value, text = watch.margins[link, step, 0], f"{show(watch.links[link])} fails at n = {watch.at[step]} on a run"
    if not abs(_watch(space, [instance], claim, 2 * DIGITS).margins[link, step, 0] - value) < 1e-15:
        return ""
    if value > -_SUSPICIOUS:
        return f"{text}, by no more than {abs(value):.0e} of its size"
    if not is_measured(space.setting, claim):
        return f"{text}, unless its sum of sets splits in a way that was not tried"
    if (closed := _closed_up(watch, watch.at[step] + _LOOKAHEAD)) is not None:
        return f"{text} that is not known to meet {show(closed)}"
    whole = [c for c in (*assumptions.static, *assumptions.eventual) if c not in assumptions.stepwise]
    if (unproved := unproved_assumption(space, instance.rules, whole)) is not None:
        return f"{text} that is not known to meet {unproved}"
    reason = f"{text}, by {-value:.1e} of its size at {DIGITS} digits"
    return Outcome(verdict="undecided", reason=reason, details=describe(space, instance), extra={"violated": True})


def _closed_up(watch: _Watch, last: int) -> Term | None:
    """An assumption that the run is not seen to meet up to an index, if no strict inequality may close up."""
    trace, slack = watch.trace, tolerance(watch.trace)
    for condition in trace.batch.space.assumptions.stepwise:
        term = margin(trace.batch.setting, condition, slack, slack)
        span = trace.span([term])
        if not (trace.values([term], range(span.start, min(span.stop, last + 1))) >= 0).all():
            return condition
    return None


def _is_sturdy(watch: _Watch, claim: Term) -> Array:
    """For each index, whether no divisor, normal or test has yet been so small that rounding could rule it.

    Nor may the run have come near the walls that stand for infinity, where its operators leave their classes.
    """
    trace, setting = watch.trace, watch.trace.batch.setting
    steps = [setting.definitions[name].body for name in setting.memory()]
    parts = {part for term in (claim, *steps, *trace.batch.formulas.values()) for part in setting.reads(term)}
    tests = {test for part in parts if part.op == "if" for test in setting.reads(part.args[0]) if test.op in RELATIONS}
    delicate = [minus(*test.args) for test in tests] + [part.args[1] for part in parts if part.op == "div"]
    delicate += [part.args[0] for part in parts if part.op == "project"]
    until = np.inf
    for term in delicate:
        if setting.reads_vectors(term) and all(part.op != "trial" for part in walk(term)):
            span = trace.span([length(term)])
            values = trace.values([length(term)], span)[0, :, 0]
            until = min([until, *(span[at] for at in np.flatnonzero((values > 0) & (values < 1e-30)))])
    for name, states in trace.states.items():
        escaped = np.flatnonzero(abs(states.astype(float)).max(axis=(1, 2)) > _ESCAPED)
        until = min([until, *(trace.first[name] + escaped - 1)])
    return np.array(watch.at) < until
