"""What a run asks of an operator."""

from copy import copy
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

import numpy as np

from solvers import matrices
from solvers.arithmetic import FLOAT, Arithmetic, Array, arithmetic
from solvers.matrices import Map

SCALAR, VECTOR, MATRIX = ({"rank": rank} for rank in range(3))
"""Field metadata. Data with one more axis than its rank has an entry for each instance of a batch."""

_SPOKEN = ("a number", "a vector", "a matrix")


class Unsupported(ValueError):
    """An operator was asked for something that it does not have."""


@dataclass(eq=False)
class Operator:
    """A concrete map, convex function or convex set.

    | the notation | calls |
    |---|---|
    | `T(u)`, `grad(g, u)` | `apply` |
    | `J(A, r, u)`, `prox(f, r, u)`, `P(C, u)` | `resolvent`, with `r > 0` |
    | `f(u)` | `value` |
    | `subgrad(f, u)` | `subgradient` |
    | `adj(T, u)` | `adjoint` |

    Fields keep their data as given, so exact data stays exact. A run calls those methods on `bound(...)`, a copy
    whose fields are arrays of the arithmetic `numbers`. Outside a run, use `at` and `prox`.
    """

    numbers: Arithmetic = field(default=FLOAT, init=False, repr=False)
    nonnegative: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        for part in fields(self):
            if part.type is Operator and not isinstance(getattr(self, part.name), Operator):
                where = f"the {part.name} of {type(self).__name__}"
                raise ValueError(f"{where} must be an operator, such as Linear(matrix) or Custom(function)")
        for name, rank, data in self._data():
            where = f"the {name} of {type(self).__name__}"
            if matrices.is_dense(data):
                try:
                    data = FLOAT.array(data)
                except (TypeError, ValueError):
                    raise ValueError(f"{where} must be {_SPOKEN[rank]}, and this is {data!r:.60}") from None
                if np.isnan(data).any():
                    raise ValueError(f"{where} holds a NaN")
            elif np.iscomplexobj(data):
                raise ValueError(f"{where} must be real")
            if len(data.shape) not in (rank, rank + 1, 0 if rank == 1 else rank):
                raise ValueError(
                    f"{where} must be {_SPOKEN[rank]}, or one for each instance; its shape is {data.shape}"
                )
            if name in self.nonnegative and (data < 0).any():
                raise ValueError(f"{where} cannot be negative")

    def _data(self) -> list[tuple[str, int, Any]]:
        return [(f.name, f.metadata["rank"], getattr(self, f.name)) for f in fields(self) if "rank" in f.metadata]

    def _parts(self) -> list[tuple[str, "Operator"]]:
        return [(f.name, part) for f in fields(self) if isinstance(part := getattr(self, f.name), Operator)]

    def at(self, x: Any, digits: int | None = None) -> Array:
        """The image, gradient or projection of one point, or of a batch."""
        twin = self.bound(digits)
        return twin.apply(twin.numbers.array(x))

    def prox(self, r: Any, x: Any, digits: int | None = None) -> Array:
        """The resolvent, prox or projection with parameter `r > 0`, at one point or a batch."""
        twin = self.bound(digits)
        if not np.all((parameter := twin.numbers.scalar(r)) > 0):
            raise ValueError(f"the parameter r must be positive, and is {r}")
        return twin.resolvent(parameter, twin.numbers.array(x))

    def bound(self, digits: int | None = None) -> Self:
        """A copy that computes in float64, or in mpmath with that many digits."""
        twin = copy(self)
        twin.numbers = numbers = arithmetic(digits)
        for name, rank, data in self._data():
            if rank == 2:
                setattr(twin, name, matrices.convert(data, numbers))
            else:
                setattr(twin, name, numbers.array(data) if rank and np.ndim(data) else numbers.scalar(data))
        for name, part in self._parts():
            setattr(twin, name, part.bound(digits))
        with np.errstate(all="ignore"):
            twin.prepare()
        return twin

    def take(self, rows: Any) -> Self:
        """One instance of a batch, or the smaller batch that a list of rows gives."""
        twin = copy(self)
        for name, rank, data in self._data():
            if np.ndim(data) > rank:
                setattr(twin, name, np.asarray(data)[rows])
        for name, part in self._parts():
            setattr(twin, name, part.take(rows))
        return twin

    def batches(self) -> set[int]:
        """The numbers of instances that its data has: none if all instances share it."""
        own = {np.shape(data)[0] for _, rank, data in self._data() if np.ndim(data) > rank}
        return own.union(*(part.batches() for _, part in self._parts()))

    def dimension(self, adjoint: bool = False) -> int | None:
        """The dimension of the vectors that it takes, if its data fixes one."""
        for _, rank, data in self._data():
            if rank and np.ndim(data):
                return int(np.shape(data)[-2 if adjoint and rank == 2 else -1])
        return next((size for _, part in self._parts() if (size := part.dimension())), None)

    def prepare(self) -> None:
        """Work that is done once, when the operator is bound."""

    def apply(self, x: Array) -> Array:
        raise Unsupported(f"{type(self).__name__} has no single image or gradient; use it through J, prox or P")

    def subgradient(self, x: Array) -> Array:
        return self.apply(x)

    def resolvent(self, r: Array, x: Array) -> Array:
        raise Unsupported(f"{type(self).__name__} has no resolvent, prox or projection")

    def resolvent_at(self, r: Array) -> Map:
        """The resolvent for a parameter that stays fixed through a run."""
        return lambda x: self.resolvent(r, x)

    def value(self, x: Array) -> Array:
        raise Unsupported(f"{type(self).__name__} has no function values")

    def adjoint(self, x: Array) -> Array:
        raise Unsupported(f"{type(self).__name__} has no adjoint")


def coincide(numbers: Arithmetic, x: Array, y: Array) -> Array:
    """Whether two vectors are equal up to rounding."""
    return numbers.length(x - y) <= (numbers.length(x) + 1) * numbers.eps * 1024
