"""Tests a concrete operator against the inequalities that define a class."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from lemmas.meaning.classes import Point, inequalities
from lemmas.meaning.setting import Setting, Texts, listed
from lemmas.notation.terms import Term
from lemmas.search.floats import evaluate
from solvers.arguments import as_operator
from solvers.arithmetic import Array
from solvers.operators.base import Operator, Unsupported
from verify.results import InputError
from verify.strategies.reading import NAME, check_dimension, class_setting
from verify.strategies.rounding import check_effort, narrowest_type, relative_rounding, shown

_MAX_PROBED = 64
_PARAMETERS = (1.0, 0.125, 8.0)


def assert_class(
    operator: Any,
    classes: Texts,
    dimension: int | None = None,
    *,
    fixed_point: Any = None,
    examples: int = 200,
    tolerance: float | None = None,
) -> None:
    """Raise `AssertionError`, with the points, if the operator is found outside the class. Passing is no proof.

    The operator is one of `solvers.operators`, a matrix, or a callable: a map, a gradient or a projection.
    `dimension` is needed unless its data fixes one. A class that speaks of fixed points needs a `fixed_point`.
    `tolerance` is the relative error allowed in its answers, and by default follows the dtype that it computes in.
    """
    __tracebackhide__ = True
    check_effort(tolerance, examples=examples)
    setting = class_setting(classes)
    concrete = as_operator(setting, NAME, operator)
    size = concrete.dimension() if dimension is None else dimension
    if size is None:
        raise InputError("the operator does not fix a dimension: give one, as in dimension=3")
    check_dimension(size)
    if setting.operators[NAME].has_fixed_point and np.shape(fixed_point) != (size,):
        raise InputError(f"{' and '.join(listed(classes))} needs a fixed_point with {size} coordinates")
    graph = _Graph(setting, concrete.bound(), fixed_point)
    dtype = getattr(operator, "dtype", None) or graph.computing_type(size)
    graph.tolerance = relative_rounding(dtype) if tolerance is None else tolerance
    random = np.random.default_rng(0)
    for at in range(examples):
        # Small whole points come first, so that the first failure is easy to read.
        reach, unit = (1 + at // 8, 1.0) if 2 * at < examples else (2**12, 2.0 ** random.choice([-16, -10, -8, -4]))
        v, w = random.integers(-reach, reach + 1, (2, size)) * unit
        if at == 0:
            v = np.zeros(size)
        for fault in graph.faults(v, w, _PARAMETERS[at % 3]):
            raise AssertionError(f"the operator is not {' and '.join(listed(classes))}: {fault}")


class _Graph:
    """Points of the operator's graph: by its images if it is single-valued, and otherwise by its resolvent."""

    def __init__(self, setting: Setting, concrete: Operator, fixed_point: Any) -> None:
        self.declared, self.concrete = setting.operators[NAME], concrete
        self.fixed = None if fixed_point is None else np.asarray(fixed_point, dtype=float)
        self.classes = [(cls, term and _number(term)) for cls, term in self.declared.classes]
        self.tolerance = 0.0

    def computing_type(self, size: int) -> Any:
        """Seen from its answers at points that only float64 can hold."""
        points = np.random.default_rng(0).normal(size=(12, size)) * np.logspace(-2, 2, 12)[:, None]
        answers = [self.point(v, 1.0) for v in points]
        return narrowest_type(np.array([point.u if self.declared.is_single_valued else point.x for point in answers]))

    @property
    def _loose(self) -> float:
        return max(1e-9, self.tolerance)

    @property
    def _probe(self) -> float:
        """A short step, over which differences are still well above the rounding."""
        return float(2.0 ** max(-10, round(np.log2(self.tolerance) / 3)))

    def point(self, v: Array, r: float) -> Point:
        if self.declared.is_single_valued:
            return Point(v, self.concrete.apply(v))
        if (concavity := self.declared.concavity) is not None:
            r /= 1 + 2 * r * _number(concavity)  # A prox has a value only where r*m < 1.
        x = self.concrete.resolvent(np.float64(r), v)
        return Point(x, (v - x) / r)

    def faults(self, v: Array, w: Array, r: float) -> Iterator[str]:
        first, second = self.point(v, r), self.point(w, 1.0)
        if not np.isfinite(first.u).all():
            yield f"it has no finite value at {shown(v)}"
        elif self.declared.is_linear:
            yield from self._linear_faults(first, second)
        if first.u.shape != first.x.shape:
            if not self.declared.is_linear or len(self.classes) > 1:
                yield f"it takes {len(first.x)} coordinates to {len(first.u)}"
            return
        yield from self._pair_faults(first, second)
        if len(v) <= _MAX_PROBED:
            for direction in self._worst_directions(v, r):
                for step in (1, -1, self._probe, -self._probe):
                    yield from self._pair_faults(first, self.point(v + direction * step, r))
        if self.fixed is not None:
            anchor = self.point(self.fixed, r)
            if not np.allclose(anchor.u, anchor.x, rtol=self._loose, atol=self._loose):
                yield f"{shown(anchor.x)} is not a fixed point"
            yield from self._pair_faults(first, anchor, fixed=True)

    def _margins(self, first: Point, second: Point, inner: Any, fixed: bool = False) -> list[tuple[str, Array]]:
        """For a function, both orders of the points are added, so that its values cancel."""
        forth, back = (inequalities(self.classes, *pair, inner, fixed) for pair in ((first, second), (second, first)))
        return [(one.name, (one.margin + other.margin) / 2) for one, other in zip(forth, back, strict=True)]

    def _pair_faults(self, first: Point, second: Point, fixed: bool = False) -> Iterator[str]:
        margins = self._margins(first, second, np.dot, fixed)
        apart = np.linalg.norm(first.x - second.x) + np.linalg.norm(first.u - second.u)
        reach = 1 + sum(np.linalg.norm(part) for point in (first, second) for part in point[:2])
        error = self.tolerance * reach * (1 + max(abs(c or 0) for _, c in self.classes))
        if not self.declared.is_single_valued:
            error /= min(_PARAMETERS)  # An image is a difference of points over the parameter.
        slack = self._loose * apart**2 + error * (apart + error)
        if self.declared.has("pseudomonotone"):
            ahead, behind = (point.u @ (second.x - first.x) for point in (first, second))
            margins.append(("pseudomonotone", max(-ahead, behind)))
        if self.declared.is_function and self.declared.has("lipschitz"):
            slack += error * reach
        if self.declared.is_set:
            slack += error * np.linalg.norm(second.u)
            margins = [(i.name, i.margin) for i in inequalities(self.classes, first, second, np.dot)]
        elif self.declared.is_function:
            with suppress(Unsupported):
                valued = [point._replace(value=self.concrete.value(point.x)) for point in (first, second)]
                rounding = self.tolerance * (reach**2 + abs(valued[0].value) + abs(valued[1].value))
                margins += [
                    (i.name, i.margin + rounding) for i in inequalities(self.classes, valued[0], valued[1], np.dot)
                ]
        for name, margin in margins:
            if margin < -slack:
                declared = {cls.name: cls.says for cls, _ in self.classes}
                says = declared.get(name) or ", and ".join(declared.values())
                points, images = (f"{shown(first[part])} and {shown(second[part])}" for part in (0, 1))
                yield f"'{says}' fails by {-margin:.3g} at {points}, where it gives {images}"

    def _worst_directions(self, v: Array, r: float) -> Iterator[Array]:
        """Near a point an inequality is a quadratic form, whose negative cone may be too narrow for random pairs."""
        centre, around = self.point(v, r), [self.point(v + step, r) for step in np.eye(len(v)) * self._probe]
        stacked = Point(np.array([point.x for point in around]), np.array([point.u for point in around]))
        for _, form in self._margins(stacked, centre, lambda a, b: np.broadcast_to(a, stacked.x.shape) @ b.T):
            if np.isfinite(form).all():
                direction = np.linalg.eigh(form + form.T)[1][:, 0]
                yield direction / direction[abs(direction).argmax()]

    def _linear_faults(self, first: Point, second: Point) -> Iterator[str]:
        x, y, bound = first.x, second.x, next(c for cls, c in self.classes if cls.name == "linear") or 0.0
        slack = self._loose * (1 + np.linalg.norm(first.u) + np.linalg.norm(second.u))
        if not np.linalg.norm(self.concrete.apply(2 * x - 3 * y) - 2 * first.u + 3 * second.u) <= slack:
            yield f"T(2x - 3y) is not 2T(x) - 3T(y) at {shown(x)} and {shown(y)}"
        if len(x) <= _MAX_PROBED and not x.any():
            x = np.linalg.svd(np.array([self.concrete.apply(step) for step in np.eye(len(x))]))[0][:, 0]
        if (image := np.linalg.norm(self.concrete.apply(x))) > bound * np.linalg.norm(x) * (1 + self._loose):
            yield f"|T(x)|/|x| is {image / np.linalg.norm(x):.9g} at {shown(x)}"
        with suppress(Unsupported):
            gap = first.u @ second.u - first.x @ self.concrete.adjoint(second.u)
            if abs(gap) > slack * (1 + np.linalg.norm(first.u) + np.linalg.norm(first.x)):
                yield f"<T(x), u> is not <x, adj(T, u)> at {shown(first.x)} and {shown(second.u)}"


def _number(constant: Term) -> float:
    return float(evaluate(constant, lambda _: np.nan))
