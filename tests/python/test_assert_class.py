"""A user's own operator against a class: in low precision, and for the classes that are no plain inequality."""

import numpy as np
import pytest

from fejer import assert_class
from fejer.solvers import Custom


def single(function):
    return lambda *arguments: function(*(np.float32(argument) for argument in arguments))


def ball(x):
    return x / max(1, np.linalg.norm(x))


def soft(r, x):
    return np.sign(x) * np.maximum(abs(x) - r, 0)


TURN = np.array([[0.6, 0.8], [-0.8, 0.6]], dtype=np.float32)


@pytest.mark.parametrize(
    ("operator", "true", "false"),
    [
        (lambda x: ball(x).astype(np.float32), "convex_set", "contraction(0.99)"),
        (single(ball), "firmly_nonexpansive", "cocoercive(1.01)"),
        (single(lambda x: 100 * np.tanh(x)), "smooth_convex(100)", "lipschitz(98)"),
        (single(lambda x: TURN @ x), "linear(1)", "linear(0.999)"),
        (TURN, "nonexpansive", "contraction(0.999)"),
        (Custom(resolvent=single(soft)), "convex", "strongly_convex(0.1)"),
        (Custom(resolvent=soft), ["convex", "lipschitz(1.42)"], ["convex", "lipschitz(1.4)"]),
        (lambda x: x / (1 + x @ x), "pseudomonotone", "monotone"),
        (np.sin, "smooth(1)", "pseudomonotone"),
        (Custom(resolvent=lambda r, x: x / (1 - r)), "weakly_convex(1)", "weakly_convex(0.9)"),
        (lambda x: -2 * x, "demicontractive(1/3)", "demicontractive(0.3)"),
    ],
)
def test_a_true_class_passes_and_a_false_one_fails(operator, true, false):
    fixed = {"fixed_point": [0, 0]} if "demi" in true else {}
    assert_class(operator, true, 2, examples=60, **fixed)
    with pytest.raises(AssertionError, match="the operator is not"):
        assert_class(operator, false, 2, **fixed)


def test_the_tolerance_can_be_set():
    assert_class(lambda x: ball(x).round(5), "convex_set", 2, examples=60, tolerance=1e-5)
    for operator, tolerance in [(lambda x: ball(x).round(5), None), (single(ball), 1e-12)]:
        with pytest.raises(AssertionError):
            assert_class(operator, "convex_set", 2, tolerance=tolerance)
