"""Exact decisions about real sequences given by formulas: ranges, limits and series."""

from lemmas.formulas.decision import Decision, decide

__all__ = ["Decision", "decide"]
