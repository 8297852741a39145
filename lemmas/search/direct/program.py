"""One case of a statement with numbers for coefficients: its goal and facts as forms, and the sum that proves it."""

from collections.abc import Iterable, Mapping
from functools import cached_property

from flint import fmpq

from lemmas.checker.steps.certificates import Coordinates, Sum, Tree
from lemmas.checker.steps.gram import ONE, Combo, Fact, expand, scalar, total, unit
from lemmas.checker.steps.graphs import Hypothesis
from lemmas.checker.steps.problem import Problem
from lemmas.checker.steps.ratio import Coef, variables, write
from lemmas.meaning.classes import Point
from lemmas.search.direct.cone import Cone, is_pair, tables
from lemmas.search.direct.field import Exact, Field
from lemmas.search.direct.rounding import Multipliers, Rounding, spanning, squares
from lemmas.search.steps.cone import Floats, write_vector
from lemmas.search.steps.norms import sides_to_square
from lemmas.search.steps.quadratic import conjugate

REST, STRICT = "1 > 0", ("strict",)
FEW_POINTS = 5  # of one operator, up to which all pairs count as near


class NotNumeric(Exception):
    """A coefficient reads a parameter or a vector."""


class Program:
    """Raises `NotNumeric`. A comparison of two norms is squared, in the goal and in the facts."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.context = problem, problem.context
        self.sides = sides_to_square(problem) if self._is_norms(problem.goal) else None
        goal = problem.goal.value if self.sides is None else scalar(self.sides[0] ** 2 - self.sides[1] ** 2)
        self._goal = self.context.lower(goal)
        self.factors: dict[str, Coef] = {}
        self._facts: dict[str, Fact] = {}
        for label, fact in self.context.facts.items():
            if self._is_norms(fact):
                self.factors[label] = conjugate(self.context, fact) or fmpq(1)
                self._facts[label] = Fact(self.context.lower(fact.value * self.factors[label]), fact.relation)
            elif not fact.value.is_plain:
                self._facts[label] = Fact(self.context.lower(fact.value), fact.relation)
        values = [self._goal, *(fact.value for fact in self._facts.values())]
        vectors = {v for value in values for key in value.terms if is_pair(key) for v in key}
        if not all(self.context.domain.constants.covers(c) for v in (*values, *vectors) for c in v.terms.values()):
            raise NotNumeric
        self._forms: dict[str, Combo] = {}
        self.looks_false = False

    def _is_norms(self, fact: Fact) -> bool:
        """Whether it speaks of vectors, through variables for their norms and products alone."""
        return fact.value.is_plain and not variables(fact.value[ONE]).isdisjoint(self.context.meaning)

    @cached_property
    def field(self) -> Field:
        return Field(self.context.domain.constants)

    def form(self, value: Combo) -> Combo:
        """The scalar in coordinates, with numbers of the field."""
        number = self.field.number

        def vector(combo: Combo) -> Combo:
            return Combo((name, number(c)) for name, c in combo.terms.items())

        if self.context.domain.constants.balls:
            value = Combo((tuple(map(vector, k)) if is_pair(k) else k, number(c)) for k, c in value.terms.items())
        return expand(value)

    def fact(self, label: str) -> Combo:
        if label not in self._forms:
            self._forms[label] = scalar(1) if label == REST else self.form(self._facts[label].value)
        return self._forms[label]

    @cached_property
    def goal(self) -> Combo:
        return self.form(self._goal)

    @cached_property
    def labels(self) -> list[str]:
        """The facts, less the inequalities that a sharper one at the same two points implies."""
        weaker = set[str]()
        for name, group in self.problem.hypotheses.items():
            constants = {cls.name: c for cls, c in self.problem.graphs[name].classes}
            if "smooth_convex" in constants and constants.get("strongly_convex") not in (
                None,
                constants["smooth_convex"],
            ):
                weaker |= {found.label for found in group if found.cls in ("smooth_convex", "strongly_convex")}
        return [label for label in self._facts if label not in weaker]

    def _near(self) -> list[str]:
        """Most proofs compare a point only with its neighbours in the run, and with the first and the last."""
        far = set[str]()
        for name, group in self.problem.hypotheses.items():
            order = {point: at for at, point in enumerate(self.problem.graphs[name].points)}
            far |= {found.label for found in group if _is_far(found, order)}
        return [label for label in self.labels if label not in far]

    def cone_of(self, goal: Combo, labels: Iterable[str], more: Mapping[str, tuple[Combo, bool]] = {}) -> Cone:
        facts = {label: (self.fact(label), self._facts[label].relation == "=") for label in labels} | dict(more)
        if goal[ONE] or any(form[ONE] for form, _ in facts.values()):
            facts.setdefault(REST, (self.fact(REST), False))
        return Cone.of(goal, facts)

    @cached_property
    def cone(self) -> Cone:
        return self.cone_of(self.goal, self.labels)

    def floats(self, value: Combo) -> tuple[Floats, Floats]:
        """The matrix and the other coefficients of a scalar, in the coordinates of `cone`, and not scaled."""
        gram, linear = tables([self.form(self.context.lower(value))], self.cone.names, self.cone.keys)
        return gram[0], linear[0]

    def vanishing(self) -> tuple[Coordinates, Tree] | None:
        """A vector that one fact forces to be 0, as `|u|^2 <= 0` does, and the proof that it cannot be otherwise."""
        of_operators = {found.label for group in self.problem.hypotheses.values() for found in group}
        for label in (label for label in self._facts if label not in of_operators and self.field.is_exact):
            if all(map(is_pair, self.fact(label).terms)) and (found := squares(-self.fact(label))):
                (weight, vector), *others = found
                terms = self._written({label: fmpq(1)}, others)
                terms["uses"]["this case"] = self._text(weight)
                return self._coordinates(vector), {"absurd": True, "sum": terms}
        return None

    def proof(self) -> Tree | None:
        """A leaf for the checker."""
        is_strict = self.problem.goal.relation == ">"
        if not self.goal and not is_strict:
            return {"sum": {}}
        rounding, near = Rounding(self.field), self._near()
        for labels in [near, self.labels] if len(near) < len(self.labels) else [near]:
            found = rounding.multipliers(self._cone_for_proof(labels))
            self.looks_false = rounding.looks_false
            if found is not None and (terms := self._sum(*found)) is not None:
                if self.sides is None:
                    return {"sum": terms}
                root = [write(side, self.context.bindings.names) for side in self.sides]
                return {"steps": [{"root": root, "sum": terms, "strict": is_strict}], "sum": {"uses": {"step 1": "1"}}}
        return None

    def _cone_for_proof(self, labels: list[str]) -> Cone:
        """For the goal `0 > 0`, the multipliers of the strict facts add up to 1."""
        if self.goal:
            return self.cone if labels == self.labels else self.cone_of(self.goal, labels)
        strict = [REST, *(label for label in labels if self._facts[label].relation == ">")]
        marked = {label: (self.fact(label) + unit(STRICT), False) for label in strict}
        return self.cone_of(unit(STRICT), labels, marked)

    def _sum(self, weights: Multipliers, pivots: Iterable[str]) -> Sum | None:
        remainder = total([self.goal, *(self.fact(label) * -w for label, w in weights.items())])
        if not all(map(is_pair, remainder.terms)):
            return None
        if self.field.is_exact and (found := squares(remainder)) is not None:
            return self._written(weights, found)
        vectors = {name: self._coordinates(v) for name, v in spanning(remainder, list(pivots)).items()}
        return {**self._written(weights, []), "definite": vectors}

    def _written(self, weights: Multipliers, found: list[tuple[Exact, Combo]]) -> Sum:
        terms = Sum()
        if uses := {label: self._text(w, self.factors.get(label, 1)) for label, w in weights.items() if label != REST}:
            terms["uses"] = uses
        if found:
            terms["squares"] = [[self._text(weight), self._coordinates(vector)] for weight, vector in found]
        if REST in weights:
            terms["rest"] = [self._text(weights[REST])]
        return terms

    def _text(self, number: Exact, factor: Coef = 1) -> str:
        return write(self.field.coefficient(number) * factor, self.context.bindings.names)

    def _coordinates(self, vector: Combo) -> Coordinates:
        return write_vector(self.context, Combo((name, self.field.coefficient(c)) for name, c in vector.terms.items()))


def _is_far(found: Hypothesis, order: Mapping[Point, int]) -> bool:
    first, second = sorted((order[found.first], order[found.second]))
    return len(order) > FEW_POINTS and second - first > 1 and first > 0 and second < len(order) - 1
