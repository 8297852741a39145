"""The order of the work on a convergence theorem. Each stage costs more than the one before."""

from msgspec.structs import replace

from verify.checks.proofs import prove_theorem
from verify.checks.refutations import offer_failure, refute_from, refute_theorem
from verify.model import Audit, Outcome, Theorem
from verify.runs.judging.hunt import hunt_theorem, watch_theorem


def check_theorem(audit: Audit, theorem: Theorem, seed: int) -> Outcome:
    """The offer and a quick search for a counterexample, then the prover, and only then the long searches."""
    if (refuted := refute_theorem(audit, theorem, seed, "quick")) is not None:
        return refuted
    attempt = prove_theorem(audit, theorem, seed)
    if attempt.verdict == "proved":
        return _noting(_watched(audit, theorem, seed, attempt), "offer_failure", offer_failure(audit, theorem))
    if (refuted := refute_theorem(audit, theorem, seed, "thorough")) is not None:
        return refuted
    hunt = hunt_theorem(audit, theorem, seed)
    if (refuted := refute_from(audit, theorem, hunt.stalls, seed)) is not None:
        return refuted
    outcome = _noting(hunt.outcome, "progress", attempt.reason, "Not proved: {}.")
    return _noting(outcome, "offer_failure", offer_failure(audit, theorem))


def _watched(audit: Audit, theorem: Theorem, seed: int, proved: Outcome) -> Outcome:
    """A proof held against a few runs. Only a run that surely fails contradicts it."""
    watch = watch_theorem(audit, theorem, seed)
    seen = refute_from(audit, theorem, watch.stalls, seed) or watch.outcome
    if seen.verdict == "refuted" or seen.contradiction:
        contradiction = f"the theorem is proved, and yet {seen.reason}"
        return replace(proved, contradiction=contradiction, details=proved.details + seen.details, runs=seen.runs)
    if seen.verdict == "supported":
        return replace(proved, details=[*proved.details, f"Runs agree: {seen.reason}."], runs=seen.runs)
    return proved


def _noting(outcome: Outcome, key: str, text: str | None, line: str = "{}") -> Outcome:
    """The outcome with a text both as its last line and as a field of the result."""
    if not text:
        return outcome
    return replace(outcome, details=[*outcome.details, line.format(text)], extra=outcome.extra | {key: text})
