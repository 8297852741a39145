"""Proofs that cite what their file has already proved. The saved evidence of each stays complete in itself."""

from collections.abc import Iterator, Sequence

import msgspec
from msgspec.structs import replace

from lemmas.notation.printer import show
from verify.results import Report, Result

# For each formula, how to cite it, and under which assumptions of a claim's own.
Known = dict[str, list[tuple[str, set[str]]]]

_AT_ONE_STEP = {"proof", "lemmas", "general"}  # Within an induction, a lemma may rest on the hypothesis.
_LEMMA = "Lemma:"  # In `details`, this line is followed by the lemma's formula, and then by its proof, indented.


class _Proof(msgspec.Struct):
    """What a citation reads of the proof of a link, or of a lemma."""

    says: str = ""
    lemmas: list["_Proof"] = []


def with_citations(report: Report) -> Report:
    settings = {source.file: source.audit.setting for source in report.files}
    known: dict[str, Known] = {file: {} for file in settings}
    results = []
    for result in report.results:
        proofs = (result.evidence or {}).get("links")
        if (result.kind, result.verdict) == ("claim", "proved") and proofs and result.file in settings:
            if all(_AT_ONE_STEP.issuperset(proof) for proof in proofs):
                result = replace(
                    result, details=_cited(result, msgspec.convert(proofs, list[_Proof]), known[result.file])
                )
            for link in settings[result.file].conditions(result.statement):
                known[result.file].setdefault(show(link), []).insert(0, (f"By `{result.id}`:", set(result.assume)))
        results.append(result)
    return replace(report, results=results)


def _cited(result: Result, proofs: Sequence[_Proof], known: Known) -> list[str]:
    def citation(formula: str) -> str:
        return next((words for words, assumed in known.get(formula, ()) if assumed <= set(result.assume)), "")

    def needed(proof: _Proof, past_citations: bool) -> Iterator[str]:
        for lemma in proof.lemmas:
            yield lemma.says
            if past_citations or not citation(lemma.says):
                yield from needed(lemma, past_citations)

    every, used = ({says for proof in proofs for says in needed(proof, past)} for past in (True, False))
    lines: list[str] = []
    shown: set[str] = set()
    for head, *rest in _passages(result.details):
        formula = rest[0].strip() if head.strip() == _LEMMA and rest else ""
        if formula in every - used:
            continue
        if words := citation(formula) or ("As above:" if formula in shown else ""):
            lines += [head.replace(_LEMMA, words), rest[0]]
        else:
            lines += [head, *rest]
            shown |= {formula} - {""}
    for formula in shown:
        known.setdefault(formula, []).append((f"As in the proof of `{result.id}`:", set(result.assume)))
    return lines


def _passages(lines: Sequence[str]) -> list[list[str]]:
    """Each lemma with its proof, and each other line alone."""
    found: list[list[str]] = []
    for line in lines:
        if found and found[-1][0].strip() == _LEMMA and _depth(line) > _depth(found[-1][0]):
            found[-1].append(line)
        else:
            found.append([line])
    return found


def _depth(line: str) -> int:
    return len(line) - len(line.lstrip())
