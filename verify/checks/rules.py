"""Parameter rules against the labelled conditions of `[assume]`."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from lemmas.formulas import Decision, decide
from lemmas.formulas.decision import symbolic_constants
from lemmas.meaning.rewriting import fixed_lengths
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, compare, number, rewritten
from verify.model import Audit, Outcome, Rule, Texts

MAX_NAMED_REASONS = 3


def assert_rule(
    rule: str | Sequence[str] | Mapping[str, object], conditions: Texts, *, assume: Texts = "", start: int = 1
) -> None:
    """Raise `AssertionError` unless the rule is proved to meet every condition. For use in your own tests.

    `rule` is a formula, one or more texts `name = formula`, or a mapping from names to formulas. Other names in the
    formulas are constants, which `assume` may limit. Text that cannot be read raises `InputError`.
    """
    from verify.reading.oneliners import rule_source

    __tracebackhide__ = True
    given = rule if isinstance(rule, str | Mapping) else list(rule)
    audit = rule_source(given, conditions, assume or (), start).audit
    outcomes = {label: check_rule(audit, audit.rules[0], label) for label in audit.assume}
    failures = [f"  {label}: {o.verdict}: {o.reason}" for label, o in outcomes.items() if o.verdict != "proved"]
    if failures:
        raise AssertionError("\n".join([f"the rule {audit.title} is not proved to meet its conditions", *failures]))


def check_rule(audit: Audit, rule: Rule, label: str, seed: int = 0) -> Outcome:
    """The weakest verdict among the label's conditions. Nothing is drawn at random, so the seed has no effect."""
    setting = audit.setting
    formulas, conditions = _formulas(setting, rule), setting.assumptions[label]
    assuming, symbols = _assumptions(setting, rule, formulas, label)
    decisions = []
    for condition in conditions:
        decisions.append(found := _decide(setting, condition, formulas, assuming, symbols, explain=True))
        if found.values:  # One choice of the constants serves the whole label, so that `first_n` has a meaning.
            fixed = _with_values(formulas, found.values)
            return _outcome(conditions, [decide(setting, c, fixed) for c in conditions], found.values)
    return _outcome(conditions, decisions, {})


def recheck_rule(audit: Audit, rule: Rule, label: str, outcome: Outcome) -> str | None:
    """Why a saved verdict does not stand, or None. The decision is its own certificate, so it is made again."""
    setting, saved = audit.setting, (outcome.evidence or {}).get("constants", {})
    formulas, conditions = _formulas(setting, rule), setting.assumptions[label]
    assuming, symbols = _assumptions(setting, rule, formulas, label)
    try:
        values = {name: Fraction(value) for name, value in saved.items()}
    except (AttributeError, TypeError, ValueError, ArithmeticError):
        return "the saved constants are not exact numbers"
    if values:
        if outcome.verdict != "refuted" or set(values) & set(formulas):
            return "the saved constants do not belong to this verdict"
        formulas = _with_values(formulas, values)
        for assumption in assuming:
            if decide(setting, assumption, formulas).verdict != "proved":
                return f"the saved constants do not meet {show(assumption)}"
    again = _outcome(conditions, [_decide(setting, c, formulas, assuming, symbols) for c in conditions], values)
    if again.verdict != outcome.verdict:
        return f"the label is {again.verdict}: {again.reason}"
    if again.extra.get("first_n") != outcome.extra.get("first_n"):
        return f"the first failing n is not as saved: {again.reason}"
    return None


def _decide(
    setting: Setting,
    condition: Term,
    formulas: Mapping[str, Term],
    assuming: Sequence[Term],
    symbols: frozenset[str],
    explain: bool = False,
) -> Decision:
    """The length of a fixed vector is a constant. It may not be free, so only a proof for all its values counts."""
    if lengths := {norm: Term("scalar", "scalar", name=show(norm)) for norm in fixed_lengths(condition)}:
        signs = [compare(length, ">=", number(0)) for length in lengths.values()]
        names = symbols | {length.name for length in lengths.values()}
        found = decide(setting, rewritten(condition, lengths.get), formulas, [*assuming, *signs], symbols=names)
        if found.verdict == "proved":
            return found
    moves = any(part.op == "defined" for term in (condition, *formulas.values()) for part in setting.reads(term))
    return decide(setting, condition, formulas, assuming, explain and moves, symbols)


def _formulas(setting: Setting, rule: Rule) -> dict[str, Term]:
    return {name: setting.parse(text, "scalar") for name, text in rule.set.items()}


def _with_values(formulas: Mapping[str, Term], values: Mapping[str, Fraction]) -> dict[str, Term]:
    return {**formulas, **{name: number(value) for name, value in values.items()}}


def _assumptions(
    setting: Setting, rule: Rule, formulas: Mapping[str, Term], label: str
) -> tuple[list[Term], frozenset[str]]:
    """What is assumed of the symbolic constants, and their names.

    The file's conditions on those constants alone are assumed too. But where the rule itself limits a constant, a
    label that speaks of it is checked against those limits.
    """

    def unset(condition: Term) -> set[str]:
        return {part.name for part in setting.reads(condition) if part.op == "scalar"} - set(formulas)

    def is_fixed(condition: Term) -> bool:
        parts = setting.reads(condition)
        return not any(part.op in ("n", "sequence") or part.kind == "vector" for part in parts)

    assuming = list(setting.conditions(rule.assume))
    limited = set[str]().union(*map(unset, assuming))
    symbols = symbolic_constants(setting, formulas) | limited
    checked = [link for link in setting.assumptions[label] if unset(link) & limited]
    stated = [*setting.ranges, *(link for links in setting.assumptions.values() for link in links)]
    waiting, reached = [link for link in stated if is_fixed(link) and link not in checked], set(symbols)
    while linked := [link for link in waiting if unset(link) & reached]:
        assuming += linked
        waiting, reached = [link for link in waiting if link not in linked], reached.union(*map(unset, linked))
    return assuming, symbols


def _outcome(conditions: Sequence[Term], decisions: Sequence[Decision], values: Mapping[str, Fraction]) -> Outcome:
    pairs = list(zip(map(show, conditions), decisions, strict=True))
    details = [f"{text}: {found.verdict}: {found.reason}" for text, found in pairs]
    constants = {name: str(value) for name, value in sorted(values.items())}
    refuted = [(text, found) for text, found in pairs if found.verdict == "refuted"]
    if refuted:
        text, found = min(refuted, key=lambda pair: (pair[1].first_n is None, pair[1].first_n or 0))
        chosen = ", ".join(f"{name} = {value}" for name, value in constants.items())
        extra: dict[str, object] = {} if found.first_n is None else {"first_n": found.first_n}
        return Outcome(
            verdict="refuted",
            reason=f"with {chosen}, " * bool(chosen) + f"{text} fails: {found.reason}",
            details=details,
            evidence={"kind": "rule", "constants": constants},
            extra=extra | ({"constants": constants} if constants else {}),
        )
    for text, found in pairs:
        if found.verdict == "undecided":
            return Outcome(verdict="undecided", reason=f"{text}: {found.reason}", details=details)
    reasons = list(dict.fromkeys(found.reason for found in decisions))
    brief = reasons and len(reasons) <= MAX_NAMED_REASONS and len(pairs) <= 2 * MAX_NAMED_REASONS
    reason = "; ".join(reasons) if brief else f"all {len(pairs)} conditions hold"
    return Outcome(verdict="proved", reason=reason, details=details, evidence={"kind": "rule", "constants": {}})
