"""The points at which each operator is evaluated, and what its classes say of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, permutations

from lemmas.checker.steps.context import Context
from lemmas.checker.steps.gram import Combo, Fact, inner, unit
from lemmas.checker.steps.ratio import Coef, Ratio
from lemmas.meaning.classes import Classes, Operator, Point, inequalities
from lemmas.notation.printer import show
from lemmas.notation.terms import ZERO_VECTOR, Term


@dataclass(frozen=True)
class Hypothesis:
    """The inequality of one class at two points of a graph."""

    label: str
    cls: str
    first: Point
    second: Point
    margin: Combo


@dataclass(frozen=True)
class Implication:
    """A proof that shows the premise may use the conclusion, under this label."""

    label: str
    premise: Fact
    conclusion: Fact


class Graph:
    """The known points of one operator's graph, or of an adjoint's. A `place` is a term for the argument."""

    def __init__(self, context: Context, name: str, operator: Operator, classes: Classes) -> None:
        self.context, self.name, self.operator, self.classes = context, name, operator, classes
        self.is_adjoint = name != operator.name
        self.points: dict[Point, str] = {}
        self.places: dict[Combo, Term] = {}
        self.steps: list[Coef] = []
        self.steepest: list[Coef] = []
        self.values: dict[Combo, str] = {}
        self.chosen: dict[Combo, Combo] = {}
        self._rows: list[tuple[str, Combo, Combo]] = []
        if operator.is_linear:
            self.add(Combo(), Combo(), ZERO_VECTOR)

    def add(self, x: Combo, u: Combo, place: Term) -> None:
        """Record that `u` is an image of `x`."""
        point, text = Point(x, u, self.value(x, place) if self.operator.is_function else 0), show(place)
        self.places.setdefault(x, place)
        if point not in self.points:
            while text in self.points.values():
                text += "'"
            self.points[point] = text

    def value(self, x: Combo, place: Term) -> Combo:
        if x not in self.values:
            call = Term("value", "scalar", (place,), self.name)
            self.values[x] = self.context.label(show(call), call)
            self.places.setdefault(x, place)
        return unit(self.values[x])

    def apply(self, x: Combo, place: Term, name: Term | None = None) -> Combo:
        """The image of `x` under a single-valued operator. If it is a new basis vector, it is called `name`."""
        for point in self.points:
            if point.x == x:
                found: Combo = point.u
                return found
        call = name or Term("adj" if self.is_adjoint else "apply", "vector", (place,), self.operator.name)
        text = show(name) if name else f"{self.name}({show(place)})"
        u = self._linear(x, call, text) if self.operator.is_linear else self.context.point(call, text)
        self.add(x, u, place)
        return u

    def choose(self, x: Combo, place: Term, name: Term) -> Combo:
        """The subgradient that `subgrad` takes at `x`. Another that is known there may differ from it."""
        if x not in self.chosen:
            self.chosen[x] = self.context.point(name)
            self.add(x, self.chosen[x], place)
        return self.chosen[x]

    def resolve(self, r: Coef, v: Combo, name: Term) -> Combo:
        """The `y` with `(v - y)/r` in the image of `y`, for `r > 0`."""
        if r not in self.steps:
            self.steps.append(r)
        for point in self.points:
            if point.x + point.u * r == v:
                found: Combo = point.x
                return found
        y = self.context.point(name)
        self.add(y, (v - y) / r, name)
        return y

    def _linear(self, x: Combo, call: Term, text: str) -> Combo:
        """Reduce `x` by the arguments seen so far, with constant pivots alone, so that nothing can vanish."""
        image = Combo()
        for pivot, row, mapped in self._rows:
            x, image = x - row * x[pivot], image + mapped * x[pivot]
        pivot = next((key for key in reversed(x.terms) if not isinstance(x[key], Ratio)), "")
        if pivot:
            whole = self.context.point(call, text)
            self._rows.append((pivot, x / x[pivot], (whole - image) / x[pivot]))
            return whole
        for key, c in x.terms.items():
            image += self.apply(unit(key), self.context.term(key)) * c
        return image

    def complete(self) -> None:
        """Add the points that are known to exist.

        Finitely many values and subgradients of a convex function are those of a polyhedral one too, and that has
        a subgradient wherever it is finite. A weakly convex function is a convex one less a quadratic.
        """
        for x in list(self.values):
            if all(point.x != x for point in self.points):
                place, word = self.places[x], "grad" if self.operator.is_smooth else "a_subgradient"
                slope = Term("grad", "vector", (place,), self.name)
                self.add(x, self.context.point(slope, f"{word}({self.name}, {show(place)})"), place)
        if self.operator.has_fixed_point and self.points and all(p.x != p.u for p in self.points):
            fixed = self.context.point(place := Term("vector", "vector", name=f"[a fixed point of {self.name}]"))
            self.add(fixed, fixed, place)

    def hypotheses(self) -> Iterator[Hypothesis]:
        ordered = self.operator.is_function or self.operator.is_set
        for first, second in (permutations if ordered else combinations)(self.points, 2):
            fixed = first.x == first.u or second.x == second.u
            for cls, margin, _ in inequalities(self.classes, first, second, inner, fixed):
                if not (ordered and cls == "lipschitz"):
                    yield Hypothesis(self._label(cls, first, second), cls, first, second, margin)
        if ordered and self.operator.has("lipschitz"):  # It bounds one subgradient at a time.
            for point, place in self.points.items():
                for cls, margin, _ in inequalities(self.classes, point, point, inner):
                    if cls == "lipschitz":
                        yield Hypothesis(f"{self.name} is {cls}, at {place}", cls, point, point, margin)

    def implications(self) -> Iterator[Implication]:
        """The definition of a pseudomonotone map, and its contrapositive with the points exchanged, which is strict."""
        if self.operator.has("pseudomonotone") and not self.is_adjoint:
            for first, second in permutations(self.points, 2):
                label = self._label("pseudomonotone", first, second)
                before, after = (inner(point.u, second.x - first.x) for point in (first, second))
                yield Implication(label, Fact(before), Fact(after))
                yield Implication(f"{label}, strictly", Fact(before, ">"), Fact(after, ">"))

    def _label(self, cls: str, first: Point, second: Point) -> str:
        return f"{self.name} is {cls}, at {self.points[first]} and {self.points[second]}"

    def adjoint_facts(self, adjoint: "Graph") -> Iterator[tuple[str, Fact]]:
        for first, here in self.points.items():
            for second, there in adjoint.points.items():
                label = f"{adjoint.name} is the adjoint, at {here} and {there}"
                yield label, Fact(inner(first.u, second.x) - inner(first.x, second.u), "=")
