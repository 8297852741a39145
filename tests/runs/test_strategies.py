from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st

from lemmas.meaning.classes import CLASSES
from solvers.operators import L1, Ball
from verify import InputError, assert_rule
from verify.strategies import assert_class, operators, problems, rules, vectors

CASES = Path(__file__).parent.parent / "cases"
QUICK = settings(max_examples=15, derandomize=True, database=None, deadline=None)
SEARCH = settings(QUICK, max_examples=500)
UNSHRUNK = settings(SEARCH, phases=[Phase.generate])
SINGLE = [f"{name}(2/3)" if cls.takes_constant else name for name, cls in CLASSES.items()]
JOINT = [
    ["monotone", "lipschitz(2)"],
    ["strongly_monotone(1)", "cocoercive(1/3)"],
    ["maximal_monotone", "strongly_monotone(1)"],
    ["strongly_convex(1)", "smooth_convex(3)"],
]


def passes(*args, **options):
    try:
        assert_class(*args, **options)
    except AssertionError:
        return False
    return True


@pytest.mark.parametrize("classes", SINGLE + JOINT, ids=str)
@QUICK
@given(data=st.data())
def test_operators_belong_to_their_classes(classes, data):
    drawn = data.draw(operators(classes))
    fixed = drawn.solutions[0] if classes in ("quasi_nonexpansive", "demicontractive(2/3)") else None
    assert_class(drawn.operator, classes, fixed_point=fixed, examples=8)


@pytest.mark.parametrize(
    ("classes", "smaller"),
    [
        ("nonexpansive", "averaged(0.999)"),
        ("cocoercive(1)", "cocoercive(1.001)"),
        (["monotone", "lipschitz(1)"], "cocoercive(0.001)"),
        ("quasi_nonexpansive", "nonexpansive"),
        ("smooth_convex(1)", "smooth_convex(0.999)"),
    ],
)
def test_operators_reach_the_edges_of_their_classes(classes, smaller):
    found = find(operators(classes), lambda drawn: not passes(drawn.operator, smaller, examples=4), settings=UNSHRUNK)
    assert passes(found.operator, classes, fixed_point=found.solutions[0] if "quasi" in classes else None, examples=40)


def test_planted_solutions_solve_and_are_often_many():
    counts = []

    @QUICK
    @given(operators("maximal_monotone", dimension=4), operators("nonexpansive"))
    def check(zeros, fixed):
        assert zeros.solutions.shape[1] == 4
        assert np.allclose(zeros.operator.bound().resolvent(np.float64(2), zeros.solutions), zeros.solutions)
        assert np.allclose(fixed.operator.bound().apply(fixed.solutions), fixed.solutions)
        counts.append(len(fixed.solutions))

    check()
    assert np.mean(np.array(counts) > 1) > 1 / 3


@QUICK
@given(rules(CASES / "inertial_like.toml", "liminf(theta) > 0"))
def test_rules_meet_the_assumptions(rule):
    assert_rule(rule, ["0 <= theta <= 1", "liminf(theta) > 0", "inf(tau) > 0", "sup(tau) < 2*gamma"])


@pytest.mark.parametrize("edge", ["0", "1"])
def test_rules_reach_closed_ends(edge):
    rule = find(rules(CASES / "inertial_like.toml"), lambda rule: rule["theta"] == edge, settings=UNSHRUNK)
    assert_rule(rule, ["0 <= theta <= 1", "0 < tau < 2*gamma"])


def test_rules_come_close_to_open_ends():
    def is_close(rule):
        return 0 < 2 - Fraction(rule["t"]) * Fraction(rule["L"]) < 0.01

    assert is_close(find(rules(CASES / "proximal_gradient.toml"), is_close, settings=UNSHRUNK))


@settings(QUICK, max_examples=4)
@given(rules(CASES / "viscosity_mann.toml"))
def test_inertia_is_capped_by_the_iterates(rule):
    assert_rule(rule, "lim(theta/alpha*|x[n] - x[n-1]|) = 0")


@QUICK
@given(problems(CASES / "inertial_like.toml"))
def test_the_two_step_inequality_on_drawn_problems_in_floats_and_at_fifty_digits(example):
    slack = "max(|x[n] - z|^2, |x[n-1] - z|^2) - |x[n+1] - z|^2"
    assert min(example.run(steps=30, record=[slack]).history[slack]) > -1e-11
    assert min(example.run(steps=5, record=[slack], digits=50).history[slack]) > -1e-45


def test_a_failing_problem_shrinks():
    rise = "|x[n+1] - z| - |x[n] - z|"

    def rises(example):
        return max(example.run(steps=3, record=[rise]).history[rise]) > 1e-9

    found = find(problems(CASES / "inertial_like.toml"), rises, settings=SEARCH)
    assert found.description.startswith("dimension 1\nA(v) = 0\nB(v) = 0\n")


@QUICK
@given(vectors(3))
def test_vectors(vector):
    assert vector.shape == (3,) and abs(vector).max() <= 16


@pytest.mark.parametrize(
    ("operator", "true", "false", "dimension"),
    [
        (np.tanh, "cocoercive(1)", "cocoercive(1.01)", 3),
        (np.tanh, "smooth_convex(1)", "smooth_convex(0.99)", 3),
        (np.diag([1] * 19 + [1.001]), "lipschitz(1.001)", "nonexpansive", None),
        ([[0, 1], [-1, 0]], "monotone", "cocoercive(0.01)", None),
        (np.ones((2, 3)), "linear(2.45)", "linear(2.44)", None),
        (np.abs, "nonexpansive", "linear(1)", 1),
        (L1(1), "convex", "strongly_convex(0.1)", 2),
        (L1(1), "maximal_monotone", "convex_set", 2),
        (Ball(1), "convex_set", ["maximal_monotone", "strongly_monotone(0.1)"], 3),
    ],
)
def test_your_own_operator(operator, true, false, dimension):
    assert_class(operator, true, dimension, examples=40)
    with pytest.raises(AssertionError, match="the operator is not"):
        assert_class(operator, false, dimension)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: operators("monotonic"), "unknown operator class"),
        (lambda: operators("contraction(2)"), "out of its range"),
        (lambda: operators(["strongly_monotone(2)", "lipschitz(1)"]), "out of its range"),
        (lambda: operators(3), "a class is a text"),
        (lambda: operators("monotone", 0), "positive whole number"),
        (lambda: assert_class(np.tanh, "monotone"), "does not fix a dimension"),
        (lambda: assert_class(np.tanh, "quasi_nonexpansive", 2), "needs a fixed_point"),
        (lambda: rules(CASES / "absent.toml"), "no such file"),
        (lambda: rules(CASES), "one is needed"),
        (lambda: problems(CASES / "tseng.toml", "lamda > 0"), "unknown name"),
        (lambda: rules(CASES / "tseng.toml", "lambda < 0"), "nothing can be drawn"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
