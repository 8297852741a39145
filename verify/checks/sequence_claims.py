"""Claims about whole real sequences: those with `lim`, `sum` and the like, and those that need an induction."""

from collections.abc import Sequence

import msgspec

from lemmas.checker.sequences.bounds import negation
from lemmas.checker.sequences.claims import SequenceClaim, has_vectors, sequence_claim, to_refute
from lemmas.checker.sequences.counterexample import Counterexample, NoCounterexample, check_counterexample
from lemmas.checker.sequences.deduction import Deduction
from lemmas.checker.sequences.explicit import as_rule
from lemmas.errors import NotationError
from lemmas.formulas.forms import Unknown
from lemmas.formulas.wording import listed_values
from lemmas.meaning.indices import conditions
from lemmas.meaning.rewriting import is_pointwise
from lemmas.notation.printer import show, write
from lemmas.notation.terms import Term, either
from lemmas.search.sequences.examples import completed, counterexample
from lemmas.search.sequences.invariants import lemma_lists
from lemmas.search.sequences.solving import recursive_counterexample
from verify.model import Audit, Claim, Outcome, Verdict

WEAKEST_FIRST: tuple[Verdict, ...] = ("refuted", "undecided", "supported", "proved")
MIN_INSTANCES = 3


class Proofs(msgspec.Struct, frozen=True, omit_defaults=True, tag="sequence-proof", tag_field="kind"):
    """The `lemmas` of each link, if any link has one."""

    lemmas: list[list[str]] | None = None

    def for_links(self, count: int) -> list[list[str]]:
        return [[] for _ in range(count)] if self.lemmas is None else self.lemmas


class Refutation(Counterexample, frozen=True, tag="sequence-counterexample", tag_field="kind"):
    """A counterexample to the `link` at this place in the claim."""

    link: int


def check_sequence_claim(audit: Audit, claim: Claim, seed: int = 0) -> Outcome:
    """The verdict of the claim's weakest link."""
    links, outcomes = _links(audit, claim), list[Outcome]()
    for at, link in enumerate(links):
        if _case(audit, claim):
            outcomes.append(_proof(link) or Outcome(verdict="undecided", reason="no induction proves this case"))
        else:
            outcomes.append(_verdict(link, at, seed))
        if outcomes[-1].verdict == "refuted":
            break
    at, found = min(enumerate(outcomes), key=lambda pair: WEAKEST_FIRST.index(pair[1].verdict))
    if len(links) == 1:
        return found
    if found.verdict != "proved":
        reason = f"link {at + 1}, {show(links[at].goal)}: {found.reason}"
        return msgspec.structs.replace(found, reason=reason, extra=found.extra | {"link": at + 1})
    lemmas = [msgspec.convert(outcome.evidence, Proofs).for_links(1)[0] for outcome in outcomes]
    details = [line for outcome in outcomes for line in outcome.details]
    return Outcome(verdict="proved", reason=f"all {len(links)} links hold", details=details, evidence=_evidence(lemmas))


def recheck_sequence_claim(audit: Audit, claim: Claim, outcome: Outcome) -> str | None:
    """Why a saved verdict does not stand, or None. A deduction is made again, with the saved lemmas."""
    links, evidence = _links(audit, claim), outcome.evidence or {}
    try:
        if outcome.verdict == "proved":
            return _recheck_proofs(links, msgspec.convert(evidence, Proofs).for_links(len(links)))
        saved = msgspec.convert(evidence, Refutation)
        if not 0 <= saved.link < len(links) or _case(audit, claim):
            return "the evidence is not a counterexample to a link of this claim"
        check_counterexample(to_refute(links[saved.link]), saved)
    except (msgspec.ValidationError, NotationError) as error:
        return f"the evidence cannot be read: {error}"
    except NoCounterexample as error:
        return str(error)
    return None


def _recheck_proofs(links: Sequence[SequenceClaim], texts: Sequence[Sequence[str]]) -> str | None:
    if len(texts) != len(links):
        return "the saved lemmas do not belong to this claim"
    for link, own in zip(links, texts, strict=True):
        found = _proof(link, [link.as_sequences(link.setting.parse(text, "condition")) for text in own])
        if found is None or found.verdict != "proved":
            return f"there is no proof of {show(link.goal)}"
    return None


def _case(audit: Audit, claim: Claim) -> tuple[Term, ...]:
    setting = audit.setting
    return conditions(setting, setting.conditions(claim.assume), setting.conditions(claim.says)).case


def _links(audit: Audit, claim: Claim) -> list[SequenceClaim]:
    """A condition that picks the case is not assumed. It is enough that, at each n, it is false or the goal holds."""
    setting, case = audit.setting, _case(audit, claim)
    assumed = [link for link in setting.conditions(claim.assume) if link not in case]
    excuses = [opposite for link in case if (opposite := negation(link)) is not None]
    goals = (either(*excuses, goal) if excuses else goal for goal in setting.conditions(claim.says))
    return [sequence_claim(setting, goal, assumed) for goal in goals]


