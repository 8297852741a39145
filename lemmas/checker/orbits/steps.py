"""One step of a method on an instance, for all n of a class at once."""

from collections.abc import Callable, Mapping
from typing import Any

from lemmas.checker.orbits.arithmetic import Arithmetic
from lemmas.checker.orbits.branches import unbranched
from lemmas.checker.orbits.instance import Instance, Point, reads_coordinates
from lemmas.checker.orbits.letters import Coordinate, Test, Truth
from lemmas.checker.orbits.members import at_point
from lemmas.checker.orbits.obligations import Obligations
from lemmas.checker.orbits.ratios import ONE, ZERO, Ratio
from lemmas.formulas.numbers import Rejected, Vector, dot
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, shifted

Values = Mapping[tuple[str, int], Any]
MAX_TRIALS = 16
MAX_AHEAD = 16


def _no_fixed_terms(term: Term) -> Any:
    raise Rejected(f"{show(term)} cannot be read here")


class Step(Arithmetic):
    """The terms of the setting at the indices of a class, or if `fixed`, at `first` alone.

    An iterate that neither `given` nor the instance's `orbit` provides is unknown. `at` gives terms such as `t[1]`.
    """

    def __init__(
        self,
        instance: Instance,
        obligations: Obligations,
        first: int,
        given: Values | None = None,
        fixed: bool = False,
        at: Callable[[Term], Any] = _no_fixed_terms,
    ) -> None:
        super().__init__(obligations, first, Ratio.of(first) if fixed else Ratio.letter(0))
        self.instance, self.given, self._at = instance, given or {}, at
        self._trial = ZERO
        self._open: set[Term] = set()

    def state(self, name: str, shift: int) -> Vector:
        """The coordinates of a state."""
        found = self.value(Term("defined", self.setting.definitions[name].body.kind, name=name, shift=shift))
        return found if isinstance(found, Vector) else Vector([found])

    def iterate(self, shift: int) -> Vector:
        """The coordinates of the states that should tend to the unknowns."""
        return Vector(part for name in self.setting.unknowns.values() for part in self.state(name, shift))

    def memory(self, shift: int = 0) -> Vector:
        """The coordinates from which the step at `n + shift` starts, of the states that have no formula."""
        windows = self.instance.windows
        return Vector(a for name in self.instance.start for k in windows[name] for a in self.state(name, k + shift))

    def point(self, point: Point, shift: int = 0) -> Vector:
        return Vector(self.value(shifted(term, shift)) for term in point)

    def given_vector(self, name: str, shift: int = 0) -> Vector:
        """A fixed vector, or a term of a sequence of vectors. That may read the iterate with the same index."""
        point = self.instance.vectors[name]
        if not reads_coordinates(point):
            return self.point(point, shift)
        iterate = self.state(next(iter(self.setting.unknowns.values())), shift)
        return Vector(map(at_point(self, iterate, shift).value, point))

    def stated(self, name: str, shift: int) -> Vector:
        """What the instance's `orbit` says that a state is."""
        cycle, lowest = self.instance.orbit[name], self.setting.start + self.instance.windows[name].start
        return self.point(cycle[(self.first + shift - lowest) % len(cycle)], shift)

    def define(self, term: Term, body: Term) -> Any:
        """A name is computed once, so it must have a value whichever branch reads it."""
        if term in self._open or term.shift > MAX_AHEAD:
            raise Rejected(f"{term.name} rests on its own value, through a formula under 'set'")
        self._open.add(term)
        try:
            with self.guarded():
                found = self.value(body)
        finally:
            self._open.remove(term)
        if not self.setting.definitions[term.name].is_state:
            return found
        parts = unbranched(self.obligations, self.first, found if isinstance(found, Vector) else Vector([found]))
        return parts if isinstance(found, Vector) else parts[0]

    def leaf(self, term: Term) -> Any:
        instance, key = self.instance, (term.name, term.shift)
        size = instance.dimension if term.kind == "vector" else 1
        if term.op == "at":
            return self._at(term)
        if term.op == "trial":
            return self._trial
        if term.op == "zero":
            return Vector([ZERO] * size)
        if not term.name:
            return super().leaf(term)
        if term.name in instance.rules:
            if key not in self.named:
                with self.guarded():
                    self.named[key] = self.value(shifted(instance.rules[term.name], term.shift))
            return self.named[key]
        with self.guarded():
            if key in self.given:
                found = self.given[key]
            elif term.name in instance.vectors:
                found = self.given_vector(*key)
            elif term.name in instance.windows and term.shift < instance.windows[term.name].start:
                raise Rejected(f"{show(term)} has no value at the start")
            elif term.name in instance.orbit and term.shift in instance.windows[term.name]:
                found = self.stated(*key)
            else:
                found = Vector(self.letters.letter(Coordinate(*key, at)) for at in range(size))
        return found if term.kind == "vector" else found[0]

    def truth(self, condition: Term) -> Truth:
        if condition.op != "inside":
            return super().truth(condition)
        point = self.value(condition.args[0])
        return self.compare(point - self.instance.operators[condition.name].project(self, point), "=")

    def primitive(self, term: Term) -> Any:
        match term.op:
            case "subgrad":
                return self.instance.operators[term.name].subgradient(self, self.value(term.args[0]))
            case "project":
                return self._onto_halfspace(show(term), *map(self.value, term.args))
            case "backtrack":
                return self._backtrack(*term.args)
        return super().primitive(term)

    def call(self, term: Term) -> Any:
        member, point = self.instance.operators[term.name], self.value(term.args[-1])
        if term.op == "P":
            return member.project(self, point)
        if term.op in ("J", "prox"):
            return self._resolvent(term, self.value(term.args[0]), point)
        if term.op == "value":
            for gap in point - member.project(self, point):
                self.require(gap, "=", f"the distance from the domain in {show(term)}")
            return member.value(self, point)
        return member.formula.adjoint(point) if term.op == "adj" else member.single(self, point)

    def _resolvent(self, term: Term, r: Ratio, point: Vector) -> Vector:
        """It is the identity at `r = 0`. The prox of a function that need not be convex needs `r*m < 1`."""
        operator, member = self.setting.operators[term.name], self.instance.operators[term.name]
        if not r:
            return point
        if not (operator.has_resolvent or operator.is_function or operator.is_set):
            raise Rejected(f"{term.name} need not have a resolvent")
        self.require(r, ">" if member.has_domain else ">=", f"the parameter of {show(term)}")
        if operator.concavity is not None:
            self.require(ONE - r * self.value(operator.concavity), ">", f"1 - r*m in {show(term)}")
        return member.resolve(self, r, point)

    def _onto_halfspace(self, what: str, normal: Vector, base: Vector, level: Ratio, v: Vector) -> Any:
        """A point outside moves along the normal. If that is 0, the half-space is empty and there is no value."""
        excess = level + dot(normal, v - base)

        def moved() -> Any:
            return v - normal * (excess / self.require(dot(normal, normal), "!=", f"the squared normal in {what}"))

        return self.branch(self.compare(excess, ">"), moved, lambda: v)

    def _backtrack(self, first: Term, factor: Term, condition: Term) -> Any:
        """The search must be shown to end within a few trials, wherever the iterates are."""
        ratio = self.require(self.value(factor), ">", "the factor of a search")
        self.require(ONE - ratio, ">", "1 less the factor of a search")

        def from_trial(trial: Ratio, left: int) -> Any:
            if not left:
                raise Rejected(f"a search was not shown to end within {MAX_TRIALS} trials")
            outer, self._trial = self._trial, trial
            truth = self.truth(condition)
            self._trial = outer
            if isinstance(truth, Test) and self.obligations.shows(truth, self.first, self.guards, quick=True):
                return trial
            return self.branch(truth, lambda: trial, lambda: from_trial(trial * ratio, left - 1))

        return from_trial(self.require(self.value(first), ">", "the first trial of a search"), MAX_TRIALS)
