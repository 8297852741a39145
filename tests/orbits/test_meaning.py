"""An offer refutes a theorem only as a whole run of it. Each case is a sound offer, and a twin that is not."""

import pytest

from verify.checks.refutations import offer_failure, recheck_theorem, refute_theorem
from verify.model import Outcome
from verify.reading.schema import to_audit

REFLECTION = {"operators": {"T": "nonexpansive"}, "solution": "z = T(z)", "algorithm": "x[n+1] = T(x[n])"}
SWING = {"operators": {"T": "-x"}, "start": {"x": "1"}}


def statement(file, offer=None, **theorem):
    if offer is not None:
        theorem["counterexample"] = offer
    audit = to_audit(file | {"theorems": [{"id": "t", **theorem}]})
    return audit, audit.theorems[0]


def failure(file, offer, **theorem):
    return offer_failure(*statement(file, offer, **theorem))


@pytest.mark.parametrize(
    ("met", "missed"),
    [
        ("|x[1]| = 1", "|x[1]| = 2"),
        ("x[3] = x[1]", "x[2] = x[1]"),
        ("x[1] != z", "x[1] = z"),
        ("|x[n]| = |x[1]|", "x[n] = x[1]"),
        ("x[n] = x[n-2]", "x[n] = x[n-1]"),
        ("|x[n]| > 0 or n < 0", "1/(|x[n]| - 1) > 0 or n < 0"),
        ("eventually(|x[n]|*n > 7)", "|x[n]|*n > 7"),
        ("sum(|x[n]|/n^2) < oo", "sum(|x[n]|/n) < oo"),
    ],
)
def test_assumptions_on_the_run(met, missed):
    assert failure(REFLECTION, SWING, assume=[met]) is None
    assert "assumption" in failure(REFLECTION, SWING, assume=[missed])


@pytest.mark.parametrize(
    ("met", "missed"),
    [
        ("a[1] = 0", "a[0] = 0"),
        ("V[1] >= 0", "V[0] >= 0"),
        ("w[2] = 0", "w[1] = 0"),
        ("sum(a*abs(f(x[n] - x[n]))) < oo", "sum(a*abs(f(x[n]))) < oo"),
        ("lim(a*|prox(f, 1, x[n-1])|) = 0", "lim(a*|prox(f, a - 1, x[n-1])|) = 0"),
        ("sum(a*|P(halfspace(z, z, -1), x[n])|) < oo", "sum(a*|P(halfspace(z, z, 1), x[n])|) < oo"),
    ],
)
def test_an_assumption_that_holds_whatever_the_iterates_do_must_have_a_value(met, missed):
    operators = {"T": "nonexpansive", "f": "convex"}
    file = REFLECTION | {"sequences": ["a"], "let": ["V = |x[n]|^2", "w = a[n-1]"], "operators": operators}
    offer = SWING | {"operators": {"T": "-x", "f": "indicator([0, oo])"}, "set": {"a": "0"}}
    assert failure(file, offer, assume=[met]) is None
    assert failure(file, offer, assume=[missed]) is not None


@pytest.mark.parametrize("name", ["a", "|e|"])
def test_the_first_term_of_a_rule_reads_the_first_iterate(name):
    file = REFLECTION | {"sequences": ["a"], "vector_sequences": ["e"], "operators": {"T": "lipschitz(2)"}}
    offer = {"operators": {"T": "2*x"}, "set": {"a": "|x[n]|", "e": "x"}, "start": {"x": "1"}}
    first = name.replace("a", "a[1]").replace("e", "e[1]")
    assert failure(file, offer, assume=[f"{first} = 1"]) is None
    assert "assumption" in failure(file, offer, assume=[f"{name} <= {first}"])


@pytest.mark.parametrize(("error", "cause"), [("e[n-3]", "no value at the start"), ("e[n+1]", "its own value")])
def test_a_rule_reads_only_iterates_that_exist(error, cause):
    file, offer = REFLECTION | {"vector_sequences": ["e"]}, SWING | {"set": {"e": "x"}}
    assert failure(file | {"algorithm": "x[n+1] = T(x[n]) + 0*e[n]"}, offer) is None
    assert cause in failure(file | {"algorithm": f"x[n+1] = T(x[n]) + 0*{error}"}, offer)


@pytest.mark.parametrize(
    ("step", "has_value"),
    [
        ("T(x[n])/|x[n]|", True),
        ("T(x[n]) + 0*x[n]/(|x[n]| - 1)", False),
        ("T(x[n])*(n - 1000)/(n - 1000)", False),
        ("P(halfspace(0*x[n], x[n], -1), T(x[n]))", True),
        ("P(halfspace(0*x[n], x[n], 1), T(x[n]))", False),
    ],
)
def test_a_step_with_no_value_refutes_nothing(step, has_value):
    assert (failure(REFLECTION | {"algorithm": f"x[n+1] = {step}"}, SWING) is None) == has_value


@pytest.mark.parametrize(("bound", "ends"), [(1, True), (0, False)])
def test_a_search_must_end(bound, ends):
    algorithm = [f"t = backtrack(4, 1/2, t <= {bound})", "x[n+1] = t*T(x[n])"]
    assert (failure(REFLECTION | {"algorithm": algorithm}, SWING) is None) == ends


def test_any_solution_is_an_allowed_limit_unless_the_nearest_is_stated():
    offer = {"operators": {"T": "max(-1, min(1, x))"}, "start": {"x": "5"}}
    assert "as the theorem says" in failure(REFLECTION, offer)
    assert "as the theorem says" in failure(REFLECTION, offer, converges_to="nearest(x[1])")
    assert failure(REFLECTION, offer, converges_to="nearest(0)") is None


