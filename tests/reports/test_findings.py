"""Findings are ordered and gathered, proofs cite earlier claims, and the terminal shows what is unexpected."""

import re
from pathlib import Path

import pytest
from msgspec.structs import replace

import verify
from verify.checks.entries import checks
from verify.reports import write_report
from verify.results import Report, Result, Source
from verify.views.citations import with_citations
from verify.views.findings import audited
from verify.views.terminal import print_report

FAULTS = """
solution = ["z = T(z)"]
algorithm = ["x[n+1] = T(x[n])"]
operators = { T = "nonexpansive" }
claims = [
  { id = "plain", says = "1 = 0", expect = "refuted" },
  { id = "again", says = "1 = 0", expect = "refuted", finding = "slip", repeats = "sign" },
  { id = "sign", says = "1 = 0", expect = "refuted", finding = "slip" },
  { id = "once-more", says = "1 = 0", expect = "refuted", finding = "slip", repeats = "again" },
  { id = "sign-repaired", says = "1 = 1", expect = "proved" },
  { id = "hole", says = "1 = 0", expect = "refuted", finding = "gap", repair = ["weak"], note = "See `sign`." },
  { id = "true", says = "1 = 1", expect = "proved", finding = "gap" },
  { id = "ping", says = "1 = 0", expect = "refuted", finding = "example", repeats = "pong" },
  { id = "pong", says = "1 = 0", expect = "refuted", finding = "example", repeats = "ping" },
]
theorems = [{ id = "weak", expect = "supported" }, { id = "strong", expect = "refuted" }]
"""
LEMMAS = """
scalars = ["t"]
vectors = ["u", "v"]
let = ["p = T(u)", "q = T(v)"]
operators = { T = "nonexpansive" }
assume = { range = "0 < t < 1" }
claims = [{ id = "first", says = "|p - q| <= |u - v|"OWN }, { id = "second", says = "t*|p - q| <= |u - v|" }]
"""


def as_expected(text):
    source = Source(file="a.toml", text=text)
    outcome = {"reason": "a reason", "details": ["The evidence."]}
    results = [
        Result(file="a.toml", seconds=0.0, verdict=check.entry.expect, **check.heading(), **outcome)
        for check in checks(source.audit)
    ]
    return Report(results=results, files=[source])


def ids(results):
    return [result.id for result in results]


def test_findings_come_by_severity_with_their_repeats_and_repairs():
    (subject,) = audited(as_expected(FAULTS))
    assert [(fault.first.id, ids(fault.repeats), ids(fault.repairs)) for fault in subject.faults()] == [
        ("strong", [], []),
        ("hole", [], ["weak"]),
        ("sign", ["again", "once-more"], ["sign-repaired"]),
        ("ping", ["pong"], []),
        ("plain", [], []),
    ]


def test_a_class_is_shown_only_on_what_is_refuted_and_only_findings_are_printed(tmp_path):
    write_report(as_expected(FAULTS), tmp_path)
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    entries = {part.partition('"')[0]: part.partition("</h")[0] for part in page.split(' id="claim-')[1:]}
    assert "gap in the proof" in entries["hole"]
    assert "gap in the proof" not in entries["true"]
    assert 'See <a href="#claim-sign">sign</a>.' in page
    for id, printing in (
        ("sign", "always"),
        ("sign-repaired", "always"),
        ("again", "on-request"),
        ("true", "on-request"),
    ):
        assert page.partition(f' id="claim-{id}"')[0].rpartition('class="')[2].split()[0] == printing


def test_the_terminal_gives_evidence_for_the_unexpected_and_ends_with_the_summary(capsys):
    report = as_expected(FAULTS)
    print_report(report)
    quiet = capsys.readouterr().out
    assert "The evidence." not in quiet
    summary = quiet.partition("Summary\n")[2]
    assert (
        summary.index("False theorem: strong") < summary.index("Gap in the proof: hole") < summary.index("Slip: sign")
    )
    assert "sign (and 2 more, repair proved)" in summary
    print_report(report, proofs=True)
    assert capsys.readouterr().out.count("The evidence.") == len(report.results)
    print_report(replace(report, results=[replace(report.results[0], expect=["proved"]), *report.results[1:]]))
    assert capsys.readouterr().out.count("The evidence.") == 1


