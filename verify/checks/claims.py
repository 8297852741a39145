"""A `[[claims]]` entry: each link of its chain is decided, and then the claim is watched along random runs."""

from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import Any

from msgspec.structs import replace

from lemmas.notation.printer import show
from lemmas.notation.terms import Term
from lemmas.search.steps.decision import Answer, decide_link
from verify.checks.proofs import prove_limit
from verify.checks.sequence_claims import check_sequence_claim
from verify.model import Audit, Claim, Outcome
from verify.runs.judging.watch import watch_claim

_WEAKEST_FIRST = ("refuted", "undecided", "open", "proved")
_ENOUGH_INSTANCES = 100
_RECENT = 12  # earlier claims that are tried as lemmas


def _links(audit: Audit, claim: Claim) -> tuple[Term, ...]:
    return audit.setting.conditions(claim.says)


def _is_asymptotic(audit: Audit, claim: Claim) -> bool:
    return any(map(audit.setting.is_asymptotic, _links(audit, claim)))


def _reads_vectors(audit: Audit, claim: Claim) -> bool:
    """A number that the iterates decide, such as an adaptive step, counts."""
    setting, links = audit.setting, _links(audit, claim)
    names = {part.name for link in links for part in setting.reads(link)}
    return any(map(setting.reads_vectors, [*links, *(d.body for d in setting.definitions.values() if d.name in names)]))


def _has_algorithm(audit: Audit) -> bool:
    return any(state in audit.setting.definitions for state in audit.setting.unknowns.values())


def _pointwise(audit: Audit, claims: Iterable[Claim]) -> list[Term]:
    return [link for claim in claims for link in _links(audit, claim) if not audit.setting.is_asymptotic(link)]


def decide_links(audit: Audit, claim: Claim, seed: int, effort: int = 2) -> list[Answer]:
    """The answers for the links in turn, up to the first that is refuted. Nothing is run."""
    setting, answers = audit.setting, []
    extra = setting.conditions(claim.assume)
    hints = _pointwise(audit, audit.used_by(claim))
    earlier = _pointwise(audit, reversed(list(takewhile(lambda other: other.id != claim.id, audit.claims))[-_RECENT:]))
    for link in (links := _links(audit, claim)):
        if setting.is_asymptotic(link):
            answers.append(_along_the_run(audit, claim, link, seed))
        else:
            answers.append(decide_link(setting, link, extra, seed, hints, effort, earlier, links))
        if answers[-1].verdict == "refuted":
            break
    return answers


def _along_the_run(audit: Audit, claim: Claim, link: Term, seed: int) -> Answer:
    found = prove_limit(audit, claim, link, seed)
    return Answer("proved" if found.verdict == "proved" else "open", found.reason, found.details, found.evidence)


def check_claim(audit: Audit, claim: Claim, seed: int) -> Outcome:
    if _is_asymptotic(audit, claim):
        outcome = check_sequence_claim(audit, claim, seed)
        if outcome.verdict in ("proved", "refuted") or not _reads_vectors(audit, claim):
            return outcome
        if not _has_algorithm(audit) and not _pointwise(audit, [claim]):  # There is nothing to run.
            return outcome
    links, answers = _links(audit, claim), decide_links(audit, claim, seed)
    found = chain_outcome(links, answers)
    if found.verdict == "proved":
        return _confirmed(found, _watch(audit, claim, seed))
    at, weakest = weakest_link(answers)
    if weakest.verdict == "open":
        found = _unproved(weakest, _watch(audit, claim, seed), seed)
        found = replace(found, details=weakest.details + found.details)
    if len(links) == 1:
        return found
    details = [f"Link {at}:", f"    {show(links[at - 1])}", *found.details]
    reason = f"link {at} of {len(links)}: {found.reason}"
    return replace(found, reason=reason, details=details, extra=found.extra | {"link": at})


def weakest_link(answers: Sequence[Answer]) -> tuple[int, Answer]:
    """The answer that decides a chain, with the number of its link."""
    return min(enumerate(answers, 1), key=lambda found: _WEAKEST_FIRST.index(found[1].verdict))


def chain_outcome(links: Sequence[Term], answers: Sequence[Answer]) -> Outcome:
    """What the searches alone show of a chain: the proofs of all its links, or the fault of the weakest."""
    at, weakest = weakest_link(answers)
    if weakest.verdict == "proved":
        return _proved(links, answers)
    if weakest.verdict == "open":
        return Outcome(verdict="undecided", reason="neither a proof nor a counterexample was found")
    return Outcome(
        verdict=weakest.verdict,
        reason=weakest.reason,
        details=weakest.details,
        evidence=weakest.evidence and {"link": at, **weakest.evidence},
        undefined=weakest.undefined,
    )


def _proved(links: Sequence[Term], answers: Sequence[Answer]) -> Outcome:
    evidence = {"links": [answer.evidence for answer in answers]}
    if len(links) == 1:
        return Outcome(verdict="proved", reason=answers[0].reason, details=answers[0].details, evidence=evidence)
    details = []
    for number, (link, answer) in enumerate(zip(links, answers, strict=True), 1):
        details += [
            f"Link {number}:",
            f"    {show(link)}",
            *(f"  {line}" for line in answer.details or [answer.reason]),
        ]
    return Outcome(verdict="proved", reason=f"all {len(links)} links hold", details=details, evidence=evidence)


def _watch(audit: Audit, claim: Claim, seed: int) -> Outcome | None:
    if not _has_algorithm(audit) or not _reads_vectors(audit, claim):
        return None
    return watch_claim(audit, claim, seed)


def _confirmed(proved: Outcome, watched: Outcome | None) -> Outcome:
    if watched is None or (watched.verdict != "supported" and not watched.extra.get("violated")):
        return proved
    if watched.extra.get("violated"):
        contradiction = f"a run violates the proved claim: {watched.reason}"
        return replace(proved, contradiction=contradiction, details=proved.details + watched.details, runs=watched.runs)
    return replace(proved, details=[*proved.details, f"Runs agree: {watched.reason}."], runs=watched.runs)


def _unproved(answer: Answer, watched: Outcome | None, seed: int) -> Outcome:
    """`supported` needs a search that really met the assumptions, and no run against it."""
    if watched is not None and (watched.extra.get("violated") or watched.extra.get("suspicious") or not answer.tried):
        return watched
    obstacle = f" ({answer.reason})" if answer.reason else ""
    ran = watched is not None and watched.verdict == "supported"
    runs: dict[str, Any] = {**((watched and watched.runs) or {}), "seed": seed, "small_instances": answer.tried}
    if answer.tried < _ENOUGH_INSTANCES and not ran:
        reason = f"no proof{obstacle}, and only {answer.tried} random instances met the assumptions"
        return Outcome(verdict="undecided", reason=reason, runs=runs)
    reason = f"no proof{obstacle}, and no violation on {answer.tried} small instances"
    return Outcome(verdict="supported", reason=reason + (f"; {watched.reason}" if watched and ran else ""), runs=runs)
