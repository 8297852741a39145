"""Symmetry 13(12) 2316: Examples 1 and 2."""

import os
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from solvers import L2, Result
from solvers.operators import Scaling
from verify.experiments.bench import (
    BESIDE,
    NOT_RUN,
    QUADRATURE,
    STEP,
    Bench,
    Methods,
    Tally,
    convergence,
    count,
    first_below,
    traced,
)
from verify.experiments.model import Choice, Experiment, Table
from verify.experiments.sensing import RIVAL_CHOICES, TANG, Sensing

TABLE_1 = {
    "0": {"Algorithm 1": (16, 18, 18), "Algorithm 2": (18, 20, 22)},
    "0.5 + 1/(n+1)": {"Algorithm 1": (12, 12, 12), "Algorithm 2": (16, 18, 18)},
    "1": {"Algorithm 1": (10, 10, 10), "Algorithm 2": (12, 12, 12)},
}
CASES = {"I": ("t", "2t"), "II": ("exp(-t)", "2*sin(5t)"), "III": ("exp(-t)", "2t")}
TOLERANCES = (1e-4, 1e-5)
TABLE_2 = {
    "Algorithm 1": (3, 3),
    "Algorithm 2": (65, 102),
    "Tang, Algorithm 3.1": (3, 8),
    "Tang, Algorithm 3.2": (35, 76),
    "Sitthithakerngkiet et al.": (78, 1272),
    "Byrne et al.": (2, 3),
    "Kazmi and Rizvi": (48, 503),
}
PUBLISHED_POWER, DEFAULT_POWER = 15, 10
WEIGHT = "0.5 + 1/(10n + 2)"
SENSING_CHOICES = [
    Choice("theta", f"{WEIGHT}, the sequence given for both algorithms, of which Algorithm 1 has no other"),
    Choice("the radius t", "K"),
    Choice("the matrix, the signal and the noise", "one seeded draw, with SNR = 40 read as decibels"),
]


def example_1(bench: Bench) -> Experiment:
    bench.say("Example 1")
    space, tally, rows, plots = L2(0, 1), Tally(), [], []
    given = {"A": Scaling("1/2"), "B": Scaling("2/3"), "T": Scaling(), "r": 1, "mu": 1}
    methods: Methods = {
        "Algorithm 1": ("self-adaptive-1", given),
        "Algorithm 2": ("self-adaptive-2", {**given, "alpha": "0.5 - 1/(10n + 2)", "gamma": "1/(n+1)"}),
    }
    starts = {case: [space.vector(text) for text in texts] for case, texts in CASES.items()}
    for theta, published in TABLE_1.items():
        curves: dict[str, Result] = {}
        for name, (method, values) in methods.items():
            results = {
                f"{name}, case {case}": traced(method, {**values, "theta": theta}, *start, tol=1e-10, error=STEP)
                for case, start in starts.items()
            }
            rows.append([theta, name, *tally.cells(published[name], map(count, results.values()))])
            curves |= results
        plots.append(convergence(f"Figures 1 to 3, theta = {theta}", STEP, curves))
    return Experiment(
        id="example-1",
        title="Example 1, Table 1 and Figures 1 to 3: a linear problem in L2[0, 1]",
        status="nothing to compare",
        summary="Our copy of the example is partly illegible, so our operators are guesses. r and mu are unstated.",
        tables=[
            Table(
                caption=f"Table 1: updates until the step is below 1e-10. {BESIDE}",
                headers=["theta", "method", *(f"case {case}" for case in CASES)],
                rows=rows,
            )
        ],
        choices=[
            Choice("r and mu", "1"),
            Choice("A and B, illegible in our copy", "x/2 and 2x/3"),
            Choice("alpha and gamma, illegible in our copy", "0.5 - 1/(10n + 2) and 1/(n+1)"),
            Choice("the starts, partly illegible", "; ".join(f"{case}: {', '.join(x)}" for case, x in CASES.items())),
            Choice("the last theta of Table 1, which our copy shows as 1/(n)", "1, as in the text and Figure 2"),
            QUADRATURE,
        ],
        notes=["What is illegible is a fault of our copy, so the gap between the counts is no finding on the paper."],
        plots=plots,
    )


def _own(problem: Sensing) -> Methods:
    given = {**problem.split, "theta": WEIGHT}
    return {
        "Algorithm 1": ("self-adaptive-1", given),
        "Algorithm 2": ("self-adaptive-2", {**given, "alpha": WEIGHT, "gamma": "1/n"}),
    }


