"""Tang and Zhang: Examples 5.1 to 5.3."""

from solvers import L2, Result
from solvers.arithmetic import Array
from solvers.operators import LeastSquares, Scaling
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

TABLE_1 = {1e-3: (41, 21, 26), 1e-4: (49, 33, 52), 1e-5: (57, 45, 110)}
TABLE_2 = {(40, 64, 256): (43, 63, 91, 54, 54), (60, 128, 512): (83, 79, 122, 39, 67)}
CASES = {
    1: ("(sin(-3t) + cos(-5t))/2", "2*sin(5t)"),
    2: ("2t*sin(3t)*exp(-5t)/200", "t^2 - exp(-2t)"),
    3: ("2t^3*exp(5t)", "exp(t)*sin(3t)/100"),
}
SINGLE_STARTS = ("exp(t)*sin(3t)/100", "t^2 - exp(-2t)")
THETAS = ("0.5 - 1/(n+1)^5", "0", "1")
ALPHA, BETA, SMALL_BETA = "0.5 - 1/(10n + 2)", "1/(n+1)", "0.001/(n+1)"
FIRST, SECOND = "inertial-like-3.1", "inertial-like-3.2"


def example_1(bench: Bench) -> Experiment:
    bench.say("Example 5.1")
    given = {"A": Scaling(3), "B": Scaling("1/3", (-1, 2, 0)), "tau": 0.5, "z": (0.3, -0.6, 0)}
    methods: Methods = {
        "Algorithm 3.1": (FIRST, given),
        f"Algorithm 3.2, beta = {SMALL_BETA}": (SECOND, {**given, "alpha": ALPHA, "beta": SMALL_BETA}),
        f"Algorithm 3.2, beta = {BETA}": (SECOND, {**given, "alpha": ALPHA, "beta": BETA}),
    }
    starts, error, rows, plots, met = [(0.1, -0.2, 0.1), (0.2, 0.1, -0.3)], "|x[n+1] - z|", [], [], []
    for name, (method, values) in methods.items():
        results = {
            f"theta = {theta}": traced(method, {**values, "theta": theta}, *starts, tol=1e-5, error=error, steps=5000)
            for theta in THETAS
        }
        counts = [count(result) for result in results.values()]
        met += [found.met for found in counts]
        rows.append([name, *map(str, counts)])
        plots.append(convergence(f"Figures 1 and 2: {name}", error, results))
    return Experiment(
        id="example-5.1",
        title="Example 5.1, Figures 1 and 2: a linear inclusion in three dimensions",
        status="nothing to compare",
        summary=f"The paper gives figures and no counts. Of our {len(met)} runs, {sum(met)} meet its stopping test.",
        tables=[Table(caption="Our updates until |x - z| < 1e-5.", headers=["method", *results], rows=rows)],
        choices=[
            Choice("the step size tau", "1/2, which both the printed constant 1/3 and the best one, 3, allow"),
            Choice("alpha and beta", "those of Example 5.3, and those of Example 5.2"),
        ],
        notes=["Algorithm 3.2 pulls toward 0 with weight beta, so its distance to z falls only as fast as beta does."],
        plots=plots,
    )


def _in_l2(theta: str, starts: list[Array], tol: float) -> dict[str, Result]:
    given = {"A": Scaling(0.75), "B": Scaling(0.5), "tau": 0.5, "theta": theta}
    methods = {"Algorithm 3.1": (FIRST, given), "Algorithm 3.2": (SECOND, {**given, "alpha": ALPHA, "beta": BETA})}
    return {name: traced(*method, *starts, tol=tol, error=STEP) for name, method in methods.items()}


