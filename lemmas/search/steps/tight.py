"""The directions in which a semidefinite remainder vanishes, to full precision and in a form fit for rounding."""

import numpy as np

from lemmas.search.steps.cone import Floats
from lemmas.search.steps.sdp import Program, row_space


def echelon(rows: Floats) -> Floats:
    """The same span in reduced echelon form, whose entries are rational if the span is."""
    rows = rows.copy()
    for at in range(len(rows)):
        sizes = abs(rows[at:])
        row, column = np.argwhere(sizes >= sizes.max() * (1 - 1e-3))[0]
        rows[[at, at + row]] = rows[[at + row, at]]
        pivot = rows[at] / rows[at, column]
        rows -= np.outer(rows[:, column], pivot)
        rows[at] = pivot
    return rows


def polish(program: Program, t: Floats, kernel: Floats) -> Floats:
    """Newton's method on the conditions of optimality, from an interior-point solution and its kernel.

    The unknowns are the multipliers `t`, vectors `V` of a worst case, and a dual value for each linear constraint
    that is active. The remainder must vanish on `V`, and `V` must be stationary for each multiplier.
    """
    pencil = program.pencil.transpose(2, 0, 1)
    live, idle = row_space(pencil.reshape(-1, pencil.shape[1]), 1e-11)
    vectors, _ = row_space(kernel @ live.T @ live, 0.5)
    if not len(vectors):
        return idle
    signs = program.positive[(program.positive @ np.append(1, t) < 1e-5) & program.positive.any(axis=1)]
    active = np.vstack([program.zero, signs])
    # The worst case is a Gram matrix on the kernel: the one that is stationary and has trace 1.
    rank = len(vectors)
    blocks = np.einsum("ai,kij,bj->kab", vectors, pencil[1:], vectors).reshape(len(t), -1)
    system = np.block([[blocks, active[:, 1:].T], [np.eye(rank).reshape(1, -1), np.zeros((1, len(active)))]])
    solution = np.linalg.lstsq(system, np.eye(len(t) + 1)[-1], rcond=1e-6)[0]
    values, axes = np.linalg.eigh(solution[: rank**2].reshape(rank, rank))
    vectors, duals = (axes * np.sqrt(np.maximum(values, 1e-3))).T @ vectors, solution[rank**2 :]
    for _ in range(30):
        s = np.append(1, t)
        images = np.einsum("kij,aj->kai", pencil, vectors).reshape(len(s), -1)
        stationary = images[1:] @ vectors.ravel() + duals @ active[:, 1:]
        residual = np.concatenate([s @ images, stationary, active @ s, [(vectors**2).sum() - 1]])
        if abs(residual).max() < 1e-15:
            break
        width, count = vectors.size, len(active)
        jacobian = np.block([
            [images[1:].T, np.kron(np.eye(rank), program.pencil @ s), np.zeros((width, count))],
            [np.zeros((len(t), len(t))), 2 * images[1:], active[:, 1:].T],
            [active[:, 1:], np.zeros((count, width + count))],
            [np.zeros((1, len(t))), 2 * vectors.reshape(1, -1), np.zeros((1, count))],
        ])  # fmt: skip
        step = np.linalg.lstsq(jacobian, -residual, rcond=1e-9)[0]
        t, duals = t + step[: len(t)], duals + step[len(t) + width :]
        vectors = vectors + step[len(t) : len(t) + width].reshape(vectors.shape)
    return np.vstack([idle, vectors])
