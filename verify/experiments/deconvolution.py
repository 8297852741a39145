"""Example 3 of inertial-viscosity: spikes recovered from a filtered, noisy signal by LASSO."""

import numpy as np

from solvers import inertia, run
from solvers.arithmetic import Array
from solvers.operators import L1, Custom, Scaling
from verify.experiments.bench import BESIDE, Bench, Methods, convergence, recovery, spikes, trace, traced
from verify.experiments.model import Choice, Experiment, Table

TABLE_5 = {
    "I": (400, 12, (16.2421, 16.3742, 16.3930)),
    "II": (400, 20, (5.3994, 5.4377, 5.4418)),
    "III": (1000, 30, (6.7419, 6.7749, 6.7792)),
    "IV": (1000, 50, (3.2493, 3.2553, 3.2561)),
}
PUBLISHED_STEPS, DEFAULT_STEPS, PLOTTED_STEPS = 50_000, 10_000, 500
WIDTH, WEIGHT, AGREEMENT = 5, 0.5, 0.1


class _Problem:
    """The filter is circular and even, so it is a real multiplier of the Fourier transform."""

    def __init__(self, random: np.random.Generator, size: int, nonzeros: int) -> None:
        offsets = np.fft.fftfreq(size, 1 / size) / WIDTH
        self.size, self.gain = size, np.fft.rfft((1 - offsets**2) * np.exp(-(offsets**2) / 2)).real
        self.signal = np.zeros(size)
        heights = random.choice([-1, 1], nonzeros) * random.uniform(0.5, 1, nonzeros)
        self.signal[random.choice(size, nonzeros, replace=False)] = heights
        self.observed = self._filter(self.gain, self.signal) + 0.1 * random.standard_normal(size)
        self._square, self._pull = self.gain**2, self._filter(self.gain, self.observed)

    def _filter(self, gain: Array, x: Array) -> Array:
        return np.fft.irfft(np.fft.rfft(x) * gain, self.size)

    def gradient(self, x: Array) -> Array:
        return self._filter(self._square, x) - self._pull

    def objective(self, x: Array) -> Array:
        return np.sum((self._filter(self.gain, x) - self.observed) ** 2) / 2 + WEIGHT * abs(x).sum()

    def snr(self, x: Array) -> float:
        return float(20 * np.log10(np.linalg.norm(self.signal) / np.linalg.norm(x - self.signal)))

    def methods(self) -> Methods:
        step, theta = 1.9 / self._square.max(), inertia(0.9, "1/(n+1)^2")
        shared = {"A": Custom(self.gradient), "B": L1(WEIGHT)}
        weights = {"alpha": "1/(n+1)", "beta": "1/(1000(n+1)^3)", "gamma": "1 - alpha - beta"}
        return {
            "G-T Algorithm 1": (
                "gibali-thong",
                {**shared, "s": step, "mu": 0.5, "alpha": "1/(n+1)", "beta": "n/(2(n+1))"},
            ),
            "Algorithm 6": (
                "inertial-viscosity-6",
                {**shared, **weights, "r": step, "f": Scaling(0.1), "theta": theta, "epsilon": theta},
            ),
            "Forward-backward": ("forward-backward", {**shared, "r": step}),
        }


def table_5(bench: Bench) -> Experiment:
    steps = PUBLISHED_STEPS if bench.full else DEFAULT_STEPS
    rows, plots, gaps, ranked = [], [], [], 0
    for case, (size, nonzeros, published) in TABLE_5.items():
        problem, found, early = _Problem(bench.random, size, nonzeros), {}, {}
        for name, method in problem.methods().items():
            bench.say(f"Table 5, case {case}, {name}")
            found[name] = run(*method, np.zeros(size), steps=steps).x
            early[name] = traced(*method, np.zeros(size), steps=PLOTTED_STEPS, error=problem.objective)
        ours = [problem.snr(x) for x in found.values()]
        gaps += [abs(theirs - mine) for theirs, mine in zip(published, ours, strict=True)]
        ranked += ours == sorted(ours)
        cells = [f"{theirs:.4f} / {mine:.4f}" for theirs, mine in zip(published, ours, strict=True)]
        rows.append([case, str(size), str(nonzeros), *cells])
        signals = [spikes("original", problem.signal), trace("observed", problem.observed)]
        plots.append(recovery(f"Figures 3 and 4, case {case}", [*signals, *(spikes(*item) for item in found.items())]))
        plots.append(convergence(f"Figure 5, case {case}", "objective (38)", early))
    near = sum(gap <= AGREEMENT for gap in gaps)
    scaled = f"Scaled down to {steps} updates; --full makes the published {PUBLISHED_STEPS}."
    return Experiment(
        id="table-5",
        title="Example 3, Table 5 and Figures 3 to 5: sparse deconvolution" + ("" if bench.full else ", scaled down"),
        status="reproduced" if near == len(gaps) else "not reproduced",
        summary=f"We match {near} of {len(gaps)} published ratios to within {AGREEMENT} dB. The filter's width, the "
        f"signal and the noise are unstated. The methods rank as published in {ranked} of {len(rows)} cases.",
        tables=[
            Table(
                caption=f"Signal-to-noise ratio in dB after {steps} updates. {BESIDE}",
                headers=["case", "N", "k", *found],
                rows=rows,
            )
        ],
        choices=[
            Choice("the filter", f"(1 - (t/{WIDTH})^2)*exp(-(t/{WIDTH})^2/2) at the integers, applied circularly"),
            Choice("the signal", "spikes at random places, with random signs and heights uniform in [0.5, 1]"),
            Choice("the noise", "one seeded draw of the stated variance"),
            Choice("the starts", "0"),
            Choice("the signal-to-noise ratio", "20*log10(|signal|/|x - signal|)"),
            Choice("G-T Algorithm 1, which is cited and not printed", "the form restated in the literature"),
        ],
        notes=[] if bench.full else [scaled],
        plots=plots,
    )
