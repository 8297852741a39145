"""What a formula means."""

from fractions import Fraction

import pytest

from lemmas.notation.printer import show
from lemmas.notation.terms import number

# as written, in plain signs, and a near miss that must be read differently
SAME = [
    ("3n", "3*n", "3 + n"),
    ("t(1 - t)", "t*(1 - t)", "t*1 - t"),
    ("2<u, v>", "2*inner(u, v)", "inner(2*u, v)"),
    ("t**2", "t^2", "t*2"),
    ("2^3^2", "2^(3^2)", "(2^3)^2"),
    ("-t^2", "-(t^2)", "(-t)^2"),
    ("2^-n", "2^(-n)", "2 - n"),
    ("t/r*L", "(t/r)*L", "t/(r*L)"),
    ("t^2(1 - t)", "(t^2)*(1 - t)", "t^(2*(1 - t))"),
    ("t[1 - {r + 1}]", "t*(1 - (r + 1))", "t*(1 - r + 1)"),
    ("|u|", "norm(u)", "norm(v)"),
    ("||u||", "norm(u)", "abs(norm(u))"),
    ("‖u‖²", "norm(u)^2", "norm(u)*2"),
    ("|t|", "abs(t)", "t"),
    ("|u||v|", "norm(u)*norm(v)", "norm(u)"),
    ("||u||||v||", "norm(u)*norm(v)", "abs(norm(u))*norm(v)"),
    ("||u| - |v||", "abs(norm(u) - norm(v))", "norm(u) - norm(v)"),
    ("|t| u |v|", "abs(t)*u*norm(v)", "norm(t*norm(u)*v)"),
    ("⟨u, v⟩ ≤ ‖u‖·‖v‖", "inner(u, v) <= norm(u)*norm(v)", "inner(u, v) < norm(u)*norm(v)"),
    ("<u,v>>=0", "inner(u, v) >= 0", "inner(u, v) > 0"),
    ("<u,v>=0", "inner(u, v) = 0", "inner(u, v) >= 0"),
    ("t=<u,v>", "t = inner(u, v)", "t <= inner(u, v)"),
    ("0<<u,v><1", "0 < inner(u, v) and inner(u, v) < 1", "0 < inner(u, v)"),
    ("t < ⟨u, v⟩ and r > 0", "t < inner(u, v) and r > 0", "t < inner(u, v) or r > 0"),
    ("if(t<r, <u,v>, 0) > 0", "if(t < r, inner(u, v), 0) > 0", "if(t > r, inner(u, v), 0) > 0"),
    ("θ", "theta[n]", "theta[n+1]"),
    ("θ_n + theta_n + θₙ", "theta + theta + theta", "theta + theta + theta*n"),
    ("x_{n+1} − xₙ₋₁", "x[n+1] - x[n-1]", "x[n+1] - x[n]"),
    ("α_nθ_{n–1}", "alpha*theta[n-1]", "alpha*theta"),
    ("2γλβ", "2*gamma*lambda*beta", "2*gamma*lambda"),
    ("𝜃\u00a0—\u202f1\u200b", "theta - 1", "theta + 1"),
    ("n⁻²", "n^(-2)", "n - 2"),
    ("0 ∈ A(z) + B(z)", "0 in A(z) + B(z)", "0 in A(z) - B(z)"),
    ("∑(α) = ∞", "sum(alpha) = oo", "sum(alpha) < oo"),
    ("lim inf(α) ≥ 0", "liminf(alpha) >= 0", "inf(alpha) >= 0"),
    ("α ∈ (0, 1]", "0 < alpha <= 1", "0 < alpha < 1"),
    ("t in [0,2*gamma)", "0 <= t < 2*gamma", "0 < t < 2*gamma"),
    ("t in (0, oo)", "0 < t", "0 <= t"),
    ("sum(alpha) in [0, oo)", "0 <= sum(alpha) < oo", "0 <= sum(alpha)"),
    ("0 < r and t in (0, 1) and L > 0", "0 < r and (0 < t < 1) and L > 0", "0 < r and L > 0"),
    ("0 in (⟨u, v⟩u + A(z))", "0 in inner(u, v)*u + A(z)", "0 in u + A(z)"),
    ("max(0,1-t)", "max(0, 1 - t)", "max(0.1 - t)"),
    ("2e + E*I*Q", "2*e + E*I*Q", "2*exp(1) + E*I*Q"),
    ("0 in subdiff(g, z)", "0 = grad(g, z)", "0 in subdiff(f, z)"),
]


@pytest.mark.parametrize(("written", "plain", "other"), SAME)
def test_a_formula_is_read_as_meant(setting, written, plain, other):
    term = setting.parse(written)
    assert term == setting.parse(plain)
    assert term != setting.parse(other)
    assert show(setting.parse(show(term))) == show(term)


@pytest.mark.parametrize(("text", "value"), [("0.1", "1/10"), ("1e-12", "1/1000000000000"), ("1e−3", "1/1000")])
def test_decimals_are_exact(setting, text, value):
    assert setting.parse(text) == number(Fraction(value))


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("f(u) + <u, v>", "scalar"),
        ("V[n-1]", "scalar"),
        ("prox(f, r, u - r*grad(g, u))", "vector"),
        ("adj(T, T(P(C, u)))", "vector"),
        ("if(even(n), u, 0)", "vector"),
        ("u in C", "condition"),
        ("0 in B(z) + N(C, z) + subdiff(f, z)", "condition"),
        ("z = S(z)", "condition"),
    ],
)
def test_each_term_has_its_kind(setting, text, kind):
    assert setting.parse(text).kind == kind


def test_a_shift_reaches_into_definitions(setting):
    assert show(setting.body(setting.parse("V[n+1]"))) == "|x[n+1] - z|^2"
    assert show(setting.body(setting.parse("y[n+1]"))) == "x[n+1] + theta[n+1]*(x[n+1] - x[n])"
    assert setting.body(setting.parse("x[n]")) is None
