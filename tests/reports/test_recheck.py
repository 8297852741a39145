"""The second check, in sympy: it confirms true evidence, disputes false evidence, and runs alone as `recheck.py`."""

import ast
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from msgspec.structs import replace

from verify import Report, audit
from verify.checks import saved
from verify.cli import main, verdicts
from verify.recheck.script import recheck_script
from verify.recheck.session import SecondOpinion
from verify.recheck.standalone.opinions import opinion_on
from verify.recheck.statements import steps_behind

AUDIT = Path(__file__).parent / "audits" / "steps.toml"
SQUARE = {"from": 1, "given": [], "where": {}, "vectors": ["u"], "operators": {}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    assert main(["audit", str(AUDIT), "--out", str(out), "--jobs", "1", "--timeout", "300"]) == 0
    return out


@pytest.fixture(scope="module")
def steps(folder):
    """The last step of each result, which is its own."""
    report = Report.load(folder)
    return {result.id: steps_behind(report.files[0].audit, result.id, result)[0][-1] for result in report.results}


def edited(step, old, new):
    text = json.dumps(step)
    assert old in text
    return json.loads(text.replace(old, new))


def run_script(text):
    """In this process, so that sympy is imported once."""
    with pytest.raises(SystemExit) as stop:
        exec(compile(text, "recheck.py", "exec"), {"__name__": "__main__"})
    return stop.value.code


def test_it_confirms_what_the_first_check_accepted(steps):
    assert {opinion_on(step) for step in steps.values()} == {("confirmed", ())}


@pytest.mark.parametrize(
    ("id", "old", "new"),
    [
        ("descent", '"claim": "|y - z|^2', '"claim": "2*|y - z|^2'),
        ("descent", "cocoercive(gamma)", "cocoercive(gamma/2)"),
        ("descent", "w - r*B(w)", "w + r*B(w)"),
        ("triangle", "theta <= 1", "theta <= 2"),
        ("root", "<= |u - v|", "< |u - v|"),
        ("adaptive", "|e|^2/|G|^2", "3*|e|^2/|G|^2"),
        ("false", '"claim": "|w - z|', '"claim": "0*|w - z|'),
        ("false", "theta <= 1", "theta <= 0"),
    ],
)
def test_it_disputes_the_same_evidence_for_a_false_twin(steps, id, old, new):
    assert opinion_on(edited(steps[id], old, new)).standing == "disputed"


@pytest.fixture(scope="module")
def runs():
    return audit(AUDIT.with_name("halpern.toml"), jobs=1, timeout=300)


@pytest.mark.parametrize(("id", "left"), [("strong", "rules on limits"), ("bounded", "limits"), ("ball", "induction")])
def test_it_checks_the_steps_inside_a_proof_and_names_what_joins_them(runs, id, left):
    inner, (beyond,) = steps_behind(runs.files[0].audit, id, runs[id])
    assert left in beyond
    assert {opinion_on(step).standing for step in inner} == {"confirmed"}
    used = [step for step in inner if "A is maximal_monotone" in json.dumps(step["proof"])]
    assert {opinion_on(step | {"claim": "|z| < 0"}).standing for step in used} == {"disputed"}


def test_it_disputes_an_operator_outside_its_class(steps):
    step = list(steps.values())[-1]
    assert opinion_on(edited(step, "cocoercive(gamma)", "nonexpansive")) == (
        "disputed",
        ("the counterexample's B is not in its classes",),
    )


@pytest.mark.parametrize(
    ("weight", "standing"),
    [
        ("t^2", "confirmed"),
        ("t^2 - t + 1", "confirmed in part"),
        ("t^2 - t", "disputed"),
        ("sqrt(2 + sqrt(2)) - 1.8477", "confirmed"),
        ("sqrt(2 + sqrt(2)) - 1.8478", "disputed"),
    ],
)
def test_a_sign_is_shown_or_named_or_disputed(weight, standing):
    step = SQUARE | {"claim": f"({weight})*|u|^2 >= 0", "proof": {"sum": {"squares": [[weight, {"u": "1"}]]}}}
    found = opinion_on(step)
    assert found.standing == standing
    assert all(weight in note for note in found.notes)


@pytest.mark.parametrize(("given", "standing"), [(["t > 1", "t < 0"], "confirmed"), (["t > 0", "t < 1"], "disputed")])
def test_a_case_needs_no_proof_only_if_it_cannot_occur(given, standing):
    assert opinion_on(SQUARE | {"claim": "|u| < 0", "given": given, "proof": {}}).standing == standing


@pytest.mark.parametrize(("floor", "standing"), [("m/L", "confirmed"), ("-m/L", "disputed")])
def test_a_sign_follows_from_a_bound_with_a_divisor(floor, standing):
    step = {"claim": "t > 0", "given": ["L > 0", "m > 0", f"t >= {floor}"], "proof": {"sum": {"rest": ["t"]}}}
    assert opinion_on(SQUARE | step).standing == standing


def test_what_it_does_not_know_is_no_disagreement():
    step = SQUARE | {"claim": "exp(t) >= 1 + t", "proof": {"sum": {"uses": {"property 2 of exp(t)": "1"}}}}
    assert opinion_on(step) == ("not covered", ("it does not know the fact 'property 2 of exp(t)'",))


def test_the_script_imports_only_sympy_and_shows_each_statement(folder):
    text = (folder / "recheck.py").read_text(encoding="utf-8")
    nodes = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Import | ast.ImportFrom)]
    modules = {(getattr(node, "module", None) or node.names[0].name).partition(".")[0] for node in nodes}
    assert modules - sys.stdlib_module_names == {"sympy"}
    assert "'claim': '|P(C, u) - P(C, v)| <= |u - v|'" in text
    run = subprocess.run([sys.executable, "-I", folder / "recheck.py"], capture_output=True, text=True, check=False)
    assert (run.returncode, run.stdout.splitlines()[-1]) == (
        0,
        "6 results: 6 confirmed, 0 confirmed in part, 0 not covered, 0 disputed.",
    )


