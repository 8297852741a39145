"""The whole of a report, in the order in which it is read."""

from collections.abc import Iterator, Mapping, Sequence

from verify.experiments.model import Experiment
from verify.recheck.session import SCOPE, SecondOpinion, left_to_the_first, second_tally
from verify.release import __version__
from verify.reports import document as d
from verify.reports.entries import file_section, theorem_statement
from verify.reports.experiments import experiment_blocks
from verify.reports.subjects import Anchors, Subject, mark, subjects
from verify.reports.summary import alerts, changes, first_page, lesser_findings, overview, unchecked
from verify.results import VERDICTS, Report
from verify.views.findings import SEVERITIES
from verify.views.text import counted

# A paper's experiments, or why they could not be run.
Reruns = Mapping[str, Sequence[Experiment] | str]

_MEANINGS = {
    "proved": "True in every real Hilbert space, for every operator of the classes and every admissible parameter. "
    "A certificate was checked in exact arithmetic.",
    "refuted": "An exact counterexample meets every assumption, and was substituted back.",
    "supported": "No proof. A seeded search found no violation, and the result says how much was searched.",
    "undecided": "None of these. The result gives the reason.",
}
_CHECKED = "Each verdict is machine-checked, and applies to the statement as it is transcribed."
_LABELLED = (
    "The transcriptions, the notes and the classes of findings are model-labelled:"
    " compare them with the paper before you rely on them."
)


def audit_document(report: Report, reruns: Reruns, opinions: Sequence[SecondOpinion] = ()) -> d.Document:
    anchors = Anchors()
    legend = anchors.new("verdicts")
    found = subjects(report, anchors)
    several = len(found) > 1
    terms: list[d.Phrase] = [" The terms are ", d.Link("defined at the end", f"#{legend}"), "."]
    blocks = [_provenance(report, found, terms), *alerts(report, found), *changes(report)]
    if several:
        blocks.append(overview(found))
    bodies: list[d.Block] = []
    for subject in found:
        lead = f"{subject.title}: " if several else ""
        outcome, entries = _experiments(subject, reruns, anchors)
        further = [
            *lesser_findings(subject),
            *d.section("What was not checked", list(unchecked(subject))),
            *d.section("Which experiments were reproduced", outcome),
            *_contents(subject),
        ]
        printing: d.Printing = "own page" if subject.paper or not several else "always"
        heading = subject.title if several else "Summary"
        blocks.append(d.Section([heading], list(first_page(subject)), subject.anchor, printing=printing))
        blocks += d.section(f"{lead}further remarks" if lead else "Further remarks", further)
        for file in subject.files:
            title = lead + file.title if subject.paper else f"{file.title}, in full" if several else "In full"
            bodies.append(file_section(subject, file, title))
        if entries:
            bodies.append(d.Section([f"{lead}experiments" if lead else "Experiments"], entries, printing="on request"))
    ending = d.section("How to read and check this report", [*_legend(found), *_checking(opinions)], legend)
    return d.Document(_title(found), [*blocks, *bodies, *ending], prints_in_part=True)


def brief_document(report: Report, reruns: Reruns) -> d.Document:
    """A page or two on one bundled paper, with no proof."""
    anchors = Anchors()
    (subject,) = subjects(report, anchors, has_entries=False)
    statements: list[list[d.Line]] = [
        [
            [item.link],
            [*item.formulas.assuming(item.result.assume), " ", *theorem_statement(file, item), " ", *item.reason],
        ]
        for file in subject.files
        for item in file.items
        if (item.result.kind, item.result.verdict) == ("theorem", "proved")
    ]
    skipped = sum(entry.status == "not-checked" for file in subject.files for entry in file.audit.coverage)
    full = f"The full report has every proof and counterexample, and lists {counted(skipped, 'unchecked passage')}."
    more: d.Line = [f" {full} The terms are defined in ", d.Link("the index", "../README.md"), "."]
    blocks = [
        _provenance(report, [subject], more),
        *first_page(subject),
        *lesser_findings(subject),
        *d.section("The proved theorems", [d.Grid(["Theorem", "Statement"], statements)] if statements else []),
        *d.section("Experiments", _experiments(subject, reruns, None)[0]),
    ]
    return d.Document(_title([subject]), blocks)


