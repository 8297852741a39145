"""An instance as a run of a method: its first steps one by one, and the rest for every n."""

from dataclasses import dataclass
from functools import cached_property
from math import lcm
from typing import Any

from lemmas.checker.orbits.instance import Instance, reads_coordinates, varies
from lemmas.checker.orbits.letters import Coordinate
from lemmas.checker.orbits.membership import belongs
from lemmas.checker.orbits.obligations import Obligations
from lemmas.checker.orbits.ratios import MAX_BITS
from lemmas.checker.orbits.solutions import Solutions, Target, at_unknowns
from lemmas.checker.orbits.steps import Step, Values
from lemmas.formulas.numbers import Rejected, Vector, rational
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import index, show
from lemmas.notation.terms import Term

MAX_HEAD = 256


@dataclass(frozen=True)
class Convergence:
    """A theorem: with the setting's assumptions and these, the iterates tend to a solution, or to the nearest one.

    `anchors` has a point for each unknown.
    """

    setting: Setting
    assume: tuple[Term, ...] = ()
    anchors: tuple[Term, ...] | None = None

    @property
    def hypotheses(self) -> tuple[Term, ...]:
        found = (link for links in self.setting.assumptions.values() for link in links)
        return tuple(dict.fromkeys((*self.setting.ranges, *found, *self.assume)))

    @cached_property
    def parts(self) -> frozenset[Term]:
        """All that the theorem reads."""
        setting = self.setting
        bodies = (definition.body for definition in setting.definitions.values())
        terms = (*bodies, *self.hypotheses, *setting.solution, *(self.anchors or ()))
        return frozenset().union(*map(setting.reads, terms))


def check_classes(theorem: Convergence, instance: Instance) -> None:
    """Each operator is in its classes, on the whole space."""
    setting = instance.setting
    step = Step(instance, Obligations(setting), setting.start)
    for condition in setting.ranges:
        if not varies(setting, condition) and step.truth(condition) is False:
            raise Rejected(f"{show(condition)} fails, and an operator's class needs it")
    for name, operator in setting.operators.items():
        values = [step.value(constant).constant if constant else 0 for _, constant in operator.classes]
        if None in values or any(constant and varies(setting, constant) for _, constant in operator.classes):
            raise Rejected(f"a constant of the class of {name} is not a fixed rational number")
        classes = [(cls, rational(value)) for (cls, _), value in zip(operator.classes, values, strict=True)]
        if not belongs(instance.operators[name], operator, classes):
            names = (f"{cls.name}({value})" if cls.takes_constant else cls.name for cls, value in classes)
            raise Rejected(f"{name} is not {' and '.join(names)}")
    for part in theorem.parts:
        if part.op == "subgrad" and instance.operators[part.name].has_domain:
            raise Rejected(f"{part.name} is not finite everywhere, as the use of subgrad assumes")


