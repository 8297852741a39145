"""An instance on trial: its steps for every n, its stated limit, and the check of every hypothesis."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from lemmas.checker.orbits.instance import Instance, varies
from lemmas.checker.orbits.obligations import Ledger
from lemmas.checker.orbits.ratios import Ratio
from lemmas.checker.orbits.solutions import Solutions, Target
from lemmas.checker.orbits.steps import Step, Values
from lemmas.formulas import decide
from lemmas.formulas.numbers import Rejected, Vector, rational
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import ASYMPTOTICS, Term, walk

Z = Term("vector", "vector", name="z")


@dataclass(frozen=True)
class Convergence:
    """A theorem: with the setting's assumptions and these, `x` tends to a solution, or to the one nearest `anchor`."""

    setting: Setting
    assume: tuple[Term, ...] = ()
    anchor: Term | None = None

    @property
    def hypotheses(self) -> tuple[Term, ...]:
        found = (link for links in self.setting.assumptions.values() for link in links)
        return tuple(dict.fromkeys((*self.setting.ranges, *found, *self.assume)))


def check_classes(instance: Instance) -> None:
    """Each operator is in its classes, on the whole space."""
    setting = instance.setting
    step = Step(instance, Ledger(instance), setting.start)
    for condition in setting.ranges:
        if step.truth(condition) is False:
            raise Rejected(f"{show(condition)} fails, and an operator's class needs it")
    for name, operator in setting.operators.items():
        values = [step.value(constant).constant if constant else 0 for _, constant in operator.classes]
        if None in values or any(constant and varies(setting, constant) for _, constant in operator.classes):
            raise Rejected(f"a constant of the class of {name} is not a fixed rational number")
        classes = [(cls, rational(value)) for (cls, _), value in zip(operator.classes, values, strict=True)]
        if not instance.operators[name].belongs(operator, classes):
            names = (cls.name + f"({value})" * bool(cls.range) for cls, value in classes)
            raise Rejected(f"{name} is not {' and '.join(names)}")


class Trial:
    """Where there is only one solution, `z` stands for it. Otherwise `z` is unknown."""

    def __init__(self, theorem: Convergence, instance: Instance) -> None:
        check_classes(instance)
        self.theorem, self.instance, self.setting = theorem, instance, instance.setting
        self.ledger = Ledger(instance)
        self.letters = self.ledger.letters
        self._plain = Step(instance, self.ledger, self.setting.start)
        bodies = (self.setting.definitions[name].body for name in self.ledger.windows)
        reads_z = any(Z in self.setting.reads(term) for term in (*bodies, *theorem.hypotheses))
        self._z: Values = {("z", 0): self.target.point} if reads_z and self.target.is_only_solution else {}
        self.steps = {first: self.step_from(first) for first in self.ledger.classes}

    @cached_property
    def solutions(self) -> Solutions:
        return Solutions(self.instance, self.ledger)

    @cached_property
    def target(self) -> Target:
        if self.instance.solution is None:
            raise Rejected("no solution is named")
        return Target(self.solutions, self.theorem.anchor, self._plain.point(self.instance.solution))

    def step_from(self, first: int) -> Step:
        """The step at `first`, and at every later index of its class."""
        return Step(self.instance, self.ledger, first, self._z)

    def run(self) -> Iterator[Step]:
        """The exact steps at n = start, start + 1, and so on."""
        first, windows = self.setting.start, self.ledger.windows
        values = {
            (name, shift): self._plain.point(point)
            for name, points in self.instance.start.items()
            for shift, point in zip(windows[name], points, strict=True)
        }
        while True:
            yield (step := Step(self.instance, self.ledger, first, {**self._z, **values}, fixed=True))
            first, values = first + 1, {(name, shift): step.state(name, shift + 1) for name, shift in values}

    def unknowns(self) -> list[int]:
        """The letters of the coordinates from which a step starts, where the instance has no formula for them."""
        step, windows = self.steps[self.setting.start], self.ledger.windows
        points = (step.state(name, shift) for name in self.instance.start for shift in windows[name])
        return [letter for point in points for coordinate in point for letter in coordinate.letters]

    def advance(self, step: Step) -> Vector:
        """The newest coordinates of the states that have no formula."""
        windows = self.ledger.windows
        return Vector(part for name in self.instance.start for part in step.state(name, windows[name].stop))

    def check_steps(self) -> None:
        """Each step exists, and maps the formulas of `orbit` at n to those at n + 1."""
        for first, step in self.steps.items():
            self.advance(step)
            for rule in self.instance.rules.values():
                step.value(rule)
            for name in self.instance.orbit:
                lead = self.ledger.windows[name].stop
                for gap in step.state(name, lead) - step.stated(name, lead):
                    self.ledger.require(gap, "=", first, f"the method's next {name} less the orbit's")

    def check_hypotheses(self) -> None:
        for condition in self.theorem.hypotheses:
            try:
                holds, cause = self._holds(condition), ""
            except Rejected as error:
                holds, cause = False, f": {error}"
            # `decide` may prove it whatever the iterates do.
            if holds or (decision := decide(self.setting, condition, self.instance.rules)).verdict == "proved":
                continue
            fault = f"fails: {decision.reason}" if decision.verdict == "refuted" else f"was not proved{cause}"
            raise Rejected(f"the assumption {show(condition)} {fault}")

    def _holds(self, condition: Term) -> bool:
        if self.setting.is_asymptotic(condition):
            return self.ledger.proves(self._closed(condition))
        if any(part.op == "in" for part in walk(condition)):
            if Z in self.setting.reads(condition) and not self.target.is_only_solution:
                raise Rejected("it reads z, and there are several solutions")
            return self.solutions.model(self.solutions.holds([condition], self.target.point)) is not None
        for first, step in self.steps.items():
            truth = step.truth(condition)
            if truth is None:
                raise Rejected("it depends on z, or on iterates for which there is no formula")
            if truth is False or (truth is not True and not self.ledger.proves(self.ledger.on_class(truth, first))):
                return False
        return True

    def _closed(self, term: Term) -> Term:
        """A term with asymptotics, with everything under and beside them as formulas of n."""
        if term.kind not in ("scalar", "condition") or term.op == "inside":
            raise Rejected("it mixes limits with vectors")
        if term.kind == "condition" or any(part.op in (*ASYMPTOTICS, "oo") for part in self.setting.reads(term)):
            if term.op == "defined":
                return self._closed(self.setting.body(term) or term)
            return replace(term, args=tuple(map(self._closed, term.args)))
        values: dict[int, Ratio] = {first: step.value(term) for first, step in self.steps.items()}
        return self.ledger.merged(values)
