"""Adds to the results of an audit their tables of conditions, and the repairs of those that fail."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import msgspec
from msgspec.structs import replace

from verify.conditions import tasks
from verify.conditions.findings import Condition, Repair, Unused, findings
from verify.conditions.scheduling import Crew, Task
from verify.results import Result
from verify.workers.pool import Reply


def _is_a_proved_step(result: Result) -> bool:
    return result.kind == "claim" and result.verdict == "proved"


def with_uses(crew: Crew, results: Sequence[Result], is_whole: bool) -> list[Result]:
    """Each theorem and each claim that is not refuted gets its conditions.

    If the results are those of whole files, a theorem's conditions name the steps that use them.
    """
    wanted = [r for r in results if r.kind == "theorem" or (r.kind == "claim" and r.verdict in ("proved", "supported"))]
    replies = crew.run([Task(tasks.table, r, [r.evidence if _is_a_proved_step(r) else None]) for r in wanted])
    tables = [[] if reply.failure else msgspec.convert(reply.value, list[Condition]) for reply in replies]
    steps: dict[tuple[str, str], list[str]] = defaultdict(list)
    for result, rows in zip(wanted, tables, strict=True):
        for row in (row for row in rows if row.used):
            steps[result.file, row.key].append(result.id)
    proved = {result.file for result in wanted if _is_a_proved_step(result)}
    amended = {}
    for result, rows, reply in zip(wanted, tables, replies, strict=True):
        if is_whole and result.kind == "theorem" and result.file in proved:
            rows = [replace(row, steps=steps[result.file, row.key]) for row in rows]
        amended[id(result)] = crew.amended(result, [reply], conditions=rows)
    return [amended.get(id(result), result) for result in results]


def with_needs(crew: Crew, results: Sequence[Result]) -> list[Result]:
    """Each condition is dropped in turn, unless a proof does without it already, or the theorem is false with it."""
    tables = [findings(result).conditions for result in results]
    places = [
        (at, place)
        for at, rows in enumerate(tables)
        for place, row in enumerate(rows)
        if row.used is not False and not row.restated and results[at].verdict != "refuted"
    ]
    used = [[row.key for row in rows if row.used] for rows in tables]
    asked = [Task(tasks.necessity, results[at], [tables[at][k], results[at].verdict, used[at]]) for at, k in places]
    replies: dict[int, dict[int, Reply]] = defaultdict(dict)
    for (at, place), reply in zip(places, crew.run(asked), strict=True):
        replies[at][place] = reply
    return [
        crew.amended(
            result,
            [*replies[at].values()],
            conditions=[_row(result, row, replies[at].get(k)) for k, row in enumerate(rows)],
        )
        if rows
        else result
        for at, (result, rows) in enumerate(zip(results, tables, strict=True))
    ]


def _row(result: Result, row: Condition, reply: Reply | None) -> Condition:
    if reply is not None and reply.failure:
        return replace(row, need="not decided", reason=reply.value)
    if reply is not None:
        row = msgspec.convert(reply.value, Condition)
        if row.need == "seems not needed" and row.trials[0].reason == result.reason:
            return replace(row, need="not decided", reason="no counterexample was found, and the runs are as with it")
        return row
    if row.restated:
        return replace(row, need="not needed", reason="the class of an operator gives it")
    if row.used is None:
        return replace(row, reason="the counterexample meets it")
    if row.kind == "class":  # The statement may need it all the same, in order to be written.
        return replace(row, reason="the proof does not use its inequality")
    return replace(row, need="not needed", reason="the proof does not use it")


def with_repairs(crew: Crew, results: Sequence[Result]) -> list[Result]:
    """Each refuted claim gets the edits under which it is proved."""
    refuted = [result for result in results if result.kind == "claim" and result.verdict == "refuted"]
    counts = crew.run([Task(tasks.terms, result) for result in refuted])
    asked = [
        task
        for result, count in zip(refuted, counts, strict=True)
        for task in (
            Task(tasks.relation, result),
            Task(tasks.condition, result),
            *(Task(tasks.constant, result, [place]) for place in range(0 if count.failure else count.value)),
        )
    ]
    replies = {id(result): [count] for result, count in zip(refuted, counts, strict=True)}
    for task, reply in zip(asked, crew.run(asked), strict=True):
        replies[id(task.result)].append(reply)
    return [
        crew.amended(result, own, repairs=_repairs(own[1:])) if (own := replies.get(id(result))) else result
        for result in results
    ]


def _repairs(replies: Sequence[Reply]) -> list[Repair]:
    return [repair for reply in replies if not reply.failure for repair in msgspec.convert(reply.value, list[Repair])]


def unused(results: Sequence[Result]) -> Iterator[Unused]:
    """The conditions of `[assume]` and the classes that every proved claim of their file does without."""
    rows: dict[tuple[str, str, str], bool] = {}
    for result in filter(_is_a_proved_step, results):
        for row in (row for row in findings(result).conditions if row.label and not row.restated):
            key = result.file, row.label, row.key
            rows[key] = rows.get(key, False) or bool(row.used)
    return (Unused(file=file, label=label, condition=text) for (file, label, text), used in rows.items() if not used)
