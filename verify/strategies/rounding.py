"""How much rounding the tests of a user's own code allow, and how they show its numbers."""

from numbers import Real
from typing import Any

import numpy as np

from solvers.arithmetic import Array
from verify.results import InputError

_LEAST_ROUNDING = 1e-12


def relative_rounding(dtype: Any) -> float:
    """The error that a few operations in this type may leave, relative to the numbers that they work on."""
    return max(_LEAST_ROUNDING, 32 * float(np.finfo(dtype).eps) if np.issubdtype(dtype, np.floating) else 0)


def narrowest_type(values: Array) -> Any:
    """The type that results were computed in, even if they were widened afterwards. A few values tell nothing."""
    if len(np.unique(abs(values))) > 4:
        with np.errstate(over="ignore"):
            return next((t for t in (np.float16, np.float32) if (values.astype(t) == values).all()), np.float64)
    return np.float64


def check_effort(tolerance: object, **counts: object) -> None:
    """Refuse options under which a test could not fail."""
    if tolerance is not None and not (isinstance(tolerance, Real) and 0 < float(tolerance) < 1):
        raise InputError(f"the tolerance is a number between 0 and 1, and not {tolerance!r:.60}")
    for name, count in counts.items():
        if not isinstance(count, int | np.integer) or count < 1:
            raise InputError(f"{name} is a positive whole number, and not {count!r:.60}")


def shown(value: Array) -> str:
    entries = ", ".join(f"{entry + 0.0:.9g}" for entry in np.ravel(value))
    if np.ndim(value) > 1:
        return f"{entries} in shape {value.shape}"
    return f"({entries})" if np.ndim(value) else entries
