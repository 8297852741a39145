"""Inclusions, such as `0 in A(z) + B(z)`, in the forms that proofs and instances can evaluate."""

from collections.abc import Iterator
from dataclasses import replace

from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import ZERO_VECTOR, Term, compare, minus, neg, number, plus, quotient, times


def with_witnesses(condition: Term, witnesses: list[str]) -> Iterator[Term]:
    """An assumed inclusion as `member(point, image)` terms. A sum of sets gets a new vector for each term."""
    if condition.op != "in":
        yield condition
        return
    rest, sets = _remainder(condition)
    for at, summand in enumerate(sets, 1):
        if at == len(sets) and _has_number_factor(summand):
            factor, point = summand.args
            yield Term("member", "condition", (point, times(number(1 / factor.value), rest)), summand.name)
            return
        member, element = _element(summand, witnesses)
        yield member
        rest = minus(rest, element)
    yield compare(rest, "=", ZERO_VECTOR)


def _element(summand: Term, witnesses: list[str]) -> tuple[Term, Term]:
    """That a new vector lies in the image, and the element of the summand that it gives."""
    if summand.op == "adj":
        member, element = _element(summand.args[0], witnesses)
        return member, Term("adj", "vector", (element,), summand.name)
    factor, point = summand.args
    witnesses.append(text := show(replace(summand, args=(number(1), point))))
    witness = Term("vector", "vector", name=f"[{text}]" + "'" * (witnesses.count(text) - 1))
    return Term("member", "condition", (point, witness), summand.name), times(factor, witness)


def _has_number_factor(summand: Term) -> bool:
    return summand.op == "image" and summand.args[0].op == "number" and summand.args[0].value != 0


def _remainder(inclusion: Term) -> tuple[Term, list[Term]]:
    """What the set-valued terms must add up to, and those terms."""
    rest = inclusion.args[0]
    for term in inclusion.args[1:]:
        if term.kind != "set":
            rest = neg(term) if rest.op == "zero" else minus(rest, term)
    return rest, [term for term in inclusion.args[1:] if term.kind == "set"]


def as_equation(setting: Setting, condition: Term) -> Term:
    """A membership as an equation: `u` is in `A(p)` exactly when `J(A, 1, p + u) = p`. Other conditions stay."""
    if condition.op == "inside":
        return compare(Term("P", "vector", condition.args, condition.name), "=", condition.args[0])
    if condition.op != "in":
        return with_equations_inside(setting, condition)
    rest, sets = _remainder(condition)
    if len(sets) > 1 or sets[0].op != "image":
        return condition
    name, (factor, point) = sets[0].name, sets[0].args
    moved = plus(point, rest if factor == number(1) else quotient(rest, factor))
    operator = setting.operators[name]
    if operator.is_set:
        return compare(Term("P", "vector", (moved,), name), "=", point)
    return compare(Term("prox" if operator.is_function else "J", "vector", (number(1), moved), name), "=", point)


def with_equations_inside(setting: Setting, condition: Term) -> Term:
    """The parts of an `or` as equations, where the equation has a value whenever the membership has one."""

    def written(part: Term) -> Term:
        if part.op == "in":
            first = _remainder(part)[1][0]
            if not _has_number_factor(first) or setting.operators[first.name].concavity is not None:
                return part
        return as_equation(setting, part)

    return replace(condition, args=tuple(map(written, condition.args))) if condition.op in ("or", "and") else condition
