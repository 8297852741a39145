"""Values for the entries around a window, and for the limits, that fit the conditions. z3 proposes them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

from lemmas.checker.sequences.claims import reach
from lemmas.checker.sequences.recursion import name_of
from lemmas.formulas.builder import SIGNS, Context
from lemmas.formulas.constants import World, in_each_world
from lemmas.formulas.forms import Unknown
from lemmas.formulas.limits import value_at
from lemmas.meaning.rewriting import is_pointwise
from lemmas.notation.terms import (
    ASYMPTOTICS,
    RELATIONS,
    Term,
    as_op,
    at_index,
    compare,
    has_op,
    minus,
    named_scalar,
    named_sequence,
    number,
    rewritten,
    walk,
)

Window = Mapping[str, Mapping[int, Fraction]]
MAX_HEAD = 12


def _at(condition: Term, n: int, window: Window) -> Term:
    def image(part: Term) -> Term | None:
        if part.op != "at":
            return None
        known = window.get(name_of(part), {}).get(part.shift)
        return named_scalar(f"{name_of(part)} {part.shift}") if known is None else number(known)

    return rewritten(at_index(condition, n), image)


def _in_the_limit(condition: Term) -> Term | None:
    """What a condition asks of the limits, if every sequence has one."""
    left, right = condition.args
    divides = any(part.op == "div" and has_op(part.args[1], "sequence") for part in walk(condition))
    if condition.op == "<" and left.op == "sum" and right.op == "oo":
        condition = compare(left.args[0], "=", number(0))
    elif is_pointwise(condition):
        condition = compare(left, as_op({"<": "<=", ">": ">="}.get(condition.op, condition.op)), right)
    if divides or has_op(condition, "n", "sum", "oo", "!="):
        return None

    def image(part: Term) -> Term | None:
        if part.op in ASYMPTOTICS:
            return rewritten(part.args[0], image)
        return named_scalar(f"{part.name} limit") if part.op == "sequence" else None

    return rewritten(condition, image)


def _solved(conditions: list[Term]) -> dict[str, Fraction] | None:
    def attempt(world: World) -> dict[str, Fraction] | None:
        with suppress(Unknown):
            return world.model((value_at(Context(world, 1), minus(*c.args), 1), SIGNS[c.op]) for c in conditions)
        return None

    with suppress(Unknown):
        return next((found for _, found in in_each_world(attempt) if found is not None), None)
    return None


def completions(conditions: Sequence[Term], window: Window, start: int) -> Iterator[tuple[Window, dict[str, Fraction]]]:
    """Wider windows, each with limits to aim at. The conditions hold nothing but sequences and numbers."""
    usable = [c for c in conditions if c.op in RELATIONS and all(part.kind != "vector" for part in walk(c))]
    indices = [k for values in window.values() for k in values] or [start]
    limits = [found for c in usable if (found := _in_the_limit(c))]
    for beyond in (0, 2):
        lo, hi = max(start, min(indices) - MAX_HEAD), max(indices) + beyond
        local = []
        for condition in filter(is_pointwise, usable):
            back, ahead = reach(condition)
            local += [_at(condition, n, window) for n in range(max(start, lo - back), hi - ahead + 1)]
        # A monotone sequence must have its limit on the right side of its last value.
        for condition in filter(is_pointwise, usable):
            left, right = condition.args
            if left.op == right.op == "sequence" and left.name == right.name and condition.op != "!=":
                ends = _at(named_sequence(left.name), hi, window), named_scalar(f"{left.name} limit")
                local.append(Term(condition.op, "condition", ends if left.shift < right.shift else ends[::-1]))
        values = _solved(local + limits)
        if values is None:
            return
        wider, aims = {name: dict(known) for name, known in window.items()}, {}
        for key, value in values.items():
            name, where = key.split()
            if where == "limit":
                aims[name] = value
            else:
                wider.setdefault(name, {})[int(where)] = value
        yield wider, aims
