"""The commands, their exit statuses and what they print."""

import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import verify
from verify.cli import COMMANDS

VERDICTS = {"true": "proved", "false": "refuted", "late/in-range": "refuted"}
UNEXPECTED = ('|v|^2"\nexpect = "refuted"', '|v|^2"')


def test_json_is_all_that_is_printed(fejer, small):
    run = fejer("audit", small(), "--json")
    assert (run.status, json.loads(run.out)["format"], run.verdicts) == (0, 1, VERDICTS)
    rule = run.results["late/in-range"]
    assert (rule["file"], rule["kind"], rule["first_n"]) == ("small.toml", "rule", 5_000_000) and rule["seconds"] >= 0


@pytest.mark.parametrize(
    ("expect", "status"),
    [('expect = "refuted"', 0), ('expect = ["proved", "refuted"]', 0), ('expect = "proved"', 1), ("", 1)],
)
def test_expect_decides_the_status_and_not_the_verdict(fejer, small, expect, status):
    run = fejer("audit", small('expect = "refuted"', expect), "--json")
    assert (run.status, run.verdicts) == (status, VERDICTS)


def test_the_terminal_shows_counterexamples_and_proofs_on_request(fejer, small):
    brief, full = fejer("audit", small(*UNEXPECTED)).out, fejer("audit", "small.toml", "--proofs").out
    assert "FAIL refuted    false" in brief and "|u - v|^2 = " in brief and "1 failed: false" in brief
    assert "S is nonexpansive" in full and "S is nonexpansive" not in brief


def test_only_selects_by_id(fejer, small):
    assert list(fejer("audit", small(), "--only", "late", "--only", "true", "--json").results) == [*VERDICTS][::2]
    run = fejer("audit", small(), "--only", "flase")
    assert run.status == 2 and "did you mean 'false'?" in run.err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "usage"),
        ("audti", "did you mean 'audit'?"),
        ("audit", "name a file"),
        ("audit smal.toml", "did you mean 'small.toml'?"),
        ("audit small.toml --jobs 0", "--jobs"),
        ("audit small.toml --timeout nan", "--timeout"),
        ("audit small.toml --seed -1", "--seed"),
        ("audit small.toml --out small.toml", "a folder is needed"),
        ("audit small.toml --junit .", "this is a folder"),
        ("audit small.toml --junit small.toml", "would overwrite"),
        ("audit small.toml --latex", "needs --out"),
        ("audit small.toml --baseline small.toml", "not valid JSON"),
        ("check small.toml", "not valid JSON"),
        ("check nowhere.json", "cannot be read"),
        ("new small.toml", "exists already"),
        ("prove |u|<=1/2n", "ambiguous"),
        ("prove |T(u)|<=|u|", "--operator T="),
        ("prove |u*v|=|u||v|", "two vectors seem to be multiplied"),
        ("prove |u|>=0 --operator T", "NAME=CLASS"),
        ("rule 1/n a<b", "which name"),
    ],
)
def test_bad_usage_is_named_and_nothing_is_lost(fejer, small, small_text, words, cause):
    small()
    run = fejer(*words.split())
    assert (run.status, run.out) == (2, "") and cause in run.err
    assert Path("small.toml").read_text() == small_text


@pytest.mark.parametrize(
    ("words", "verdict"),
    [
        (["|t*u + (1-t)*v|^2 <= t*|u|^2 + (1-t)*|v|^2", "--assume", "t in [0, 1]"], "proved"),
        (["|t*u + (1-t)*v|^2 <= t*|u|^2 + (1-t)*|v|^2", "--assume", "-1<=t<=1"], "refuted"),
        (["|P(C, u) - P(C, v)|^2 <= <u - v, P(C, u) - P(C, v)>"], "proved"),
        (["|P(C, u) - P(C, v)|^2 >= <u - v, P(C, u) - P(C, v)>"], "refuted"),
        (["<B(u) - B(v), u - v> >= 0", "--operator", "B=cocoercive(g)"], "proved"),
        (["<B(u) - B(v), u - v> >= 0", "--operator", "B=lipschitz(g)"], "refuted"),
    ],
)
def test_prove_infers_what_is_not_declared(fejer, words, verdict):
    run = fejer("prove", *words, "--json")
    assert (run.verdicts, run.status) == ({"statement": verdict}, int(verdict != "proved"))


@pytest.mark.parametrize(("limit", "verdict"), [("0 < p <= 1", "proved"), ("1 < p", "refuted")])
def test_rule_takes_symbolic_constants(fejer, limit, verdict):
    run = fejer("rule", "1/(n+1)^p", "lim(a) = 0", "sum(a) = oo", "--assume", limit, "--json")
    assert run.verdicts == {"rule/lim(a) = 0": "proved", "rule/sum(a) = oo": verdict}


