"""Statements at the edge of their domains, and what the answers say."""

from itertools import permutations

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from lemmas.meaning.setting import Setting
from verify.checks.claims import check_claim
from verify.model import Audit, Claim

NAMES = {"scalars": ["t", "k"], "sequences": ["a"], "vectors": ["u", "v"]}
OPERATORS = {"A": "maximal_monotone", "T": "nonexpansive", "f": "contraction(k)"}


def decide(says, *extra, **keys):
    claim = Claim(id="c", says=says, assume=list(extra))
    return check_claim(Audit(**{**NAMES, "operators": OPERATORS, **keys}, claims=[claim]), claim, 0)


@pytest.mark.parametrize(
    ("says", "good", "bad", "needs"),
    [
        ("t/t = 1", "t > 0", "t >= 0", "t != 0"),
        ("0*(1/t) = 0", "t != 0", "t < 1", "t != 0"),
        ("sqrt(t)^2 = t", "t >= 0", "t >= -1", "t >= 0"),
        ("|J(A, t, u) - J(A, t, v)| <= |u - v|", "t >= 0", "t > -1", "t >= 0"),
        ("<u, u>/|u|^2 = 1", "u != 0", "t = 1", "!= 0"),
        ("1/(n - 3)^2 >= 0", "n > 3", "t = 1", "n = 3"),
    ],
)
def test_a_statement_with_no_value_somewhere_is_reported(says, good, bad, needs):
    assert decide(says, good).verdict == "proved"
    outcome = decide(says, bad)
    assert outcome.verdict == "undecided"
    assert "undefined" in outcome.reason
    assert needs in outcome.reason


@pytest.mark.parametrize(
    "assume",
    [
        ["t > 1", "t < 1"],
        ["t^2 < 0"],
        ["k > 1"],
        ["inf(a) > 1", "sup(a) < 1"],
        ["|u|^2 <= -1"],
        ["<u, v> > |u|*|v|"],
        ["|T(u) - T(v)| > |u - v|"],
        ["f(u) = u", "f(v) = v", "u != v"],
    ],
)
@pytest.mark.parametrize("says", ["|u| <= |v|", "|u|^2 >= 0"])
def test_contradictory_assumptions_prove_nothing(says, assume):
    outcome = decide(says, *assume)
    assert (outcome.verdict, "contradictory" in outcome.reason) == ("undecided", True)


def test_a_proof_holds_where_a_multiplier_has_a_pole():
    outcome = decide("<f(u) - f(v), u - v> <= k*|u - v|^2")
    assert outcome.verdict == "proved"
    assert any("k = 0" in line for line in outcome.details)
    assert decide("<f(u) - f(v), u - v> <= k^2*|u - v|^2").verdict == "refuted"


def test_a_claim_that_fails_only_on_the_boundary():
    assert decide("t*(1 - t) > 0", "0 < t < 1").verdict == "proved"
    assert "t = 1" in "\n".join(decide("t*(1 - t) > 0", "0 < t <= 1").details)


def test_a_chain_names_its_first_false_link():
    outcome = decide("0 <= |u| <= |u|/2 <= -1")
    assert (outcome.verdict, outcome.extra["link"]) == ("refuted", 2)
    assert decide("0 <= |u| <= 2*|u|").verdict == "proved"


def test_n_is_a_whole_number_from_the_start():
    assert decide("n^2 >= 2*n", start=2).verdict == "proved"
    assert decide("n^2 >= 2*n").verdict == "refuted"
    assert decide("(n - 2)*(n - 3) >= 0").verdict == "proved"
    assert decide("(n - 2)*(n - 4) >= 0").verdict == "refuted"


def test_a_limit_says_nothing_of_one_term_but_a_supremum_does():
    assert decide("a <= 1", "sup(a) <= 1").verdict == "proved"
    assert decide("a <= 1", "lim(a) = 0").verdict == "refuted"


def test_an_iterate_before_the_step_is_not_taken_for_arbitrary():
    picard = {"algorithm": "x[n+1] = T(x[n])"}
    assert decide("|x[n+2] - x[n+1]| <= |x[n+1] - x[n]|", **picard).verdict == "proved"
    assert decide("|x[n+1] - x[n]| <= |x[n] - x[n-1]|", **picard).verdict == "proved"
    assert decide("|x[n+1] - x[n]| <= |x[n] - x[n-1]|/2", **picard).verdict == "refuted"


def test_a_proof_is_written_in_the_names_of_the_file():
    outcome = decide("|p - q|^2 <= |u - v|^2 - t*(1 - t)*|u - T(u) - v + T(v)|^2", "0 <= t <= 1", let=RELAXED)
    assert "    t*(|u - v|^2 - |T(u) - T(v)|^2)  [T is nonexpansive, at u and v]" in outcome.details


def test_a_counterexample_is_small_and_shows_every_named_point():
    outcome = decide("|p - q| <= |u - v|", "t >= 0", let=RELAXED)
    assert outcome.details[0] == "On the real line, take:"
    assert {"p", "q"} <= {line.split()[0] for line in outcome.details}
    assert all(len(str(value)) <= 7 for value in outcome.evidence["counterexample"]["values"].values())


RELAXED = ["p = (1 - t)*u + t*T(u)", "q = (1 - t)*v + t*T(v)"]
COEFFICIENTS = st.sampled_from(["1", "-2", "t", "(1 - t)", "t^2/3", "1/(1 + t^2)"])


