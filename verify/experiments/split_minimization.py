"""Axioms 10(2) 109: Examples 1 to 3."""

from itertools import product

import numpy as np

from solvers import Result, inertia, run
from solvers.arithmetic import Array
from solvers.operators import Ball, Box, DeadZone, Norm, Operator, Scaling
from verify.experiments.bench import STEP, Bench, convergence, count, first_below, traced
from verify.experiments.model import Choice, Experiment, Table

TABLE_1 = {
    100: (0.602975, 0.222086, 0.120814),
    500: (0.556099, 0.267980, 0.228486),
    1000: (0.603340, 0.262785, 0.238006),
    2000: (0.674949, 0.270231, 0.247131),
}
THETA = inertia(0.5, "1/(n+1)", power=2)
SHARED = {"A": Scaling(), "lambda": 1, "rho": 2}
ALGORITHM_1 = {**SHARED, "S": Scaling(), "alpha": "1/4000", "delta": "1/(n+1)", "v": 0.0025, "theta": THETA}
UNANCHORED = {**ALGORITHM_1, "alpha": 0, "delta": 0}
STARTS = 21
LAMBDA = Choice("lambda", "1")
CIRCLE = Choice("the prox in l, whose printed parameter lambda*tau defines tau in a circle", "the parameter lambda")


def example_1(bench: Bench) -> Experiment:
    bench.say("Example 1")
    rows, wins = [], 0
    error = "|adj(A, A(x[n+1]) - prox(g, 1, A(x[n+1])))|^2 + |x[n+1] - prox(f, 1, x[n+1])|^2"
    anchors = {"0.0025": 0.0025, "rand": bench.random.random((STARTS, 100))}
    for (label, anchor), scale in product(anchors.items(), (1, 100)):
        given = {**ALGORITHM_1, "f": Ball(), "g": Ball(), "v": anchor}
        starts = scale * bench.random.random((2, STARTS, 100))
        results = {
            name: traced("split-minimization", {**given, "theta": theta}, *starts, tol=1e-2, error=error)
            for name, theta in (("with inertia", THETA), ("without inertia", "0"))
        }
        inertial, plain = map(count, results.values())
        wins += inertial.steps < plain.steps
        rows.append([label, f"{scale}*rand", str(inertial), str(plain)])
    return Experiment(
        id="example-1",
        title="Example 1, Figure 1: Algorithm 1 with and without inertia, on two unit balls",
        status="nothing to compare",
        summary="The paper gives a figure and no counts, and finds inertia faster. "
        f"In our runs it needs fewer updates in {wins} of {len(rows)} settings.",
        tables=[
            Table(caption="Our updates until the test is below 1e-2.", headers=["v", "starts", *results], rows=rows)
        ],
        choices=[
            Choice("the starts", f"the median over {STARTS} pairs, at each of two scales"),
            Choice("the anchor v", "0.0025 in each coordinate, as in Example 3; and rand, which is outside the ball"),
            CIRCLE,
        ],
        notes=["Since C = Q, the projection in each update solves the problem. What remains is the anchor's pull."],
        plots=[convergence("Figure 1, with v = rand and starts 100*rand", "stopping test", results)],
    )


def _compare(f: Operator, starts: Array, tol: Array, relative: bool) -> dict[str, Result]:
    methods = {
        "(12)": ("abbas-1", {**SHARED, "epsilon": "1/(n+1)"}),
        "(13)": ("abbas-2", {**SHARED, "epsilon": "1/(n+1)"}),
        "(65)": ("split-minimization", UNANCHORED),
        "(65), repaired": ("split-minimization-repaired", UNANCHORED),
    }
    functions = {"f": f, "g": Norm()}
    return {
        name: traced(method, given | functions, *starts, tol=tol, relative=relative, error=STEP)
        for name, (method, given) in methods.items()
    }


def _ending(result: Result) -> str:
    return f"{count(result)} ({np.median(np.linalg.norm(result.x, axis=-1)):.2g})"


