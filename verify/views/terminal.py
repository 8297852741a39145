"""A report for a person at a terminal: the verdicts, the evidence for what is unexpected, and a closing summary."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from rich.console import Console
from rich.text import Text

from lemmas.meaning.setting import listed
from verify.checks.saved import Review
from verify.model import Audit
from verify.recheck.session import SecondOpinion, left_to_the_first, second_tally
from verify.results import VERDICTS, Change, Report, Result
from verify.views.citations import with_citations
from verify.views.findings import Audited, Fault, audited
from verify.views.text import (
    as_read,
    change_note,
    counted,
    explanation,
    one_line,
    proof_progress,
    rejected_offer,
    shortfall,
)

_STYLES = {"proved": "green", "refuted": "red", "supported": "cyan", "undecided": "yellow"}
_ID_WIDTH = 40
_INDENT = " " * 9
_LONG_AUDIT = 40  # Past this many results, the steps and rules that meet their `expect` are only counted.
_MOST_NAMED = 12
_NARROWEST = 20


def print_report(report: Report, *, proofs: bool = False, every_row: bool = False) -> None:
    audits = {source.file: source.audit for source in report.files}
    is_short = proofs or every_row or len(report.results) <= _LONG_AUDIT
    lines: list[Text] = []
    for file, group in groupby((with_citations(report) if proofs else report).results, key=lambda r: r.file):
        results = list(group)
        shown = [r for r in results if is_short or not (r.ok and r.expect) or rejected_offer(r)]
        rest = f"  {len(results) - len(shown)} as expected" if len(shown) < len(results) else ""
        title = f"  {one_line(audits[file].title)}".rstrip() if shown else ""
        lines.append(Text.assemble((one_line(file), "bold"), title, (rest, "dim")))
        if shown:
            lines += [*_rows(audits[file], shown, proofs), Text()]
    if lines and lines[-1]:
        lines.append(Text())
    if report.changes is not None:
        lines += [*_changes(report.changes), Text()]
    subjects = audited(report)
    for subject in subjects if len(report.results) > 1 else ():
        if summary := list(_summary(subject)):
            name = one_line(subject.paper or subject.sources[0].file)
            lines += [Text(f"Summary of {name}" if len(subjects) > 1 else "Summary", "bold"), *summary, Text()]
    if report.results:
        lines += _tally(report)
    print_lines(lines)


def print_review(review: Review, opinions: Sequence[SecondOpinion]) -> None:
    lines = [one_line(f"FAIL {r.file}: {r.id}: {r.reason}") for r in review.results if r.standing == "failed"]
    if left := left_to_the_first(opinions):
        lines += ["Left to the first check alone:", *(f"  {one_line(part)}" for part in left)]
    if opinions:
        lines.append(f"The second check, in sympy: {second_tally(opinions)}.")
    counts = Counter(result.standing for result in review.results)
    parts = [f"{counts['verified']} verified exactly"]
    if counts["inexact"]:
        parts.append(f"{counts['inexact']} supported or undecided, with no certificate to verify")
    lines.append(f"{'; '.join(parts)}; {counts['failed'] or 'none'} failed.")
    print_lines(list(map(Text, lines)))


def print_lines(lines: list[Text]) -> None:
    """Only `Text` is printed, so that nothing a user wrote is taken for markup. A pipe has no width but COLUMNS."""
    console = Console(soft_wrap=True)
    has_width = console.is_terminal or os.environ.get("COLUMNS", "").isdigit()
    for line in lines:
        for part in _wrapped(line, console) if has_width else [line]:
            if console.is_terminal:
                console.print(part)
            else:
                print(part.plain)


def _wrapped(line: Text, console: Console) -> Iterator[Text]:
    """The line broken at spaces, with what follows the first break indented further."""
    width = max(console.width, _NARROWEST)
    hanging = " " * min(len(line.plain) - len(line.plain.lstrip()) + 4, width // 2)
    first = line.wrap(console, width, overflow="fold")[0]
    rest = line[len(first) :]
    first.rstrip()
    yield first
    for part in rest[len(rest) - len(rest.plain.lstrip()) :].wrap(console, width - len(hanging), overflow="fold"):
        part.rstrip()
        if part:
            yield Text(hanging) + part


def _rows(audit: Audit, results: Sequence[Result], proofs: bool) -> Iterator[Text]:
    groups = (audit.solution, audit.algorithm, audit.let, *audit.assume.values()) if proofs else ()
    readings = (as_read(audit.setting, text) for texts in groups for text in listed(texts))
    yield from (Text(f"  read as: {plain}", "dim") for plain in readings if plain)
    width = min(_ID_WIDTH, max(len(result.id) for result in results))
    for result in results:
        yield result_row(result, width)
        evidence = explanation(result, audit.setting) if proofs or not result.ok else []
        remarks = map(one_line, (proof_progress(result), rejected_offer(result)))
        evidence += [remark for remark in remarks if remark and remark not in evidence]
        yield from (Text(f"{_INDENT}{line}".rstrip()) for line in evidence)


def result_row(result: Result, width: int) -> Text:
    missed = shortfall(result)
    return Text.assemble(
        ("  ok   ", "dim") if result.ok else ("  FAIL ", "bold red"),
        (f"{result.verdict:<11}", _STYLES[result.verdict]),
        (one_line(result.id).ljust(width), "bold"),
        (f"  ({one_line(missed)})" if missed else "", "bold red"),
        f"  {one_line(result.reason)}",
    )


def _changes(changes: list[Change]) -> list[Text]:
    if not changes:
        return [Text("No verdict differs from the baseline.")]
    rows = [f"{c.id}: {c.before or 'absent'} -> {c.after or 'absent'} ({c.file}){change_note(c)}" for c in changes]
    return [Text("Changed since the baseline:", "bold"), *(Text(f"  {one_line(row)}") for row in rows)]


def _ids(results: Sequence[Result]) -> str:
    return one_line(", ".join(result.id for result in results))


def _summary(subject: Audited) -> Iterator[Text]:
    """What the report's first page says."""
    for verdict, theorems in subject.theorems():
        yield Text.assemble("  Theorems ", (verdict, _STYLES[verdict]), f": {_ids(theorems)}.")
    for severity, group in groupby(subject.faults(), key=lambda fault: fault.severity):
        faults = list(group)
        if severity.is_lesser or not any(fault.first.note or fault.repairs for fault in faults):
            yield Text.assemble((f"  {severity.heading(len(faults))}: ", "bold"), "; ".join(map(_brief, faults)), ".")
            continue
        for fault in faults:
            why = fault.first.note.strip() or fault.first.reason.rstrip(".") + "."
            yield Text.assemble((f"  {severity.heading()}: ", "bold"), f"{_brief(fault)}. {one_line(why)}")


