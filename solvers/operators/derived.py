"""Operators made from other operators, or from a user's own callables."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solvers.arithmetic import Array
from solvers.matrices import Map
from solvers.operators.base import SCALAR, VECTOR, Operator, Unsupported


@dataclass(eq=False)
class Resolvent(Operator):
    """The firmly nonexpansive map `J(inner, r, .)`, with `r > 0`. Its fixed points are the zeros of `inner`."""

    inner: Operator
    r: Any = field(default=1, metadata=SCALAR)

    def prepare(self) -> None:
        if np.any(self.r <= 0):
            raise ValueError("the parameter r of a Resolvent must be positive")
        self._map = self.inner.resolvent_at(self.r)

    def apply(self, x: Array) -> Array:
        return self._map(x)


@dataclass(eq=False)
class Envelope(Resolvent):
    """Moreau's envelope of a function, and Yosida's `r`-cocoercive approximation `(x - J(inner, r, x))/r`."""

    def apply(self, x: Array) -> Array:
        return (x - self._map(x)) / self.r

    def value(self, x: Array) -> Array:
        nearest = self._map(x)
        return self.inner.value(nearest) + self.numbers.inner(x - nearest, x - nearest) / (self.r * 2)

    def resolvent(self, r: Array, x: Array) -> Array:
        return x + (self.inner.resolvent(self.r + r, x) - x) * (r / (self.r + r))


@dataclass(eq=False)
class Combination(Operator):
    """`x -> weight*inner(x) + factor*x + offset`: a relaxation, a reflection, a forward step or a tilted function.

    The resolvent needs `weight > 0` and `factor >= 0`.
    """

    inner: Operator
    weight: Any = field(default=1, metadata=SCALAR)
    factor: Any = field(default=0, metadata=SCALAR)
    offset: Any = field(default=0, metadata=VECTOR)

    def apply(self, x: Array) -> Array:
        return self.inner.apply(x) * self.weight + x * self.factor + self.offset

    def subgradient(self, x: Array) -> Array:
        return self.inner.subgradient(x) * self.weight + x * self.factor + self.offset

    def value(self, x: Array) -> Array:
        return self.inner.value(x) * self.weight + self.numbers.inner(x * self.factor / 2 + self.offset, x)

    def resolvent(self, r: Array, x: Array) -> Array:
        scale = self._scale(r)
        return self.inner.resolvent(r * self.weight / scale, (x - self.offset * r) / scale)

    def resolvent_at(self, r: Array) -> Map:
        scale, shift = self._scale(r), self.offset * r
        inner = self.inner.resolvent_at(r * self.weight / scale)
        return lambda x: inner((x - shift) / scale)

    def _scale(self, r: Array) -> Array:
        if np.any(self.weight <= 0) or np.any(self.factor < 0):
            raise Unsupported("a Combination has a resolvent only if weight > 0 and factor >= 0")
        return r * self.factor + 1


@dataclass(eq=False)
class Composition(Operator):
    """`x -> outer(inner(x))`."""

    outer: Operator
    inner: Operator

    def dimension(self, adjoint: bool = False) -> int | None:
        return self.outer.dimension(adjoint) if adjoint else self.inner.dimension()

    def apply(self, x: Array) -> Array:
        return self.outer.apply(self.inner.apply(x))

    def adjoint(self, x: Array) -> Array:
        return self.inner.adjoint(self.outer.adjoint(x))


class Custom(Operator):
    """A user's own callables: `apply(x)`, `resolvent(r, x)`, `value(x)` and `adjoint(x)`, as many as a method needs.

    Each takes one vector, which it must not change, and is called once for each instance of a batch. With
    `batched` it takes the whole batch, and `r` as a number or a column.
    """

    def __init__(
        self,
        apply: Map | None = None,
        *,
        resolvent: Callable[[Any, Array], Array] | None = None,
        value: Map | None = None,
        adjoint: Map | None = None,
        batched: bool = False,
    ) -> None:
        super().__init__()
        self._given: dict[str, Any] = {"apply": apply, "resolvent": resolvent, "value": value, "adjoint": adjoint}
        self._batched = batched
        for name, function in self._given.items():
            if function is not None and not callable(function):
                raise ValueError(f"the {name} of Custom must be a function, and is {function!r:.60}")

    def __repr__(self) -> str:
        return f"Custom({', '.join(f'{name}={given!r}' for name, given in self._given.items() if given is not None)})"

    def apply(self, x: Array) -> Array:
        return self._call("apply", x)

    def resolvent(self, r: Array, x: Array) -> Array:
        return self._call("resolvent", x, r)

    def value(self, x: Array) -> Array:
        return self.numbers.scalar(self._call("value", x).reshape(x.shape[:-1]))

    def adjoint(self, x: Array) -> Array:
        return self._call("adjoint", x)

    def _call(self, name: str, x: Array, *r: Array) -> Array:
        function = self._given[name]
        if function is None:
            raise Unsupported(f"the method needs Custom({name}=...)")
        x = x.view()
        x.flags.writeable = False
        if x.ndim == 1 or self._batched:
            found = function(*(each if np.size(each) > 1 else np.ravel(each)[0] for each in r), x)
        else:
            columns = [np.broadcast_to(each, (len(x), 1))[:, 0] for each in r]
            found = [function(*row) for row in zip(*columns, x, strict=True)]
        found = np.array(found)
        if name != "value" and (found.ndim != x.ndim or found.shape[:-1] != x.shape[:-1]):
            raise ValueError(f"the callable for {name} took shape {x.shape} and returned shape {found.shape}")
        return self.numbers.computed(found)
