"""Claims about whole sequences, and the standard lemmas."""

import tomllib
from pathlib import Path

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lemmas.checker.sequences.claims import sequence_claim, to_refute
from lemmas.checker.sequences.counterexample import Counterexample, NoCounterexample, check_counterexample
from lemmas.search.sequences.solving import recursive_counterexample
from lemmas.sequence_lemmas import SEQUENCE_LEMMAS, last_rises
from verify.checks.sequence_claims import check_sequence_claim, recheck_sequence_claim
from verify.model import Audit, Claim, Outcome
from verify.runs.judging.sequences import tally

CASE = msgspec.convert(tomllib.loads((Path(__file__).parents[1] / "cases/sequence_lemmas.toml").read_text()), Audit)
NAMES = Audit(sequences=list("abcdt"), scalars=list("kpMK"))
HYPOTHESES = [(lemma, hypothesis) for lemma in SEQUENCE_LEMMAS.values() for hypothesis in lemma.hypotheses]


def outcome(says, *assume, audit=NAMES):
    return check_sequence_claim(audit, Claim(id="claim", says=says, assume=list(assume)), 0)


def link(says, assume):
    return sequence_claim(NAMES.setting, NAMES.setting.conditions(says)[-1], NAMES.setting.conditions(assume))


@pytest.mark.parametrize("claim", CASE.claims, ids=lambda claim: claim.id)
def test_the_cases_meet_their_expectations(claim):
    found = check_sequence_claim(CASE, claim, 0)
    assert found.verdict == ("refuted" if claim.expect == "refuted" else "proved")
    assert recheck_sequence_claim(CASE, claim, found) is None


def test_true_claims_and_their_false_twins(claims_row):
    verdict, says, *assume = claims_row
    found = outcome(says, *assume)
    assert found.verdict == verdict, found.reason
    assert verdict != "supported" or found.runs["instances"] >= 3


def test_a_lemma_with_a_hypothesis_loosened_is_refuted(false_lemmas_row):
    _, says, *assume = false_lemmas_row
    claim = Claim(id="claim", says=says, assume=assume)
    found = check_sequence_claim(NAMES, claim, 0)
    assert found.verdict == "refuted", found.reason
    assert recheck_sequence_claim(NAMES, claim, found) is None


def test_weights_that_are_barely_summable_are_tried():
    claim = link("lim(a) = 0", ["a >= 0", "0 < t < 1", "sum(t^0.99) = oo", "a[n+1] <= (1 - t)*a"])
    found = recursive_counterexample(claim)
    assert "fails" in check_counterexample(claim, found)[-1]


def test_a_chain_names_the_link_that_fails():
    found = outcome("0 <= liminf(a) <= limsup(a) < 1", "0 < a < 1")
    assert (found.verdict, found.extra["link"]) == ("refuted", 3)


def test_a_norm_is_any_number_that_is_not_negative():
    says, step = "lim(t*|x[n] - x[n-1]|) = 0", "lim(t/a*|x[n] - x[n-1]|) = 0"
    assert outcome(says, step, "0 < a < 1").verdict == "proved"
    assert outcome(says, step, "0 < a").verdict == "refuted"


def test_with_no_algorithm_one_length_is_any_sequence():
    claim = Claim(id="claim", says="sum(t*|x[n] - x[n-1]|) < oo", assume=["t > 0", "sum(t*|x[n] - x[n-1]|^2) < oo"])
    found = check_sequence_claim(NAMES, claim, 0)
    assert found.verdict == "refuted" and "|x[n] - x[n-1]| = " in found.reason
    assert recheck_sequence_claim(NAMES, claim, found) is None
    halving = Audit(sequences=["t"], algorithm=["x[n+1] = x[n]/2"])
    assert check_sequence_claim(halving, claim, 0).verdict == "undecided"
    assert recheck_sequence_claim(halving, claim, found)


@pytest.mark.parametrize(
    "claim",
    [
        ["lim(|x[n] - x[n]|) = 0"],
        ["lim(|x[n+1] - x[n-1]|) = 0", "lim(|x[n] - x[n-1]|) = 0"],
        ["lim(|x[n] - x[n-1]|) = 0", "x[n] = 0"],
        ["liminf(|x[n] - x[n-1]|) >= 0"],
    ],
    ids=str,
)
def test_lengths_that_are_not_free_refute_nothing(claim):
    assert outcome(*claim).verdict != "refuted"


def test_the_length_of_a_fixed_vector_is_bounded():
    audit = Audit(sequences=["a"], vectors=["u"], let=["v = n*u"])
    assert outcome("lim(a*|u|) = 0", "lim(a) = 0", audit=audit).verdict == "proved"
    assert outcome("lim(a*|v|) = 0", "lim(a) = 0", audit=audit).verdict == "undecided"
    assert outcome("lim(a*|u/0|) = 0", "lim(a) = 0", audit=audit).verdict == "undecided"


def test_a_counterexample_must_meet_the_assumptions_on_vectors_and_on_other_names():
    assert outcome("lim(a) = 0", "t >= 0", "sum(t*|x[n] - x[n-1]|) < oo", "1 < k < M").verdict == "refuted"
    assert outcome("lim(a) = 0", "|x[n]| <= M", "|x[n] - x[n-1]| > 2*M").verdict == "undecided"
    assert outcome("lim(a) = 0", "1 < k < M < 1").verdict == "undecided"


