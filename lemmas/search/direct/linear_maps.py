"""Linear maps, which are bounded at every combination of their known points and not only at their differences.

For `|T(x)| <= c*|x|`, the form `c^2*<x, y> - <T(x), T(y)>` is a Gram matrix, of vectors that we call defects. They
join the basis, and each square of defects in a proof is then the bound at one combination.
"""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np
from flint import fmpq

from lemmas.checker.steps.gram import Combo, expand, inner, unit
from lemmas.checker.steps.graphs import Graph
from lemmas.checker.steps.operators import Formula
from lemmas.formulas.numbers import Vector, dot
from lemmas.meaning.classes import Point
from lemmas.search.direct.cone import Facts, independent
from lemmas.search.direct.equations import shift
from lemmas.search.direct.program import Program
from lemmas.search.steps.samples import nearby


def linear_graphs(program: Program) -> Iterator[Graph]:
    return (graph for graph in program.problem.graphs.values() if graph.operator.is_linear)


class Defects:
    """`places` has the graph and the point of each defect, and `facts` the equations for their inner products."""

    def __init__(self, program: Program) -> None:
        self.places: dict[str, tuple[str, str]] = {}
        facts: dict[str, tuple[Combo, bool]] = {}
        for graph in linear_graphs(program):
            points = _spanning(program, graph)
            bound = next(c for cls, c in graph.classes if cls.name == "linear")
            named = {f"[the defect of {graph.name} at {graph.points[point]}]": point for point in points}
            self.places |= {name: (graph.name, graph.points[point]) for name, point in named.items()}
            for (a, p), (b, q) in combinations_with_replacement(named.items(), 2):
                product = program.form(inner(p.x, q.x) * bound**2 - inner(p.u, q.u))
                facts[f"{a}{b}"] = product - expand(inner(unit(a), unit(b))), True
        self.facts: Facts = facts


def _spanning(program: Program, graph: Graph) -> list[Point]:
    points, basis = list(graph.points), program.context.basis
    table = np.array([[float(program.field.number(point.x[name])) for point in points] for name in basis])
    return [points[at] for at in independent(table)]


def as_matrices(program: Program, basis: dict[str, Vector], tolerance: float) -> dict[str, Formula]:
    """A rational matrix near each linear map. The basis vectors are moved, so that the matrices map them exactly."""
    names, size = list(basis), len(next(iter(basis.values())))
    units = [Vector(fmpq(int(i == j)) for j in range(size)) for i in range(size)]
    whole = Vector(a for name in names for a in basis[name])

    def coordinate(vector: Combo, along: Vector) -> Vector:
        """The linear function of all the basis vectors that gives `<vector, along>`."""
        return Vector(program.field.number(vector[name]) * a for name in names for a in along)

    def floats(vector: Combo) -> list[float]:
        return [float(dot(coordinate(vector, e), whole)) for e in units]

    found, normals = {}, []
    for graph in (graph for graph in linear_graphs(program) if not graph.is_adjoint):
        adjoint = program.problem.graphs.get(f"{graph.name}*")
        forward, backward = list(graph.points), list(adjoint.points) if adjoint else []
        rows = [np.kron(np.eye(size), floats(p.x)) for p in forward]
        rows += [np.kron(floats(p.x), np.eye(size)) for p in backward]
        fitted = np.linalg.lstsq(np.vstack(rows), np.ravel([floats(p.u) for p in forward + backward]), rcond=1e-6)[0]
        matrix = tuple(Vector(nearby(a, tolerance) for a in row) for row in fitted.reshape(size, size))
        found[graph.name] = formula = Formula(matrix, units[0] * 0)
        normals += [coordinate(p.u, e) - coordinate(p.x, formula.adjoint(e)) for p in forward for e in units]
        normals += [coordinate(p.u, e) - coordinate(p.x, formula.linear(e)) for p in backward for e in units]
    whole += shift(normals, [-dot(normal, whole) for normal in normals], whole * 0)
    basis.update((name, Vector(whole[at * size : (at + 1) * size])) for at, name in enumerate(names))
    return found
