"""Turns conditions into numbers that say by how much they hold."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce

from lemmas.meaning.setting import Setting
from lemmas.notation.terms import Term, compare, either, length, minus, neg, number, plus, quotient, scalar

STRICT = ("<", ">", "!=")


def dual_of(name: str) -> Term:
    """The image that was planted for an operator at the solution."""
    return Term("vector", "vector", name=f"dual of {name}")


def shortfall(setting: Setting, condition: Term) -> Term:
    """A number that is 0 where the condition holds and grows with the failure. Strictness is not seen.

    Unless it `is_measured` exactly, it is an upper bound: only some ways to split a sum of sets are tried.
    """
    op, args = condition.op, condition.args
    if op == "and":
        return plus(*(shortfall(setting, arg) for arg in args))
    if op == "or":
        return scalar("min", *(_or_else(shortfall(setting, arg), 1) for arg in args))
    if op == "inside":
        return length(minus(args[0], Term("P", "vector", args, condition.name)))
    if op == "in":
        return _inclusion(setting, args[0], args[1:])
    if op == "=":
        return length(minus(*args))
    if op in ("<", "<=", ">", ">="):
        return scalar("max", number(0), minus(*args) if "<" in op else minus(*args[::-1]))
    return scalar("if", condition, number(0), number(1))


def is_measured(setting: Setting, condition: Term) -> bool:
    """Whether each inclusion in it has one set-valued term, and that under no adjoint."""
    sums = [[arg.op for arg in part.args if arg.kind == "set"] for part in setting.reads(condition) if part.op == "in"]
    return all(sets == ["image"] for sets in sums)


def _or_else(term: Term, value: int) -> Term:
    """The term, or a number where it has no value."""
    never = compare(number(0), "=", number(1))
    return scalar("if", either(compare(term, "=", term), never), term, number(value))


def image_in(part: Term) -> Term:
    """The image of a set-valued operator that stands in a summand, perhaps under adjoints."""
    return part if part.op == "image" else image_in(part.args[0])


def _selected(part: Term, element: Term) -> Term:
    """The vector that a set-valued summand gives for an element of its operator."""
    if part.op == "image":
        return Term("mul", "vector", (part.args[0], element))
    return Term(part.op, "vector", (_selected(part.args[0], element),), part.name)


def _inclusion(setting: Setting, left: Term, parts: Sequence[Term]) -> Term:
    sets = [part for part in parts if part.kind == "set"]
    target = reduce(minus, (part for part in parts if part.kind != "set"), left)

    def split(last: int | None, element: Callable[[Term], Term]) -> Term:
        """Each operator gives the element that is asked of it, but for the last, which must give the rest."""
        shares = {at: element(image_in(part)) for at, part in enumerate(sets) if at != last}
        rest = reduce(minus, (_selected(sets[at], share) for at, share in shares.items()), target)
        if last is not None:
            shares[last] = quotient(rest, sets[last].args[0])
        misses = [_off_graph(setting, image_in(sets[at]), share) for at, share in shares.items()]
        return plus(length(rest) if last is None else number(0), *misses)

    lasts: list[int | None] = [at for at, part in enumerate(sets) if part.op == "image"] or [None]
    ways = [split(last, lambda image: Term("apply", "vector", image.args[1:], image.name)) for last in lasts]
    if lasts == [0] and len(sets) == 1:
        return ways[0]
    return scalar("min", split(lasts[0], lambda image: dual_of(image.name)), *ways)


def _off_graph(setting: Setting, image: Term, element: Term) -> Term:
    point, step = image.args[1], number(1)
    operator = setting.operators[image.name]
    if operator.is_function and operator.concavity is not None:
        step = quotient(number(1), plus(number(1), operator.concavity, operator.concavity))
        element = Term("mul", "vector", (step, element))
    return length(minus(point, Term("J", "vector", (step, plus(point, element)), image.name)))


def margin(setting: Setting, condition: Term, loose: Fraction = Fraction(0), strict: Fraction = Fraction(0)) -> Term:
    """By how much the condition holds, relative to its sides: negative where it fails.

    `loose` is granted to an equation or a weak inequality, and `strict` is asked of a strict one.
    """
    op, args = condition.op, condition.args
    if op in ("and", "or"):
        parts = [margin(setting, arg, loose, strict) for arg in args]
        return scalar("min", *parts) if op == "and" else scalar("max", *(_or_else(part, -1) for part in parts))
    if op in ("even", "odd") or any(arg.op == "oo" for arg in args):
        return scalar("if", condition, number(1), number(-1))
    if op in ("inside", "in"):
        return minus(number(loose), shortfall(setting, condition))
    gap = length(minus(*args)) if op in ("=", "!=") else minus(*args) if ">" in op else minus(*args[::-1])
    relative = quotient(neg(gap) if op == "=" else gap, plus(number(1), *map(length, args)))
    return plus(relative, number(-strict if op in STRICT else loose))
