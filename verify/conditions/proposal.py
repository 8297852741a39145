"""A guess at the range of one parameter in which a claim holds, from its ends at a few values of the others."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from lemmas.search.steps.samples import simplest
from verify.conditions.bisection import Edge, Line
from verify.conditions.bounds import Bound, fits, is_within, surd_in
from verify.conditions.parameters import Boundaries, Point
from verify.conditions.question import Question

SIDES = (-1, 1)
ENOUGH_LINES = 3
_MOST_MISSES, _MOST_BRANCHES = 3, 3


@dataclass(frozen=True)
class Guess:
    """An end: the tightest of its `bounds`, or infinite if there are none. `side` is -1 for the low one, or 1."""

    side: int
    bounds: tuple[Bound, ...]
    included: bool

    def coincides_with(self, other: "Guess") -> bool:
        return (self.bounds, self.included) == (other.bounds, other.included)


@dataclass(frozen=True)
class Located:
    """The ends on one line, by side."""

    line: Line
    anchor: Fraction
    edges: dict[int, Edge]


class Proposal:
    """`others` are the parameters that the ends may depend on. The claim must hold whatever the rest are.

    Without patience, only the quick searches look for a counterexample beyond an end.
    """

    def __init__(
        self, question: Question, boundaries: Boundaries, name: str, others: Sequence[str], *, is_patient: bool = True
    ) -> None:
        self.is_patient = is_patient
        self.question, self.boundaries, self.name, self.others = question, boundaries, name, others
        self.located: list[Located] = []

    def line(self, point: Point) -> Line:
        return Line(self.question, self.boundaries, self.name, {name: point[name] for name in self.others})

    def survey(self, points: Iterable[Point], lines: int = ENOUGH_LINES) -> bool:
        """Locate the ends at enough points. False if the claim was proved on none of their lines."""
        misses = 0
        for point in points:
            misses += not self.locate(point)
            if not self.others or len(self.located) >= lines or misses >= _MOST_MISSES - (not self.located):
                break
        return bool(self.located)

    def locate(self, point: Point) -> bool:
        """Locate the ends on the line through the point, starting from the point itself."""
        line = self.line(point)
        if (anchor := line.anchor(point[self.name])) is not None:
            self.located.append(Located(line, anchor, {side: line.edge(anchor, side) for side in SIDES}))
        return anchor is not None

    def guess(self, side: int) -> Guess | None:
        """Few and short formulas, that meet each located end and cut off no value at which the claim was proved."""
        left = bounded = [found for found in self.located if found.edges[side].outer is not None]
        if not all(found.edges[side].is_fine for found in bounded):
            return None
        bounds: list[Bound] = []
        while left:
            options = [b for b in self._candidates(left, side) if all(_spares(b, f, side) for f in self.located)]
            counts = {b: sum(_meets(b, found, side) for found in left) for b in options}
            best = max(options, key=lambda b: (counts[b], b.is_rational, -len(b.text(self.boundaries))), default=None)
            if best is None or not counts[best] or len(bounds) == _MOST_BRANCHES:
                return None
            bounds.append(best)
            left = [found for found in left if not _meets(best, found, side)]
        values = [(found.line, b.at(found.line.sample)) for b in bounds for found in bounded if _meets(b, found, side)]
        return Guess(side, tuple(bounds), all(line.probed.get(value or Fraction(0), True) for line, value in values))

    def _candidates(self, located: Sequence[Located], side: int) -> list[Bound]:
        brackets = [(found.line.sample, found.edges[side].bracket) for found in located]
        plainest = ((simplest(*bracket), bracket[1] - bracket[0]) for _, bracket in brackets)
        found = [*located[0].line.roots(), *(Bound.of(v) for v, width in plainest if v.denominator**2 * width < 1 / 20)]
        if any(all(_meets(bound, one, side) for one in located) for bound in found):
            return found
        fitted = fits(self.boundaries, self.others, brackets) if self.others and len(located) > 1 else ()
        return [*found, *fitted, *filter(None, [surd_in(brackets[0][1])])]

    def text(self, guess: Guess) -> str:
        texts = [bound.text(self.boundaries) for bound in guess.bounds]
        if len(texts) > 1:
            return f"{'min' if guess.side > 0 else 'max'}({', '.join(sorted(texts, key=len))})"
        return texts[0] if texts else "oo" if guess.side > 0 else "-oo"

    def conditions(self, guess: Guess) -> list[str]:
        relation = ("<" if guess.side > 0 else ">") + ("=" if guess.included else "")
        return [f"{self.name} {relation} {bound.text(self.boundaries)}" for bound in guess.bounds]

    def range(self, low: Guess, high: Guess) -> str:
        """The range as one condition, or nothing if it is the whole line."""
        below, above = self.text(low), self.text(high)
        if below == above:
            return f"{self.name} = {above}"
        if not high.bounds:
            return f"{self.name} {'>=' if low.included else '>'} {below}" if low.bounds else ""
        upper = f"{self.name} {'<=' if high.included else '<'} {above}"
        return f"{below} {'<=' if low.included else '<'} {upper}" if low.bounds else upper


def _meets(bound: Bound, found: Located, side: int) -> bool:
    return is_within(bound, found.line.sample, found.edges[side].bracket)


def _spares(bound: Bound, found: Located, side: int) -> bool:
    value = bound.at(found.line.sample)
    return value is not None and (value - found.edges[side].inner) * side >= 0
