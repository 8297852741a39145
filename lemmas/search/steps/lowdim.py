"""Counterexamples in dimensions 1 to 3, from z3. It is exact, so it sees a claim that fails by a hair."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from flint import fmpq

from lemmas.checker.steps.concrete import Concrete
from lemmas.checker.steps.context import Unsupported
from lemmas.checker.steps.gram import ONE, Combo, expand
from lemmas.checker.steps.graphs import Graph
from lemmas.checker.steps.halfspaces import HalfSpace
from lemmas.checker.steps.problem import Problem
from lemmas.checker.steps.ratio import Coef, generator, variables
from lemmas.checker.steps.signs import SIGNS, Condition
from lemmas.formulas.numbers import Vector, dot
from lemmas.meaning.classes import Point, inequalities, sufficient
from lemmas.meaning.statement import Statement
from lemmas.search.steps.instances import assemble, simpler
from lemmas.search.steps.samples import Sample, Solver

WORK = 60_000


class System:
    """The negated goal and the facts, as conditions on coordinates.

    In the plane, an operator whose table might not extend is a scaled rotation plus a constant. A linear map is one
    on the line too.
    """

    def __init__(self, statement: Statement, problem: Problem, dimension: int) -> None:
        self.statement, self.problem, self.dimension = statement, problem, dimension
        context = problem.context
        self.parameters = [i for i in range(len(context.bindings.names)) if i not in context.derived]
        self.basis = {name: Vector(context.symbol(f"@{name}.{k}") for k in range(dimension)) for name in context.basis}
        self.values = {name: context.symbol(f"@{name}") for g in problem.graphs.values() for name in g.values.values()}
        self.domain = context.domain.copy()
        for index, (power, meaning) in context.meaning.items():
            self.domain.add(generator(index) ** power - self._scalar(meaning), "=")
        affine = [name for name, graph in problem.graphs.items() if self._is_affine(name)]
        if dimension > 2 and (affine or len(context.basis) > 4):
            raise Unsupported("too large for space")
        settled = {found.label for name in affine for found in problem.hypotheses[name]}
        for label, fact in context.facts.items():
            if label not in settled and not fact.value.is_plain:
                self.domain.add(self._scalar(fact.value), fact.relation)
        for name in affine:
            self._make_affine(name)
        for name, graph in problem.graphs.items():
            if isinstance(graph, HalfSpace):
                self._make_projections(graph)
            elif graph.operator.has("pseudomonotone") and name not in affine:
                self._order_signs(graph)
        self.domain.add(self._scalar(problem.goal.value), "<=" if problem.goal.relation == ">" else "<")
        self._solver = Solver()

    def _is_affine(self, name: str) -> bool:
        operator = self.problem.graphs[name].operator
        is_joint = len(operator.classes) > 1 or operator.has("pseudomonotone")
        is_hard = self.dimension > 1 and is_joint and not operator.is_function
        return operator.is_linear or operator.has("comonotone") or is_hard

    def _order_signs(self, graph: Graph) -> None:
        """On the line, a positive multiple of `x - root` at each point is pseudomonotone."""
        symbol = self.problem.context.symbol
        for at, point in enumerate(graph.points):
            slope, (x,), (u,) = symbol(f"@{graph.name}:{at}"), self._vector(point.x), self._vector(point.u)
            self.domain.add(slope, ">")
            self.domain.add(u - slope * (x - symbol(f"@{graph.name}:root")), "=")

    def _make_projections(self, graph: HalfSpace) -> None:
        """Each point moves along the normal, and only as far as the border."""
        for at, point in enumerate(graph.points):
            length = self.problem.context.symbol(f"@{graph.name}:{at}")
            self.domain.add(length, ">=")
            self.domain.add(length * self._scalar(graph.slack(point.x)), "=")
            for entry in self._vector(point.u) - self._vector(graph.normal) * length:
                self.domain.add(entry, "=")

    def _vector(self, vector: Combo) -> Vector:
        return sum((self.basis[name] * c for name, c in vector.terms.items()), Vector([fmpq(0)] * self.dimension))

    def _scalar(self, value: Combo) -> Coef:
        total = fmpq(0)
        for key, c in expand(value).terms.items():
            total += (
                c
                if key == ONE
                else c * (self.values[key] if isinstance(key, str) else dot(*map(self.basis.__getitem__, key)))
            )
        return total

    def _make_affine(self, name: str) -> None:
        graph, symbol = self.problem.graphs[name], self.problem.context.symbol
        slope = Vector(symbol(f"@{graph.operator.name}:{k}") for k in range(self.dimension))
        turn = (slope[1] * (-1 if name.endswith("*") else 1)) if self.dimension > 1 else 0
        for first, second in list(combinations(graph.points, 2))[: len(graph.points) - 1]:
            dx = self._vector(first.x - second.x)
            image = dx * slope[0] + Vector([-dx[-1], dx[0]][: self.dimension]) * turn
            for entry in image - self._vector(first.u - second.u):
                self.domain.add(entry, "=")
        unit = Vector([fmpq(1), fmpq(0)][: self.dimension])
        for found in inequalities(sufficient(graph.classes), Point(unit, slope), Point(unit * 0, unit * 0), dot, True):
            self.domain.add(found.margin, ">=")

    def _solve(self, pins: dict[int, Coef], work: int = WORK) -> Sample | None:
        fixed: list[Condition] = [(generator(index) - value, SIGNS["="]) for index, value in pins.items()]
        return None if self.domain.impossible else self._solver.point([*self.domain.conditions.items(), *fixed], work)

    def search(self, sample: Sample | None) -> Concrete | None:
        """An instance with the sample's parameters, or with any. Its numbers are then made simple one by one."""
        pins = {i: sample.values[i] for i in self.parameters if i in sample.values} if sample else {}
        found = self._solve(pins, WORK * (1 if sample else 4))
        if found is None:
            return None
        coordinates = [min(variables(c)) for v in (*self.basis.values(), self.values.values()) for c in v]
        for index in [*self.parameters, *coordinates]:
            value = found.exact(generator(index))
            is_whole = self.problem.context.bindings.names[index] == "n"
            for option in [fmpq(value.floor()), fmpq(value.ceil())] if is_whole else simpler(value)[:5]:
                if option == value:
                    break
                if (better := self._solve({**pins, index: option}, WORK // 2)) is not None:
                    found = better
                    break
            pins[index] = found.exact(generator(index))
        basis = {name: Vector(map(found.exact, vector)) for name, vector in self.basis.items()}
        values = {name: found.exact(value) for name, value in self.values.items()}
        return assemble(self.statement, self.problem, found, basis, values, self.dimension)


def in_dimension(
    statement: Statement, problem: Problem, dimension: int, samples: Sequence[Sample | None]
) -> Iterator[Concrete]:
    """Candidates for the checker, at each sample in turn. None leaves the parameters to z3."""
    try:
        system = System(statement, problem, dimension)
    except Unsupported:
        return
    yield from filter(None, map(system.search, samples))
