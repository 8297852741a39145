"""Forms of the notation that are written out in the few operations that every check knows."""

from dataclasses import replace

from lemmas.notation.terms import (
    ASYMPTOTICS,
    INFINITY,
    MIRROR,
    NEGATION,
    ZERO_VECTOR,
    Op,
    Term,
    as_difference,
    as_op,
    compare,
    has_op,
    length,
    minus,
    neg,
    number,
    plus,
    quotient,
    scalar,
    times,
)

_OPPOSITE: dict[Op, Op] = NEGATION | {"even": "odd", "odd": "even"}


def function(name: str, argument: Term) -> Term:
    """A function of one real number."""
    match name:
        case "ln":
            return function("log", argument)
        case "log2" | "log10":
            return quotient(function("log", argument), function("log", number(int(name[3:]))))
        case "ceil":
            return negated(function("floor", negated(argument)))
        case "tanh":
            below = plus(number(1), function("exp", neg(times(number(2), argument))))
            return minus(quotient(number(2), below), number(1))
    return Term(as_op(name), "condition" if name in ("even", "odd") else "scalar", (argument,))


def summands(term: Term) -> tuple[Term, ...]:
    return term.args if term.op == "add" and term.kind == "set" else (term,)


def scaled(factor: Term, term: Term) -> Term:
    """A multiple of a vector or of a set of vectors. A set's factor goes to its images."""
    if term.op == "image":
        return replace(term, args=(times(factor, term.args[0]), *term.args[1:]))
    if term.kind == "set":
        return replace(term, args=tuple(scaled(factor, part) for part in term.args))
    return times(factor, term)


def negated(term: Term) -> Term:
    return scaled(number(-1), term) if term.kind == "set" else neg(term)


def joined(op: Op, conditions: list[Term]) -> Term:
    return conditions[0] if len(conditions) == 1 else Term(op, "condition", tuple(conditions))


def opposite(condition: Term) -> Term:
    """The negation of a relation or of a parity."""
    return replace(condition, op=_OPPOSITE[condition.op])


def tends(term: Term, limit: Term) -> Term:
    """A vector tends to its limit in norm."""
    if term.kind == "vector":
        term, limit = length(term if limit == ZERO_VECTOR else minus(term, limit)), number(0)
    return compare(scalar("lim", term), "=", limit)


def between(low: Term, first: Op, value: Term, second: Op, high: Term) -> list[Term]:
    """An infinite end says nothing of a real number, and stays only for a limit or a series."""
    found = [compare(low, first, value), compare(value, second, high)]
    is_real = not has_op(value, *ASYMPTOTICS, "defined")
    if is_real and (low == negated(INFINITY) or high == INFINITY):
        return [found[0] if high == INFINITY else found[1]]
    return found


def in_halfspace(point: Term, halfspace: Term) -> Term:
    normal, anchor, offset = halfspace.args
    side = scalar("inner", normal, minus(point, anchor))
    return compare(side if offset == number(0) else plus(offset, side), "<=", number(0))


def are_complements(one: Term, other: Term) -> bool:
    """Whether exactly one of two conditions holds, as far as their shape shows."""
    if one.op not in _OPPOSITE or other.op not in _OPPOSITE:
        return False
    one, other = _as_equation(one), _as_equation(other)
    mirrored = replace(other, op=MIRROR.get(other.op, other.op), args=other.args[::-1])
    return opposite(one) in (other, mirrored)


def _as_equation(condition: Term) -> Term:
    """`|u - v| > 0` as `u != v`."""
    if condition.op not in (">", "=", "!=") or condition.args[1] not in (number(0), ZERO_VECTOR):
        return condition
    side = condition.args[0]
    if side.op == "pow" and side.args[1] == number(2):
        side = side.args[0]
    if side.op in ("norm", "abs"):
        side = side.args[0]
    elif condition.op == ">" or side != condition.args[0]:
        return condition
    relation: Op = "=" if condition.op == "=" else "!="
    left, right = as_difference(side) or (side, ZERO_VECTOR if side.kind == "vector" else number(0))
    return compare(left, relation, right)