def test_a_recursion_of_the_setting_is_an_assumption_from_the_first_index():
    audit = Audit(sequences=["t", "r"], let=["r[n+1] = t*r"])
    assert outcome("lim(r) = 0", "0 <= t <= 1/2", "r >= 0", audit=audit).verdict == "proved"
    assert outcome("lim(r) = 0", "0 <= t <= 1", "r >= 0", audit=audit).verdict == "refuted"
    setting = Audit(sequences=["r"], let=["r[n+1] = 0*r[n-1]"]).setting
    with pytest.raises(NoCounterexample):
        check_counterexample(
            sequence_claim(setting, setting.parse("sup(r[n+1]) <= 0")),
            Counterexample(formulas={"r": "if(n = 2, 1, 0)"}),
        )


def test_drawn_recursions_notice_a_false_claim():
    assume = ["a >= 0", "0 < t < 1", "a[n+1] <= (1 - t)*a"]
    assert tally(link("lim(a) = 0", assume), 0).suspects
    drawn = tally(link("lim(a) = 0", [*assume, "sum(t) = oo"]), 0)
    assert not drawn.suspects and drawn.agree > 20 and drawn.steps


@pytest.mark.parametrize(
    "evidence",
    [
        None,
        {"link": 1, "formulas": {"a": "1", "t": "1/n^2"}},
        {"link": 0, "formulas": {"a": "1"}},
        {"link": 0, "formulas": {"a": "1", "t": 0}},
        {"link": 0, "formulas": {"a": "1", "t": "1/n"}},
        {"link": 0, "formulas": {"a": "1/n", "t": "1/n^2"}},
        {"link": 0, "formulas": {"a": "1", "t": "k"}},
        {"link": 0, "formulas": {"a": "1", "t": "1/(n - 5)^2"}},
        {"link": 0, "formulas": {"a": "1 +", "t": "0"}},
    ],
    ids=str,
)
def test_tampered_evidence_is_rejected(evidence):
    claim = Claim(id="claim", says="lim(a) = 0", assume=["t >= 0", "sum(a*t) < oo"])
    honest = {"link": 0, "formulas": {"a": "1", "t": "1/n^2"}}
    assert recheck_sequence_claim(NAMES, claim, Outcome(verdict="refuted", reason="", evidence=honest)) is None
    assert recheck_sequence_claim(NAMES, claim, Outcome(verdict="refuted", reason="", evidence=evidence))


def test_a_false_claim_saved_as_proved_is_rejected():
    forged = Outcome(verdict="proved", reason="", evidence={"kind": "sequence-proof"})
    assert "no proof" in recheck_sequence_claim(NAMES, Claim(id="claim", says="lim(a) = 0"), forged)


@pytest.mark.parametrize("name", SEQUENCE_LEMMAS)
def test_each_lemma_holds_on_drawn_sequences(name):
    lemma = SEQUENCE_LEMMAS[name]
    drawn = tally(link(lemma.conclusions[0], lemma.assumptions), 1)
    assert not drawn.suspects and drawn.agree >= 3


@pytest.mark.parametrize("name", ["xu-bounded", "saejung-yotkaew", "inertial"])
def test_the_deduction_reaches_the_lemma(name):
    lemma = SEQUENCE_LEMMAS[name]
    assert {outcome(says, *lemma.assumptions).verdict for says in lemma.conclusions} == {"proved"}


@pytest.mark.parametrize(("lemma", "hypothesis"), HYPOTHESES, ids=[f"{a.name}: {b.says}" for a, b in HYPOTHESES])
def test_each_hypothesis_is_needed(lemma, hypothesis):
    others = [text for text in lemma.assumptions if text != hypothesis.says]
    claim = sequence_claim(NAMES.setting, NAMES.setting.parse(lemma.conclusions[-1]), NAMES.setting.conditions(others))
    assert "fails" in check_counterexample(claim, Counterexample(formulas=hypothesis.without))[-1]
    with pytest.raises(NoCounterexample):
        check_counterexample(
            link(lemma.conclusions[-1], lemma.assumptions), Counterexample(formulas=hypothesis.without)
        )


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.lists(st.integers(0, 6), min_size=2, max_size=20))
def test_the_last_rise_bounds_the_sequence(values):
    rises = [k for k in range(len(values) - 1) if values[k] < values[k + 1]]
    for n, k in enumerate(last_rises(values)):
        assert k == max((rise for rise in rises if rise <= n), default=None)
        assert k is None or max(values[k], values[n]) <= values[k + 1]


@pytest.mark.parametrize(
    ("step", "says", "twin"),
    [
        ("J(A, r, x[n])", "liminf(r) >= 0", "liminf(r) > 0"),
        ("x[n]/r", "eventually(r != 0)", "eventually(r > 0)"),
    ],
)
def test_parameters_at_which_a_step_has_no_value_refute_nothing(step, says, twin):
    audit = Audit(sequences=["r"], algorithm=[f"x[n+1] = {step}"], operators={"A": "maximal_monotone"})
    found = outcome(twin, audit=audit)
    assert found.verdict == "refuted"
    assert recheck_sequence_claim(audit, Claim(id="claim", says=twin), found) is None
    assert outcome(says, audit=audit).verdict != "refuted"


def test_a_running_sum_counts_in_a_counterexample_only_where_it_is_read():
    audit = Audit(sequences=["a"], let=["S[n+1] = S + a"])
    assert outcome("lim(n*a) = 0", "a >= 0", "sum(a) < oo", audit=audit).verdict == "refuted"
    for step, assume in (("S + a", ["sup(S) < oo"]), ("S + 1/(a - 1)", [])):
        setting = Audit(sequences=["a"], let=[f"S[n+1] = {step}"]).setting
        claim = sequence_claim(setting, setting.parse("lim(a) = 0"), setting.conditions(assume))
        with pytest.raises(NoCounterexample, match="no formula for S"):
            check_counterexample(to_refute(claim), Counterexample(formulas={"a": "1"}))