def example_2(bench: Bench) -> Experiment:
    bench.say("Example 5.2")
    space, tally, rows, case_rows, plots = L2(0, 1), Tally(), [], [], []
    results = _in_l2(THETAS[0], [space.vector(SINGLE_STARTS[1])], min(TABLE_1))
    for tol, (*published, rival) in TABLE_1.items():
        ours = [first_below(result.history["error"], tol) for result in results.values()]
        rows.append([f"{tol:g}", *tally.cells(published, ours), f"{rival} / {NOT_RUN}"])
    for case, starts in CASES.items():
        curves: dict[str, Result] = {}
        for theta in THETAS:
            results = _in_l2(theta, [space.vector(start) for start in starts], 1e-4)
            case_rows.append([str(case), theta, *(str(count(result)) for result in results.values())])
            curves |= {f"{name}, theta = {theta}": result for name, result in results.items()}
        plots.append(convergence(f"Figures 3 to 6, case {case}", STEP, curves))
    alone = {
        f"x0 = {start}": _in_l2(THETAS[0], [space.vector(start)], 1e-4)["Algorithm 3.2"] for start in SINGLE_STARTS
    }
    plots.append(convergence("Figure 7, Algorithm 3.2 alone", STEP, alone))
    return Experiment(
        id="example-5.2",
        title="Example 5.2, Table 1 and Figures 3 to 7: a linear inclusion in L2[0, 1]",
        status=tally.status,
        summary=f"{tally.summary} The step size is unstated.",
        tables=[
            Table(
                caption=f"Table 1: updates until the step is below the tolerance. {BESIDE}",
                headers=["tolerance", *results, "Dadashi and Postolache"],
                rows=rows,
            ),
            Table(
                caption="Our updates until the step is below 1e-4, in the cases that the paper only plots.",
                headers=["case", "theta", *results],
                rows=case_rows,
            ),
        ],
        choices=[
            Choice("the step size tau", "1/2, the middle of the range that the printed constant allows"),
            Choice("theta, said to be neither 0 nor 1", f"{THETAS[0]}, as in Example 5.1"),
            Choice("the second start of Table 1 and Figure 7", "x1 = x0"),
            QUADRATURE,
        ],
        notes=["Dadashi and Postolache's method is cited and not printed. We did not find it, so it is not run."],
        plots=plots,
    )


def example_3(bench: Bench) -> Experiment:
    tally, rows, literal_rows, notes, plots = Tally(), [], [], [], []
    for (nonzeros, height, width), published in TABLE_2.items():
        sizes = f"K = {nonzeros}, m = {height}, n = {width}"
        bench.say(f"Example 5.3, {sizes}")
        problem = Sensing(bench.random, bench.random.standard_normal((height, width)), nonzeros, nonzeros - 0.001)
        gradient = LeastSquares(problem.matrix, problem.observed)
        given = {"A": problem.ball, "B": gradient, "tau": problem.step(), "theta": THETAS[0]}
        methods: Methods = {
            "Algorithm 3.1": (FIRST, given),
            "Algorithm 3.2": (SECOND, {**given, "alpha": ALPHA, "beta": SMALL_BETA}),
            **problem.rivals(anchor_weight=SMALL_BETA, relaxation=ALPHA),
        }
        results = {name: problem.solve(method, 1e-4, 10_000) for name, method in methods.items()}
        for (name, result), theirs in zip(results.items(), published[:-1], strict=True):
            rows.append([sizes, name, tally.cell(theirs, count(result)), problem.miss(result.x)])
        rows.append([sizes, "Tang, Algorithm 3.2", f"{published[-1]} / {NOT_RUN}", ""])
        for name, method in problem.rivals(anchor_weight=ALPHA, relaxation=SMALL_BETA).items():
            result = problem.solve(method, 1e-4, 10_000)
            literal_rows.append([sizes, name, str(count(result)), problem.miss(result.x)])
        notes.append(problem.recoverable())
        plots += problem.plots(f"Figure 8, {sizes}", results)
    return Experiment(
        id="example-5.3",
        title="Example 5.3, Table 2 and Figure 8: compressed sensing",
        status=tally.status,
        summary=f"{tally.summary} The step sizes, the starts and the data are unstated.",
        tables=[
            Table(
                caption="Table 2: updates until the step is below 1e-4, and the distance to the signal over its norm.",
                headers=["sizes", "method", "updates, published / ours", "our relative error"],
                rows=rows,
            ),
            Table(
                caption="Our rivals with the other reading, in which alpha, near 1/2, weighs the anchor.",
                headers=["sizes", "method", "updates", "relative error"],
                rows=literal_rows,
            ),
        ],
        choices=[
            Choice("the step sizes", "1/|T|^2"),
            Choice("theta", f"{THETAS[0]}, as in Example 5.1"),
            Choice("the matrix, the signal and the noise", "one seeded draw, with no noise"),
            Choice("the roles of alpha and beta in the rivals", "the vanishing one weighs the anchor"),
            *RIVAL_CHOICES,
        ],
        notes=[*notes, TANG],
        plots=plots,
    )


EXAMPLES = (example_1, example_2, example_3)
