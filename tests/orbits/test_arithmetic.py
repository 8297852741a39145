"""The checker's small tools, against independent computations."""

from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from lemmas.checker.orbits.letters import Letters
from lemmas.checker.orbits.operator_formulas import read_operator, write_operator
from lemmas.checker.orbits.ratios import ZERO
from lemmas.checker.orbits.spectrum import is_stable
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import INDEX

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)
coefficients = st.lists(st.integers(-9, 9), min_size=1, max_size=5)


@seeded
@given(coefficients, st.integers(1, 30))
def test_stability_agrees_with_the_roots(lower, leading):
    radius = np.abs(np.roots([leading, *reversed(lower)])).max()
    assume(abs(radius - 1) > 1e-3)
    assert is_stable([*map(fmpq, lower), fmpq(leading)]) == (radius < 1)


@pytest.mark.parametrize("on_the_circle", [[1, 1], [1, 0, 1], [25, -14, 25], [-1, 1, 2]])
def test_a_root_on_the_circle_is_not_stable(on_the_circle):
    assert not is_stable(list(map(fmpq, on_the_circle)))
    assert is_stable([c * fmpq(1001, 1000) ** k for k, c in enumerate(on_the_circle)])


@seeded
@given(coefficients, st.integers(-3, 12))
def test_the_signs_hold_every_sign_that_occurs(top, first):
    letters = Letters()
    n = letters.letter(INDEX)
    value = sum((n**k * c for k, c in enumerate(top)), ZERO) / (n * 2 - 5)
    seen = {np.sign(Fraction(sum(c * m**k for k, c in enumerate(top)), 2 * m - 5)) for m in range(first, first + 40)}
    assert seen <= letters.signs(value, first)
    assert letters.signs(n - first + 1, first) == {1}


@pytest.mark.parametrize(
    ("cls", "size", "text"),
    [
        ("nonexpansive", 1, "-x/2 + 1"),
        ("monotone", 2, "(x1 - 4*x2/3, x1 - 1)"),
        ("maximal_monotone", 1, "x - 1 + 2*subdiff(|x|) + N([0, oo])"),
        ("maximal_monotone", 2, "N([0, 0] x [-oo, oo])"),
        ("convex", 1, "x^2/2 + |x| + indicator([-1, 1/2])"),
        ("convex", 2, "x1^2 + x1*x2 - x2"),
        ("convex_set", 1, "[1, 2]"),
        ("convex_set", 3, "R^3"),
        ("convex_set", 3, "span((1, 1, 0), (0, 0, 2))"),
        ("maximal_monotone", 2, "N(span((1, 2)))"),
        ("quasi_nonexpansive", 1, "if(x > 1, (x + 1)/2, 0)"),
        ("convex", 1, "x^2/2 + 3*max(0, x - 1)^2 + |x|"),
    ],
)
def test_an_operator_is_written_as_it_is_read(cls, size, text):
    operator = Setting(operators={"T": cls}).operators["T"]
    assert write_operator(operator, read_operator(operator, text, size)) == text
