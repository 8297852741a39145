import pytest
from msgspec.structs import replace

from verify.checks.refutations import recheck_theorem
from verify.conditions.classes import classes, used_classes, weakened
from verify.conditions.findings import Condition
from verify.conditions.needed import need, used_assumptions


def dropping(question, text, verdict="proved", used=None):
    row = Condition(kind="assumption", label="", condition=text, used=verdict == "proved" or None)
    assert text in question.assumed
    return need(question, row, verdict, question.assumed if used is None else used)


@pytest.mark.parametrize(
    ("file", "id", "assumptions", "properties"),
    [
        ("viscosity_mann", "26", ["0 < lambda"], ["A is cocoercive(gamma)", "B is maximal_monotone"]),
        ("inertial_like", "3.6", [], []),
        ("extragradient", "corrector", ["s > 0"], ["F is lipschitz(L)", "C is convex_set"]),
        ("mann", "marino-xu", ["0 <= a"], ["S is strict_pseudocontraction(k)"]),
    ],
)
def test_what_a_proof_uses(ask, file, id, assumptions, properties):
    question = ask(file, id)
    proof = question.decide()
    assert (used_assumptions(question, proof), used_classes(question, proof)) == (assumptions, properties)


def test_a_needed_assumption_has_a_counterexample_that_meets_the_others(ask, stands):
    question = ask("davis_yin", "nonexpansive")
    row = dropping(question, "r <= 2*b")
    assert row.need == "needed" and stands(question, row.trials[0], "refuted")
    assert row.trials[0].assume == ["b > 0", "r > 0"]


def test_an_assumption_that_another_stands_in_for(pose, stands):
    question = pose("t*|u|^2 <= 2*|u|^2", "t <= 1", "t <= 2")
    row = dropping(question, "t <= 2", used=["t <= 2"])
    assert row.need == "not needed" and row.reason.startswith("t <= 1 can take its place")
    assert stands(question, row.trials[0], "proved") and stands(question, row.trials[1], "refuted")


def test_an_assumption_that_gives_the_statement_a_value(pose):
    assert dropping(pose("|u|^2/t^2 >= 0", "t > 0"), "t > 0").need == "needed to be defined"


@pytest.mark.parametrize(("id", "expected"), [("forward-step", "needed"), ("cocoercive-is-lipschitz", "not needed")])
def test_cocoercive_is_weakened_to_monotone_and_lipschitz(ask, stands, id, expected):
    question = ask("operator_classes", id)
    row = need(question, next(row for row in classes(question) if row.label == "B"), "proved", [])
    (trial,) = row.trials
    assert (row.need, trial.operators["B"]) == (expected, ["monotone", "lipschitz(1/gamma)"])
    assert stands(question, trial, "refuted" if expected == "needed" else "proved")


@pytest.mark.parametrize(
    ("given", "inequality"),
    [
        ("cocoercive(a + b)", "0 <= <T(u) - T(v), u - v> and |T(u) - T(v)|^2 <= |u - v|^2/(a + b)^2"),
        ("firmly_nonexpansive", "0 <= <T(u) - T(v), u - v> and |T(u) - T(v)|^2 <= |u - v|^2"),
        ("averaged(a)", "|T(u) - T(v)|^2 <= |u - v|^2"),
        ("nonexpansive", "|T(u) - T(v)|^2 <= |u - v|^2 + |u - T(u) - v + T(v)|^2/2"),
        ("strict_pseudocontraction(a)", "|T(u) - T(v)|^2 <= ((1 + a)/(1 - a))^2*|u - v|^2"),
    ],
)
def test_a_weaker_class_contains_the_given_one(pose, given, inequality):
    question = pose(inequality, T=given)
    _, weaker = weakened(question, classes(question)[0])
    assert question.holds() and weaker.holds() and weaker.audit.operators != question.audit.operators


def test_a_class_that_the_statement_needs_in_order_to_be_written_is_kept(pose):
    question = pose("|J(A, 1, u) - J(A, 1, v)| <= |u - v|", A=["monotone", "lipschitz(a)"])
    monotone, lipschitz = (weakened(question, row) for row in classes(question))
    assert monotone is None and lipschitz[0] == "with A only monotone"


@pytest.mark.parametrize(
    ("file", "id", "text"),
    [("viscosity_mann", "theorem-2", "sum(alpha) = oo"), ("inertial_like", "theorem-3.1-repaired", "inf(tau) > 0")],
)
def test_a_theorem_without_a_needed_condition_has_an_exact_orbit(ask, file, id, text):
    question = ask(file, id)
    row = dropping(question, text, "supported")
    (trial,) = row.trials
    assert row.need == "needed" and text not in trial.assume
    assert recheck_theorem(question.audit, replace(question.entry, assume=trial.assume), trial) is None
    assert recheck_theorem(question.audit, question.entry, trial) is not None


def test_a_condition_of_a_theorem_that_follows_from_another(ask):
    row = dropping(ask("inertial_like", "theorem-3.1-repaired"), "tau < 2*gamma", "supported")
    assert (row.need, row.reason) == ("not needed", "it follows from sup(tau) < 2*gamma")


def test_a_condition_without_which_a_theorem_has_no_step(ask):
    row = dropping(ask("viscosity_mann", "theorem-2"), "0 < lambda", "supported")
    assert (row.need, row.reason) == ("needed to be defined", "without it, it can be undefined: it needs lambda >= 0")