def test_a_long_audit_counts_what_is_expected_but_shows_a_rejected_offer(capsys, tmp_path):
    claims = ", ".join(f'{{ id = "step-{k}", says = "1 = 1", expect = "proved" }}' for k in range(50))
    report = as_expected(f"claims = [{claims}]")
    report.results[7] = replace(report.results[7], extra={"offer_failure": "The offer converges."})
    print_report(report)
    out = capsys.readouterr().out
    assert ("49 as expected" in out, "step-7" in out, "The offer converges." in out, "step-8" in out) == (1, 1, 1, 0)
    print_report(report, every_row=True)
    assert "step-8" in capsys.readouterr().out
    write_report(report, tmp_path)
    assert "The offer converges." in (tmp_path / "report.md").read_text(encoding="utf-8")


def test_a_theorem_that_is_not_proved_says_how_far_the_search_got(capsys, tmp_path):
    report = as_expected(FAULTS)
    report.results[-2] = replace(report["weak"], extra={"progress": "the iterates are bounded"})
    print_report(report)
    assert capsys.readouterr().out.count("Not proved: the iterates are bounded.") == 1
    write_report(report, tmp_path)
    remarks, _, entries = (tmp_path / "report.md").read_text(encoding="utf-8").partition("In full")
    assert all("Not proved: the iterates are bounded." in part for part in (remarks, entries))


def test_a_numbered_proof_is_typeset_with_the_letters_that_it_brings_in(tmp_path):
    report = as_expected(FAULTS)
    details = ["Step 1. As a recursion:", "    V = |x[n] - z|^2", "    V[n+1] <= V - |z - z'|^2"]
    report.results[-2] = replace(report["weak"], verdict="proved", details=details)
    write_report(report, tmp_path, latex=True)
    tex = re.sub(r"\\math(open|close)|[\s{}]", "", (tmp_path / "appendix.tex").read_text(encoding="utf-8"))
    assert r"\textbfStep1." in tex
    assert r"V_n+1\leV_n-\|z-z^\prime\|^2" in tex


def test_the_terminal_wraps_to_the_window_and_loses_nothing(capsys, monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)
    print_report(as_expected(FAULTS), proofs=True)
    whole = capsys.readouterr().out
    monkeypatch.setenv("COLUMNS", "30")
    print_report(as_expected(FAULTS), proofs=True)
    wrapped = capsys.readouterr().out
    assert max(map(len, whole.split("\n"))) > 30 >= max(map(len, wrapped.split("\n")))
    assert wrapped.split() == whole.split()


@pytest.mark.parametrize(("own", "is_cited"), [("", True), (', assume = "t < 1/2"', False)])
def test_a_proof_cites_an_earlier_claim_unless_that_assumes_more(own, is_cited):
    source = Source(file="a.toml", text=LEMMAS.replace("OWN", own))
    inner = {"says": "|p - q|^2 <= |u - v|^2", "proof": {}}
    lemma = {"says": "|p - q| <= |u - v|", "proof": {}, "lemmas": [inner]}
    lines = ["Lemma:", f"    {inner['says']}", "  Squares.", "Lemma:", f"    {lemma['says']}", "  Roots.", "The end."]
    outcomes = [
        {"evidence": {"links": [{"proof": {}}]}},
        {"evidence": {"links": [{"proof": {}, "lemmas": [lemma]}]}, "details": lines},
    ]
    results = [
        Result(file="a.toml", seconds=0.0, verdict="proved", reason="", **check.heading(), **outcome)
        for check, outcome in zip(checks(source.audit), outcomes, strict=True)
    ]
    cited = with_citations(Report(results=results, files=[source]))["second"].details
    assert cited == (["By `first`:", "    |p - q| <= |u - v|", "The end."] if is_cited else lines)


def test_the_corollaries_are_not_proved_without_demiclosedness():
    """The file's two theorems are one statement."""
    report = verify.audit(Path(__file__).parent / "audits" / "not-demiclosed.toml", only=["corollary-2"], jobs=1)
    assert (report["corollary-2"].verdict != "proved", report["corollary-2"].failure) == (True, "")


def test_latex_is_shown_with_how_it_was_read(capsys, tmp_path):
    says = r"\|y_n\| \ge \frac{0}{2}"
    report = as_expected(
        f"""let = ['y_n = 2x_{{n-1}} \\,']\nclaims = [{{ id = "a", says = '{says}', expect = "proved" }}]"""
    )
    print_report(report, proofs=True)
    out = capsys.readouterr().out
    assert "read as: y = 2*x[n-1]" in out
    assert "read as: |y| >= 0/2" in out
    write_report(report, tmp_path)
    assert f"|y| >= 0/2\n```\n\nThis is how `{says}` is read." in (tmp_path / "report.md").read_text(encoding="utf-8")