def test_the_starter_passes(fejer):
    assert fejer("new", "methods/mine.toml").status == 0
    run = fejer("audit", "methods", "--json")
    assert run.status == 0 and {result["kind"] for result in run.results.values()} == {"claim", "rule", "theorem"}


def test_list_shows_each_topic(fejer):
    listing = json.loads(fejer("list", "--json").out)
    assert all(listing[topic] for topic in ("papers", "methods", "classes", "lemmas"))
    assert "x[n+1] = " in fejer("list", "methods").out and "x[n+1] = " not in fejer("list", "classes").out


def test_help_and_version_import_nothing_heavy():
    script = (
        "import sys; from verify.cli import COMMANDS, main;"
        "assert not any(map(main, [['--version'], ['--help'], *([name, '--help'] for name in COMMANDS)]));"
        "assert not {'sympy', 'numpy', 'mpmath', 'lark', 'rich'} & set(sys.modules)"
    )
    out = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert out.startswith(f"fejer {verify.__version__}\n") and all(f"usage: fejer {name}" in out for name in COMMANDS)


def test_an_audit_as_json_loads_no_engine_and_no_writer_in_the_parent(small, tmp_path):
    script = (
        f"import sys; from verify.cli import main; assert not main(['audit', {small()!r}, '--json', '--jobs', '1']);"
        "assert not {'sympy', 'numpy', 'flint', 'rich', 'verify.reports', 'verify.conditions'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], capture_output=True, check=True, cwd=tmp_path)


def test_junit_has_a_case_for_each_result_and_each_bad_file(fejer, small):
    fejer("audit", small(*UNEXPECTED), small("t > 0", "t >", name="bad.toml"), "--junit", "ci/junit.xml")
    root = ElementTree.parse("ci/junit.xml").getroot()
    assert [root.get(count) for count in ("tests", "failures", "errors")] == ["4", "1", "1"]
    assert "|u - v|^2 = " in root.find(".//testcase[@name='false']/failure").text
    assert root.find(".//testcase[@name='true']/failure") is None
    assert "bad.toml:14:" in root.find(".//error").text


def test_a_baseline_lists_the_verdicts_that_changed(fejer, small):
    Path("before.json").write_text(fejer("audit", small(), "--json").out)
    assert "No verdict differs" in fejer("audit", small(name="moved/small.toml"), "--baseline", "before.json").out
    edited = small("0.5 + n/1e7", "0.5", 'id = "true"', 'id = "renamed"')
    changes = json.loads(fejer("audit", edited, "--baseline", "before.json", "--json").out)["changes"]
    assert {change["id"]: (change["before"], change["after"]) for change in changes} == {
        "late/in-range": ("refuted", "proved"),
        "renamed": (None, "proved"),
        "true": ("proved", None),
    }
    out = fejer("audit", edited, "--baseline", "before.json", "--only", "late").out
    assert "late/in-range: refuted -> proved" in out and "absent" not in out


@pytest.mark.parametrize("terminal", [False, True])
def test_markup_stays_text(fejer, small, monkeypatch, terminal):
    markup = "[bold]<b>&amp;]]>[/red]:smile:"
    written = json.dumps(markup + "\x1b[2J\x00")
    monkeypatch.setenv("FORCE_COLOR", "1") if terminal else monkeypatch.delenv("FORCE_COLOR", raising=False)
    file = small('"A small audit"', written, '"false"', f"{written}\nnote = {written}", *UNEXPECTED)
    out = fejer("audit", file, "--junit", "junit.xml").out
    assert out.count(markup + r"\x1b[2J\x00") == 6 and "\x1b[2J" not in out
    case = ElementTree.parse("junit.xml").find(".//failure/..")
    assert case.get("name").startswith(markup) and f"note: {markup}" in case[0].text


def test_a_failed_report_leaves_the_earlier_one_whole(fejer, small, monkeypatch):
    def half_written(_report, folder, **_):
        (folder / "index.html").write_text("half")
        raise OSError(28, "No space left on device")

    def files():
        return {path: path.is_file() and path.read_bytes() for path in Path("report").rglob("*")}

    assert fejer("audit", small(), "--out", "report").status == 0
    earlier = files()
    assert {Path("report/index.html"), Path("report/results.json")} <= set(earlier)
    assert fejer("audit", small("t > 0", "t >"), "--out", "report").status == 2
    monkeypatch.setattr("verify.reports.saving.write_report", half_written)
    run = fejer("audit", small("A small", "Another"), "--out", "report")
    assert run.status == 2 and "No space left" in run.err and "3 results" in run.out
    assert files() == earlier
