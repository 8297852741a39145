import json
from pathlib import Path

import pytest

import verify
from verify.cli import main

CLASSES = Path(__file__).parents[1] / "cases" / "operator_classes.toml"
MANN = """\
scalars = ["t", "spare"]
solution = ["z = T(z)"]
algorithm = ["x[n+1] = (1 - t)*x[n] + t*T(x[n])"]
[operators]
T = "nonexpansive"
[assume]
weight = "0 < t <= 1"
idle = "spare > 0"
[[claims]]
id = "<b>fejer</b>"
says = "|x[n+1] - z|^2 <= |x[n] - z|^2"
[[claims]]
id = "equality"
says = "|x[n+1] - z|^2 = |x[n] - z|^2"
expect = "refuted"
[[theorems]]
id = "mann"
expect = "refuted"
"""


@pytest.fixture
def fejer(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("mann.toml").write_text(MANN, encoding="utf-8")
    return lambda *words: (main([*map(str, words), "--jobs", "1"]), *capsys.readouterr())


def test_the_forward_step_is_nonexpansive_up_to_twice_gamma(fejer):
    status, out, _ = fejer("conditions", CLASSES, "--only=forward-step", "--vary=r", "--set=γ=7/3", "--json")
    (result,) = json.loads(out)["results"]
    assert status == 0 and result["set_aside"] == ["r > 0", "r <= 2*gamma"]
    assert [result[key] for key in ("id", "kind", "verdict", "low", "high")] == [
        "forward-step",
        "claim",
        "proved",
        "0",
        "14/3",
    ]


def test_a_whole_file_at_the_terminal_in_json_and_in_the_report(fejer):
    status, out, _ = fejer("conditions", "mann.toml", "--out", "report")
    assert status == 0
    for line in ("needed: t <= 1 (weight)", "repair, proved: write <= for =", "No proved step uses: spare > 0\n"):
        assert line in out
    saved = json.loads(Path("report/conditions.json").read_text(encoding="utf-8"))
    assert saved["unused"] == [{"file": "mann.toml", "label": "idle", "condition": "spare > 0"}]
    assert [row["steps"] for row in saved["results"][2]["conditions"]][1:3] == [["<b>fejer</b>"], []]
    page = Path("report/index.html").read_text(encoding="utf-8")
    assert "each given up in turn" in page and "Repair, proved" in page and "<b>fejer" not in page
    status, _, error = fejer("check", "report/conditions.json")
    assert status == 2 and "fejer audit" in error


def test_an_audit_has_the_tables_only_when_asked_and_still_verifies(fejer):
    assert "conditions" not in json.loads(fejer("audit", "mann.toml", "--only=mann", "--json")[1])["results"][0]
    assert fejer("audit", "mann.toml", "--conditions", "--out", "report")[0] == 0
    assert "Proved steps that use it" in Path("report/report.md").read_text(encoding="utf-8")
    assert fejer("check", "report/results.json")[0] == 0


def test_two_names_are_drawn(fejer, monkeypatch):
    monkeypatch.setattr("verify.conditions.varied.STEPS", 1)
    words = ["--only", "forward-step", "--vary", "gamma", "--vary", "r", "--out", "report"]
    status, out, _ = fejer("conditions", CLASSES, *words)
    assert status == 0 and "r <= 2*gamma" in out.splitlines()[1] and "# holds, assumed" in out
    (figure,) = Path("report/figures").glob("*region.svg")
    assert ">assumed<" in figure.read_text(encoding="utf-8")


def test_from_python_and_out_of_time():
    late = verify.audit_conditions(CLASSES, only="forward-step", vary="r", set={"gamma": 1}, jobs=1, timeout=1e-4)
    result = late["forward-step"]
    assert (result.verdict, result.failure, late.status) == ("undecided", "timeout", 1) and "low" not in result.extra
    with pytest.raises(verify.InputError, match="no such file"):
        verify.audit_conditions("absent.toml")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--vary gama", "did you mean 'gamma'?"),
        ("--vary Qu", "an equation defines it"),
        ("--vary r --vary r", "two different"),
        ("--vary r,L,eta", "two different"),
        ("--set r=1", "goes with --vary"),
        ("--vary r --set r=1", "both varied and set"),
        ("--vary r --set gamma", "NAME=VALUE"),
        ("--vary r --set gamma=1 --set gamma=2", "set twice"),
        ("--vary r --set gamma=1+", "the value of gamma"),
        ("--vary r --set gamma=2r", "not varied"),
        ("--vary eta --only forward-step", "no claim here reads eta"),
        ("--only forward", "no claim, rule or theorem"),
    ],
)
def test_bad_usage(fejer, words, cause):
    status, out, error = fejer("conditions", CLASSES, *words.split())
    assert (status, out) == (2, "") and cause in error
