"""Counterexamples in any dimension: the worst case of the semidefinite program, brought to low rank and rounded."""

from collections.abc import Iterator

import numpy as np

from lemmas.checker.steps.concrete import Concrete
from lemmas.checker.steps.problem import Problem
from lemmas.formulas.numbers import Vector
from lemmas.meaning.statement import Statement
from lemmas.search.steps.cone import CONSTANT, Floats, keys_of, matrix
from lemmas.search.steps.instances import assemble
from lemmas.search.steps.norms import squared_goal
from lemmas.search.steps.quadratic import coordinates_for, fact_columns
from lemmas.search.steps.samples import Sample, nearby
from lemmas.search.steps.sdp import minimise, row_space
from lemmas.search.steps.tight import echelon


class Forms:
    """The negated goal and the facts at one sample: `<gram[i], G> + linear[i] @ f + constant[i] >= 0`."""

    def __init__(self, table: Floats, keys: list[object]) -> None:
        names = sorted(
            {name for key in keys if isinstance(key, tuple) and key != CONSTANT for name in key}, reverse=True
        )
        self.values = [key for key in keys if isinstance(key, str)]
        table = table / np.linalg.norm(table, axis=0).clip(1e-300)
        gram = np.zeros((table.shape[1], len(names), len(names)))
        for key, row in zip(keys, table, strict=True):
            if isinstance(key, tuple) and key != CONSTANT:
                gram[:, names.index(key[0]), names.index(key[1])] += row / 2
                gram[:, names.index(key[1]), names.index(key[0])] += row / 2
        # A direction that no form sees, such as a translation, lets one basis vector be 0.
        idle = echelon(row_space(gram.reshape(-1, len(names)), 1e-11)[1]) if names else np.zeros((0, 0))
        dropped = {
            next(k for k in range(len(names)) if abs(row[k] - 1) < 1e-9 and (abs(idle[:, k]) > 1e-9).sum() == 1)
            for row in idle
        }
        kept = [k for k in range(len(names)) if k not in dropped]
        self.names, self.gram = [names[k] for k in kept], gram[:, kept][:, :, kept]
        self.linear = table[[keys.index(key) for key in self.values]].T
        self.constant = table[keys.index(CONSTANT)] if CONSTANT in keys else np.zeros(len(gram))
        self.radius = 1e4 if self.constant.any() else 1.0

    def worst(self) -> tuple[float, Floats, Floats]:
        """The largest violation of the goal, with its Gram matrix and function values."""
        size, count = len(self.names), len(self.values)
        rows, columns = np.triu_indices(size)
        pencil = np.zeros((size, size, 1 + len(rows) + count))
        pencil[rows, columns, 1 + np.arange(len(rows))] = pencil[columns, rows, 1 + np.arange(len(rows))] = 1
        forms = np.einsum("kij,ijt->kt", self.gram, pencil)
        forms[:, 0], forms[:, 1 + len(rows) :] = self.constant, self.linear
        limits = np.vstack(
            [np.einsum("iit->t", pencil), *(s * np.eye(pencil.shape[2])[1 + len(rows) :] / 100 for s in (1, -1))]
        )
        limits[:, 0] = -self.radius
        t = minimise(-forms[0, 1:], forms[:0], np.vstack([forms[1:], -limits]), pencil)
        s = np.append(1, np.zeros(pencil.shape[2] - 1) if t is None else t)
        return -np.inf if t is None else forms[0] @ s, pencil @ s, s[1 + len(rows) :]

    def refine(self, vectors: Floats, values: Floats, share: float) -> tuple[float, Floats, Floats]:
        """Climb at this rank to where the goal fails most, while each fact holds by `share` of that margin."""
        from scipy.optimize import minimize

        weights = np.append(1, np.full(len(self.gram) - 1, share))

        def margins(x: Floats) -> Floats:
            v = x[: vectors.size].reshape(vectors.shape)
            found = np.einsum("kij,ia,ja->k", self.gram, v, v) + self.linear @ x[vectors.size : -1] + self.constant
            return np.append(found - weights * x[-1], self.radius - (v**2).sum())

        def slopes(x: Floats) -> Floats:
            v = x[: vectors.size].reshape(vectors.shape)
            found = np.hstack([2 * (self.gram @ v).reshape(len(weights), -1), self.linear, -weights[:, None]])
            return np.vstack([found, np.append(-2 * v, np.zeros(len(values) + 1))])

        start = np.concatenate([vectors.ravel(), values, [0]])
        x = minimize(
            lambda x: -x[-1], start, jac=lambda x: -np.eye(len(start))[-1], method="SLSQP",
            bounds=[(None, None)] * (len(start) - 1) + [(None, 1)],
            constraints={"type": "ineq", "fun": margins, "jac": slopes}, options={"ftol": 1e-16, "maxiter": 150},
        ).x  # fmt: skip
        return x[-1], x[: vectors.size].reshape(vectors.shape), x[vectors.size : -1]


def worst_cases(statement: Statement, problem: Problem, sample: Sample) -> Iterator[Concrete]:
    """Candidates for the checker: lowest dimension first, and in each dimension the coarsest rounding first."""
    goal = squared_goal(problem)
    coordinates = coordinates_for(problem, goal)
    target = coordinates(goal)
    if not target or any(key != CONSTANT and key[0][0] == "#" for key in target.terms):
        return
    combos = [-target, *(c.value * sign for c in fact_columns(coordinates) for sign in (1, -1)[: 1 + c.free])]
    keys = keys_of(combos)
    forms = Forms(matrix(combos, keys, sample), list(keys))
    if not forms.names:
        return
    violation, gram, values = forms.worst()
    sizes, axes = np.linalg.eigh(gram)
    factor = (axes * np.sqrt(sizes.clip(0)))[:, ::-1]
    if violation < -1e-7 or not factor.any():
        return
    for rank in range(1, len(factor) + 1):
        for share in (0.0, 0.1):
            start = factor[:, :rank] / np.linalg.norm(factor[:, :rank]) if forms.radius == 1 else factor[:, :rank]
            margin, vectors, found = forms.refine(
                start + 1e-5 * np.cos(np.arange(start.size)).reshape(start.shape), values, share
            )
            if not margin > 1e-15:
                continue
            vectors = np.linalg.qr(vectors[np.argsort(-np.linalg.norm(vectors, axis=1))].T)[0].T @ vectors.T
            scale = 1 / abs(vectors).max() if forms.radius == 1 and vectors.any() else 1
            for digits in (1, 2, 3, 4, 6, 8, 10, 12, 14, 16):
                tolerance = 10.0**-digits
                basis = {
                    name: Vector(nearby(a * scale, tolerance) for a in v)
                    for name, v in zip(forms.names, vectors.T, strict=True)
                }
                heights = {
                    name: nearby((a - found.min()) * scale**2, tolerance)
                    for name, a in zip(forms.values, found, strict=True)
                }
                yield assemble(statement, problem, sample, basis, heights, rank)
        if rank > 1 + (sizes > 1e-6).sum():
            return
