"""Proofs about whole runs: of a theorem, or of a limit, a bound or a series in a claim.

The search is imported where it is used, so that checking saved results loads none of it.
"""

from collections.abc import Mapping

import msgspec

from lemmas.checker.theorems.check import Proof, check_claim, check_theorem
from lemmas.explain.theorems import describe_proof, proof_reason
from lemmas.formulas.numbers import Rejected
from lemmas.notation.terms import Term
from verify.model import Audit, Claim, Outcome, Theorem

__all__ = ["checked_limit", "checked_proof", "prove_limit", "prove_theorem", "recheck_proof"]

KIND = "run-proof"


def prove_theorem(audit: Audit, theorem: Theorem, seed: int) -> Outcome:
    """`proved`, or `undecided` with a reason that says how far the search got."""
    from lemmas.search.theorems.prover import search_theorem

    setting = audit.setting_for(theorem)
    anchors = setting.anchors(theorem.converges_to)
    attempt = search_theorem(setting, anchors, seed)
    used = [link for claim in audit.claims if claim.id in theorem.using for link in setting.conditions(claim.says)]
    if attempt.proof is None and (hints := [link for link in used if not setting.is_asymptotic(link)]):
        attempt = search_theorem(setting, anchors, seed, hints)
    limit = theorem.converges_to.strip()
    conclusion = "every run converges weakly to a solution" if limit == "solution" else "every run converges in norm"
    return _outcome(attempt.proof, attempt.progress, conclusion)


def _outcome(proof: Proof | None, progress: str, conclusion: str) -> Outcome:
    if proof is None:
        return Outcome(verdict="undecided", reason=progress)
    evidence = {"kind": KIND, "proof": msgspec.json.decode(msgspec.json.encode(proof.certificate))}
    details = describe_proof(proof, conclusion)
    return Outcome(verdict="proved", reason=proof_reason(proof), details=details, evidence=evidence)


def checked_proof(audit: Audit, theorem: Theorem, evidence: Mapping[str, object]) -> Proof:
    """The saved proof of a theorem, checked with no search. Raises `Rejected`."""
    if evidence.get("kind") != KIND:
        raise Rejected("the evidence is no proof of a theorem")
    setting = audit.setting_for(theorem)
    return check_theorem(setting, setting.anchors(theorem.converges_to), evidence.get("proof"))


def prove_limit(audit: Audit, claim: Claim, link: Term, seed: int) -> Outcome:
    """The same for one link of a claim, which has a limit, a bound, a series or `eventually` in it."""
    from lemmas.search.theorems.claims import search_claim

    attempt = search_claim(audit.setting_for(claim), link, seed)
    return _outcome(attempt.proof, attempt.progress, "the claim holds")


def checked_limit(audit: Audit, claim: Claim, link: Term, evidence: Mapping[str, object]) -> Proof:
    """The saved proof of such a link, checked with no search. Raises `Rejected`."""
    if evidence.get("kind") != KIND:
        raise Rejected("the evidence is no proof about a run")
    return check_claim(audit.setting_for(claim), [link], evidence.get("proof"))


def recheck_proof(audit: Audit, theorem: Theorem, outcome: Outcome) -> str | None:
    """None if a saved `proved` stands, and otherwise why not."""
    try:
        checked_proof(audit, theorem, outcome.evidence or {})
    except Rejected as error:
        return str(error)
    return None
