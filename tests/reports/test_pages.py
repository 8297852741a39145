"""What the page and the Markdown say. The Markdown is rendered, so that both are read as a person would see them."""

import json
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt
from msgspec.structs import replace

from verify.cli import main
from verify.reports import files, write_report
from verify.reports.saving import rerun_experiments, save_report
from verify.results import Change, Problem

both = pytest.mark.parametrize("name", ["index.html", "report.md"])


class Page(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.tags, self.pieces = [], []
        text = file.read_text(encoding="utf-8")
        self.feed(MarkdownIt("commonmark").enable("table").render(text) if file.suffix == ".md" else text)
        self.text = " ".join("".join(self.pieces).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self.pieces.append(" " * (tag in ("td", "p", "li", "tr")))

    def handle_data(self, data):
        self.pieces.append(data if self.lasttag != "style" else "")

    def values(self, name):
        return [attributes[name] for _, attributes in self.tags if name in attributes]

    def between(self, start, end):
        return self.text.partition(start)[2].partition(end)[0]


@pytest.fixture
def read(tmp_path):
    def write_and_read(report, name, **options):
        write_report(report, tmp_path, **options)
        return Page(tmp_path / name)

    return write_and_read


@both
def test_it_opens_with_what_stands_what_fails_and_what_was_not_checked(make_report, read, name):
    page = read(make_report(), name)
    theorems = page.between("Verdicts on the theorems", "Findings")
    assert "✗ refuted weak. ≈ supported weak-repaired. These withstood" in theorems
    findings = page.between("Findings", "Further remarks")
    assert "1. False theorem: weak. The orbit cycles. Repair: weak-repaired ≈ supported. 2. Slip: fejer." in findings
    assert "3. Refuted statement: creeping/step." in findings
    assert "descent" not in findings
    assert "creeping/inertia" not in findings
    assert "fejer Slip. A note." in page.between("The lesser findings", "What was not checked")
    unchecked = page.between("What was not checked", "Setting")
    assert "open ? undecided Out of time." in unchecked
    assert "3.9 It rests on weak compactness." in unchecked
    assert "3.5" not in unchecked


@both
def test_it_gives_the_setting_every_verdict_and_how_to_redo_it(make_report, read, name):
    report = make_report()
    page = read(report, name)
    assert "fejer 1.2.3 with seed 7. To redo it: fejer audit audits --seed 7" in page.text
    assert "B is cocoercive with constant" in page.between("Setting", "Theorems")
    for result in report.results:
        assert re.search(f"{re.escape(result.id)} . {result.verdict}", page.between("Setting", "Coverage"))
    assert "Repair: weak-repaired ≈ supported" in page.between("Setting", "Coverage")
    assert "3.7 checked descent ✓ proved, creeping/inertia ✓ proved, creeping/step ✗ refuted" in page.text


@both
def test_only_a_bundled_paper_is_called_model_labelled(make_report, read, name):
    own, bundled = read(make_report(), name).text, read(make_report("a-paper"), name).text
    assert "machine-checked" in own
    assert "model-labelled" not in own
    assert "model-labelled" in bundled


@both
def test_whatever_weakens_the_report_comes_before_the_summary(make_report, read, name):
    report = make_report()
    first, second, third, *rest = report.results
    troubled = replace(
        report,
        results=[
            replace(first, contradiction="a run violates it"),
            replace(second, expect=["proved"]),
            replace(third, failure="crash"),
            *rest,
        ],
        only=["descent"],
        errors=[Problem(file="bad.toml", line=3, column=1, cause="a decimal comma")],
        changes=[Change(file="f", id="gone", before="proved", after=None)],
    )
    warnings = ["Do not trust descent", "no verdict on open", "expects for fejer", "bad.toml:3:1", "partial", "gone ✓"]
    opening = read(troubled, name).text.partition("Summary")[0]
    assert [words for words in warnings if words not in opening] == []
    clean = read(report, name).text
    assert [words for words in warnings if words in clean] == []


@both
@pytest.mark.parametrize("start", ["", "# ", "- ", "1. ", "> ", "```"])
def test_markup_in_a_title_an_id_or_a_note_stays_text(make_report, read, markup, name, start):
    text = start + markup
    plain = read(make_report(id="an-id"), name)
    page = read(make_report(title=text, source=text, note=text, id=text), name)
    assert [tag for tag, _ in page.tags] == [tag for tag, _ in plain.tags]
    assert page.text.count(text) == sum(map(plain.text.count, ("A method", "A source", "A note.", "an-id")))


@both
def test_links_lead_to_their_own_entry_though_ids_repeat(make_report, read, name):
    first, second = make_report("one", id="DESCENT"), make_report("two")
    page = read(replace(first, results=first.results + second.results, files=first.files + second.files), name)
    anchors, links = page.values("id"), [link for link in page.values("href") if link != "data:,"]
    assert len(set(anchors)) == len(anchors)
    assert len(links) > 10
    assert {link.removeprefix("#") for link in links} <= set(anchors)
    assert "Audit of 2 papers" in page.text


def test_figures_are_within_the_page_and_beside_the_markdown(make_report, read, experiment, tmp_path):
    page = read(make_report("a-paper", curves=True), "index.html", experiments={"a-paper": [experiment]})
    assert [source[:14] for source in page.values("src")] == ["data:image/svg"] * 4
    assert {"script", "iframe"}.isdisjoint(tag for tag, _ in page.tags)
    assert "Fejér margin" in page.text
    assert "100 24 / 25" in page.text
    assert page.text.count("Fitted") == 1
    drawn = [ElementTree.parse(tmp_path / source) for source in Page(tmp_path / "report.md").values("src")]
    assert len(drawn) == 4
    assert {"θ = 0", "_$x^$ <b> 中"} <= set(drawn[2].getroot().itertext())


def test_experiments_that_fail_are_reported(make_report, read):
    page = read(make_report("a-paper"), "index.html", experiments={"a-paper": "the worker crashed"})
    assert "The experiments could not be run: the worker crashed" in page.text


def test_experiments_are_rerun_for_a_whole_bundled_paper_alone(make_report):
    report = make_report("inclusion-fixed-point")
    assert [found.id for found in rerun_experiments(report, 1)["inclusion-fixed-point"]] == ["table-1"]
    assert rerun_experiments(replace(report, only=["descent"]), 1) == {}
    assert rerun_experiments(make_report(), 1) == {}


def test_a_failed_run_leaves_the_earlier_report_whole(make_report, tmp_path, monkeypatch):
    save_report(make_report(), tmp_path, latex=True)
    before = {file.name: file.read_bytes() for file in tmp_path.iterdir()}
    assert set(before) == {"index.html", "report.md", "appendix.tex", "results.json", "recheck.py"}

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(files, "page", interrupt)
    with pytest.raises(KeyboardInterrupt):
        save_report(make_report(title="Another"), tmp_path)
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_the_command_writes_a_real_counterexample(tmp_path):
    assert main(["prove", "|u + v|^2 <= |u|^2 + |v|^2", "--out", str(tmp_path)]) == 1
    page = Page(tmp_path / "index.html")
    assert "‖u+v‖2≤‖u‖2+‖v‖2" in page.between("Findings", "What was not checked")
    assert ("details", {"open": None}) in page.tags


def test_reproduce_writes_its_tables_and_plots(tmp_path):
    assert main(["reproduce", "inclusion-fixed-point", "--out", str(tmp_path)]) == 0
    (found,) = json.loads((tmp_path / "experiments.json").read_text())["experiments"]["inclusion-fixed-point"]
    for name in ("index.html", "report.md"):
        page = Page(tmp_path / name)
        assert " ".join(found["tables"][0]["rows"][0]) in page.text
        assert len(page.values("src")) == len(found["plots"]) > 0
