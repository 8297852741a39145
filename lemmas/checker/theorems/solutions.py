"""The conditions of `solution`, sorted by shape, with a name for each element that certifies an inclusion."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from lemmas.checker.theorems.terms import ONE, added, negative, scaled
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import ZERO_VECTOR, Term, compare


@dataclass(frozen=True)
class Part:
    """One summand of an inclusion: `factor*element` under the `adjoints`, with the element in `operator(point)`.

    The element is the `call` of a single-valued operator, a new `name`, or the `remainder` of the other summands.
    """

    operator: str
    point: Term
    element: Term
    factor: Term = ONE
    adjoints: tuple[str, ...] = ()  # outermost first
    source: Literal["call", "name", "remainder"] = "call"

    def summand(self, element: Term) -> Term:
        for name in reversed(self.adjoints):
            element = Term("adj", "vector", (element,), name)
        return scaled(self.factor, element)


@dataclass(frozen=True)
class Requirement:
    """One condition on the unknowns. Its `shape` says how to read the rest:

    membership  `point` is in the set `operator`
    fixed       `point = operator(point)`
    sublevel    `operator(point) <= rest`
    inclusion   the summands of the `parts`, and the vector `rest`, add up to 0
    other       none of these
    """

    shape: Literal["membership", "fixed", "sublevel", "inclusion", "other"]
    condition: Term
    operator: str = ""
    point: Term = ZERO_VECTOR
    parts: tuple[Part, ...] = ()
    rest: Term = ZERO_VECTOR

    def given(self) -> Iterator[Term]:
        """The condition as the check of a step reads it."""
        chosen = [part for part in self.parts if part.source != "call"]
        if not chosen:
            yield self.condition
            return
        yield from (Term("member", "condition", (part.point, part.element), part.operator) for part in chosen)
        if all(part.source == "name" for part in chosen):
            summands = [part.summand(part.element) for part in self.parts]
            yield compare(added([*summands, self.rest], "vector"), "=", ZERO_VECTOR)


def requirement(setting: Setting, condition: Term, new_element: Callable[[str], Term]) -> Requirement:
    """`new_element` gives a new name for an element of the named operator."""
    op, args = condition.op, condition.args
    if op == "inside":
        return Requirement("membership", condition, condition.name, args[0])
    if op in ("<=", ">="):
        low, high = args if op == "<=" else args[::-1]
        if low.op == "value":
            return Requirement("sublevel", condition, low.name, low.args[0], rest=high)
    if op == "=" and args[0].kind == "vector":
        for point, image in (args, args[::-1]):
            if image.op == "apply" and image.args[0] == point:
                return Requirement("fixed", condition, image.name, point)
        left, right = args[::-1] if args[0] == ZERO_VECTOR else args
        return _inclusion(setting, condition, [left, negative(right)], new_element)
    if op == "in":
        return _inclusion(setting, condition, [*args[1:], negative(args[0])], new_element)
    return Requirement("other", condition)


def _inclusion(
    setting: Setting, condition: Term, summands: list[Term], new_element: Callable[[str], Term]
) -> Requirement:
    parts, others = [], []
    for summand in _flat(summands):
        part = _part(setting, summand, ONE, ())
        if part is None:
            others.append(summand)
        else:
            parts.append(part)
    rest = added(others, "vector")
    unnamed = [at for at, part in enumerate(parts) if part.element.op == "image"]
    last = next((at for at in unnamed if not parts[at].adjoints and parts[at].factor == ONE), None)
    for at in unnamed:
        if at != last:
            parts[at] = replace(parts[at], element=new_element(parts[at].operator), source="name")
    if last is not None:
        others = [part.summand(part.element) for at, part in enumerate(parts) if at != last]
        parts[last] = replace(parts[last], element=added(map(negative, [*others, rest]), "vector"), source="remainder")
    return Requirement("inclusion", condition, parts=tuple(parts), rest=rest)


def _flat(summands: list[Term]) -> Iterator[Term]:
    for summand in summands:
        if summand.op == "add":
            yield from _flat(list(summand.args))
        elif summand != ZERO_VECTOR:
            yield summand


def _part(setting: Setting, term: Term, factor: Term, adjoints: tuple[str, ...]) -> Part | None:
    """The summand as a value of an operator. A linear map counts as one only if it is declared monotone."""
    if term.op == "image":
        return Part(term.name, term.args[1], term, scaled(factor, term.args[0]), adjoints)
    if term.op == "adj":
        return _part(setting, term.args[0], factor, (*adjoints, term.name))
    if term.op == "mul":
        return _part(setting, term.args[1], scaled(factor, term.args[0]), adjoints)
    if term.op in ("apply", "grad"):
        operator = setting.operators[term.name]
        if not operator.is_linear or operator.has_resolvent:
            return Part(term.name, term.args[0], term, factor, adjoints)
    return None
