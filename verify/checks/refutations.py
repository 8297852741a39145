"""False theorems: an exact counterexample, offered by the file or found, and always checked."""

from lemmas.checker.orbits.check import Refutation, check
from lemmas.checker.orbits.hypotheses import Convergence
from lemmas.checker.orbits.instance import read_instance
from lemmas.errors import NotationError
from lemmas.formulas.numbers import Rejected
from verify.model import Audit, Outcome, Theorem

__all__ = ["offer_failure", "recheck_theorem", "refute_theorem", "validate_counterexample"]


def _statement(audit: Audit, theorem: Theorem) -> Convergence:
    setting, limit = audit.setting, theorem.converges_to.strip()
    anchor = None if limit == "solution" else setting.parse(limit.removeprefix("nearest"), "vector")
    return Convergence(setting, setting.conditions(theorem.assume), anchor)


def _outcome(found: Refutation, origin: str) -> Outcome:
    return Outcome(
        verdict="refuted",
        reason=f"in the counterexample {origin}, {found.reason}",
        details=found.details,
        evidence=found.evidence,
        extra={"origin": origin},
    )


def _judge_offer(audit: Audit, theorem: Theorem) -> Refutation | str | None:
    from lemmas.search.orbits.arguments import refutation_from

    if theorem.counterexample is None:
        return None
    try:
        return refutation_from(_statement(audit, theorem), theorem.counterexample)
    except (Rejected, NotationError) as error:
        return f"The offered counterexample was not accepted: {error}."


def offer_failure(audit: Audit, theorem: Theorem) -> str | None:
    """A sentence on why the theorem's `counterexample` does not refute it. None if it does, or if there is none."""
    offer = _judge_offer(audit, theorem)
    return offer if isinstance(offer, str) else None


def refute_theorem(audit: Audit, theorem: Theorem, seed: int) -> Outcome | None:
    """A `refuted` outcome whose `extra["origin"]` is `offered` or `found`, or None."""
    from lemmas.search.orbits.find import find_refutation

    if "x" not in audit.setting.definitions or not audit.setting.solution:
        return None
    offer = _judge_offer(audit, theorem)
    if isinstance(offer, Refutation):
        return _outcome(offer, "offered")
    found = find_refutation(_statement(audit, theorem), seed)
    if found is None:
        return None
    outcome = _outcome(found, "found")
    if offer is not None:
        outcome.details.append(offer)
        outcome.extra["offer_failure"] = offer
    return outcome


def recheck_theorem(audit: Audit, theorem: Theorem, outcome: Outcome) -> str | None:
    """None if a saved refutation stands, and otherwise why not. Nothing is searched."""
    if outcome.verdict != "refuted":
        return f"a theorem has no certificate for the verdict '{outcome.verdict}'"
    try:
        check(_statement(audit, theorem), outcome.evidence or {})
    except Rejected as error:
        return str(error)
    return None


def validate_counterexample(audit: Audit, theorem: Theorem) -> None:
    """Raise `NotationError` if the theorem's `counterexample` table cannot be read."""
    if theorem.counterexample is None:
        return
    try:
        read_instance(audit.setting, theorem.counterexample)
    except NotationError as error:
        raise NotationError(error.cause, error.text, error.offset, ("counterexample", *error.path)) from None
