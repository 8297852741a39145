"""Plain text that version 0.1 read in one way is still read in that way. `refused.txt` has the twins."""

import pytest

from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show

SETTING = Setting(
    scalars=["c", "k"],
    sequences=["a", "theta", "mu_1"],
    vectors=["u"],
    operators={"halfspace": "monotone"},
    let=["V = |x[n] - u|^2", "not = 1/c"],
)


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("max(a) <= 1", "max(a) <= 1"),
        ("a <= c (3.1)", "a <= c*3.1"),
        ("a_n+1 <= 2", "a + 1 <= 2"),
        ("θ_n(1 - theta) >= 0", "theta*(1 - theta) >= 0"),
        ("θ_n = theta", "theta = theta"),
        ("a(c)", "a*c"),
        ("a(k - 1)", "a*(k - 1)"),
        ("V(c)", "V*c"),
        ("not(u)", "not*u"),
        ("mu_1_n <= mu_1_{n+1}", "mu_1 <= mu_1[n+1]"),
        ("u = halfspace(u)", "u = halfspace(u)"),
    ],
)
def test_it_keeps_its_reading(text, reading):
    assert show(SETTING.parse(text)) == reading
