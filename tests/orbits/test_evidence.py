"""Saved evidence stands as it is, and falls when it is changed."""

import pytest

from verify.checks.refutations import recheck_theorem
from verify.model import Outcome

PRODUCT = {
    "counterexample": {"operators": {"T": "0"}, "set": {"a": "1/(n+1)^2"}, "start": {"x": "1"}, "solution": "0"},
    "argument": {"weights": ["1"], "centre": ["0"], "coordinate": 0, "stride": 1, "delay": 0},
}
GROWTH = {
    "counterexample": {
        "operators": {"f": "0", "g": "x^2/2"},
        "set": {"L": "1", "t": "9/5"},
        "start": {"x": "1"},
        "solution": "0",
    },
    "argument": {"weights": ["-1", "-2", "0"], "rate": "4/3", "delay": 4},
}
HALT = {
    "counterexample": {
        "operators": {"A": "0"},
        "set": {"theta": "1/8", "alpha": "1/(n+1)^2"},
        "start": {"x": "1"},
        "solution": "0",
    },
    "argument": {"sign": 1, "size": "1", "delay": 16},
}
SAVED = {"mann/summable": PRODUCT, "fista/long-step": GROWTH, "anchored-inertia/summable": HALT}


def recheck(theorem, name, evidence):
    return recheck_theorem(*theorem(name), Outcome(verdict="refuted", reason="", evidence=evidence))


def changed(data, path, value):
    key, _, rest = path.partition(".")
    return data | {key: changed(data[key], rest, value) if rest else value}


def paths(data):
    for key, value in data.items():
        yield key
        yield from (f"{key}.{path}" for path in (paths(value) if isinstance(value, dict) else ()))


@pytest.mark.parametrize("name", SAVED)
def test_evidence_stands(theorem, name):
    assert recheck(theorem, name, SAVED[name]) is None


@pytest.mark.parametrize(
    ("name", "path", "value"),
    [
        ("mann/summable", "counterexample.start.x", "0"),
        ("mann/summable", "counterexample.operators.T", "x"),
        ("mann/summable", "counterexample.operators.T", "1/2"),
        ("mann/summable", "argument.weights", ["-1"]),
        ("mann/summable", "argument.weights", ["0"]),
        ("mann/summable", "argument.centre", ["-1"]),
        ("mann/summable", "argument.stride", 3),
        ("mann/summable", "argument.coordinate", 1),
        ("fista/long-step", "counterexample.set.t", "1"),
        ("fista/long-step", "counterexample.start.x", "0"),
        ("fista/long-step", "counterexample.operators.g", "x^2/2 + x"),
        ("fista/long-step", "argument.weights", ["1", "0", "1"]),
        ("fista/long-step", "argument.weights", ["-1", "-2"]),
        ("fista/long-step", "argument.rate", "1"),
        ("fista/long-step", "argument.rate", "100"),
        ("fista/long-step", "argument.delay", 10**9),
        ("anchored-inertia/summable", "counterexample.set.alpha", "if(n < 100, 1/(n+1)^2, 1/n)"),
        ("anchored-inertia/summable", "counterexample.set.alpha", "1/(n+1)^2 + 1e-9/n"),
        ("anchored-inertia/summable", "counterexample.start.x", "0"),
        ("anchored-inertia/summable", "argument.size", "1/10"),
        ("anchored-inertia/summable", "argument.size", "100"),
        ("anchored-inertia/summable", "argument.sign", -1),
        ("anchored-inertia/summable", "argument.delay", 0),
    ],
)
def test_tampered_evidence_falls(theorem, name, path, value):
    assert isinstance(recheck(theorem, name, changed(SAVED[name], path, value)), str)


@pytest.mark.parametrize("name", SAVED)
@pytest.mark.parametrize("junk", [[], {"x": None}, "1/0", 1.5, [[]], "oo"])
def test_junk_in_any_place_gives_a_reason(theorem, name, junk):
    for path in paths(SAVED[name]):
        assert isinstance(recheck(theorem, name, changed(SAVED[name], path, junk)), str), path


def test_a_verdict_without_evidence_falls(theorem):
    assert recheck(theorem, "mann/summable", None) == "the evidence has no counterexample"
    proved = Outcome(verdict="proved", reason="", evidence=PRODUCT)
    assert "no certificate" in recheck_theorem(*theorem("mann/summable"), proved)
