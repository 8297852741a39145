"""Ranges known from the literature, found with no hint."""

import msgspec
import pytest

from verify.conditions.findings import Range
from verify.conditions.interval import sharp
from verify.conditions.region import described, frame, row


def interval(question, name, **values):
    outcome = sharp(question, name, values)
    assert outcome.verdict == "proved", outcome.reason
    return msgspec.convert(outcome.extra, Range)


@pytest.mark.parametrize(
    ("file", "id", "name", "values", "expected", "causes"),
    [
        ("operator_classes", "forward-step", "r", {}, "0 <= r <= 2*gamma", "refuted refuted"),
        ("operator_classes", "cocoercive-is-lipschitz", "gamma", {}, "gamma > 0", "class unbounded"),
        ("hilbert", "young", "t", {}, "t > 0", "undefined unbounded"),
        ("mann", "fejer", "a", {}, "a >= 0", "refuted unbounded"),
        ("heavy_ball", "decreases", "t", {}, "0 < t <= 2*(1 - b)/L", "undefined refuted"),
        ("extragradient", "fejer-twin", "s", {"L": "3"}, "0 <= s <= 1/3", "refuted refuted"),
        ("gradient", "drori-teboulle-1", "t", {"L": "1"}, "-1/2 < t <= 3/2", "undefined refuted"),
        ("chambolle_pock", "metric", "L", {"s": "1", "t": "2"}, "0 <= L <= sqrt(2)/2", "class refuted"),
    ],
)
def test_a_range_is_proved_inside_and_fails_outside(ask, stands, file, id, name, values, expected, causes):
    question = ask(file, id)
    found = interval(question, name, **values)
    ends = found.low_end, found.high_end
    assert (found.range, " ".join(end.cause for end in ends)) == (expected, causes)
    assert all(end.exact and end.bracket is None for end in ends)
    assert found.proofs and all(stands(question, proof, "proved") for proof in found.proofs)
    assert all(stands(question, end.trial, "refuted") for end in ends if end.cause == "refuted")


def test_an_end_a_hair_from_a_round_number_is_not_rounded(pose):
    found = interval(pose("t*|u|^2 <= 2.000000000001*|u|^2"), "t")
    assert (found.low, found.high) == ("-oo", "2000000000001/1000000000000")


def test_a_strict_claim_leaves_its_end_out(pose):
    end = interval(pose("t*|u|^2 < |u|^2", "|u| > 0"), "t").high_end
    assert (end.included, end.beyond, end.cause) == (False, "1", "refuted")


def test_an_end_may_be_the_least_of_two_formulas(pose):
    found = interval(pose("t*(|u|^2 + |v|^2) <= a*|u|^2 + b*|v|^2", "a > 0", "b > 0"), "t")
    assert found.high in ("min(a, b)", "min(b, a)")


def test_an_end_with_no_formula_is_bracketed(pose, stands):
    question = pose("t^3*|u|^2 <= 2*|u|^2")
    found = interval(question, "t")
    inner, outer = (question.saying(f"({text})^3 <= 2").decide().verdict for text in found.high_end.bracket)
    assert (found.high_end.exact, inner, outer) == (False, "proved", "refuted")
    assert found.high == found.high_end.bracket[0] and found.low == "-oo"
    assert stands(question, found.high_end.trial, "refuted")


@pytest.mark.parametrize(
    ("says", "expected"),
    [
        ("f(u - grad(f, u)) - f(v) <= t*|u - v|^2", "t >= 1/6"),
        ("f(u - 1.5*grad(f, u)) + 2*t*|grad(f, u)|^2 <= f(u)", "t <= 3/16"),
        ("|u - grad(f, u)/2 - v| <= t*|u - v|", "t >= 1"),
    ],
)
def test_a_best_constant_comes_from_one_program(pose, stands, monkeypatch, says, expected):
    monkeypatch.delattr("verify.conditions.proposal.Proposal.survey")
    question = pose(says, "grad(f, v) = 0", f="smooth_convex(1)")
    found = interval(question, "t")
    assert found.range == expected and found.low_end.exact and found.high_end.exact
    assert len(found.proofs) == 2 and all(stands(question, proof, "proved") for proof in found.proofs)
    assert stands(question, found.low_end.trial or found.high_end.trial, "refuted")


def test_a_term_of_either_sign_gives_no_ray(pose):
    question = pose("t*<T(u) - T(v), u - v> <= |u - v|^2", T="nonexpansive")
    assert interval(question, "t").range == "-1 <= t <= 1"


def test_a_second_interval_is_pointed_out(pose):
    outcome = sharp(pose("|u|^2 <= t^2*|u|^2", "t >= 3"), "t", {})
    assert outcome.extra["range"] == "t >= 1" and "proved again, as at t = -" in outcome.details[0]


@pytest.mark.parametrize(("values", "words"), [({}, "no value of t"), ({"a": "-1"}, "contradict")])
def test_no_range_is_made_up(pose, values, words):
    outcome = sharp(pose("(t^2 + a)*|u|^2 <= 0", "a > 0"), "t", values)
    assert outcome.verdict == "undecided" and words in outcome.reason and "low" not in outcome.extra


def test_a_region_is_laid_over_the_assumed_one(pose, stands):
    question, names = pose("(a + b)*|u|^2 <= |u|^2", "0 < a < 1", "0 < b < 1"), ("a", "b")
    grid = frame(question, names, {}, 8)
    assert {"-1/4", "0", "1", "5/4"} <= set(grid.x) & set(grid.y)
    grid = msgspec.structs.replace(grid, x=["0", "1/2", "3/4"], y=["1/4", "1/2", "3/2"])
    verdicts, assumed = map(list, zip(*(row(question, grid, y) for y in grid.y), strict=True))
    assert (verdicts, assumed) == (["ppp", "ppr", "rrr"], [".aa", ".aa", "..."])
    region = described(question, msgspec.structs.replace(grid, verdicts=verdicts, assumed=assumed))
    assert region.where == ["a + b <= 1"] and stands(question, region.proof, "proved")


def test_the_recursion_of_a_lemma_is_not_set_aside(ask):
    assert ask("sequence_lemmas", "inertial").set_aside(["t"], []) == ["0 <= t", "t <= 0.9"]
