"""The space L2 of an interval, by quadrature."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from lemmas.meaning.setting import Setting
from solvers.arithmetic import Arithmetic, Array, arithmetic
from solvers.operators import Linear
from solvers.stepper import Stepper


class L2:
    """Functions on `[lower, upper]`, known at the Gauss-Legendre nodes `t`. A bound may be text, such as `"2*pi"`.

    The vector of a function `f` is `sqrt(weights)*f(t)`. The Euclidean inner product of two vectors is then the
    quadrature of the two functions' product, so methods, balls, half-spaces and adjoints need no change. Operators
    that act on coordinates (`Box`, `L1`, `DeadZone`) take their bounds and weights through `vector` too.
    """

    def __init__(self, lower: Any = 0, upper: Any = 1, nodes: int = 64, digits: int | None = None) -> None:
        self._digits, numbers = digits, arithmetic(digits)
        lower, upper = (
            np.atleast_1d(self._evaluate(bound) if isinstance(bound, str) else bound) for bound in (lower, upper)
        )
        lower, upper = numbers.array(lower), numbers.array(upper)
        if not -np.inf < lower[0] < upper[0] < np.inf or not isinstance(nodes, int | np.integer) or nodes < 1:
            raise ValueError("L2 needs finite bounds with lower < upper, and a positive whole number of nodes")
        nodes = int(nodes)
        points, weights = _gauss_legendre(nodes, numbers)
        self.t: Array = (points + 1) * (upper - lower) / 2 + lower
        self.weights: Array = weights * (upper - lower) / 2
        self._roots = numbers.sqrt(self.weights)

    def _evaluate(self, text: str, **values: Array) -> Array:
        setting = _setting(tuple(values))
        return Stepper(setting, {}, values, {}, [setting.parse(text, "scalar")], self._digits).step()[0]

    def vector(self, function: str | float | Callable[[Array], Array]) -> Array:
        """The vector of a formula in `t`, of a constant, or of a function that takes the array of nodes."""
        if callable(function):
            return arithmetic(self._digits).computed(function(self.t)) * self._roots
        return self._evaluate(str(function), t=self.t) * self._roots

    def values(self, vector: Array) -> Array:
        """The function's values at the nodes."""
        return vector / self._roots

    def integral_operator(self, kernel: str) -> Linear:
        """The map that takes `f` to the integral over `s` of `kernel*f(s)`, for a formula in `t` and `s`."""
        size = len(self.t)
        values = self._evaluate(kernel, t=np.repeat(self.t, size), s=np.tile(self.t, size))
        return Linear(values.reshape(size, size) * self._roots[:, None] * self._roots)


@cache
def _setting(names: tuple[str, ...]) -> Setting:
    return Setting(scalars=names)


def _gauss_legendre(size: int, numbers: Arithmetic) -> tuple[Array, Array]:
    """Nodes and weights on [-1, 1]. Newton's method doubles the digits of numpy's nodes at each pass."""
    points, weights = np.polynomial.legendre.leggauss(size)
    if numbers.digits is None:
        return points, weights
    x = numbers.array(points)
    for _ in range((numbers.digits // 12).bit_length() + 2):
        before, value = x * 0 + 1, x
        for degree in range(2, size + 1):
            before, value = value, (x * value * (2 * degree - 1) - before * (degree - 1)) / degree
        slope = (x * value - before) * size / (x * x - 1)
        x = x - value / slope
    return x, 2 / ((1 - x * x) * slope * slope)
