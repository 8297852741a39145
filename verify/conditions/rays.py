"""The range of a name that only multiplies one term of a claim whose other parameters are numbers.

One semidefinite program gives the end. The claim is proved there, and the term is proved to keep its sign, so the
claim holds on the whole side beyond.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from lemmas.checker.steps import induction
from lemmas.checker.steps.evidence import claimed
from lemmas.checker.theorems.terms import power
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.indices import fixed_terms, moving
from lemmas.meaning.statement import Statement, statement
from lemmas.notation.printer import write
from lemmas.notation.terms import Term, ascending, compare, minus, named_scalar, neg, number, rewritten, walk
from lemmas.search.direct import is_numeric, least_factor
from lemmas.search.rates.constants import beside, blur, simple
from verify.conditions.bounds import Bound, surd_in
from verify.conditions.findings import Trial
from verify.conditions.parameters import Boundaries
from verify.conditions.question import Question

_GAPS = (2e-7, 1e-5, 1e-3)  # relative, from the end in floats to one that is tried


class Ray(NamedTuple):
    """The `proofs` show the claim from `end` on, away from `side`."""

    side: int
    end: Bound
    proofs: list[Trial]


class _Factor(NamedTuple):
    """The claim grows weaker as `-side*name` grows if `term >= 0`. `program` is `A <= B`, for `A <= c*B`."""

    side: int
    term: Term
    program: Term
    is_root: bool


def ray(question: Question, boundaries: Boundaries, name: str) -> Ray | None:
    """None if the claim is not of this kind, or no end is proved."""
    if not question.operators():  # The ends are then roots of what the claim shows, and are found exactly.
        return None
    for factor in _factors(question, name):
        with suppress(Rejected):
            asked = _statement(question, factor.program)
            effort = int(bool(fixed_terms(question.setting, factor.program)))  # These need the run from its start.
            if not is_numeric(asked) or (constant := least_factor(asked)) is None:
                continue
            sign = question.saying(write(compare(number(0), "<=", factor.term))).decide(effort)
            if sign.verdict != "proved":
                continue
            for end in _ends(math.sqrt(max(constant, 0)) if factor.is_root else -factor.side * constant, factor.side):
                there = question.assuming(f"{name} = {end.text(boundaries)}").decide(effort)
                if there.verdict == "proved":
                    return Ray(factor.side, end, [there, sign])
    return None


def _ends(value: float, side: int) -> Iterator[Bound]:
    """The end itself, if it looks like a fraction or a surd, and then numbers a little inside."""
    if fractions := list(simple(value)):
        yield Bound.of(fractions[0])
    elif surd := surd_in((Fraction(value - blur(value)), Fraction(value + blur(value)))):
        yield surd
    yield from map(Bound.of, beside(value, -side, _GAPS))


def _statement(question: Question, link: Term) -> Statement:
    setting = question.setting
    asked = claimed(setting, link, setting.conditions(question.assumed)).question()
    is_at_fixed_indices = fixed_terms(setting, link) and not moving(setting, link)
    return statement(*(induction.constant(asked) if is_at_fixed_indices else asked))


def _factors(question: Question, name: str) -> Iterator[_Factor]:
    """The ways to read the claim. The name may also stand squared, or between two norms."""
    setting, (link, *others) = question.setting, question.links
    if others or link.op not in ("<=", ">=") or name not in setting.scalars or question.is_asymptotic:
        return
    variable = named_scalar(name)
    elsewhere = [*(part for part in walk(link) if part.op == "defined"), *setting.solution, *setting.ranges]
    elsewhere += [*question.conditions.values(), *setting.steps]
    elsewhere += [c for operator in setting.operators.values() for _, c in operator.classes if c]
    if any(variable in setting.reads(term) for term in elsewhere):
        return
    small, large = ascending(link)
    for factor in (variable, power(variable, 2)):
        if (term := _coefficient(minus(large, small), factor, variable)) is None:
            continue
        rest = rewritten(minus(small, large), {factor: number(0)}.get)
        if factor == variable and small.op == term.op == "norm" and large.op == "mul":
            yield _Factor(-1, term, compare(power(small, 2), "<=", power(term, 2)), True)
            return
        yield _Factor(-1, term, compare(rest, "<=", term), factor != variable)
        if factor == variable:
            opposite = term.args[0] if term.op == "neg" else neg(term)
            yield _Factor(1, opposite, compare(rest, "<=", opposite), False)


def _coefficient(term: Term, factor: Term, variable: Term) -> Term | None:
    """`B`, if the term is `A + factor*B` and neither reads the variable."""
    if term == factor:
        return number(1)
    places = [at for at, arg in enumerate(term.args) if variable in walk(arg)]
    found = [part for at in places if (part := _coefficient(term.args[at], factor, variable)) is not None]
    if not found or len(found) < len(places):
        return None
    if term.op == "add":
        return replace(term, args=tuple(found)) if found[1:] else found[0]
    if term.op == "neg" or (term.op == "div" and places == [0]):
        return replace(term, args=(found[0], *term.args[1:]))
    if term.op == "mul" and len(places) == 1:
        other = term.args[1 - places[0]]
        return other if found[0] == number(1) else replace(term, args=(found[0], other))
    return None
