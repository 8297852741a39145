"""A convergence theorem: an exact counterexample if there is one to be found, and otherwise what runs show."""

import gc

import numpy as np
from msgspec.structs import replace

from lemmas.notation.terms import INDEXED
from solvers.tape import RunError
from verify.checks.refutations import offer_failure, refute_theorem
from verify.model import Audit, Outcome, Theorem
from verify.runs.drawing.choices import Rejected
from verify.runs.judging.survey import survey
from verify.runs.judging.watch import space_of

__all__ = ["check_theorem", "run_theorem"]


def check_theorem(audit: Audit, theorem: Theorem, seed: int) -> Outcome:
    if (refuted := refute_theorem(audit, theorem, seed)) is not None:
        return refuted
    outcome = run_theorem(audit, theorem, seed)
    if (failure := offer_failure(audit, theorem)) is None:
        return outcome
    return replace(outcome, details=[*outcome.details, failure], extra=outcome.extra | {"offer_failure": failure})


def run_theorem(audit: Audit, theorem: Theorem, seed: int) -> Outcome:
    """What runs alone show: `supported` or `undecided`."""
    setting, limit = audit.setting, theorem.converges_to.strip()
    if "x" not in setting.memory() or not setting.solution:
        return Outcome(verdict="undecided", reason="a theorem needs an algorithm and a solution set")
    anchor = None if limit == "solution" else setting.parse(limit.removeprefix("nearest"), "vector")
    parts = [part for term in (*setting.solution, *filter(None, [anchor])) for part in setting.reads(term)]
    if any(part.op in INDEXED and part.name in setting.memory() for part in parts):
        return Outcome(verdict="undecided", reason="the stated limit depends on the iterates")
    try:
        with np.errstate(all="ignore"):
            return survey(space_of(setting, setting.conditions(theorem.assume)), anchor, seed)
    except (Rejected, RunError) as error:
        return Outcome(verdict="undecided", reason=f"no runs could be made: {error}")
    finally:
        gc.collect()  # A batch and its caches refer to one another, and hold large arrays.
