"""True theorems and claims along the run are proved, their saved proofs check, and their false twins are not proved.

`classical/` and `recent/` are model-labelled transcriptions. `benchmarks/theorems.py` also runs the slow ones.
"""

from pathlib import Path

import pytest

from verify.checks.entries import Check
from verify.checks.proofs import prove_limit, prove_theorem
from verify.model import Audit, Claim, Outcome, Theorem
from verify.reading.audits import Source
from verify.runs.judging.blind_spots import unseen_steepness

HERE = Path(__file__).parent
SLOW = (
    "reflected", "heavy_ball", "armijo-projection-contraction-viscosity", "armijo-forward-backward-contraction",
    "alternated-inertial-relaxed-cq", "relaxed-inertial-tseng", "viscosity-modified-subgradient-extragradient",
)  # fmt: skip
BEYOND_THE_SEARCH = ("fista", "iterative_regularization")
SLOW_TO_FAIL = (
    "alternated-inertial-subgradient-extragradient",
    "chambolle_pock",
    "condat-vu",
    "forward-reflected-backward",
    "inertial_mann",
    "fista",
    "heavy_ball",
)


def read(path):
    return Source(file=path.name, text=path.read_text(encoding="utf-8")).audit


def theorems(expect, without):
    paths = [path for room in ("classical", "methods", "recent") for path in sorted(HERE.glob(f"{room}/*.toml"))]
    return [
        pytest.param(audit, theorem, id=f"{path.stem}-{theorem.id}")
        for path in paths
        if path.stem not in (*SLOW, *without)
        for audit in [read(path)]
        for theorem in audit.theorems
        if theorem.expect == expect
    ]


def claims():
    audits = {path.stem: read(path) for path in sorted(HERE.glob("along/*.toml"))}
    return [pytest.param(audit, c, id=f"{name}-{c.id}") for name, audit in audits.items() for c in audit.claims]


@pytest.mark.parametrize(("audit", "theorem"), theorems("proved", BEYOND_THE_SEARCH))
def test_a_true_theorem_is_proved_and_its_proof_fits_no_false_twin(audit, theorem):
    outcome = prove_theorem(audit, theorem, 0)
    assert outcome.verdict == "proved", outcome.reason
    assert Check(audit, theorem).recheck(outcome) is None
    for twin in (other for other in audit.theorems if other.expect == "refuted"):
        assert Check(audit, twin).recheck(outcome) is not None


@pytest.mark.parametrize(("audit", "theorem"), theorems("refuted", SLOW_TO_FAIL))
def test_a_false_theorem_is_not_proved_and_the_search_says_how_far_it_got(audit, theorem):
    outcome = prove_theorem(audit, theorem, 0)
    assert outcome.verdict == "undecided"
    assert outcome.reason


@pytest.mark.parametrize(("audit", "claim"), claims())
def test_a_claim_along_the_run_is_proved_just_if_it_is_true(audit, claim):
    [link] = audit.setting.conditions(claim.says)
    outcome = prove_limit(audit, claim, link, 0)
    assert (outcome.verdict == "proved") == (claim.expect == "proved"), outcome.reason
    if outcome.verdict == "proved":
        saved = Outcome(verdict="proved", reason="", evidence={"links": [outcome.evidence]})
        twin = next((other for other in audit.claims if other.id == f"{claim.id}-false"), None)
        assert Check(audit, claim).recheck(saved) is None
        assert twin is None or Check(audit, twin).recheck(saved) is not None


def test_a_proof_names_its_lemmas_and_the_hypotheses_that_it_uses():
    audit = read(HERE / "classical/halpern.toml")
    text = "\n".join(prove_theorem(audit, audit.theorems[0], 0).details)
    for words in ("Xu's lemma", "(sum(|a[n+1] - a|) < oo)", "lim(|x[n] - T(x[n])|) = 0", "can be met"):
        assert words in text


