"""A claim along one parameter, with the others at given values: the point at which its proofs give out."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from lemmas.search.steps.samples import simplest
from verify.conditions.bounds import Bound, Bracket, is_within, roots
from verify.conditions.parameters import Boundaries, Point, at_point
from verify.conditions.question import Question

_TOLERANCE = Fraction(1, 10**6)
_CLOSE = Fraction(1, 20)
_FAR = (2, 10, 1000)
_MOST_PROBES = 48


@dataclass(frozen=True)
class Edge:
    """The last value at which the claim was proved, and the first at which it was not, if there is one."""

    inner: Fraction
    outer: Fraction | None

    @property
    def is_fine(self) -> bool:
        """Whether the end is pinned down well enough to be matched with a formula."""
        return self.outer is None or abs(self.outer - self.inner) < 100 * _TOLERANCE * max(Fraction(1), abs(self.inner))

    @property
    def bracket(self) -> Bracket:
        assert self.outer is not None
        return min(self.inner, self.outer), max(self.inner, self.outer)


class Line:
    """`side` is -1 towards the low end, and 1 towards the high."""

    def __init__(self, question: Question, boundaries: Boundaries, name: str, point: Point) -> None:
        self.question, self.boundaries, self.name, self.point = question, boundaries, name, point
        self.sample = boundaries.sample(point)
        self.probed: dict[Fraction, bool] = {}

    def holds(self, value: Fraction) -> bool:
        if value not in self.probed:
            self.probed[value] = at_point(self.question, {**self.point, self.name: value}).holds()
        return self.probed[value]

    def roots(self) -> list[Bound]:
        return list(roots(self.boundaries, self.name, list(self.point)))

    def _marks(self) -> list[Fraction]:
        """The values at which the verdict may change. For an irrational one, a rational close by."""
        values = ((bound, bound.at(self.sample)) for bound in self.roots())
        return sorted({v if bound.is_rational else v.limit_denominator(1000) for bound, v in values if v is not None})

    def grid(self) -> list[Fraction]:
        """A value in each stretch between and beyond the marks, and then the marks."""
        marks = self._marks()
        size = max(map(abs, marks)) or 1
        between = [_middle(low, high) for low, high in pairwise(marks)]
        beyond = [Fraction(size * sign * far) for far in _FAR for sign in (1, -1)]
        small = [Fraction(sign, 10) * min(filter(None, map(abs, marks)), default=1) for sign in (1, -1)]
        return list(dict.fromkeys([*between, *beyond, *small, *marks]))

    def anchor(self, near: Fraction) -> Fraction | None:
        """A value at which the claim holds: `near` itself, or else the nearest that is found, a mark only last."""
        marks = self._marks()
        return next(filter(self.holds, [near, *sorted(self.grid(), key=lambda v: (v in marks, abs(v - near)))]), None)

    def edge(self, anchor: Fraction, side: int, *, is_patient: bool = True) -> Edge:
        """An end that no polynomial explains is bisected only with patience."""
        inner = anchor
        for value in sorted((v for v in self.grid() if (v - anchor) * side > 0), key=lambda v: v * side):
            if not self.holds(value):
                return self._narrowed(Edge(inner, value), anchor, side, _TOLERANCE if is_patient else _CLOSE)
            inner = value
        return Edge(inner, None)

    def _narrowed(self, edge: Edge, anchor: Fraction, side: int, tolerance: Fraction) -> Edge:
        """Test each likely end, and a hair to either side of it. Where there is none, bisect."""
        unit, learnt = min(filter(None, map(abs, [anchor, *edge.bracket]))), False
        for _ in range(_MOST_PROBES):
            low, high = edge.bracket
            size = max(abs(low), abs(high), unit * _TOLERANCE)
            likely = list(dict.fromkeys(self._likely(edge.bracket)))
            if not likely and not learnt and high - low < _CLOSE * size:
                inside = edge.inner - side * min(_CLOSE * size, abs(edge.inner - anchor) / 2)
                self.boundaries.learn(self.question, {**self.point, self.name: inside})
                likely, learnt = list(dict.fromkeys(self._likely(edge.bracket))), True
            tries = [v for end, is_exact in likely for v in _around(end, is_exact, side, unit) if low < v < high]
            if not tries and (likely or high - low < tolerance * size):
                break
            if tries and likely == [(edge.outer, True)] and self._holds_between(edge.bracket):
                return Edge(tries[0], edge.outer)
            value = tries[0] if tries else _middle(low, high)
            edge = Edge(value, edge.outer) if self.holds(value) else Edge(edge.inner, value)
        return edge

    def _holds_between(self, bracket: Bracket) -> bool:
        """Next to a pole, a proof for the whole stretch is easier to find than one at a single value."""
        inside = f"{bracket[0]} < {self.name} < {bracket[1]}"
        return at_point(self.question, self.point, self.name).assuming(inside).holds()

    def _likely(self, bracket: Bracket) -> Iterator[tuple[Fraction, bool]]:
        """The roots in the bracket, and a fraction too simple to be there by chance, each with whether it is exact."""
        for bound in self.roots():
            if is_within(bound, self.sample, bracket):
                yield bound.at(self.sample) or Fraction(0), bound.is_rational
        plainest = simplest(*bracket)
        if plainest.denominator**2 * (bracket[1] - bracket[0]) < _CLOSE:
            yield plainest, True


def _middle(low: Fraction, high: Fraction) -> Fraction:
    return simplest(low + (high - low) * 2 / 5, high - (high - low) * 2 / 5)


def _around(end: Fraction, is_exact: bool, side: int, unit: Fraction) -> list[Fraction]:
    hair = _TOLERANCE * (abs(end) or unit) * side
    beside = [simplest(*sorted((end + step, end + step * 2))) for step in (hair, -hair)]
    return [end, *beside] if is_exact else beside
