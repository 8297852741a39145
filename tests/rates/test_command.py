"""`fejer rate` as it is typed: its options, its output and its errors."""

import json
from fractions import Fraction
from pathlib import Path

import msgspec
import pytest

import verify
from lemmas.checker.steps.evidence import check_proved, check_refuted
from lemmas.formulas.numbers import Rejected
from verify.cli import main
from verify.model import Audit

FORWARD_BACKWARD = """
scalars = ["r", "L"]
sequences = ["t"]
solution = "0 in grad(f, z) + subdiff(g, z)"
algorithm = "x[n+1] = x[n] + t*(prox(g, r, x[n] - r*grad(f, x[n])) - x[n])"
operators = { f = ["smooth_convex(L)", "strongly_convex(L/10)"], g = "convex" }
assume = { step = "0 < r < 3/L", scale = "L = 1000", slow = "sum(t) = oo" }
"""
GRADIENT = """
solution = "grad(f, z) = 0"
algorithm = "x[n+1] = x[n] - grad(f, x[n])"
operators = { f = "smooth_convex(1)" }
"""
HALPERN = """
start = 0
solution = "z = T(z)"
algorithm = "x[n+1] = x[0]/(n + 2) + (1 - 1/(n + 2))*T(x[n])"
operators = { T = "nonexpansive" }
"""
SHADOW = """
solution = "0 in A(z) + B(z)"
algorithm = ["v = J(B, 1, x[n])", "x[n+1] = x[n] + J(A, 1, 2*v - x[n]) - v"]
operators = { A = ["maximal_monotone", "strongly_monotone(1)"], B = ["maximal_monotone", "cocoercive(1)"] }
"""
HEAVY_BALL = (Path(__file__).parent / "linear" / "heavy-ball.toml").read_text(encoding="utf-8")
SET = ("--set", "r=1/L", "--set", "t=1")


@pytest.fixture
def rate(tmp_path, monkeypatch, capsys):
    """The exit status, the output and the errors, for a file with this text."""
    monkeypatch.chdir(tmp_path)

    def run(text, *words):
        Path("method.toml").write_text(text, encoding="utf-8")
        return main(["rate", "method.toml", *words]), *capsys.readouterr()

    return run


def bounds(rate, text, *words):
    status, out, _ = rate(text, *words, "--json")
    [result] = json.loads(out)["results"]
    assert status == (result["high"] is None)
    return Fraction(result["low"]), result["high"] and Fraction(result["high"]), result


@pytest.mark.parametrize(
    ("text", "words", "known"),
    [
        (FORWARD_BACKWARD, SET, "81/100"),
        (FORWARD_BACKWARD, (*SET, "--of", "|x[n] - z|"), "9/10"),
        (FORWARD_BACKWARD, ("--set", "r=2.5/L", "--set", "t=1"), "9/4"),
        (FORWARD_BACKWARD, (*SET, "--steps", "2"), "6561/10000"),
        (GRADIENT, (), "1"),
    ],
)
def test_a_rational_rate_is_found_exactly(rate, text, words, known):
    assert bounds(rate, text, *words)[:2] == (Fraction(known), Fraction(known))


def test_the_output_shows_the_function_the_instance_and_what_was_set_aside(rate):
    status, out, _ = rate(FORWARD_BACKWARD, *SET, "--of", "f(x[n]) + g(x[n]) - f(z) - g(z)")
    assert status == 0 and "exactly 0.81" in out
    assert all(part in out for part in ("V = ", "V[n+1] <= 0.81*V", "f(v) = 50*v^2", "set aside: sum(t) = oo"))


def test_a_quantity_must_vanish_where_the_method_rests(rate):
    _, high, result = bounds(rate, SHADOW)
    assert high is None and result["verdict"] == "undecided" and "is not 0" in result["reason"]
    low, high, _ = bounds(rate, SHADOW, "--of", "|v - z|^2")
    assert 0 < low <= high < Fraction(1, 2)


def test_a_run_that_is_assumed_to_rest_gets_a_cause(rate):
    _, high, result = bounds(rate, GRADIENT + 'assume = { rest = "x[n] = z" }')
    assert high is None and "no vector free" in result["reason"]


