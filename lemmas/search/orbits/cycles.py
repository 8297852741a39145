"""Short cycles on the line, for given parameters and any operators of the classes.

On the line a class only bounds slopes. So the points at which a cycle evaluates an operator solve a problem of linear
arithmetic, and the broken line through them is in the class. Each operator passes through 0.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import combinations, pairwise
from typing import Any

import z3

from lemmas.checker.orbits.arithmetic import Arithmetic
from lemmas.checker.orbits.instance import Instance, Table, read_instance
from lemmas.checker.orbits.members import Member
from lemmas.checker.orbits.obligations import Obligations
from lemmas.checker.orbits.operator_formulas import combination
from lemmas.checker.orbits.ratios import ZERO, Ratio
from lemmas.checker.orbits.reals import Formula, Reals
from lemmas.checker.orbits.steps import Step
from lemmas.formulas.numbers import Rejected, Vector
from lemmas.meaning.classes import Operator
from lemmas.meaning.setting import Setting
from lemmas.search.stock.operators import Slopes, slopes

MAX_POINTS = 13


@dataclass(frozen=True)
class _Unknown(Member):
    """An operator of which only the `points` that were asked for are known."""

    points: list[tuple[Ratio, Ratio]] = field(default_factory=lambda: [(ZERO, ZERO)])

    def single(self, numbers: Arithmetic, x: Vector) -> Vector:
        known = next((u for at, u in self.points if at == x[0]), None)
        if known is None:
            self.points.append((x[0], known := numbers.letters.unknown()))
        return Vector([known])

    def resolve(self, numbers: Arithmetic, r: Ratio, v: Vector) -> Vector:
        u = numbers.letters.unknown()
        self.points.append((v[0] - r * u, u))
        return Vector([v[0] - r * u])

    def value(self, numbers: Arithmetic, x: Vector) -> Any:
        raise Rejected("the values of a function are not linear")


def cycle(setting: Setting, table: Table, period: int) -> Table:
    """The table with a cycle, and other operators but for sets and linear maps. Raises `Rejected` if there is none."""
    instance, obligations = read_instance(setting, table), Obligations(setting)
    free = [name for name, operator in setting.operators.items() if not (operator.is_set or operator.is_linear)]
    unknown = {name: _Unknown(replace(instance.operators[name].formula, weight=0, box=())) for name in free}
    instance = replace(instance, operators={**instance.operators, **unknown})
    steps = list(_steps(instance, obligations, period))
    if not free or any(len(member.points) > MAX_POINTS for member in unknown.values()):
        raise Rejected("no cycle is sought")
    reals, ranges = Reals(obligations.letters, obligations.context), {}
    formulas = [reals.equal(steps[0].memory(), steps[-1].memory(1))]
    formulas.append(reals.relation((steps[0].iterate(1) - steps[0].iterate(0))[0] - 1, ">="))
    for name, member in unknown.items():
        classes = tuple((cls, c and steps[0].value(c).constant) for cls, c in setting.operators[name].classes)
        if (found := slopes(classes)) is None:
            raise Rejected("the classes have no member")
        ranges[name] = found
        formulas += _within(reals, member.points, found)
    if not reals.is_linear:
        raise Rejected("the step is not linear")
    if (model := reals.model(*formulas)) is None:
        raise Rejected("there is no such cycle")

    def value(number: Ratio) -> Fraction:
        found = model.eval(reals.polynomial(number.top), model_completion=True)
        if not (number.bottom.is_one() and z3.is_rational_value(found)):
            raise Rejected("the cycle is not rational")
        return Fraction(found.as_fraction())

    operators = dict(table["operators"])
    for name, member in unknown.items():
        corners = sorted({(value(x), value(u)) for x, u in member.points})
        operators[name] = _broken_line(setting.operators[name], corners, ranges[name].low)
    orbit = {
        name: [str(value(s.state(name, window.start)[0])) for s in steps] for name, window in instance.windows.items()
    }
    return Table(dimension=1, operators=operators, set=table["set"], orbit=orbit)


def _steps(instance: Instance, obligations: Obligations, count: int) -> Iterator[Step]:
    places = [(name, shift) for name, window in instance.windows.items() for shift in window]
    states = {place: Vector([obligations.letters.unknown()]) for place in places}
    for n in range(instance.setting.start, instance.setting.start + count):
        yield (step := Step(instance, obligations, n, states, fixed=True))
        states = {(name, shift): step.state(name, shift + 1) for name, shift in places}


def _within(reals: Reals, points: list[tuple[Ratio, Ratio]], allowed: Slopes) -> Iterator[Formula]:
    """A slope is in its range if `u - low*x` and `high*x - u` rise together, or fall together."""
    if not all(part.bottom.is_one() for point in points for part in point):
        raise Rejected("the step is not linear")
    sides = [[reals.polynomial(a.top) for a in (u - x * allowed.low, x * allowed.high - u)] for x, u in points]
    for (a, b), (c, d) in combinations(sides, 2):
        yield z3.Or(z3.And(a >= c, b >= d), z3.And(a <= c, b <= d))


def _broken_line(operator: Operator, corners: list[tuple[Fraction, Fraction]], idle: Fraction) -> str:
    """The map through the corners, or the function with that derivative."""
    rises = [(v - u) / (y - x) for (x, u), (y, v) in pairwise(corners)] or [idle]
    offset = corners[0][1] - rises[0] * corners[0][0]
    bends = [
        (after - before, f"max(0, {combination([(1, 'x'), (-x, '')])})")
        for (x, _), (before, after) in zip(corners[1:], pairwise(rises), strict=False)
    ]
    if operator.is_function:
        return combination([(rises[0] / 2, "x^2"), (offset, "x"), *((bend / 2, f"{hinge}^2") for bend, hinge in bends)])
    return combination([(rises[0], "x"), (offset, ""), *bends])
