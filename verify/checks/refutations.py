"""False theorems: an exact counterexample, offered by the file or found, and always checked."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

import msgspec

from lemmas.checker.orbits.check import Refutation, check, read_evidence
from lemmas.checker.orbits.instance import Table
from lemmas.checker.orbits.runs import Convergence
from lemmas.errors import NotationError
from lemmas.formulas.numbers import Rejected
from lemmas.search.orbits.arguments import refutation_from
from lemmas.search.orbits.find import find_refutation, refutation_near
from verify.model import Audit, Outcome, Theorem

__all__ = ["offer_failure", "recheck_theorem", "refute_from", "refute_theorem"]


def _statement(audit: Audit, theorem: Theorem) -> Convergence:
    setting = audit.setting
    return Convergence(setting, setting.conditions(theorem.assume), setting.anchors(theorem.converges_to))


def _outcome(found: Refutation, origin: Literal["offered", "found"], failure: str | None = None) -> Outcome:
    return Outcome(
        verdict="refuted",
        reason=f"in the counterexample {origin}, {found.reason}",
        details=[*found.details, failure] if failure else list(found.details),
        evidence=found.evidence.to_json(),
        extra={"origin": origin, "offer_failure": failure} if failure else {"origin": origin},
    )


@lru_cache(maxsize=8)
def _judged(statement: Convergence, table: bytes) -> Refutation | str:
    try:
        return refutation_from(statement, msgspec.json.decode(table))
    except (Rejected, NotationError) as error:
        return f"The offered counterexample was not accepted: {error}."


def _offer(audit: Audit, theorem: Theorem) -> Refutation | str | None:
    if theorem.counterexample is None:
        return None
    return _judged(_statement(audit, theorem), msgspec.json.encode(theorem.counterexample))


def offer_failure(audit: Audit, theorem: Theorem) -> str | None:
    """A sentence on why the theorem's `counterexample` does not refute it. None if it does, or if there is none."""
    offer = _offer(audit, theorem)
    return offer if isinstance(offer, str) else None


def refute_theorem(
    audit: Audit, theorem: Theorem, seed: int, effort: Literal["quick", "thorough"] = "thorough"
) -> Outcome | None:
    """A `refuted` outcome whose `extra["origin"]` is `offered` or `found`, or None."""
    if not audit.setting.has_runs():
        return None
    offer = _offer(audit, theorem)
    if isinstance(offer, Refutation):
        return _outcome(offer, "offered")
    found = find_refutation(_statement(audit, theorem), seed, thorough=effort == "thorough")
    return None if found is None else _outcome(found, "found", offer)


def refute_from(audit: Audit, theorem: Theorem, tables: Iterable[Table], seed: int = 0) -> Outcome | None:
    """The same from runs that stalled, each given as a `counterexample` table."""
    found = refutation_near(_statement(audit, theorem), tables, seed) if audit.setting.has_runs() else None
    return None if found is None else _outcome(found, "found", offer_failure(audit, theorem))


def recheck_theorem(audit: Audit, theorem: Theorem, outcome: Outcome) -> str | None:
    """None if a saved refutation stands, and otherwise why not. Nothing is searched."""
    if outcome.verdict != "refuted":
        return f"a theorem has no certificate for the verdict '{outcome.verdict}'"
    try:
        check(_statement(audit, theorem), read_evidence(outcome.evidence or {}))
    except Rejected as error:
        return str(error)
    return None
