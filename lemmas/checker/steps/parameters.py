"""Looks far along a run for a step that has no value on account of its numbers alone, as `sqrt(1 - n/20)` has none.

They need no iterate, so they are followed where a table of points has ended or the iterates have grown too long.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

from flint import fmpq

from lemmas.checker.steps.run import Run
from lemmas.errors import Undefined
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.evaluator import always_evaluated
from lemmas.meaning.fixed import MOST_STEPS
from lemmas.meaning.indices import following_states, has_value, moving
from lemmas.meaning.reachability import reachable
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, compare, number, shifted, times

MOST_BITS = 2000


def _needs(setting: Setting, part: Term) -> Iterator[Term]:
    if part.op == "div":
        yield compare(part.args[1], "!=", number(0))
    elif part.op in ("sqrt", "log", "pow", "factorial", "if", "min"):
        yield has_value(part)
    elif part.op in ("J", "prox"):
        yield compare(part.args[0], ">=", number(0))
        if (m := setting.operators[part.name].concavity) is not None:
            yield compare(times(part.args[0], m), "<", number(1))


@lru_cache(maxsize=64)
def _conditions(setting: Setting) -> list[Term]:
    """Without any of these the step at n has no value."""
    parts = dict.fromkeys(part for state in following_states(setting) for part in always_evaluated(setting, state))
    found = dict.fromkeys(need for part in parts for need in _needs(setting, part))
    return [need for need in found if moving(setting, need) and not setting.reads_vectors(need)]


def _sources(run: Run, term: Term) -> list[Term]:
    """The term, the equations of the states that it rests on, and the formulas of the sequences."""
    given = {**run.formulas, **{state.name: state.body for state in run.setting.states}}
    return reachable([term], lambda t: (given[p.name] for p in run.setting.reads(t) if p.name in given))


def _steps_to_try(run: Run, need: Term, sources: list[Term]) -> Iterator[int]:
    """All at which the condition takes new values, or else the first ones, while its states stay short fractions."""
    changes = {part: run.changes(part) for part in moving(run.setting, need)}
    if None not in changes.values():
        steps = {index - part.shift - run.first for part, found in changes.items() for index in found or ()}
        yield from sorted({0, *(step for step in steps if step > 0)})
        return
    read = {part.name for term in sources for part in run.setting.reads(term)}
    states = [state for state in run.states if state.name in read]
    for step in range(MOST_STEPS):
        yield step
        values = (run.value(shifted(state, step)) for state in states)
        if not all(isinstance(value, fmpq) and value.height_bits() <= MOST_BITS for value in values):
            return


def step_with_no_value(run: Run) -> str:
    """Why a step has no value, or "" if none is seen. That does not show that all have one."""
    for need in _conditions(run.setting):
        sources = _sources(run, need)
        if any(map(run.setting.reads_vectors, sources)):
            continue
        with suppress(Rejected, Undefined):  # A state with no value fails another of the conditions.
            for step in _steps_to_try(run, need, sources):
                if not _holds(run, shifted(need, step)):
                    return f"the step at n = {run.first + step} has no value: it needs {show(need)}"
    return ""


def _holds(run: Run, condition: Term) -> bool:
    try:
        return run.holds(condition)
    except Undefined:
        return False
