"""The points at which each operator is evaluated, and what its classes say of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, permutations

from lemmas.checker.steps.context import Context
from lemmas.checker.steps.gram import Combo, Fact, inner, unit
from lemmas.checker.steps.ratio import Coef, Ratio
from lemmas.meaning.classes import Classes, Operator, Point, inequalities


@dataclass(frozen=True)
class Hypothesis:
    """The inequality of one class at two points of a graph."""

    label: str
    cls: str
    first: Point
    second: Point
    margin: Combo


class Graph:
    """The known points of one operator's graph, or of an adjoint's."""

    def __init__(self, context: Context, name: str, operator: Operator, classes: Classes) -> None:
        self.context, self.name, self.operator, self.classes = context, name, operator, classes
        self.points: dict[Point, str] = {}
        self.steps: list[Coef] = []
        self.steepest: list[Coef] = []
        self.values: dict[Combo, str] = {}
        self._rows: list[tuple[str, Combo, Combo]] = []
        if operator.is_linear:
            self.add(Combo(), Combo(), "0")

    def add(self, x: Combo, u: Combo, place: str) -> None:
        """Record that `u` is an image of `x`, which the reader knows as `place`."""
        point = Point(x, u, self.value(x, place) if self.operator.is_function else 0)
        if point not in self.points:
            while place in self.points.values():
                place += "'"
            self.points[point] = place

    def value(self, x: Combo, place: str) -> Combo:
        return unit(self.values.setdefault(x, f"{self.name}({place})"))

    def apply(self, x: Combo, place: str, name: str) -> Combo:
        """The image of `x` under a single-valued operator. If it is a new basis vector, it is called `name`."""
        for point in self.points:
            if point.x == x:
                found: Combo = point.u
                return found
        u = self._linear(x, name) if self.operator.is_linear else self.context.vector(name)
        self.add(x, u, place)
        return u

    def resolve(self, r: Coef, v: Combo, name: str) -> Combo:
        """The `y` with `(v - y)/r` in the image of `y`, for `r > 0`."""
        if r not in self.steps:
            self.steps.append(r)
        for point in self.points:
            if point.x + point.u * r == v:
                found: Combo = point.x
                return found
        y = self.context.vector(name)
        self.add(y, (v - y) / r, name)
        return y

    def _linear(self, x: Combo, name: str) -> Combo:
        """Reduce `x` by the arguments seen so far, with constant pivots alone, so that nothing can vanish."""
        image = Combo()
        for pivot, row, mapped in self._rows:
            x, image = x - row * x[pivot], image + mapped * x[pivot]
        pivot = next((key for key in reversed(x.terms) if not isinstance(x[key], Ratio)), "")
        if pivot:
            whole = self.context.vector(name)
            self._rows.append((pivot, x / x[pivot], (whole - image) / x[pivot]))
            return whole
        for key, c in x.terms.items():
            image += self.apply(unit(key), key, f"{self.name}({key})") * c
        return image

    def complete(self) -> None:
        """Add the points that are known to exist.

        Finitely many values and subgradients of a convex function are those of a polyhedral one too, and that has
        a subgradient wherever it is finite.
        """
        for x, name in list(self.values.items()):
            if all(point.x != x for point in self.points):
                place = name[len(self.name) + 1 : -1]
                call = "grad" if self.operator.is_smooth else "a_subgradient"
                self.add(x, self.context.vector(f"{call}({self.name}, {place})"), place)
        if self.operator.has_fixed_point and self.points and all(p.x != p.u for p in self.points):
            fixed = self.context.vector(name := f"[a fixed point of {self.name}]")
            self.add(fixed, fixed, name)

    def hypotheses(self) -> Iterator[Hypothesis]:
        ordered = self.operator.is_function or self.operator.is_set
        for first, second in (permutations if ordered else combinations)(self.points, 2):
            fixed = first.x == first.u or second.x == second.u
            for cls, margin, _ in inequalities(self.classes, first, second, inner, fixed):
                if not (ordered and cls == "lipschitz"):
                    label = f"{self.name} is {cls}, at {self.points[first]} and {self.points[second]}"
                    yield Hypothesis(label, cls, first, second, margin)
        for point, place in self.points.items() if ordered else ():
            for cls, margin, _ in inequalities(self.classes, point, point, inner):
                if cls == "lipschitz":
                    yield Hypothesis(f"{self.name} is {cls}, at {place}", cls, point, point, margin)

    def adjoint_facts(self, adjoint: "Graph") -> Iterator[tuple[str, Fact]]:
        for first, here in self.points.items():
            for second, there in adjoint.points.items():
                label = f"{adjoint.name} is the adjoint, at {here} and {there}"
                yield label, Fact(inner(first.u, second.x) - inner(first.x, second.u), "=")
