"""Every method solves the problem that it states, in both arithmetics, and retraces its special cases."""

from fractions import Fraction

import numpy as np
import pytest

from solvers import METHODS, inertia, run
from solvers import operators as op
from solvers.arguments import sort_given
from solvers.stepper import Stepper

X0, X1 = [3, -2, 1], [-2, 4, 3]
Z = np.array([1, -1, 2]) / 2
WIDE = np.array([[1, 2, 0], [0, 1, -1]]) / 4
SKEW = np.array([[0, 1, 0], [-1, 0, 1], [0, -1, 0]]) / 4


def planted(name):
    """Operators of the method's classes, whose one common solution is Z, with admissible parameters."""
    setting, given = METHODS[name].setting, {}
    second = {"B", "g", "Q"} if any(o.is_linear for o in setting.operators.values()) else set()
    for letter, declared in setting.operators.items():
        center = WIDE @ Z if letter in second else Z
        given[letter] = {
            "linear": op.Linear(WIDE),
            "convex_set": op.Ball(0, center) if second and letter == "C" else op.Ball(1, center),
            "convex": op.Norm(1, center),
            "maximal_monotone": op.L1(1, center),
            "cocoercive": op.LeastSquares(np.eye(3), Z),
            "smooth_convex": op.LeastSquares(np.eye(3), Z),
            "monotone": op.Affine(np.eye(3) / 2 + SKEW, -(np.eye(3) / 2 + SKEW) @ Z),
            "nonexpansive": op.Resolvent(op.Affine(np.eye(3) + SKEW, -(np.eye(3) + SKEW) @ Z)),
            "strict_pseudocontraction": op.Scaling(-2, 3 * Z),
            "contraction": op.Scaling("1/3"),
        }[declared.classes[0][0].name]
    values = dict.fromkeys(["r", "s", "tau", "lambda", "mu", "xi", "beta", "delta"], "1/3") | {"rho": 1, "theta": "1/5"}
    values |= {"alpha": "1/(n+2)", "epsilon": "1/(n+2)", "gamma": "1 - alpha - beta", "u": X1, "v": X1, "e": 0}
    if name.startswith("inertial-like-3.2"):
        values |= {"alpha": "1/2", "beta": "1/(n+2)"}
    values |= {
        "self-adaptive-2": {"alpha": "1/2", "gamma": "1/(n+2)"},
        "split-minimization": {"alpha": "1/2", "delta": "1/(n+2)"},
        "split-minimization-repaired": {"alpha": "1/2", "delta": "1/(n+2)"},
    }.get(name, {})
    names = [*setting.sequences, *setting.scalars, *setting.vectors, *setting.memory()]
    if "gamma" in setting.scalars:
        del values["gamma"]
    return given | {key: value for key, value in values.items() if key in names}


@pytest.mark.parametrize("name", METHODS)
def test_method_reaches_the_planted_solution(name):
    given = planted(name) | {"z": Z}
    assert METHODS[name].source
    assert run(name, given, X0, X1, tol=0.03, error="|x[n+1] - z|", steps=3000).status == "tolerance"


def _sorted(name, given):
    return sort_given(METHODS[name].setting, given, [X0, X1], [])


@pytest.mark.parametrize("name", METHODS)
def test_no_float_enters_a_precise_run(name):
    stepper = Stepper(METHODS[name].setting, *_sorted(name, planted(name)), digits=50)
    for _ in range(6):
        stepper.step()
    conditions = {slot for slot, term in stepper.tape.sources.items() if term.kind == "condition"}
    arrays = [v for at, v in enumerate(stepper.registers) if isinstance(v, np.ndarray) and at not in conditions]
    assert {type(entry) for array in arrays for entry in array.flat} == {stepper.numbers.context.mpf}
    finer = run(name, planted(name), X0, X1, steps=6, digits=90).x
    assert abs(finer - stepper.state()).max() < 1e-45
    assert abs(finer - run(name, planted(name), X0, X1, steps=6).x).max() < 1e-12


def test_a_precise_run_matches_exact_fractions():
    """Scheme (25), written out by hand in one dimension."""
    before, x = Fraction(3), Fraction(-7, 3)
    for n in range(1, 9):
        theta = min(Fraction(1, 2), 1 / (n + Fraction(1)) ** 2 / abs(x - before))
        y = x + theta * (x - before)
        v = y - Fraction(1, 10) * (2 * y + Fraction(1, 7))
        p = v - max(-Fraction(1, 30), min(v, Fraction(1, 30)))
        w = x / 3 / (n + 1) + p * n / (n + 1)
        before, x = x, Fraction(3, 5) * x + Fraction(2, 5) * (1 - w)
    given = {"A": op.Scaling(2, "1/7"), "B": op.L1("1/3"), "S": op.Scaling(-1, 1), "f": op.Scaling("1/3")}
    given |= {"alpha": "1/(n+1)", "beta": "0.6", "theta": inertia("1/2", "1/(n+1)^2")}

    def gap(step):
        found = run("inclusion-25", given | {"lambda": step}, [3], ["-7/3"], steps=8, digits=80).x[0]
        return abs(found * x.denominator / x.numerator - 1)

    assert gap("0.1") < 1e-75
    assert gap(0.1) > 1e-25  # The float 0.1 is taken as it is, and is not 1/10.