def test_the_elements_of_an_inclusion_get_names(rate):
    text = SHADOW.replace('"cocoercive(1)"', '"strongly_monotone(1)"')
    low, high, result = bounds(rate, text, "--of", "|x[n+1] - x[n]|^2")
    assert result["evidence"]["audit"]["solution"] == ["a1 in A(z)", "a2 in B(z)", "0 = a1 + a2"]
    assert 0.999 < low <= 1 <= high < 1.001


@pytest.mark.parametrize(
    ("text", "of", "steps", "known"),
    [(GRADIENT, "f(x[n]) - f(z)", 3, Fraction(1, 14)), (HALPERN, "|x[n] - T(x[n])|^2", 5, Fraction(1, 9))],
)
def test_the_worst_case_after_some_steps_has_evidence_for_both_sides(rate, text, of, steps, known):
    low, high, result = bounds(rate, text, "--steps", str(steps), "--of", of, "--per", "|x[n] - z|^2")
    assert high == known and high * (1 - Fraction(1, 10**4)) < low <= high
    above, below = result["evidence"]["high"], result["evidence"]["low"]
    setting = msgspec.convert(result["evidence"]["audit"], Audit).setting.extended(let=above["let"])
    [claim], instance = above["claims"], {"counterexample": below["counterexample"]}
    true, false = setting.parse(claim["says"]), setting.parse(below["says"])
    check_proved(setting, true, (), claim["proof"])
    check_refuted(setting, false, (), instance)
    with pytest.raises(Rejected):
        check_proved(setting, false, (), claim["proof"])
    with pytest.raises(Rejected):
        check_refuted(setting, true, (), instance)


def test_a_step_that_reads_the_term_before_begins_one_index_later(rate):
    lagged = 'sequences = ["a"]\nsolution = "z = 0"\nalgorithm = "x[n+1] = a[n-1]*x[n]"\n'
    assert bounds(rate, lagged, "--steps", "2", "--set", "a=1/(n + 1)")[1] == Fraction(1, 6) ** 2
    assert bounds(rate, lagged.replace("a[n-1]", "a"), "--steps", "2", "--set", "a=1/(n + 1)")[1] == Fraction(1, 6) ** 2
    assert bounds(rate, lagged, "--steps", "2", "--set", "a=1/(n + 2)")[1] == Fraction(1, 12) ** 2


def test_an_assumption_still_binds_the_iterates_before_a_late_first_step(rate):
    text = 'sequences = ["a"]\nsolution = "z = 0"\nalgorithm = "x[n+1] = a[n-1]*x[n-1]"\n'
    words = "--steps", "1", "--set", "a=1/(n + 1)", "--per", "|x[n]|^2 + 1"
    assert bounds(rate, text, *words)[1] is None
    assert bounds(rate, text + 'assume = { ball = "|x[n]|^2 <= 1" }', *words)[1] == Fraction(1, 4)


def test_an_assumption_that_reads_the_term_before_leaves_the_first_step_free(rate):
    text = 'sequences = ["a"]\nvector_sequences = ["e"]\nsolution = "z = 0"\nalgorithm = "x[n+1] = x[n]/2 + e"\n'
    text += 'assume = { small = "|e|^2 <= a[n-1]*|x[n]|^2" }'
    words = "--steps", "1", "--set", "a=1/100"
    assert bounds(rate, text, *words)[1] is None
    assert bounds(rate, text.replace("a[n-1]", "a"), *words)[1] == Fraction(9, 25)
    assert Fraction(9, 25) <= bounds(rate, text, "--set", "a=1/100")[1] < Fraction(37, 100)


def test_an_equation_that_reads_the_term_before_gives_no_value_to_the_first(rate):
    text = 'sequences = ["a", "b"]\nsolution = "z = 0"\nalgorithm = "x[n+1] = a*x[n]"\nassume = { lag = "a = b[n-1]" }'
    words = "--steps", "1", "--set", "b=1/2"
    assert "needs a number for a" in rate(text, *words)[2]
    assert bounds(rate, text.replace("b[n-1]", "b"), *words)[1] == Fraction(1, 4)


def test_a_state_that_has_taken_a_step_is_not_arbitrary_in_an_instance(rate):
    text = 'sequences = ["a"]\nalgorithm = ["x[n+1] = a[n-1]*x[n] + y[n]", "y[n+1] = 0*x[n]"]'
    words = "--steps", "1", "--set", "a=1/2", "--of", "|x[n]|^2", "--per", "|x[n]|^2 + |y[n]|^2"
    low, high, _ = bounds(rate, text, *words)
    assert low <= Fraction(1, 4) <= high
    assert bounds(rate, text.replace("a[n-1]", "a"), *words)[:2] == (Fraction(5, 4), Fraction(5, 4))


