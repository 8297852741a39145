"""Files on which version 0.1 gave a wrong or misleading verdict, one for each kind of fault."""

import json
from pathlib import Path

import msgspec
import pytest

import verify
from verify.checks.entries import checks
from verify.reading.sources import find_sources
from verify.results import InputError

HERE = Path(__file__).parent
TWO_READINGS = (
    "e-number",
    "fixed-index",
    "let-at-next",
    "loose-index",
    "moving-solution",
    "nested-bars",
    "round-index",
)
CHECKS = {
    f"{file.stem}/{check.id}": check
    for file in sorted(HERE.glob("*.toml"))
    if file.stem not in TWO_READINGS
    for source in find_sources(file)
    for check in checks(source.audit)
}


@pytest.mark.parametrize("name", CHECKS)
def test_the_verdict_is_the_known_one_and_its_evidence_checks(name):
    check = CHECKS[name]
    outcome = check.decide(0)
    assert outcome.verdict in check.heading()["expect"], outcome.reason
    assert not outcome.contradiction
    if outcome.verdict in ("proved", "refuted"):
        saved = msgspec.structs.replace(outcome, evidence=json.loads(json.dumps(outcome.evidence)))
        assert check.recheck(saved) is None


@pytest.mark.parametrize("name", TWO_READINGS)
def test_notation_with_two_readings_is_refused_at_its_place(name):
    with pytest.raises(InputError, match=rf"{name}\.toml:\d+:\d+: .*ambiguous"):
        [source.audit for source in find_sources(HERE / f"{name}.toml")]


def test_a_certificate_can_invent_no_name():
    """It proves `<u, v> <= 0` by giving two quantities the same text."""
    [result] = verify.check(HERE / "forged-certificate.json", jobs=1).results
    assert (result.standing, result.reason) == ("failed", "the statement has no quantity p")
