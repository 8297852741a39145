"""Linear rates beside AutoLyap, on the methods of tests/rates/linear.

Ours is `fejer rate` in a warm process: reading the file, both bounds, and their exact checks. AutoLyap bisects with
Clarabel, to 1e-5, for the distance to the solution. Times are the CPU time of one call, after one on another method.
"""

import time
import warnings
from fractions import Fraction
from pathlib import Path

import autolyap.algorithms as methods
import autolyap.problemclass as classes
from autolyap import IterationIndependent, SolverOptions

from verify.rates.long_run import long_run
from verify.rates.question import pose
from verify.reading.sources import one_source
from verify.results import Source

FILES = Path(__file__).parents[1] / "tests" / "rates" / "linear"
WARM_UP = """
solution = "grad(h, z) = 0"
algorithm = "x[n+1] = x[n] - grad(h, x[n])/3 + (x[n] - x[n-1])/5"
operators = { h = ["smooth_convex(2)", "strongly_convex(1)"] }
"""

FUNCTION = classes.SmoothStronglyConvex(0.1, 1)
PEERS = {
    "gradient": (methods.GradientMethod(1), [FUNCTION]),
    "heavy-ball": (methods.HeavyBallMethod(1, 0.3), [FUNCTION]),
    "nesterov": (methods.NesterovConstant(0.1, 1), [FUNCTION]),
    "triple-momentum": (methods.TripleMomentum(0.1, 1), [FUNCTION]),
    "douglas-rachford": (
        methods.DouglasRachford(1, 1),
        [classes.MaximallyMonotone(), [classes.StronglyMonotone(1), classes.LipschitzOperator(2)]],
    ),
    "chambolle-pock": (methods.ChambollePock(1.6, 1.6, 0.22), [classes.SmoothStronglyConvex(0.05, 50)] * 2),
    "reflected": (
        methods.MalitskyTamFRB(0.2),
        [[classes.MaximallyMonotone(), classes.LipschitzOperator(1)], classes.StronglyMonotone(1)],
    ),
    "davis-yin": (
        methods.DavisYin(0.5, 1),
        [classes.SmoothStronglyConvex(1, 2), classes.SmoothConvex(1), classes.Convex()],
    ),
}


def ours(source):
    low, high = long_run(pose(source.audit, "", "", None, {}))
    return [float("nan") if bound.value is None else float(Fraction(bound.value)) for bound in (low, high)]


def theirs(method, components):
    linear = IterationIndependent.LinearConvergence
    target = linear.get_parameters_distance_to_solution(method)
    named = dict(zip("PT" if len(target) == 2 else "PpTt", target, strict=True))
    found = linear.bisection_search_rho(
        classes.InclusionProblem(components),
        method,
        **named,
        S_equals_T=True,
        s_equals_t=True,
        remove_C3=True,
        tol=1e-5,
        solver_options=SolverOptions(backend="cvxpy", cvxpy_solver="CLARABEL"),
        verbosity=0,
    )
    return float("nan") if found["rho"] is None else found["rho"]


def timed(function, *arguments):
    began = time.process_time()
    return function(*arguments), time.process_time() - began


def main():
    warnings.simplefilter("ignore")  # cvxpy warns of each inaccurate solve next to the rate.
    ours(Source(file="warm-up.toml", text=WARM_UP))
    theirs(methods.HeavyBallMethod(1 / 3, 0.2), [classes.SmoothStronglyConvex(1, 2)])
    print("| method | `low` | `high` | AutoLyap | ours, s | AutoLyap, s | ratio |\n|---|---|---|---|---|---|---|")
    for name, peer in PEERS.items():
        (low, high), seconds = timed(ours, one_source(FILES / f"{name}.toml"))
        rate, beside = timed(theirs, *peer)
        print(
            f"| {name} | {low:.5f} | {high:.5f} | {rate:.5f} | {seconds:.2f} | {beside:.2f} | {seconds / beside:.1f} |"
        )


if __name__ == "__main__":
    main()
