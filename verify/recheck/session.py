"""Runs the second check on the exact results of a report."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import Any

import msgspec
from msgspec import Struct

from verify.model import Outcome
from verify.results import Progress, Report, Result
from verify.workers.pool import Call, run_calls

STANDINGS = ("confirmed", "confirmed in part", "not covered", "disputed")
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
    standing: str
    notes: list[str] = []
    beyond: list[str] = []
    steps: list[dict[str, Any]] = []

    @property
    def dispute(self) -> str:
        return f"the second check, in sympy, disagrees: {'; '.join(self.notes)}" if self.standing == "disputed" else ""


def examine(audit: str, id: str, outcome: dict[str, Any]) -> dict[str, Any]:
    """Runs in a worker, so that only workers pay for importing sympy."""
    from verify.recheck import worker

    return worker.examine(audit, id, outcome)


def second_opinions(
    report: Report, results: Iterable[Result], jobs: int | None, timeout: float, progress: Progress | None = None
) -> list[SecondOpinion]:
    """One for each of the results that is `proved` or `refuted`."""
    exact = [result for result in results if result.verdict in ("proved", "refuted")]
    files = {result.file for result in exact if result.kind != "rule"}
    audits = {
        source.file: msgspec.json.encode(source.audit).decode() for source in report.files if source.file in files
    }
    found = [SecondOpinion(file=r.file, id=r.id, standing="not covered", beyond=["parameter rules"]) for r in exact]
    asked = [(at, result) for at, result in enumerate(exact) if result.kind != "rule"]
    calls = [
        Call(
            examine,
            audits[result.file],
            (result.id, {name: getattr(result, name) for name in Outcome.__struct_fields__}),
        )
        for _, result in asked
    ]
    with closing(run_calls(calls, jobs, timeout)) as replies:
        for done, reply in enumerate(replies, 1):
            at, result = asked[reply.position]
            fields = {"standing": "not covered", "notes": [reply.value]} if reply.failure else reply.value
            found[at] = SecondOpinion(file=result.file, id=result.id, **fields)
            if progress:
                progress(done, len(calls), result.id)
    return found


def with_disputes(report: Report, opinions: Sequence[SecondOpinion]) -> Report:
    """The report, with each disagreement of the two checks as a contradiction."""
    disputes = {(opinion.file, opinion.id): opinion.dispute for opinion in opinions if opinion.dispute}
    results = [
        msgspec.structs.replace(r, contradiction=r.contradiction or disputes.get((r.file, r.id), ""))
        for r in report.results
    ]
    return msgspec.structs.replace(report, results=results)


def second_tally(opinions: Sequence[SecondOpinion]) -> str:
    """`5 confirmed, 1 not covered`."""
    counts = Counter(opinion.standing for opinion in opinions)
    return ", ".join(f"{counts[standing]} {standing}" for standing in STANDINGS if counts[standing])


def left_to_the_first(opinions: Sequence[SecondOpinion]) -> list[str]:
    """All that the second check does not confirm, beyond its `SCOPE`: whole kinds, and then single steps."""
    kinds = Counter(kind for opinion in opinions for kind in opinion.beyond)
    single = [f"in {o.id}: {'; '.join(o.notes)}" for o in opinions if o.notes and not o.dispute]
    return [*(f"{kind} ({count})" for kind, count in kinds.items()), *single]
