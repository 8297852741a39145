"""The worked cases, and statements from the textbook literature, each beside a false twin."""

import json

import msgspec
import pytest

from lemmas.meaning.setting import listed
from tests.steps.mutants import step_claims
from verify.checks.claims import check_claim
from verify.checks.saved_claims import recheck_claim

CLAIMS = {
    f"{name}/{claim.id}": (audit, claim) for name, audit, claim in step_claims("cases", "textbook", "steps/along")
}


@pytest.mark.parametrize("name", CLAIMS)
def test_the_verdict_is_the_known_one_and_its_evidence_stands_alone(name):
    audit, claim = CLAIMS[name]
    outcome = check_claim(audit, msgspec.structs.replace(claim, expect=None), 0)
    assert outcome.verdict in listed(claim.expect), outcome.reason
    if outcome.verdict in ("proved", "refuted"):
        saved = msgspec.structs.replace(outcome, evidence=json.loads(json.dumps(outcome.evidence)))
        assert recheck_claim(audit, claim, saved) is None
        assert outcome.details or "n" in claim.says


def test_every_textbook_statement_has_a_false_twin():
    found = {f"{name}/{claim.id}": claim.expect for name, _, claim in step_claims("textbook")}
    true = [name for name, expect in found.items() if expect == "proved"]
    assert len(true) >= 40
    assert all(found[f"{name}-twin"] == "refuted" for name in true)