def _evidence(lemmas: list[list[str]]) -> dict[str, object]:
    return dict(msgspec.to_builtins(Proofs(lemmas if any(lemmas) else None)))


def _proof(link: SequenceClaim, lemmas: Sequence[Term] | None = None) -> Outcome | None:
    """A proof, or the finding that any proof would be empty. With no `lemmas`, some are searched for."""
    if fault := link.too_early([link.goal, *link.assumptions]):
        return Outcome(verdict="undecided", reason=fault)
    try:
        root, (decision, _, is_empty) = Deduction(link), as_rule(link)
        for tried in lemma_lists(root, link.goal) if lemmas is None else [lemmas]:
            known = root.after(tried)
            if known is not None and known.has_values and (decision.verdict == "proved" or known.proves(link.goal)):
                break
        else:
            return None
        if is_empty or known.is_contradictory():
            return Outcome(verdict="undecided", reason="the assumptions contradict each other, so the claim is empty")
    except Unknown:
        return None
    steps = [decision.reason] if decision.verdict == "proved" else list(dict.fromkeys(known.steps))
    reason = known.named or "; ".join(steps[-2:])
    return Outcome(verdict="proved", reason=reason, details=steps, evidence=_evidence([list(map(write, tried))]))


def _refutation(link: SequenceClaim, at: int, example: Counterexample) -> Outcome:
    formulas = dict(sorted(completed(link, example.formulas).items()))
    refutation = Refutation(link=at, formulas=formulas, lemmas=example.lemmas)
    try:
        lines = check_counterexample(link, refutation)
    except NoCounterexample as error:
        return Outcome(verdict="undecided", reason=f"it fails with {listed_values(formulas)}, but {error}")
    return Outcome(
        verdict="refuted",
        reason=f"with {listed_values(formulas)}, {lines[-1]}" if formulas else lines[-1],
        details=[*(f"{name} = {text}" for name, text in formulas.items()), *lines],
        evidence=msgspec.to_builtins(refutation),
    )


def _verdict(link: SequenceClaim, at: int, seed: int) -> Outcome:
    """The cheaper tries come first: a proof with no lemmas, explicit formulas, plain recursions, and lemmas."""
    if found := _proof(link, ()):
        return found
    free = to_refute(link)
    decision, formulas, _ = as_rule(free)
    if decision.verdict == "refuted":
        found = _refutation(free, at, Counterexample(formulas=formulas))
        if found.verdict == "refuted" or not free.names:
            return found
    if has_vectors(free.goal):
        cause = "it depends on the iterates, and does not follow from the assumptions by the limit laws alone"
        return _proof(link) or Outcome(verdict="undecided", reason=cause)
    if not free.names or decision.obstacle == "value":
        return Outcome(verdict="undecided", reason=decision.reason)
    example, tried = counterexample(free)
    if example is not None:
        return _refutation(free, at, Counterexample(formulas=example))
    if solved := recursive_counterexample(free, quick=True):
        return _refutation(free, at, solved)
    if found := _proof(link):
        return found
    if not is_pointwise(free.goal):
        return _tested(free, at, seed, tried)
    if solved := recursive_counterexample(free):
        return _refutation(free, at, solved)
    return Outcome(verdict="undecided", reason="no induction proves it, and no sequences were found that fail it")


def _tested(link: SequenceClaim, at: int, seed: int, tried: int) -> Outcome:
    from verify.runs.judging.sequences import tally  # Hypothesis is slow to load, and few claims get this far.

    drawn = tally(link, seed)
    if drawn.suspects and not drawn.steps:
        return _refutation(link, at, Counterexample(formulas=drawn.suspects[0]))
    if solved := recursive_counterexample(link, drawn.suspects):
        return _refutation(link, at, solved)
    runs: dict[str, object] = {
        "seed": seed,
        "formulas": tried,
        "instances": drawn.agree + drawn.unclear,
        "steps": drawn.steps,
    }
    what = f"drawn recursions of {drawn.steps} steps" if drawn.steps else "drawn choices of formulas"
    if drawn.suspects:
        given = f", with {listed_values(drawn.suspects[0])}," if drawn.suspects[0] else ""
        reason = f"one of the {what}{given} seems to fail it, but no exact counterexample was found"
    elif drawn.without_value:
        reason = drawn.without_value
    elif drawn.agree + drawn.unclear < MIN_INSTANCES:
        reason = "too few sequences were found that meet the assumptions; they may contradict each other"
    elif drawn.agree <= drawn.unclear:
        reason = f"no proof or counterexample was found, and {drawn.unclear} of the {what} are inconclusive"
    elif drawn.coverage.gap:
        reason = f"{drawn.agree} {what} agree, but {drawn.coverage.gap}"
    else:
        reason = f"{drawn.agree} {what} agree, and none of {tried} explicit choices is a counterexample"
        runs |= {"varied": drawn.coverage.varied, "edges": drawn.coverage.edges}
        return Outcome(verdict="supported", reason=f"{reason}; {drawn.coverage.exercised}", runs=runs)
    return Outcome(verdict="undecided", reason=reason, runs=runs)
