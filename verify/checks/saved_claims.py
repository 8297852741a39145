"""The saved evidence of a `[[claims]]` entry, put to the checkers. This loads no search for steps."""

from lemmas.checker.steps.evidence import check_proved, check_refuted
from lemmas.formulas.numbers import Rejected
from verify.checks.proofs import checked_limit
from verify.checks.sequence_claims import recheck_sequence_claim
from verify.model import Audit, Claim, Outcome


def recheck_claim(audit: Audit, claim: Claim, outcome: Outcome) -> str | None:
    """None if a saved `proved` or `refuted` stands, and otherwise why not. Nothing is searched."""
    setting, evidence = audit.setting, outcome.evidence or {}
    links = setting.conditions(claim.says)
    if any(map(setting.is_asymptotic, links)) and not {"counterexample", "links"} & set(evidence):
        return recheck_sequence_claim(audit, claim, outcome)
    extra = setting.conditions(claim.assume)
    try:
        if outcome.verdict == "refuted":
            if evidence.get("link") not in range(1, len(links) + 1):
                return "the evidence is no counterexample to a link of the claim"
            check_refuted(setting, links[int(evidence["link"]) - 1], extra, evidence, links)
        elif not isinstance(proofs := evidence.get("links"), list) or len(proofs) != len(links):
            return "the evidence does not hold a proof of each link"
        else:
            for link, proof in zip(links, proofs, strict=True):
                if setting.is_asymptotic(link):
                    checked_limit(audit, claim, link, proof if isinstance(proof, dict) else {})
                else:
                    check_proved(setting, link, extra, proof, links)
    except Rejected as error:
        return str(error)
    return None
