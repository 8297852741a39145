"""Calls a user's own step or loop, with the file's names as its arguments, and reads what it returns."""

import inspect
import keyword
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from lemmas.errors import suggestion
from lemmas.meaning.classes import Operator as Declared
from solvers.arithmetic import Array
from solvers.operators.base import Operator
from verify.results import InputError


def python_name(name: str, shift: int = 0) -> str:
    """`x[n-1]` is `x_prev`, `x[n-2]` is `x_prev2`, `a[n+1]` is `a_next`, `lambda` is `lambda_`, `u'` is `u_prime`."""
    name = name.replace("'", "_prime")
    if shift:
        return f"{name}_{'next' if shift > 0 else 'prev'}{abs(shift) if abs(shift) > 1 else ''}"
    return f"{name}_" if keyword.iskeyword(name) else name


class Use(NamedTuple):
    """An operator was used at a point, and if through its resolvent, with a parameter."""

    operator: str
    point: Array
    parameter: float | None = None


class Oracle:
    """An operator as the user's code gets it. `T(u)` is an image, `f(u)` a value and `C(u)` a projection."""

    def __init__(self, declared: Declared, operator: Operator, dimension: int, uses: list[Use]) -> None:
        self._declared, self._operator, self._dimension, self._uses = declared, operator, dimension, uses

    def _noted(self, u: Any, parameter: float | None = None) -> Array:
        point = np.array(u, dtype=float)
        if point.shape != (self._dimension,):
            raise ValueError(f"{self._declared.name} takes a vector of shape ({self._dimension},), not {point.shape}")
        self._uses.append(Use(self._declared.name, point.copy(), parameter))
        return point

    def __call__(self, u: Any) -> Any:
        if self._declared.is_function:
            return float(np.ravel(self._operator.value(self._noted(u)))[0])
        return self.project(u) if self._declared.is_set else self.grad(u)

    def grad(self, u: Any) -> Array:
        return self._operator.apply(self._noted(u))

    def prox(self, r: float, u: Any) -> Array:
        point = self._noted(u, float(r))
        return self._operator.resolvent(np.float64(r), point) if r else point

    def project(self, u: Any) -> Array:
        return self._operator.resolvent(np.float64(1), self._noted(u))

    def adjoint(self, u: Any) -> Array:
        return self._operator.adjoint(self._noted(u))

    @property
    def matrix(self) -> Array:
        """Of a linear map."""
        return np.array([self._operator.apply(unit) for unit in np.eye(self._dimension)]).T

    resolvent = prox
    subgrad = grad


class Implementation:
    """The user's function. It is a whole loop if it takes `steps` or is a generator, and otherwise one step."""

    def __init__(self, function: Callable[..., Any]) -> None:
        try:
            parameters = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):
            raise InputError(f"the first argument is your step or loop, a function, and not {function!r:.60}") from None
        self.function, self.name = function, getattr(function, "__name__", "your function")
        self._takes_all = any(p.kind is p.VAR_KEYWORD for p in parameters)
        self._parameters = {p.name: p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}
        self.is_loop = "steps" in self._parameters or inspect.isgeneratorfunction(function)

    def takes(self, name: str) -> bool:
        return self._takes_all or name in self._parameters

    def require_among(self, offered: Collection[str]) -> None:
        for name, parameter in self._parameters.items():
            if name not in offered and parameter.default is parameter.empty:
                hint = suggestion(name, offered) or f"; it gives {', '.join(offered)}"
                raise InputError(f"{self.name} takes '{name}', which the file does not give{hint}")

    def __call__(self, offered: Mapping[str, Any]) -> Any:
        """What it returns, or of a loop that gives every step, the last. It may change its arguments."""
        given = {name: v.copy() if isinstance(v, np.ndarray) else v for name, v in offered.items() if self.takes(name)}
        leading = [given.pop(name, p.default) for name, p in self._parameters.items() if p.kind is p.POSITIONAL_ONLY]
        found = self.function(*leading, **given)
        if not self.is_loop:
            return found
        if isinstance(found, Iterator):
            found = list(found if "steps" in self._parameters else islice(found, offered["steps"]))
        is_history = (isinstance(found, list) and len(found) > 0) or (isinstance(found, np.ndarray) and found.ndim == 2)
        return found[-1] if is_history and not np.isscalar(found[-1]) else found

    def named(self, found: Any, states: Collection[str], points: Collection[str]) -> dict[str, Array]:
        """The returned values by the file's names. A bare value is the new `x`, or else the first state."""
        if not isinstance(found, Mapping):
            found = {"x" if "x" in states else next(iter(states)): found}
        names = {python_name(name, 1): name for name in states} | {python_name(name): name for name in points}
        names |= {name: name for name in points}
        values = {}
        for key, value in found.items():
            if key not in names:
                raise InputError(f"{self.name} returns {key!r}; the algorithm's names are {', '.join(points)}")
            if isinstance(value, tuple) or np.asarray(value).dtype.kind not in "fiu":
                advice = 'return the new x as an array, or a dict such as {"x": x, "t": t}'
                raise InputError(f"{self.name} returns {value!r:.60} for '{key}': {advice}")
            values[names[key]] = np.asarray(value)
        if not values.keys() & set(states):
            raise InputError(f"{self.name} must return the new value of {' or '.join(states)}")
        return values
