"""Repeats a sample of a float run in mpmath."""

import numpy as np

from solvers.arithmetic import Array
from verify.runs.judging.batch import DIGITS, Batch, Trace
from verify.runs.judging.shrinking import complexity

SAMPLE_STEPS = 24
_TRIES = 4


def precise_sample(trace: Trace, admitted: Array) -> Trace | None:
    """One of the most intricate runs at 50 digits, if floats follow it. A run that branches on rounding need not."""
    instances = trace.batch.instances
    rows = [row for row in np.flatnonzero(admitted) if not instances[row].slowness] or np.flatnonzero(admitted)
    for row in sorted(rows, key=lambda row: complexity(instances[row]), reverse=True)[:_TRIES]:
        precise = Trace(Batch(trace.batch.space, [instances[row]], DIGITS), SAMPLE_STEPS)
        name = trace.batch.space.iterates[0]
        rough = trace.path(name)[: SAMPLE_STEPS + 1, row, : precise.batch.dimension]
        defined = ~np.isnan(fine := precise.path(name)[:, 0])  # A step may divide by zero once it has the solution.
        if defined[1].all() and np.allclose(fine[defined], rough[defined], rtol=1e-7, atol=1e-7):
            return precise
    return None
