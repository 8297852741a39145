"""Adds to the results of an audit their tables of conditions, and the repairs of those that fail."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from verify.conditions.candidates import ladders
from verify.conditions.coefficients import by_constant, places_of_constants
from verify.conditions.findings import Condition, Repair, Unused, findings
from verify.conditions.hypotheses import by_one, by_several, offers
from verify.conditions.needed import need, spared, table
from verify.conditions.repairs import by_condition, by_relation
from verify.conditions.scheduling import Failure, Scheduler, Task
from verify.model import Outcome
from verify.results import Result

_MOST_BUNDLES = 3


def _is_a_proved_step(result: Result) -> bool:
    return result.kind == "claim" and result.verdict == "proved"


def _evidence(result: Result) -> Outcome:
    """All that a worker needs in order to check the verdict again."""
    return Outcome(verdict=result.verdict, reason="", evidence=result.evidence)


def among(results: Sequence[Result], amended: Sequence[Result]) -> list[Result]:
    """The results, with those that were amended in their places."""
    found = {(result.file, result.id): result for result in amended}
    return [found.get((result.file, result.id), result) for result in results]


def with_uses(scheduler: Scheduler, results: Sequence[Result], is_whole: bool) -> list[Result]:
    """Each theorem and each claim that is not refuted gets its conditions.

    If the results are those of whole files, a theorem's conditions name the steps that use them.
    """
    wanted = [r for r in results if r.kind == "theorem" or (r.kind == "claim" and r.verdict in ("proved", "supported"))]
    tasks = [Task(result, table, _evidence(result) if _is_a_proved_step(result) else None) for result in wanted]
    tables = [(result, rows or []) for result, rows in zip(wanted, scheduler.run(tasks), strict=True)]
    steps: dict[tuple[str, str], list[str]] = defaultdict(list)
    for result, rows in tables:
        for row in (row for row in rows if row.used):
            steps[result.file, row.key].append(result.id)
    proved = {result.file for result in wanted if _is_a_proved_step(result)}
    amended = []
    for result, rows in tables:
        if is_whole and result.kind == "theorem" and result.file in proved:
            rows = [replace(row, steps=steps[result.file, row.key]) for row in rows]
        amended.append(scheduler.amended(result, conditions=rows))
    return among(results, amended)


def with_needs(scheduler: Scheduler, results: Sequence[Result]) -> list[Result]:
    """Each condition is dropped in turn, unless a proof does without it already, or the theorem is false with it."""
    tables = [(result, rows) for result in results if (rows := findings(result).conditions)]
    groups = []
    for result, rows in tables:
        used = [row.key for row in rows if row.used]
        groups.append([Task(result, need, row, result.verdict, used) for row in rows if _is_tried(result, row)])
    amended = []
    for (result, rows), answers in zip(tables, map(iter, scheduler.run_groups(groups)), strict=True):
        rows = [_tried(result, row, next(answers)) if _is_tried(result, row) else _untried(row) for row in rows]
        amended.append(scheduler.amended(result, conditions=rows))
    return among(results, amended)


def _is_tried(result: Result, row: Condition) -> bool:
    return row.used is not False and not row.restated and result.verdict != "refuted"


def _tried(result: Result, row: Condition, answer: Condition | Failure) -> Condition:
    if isinstance(answer, Failure):
        return replace(row, need="not decided", reason=answer.reason)
    if answer.need == "seems not needed" and answer.trials[0].reason == result.reason:
        return replace(answer, need="not decided", reason="no counterexample was found, and the runs are as with it")
    return answer


def _untried(row: Condition) -> Condition:
    if row.restated:
        return replace(row, need="not needed", reason="the class of an operator gives it")
    if row.used is None:
        return replace(row, reason="the counterexample meets it")
    if row.kind == "class":  # The statement may need it all the same, in order to be written.
        return replace(row, reason="the proof does not use its inequality")
    return replace(row, need="not needed", reason="the proof does not use it")


def with_repairs(scheduler: Scheduler, results: Sequence[Result]) -> list[Result]:
    """Each refuted claim gets the edits under which it is proved."""
    refuted = [result for result in results if result.kind == "claim" and result.verdict == "refuted"]
    groups = []
    for result, places in zip(refuted, scheduler.run([Task(r, places_of_constants) for r in refuted]), strict=True):
        constants = [Task(result, by_constant, place) for place in places or ()]
        groups.append([Task(result, by_relation), Task(result, by_condition), *constants])
    amended = [
        scheduler.amended(result, repairs=[repair for found in answers for repair in found or ()])
        for result, answers in zip(refuted, scheduler.run_groups(groups), strict=True)
    ]
    return among(results, amended)


def with_hypotheses(scheduler: Scheduler, result: Result) -> Result:
    """A theorem that has its table already gets what it can do without at once, or the hypotheses that it lacks."""
    if result.kind != "theorem" or result.failure:
        return result
    if result.verdict != "proved":
        return scheduler.amended(result, repairs=_lacking(scheduler, result))
    rows = [row for row in findings(result).conditions if row.kind == "assumption" and not row.restated]
    spare = [row.condition for row in rows if row.need == "not needed"]
    if len(spare) < 2:
        return result
    return scheduler.amended(result, spared=scheduler.ask(Task(result, spared, spare)) or None)


def _lacking(scheduler: Scheduler, result: Result) -> list[Repair]:
    """One hypothesis is tried first. Several are tried only for a refuted theorem, which surely lacks some."""
    refutation = _evidence(result) if result.verdict == "refuted" else None
    kinds = scheduler.ask(Task(result, ladders)) or []
    tries = scheduler.run([Task(result, by_one, ladder, refutation) for ladder in kinds])
    for attempt in range(_MOST_BUNDLES):
        if refutation and not any(tries):
            tries.append(scheduler.ask(Task(result, by_several, attempt)))
    return scheduler.ask(Task(result, offers, [addition for addition in tries if addition])) or []


def unused(results: Sequence[Result]) -> Iterator[Unused]:
    """The conditions of `[assume]` and the classes that every proved claim of their file does without."""
    rows: dict[tuple[str, str, str], bool] = {}
    for result in filter(_is_a_proved_step, results):
        for row in (row for row in findings(result).conditions if row.label and not row.restated):
            key = result.file, row.label, row.key
            rows[key] = rows.get(key, False) or bool(row.used)
    return (Unused(file=file, label=label, condition=text) for (file, label, text), used in rows.items() if not used)
