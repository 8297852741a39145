"""An instance is a problem with a planted solution, rules for the parameters, and starting points."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from random import Random

import numpy as np

from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import Term
from verify.runs.drawing.assumptions import Assumptions
from verify.runs.drawing.choices import Chooser, Record, Rejected, seeded
from verify.runs.drawing.planting import Planter, Problem
from verify.runs.drawing.rules import Rules, RuleSpace
from verify.runs.margins import ANY_SHIFT, Gauge, simplest

_DIMENSIONS = (1, 2, 2, 3, 3, 3)
FREE_ITERATES = range(-3, 9)
_ATTEMPTS = 6


@dataclass(frozen=True, eq=False)
class Instance:
    """`record` holds the choices that led here, so that they can be replayed with changes."""

    problem: Problem
    rules: Rules
    record: Record

    @property
    def slowness(self) -> int:
        return max((formula.slowness for formula in self.rules.values()), default=0)


class Space:
    """All instances of a setting under some further assumptions.

    Unless `always_capped`, some rules go without their caps, and only their runs can show that they are admissible.
    """

    def __init__(
        self, setting: Setting, extra: Sequence[Term] = (), dimension: int | None = None, always_capped: bool = False
    ) -> None:
        self.setting, self.assumptions = setting, Assumptions(setting, extra)
        self._sizes = _DIMENSIONS if dimension is None else (dimension,)
        self.has_algorithm = "x" in setting.memory()
        self._planted = [c for c in self.assumptions.all if setting.reads_vectors(c) and not setting.is_asymptotic(c)]
        self._starts = [
            (name, shift)
            for name, lowest in setting.memory().items()
            for shift in range(lowest, setting.definitions[name].lead)
        ]
        if "x" not in setting.definitions:
            self._starts += [("x", shift) for shift in FREE_ITERATES]
        constants = [term for operator in setting.operators.values() for _, term in operator.classes if term]
        equations = [c for c in self._planted if c.op in ("in", "inside") or c.args[0].kind == "vector"]
        names = {name for term in (*constants, *setting.solution, *equations) for name in self._parameters(term)}
        self.rules = RuleSpace(self.assumptions, names, always_capped)
        self._gauges: dict[Term, Gauge] = {}
        self._values: dict[tuple[object, ...], Fraction] = {}

    def _parameters(self, term: Term) -> set[str]:
        """The drawn parameters on which a term depends."""
        solved, parameters = self.assumptions.solved, self.assumptions.parameters
        return {free for name in parameters(term) for free in (parameters(solved[name]) if name in solved else [name])}

    def draw(self, choose: Chooser) -> Instance:
        shared = self.rules.draw_shared(choose)
        return Instance(self._problem(choose, shared), self.rules.draw_others(choose, shared), choose.record)

    def sample(
        self, seed: int, groups: int, problems: int, rules: int, pairs: int, brisk: bool = False
    ) -> list[Instance]:
        """Each group fixes the operators' constants, draws problems and rules for them, and pairs these off.

        `brisk` pairs each problem once more, with rules that decay slowly: anchored runs then get near their limit.
        """
        random, found, failure = Random(seed), list[Instance](), Rejected("nothing was drawn")
        for _ in range(groups * _ATTEMPTS):
            try:
                found += self._group(random, problems, rules, pairs, brisk)
            except Rejected as error:
                failure = error
                continue
            if (groups := groups - 1) == 0:
                break
        if not found:
            raise failure
        return found

    def _group(self, random: Random, problem_count: int, rule_count: int, pairs: int, brisk: bool) -> list[Instance]:
        shared = self.rules.draw_shared(common := seeded(random))
        rules: list[tuple[Rules, Record]] = []
        problems, failure = [], Rejected()
        for attempt in range(2 * rule_count):
            if len(rules) == rule_count or (attempt == 2 * _ATTEMPTS and not rules):
                break
            try:
                rules.append((self.rules.draw_others(choose := seeded(random), shared), choose.record))
            except Rejected as error:
                failure = error
        for _ in range(problem_count if rules else 0):
            try:
                problems.append((self._problem(choose := seeded(random), shared), choose.record))
            except Rejected as error:
                failure = error
        if not problems:
            raise failure
        chosen = [(problems[at % len(problems)], rules[at % len(rules)]) for at in range(min(pairs, len(problems)))]
        chosen += [(random.choice(problems), rules[at % len(rules)]) for at in range(len(chosen), pairs)]
        if brisk:
            best = sorted(rules, key=lambda rule: self._sluggishness(rule[0]))[:2]
            chosen += [(problem, best[at % len(best)]) for at, problem in enumerate(problems)]
        return [Instance(problem, rule, common.record | one | other) for (problem, one), (rule, other) in chosen]

    def _sluggishness(self, rules: Rules) -> tuple[int, float]:
        late = np.array([500.0, 501.0]) + self.setting.start
        sizes = [abs(rules[name].at(late)).mean() for name in self.setting.sequences if name in rules]
        decays = [-np.log(size) for size in sizes if 0 < size < 1 / 4]
        return max((formula.slowness for formula in rules.values()), default=0), float(sum(decays))

    def _problem(self, choose: Chooser, shared: Rules) -> Problem:
        planter = Planter(self.setting, choose, lambda term: self._scalar(term, shared), choose("size", self._sizes))
        return planter.plant(self._planted, self._starts)

    def _scalar(self, term: Term, shared: Rules) -> Fraction:
        """A term of the constants, at the first n. It is exact if it is a fraction of moderate size."""
        if term.op == "number":
            return term.value
        key, setting = (term, *shared.values()), self.setting
        if key not in self._values:
            if setting.reads_vectors(term) or not self._parameters(term) <= shared.keys():
                raise Rejected(f"{show(term)} is not known before the run")
            if term not in self._gauges:
                leads = dict.fromkeys(shared, ANY_SHIFT)
                self._gauges[term] = Gauge(setting, [term], leads, given=self.assumptions.solved)
            start = np.float64(setting.start)
            value = self._gauges[term](start, lambda name, shift: shared[name].at(start + shift))[0]
            if not np.isfinite(value):
                raise Rejected(f"{show(term)} has no value")
            self._values[key] = simplest(float(value))
        return self._values[key]
