"""Rules with known answers, and what is said of them."""

import tomllib
from pathlib import Path

import msgspec
import pytest

from verify.checks.rules import check_rule, recheck_rule
from verify.model import Audit, Rule

CASES = {
    path.stem: msgspec.convert(tomllib.loads(path.read_text(encoding="utf-8")), Audit)
    for path in sorted((Path(__file__).parents[1] / "cases").glob("*.toml"))
}
RULES = {f"{name}/{rule.id}": (audit, rule) for name, audit in CASES.items() for rule in audit.rules}
STEP = "|x[n] - x[n-1]|"


@pytest.mark.parametrize("name", RULES)
def test_the_rules_of_the_cases_meet_their_expectations(name):
    audit, rule = RULES[name]
    for label, expect in rule.expect.items():
        found = check_rule(audit, rule, label)
        assert found.verdict in ([expect] if isinstance(expect, str) else expect), (label, found.reason)
        assert found.verdict == "undecided" or recheck_rule(audit, rule, label, found) is None


def test_limits_and_series(rule, known_row):
    formula, limit, series = known_row
    formula = f"a = {formula}"
    if limit == "none":
        assert rule(formula, "liminf(a) = limsup(a)").verdict == "refuted"
    else:
        assert rule(formula, f"lim(a) = {limit}").verdict == "proved"
    assert rule(formula, f"lim(a) = {'0' if limit in ('none', 'oo') else limit + ' + 1e-40'}").verdict == "refuted"
    expect = "undecided" if formula == "a = sin(log(n))" else "proved" if series == "converges" else "refuted"
    assert rule(formula, "-oo < sum(a) < oo").verdict == expect


def test_edge_cases(rule, rules_row):
    expect, condition, formulas, *assume = rules_row
    verdict, _, first_n = expect.partition(" ")
    found = rule(formulas, condition, *assume)
    assert found.verdict == verdict, found.reason
    assert not first_n or found.extra["first_n"] == int(first_n)


@pytest.mark.parametrize(
    ("formula", "condition", "message"),
    [
        ("1/(n - 7)^2", "a > 0", "a is undefined at n = 7: a division by 0"),
        ("1/(n*log(n))", "sum(a) = oo", "a is undefined at n = 1: a division by 0"),
        ("sqrt(1e6 - n)", "lim(a) = 0", "a is undefined at n = 1000001: the square root of a negative number"),
        ("log(50 - n)", "a < 9", "a is undefined at n = 50: the logarithm"),
        ("(3 - n)^0.5", "a >= 0", "a is undefined at n = 4: a negative number to a power"),
        ("1/(1 - (-1)^n)", "a > 0", "a is undefined at n = 2"),
        ("|n - 3|", "sum(1/a) = oo", "no value at n = 3"),
        (f"1/(n*{STEP})", "a >= 0", "a may be undefined at n = 1"),
        ("1 + (-1)^n", "lim(1/a) = 0", "no value at n = 1"),
        ("a[n-1]/2", "a >= 0", "circular: a -> a"),
    ],
)
def test_an_undefined_formula_gets_no_verdict_and_names_the_index(rule, formula, condition, message):
    found = rule(f"a = {formula}", condition)
    assert found.verdict == "undecided"
    assert message in found.reason


def test_the_start_moves_the_first_index(rule):
    assert rule("a = 1/(n*log(n))", "0 < a < 1", start=2).verdict == "proved"
    assert rule("a = 1/(n + 1)", "0 < a < 1", start=0).extra["first_n"] == 0
    assert rule("a = n^2", "a > 0", start=-3).extra["first_n"] == 0


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["a = 1 - cos(1/n)", "sum(a) < oo"], "behaves like 1/(2 n^2), so the series converges"),
        (["a = c/n^p", "sum(a) < oo", "p > 1", "c > 0"], "behaves like c/n^p"),
        (["a = 1/n^p", "sum(a) < oo", "p >= 1"], "with p = 1,"),
        (["a = -1/n", "sum(a) < oo"], "diverges to -oo"),
        (["a = log(log(n + 2))/10", "a < 1"], "too late to find"),
        ([f"t = min(1/2, 1/(n*{STEP}))", f"sum(t*{STEP}) < oo"], f"not guaranteed: it fails if {STEP} is 1"),
        ([f"t = min(1/2, 1/(n*{STEP})^2)", f"sum(t*{STEP}) < oo"], "is sqrt(2)/n or 1/n"),
        ([f"t = min(1/2, 1/(n^p*{STEP}))", f"sum(t*{STEP}) < oo", "p >= 1"], "not guaranteed: with p = 1, it fails if"),
    ],
)
def test_reasons(rule, arguments, reason):
    assert reason in rule(*arguments).reason


