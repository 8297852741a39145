"""The solution set of an instance and the theorem's stated limit, decided exactly by z3 on the whole space.

A point here has the coordinates of all the unknowns, one after another.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import z3
from z3.z3util import get_vars

from lemmas.checker.orbits.instance import Instance
from lemmas.checker.orbits.obligations import Obligations
from lemmas.checker.orbits.ratios import Ratio
from lemmas.checker.orbits.reals import Formula, Reals
from lemmas.checker.orbits.steps import Step, Values
from lemmas.formulas.numbers import Rejected, Vector, dot
from lemmas.notation.printer import show
from lemmas.notation.terms import RELATIONS, Term


def at_unknowns(instance: Instance, z: Vector) -> Values:
    size = instance.dimension
    return {(name, 0): Vector(z[at * size : (at + 1) * size]) for at, name in enumerate(instance.setting.unknowns)}


class Solutions:
    """Formulas of z3 about points. Their auxiliary variables are read as "there exists"."""

    def __init__(self, instance: Instance, obligations: Obligations, at: Callable[[Term], Any]) -> None:
        self.instance, self.obligations, self.letters, self._at = instance, obligations, obligations.letters, at
        self.reals = Reals(self.letters, obligations.context)

    def point(self) -> Vector:
        """An unknown point."""
        return self._unknown(self.instance.dimension * len(self.instance.setting.unknowns))

    def _unknown(self, size: int) -> Vector:
        return Vector(self.letters.unknown() for _ in range(size))

    def _step(self, z: Vector, delay: int = 0) -> Step:
        first = self.instance.setting.start + delay
        return Step(self.instance, self.obligations, first, at_unknowns(self.instance, z), at=self._at)

    def value(self, term: Term, z: Vector) -> Any:
        """A term that reads neither n nor the iterates on this instance."""
        delays = range(self.obligations.period if self.instance.setting.moves(term) else 1)
        found = [self._step(z, delay).value(term) for delay in delays]
        if any(other != found[0] for other in found):
            raise Rejected(f"{show(term)} varies with n")
        if any(not part.bottom.is_one() for part in (found[0] if term.kind == "vector" else found)):
            raise Rejected("the solution set or the stated limit is not defined by polynomials alone")
        return found[0]

    def anchor(self, anchors: Sequence[Term], z: Vector) -> Vector:
        return Vector(part for anchor in anchors for part in self.value(anchor, z))

    def holds(self, conditions: Sequence[Term], z: Vector, reals: Reals | None = None) -> Formula:
        """That the conditions hold at `z`."""
        reals = reals or self.reals
        return z3.And(*(self._condition(condition, z, reals) for condition in conditions), reals.context)

    def contains(self, z: Vector, reals: Reals | None = None) -> Formula:
        return self.holds(self.instance.setting.solution, z, reals)

    def are_convex(self) -> bool:
        """Whether the midpoint of two solutions is one, with the midpoints of their auxiliary variables."""
        first = self.contains(self.point())
        pairs = [(variable, z3.FreshReal(ctx=self.reals.context)) for variable in get_vars(first)]
        second, middle = z3.substitute(first, *pairs), z3.substitute(first, *((a, (a + b) / 2) for a, b in pairs))
        return not self.reals.facts and self.reals.model(first, second, z3.Not(middle)) is None

    def _condition(self, condition: Term, z: Vector, reals: Reals) -> Formula:
        op = condition.op
        if op in ("and", "or"):
            return (z3.And if op == "and" else z3.Or)(*(self._condition(part, z, reals) for part in condition.args))
        if op not in (*RELATIONS, "inside", "in"):
            raise Rejected(f"'{show(condition)}' cannot define a solution")
        left = self.value(condition.args[0], z)
        if op == "inside":
            return reals.equal(left, self.instance.operators[condition.name].project(self._step(z), left))
        if op == "in":
            misfits: list[Vector] = []
            total = sum((self._element(part, z, misfits) for part in condition.args[1:]), left * 0)
            return z3.And(*(reals.equal(gap, gap * 0) for gap in misfits), reals.equal(left, total))
        right = self.value(condition.args[1], z)
        if isinstance(left, Ratio):
            return reals.relation(left - right, op)
        return reals.equal(left, right) if op == "=" else z3.Not(reals.equal(left, right))

    def _element(self, term: Term, z: Vector, misfits: list[Vector]) -> Any:
        """An element of one term of an inclusion, provided that the misfits are 0."""
        if term.kind == "vector":
            return self.value(term, z)
        member = self.instance.operators[term.name]
        if term.op == "adj":
            return member.formula.adjoint(self._element(term.args[0], z, misfits))
        image = self._unknown(self.instance.dimension)
        misfits.append(member.misfit(self._step(z), self.value(term.args[1], z), image))
        return image * self.value(term.args[0], z)


class Target:
    """The points that the theorem allows as a limit: every solution, or for `nearest` just one.

    `point` must be one of them, which shows that there is one.
    """

    def __init__(self, solutions: Solutions, anchors: Sequence[Term] | None, point: Vector) -> None:
        self.solutions, self.reals, self.anchors, self.point = solutions, solutions.reals, anchors, point
        self.text = solutions.letters.point(point)
        if self.reals.model(solutions.contains(point)) is None:
            raise Rejected(f"{self.text} is not a solution")
        self._other = solutions.point()
        self._solves = solutions.contains(self._other)
        self._differs = z3.Not(self.reals.equal(self._other, point))
        self.is_only_solution = self.reals.model(self._solves, self._differs) is None
        self.is_single = self.is_only_solution or anchors is not None
        if anchors is not None:
            self._check_nearest(anchors)

    def _check_nearest(self, anchors: Sequence[Term]) -> None:
        """If no solution q makes an acute angle with the anchor at p, then p is nearer to it than any other."""
        solutions, reals, p, q = self.solutions, self.reals, self.point, self._other
        acute = reals.relation(dot(solutions.anchor(anchors, p) - p, q - p), ">")
        if reals.model(self._solves, acute) is not None:
            raise Rejected(f"{self.text} is not the solution nearest to {self._anchors}")
        # Another solution q that is nearest to its own anchor v would be at least as near to v as p is. If the
        # solutions form a convex set, the angle at q between v and p would not be acute either.
        v = solutions.anchor(anchors, q)
        farther, angle = dot(q - v, q - v) - dot(p - v, p - v), dot(v - q, p - q)

        def is_rival(excess: Ratio) -> bool:
            return reals.model(self._solves, self._differs, reals.relation(excess, "<=")) is not None

        if is_rival(farther) and (is_rival(angle) or not solutions.are_convex()):
            raise Rejected(f"nearest({self._anchors}) was not shown to be a single point")

    @property
    def _anchors(self) -> str:
        return ", ".join(map(show, self.anchors or ()))

    def limit(self, reals: Reals) -> tuple[Vector, Formula]:
        """A point, and the condition that it is an allowed limit."""
        if self.is_single:
            return self.point, reals.holds(True)
        return self._other, self._solves if reals is self.reals else self.solutions.contains(self._other, reals)

    def allows(self, quantity: Callable[[Vector], Ratio], relation: str) -> bool:
        """Whether `quantity(p) relation 0` for some allowed limit `p`."""
        point, is_allowed = self.limit(self.reals)
        return self.reals.model(is_allowed, self.reals.relation(quantity(point), relation)) is not None

    def miss(self, limit: Sequence[Fraction]) -> str:
        """How a point fails to be an allowed limit. Raises `Rejected` if it is one."""
        point = Vector(map(Ratio.of, limit))
        if self.reals.model(self.solutions.contains(point)) is None:
            return "is not a solution"
        if self.anchors is None or point == self.point:
            raise Rejected(f"the orbit converges to {self.solutions.letters.point(point)}, as the theorem says")
        return f"is not the stated limit {self.text}"

    @property
    def name(self) -> str:
        return self.text if self.is_single else "a solution"

    def describe(self) -> str:
        if self.anchors is not None:
            return f"The stated limit, nearest({self._anchors}), is {self.text}"
        if self.is_only_solution:
            return f"The only solution is {self.text}"
        return f"There are several solutions, and {self.text} is one"