SET, FAR = op.Ball(1, Z), op.Box(2, 3)
SMOOTH, ROUGH = op.LeastSquares(WIDE, [1, 2]), op.L1("1/4")
TURN, HALF, SAME, NONE = op.Affine(SKEW), op.Scaling("1/2"), op.Scaling(), op.Scaling(0)
MAP, FIXED = op.Resolvent(op.Affine(SKEW, Z)), op.Scaling(0, Z)
A, B = "1/(n+2)", "n/(3n+1)"
FB = "forward-backward", {"A": SMOOTH, "B": ROUGH, "r": B}
THETA = {"theta": inertia(0.5, "1/n")}
WEIGHTS = {"f": HALF, "alpha": A, "beta": B, "gamma": "1 - alpha - beta", "epsilon": "1/3"} | THETA
PLAIN = {"f": HALF, "alpha": 0, "beta": 0, "gamma": 1, "epsilon": 0, "theta": 0}
SUM = {"A": SMOOTH, "B": ROUGH, "S": MAP, "beta": B, "lambda": B}
SPLIT = {"A": SET, "B": FAR, "T": WIDE, "r": 1, "mu": 1}
SFP = {"A": WIDE, "C": SET, "Q": FAR}
SMP = {"A": WIDE, "f": op.DeadZone(), "g": op.Norm(), "lambda": "1/2", "rho": 1}
BARE = {"S": SAME, "v": 0, "alpha": 0, "delta": 0, "theta": 0}
LIKE = {"theta": B, "tau": B}
ANCHORED = LIKE | {"alpha": "1/2", "beta": A}
VI = {"A": TURN, "C": op.Box(), "s": "1/2"}

