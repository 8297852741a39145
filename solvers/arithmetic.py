"""The two arithmetics of a run: float64, and mpmath at any precision.

A vector has shape `(d,)`, or `(batch, d)`. A scalar has a shape that broadcasts against vectors: `()` or `(1,)`
when all instances share it, and `(batch, 1)` otherwise. What has no value, such as `1/0`, is NaN.
"""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

import mpmath
import numpy as np

Array = Any
"""A numpy array or scalar, of float64 or of mpmath numbers."""


class Arithmetic:
    """float64. A subclass changes the numbers and keeps the meaning of every method."""

    digits: int | None = None
    minimum: Callable[[Array, Array], Array] = np.minimum
    maximum: Callable[[Array, Array], Array] = np.maximum
    sqrt: Callable[[Array], Array] = np.sqrt

    def __init__(self) -> None:
        self.zero, self.one, self.inf, self.nan = (self.scalar(v) for v in (0, 1, math.inf, math.nan))
        self.pi: Array = np.float64(math.pi)
        self.eps: Array = np.float64(2.0**-52)

    def array(self, data: Any) -> Array:
        """Numbers of any kind, or text such as `"1/3"`, in this arithmetic.

        Instances come first in the shape and last in memory, so that numpy's inner loops run along the batch.
        """
        if data is None or np.iscomplexobj(data):
            raise TypeError(f"real numbers are needed, and not {data!r:.60}")
        try:
            return np.asarray(data, dtype=np.float64, order="F" if _is_batch(data) else "K")
        except (ValueError, OverflowError):
            return np.asarray(np.frompyfunc(_to_float, 1, 1)(np.asarray(data, dtype=object)), dtype=np.float64)

    def computed(self, data: Any) -> Array:
        """What a user's function returned, which must not have been rounded to float64 in a high-precision run."""
        if self.digits and any(isinstance(entry, float | np.floating) for entry in np.asarray(data).flat):
            raise ValueError("the function returned a float in a high-precision run")
        try:
            return self.array(data)
        except TypeError as error:
            raise ValueError(str(error)) from None

    def scalar(self, data: Any) -> Array:
        """One number, or one for each instance."""
        values = self.array(data)
        return values[:, None] if values.ndim else values[()]

    def index(self, n: int) -> Array:
        return np.float64(n)

    def total(self, x: Array) -> Array:
        """The sum of a vector's coordinates."""
        return np.add.reduce(x, axis=-1, keepdims=x.ndim > 1)

    def inner(self, x: Array, y: Array) -> Array:
        return x.dot(y) if x.ndim == 1 and x.shape == y.shape else self.total(x * y)

    def norm(self, x: Array) -> Array:
        return self.sqrt(self.inner(x, x))

    def magnitude(self, x: Array) -> Array:
        """A power of 2 near the largest coordinate. Dividing by it is exact, and keeps squares within range."""
        return np.ldexp(0.5, np.frexp(np.maximum.reduce(abs(x), axis=-1, keepdims=x.ndim > 1))[1])

    def length(self, x: Array) -> Array:
        """The norm, also where its square would overflow or underflow."""
        scale = self.magnitude(x)
        return self.norm(x / scale) * scale

    def clip(self, x: Array, lower: Array, upper: Array) -> Array:
        return self.minimum(self.maximum(x, lower), upper)

    def divide(self, a: Array, b: Array) -> Array:
        return a / (b if (b.all() if b.ndim else b) else np.where(b == 0, self.nan, b))

    def bound(self, a: Array, b: Array) -> Array:
        """A quotient inside `min`, where a positive number over 0 is infinite."""
        if b.all() if b.ndim else b:
            return self.divide(a, b)
        return np.where((b == 0) & (a > 0), self.inf, self.divide(a, b))

    def ratio(self, a: Array, b: Array) -> Array:
        """A quotient that is 0 where the denominator is."""
        if b.all() if b.ndim else b:
            return self.divide(a, b)
        return np.where(b == 0, self.zero, self.divide(a, b))

    def power(self, a: Array, b: Array) -> Array:
        return a**b if (a.all() if a.ndim else a) else np.where((a == 0) & (b < 0), self.nan, a**b)

    def function(self, name: str) -> Callable[[Array], Array]:
        """`sqrt`, `exp`, `log`, `sin`, `cos`, `floor` or `factorial`."""
        if name == "factorial":
            return lambda a: _FACTORIALS[np.where((a >= 0) & (a == np.floor(a)), np.minimum(a, 171), -1).astype(int)]
        if name == "log":
            return lambda a: np.log(np.where(a > 0, a, self.nan))
        function: Callable[[Array], Array] = getattr(np, name)
        return function

    def solve(self, matrix: Array, right: Array) -> Array:
        """`matrix^-1 @ right` for stacks of matrices whose symmetric part is positive definite."""
        return np.linalg.solve(matrix, right)


