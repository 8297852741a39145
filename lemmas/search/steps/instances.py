"""From values of the basis vectors to an instance, and from an instance to a simpler one."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from flint import arb, fmpq, fmpq_mat

from lemmas.checker.steps.concrete import Concrete
from lemmas.checker.steps.counterexample import violates
from lemmas.checker.steps.forms import Counterexample
from lemmas.checker.steps.gram import Combo
from lemmas.checker.steps.graphs import Graph
from lemmas.checker.steps.operators import Formula, Table
from lemmas.checker.steps.problem import Problem
from lemmas.errors import Undefined
from lemmas.formulas.numbers import Rejected, Vector, dot
from lemmas.formulas.surds import Surd
from lemmas.meaning.classes import Point
from lemmas.meaning.statement import Statement
from lemmas.search.steps.guess import leaves
from lemmas.search.steps.samples import Sample, nearby

MOST_FITTED = 6  # dimensions, in which a matrix is sought for an operator


def fails(statement: Statement, instance: Concrete) -> bool:
    try:
        return violates(statement, instance)
    except (Rejected, Undefined):
        return False


def scaling(dimension: int, slope: Any) -> Formula:
    rows = tuple(Vector(slope * fmpq(int(i == j)) for j in range(dimension)) for i in range(dimension))
    return Formula(rows, Vector([fmpq(0)] * dimension))


def assemble(
    statement: Statement,
    problem: Problem,
    sample: Sample,
    basis: Mapping[str, Vector],
    values: Mapping[str, Any],
    dimension: int,
    matrices: Mapping[str, Formula] | None = None,
) -> Concrete:
    """The instance with these basis vectors and function values. An operator is a formula wherever one fits.

    A table cannot hold balls. Where a point is one, the operator is the plainest of its classes.
    """
    context, zero = problem.context, Vector([fmpq(0)] * dimension)

    def at(vector: Combo) -> Vector:
        return sum((basis.get(name, zero) * sample.exact(c) for name, c in vector.terms.items()), zero)

    given = {
        name: at(context.vector(name)) if term.kind == "vector" else sample.exact(context.symbol(name))
        for name, term in leaves(statement).items()
    }
    operators: dict[str, Formula | Table] = {}
    instance = Concrete(statement.setting, dimension, given, operators)
    for name, operator in statement.setting.operators.items():
        found = _chosen_first(problem.graphs[name]) if name in problem.graphs else []
        points = [Point(at(p.x), at(p.u), values.get(next(iter(p.value.terms)), 0) if p.value else 0) for p in found]
        duals = problem.graphs[f"{name}*"].points if f"{name}*" in problem.graphs else {}
        least = [instance.value(c) for cls, c in operator.classes if c and cls.name.startswith("strongly")]
        plain = scaling(dimension, max(least, default=0))
        if any(isinstance(a, arb) for p in points for a in (*p.x, *p.u, p.value)):
            points = []
        operators[name] = Table(tuple(dict.fromkeys(points))) if points else plain
        is_rational = all(isinstance(a, fmpq) for p in points for a in (*p.x, *p.u))
        if matrices and name in matrices:
            operators[name] = matrices[name]
            continue
        if not is_rational or dimension > MOST_FITTED:
            continue
        for formula in _formulas(points, [Point(at(p.x), at(p.u)) for p in duals], plain, operator.is_function):
            if formula.belongs(operator, [(cls, c and instance.value(c)) for cls, c in operator.classes]):
                operators[name] = formula
                break
    return instance


def _chosen_first(graph: Graph) -> list[Point]:
    """A table's `subgrad` is the first subgradient that it lists at a point."""
    return sorted(graph.points, key=lambda point: graph.chosen.get(point.x) != point.u)


