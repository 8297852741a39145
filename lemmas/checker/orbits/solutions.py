"""The solution set of an instance and the theorem's stated limit, decided exactly by z3 on the whole space."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from operator import eq, ge, gt, le, lt, mul, ne
from typing import Any

import z3
from z3.z3util import get_vars

from lemmas.checker.orbits.instance import Instance
from lemmas.checker.orbits.obligations import Ledger
from lemmas.checker.orbits.ratios import ONE, ZERO, Piece, Ratio
from lemmas.checker.orbits.steps import Step
from lemmas.formulas.numbers import Rejected, Vector, dot
from lemmas.notation.printer import show
from lemmas.notation.terms import Term

WORK = 2_000_000
_RELATIONS = {"=": eq, "!=": ne, "<": lt, "<=": le, ">": gt, ">=": ge}


class Solutions:
    """Formulas of z3 about points of the instance's space. Their auxiliary variables are read as "there exists"."""

    def __init__(self, instance: Instance, ledger: Ledger) -> None:
        self.instance, self.ledger, self.letters = instance, ledger, ledger.letters
        self.context = z3.Context()
        self._roots: dict[int, Any] = {}

    def point(self) -> Vector:
        """An unknown point."""
        return Vector(self.letters.unknown() for _ in range(self.instance.dimension))

    def at(self, z: Vector, first: int) -> Step:
        return Step(self.instance, self.ledger, first, {("z", 0): z})

    def value(self, term: Term, z: Vector) -> Any:
        """A term that reads neither n nor the iterates on this instance."""
        found = [self.at(z, first).value(term) for first in self.ledger.classes]
        if any(other != found[0] for other in found):
            raise Rejected(f"{show(term)} varies with n")
        return found[0]

    def holds(self, conditions: Sequence[Term], z: Vector) -> Any:
        """That the conditions hold at `z`."""
        return z3.And(*(self._condition(condition, z) for condition in conditions), self.context)

    def contains(self, z: Vector) -> Any:
        return self.holds(self.instance.setting.solution, z)

    def are_convex(self) -> bool:
        """Whether the midpoint of two solutions is one, with the midpoints of their auxiliary variables."""
        first = self.contains(self.point())
        pairs = [(variable, z3.FreshReal(ctx=self.context)) for variable in get_vars(first)]
        second, middle = z3.substitute(first, *pairs), z3.substitute(first, *((a, (a + b) / 2) for a, b in pairs))
        return not self._roots and self.model(first, second, z3.Not(middle)) is None

    def relation(self, value: Ratio, relation: str) -> Any:
        """That `value relation 0`."""
        return _RELATIONS[relation](self.real(value), 0)

    def equal(self, left: Vector, right: Vector) -> Any:
        return z3.And(*(self.relation(gap, "=") for gap in left - right))

    def model(self, *formulas: Any) -> Any:
        """A model of the formulas, or None if there is none."""
        solver = z3.Solver(ctx=self.context)
        solver.set("rlimit", WORK)
        solver.add(*formulas, *self._roots.values())
        if (answer := solver.check()) == z3.unknown:
            raise Rejected("the solution set is too intricate to be decided")
        return solver.model() if answer == z3.sat else None

    def real(self, value: Ratio) -> Any:
        if not value.bottom.is_one():
            raise Rejected("the solution set or the stated limit is not defined by polynomials alone")
        letters = {at: self._letter(at) for at in value.letters}
        monomials = (
            reduce(mul, (letters[at] for at in letters for _ in range(powers[at])), z3.RealVal(str(c), self.context))
            for powers, c in value.top.terms()
        )
        return sum(monomials, z3.RealVal(0, self.context))

    def _letter(self, place: int) -> Any:
        key, variable = self.letters.keys[place], z3.Real(f"v{place}", self.context)
        if isinstance(key, int):
            return variable
        if not isinstance(key, Piece) or key.op not in ("min", "max", "sqrt"):
            raise Rejected("the solution set or the stated limit varies with n, or is not algebraic")
        first, last = self.real(key.args[0]), self.real(key.args[-1])
        if key.op == "sqrt":
            self._roots[place] = z3.And(variable >= 0, variable * variable == first)
            return variable
        return z3.If(first <= last, first, last) if key.op == "min" else z3.If(first <= last, last, first)

    def _condition(self, condition: Term, z: Vector) -> Any:
        op, step = condition.op, self.at(z, self.ledger.classes[0])
        if op in ("and", "or"):
            return (z3.And if op == "and" else z3.Or)(*(self._condition(part, z) for part in condition.args))
        if op == "in":
            return self._inclusion(condition, z, step)
        if op not in (*_RELATIONS, "inside"):
            raise Rejected(f"'{show(condition)}' cannot define a solution")
        left = self.value(condition.args[0], z)
        if op == "inside":
            return self.equal(left, step.clip(self.instance.operators[condition.name], left))
        right = self.value(condition.args[1], z)
        if isinstance(left, Ratio):
            return self.relation(left - right, op)
        return self.equal(left, right) if op == "=" else z3.Not(self.equal(left, right))

    def _inclusion(self, condition: Term, z: Vector, step: Step) -> Any:
        """`u` is in `A(p)` exactly when `p = J(A, 1, p + u)`."""
        total, members = Vector([ZERO] * self.instance.dimension), []
        for part in condition.args[1:]:
            if part.op == "image":
                image, point = self.point(), self.value(part.args[1], z)
                members.append(self.equal(point, step.resolve(self.instance.operators[part.name], ONE, point + image)))
                total += image * self.value(part.args[0], z)
            else:
                total += self.value(part, z)
        return z3.And(*members, self.equal(self.value(condition.args[0], z), total))


