"""Splitting and fixed-point methods, run from their equations in float64 or in mpmath. See docs/solvers.md.

The concrete operators are in `solvers.operators`.
"""

import lemmas

if not hasattr(lemmas, "NotationError"):
    raise ImportError(f"{lemmas.__file__} hides the package lemmas of fejer: rename it, or import from fejer.solvers")

from solvers.driver import Result, inertia, run
from solvers.methods import METHODS, Method
from solvers.spaces import L2
from solvers.tape import RunError

__all__ = ["L2", "METHODS", "Method", "Result", "RunError", "inertia", "run"]
