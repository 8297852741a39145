"""Whether a proof uses a condition, and whether an entry needs it: it is checked, or decided, again without it."""

from msgspec.structs import replace

from lemmas.checker.theorems.values import step_claims
from lemmas.notation.printer import show
from verify.checks.proofs import prove_theorem
from verify.checks.refutations import refute_theorem
from verify.checks.saved_claims import recheck_claim
from verify.checks.theorems import check_theorem
from verify.conditions.classes import classes, used_classes, weakened
from verify.conditions.findings import Condition, Necessity, Spared, Trial
from verify.conditions.parameters import is_restated
from verify.conditions.question import Question
from verify.model import Claim, Outcome, Verdict

_MOST_STAND_INS = 3
_NECESSITY: dict[Verdict, Necessity] = {"refuted": "needed", "proved": "not needed", "supported": "seems not needed"}


def table(question: Question, proof: Outcome | None) -> list[Condition]:
    """The entry's conditions, and if it has a proof, whether that uses each."""
    rows = [
        Condition(kind="assumption", label=label, condition=text, restated=is_restated(question, text))
        for text, label in question.labels.items()
    ]
    rows += [row for row in classes(question) if row.label in question.operators()]
    if proof is None:
        return rows
    used = {*used_assumptions(question, proof), *used_classes(question, proof)}
    return [replace(row, used=row.key in used) for row in rows]


def used_assumptions(question: Question, proof: Outcome) -> list[str]:
    """Assumptions under which the certificate stands, none of which it can spare.

    Where one implies another, conditions on limits go first, and the claim's own last.
    """
    setting = question.setting
    for text in sorted(question.assumed, key=lambda text: not setting.is_asymptotic(question.term(text))):
        fewer = question.without([text])
        is_idle = not question.is_asymptotic and not question.at_one_index(text)
        if is_idle or recheck_claim(fewer.audit, fewer.claim, proof) is None:
            question = fewer
    return question.assumed


def need(question: Question, row: Condition, verdict: Verdict, used: list[str]) -> Condition:
    """The row with its `need`. `verdict` is the entry's own, and `used` holds what its proof uses."""
    how, edited = "without it", question.without([row.condition])
    if row.kind == "class":
        if (found := weakened(question, row)) is None:
            return replace(row, reason="there is no weaker class to try")
        how, edited = found
    elif not row.used and (trial := edited.implies(row.condition)):
        return replace(row, need="not needed", reason=_implied_by(edited, trial), trials=[trial])
    if isinstance(edited.entry, Claim):
        trial = edited.settle() if verdict == "proved" or edited.is_asymptotic else edited.decide(0)
    else:
        trial = edited.trial(_theorem(edited, question, verdict))
    necessity = _necessity(trial)
    row = replace(row, need=necessity, reason=f"{how}, {_account(trial, necessity)}", trials=[trial])
    if isinstance(edited.entry, Claim) and row.kind == "assumption" and necessity == "not needed":
        return _with_stand_ins(edited, row, used)
    return row


def _necessity(trial: Trial) -> Necessity:
    if trial.undefined:
        return "needed to be defined"
    if trial.verdict == "undecided":
        stalls = (trial.runs or {}).get("stalled")
        return "seems needed" if stalls else "not decided"
    return _NECESSITY[trial.verdict]


def _account(trial: Trial, necessity: Necessity) -> str:
    reason = trial.reason.removeprefix("in the counterexample found, ")
    if necessity == "needed to be defined":
        return f"it can be undefined: {trial.undefined}"
    if necessity == "needed":
        return f"it is false: {reason}"
    if necessity == "not needed":
        return f"it is still proved: {reason}"
    progress = trial.extra.get("progress")
    return f"{reason}. Not proved: {progress}" if progress else reason


def _theorem(question: Question, whole: Question, verdict: Verdict) -> Outcome:
    """Runs can speak against a condition only if they bear out the `whole` theorem, which has it."""
    if (step := _undefined_step(question)) and not _undefined_step(whole):
        return refute_theorem(question.audit, question.theorem, question.seed) or step
    outcome = check_theorem(question.audit, question.theorem, question.seed)
    if verdict == "undecided" and outcome.verdict not in ("proved", "refuted"):
        return Outcome(verdict="undecided", reason="neither a proof nor an exact counterexample was found")
    return replace(outcome, runs=outcome.runs and {key: runs for key, runs in outcome.runs.items() if key != "curves"})


def _undefined_step(question: Question) -> Trial | None:
    trials = (question.saying(show(claim)).decide(0) for claim in step_claims(question.setting).values())
    return next((trial for trial in trials if trial.undefined), None)


def spared(question: Question, texts: list[str]) -> Spared | None:
    """Of assumptions that a theorem can each do without, those that it can do without at once, if they are several."""
    dropped, found = texts[:1], None
    for text in texts[1:]:
        fewer = question.without([*dropped, text])
        if (outcome := prove_theorem(fewer.audit, fewer.theorem, fewer.seed)).verdict == "proved":
            dropped = [*dropped, text]
            found = Spared(conditions=dropped, proof=fewer.trial(outcome))
    return found


def _implied_by(others: Question, trial: Trial) -> str:
    reasons = used_assumptions(others.saying(trial.says), trial)
    return f"it follows from {' and '.join(reasons)}" if reasons else "it holds without any assumption"


def _with_stand_ins(question: Question, row: Condition, used: list[str]) -> Condition:
    """Where the new proof leans on assumptions that the first did not use, drop those as well."""
    trial, stand_ins = row.trials[0], list[str]()
    for _ in range(_MOST_STAND_INS):
        if trial.verdict != "proved" or not (new := [t for t in used_assumptions(question, trial) if t not in used]):
            break
        stand_ins, question = stand_ins + new, question.without(new)
        trial = question.settle()
    if not stand_ins or trial.verdict == "proved":
        return replace(row, trials=[trial])
    reason = f"{' and '.join(stand_ins)} can take its place; without that too, {_account(trial, _necessity(trial))}"
    return replace(row, reason=reason, trials=[*row.trials, trial])
