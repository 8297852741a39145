"""The first try at a counterexample: a thousand small instances at once, with affine operators and boxes."""

from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache, partial, reduce
from typing import NamedTuple

import numpy as np

from lemmas.checker.steps.concrete import Concrete
from lemmas.checker.steps.context import Unsupported
from lemmas.meaning.classes import LIPSCHITZ_FUNCTION, Classes, Operator, Point, inequalities, sufficient
from lemmas.meaning.evaluator import finite_functions
from lemmas.meaning.setting import Setting
from lemmas.meaning.statement import Statement, is_leaf
from lemmas.notation.printer import show
from lemmas.notation.terms import Term
from lemmas.search.floats import Array, Floats, Tolerance, inner
from lemmas.search.steps.points import meets, parameter_points
from lemmas.search.stock.operators import Members, point

BATCH, FINE_BATCH, SPOT_CHECKS = 1024, 8192, 4
TOLERANCE = Tolerance(absolute=1e-10, relative=1e-13, zero=1e-13)


class Shape(Members):
    """The stock's operators, with a box that bounds both coordinates. A function has no value outside it."""

    @property
    def is_square(self) -> bool:
        return True

    def value(self, x: Array) -> Array:
        above = self.low <= np.minimum(x.real, x.imag) + TOLERANCE.absolute
        below = np.maximum(x.real, x.imag) <= self.high + TOLERANCE.absolute
        return np.where(above & below, super().value(x), np.nan)


def leaves(statement: Statement) -> dict[str, Term]:
    """The names that an instance must give values to."""
    setting = statement.setting
    parts = {part for term in (statement.goal, *statement.given) for part in setting.reads(term)}
    constants = [constant for operator in setting.operators.values() for _, constant in operator.classes if constant]
    parts |= {part for term in (*statement.whole, *constants) for part in setting.reads(term) if part.op == "scalar"}
    found = {"n" if p.op == "n" else show(p): p for p in parts if p.op == "n" or is_leaf(setting, p)}
    return dict(sorted(found.items()))


class Ground(NamedTuple):
    """All of a statement that its instances depend on. The `finite` functions have no box."""

    setting: Setting
    given: tuple[Term, ...]
    first: int
    leaves: tuple[tuple[str, Term], ...]
    finite: frozenset[str]


def drawn(statement: Statement, dimension: int, fine: bool, seed: int) -> "Draw":
    """The links of one step share a batch, and the values of its named points."""
    setting, given = statement.setting, statement.given
    finite = frozenset(finite_functions(setting, statement.goal, *given))
    return _drawn(
        Ground(setting, given, statement.first, tuple(leaves(statement).items()), finite), dimension, fine, seed
    )


@lru_cache(maxsize=6)
def _drawn(ground: Ground, dimension: int, fine: bool, seed: int) -> "Draw":
    return Draw(ground, dimension, fine, seed)


def _look_up(values: Mapping[str, Array], term: Term) -> Array:
    name = "n" if term.op == "n" else show(term)
    if name not in values:
        raise Unsupported(f"'{name}' cannot be evaluated")
    return values[name] + term.shift if term.op == "n" else values[name]


