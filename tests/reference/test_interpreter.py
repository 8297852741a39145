"""The reference interpreter itself: it tells a true statement from its false twin, and catches an engine that lies."""

import pytest

from tests.reference.campaign import Campaign, Statement
from verify.model import Outcome

NAMES = {"start": 1, "scalars": ["c", "d"], "sequences": ["a", "b"], "vectors": ["u"], "assume": {}}
DOUBLING = {"algorithm": ["x[n+1] = 2*x[n]"]}
HALVING = {"sequences": ["a", "t"], "algorithm": ["x[n+1] = t[n-1]*x[n]", "t[n+1] = t[n]/2"]}
PROJECTED = {"operators": {"C": ["convex_set"]}, "algorithm": ["x[n+1] = P(C, x[n] + u)"]}


def claim(says, own=(), assumed=(), **keys):
    entry = {"id": "claim", "says": says, "assume": list(own)}
    return Statement(NAMES | keys | {"assume": {"h": list(assumed)}, "claims": [entry]})


def rule(condition, formulas, own=(), **others):
    entry = {"id": "rule", "set": formulas, "assume": list(own)}
    return Statement(NAMES | {"assume": {"h": [condition], **others}, "rules": [entry]}, "h")


def found(statement, verdict="proved", **fields):
    """The kind of finding against an engine that gives this verdict."""
    finding = Campaign(decide=lambda *_: Outcome(verdict=verdict, reason="", **fields)).examine(statement)
    return finding and finding.kind


@pytest.mark.parametrize(
    ("true", "false"),
    [
        (claim("a[n+1] >= 0", ["a[n] >= 0"]), claim("a[n] >= 0", ["a[n+1] >= 0"])),
        (claim("a[n-1] >= 0", ["a[n] >= 0"]), claim("a[n] >= 0", ["a[n] >= 0 or n = 1"])),
        (claim("|x[n+1]|^2 <= 1", [], ["|x[n]|^2 <= 1"], **DOUBLING),
         claim("|x[n+1]|^2 <= 1", ["|x[n]|^2 <= 1"], **DOUBLING)),
        (claim("t[n-1] > 0", [], ["t[n] > 0"], **HALVING), claim("t[n-1] > 0", [], ["t[1] > 0"], **HALVING)),
        (claim("t[n] <= t[1]", ["t[1] > 0"], **HALVING), claim("t[n] <= t[2]", ["t[1] > 0"], **HALVING)),
        (claim("x[n] in C", ["n >= 2"], **PROJECTED), claim("x[n] in C", ["n >= 1"], **PROJECTED)),
        (claim("c >= 0", ["1/c > 2 or c = 0"]), claim("c > 0", ["1/c > 2 or c = 0"])),
        (claim("sup(a[n]) <= 1", ["a[n] < 1"]), claim("inf(a[n]) > 0", ["a[n] > 0"])),
        (claim("lim(a[n]) = 0", ["sum(abs(a[n])) < oo"]), claim("sum(abs(a[n])) < oo", ["lim(a[n]) = 0"])),
        (claim("limsup(a[n]) <= 1", ["eventually(a[n] < 1)"]), claim("a[n] <= 1", ["eventually(a[n] < 1)"])),
        (rule("0 < d < 2/c", {"d": "1/c"}, ["c > 0"]), rule("0 < d < 2/c", {"d": "c"}, ["c > 0"])),
        (rule("a[n] > 0", {"a": "c"}, sign=["c > 0"]), rule("a[n] > 0", {"a": "c"}, sign=["a[n] >= 1"])),
        (rule("a[n] > 0", {"a[1]": "1", "a[n+1]": "a[n]/2"}), rule("a[n] > 0", {"a[1]": "1", "a[n+1]": "a[n] - 1/4"})),
    ],
)  # fmt: skip
def test_a_proof_stands_only_for_the_true_twin(true, false):
    assert (found(true), found(false)) == (None, "proved, but false on a run")


def test_a_statement_with_no_value_has_no_proof():
    assert found(claim("1/a[n]^2 >= 0")) == "proved, but has no value on a run"


@pytest.mark.parametrize(
    ("assumed", "later", "replays"),
    [([], 1, True), (["x[1] = u"], 1, True), (["x[1] = 0"], 1, False), (["|x[n]|^2 <= 100"], 1, False)],
)
def test_a_counterexample_is_a_whole_run(assumed, later, replays):
    instance = {"dimension": 1, "values": {"x[n]": ["1"], "u": ["1"]}, "operators": {}, "later": later}
    statement = claim("|x[n]|^2 <= 1", [], assumed, **DOUBLING)
    assert (found(statement, "refuted", evidence={"counterexample": instance}) is None) == replays


@pytest.mark.parametrize(("c", "first_n", "replays"), [("2", 2, True), ("2", 3, False), ("-1", 1, False)])
def test_a_refuted_rule_needs_admissible_constants_and_the_first_index(c, first_n, replays):
    statement, evidence = rule("a[n] > 0", {"a": "c - n"}, ["c > 0"]), {"constants": {"c": c}}
    assert (found(statement, "refuted", evidence=evidence, extra={"first_n": first_n}) is None) == replays


def test_a_verdict_that_depends_on_a_name_is_caught():
    def by_name(statement, _effort):
        return Outcome(verdict="proved" if "a" in statement.table["sequences"] else "refuted", reason="")

    assert Campaign(decide=by_name).examine(claim("a[n] >= a[n]"), "renamed").kind == "opposite verdicts"
