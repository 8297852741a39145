import json
import tomllib
from pathlib import Path

import msgspec
import numpy as np
import pytest

from lemmas.meaning.indices import conditions
from lemmas.meaning.setting import listed
from verify.checks.theorems import check_theorem
from verify.model import Audit, Theorem
from verify.runs.drawing.instances import Plan, Space
from verify.runs.judging.convergence import Convergence
from verify.runs.judging.hunt import hunt_theorem
from verify.runs.judging.motion import STAGES, Motion

HERE = Path(__file__).parent
FILES = sorted([*HERE.glob("theorems/*.toml"), *HERE.parent.glob("cases/*.toml")])
THEOREMS = [(path.stem, entry["id"]) for path in FILES for entry in tomllib.loads(path.read_text()).get("theorems", [])]
FEJER = {
    "mann": "plain",
    "tseng": "plain",
    "adaptive_cq": "plain",
    "inertial_like": "two-step",
    "proximal_point": "quasi",
    "reflected": "quasi",
}


def space_for(setting, assume):
    return Space(setting, conditions(setting, setting.conditions(assume)))


def named(audit, id):
    return next(theorem for theorem in audit.theorems if theorem.id == id)


@pytest.mark.parametrize(("file", "id"), THEOREMS)
def test_each_theorem_meets_its_expectation(load, file, id):
    theorem = named(load(file), id)
    outcome = check_theorem(load(file), theorem, 0)
    assert {"proved": "supported"}.get(outcome.verdict, outcome.verdict) in listed(theorem.expect), outcome.reason
    assert not outcome.contradiction
    if outcome.verdict == "supported" or (outcome.verdict == "proved" and file in FEJER):
        runs = json.loads(json.dumps(outcome.runs, allow_nan=False))
        assert runs["instances"] == runs["converged"] + runs["approaching"] + runs["slow"] > 64
        assert (runs["stalled"], runs["seed"], runs["digits"]) == (0, 0, 50)
        assert runs["fejer"] == FEJER.get(file, runs["fejer"])
        assert (runs["worst_margin"] > -1e-10) == (runs["fejer"] in ("plain", "two-step"))
        curves = runs["curves"]
        assert len(curves["steps"]) == len(curves["distance"]) == len(curves["margin"]) > 20
        assert curves["distance"][-1] < curves["distance"][0] / 10


@pytest.mark.parametrize(
    ("file", "id", "cause"),
    [
        ("mann", "only-sum-a", "oscillating"),
        ("halpern", "barely-summable", "come to rest"),
        ("halpern", "wrong-limit", "come to rest"),
        ("viscosity", "wrong-limit", "come to rest"),
        ("forward_backward", "closed-bound", "oscillating"),
        ("forward_backward", "beyond-by-a-hair", "without bound"),
        ("forward", "tiny-step", "without bound"),
        ("proximal_point", "divergent-only", "oscillating"),
        ("proximal_point", "square-summable-errors", "moving away"),
    ],
)
def test_runs_alone_see_each_kind_of_failure(load, file, id, cause):
    setting, theorem = load(file).setting, named(load(file), id)
    anchors = setting.anchors(theorem.converges_to)
    with np.errstate(all="ignore"):
        space = space_for(setting, theorem.assume)
        found = Convergence(space, space.sample(0, Plan(48 if "hair" in id else 24, 16, 20, 40)), anchors, STAGES[0])
    assert any(cause in found.cause(row) for row in np.flatnonzero(found.stalled))


def test_a_stall_is_undecided_with_a_shrunk_instance(load):
    audit = load("inertial_like")
    outcome = hunt_theorem(audit, Theorem(id="t", assume=["theta = 0"]), 0).outcome
    assert outcome.verdict == "undecided"
    assert "keep oscillating, also at 50 digits" in outcome.reason
    assert outcome.details[:3] == ["dimension 1", "A(v) = 0", "B(v) = 0"]
    assert outcome.runs["stalled"] > 0
    assert min(outcome.runs["curves"]["distance"]) >= 1


def test_overflow_does_not_hide_a_run_with_capped_inertia(load):
    assume = ["t = 9*b", "0 <= theta", "sup(theta) < 1", "sum(theta*|x[n] - x[n-1]|^2) < oo"]
    algorithm = ["y = x[n] + theta*(x[n] - x[n-1])", "x[n+1] = J(A, t, y - t*B(y))"]
    setting = msgspec.structs.replace(load("forward_backward"), sequences=["t", "theta"], algorithm=algorithm).setting
    with np.errstate(all="ignore"):
        space = space_for(setting, assume)
        found = Convergence(space, space.sample(0, Plan(4, 8, 8, 16)), None, STAGES[0])
    assert (found.stalled & ~np.isfinite(found.motion.distance[-1])).any()


@pytest.mark.parametrize(
    ("changes", "assume", "reason"),
    [
        ({}, ["a > 2"], "no such rule for a"),
        ({}, ["|x[n] - z| > 1000"], "only 0 of"),
        ({}, ["a = 1/10^9"], "are seen to approach"),
        ({"solution": []}, [], "needs an algorithm and a solution set"),
    ],
)
def test_nothing_is_supported_without_evidence(load, changes, assume, reason):
    outcome = hunt_theorem(msgspec.structs.replace(load("mann"), **changes), Theorem(id="t", assume=assume), 0).outcome
    assert outcome.verdict == "undecided"
    assert reason in outcome.reason


@pytest.mark.parametrize(("power", "stalls"), [("1", False), ("2", True)])
def test_a_cycle_that_closes_very_slowly_is_no_stall(load, power, stalls):
    setting = msgspec.structs.replace(load("halpern"), algorithm=["x[n+1] = a*u + (1 - a)*x[n-1]"]).setting
    with np.errstate(all="ignore"):
        space = space_for(setting, f"a = 1/(200*n^{power})")
        motion = Motion(space, space.sample(0, Plan(2, 32, 1, 32)), STAGES[0])
        assert (motion.circles | motion.rests(motion.spread[-1])).any() == stalls


def test_named_bounds_leave_room_for_the_sequence_between_them(load):
    audit = msgspec.structs.replace(load("mann"), scalars=["c", "d"])
    outcome = hunt_theorem(audit, Theorem(id="t", assume=["0 < c <= a <= d < 1"]), 0).outcome
    assert (outcome.verdict, outcome.runs["discarded"]) == ("supported", 0)


def test_an_offer_that_fails_is_reported_beside_the_runs():
    audit = Audit(solution=["z = T(z)"], algorithm=["x[n+1] = T(x[n])"], operators={"T": "contraction(1/2)"})
    offer = {"dimension": 1, "operators": {"T": "-x"}, "start": {"x": ["1"]}, "solution": "0"}
    outcome = check_theorem(audit, Theorem(id="t", counterexample=offer), 0)
    assert outcome.verdict in ("proved", "supported")
    assert "not accepted" in outcome.extra["offer_failure"]
    assert outcome.details[-1] == outcome.extra["offer_failure"]
