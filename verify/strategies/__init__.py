"""Hypothesis strategies for operators, rules and whole problems, and a class test for your own operator.

See docs/runs.md.
"""

from verify.strategies.drawing import Example, Planted, operators, problems, rules, vectors
from verify.strategies.membership import assert_class
from verify.strategies.stepping import assert_step

__all__ = ["Example", "Planted", "assert_class", "assert_step", "operators", "problems", "rules", "vectors"]