def _formulas(points: list[Point], duals: list[Point], plain: Formula, valued: bool) -> Iterator[Formula]:
    """Simple operators through the points: a multiple of the identity, a scaled rotation, any matrix, a box."""
    if not points:
        return
    base, size = points[0], len(plain.offset)
    steps = [(p.x - base.x, p.u - base.u) for p in points[1:]]
    shapes = [[{(i, i): 1 for i in range(size)}], [{(i, j): 1} for i in range(size) for j in range(size)]]
    shapes[1:1] = [[{(0, 0): 1, (1, 1): 1}, {(0, 1): -1, (1, 0): 1}]] if size == 2 else []
    matrices = [plain.matrix, *filter(None, (_fit(shape, steps, duals, size) for shape in shapes))]
    options = [Formula(m, base.u - Vector(dot(row, base.x) for row in m)) for m in matrices]
    ends = [[next((p.x[i] for p in points if p.u[i] * side > 0), None) for side in (-1, 1)] for i in range(size)]
    if all(low is None or high is None or low <= high for low, high in ends):
        options.append(replace(scaling(size, 0), box=tuple((low, high) for low, high in ends)))
    for formula in options:
        if all(formula.contains(p.x, p.u) if formula.box else formula.apply(p.x).same(p.u) for p in points):
            values = not valued or all(formula.value(p.x) == p.value for p in points)
            if values and all(formula.adjoint(p.x).same(p.u) for p in duals):
                yield formula


def _fit(
    shape: list[dict[tuple[int, int], int]], steps: list[tuple[Vector, Vector]], duals: list[Point], size: int
) -> tuple[Vector, ...] | None:
    """A combination of the matrices of `shape` that maps each step, and whose transpose maps each dual point."""
    rows = [
        [sum(m.get((i, j), 0) * x[j] for j in range(size)) for m in shape] + [u[i]]
        for x, u in steps
        for i in range(size)
    ]
    rows += [
        [sum(m.get((j, i), 0) * p.x[j] for j in range(size)) for m in shape] + [p.u[i]]
        for p in duals
        for i in range(size)
    ]
    weights = [fmpq(0)] * len(shape)
    for row in fmpq_mat(rows).rref()[0].tolist() if rows else ():
        pivot = next((k for k, a in enumerate(row) if a), None)
        if pivot == len(shape):
            return None
        if pivot is not None:
            weights[pivot] = row[-1]
    return tuple(Vector(dot(weights, [m.get((i, j), 0) for m in shape]) for j in range(size)) for i in range(size))


def _size(value: Any) -> int:
    return int(abs(value.p) + value.q + (value < 0))


def simpler(value: Any) -> list[Any]:
    """Numbers that are simpler than this one, simplest first. A surd solves an equation, and stays."""
    if isinstance(value, Surd):
        return []
    rounded = [nearby(float(value), abs(float(value)) / 10**k) for k in (0.5, 1, 2, 4)] if abs(value) < 10**100 else []
    options = dict.fromkeys([fmpq(0), fmpq(1), fmpq(1, 2), fmpq(-1), fmpq(2), *rounded])
    return sorted((option for option in options if _size(option) < _size(value)), key=_size)


def shrink(statement: Statement, instance: Concrete) -> Concrete:
    """Simplify while the instance still fails: the operators, the scale of the vectors, then one number at a time."""

    def first(changes: Iterable[dict[str, Any]]) -> Concrete:
        for change in changes:
            values = {name: change.get(name, value) for name, value in instance.values.items()}
            operators = {name: change.get(name, found) for name, found in instance.operators.items()}
            if fails(statement, trial := Concrete(instance.setting, instance.dimension, values, operators)):
                return trial
        return instance

    for name, found in instance.operators.items():
        plain = [scaling(instance.dimension, slope) for slope in (0, 1)]
        instance = first({name: option} for option in plain[: plain.index(found) if found in plain else 2])
    vectors = {name: value for name, value in instance.values.items() if isinstance(value, Vector)}
    entries = [a for vector in vectors.values() for a in vector if a]
    if entries and all(isinstance(a, fmpq) for a in entries):
        unit = fmpq(math.gcd(*(int(a.p) for a in entries)), math.lcm(*(int(a.q) for a in entries)))
        if sum(_size(a / unit) for a in entries) < sum(map(_size, entries)):
            instance = first([{name: vector / unit for name, vector in vectors.items()}])
    for name in instance.values:
        if not isinstance(instance.values[name], Vector):
            instance = first({name: option} for option in simpler(instance.values[name]))
            continue
        for at in range(instance.dimension):
            old = instance.values[name]
            instance = first([{name: Vector([*old[:at], option, *old[at + 1 :]])} for option in simpler(old[at])])
    return instance


def to_json(instance: Concrete) -> Counterexample:
    values = {k: list(map(str, v)) if isinstance(v, Vector) else str(v) for k, v in instance.values.items()}
    operators = {name: operator.to_json() for name, operator in instance.operators.items()}
    return {"dimension": instance.dimension, "values": values, "operators": operators}
