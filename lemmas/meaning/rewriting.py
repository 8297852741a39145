"""Small rewritings of conditions on sequences."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

from lemmas.meaning.reachability import reachable
from lemmas.meaning.setting import Setting
from lemmas.notation.sizes import computed
from lemmas.notation.terms import (
    ASYMPTOTICS,
    INDEXED,
    RELATIONS,
    Term,
    has_op,
    minus,
    neg,
    number,
    quotient,
    rewritten,
    scalar,
    shifted,
    walk,
)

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


def mentioned(setting: Setting, terms: Iterable[Term]) -> list[str]:
    """The declared sequences in the terms, in the order of declaration. Operators and steps are not entered."""

    def inside(part: Term) -> Iterable[Term]:
        if (body := setting.abbreviated(part)) is not None:
            return [body]
        return () if part.name else part.args

    found = {part.name for part in reachable(terms, inside) if part.op == "sequence"}
    return [name for name in setting.sequences if name in found]


def is_pointwise(term: Term) -> bool:
    return not has_op(term, *ASYMPTOTICS, "eventually")


def fixed_lengths(term: Term) -> list[Term]:
    """The norms in the term that read fixed vectors alone and no scalar, so that they always have a value."""
    norms = dict.fromkeys(part for part in walk(term) if part.op == "norm")
    return [norm for norm in norms if all(p.kind == "vector" and p.op not in INDEXED for p in walk(norm.args[0]))]


def isolated(condition: Term, name: str, shift: int | None = None) -> Term | None:
    """What the name equals at n if a relation is tight. Without `shift`, it must have only one there."""
    if condition.op not in RELATIONS or not is_pointwise(condition):
        return None
    entries = [part for part in walk(condition) if part.op in ("sequence", "scalar") and part.name == name]
    entries = [part for part in entries if shift in (None, part.shift)]
    if len(set(entries)) != 1:
        return None
    entry, (side, other) = entries[0], condition.args
    if len(entries) > 1:
        return _root(minus(side, other), entry)
    if entry not in walk(side):
        side, other = other, side
    while side != entry:
        at = next(k for k, arg in enumerate(side.args) if entry in walk(arg))
        rest = side.args[:at] + side.args[at + 1 :]
        if side.op == "add":
            for part in rest:
                other = minus(other, part)
        elif side.op == "neg":
            other = neg(other)
        elif side.op == "mul":
            other = quotient(other, rest[0])
        elif side.op == "div":
            other = quotient(rest[0], other) if at else scalar("mul", other, rest[0])
        elif side.op != "abs":
            return None
        side = side.args[at]
    return shifted(other, -entry.shift)


def _root(term: Term, entry: Term) -> Term | None:
    """Where the term is 0, if it is linear in the entry."""

    def degree(part: Term) -> int:
        below = [degree(arg) for arg in part.args]
        if part.op in ("add", "neg") or (part.op == "div" and not below[1]):
            return max(below)
        return sum(below) if part.op == "mul" else 2 * any(below) + (part == entry)

    at_zero, at_one = (rewritten(term, {entry: number(x)}.get) for x in (0, 1))
    return shifted(quotient(at_zero, minus(at_zero, at_one)), -entry.shift) if degree(term) == 1 else None


def numbers_in(terms: Iterable[Term]) -> list[Fraction]:
    """The values of the largest rational constant parts of the terms, but for exponents, sorted."""
    found: set[Fraction] = set()
    for term in terms:
        if (value := rational(term)) is not None:
            found.add(value)
        else:
            found.update(numbers_in(term.args[:1] if term.op == "pow" else term.args))
    return sorted(found)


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