def symbolic(assume=(), **labels):
    entry = Rule(id="r", set={"a": "c/(n + 1)", "L": "2"}, assume=list(assume))
    return Audit(scalars=["c", "L", "k"], sequences=["a", "b"], assume=labels), entry


def test_a_condition_is_assumed_only_if_it_reads_no_name_that_the_rule_sets():
    labels = {"constant": "0 < c < L", "range": "0 < a < 1", "other": "b > 0", "more": "k > 0"}
    audit, entry = symbolic(**labels)
    assert [check_rule(audit, entry, label).verdict for label in labels] == ["refuted"] * 2 + ["undecided", "proved"]
    assert "does not set b" in check_rule(audit, entry, "other").reason
    assert check_rule(*symbolic(["c < 2"], **labels), "constant").verdict == "proved"
    assert check_rule(*symbolic(**labels | {"constant": "0 < c < 2"}), "range").verdict == "proved"
    assert check_rule(*symbolic(**labels | {"constant": "0 < c <= 2"}), "range").extra["constants"] == {"c": "2"}


def test_constants_that_refute_must_admit_the_sequences_left_unset():
    audit, entry = symbolic(range="a < 1", other="0 < b < 1", tied="0 < c <= b")
    assert check_rule(audit, entry, "range").verdict == "undecided"
    audit, entry = symbolic(range="a < 1", other="b > 0", tied="0 < c <= b")
    found = check_rule(audit, entry, "range")
    assert found.verdict == "refuted" and recheck_rule(audit, entry, "range", found) is None
    forged = msgspec.structs.replace(found, evidence=found.evidence | {"sequences": {"b": "1/2"}})
    assert "admissible" in recheck_rule(audit, entry, "range", forged)


@pytest.mark.parametrize(
    "change",
    [
        {"verdict": "proved"},
        {"extra": {"first_n": 2}},
        {"evidence": {"constants": {"c": "1"}}},
        {"evidence": {"constants": {"c": "3"}}},
        {"evidence": {"constants": {"c": "2", "a": "5"}}},
        {"evidence": {"constants": {"c": "two"}}},
        {"evidence": {"constants": ["2"]}},
    ],
    ids=str,
)
def test_tampered_evidence_is_rejected(change):
    audit, entry = symbolic(["0 < c <= 2"], range="a < 1")
    found = check_rule(audit, entry, "range")
    assert recheck_rule(audit, entry, "range", found) is None
    assert recheck_rule(audit, entry, "range", msgspec.structs.replace(found, **change))


def test_the_length_of_a_fixed_vector_is_a_constant():
    rule = Rule(id="r", set={"t": "1/n"})
    audit = Audit(sequences=["t"], vectors=["u"], assume={"limit": "lim(t*|u|) = 0", "series": "sum(t*|u|) < oo"})
    found, twin = (check_rule(audit, rule, label) for label in audit.assume)
    assert (found.verdict, twin.verdict) == ("proved", "undecided")
    assert recheck_rule(audit, rule, "limit", found) is None


def test_the_constants_of_a_line_search_keep_their_ranges():
    rule = Rule(id="r", set={"a": "l/n"})
    audit = Audit(
        scalars=["g", "l"],
        sequences=["a"],
        algorithm=["t = backtrack(g, l, t*|x[n]| <= 1)", "x[n+1] = t*x[n]"],
        assume={"range": "0 < a < 1", "twin": "a < 1/2"},
    )
    found, twin = (check_rule(audit, rule, label) for label in audit.assume)
    assert (found.verdict, twin.verdict) == ("proved", "refuted")
