"""The hypotheses that a theorem needs, and those that mend a false one."""

import json

import pytest
from msgspec.structs import replace

import verify
from verify.checks.proofs import recheck_proof
from verify.checks.refutations import recheck_theorem, refute_theorem
from verify.cli import main
from verify.conditions.candidates import Candidate, Demand, ladders
from verify.conditions.findings import Repair, Trial
from verify.conditions.hypotheses import by_one, by_several, offers
from verify.conditions.question import Question
from verify.conditions.scheduling import Scheduler
from verify.model import Audit, Outcome, Theorem
from verify.reading.sources import find_sources

MANN = """\
sequences = ["a"]
solution = ["z = T(z)"]
algorithm = ["x[n+1] = (1 - a)*x[n] + a*T(x[n])"]
[operators]
T = "nonexpansive"
[assume]
range = "0 < a <= 1"
[[theorems]]
id = "true"
assume = ["inf(a) > 0", "limsup(a) < 1"]
[[theorems]]
id = "false"
assume = "inf(a) > 0"
expect = "refuted"
"""


def posed(algorithm, solution, operators, *assume, limit="solution", **names):
    theorem = Theorem(id="posed", assume=list(assume), converges_to=limit)
    audit = Audit(algorithm=algorithm, solution=solution, operators=operators, theorems=[theorem], **names)
    return Question.of(audit, theorem, 0)


def mann(*assume, classes="nonexpansive"):
    return posed("x[n+1] = (1 - a)*x[n] + a*T(x[n])", "z = T(z)", {"T": classes}, *assume, sequences=["a"])


def added(addition):
    return [text for candidate in addition for text in (*candidate.assume, *map(" is ".join, candidate.classes))]


def singles(question):
    refutation = refute_theorem(question.audit, question.theorem, 0)
    return [added(found) for ladder in ladders(question) if (found := by_one(question, ladder, refutation))]


def test_a_referee_gets_each_answer_with_its_evidence(tmp_path, capsys):
    (file := tmp_path / "mann.toml").write_text(MANN, encoding="utf-8")
    assert main(["conditions", str(file), "--jobs", "1", "--timeout", "600", "--out", str(tmp_path / "report")]) == 0
    out = capsys.readouterr().out
    assert "needed: limsup(a) < 1: without it, it is false" in out and "proved without all of: 0 < a; a <= 1" in out
    assert "repair, proved: assume sum(" in out and "all the hypotheses are met by a = " in out
    page = (tmp_path / "report" / "index.html").read_text(encoding="utf-8")
    assert "Proof without them" in page and "Proof of the repair" in page
    true, false = json.loads((tmp_path / "report" / "conditions.json").read_text(encoding="utf-8"))["results"]
    rows = {row["condition"]: row for row in true["conditions"]}
    assert [rows[text]["need"] for text in ("0 < a", "a <= 1", "inf(a) > 0")] == ["not needed", "not needed", "needed"]
    audit = replace(next(iter(find_sources(file))).audit, assume={})

    def stands(recheck, trial, assume):
        outcome = Outcome(verdict=trial["verdict"], reason="", evidence=trial["evidence"])
        return recheck(audit, Theorem(id="edited", assume=assume), outcome) is None

    (without,), (counterexample,) = rows["a <= 1"]["trials"], rows["inf(a) > 0"]["trials"]
    assert "a <= 1" not in without["assume"] and stands(recheck_proof, without, without["assume"])
    assert stands(recheck_theorem, counterexample, counterexample["assume"])
    proof = false["repairs"][0]["proof"]
    assert stands(recheck_proof, proof, proof["assume"]) and not stands(recheck_proof, proof, proof["assume"][:-1])


def test_a_step_is_bounded_in_the_constants_of_its_class():
    step = "x[n+1] = P(C, x[n] - t*B(x[n]))"
    operators = {"B": "cocoercive(c)", "C": "convex_set"}
    question = posed(step, "0 in B(z) + N(C, z)", operators, "t > 0", scalars=["t", "c"])
    assert singles(question) == [["t < 2*c"]]


def test_an_anchor_gets_a_regular_weight():
    assume = "0 < a < 1", "lim(a) = 0", "sum(a) = oo"
    step, names = "x[n+1] = a*u + (1 - a)*T(x[n])", {"sequences": ["a"], "vectors": ["u"]}
    question = posed(step, "z = T(z)", {"T": "nonexpansive"}, *assume, limit="nearest(u)", **names)
    assert singles(question) == [["sum(|a[n+1] - a|) < oo"], ["lim(a/a[n+1]) = 1"]]


def test_a_map_that_is_not_demiclosed_gets_the_class():
    question = mann("inf(a) > 0", "sup(a) < 1", classes="quasi_nonexpansive")
    assert added(by_one(question, ladders(question)[0], None)) == ["T is demiclosed"]


def test_two_missing_hypotheses_are_found_together():
    question = posed(
        "x[n+1] = (1 - a)*x[n] + a*T(x[n]) + e",
        "z = T(z)",
        {"T": "nonexpansive"},
        "0 < a < 1",
        "inf(a) > 0",
        sequences=["a"],
        vector_sequences=["e"],
    )
    margin, errors = added(by_several(question, 0))
    assert margin in ("sum(1 - a) = oo", "sum(a*(1 - a)) = oo") and errors == "sum(|e|) < oo"


def test_a_hypothesis_that_leaves_no_run_is_no_repair():
    question, margin = mann("a = 1"), Candidate(Demand.MARGIN, ("limsup(a) < 1",))
    assert singles(question) == [] and by_several(question, 0) == []
    assert by_one(question, (margin,), None) == [] and offers(question, [[margin]]) == []


def test_the_weaker_of_two_repairs_is_offered_whatever_its_kind():
    strong, weak = Candidate(Demand.MARGIN, ("sup(a) < 1/2",)), Candidate(Demand.BOUND, ("limsup(a) < 1",))
    (repair,) = offers(mann("inf(a) > 0", "a <= 1"), [[strong], [weak]])
    assert (repair.kind, repair.assume, list(repair.witness)) == ("condition", ["limsup(a) < 1"], ["a"])


@pytest.mark.parametrize(("contradiction", "status"), [("", 0), ("a run stalls", 3)])
def test_a_contradiction_in_a_repair_reaches_the_exit_status(tmp_path, contradiction, status):
    (file := tmp_path / "mann.toml").write_text(MANN, encoding="utf-8")
    report = verify.audit(file, only="false", jobs=1)
    proof = Trial(verdict="proved", reason="", contradiction=contradiction)
    scheduler = Scheduler(report.files, seed=0, jobs=1, timeout=60)
    result = scheduler.amended(report["false"], repairs=[Repair(kind="condition", edit="", says="", proof=proof)])
    assert replace(report, results=[result]).status == status


@pytest.mark.parametrize(("assume", "bound"), [(["L > 0"], "t < 1/L"), ([], "L*t < 1")])
def test_a_bound_divides_by_no_constant_that_may_be_zero(assume, bound):
    operators = {"F": ["monotone", "lipschitz(L)"]}
    question = posed("x[n+1] = x[n] - t*F(x[n] - t*F(x[n]))", "F(z) = 0", operators, *assume, scalars=["t", "L"])
    assert bound in [text for ladder in ladders(question) for text in added(ladder)]
