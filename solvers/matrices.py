"""Products and solves with a dense matrix, a stack of them, a sparse matrix or a scipy `LinearOperator`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from solvers.arithmetic import Arithmetic, Array

Map = Callable[[Array], Array]


def is_sparse(matrix: Any) -> bool:
    return hasattr(matrix, "toarray")


def is_dense(matrix: Any) -> bool:
    return not is_sparse(matrix) and not hasattr(matrix, "matvec")


def convert(matrix: Any, numbers: Arithmetic) -> Any:
    """The matrix in an arithmetic. mpmath has dense matrices only."""
    if is_dense(matrix):
        return numbers.array(matrix)
    if numbers.digits is None:
        return matrix.tocsr().astype(np.float64) if is_sparse(matrix) else matrix
    if not is_sparse(matrix):
        raise ValueError("a LinearOperator computes in floats: give its matrix for a high-precision run")
    return numbers.array(matrix.toarray())


def transposed(matrix: Any) -> Any:
    return matrix.swapaxes(-1, -2) if is_dense(matrix) else matrix.T


def product(matrix: Any) -> Map:
    """`x -> matrix @ x`, for one vector or a batch."""
    if len(matrix.shape) == 3:
        if matrix.dtype == object:
            return lambda x: (matrix @ x[..., None])[..., 0]
        return lambda x: _each(matrix, x)
    dot = matrix.dot
    return lambda x: dot(x) if x.ndim == 1 else dot(x.T).T


def _each(matrices: Array, x: Array) -> Array:
    if matrices.shape[-1] != x.shape[-1]:  # einsum would stretch a length of 1.
        raise ValueError(f"the matrices have {matrices.shape[-1]} columns, and the vector {x.shape[-1]} coordinates")
    return np.einsum("...ij,...j->...i", matrices, x)


def shifted_solver(matrix: Any, r: Array, numbers: Arithmetic, reused: bool) -> Map:
    """`x -> (I + r*matrix)^-1 x`, for a monotone matrix. If it is to be `reused`, the work is done ahead."""
    if not is_dense(matrix):
        if np.size(r) > 1:
            solvers = [_large_solver(matrix, float(each)) for each in r[:, 0]]
            shape = len(solvers), matrix.shape[0]
            return lambda x: np.array([f(row) for f, row in zip(solvers, np.broadcast_to(x, shape), strict=True)])
        solve = _large_solver(matrix, float(np.ravel(r)[0]))
        return lambda x: solve(x) if x.ndim == 1 else np.array([solve(row) for row in x])
    identity = numbers.array(np.eye(matrix.shape[-1]))
    shifted = identity + matrix * np.asarray(r)[..., None]
    if reused:
        return product(numbers.array(numbers.solve(shifted, identity)))
    return lambda x: numbers.solve(shifted, x[..., None])[..., 0]


def _large_solver(matrix: Any, r: float) -> Map:
    from scipy.sparse import identity, linalg  # It is slow to load, and only those who gave such a matrix need it.

    size = matrix.shape[0]
    if is_sparse(matrix):
        try:
            factored: Map = linalg.splu((identity(size) + r * matrix).tocsc()).solve
        except RuntimeError:
            raise ValueError("I + r*matrix is singular, so the matrix is not monotone") from None
        return factored
    shifted = linalg.LinearOperator((size, size), lambda x: x + r * matrix.dot(x), dtype=np.float64)

    def solve(x: Array) -> Array:
        if not np.isfinite(x).all():
            return np.full_like(x, np.nan)
        found, failed = linalg.gmres(shifted, x, rtol=1e-12, restart=min(size, 100), maxiter=100)
        if failed:
            raise ValueError("GMRES did not converge on the resolvent: is the LinearOperator monotone?")
        return found

    return solve
