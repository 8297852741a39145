"""A counterexample is accepted only if the rest of its run is shown to meet the assumptions."""

from contextlib import suppress

import pytest

from lemmas.checker.steps.evidence import check_refuted
from lemmas.formulas.numbers import Rejected
from verify.model import Audit

BALL = "sup(|x[n]|) <= 1000"


def accepts(algorithm, tail, assume=BALL, slope="1/2", values=(), **more):
    """Whether the run from x = 1, with `B(v) = slope*v`, refutes that x stays where it is."""
    keys = {"sequences": ["a"], "operators": {"B": "monotone"}, "assume": {"kept": assume}}
    setting = Audit(algorithm=algorithm, **keys).setting
    operator = {"matrix": [[slope]], "offset": ["0"], "weight": "0", "box": []}
    given = {"n": "1", "x[n]": ["1"], "x[n-1]": ["1"], "a": "1", **dict(values)}
    data = {"dimension": 1, "values": given, "operators": {"B": operator}, **more}
    if tail is not None:
        data["tail"] = {"since": 2, "bounds": {BALL: "1000"}, **tail}
    with suppress(Rejected):
        return bool(check_refuted(setting, setting.parse("x[n+1] = x[n]"), (), {"counterexample": data}))
    return False


GRADIENT = "x[n+1] = x[n] - a*B(x[n])"
HEAVY = "x[n+1] = x[n] - B(x[n]) + (x[n] - x[n-1])/2"


def test_a_bound_needs_an_argument():
    assert accepts(GRADIENT, {"region": []})
    assert not accepts(GRADIENT, None)
    assert not accepts(GRADIENT, {})


def test_a_run_that_leaves_the_ball_late_is_no_run():
    assert accepts(GRADIENT, {"region": []}, slope="2")
    assert not accepts(GRADIENT, {"region": [], "depth": 8}, slope="2001/1000")


@pytest.mark.parametrize(("formula", "stays"), [("1/n", True), ("1 + (n - 1)/1000", False)])
def test_a_sequence_is_followed_for_every_n(formula, stays):
    assert accepts(GRADIENT, {"region": []}, sequences={"a": formula}) == stays


@pytest.mark.parametrize(("formula", "stays"), [("if(odd(n), 1, 3)", True), ("if(odd(n), 1, 7)", False)])
def test_both_parities_are_followed(formula, stays):
    assert accepts(GRADIENT, {"region": [], "depth": 1}, sequences={"a": formula}) == stays


def test_a_sequence_must_have_settled():
    assert accepts(GRADIENT, {"region": []}, values={"a[n+1]": "2"})
    assert not accepts(GRADIENT, {"region": []}, values={"a[n+9]": "100"})


def test_inertia_may_need_several_steps():
    assert not accepts(HEAVY, {"region": [], "depth": 1})
    assert accepts(HEAVY, {"region": [], "depth": 4})


def test_the_region_must_hold_where_the_tail_begins():
    assert accepts(GRADIENT, {"region": ["|x[n]| <= 1/2"]})
    assert not accepts(GRADIENT, {"region": ["|x[n]| <= 1/100"]})


def test_a_condition_with_no_value_is_not_met():
    algorithm = "x[n+1] = x[n] - B(x[n])/max(1, |x[n]|/1000)"
    assert accepts(algorithm, {"region": ["|x[n]| <= 1"]}, assume="0/(|x[n]| + 1) = 0")
    assert not accepts(algorithm, {"region": ["|x[n]| <= 1"]}, assume="0/(|x[n]| - 1/1024) = 0")


def test_a_period_is_checked():
    assert accepts(GRADIENT, {"period": 2}, slope="2")
    assert not accepts(GRADIENT, {"period": 1}, slope="2")
    assert not accepts(GRADIENT, {"period": 2}, slope="3")
