"""FISTA for the LASSO problem: minimise |K x - b|^2/2 + weight*|x|_1."""

import numpy as np


def default_step(sigma):
    """For a matrix whose largest singular value is sigma."""
    return 1 / sigma**2


def momenta():
    t = 1.0
    while True:
        yield t
        t = (1 + np.sqrt(1 + 4 * t**2)) / 2


def fista(grad, prox, step, x, steps):
    y, ts = x, momenta()
    t = next(ts)
    for _ in range(steps):
        new, t_new = prox(step, y - step * grad(y)), next(ts)
        y = new + (t - 1) / t_new * (new - x)
        x, t = new, t_new
    return x


def lasso(matrix, target, weight, steps=500):
    def grad(x):
        return matrix.T @ (matrix @ x - target)

    def shrink(r, x):
        return np.sign(x) * np.maximum(abs(x) - r * weight, 0)

    return fista(grad, shrink, default_step(np.linalg.norm(matrix, 2)), np.zeros(matrix.shape[1]), steps)
