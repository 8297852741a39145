"""What a condition suggests for a name: the value that makes it tight, and the numbers that it shows."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from lemmas.meaning.rewriting import is_pointwise, rational
from lemmas.notation.terms import RELATIONS, Term, minus, neg, number, quotient, rewritten, scalar, shifted, walk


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
        gap = minus(side, other)
        return shifted(secant_root(gap, [entry]), -entry.shift) if _degree(gap, entry) == 1 else None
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


def secant_root(term: Term, entries: Sequence[Term]) -> Term:
    """Where the secant through the values at 0 and 1 of the entries is 0. That is exact if the term is linear."""
    at_zero, at_one = (rewritten(term, dict.fromkeys(entries, number(x)).get) for x in (0, 1))
    return quotient(at_zero, minus(at_zero, at_one))


def _degree(term: Term, entry: Term) -> int:
    """0 if the term does not read the entry, 1 if it is linear in it, and otherwise more."""
    below = [_degree(arg, entry) for arg in term.args]
    if term.op in ("add", "neg") or (term.op == "div" and not below[1]):
        return max(below)
    if term.op == "mul":
        return sum(below)
    return 2 if any(below) else int(term == entry)


def numbers_in(terms: Iterable[Term]) -> list[Fraction]:
    """The values of the largest rational constant parts of the terms, but for exponents, sorted."""
    found: set[Fraction] = set()
    for term in terms:
        if (value := rational(term)) is not None:
            found.add(value)
        else:
            found.update(numbers_in(term.args[:1] if term.op == "pow" else term.args))
    return sorted(found)
