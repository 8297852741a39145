"""Small rewritings of conditions on sequences."""

from collections.abc import Container, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

from lemmas.meaning.setting import Setting
from lemmas.notation.sizes import computed
from lemmas.notation.terms import ASYMPTOTICS, INDEXED, Term, has_op, number, rewritten, shifted, walk

K = TypeVar("K")


def written_in(setting: Setting, term: Term, rules: Mapping[str, Term]) -> Term:
    """The term with scalar abbreviations and the given formulas in place of their names."""

    def image(part: Term) -> Term | None:
        if part.op in ("scalar", "sequence") and part.name in rules:
            return shifted(rules[part.name], part.shift)
        if part.kind == "scalar" and (body := setting.abbreviated(part)) is not None:
            return written_in(setting, body, rules)
        return None

    return rewritten(term, image)


def with_states(term: Term, names: Container[str]) -> Term:
    """The term with the named sequences as states."""
    return rewritten(term, lambda p: replace(p, op="defined") if p.op == "sequence" and p.name in names else None)


def is_pointwise(term: Term) -> bool:
    return not has_op(term, *ASYMPTOTICS, "eventually")


def fixed_lengths(term: Term) -> list[Term]:
    """The norms in the term that read fixed vectors alone and no scalar, so that they always have a value."""
    norms = dict.fromkeys(part for part in walk(term) if part.op == "norm")
    return [norm for norm in norms if all(p.kind == "vector" and p.op not in INDEXED for p in walk(norm.args[0]))]


def rational(term: Term) -> Fraction | None:
    """The value of plain arithmetic on numbers."""
    if term.op == "number":
        return term.value
    if term.op not in ("add", "neg", "mul", "div", "pow", "min", "max"):
        return None
    values = [value for arg in term.args if (value := rational(arg)) is not None]
    if len(values) < len(term.args):
        return None
    if term.op in ("min", "max"):
        return min(values) if term.op == "min" else max(values)
    return None if term.op == "pow" and abs(values[1]) >= 100 else computed(term.op, values)


def as_numbers(values: Mapping[K, Fraction]) -> dict[K, Term]:
    return {key: number(value) for key, value in values.items()}
