"""The hunt: what it draws, what it finds, and when it withholds `supported`."""

from pathlib import Path
from random import Random

import numpy as np
import pytest
from msgspec.structs import replace

from lemmas.meaning.indices import conditions
from lemmas.notation.printer import show
from verify.checks.refutations import refute_from
from verify.model import Audit, Theorem
from verify.runs.drawing.choices import seeded
from verify.runs.drawing.instances import Plan, Space
from verify.runs.drawing.pieces import Piecewise, exact
from verify.runs.judging.blind_spots import blind_spots
from verify.runs.judging.climbing import climb
from verify.runs.judging.convergence import Convergence
from verify.runs.judging.exercise import Exercise
from verify.runs.judging.hunt import hunt_theorem, watch_theorem
from verify.runs.judging.motion import STAGES

FORMS = sorted(path.stem for path in (Path(__file__).parent / "forms").glob("*.toml"))
MANN = Audit(
    sequences=["a"],
    solution="z = T(z)",
    algorithm="x[n+1] = (1 - a)*x[n] + a*T(x[n])",
    operators={"T": "nonexpansive"},
    assume={"range": "0 <= a <= 1"},
)


@pytest.fixture(autouse=True)
def quiet_floats():
    with np.errstate(all="ignore"):
        yield


def space_for(audit, assume=()):
    return Space(audit.setting, conditions(audit.setting, audit.setting.conditions(list(assume))))


def judged(audit, assume, plan, limit="solution"):
    space = space_for(audit, assume)
    return Convergence(space, space.sample(0, plan), audit.setting.anchors(limit), STAGES[0])


@pytest.mark.parametrize("file", FORMS)
def test_each_form_runs_and_only_its_false_twin_stalls(load, file):
    audit = load(file)
    true, false, *_ = audit.theorems
    found = judged(audit, true.assume, Plan(4, 8, 8, 16))
    assert not found.stalled.any()
    assert (found.converged | found.approaching).sum() > 32
    groups = 4 if "backtrack" in str(audit.algorithm) else 16
    assert judged(audit, false.assume, Plan(groups, 12, 12, 24)).stalled.any()


def members(classes, solution):
    space = space_for(Audit(operators={"T": classes}, solution=solution))
    for seed in range(40):
        problem = space.draw(seeded(Random(seed)), [1]).problem
        yield Piecewise(*map(exact, problem.operators["T"])).bound(), float(problem.vectors["z", 0][0])


GRID = np.linspace(-12, 12, 193)[:, None]


def test_pseudomonotone_maps_are_not_all_monotone():
    falls = []
    for operator, _ in members(["pseudomonotone", "lipschitz(1)"], "T(z) = 0"):
        images, ways = operator.apply(GRID), GRID.T - GRID
        assert not ((images * ways >= 0) & (images.T * ways < -1e-12)).any()
        assert abs(np.diff(images, axis=0)).max() <= 1 / 8 + 1e-12
        falls.append(np.diff(images, axis=0).min() < -1e-6)
    assert any(falls)


def test_demicontractive_maps_are_neither_quasi_nonexpansive_nor_strict_pseudocontractions():
    beyond = []
    for operator, z in members("demicontractive(1/2)", "T(z) = z"):
        images = operator.apply(GRID)
        assert ((images - z) ** 2 <= (GRID - z) ** 2 + (GRID - images) ** 2 / 2 + 1e-9).all()
        slopes = 8 * np.diff(images, axis=0)
        beyond.append(
            (abs(images - z) > abs(GRID - z) + 1e-6).any() and not -3.01 < slopes.min() <= slopes.max() < 1.01
        )
    assert any(beyond)


def test_support_says_what_was_exercised():
    outcome, stalls = hunt_theorem(MANN, Theorem(id="t", assume=["sum(a*(1 - a)) = oo"]), 0)
    exercised = outcome.runs["exercised"]
    assert (outcome.verdict, stalls, exercised["dimensions"][-1]) == ("supported", [], 20)
    assert {"curved", "kinked several times", "rotating"} <= set(exercised["operators"])
    assert exercised["edges"] == {"0 <= a": 0, "a <= 1": 0}
    assert outcome.runs["examples"] > 16
    assert any("n^-p" in line and "alternating" in line for line in outcome.details)


def test_a_stall_becomes_an_exact_counterexample():
    theorem = Theorem(id="t", assume=["sum(a) = oo"])
    outcome, stalls = hunt_theorem(MANN, theorem, 0)
    assert outcome.verdict == "undecided"
    assert refute_from(MANN, theorem, stalls).verdict == "refuted"


