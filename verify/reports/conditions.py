"""What an audit of conditions adds to an entry: its table of conditions, its repairs, a range or a region."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product

from verify.conditions.findings import (
    Condition,
    Findings,
    Range,
    Region,
    Repair,
    Spared,
    Trial,
    findings,
    no_repair,
    range_of,
)
from verify.experiments.model import Plot, Series
from verify.reports import document as d
from verify.reports.subjects import Item

_TONES: dict[str, d.Tone] = {"seems needed": "fair", "seems not needed": "fair", "not decided": "open"}
_POINTS = {"p": "proved", "r": "refuted", "u": "undefined", "?": "not decided"}
_MOST_STEPS = 4


def condition_blocks(item: Item) -> list[d.Block]:
    found = findings(item.result)
    blocks = [*_table(item, found.conditions), *_spared(item, found.spared)]
    blocks += [*_repairs(item, found.repairs), *_varied(item, found)]
    return blocks + [d.Paragraph([f"A search did not finish: {reason}."], "aside") for reason in found.unfinished]


def _named(item: Item, row: Condition) -> list[d.Phrase]:
    if row.kind == "class":
        return [d.Styled(row.label, "code"), " is ", d.Styled(row.condition, "code")]
    formula = item.formulas.inline(row.condition)
    return [formula, " ", d.Styled(row.label, "aside")] if row.label else [formula]


def _table(item: Item, conditions: Sequence[Condition]) -> Iterator[d.Block]:
    """A claim's table holds what its proof uses, and a sentence the rest."""
    rows = [row for row in conditions if row.used is not False and not row.restated]
    headers = ["Condition", "Proved steps that use it", "Needed?", "Why"]
    cells = [[_named(item, row), _steps(row), _need(item, row), item.formulas.prose(row.reason)] for row in rows]
    if all(row.steps is None for row in rows):
        headers, cells = [headers[0], *headers[2:]], [[name, *rest] for name, _, *rest in cells]
    if cells:
        is_false = item.result.verdict == "refuted"
        caption = "The conditions, which are not enough" if is_false else "The conditions, each given up in turn"
        yield d.Grid(headers, cells, caption)
    if spare := [_named(item, row) for row in conditions if row.used is False and not row.restated]:
        yield d.Paragraph(["The proof does not use ", *d.joined(spare, "; "), "."], "aside")
    if shown := _given_up(item, rows, ("refuted", "undecided")):
        yield d.Fold("What goes wrong without each condition", shown)
    if item.result.kind == "theorem" and (shown := _given_up(item, rows, ("proved",))):
        yield d.Fold("Why the others are not needed", shown)


def _given_up(item: Item, rows: Sequence[Condition], verdicts: Sequence[str]) -> list[d.Block]:
    shown: list[d.Block] = []
    for row in rows:
        if row.trials and row.trials[-1].verdict in verdicts and row.trials[-1].details:
            shown.append(d.Paragraph([d.Styled("Giving up", "strong"), " ", *_named(item, row), ":"]))
            shown.append(d.Indent(item.formulas.details(row.trials[-1].details)))
    return shown


def _spared(item: Item, spared: Spared | None) -> Iterator[d.Block]:
    if spared:
        yield d.Paragraph(["It is proved without all of ", *item.formulas.conditions(spared.conditions), "."])
        yield from _folded(item, "Proof without them", spared.proof)


def _steps(row: Condition) -> d.Line:
    steps = row.steps or []
    more = f" and {len(steps) - _MOST_STEPS} more" if len(steps) > _MOST_STEPS else ""
    return [", ".join(steps[:_MOST_STEPS]) + more or "none"]


def _need(item: Item, row: Condition) -> d.Line:
    return [d.Mark(row.heading(item.result.kind), _TONES.get(row.need, "good")) if row.need else "-"]


def _folded(item: Item, label: str, trial: Trial | None) -> list[d.Block]:
    return [d.Fold(label, item.formulas.details(trial.details))] if trial and trial.details else []


def _repairs(item: Item, repairs: Sequence[Repair] | None) -> Iterator[d.Block]:
    if repairs == []:
        yield d.Paragraph([f"{no_repair(item.result.kind).capitalize()}."])
    for repair in repairs or ():
        best = " A better coefficient is refuted." if repair.beyond else ""
        yield d.Paragraph([d.Styled("Repair, proved:", "strong"), " ", *item.formulas.prose(repair.edit), f".{best}"])
        if repair.kind in ("relation", "constant"):
            yield item.formulas.display(repair.says)
        if repair.witness:
            witness = item.formulas.conditions(repair.witnessed)
            yield d.Paragraph(["All the hypotheses are met by ", *witness, "."], "aside")
        yield from _folded(item, "Proof of the repair", repair.proof)


def _varied(item: Item, found: Findings) -> Iterator[d.Block]:
    formulas, values = item.formulas, found.region.fixed if found.region else found.set
    lists = {"With ": [f"{k} = {v}" for k, v in values.items()], "Set aside: ": found.set_aside}
    yield from (d.Paragraph([lead, *formulas.conditions(texts), "."]) for lead, texts in lists.items() if texts)
    if (interval := range_of(item.result)) is not None:
        yield from _ends(item, interval)
    if found.region:
        yield d.Figure(f"{item.anchor}--region", _plot(found.region))
        yield from _folded(item, "Proof in the region", found.region.proof)


def _ends(item: Item, interval: Range) -> Iterator[d.Block]:
    ends = [("low", interval.low, interval.low_end), ("high", interval.high, interval.high_end)]
    rows: list[list[d.Line]] = [
        [[head], [item.formulas.inline(value)], ["yes" if end.included else "no"], item.formulas.prose(end.account)]
        for head, value, end in ends
    ]
    yield d.Grid(["End", "At", "Included", "Why"], rows)
    for proof in interval.proofs:
        yield from _folded(item, "Proof in the range", proof)
    for head, _, end in ends:
        yield from _folded(item, f"Counterexample at the {head} end", end.trial)


def _plot(region: Region) -> Plot:
    def points(rows: Sequence[str], letter: str) -> tuple[list[float], list[float]]:
        grid = zip(product(region.y, region.x), "".join(rows), strict=True)
        places = [(x, y) for (y, x), found in grid if found == letter]
        return [float(Fraction(x)) for x, _ in places], [float(Fraction(y)) for _, y in places]

    series = [Series(label, *points(region.verdicts, letter), "points") for letter, label in _POINTS.items()]
    series.append(Series("assumed", *points(region.assumed, "a"), "cells"))
    x, y = region.names
    return Plot(f"Where it holds, over {x} and {y}", x, y, [s for s in series if s.x])
