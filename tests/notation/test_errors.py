"""A formula that cannot be read, or could be misread, is refused at the right character and with its cause."""

import pytest

from lemmas.errors import NotationError

# the text, with » before the character to blame; a part of the cause
MISTAKES = [
    ("1/2»n", "ambiguous"),
    ("1/2»|u|^2", "ambiguous"),
    ("x»(n+1)", "x[n+1] for an index"),
    ("theta»(n)^2", "theta[n] for an index"),
    ("1»½", "mixed number"),
    ("0 < t < 0»,5", "decimal comma"),
    ("min(0»,5, t)", "decimal comma"),
    ("max(t,0»,5)", "decimal comma"),
    ("t in (0, 0»,5)", "decimal comma"),
    ("1 »000", "no sign before it"),
    ("‖u‖² ≤ »thetta", "did you mean 'theta'?"),
    ("»infty", "write oo"),
    ("t »=< 1", "write <="),
    ("t »% 2", "no meaning"),
    ("»(t + 1", "never closed"),
    ("(t + 1»]", "closes no bracket"),
    ("|u| + »|v", "do not pair up"),
    ("t »+", "ends too soon"),
    ("t»[n+1]", "takes no index"),
    ("x»[2n]", "an index is n plus or minus"),
    ("u + »1", "a vector is needed"),
    ("u*»v", "inner product"),
    ("»u^2", "|u|^2"),
    ("u »<= v", "no order"),
    ("|»A(u)|", "set-valued"),
    ("J(»S, r, u)", "monotone operator"),
    ("grad(»f, u)", "smooth_convex"),
    ("»J(A, u)", "takes 3 arguments"),
    ("J(r*A», u)", "bare name of an operator"),
    ("Res(A», r, u)", "takes no list"),
    ("»C(u)", "is a set"),
    ("»", "empty"),
]

# past a limit, and well within it
LIMITS = {
    "tower": ("9^9^9^9", "9^9^2"),
    "exponent": ("n^100000", "n^1000"),
    "power of a name": ("big^9999", "big^2"),
    "product of powers": ("big*big*big*big", "big*big"),
    "digits": ("1e99999", "1e300"),
    "brackets": ("(" * 500 + "t" + ")" * 500, "(" * 30 + "t" + ")" * 30),
    "bars": ("|" * 500 + "t" + "|" * 500, "|" * 20 + "t" + "|" * 20),
    "signs": ("-" * 5000 + "t", "-" * 20 + "t"),
    "factors": ("(" * 30 + "t" + ("*t" * 50 + ")") * 30, "t" + "*t" * 50),
    "steps": ("x[n+1000000]", "x[n+30]"),
    "length": ("t+" * 20_000 + "t", "t+" * 500 + "t"),
}


@pytest.mark.parametrize(("marked", "cause"), MISTAKES)
def test_a_mistake_is_placed_and_named(setting, marked, cause):
    with pytest.raises(NotationError) as caught:
        setting.parse(marked.replace("»", ""))
    assert cause in caught.value.cause
    assert caught.value.offset == marked.index("»")


@pytest.mark.parametrize("name", LIMITS)
def test_a_limit_refuses_only_what_is_past_it(setting, name):
    past, within = LIMITS[name]
    with pytest.raises(NotationError, match="limit"):
        setting.parse(past)
    assert setting.parse(within).kind in ("scalar", "vector")
