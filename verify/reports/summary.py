"""What a report opens with: a page for an editor, and then the lesser findings and what was not checked."""

from collections.abc import Iterator, Sequence
from itertools import count, groupby

from lemmas.notation.printer import show
from verify.reports.document import Block, Grid, Line, Link, Paragraph, Phrase, Styled, joined, section
from verify.reports.subjects import Item, Subject, mark
from verify.results import Report, tally
from verify.views.findings import Fault, entry_id
from verify.views.text import change_note, counted, error_lines, misses_expectation, proof_progress, rejected_offer

_KINDS = {"theorem": "Theorems", "claim": "Steps", "rule": "Rule conditions"}


def alerts(report: Report, found: Sequence[Subject]) -> Iterator[Block]:
    """Whatever makes the report less than it seems."""
    items = [item for subject in found for item in subject.items()]
    kinds = {
        "The tool contradicts itself. Do not trust": [item for item in items if item.result.contradiction],
        "A check crashed, and gave no verdict on": [item for item in items if item.result.failure == "crash"],
        "The verdict is not the one that the file expects for": [i for i in items if misses_expectation(i.result)],
        "The counterexample that the file offers is rejected for": [i for i in items if rejected_offer(i.result)],
    }
    for words, affected in kinds.items():
        if affected:
            yield Paragraph([Styled(words, "strong"), " ", *joined([[item.link] for item in affected]), "."], "alert")
    for problem in report.errors:
        yield Paragraph([Styled("Not read, so not checked:", "strong"), " ", error_lines(problem)[0]], "alert")
    if report.only:
        yield Paragraph([Styled("A partial audit.", "strong"), f" It is limited to {', '.join(report.only)}."], "alert")


def changes(report: Report) -> list[Block]:
    if report.changes is None:
        return []
    rows: list[list[Line]] = [
        [
            [change.id],
            [mark(change.before) if change.before else "absent"],
            ["now ", mark(change.after) if change.after else "absent", change_note(change)],
            [change.file],
        ]
        for change in report.changes
    ]
    listing = Grid(["Result", "Before", "After", "File"], rows) if rows else Paragraph(["No verdict differs."])
    return section("Changes since the baseline", [listing])


def overview(found: Sequence[Subject], address: str = "#{}") -> Grid:
    """One row for each of several subjects, with a link to the address that has its anchor put in."""
    rows: list[list[Line]] = [
        [[Link(subject.title, address.format(subject.anchor))], _tallies(subject)] for subject in found
    ]
    return Grid(["Audit", "Verdicts"], rows)


def _tallies(subject: Subject) -> list[Phrase]:
    results = subject.audited.results
    counts = {name: tally(r.verdict for r in results if r.kind == kind) for kind, name in _KINDS.items()}
    return joined([[Styled(f"{name}:", "strong"), f" {words}."] for name, words in counts.items() if words], " ")


def first_page(subject: Subject) -> Iterator[Block]:
    """Each theorem's verdict, and the findings. The source and the note of a paper's first file speak for all."""
    first = subject.files[0]
    if first.audit.source.strip():
        yield Paragraph([Styled(first.audit.source, "strong")])
    if first.audit.note.strip():
        yield Paragraph(first.formulas.words(first.audit.note))
    yield Paragraph(_tallies(subject))
    yield from section("Verdicts on the theorems", list(_theorems(subject)))
    yield from section("Findings", list(_findings(subject)))


def _theorems(subject: Subject) -> Iterator[Block]:
    for verdict, theorems in subject.audited.theorems():
        caution = " These withstood a search for counterexamples, which is no proof." if verdict == "supported" else ""
        yield Paragraph([mark(verdict), " ", *subject.links(theorems), ".", caution])


def _findings(subject: Subject) -> Iterator[Block]:
    if not subject.faults:
        yield Paragraph([f"Nothing is refuted, of {counted(len(subject.audited.results), 'statement')}."])
    numbers = count(1)

    def finding(heading: str, *line: Phrase) -> Paragraph:
        return Paragraph([Styled(f"{next(numbers)}. {heading}:", "strong"), " ", *line], "finding")

    for severity, group in groupby(subject.faults, key=lambda fault: fault.severity):
        if severity.is_lesser:
            briefs = [_brief(subject, fault) for fault in group]
            yield finding(severity.heading(len(briefs)), *joined(briefs, "; "), ".")
        else:
            for fault in group:
                yield finding(severity.heading(), subject.item(fault.first).link, ". ", *_account(subject, fault))


def _brief(subject: Subject, fault: Fault) -> list[Phrase]:
    line = [subject.item(fault.first).link, f" and {len(fault.repeats)} more" if fault.repeats else ""]
    mended = [repair for repair in fault.repairs if repair.verdict == "proved"]
    return [*line, " (repair proved)"] if mended else line


def _account(subject: Subject, fault: Fault) -> list[Phrase]:
    """The file's note or else the tool's reason, then where the fault recurs, then its repair."""
    item = subject.item(fault.first)
    parts = [item.formulas.words(fault.first.note) if fault.first.note.strip() else _failure(item)]
    if fault.repeats:
        parts.append(["The same fault is in ", *subject.links(fault.repeats), "."])
    return joined([*parts, subject.repairs(fault.first)], " ")


def _failure(item: Item) -> list[Phrase]:
    """For a claim, it starts with the link of the chain that is refuted."""
    if item.result.kind != "claim":
        return item.reason
    links, at = item.formulas.setting.conditions(item.result.statement), item.result.extra.get("link")
    return [item.formulas.inline(show(links[at - 1]) if at else item.result.statement), " fails. ", *item.reason]


def lesser_findings(subject: Subject) -> list[Block]:
    rows: list[list[Line]] = [
        [
            [subject.item(fault.first).link],
            [Styled(f"{fault.severity.heading()}.", "strong"), " ", *_account(subject, fault)],
        ]
        for fault in subject.faults
        if fault.severity.is_lesser
    ]
    return section("The lesser findings", [Grid(["Where", "What"], rows)] if rows else [])


def unchecked(subject: Subject) -> Iterator[Block]:
    """The conditions of one rule share a row."""
    yield Paragraph(["Only the statements in this report were checked. It says nothing of the rest of the argument."])
    unsettled = (item for item in subject.items() if item.result.verdict in ("supported", "undecided"))
    rows: list[list[Line]] = []
    for _, group in groupby(unsettled, key=lambda item: (entry_id(item.result), item.result.verdict)):
        first, *rest = group
        why = joined([first.reason, first.formulas.prose(proof_progress(first.result))], " ")
        if first.result.kind == "rule":
            why = first.formulas.words(first.result.note) or why
            if rest:
                why = joined([why, ["Likewise ", *subject.links(item.result for item in rest), "."]], " ")
        rows.append([[first.link], [first.mark], why])
    if rows:
        yield Grid(["Result", "Verdict", "Why"], rows, "Neither proved nor refuted")
    skipped = [(file, e) for file in subject.files for e in file.audit.coverage if e.status == "not-checked"]
    rows = []
    for note, alike in groupby(skipped, key=lambda pair: pair[1].note):
        files, entries = zip(*alike, strict=True)
        rows.append([["; ".join(e.display for e in entries)], files[0].formulas.words(note or "No reason is given.")])
    if rows:
        yield Grid(["Display", "Why"], rows, "Not machine-checked")
