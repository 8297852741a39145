"""Adds to the result of a theorem what it can do without at once, or the hypotheses that it lacks."""

import msgspec

from verify.conditions import tasks
from verify.conditions.findings import Repair, findings
from verify.conditions.scheduling import Crew, Task
from verify.results import Result
from verify.workers.pool import Reply

_MOST_BUNDLES = 3


def with_findings(crew: Crew, result: Result) -> Result:
    """The result has its table of conditions already."""
    if result.failure:
        return result
    return _with_spared(crew, result) if result.verdict == "proved" else _with_repairs(crew, result)


def _with_spared(crew: Crew, result: Result) -> Result:
    rows = [row for row in findings(result).conditions if row.kind == "assumption" and not row.restated]
    spare = [row.condition for row in rows if row.need == "not needed"]
    if len(spare) < 2:
        return result
    (reply,) = crew.run([Task(tasks.spare, result, [spare])])
    return crew.amended(result, [reply], spared=None if reply.failure else reply.value)


def _with_repairs(crew: Crew, result: Result) -> Result:
    """One hypothesis is tried first. Several are tried only for a refuted theorem, which surely lacks some."""
    is_refuted = result.verdict == "refuted"
    (count,) = crew.run([Task(tasks.ladder_count, result)])
    places = range(0 if count.failure else count.value)
    tries = crew.run([Task(tasks.hypothesis, result, [at, result.evidence if is_refuted else None]) for at in places])
    for attempt in range(_MOST_BUNDLES):
        if is_refuted and not _additions(tries):
            tries += crew.run([Task(tasks.hypotheses, result, [attempt])])
    (offered,) = crew.run([Task(tasks.mended, result, [_additions(tries)])])
    repairs = [] if offered.failure else msgspec.convert(offered.value, list[Repair])
    return crew.amended(result, [count, *tries, offered], repairs=repairs)


def _additions(tries: list[Reply]) -> list[object]:
    return [reply.value for reply in tries if not reply.failure and reply.value]