class Precise(Arithmetic):
    """mpmath numbers in arrays of objects. It has a context of its own, and never touches `mpmath.mp`."""

    def __init__(self, digits: int) -> None:
        self.digits, self.context = digits, mpmath.mp.clone()
        self.context.dps = digits
        super().__init__()
        self.pi, self.eps = self.scalar(+self.context.pi), self.scalar(+self.context.eps)
        nan = self.context.nan
        self._divide = _lifted(lambda a, b: a / b if b else nan, 2)
        self._power = _lifted(self._real_power, 2)
        self.minimum = _lifted(lambda a, b: a if a <= b else b if b < a else nan, 2)
        self.maximum = _lifted(lambda a, b: a if a >= b else b if b > a else nan, 2)
        self.sqrt = self.function("sqrt")

    def _number(self, value: Any) -> Any:
        if isinstance(value, str | Decimal):
            value = _fraction(str(value))
        if isinstance(value, Fraction):
            return self.context.fdiv(value.numerator, value.denominator)
        return self.context.mpf(value.item() if isinstance(value, np.generic) else value)

    def array(self, data: Any) -> Array:
        with np.errstate(invalid="ignore"):
            return np.asarray(_lifted(self._number, 1)(np.asarray(data, dtype=object)), dtype=object)

    def scalar(self, data: Any) -> Array:
        return self.array(data)[..., None]

    def index(self, n: int) -> Array:
        return np.array([self.context.mpf(n)], dtype=object)

    def total(self, x: Array) -> Array:
        return np.add.reduce(x, axis=-1, keepdims=True)

    def inner(self, x: Array, y: Array) -> Array:
        return self.total(x * y)

    def magnitude(self, x: Array) -> Array:
        return self.one

    def divide(self, a: Array, b: Array) -> Array:
        return self._divide(a, b)

    def power(self, a: Array, b: Array) -> Array:
        return self._power(a, b)

    def _real_power(self, a: Any, b: Any) -> Any:
        context = self.context
        if (a < 0 and not context.isint(b)) or (a == 0 and b < 0) or (abs(b) > _HUGE and context.isfinite(b)):
            return context.nan
        return a**b

    def function(self, name: str) -> Callable[[Array], Array]:
        function, nan = getattr(self.context, name), self.context.nan
        defined: Callable[[Any], bool] = _DOMAINS.get(name, lambda a: abs(a) <= _HUGE)
        return _lifted(lambda a: function(a) if defined(a) else nan, 1)

    def solve(self, matrix: Array, right: Array) -> Array:
        """Gauss-Jordan elimination. A positive definite symmetric part keeps every pivot positive."""
        size, stack = matrix.shape[-1], np.broadcast_shapes(matrix.shape[:-2], right.shape[:-2])
        rows = np.concatenate([np.broadcast_to(part, stack + part.shape[-2:]) for part in (matrix, right)], axis=-1)
        for k in range(size):
            pivot = self.divide(rows[..., k, k + 1 :], rows[..., k, k : k + 1])
            rows[..., k + 1 :] -= rows[..., k : k + 1] * pivot[..., None, :]
            rows[..., k, k + 1 :] = pivot
        return rows[..., size:]


# mpmath never overflows, so a diverging run could otherwise spend hours on one exponential.
_HUGE = 10**400
_DOMAINS: dict[str, Callable[[Any], bool]] = {
    "sqrt": lambda a: a >= 0,
    "log": lambda a: a > 0,
    "factorial": lambda a: 0 <= a <= _HUGE and a == int(a),
}
_FACTORIALS = np.array([*(float(math.factorial(k)) for k in range(171)), math.inf, math.nan])


def _lifted(function: Callable[..., Any], arity: int) -> Callable[..., Array]:
    lifted: Callable[..., Array] = np.frompyfunc(function, arity, 1)
    return lifted


def _is_batch(data: Any) -> bool:
    return np.ndim(data) == 3 or (np.ndim(data) == 2 and np.shape(data)[1] <= 16)


def _fraction(text: str) -> Fraction:
    try:
        return Fraction(text)
    except ZeroDivisionError:
        raise ValueError(f"{text!r} is not a number") from None


def _to_float(value: Any) -> float:
    number = _fraction(value) if isinstance(value, str) else value
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


FLOAT = Arithmetic()


@cache
def arithmetic(digits: int | None = None) -> Arithmetic:
    """float64, or mpmath with that many decimal digits."""
    if digits is None:
        return FLOAT
    if not isinstance(digits, int) or digits < 1:
        raise ValueError(f"digits is a positive whole number, or None for float64, and not {digits!r}")
    return Precise(digits)
