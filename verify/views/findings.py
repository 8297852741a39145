"""The refuted results of a paper or a file as findings: by severity, each with its repeats and its repairs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from verify.model import Entry, Finding, Verdict
from verify.results import VERDICTS, Report, Result, Source


class Severity(NamedTuple):
    name: str
    plural: str
    meaning: str
    is_lesser: bool = False

    def heading(self, count: int = 1) -> str:
        return (self.plural if count > 1 else self.name).capitalize()


# From the gravest down. A refuted theorem with no class is a false theorem, and any other result with none is last.
SEVERITIES: dict[Finding | None, Severity] = {
    "false-theorem": Severity("false theorem", "false theorems", "A stated convergence result is false."),
    "gap": Severity(
        "gap in the proof",
        "gaps in the proof",
        "A step that the proof needs is false, and no local correction mends it. The theorem may still be true.",
    ),
    "slip": Severity(
        "slip", "slips", "A display or a statement is false as printed, and a local correction mends it.", True
    ),
    "example": Severity(
        "example outside the hypotheses",
        "examples outside the hypotheses",
        "The theorem does not cover an example's parameters. That says nothing against the theorem or the example.",
        True,
    ),
    "conversion": Severity(
        "possibly damage to our copy",
        "possibly damage to our copy",
        "A lost bracket or exponent, or a look-alike character, would explain it. The paper itself may be right.",
        True,
    ),
    None: Severity("refuted statement", "refuted statements", "The audit file gives it no class."),
}


@dataclass(frozen=True)
class Fault:
    """`repeats` are the other results that are refuted for the same cause as `first`."""

    first: Result
    repeats: Sequence[Result]
    repairs: Sequence[Result]

    @property
    def severity(self) -> Severity:
        return severity(self.first)


def severity(result: Result) -> Severity:
    return SEVERITIES[result.finding or ("false-theorem" if result.kind == "theorem" else None)]


def entry_id(result: Result) -> str:
    """The result of a rule has the id `RULE/LABEL`."""
    return result.id.rpartition("/")[0] if result.kind == "rule" else result.id


class Audited:
    """The results of a bundled paper, or of one file of the user's."""

    def __init__(self, sources: Sequence[Source], results: Sequence[Result]) -> None:
        self.sources, self.results, self.paper = sources, results, sources[0].paper
        audits = [source.audit for source in sources]
        self._entries: Mapping[str, Entry] = {e.id: e for a in audits for e in (*a.claims, *a.rules, *a.theorems)}
        self._by_id = {result.id: result for result in results}
        self._repaired: dict[str, list[Result]] = {}
        for result in results:
            stem, word, _ = entry_id(result).rpartition("-repaired")
            if word:
                self._repaired.setdefault(stem + result.id.removeprefix(entry_id(result)), []).append(result)

    def theorems(self) -> Iterator[tuple[Verdict, list[Result]]]:
        for verdict in VERDICTS:
            if found := [r for r in self.results if (r.kind, r.verdict) == ("theorem", verdict)]:
                yield verdict, found

    def repairs(self, result: Result) -> list[Result]:
        """Those that the entry names in `repair`, and those whose ids are its own and `-repaired`."""
        entry = self._entries.get(entry_id(result))
        named = [self._by_id[id] for id in (entry.repair if entry else ()) if id in self._by_id]
        return list({found.id: found for found in (*named, *self._repaired.get(result.id, ()))}.values())

    def faults(self) -> list[Fault]:
        refuted = [result for result in self.results if result.verdict == "refuted"]
        ids = set(map(entry_id, refuted))
        groups: dict[str, list[Result]] = {}
        for result in refuted:
            groups.setdefault(self._origin(entry_id(result), ids), []).append(result)
        found = []
        for origin, group in groups.items():
            first = next(result for result in group if entry_id(result) == origin)
            found.append(Fault(first, [result for result in group if result is not first], self.repairs(first)))
        return sorted(found, key=lambda fault: list(SEVERITIES.values()).index(fault.severity))

    def _origin(self, id: str, refuted: set[str]) -> str:
        """Follow `repeats` for as long as it leads to a refuted entry. A circle is entered at its least id."""
        trail = [id]
        while (entry := self._entries.get(trail[-1])) and entry.repeats in refuted:
            if entry.repeats in trail:
                return min(trail[trail.index(entry.repeats) :])
            trail.append(entry.repeats)
        return trail[-1]


def audited(report: Report) -> list[Audited]:
    sources: dict[tuple[str, str], list[Source]] = {}
    for source in report.files:
        sources.setdefault((source.paper, "" if source.paper else source.file), []).append(source)
    results: dict[str, list[Result]] = {}
    for result in report.results:
        results.setdefault(result.file, []).append(result)
    return [Audited(group, [r for source in group for r in results.get(source.file, ())]) for group in sources.values()]
