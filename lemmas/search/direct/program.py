"""One case of a statement with numbers for coefficients: its goal and its facts as exact forms."""

from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from functools import cached_property

from flint import fmpq

from lemmas.checker.steps.gram import ONE, Combo, Fact, expand, scalar
from lemmas.checker.steps.graphs import Hypothesis
from lemmas.checker.steps.problem import Problem
from lemmas.checker.steps.ratio import Coef, variables
from lemmas.meaning.classes import Point
from lemmas.search.direct.cone import Cone, Facts, is_pair
from lemmas.search.direct.field import Field
from lemmas.search.direct.units import Units, balancing, in_units
from lemmas.search.steps.norms import sides_to_square
from lemmas.search.steps.quadratic import conjugate
from lemmas.search.steps.samples import Sample

REST = "1 > 0"
FEW_POINTS = 5  # of one operator, up to which all pairs count as near


class NotNumeric(Exception):
    """A coefficient reads a parameter or a vector."""


class Program:
    """Parameters take their values from the sample. Without one, they raise `NotNumeric`.

    A comparison of two norms is squared: the goal by its `sides`, and a fact by a product with one of the `factors`.
    A fact that has an unsquared norm even so is left out.
    """

    def __init__(self, problem: Problem, sample: Sample | None = None) -> None:
        self.problem, self.context, self.sample = problem, problem.context, sample
        self.sides = sides_to_square(problem) if self._has_norms(problem.goal.value) else None
        goal = problem.goal.value if self.sides is None else scalar(self.sides[0] ** 2 - self.sides[1] ** 2)
        self.claim = self.context.lower(goal)
        self.factors: dict[str, Coef] = {}
        self.facts: dict[str, Fact] = {REST: Fact(scalar(1), ">")}
        for label, fact in self.context.facts.items():
            value = fact.value
            if self._has_norms(value):
                self.factors[label] = conjugate(self.context, fact) or fmpq(1)
                value = self.context.lower(value * self.factors[label])
            if not value.is_plain and not self._has_norms(value):
                self.facts[label] = Fact(value, fact.relation)
        if self._has_norms(self.claim) or (sample is None and not self._is_numeric()):
            raise NotNumeric
        self._forms: dict[str, Combo] = {}

    def _has_norms(self, value: Combo) -> bool:
        """Whether it has variables that stand for norms or inner products, besides in its coefficients."""
        return not variables(value[ONE]).isdisjoint(self.context.meaning)

    def _is_numeric(self) -> bool:
        values = [self.claim, *(fact.value for fact in self.facts.values())]
        vectors = {v for value in values for key in value.terms if is_pair(key) for v in key}
        return all(self.context.domain.constants.covers(c) for v in (*values, *vectors) for c in v.terms.values())

    @cached_property
    def field(self) -> Field:
        return Field(self.context.domain.constants, self.sample)

    def vector(self, vector: Combo) -> Combo:
        """With numbers of the field."""
        return Combo((name, self.field.number(c)) for name, c in vector.terms.items())

    def form(self, value: Combo) -> Combo:
        """The scalar in coordinates, with numbers of the field."""
        if self.context.bindings.names:
            keys = (tuple(map(self.vector, key)) if is_pair(key) else key for key in value.terms)
            value = Combo(zip(keys, map(self.field.number, value.terms.values()), strict=True))
        return expand(value)

    def fact(self, label: str) -> Combo:
        if label not in self._forms:
            self._forms[label] = self.form(self.facts[label].value)
        return self._forms[label]

    @cached_property
    def goal(self) -> Combo:
        return self.form(self.claim)

    @cached_property
    def labels(self) -> list[str]:
        """The facts about vectors, less the inequalities that a sharper one at the same two points implies."""
        idle = {REST}
        for name, group in self.problem.hypotheses.items():
            constants = {cls.name: c and self.field.number(c) for cls, c in self.problem.graphs[name].classes}
            high, low = constants.get("smooth_convex"), constants.get("strongly_convex")
            if high is not None and low is not None and high != low:
                idle |= {found.label for found in group if found.cls in ("smooth_convex", "strongly_convex")}
        return [label for label in self.facts if label not in idle]

    def near(self) -> list[str]:
        """Most proofs compare a point only with its neighbours in the run, and with the first and the last."""
        far = set[str]()
        for name, group in self.problem.hypotheses.items():
            order = {point: at for at, point in enumerate(self.problem.graphs[name].points)}
            far |= {found.label for found in group if _is_far(found, order)}
        return [label for label in self.labels if label not in far]

    @cached_property
    def units(self) -> Units:
        """Those of the coordinates of every cone."""
        return balancing([self.goal, *map(self.fact, self.near())])

    def in_either_units(self) -> Iterator["Program"]:
        """Coefficients that decay along the run can mislead the balancing, so the plain units are tried after it."""
        yield self
        if self.units:
            plain = copy(self)
            plain.units = {}
            yield plain

    def cone_of(self, goal: Combo, labels: Iterable[str], more: Facts) -> Cone:
        facts = {label: (self.fact(label), self.facts[label].relation == "=") for label in labels} | dict(more)
        if goal[ONE] or any(form[ONE] for form, _ in facts.values()):
            facts.setdefault(REST, (self.fact(REST), False))
        scaled = {label: (in_units(form, self.units), is_free) for label, (form, is_free) in facts.items()}
        return Cone.of(in_units(goal, self.units), scaled)


def _is_far(found: Hypothesis, order: Mapping[Point, int]) -> bool:
    first, second = sorted((order[found.first], order[found.second]))
    return len(order) > FEW_POINTS and second - first > 1 and first > 0 and second < len(order) - 1