# The general method with its extras off, the special case, and one change that must part them.
RETRACES = [
    ("inertial-like-3.1", {"A": ROUGH, "B": SMOOTH, "tau": B, "theta": 1}, *FB, "theta"),
    ("inertial-like-3.2", {"A": ROUGH, "B": SMOOTH, "alpha": 1, "beta": 0} | LIKE,
     "inertial-like-3.1", {"A": ROUGH, "B": SMOOTH} | LIKE, "beta"),
    ("inertial-like-3.1-convex", {"f": ROUGH, "g": SMOOTH} | LIKE,
     "inertial-like-3.1", {"A": ROUGH, "B": SMOOTH} | LIKE, "tau"),
    ("inertial-like-3.2-convex", {"f": ROUGH, "g": SMOOTH} | ANCHORED,
     "inertial-like-3.2", {"A": ROUGH, "B": SMOOTH} | ANCHORED, "tau"),
    ("inertial-like-3.1-variational", {"C": SET, "B": SMOOTH} | LIKE,
     "inertial-like-3.1", {"A": SET, "B": SMOOTH} | LIKE, "tau"),
    ("inertial-like-3.2-variational", {"C": SET, "B": SMOOTH} | ANCHORED,
     "inertial-like-3.2", {"A": SET, "B": SMOOTH} | ANCHORED, "tau"),
    ("inertial-like-prox", {"A": TURN, "lambda": B, "theta": "1 + 1/n"},
     "inertial-prox", {"A": TURN, "r": B, "theta": "1/n"}, "theta"),
    ("inertial-prox", {"A": TURN, "r": B, "theta": 0}, "proximal-point", {"A": TURN, "r": B}, "theta"),
    ("nesterov", {"f": SMOOTH, "tau": B, "theta": 0}, "forward-backward", {"A": SMOOTH, "B": NONE, "r": B}, "theta"),
    ("viscosity", {"T": MAP, "f": FIXED, "alpha": A}, "halpern", {"T": MAP, "u": Z, "alpha": A}, "alpha"),
    ("yao-noor", {"A": TURN, "r": 1, "alpha": A, "beta": 0, "u": Z, "e": "u/n^2"},
     "xu-kamimura-takahashi", {"A": TURN, "r": 1, "alpha": A, "u": Z, "e": lambda n: Z / n**2}, "beta"),
    ("halpern-forward-backward", FB[1] | {"alpha": 0, "u": Z}, *FB, "alpha"),
    ("relaxed-halpern-forward-backward", FB[1] | {"alpha": A, "beta": 0, "u": Z},
     "halpern-forward-backward", FB[1] | {"alpha": A, "u": Z}, "beta"),
    ("takahashi-takahashi-toyoda", SUM | {"S": SAME, "alpha": A, "u": Z},
     "relaxed-halpern-forward-backward", FB[1] | {"alpha": A, "beta": B, "u": Z}, "beta"),
    ("inclusion-25", SUM | {"f": FIXED, "alpha": A, "theta": 0},
     "takahashi-takahashi-toyoda", SUM | {"u": Z, "alpha": A}, "theta"),
    ("inclusion-25", SUM | THETA | {"f": HALF, "alpha": 0}, "inclusion-39", SUM | THETA, "alpha"),
    ("inertial-viscosity-1", PLAIN | {"T": MAP, "alpha": A, "gamma": "1 - alpha"},
     "viscosity", {"T": MAP, "f": HALF, "alpha": A}, "epsilon"),
    ("inertial-viscosity-1", PLAIN | {"T": MAP, "beta": B, "gamma": "1 - beta"},
     "mann", {"T": MAP, "alpha": B}, "theta"),
    ("inertial-viscosity-1", WEIGHTS | {"T": MAP, "f": FIXED, "epsilon": "theta"}, "shehu-iyiola-ogbuisi",
     THETA | {"T": MAP, "u": Z, "e": 0, "alpha": A, "beta": B, "gamma": "1 - alpha - beta"}, "epsilon"),
    ("inertial-viscosity-2", WEIGHTS | {"T": MAP, "delta": 0}, "inertial-viscosity-1", WEIGHTS | {"T": MAP}, "delta"),
    ("inertial-viscosity-3", PLAIN | {"A": TURN, "C": SET, "lambda": 1},
     "tseng", {"A": TURN, "B": SET, "s": 1}, "epsilon"),
    ("inertial-viscosity-4", WEIGHTS | {"A": op.Affine(SKEW, Z), "r": 1},
     "inertial-viscosity-1", WEIGHTS | {"T": MAP}, "r"),
    ("inertial-viscosity-5", WEIGHTS | {"h": ROUGH, "r": 1},
     "inertial-viscosity-4", WEIGHTS | {"A": ROUGH, "r": 1}, "r"),
    ("inertial-viscosity-6", PLAIN | FB[1], *FB, "alpha"),
    ("gibali-thong", {"A": TURN, "B": SET, "s": "1/2", "mu": "1/2", "alpha": 0, "beta": 1},
     "tseng", {"A": TURN, "B": SET, "s": "1/2"}, "alpha"),
    ("censor-gibali-reich", VI, "korpelevich", VI, "s"),
    ("fan-liu-qin", {"A": TURN, "C": SET, "tau": "1/2", "alpha": 0, "lambda": 1},
     "censor-gibali-reich", VI | {"C": SET}, "alpha"),
    ("byrne", SPLIT | {"s": B}, "cq", SFP | {"tau": B}, "s"),
    ("cq-yang", SFP | {"rho": "|G|/2"}, "cq", SFP | {"tau": "1/2"}, "rho"),
    ("kazmi-rizvi", SPLIT | {"s": B, "alpha": 0, "S": SAME, "f": HALF}, "byrne", SPLIT | {"s": B}, "alpha"),
    ("sitthithakerngkiet", SPLIT | {"s": B, "alpha": A, "beta": 0, "xi": 2, "u": Z / 2},
     "kazmi-rizvi", SPLIT | {"s": B, "alpha": A, "S": SAME, "f": FIXED}, "beta"),
    ("self-adaptive-1", SPLIT | {"A": NONE, "theta": 1}, "cq-lopez", SFP | {"C": op.Box(), "rho": 1}, "theta"),
    ("self-adaptive-2", SPLIT | {"theta": B, "alpha": 1, "gamma": 0}, "self-adaptive-1", SPLIT | {"theta": B}, "gamma"),
    ("abbas-1", SMP | {"epsilon": 0}, "moudafi-thakur", SMP, "epsilon"),
    ("abbas-2", SMP | {"epsilon": 0}, "moudafi-thakur", SMP, "epsilon"),
    ("split-minimization", SMP | BARE | {"f": NONE}, "moudafi-thakur", SMP | {"f": NONE}, "delta"),
    ("split-minimization-repaired", SMP | BARE | {"f": SET, "g": FAR, "lambda": 1},
     "self-adaptive-1", SPLIT | {"theta": 1}, "alpha"),
]  # fmt: skip


@pytest.mark.parametrize(("general", "off", "special", "given", "extra"), RETRACES, ids=[row[0] for row in RETRACES])
def test_general_method_retraces_its_special_case(general, off, special, given, extra):
    def orbit(method, values):
        return run(method, values, X0, X1, steps=12, record=["x[n+1]"]).history["x[n+1]"]

    expected = orbit(special, given)
    assert abs(orbit(general, off) - expected).max() < 1e-12
    assert abs(orbit(general, off | {extra: "1/7"}) - expected).max() > 1e-4


def test_split_minimization_as_printed_stalls_and_its_repair_does_not():
    given = {"A": SAME, "S": SAME, "f": op.L1(), "g": NONE, "v": 1, "lambda": 1}
    given |= {"rho": 2, "alpha": 0.5, "delta": "1/(n+1)", "theta": 0}
    assert run("split-minimization", given, [1], steps=200).x[0] == pytest.approx(1)
    assert abs(run("split-minimization-repaired", given, [1], steps=200).x[0]) < 0.01
