"""Which runs meet the assumptions. Drawing only aims at them, so each run is measured."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from lemmas.formulas import decide
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, has_op, minus, number, scalar
from solvers.arithmetic import Array
from verify.runs.drawing.assumptions import with_formulas
from verify.runs.drawing.formulas import Rules
from verify.runs.drawing.instances import Instance, Space
from verify.runs.drawing.rules import UNCAPPED
from verify.runs.drawing.screen import floats, indices, without_limits
from verify.runs.judging.batch import Trace, capped, drawn, stacked
from verify.runs.judging.trends import read_limit
from verify.runs.margins import margin, shortfall

_STRICT_STEPS = 6
_OVERFLOW = 1e9
_LAGS = 1e-2, 3e-4
"""For calm rules, and for those with a small constant, which magnifies what is left."""


def tolerance(trace: Trace) -> Fraction:
    return Fraction(1, 10**42 if trace.batch.digits else 10**11)


def solves(trace: Trace) -> Array:
    """Whether the planted point is a solution, at each of the first steps if the conditions read n."""
    setting = trace.batch.setting
    residuals = [shortfall(setting, condition) for condition in setting.solution] or [number(0)]
    at = trace.span(residuals)[: _STRICT_STEPS**2 if any(map(setting.moves, setting.solution)) else 1]
    return (trace.values(residuals, at) <= float(tolerance(trace))).all(axis=(0, 1))


def meets_each_step(trace: Trace) -> Array:
    """Whether a run has its solution, and meets the pointwise assumptions for as long as it has a value.

    A strict inequality may close up after the first steps, as it does in floats when a run converges.
    """
    setting, good, slack = trace.batch.setting, solves(trace), tolerance(trace)
    for condition in trace.batch.space.assumptions.stepwise:
        terms = [margin(setting, condition, slack, slack), margin(setting, condition, slack, -slack)]
        span = trace.span(terms) if setting.moves(condition) else range(trace.n, trace.n + 1)
        strict, weak = trace.values(terms, span)
        strict[_STRICT_STEPS:] = weak[_STRICT_STEPS:]
        unknown = np.isnan(strict) & (np.array(span)[:, None] >= _end(trace))
        good &= ((strict >= 0) | unknown).all(axis=0)
    return good


def _end(trace: Trace) -> Array:
    """For each run, the index of a step shortly before it overflows or loses its value."""
    end = np.full(trace.batch.size, np.inf)
    for name, states in trace.states.items():
        lost = ~(abs(states.astype(float, copy=False)).max(axis=-1) < _OVERFLOW**2)
        end = np.minimum(end, np.where(lost.any(axis=0), trace.first[name] + lost.argmax(axis=0) - 2, np.inf))
    return end


def admitted(trace: Trace) -> Array:
    """Whether a long run meets the assumptions at every step, and seems to meet those on its limits."""
    assumptions, good = trace.batch.space.assumptions, meets_each_step(trace)
    # A run that overflows shows nothing of its limits, and is trusted as far as its rules were made to meet them.
    lost = ~(abs(trace.path()[-1]).max(axis=-1) < _OVERFLOW)
    is_capped = np.array([UNCAPPED not in instance.rules.values() for instance in trace.batch.instances])
    for condition in assumptions.eventual:
        by_design = condition in assumptions.static or condition in assumptions.capping
        good &= read_limit(trace, condition).holds | (lost & is_capped & by_design)
    return good


def lagging(space: Space, instances: Sequence[Instance], n: int) -> Array:
    """Whose rules are, even at this n, still far from a limit that is assumed of them."""
    found, values = np.zeros(len(instances), dtype=bool), floats(np.array([n, n + 1.0]), stacked(instances))
    allowed = np.where([instance.slowness == 0 for instance in instances], *_LAGS)
    for link in space.assumptions.static:
        is_limit = link.op == "=" and any(side.op in ("lim", "limsup") for side in link.args)
        if is_limit and not has_op(link, "oo"):
            gap = abs(values.value(minus(*without_limits(link).args)))
            found |= np.broadcast_to(gap, (len(instances), 2)).min(axis=-1) > allowed
    return found


def complete_rules(space: Space, chosen: Rules) -> dict[str, Term]:
    """A formula for every parameter, with caps and budgets written in."""
    assumptions = space.assumptions
    rules = {name: formula.term for name, formula in chosen.items()}
    hidden = {name: rules.pop(name) for name in assumptions.budgets}
    hidden |= {drawn(name).name: rules[name] for name in assumptions.caps}
    for name, caps in assumptions.caps.items():
        binding = [cap for cap in caps if UNCAPPED not in map(chosen.get, assumptions.parameters(cap))]
        if binding:
            signed = (chosen[name].at(indices(space.setting.start)) < 0).any()
            rule = capped(drawn(name), binding) if signed else scalar("min", drawn(name), *binding)
            rules[name] = with_formulas(rule, hidden)
    return rules | assumptions.solved


def unproved_assumption(space: Space, rules: Rules, conditions: Sequence[Term]) -> str | None:
    """One of the conditions that the rules are not proved to meet."""
    formulas = complete_rules(space, rules)
    return next((show(c) for c in conditions if decide(space.setting, c, formulas).verdict != "proved"), None)


def breaks_an_assumption(space: Space, rules: Rules) -> bool:
    """Whether the screen in floats is shown to have let wrong rules through."""
    formulas = complete_rules(space, rules)
    return any(decide(space.setting, c, formulas, quick=True).verdict == "refuted" for c in space.assumptions.static)
