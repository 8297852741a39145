"""Compressed sensing, as both null-point papers pose it: `T(x) = b` with `x` in an l1 ball."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import linprog

from solvers import Result
from solvers.arithmetic import Array
from solvers.operators import Box, L1Ball, Scaling
from verify.experiments.bench import STEP, Methods, convergence, recovery, spikes, traced
from verify.experiments.model import Choice, Plot

RIVAL_CHOICES = [
    Choice("Sitthithakerngkiet et al., cited and not printed", "the method sitthithakerngkiet, not confirmed"),
    Choice("Kazmi and Rizvi, cited and not printed", "the restated form, with S = I and f = x/2"),
    Choice("the starts", "0"),
]
TANG = "Tang's methods are cited and not printed, and we could not read their equations, so they are not run."


class Sensing:
    """A Gaussian matrix, spikes of height 1 with random signs, and noise at `snr` dB if any."""

    def __init__(
        self, random: np.random.Generator, matrix: Any, nonzeros: int, radius: float, snr: float | None = None
    ) -> None:
        self.matrix, self.ball, self.signal = matrix, L1Ball(radius), np.zeros(matrix.shape[1])
        self.signal[random.choice(len(self.signal), nonzeros, replace=False)] = random.choice([-1, 1], nonzeros)
        self.observed = matrix @ self.signal
        if snr is not None:
            level = np.sqrt(np.mean(self.observed**2)) * 10 ** (-snr / 20)
            self.observed += level * random.standard_normal(len(self.observed))
        # The resolvents are projections, whatever r and mu are.
        self.split = {"A": self.ball, "B": Box(self.observed, self.observed), "T": matrix, "r": 1, "mu": 1}

    def step(self) -> float:
        """1/L, for a dense matrix."""
        return float(1 / np.linalg.norm(self.matrix, 2) ** 2)

    def rivals(self, anchor_weight: str, relaxation: str) -> Methods:
        shared = {**self.split, "s": self.step(), "alpha": anchor_weight}
        return {
            "Sitthithakerngkiet et al.": ("sitthithakerngkiet", {**shared, "beta": relaxation, "xi": 0.5, "u": 0.1}),
            "Kazmi and Rizvi": ("kazmi-rizvi", {**shared, "S": Scaling(), "f": Scaling(0.5)}),
        }

    def solve(self, method: tuple[str, dict[str, Any]], tol: float, steps: int) -> Result:
        return traced(*method, np.zeros(len(self.signal)), tol=tol, error=STEP, steps=steps)

    def miss(self, x: Array) -> str:
        return f"{np.linalg.norm(x - self.signal) / np.linalg.norm(self.signal):.2g}"

    def recoverable(self) -> str:
        """Whether the signal has the least l1 norm of all that give its noiseless measurements, by a linear program."""
        rows, size = self.matrix.shape
        both = np.hstack([self.matrix, -self.matrix])
        least = linprog(np.ones(2 * size), A_eq=both, b_eq=self.matrix @ self.signal, options={"presolve": False}).fun
        own = abs(self.signal).sum()
        sizes = f"With m = {rows}, n = {size} and K = {own:g}"
        if least < own - 1e-4:
            return (
                f"{sizes}, a vector of l1 norm {least:.2f} gives the same measurements, so they do not fix the signal."
            )
        return f"{sizes}, no vector of smaller l1 norm gives the signal's noiseless measurements."

    def plots(self, title: str, results: Mapping[str, Result]) -> list[Plot]:
        signals = [spikes("original", self.signal), *(spikes(name, result.x) for name, result in results.items())]
        return [recovery(f"{title}: recovered signals", signals), convergence(f"{title}: steps", STEP, results)]
