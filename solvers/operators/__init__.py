"""Concrete maps, convex functions and convex sets. Any datum may have a first axis with one entry for each instance."""

from solvers.operators.base import Operator
from solvers.operators.derived import Combination, Composition, Custom, Envelope, Resolvent
from solvers.operators.functions import L1, DeadZone, Norm
from solvers.operators.linear import Affine, LeastSquares, Linear, Scaling
from solvers.operators.sets import AffineSet, Ball, Box, HalfSpace, L1Ball, Simplex

__all__ = [
    "L1",
    "Affine",
    "AffineSet",
    "Ball",
    "Box",
    "Combination",
    "Composition",
    "Custom",
    "DeadZone",
    "Envelope",
    "HalfSpace",
    "L1Ball",
    "LeastSquares",
    "Linear",
    "Norm",
    "Operator",
    "Resolvent",
    "Scaling",
    "Simplex",
]
