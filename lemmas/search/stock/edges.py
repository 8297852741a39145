"""Where the conditions on a parameter have their edges: bounds, critical exponents, ratios and first terms."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product

from lemmas.meaning.rewriting import rational
from lemmas.notation.terms import ASYMPTOTICS, RELATIONS, Term, minus, number, rewritten, walk
from lemmas.search.isolation import isolated, numbers_in, secant_root

Monomial = dict[str, Fraction]
"""The degree of each sequence in a product. The name of n is empty."""

_ARITHMETIC = ("number", "add", "neg", "mul", "div")
_MAX_MONOMIALS = 32
_MAX_EXPONENT = 12


def reads(term: Term, name: str) -> bool:
    return any(part.op in ("scalar", "sequence") and part.name == name for part in walk(term))


def bounds(name: str, conditions: Sequence[Term]) -> list[Term]:
    """The values that make a comparison tight, were the name constant. Where it cannot be solved for, a secant's."""
    found = []
    for part in (part for condition in conditions for part in walk(condition) if part.op in RELATIONS):
        if not reads(part, name) or any(p.op in ("sum", "oo", "if") or p.kind == "vector" for p in walk(part)):
            continue
        level = rewritten(part, _levelled)
        entries = [p for p in walk(level) if p.op in ("scalar", "sequence") and p.name == name]
        bound = isolated(level, name) or secant_root(minus(*level.args), entries)
        if (value := rational(bound)) is not None:
            found.append(number(value))
        elif not _reads_two_indices(part) and any(p.op not in _ARITHMETIC for p in walk(bound)):
            found.append(bound)
    return list(dict.fromkeys(found))


def _levelled(term: Term) -> Term | None:
    """The term without its limits and shifts."""
    if term.op in (*ASYMPTOTICS, "at"):
        return rewritten(term.args[0], _levelled)
    return replace(term, shift=0) if term.op == "sequence" else None


def exponents(name: str, conditions: Sequence[Term], decays: Mapping[str, Fraction]) -> list[Fraction]:
    """Each `p` at which an assumed series or limit changes its nature, if the name nears an end like `n^-p`.

    `decays` has the exponents of the sequences that are chosen already. The rest stay level, or decay as this one does.
    """
    found, rates = set(), {**decays, "": Fraction(-1)}
    for part in (part for condition in conditions for part in walk(condition) if part.op in ASYMPTOTICS):
        body = part.args[0]
        differences = _reads_two_indices(body)
        critical = Fraction(part.op == "sum")
        for monomial in _monomials(body):
            if not monomial.get(name):
                continue
            known = sum(degree * rates[other] for other, degree in monomial.items() if other in rates)
            alike = sum(degree for other, degree in monomial.items() if other not in rates)
            # A difference of consecutive terms falls faster than the terms do, by one power of n.
            for degree, gain in product({monomial[name], alike} - {0}, {0, int(differences)}):
                found.add((critical - known - gain) / degree)
    return sorted(exponent for exponent in found if 0 < exponent <= _MAX_EXPONENT)


def _monomials(term: Term) -> list[Monomial]:
    """The products of powers that may rule the size of a term."""
    op, args = term.op, term.args
    if op in ("sequence", "n"):
        return [{term.name: Fraction(1)}]
    if op in ("pow", "sqrt"):
        power = Fraction(1, 2) if op == "sqrt" else rational(args[1])
        return [{}] if power is None else [_product({}, monomial, power) for monomial in _monomials(args[0])]
    if op in ("mul", "div"):
        pairs = product(*map(_monomials, args))
        return [_product(left, right, Fraction(1 if op == "mul" else -1)) for left, right in pairs][:_MAX_MONOMIALS]
    return [monomial for arg in args for monomial in _monomials(arg)][:_MAX_MONOMIALS] or [{}]


def _product(left: Monomial, right: Monomial, power: Fraction) -> Monomial:
    return {name: left.get(name, Fraction(0)) + power * right.get(name, 0) for name in left | right}


def _reads_two_indices(term: Term) -> bool:
    entries = {(part.name, part.shift) for part in walk(term) if part.op == "sequence"}
    return len(entries) > len({name for name, _ in entries})


def ratios(name: str, conditions: Sequence[Term]) -> list[Fraction]:
    """Factors below 1 by which consecutive terms may differ: those that a condition on two terms shows, and milder."""
    linking = [condition for condition in conditions if reads(condition, name) and _reads_two_indices(condition)]
    shown = {min(value, 1 / value) for value in numbers_in(linking) if value > 0 and value != 1}
    return sorted(shown | {2 * value / (1 + value) for value in shown}, reverse=True)


def beginnings(name: str, conditions: Sequence[Term], start: int) -> Iterator[tuple[int, Term]]:
    """An index up to which a condition singles out the first terms, and a value that it suggests for them."""
    for condition in (condition for condition in conditions if reads(condition, name)):
        last = max(_singled_out(condition, name), default=None)
        if last is not None and last >= start:
            values = bounds(name, [rewritten(condition, _first_branch)]) or [number(0)]
            yield from ((last, value) for value in values)


def _singled_out(condition: Term, name: str) -> Iterator[int]:
    for part in walk(condition):
        if part.op == "at" and part.args[0].name == name:
            yield part.shift
        elif part.op in RELATIONS and part.args[0].op == "n" and (index := rational(part.args[1])) is not None:
            yield int(index)


def _first_branch(term: Term) -> Term | None:
    return term.args[1] if term.op == "if" else None
