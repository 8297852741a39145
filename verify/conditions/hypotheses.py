"""Repairs of a theorem: added hypotheses under which it is proved. A proof has a witness, so none is vacuous."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from lemmas.search.theorems.witness import find_witness
from verify.checks.proofs import prove_theorem, recheck_proof
from verify.checks.refutations import recheck_theorem, refute_theorem
from verify.checks.theorems import check_theorem
from verify.conditions.candidates import Candidate, Demand, Ladder, ladders
from verify.conditions.findings import Repair
from verify.conditions.parameters import is_implied
from verify.conditions.question import Question
from verify.model import Outcome

Addition = list[Candidate]

_MOST_OFFERS = 3


def _adding(question: Question, addition: Iterable[Candidate]) -> Question:
    for candidate in addition:
        question = question.assuming(*candidate.assume)
        for operator, cls in candidate.classes:
            question = question.with_classes({operator: [*question.classes[operator], cls]})
    return question


def _proof(question: Question, addition: Addition) -> Outcome | None:
    """A search for a proof that fails takes far longer than a quick counterexample, so that is tried first."""
    edited = _adding(question, addition)
    if refute_theorem(edited.audit, edited.theorem, edited.seed, "quick") is not None:
        return None
    outcome = prove_theorem(edited.audit, edited.theorem, edited.seed)
    return outcome if outcome.verdict == "proved" else None


def _has_witness(question: Question, addition: Addition) -> bool:
    edited = _adding(question, addition)
    return find_witness(edited.audit.setting_for(edited.theorem)) is not None


def _follows(question: Question, candidate: Candidate) -> bool:
    has_classes = all(question.setting.operators[operator].has(cls) for operator, cls in candidate.classes)
    return has_classes and all(is_implied(question, text) for text in candidate.assume)


def _is_new(question: Question, candidate: Candidate) -> bool:
    return bool(candidate.classes) or not set(candidate.assume) <= set(question.assumed)


def _may_help(question: Question, candidate: Candidate, refutation: Outcome | None) -> bool:
    """Alone, a hypothesis mends nothing if the counterexample meets it, or if it is there already."""
    if not _is_new(question, candidate):
        return False
    if refutation is None:
        return not _follows(question, candidate)
    edited = _adding(question, [candidate])
    return recheck_theorem(edited.audit, edited.theorem, refutation) is not None


def _strongest(question: Question, ladder: Sequence[Candidate], beside: Addition) -> Candidate | None:
    """The strongest that is seen to leave a run. If the weakest leaves none, the others are not asked."""
    if not ladder or not _has_witness(question, [*beside, ladder[0]]):
        return None
    return next((rung for rung in ladder[:0:-1] if _has_witness(question, [*beside, rung])), ladder[0])


def _weakest(question: Question, ladder: Sequence[Candidate], enough: Candidate, beside: Addition) -> Candidate:
    weaker = ladder[: ladder.index(enough)]
    return next((rung for rung in weaker if _proof(question, [*beside, rung])), enough)


def by_one(question: Question, ladder: Ladder, refutation: Outcome | None) -> Addition:
    """The weakest hypothesis of the ladder that is enough. It is empty if the strongest is not."""
    useful = [rung for rung in ladder if _may_help(question, rung, refutation)]
    strongest = _strongest(question, useful, [])
    if strongest is None or not _proof(question, [strongest]):
        return []
    return [_weakest(question, useful, strongest, [])]


def by_several(question: Question, attempt: int) -> Addition:
    """Assume all that can hold together, and if the theorem is then proved, take back what the proof can spare."""
    chosen: dict[Candidate, Ladder] = {}
    for ladder in next(islice(_orders(question), attempt, None), []):
        new = [rung for rung in ladder if rung.demand != Demand.FIXED and _is_new(question, rung)]
        if (rung := _strongest(question, new, [*chosen])) is not None:
            chosen[rung] = tuple(new)
    proof = _proof(question, [*chosen]) if chosen else None
    return _pared(question, chosen, proof) if proof else []


def _orders(question: Question) -> Iterator[list[Ladder]]:
    """A margin and a vanishing limit exclude each other, so each further order lets one limit go first."""
    usual = ladders(question)
    yield usual
    for ladder in usual[::-1]:
        limit = ladder[0]
        if limit.demand == Demand.VANISHING and _is_new(question, limit) and _has_witness(question, [limit]):
            yield [(limit,), *usual]


def _pared(question: Question, chosen: dict[Candidate, Ladder], proof: Outcome) -> Addition:
    """First without what this proof does not use, which takes no search, and then by other proofs."""
    kept = sorted(chosen, key=lambda candidate: -candidate.demand)
    for candidate in list(kept):
        others = [other for other in kept if other != candidate]
        edited = _adding(question, others)
        if recheck_proof(edited.audit, edited.theorem, proof) is None:
            kept = others
    for candidate in list(kept):
        others = [other for other in kept if other != candidate]
        if others and _proof(question, others):
            kept = others
        else:
            kept = [*others, _weakest(question, chosen[candidate], candidate, others)]
    return sorted(kept, key=lambda candidate: candidate.demand)


def offers(question: Question, additions: Sequence[Addition]) -> list[Repair]:
    """The weakest first, and none that is shown to ask more than another."""

    def implies(first: Addition, second: Addition) -> bool:
        return all(_follows(_adding(question, first), candidate) for candidate in second)

    # To fix a parameter is to change the method, so that is the last resort.
    additions = [found for found in additions if all(c.demand != Demand.FIXED for c in found)] or additions
    weakest: list[Addition] = []
    for addition in sorted(additions, key=lambda found: sorted((c.demand for c in found), reverse=True)):
        if not any(implies(addition, other) for other in weakest):
            weakest = [*(other for other in weakest if not implies(other, addition)), addition]
    repairs = (_repair(question, addition) for addition in weakest[:_MOST_OFFERS])
    return [repair for repair in repairs if repair is not None]


def _repair(question: Question, addition: Addition) -> Repair | None:
    """The mended theorem is audited as any other, so its proof too is held against runs."""
    edited = _adding(question, addition)
    outcome = check_theorem(edited.audit, edited.theorem, edited.seed)
    if outcome.verdict != "proved" or outcome.evidence is None:
        return None
    assume = [text for text in edited.assumed if text not in question.assumed]
    classes = [f"{operator} is {cls}" for candidate in addition for operator, cls in candidate.classes]
    return Repair(
        kind="class" if classes else "condition",
        edit=f"assume {' and '.join([*classes, *assume])}",
        says="",
        assume=assume,
        witness=outcome.evidence["proof"].get("witness", {}),
        proof=edited.trial(outcome),
    )
