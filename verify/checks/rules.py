"""Parameter rules against the labelled conditions of `[assume]`."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import msgspec

from lemmas.checker.sequences.admissible import admissibility
from lemmas.checker.sequences.claims import SequenceClaim
from lemmas.checker.sequences.counterexample import NoCounterexample, check_run
from lemmas.checker.sequences.recursion import bearing_on
from lemmas.checker.sequences.rule import ParameterRule
from lemmas.errors import NotationError
from lemmas.formulas import Decision
from lemmas.formulas.wording import listed_values
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show, write
from lemmas.notation.terms import Term
from lemmas.search.sequences.examples import completed
from lemmas.search.sequences.rules import Settled, settle
from verify.model import Audit, Outcome, Rule

MAX_NAMED_REASONS = 3


class Evidence(msgspec.Struct, frozen=True, omit_defaults=True, tag="rule", tag_field="kind"):
    """The `constants` at which a label fails, with `sequences` that the rule leaves unset and that admit them.

    For a recursion, `lemmas` has a list for each condition of the label.
    """

    constants: dict[str, str]
    lemmas: list[list[str]] = []
    sequences: dict[str, str] = {}


def check_rule(audit: Audit, rule: Rule, label: str, seed: int = 0) -> Outcome:
    """The weakest verdict among the label's conditions. Nothing is drawn at random, so the seed has no effect."""
    setting, conditions = audit.setting, audit.setting.assumptions[label]
    general, joint = _read(setting, rule, conditions)
    settled, constants = list[Settled](), dict[str, Fraction]()
    for condition in conditions:
        is_assumed = condition in general.assuming
        settled.append(Settled(_assumed(general, condition)) if is_assumed else settle(general, condition))
        if constants := dict(settled[-1].decision.values):
            break
    witnesses: dict[str, str] = {}
    if constants:  # One choice of the constants serves the whole label, so that `first_n` has a meaning.
        concrete = general.with_values(_keyed(setting, constants))
        settled = [settle(concrete, condition) for condition in conditions]
        try:
            witnesses = completed(_beside(concrete, joint), {})
            check_run(_beside(concrete, joint), witnesses)
        except NoCounterexample as error:
            reason = f"it fails with {listed_values(constants)}, but those are not known to be admissible: {error}"
            return Outcome(verdict="undecided", reason=reason)
    return _outcome(conditions, settled, constants, witnesses)


def recheck_rule(audit: Audit, rule: Rule, label: str, outcome: Outcome) -> str | None:
    """Why a saved verdict does not stand, or None. The decision is made again, with the saved lemmas."""
    setting, conditions = audit.setting, audit.setting.assumptions[label]
    general, joint = _read(setting, rule, conditions)
    try:
        saved = msgspec.convert(outcome.evidence, Evidence)
        constants = {name: Fraction(value) for name, value in saved.constants.items()}
        values = _keyed(setting, constants)
        texts = saved.lemmas or [[] for _ in conditions]
        lemmas = [tuple(general.frame.as_sequences(setting.parse(text, "condition")) for text in own) for own in texts]
    except (ValueError, ArithmeticError, NotationError):
        return "the saved constants are not exact numbers, or the saved lemmas cannot be read"
    if len(lemmas) != len(conditions):
        return "the saved lemmas do not belong to this label"
    checked = general
    if values:
        are_open = all(key.op in ("scalar", "at") and key not in general.given for key in values)
        if outcome.verdict != "refuted" or not are_open:
            return "the saved constants do not belong to this verdict"
        checked = general.with_values(values)
        if fault := _inadmissible(general, checked, lemmas, _beside(checked, joint), saved.sequences):
            return fault
    settled = [
        Settled(_assumed(checked, link) if link in checked.assuming else checked.decide(link, None, own), own)
        for link, own in zip(conditions, lemmas, strict=True)
    ]
    again = _outcome(conditions, settled, constants, {})
    if again.verdict != outcome.verdict or any(found.decision.values for found in settled):
        return f"the label is {again.verdict}: {again.reason}"
    if again.extra.get("first_n") != outcome.extra.get("first_n"):
        return f"the first failing n is not as saved: {again.reason}"
    return None


