"""The order of the work on a convergence theorem. Each stage costs more than the one before."""

from msgspec.structs import replace

from verify.checks.refutations import offer_failure, refute_from, refute_theorem
from verify.model import Audit, Outcome, Theorem
from verify.runs import hunt_theorem

__all__ = ["check_theorem", "run_theorem"]


def check_theorem(audit: Audit, theorem: Theorem, seed: int) -> Outcome:
    if (refuted := refute_theorem(audit, theorem, seed)) is not None:
        return refuted
    hunt = hunt_theorem(audit, theorem, seed)
    if (refuted := refute_from(audit, theorem, hunt.stalls, seed)) is not None:
        return refuted
    outcome = hunt.outcome
    if (failure := offer_failure(audit, theorem)) is None:
        return outcome
    return replace(outcome, details=[*outcome.details, failure], extra=outcome.extra | {"offer_failure": failure})


def run_theorem(audit: Audit, theorem: Theorem, seed: int) -> Outcome:
    """What runs alone show: `supported` or `undecided`."""
    return hunt_theorem(audit, theorem, seed).outcome
