"""A counterexample that a file offers is checked and never trusted. Each fault is one edit of a sound offer."""

import pytest

from lemmas.checker.orbits.instance import read_instance
from lemmas.errors import NotationError
from verify.checks.refutations import offer_failure, refute_theorem

CYCLE = {"operators": {"T": "-x"}, "set": {"k": "0"}, "orbit": {"x": ["1", "-1"]}}
SUMMABLE = {"operators": {"T": "x"}, "set": {"a": "1/(n+1)^2", "u": "0"}, "start": {"x": "1"}}
ROTATION = {
    "dimension": 2,
    "operators": {"A": "0", "B": "(-x2, x1)"},
    "set": {"b": "1", "t": "1"},
    "start": {"x": "(1, 0)"},
}
VISCOUS = {"operators": {"T": "x", "f": "3*x/4 + 1"}, "set": {"k": "3/4", "a": "1/(n+1)^2"}, "start": {"x": "0"}}
PARITY = {
    "operators": {"C": "R", "B": "0"},
    "set": {"gamma": 1, "tau": 1, "theta": 0, "alpha": "1/2", "beta": "if(odd(n), 4/(n+3)^2, 2/(n+6))"},
    "start": {"x": "1"},
}
STATIONARY = {
    "operators": {"A": "x", "f": "|x|", "g": "0", "S": "x"},
    "set": {"L": 1, "lambda": 1, "alpha": "1/2", "delta": "1/(n+1)", "rho": 2, "theta": "1/2", "v": 1},
    "orbit": {"x": "1"},
}
FORMULA = {
    "operators": {"A": "0", "B": "0"},
    "set": {"gamma": 1, "eps": "1/2", "tau": 1, "theta": "1/(n+1)^2"},
    "start": {"x": ["0", "1"]},
}
SOUND = {
    "picard/reflection": CYCLE,
    "halpern/summable": SUMMABLE,
    "forward-backward/rotation": ROTATION,
    "viscosity/summable": VISCOUS,
    "inertial-like-anchored/zero": PARITY,
    "split-minimization/printed": STATIONARY,
    "inertial-like/positive": FORMULA,
}


def edited(table, edits):
    return table | {key: table.get(key, {}) | part if isinstance(part, dict) else part for key, part in edits.items()}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_offer_refutes_the_false_theorem_alone(theorem, name):
    assert refute_theorem(*theorem(name, SOUND[name]), 0).extra == {"origin": "offered"}
    assert offer_failure(*theorem(name.partition("/")[0], SOUND[name])) is not None


@pytest.mark.parametrize(
    ("name", "edits", "cause"),
    [
        ("picard/reflection", {"operators": {"T": "-1.000000000001*x"}}, "T is not nonexpansive"),
        ("picard/reflection", {"operators": {"T": "-x + N([-1, 1])"}}, "T is not nonexpansive"),
        ("picard/reflection", {"operators": {"T": "x + 1"}, "orbit": {"x": "n"}}, "no solution"),
        ("picard/reflection", {"orbit": {"x": ["1", "-1", "1"]}}, "next x"),
        ("picard/reflection", {"orbit": {"x": "if(n < 10^9, (-1)^n, 0)"}}, "next x"),
        ("picard/reflection", {"orbit": {"x": "0"}}, "as the theorem says"),
        ("picard/reflection", {"solution": "1"}, "1 is not a solution"),
        ("halpern/summable", {"set": {"a": "1/(n+1)"}}, "as the theorem says"),
        ("halpern/summable", {"set": {"a": "if(n = 5000000, -1/2, 1/(n+1)^2)"}}, "0 < a fails"),
        ("halpern/summable", {"set": {"a": "1/(n-7)^2"}}, "divisor"),
        ("halpern/summable", {"set": {"u": "2", "a": "1/sqrt(n+2)"}}, "no exact argument"),
        ("halpern/summable", {"set": {"u": "1"}, "solution": "0"}, "not the solution nearest"),
        ("forward-backward/rotation", {"operators": {"B": "(-x1/1000 - x2/2, x1/2)"}}, "B is not monotone"),
        ("forward-backward/rotation", {"operators": {"A": "(x1, x2)"}}, "as the theorem says"),
        ("forward-backward/rotation", {"operators": {"A": "N([1, 0] x [0, 1])"}}, "A is not maximal"),
        ("forward-backward/rotation", {"set": {"t": "2"}}, "t < 2*b fails"),
        ("forward-backward/rotation", {"set": {"t": "-1"}}, "parameter of J"),
        ("forward-backward/rotation", {"start": {"x": "0"}}, "as the theorem says"),
        ("viscosity/summable", {"set": {"k": "1"}}, "k < 1 fails"),
        ("split-minimization/printed", {"operators": {"f": "-x^2"}}, "f is not convex"),
        ("split-minimization/printed", {"operators": {"A": "x + 1"}}, "A is not linear"),
        ("split-minimization/printed", {"operators": {"f": "0"}}, "as the theorem says"),
        ("split-minimization/printed", {"set": {"delta": "1/(n+1)^2"}}, "sum(delta) = oo fails"),
    ],
)
def test_a_faulty_offer_is_rejected_with_its_cause(theorem, name, edits, cause):
    assert cause in offer_failure(*theorem(name, edited(SOUND[name], edits)))


