"""The cache: what is searched again, and that nothing in it can change a result."""

import shutil
import subprocess
from pathlib import Path

import pytest

from verify.checks import session
from verify.checks.cache import Cache
from verify.checks.entries import checks
from verify.model import Outcome
from verify.results import Source

FOLDER = Path(".fejer_cache")
ALL = ["true", "false", "late/in-range"]


@pytest.fixture
def audit(fejer, monkeypatch):
    """Audits a file, and gives the ids that were searched for and the results without their times."""
    run_calls, searched = session.run_calls, []

    def watched(calls, *rest):
        searched.extend(call.arguments[0] for call in calls if call.function is session.decide)
        return run_calls(calls, *rest)

    def run(*words):
        searched.clear()
        results = fejer("audit", *words, "--json").results
        return list(searched), {id: {**result, "seconds": 0} for id, result in results.items()}

    monkeypatch.setattr(session, "run_calls", watched)
    return run


def checks_of(text):
    return {check.id: check for check in checks(Source(file="made.toml", text=text).audit)}


def test_results_are_the_same_with_and_without_the_cache(audit, small):
    searched, plain = audit(small(), "--no-cache")
    assert searched == ALL and not FOLDER.exists()
    assert audit(small()) == (ALL, plain)
    assert audit(small()) == ([], plain)
    assert audit(small(), "--no-cache") == (ALL, plain)
    assert audit(small(), "--seed", 1)[0] == ALL


@pytest.mark.parametrize(
    ("old", "new", "searched"),
    [
        ("A small audit", "Another title", []),
        ('expect = "refuted"', 'note = "a remark"', []),
        ('"t > 0"', '"t < 0"', ["true"]),
        ("<= t*|u - v|^2", "<= t*|u - v|^2/2", ["true"]),
        ("|u|^2 + |v|^2", "2*|u|^2 + 2*|v|^2", ["false"]),
        ("n/1e7", "1/(n + 2)", ["late/in-range"]),
        ('"nonexpansive"', '"lipschitz(2)"', ALL),
    ],
)
def test_only_what_an_edit_changes_is_searched_again(audit, small, old, new, searched):
    audit(small())
    assert audit(small(old, new)) == (searched, audit(small(old, new), "--no-cache")[1])


def test_a_claim_is_searched_again_when_one_that_it_uses_changes(audit, small):
    using = ('id = "false"', 'id = "false"\nusing = ["true"]')
    audit(small(*using))
    assert audit(small(*using, "t > 0", "t > 1"))[0] == ["true", "false"]


@pytest.mark.parametrize(
    ("verdict", "lemma", "is_kept"),
    [("supported", None, False), ("proved", "u", False), ("proved", "v", True), ("refuted", None, True)],
)
def test_an_outcome_that_leans_on_an_earlier_claim_goes_with_it(tmp_path, verdict, lemma, is_kept):
    text = 'vectors = ["u", "v"]\nclaims = [{id = "a", says = "|u| >= 0"}, {id = "b", says = "|u| + |v| >= 0"}]'
    evidence = lemma and {"links": [{"lemmas": [{"says": f"|{lemma}| >= 0"}]}]}
    cache, outcome = Cache(0, tmp_path), Outcome(verdict=verdict, reason="", evidence=evidence)
    cache.store(checks_of(text)["b"], outcome, 1.0)
    assert cache.load(checks_of(text)["b"], 60) == outcome
    assert cache.load(checks_of(text)["b"], 0.5) is None
    assert (cache.load(checks_of(text.replace('"|u| >= 0"', '"|u| >= -1"'))["b"], 60) == outcome) == is_kept


def test_forged_evidence_with_a_good_checksum_is_not_believed(audit, small, small_text):
    _, honest = audit(small())
    cache, (true, false, rule) = Cache(0), checks_of(small_text).values()
    proof, counterexample = cache.load(true, 60), cache.load(false, 60)
    for check, forged in ((true, counterexample), (false, proof), (rule, proof)):
        cache.store(check, forged, 0.0)
    assert audit(small()) == (ALL, honest)
    assert audit(small()) == ([], honest)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:-5],
        lambda data: b"\xff\x00" + data,
        lambda data: data.replace(b'"proved"', b'"supported"').replace(b'"refuted"', b'"supported"'),
    ],
)
def test_a_damaged_record_is_replaced(audit, small, damage):
    _, honest = audit(small())
    for file in FOLDER.iterdir():
        file.write_bytes(damage(file.read_bytes()))
    assert audit(small()) == (ALL, honest)
    assert audit(small()) == ([], honest)


def test_a_cache_that_cannot_be_written_costs_only_time(audit, small):
    _, honest = audit(small())
    for file in FOLDER.iterdir():
        file.unlink()
        file.mkdir()
    assert audit(small()) == (ALL, honest)
    shutil.rmtree(FOLDER)
    FOLDER.write_text("a file of the user's")
    assert audit(small()) == (ALL, honest)
    assert FOLDER.read_text() == "a file of the user's"


def test_other_code_does_not_read_the_records(audit, small, monkeypatch):
    audit(small())
    monkeypatch.setattr("verify.checks.cache._engine", lambda: b"a later version")
    assert audit(small())[0] == ALL


def test_a_timeout_is_not_kept(audit, small):
    _, results = audit(small(), "--only", "true", "--timeout", 1e-6)
    assert results["true"]["failure"] == "timeout" and not FOLDER.exists()


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_git_does_not_see_the_cache(audit, small):
    audit(small())
    subprocess.run(["git", "init", "--quiet"], check=True)
    status = subprocess.run(["git", "status", "--porcelain"], check=True, capture_output=True, text=True)
    assert status.stdout == "?? small.toml\n" and FOLDER.is_dir()
