"""One file in full: its setting, and each theorem, step and rule with its proof or counterexample."""

from collections.abc import Iterator, Sequence

from lemmas.meaning.setting import listed
from verify.experiments.model import Plot, Series
from verify.model import Rule, Theorem
from verify.reports import document as d
from verify.reports.conditions import condition_blocks
from verify.reports.formulas import Formulas
from verify.reports.setting import setting_blocks
from verify.reports.subjects import TONES, File, Item, Subject
from verify.views.text import shortfall

_FOLDS = {"proved": "Proof", "refuted": "Counterexample", "supported": "What was tried", "undecided": "What was tried"}
_STATUSES = {"checked": "checked", "definition": "a definition", "not-checked": "not machine-checked"}
_FLOOR, _ROUNDING = 1e-17, 1e-12


def file_blocks(subject: Subject, file: File) -> list[d.Block]:
    audit, items = file.audit, {item.result.id: item for item in file.items}
    theorems = [_theorem(subject, items[entry.id], entry) for entry in audit.theorems if entry.id in items]
    claims = [_claim(subject, items[entry.id], entry.says) for entry in audit.claims if entry.id in items]
    first = subject.files[0]  # Its source and its note are in the summary.
    source = [f"{audit.source.strip().rstrip('.')}. "] * (audit.source not in ("", first.audit.source))
    return [
        d.Paragraph([*source, "File: ", d.Styled(file.name, "code")], "aside"),
        *_note("" if file is first else audit.note),
        *d.section("Setting", setting_blocks(file)),
        *d.section("Theorems", theorems),
        *d.section("Steps", claims),
        *d.section("Parameter rules", [block for rule in audit.rules for block in _rule(file, rule, items)]),
        *d.section("Coverage", _coverage(subject, file)),
    ]


def _note(note: str) -> list[d.Block]:
    return [d.Paragraph([d.Styled("Note.", "strong"), " ", note.strip()])] * bool(note.strip())


def _assuming(formulas: Formulas, texts: Sequence[str]) -> list[d.Block]:
    return [d.Paragraph(formulas.assuming(texts))] * bool(texts)


def _entry(item: Item, body: Sequence[d.Block]) -> d.Section:
    result, missed = item.result, shortfall(item.result)
    title: list[d.Phrase] = [result.id, " ", item.mark]
    if item.finding:
        title += [" ", d.Styled(item.finding, "aside")]
    alert = [d.Paragraph([f"{missed[:1].upper()}{missed[1:]}."], "alert")] * bool(missed)
    return d.Section(title, [*alert, *body], item.anchor, TONES[result.verdict])


def _argued(subject: Subject, item: Item, statement: d.Block, more: Sequence[d.Block] = ()) -> d.Section:
    """A statement with its verdict's reason, and under them what bears the verdict out."""
    result, mended = item.result, subject.repairs(item)
    details = [*item.formulas.details(result.details), *more]
    return _entry(
        item,
        [
            *_assuming(item.formulas, result.assume),
            statement,
            d.Paragraph(item.reason),
            *_note(result.note),
            *[d.Paragraph([d.Styled("Repair.", "strong"), " ", *mended])] * bool(mended),
            *[d.Fold(_FOLDS[result.verdict], details, result.verdict == "refuted" or bool(more))] * bool(details),
            *condition_blocks(item),
        ],
    )


def _claim(subject: Subject, item: Item, says: str) -> d.Section:
    return _argued(subject, item, item.formulas.display(says))


def _theorem(subject: Subject, item: Item, theorem: Theorem) -> d.Section:
    formulas, limit = item.formulas, theorem.converges_to.strip()
    nearest = ["the solution nearest to ", formulas.inline(limit.removeprefix("nearest").strip()[1:-1])]
    target = ["a solution"] if limit == "solution" else nearest
    statement = d.Paragraph(
        [d.Styled("Statement.", "strong"), " ", formulas.inline("x[n]"), " converges to ", *target, "."]
    )
    return _argued(subject, item, statement, list(_curves(item)))


def _curves(item: Item) -> Iterator[d.Figure]:
    runs = item.result.runs or {}
    if not (curves := runs.get("curves")) or not curves["steps"]:
        return
    steps, two = [float(step) for step in curves["steps"]], runs.get("fejer") == "two-step"
    label = "median over the runs" + " that stall" * (item.result.verdict == "undecided" and bool(runs.get("stalled")))
    distance = Series(label, steps, [max(value, _FLOOR) for value in curves["distance"]])
    margins = [value * (abs(value) > _ROUNDING) for value in curves["margin"]]
    margin = Series("least over the runs; below 0, a run moves away", steps, margins)
    plots = {
        "distance": Plot(
            title="Distance to the stated limit",
            x_label="steps",
            y_label="residual + step",
            series=[distance],
            log_y=True,
        ),
        "margin": Plot(
            title="Two-step " * two + "Fejér margin", x_label="steps", y_label="relative decrease", series=[margin]
        ),
    }
    yield from (d.Figure(f"{item.anchor}--{name}", plot, log_x=True) for name, plot in plots.items())


def _rule(file: File, rule: Rule, items: dict[str, Item]) -> list[d.Block]:
    """The conditions that hold share a table, and each of the others has an entry."""
    found = {label: item for label in file.audit.assume if (item := items.get(f"{rule.id}/{label}"))}
    if not found:
        return []
    held = {label: item for label, item in found.items() if item.result.verdict == "proved" and item.result.ok}
    blocks: list[d.Block] = [file.formulas.display(f"{name} = {formula}") for name, formula in rule.set.items()]
    blocks += [*_assuming(file.formulas, listed(rule.assume)), *_note(rule.note)]
    for label, item in found.items():
        if label not in held:
            conditions = map(file.formulas.display, listed(file.audit.assume[label]))
            blocks.append(_entry(item, [*conditions, d.Paragraph(item.reason)]))
    rows: list[list[d.Line]] = [
        [[d.Target(item.result.id, item.anchor)], [item.mark], item.reason] for item in held.values()
    ]
    label = f"Conditions that hold: {len(held)} of {len(found)}"
    return d.section(rule.id, blocks + [d.Fold(label, [d.Grid(["Condition", "Verdict", "Why"], rows)])] * bool(rows))


def _coverage(subject: Subject, file: File) -> list[d.Block]:
    rows: list[list[d.Line]] = []
    for entry in file.audit.coverage:
        by = [i for i in subject.items() if {i.result.id, i.result.id.rpartition("/")[0]} & set(entry.by)]
        checks = d.joined([[item.link, " ", item.mark] for item in by]) or [", ".join(entry.by)]
        rows.append([[entry.display], [_STATUSES[entry.status]], [*checks, " ", entry.note]])
    grid = d.Grid(["Display", "Status", "By, or why"], rows)
    return [d.Fold(f"Displays with no step of their own: {len(rows)}", [grid])] * bool(rows)