def _brief(fault: Fault) -> str:
    notes = [f"and {len(fault.repeats)} more"] if fault.repeats else []
    notes += [f"{'repair' if fault.severity.is_lesser else r.id} {r.verdict}" for r in fault.repairs]
    return one_line(f"{fault.first.id} ({', '.join(notes)})" if notes else fault.first.id)


def _tally(report: Report) -> list[Text]:
    counts = Counter(result.verdict for result in report.results)
    tally = Text(", ").join(Text(f"{counts[name]} {name}", _STYLES[name]) for name in VERDICTS if counts[name])
    total, failed = len(report.results), [result for result in report.results if not result.ok]
    lines = [Text.assemble(f"{counted(total, 'result')}: ", tally, ".")]
    if failed and total > 1:
        more = ", ..." if len(failed) > _MOST_NAMED else ""
        lines[0].append(f" {len(failed)} failed: {_ids(failed[:_MOST_NAMED])}{more}", "bold red")
    elif not failed and any(result.expect for result in report.results):
        lines[0].append(" All as expected.")
    if any(result.contradiction for result in failed):
        lines.append(Text("The tool contradicts itself. Do not trust that result, and please report it.", "bold red"))
    if unread := {problem.file for problem in report.errors}:
        lines.append(Text(f"{counted(len(unread), 'file')} could not be read.", "bold red"))
    return lines
