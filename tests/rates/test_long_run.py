"""`fejer rate` in the long run: known rates, evidence that checks, and false twins that do not."""

from fractions import Fraction
from pathlib import Path

import pytest
from flint import fmpq

from lemmas.checker.rates.lower import check_lower, recurrence
from lemmas.checker.rates.upper import obligations
from lemmas.checker.steps.evidence import check_proved
from lemmas.formulas.numbers import Rejected, rational
from lemmas.meaning.setting import Setting
from verify.rates.long_run import long_run
from verify.rates.question import pose
from verify.reading.sources import one_source

FILES = Path(__file__).parent / "linear"
AUTOLYAP = {  # Version 0.2.1, as benchmarks/linear.py runs it, and whether a linear instance comes within 1e-3.
    "gradient": (0.81, True),
    "heavy-ball": (0.71394, True),
    "nesterov": (0.56524, False),
    "triple-momentum": (0.46788, True),
    "douglas-rachford": (0.68447, True),
    "chambolle-pock": (0.88061, True),
    "reflected": (0.69870, True),
    "davis-yin": (0.44445, True),
}
GRADIENT = {
    "solution": "grad(f, z) = 0",
    "algorithm": "x[n+1] = x[n] - grad(f, x[n])",
    "operators": {"f": ["smooth_convex(1)", "strongly_convex(0.1)"]},
}


def run(slope="1/10", start="1", offset="0", weight="0"):
    f = {"matrix": [[slope]], "offset": [offset], "weight": weight, "box": []}
    return {"dimension": 1, "start": {"x[n]": [start]}, "operators": {"f": f}}


@pytest.mark.parametrize("name", AUTOLYAP)
def test_a_known_rate_is_bracketed_and_its_evidence_fits_no_better_one(name):
    question = pose(one_source(FILES / f"{name}.toml").audit, "", "", None, {})
    below, above = long_run(question)
    (rate, is_attained), low, high = AUTOLYAP[name], Fraction(below.value), Fraction(above.value)
    assert low <= high and abs(high - rate) < 1e-3 and (high - low < 1e-3) == is_attained

    setting = question.audit.setting.extended(let=above.evidence["let"])
    quantity, lyapunov = setting.parse(question.of), setting.parse("V")
    proofs = [claim["proof"] for claim in above.evidence["claims"]]
    for link, proof in zip(obligations(quantity, lyapunov, high), proofs, strict=True):
        check_proved(setting, link, (), proof)
    with pytest.raises(Rejected):
        check_proved(setting, obligations(quantity, lyapunov, low - Fraction(1, 10**6))[0], (), proofs[0])
    check_lower(setting, quantity, below.evidence["run"], rational(low))
    with pytest.raises(Rejected):
        check_lower(setting, quantity, below.evidence["run"], rational(low + Fraction(1, 10**4)))


def test_the_recurrence_holds_only_the_modes_that_the_quantity_sees():
    setting = Setting(algorithm=["x[n+1] = x[n]/2", "y[n+1] = 3*y[n]"], let="w = x[n] + y[n]")
    both = {"dimension": 1, "start": {"x[n]": ["1"], "y": ["1"]}, "operators": {}}
    assert recurrence(setting, setting.parse("|x[n]|^2"), both) == [1, fmpq(-1, 4)]
    assert recurrence(setting, setting.parse("|w|^2"), both) == [1, fmpq(-43, 4), fmpq(129, 8), fmpq(-27, 8)]
    assert recurrence(setting, setting.parse("|w|^2"), both | {"start": {"x[n]": ["1"], "y": ["0"]}}) == [
        1,
        fmpq(-1, 4),
    ]


@pytest.mark.parametrize(
    ("edit", "quantity", "instance"),
    [
        ({}, "|x[n] - z|^2", run(slope="1/20")),
        ({}, "|x[n] - z|^2", run(start="0")),
        ({}, "|x[n] - z|^2", run(offset="1")),
        ({}, "|x[n] - z|^2 + 1", run()),
        ({}, "|x[n] - z|^4", run()),
        ({}, "n*|x[n] - z|^2", run()),
        ({"assume": {"far": "|z| >= 1"}}, "|x[n] - z|^2", run()),
        ({"assume": {"far": "|x[n]| >= 1"}}, "|x[n] - z|^2", run()),
        ({"assume": {"first": "|x[1]| >= 2"}}, "|x[n] - z|^2", run()),
        ({"algorithm": "x[n+1] = x[n] - min(1, 9/|x[n]|)*grad(f, x[n])"}, "|x[n] - z|^2", run()),
        ({"algorithm": "x[n+1] = x[n] - if(|x[n]| > 0.1, 1, 2)*grad(f, x[n])"}, "|x[n] - z|^2", run()),
        (
            {"algorithm": "x[n+1] = prox(f, 1, x[n])", "solution": "0 in subdiff(f, z)", "operators": {"f": "convex"}},
            "|x[n] - z|^2",
            run(slope="0", weight="1/100"),
        ),
    ],
)
def test_an_instance_that_shows_nothing_of_the_long_run_is_rejected(edit, quantity, instance):
    true, false = Setting(**GRADIENT), Setting(**GRADIENT | edit)
    check_lower(true, true.parse("|x[n] - z|^2"), run(), fmpq(81, 100))
    with pytest.raises(Rejected):
        check_lower(false, false.parse(quantity), instance, fmpq(81, 100))


def test_a_quantity_of_either_sign_is_bounded_from_both_sides():
    setting = Setting(**GRADIENT, let="V = |x[n] - z|^2")
    for quantity, count in (("|x[n] - z|^2 + |x[n]|^2", 2), ("|x[n] - z|^2 - |x[n]|^2", 3), ("f(x[n]) - f(z)", 3)):
        assert len(obligations(setting.parse(quantity), setting.parse("V"), Fraction(1, 2))) == count
