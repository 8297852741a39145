"""Steps under the classes and forms of recent papers. Each file pairs true claims with false twins."""

import json

import msgspec
import pytest

from tests.steps.mutants import step_claims
from verify.checks.claims import check_claim
from verify.checks.saved_claims import recheck_claim

CLAIMS = {f"{name}/{claim.id}": (audit, claim) for name, audit, claim in step_claims("settings")}


@pytest.mark.parametrize("name", CLAIMS)
def test_the_verdict_is_the_known_one_and_its_evidence_checks(name):
    audit, claim = CLAIMS[name]
    outcome = check_claim(audit, claim, 0)
    assert outcome.verdict == claim.expect, outcome.reason
    if outcome.verdict != "undecided":
        saved = msgspec.structs.replace(outcome, evidence=json.loads(json.dumps(outcome.evidence)))
        assert recheck_claim(audit, claim, saved) is None
    if outcome.verdict == "proved":
        assert recheck_claim(*CLAIMS[f"{name}-twin"], outcome)
