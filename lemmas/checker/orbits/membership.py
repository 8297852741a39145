"""Whether an operator of a counterexample is in its classes, on the whole space."""

from dataclasses import replace

from lemmas.checker.orbits.arithmetic import Arithmetic
from lemmas.checker.orbits.letters import Test
from lemmas.checker.orbits.members import Member
from lemmas.checker.orbits.obligations import Obligations
from lemmas.checker.orbits.ratios import ZERO, Ratio
from lemmas.checker.orbits.reals import Reals
from lemmas.formulas.numbers import Vector, dot
from lemmas.meaning.classes import Classes, Operator, Point, inequalities
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import has_op

STEEPEST = 10**9
# The classes that hold of every normal cone, and those that are kept when a subdifferential is added.
_OF_CONES = {"convex_set", "convex", "weakly_convex", "monotone", "maximal_monotone"}
_KEPT = {*_OF_CONES, "strongly_convex", "strongly_monotone"}


def belongs(member: Member, operator: Operator, classes: Classes) -> bool:
    """`classes` come with the values of their constants."""
    names = {cls.name for cls, _ in classes}
    if member.span is not None:
        return not operator.is_single_valued and names <= _OF_CONES
    if member.piecewise is None:
        return member.formula.belongs(operator, classes)
    if not member.formula.is_affine:
        is_empty = any(low is not None and high is not None and low > high for low, high in member.formula.box)
        if operator.is_single_valued or not names <= _KEPT or is_empty or member.formula.weight < 0:
            return False
    single = replace(member, formula=replace(member.formula, weight=0, box=()))
    return not operator.is_linear and _Pair(single).belongs(operator, classes)


class _Pair:
    """Two arbitrary points of the graph of a piecewise polynomial map."""

    def __init__(self, member: Member) -> None:
        self.obligations = Obligations(Setting())
        self.numbers = Arithmetic(self.obligations, 0, Ratio.letter(0))
        self.reals = Reals(self.obligations.letters, self.obligations.context)
        rows = member.piecewise.image if member.piecewise else ()
        self.has_cases = any(has_op(row, "if") for row in rows)
        self.first, self.second = self._point(member), self._point(member)

    def _point(self, member: Member) -> Point:
        x = Vector(self.obligations.letters.unknown() for _ in member.formula.offset)
        return Point(x, member.single(self.numbers, x), member.value(self.numbers, x))

    def belongs(self, operator: Operator, classes: Classes) -> bool:
        scopes = {cls.scope for cls, _ in classes}
        needs_continuity = "limits" in scopes or operator.has_resolvent or operator.is_function
        return (
            scopes <= {"pairs", "fixed points", "implication", "limits"}
            and (not needs_continuity or self._is_continuous())
            and self._meets(classes, fixed=False)
            and ("fixed points" not in scopes or self._meets_against_fixed_points(classes))
            and ("implication" not in scopes or self._is_pseudomonotone())
        )

    def _never(self, *tests: Test) -> bool:
        return self.reals.model(*map(self.reals.holds, tests)) is None

    def _is_continuous(self) -> bool:
        """A formula with no cases is continuous, and so is a Lipschitz map.

        In finite dimension it is then weakly continuous, uniformly so on bounded sets, and I less it is demiclosed.
        If it is monotone, it is maximal. And a continuous map that meets the lower bound of a class of functions is
        the gradient of the function.
        """
        if not self.has_cases:
            return True
        dx, du = self.first.x - self.second.x, self.first.u - self.second.u
        length = sum(map(self.numbers.absolute, dx), ZERO)
        return all(self._never(Test(">", part - length * STEEPEST)) for part in du)

    def _meets(self, classes: Classes, fixed: bool) -> bool:
        """No two points break an inequality of the classes. With `fixed`, the second is a fixed point."""
        where = self._second_is_fixed() if fixed else []
        margins = (found.margin for found in inequalities(classes, self.first, self.second, dot, fixed))
        return all(self._never(*where, Test("<", margin)) for margin in margins)

    def _second_is_fixed(self) -> list[Test]:
        return [Test("=", gap) for gap in self.second.x - self.second.u]

    def _meets_against_fixed_points(self, classes: Classes) -> bool:
        """These classes also say that there is a fixed point."""
        return not self._never(*self._second_is_fixed()) and self._meets(classes, fixed=True)

    def _is_pseudomonotone(self) -> bool:
        towards = self.second.x - self.first.x
        return self._never(Test(">=", dot(self.first.u, towards)), Test("<", dot(self.second.u, towards)))