class Target:
    """The points that the theorem allows as a limit: every solution, or for `nearest(anchor)` just one.

    `point` must be one of them, which shows that there is one.
    """

    def __init__(self, solutions: Solutions, anchor: Term | None, point: Vector) -> None:
        self.solutions, self.anchor, self.point = solutions, anchor, point
        self.text = solutions.letters.point(point)
        if solutions.model(solutions.contains(point)) is None:
            raise Rejected(f"{self.text} is not a solution")
        self._other = solutions.point()
        self._solves = solutions.contains(self._other)
        self._differs = z3.Not(solutions.equal(self._other, point))
        self.is_only_solution = solutions.model(self._solves, self._differs) is None
        self.is_single = self.is_only_solution or anchor is not None
        if anchor is not None:
            self._check_nearest(anchor)

    def _check_nearest(self, anchor: Term) -> None:
        solutions, p, q = self.solutions, self.point, self._other
        acute = solutions.relation(dot(solutions.value(anchor, p) - p, q - p), ">")
        if solutions.model(self._solves, acute) is not None:
            raise Rejected(f"{self.text} is not the solution nearest to {show(anchor)}")
        # Another solution q that is nearest to its own anchor v would be at least as near to v as p is. If the
        # solutions form a convex set, the angle at q between v and p would not be acute either.
        v = solutions.value(anchor, q)

        def is_rival(excess: Ratio) -> bool:
            return solutions.model(self._solves, self._differs, solutions.relation(excess, "<=")) is not None

        if is_rival(dot(q - v, q - v) - dot(p - v, p - v)) and (
            is_rival(dot(v - q, p - q)) or not solutions.are_convex()
        ):
            raise Rejected(f"nearest({show(anchor)}) was not shown to be a single point")

    def allows(self, quantity: Callable[[Vector], Ratio], relation: str) -> bool:
        """Whether `quantity(p) relation 0` for some allowed limit `p`."""
        if self.is_single:
            return self.solutions.model(self.solutions.relation(quantity(self.point), relation)) is not None
        return self.solutions.model(self._solves, self.solutions.relation(quantity(self._other), relation)) is not None

    def miss(self, limit: Sequence[Fraction]) -> str:
        """How a point fails to be an allowed limit. Raises `Rejected` if it is one."""
        point = Vector(map(Ratio.of, limit))
        if self.solutions.model(self.solutions.contains(point)) is None:
            return "is not a solution"
        if self.anchor is None or point == self.point:
            raise Rejected(f"the orbit converges to {self.solutions.letters.point(point)}, as the theorem says")
        return f"is not the stated limit {self.text}"

    @property
    def name(self) -> str:
        return self.text if self.is_single else "a solution"

    def describe(self) -> str:
        if self.anchor is not None:
            return f"The stated limit, nearest({show(self.anchor)}), is {self.text}"
        if self.is_only_solution:
            return f"The only solution is {self.text}"
        return f"There are several solutions, and {self.text} is one"
