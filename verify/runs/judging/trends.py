"""Reads limits from finite runs, by the trend over windows that double in length."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lemmas.notation.printer import show
from lemmas.notation.terms import (
    ASYMPTOTICS,
    INDEXED,
    RELATIONS,
    Term,
    has_op,
    minus,
    named_scalar,
    rewritten,
    unbound,
)
from solvers.arithmetic import Array
from solvers.tape import RunError
from verify.runs.judging.batch import Trace
from verify.runs.margins import STRICT, margin, shortfall

WINDOWS = 4
NEGLIGIBLE = 1e-8
VISIBLE = 1e-6


def windows(values: Array) -> list[Array]:
    """The last half of the first axis, the quarter before it, and so on, earliest first."""
    return [values[len(values) >> k : len(values) >> (k - 1)] for k in range(WINDOWS, 0, -1)]


def over_windows(function: Callable[..., Array], values: Array) -> Array:
    return np.array([function(window, axis=0) for window in windows(values)])


def drops(series: Array) -> Array:
    """By how much the logarithm falls from each window to the next: 0.69 for `1/n`."""
    return -np.diff(np.log(np.maximum(series, 1e-300)), axis=0)


def vanishes(series: Array, rate: float = 0.1) -> Array:
    """Whether a series is negligible, or falls with no sign of levelling off."""
    *_, before, last = drops(series)
    return (series[-1] < NEGLIGIBLE) | ((last > rate) & ((last > 0.8 * before) | (last > 0.6)))


def is_level(series: Array) -> Array:
    """Whether a series is visibly positive and has stopped falling, or has no value."""
    *_, before, last = drops(series)
    return ~np.isfinite(series[-1]) | ((series[-1] > VISIBLE) & (last < 0.01) & (before < 0.03))


@dataclass(frozen=True)
class Reading:
    """For each run, whether an asymptotic condition seems to hold or seems to fail. It may do neither."""

    holds: Array
    fails: Array
    error: Array
    """How far the last window is from meeting the condition."""


def read_limit(trace: Trace, condition: Term) -> Reading:
    """`condition` has its scalar abbreviations written out."""
    if condition.op in ("and", "or"):
        parts = [read_limit(trace, part) for part in condition.args]
        one, other, worst = (np.all, np.any, np.max) if condition.op == "and" else (np.any, np.all, np.min)
        return Reading(
            one([p.holds for p in parts], axis=0),
            other([p.fails for p in parts], axis=0),
            worst([p.error for p in parts], axis=0),
        )
    if condition.op == "eventually":
        return _read_eventually(trace, condition.args[0])
    names: dict[Term, Term] = {}

    def named(term: Term) -> Term | None:
        fresh = named_scalar(f"limit {len(names)}")
        return names.setdefault(term, fresh) if term.op in ASYMPTOTICS else None

    outer = rewritten(condition, named)
    if outer.op not in RELATIONS or any(part.op in INDEXED for part in unbound(outer)):
        raise RunError(f"runs cannot judge {show(condition)}, which mixes a limit with a single step")
    estimates, unrest, growth = _estimates(trace, names)
    at = [trace.n] * WINDOWS
    if has_op(outer, "oo"):
        gap = minus(*outer.args) if ">" in outer.op else minus(*outer.args[::-1])
        if outer.op == "!=" or (outer.op != "=" and (trace.values([gap], at, estimates) > 0).any()):
            return Reading(vanishes(growth), is_level(growth), growth[-1])
        return Reading(is_level(growth), vanishes(growth), np.zeros_like(growth[-1]))
    error, gap = trace.values([shortfall(trace.batch.setting, outer), minus(*outer.args)], at, estimates)
    holds, fails = vanishes(error + unrest), is_level(error + unrest)
    if outer.op in STRICT:
        holds, fails = holds & is_level(abs(gap)) & (error[-1] == 0), fails | vanishes(abs(gap))
    return Reading(holds, fails, (error + unrest)[-1])


def _read_eventually(trace: Trace, condition: Term) -> Reading:
    """It holds if it does in the last window, and fails if it does in each window by an amount that keeps up."""
    term = margin(trace.batch.setting, condition)
    misses = np.maximum(-over_windows(np.min, trace.values([term], trace.span([term]))[0]), 0)
    return Reading(misses[-1] < 1e-11, is_level(misses), misses[-1])


def _estimates(trace: Trace, names: dict[Term, Term]) -> tuple[dict[str, Array], Array, Array]:
    """Each asymptotic by window; what must vanish if the limits exist; and what must vanish if all are finite."""
    estimates, unrest, growth = {}, np.zeros((WINDOWS, trace.batch.size)), np.zeros((WINDOWS, trace.batch.size))
    for limit, name in names.items():
        span = trace.span(limit.args)
        values = trace.values(limit.args, span)[0]
        if len(values) < 2 ** (WINDOWS - 1):
            raise RunError(f"{show(limit)} reads further ahead than the runs go")
        high, low = over_windows(np.max, values), over_windows(np.min, values)
        if limit.op == "sum":
            estimate = np.array([window[-1] for window in windows(np.cumsum(values, axis=0))])
            growth += over_windows(np.ptp, np.cumsum(values, axis=0))
        else:
            growth += over_windows(np.ptp, np.maximum.accumulate(abs(values)))
            estimate = low if limit.op in ("inf", "liminf") else high
            if limit.op in ("inf", "sup"):
                estimate = np.broadcast_to((np.min if limit.op == "inf" else np.max)(values, axis=0), high.shape)
            elif limit.op == "lim":
                unrest += high - low
        estimates[name.name] = trace.batch.numbers.array(estimate[..., None])
    return estimates, unrest, growth
