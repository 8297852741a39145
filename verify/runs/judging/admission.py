"""Which runs meet the assumptions. Drawing only aims at them, so each run is measured."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from lemmas.notation.printer import show
from lemmas.notation.terms import ASYMPTOTICS, Term, number, rewritten, shifted
from solvers.arithmetic import Array
from verify.runs.drawing.instances import Space
from verify.runs.drawing.rules import Rules
from verify.runs.drawing.screen import indices
from verify.runs.judging.batch import Trace, capped, drawn
from verify.runs.judging.trends import NEGLIGIBLE, read_limit
from verify.runs.margins import margin, scalar, shortfall

_STRICT_STEPS = 6
_OVERFLOW = 1e9


def tolerance(trace: Trace) -> Fraction:
    return Fraction(1, 10**42 if trace.batch.digits else 10**11)


def solves(trace: Trace) -> Array:
    """Whether the planted point is a solution."""
    residuals = [shortfall(condition) for condition in trace.batch.setting.solution] or [number(0)]
    return (trace.values(residuals, [trace.n]) <= float(tolerance(trace))).all(axis=(0, 1))


def admitted_until(trace: Trace, lenient: bool = False) -> Array:
    """For each run, the first index at which an assumption is not seen to hold.

    `lenient` lets a strict inequality close up after the first steps, as it does in floats when a run converges.
    """
    until = np.where(solves(trace), np.inf, -np.inf)
    for condition in trace.batch.space.assumptions.stepwise:
        slack = tolerance(trace)
        terms = [margin(condition, slack, slack), margin(condition, slack, -slack)]
        span = trace.span(terms)
        strict, weak = trace.values(terms, span)
        if lenient:
            strict[_STRICT_STEPS:] = np.nan_to_num(weak[_STRICT_STEPS:])
        fails = np.concatenate([~(strict >= 0), np.ones((1, trace.batch.size), dtype=bool)])
        first = span.start + fails.argmax(axis=0)
        until = np.minimum(until, np.where(first == span.stop, np.inf, first) if lenient else first)
    return until


def within_bounds(trace: Trace) -> Array:
    """Whether a short run keeps the assumed bounds on a supremum or an infimum."""
    setting, good = trace.batch.setting, np.ones(trace.batch.size, dtype=bool)
    for condition in trace.batch.space.assumptions.eventual:
        ops = {part.op for part in setting.reads(condition)}
        if ops & set(ASYMPTOTICS) <= {"inf", "sup"} and "oo" not in ops and trace.batch.space.has_algorithm:
            good &= read_limit(trace, condition).error < NEGLIGIBLE
    return good


def admitted(trace: Trace) -> Array:
    """Whether a long run meets the assumptions at every step, and seems to meet those on its limits."""
    assumptions, good = trace.batch.space.assumptions, admitted_until(trace, lenient=True) == np.inf
    # A run that overflows shows nothing of its limits, and is trusted as far as its rules were made to meet them.
    lost = ~(abs(trace.path()[-1]).max(axis=-1) < _OVERFLOW)
    lost &= [not any(i.rules[name].exact for name in assumptions.budgets) for i in trace.batch.instances]
    for condition in assumptions.eventual:
        by_design = condition in assumptions.static or condition in assumptions.capping
        good &= read_limit(trace, condition).holds | (lost & by_design)
    return good


def complete_rules(space: Space, chosen: Rules) -> dict[str, Term]:
    """A formula for every parameter, with caps and budgets written in."""
    setting, assumptions = space.setting, space.assumptions
    rules = {name: formula.term(setting) for name, formula in chosen.items()}
    hidden = {name: rules.pop(name) for name in assumptions.budgets}
    hidden |= {drawn(name).name: rules[name] for name in assumptions.caps}

    def written_in(term: Term) -> Term | None:
        return shifted(hidden[term.name], term.shift) if term.op == "sequence" and term.name in hidden else None

    for name, caps in assumptions.caps.items():
        binding = [cap for cap in caps if not any(chosen[b].exact for b in _budgets(space, cap))]
        if binding:
            signed = (chosen[name].at(indices(setting.start)) < 0).any()
            rule = capped(drawn(name), binding) if signed else scalar("min", drawn(name), *binding)
            rules[name] = rewritten(rule, written_in)
    return rules | assumptions.solved


def _budgets(space: Space, cap: Term) -> list[str]:
    return [name for name in space.assumptions.parameters(cap) if name in space.assumptions.budgets]


def unproved_assumption(space: Space, rules: Rules, conditions: Sequence[Term]) -> str | None:
    """One of the conditions that the rules are not proved to meet."""
    from lemmas.formulas import decide

    formulas = complete_rules(space, rules)
    return next((show(c) for c in conditions if decide(space.setting, c, formulas).verdict != "proved"), None)