def example_2(bench: Bench) -> Experiment:
    bench.say("Example 2")
    rows, variants, plots = [], [], []
    for size, seconds in TABLE_1.items():
        starts = bench.random.standard_normal((2, STARTS, size))
        results = _compare(DeadZone(), starts, 1e-2, relative=True)
        *printed, repaired = results.values()
        cells = [f"{theirs:.6f} s / {_ending(ours)}" for theirs, ours in zip(seconds, printed, strict=True)]
        rows.append([str(size), *cells, _ending(repaired)])
        apart = np.linalg.norm(starts[1] - starts[0], axis=-1)
        for label, others in (
            ("the prox of f as printed", _compare(Box(-1, 1), starts, 1e-2, relative=True)),
            ("|x2 - x1| between the starts", _compare(DeadZone(), starts, 1e-2 * apart, relative=False)),
        ):
            variants.append([label, str(size), *map(_ending, others.values())])
        plots.append(convergence(f"Example 2, N = {size}", "step over the first step", results))
    return Experiment(
        id="example-2",
        title="Example 2, Table 1: scheme (65) and the two methods of Abbas",
        status="nothing to compare",
        summary="The paper gives seconds alone, which belong to its machine and its code. We give our updates.",
        tables=[
            Table(
                caption="Published seconds / our updates, and in brackets our last distance to the solution 0.",
                headers=["N", *results],
                rows=rows,
            ),
            Table(
                caption="Our updates and last distance under two other readings. A stop far from 0 is premature.",
                headers=["reading", "N", *results],
                rows=sorted(variants, key=lambda row: row[0]),
            ),
        ],
        choices=[
            Choice("the starts", f"the median over {STARTS} pairs, standard normal"),
            Choice("|x2 - x1| in the stopping test", "each scheme's first step, since (12) and (13) have one start"),
            Choice("rho", "2, as in Examples 1 and 3"),
            LAMBDA,
            CIRCLE,
        ],
        notes=[
            "As printed, the prox of max(|x| - 1, 0) is sign(x - 1) beyond 2, where the true one is x - sign(x). "
            "That makes it the projection on [-1, 1]. The first table uses the true prox.",
            "A curve that ends above the tolerance has a next step of exactly 0, which a log scale cannot show.",
            "The repaired scheme is ours: its prox has the parameter lambda, and not lambda*tau.",
        ],
        plots=plots,
    )


def example_3(bench: Bench) -> Experiment:
    bench.say("Example 3")
    given, rows, curves = {**ALGORITHM_1, "f": DeadZone(), "g": Norm()}, [], {}
    for scale in (1, 10, 100):
        starts = scale * bench.random.random((20, 10))
        history = run("split-minimization", given, starts, steps=500, record=[STEP, "|x[n+1]|"]).history
        errors = history[STEP].mean(axis=1)
        stop = first_below(errors, 1e-2)
        rows.append([f"{scale}*rand", str(stop), f"{history['|x[n+1]|'][stop.steps - 1].mean():.3g}"])
        curves[f"{scale}*rand"] = errors[: stop.steps]
    return Experiment(
        id="example-3",
        title="Example 3, Figure 2: the mean error over three groups of 20 starts",
        status="nothing to compare",
        summary=f"The paper gives a figure and no counts. Our groups need {', '.join(row[1] for row in rows)} updates.",
        tables=[
            Table(
                caption="Our updates until the mean step is below 1e-2, and the mean distance to the solution 0 then.",
                headers=["starts", "updates", "mean |x|"],
                rows=rows,
            )
        ],
        choices=[
            Choice("the three groups", "rand, 10*rand and 100*rand, with x0 = x1"),
            Choice("theta and S", "those of Example 2"),
            Choice("the prox of f", "the true one"),
            LAMBDA,
            CIRCLE,
        ],
        plots=[convergence("Figure 2", "mean step (68)", curves)],
    )


EXAMPLES = (example_1, example_2, example_3)
