"""Whether a claim or a theorem needs one condition: it is decided again without it."""

from msgspec.structs import replace

from verify.conditions.findings import Condition, Necessity, Trial
from verify.conditions.question import Question
from verify.conditions.used import used_assumptions
from verify.conditions.weaker import weakened
from verify.model import Claim, Outcome, Theorem, Verdict

_MOST_STAND_INS = 3
_STEP = "x[n+1] = x[n+1]"  # True wherever a step has a value.


def need(question: Question, row: Condition, verdict: Verdict, used: list[str]) -> Condition:
    """The row with its `need`. `verdict` is the entry's own, and `used` holds what its proof uses."""
    how, edited = "without it", question.without([row.condition])
    if row.kind == "class":
        if (found := weakened(question, row)) is None:
            return replace(row, reason="there is no weaker class to try")
        how, edited = found
    elif not row.used and (trial := _implied(edited, row.condition)):
        return replace(row, need="not needed", reason=_implied_by(edited, trial), trials=[trial])
    if isinstance(edited.entry, Claim):
        trial = edited.settle() if verdict == "proved" or edited.is_asymptotic else edited.decide(0)
    else:
        trial = edited.trial(_theorem(edited, edited.entry, question, verdict))
    necessity = _necessity(trial)
    row = replace(row, need=necessity, reason=f"{how}, {_account(trial, necessity)}", trials=[trial])
    return _with_stand_ins(edited, row, used) if row.kind == "assumption" and necessity == "not needed" else row


def _necessity(trial: Trial) -> Necessity:
    if trial.verdict == "undecided":
        stalls = (trial.runs or {}).get("stalled")
        return "needed to be defined" if trial.is_undefined else "seems needed" if stalls else "not decided"
    return "needed" if trial.verdict == "refuted" else "not needed" if trial.verdict == "proved" else "seems not needed"


def _account(trial: Trial, necessity: Necessity) -> str:
    reason = trial.reason.rpartition("counterexample found, ")[2]
    if necessity == "needed to be defined":
        return f"it can be undefined: {trial.lack}"
    if necessity == "needed":
        return f"it is false: {reason}"
    return f"it is still proved: {reason}" if necessity == "not needed" else reason


def _theorem(question: Question, theorem: Theorem, whole: Question, verdict: Verdict) -> Outcome:
    """Runs can speak against a condition only if they bear out the `whole` theorem, which has it."""
    from verify.checks.refutations import refute_theorem
    from verify.checks.theorems import run_theorem

    theorem = replace(theorem, counterexample=None)
    if (refuted := refute_theorem(question.audit, theorem, question.seed)) is not None:
        return refuted
    if (step := question.saying(_STEP).decide(0)).is_undefined and not whole.saying(_STEP).decide(0).is_undefined:
        return step
    if verdict == "undecided":
        return Outcome(verdict="undecided", reason="no exact counterexample was found")
    ran = run_theorem(question.audit, theorem, question.seed)
    return replace(ran, runs={key: value for key, value in (ran.runs or {}).items() if key != "curves"})


def _implied(others: Question, text: str) -> Trial | None:
    """A proof of the condition from the other assumptions."""
    trial = others.saying(text).decide(0)
    return trial if trial.verdict == "proved" else None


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
