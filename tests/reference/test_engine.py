"""The engine against the reference interpreter, on a few generated files. `python -m tests.reference` takes more."""

from tests.reference.campaign import Campaign


def test_no_proof_fails_on_a_run_and_every_counterexample_replays():
    campaign = Campaign(effort=0)
    findings = [str(finding) for seed in range(12) for finding in campaign.findings(seed)]
    assert not findings, "\n".join(findings)
    tested = ("proved, and held on runs", "refuted, and replayed", "rewritten")
    assert all(campaign.counts[what] >= 8 for what in tested), campaign.counts
