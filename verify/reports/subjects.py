"""A report's results, grouped by file and then by bundled paper, with an anchor for each."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from verify.model import Audit, Verdict
from verify.reports.document import Link, Mark, Phrase, Styled, Tone, joined
from verify.reports.formulas import Formulas
from verify.reports.letters import setting_with_letters
from verify.results import Report, Result
from verify.views.citations import with_citations
from verify.views.findings import Audited, audited, severity

TONES: dict[Verdict, Tone] = {"proved": "good", "refuted": "bad", "supported": "fair", "undecided": "open"}


class Anchors:
    """Hands out names that are unique, and safe in an address and in a file name."""

    def __init__(self) -> None:
        self._taken: Counter[str] = Counter()

    def new(self, *words: str) -> str:
        stem = "-".join(re.findall(r"[a-z0-9]+", " ".join(words).lower()))[:80] or "item"
        self._taken[stem] += 1
        return stem if self._taken[stem] == 1 else f"{stem}--{self._taken[stem]}"


@dataclass(frozen=True)
class Item:
    """A result, with the formulas of its file. It has no `anchor` in a document that leaves its entry out."""

    result: Result
    anchor: str
    formulas: Formulas

    @property
    def link(self) -> Phrase:
        return Link(self.result.id, f"#{self.anchor}") if self.anchor else Styled(self.result.id, "code")

    @property
    def mark(self) -> Mark:
        return mark(self.result.verdict)

    @property
    def finding(self) -> str:
        """The class of the fault, which only a refuted result has."""
        return severity(self.result).name if self.result.finding and self.result.verdict == "refuted" else ""

    @property
    def reason(self) -> list[Phrase]:
        """As a sentence, unless it starts with a formula or a name."""
        reason = self.result.reason.strip()
        line: list[Phrase] = [reason] if self.result.failure else self.formulas.prose(reason)
        if line and isinstance(first := line[0], str) and first.partition(" ")[0] not in self.formulas.names - {"a"}:
            line[0] = first[:1].upper() + first[1:]
        return line if reason[-1:] in ("", ".") else [*line, "."]


@dataclass(frozen=True)
class File:
    name: str
    audit: Audit
    anchor: str
    formulas: Formulas
    items: Sequence[Item]

    @property
    def title(self) -> str:
        return self.audit.title or self.name


class Subject:
    """A bundled paper, or one file of the user's. Without `has_entries`, its results are named and not linked."""

    def __init__(self, found: Audited, anchors: Anchors, has_entries: bool) -> None:
        self.audited, self.paper, self.faults = found, found.paper, found.faults()
        self.anchor = anchors.new(self.paper or "summary")
        self.files: list[File] = []
        links: dict[str, Phrase] = {}
        for source in found.sources:
            formulas = Formulas(source.audit.setting, links)
            items = [
                Item(
                    result,
                    anchors.new(self.paper, result.kind, result.id) if has_entries else "",
                    Formulas(setting_with_letters(source.audit, result), links),
                )
                for result in found.results
                if result.file == source.file
            ]
            self.files.append(File(source.file, source.audit, anchors.new("file", source.file), formulas, items))
        self._items = {item.result.id: item for item in self.items()}
        links.update((id, item.link) for id, item in self._items.items())

    @property
    def title(self) -> str:
        return self.paper or self.files[0].title

    def items(self) -> Iterator[Item]:
        return (item for file in self.files for item in file.items)

    def item(self, result: Result) -> Item:
        return self._items[result.id]

    def links(self, results: Iterable[Result]) -> list[Phrase]:
        return joined([[self.item(result).link] for result in results])

    def verdicts(self, results: Iterable[Result]) -> list[Phrase]:
        return joined([[self.item(result).link, " ", mark(result.verdict)] for result in results])

    def repairs(self, result: Result) -> list[Phrase]:
        """Sentences on what mends a result. A theorem does not mend a step: it stands, or not, without it."""
        repairs = self.audited.repairs(result)
        theorems = [repair for repair in repairs if repair.kind == "theorem" and result.finding == "gap"]
        groups = {"Repair:": [r for r in repairs if r not in theorems], "Apart from the printed proof:": theorems}
        return joined([[Styled(lead, "strong"), " ", *self.verdicts(g), "."] for lead, g in groups.items() if g], " ")


def mark(verdict: Verdict) -> Mark:
    return Mark(verdict, TONES[verdict])


def subjects(report: Report, anchors: Anchors, has_entries: bool = True) -> list[Subject]:
    return [Subject(found, anchors, has_entries) for found in audited(with_citations(report))]
