"""That a run meets every assumption, at the indices that `lemmas.meaning.indices` gives it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from lemmas.checker.orbits.runs import Run
from lemmas.checker.orbits.steps import Step
from lemmas.formulas import decide
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.fixed import before_its_beginning
from lemmas.meaning.indices import begins, conditions, has_value
from lemmas.notation.printer import show
from lemmas.notation.terms import ASYMPTOTICS, Term, eventually, has_op, shifted

_OF_THE_WHOLE = (*ASYMPTOTICS, "eventually")


def check_hypotheses(run: Run) -> None:
    if (early := before_its_beginning(run.setting, run.theorem.hypotheses)) is not None:
        raise Rejected(f"an assumption reads {show(early)}, which has no value")
    found, start = conditions(run.setting, run.theorem.assume), run.setting.start
    for condition in found.start:
        _check(run, condition, partial(_holds_at, run, [run.exact(start)], condition))
    for always in found.always:
        _check(run, always.condition, partial(_always, run, shifted(always.condition, always.first - start)))
    for condition in found.eventually:
        _check(run, eventually(condition), partial(_eventually, run, condition))
    for condition in found.asymptotic:
        _check(run, condition, partial(_as_formula, run, condition))


def _check(run: Run, condition: Term, holds: Callable[[], bool]) -> None:
    """Where the run does not show a condition, the rules may, whatever the iterates do."""
    cause = ""
    try:
        if holds():
            return
    except Rejected as error:
        cause = f": {error}"
    if any(part.op == "at" and part.kind == "vector" for part in run.setting.reads(condition)):
        raise Rejected(f"the assumption {show(condition)} was not proved{cause}")
    decision = decide(run.setting, condition, run.instance.rules)
    if decision.verdict != "proved":
        fault = f"fails: {decision.reason}" if decision.verdict == "refuted" else f"was not proved{cause}"
        raise Rejected(f"the assumption {show(condition)} {fault}")
    for call in _partial_calls(run, condition):  # `decide` takes each to have a value.
        if not _always(run, has_value(_begun(run, call))):
            raise Rejected(f"the assumption {show(condition)} reads {show(call)}, which was not shown to have a value")


def _partial_calls(run: Run, term: Term) -> Iterator[Term]:
    """The outermost calls that may have no value. Those in the steps of states are checked with the steps."""
    if (body := run.setting.abbreviated(term)) is not None:
        yield from _partial_calls(run, body)
    elif term.op in ("J", "prox", "project", "value", "backtrack", "at"):
        yield term
    else:
        yield from (call for arg in term.args for call in _partial_calls(run, arg))


def _holds_at(run: Run, steps: list[Step], condition: Term) -> bool:
    """A condition that reads the unknowns must hold at every solution."""
    if not has_op(condition, "in"):
        return all(run.obligations.shows(step.truth(condition), step.first) for step in steps)
    if run.reads_unknowns(condition) and not run.target.is_only_solution:
        raise Rejected("it reads the solution, and there are several")
    return run.solutions.reals.model(run.solutions.holds([condition], run.target.point)) is not None


def _always(run: Run, condition: Term) -> bool:
    """One that reads no state is left to the rules, unless the run is known by formulas from its start."""
    reads_states = any(part.name in run.instance.windows for part in run.setting.reads(condition))
    if run.head and not reads_states:
        return _holds_at(run, list(run.steps_from(run.setting.start).values()), condition)
    return _holds_at(run, [*map(run.exact, range(run.setting.start, run.first)), *run.steps.values()], condition)


def _eventually(run: Run, condition: Term) -> bool:
    """What holds at every step after the head holds for all large n."""
    if not run.setting.is_asymptotic(condition) and _holds_at(run, list(run.steps.values()), _begun(run, condition)):
        return True
    return _as_formula(run, eventually(condition))


def _as_formula(run: Run, condition: Term) -> bool:
    """A sum or a supremum reads the head too, so the formulas are those of all steps from the start."""
    steps = run.steps_from(run.setting.start) if run.head else run.steps
    return run.obligations.proves(_closed(run, steps, condition))


def _begun(run: Run, term: Term) -> Term:
    """The term moved, so that its first value is at the start."""
    return shifted(term, begins(run.setting, term) - run.setting.start)


def _closed(run: Run, steps: dict[int, Step], term: Term) -> Term:
    """A term with asymptotics, with everything under and beside them as formulas of n."""
    if term.kind not in ("scalar", "condition") or term.op == "inside":
        raise Rejected("it mixes limits with vectors")
    if term.op in _OF_THE_WHOLE:
        return replace(term, args=(_closed(run, steps, _begun(run, term.args[0])),))
    if term.kind == "condition" or any(part.op in (*_OF_THE_WHOLE, "oo") for part in run.setting.reads(term)):
        if term.op in ("defined", "at"):
            if (body := run.setting.body(term)) is None:
                raise Rejected(f"{show(term)} has no formula")
            return _closed(run, steps, body)
        return replace(term, args=tuple(_closed(run, steps, arg) for arg in term.args))
    return run.obligations.merged({first: step.value(term) for first, step in steps.items()})
