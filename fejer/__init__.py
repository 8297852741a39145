"""Audit convergence proofs of splitting and fixed-point methods, exactly. See docs/api.md.

Each name is imported on first use, so that pytest, which loads this package at every start, loads nothing else.
"""

# ruff: noqa: F405

from importlib import import_module
from typing import TYPE_CHECKING

from fejer._door import own

if TYPE_CHECKING:
    from fejer import solvers, strategies
    from lemmas import NotationError
    from lemmas.sequence_lemmas import SEQUENCE_LEMMAS, last_rises
    from verify import *  # noqa: F403
    from verify import __version__ as __version__
    from verify.experiments import reproduce

__all__ = [
    "SEQUENCE_LEMMAS",
    "Conditions",
    "InputError",
    "NotationError",
    "Report",
    "Result",
    "Review",
    "assert_class",
    "assert_rule",
    "assert_step",
    "audit",
    "audit_conditions",
    "check",
    "last_rises",
    "prove",
    "rate",
    "reproduce",
    "solvers",
    "strategies",
]

_OUTSIDE_VERIFY = {
    "NotationError": "lemmas",
    "SEQUENCE_LEMMAS": "lemmas.sequence_lemmas",
    "last_rises": "lemmas.sequence_lemmas",
    "reproduce": "verify.experiments",
}


def __getattr__(name: str) -> object:
    if name in ("solvers", "strategies"):
        return import_module(f"fejer.{name}")
    if name not in __dir__():
        raise AttributeError(f"module 'fejer' has no attribute '{name}'")
    return getattr(own(_OUTSIDE_VERIFY.get(name, "verify")), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
