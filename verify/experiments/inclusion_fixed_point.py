"""Cholamjiak, Kesornprom and Pholasa: Example 1."""

from typing import Any

from solvers import Result, inertia
from solvers.operators import L1, Scaling
from verify.experiments.bench import BESIDE, COUNTING, SECONDS, Bench, Tally, convergence, count, traced
from verify.experiments.model import Choice, Experiment, Table

TABLE_1 = {
    1: ((1, 2, -1), (1, 5, 1), (92, 6)),
    2: ((0, -2, 2), (2, 0, -3), (92, 14)),
    3: ((-5, 4, 6), (3, -5, -9), (92, 14)),
    4: ((1, 2, 3), (8, 7, 3), (92, 14)),
}
SOLUTION = (-1, -2, 0)
GIVEN = {
    "A": Scaling(2, (3, 5, -1)),
    "B": L1(),
    "S": Scaling(-1, (-2, -4, 0)),
    "alpha": "1/(100n + 1)",
    "beta": "3n/(5n + 1)",
    "lambda": "0.0001",
}
PRINTED = "|x[n+1] - J(B, lambda, x[n+1] - A(x[n+1]))| + |x[n+1] - S(x[n+1])|"
REPAIRED = PRINTED.replace("- A(", "- lambda*A(")
OLD, NEW = "takahashi-takahashi-toyoda", "inclusion-25"


def _solve(method: str, anchor: Any, *starts: Any, error: str = REPAIRED, steps: int = 1000) -> Result:
    """`anchor` is the point u of (13), or the factor of the contraction of (25)."""
    extra = {"u": anchor} if method == OLD else {"f": Scaling(anchor), "theta": inertia(0.5, "1/(n+1)^3")}
    return traced(method, GIVEN | extra, *starts, tol=1e-3, error=error, steps=steps)


def table_1(bench: Bench) -> Experiment:
    bench.say("Table 1")
    tally, rows, variants, plots = Tally(), [], [], []
    for choice, (x0, x1, published) in TABLE_1.items():
        results = {"(13)": _solve(OLD, x1, x1), "(25)": _solve(NEW, 0.5, x0, x1)}
        rows.append([str(choice), str(x0), str(x1), *tally.cells(published, map(count, results.values()))])
        others = [_solve(NEW, 0.5, x0, x1, error=PRINTED), _solve(NEW, 0.1, x0, x1), _solve(NEW, 0.9, x0, x1)]
        variants.append([str(choice), *(str(count(other)) for other in (*others, _solve(OLD, 0, x1)))])
        plots.append(convergence(f"Figure {choice}, choice {choice}", "E, with lambda*grad F", results))
    floor = _solve(OLD, SOLUTION, SOLUTION, error=PRINTED, steps=1).error
    return Experiment(
        id="table-1",
        title="Example 1, Table 1 and Figures 1 to 4: schemes (13) and (25) in three dimensions",
        status=tally.status,
        summary=f"{tally.summary} As printed, the stopping test is {floor:.2f} at the solution, so we repair it.",
        tables=[
            Table(
                caption=f"Updates until the repaired E < 1e-3. {BESIDE}",
                headers=["choice", "x0", "x1", "(13)", "(25)"],
                rows=rows,
            ),
            Table(
                caption="Ours with the printed test, and with other values of what is unstated.",
                headers=["choice", "(25), printed E", "(25), f = 0.1x", "(25), f = 0.9x", "(13), anchor 0"],
                rows=variants,
            ),
        ],
        choices=[
            Choice("the stopping test", "E with J(x - lambda*grad F(x)) for the printed J(x - grad F(x))"),
            Choice("the contraction f", "x/2", fitted=True),
            COUNTING,
        ],
        notes=[
            "S has one fixed point, which is the solution, and lambda is 0.0001: it is S that moves the iterates.",
            "Scheme (13) is anchored at x1, as it is printed, so its count depends on the start. The published count "
            "does not, which suggests one anchor for all four choices; the last column shows that effect.",
            SECONDS,
        ],
        plots=plots,
    )


EXAMPLES = (table_1,)
