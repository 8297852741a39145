"""A counterexample to a claim about real sequences is a rule that meets the assumptions and fails the goal."""

from collections.abc import Mapping, Sequence

from msgspec import Struct

from lemmas.checker.sequences.claims import SequenceClaim, is_explicit, names_in
from lemmas.checker.sequences.recursion import name_of
from lemmas.checker.sequences.rule import ParameterRule
from lemmas.errors import NotationError
from lemmas.meaning.indices import first_index
from lemmas.notation.printer import show
from lemmas.notation.terms import Kind, Term


class NoCounterexample(Exception):
    """The formulas do not refute the claim. The message says why."""


class Counterexample(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """`formulas` are as in a rule's `set`. If they hold a recursion, `lemmas` lead to each verdict on it."""

    formulas: dict[str, str]
    lemmas: list[str] | None = None


def _read(claim: SequenceClaim, text: str, kind: Kind) -> Term:
    try:
        return claim.as_sequences(claim.setting.parse(text, kind))
    except NotationError as error:
        raise NoCounterexample(f"'{text}' cannot be read: {error}") from None


def as_parameter_rule(claim: SequenceClaim, formulas: Mapping[str, str]) -> ParameterRule:
    """Each of the claim's names is given, by a formula that is explicit, or by a recursion."""
    names, given = claim.names, dict[Term, Term]()
    for key, text in formulas.items():
        if key in names:
            given[Term(names[key], "scalar", name=key)] = _read(claim, text, "scalar")
        elif key.partition("[")[0] in names:
            target = _read(claim, key, "scalar")
            if target.op not in ("at", "sequence"):
                raise NoCounterexample(f"a rule cannot set {key}")
            given[target] = _read(claim, text, "scalar")
    if missing := [name for name in names if name not in {key.name for key in given}]:
        raise NoCounterexample(f"there is no formula for {missing[0]}")
    for target, formula in given.items():
        if target.op == "sequence" and target.shift:
            begins = first_index(claim.setting, claim.as_declared(target))
            is_usable = begins == claim.setting.start and names_in([formula]).keys() <= names.keys()
        else:
            is_usable = is_explicit(claim.setting, formula)
        if not is_usable:
            raise NoCounterexample(f"the formula for {name_of(target)} is not explicit")
    return ParameterRule(claim.setting, given, states=claim.states)


def check_run(claim: SequenceClaim, formulas: Mapping[str, str], lemmas: Sequence[Term] = ()) -> list[str]:
    """Why the formulas meet each assumption. Raises `NoCounterexample`."""
    rule, lines = as_parameter_rule(claim, formulas), []
    for fact in claim.required:
        if (found := rule.decide(fact.condition, fact.first, lemmas)).verdict != "proved":
            raise NoCounterexample(f"{show(fact.condition)} is not shown to hold: {found.reason}")
        lines.append(f"{show(fact.condition)} holds: {found.reason}")
    return lines


def check_counterexample(claim: SequenceClaim, example: Counterexample) -> list[str]:
    """Why the formulas meet each assumption and, in the last line, fail the goal. Raises `NoCounterexample`."""
    formulas, proved = example.formulas, [_read(claim, lemma, "condition") for lemma in example.lemmas or ()]
    lines = check_run(claim, formulas, proved)
    if (found := as_parameter_rule(claim, formulas).decide(claim.goal, None, proved)).verdict != "refuted":
        raise NoCounterexample(f"{show(claim.goal)} is not shown to fail: {found.reason}")
    return [*lines, f"{show(claim.goal)} fails: {found.reason}"]