def test_a_failed_search_names_the_missing_class():
    path = HERE / "methods/minimum-norm-mann.toml"
    audit = Source(file=path.name, text=path.read_text(encoding="utf-8").replace(', "demiclosed"', "")).audit
    reason = prove_theorem(audit, audit.theorems[0], 0).reason
    assert reason == "the iterates are bounded; the residuals vanish, but T is not known to be demiclosed"


@pytest.mark.parametrize(
    ("algorithm", "reason"),
    [
        ("x[n+1] = x[n]", "the residual of z = T(z) is not shown to vanish"),
        ("x[n+1] = x[n] + (x[n] - x[n-1])/4", "the inertial terms are not known to be summable"),
        ("x[n+1] = T(2*x[n] - x[n-1])", "the inertial terms are not known to be summable"),
        ("x[n+1] = T(x[n])/(1 - 1)", "a coefficient of the step is 0"),
        ("x[n+1] = x[n] - 1e400*T(x[n])", "too large"),
    ],
)
def test_a_degenerate_step_ends_the_search_with_a_reason(algorithm, reason):
    audit = Audit(algorithm=algorithm, solution="z = T(z)", operators={"T": "nonexpansive"})
    outcome = prove_theorem(audit, Theorem(id="degenerate"), 0)
    assert outcome.verdict == "undecided" and reason in outcome.reason


@pytest.mark.parametrize(("weights", "verdict"), [("1/4 <= a <= 1/2", "proved"), ("1/4 <= a <= 1", "undecided")])
@pytest.mark.parametrize(("read", "further"), [("a[n+1]", []), ("b", ["b = a[n+1]"])])
def test_a_sequence_that_equals_a_state_is_not_written_out_for_ever(read, further, weights, verdict):
    algorithm = [f"t[n+1] = (t + {read})/2", "x[n+1] = (1 - a)*x[n] + a*T(x[n])"]
    audit = Audit(algorithm=algorithm, sequences=["a", "b"], solution="z = T(z)", operators={"T": "nonexpansive"})
    assert prove_theorem(audit, Theorem(id="mann", assume=["a = t", *further, weights]), 0).verdict == verdict


def test_a_claim_on_a_sequence_with_no_algorithm_ends_the_search_with_a_reason():
    audit, claim = (
        Audit(solution="z = T(z)", operators={"T": "nonexpansive"}),
        Claim(id="free", says="sup(|x[n]|) < oo"),
    )
    [link] = audit.setting.conditions(claim.says)
    assert prove_limit(audit, claim, link, 0).reason == "no distance to a solution is shown to fall from step to step"


def test_a_fault_of_the_search_is_not_passed_off_as_a_failed_proof(monkeypatch):
    monkeypatch.setattr("lemmas.search.theorems.prover.study_calls", lambda *_: [][0])
    audit = read(HERE / "classical/halpern.toml")
    with pytest.raises(IndexError):
        prove_theorem(audit, audit.theorems[0], 0)


@pytest.mark.parametrize(("continuity", "is_true"), [("lipschitz(1)", True), ("uniformly_continuous", False)])
def test_a_search_has_a_floor_only_for_a_lipschitz_map(continuity, is_true):
    text = f"""
        solution = "0 in F(z) + N(C, z)"
        algorithm = [
          "t = backtrack(1, 1/2, t*|F(x[n]) - F(y)| <= |x[n] - y|/2)",
          "y = P(C, x[n] - t*F(x[n]))",
          "x[n+1] = P(C, x[n] - t*F(y))",
        ]
        operators = {{ F = ["monotone", "{continuity}"], C = "convex_set" }}
        claims = [{{ id = "floor", says = "liminf(t) > 0" }}]
    """
    audit = Source(file="search.toml", text=text).audit
    [link] = audit.setting.conditions(audit.claims[0].says)
    assert (unseen_steepness(audit.setting, link) is None) == is_true
    assert (prove_limit(audit, audit.claims[0], link, 0).verdict == "proved") == is_true
