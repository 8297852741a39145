"""A claim whose assumptions state a formula for each of its sequences is a question about a rule."""

from typing import NamedTuple

from lemmas.checker.sequences.claims import SequenceClaim, has_vectors, names_in
from lemmas.formulas.decision import Decision, decide
from lemmas.meaning.rewriting import is_pointwise, written_in
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, number


class Stated(NamedTuple):
    """The decision, the formulas for which it was made, and whether those formulas fail an assumption outright."""

    decision: Decision
    formulas: dict[str, str]
    is_empty: bool


def as_rule(claim: SequenceClaim) -> Stated:
    setting, rules = claim.setting, dict[str, Term]()
    equations = [link.args for link in claim.assumptions if link.op == "=" and is_pointwise(link)]
    for name, formula in [*equations, *(sides[::-1] for sides in equations)] * 3:
        formula = written_in(setting, formula, rules)
        is_explicit = "sequence" not in names_in([formula]).values() and not has_vectors(formula)
        if name.op == "sequence" and not name.shift and name.name not in rules and is_explicit:
            rules[name.name] = formula
    scalars = frozenset(name for name, op in claim.names.items() if op == "scalar")
    usable = [link for link in claim.assumptions if names_in([link]).keys() <= {*rules, *scalars}]
    found = decide(setting, claim.goal, rules, usable, symbols=scalars)
    values = {name: number(value) for name, value in found.values.items()}
    formulas = {name: show(written_in(setting, formula, values)) for name, formula in (rules | values).items()}
    closed = (link for link in usable if not names_in([written_in(setting, link, rules)]))
    return Stated(
        found,
        {name: text for name, text in formulas.items() if not names_in([setting.parse(text)])},
        any(decide(setting, link, rules).verdict == "refuted" for link in closed),
    )
