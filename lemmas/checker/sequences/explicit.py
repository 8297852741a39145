"""A claim whose assumptions state a formula for each of its sequences is a question about a rule."""

from itertools import product
from typing import NamedTuple

from lemmas.checker.sequences.claims import SequenceClaim, has_sequences, has_vectors, names_in
from lemmas.formulas.decision import Decision, decide
from lemmas.meaning.rewriting import as_numbers, written_in
from lemmas.notation.printer import show
from lemmas.notation.terms import Term

MAX_PASSES = 3  # A formula may read a sequence whose own equation comes later.


class Explicit(NamedTuple):
    """The decision, the formulas for which it was made, and whether those formulas fail an assumption outright."""

    decision: Decision
    formulas: dict[str, str]
    is_empty: bool


def stated_formulas(claim: SequenceClaim) -> dict[str, Term]:
    """Only an equation that holds from the start gives a formula: `a = b[n-1]` leaves the first term free."""
    setting, rules = claim.setting, dict[str, Term]()
    equations = [f.condition.args for f in claim.always if f.condition.op == "=" and f.first == setting.start]
    equations += [sides[::-1] for sides in equations]
    for _, (name, formula) in product(range(MAX_PASSES), equations):
        formula = written_in(setting, formula, rules)
        is_explicit = not has_sequences(formula) and not has_vectors(formula)
        if name.op == "sequence" and not name.shift and name.name not in {*rules, *claim.states} and is_explicit:
            rules[name.name] = formula
    return rules


def as_rule(claim: SequenceClaim) -> Explicit:
    setting, rules = claim.setting, stated_formulas(claim)
    scalars = frozenset(name for name, op in claim.names.items() if op == "scalar")
    usable = [fact for fact in claim.required if names_in([fact.condition]).keys() <= {*rules, *scalars}]
    assuming = [fact.condition for fact in usable]
    found = decide(setting, claim.goal, rules, assuming, symbols=scalars, first=claim.begins(claim.goal))
    values = as_numbers(found.values)
    formulas = {name: show(written_in(setting, formula, values)) for name, formula in (rules | values).items()}
    closed = (fact for fact in usable if not names_in([written_in(setting, fact.condition, rules)]))
    return Explicit(
        found,
        {name: text for name, text in formulas.items() if not names_in([setting.parse(text)])},
        any(decide(setting, fact.condition, rules, first=fact.first).verdict == "refuted" for fact in closed),
    )