def test_a_step_with_no_value_and_a_quantity_that_starts_at_zero_give_no_bound(rate):
    text = 'start = 0\nsequences = ["a"]\nsolution = "z = 0"\nalgorithm = "x[n+1] = a*x[n]"'
    assert "has no value" in bounds(rate, text, "--steps", "2", "--set", "a=1/n")[2]["reason"]
    at_rest = HEAVY_BALL + 'assume = { first = "x[0] = x[1]" }'
    assert "no multiple" in bounds(rate, at_rest, "--steps", "1", "--per", "|x[n] - x[n-1]|^2")[2]["reason"]


def test_a_negative_constant_is_not_bounded_below_by_zero(rate):
    words = "--steps", "1", "--per", "|x[n]|^2", "--json", "--of"
    for of, known in (("|x[n+1]|^2 - |x[n]|^2", (None, "-3/16")), ("|x[n]|^2 - |x[n+1]|^2", ("3/16", "3/16"))):
        [result] = json.loads(rate('algorithm = "x[n+1] = x[n]/2"', *words, of)[1])["results"]
        assert (result["low"], result["high"]) == known


def test_momentum_needs_its_first_iterates_bounded(rate):
    low, high, _ = bounds(rate, HEAVY_BALL, "--steps", "2")
    assert high is None and low >= 10**4
    at_rest = HEAVY_BALL + 'assume = { first = "x[0] = x[1]" }'
    low, high, _ = bounds(rate, at_rest, "--steps", "2")
    assert Fraction(78, 100) ** 2 <= high < low + 1e-4
    assert bounds(rate, at_rest)[:2] == bounds(rate, HEAVY_BALL)[:2]


@pytest.mark.parametrize(
    ("text", "words", "cause"),
    [
        (FORWARD_BACKWARD, (), "needs a number for r, t"),
        (FORWARD_BACKWARD, ("--set", "r=1", "--set", "t=1"), "contradict the assumption r < 3/L"),
        (FORWARD_BACKWARD, (*SET, "--set", "L=1"), "contradict the assumption L = 1000"),
        (FORWARD_BACKWARD, ("--set", "R=1"), "did you mean 'r'"),
        (FORWARD_BACKWARD, ("--set", "r=1/n"), "must be a number"),
        (FORWARD_BACKWARD, ("--set", "r=1/L", "--set", "t=1/n"), "the same step at every n"),
        (FORWARD_BACKWARD, ("--set", "r=1/L", "--set", "t=1/0"), "no value"),
        (FORWARD_BACKWARD, ("--set", "r"), "NAME=VALUE"),
        (GRADIENT, ("--of", "|x[n] - w|^2"), "'w'"),
        (GRADIENT, ("--of", "x[n]"), "vector"),
        (GRADIENT, ("--of", "|z|^2"), "read at n"),
        (GRADIENT, ("--of", "|x[n] - z|^3"), "squared norms"),
        (GRADIENT, ("--per", "|x[n] - z|^2"), "goes with --steps"),
        (GRADIENT, ("--steps", "0"), "from 1 to"),
        (GRADIENT.replace('solution = "grad(f, z) = 0"', ""), (), "no 'solution'"),
        ('claims = [{ id = "a", says = "1 > 0" }]', (), "needs an 'algorithm'"),
    ],
)
def test_bad_input_gets_its_cause(rate, text, words, cause):
    status, out, err = rate(text, *words)
    assert (status, out) == (2, "") and cause in err


def test_a_method_alone_has_a_rate_and_no_audit(tmp_path):
    (file := tmp_path / "method.toml").write_text(FORWARD_BACKWARD, encoding="utf-8")
    assert verify.rate(file, set={"r": Fraction(1, 1000), "t": 1}).extra["high"] == "81/100"
    with pytest.raises(verify.InputError, match="nothing to check"):
        verify.audit(file)


@pytest.mark.parametrize("words", [(), ("--steps", "1")])
def test_the_proofs_are_printed_on_request(rate, words):
    brief, whole = (rate(FORWARD_BACKWARD, *SET, *words, *more)[1] for more in ((), ("--proofs",)))
    assert "convex" in whole and "convex" not in brief
