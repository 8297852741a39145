"""The numerical examples of a bundled paper, with the published figures beside ours."""

import re
from collections.abc import Sequence
from typing import Any

import msgspec

from verify.experiments.model import Experiment, Status
from verify.reports import document as d
from verify.reports.subjects import Anchors
from verify.reports.typeset import GREEK, RAISED

_TONES: dict[Status, d.Tone] = {
    "reproduced": "good",
    "partly reproduced": "fair",
    "not reproduced": "bad",
    "nothing to compare": "open",
}


def experiment_blocks(
    paper: str, experiments: Sequence[Experiment], anchors: Anchors | None
) -> tuple[d.Grid, list[d.Block]]:
    """A table of how they came out, and each in full. Without `anchors`, the table has no links."""
    rows: list[list[d.Line]] = []
    entries: list[d.Block] = []
    for experiment in msgspec.convert(_readable(msgspec.to_builtins(experiments)), list[Experiment]):
        anchor = anchors.new(paper, experiment.id) if anchors else ""
        mark = d.Mark(experiment.status, _TONES[experiment.status])
        title = d.Link(experiment.title, f"#{anchor}") if anchor else experiment.title
        rows.append([[title], [mark], [experiment.summary]])
        entries.append(d.Section([experiment.title, " ", mark], _body(experiment, anchor), anchor, mark.tone))
    return d.Grid(["Experiment", "Outcome", "Summary"], rows), entries


def _readable(data: Any) -> Any:
    """Every text within the data, with Greek letters for their names and whole powers raised."""
    if isinstance(data, dict):
        return {key: value if key in ("id", "x", "y") else _readable(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_readable(value) for value in data]
    if not isinstance(data, str):
        return data
    text = re.sub(r"\^(-?[0-9]+)(?![0-9]|\.[0-9])", lambda power: power[1].translate(RAISED), data)
    return re.sub(r"[A-Za-z]+", lambda word: GREEK.get(word[0], word[0]), text).replace(" - ", " − ")


def _body(experiment: Experiment, anchor: str) -> list[d.Block]:
    tables = [
        d.Grid(table.headers, [[[cell] for cell in row] for row in table.rows], table.caption, figures=True)
        for table in experiment.tables
    ]
    blocks: list[d.Block] = [d.Paragraph([experiment.summary]), *tables]
    blocks += [d.Paragraph([note]) for note in experiment.notes]
    if experiment.choices:
        fitted: d.Line = [d.Styled("Fitted to the published figures:", "strong"), " "]
        choices = d.Bullets([[*(fitted if c.fitted else ()), f"{c.setting}: {c.chosen}"] for c in experiment.choices])
        blocks += [d.Paragraph(["What the paper leaves open, and what we chose:"]), choices]
    if experiment.plots:
        blocks.append(d.Paragraph(["The plots show our runs, under the paper's numbers for its figures."], "aside"))
    return blocks + [d.Figure(f"{anchor}--plot-{at}", plot) for at, plot in enumerate(experiment.plots, 1)]
