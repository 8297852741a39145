"""Audit files to verdicts and reports. See docs/api.md. Each public name is imported on first use."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from verify.api import audit, audit_conditions, check, prove
    from verify.checks.rules import assert_rule
    from verify.checks.saved import Review
    from verify.conditions.findings import Conditions
    from verify.results import InputError, Report, Result

__version__ = "0.1.0"
__all__ = [
    "Conditions",
    "InputError",
    "Report",
    "Result",
    "Review",
    "assert_rule",
    "audit",
    "audit_conditions",
    "check",
    "prove",
]

DEFAULT_TIMEOUT = 60.0

_MODULES = {
    "Conditions": "conditions.findings",
    "InputError": "results",
    "Report": "results",
    "Result": "results",
    "Review": "checks.saved",
    "assert_rule": "checks.rules",
    "audit": "api",
    "audit_conditions": "api",
    "check": "api",
    "prove": "api",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'verify' has no attribute '{name}'")
    return getattr(import_module(f"verify.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
