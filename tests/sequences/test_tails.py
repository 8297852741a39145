"""Continuing the values of a counterexample to whole sequences."""

from fractions import Fraction

import pytest

from lemmas.formulas import decide
from lemmas.meaning.setting import Setting
from lemmas.search.sequences.tails import schedules

SETTING = Setting(sequences=["a", "b", "t"])


@pytest.mark.parametrize(
    ("conditions", "window"),
    [
        (["0 < a < 1", "lim(a) = 0", "sum(a) = oo", "a[n+1] <= a"], {"a": {3: Fraction(1, 2), 4: Fraction(1, 3)}}),
        (["a + b = 1", "0 < a < 1", "liminf(a*b) > 0"], {"a": {1: Fraction(9, 10)}, "b": {1: Fraction(1, 10)}}),
        (["t > 0", "sum(t*|x[n] - x[n-1]|) < oo"], {"t": {1: Fraction(1, 2)}}),
    ],
)
def test_the_formulas_take_the_values_and_meet_the_conditions(conditions, window):
    found = schedules(SETTING, SETTING.conditions(conditions), {}, window)
    rules = {name: SETTING.parse(text) for name, text in found.items()}
    values = [f"n != {n} or {name} = {value}" for name in window for n, value in window[name].items()]
    assert {decide(SETTING, link, rules).verdict for link in SETTING.conditions(conditions + values)} == {"proved"}


def test_values_that_break_a_condition_have_no_continuation():
    window = {"a": {1: Fraction(1), 2: Fraction(2)}}
    assert schedules(SETTING, SETTING.conditions("a[n+1] <= a"), {}, window) is None
