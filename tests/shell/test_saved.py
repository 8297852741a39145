"""`fejer check`: saved results stand only as they were saved."""

import json
from pathlib import Path

import msgspec
import pytest

import verify
from verify.results import digest

FORMAT_1 = Path(__file__).with_name("format-1.json")


@pytest.fixture(scope="module")
def saved(tmp_path_factory, small_text):
    file = tmp_path_factory.mktemp("saved") / "small.toml"
    file.write_text(small_text)
    text = verify.audit(file, jobs=1).to_json()
    file.unlink()
    return text


def resealed(data):
    """With each checksum made anew, so that only the mathematics can object."""
    report = verify.Report.from_json(json.dumps(data))
    results = [msgspec.structs.replace(result, digest=digest(result, report.files[0])) for result in report.results]
    return msgspec.structs.replace(report, results=results).to_json()


def everywhere(old, new):
    def edit(data):
        assert old in json.dumps(data)
        data.update(json.loads(json.dumps(data).replace(old, new)))

    return edit


def double_multipliers(data):
    uses = data["results"][0]["evidence"]["links"][0]["proof"]["sum"]["uses"]
    uses.update({name: f"2*({multiplier})" for name, multiplier in uses.items()})


EDITS = {
    "proved to refuted": ("true", lambda data: data["results"][0].update(verdict="refuted")),
    "refuted to proved": ("false", lambda data: data["results"][1].update(verdict="proved")),
    "a rule's verdict": ("late/in-range", lambda data: data["results"][2].update(verdict="proved")),
    "a rule's first n": ("late/in-range", lambda data: data["results"][2].update(first_n=6)),
    "a multiplier": ("true", double_multipliers),
    "no evidence": ("true", lambda data: data["results"][0].update(evidence=None)),
    "evidence of another shape": ("true", lambda data: data["results"][0].update(evidence={"links": [7]})),
    "the statement shown": ("true", lambda data: data["results"][0].update(statement="1 = 0")),
    "a proved statement": ("true", everywhere("<= t*|u - v|^2", "<= t*|u - v|^2/2")),
    "a refuted statement": ("false", everywhere("<= |u|^2 + |v|^2", "<= 2|u|^2 + 2|v|^2")),
    "an assumption": ("true", everywhere("t > 0", "t < 0")),
    "a result dropped": ("false", lambda data: data["results"].pop(1)),
    "a result doubled": ("false", lambda data: data["results"].append(data["results"][1])),
}


def failed(run):
    return {id for id, result in run.results.items() if result["standing"] == "failed"}


def test_saved_results_check_without_their_file(fejer, saved):
    Path("results.json").write_text(resealed(json.loads(saved)), encoding="utf-16")
    assert fejer("check", ".") == (
        0,
        "Left to the first check alone:\n  parameter rules (1)\n"
        "The second check, in sympy: 2 confirmed, 1 not covered.\n3 verified exactly; none failed.\n",
        "",
    )


@pytest.mark.parametrize("name", EDITS)
def test_an_edit_fails_even_with_a_fresh_checksum(fejer, saved, name):
    id, edit = EDITS[name]
    edit(data := json.loads(saved))
    Path("results.json").write_text(resealed(data))
    run = fejer("check", "results.json", "--json")
    assert (run.status, failed(run)) == (1, {id})


@pytest.mark.parametrize("field", [{"verdict": "supported"}, {"reason": "by inspection"}, {"details": []}])
def test_an_edit_that_no_certificate_covers_fails_by_its_checksum(fejer, saved, field):
    data = json.loads(saved)
    data["results"][1].update(field)
    Path("results.json").write_text(json.dumps(data))
    run = fejer("check", "results.json")
    assert run.status == 1 and "false: the result, or the text of its file, was changed" in run.out


@pytest.mark.parametrize("edit", [{"format": 2}, {"results": None}, {"results": [7]}, {"results": [], "files": []}])
def test_what_is_not_saved_results_is_bad_input(fejer, saved, edit):
    Path("results.json").write_text(json.dumps(json.loads(saved) | edit))
    assert fejer("check", "results.json").status == 2


def test_results_saved_in_format_1_still_open_and_check():
    """The file is never regenerated: users keep files like it."""
    review = verify.check(FORMAT_1, jobs=1)
    assert [(result.id, result.reason) for result in review.results if result.standing == "failed"] == []
    assert {(result.kind, result.verdict) for result in review.results if result.standing == "verified"} == {
        ("claim", "proved"),
        ("claim", "refuted"),
        ("rule", "proved"),
        ("rule", "refuted"),
        ("theorem", "refuted"),
    }
