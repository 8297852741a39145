"""Builds terms as the parser would, so that they read back as themselves."""

from collections.abc import Iterable
from fractions import Fraction

from lemmas.notation.terms import ZERO_VECTOR, Kind, Term, number

ZERO, ONE = number(0), number(1)


def numeral(value: Fraction | int) -> Term:
    value = Fraction(value)
    if value < 0:
        return negative(numeral(-value))
    return number(value) if value.denominator == 1 else over(number(value.numerator), number(value.denominator))


def negative(term: Term) -> Term:
    if term in (ZERO, ZERO_VECTOR):
        return term
    return term.args[0] if term.op == "neg" else Term("neg", term.kind, (term,))


def added(terms: Iterable[Term], kind: Kind = "scalar") -> Term:
    parts = tuple(term for term in terms if term not in (ZERO, ZERO_VECTOR))
    if len(parts) > 1:
        return Term("add", parts[0].kind, parts)
    return parts[0] if parts else ZERO if kind == "scalar" else ZERO_VECTOR


def less(left: Term, right: Term) -> Term:
    return added([left, negative(right)], left.kind)


def scaled(factor: Term, term: Term) -> Term:
    if factor == ZERO or term in (ZERO, ZERO_VECTOR):
        return added([], term.kind)
    if factor.op == "neg" or term.op == "neg":
        return negative(scaled(negative(factor), term) if factor.op == "neg" else scaled(factor, negative(term)))
    if ONE in (factor, term):
        return term if factor == ONE else factor
    if term.op == "mul" and term.kind == "scalar":
        return Term("mul", "scalar", (scaled(factor, term.args[0]), term.args[1]))
    return Term("mul", term.kind, (factor, term))


def over(top: Term, bottom: Term) -> Term:
    return top if bottom == ONE else Term("div", top.kind, (top, bottom))


def power(base: Term, exponent: int) -> Term:
    return base if exponent == 1 else Term("pow", "scalar", (base, number(exponent)))


def norm(vector: Term) -> Term:
    return ZERO if vector == ZERO_VECTOR else Term("norm", "scalar", (vector,))


def square(vector: Term) -> Term:
    return ZERO if vector == ZERO_VECTOR else power(norm(vector), 2)


def dot(left: Term, right: Term) -> Term:
    if ZERO_VECTOR in (left, right):
        return ZERO
    return square(left) if left == right else Term("inner", "scalar", (left, right))
