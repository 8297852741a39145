"""The evaluator in floats that every search shares."""

import numpy as np
import pytest

from lemmas.meaning.setting import Setting
from lemmas.search.floats import Floats, tabulated

SETTING = Setting(scalars=["a"], vectors=["u"])
VALUES = {"a": np.array([-1.0, 0.0, 2.0]), "u": np.array([3 + 4j, 0, 1j])}


def floats():
    return Floats(lambda term: VALUES[term.name], SETTING)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("|u| + <u, 2u>", [55, 0, 3]),
        ("1/a", [-1, np.nan, 0.5]),
        ("min(1/|u|, 3)", [0.2, 3, 1]),
        ("if(a != 0, 1/a, 7)", [-1, 7, 0.5]),
        ("if(1/a > 0, 1, 2)", [2, np.nan, 1]),
    ],
)
def test_what_has_no_value_is_nan(text, values):
    np.testing.assert_allclose(floats().value(SETTING.parse(text)), values)


@pytest.mark.parametrize(
    ("text", "truths"),
    [
        ("a >= 0", [0, 1, 1]),
        ("a > 0", [0, 0, 1]),
        ("a/10 + 2a/10 = 3a/10", [1, 1, 1]),
        ("1/a > 0", [0, np.nan, 1]),
        ("1/a > 0 or a = 0", [0, 1, 1]),
    ],
)
def test_a_condition_has_three_values(text, truths):
    np.testing.assert_array_equal(floats().truth(SETTING.parse(text)), truths)


def test_a_formula_is_tabulated():
    assert list(tabulated(SETTING.parse("if(even(n), 1/n, 0)"), np.arange(1.0, 5))) == [0, 0.5, 0, 0.25]
