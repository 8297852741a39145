"""What a Lyapunov function is made of: the vectors and function gaps of one step that vanish at a solution."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

from lemmas.checker.rates.stationary import next_states, state_vectors
from lemmas.meaning.setting import Setting
from lemmas.meaning.statement import state
from lemmas.notation.printer import show
from lemmas.notation.terms import ZERO_VECTOR, Term, compare, minus, number, shifted


class GraphPoint(NamedTuple):
    """`image` is a value of the operator, or of its adjoint, at `place`. A function's value comes with no image."""

    operator: str
    is_adjoint: bool
    place: Term
    image: Term | None


class Deviations:
    """A point of a graph is compared with the solution's. If there is none, it is compared with the step's others."""

    def __init__(self, setting: Setting, quantity: Term) -> None:
        self.setting = setting
        self.parts = setting.reads(quantity).union(*map(setting.reads, next_states(setting)))
        given = state(setting, compare(number(0), "<=", number(0))).given
        fixed = self.parts.union(*map(setting.reads, given))
        self.moving = [point for point in self._points(self.parts) if setting.moves(point.place)]
        self.fixed = [point for point in self._points(fixed) if point.image and not setting.moves(point.place)]

    def vectors(self) -> Iterator[Term]:
        """They span the deviations, with repeats."""
        for one, other in self._pairs():
            yield minus(one.place, other.place)
            if one.image and other.image:
                yield minus(one.image, other.image)
        if self.setting.solution:
            yield from (minus(shifted(old, 1), old) for old in reversed(state_vectors(self.setting)))
        yield from sorted((part for part in self.parts if part.op == "sequence" and part.kind == "vector"), key=show)

    def plain_vectors(self) -> Iterator[Term]:
        """Those that a reader would write first. They need not vanish at a solution."""
        for letter, name in self.setting.unknowns.items() if self.setting.solution else ():
            unknown = Term("vector", "vector", name=letter)
            yield from (minus(old, unknown) for old in state_vectors(self.setting) if old.name == name)

    def gaps(self) -> Iterator[Term]:
        """Each value of a function, less its tangent at the solution."""
        for one, other in self._pairs():
            if self.setting.operators[one.operator].is_function and other in self.fixed and other.image:
                here, there = (Term("value", "scalar", (point.place,), one.operator) for point in (one, other))
                yield minus(minus(here, there), Term("inner", "scalar", (other.image, minus(one.place, other.place))))

    def _pairs(self) -> Iterator[tuple[GraphPoint, GraphPoint]]:
        for graph in dict.fromkeys(point[:2] for point in self.moving):
            points = [point for point in self.moving if point[:2] == graph]
            if (rest := next((point for point in self.fixed if point[:2] == graph), None)) is None:
                yield from combinations(points, 2)
            else:
                yield from ((point, rest) for point in points)

    def _points(self, parts: Iterable[Term]) -> Iterator[GraphPoint]:
        parts = sorted(parts, key=show)
        names = {self.setting.body(part): part for part in parts if part.op == "defined"}
        for part in parts:
            named = names.get(part, part)
            if part.op in ("apply", "grad", "subgrad", "adj"):
                yield GraphPoint(part.name, part.op == "adj", part.args[0], named)
            elif part.op in ("J", "prox"):
                step, point = part.args
                yield GraphPoint(part.name, False, named, Term("div", "vector", (minus(point, named), step)))
            elif part.op == "P":
                yield GraphPoint(part.name, False, named, minus(part.args[0], named))
            elif part.op == "member":
                yield GraphPoint(part.name, False, *part.args)
            elif part.op in ("inside", "value"):
                yield GraphPoint(part.name, False, part.args[0], ZERO_VECTOR if part.op == "inside" else None)
