"""Worst-case bounds with numbers for parameters, most of them tight, each beside a false twin."""

import json
from pathlib import Path

import pytest
from msgspec.structs import replace

from lemmas.checker.steps.evidence import check_proved, check_refuted
from lemmas.formulas.numbers import Rejected
from verify.checks.claims import decide_links
from verify.reading.sources import find_sources

AUDITS = {Path(source.file).stem: source.audit for source in find_sources(Path(__file__).parent / "bounds")}


@pytest.mark.parametrize("name", AUDITS)
def test_the_bound_is_proved_its_twin_is_refuted_and_neither_evidence_fits_the_other(name):
    audit = AUDITS[name]
    setting = audit.setting
    (bound,), (twin,) = (setting.conditions(claim.says) for claim in audit.claims)
    (proved,), (refuted,) = (decide_links(audit, claim, 0, effort=0) for claim in audit.claims)
    assert (proved.verdict, refuted.verdict) == ("proved", "refuted")
    proof, counterexample = (json.loads(json.dumps(answer.evidence)) for answer in (proved, refuted))
    check_proved(setting, bound, (), proof)
    check_refuted(setting, twin, (), counterexample)
    with pytest.raises(Rejected):
        check_proved(setting, twin, (), proof)
    with pytest.raises(Rejected):
        check_refuted(setting, bound, (), counterexample)


def test_a_false_bound_whose_worst_case_cannot_be_made_exact_is_not_left_open_to_be_supported():
    """The worst case needs a table, whose points would hold nine nested roots."""
    audit = AUDITS["smooth-accelerated-gradient-convex"]
    claim = replace(audit.claims[0], says="f(x10) - f(z) <= |x0 - z|^2/(5*t9^2)")
    assert decide_links(audit, claim, 0, effort=0)[0].verdict in ("undecided", "refuted")


def test_a_tight_bound_in_two_parameters_is_proved_under_equality_assumptions():
    (source,) = find_sources(Path(__file__).parent / "exact-line-search.toml")
    assert [decide_links(source.audit, claim, 0)[0].verdict for claim in source.audit.claims] == ["proved", "refuted"]


@pytest.mark.parametrize(("bound", "verdicts"), [("1/25", ["proved"]), ("1/26", ["undecided", "refuted"])])
def test_a_strict_bound_needs_slack(bound, verdicts):
    audit = AUDITS["start-on-a-sphere"]
    claim = replace(audit.claims[0], says=f"f(x6) - f(z) < {bound}")
    assert decide_links(audit, claim, 0, effort=0)[0].verdict in verdicts