def test_the_search_goes_on_after_a_faulty_offer(theorem):
    outcome = refute_theorem(*theorem("picard/reflection", edited(CYCLE, {"orbit": {"x": "0"}})), 0)
    assert outcome.extra["origin"] == "found"
    assert outcome.details[-1] == outcome.extra["offer_failure"]


def test_an_assumption_on_the_iterates_is_checked_along_the_orbit(theorem):
    for bound, holds in ((2, True), (1.99, False)):
        found = theorem("picard/reflection", CYCLE, assume={"near": f"|x[n+1] - x[n]| <= {bound}"})
        assert (offer_failure(*found) is None) == holds


def test_an_assumption_on_z_must_hold_at_every_solution(theorem):
    assume = {"origin": "|z| = 0"}
    assert offer_failure(*theorem("picard/reflection", CYCLE, assume=assume)) is None
    assert "not proved" in offer_failure(*theorem("halpern/summable", SUMMABLE, assume=assume))


def test_a_limit_that_is_not_one_point_refutes_nothing(theorem):
    offer = edited(SUMMABLE, {"solution": "0"})
    assert offer_failure(*theorem("halpern/summable", offer, converges_to="nearest(z/2)")) is None
    assert "single point" in offer_failure(*theorem("halpern/summable", offer, converges_to="nearest(z)"))


def test_a_constant_cannot_follow_a_state(theorem):
    offer = {"operators": {"F": "x", "A": "0"}, "set": {"L": "1", "mu": "1"}, "orbit": {"x": "1", "s": "1"}}
    assert offer_failure(*theorem("adaptive-tseng/closed-bound", offer)) is None
    assert "is a constant" in offer_failure(
        *theorem("adaptive-tseng/closed-bound", edited(offer, {"set": {"mu": "s"}}))
    )


@pytest.mark.parametrize(
    ("edits", "path", "cause"),
    [
        ({"orbits": "1"}, ("orbits",), "did you mean 'orbit'"),
        ({"dimension": 9}, ("dimension",), "from 1 to 6"),
        ({"dimension": 2}, ("operators", "T"), "2 coordinates"),
        ({"operators": {"T": "x^4"}}, ("operators", "T"), "degree at most 3"),
        ({"operators": {"T": "a*x"}}, ("operators", "T"), "with numbers and x"),
        ({"operators": {"T": "max(0, x^2)"}}, ("operators", "T"), "piecewise"),
        ({"operators": {"T": "__import__('os')"}}, ("operators", "T"), ""),
        ({"operators": {"S": "x"}}, ("operators", "S"), "does not belong"),
        ({"operators": "x"}, ("operators",), "a table"),
        ({"set": {"a": "a[n-1]/2"}}, ("set",), "circular"),
        ({"set": {"a": "sum(1/n^2)"}}, ("set", "a"), "cannot hold a limit"),
        ({"set": {"u": "1/n"}}, ("set", "u"), "cannot depend on n"),
        ({"start": {"x": ["1", "2"]}}, ("start", "x"), "starts from x[1]"),
        ({"orbit": {"x": "1"}}, (), "either under"),
    ],
)
def test_a_malformed_table_is_an_input_error_with_its_place(theorem, edits, path, cause):
    setting = theorem("halpern")[0].setting
    read_instance(setting, SUMMABLE)
    with pytest.raises(NotationError) as error:
        read_instance(setting, edited(SUMMABLE, edits))
    assert error.value.path == path
    assert cause in error.value.cause