def _assumed(rule: ParameterRule, condition: Term) -> Decision:
    """Of a condition that the rule assumes. That limits constants, so it cannot excuse formulas that have none."""
    if bearing_on(rule.given, [condition], rule.setting.reads):
        found = ParameterRule(rule.setting, rule.given).decide(condition)
        if found.verdict == "refuted" and not found.values:
            return found
    return Decision("proved", "only constants that meet it are admissible")


def _read(setting: Setting, rule: Rule, conditions: Sequence[Term]) -> tuple[ParameterRule, list[Term]]:
    """The rule, and the conditions that tie its constants to sequences which it leaves unset."""
    given = {setting.parse(key): setting.parse(text, "scalar") for key, text in rule.set.items()}
    on_constants, joint = admissibility(setting, given, setting.conditions(rule.assume), conditions)
    return ParameterRule(setting, given, on_constants), joint


def _keyed(setting: Setting, constants: Mapping[str, Fraction]) -> dict[Term, Fraction]:
    return {setting.parse(name, "scalar"): value for name, value in constants.items()}


def _beside(concrete: ParameterRule, joint: Sequence[Term]) -> SequenceClaim:
    """What the unset sequences must meet, beside the rule."""
    return SequenceClaim(concrete.setting, concrete.frame.goal, others=tuple(map(concrete.written, joint)))


def _inadmissible(
    general: ParameterRule,
    concrete: ParameterRule,
    lemmas: Sequence[Sequence[Term]],
    beside: SequenceClaim,
    witnesses: Mapping[str, str],
) -> str | None:
    for link in general.assuming:
        if all(concrete.decide(link, None, own).verdict != "proved" for own in lemmas):
            return f"the saved constants do not meet {show(link)}"
    try:
        check_run(beside, witnesses)
    except NoCounterexample as error:
        return f"the saved constants are not shown to be admissible: {error}"
    return None


def _outcome(
    conditions: Sequence[Term], settled: Sequence[Settled], constants: Mapping[str, Fraction], witnesses: dict[str, str]
) -> Outcome:
    pairs = [(show(condition), found.decision) for condition, found in zip(conditions, settled, strict=True)]
    details = [f"{text}: {found.verdict}: {found.reason}" for text, found in pairs]
    texts = {name: str(value) for name, value in sorted(constants.items())}
    lemmas = [list(map(write, found.lemmas)) for found in settled]
    evidence = msgspec.to_builtins(Evidence(texts, lemmas if any(lemmas) else [], witnesses))
    if refuted := [(text, found) for text, found in pairs if found.verdict == "refuted"]:
        text, found = min(refuted, key=lambda pair: (pair[1].first_n is None, pair[1].first_n or 0))
        reason = f"{text} fails: {found.reason}"
        extra: dict[str, object] = {} if found.first_n is None else {"first_n": found.first_n}
        if constants:
            reason, extra["constants"] = f"with {listed_values(constants)}, {reason}", texts
        return Outcome(verdict="refuted", reason=reason, details=details, evidence=evidence, extra=extra)
    for text, found in pairs:
        if found.verdict == "undecided":
            return Outcome(verdict="undecided", reason=f"{text}: {found.reason}", details=details)
    reasons = list(dict.fromkeys(found.reason for _, found in pairs))
    is_brief = len(reasons) <= MAX_NAMED_REASONS and len(pairs) <= 2 * MAX_NAMED_REASONS
    reason = "; ".join(reasons) if is_brief else f"all {len(pairs)} conditions hold"
    return Outcome(verdict="proved", reason=reason, details=details, evidence=evidence)