class Run:
    """The first `head` steps are exact numbers. From `first` on, `steps` has one for each class of indices.

    Where there is only one solution, the unknowns stand for it. Otherwise they stay unknown.
    """

    def __init__(self, theorem: Convergence, instance: Instance, head: int = 0) -> None:
        if not 0 <= head <= MAX_HEAD:
            raise Rejected(f"at most {MAX_HEAD} first steps are taken one by one")
        check_classes(theorem, instance)
        self.theorem, self.instance, self.setting = theorem, instance, instance.setting
        self.head, self.first = head, self.setting.start + head
        self.obligations = Obligations(self.setting, lcm(2, *map(len, instance.orbit.values())))
        self.letters = self.obligations.letters
        self._plain = Step(instance, self.obligations, self.setting.start, fixed=True)
        self._exact: list[Step] = []
        self._open: list[Term] = []
        self._z: Values = {}
        needs_unknowns = self.reads_unknowns(*self.setting.steps, *theorem.hypotheses)
        if instance.solution and needs_unknowns and self.target.is_only_solution:
            self._z = at_unknowns(instance, self.target.point)
        self.steps = self.steps_from(self.first)

    def reads_unknowns(self, *terms: Term) -> bool:
        parts = (part for term in terms for part in self.setting.reads(term))
        return any(part.op == "vector" and part.name in self.setting.unknowns for part in parts)

    @cached_property
    def solutions(self) -> Solutions:
        return Solutions(self.instance, self.obligations, self._at)

    @cached_property
    def target(self) -> Target:
        if self.instance.solution is None:
            raise Rejected("no solution is named")
        return Target(self.solutions, self.theorem.anchors, self._plain.point(self.instance.solution))

    @property
    def window(self) -> range:
        """The shifts of the iterates from which a step starts."""
        return range(max(self.instance.windows[name].start for name in self.setting.unknowns.values()), 1)

    @property
    def is_explicit(self) -> bool:
        """Whether the iterates have formulas."""
        return all(name in self.instance.orbit for name in self.setting.unknowns.values())

    def name(self, shift: int = 0) -> str:
        """`x[n]`, or with several unknowns `(x[n], y[n])`."""
        return str(Vector(f"{name}[{index(shift)}]" for name in self.setting.unknowns.values()))

    def steps_from(self, first: int) -> dict[int, Step]:
        """The steps at `first` and all later indices, by class."""
        firsts = range(first, first + self.obligations.period)
        return {at: Step(self.instance, self.obligations, at, self._z, at=self._at) for at in firsts}

    def exact(self, n: int) -> Step:
        """The step at one index, computed from the start."""
        start = self.setting.start
        if not start <= n <= start + 4 * MAX_HEAD:
            raise Rejected(f"the index {n} is out of reach")
        while len(self._exact) <= n - start:
            values = {**self._z, **self._next_values()}
            self._exact.append(Step(self.instance, self.obligations, start + len(self._exact), values, True, self._at))
        return self._exact[n - start]

    def _next_values(self) -> Values:
        values = {}
        for name, points in self.instance.start.items():
            for shift, point in zip(self.instance.windows[name], points, strict=True):
                if self._exact:
                    values[name, shift] = self._exact[-1].state(name, shift + 1)
                else:
                    values[name, shift] = self._plain.point(point)
        if any(part.bits > MAX_BITS for point in values.values() for part in point):
            raise Rejected("the numbers of the first steps grow too large")
        return values

    def _at(self, term: Term) -> Any:
        """A term at a fixed index. One of a state is read from the earliest step that has it."""
        name, start = term.args[0].name, self.setting.start
        window = self.instance.windows.get(name)
        n = term.shift if window is None else max(start, term.shift - window.stop + 1)
        if term in self._open or n < start or (window is not None and term.shift - n < window.start):
            raise Rejected(f"{show(term)} is read before it has a value")
        self._open.append(term)
        try:
            if self._is_formula_of_n(name):
                step = Step(self.instance, self.obligations, n, None, True, self._at)
            else:
                step = self.exact(n)
            return step.value(Term(term.args[0].op, term.kind, name=name, shift=term.shift - n))
        finally:
            self._open.pop()

    def _is_formula_of_n(self, name: str) -> bool:
        """Whether a name can be evaluated without the steps. Its iterates would pass for those at the current n."""
        instance = self.instance
        if name in instance.vectors:
            return not reads_coordinates(instance.vectors[name])
        if name not in instance.rules:
            return False
        parts = self.setting.reads(instance.rules[name])
        return all(self._is_formula_of_n(part.name) for part in parts if part.op in ("defined", "sequence"))

    def unknowns(self) -> list[int]:
        """The letters of the coordinates from which a step starts, where the instance has no formula for them."""
        return [letter for coordinate in self.steps[self.first].memory() for letter in coordinate.letters]

    def coordinates(self) -> list[Coordinate]:
        """What each of the `unknowns` stands for."""
        return [key for at in self.unknowns() if isinstance(key := self.letters.keys[at], Coordinate)]

    def check_steps(self) -> None:
        """Each step has a value, and maps the formulas of `orbit` at n to those at n + 1."""
        instance, definitions = self.instance, self.setting.definitions
        for step in (*map(self.exact, range(self.setting.start, self.first)), *self.steps.values()):
            step.memory(1)
            step.point(tuple(instance.rules.values()))
            for name in instance.vectors:
                step.given_vector(name)
            for name in (name for name, definition in definitions.items() if definition.body.op == "backtrack"):
                step.state(name, definitions[name].lead)
            for name in instance.orbit:
                lead = instance.windows[name].stop
                for gap in step.state(name, lead) - step.stated(name, lead):
                    step.require(gap, "=", f"the method's next {name} less the orbit's")