def index_document(report: Report) -> d.Document:
    """For a folder in which each bundled paper has a folder with its report."""
    found = subjects(report, Anchors())
    return d.Document(_title(found), [_provenance(report, found), overview(found, "{}/README.md"), *_legend(found)])


def experiments_document(papers: Mapping[str, Sequence[Experiment]], seed: int, command: str) -> d.Document:
    anchors = Anchors()
    parts = {paper: experiment_blocks(paper, experiments, anchors) for paper, experiments in papers.items()}
    caution = " These are runs in floating point, and prove nothing. Our readings of the papers are model-labelled."
    blocks = [
        d.Paragraph([*_stamp(__version__, seed, command), caution], "aside"),
        *d.section("Summary", [d.Section([paper], [grid]) for paper, (grid, _) in parts.items()]),
        *(d.Section([paper], entries) for paper, (_, entries) in parts.items()),
    ]
    return d.Document(f"Experiments of {next(iter(papers)) if len(papers) == 1 else f'{len(papers)} papers'}", blocks)


def _title(found: Sequence[Subject]) -> str:
    if len(found) == 1:
        return f"Audit: {found[0].title}"
    if all(subject.paper for subject in found):
        return f"Audit of {len(found)} papers"
    return f"Audit of {sum(len(subject.files) for subject in found)} files"


def _stamp(version: str, seed: int, command: str) -> list[d.Phrase]:
    made = f"Made by fejer {version} with seed {seed}."
    return [made, " To redo it: ", d.Styled(command, "code"), "."] if command else [made]


def _provenance(report: Report, found: Sequence[Subject], more: d.Line = ()) -> d.Block:
    labelled = f" {_LABELLED}" if any(subject.paper for subject in found) else ""
    return d.Paragraph([*_stamp(report.version, report.seed, report.command), f" {_CHECKED}{labelled}", *more], "aside")


def _contents(subject: Subject) -> list[d.Block]:
    if len(subject.files) == 1:
        return []
    links = d.Bullets([[d.Link(file.title, f"#{file.anchor}")] for file in subject.files])
    return [d.Section(["Settings, proofs and counterexamples"], [links], printing="on request")]


def _experiments(subject: Subject, reruns: Reruns, anchors: Anchors | None) -> tuple[list[d.Block], list[d.Block]]:
    found = reruns.get(subject.paper, ())
    if isinstance(found, str):
        return [d.Paragraph([f"The experiments could not be run: {found}"], "alert")], []
    grid, entries = experiment_blocks(subject.paper, found, anchors)
    return [grid] if entries else [], entries


def _legend(found: Sequence[Subject]) -> Iterator[d.Block]:
    yield d.Grid(["Verdict", "Meaning"], [[[mark(verdict)], [_MEANINGS[verdict]]] for verdict in VERDICTS])
    used = {fault.severity for subject in found for fault in subject.faults}
    if used - {SEVERITIES[None]}:
        yield d.Grid(["Finding", "Meaning"], [[[s.name], [s.meaning]] for s in SEVERITIES.values() if s in used])


def _checking(opinions: Sequence[SecondOpinion]) -> Iterator[d.Block]:
    again = " verifies every proof and counterexample in the saved results again, with no search."
    yield d.Paragraph([d.Styled("fejer check results.json", "code"), again])
    if opinions:
        twice = f" is a second, independent check that needs only sympy: {second_tally(opinions)}. {SCOPE}"
        yield d.Paragraph([d.Styled("python recheck.py", "code"), twice])
    if left := left_to_the_first(opinions):
        yield from (d.Paragraph(["It also leaves to the first:"]), d.Bullets([[part] for part in left]))
