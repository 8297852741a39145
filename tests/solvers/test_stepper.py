"""What the notation means in a run."""

import math

import mpmath
import numpy as np
import pytest

from lemmas.meaning.setting import Setting
from solvers import RunError
from solvers import operators as op
from solvers.stepper import Stepper

SETTING = Setting(
    scalars=["c"],
    sequences=["a", "b"],
    vectors=["u"],
    operators={"A": "maximal_monotone", "C": "convex_set", "T": "linear(9)", "f": "convex"},
    algorithm=["x[n+1] = a*x[n]"],
    let=["V = |x[n]|^2", "q = 1/c"],
)
OPERATORS = {"A": op.L1(), "C": op.Ball(5), "T": op.Affine([[1, 0], [0, 2], [1, 1]]), "f": op.L1(2)}
both = pytest.mark.parametrize("digits", [None, 30])


def stepper(texts, digits=None, starts=([3, 4],), **values):
    values = {"a": "1/2", "b": "1/c", "c": 0, "u": [6, 8]} | values
    return Stepper(SETTING, OPERATORS, values, {"x": starts}, [SETTING.parse(text) for text in texts], digits)


@both
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("min(2, 1/c)", 2), ("min(2, 3*q)", 2), ("min(2, b)", 2), ("min(2, 1/(c + 1))", 1),
        ("min(2, c/c)", math.nan), ("min(2, -1/c)", math.nan), ("max(2, 1/c)", math.nan), ("1/(1/c)", math.nan),
        ("if(c > 0, 1/c, 7)", 7), ("if(c = 0, 1/c, 7)", math.nan), ("if(1/c > 0, 1, 2)", math.nan),
        ("if(c > 0 and 1/c > 1, 1, 2)", 2), ("if(c = 0 or 1/c > 1, 1, 2)", 1),
        ("sqrt(c - 1)", math.nan), ("log(c)", math.nan), ("c^(-1)", math.nan), ("(c - 8)^(1/3)", math.nan),
        ("(-1)^n", -1), ("c^c", 1), ("floor(7/2) + cos(pi) + exp(c) + sin(c)", 3),
        ("|J(A, c, u)|", 10), ("|J(A, c - 1, u)|", math.nan), ("|J(A, n - 1, u)|", 10), ("|J(A, n + 5, u)|", 2),
        ("|P(C, u)|", 5), ("f(x[n])", 14), ("<T(u), T(u)> - <u, adj(T, T(u))>", 0), ("|T(0)| + |adj(T, 0)|", 0),
        ("|x[n+2]|", 1.25), ("|if(c > 0, T(u)/c, 0) - T(x[n])|^2", 122),
        ("odd(n)", 1), ("even(n)", 0), ("x[n] in C", 1), ("u in C", 0), ("u = 2*x[n]", 1), ("u != 2*x[n]", 0),
        ("0 in A(0)", 1), ("0 in A(u)", 0), ("u in x[n] + 2*N(C, x[n])", 1), ("-u in N(C, x[n])", 0),
    ],
)  # fmt: skip
def test_value(text, expected, digits):
    assert float(stepper([text], digits).step()[0]) == pytest.approx(expected, nan_ok=True)


def test_past_and_future_terms_agree_with_the_run():
    run = stepper(["V[n-1]", "V", "V[n+2]"], a="min(0.9, 1/(n*|x[n] - x[n-1]|))", starts=[[0, 1], [3, 4]])
    past, now, future = np.array([run.step() for _ in range(9)]).T
    assert run.window == {"x": -1}
    assert past.tolist() == [1, *now[:-1]]
    assert future[:-2].tolist() == now[2:].tolist()
    assert len(set(now)) == 9


@both
def test_each_instance_may_have_its_own_formula(digits):
    run = stepper(["a"], digits, a=["1/n", "c", 2, "1/n"], c=[5, 6, 7, 8])
    run.step()
    assert run.step()[0].tolist() == [0.5, 6, 2, 0.5]
    assert run.state()[:, 0].tolist() == [1.5, 108, 12, 1.5]


def test_other_states_are_carried():
    setting = Setting(sequences=["a"], algorithm=["t[n+1] = 2t", "y = y[n-1] + t*x[n]", "x[n+1] = a*y"])
    run = Stepper(setting, {}, {"a": "a[n-1] + 1"}, {"x": [[1]], "t": [1], "y": [[0]], "a": [0]})
    for _ in range(3):
        run.step()
    assert (run.state("t"), run.state("y")[0], run.state("a"), run.state()[0]) == (8, 27, 3, 81)


def test_the_global_precision_is_left_alone():
    before = mpmath.mp.dps
    third = stepper(["1/3"], 200).step()[0]
    assert abs(third * 3 - 1) < 1e-198
    assert mpmath.mp.dps == before


@pytest.mark.parametrize(
    ("texts", "values", "cause"),
    [
        ([], {"a": "b", "b": "a[n+1]"}, "reads 'a' itself"),
        (["lim(a)"], {}, "no value at a single step"),
        (["c"], {"a": [1, 2], "c": [1, 2, 3]}, "numbers of instances differ"),
        (["0 in A(u) + N(C, u)"], {}, "two set-valued terms"),
        ([], {"c": [[1]]}, "must be a number"),
    ],
)
def test_what_cannot_run_is_refused(texts, values, cause):
    with pytest.raises(RunError, match=cause):
        stepper(texts, **values)
