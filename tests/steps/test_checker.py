"""The checker rejects evidence that was changed, forged, or made for another statement."""

import copy
import re
from contextlib import nullcontext

import msgspec
import pytest

from lemmas.checker.steps.evidence import check_proved, check_refuted
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.setting import Setting
from tests.steps.mutants import step_claims
from verify.checks.claims import check_claim
from verify.checks.saved_claims import recheck_claim

CLAIMS = {f"{name}/{claim.id}": (audit, claim) for name, audit, claim in step_claims("cases", "textbook")}
SETTING = Setting(
    scalars=["t", "L"], sequences=["a"], vectors=["u", "v"], operators={"F": ["monotone", "lipschitz(L)"]}
)


def tampered(data, path=()):
    """Copies of the evidence, each with one coefficient doubled or one term left out."""
    node = data
    for key in path:
        node = node[key]
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        if isinstance(node[key], dict | list):
            yield from tampered(data, (*path, key))
        elif {"uses", "squares", "rest", "triangle"} & set(path) and re.fullmatch(r"[^(]*", node[key]):
            changed = target = copy.deepcopy(data)
            for step in path:
                target = target[step]
            target[key] += " + 1/1000000"
            yield changed


@pytest.mark.parametrize("name", ["inertial_like/3.8", "tseng/fejer", "viscosity_mann/28", "hilbert/young"])
def test_every_changed_coefficient_is_rejected(name):
    audit, claim = CLAIMS[name]
    outcome = check_claim(audit, claim, 0)
    copies = list(tampered(msgspec.json.decode(msgspec.json.encode(outcome.evidence))))
    assert copies
    assert all(recheck_claim(audit, claim, msgspec.structs.replace(outcome, evidence=found)) for found in copies)


@pytest.mark.parametrize("name", ["extragradient/fejer", "mann/marino-xu", "cq/adaptive", "norms/expansion"])
def test_evidence_does_not_carry_over_between_twins(name):
    audit, true = CLAIMS[name]
    false = CLAIMS[f"{name}-twin"][1]
    assert recheck_claim(audit, false, check_claim(audit, true, 0))
    assert recheck_claim(audit, true, check_claim(audit, false, 0))


def accepts(check, says, assume, evidence):
    try:
        check(SETTING, SETTING.parse(says), SETTING.conditions(assume), evidence)
    except Rejected:
        return False
    return True


SQUARE = {"sum": {"squares": [["{t}", {"u": "1"}]]}}
POLE = {"sum": {"squares": [["1", {"u": "{t}"}], ["0", {"u": "(1)/({t})"}]]}}
TRIANGLE = {"steps": [{"of": ["1", {"u": "1", "v": "1"}], "triangle": [["1", {"u": "1"}], ["1", {"v": "1"}]]}]}
USES = {"sum": {"uses": {"step 1": "1"}}}
ROOT = {"steps": [{"root": ["{t}*{|u|}", "0"], "sum": {"squares": [["{t}^2", {"u": "1"}]]}}], **USES}


@pytest.mark.parametrize(
    ("proof", "sound", "unsound"),
    [
        (SQUARE, ("t*|u|^2 >= 0", "t >= 0"), ("t*|u|^2 >= 0", "t >= -1")),
        (SQUARE, ("t*|u|^2 >= 0", "t > 0"), ("t*|u|^2 > 0", "t > 0")),
        (SQUARE, ("t*|u|^2 >= 0", "0 < t < 1"), ("t*|u|^2 >= 0", "1 < t < 0")),
        (SQUARE, ("t*|u|^2 >= 0", "t > 0"), ("t*|u|^2 = 0", "t > 0")),
        (POLE, ("|t*u|^2 >= 0", "t > 0"), ("|t*u|^2 >= 0", "t >= 0")),
        ({"sum": {}}, ("t/t = 1", "t > 0"), ("t/t = 1", "t >= 0")),
        (ROOT, ("t*|u| >= 0", "t >= 0"), ("t*|u| >= 0", "t <= 0")),
        ({**TRIANGLE, **USES}, ("|u + v| <= |u| + |v|", []), ("|u + v| <= |u| + |v|/2", [])),
        (
            {"split": "{t}", "is": "=", "then": {}, "else": SQUARE},
            ("t*|u|^2 >= 0", "t > 0"),
            ("t*|u|^2 >= 0", "t >= 0"),
        ),
    ],
)
def test_a_proof_is_accepted_only_where_it_is_sound(proof, sound, unsound):
    assert accepts(check_proved, *sound, {"proof": proof})
    assert not accepts(check_proved, *unsound, {"proof": proof})


