"""The search refutes every false twin of theorems.toml, and no true theorem."""

import json
from pathlib import Path

import msgspec
import pytest
from flint import fmpq

from benchmarks.loosened import audit_of
from lemmas.checker.orbits.instance import read_instance
from lemmas.checker.steps.concrete import Concrete
from lemmas.formulas.numbers import Vector, dot
from lemmas.notation.printer import indexed, show
from lemmas.notation.terms import Term, shifted
from verify.checks.refutations import recheck_theorem, refute_theorem
from verify.model import Audit, Theorem
from verify.reading.sources import find_sources

CASES = Path(__file__).parents[1] / "cases"
STEPS = 40


def replay(setting, table):
    """The states of each step, computed from the first ones by the evaluator of claims, and not by that of orbits."""
    instance, shifts = read_instance(setting, table), setting.windows()

    operators = {name: member.formula for name, member in instance.operators.items()}

    def at(n, term):
        return Concrete(setting, 1, {"n": fmpq(n)}, {}).value(term)

    def state(name, n, point):
        values = Vector(at(n, part) for part in point)
        return values if setting.definitions[name].body.kind == "vector" else values[0]

    def term(name, shift):
        return Term("defined", setting.definitions[name].body.kind, name=name, shift=shift)

    states = {
        (name, shift): state(name, setting.start + shift, points[k % len(points)])
        for name, points in {**instance.start, **instance.orbit}.items()
        for k, shift in enumerate(shifts[name])
    }
    fixed = {name: state("x", 0, point) for name, point in {**instance.vectors, "z": instance.solution}.items()}
    for n in range(setting.start, setting.start + STEPS):
        values = {"n": fmpq(n), **fixed, **{show(term(*key)): value for key, value in states.items()}}
        for name, rule in instance.rules.items():
            values |= {indexed(name, shift): at(n, shifted(rule, shift)) for shift in (0, 1)}
        yield (step := Concrete(setting, instance.dimension, values, operators))
        states = {(name, shift): step.value(term(name, shift + 1)) for name, shift in states}


def test_a_true_theorem_is_not_refuted(theorem, true_name):
    assert refute_theorem(*theorem(true_name), 0, "quick") is None


def test_a_false_theorem_is_refuted(theorem, false_name):
    audit, entry = theorem(false_name)
    outcome = refute_theorem(audit, entry, 0)
    assert (outcome.verdict, outcome.extra) == ("refuted", {"origin": "found"})
    saved = msgspec.structs.replace(outcome, evidence=json.loads(json.dumps(outcome.evidence)))
    assert recheck_theorem(audit, entry, saved) is None
    assert recheck_theorem(*theorem(false_name.partition("/")[0]), saved) is not None

    setting = audit.setting
    steps = list(replay(setting, outcome.evidence["counterexample"]))
    assert all(map(steps[0].belongs, setting.operators))
    pointwise = [c for links in setting.assumptions.values() for c in links if not setting.is_asymptotic(c)]
    assert all(step.holds(c) for step in steps for c in pointwise if "^1.1" not in show(c))
    moves, gaps = (setting.parse(text) for text in ("x[n+1] - x[n]", "x[n] - z"))
    error = steps[-1].value(gaps if entry.converges_to != "solution" or "only" in str(outcome.details) else moves)
    assert dot(error, error) > fmpq(1, 10**7)


@pytest.mark.parametrize("name", ["inertial_like", "proximal_gradient", "tseng", "viscosity_mann"])
def test_the_worked_cases(name):
    (source,) = find_sources(CASES / f"{name}.toml")
    for entry in source.audit.theorems:
        assert (refute_theorem(source.audit, entry, 1) is not None) == (entry.expect == "refuted")


@pytest.mark.parametrize(
    ("method", "variant"),
    [
        ("condat-vu", "arrow-hurwicz"),
        ("mainge", "not-demiclosed"),
        ("subgradient", "short-steps"),
        ("subgradient", "not-lipschitz"),
        ("armijo", "simple-decrease"),
        ("inexact-proximal", "fixed-tolerance"),
        ("pseudomonotone-tseng", "as-for-inequalities"),
        ("dykstra", "any-first-corrections"),
    ],
)
def test_a_sample_of_the_loosened_theorems(method, variant):
    false, true = audit_of(method, variant), audit_of(method)
    outcome = refute_theorem(false, false.theorems[0], 0)
    assert recheck_theorem(false, false.theorems[0], outcome) is None
    assert recheck_theorem(true, true.theorems[0], outcome) is not None


def test_a_cycle_that_needs_kinks_is_found(theorem):
    audit, entry = theorem("heavy-ball", assume={"step": "0 < t < 2*(1 + b)/L"})
    outcome = refute_theorem(audit, entry, 0)
    assert "max(0, " in outcome.details[0]
    assert "cycles through" in outcome.reason


@pytest.mark.parametrize(("bound", "is_false"), [("0.5785", True), ("0.577", False)])
def test_a_bound_just_past_the_edge_of_stability_is_refuted(bound, is_false):
    """The edge is 1/sqrt(3) = 0.57735. Only the climb over the spectral radius comes so near."""
    audit = Audit(
        scalars=["t"],
        algorithm="x[n+1] = x[n] - t*F(2x[n] - x[n-1])",
        operators={"F": ["monotone", "lipschitz(1)"]},
        solution="F(z) = 0",
    )
    outcome = refute_theorem(audit, Theorem(id="t", assume=[f"0 < t < {bound}"]), 0)
    assert (outcome is not None) == is_false


def test_the_seed_alone_decides_what_is_found(theorem):
    first, second = (refute_theorem(*theorem("inertial-like/positive"), 7) for _ in range(2))
    assert first == second


def test_a_counterexample_reads_as_a_short_proof(theorem):
    assert refute_theorem(*theorem("picard/reflection"), 0).details[0] == "On the real line, take T(x) = -x."
    lines = refute_theorem(*theorem("split-minimization/printed"), 0).details
    assert any("tau = 0" in line for line in lines)
    assert lines[-1].endswith("which is not a solution.")


def test_contradictory_assumptions_refute_nothing(theorem):
    assert refute_theorem(*theorem("mann/summable", assume={"range": "1 < a < 0"}), 0) is None


@pytest.mark.parametrize("changes", [{"solution": "lim(|x[n] - z|) = 0"}, {"start": 10**400}])
def test_a_setting_that_cannot_be_run_is_left_alone(theorem, changes):
    assert refute_theorem(*theorem("picard/reflection", **changes), 0) is None


def test_an_irrational_parameter_is_kept_exact(theorem):
    outcome = refute_theorem(*theorem("picard/reflection", assume={"constant": "k = sqrt(2)"}), 0)
    assert outcome.evidence["counterexample"]["set"] == {"k": "sqrt(2)"}
