"""Counterexamples: a point inside the cone of the facts at which the goal fails, at low rank, and made exact."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from flint import ctx, fmpq

from lemmas.checker.steps.concrete import Concrete
from lemmas.checker.steps.constants import Constants
from lemmas.checker.steps.gram import ONE, Combo
from lemmas.checker.steps.ratio import Coef, substitute
from lemmas.formulas.numbers import PRECISION, Number, Rejected, Vector, exact_power
from lemmas.meaning.statement import Statement
from lemmas.search.direct.cone import NOISE, Cone
from lemmas.search.direct.equations import Equations
from lemmas.search.direct.program import Program
from lemmas.search.steps.cone import Floats
from lemmas.search.steps.instances import assemble
from lemmas.search.steps.samples import Sample

MOST_ITERATIONS = 60
LOW_RANKS = (1, 2, 3, 5)


class _Roots(Sample):
    """Square roots are surds. Any other variable is one that the vectors do not depend on, and has a plain value."""

    def __init__(self, constants: Constants, plain: Sample) -> None:
        super().__init__(plain.values)
        self.plain, self.roots = plain, dict[int, Number]()
        for index, radicand in constants.radicands.items():
            self.roots[index] = exact_power(self.exact(radicand), fmpq(1, 2))

    def exact(self, value: Coef) -> Any:
        return fmpq(0) + substitute(value, lambda i: self.roots[i] if i in self.roots else self.values.get(i, fmpq(1)))


def witnesses(statement: Statement, program: Program, plain: Sample) -> Iterator[Concrete]:
    """Candidates for the checker: lowest dimension first, and in each dimension the coarsest rounding first."""
    cone = program.cone
    found = cone.violation() if cone.names and program.field.is_exact else None
    if found is None or found[0] < NOISE:
        return
    margin, gram, values = found
    sizes, axes = np.linalg.eigh(gram)
    factor = (axes * np.sqrt(sizes.clip(0)))[:, ::-1]
    with ctx.workprec(PRECISION):
        sample = _Roots(program.context.domain.constants, plain)
    equations = Equations(
        Combo((key, sample.exact(program.field.coefficient(c))) for key, c in form.terms.items())
        for form, is_free in zip(cone.forms[1:], cone.free, strict=True)
        if is_free
    )
    for rank in [*(rank for rank in LOW_RANKS if rank < len(factor)), len(factor)]:
        if (inside := _inside(cone, factor[:, :rank], values, margin)) is None:
            continue
        for basis, heights in _rounded(cone, *inside):
            instance = None
            with ctx.workprec(PRECISION), suppress(Rejected, ZeroDivisionError):
                equations.meet(basis, heights)
                instance = assemble(statement, program.problem, sample, basis, heights, rank)
            yield from filter(None, [instance])


def _slacks(cone: Cone, vectors: Floats, values: Floats) -> Any:
    """By how much the goal fails, and each fact holds."""
    return cone.at(vectors @ vectors.T, values) * np.append(-1, np.ones(len(cone.labels)))


def _inside(cone: Cone, vectors: Floats, values: Floats, margin: float) -> tuple[Floats, Floats] | None:
    """A point of this rank with a part of the margin, by damped least squares on what the slacks lack."""
    is_equation, signs = np.append(False, cone.free), np.append(-1, np.ones(len(cone.labels)))
    wanted = np.where(is_equation, 0, margin / 4)

    def parts(x: Floats) -> tuple[Floats, Floats]:
        return x[: vectors.size].reshape(vectors.shape), x[vectors.size :]

    def lack(x: Floats) -> Floats:
        excess = _slacks(cone, *parts(x)) - wanted
        return np.where(is_equation, excess, np.minimum(excess, 0))

    x, damping = np.concatenate([vectors.ravel(), values]), 1e-6
    for _ in range(MOST_ITERATIONS):
        missing = lack(x)
        if (abs(missing) <= np.where(is_equation, 1e-15, 0.9 * wanted)).all():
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


def _rounded(cone: Cone, vectors: Floats, values: Floats) -> Iterator[tuple[dict[str, Vector], dict[Any, Any]]]:
    """In a basis that makes many coordinates 0. Where no constant fixes the scale, the numbers are whole."""
    vectors = vectors @ np.linalg.qr(vectors.T)[0]
    has_scale = ONE in cone.keys
    size = np.sqrt(values[cone.keys.index(ONE)]) if has_scale else abs(vectors).max()
    bound = np.append(True, ~cone.free)
    for steps in (1, 2, 3, 4, 6, 10, 20, 50, *(10**digits for digits in range(2, 13))):
        whole, heights = np.round(vectors / size * steps), np.round(values / size**2 * 2 * steps**2)
        if (_slacks(cone, whole, heights / 2)[bound] >= 0).all():
            below = steps if has_scale else 1
            basis = {
                name: Vector(fmpq(int(a), below) for a in row) for name, row in zip(cone.names, whole, strict=True)
            }
            yield basis, {key: fmpq(int(a), 2 * below**2) for key, a in zip(cone.keys, heights, strict=True)}
