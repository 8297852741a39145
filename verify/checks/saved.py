"""Verifies saved results again, from the text of their files and their evidence, with no search."""

from collections import Counter
from collections.abc import Iterator
from typing import Literal

import msgspec
from msgspec import Struct

from verify.checks.entries import Check, checks, recheck
from verify.model import FORMAT, Kind, Verdict
from verify.recheck.session import SecondOpinion, ask_workers, second_opinions
from verify.recheck.standalone.forms import Standing as SecondStanding
from verify.results import InputError, Progress, Report, Result, digest

Standing = Literal["verified", "inexact", "failed"]


class Recheck(Struct, frozen=True, kw_only=True):
    """How one saved result stands. `inexact` is a `supported` or `undecided`, which has no certificate to verify.

    `second` is the finding of the second check, in sympy, and `left` what that leaves to the first.
    """

    file: str
    id: str
    kind: Kind | Literal[""]
    verdict: Verdict | Literal[""]
    standing: Standing
    reason: str = ""
    second: SecondStanding | Literal[""] = ""
    left: list[str] = []


class Review(Struct, frozen=True, kw_only=True):
    """What `fejer check` found."""

    format: int = FORMAT
    results: list[Recheck]

    @property
    def ok(self) -> bool:
        return all(result.standing != "failed" for result in self.results)

    @property
    def status(self) -> int:
        """The exit status: 3 if the two checks disagree, 1 if a result fails, else 0."""
        return 3 if any(result.second == "disputed" for result in self.results) else int(not self.ok)


def review(
    report: Report, jobs: int | None, timeout: float, progress: Progress | None = None
) -> tuple[Review, list[SecondOpinion]]:
    """What the first check verifies goes on to the second."""
    first = _first_check(report, jobs, timeout, progress)
    verified = (result for result, found in zip(report.results, first, strict=False) if found.standing == "verified")
    opinions = second_opinions(report, verified, jobs, timeout, progress)
    by_id = {(opinion.file, opinion.id): opinion for opinion in opinions}
    return Review(results=[_with_second(found, by_id.get((found.file, found.id))) for found in first]), opinions


def _with_second(found: Recheck, opinion: SecondOpinion | None) -> Recheck:
    if opinion is None:
        return found
    if opinion.dispute:
        return msgspec.structs.replace(found, standing="failed", reason=opinion.dispute, second=opinion.standing)
    return msgspec.structs.replace(found, second=opinion.standing, left=[*opinion.beyond, *opinion.notes])


def _first_check(report: Report, jobs: int | None, timeout: float, progress: Progress | None) -> list[Recheck]:
    if not report.results and not report.files:
        raise InputError("the file holds no results to check")
    if report.command.startswith("fejer conditions "):
        raise InputError("these are findings on conditions; what can be checked is the output of `fejer audit`")
    if report.command.startswith("fejer rate "):
        raise InputError("this is a rate; what can be checked is the output of `fejer audit`")
    sources = {source.file: source for source in report.files}
    asked, unreadable = _asked(report)
    copies = Counter((result.file, result.id) for result in report.results)

    def mismatch(result: Result) -> str | None:
        if result.file not in sources or result.file in unreadable:
            return unreadable.get(result.file, "the text of its file is not saved with it")
        if copies[result.file, result.id] > 1:
            return "it is saved more than once"
        return _mismatch(result, asked.get((result.file, result.id)))

    exact = [result for result in report.results if result.is_exact and mismatch(result) is None]
    replies = ask_workers(recheck, report, exact, jobs, timeout, progress)
    found = []
    for result in report.results:
        fault = mismatch(result)
        if fault is None and result.is_exact:
            reply = replies[result.file, result.id]
            fault = f"its evidence cannot be verified: {reply.value}" if reply.failure else reply.value
        if fault is None and result.digest != digest(result, sources[result.file]):
            fault = "the result, or the text of its file, was changed after it was saved"
        found.append(_standing(result, fault))
    return [*found, *_missing(asked, copies, unreadable)]


def _asked(report: Report) -> tuple[dict[tuple[str, str], Check], dict[str, str]]:
    """The checks that the saved texts ask for, and why any text cannot be read."""
    asked, unreadable = {}, {}
    counts = Counter(source.file for source in report.files)
    for source in report.files:
        try:
            if counts[source.file] > 1:
                raise InputError("it is saved more than once")
            asked.update({(source.file, check.id): check for check in checks(source.audit, report.only)})
        except InputError as error:
            unreadable[source.file] = f"the saved text of the file cannot be read: {error}"
    return asked, unreadable


def _mismatch(result: Result, check: Check | None) -> str | None:
    """What is wrong with a result before its evidence is looked at."""
    if check is None:
        return "the saved text of the file has no such id"
    for name, value in check.heading().items():
        if getattr(result, name) != value:
            return f"its '{name}' differs from that in the saved text of the file"
    if result.contradiction:
        return f"it records a contradiction: {result.contradiction}"
    if result.is_exact and not result.evidence:
        return f"it is {result.verdict}, and has no evidence"
    return None


def _standing(result: Result, fault: str | None) -> Recheck:
    standing: Standing = "verified" if result.is_exact else "inexact"
    if fault is not None:
        standing = "failed"
    return Recheck(
        file=result.file, id=result.id, kind=result.kind, verdict=result.verdict, standing=standing, reason=fault or ""
    )


def _missing(
    asked: dict[tuple[str, str], Check], copies: Counter[tuple[str, str]], unreadable: dict[str, str]
) -> Iterator[Recheck]:
    for (file, id), check in asked.items():
        if not copies[file, id]:
            reason = "the saved text of the file asks for it, and its result is missing"
            yield Recheck(file=file, id=id, kind=check.heading()["kind"], verdict="", standing="failed", reason=reason)
    for file in sorted(set(unreadable) - {file for file, _ in copies}):
        yield Recheck(file=file, id="", kind="", verdict="", standing="failed", reason=unreadable[file])
