"""An audit of conditions for a person at a terminal."""

from collections.abc import Iterator
from itertools import groupby

from rich.text import Text

from verify.conditions.findings import (
    Condition,
    Conditions,
    Findings,
    Range,
    Region,
    Trial,
    findings,
    no_repair,
    range_of,
)
from verify.results import Result
from verify.views.terminal import print_lines, result_row
from verify.views.text import explanation, inert, one_line

_STYLES = {"needed": "green", "needed to be defined": "green", "seems needed": "cyan", "not needed": "magenta"}
_INDENT = " " * 9
_MARKS = {"pa": "#", "p.": "+", "ra": "X", "r.": ".", "ua": "!", "u.": " "}
_LEGEND = {
    "#": "holds, assumed",
    "+": "holds, not assumed",
    "X": "fails, assumed",
    ".": "fails, not assumed",
    "!": "undefined, assumed",
    " ": "undefined",
    "?": "not decided",
}


def print_conditions(report: Conditions, *, proofs: bool) -> None:
    titles = {source.file: source.audit.title for source in report.files}
    lines: list[Text] = []
    for file, results in groupby(report.results, key=lambda result: result.file):
        lines.append(Text.assemble((one_line(file), "bold"), f"  {one_line(titles[file])}".rstrip()))
        for result in results:
            lines += [result_row(result, 0), *(Text(_INDENT) + line for line in _body(result, proofs)), Text()]
        if unused := [one_line(found.condition) for found in report.unused if found.file == file]:
            lines += [Text.assemble(("  No proved step uses: ", "bold"), "; ".join(unused)), Text()]
    print_lines(lines[:-1])


def _line(head: str, text: str, style: str = "bold") -> Text:
    return Text.assemble((head, style), ": ", one_line(text))


def _body(result: Result, proofs: bool) -> Iterator[Text]:
    found = findings(result)
    if proofs or result.verdict == "refuted":
        yield from map(Text, explanation(result))
    else:
        yield Text(f"statement: {one_line(result.statement)}")
    yield from _conditions(result, found.conditions, proofs)
    if found.spared:
        yield _line("proved without all of", "; ".join(found.spared.conditions), "magenta")
        yield from _details(found.spared.proof, proofs)
    yield from _repairs(result, found, proofs)
    if found.vary:
        yield from _varied(result, found, proofs)
    yield from (_line("unfinished", reason, "yellow") for reason in found.unfinished)


def _details(trial: Trial | None, proofs: bool) -> Iterator[Text]:
    """Counterexamples and runs that stall are always shown."""
    if trial is not None and (proofs or trial.verdict in ("refuted", "undecided")):
        yield from (Text(f"    {inert(line)}", "dim") for detail in trial.details for line in detail.split("\n"))


def _conditions(result: Result, rows: list[Condition], proofs: bool) -> Iterator[Text]:
    if result.kind == "claim" and result.verdict == "proved" and rows:
        yield _line("uses", "; ".join(row.key for row in rows if row.used) or "no assumption")
        if spare := [row.key for row in rows if not row.used and not row.restated]:
            yield _line("does not use", "; ".join(spare))
    if result.verdict == "refuted" and rows:
        yield _line("false with all of", "; ".join(row.key for row in rows))
    for row in (row for row in rows if row.need and row.used is not False and not row.restated):
        label = f" ({one_line(row.label)})" if row.kind == "assumption" and row.label else ""
        head = (f"{row.heading(result.kind)}: ", _STYLES.get(row.need or "", "yellow"))
        yield Text.assemble(head, (one_line(row.key), "bold"), f"{label}: {one_line(row.reason)}")
        yield from _details(row.trials[-1] if row.trials else None, proofs)


def _repairs(result: Result, found: Findings, proofs: bool) -> Iterator[Text]:
    if found.repairs == []:
        yield _line("repair", no_repair(result.kind), "yellow")
    for repair in found.repairs or ():
        edit = f"{repair.edit}; a better coefficient is refuted" if repair.beyond else repair.edit
        yield _line("repair, proved", edit, "green")
        if repair.kind in ("relation", "constant"):
            yield Text(f"    {one_line(repair.says)}")
        if repair.witness and not proofs:
            yield Text(f"    all the hypotheses are met by {one_line(', '.join(repair.witnessed))}", "dim")
        yield from _details(repair.proof, proofs)


def _varied(result: Result, found: Findings, proofs: bool) -> Iterator[Text]:
    values = found.region.fixed if found.region else found.set
    if values:
        yield _line("with", ", ".join(f"{name} = {value}" for name, value in values.items()))
    if found.set_aside:
        yield _line("set aside", "; ".join(found.set_aside))
    if (interval := range_of(result)) is not None:
        yield from _ends(interval, proofs)
        yield from (Text(inert(line)) for line in result.details if not proofs)
    if found.region:
        yield from map(Text, _picture(found.region))
        yield from _details(found.region.proof, proofs)


def _ends(interval: Range, proofs: bool) -> Iterator[Text]:
    for head, value, end in (("low", interval.low, interval.low_end), ("high", interval.high, interval.high_end)):
        state = "" if end.cause == "unbounded" else ", included" if end.included else ", not included"
        yield _line(head, f"{value}{state}; {end.account}")
        yield from _details(end.trial, proofs)
    for proof in interval.proofs:
        yield from _details(proof, proofs)


def _picture(region: Region) -> Iterator[str]:
    """The second name runs upwards. Every fourth column has its value written under it."""
    width = max(map(len, [*region.y, region.names[1]]))
    rows = [
        [_MARKS.get(v + a, "?") for v, a in zip(*row, strict=True)]
        for row in zip(region.verdicts, region.assumed, strict=True)
    ]
    yield region.names[1].rjust(width)
    for y, marks in reversed(list(zip(region.y, rows, strict=True))):
        yield f"{y:>{width}} | {'  '.join(marks)}".rstrip()
    ticks = range(2, len(region.x), 4)
    axis = "".join("-+-" if at in ticks else "---" for at in range(len(region.x)))
    yield f"{'':{width}} +{axis} {region.names[0]}"
    yield (" " * (width + 9) + "".join(f"{region.x[at]:<11} " for at in ticks)).rstrip()
    shown = {mark for marks in rows for mark in marks}
    yield "   ".join(f"{mark.strip() or 'blank:'} {text}" for mark, text in _LEGEND.items() if mark in shown)
