"""No weakened theorem has both a proof and a counterexample. `weakening.py` does the same for whole folders."""

import random

import pytest

from tests.theorems import weakening
from tests.theorems.weakening import is_proved, judged, weakenings
from verify.conditions.question import Question
from verify.model import Audit, Theorem

SLICE = 8
MANN = {"solution": "z = T(z)", "algorithm": "x[n+1] = (1 - a)*x[n] + a*T(x[n])", "operators": {"T": "nonexpansive"}}
ANCHORED = {
    "vectors": ["u"],
    "solution": "0 in A(z)",
    "algorithm": "x[n+1] = a*u + (1 - a)*J(A, r, x[n])",
    "operators": {"A": "maximal_monotone"},
}
FORWARD = {
    "scalars": ["c"],
    "solution": "0 in A(z) + B(z)",
    "algorithm": "x[n+1] = J(A, r, x[n] - r*B(x[n]))",
    "operators": {"A": "maximal_monotone", "B": "cocoercive(c)"},
}
THEOREMS = {
    "mann": (MANN, ["0 <= a <= 1", "liminf(a) > 0", "limsup(a) < 1"], "solution"),
    "anchored": (ANCHORED, ["0 < a < 1", "lim(a) = 0", "sum(a) = oo", "inf(r) > 0"], "nearest(u)"),
    "forward-backward": (FORWARD, ["inf(r) > 0", "sup(r) < 2*c"], "solution"),
}


def posed(name):
    setting, assume, limit = THEOREMS[name]
    theorem = Theorem(id=name, assume=assume, converges_to=limit)
    return Question.of(Audit(sequences=["a", "r"], theorems=[theorem], **setting), theorem, seed=0)


@pytest.mark.parametrize("name", THEOREMS)
def test_a_seeded_slice_of_the_weakenings_has_no_clash(name):
    question = posed(name)
    assert is_proved(question)
    chosen = random.Random(name).sample(list(weakenings(question)), SLICE)
    assert [edit for edit, weaker in chosen if judged(weaker, "quick") == "clash"] == []


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        ("mann", "limsup(a) <= 1 for limsup(a) < 1"),
        ("mann", "T is lipschitz(11/10)"),
        ("anchored", "without sum(a) = oo"),
        ("anchored", "without lim(a) = 0"),
        ("forward-backward", "r > 0 for inf(r) > 0"),
        ("forward-backward", "B is monotone and lipschitz(1/(c))"),
    ],
)
def test_a_false_weakening_is_not_proved_and_a_wrong_proof_would_be_caught(name, edit, monkeypatch):
    weaker = dict(weakenings(posed(name)))[edit]
    assert judged(weaker, "quick") == "not proved"
    monkeypatch.setattr(weakening, "is_proved", lambda _: True)
    assert judged(weaker, "quick") == "clash"
