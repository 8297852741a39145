"""The order of the work on a theorem, with the prover's answer given."""

import pytest

from verify.checks import theorems
from verify.model import Audit, Outcome, Theorem

PICARD = Audit(solution="z = T(z)", algorithm="x[n+1] = T(x[n])", operators={"T": "nonexpansive"})
BANACH = Audit(solution="z = T(z)", algorithm="x[n+1] = T(x[n])", operators={"T": "contraction(1/2)"})
OFFER = {"dimension": 1, "operators": {"T": "-x"}, "start": {"x": ["1"]}, "solution": "0"}


def answer(monkeypatch, name, outcome):
    monkeypatch.setattr(theorems, name, lambda *_: outcome)


@pytest.mark.parametrize(("audit", "contradicts"), [(PICARD, True), (BANACH, False)])
def test_a_wrong_proof_is_caught_by_the_watch(monkeypatch, audit, contradicts):
    answer(monkeypatch, "refute_theorem", None)
    answer(monkeypatch, "prove_theorem", Outcome(verdict="proved", reason="by decree"))
    outcome = theorems.check_theorem(audit, Theorem(id="t"), 0)
    assert bool(outcome.contradiction) == contradicts
    assert outcome.details[-1].startswith("Runs agree") != contradicts


def test_a_stall_goes_to_the_exact_refuter(monkeypatch):
    answer(monkeypatch, "refute_theorem", None)
    answer(monkeypatch, "prove_theorem", Outcome(verdict="undecided", reason="no bound was found"))
    assert theorems.check_theorem(PICARD, Theorem(id="t"), 0).verdict == "refuted"


def test_an_unproved_theorem_shows_the_progress_and_a_rejected_offer(monkeypatch):
    answer(monkeypatch, "refute_theorem", None)
    answer(monkeypatch, "prove_theorem", Outcome(verdict="undecided", reason="no bound was found"))
    outcome = theorems.check_theorem(BANACH, Theorem(id="t", counterexample=OFFER), 0)
    assert (outcome.verdict, outcome.extra["progress"]) == ("supported", "no bound was found")
    assert outcome.details[-2:] == ["Not proved: no bound was found.", outcome.extra["offer_failure"]]