class Draw:
    """One batch. `fine` instances have more varied numbers."""

    def __init__(self, ground: Ground, dimension: int, fine: bool, seed: int) -> None:
        self.ground, self.dimension, self.fine = ground, dimension, fine
        self.random = np.random.default_rng([seed, dimension, fine])
        setting = ground.setting
        names = tuple(name for name, term in ground.leaves if term.kind == "scalar")
        given = tuple(c for c in ground.given if not setting.reads_vectors(c))
        self.points = parameter_points(setting, given, names, ground.first, seed + fine)
        self.size = (FINE_BATCH if fine else BATCH) if self.points else 0
        self.which = self.random.integers(max(1, len(self.points)), size=self.size)
        values = {name: np.array([float(each[name]) for each in self.points])[self.which] for name in names}
        planted = self.random.random(self.size) < 0.6
        scale = self._pick(1, finer=(1, 1, 1, 1, 1, 1e-3, 1e3, 1e8))
        tied = {part.name for c in ground.given for part in setting.reads(c)}
        for name in (name for name, _ in ground.leaves if name not in names):
            values[name] = self._vectors(planted & (name in setting.unknowns or name.startswith("["))) * scale
        self.values, self.shapes = values, dict[str, Shape]()
        self.batch = Floats(partial(_look_up, values), setting, self.shapes, TOLERANCE)
        for name, operator in setting.operators.items():
            self.shapes[name] = self._shape(operator, planted & (name in tied))

    def _pick(self, *options: float, finer: tuple[float, ...] = ()) -> Array:
        if self.fine:
            options += finer
        return np.array(options, dtype=float)[self.random.integers(len(options), size=self.size)]

    def _vectors(self, zero: Array) -> Array:
        entry = partial(self._pick, 0, 0, 1, 1, -1, 2, finer=(-2, 3, -3, 0.5, -0.5, 0.125, 4, 5, 10, -10, 100))
        return np.where(zero, 0, entry() + 1j * entry() * (self.dimension - 1))

    def _shape(self, operator: Operator, planted: Array) -> Shape:
        classes: Classes = [(cls, constant and self.batch.value(constant)) for cls, constant in operator.classes]
        unit = np.ones(self.size)
        top = reduce(np.minimum, map(self.batch.value, operator.steepest), unit * np.inf)
        top = np.where(np.isfinite(top), top, self._pick(1, 1, 2, finer=(0.25, 10, 100)))
        least = sum((c for cls, c in classes if cls.name.startswith("strongly")), 0 * unit)
        ends = [-a / b * unit for cls, c in classes if cls.factors for a, b in cls.factors(c) if np.all(b)]
        options = [least, top, -top, (least + top) / 2, 0 * unit, *ends, top * self._pick(0.25, 0.75, -0.5, 0.9)]
        if self.dimension == 2 and not operator.is_function:
            height = np.floor(np.sqrt(np.maximum(top**2 - least**2, 0)) * (scale := self._pick(1, 10, 1000))) / scale
            turn = self.random.choice([0.6 + 0.8j, 0.8 + 0.6j, -0.6 + 0.8j, 0.28 + 0.96j, 0.96 + 0.28j, 1j], self.size)
            options += [1j * top, 1j * top, least + 1j * height, top * turn, top * (1 + turn) / 2]
            options += [(a + b) / 2 + (a - b) / 2 * turn for a, b in zip(ends[::2], ends[1::2], strict=False)]
        options += [-c * unit for cls, c in classes if cls.name == "weakly_convex"]
        slopes = np.array(options) * (not operator.is_set)
        pair = Point(1, slopes, slopes.real / 2), Point(0, 0 * slopes)
        fits = (
            reduce(np.minimum, (found.margin for found in inequalities(sufficient(classes), *pair, inner, True)), 0)
            > -TOLERANCE.absolute
        )
        slope = slopes[np.argmax(fits * (1 + self.random.random(slopes.shape)), axis=0), np.arange(self.size)] + 0j
        offset = self._vectors(planted | operator.is_set | operator.is_linear)
        rough = (not operator.is_single_valued) & (slope.imag == 0)
        boxed = rough & (self.random.random(self.size) < (0.9 if operator.is_set else 0.3))
        boxed &= not operator.has("lipschitz") and operator.name not in self.ground.finite
        low, high = (
            np.where(boxed, self._pick(0, 0, -1, -np.inf), -np.inf),
            np.where(boxed, self._pick(0, 1, np.inf), np.inf),
        )
        weight = self._pick(0, 0, 1) * (rough & ~boxed & (not operator.is_set))
        for bound in (c for cls, c in classes if cls is LIPSCHITZ_FUNCTION):
            longest = np.maximum(abs(offset.real) + abs(offset.imag) + self.dimension * weight, 1)
            slope, offset, weight = 0 * slope, offset * bound / longest, weight * bound / longest
        return Shape(slope, offset, weight, low, high, cost=0)

    @cached_property
    def admissible(self) -> Array:
        found = np.ones(self.size, dtype=bool)
        for condition in self.ground.given:
            found &= self.batch.holds(condition)
        return found

    def agrees(self, condition: Term) -> bool:
        return not (self.admissible & self.batch.fails(condition)).any()

    def search(self, goal: Term) -> tuple[int, Iterator[Concrete]]:
        """How many instances support the goal, and those that seem to fail it, simplest first."""
        admissible = self.admissible
        truth = self.batch.truth(goal) + np.zeros(self.size)
        failing = np.flatnonzero(admissible & (truth == 0))
        shapes = self.shapes.values()
        columns = [*self.values.values(), *(c for s in shapes for c in (s.slope, 2 * s.offset, 3 * s.weight))]
        columns = [column[failing] for column in columns] if len(failing) else []
        size = sum(
            (abs(c) + (c != 0) + sum(c * k != np.round(c * k) for k in (1, 2, 4, 12)) for c in columns),
            np.zeros(len(failing)),
        )
        size += sum(np.isfinite(s.low[failing]) + 1.0 * np.isfinite(s.high[failing]) for s in shapes)
        failing = failing[np.argsort(size, kind="stable")]
        return self._support(goal, np.flatnonzero(admissible & (truth == 1)), failing), map(
            self.exact, failing.tolist()
        )

    def _support(self, goal: Term, holding: Array, failing: Array) -> int:
        """The number of instances that meet the assumptions and the goal. The parameters meet theirs exactly.

        It is 0 if the rest is met only up to rounding, or if the goal seems to fail where it cannot be settled.
        """
        given = self.ground.given
        for instance in map(self.exact, failing[:SPOT_CHECKS]):
            if meets(instance, given) and not meets(instance, [goal]):
                return 0
        spread = holding[:: len(holding) // (4 * SPOT_CHECKS) + 1]
        return len(holding) if any(meets(self.exact(at), given) for at in spread) else 0

    def exact(self, at: int) -> Concrete:
        given, size = self.points[self.which[at]], self.dimension
        values = {name: given[name] if name in given else point(array[at], size) for name, array in self.values.items()}
        operators = {name: shape.formula(at, size) for name, shape in self.shapes.items()}
        return Concrete(self.ground.setting, size, values, operators)


def guess(statement: Statement, dimension: int, fine: bool, seed: int) -> tuple[int, Iterator[Concrete]]:
    """The number of admissible instances tried, and candidates for the checker."""
    with np.errstate(all="ignore"):
        try:
            draw = drawn(statement, dimension, fine, seed)
            return draw.search(statement.goal) if draw.size else (0, iter(()))
        except Unsupported:
            return 0, iter(())
