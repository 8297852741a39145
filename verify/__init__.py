"""Audit files to verdicts and reports. `fejer` has the same public names. Each is imported on first use."""

from typing import TYPE_CHECKING

from .namesakes import make_room, own
from .release import DEFAULT_TIMEOUT as DEFAULT_TIMEOUT
from .release import __version__ as __version__

if TYPE_CHECKING:
    from verify.api import audit, audit_conditions, check, prove, rate
    from verify.checks.saved import Review
    from verify.checks.schedules import assert_rule
    from verify.conditions.findings import Conditions
    from verify.results import InputError, Report, Result
    from verify.strategies.membership import assert_class
    from verify.strategies.stepping import assert_step

__all__ = [
    "Conditions",
    "InputError",
    "Report",
    "Result",
    "Review",
    "assert_class",
    "assert_rule",
    "assert_step",
    "audit",
    "audit_conditions",
    "check",
    "prove",
    "rate",
]

_OUTSIDE_API = {
    "Conditions": "conditions.findings",
    "InputError": "results",
    "Report": "results",
    "Result": "results",
    "Review": "checks.saved",
    "assert_class": "strategies.membership",
    "assert_rule": "checks.schedules",
    "assert_step": "strategies.stepping",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'verify' has no attribute '{name}'")
    return getattr(own(f"verify.{_OUTSIDE_API.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


make_room()
