"""Statements whose parameters are all numbers, decided from one semidefinite program and rounded to exact evidence."""

from lemmas.search.direct.search import Direct, direct, is_large, is_numeric, least_factor

__all__ = ["Direct", "direct", "is_large", "is_numeric", "least_factor"]
