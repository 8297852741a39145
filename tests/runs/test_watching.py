import os
import subprocess
import sys
from pathlib import Path

import msgspec
import numpy as np
import pytest

from verify.checks.claims import check_claim
from verify.model import Audit, Claim
from verify.runs.drawing.instances import Plan, Space
from verify.runs.judging.batch import Batch, Trace
from verify.runs.judging.watch import watch_claim

CASES = Path(__file__).parent.parent / "cases"
STEP = "|x[n+1] - x[n]|"
APART = ["liminf(theta*(1 - theta)) > 0"]


def watch(audit, says, assume=()):
    return watch_claim(audit, Claim(id="c", says=says, assume=list(assume)), 0)


@pytest.mark.parametrize("file", ["inertial_like", "proximal_gradient", "self_adaptive", "tseng", "viscosity_mann"])
def test_true_claims_hold_along_runs_and_false_ones_are_violated(load, file):
    for claim in load(file).claims:
        outcome = watch_claim(load(file), claim, 0)
        if claim.expect == "proved":
            assert outcome.verdict == "supported", (claim.id, outcome.reason)
            assert outcome.runs["worst_margin"] > -1e-9
            assert outcome.runs["points"] > 1000
            assert (outcome.runs["digits"], outcome.runs["precise_steps"]) == (50, 2)
        else:
            assert (outcome.verdict, outcome.extra) == ("undecided", {"violated": True}), claim.id


def test_a_violation_is_shrunk(load):
    outcome = watch(load("inertial_like"), "|x[n+1] - z| <= |x[n] - z|")
    assert outcome.details[:3] == ["dimension 1", "A(v) = 0", "B(v) = 0"]


@pytest.mark.parametrize(
    ("says", "assume"),
    [
        ("|x[n+1] - z| <= |x[n] - z|", ["theta = 1"]),
        ("|w - z| <= 2", ["max(|x[n-1] - z|, |x[n] - z|) <= 2"]),
        ("|x[n+1]| <= max(|x[n]|, |x[n-1]|)", ["z = 0"]),
        ("0 in A(x[n]) + B(x[n])", ["x[n+1] = x[n]", "x[n] = x[n-1]"]),
    ],
)
def test_a_claim_is_watched_only_where_its_assumptions_hold(load, says, assume):
    assert watch(load("inertial_like"), says, assume).verdict == "supported"
    assert watch(load("inertial_like"), says).extra == {"violated": True}


def test_an_equation_on_the_weights_is_solved():
    audit = Audit(sequences=["a", "b"], algorithm=["x[n+1] = a*x[n] + b*x[n-1]"], assume={"signs": ["a > 0", "b > 0"]})
    says = "|x[n+1]| <= max(|x[n]|, |x[n-1]|)"
    assert watch(audit, says, ["a + b = 1"]).verdict == "supported"
    assert watch(audit, says, ["a + b = 1.01"]).extra == {"violated": True}


def test_rounding_is_no_violation(load):
    assert watch(load("tseng"), "|(x[n] + 10^12*w) - 10^12*w| = |x[n]|").verdict == "supported"
    assert watch(load("tseng"), "|(x[n] + 10^12*w) - 10^12*w| = 1.001*|x[n]|").verdict == "undecided"


@pytest.mark.parametrize(
    ("says", "assume", "reason"),
    [
        ("|x[n+1] - z| < |x[n] - z|", [], "no more than 0e+00"),
        ("(1 + 1e-11)*|x[n+1] - z| <= |x[n] - z|", [], "by no more than"),
        ("|x[n]| <= 1", ["lim(|x[n]|) = 0"], "not known to meet lim(|x[n]|) = 0"),
    ],
)
def test_a_doubt_is_neither_support_nor_a_violation(load, says, assume, reason):
    outcome = watch(load("tseng"), says, assume)
    assert (outcome.verdict, outcome.extra) == ("undecided", {"suspicious": True})
    assert reason in outcome.reason


def test_a_bound_that_reads_far_ahead_selects_runs(load):
    assert watch(load("tseng"), "|x[n+19]| <= 3", ["sup(|x[n+19]|) <= 3"]).verdict == "supported"
    assert watch(load("tseng"), "|x[n+19]| <= 2", ["sup(|x[n+19]|) <= 3"]).verdict == "undecided"


def test_assumptions_that_no_run_meets_support_nothing(load):
    outcome = watch(load("tseng"), "|x[n]| <= 0", ["|x[n] - z| > 1000"])
    assert (outcome.verdict, outcome.extra) == ("undecided", {})
    assert "only 0 of" in outcome.reason


@pytest.mark.parametrize(
    ("true", "false"),
    [
        (f"lim({STEP}) = 0", f"liminf({STEP}) > 0"),
        ("lim(|B(w) - B(z)|) = 0", "lim(|B(w)|) = 0"),
        (f"sum({STEP}^2) < oo", "sum(|x[n] - z|^2) < oo"),
        ("sup(|x[n]|) < oo", "sup(|x[n]|) <= 3"),
    ],
)
def test_limits_of_the_iterates(load, true, false):
    assert watch(load("inertial_like"), true, APART).verdict == "supported"
    assert watch(load("inertial_like"), false, APART).extra == {"suspicious": True}


def test_a_limit_that_needs_an_assumption(load):
    assert watch(load("inertial_like"), f"lim({STEP}) = 0").extra == {"suspicious": True}


def test_no_float_leaks_into_a_precise_run(load):
    with np.errstate(all="ignore"):
        space = Space(load("viscosity_mann").setting)
        instances = space.sample(0, Plan(2, 2, 2, 2))
        fifty, eighty = (Trace(Batch(space, instances, digits), 6).states["x"] for digits in (50, 80))
    assert 0 < abs(eighty - fifty).max() < 1e-45


def test_a_result_depends_on_the_seed_and_not_on_the_process(load):
    audit = load("viscosity_mann")
    code = (
        "import sys, msgspec; from verify.reading.sources import find_sources\n"
        "from verify.runs.judging.watch import watch_claim\n"
        "audit = next(find_sources(sys.argv[1])).audit\n"
        "print(msgspec.json.encode(watch_claim(audit, audit.claims[-1], 0)).decode())"
    )
    command = [sys.executable, "-c", code, str(CASES / "viscosity_mann.toml")]
    alone = subprocess.run(command, capture_output=True, check=True, env=os.environ | {"PYTHONHASHSEED": "7"}).stdout
    watch_claim(audit, audit.claims[0], 0)
    assert alone.strip() == msgspec.json.encode(here := watch_claim(audit, audit.claims[-1], 0))
    assert watch_claim(audit, audit.claims[-1], 1).runs["worst_margin"] != here.runs["worst_margin"]


def test_a_limit_of_an_adaptive_step_is_watched(load):
    bounded, vanishing = (
        check_claim(load("anchored_tseng"), Claim(id="c", says=says), 0) for says in ("inf(t) > 0", "lim(t) = 0")
    )
    assert (bounded.verdict, vanishing.verdict) == ("supported", "undecided")
    assert "seems to fail" in vanishing.reason


def test_a_run_that_escapes_to_infinity_violates_nothing():
    audit = Audit(vectors=["u"], operators={"C": "convex_set"}, algorithm="x[n+1] = P(C, u - 1000*x[n])")
    assert "violated" not in watch(audit, "x[n+1] in C").extra
    assert "violated" in watch(audit, "u - 1000*x[n] in C").extra