@settings(derandomize=True, deadline=None, max_examples=8, database=None)
@given(st.tuples(*[COEFFICIENTS] * 4))
def test_the_gram_algebra_agrees_with_sympy(texts):
    a, b, c, d = map(sympy.sympify, texts)
    uu, uv, vv = (sympy.factor(value) for value in (a * c, a * d + b * c, b * d))
    says = "<({})*u + ({})*v, ({})*u + ({})*v>".format(*texts) + f" = ({uu})*|u|^2 + ({uv})*<u, v> + ({vv})*|v|^2"
    assert decide(says).verdict == "proved"
    assert decide(says + " + 1e-30*<u, v>").verdict == "refuted"


def test_an_assumption_on_the_iterates_says_nothing_before_the_start():
    assert decide("x[n] = 0", "x[n] = 0").verdict == "proved"
    assert decide("x[n-1] = 0", "x[n] = 0").verdict == "refuted"
    assert decide("x[n-1] = 0", "x[n-1] = 0").verdict == "proved"


def test_a_file_binds_every_iterate_and_a_claim_only_its_own():
    step = {"algorithm": ["y = T(x[n])", "x[n+1] = y"]}
    assert decide("|y| <= 1", assume={"ball": "|x[n]| <= 1"}, **step).verdict == "proved"
    assert decide("|y| <= 1/2", assume={"ball": "|x[n]| <= 1"}, **step).verdict == "refuted"
    assert decide("|y| <= 1", "|x[n]| <= 1", **step).verdict == "refuted"


def test_an_assumption_on_a_fixed_vector_holds_at_every_n():
    assert decide("u = 0", assume={"small": "|u| <= 1/n"}).verdict == "undecided"
    assert decide("u = 0", "|u| <= 1/n").verdict == "refuted"
    assert decide("u = 0", "|u| <= a", "lim(a) = 0").verdict == "undecided"
    assert decide("u = 0", "|u| <= 1 + 1/n").verdict == "refuted"
    assert decide("u = 0", "|u| <= a", "lim(a) = 1").verdict == "refuted"
    assert decide("u = 0", "J(A, a, u) = u", "inf(a) > 0").verdict == "refuted"


def test_an_adjoint_inherits_from_the_other_classes():
    linear = {"operators": {"M": ["linear(1)", "monotone"]}}
    assert decide("<adj(M, u), u> >= 0", **linear).verdict == "proved"
    assert decide("<adj(M, u), M(u)> >= 0", **linear).verdict == "refuted"


def test_an_assumption_of_the_file_holds_at_each_step_that_a_claim_reads():
    assert decide("x[n+1] = x[n]", assume={"fixed": "f(x[n]) = x[n]"}).verdict == "proved"
    assert decide("x[n+1] = x[n]", assume={"fixed": "T(x[n]) = x[n]"}).verdict == "refuted"


def test_a_real_number_is_finite_where_it_is_defined():
    assert decide("|T(u) - v| < oo").verdict == "proved"
    assert decide("|T(u) - v| > oo").verdict != "proved"
    assert decide("1/t < oo").verdict != "proved"


def test_a_vanishing_vector_is_not_illustrated_by_a_nonzero_norm():
    assert "(as at" not in decide("<u, v>^2/|v|^2 <= |u|^2").reason
    assert "t = 1" in decide("(1 - t^2)/(1 - t) >= 1", "0 <= t <= 1").reason


def test_a_claim_in_n_alone_is_not_proved_under_contradictory_assumptions():
    assert decide("log(n) <= sqrt(n)", "<u, v> > 0").verdict == "proved"
    assert "contradictory" in decide("log(n) <= sqrt(n)", "<u, v> > |u|*|v|").reason


@pytest.mark.parametrize(
    ("algorithm", "let", "states"),
    [
        (["u = x - F(y[n-1])", "y = P(C, u)", "x[n+1] = x - F(y)"], [], "xy"),
        (["u = x - g[n-1]", "y = P(C, u)", "x[n+1] = x - F(y)"], ["g = F(y)"], "xy"),
        (["y = y[n-1] - g[n-1]", "g = F(y)", "x[n+1] = x - g"], [], "xy"),
        (["g = F(x)", "x[n+1] = x - 2g + g[n-1]"], [], "x"),
        (["d = x[n+1] - x", "x[n+1] = x - F(x) + d[n-1]/2"], [], "x"),
    ],
)
def test_the_order_of_the_equations_does_not_change_which_first_values_are_arbitrary(algorithm, let, states):
    for order in permutations(algorithm):
        setting = Setting(algorithm=order, let=let, operators={"F": "monotone", "C": "convex_set"})
        assert {state.name for state in setting.states} == set(states)


@pytest.mark.parametrize(
    ("says", "step", "twin"),
    [
        ("|x[n+1]| <= |x[n]|", "x + u/(n - 30)", "x + u/(n + 30)"),
        ("|x[n+1]| <= |x[n]|", "J(A, 1 - n/30, x)", "J(A, 1 + n/30, x)"),
        ("a[20] <= 1", "J(A, 1 - a, x)", "J(A, a^2, x)"),
        ("a[n+10] <= 1", "J(A, 1 - a, x)", "J(A, a^2, x)"),
    ],
)
def test_a_run_whose_parameters_have_no_value_at_a_late_step_refutes_nothing(says, step, twin):
    assert decide(says, algorithm=f"x[n+1] = {step}").verdict == "undecided"
    assert decide(says, algorithm=f"x[n+1] = {twin}").verdict == "refuted"
