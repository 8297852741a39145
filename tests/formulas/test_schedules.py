"""`assert_rule` on functions, sympy expressions and generators."""

import functools
import math
from math import sqrt

import numpy as np
import pytest
import sympy

from verify import InputError, assert_rule

ANCHOR = ["0 < a < 1", "lim(a) = 0", "sum(a) = oo"]
MOMENTUM = ["t >= (n + 1)/2", "t[n+1]^2 - t[n+1] <= t^2", "sum(1/t^2) < oo"]
n, c = sympy.Symbol("n"), sympy.Symbol("c", positive=True)


def decay(k, power):
    return 1 / float(k + 1) ** power


class Schedule:
    def __init__(self, power):
        self.power = power

    def __call__(self, n):
        return (n + 1) ** -self.power

    def warm(self, epoch):
        if epoch < 10:
            return 0.5
        return min(0.5, math.pow(epoch, -self.power))


FAMILIES = {
    "lambda": lambda p: lambda n: 1 / (n + 1) ** p,
    "math": lambda p: lambda n: math.exp(-p * math.log(n + 1)),
    "numpy": lambda p: lambda n: np.minimum(np.float64(0.5), np.power(n, -float(p))),
    "where": lambda p: lambda n: np.where(n % 2 == 0, 0.5 / n**p, 1 / (n + 1) ** 2),
    "helper": lambda p: lambda i: decay(i, p),
    "partial": lambda p: functools.partial(decay, power=p),
    "default": lambda p: lambda n, power=p: decay(n, power),
    "object": Schedule,
    "method": lambda p: Schedule(p).warm,
    "sympy": lambda p: 1 / (n + 1) ** p,
    "piecewise": lambda p: sympy.Piecewise((0.5, n < 4), (n**-p, True)),
    "symbol": lambda p: c / (c + sympy.ceiling(n) ** p),
    "sympy function": lambda p: lambda n: sympy.sqrt(n + 1) ** (-2 * p),
}


@pytest.mark.parametrize("family", FAMILIES)
def test_code_is_traced_and_decided_exactly(family):
    assert assert_rule(FAMILIES[family](1), ANCHOR) == "proved"
    with pytest.raises(AssertionError, match=r"sum\(a\) = oo: refuted"):
        assert_rule(FAMILIES[family](1.001), ANCHOR)


def test_parameters_are_constants():
    assert assert_rule(lambda L: 1 / L**2, "0 < t < 2/L^2", assume="L > 0") == "proved"
    with pytest.raises(AssertionError, match="with L = "):
        assert_rule(lambda L: 1 / L, "0 < t < 2/L^2", assume="L > 0")


def test_a_late_branch_is_found_where_values_would_miss_it():
    with pytest.raises(AssertionError, match="first fails at n = 7654321"):
        assert_rule(lambda n: 2 if n == 7654321 else 0.5, "a < 1")


def test_a_step_of_a_recursion_is_traced():
    assert assert_rule({"t[1]": 1, "t[n+1]": lambda t: (1 + sqrt(1 + 4 * t * t)) / 2}, MOMENTUM) == "proved"
    with pytest.raises(AssertionError, match="first fails at n = 1"):
        assert_rule({"t[1]": 1, "t[n+1]": lambda t: 1 + sqrt(1 + 4 * t * t) / 2}, MOMENTUM[1])


def momentum(first=1.0, slip=None):
    t, k = first, 1
    while True:
        yield t
        t, k = (1 + sqrt(1 + 4 * t * t)) / 2 + (k == slip), k + 1


def test_a_generator_is_tested_and_never_proved():
    assert assert_rule(momentum, MOMENTUM) == "supported"
    assert assert_rule({"t": momentum(), "b": "(t - 1)/t[n+1]"}, ["0 <= b < 1", "lim(b) = 1"]) == "supported"
    assert assert_rule(momentum, "t >= first", assume="first > 0") == "supported"
    with pytest.raises(AssertionError, match="first fails at n = 700, where"):
        assert_rule(momentum(slip=700), MOMENTUM)
    with pytest.raises(AssertionError, match="goes against"):
        assert_rule(momentum(), "sum(1/t) < oo")
    with pytest.raises(AssertionError, match="too few"):
        assert_rule(iter([0.5, 0.25]), "lim(a) = 0")


def test_what_cannot_be_traced_is_tested_with_a_warning():
    table = [0.5, 0.25, 0.75]
    with pytest.warns(UserWarning, match="no proof"):
        assert assert_rule(lambda n: table[n % 3], "0 < a < 1") == "supported"
    with pytest.raises(AssertionError, match=r"first fails at n = 2, where a = 0\.75"):
        assert_rule(lambda n: table[n % 3], "a < 0.7")
    with pytest.raises(AssertionError, match="no value at n = 3: IndexError"):
        assert_rule(lambda n: table[n], "a < 1")


def overridden(n):
    try:
        return {777: 2}[n]
    except Exception:
        return 0.5


@pytest.mark.parametrize(
    "rule",
    [overridden, lambda n: 2 if isinstance(n, int) and n == 777 else 0.5, lambda n: 2 if str(n) == "777" else 0.5],
)
def test_a_function_that_treats_a_symbol_unlike_a_number_is_not_proved(rule):
    with pytest.raises(AssertionError, match="first fails at n = 777"):
        assert_rule(rule, "a < 1")


def checked_step(L):
    if L <= 0:
        raise ValueError(f"L is {L}")
    return (math.sqrt(2) - 1) / L


def test_a_check_of_the_arguments_matters_only_where_it_fails():
    assert assert_rule({"r": checked_step}, "r*L = sqrt(2) - 1", assume="L > 0") == "proved"
    with pytest.raises(AssertionError, match="undefined"):
        assert_rule({"r": checked_step}, "r*L < 1", assume="L >= 0")


def accelerated(tau, sigma, g):
    theta = 1 / np.sqrt(1 + 2 * g * tau)
    return theta * tau, sigma / theta


def test_one_function_may_give_several_names():
    rule = {"tau[1]": "1/L", "sigma[1]": "1/L", "tau[n+1], sigma[n+1]": accelerated}
    assert assert_rule(rule, "tau*sigma*L^2 <= 1", assume=["L > 0", "g > 0"]) == "proved"
    with pytest.raises(AssertionError, match="refuted"):
        assert_rule(rule, "sigma[n+1] <= sigma", assume=["L > 0", "g > 0"])
    assert assert_rule({"a, b": ((1 / k, k) for k in range(1, 99))}, "a <= 1 <= b") == "supported"
    with pytest.raises(AssertionError, match="first fails at n = 2"):
        assert_rule({"a, b": ((1 / k, k) for k in range(1, 99))}, "b <= a")


def test_a_parameter_may_name_the_next_term_or_a_keyword():
    rule = {"t": "n", "b": lambda t, t_next, lambda_: lambda_ * t / t_next}
    assert assert_rule(rule, "b < 1", assume="0 < lambda <= 1") == "proved"
    with pytest.raises(AssertionError, match="refuted"):
        assert_rule(rule, "b < 1", assume="0 < lambda <= 2")


def test_a_misnamed_term_is_not_taken_for_a_constant():
    with pytest.raises(InputError, match="'t_old', which nothing else mentions"):
        assert_rule({"t[1]": 1, "t[n+1]": lambda t_old: t_old + 1}, "t >= n")


@pytest.mark.parametrize("rule", [[0.5, 0.25], None, sympy.zeta(n + 1), iter([]), {1: "n"}])
def test_what_is_no_rule_is_refused(rule):
    with pytest.raises(InputError):
        assert_rule(rule, "a < 1")
