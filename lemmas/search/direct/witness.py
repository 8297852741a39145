"""Counterexamples: a point inside the cone of the facts at which the goal fails, at low rank, and made exact."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import starmap
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq

from lemmas.checker.steps.concrete import Concrete
from lemmas.checker.steps.constants import Constants
from lemmas.checker.steps.gram import ONE, Combo
from lemmas.checker.steps.problem import Problem
from lemmas.checker.steps.ratio import Coef, substitute
from lemmas.errors import Undefined
from lemmas.formulas.numbers import PRECISION, Number, Rejected, Vector, exact_power
from lemmas.meaning.statement import Statement
from lemmas.search.direct.cone import NOISE, Centre, Cone
from lemmas.search.direct.equations import Equations
from lemmas.search.direct.linear_maps import Defects, as_matrices, linear_graphs
from lemmas.search.direct.program import NotNumeric, Program
from lemmas.search.direct.units import Units
from lemmas.search.steps.cone import Floats
from lemmas.search.steps.instances import assemble
from lemmas.search.steps.samples import Sample

MOST_ITERATIONS, MOST_ROUNDS = 60, 3
ROOM = 1e-9
LOW_RANKS = (1, 2, 3, 5)


class _Roots(Sample):
    """The sample, with surds for its square roots and balls for its other constants."""

    def __init__(self, constants: Constants, sample: Sample) -> None:
        super().__init__(sample.values)
        self.roots: dict[int, Number] = dict(constants.balls)
        for index, radicand in constants.radicands.items():
            self.roots[index] = exact_power(self.exact(radicand), fmpq(1, 2))

    def exact(self, value: Coef) -> Any:
        return fmpq(0) + substitute(value, lambda i: self.roots[i] if i in self.roots else self.values.get(i, fmpq(1)))


def witnesses(statement: Statement, problem: Problem, sample: Sample) -> Iterator[Concrete]:
    """Candidates for the checker: lowest dimension first, and in each dimension the coarsest rounding first."""
    try:
        program = Program(problem, sample)
    except NotNumeric:
        return
    for scaled in program.in_either_units() if program.goal else ():
        yield from _from_program(statement, scaled, sample)


def _from_program(statement: Statement, program: Program, sample: Sample) -> Iterator[Concrete]:
    defects = Defects(program)
    if (found := _with_room(program.cone_of(program.goal, program.labels, defects.facts))) is None:
        return
    cone, centre = found
    spaces = np.array([defects.places[name][0] if name in defects.places else "" for name in cone.names])
    factor = np.zeros((len(spaces), len(spaces)))
    for rows in (np.flatnonzero(spaces == space) for space in set(spaces)):  # No form joins two of them.
        sizes, axes = np.linalg.eigh(centre.gram[np.ix_(rows, rows)])
        factor[rows, : len(rows)] = (axes * np.sqrt(sizes.clip(0)))[:, ::-1]
    with ctx.workprec(PRECISION):
        exact = _Exact(statement, program, cone, _Roots(program.context.domain.constants, sample))
    size = int((spaces == "").sum())
    for rank in [*(rank for rank in LOW_RANKS if rank < size), size]:
        if (inside := _inside(cone, factor[:, :rank], centre.values, centre.margin)) is not None:
            yield from filter(None, starmap(exact.instance, _rounded(cone, *inside, program.units)))


def _with_room(cone: Cone) -> tuple[Cone, Centre] | None:
    """Inequalities that leave one another no slack are equations. The weights of the program point them out."""
    for _ in range(MOST_ROUNDS if cone.names else 0):
        centre = cone.violation()
        if centre is None or centre.margin < -ROOM:
            return None
        is_tight = centre.multipliers > 1e3 * abs(cone.at(centre.gram, centre.values))
        if centre.margin > ROOM or is_tight[0] or not (is_tight[1:] & ~cone.free).any():
            return (cone, centre) if centre.margin > NOISE else None
        cone = replace(cone, free=cone.free | is_tight[1:])
    return None


class _Exact:
    """Makes instances of rounded vectors and values, which it moves to meet the equations and the linear maps."""

    def __init__(self, statement: Statement, program: Program, cone: Cone, sample: Sample) -> None:
        self.statement, self.program, self.sample = statement, program, sample
        self.has_matrices = any(linear_graphs(program))
        graphs = program.problem.graphs
        pairs = ((graph, graphs.get(f"{name}*")) for name, graph in graphs.items())
        met = {label for graph, adjoint in pairs if adjoint for label, _ in graph.adjoint_facts(adjoint)}
        self.equations = Equations(
            Combo((key, sample.exact(program.field.coefficient(c))) for key, c in program.fact(label).terms.items())
            for label, is_free in zip(cone.labels, cone.free, strict=True)
            if is_free and label in program.facts and label not in met
        )

    def instance(self, basis: dict[str, Vector], values: dict[Any, Number], steps: int) -> Concrete | None:
        units = self.program.units
        basis = {name: v * units.get(name, 1) for name, v in basis.items() if name in self.program.context.basis}
        values = {key: value * units.get(key, 1) for key, value in values.items()}
        with ctx.workprec(PRECISION), suppress(Rejected, Undefined, ZeroDivisionError):
            is_rational = not self.program.field.radicands
            matrices = as_matrices(self.program, basis, 1 / steps) if self.has_matrices and is_rational else {}
            self.equations.meet(basis, values)
            dimension = len(next(iter(basis.values())))
            found = assemble(self.statement, self.program.problem, self.sample, basis, values, dimension, matrices)
            numbers = (a for value in found.values.values() for a in (value if isinstance(value, Vector) else [value]))
            return None if any(isinstance(a, arb) for a in numbers) else found
        return None


def _slacks(cone: Cone, vectors: Floats, values: Floats) -> Any:
    """By how much the goal fails, and each fact holds."""
    return cone.at(vectors @ vectors.T, values) * np.append(-1, np.ones(len(cone.labels)))


def _inside(cone: Cone, vectors: Floats, values: Floats, margin: float) -> tuple[Floats, Floats] | None:
    """A point of this rank with a part of the margin, by damped least squares on what the slacks lack."""
    is_equation, signs = np.append(False, cone.free), np.append(-1, np.ones(len(cone.labels)))
    wanted = np.where(is_equation, 0, margin / 4)

    def parts(x: Floats) -> tuple[Floats, Floats]:
        return x[: vectors.size].reshape(vectors.shape), x[vectors.size :]

    def lack(x: Floats) -> Any:
        excess = _slacks(cone, *parts(x)) - wanted
        return np.where(is_equation, excess, np.minimum(excess, 0))

    x, damping = np.concatenate([vectors.ravel(), values]), 1e-6
    for _ in range(MOST_ITERATIONS):
        missing = lack(x)
        if (abs(missing) <= np.where(is_equation, max(1e-15, 1e-7 * margin), 0.9 * wanted)).all():
            return parts(x)
        rows = is_equation | (missing < 0)
        slopes = np.hstack([2 * (cone.gram[rows] @ parts(x)[0]).reshape(rows.sum(), -1), cone.linear[rows]])
        left, sizes, right = np.linalg.svd(slopes * signs[rows, None], full_matrices=False)
        while damping < 1e3:
            trial = x - (missing[rows] @ left * sizes / (sizes**2 + damping)) @ right
            if np.linalg.norm(lack(trial)) < np.linalg.norm(missing):
                x, damping = trial, max(damping / 10, 1e-18)
                break
            damping *= 5
        else:
            return None
    return None


def _rounded(
    cone: Cone, vectors: Floats, values: Floats, units: Units
) -> Iterator[tuple[dict[str, Vector], dict[Any, Any], int]]:
    """In a basis that makes many coordinates 0. Where no constant fixes the scale, the numbers are whole."""
    vectors = vectors @ np.linalg.qr(vectors.T)[0]
    has_scale = ONE in cone.keys
    size = np.sqrt(values[cone.keys.index(ONE)] * float(units.get(ONE, 1))) if has_scale else abs(vectors).max()
    bound = np.append(True, ~cone.free)
    for steps in (1, 2, 3, 4, 6, 10, 20, 50, *(10**digits for digits in range(2, 13))):
        whole, heights = np.round(vectors / size * steps), np.round(values / size**2 * 2 * steps**2)
        if has_scale:
            heights[cone.keys.index(ONE)] = 2 * steps**2 / float(units.get(ONE, 1))
        if (_slacks(cone, whole, heights / 2)[bound] >= 0).all():
            below = steps if has_scale else 1
            basis = {
                name: Vector(fmpq(int(a), below) for a in row) for name, row in zip(cone.names, whole, strict=True)
            }
            yield basis, {key: fmpq(int(a), 2 * below**2) for key, a in zip(cone.keys, heights, strict=True)}, steps
