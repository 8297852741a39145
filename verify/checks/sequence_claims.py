"""Claims about whole real sequences: those with `lim`, `sum` and the like."""

from collections.abc import Mapping

from lemmas.checker.sequences.claims import (
    NoCounterexample,
    SequenceClaim,
    check_counterexample,
    has_vectors,
    sequence_claim,
    with_free_length,
)
from lemmas.checker.sequences.deduction import Deduction
from lemmas.checker.sequences.explicit import as_rule
from lemmas.formulas.forms import Unknown
from lemmas.notation.printer import show
from verify.model import Audit, Claim, Outcome, Verdict

WEAKEST_FIRST: tuple[Verdict, ...] = ("refuted", "undecided", "supported", "proved")
MIN_INSTANCES = 3


def check_sequence_claim(audit: Audit, claim: Claim, seed: int = 0) -> Outcome:
    """The verdict of the claim's weakest link."""
    links, outcomes = _links(audit, claim), []
    for at, link in enumerate(links):
        outcomes.append(_proof(link) or _search(with_free_length(link), at, seed))
        if outcomes[-1].verdict == "refuted":
            break
    at, found = min(enumerate(outcomes), key=lambda pair: WEAKEST_FIRST.index(pair[1].verdict))
    if len(links) == 1:
        return found
    proved = found.verdict == "proved"
    return Outcome(
        verdict=found.verdict,
        reason=f"all {len(links)} links hold" if proved else f"link {at + 1}, {show(links[at].goal)}: {found.reason}",
        details=[line for outcome in outcomes for line in outcome.details] if proved else found.details,
        evidence=found.evidence,
        runs=found.runs,
        extra={} if proved else {"link": at + 1},
    )


def recheck_sequence_claim(audit: Audit, claim: Claim, outcome: Outcome) -> str | None:
    """Why a saved verdict does not stand, or None. A deduction is its own certificate, so it is made again."""
    links, evidence = _links(audit, claim), outcome.evidence or {}
    if outcome.verdict == "proved":
        unproved = (link for link in links if (found := _proof(link)) is None or found.verdict != "proved")
        return next((f"there is no proof of {show(link.goal)}" for link in unproved), None)
    at, formulas = evidence.get("link"), evidence.get("formulas")
    if not isinstance(at, int) or not 0 <= at < len(links) or not isinstance(formulas, dict):
        return "the evidence is not a counterexample to a link of this claim"
    try:
        check_counterexample(with_free_length(links[at]), formulas)
    except NoCounterexample as error:
        return str(error)
    return None


def _links(audit: Audit, claim: Claim) -> list[SequenceClaim]:
    setting = audit.setting
    return [sequence_claim(setting, goal, setting.conditions(claim.assume)) for goal in setting.conditions(claim.says)]


def _proof(link: SequenceClaim) -> Outcome | None:
    """A proof, or the finding that any proof would be empty."""
    try:
        deduction, (decision, _, is_empty) = Deduction(link), as_rule(link)
        if decision.verdict != "proved" and not deduction.proves(link.goal):
            return None
        steps = [decision.reason] if decision.verdict == "proved" else list(dict.fromkeys(deduction.steps))
        if is_empty or deduction.is_contradictory():
            return Outcome(verdict="undecided", reason="the assumptions contradict each other, so the claim is empty")
    except Unknown:
        return None
    reason = next((step for step in reversed(steps) if " lemma " in step), "; ".join(steps[-2:]))
    return Outcome(verdict="proved", reason=reason, details=steps, evidence={"kind": "sequence-proof"})


def _listed(formulas: Mapping[str, str]) -> str:
    return ", ".join(f"{name} = {text}" for name, text in sorted(formulas.items()))


def _refutation(link: SequenceClaim, at: int, formulas: Mapping[str, str]) -> Outcome:
    try:
        lines = check_counterexample(link, formulas)
    except NoCounterexample as error:
        return Outcome(verdict="undecided", reason=f"it fails with {_listed(formulas)}, but {error}")
    return Outcome(
        verdict="refuted",
        reason=f"with {_listed(formulas)}, " * bool(formulas) + lines[-1],
        details=[*(f"{name} = {text}" for name, text in sorted(formulas.items())), *lines],
        evidence={"kind": "sequence-counterexample", "link": at, "formulas": dict(sorted(formulas.items()))},
    )


def _search(link: SequenceClaim, at: int, seed: int) -> Outcome:
    from lemmas.search.sequences.examples import completed, counterexample

    decision, formulas, _ = as_rule(link)
    if decision.verdict == "refuted":
        found = _refutation(link, at, completed(link, formulas))
        if found.verdict == "refuted" or not link.names:
            return found
    if not link.names or has_vectors(link.goal):
        cause = "it depends on the iterates, and does not follow from the assumptions by the limit laws alone"
        return Outcome(verdict="undecided", reason=cause if has_vectors(link.goal) else decision.reason)
    example, tried = counterexample(link)
    if example is not None:
        return _refutation(link, at, completed(link, example))
    from verify.runs.judging.sequences import tally

    drawn = tally(link, seed)
    runs = {"seed": seed, "formulas": tried, "instances": drawn.agree + drawn.unclear, "steps": drawn.steps}
    if drawn.suspect and not drawn.steps:
        return _refutation(link, at, completed(link, drawn.suspect.formulas))
    what = f"drawn recursions of {drawn.steps} steps" if drawn.steps else "drawn choices of formulas"
    if drawn.suspect:
        given = f", with {_listed(drawn.suspect.formulas)}," * bool(drawn.suspect.formulas)
        reason = f"one of the {what}{given} seems to fail it, but no explicit counterexample was found"
    elif drawn.agree + drawn.unclear < MIN_INSTANCES:
        reason = "too few sequences were found that meet the assumptions; they may contradict each other"
    elif drawn.agree <= drawn.unclear:
        reason = f"no proof or counterexample was found, and {drawn.unclear} of the {what} are inconclusive"
    else:
        reason = f"{drawn.agree} {what} agree, and none of {tried} explicit choices is a counterexample"
        return Outcome(verdict="supported", reason=reason, runs=runs)
    return Outcome(verdict="undecided", reason=reason, runs=runs)