def test_each_unknown_must_converge():
    file = {"unknowns": {"p": "x", "q": "y"}, "operators": {"T": "nonexpansive"}, "solution": ["p = 0", "q = T(q)"]}
    offer = {"operators": {"T": "-x"}, "start": {"x": "1", "y": "1"}, "solution": {"p": "0", "q": "0"}}
    assert failure(file | {"algorithm": ["x[n+1] = x[n]/2", "y[n+1] = T(y[n])"]}, offer) is None
    assert "as the theorem says" in failure(file | {"algorithm": ["x[n+1] = x[n]/2", "y[n+1] = T(y[n])/2"]}, offer)


@pytest.mark.parametrize(
    ("classes", "member", "stranger"),
    [
        ("nonexpansive", "max(-x, x - 2)", "max(-x, 1.01*x - 2)"),
        ("quasi_nonexpansive", "if(x > 1, (x + 1)/2, 0)", "if(x > 1, x + 1, 0)"),
        (["quasi_nonexpansive", "demiclosed"], "max(0, x/2)", "if(x > 1, (x + 1)/2, 0)"),
        ("demicontractive(1/2)", "min(0, -3*x)", "min(0, -3.01*x)"),
        ("pseudomonotone", "max(1/2, 1 - x)", "max(-1/2, 1 - x)"),
        ("monotone", "x^3", "x^3 - x/100"),
        ("lipschitz(1000)", "1000*x", "x^3"),
        ("comonotone(-1)", "-x", "-x/2"),
        ("linear(1)", "-x", "max(0, x)"),
        ("convex", "x^4/4", "x^4/4 - x^2/100"),
        ("smooth(1)", "-max(0, x)^2/2", "-max(0, x)^2"),
        ("smooth_convex(1)", "max(0, x)^2/2", "if(x > 0, x^2/2 + 1, 0)"),
        ("weakly_convex(1)", "-x^2/2 + |x|", "-x^2"),
        (["convex", "lipschitz(1)"], "|x| - 1", "x + |x|"),
    ],
)
def test_an_operator_must_be_in_its_classes(classes, member, stranger):
    file = {"operators": {"F": classes}, "solution": "z = 0", "algorithm": "x[n+1] = -x[n]"}
    assert failure(file, SWING | {"operators": {"F": member}}) is None
    assert "F is not" in failure(file, SWING | {"operators": {"F": stranger}})


def test_a_function_keeps_its_constant():
    file = {"operators": {"f": "convex"}, "solution": "f(z) <= 0", "algorithm": "x[n+1] = x[n]"}
    assert failure(file, SWING | {"operators": {"f": "|x| - 1/2"}}) is None
    assert "as the theorem says" in failure(file, SWING | {"operators": {"f": "|x| - 1"}})
    assert "no solution" in failure(file, SWING | {"operators": {"f": "x^2 + 1"}})


def test_six_dimensions():
    def offer(last):
        return {
            "dimension": 6,
            "operators": {"T": f"(x2, x3, x4, x5, x6, {last})"},
            "start": {"x": "(1, 0, 0, 0, 0, 0)"},
        }

    assert failure(REFLECTION, offer("x1")) is None
    assert "as the theorem says" in failure(REFLECTION, offer("x1/2"))


CAPPED = {
    "scalars": ["c"],
    "operators": {"T": "lipschitz(2)"},
    "solution": "z = T(z)",
    "algorithm": [
        "w = x[n] + if(x[n] != x[n-1], min(c/|x[n] - x[n-1]|, 1), 1)*(x[n] - x[n-1])",
        "x[n+1] = T(w)",
    ],
}
SPIRAL = {
    "dimension": 2,
    "operators": {"T": "(x1 - x2, x1 + x2)"},
    "set": {"c": "1"},
    "start": {"x": "(10, 0)"},
    "solution": "0",
}
OUTSIDE = "s3^2 + s4^2 >= 100"


@pytest.mark.parametrize(
    ("table", "region", "cause"),
    [
        ({}, {}, None),
        ({"set": {"c": "2"}}, {}, "stay near"),
        ({"start": {"x": "(1, 0)"}}, {}, "not in the region"),
        ({"operators": {"T": "(x1/2 - x2/2, x1/2 + x2/2)"}, "start": {"x": "(99, 0)"}}, {}, "keep the states"),
        ({}, {"even": "s3^2 >= 0", "odd": "s3^2 >= 0"}, "from the stated limit"),
        ({}, {"loose": "x"}, "no vector that a step computes"),
    ],
)
def test_a_region_must_be_entered_and_kept_and_be_off_the_limit(table, region, cause):
    argument = {"even": OUTSIDE, "odd": OUTSIDE, "loose": "w"} | region
    evidence = {"counterexample": SPIRAL | table, "argument": argument, "head": 1}
    found = recheck_theorem(*statement(CAPPED), Outcome(verdict="refuted", reason="", evidence=evidence))
    assert found is None if cause is None else cause in found


def test_a_spiral_with_capped_inertia_is_found():
    file = CAPPED | {"operators": {"T": ["monotone", "lipschitz(1)"]}, "solution": "T(z) = 0"}
    file |= {"algorithm": [CAPPED["algorithm"][0], "x[n+1] = w - T(w)"]}
    assert refute_theorem(*statement(file, assume=["c > 0"]), 0, "quick").verdict == "refuted"
