"""The reports of the bundled papers, in reports/."""

import json
from pathlib import Path

import pytest
from msgspec.structs import replace

from verify.baseline import read_baseline
from verify.cli import main
from verify.reading.sources import paper_names
from verify.reports import __main__ as command
from verify.results import Source

REPORTS = Path(__file__).parents[2] / "reports"
STALE = "reports/ is stale: run `python -m verify.reports reports`"
SAMPLE = ["inertial-like-null-point", "inertial-viscosity"]  # All five take minutes, and regenerating audits them.


def test_two_papers_pass_their_results_verify_and_their_reports_are_current(tmp_path, capsys):
    """One test, since the audit is the costly part. No verdict may hang on how busy the machine is."""
    workers = ["--jobs", "2", "--timeout", "300"]
    status = main(["audit", *SAMPLE, "--json", "--no-cache", *workers])
    saved = tmp_path / "results.json"
    saved.write_text(capsys.readouterr().out, encoding="utf-8")
    results = json.loads(saved.read_text(encoding="utf-8"))["results"]
    assert (status, [(r["file"], r["id"], r["verdict"], r["reason"]) for r in results if not r["ok"]]) == (0, [])
    assert main(["check", str(saved), "--json", *workers]) == 0
    steps = [r for r in json.loads(capsys.readouterr().out)["results"] if r["kind"] == "claim" and r["second"]]
    assert sum(r["second"].startswith("confirmed") for r in steps) >= 0.95 * len(steps)
    assert [paper for paper in paper_names() if not (REPORTS / paper / "README.md").exists()] == [], STALE
    kept = read_baseline(REPORTS / "verdicts.json")
    assert {file: kept[file] for file in kept if file.split("/")[0] in SAMPLE} == read_baseline(saved), STALE


def test_a_collection_has_an_index_a_baseline_and_a_short_page_for_each_paper(make_report, tmp_path):
    first, second = make_report("one", curves=True), make_report("two", id="only-in-two")
    report = replace(first, results=first.results + second.results, files=first.files + second.files)
    command.write_collection(report, {}, tmp_path)
    index, one, two = ((tmp_path / name / "README.md").read_text(encoding="utf-8") for name in ("", "one", "two"))
    assert "[one](one/README.md)" in index
    assert "[two](two/README.md)" in index
    assert "only-in-two" in two
    assert "only-in-two" not in one
    assert "Repair:** `weak-repaired` ≈ supported" in one
    assert "](#" not in one
    assert [file.name for file in (tmp_path / "one").iterdir()] == ["README.md"]
    saved = read_baseline(tmp_path / "verdicts.json")
    assert [verdict for file in saved.values() for verdict in file.values()] == [r.verdict for r in report.results]


@pytest.mark.parametrize(("says", "status"), [("|u|^2 >= 0", 0), ("|u|^2 > 0", 1)])
def test_the_command_writes_reports_only_of_papers_that_pass(says, status, tmp_path, monkeypatch):
    text = f'vectors = ["u"]\nclaims = [{{ id = "1", says = "{says}" }}]'
    monkeypatch.setattr(command, "paper_names", lambda: ["tiny"])
    monkeypatch.setattr(command, "paper_sources", lambda paper: [Source(file="tiny/a.toml", text=text, paper=paper)])
    monkeypatch.setattr("sys.argv", ["reports", str(tmp_path)])
    assert command.main() == status
    assert (tmp_path / "tiny" / "README.md").exists() == (status == 0)
