"""Runs the second check on the exact results of a report."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing

import msgspec
from msgspec import Struct

from verify.recheck.standalone.forms import STANDINGS, Standing, Step
from verify.results import Progress, Report, Result, tally
from verify.workers.pool import Call, Reply, run_calls

SCOPE = (
    "The second check expands the identity of each certificate from the claim and the inequalities of the classes, "
    "checks the signs of the multipliers where factoring shows them, and substitutes each counterexample. It takes "
    "from the first the parsed statement, with its assumptions at the indices that it reads. It leaves to the first "
    "that a counterexample's run goes on meeting the assumptions after the step at which the claim fails."
)


class SecondOpinion(Struct, frozen=True, kw_only=True):
    """How sympy finds one exact result.

    `notes` says what it disputes in the `steps`, or leaves open there. `beyond` names the parts of the evidence that
    are no steps, and so are the first checker's alone.
    """

    file: str
    id: str
    standing: Standing
    notes: list[str] = []
    beyond: list[str] = []
    steps: list[Step] = []

    @property
    def dispute(self) -> str:
        return f"the second check, in sympy, disagrees: {'; '.join(self.notes)}" if self.standing == "disputed" else ""


def _examine(audit: str, id: str, outcome: object) -> object:
    from verify.recheck.worker import examine  # This runs in a worker, so that only workers load sympy.

    return examine(audit, id, outcome)


def ask_workers(
    function: Callable[..., object],
    report: Report,
    results: Sequence[Result],
    jobs: int | None,
    timeout: float,
    progress: Progress | None,
) -> dict[tuple[str, str], Reply]:
    """`function(audit, id, outcome)` for each of these results of the report, by file and id."""
    files = {result.file for result in results}
    audits = {s.file: msgspec.json.encode(s.audit).decode() for s in report.files if s.file in files}
    calls = [Call(function, audits[result.file], (result.id, result)) for result in results]
    found = {}
    with closing(run_calls(calls, jobs, timeout)) as replies:
        for reply in replies:
            result = results[reply.position]
            found[result.file, result.id] = reply
            if progress:
                progress(len(found), len(calls), result.id)
    return found


def second_opinions(
    report: Report, results: Iterable[Result], jobs: int | None, timeout: float, progress: Progress | None = None
) -> list[SecondOpinion]:
    """One for each of the results that is `proved` or `refuted`."""
    exact = [result for result in results if result.is_exact]
    replies = ask_workers(_examine, report, [r for r in exact if r.kind != "rule"], jobs, timeout, progress)
    return [_second_opinion(result.file, result.id, replies.get((result.file, result.id))) for result in exact]


def _second_opinion(file: str, id: str, reply: Reply | None) -> SecondOpinion:
    if reply is None:
        return SecondOpinion(file=file, id=id, standing="not covered", beyond=["parameter rules"])
    if reply.failure:
        return SecondOpinion(file=file, id=id, standing="not covered", notes=[reply.value])
    (standing, notes), steps, beyond = reply.value
    return SecondOpinion(file=file, id=id, standing=standing, notes=notes, beyond=beyond, steps=steps)


def with_disputes(report: Report, opinions: Sequence[SecondOpinion]) -> Report:
    """The report, with each disagreement of the two checks as a contradiction."""
    disputes = {(opinion.file, opinion.id): opinion.dispute for opinion in opinions if opinion.dispute}
    results = [
        msgspec.structs.replace(r, contradiction=r.contradiction or disputes.get((r.file, r.id), ""))
        for r in report.results
    ]
    return msgspec.structs.replace(report, results=results)


def second_tally(opinions: Sequence[SecondOpinion]) -> str:
    return tally((opinion.standing for opinion in opinions), STANDINGS)


def left_to_the_first(opinions: Sequence[SecondOpinion]) -> list[str]:
    """All that the second check does not confirm, beyond its `SCOPE`: whole kinds, and then single steps."""
    kinds = Counter(kind for opinion in opinions for kind in opinion.beyond)
    single = [f"in {o.id}: {'; '.join(o.notes)}" for o in opinions if o.notes and not o.dispute]
    return [*(f"{kind} ({count})" for kind, count in kinds.items()), *single]