@pytest.mark.parametrize(
    ("old", "new", "words"), [("(1 - r/(2*", "(2 - r/(2*", "disputed: "), ("L >= 0", "L >= 1", "edited")]
)
def test_the_script_fails_if_a_number_is_changed(folder, capsys, old, new, words):
    text = (folder / "recheck.py").read_text(encoding="utf-8")
    assert run_script(re.sub(re.escape(old), new, text, count=1)) == 1
    assert words in capsys.readouterr().out


def test_the_script_does_not_confirm_a_result_whose_second_check_ran_out_of_time(capsys):
    unfinished = SecondOpinion(file="a.toml", id="slow", standing="not covered", notes=["out of time"])
    assert run_script(recheck_script([unfinished])) == 0
    assert "1 results: 0 confirmed, 0 confirmed in part, 1 not covered" in capsys.readouterr().out


def test_a_script_of_no_steps_passes():
    assert run_script(recheck_script([])) == 0


def test_a_disagreement_is_exit_status_3(folder, tmp_path, monkeypatch, capsys):
    """A first check that accepts a false certificate is stood in for."""
    report = Report.load(folder)
    forged = replace(report["descent"], evidence={"links": [{"proof": {"sum": {}}}]})
    report = replace(report, results=[forged])
    (tmp_path / "forged.json").write_text(report.to_json(), encoding="utf-8")
    accepted = saved.Recheck(file=forged.file, id=forged.id, kind="claim", verdict="proved", standing="verified")
    monkeypatch.setattr(saved, "_first_check", lambda *_: [accepted])
    monkeypatch.setattr(verdicts, "run", lambda *_, **__: report)
    for command in (["check", str(tmp_path / "forged.json")], ["audit", str(AUDIT), "--out", str(tmp_path)]):
        assert main([*command, "--jobs", "1"]) == 3
        assert "the second check, in sympy, disagrees" in capsys.readouterr().out