def table_2(bench: Bench) -> Experiment:
    problem = Sensing(bench.random, bench.random.standard_normal((2**7, 2**8)), 50, 50, snr=40)
    methods = _own(problem) | problem.rivals(anchor_weight="1/(n+1)", relaxation="0.5 - 1/(10n + 2)")
    methods["Byrne et al."] = ("byrne", {**problem.split, "s": problem.step()})
    tally, rows, results = Tally(), [], {}
    for name, published in TABLE_2.items():
        if name not in methods:
            rows.append([name, *(f"{theirs} / {NOT_RUN}" for theirs in published), ""])
            continue
        bench.say(f"Example 2, Table 2, {name}")
        results[name] = result = problem.solve(methods[name], min(TOLERANCES), 10_000)
        ours = [first_below(result.history["error"], tol) for tol in TOLERANCES]
        rows.append([name, *tally.cells(published, ours), problem.miss(result.x)])
    return Experiment(
        id="table-2",
        title="Example 2, Table 2 and Figure 5: compressed sensing with m = 2^7",
        status=tally.status,
        summary=f"{tally.summary} The radius, the starts and the data are unstated.",
        tables=[
            Table(
                caption="Updates until the step is below the tolerance, published / ours, "
                "and our last distance to the signal over its norm.",
                headers=["method", *(f"{tol:g}" for tol in TOLERANCES), "our relative error"],
                rows=rows,
            )
        ],
        choices=[
            Choice("n, which is 2^8 in the text and 2^9 under Figure 5", "2^8"),
            Choice("the stopping test, and the second tolerance, illegible in our copy", f"{STEP}, and 1e-5"),
            Choice("the rivals' step size, illegible in our copy", "1/|T|^2"),
            Choice("the rivals' weights, partly illegible", "alpha = 1/(n+1) and beta = 0.5 - 1/(10n + 2)"),
            *SENSING_CHOICES,
            *RIVAL_CHOICES,
        ],
        notes=[problem.recoverable(), TANG],
        plots=problem.plots("Figure 5", results),
    )


def _largest_power() -> int:
    """The published size, or the largest below it whose matrix takes at most half of the machine's memory."""
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") if hasattr(os, "sysconf") else 2**33
    return max(power for power in range(PUBLISHED_POWER + 1) if 4 * 2 ** (2 * power + 1) <= memory // 2)


def _gaussian_map(random: np.random.Generator, power: int) -> Any:
    """A 2^power by 2^(power + 1) Gaussian matrix, kept and multiplied in float32 to halve its memory."""
    matrix = random.standard_normal((2**power, 2 ** (power + 1)), dtype=np.float32)
    return LinearOperator(
        matrix.shape,
        matvec=lambda x: (matrix @ x.astype(np.float32)).astype(float),
        rmatvec=lambda y: (matrix.T @ y.astype(np.float32)).astype(float),
        dtype=float,
    )


def figure_4(bench: Bench) -> Experiment:
    power = _largest_power() if bench.full else DEFAULT_POWER
    sizes = f"m = 2^{power}, n = 2^{power + 1}"
    bench.say(f"Example 2, Figure 4, {sizes}")
    problem, results = Sensing(bench.random, _gaussian_map(bench.random, power), 100, 100, snr=40), {}
    for name, method in _own(problem).items():
        bench.say(f"Example 2, Figure 4, {name}")
        results[name] = problem.solve(method, 1e-4, 1000)
    notes = []
    if power < PUBLISHED_POWER:
        reason = "this machine has too little memory for it" if bench.full else "--full uses it if memory allows"
        notes = [f"Scaled down to {sizes}. The published matrix is 2^15 by 2^16, which is 8 GiB in float32; {reason}."]
    errors = " and ".join(problem.miss(result.x) for result in results.values())
    return Experiment(
        id="figure-4",
        title=f"Example 2, Figure 4: compressed sensing with {sizes}" + (", scaled down" if notes else ""),
        status="nothing to compare",
        summary=f"The paper gives a figure and no counts. Our relative errors are {errors}.",
        tables=[
            Table(
                caption="Our updates until the step is below 1e-4, and the distance to the signal over its norm.",
                headers=["method", "updates", "relative error"],
                rows=[[name, str(count(result)), problem.miss(result.x)] for name, result in results.items()],
            )
        ],
        choices=[*SENSING_CHOICES, Choice("the starts and the stop", "0; a step below 1e-4, or 1000 updates")],
        notes=notes,
        plots=problem.plots("Figure 4", results),
    )


EXAMPLES = (example_1, table_2, figure_4)
