"""`import fejer`, the names of the first release, and a user's own modules that have the names of ours."""

import os
import subprocess
import sys
import sysconfig
from importlib import import_module
from pathlib import Path

import pytest

import fejer

RELEASED = {
    "verify": "Conditions InputError Report Result Review assert_rule audit audit_conditions check prove __version__",
    "verify.strategies": "Example Planted assert_class operators problems rules vectors",
    "verify.experiments": "PAPERS Experiment reproduce",
    "verify.reports": "write_experiments write_report",
    "solvers": "L2 METHODS Method Result RunError inertia run",
    "solvers.operators": "L1 Affine AffineSet Ball Box Combination Composition Custom DeadZone Envelope HalfSpace "
    "L1Ball LeastSquares Linear Norm Operator Resolvent Scaling",
    "lemmas": "NotationError",
    "lemmas.sequence_lemmas": "SEQUENCE_LEMMAS Hypothesis SequenceLemma last_rises",
}
DOORS = {
    "verify": "fejer",
    "verify.strategies": "fejer.strategies",
    "solvers": "fejer.solvers",
    "solvers.operators": "fejer.solvers",
    "lemmas": "fejer",
}
MINE = dict.fromkeys(("solvers.py", "verify.py", "lemmas/__init__.py"), "MINE = True\n")
AUDIT = 'claims = [{ id = "square", says = "n^2 >= n" }]\n'
PROVE = 'prove("|x[n+1] - z| <= |x[n] - z|", algorithm="x[n+1] = J(A, 1, x[n])", solution="0 in A(z)")'


def succeeds(*words, **options):
    done = subprocess.run(words, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("module", RELEASED)
def test_released_names_stay_and_are_the_same_behind_the_door(module):
    for name in RELEASED[module].split():
        assert getattr(import_module(module), name) is getattr(import_module(DOORS.get(module, module)), name)


def test_the_door_has_its_names_and_no_others():
    assert all(hasattr(fejer, name) for name in fejer.__all__) and not hasattr(fejer, "engine")
    assert set(import_module("verify").__all__) <= set(fejer.__all__)


def test_the_functions_work_beside_my_modules_and_leave_them_mine(project):
    script = f"""
import solvers, fejer
from fejer.solvers import L1, run
assert fejer.{PROVE}.verdict == "proved"
assert fejer.audit("audit.toml").ok
fejer.assert_rule("a = 1/n", ["lim(a) = 0"])
fejer.assert_class(L1(), "convex", 2, examples=2)
assert run("proximal-point", {{"A": L1(), "r": 1}}, [3.0], steps=3).x == 0
import lemmas, verify
assert lemmas.MINE and solvers.MINE and verify.MINE
"""
    project({**MINE, "audit.toml": AUDIT, "script.py": script})
    succeeds(sys.executable, "script.py")


def test_verify_works_beside_my_solvers_and_my_fejer(project):
    script = f"import verify.strategies, solvers\nassert solvers.MINE and verify.{PROVE}.verdict == 'proved'\n"
    project({"solvers.py": MINE["solvers.py"], "fejer.py": script})
    succeeds(sys.executable, "fejer.py")


def test_the_command_works_with_my_modules_on_the_path(project, tmp_path):
    project({**MINE, "audit.toml": AUDIT})
    command = Path(sysconfig.get_path("scripts"), "fejer")
    assert "1 proved" in succeeds(command, "audit", "audit.toml", env={**os.environ, "PYTHONPATH": str(tmp_path)})


@pytest.mark.parametrize(("folder", "options", "count"), [(".", [], 1), ("tests", ["--fejer"], 2)])
def test_pytest_starts_beside_my_modules_and_leaves_them_mine(project, folder, options, count):
    test = "import lemmas, solvers, verify\ndef test_mine(): assert lemmas.MINE and solvers.MINE and verify.MINE\n"
    project({f"{folder}/{name}": text for name, text in {**MINE, "test_mine.py": test}.items()} | {"a.toml": AUDIT})
    assert f"{count} passed" in succeeds(sys.executable, "-m", "pytest", *options)
