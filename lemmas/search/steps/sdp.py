"""Small semidefinite programs in floats, solved by Clarabel."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy.sparse import csc_matrix

from lemmas.search.steps.cone import Floats

BOUND = 1e5


@cache
def _settings() -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_iter, settings.max_threads = False, 60, 1
    settings.chordal_decomposition_enable = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
    return settings


@cache
def _zeros(size: int) -> csc_matrix:
    return csc_matrix((size, size))


def _sparse(table: Floats) -> csc_matrix:
    """scipy's own conversion takes as long as a small program."""
    columns, rows = np.nonzero(table.T)
    starts = np.searchsorted(columns, np.arange(table.shape[1] + 1))
    return csc_matrix((table[rows, columns], rows, starts), shape=table.shape)


def minimise(cost: Floats, zero: Floats, positive: Floats, pencil: Floats) -> Floats | None:
    """The `t` of least `cost @ t`. With `s = (1, t)`: `zero @ s = 0`, `positive @ s >= 0`, `pencil @ s` is PSD."""
    found = with_duals(cost, zero, positive, pencil)
    return None if found is None else found[0]


def with_duals(cost: Floats, zero: Floats, positive: Floats, pencil: Floats) -> tuple[Floats, ...] | None:
    """As `minimise`, and then the dual values of the three kinds of constraint."""
    size = len(pencil)
    rows, columns = np.tril_indices(size)
    stretch = np.where(rows == columns, 1, np.sqrt(2))
    packed = pencil[rows, columns] * stretch[:, None]
    table = np.vstack([zero, positive, packed])
    cones = [clarabel.ZeroConeT(len(zero)), clarabel.NonnegativeConeT(len(positive))]
    if size > 0:
        cones.append(clarabel.PSDTriangleConeT(size))
    try:
        solver = clarabel.DefaultSolver(
            _zeros(len(cost)), cost, _sparse(-table[:, 1:]), table[:, 0], cones, _settings()
        )
        found = solver.solve()
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # How Clarabel reports a failed factorisation.
            raise
        return None
    t = np.array(found.x)
    if "Infeasible" in str(found.status) or not np.isfinite(t).all():
        return None
    of_zero, of_positive, packed = np.split(np.array(found.z), [len(zero), len(zero) + len(positive)])
    of_pencil = np.zeros((size, size))
    of_pencil[rows, columns] = of_pencil[columns, rows] = packed / stretch
    return t, of_zero, of_positive, of_pencil


def row_space(table: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """Orthonormal rows that span the table's rows, and rows that span the rest."""
    _, values, rows = np.linalg.svd(table, full_matrices=len(table) < table.shape[1])
    rank = int((values > tolerance).sum())
    return rows[:rank], rows[rank:]


class Centre(NamedTuple):
    """The greatest least eigenvalue, up to 1, and a point amid those that attain it.

    Where the margin is negative, the `gram` matrix shows why: it meets the facts and fails the goal.
    """

    margin: float
    point: Floats
    gram: Floats | None = None


@dataclass(frozen=True)
class Program:
    """Constraints on `t` as in `minimise`. The pencil is kept whole, and solved without its common kernel."""

    zero: Floats
    positive: Floats
    pencil: Floats

    def only(self, kept: list[int]) -> "Program":
        """The program with every other variable at 0."""
        at = [0, *(k + 1 for k in kept)]
        return Program(self.zero[:, at], self.positive[:, at], self.pencil[:, :, at])

    def _reduced(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The three kinds of constraint, and the basis in which the pencil is now written."""
        pencil, count, basis = self.pencil, self.pencil.shape[2] - 1, np.eye(0)
        if len(pencil):
            basis, _ = row_space(pencil.transpose(2, 0, 1).reshape(-1, len(pencil)), 1e-11)
            pencil = (basis @ pencil.transpose(2, 0, 1) @ basis.T).transpose(1, 2, 0)
        box = np.hstack([np.ones((2 * count, 1)), np.vstack([np.eye(count), -np.eye(count)]) / BOUND])
        positive = np.vstack([self.positive[self.positive.any(axis=1)], box])
        return self.zero[self.zero.any(axis=1)], positive, pencil, basis

    @cached_property
    def centre(self) -> Centre:
        zero, positive, pencil, basis = self._reduced()
        count = pencil.shape[2] - 1
        if count == 0:
            worst = [1.0, *positive[:, 0], *-abs(zero[:, 0]), *np.linalg.eigvalsh(pencil[:, :, 0])]
            return Centre(min(worst), np.zeros(0))
        cap = np.eye(1, count + 2) - np.eye(1, count + 2, count + 1)
        zero, positive = (np.hstack([part, np.zeros((len(part), 1))]) for part in (zero, positive))
        pencil = np.concatenate([pencil, -np.eye(len(pencil))[:, :, None]], axis=2)
        found = with_duals(-np.eye(count + 1)[count], zero, np.vstack([positive, cap]), pencil)
        if found is None:
            return Centre(-np.inf, np.zeros(count))
        t, _, _, gram = found
        at = np.append(1, t)
        margin = min([*(np.linalg.eigvalsh(pencil @ at) + t[-1]), t[-1], *(positive @ at + max(t[-1], 0))])
        return Centre(margin, t[:-1], basis.T @ gram @ basis)

    def least(self, cost: Floats, slack: float = 1e-9) -> Floats | None:
        """The point of least cost, with the constraints relaxed a little so that they have an interior."""
        zero, positive, pencil, _ = self._reduced()
        positive[:, 0] += slack
        pencil[:, :, 0] += slack * np.eye(len(pencil))
        return minimise(cost, zero, positive, pencil)