def test_a_lemma_must_be_proved_before_it_is_used():
    lemma = {"says": "t*|u|^2 >= 0", "proof": SQUARE}
    evidence = {"proof": {"sum": {"uses": {"t*|u|^2 >= 0": "2"}}}, "lemmas": [lemma]}
    assert accepts(check_proved, "2*t*|u|^2 >= 0", "t >= 0", evidence)
    assert not accepts(check_proved, "2*t*|u|^2 >= 0", [], evidence)


@pytest.mark.parametrize("junk", [None, 3, "x", [], {"sum": 1}, {"if": "t"}, {"sum": {"rest": ["__import__"]}}, {}])
def test_junk_is_rejected_without_a_traceback(junk):
    assert not accepts(check_proved, "t >= 0", "t >= 1", {"proof": junk})
    assert not accepts(check_refuted, "t >= 0", [], {"counterexample": junk})


def instance(slope="1", **values):
    operator = {"matrix": [[slope]], "offset": ["0"], "weight": "0", "box": []}
    values = {"L": "1", "t": "1", "u": ["1"], "v": ["0"], **values}
    return {"counterexample": {"dimension": 1, "values": values, "operators": {"F": operator}}}


def test_a_counterexample_must_meet_the_assumptions_and_the_classes():
    says = "|F(u) - F(v)| <= |u - v|/2"
    assert accepts(check_refuted, says, "t > 0", instance())
    assert not accepts(check_refuted, says, "t > 1", instance())
    assert not accepts(check_refuted, says, "t > 0", instance(slope="2"))
    assert not accepts(check_refuted, says, "t > 0", instance(slope="-1"))
    assert not accepts(check_refuted, says, "t > 0", instance(slope="1/2"))


def test_a_counterexample_must_continue_to_whole_sequences():
    evidence = instance(a="1")
    for formula, stands in [("1/n", True), ("1", False), ("2/n", False)]:
        evidence["counterexample"]["sequences"] = {"a": formula}
        assert accepts(check_refuted, "a < 1", "lim(a) = 0", evidence) == stands


def test_points_that_extend_to_no_operator_of_an_intersection_are_no_counterexample():
    rows = [(["0", "0"], ["0", "0"]), (["2", "0"], ["0", "0"]), (["1", "0"], ["0", "1"])]
    data = {
        "dimension": 2,
        "values": {"L": "1", "u": ["0", "0"], "v": ["2", "0"]},
        "operators": {"F": {"points": [{"x": x, "u": u, "value": "0"} for x, u in rows]}},
    }
    claim = ("|F((u + v)/2)|^2 <= 0", ["F(u) = 0", "F(v) = 0"], {"counterexample": data})
    assert not accepts(check_refuted, *claim)
    alone = Setting(scalars=["L"], vectors=["u", "v"], operators={"F": "lipschitz(L)"})
    check_refuted(alone, alone.parse(claim[0]), alone.conditions(claim[1]), claim[2])


@pytest.mark.parametrize(("classes", "is_accepted"), [(["monotone", "lipschitz(1)"], True), ("monotone", False)])
def test_a_lemma_takes_no_resolvent_that_need_not_exist(classes, is_accepted):
    setting = Setting(vectors=["u"], operators={"A": classes})
    identity = {"proof": {"sum": {}}}
    evidence = {**identity, "lemmas": [{"says": "|J(A, 1, u)| <= |J(A, 1, u)|", **identity}]}
    with nullcontext() if is_accepted else pytest.raises(Rejected, match="resolvent"):
        assert check_proved(setting, setting.parse("|u| <= |u|"), (), evidence)
