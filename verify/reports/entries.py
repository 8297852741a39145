"""One file in full: its setting, and each theorem, step and rule with its proof or counterexample.

Unless more is asked for, only the first entry of each finding is printed, with its repairs and its file's setting.
"""

from collections.abc import Iterator, Sequence

import msgspec

from lemmas.meaning.setting import listed
from lemmas.notation.printer import show
from verify.experiments.model import Plot, Series
from verify.model import Rule
from verify.reports import document as d
from verify.reports.conditions import condition_blocks
from verify.reports.formulas import Formulas
from verify.reports.setting import setting_blocks
from verify.reports.subjects import TONES, File, Item, Subject
from verify.views.text import proof_progress, rejected_offer, shortfall

_FOLDS = {"proved": "Proof", "refuted": "Counterexample", "supported": "What was tried", "undecided": "What was tried"}
_STATUSES = {"checked": "checked", "definition": "a definition", "not-checked": "not machine-checked"}
_FLOOR, _ROUNDING = 1e-17, 1e-12


class _Curves(msgspec.Struct):
    steps: list[float]
    distance: list[float]
    margin: list[float]


class _Runs(msgspec.Struct):
    """What is drawn of a result's `runs`."""

    curves: _Curves | None = None
    stalled: int = 0
    fejer: str | None = None


def file_section(subject: Subject, file: File, title: str) -> d.Section:
    audit, items = file.audit, {item.result.id: item for item in file.items}
    printed = {result.id for fault in subject.faults for result in (fault.first, *fault.repairs)}
    printed |= {id for id, item in items.items() if not item.result.ok or rejected_offer(item.result)}
    theorems = [_theorem(subject, file, item, printed) for item in file.items if item.result.kind == "theorem"]
    claims = [
        _argued(subject, items[claim.id], file.formulas.displays([claim.says]), printed)
        for claim in audit.claims
        if claim.id in items
    ]
    rules = [block for rule in audit.rules for block in _rule(file, rule, items, printed)]
    kinds = {"Theorems": theorems, "Steps": claims, "Parameter rules": rules}
    parts = [_part(name, sections) for name, sections in kinds.items() if sections]
    first = subject.files[0]  # Its source and its note are on the first page.
    source = "" if audit.source in ("", first.audit.source) else f"{audit.source.strip().rstrip('.')}. "
    blocks = [
        d.Paragraph([source, "File: ", d.Styled(file.name, "code")], "aside"),
        *_note(file.formulas, "" if file is first else audit.note),
        *d.section("Setting", list(setting_blocks(file))),
        *parts,
        *_coverage(subject, file),
    ]
    return d.Section([title], blocks, file.anchor, printing=_part(title, parts).printing)


def _part(title: str, sections: Sequence[d.Section], opening: Sequence[d.Block] = ()) -> d.Section:
    """It is printed if one of its sections is."""
    is_printed = any(section.printing != "on request" for section in sections)
    return d.Section([title], [*opening, *sections], printing="always" if is_printed else "on request")


def _note(formulas: Formulas, note: str) -> list[d.Block]:
    return [d.Paragraph([d.Styled("Note.", "strong"), " ", *formulas.words(note)])] if note.strip() else []


def _assuming(formulas: Formulas, texts: Sequence[str]) -> list[d.Block]:
    return [d.Paragraph(formulas.assuming(texts))] if texts else []


def _entry(item: Item, body: Sequence[d.Block], printed: set[str]) -> d.Section:
    result = item.result
    title: list[d.Phrase] = [result.id, " ", item.mark]
    if item.finding:
        title += [" ", d.Styled(item.finding, "aside")]
    warnings = (words for words in (shortfall(result), rejected_offer(result).rstrip(".")) if words)
    alerts = [d.Paragraph([f"{words[:1].upper()}{words[1:]}."], "alert") for words in warnings]
    printing: d.Printing = "always" if result.id in printed else "on request"
    return d.Section(title, [*alerts, *body], item.anchor, TONES[result.verdict], printing)


