"""Input that a user of the Python functions may well give, and that must be understood or refused."""

import numpy as np
import pytest

from fejer import InputError, assert_rule, prove
from fejer.solvers import HalfSpace


@pytest.mark.parametrize(("membership", "verdict"), [("not in", "proved"), ("in", "refuted")])
def test_projecting_an_outside_point_brings_it_strictly_nearer(membership, verdict):
    assert prove("|P(C, u) - y| < |u - y|", assume=["y in C", f"u {membership} C"]).verdict == verdict


@pytest.mark.parametrize("scale", [1e-170, 1e170])
def test_a_half_space_is_the_same_at_any_scale_of_its_normal(scale):
    assert np.allclose(HalfSpace([scale, 0, 0], 0).at([1, 2, 3]), [0, 2, 3])


def test_a_schedule_may_be_a_bare_function():
    assert_rule(lambda n: 1 / (n + 1), ["lim(a) = 0", "sum(a) = oo"])
    with pytest.raises(AssertionError):
        assert_rule(lambda n: 1 / (n + 1) ** 2, ["lim(a) = 0", "sum(a) = oo"])


@pytest.mark.parametrize(
    ("rule", "false", "error"),
    [("a = ceil(1/n^2)", "lim(a) = 0", AssertionError), ("a = cbrt(1/n^2)", "sum(a) < oo", InputError)],
)
def test_a_function_is_never_taken_for_a_factor(rule, false, error):
    with pytest.raises(error):
        assert_rule(rule, [false])
