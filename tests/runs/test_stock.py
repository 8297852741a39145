from fractions import Fraction

import numpy as np
import pytest

from lemmas.meaning.classes import CLASSES, Operator, Point, inequalities, sufficient
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.search.stock.edges import exponents
from lemmas.search.stock.operators import draw_members, slopes
from lemmas.search.stock.rules import options

SETTING = Setting(scalars=["L"], sequences=["a", "b"])


def offered(*conditions):
    return [show(rule.term) for rule in options(SETTING, "a", SETTING.conditions(conditions))]


@pytest.mark.parametrize(
    ("condition", "rule"),
    [
        ("sum(a^1.9) = oo", "1/(n + 1)^(10/19)"),
        ("sum((1 - a)^7) < oo", "1 - 1/(n + 1)^(1/7)"),
        ("a/a[n+1] <= 7", "if(even(n), 4/(n + 4), 1/7*(4/(n + 4)))"),
        ("if(n <= 3, a, 0) = 0", "if(n <= 3, 0, 0.75)"),
        ("limsup(a) < 2/L", "2/L*0.99"),
    ],
)
def test_a_rule_comes_from_the_hypothesis_at_whose_edge_it_is(condition, rule):
    assert rule in offered(condition)
    assert rule not in offered("a > 0")


def test_a_critical_exponent_allows_for_the_sequences_chosen_before():
    series = SETTING.conditions("sum(a*b^2) = oo")
    assert exponents("a", series, {"b": Fraction(1, 5)}) == [Fraction(3, 5)]
    assert exponents("a", series, {}) == [Fraction(1, 3), 1]


@pytest.mark.parametrize(
    "constants",
    [{name: 0.75} for name, cls in CLASSES.items() if cls.family != "set"]
    + [{"strongly_monotone": 1, "lipschitz": 2.25}, {"comonotone": -0.5, "lipschitz": 3}],
    ids=str,
)
def test_members_belong_to_their_classes(constants):
    classes = [(CLASSES[name], constant) for name, constant in constants.items()]
    operator = Operator("T", tuple((cls, None) for cls, _ in classes))
    slope = draw_members(operator, classes, 200, np.random.default_rng(0)).slope
    pair = Point(1, slope, slope.real / 2), Point(0, 0)
    found = inequalities(sufficient(classes), *pair, lambda u, v: np.real(u * np.conj(v)), fixed=True)
    assert len(set(slope)) > 2
    assert all(np.min(inequality.margin) > -1e-12 for inequality in found)


def test_classes_with_nothing_in_common_have_no_slopes():
    def both(low):
        return slopes(((CLASSES["strongly_monotone"], Fraction(low)), (CLASSES["lipschitz"], Fraction(1))))

    assert both(2) is None
    assert both(1)[:3] == (1, 1, ())
