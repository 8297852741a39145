"""Luo, Shang and Tan: Examples 1 and 2. Example 3 is in `deconvolution`."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from solvers import L2, Result, inertia
from solvers.arithmetic import Array
from solvers.operators import Ball, Box, Custom, Envelope, HalfSpace, Scaling
from verify.experiments.bench import (
    BESIDE,
    COUNTING,
    QUADRATURE,
    SECONDS,
    Bench,
    Count,
    Methods,
    Tally,
    convergence,
    count,
    traced,
)
from verify.experiments.deconvolution import table_5
from verify.experiments.model import Choice, Experiment, Table

TABLE_1 = {
    10: (24, 23, 23, 23, 22, 22, 22, 21, 21, 21, 21),
    100: (27, 27, 26, 26, 26, 25, 25, 25, 25, 25, 25),
    1000: (31, 31, 30, 30, 30, 29, 29, 29, 29, 29, 29),
}
TABLE_2 = {
    10: (24, 23, 23, 22, 22, 21, 21, 21, 21, 21, 22),
    100: (27, 27, 26, 26, 25, 25, 25, 25, 25, 25, 25),
    1000: (30, 30, 30, 29, 29, 29, 28, 28, 28, 28, 28),
}
TABLE_3 = {100: (24, 91, 93, 84), 1000: (27, 99, 101, 92), 2000: (28, 101, 104, 94), 5000: (29, 105, 107, 97)}
TABLE_4 = {
    "I": ("t^2/10", 9, 151),
    "II": ("2^t/16", 7, 124),
    "III": ("exp(t/2)/2", 18, 200),
    "IV": ("5*sin(2t)^2", 15, 200),
}

BUDGET = "1/(n+1)^2"
CAPPED = Choice("inertia within the range that (4) allows", "the largest")


def _algorithm_3(theta: float, epsilon: float) -> dict[str, Any]:
    return {
        "f": Scaling(0.5),
        "lambda": 0.7,
        "alpha": "n/(n+1)^1.1",
        "beta": "(1 - alpha)/2",
        "gamma": "(1 - alpha)/2",
        "theta": inertia(theta, BUDGET),
        "epsilon": inertia(epsilon, BUDGET),
    }


def _skew_run(method: str, given: dict[str, Any], starts: Array) -> Result:
    """Example 1: a skew antidiagonal matrix on the box [-5, 5]^m, whose solution is 0."""
    rows = np.arange(starts.shape[-1])
    skew = csr_array((np.sign(rows - rows[::-1]).astype(float), (rows, rows[::-1])))
    return traced(method, {"A": skew, "C": Box(-5, 5), **given}, *starts, tol=1e-4, error="|x[n+1]|")


def _inertia_table(
    bench: Bench, number: int, published: Mapping[int, tuple[int, ...]], fixed: str, varied: str, value: float
) -> Experiment:
    bench.say(f"Table {number}")
    tally, caps, rows = Tally(), [tenths / 10 for tenths in range(11)], []
    for scale, counts in published.items():
        starts = scale * bench.random.random((2, 51, 100))
        results = [_skew_run("inertial-viscosity-3", _algorithm_3(**{fixed: value, varied: c}), starts) for c in caps]
        rows.append([f"{scale}*rand", *tally.cells(counts, map(count, results))])
    curves = {f"{varied} = {caps[at]}": results[at] for at in (0, 5, 10)}
    headers = ["starts", *(f"{cap:g}" for cap in caps)]
    return Experiment(
        id=f"table-{number}",
        title=f"Example 1, Table {number}: Algorithm 3 with {fixed} = {value}, as {varied} varies",
        status=tally.status,
        summary=tally.summary,
        tables=[Table(caption=f"Updates until |x| < 1e-4, for each {varied}. {BESIDE}", headers=headers, rows=rows)],
        choices=[Choice("the random starts", "the median over 51 independent pairs x0, x1"), CAPPED, COUNTING],
        plots=[convergence("Algorithm 3 from one pair of starts 1000*rand", "|x|", curves)],
    )


def table_1(bench: Bench) -> Experiment:
    return _inertia_table(bench, 1, TABLE_1, "theta", "epsilon", 0.5)


def table_2(bench: Bench) -> Experiment:
    return _inertia_table(bench, 2, TABLE_2, "epsilon", "theta", 0.7)


def table_3(bench: Bench) -> Experiment:
    methods: Methods = {
        "Algorithm 3": ("inertial-viscosity-3", _algorithm_3(0.7, 0.8)),
        "EGM": ("korpelevich", {"s": 0.7}),
        "SEGM": ("censor-gibali-reich", {"s": 0.7}),
        "NISEGM": ("fan-liu-qin", {"alpha": 0.1, "tau": "n/(n+1)^1.1", "lambda": 0.8}),
    }
    tally, rows, plain_rows, plots = Tally(), [], [], []
    for size, published in TABLE_3.items():
        bench.say(f"Table 3, m = {size}")
        starts = bench.random.random((2, 201 if size == 100 else 5, size))
        results = {name: _skew_run(*method, 100 * starts) for name, method in methods.items()}
        rows.append([str(size), *tally.cells(published, map(count, results.values()))])
        plain_rows.append([str(size), *(str(count(_skew_run(*method, starts[:, :5]))) for method in methods.values())])
        plots.append(convergence(f"Figure 1, m = {size}", "|x|", results))
    return Experiment(
        id="table-3",
        title="Example 1, Table 3 and Figure 1: Algorithm 3 and three extragradient methods",
        status=tally.status,
        summary=f"{tally.summary} The scale of the starts is fitted.",
        tables=[
            Table(caption=f"Updates until |x| < 1e-4. {BESIDE}", headers=["m", *methods], rows=rows),
            Table(caption="Ours with no fitted scale: starts rand.", headers=["m", *methods], rows=plain_rows),
        ],
        choices=[
            Choice("the scale of the random starts", "100*rand", fitted=True),
            Choice("the random starts", "the median over 201 pairs x0, x1 for m = 100, and otherwise over 5"),
            Choice("EGM and SEGM, which are cited and not printed", "the forms restated in the literature"),
            Choice("NISEGM, which is cited and not printed", "the method fan-liu-qin, not confirmed", fitted=True),
            CAPPED,
            COUNTING,
        ],
        notes=[SECONDS],
        plots=plots,
    )


class _Feasibility:
    """Example 2: a half-space and a ball of L2[0, 2 pi]."""

    def __init__(self) -> None:
        self.space = L2(0, "2*pi")
        self.one, self.ball = self.space.vector("1"), Ball(4, self.space.vector("sin(t)"))
        self.true_projection, self._onto_ball = HalfSpace(self.one, 1).bound().apply, self.ball.bound().apply

    def printed_projection(self, x: Array) -> Array:
        return x + self.one * min(1 - self.one @ x, 0) / (4 * np.pi**2)

    def solve(self, start: str, project: Callable[[Array], Array], anchor: int | None = None) -> Result:
        """Algorithm 6, or with `anchor` the rival, anchored at that multiple of x1."""
        x0, x1 = self.space.vector("t^2/10"), self.space.vector(start)
        weight = "n/(2(n+1))"
        given: dict[str, Any] = {"alpha": "1/(n+1)", "beta": weight, "gamma": weight, "theta": inertia(0.5, BUDGET)}
        if anchor is None:
            given |= {"A": Envelope(self.ball), "B": Custom(resolvent=lambda _, x: project(x)), "r": 0.25}
            given |= {"f": Scaling(0.5), "epsilon": inertia(0.7, BUDGET)}
        else:
            given |= {"T": lambda x: project(x - 0.25 * (x - self._onto_ball(x)))}
            given |= {"u": anchor * x1, "e": lambda n: self.one / (n + 1) ** 2}

        def error(x: Array) -> Array:
            return (np.sum((project(x) - x) ** 2) + np.sum((self._onto_ball(x) - x) ** 2)) / 2

        method = "inertial-viscosity-6" if anchor is None else "shehu-iyiola-ogbuisi"
        return traced(method, given, x0, x1, steps=200, tol=1e-3, error=error)


def table_4(bench: Bench) -> Experiment:
    bench.say("Table 4")
    problem, tally, rows, variants, plots = _Feasibility(), Tally(), [], [], []
    printed, true = problem.printed_projection, problem.true_projection
    for case, (start, *published) in TABLE_4.items():
        own, rival = problem.solve(start, printed), problem.solve(start, printed, anchor=1)
        rows.append([case, start, *tally.cells(published, [Count(own.steps), Count(rival.steps)])])
        others = [(true, None), (true, 1), (printed, 0), (true, 0)]
        variants.append([case, *(str(count(problem.solve(start, *other))) for other in others)])
        plots.append(convergence(f"Figure 2, case {case}", "E", {"Algorithm 6": own, "Shehu et al.": rival}))
    return Experiment(
        id="table-4",
        title="Example 2, Table 4 and Figure 2: a feasibility problem in L2[0, 2 pi]",
        status=tally.status,
        summary=f"{tally.summary} This is with P_C as printed, and with a fitted anchor for the rival.",
        tables=[
            Table(
                caption=f"Updates until E < 1e-3, or 200. {BESIDE}",
                headers=["case", "x1", "Algorithm 6", "Shehu et al."],
                rows=rows,
            ),
            Table(
                caption="Ours with the true projection, or with the rival anchored at 0.",
                headers=[
                    "case",
                    "Algorithm 6, true P_C",
                    "Shehu et al., true P_C",
                    "Shehu et al., anchor 0",
                    "Shehu et al., true P_C, anchor 0",
                ],
                rows=variants,
            ),
        ],
        choices=[
            Choice("the anchor of Shehu et al.", "x1", fitted=True),
            Choice("their Algorithm 5.2, not printed", "shehu-iyiola-ogbuisi with T the forward-backward map"),
            Choice("their error term 1/(n+1)^2", "that constant function"),
            QUADRATURE,
            CAPPED,
            COUNTING,
        ],
        notes=[
            "As printed, P_C divides by 4 pi^2, where the projection divides by 2 pi. It enters both the step and E.",
            "Algorithm 6 is drawn toward 0, which is a solution, and the rival toward its anchor. "
            "The second table shows how much of the gap between them is due to the anchor.",
        ],
        plots=plots,
    )


EXAMPLES = (table_1, table_2, table_3, table_4, table_5)