@pytest.mark.parametrize(
    ("keeps", "shortcoming"),
    [
        (lambda rule: True, None),
        (lambda rule: show(rule.term) == "0.5", "they never varied a, which was 0.5 in all of them"),
        (lambda rule: rule.settles, "they never varied a with n"),
        (lambda rule: rule.at(np.arange(1.0, 30)).max() < 0.8, "none came near the edge of a <= 1"),
    ],
)
def test_narrow_draws_support_nothing(keeps, shortcoming):
    space = space_for(MANN)
    instances = [one for one in space.sample(0, Plan(8, 1, 20, 20)) if keeps(one.rules["a"])]
    assert Exercise(space, instances).shortcoming() == shortcoming


@pytest.mark.parametrize(
    ("blind", "seen", "spot"),
    [
        ({"T": "quasi_nonexpansive"}, {"T": ["quasi_nonexpansive", "demiclosed"]}, "not declared demiclosed"),
        ({"T": "pseudomonotone"}, {"T": ["pseudomonotone", "weakly_continuous"]}, "not declared weakly_continuous"),
        ({"T": "monotone"}, {"T": ["monotone", "uniformly_continuous"]}, "not declared continuous"),
        ("limsup(a) > 0", "0 < liminf(a) <= limsup(a) < 1", "ever rarer"),
        ("liminf(a) = 0", "limsup(a) = 0", "ever rarer"),
        ("lim(|e[n+1] - e|) = 0", "sum(|e[n+1] - e|) < oo", "may wander"),
    ],
)
def test_blind_spots(blind, seen, spot):
    def spots(change):
        audit = replace(MANN, vector_sequences=["e"])
        space = space_for(audit, [change]) if isinstance(change, str) else space_for(replace(audit, operators=change))
        return list(blind_spots(space.assumptions))

    assert spot in spots(blind)[0]
    assert spots(seen) == []


def test_a_blind_spot_withholds_support():
    audit = replace(MANN, operators={"T": ["quasi_nonexpansive", "lipschitz(5)"]})
    outcome = hunt_theorem(audit, Theorem(id="t", assume=["1/4 <= a <= 3/4"]), 0).outcome
    assert (outcome.verdict, outcome.runs["stalled"]) == ("undecided", 0)
    assert "demiclosed" in outcome.reason


@pytest.mark.parametrize(("mu", "stalls"), [("499/500", False), ("3", True)])
def test_growth_while_a_step_adapts_is_no_stall(mu, stalls):
    audit = Audit(
        scalars=["mu"],
        solution="F(z) = 0",
        operators={"F": ["monotone", "lipschitz(10)"]},
        algorithm=[
            "y = x[n] - t*F(x[n])",
            "x[n+1] = x[n] - t*F(y)",
            "s = <F(x[n]) - F(y), x[n+1] - y>",
            "t[n+1] = if(s > 0, min(t, mu*(|x[n] - y|^2 + |x[n+1] - y|^2)/(2s)), t)",
        ],
    )
    found = judged(audit, ["t[1] = 1000", f"mu = {mu}"], Plan(1, 40, 1, 40))
    assert (found.motion.distance > 1e9).any()
    assert found.stalled.any() == stalls


@pytest.mark.parametrize(("step", "stalls"), [("1/n^(3/4)", False), ("2/n^(1/3)", True)])
def test_growth_under_vanishing_steps_is_a_stall(step, stalls):
    audit = Audit(
        sequences=["t"],
        solution="F(z) = 0",
        operators={"F": ["monotone", "lipschitz(2)"]},
        algorithm="x[n+1] = x[n] - t*F(x[n])",
    )
    found = judged(audit, [f"t = {step}"], Plan(1, 60, 1, 60))
    assert (found.stalled & (found.motion.distance[-1] > 1e9)).any() == stalls


def test_hypothesis_shrinks_an_explosion_and_is_seeded():
    audit = Audit(
        scalars=["t"], solution="F(z) = 0", operators={"F": "cocoercive(1)"}, algorithm="x[n+1] = x[n] - t*F(x[n])"
    )
    space = space_for(audit, ["0 < t < 8"])
    first, again = (climb(space, 0, 32).worst for _ in range(2))
    assert [one.record for one in first] == [one.record for one in again]
    assert first[0].rules["t"].term.value == 4


def test_linked_sequences_change_together():
    audit = replace(MANN, sequences=["e", "a"])
    space = space_for(audit, ["e > 0", "a > 0", "lim(a) = 0", "lim(e/a) = 0"])
    rules = space.sample(0, Plan(1, 1, 1, 1))[0].rules
    around = space.rules.neighbours(rules, seeded(Random(0)), 24)
    late = np.array([2.0**30, 2.0**30 + 1])
    assert any(all(other[name] is not rules[name] for name in "ea") for other in around)
    assert all((other["e"].at(late) < other["a"].at(late)).all() for other in around)


def test_a_watch_is_sure_only_of_a_true_failure():
    assert "period 2" in watch_theorem(MANN, Theorem(id="t", assume=["a = 1"]), 0).outcome.contradiction
    slow = watch_theorem(MANN, Theorem(id="t", assume=["a = 1 - 1/10^9"]), 0).outcome
    assert not slow.contradiction