def _argued(subject: Subject, item: Item, statement: Sequence[d.Block], printed: set[str]) -> d.Section:
    """A statement with its verdict's reason, and under them what bears the verdict out."""
    result, formulas = item.result, item.formulas
    blocks = [*_assuming(formulas, result.assume), *statement, d.Paragraph(item.reason)]
    if progress := proof_progress(result):
        blocks.append(d.Paragraph(formulas.prose(progress)))
    blocks += _note(formulas, result.note)
    if mended := subject.repairs(result):
        blocks.append(d.Paragraph(mended))
    lines = [line for line in result.details if line not in (rejected_offer(result), progress)]
    if details := [*formulas.details(lines), *_curves(item)]:
        blocks.append(d.Fold(_FOLDS[result.verdict], details, result.verdict == "refuted"))
    return _entry(item, [*blocks, *condition_blocks(item)], printed)


def theorem_statement(file: File, item: Item) -> list[d.Phrase]:
    setting, inline = file.audit.setting, file.formulas.inline
    (theorem,) = (theorem for theorem in file.audit.theorems if theorem.id == item.result.id)
    states = d.joined([[inline(f"{state}[n]")] for state in setting.unknowns.values()], " and ")
    verb = " converges" if len(setting.unknowns) == 1 else " converge"
    if (anchors := setting.anchors(theorem.converges_to)) is None:
        return [*states, f"{verb} weakly to a solution."]
    points = d.joined([[inline(show(anchor))] for anchor in anchors], " and ")
    return [*states, f"{verb} in norm to the solution nearest to ", *points, "."]


def _theorem(subject: Subject, file: File, item: Item, printed: set[str]) -> d.Section:
    statement = d.Paragraph([d.Styled("Statement.", "strong"), " ", *theorem_statement(file, item)])
    return _argued(subject, item, [statement], printed)


def _curves(item: Item) -> Iterator[d.Figure]:
    """The runs of a theorem are drawn where they are all the evidence that there is."""
    runs = msgspec.convert(item.result.runs or {}, _Runs)
    if item.result.verdict == "proved" or not (curves := runs.curves) or not curves.steps:
        return
    stalls = item.result.verdict == "undecided" and runs.stalled
    label = "median over the runs that stall" if stalls else "median over the runs"
    distance = Series(label, curves.steps, [max(value, _FLOOR) for value in curves.distance])
    plot = Plot("Distance to the stated limit", "steps", "residual + step", [distance], log_y=True)
    yield d.Figure(f"{item.anchor}--distance", plot, log_x=True)
    margins = [value if abs(value) > _ROUNDING else 0.0 for value in curves.margin]
    margin = Series("least over the runs; below 0, a run moves away", curves.steps, margins)
    title = "Two-step Fejér margin" if runs.fejer == "two-step" else "Fejér margin"
    yield d.Figure(f"{item.anchor}--margin", Plot(title, "steps", "relative decrease", [margin]), log_x=True)


def _rule(file: File, rule: Rule, items: dict[str, Item], printed: set[str]) -> Iterator[d.Section]:
    """The conditions that hold share a table, and each of the others has an entry."""
    formulas = file.formulas
    found = {label: item for label in file.audit.assume if (item := items.get(f"{rule.id}/{label}"))}
    held = {label: item for label, item in found.items() if item.result.verdict == "proved" and item.result.ok}
    opening = formulas.displays([f"{name} = {formula}" for name, formula in rule.set.items()])
    opening += [*_assuming(formulas, listed(rule.assume)), *_note(formulas, rule.note)]
    if held:
        rows: list[list[d.Line]] = [[[d.Target(i.result.id, i.anchor)], [i.mark], i.reason] for i in held.values()]
        grid = d.Grid(["Condition", "Verdict", "Why"], rows)
        opening.append(d.Fold(f"Conditions that hold: {len(held)} of {len(found)}", [grid]))
    entries = [
        _entry(item, [*formulas.displays(listed(file.audit.assume[label])), d.Paragraph(item.reason)], printed)
        for label, item in found.items()
        if label not in held
    ]
    if found:
        yield _part(rule.id, entries, opening)


def _coverage(subject: Subject, file: File) -> Iterator[d.Block]:
    rows: list[list[d.Line]] = []
    for entry in file.audit.coverage:
        by = [r for r in subject.audited.results if {r.id, r.id.rpartition("/")[0]} & set(entry.by)]
        checks = subject.verdicts(by) or [", ".join(entry.by)]
        rows.append([[entry.display], [_STATUSES[entry.status]], [*checks, " ", *file.formulas.words(entry.note)]])
    if rows:
        grid = d.Grid(["Display", "Status", "By, or why"], rows)
        fold = d.Fold(f"Displays with no step of their own: {len(rows)}", [grid])
        yield d.Section(["Coverage"], [fold], printing="on request")
