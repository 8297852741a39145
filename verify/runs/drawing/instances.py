"""An instance is a problem with a planted solution, rules for the parameters, and starting points."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from random import Random
from typing import NamedTuple

import numpy as np

from lemmas.meaning.indices import Conditions, conditions
from lemmas.meaning.rewriting import written_in
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import Term
from verify.runs.drawing.assumptions import Assumptions
from verify.runs.drawing.choices import Chooser, Record, Rejected, seeded
from verify.runs.drawing.formulas import Rules, reader, simplest
from verify.runs.drawing.planting import Planter, Problem
from verify.runs.drawing.rules import RuleSpace
from verify.runs.drawing.screen import floats

NARROW, WIDE = (1, 2, 2, 3, 3, 3), (4, 6, 9, 20)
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
        return max((formula.shape.slowness for formula in self.rules.values()), default=0)


class Plan(NamedTuple):
    """Each of the `groups` fixes the operators' constants, draws `problems` and `rules` for them, and makes `pairs`."""

    groups: int
    problems: int
    rules: int
    pairs: int
    sizes: Sequence[int] = NARROW
    brisk: bool = False
    """Pairs each problem once more, with rules that decay slowly: anchored runs then get near their limit."""


class Space:
    """All instances of a setting that meet some conditions, by default its own.

    Unless `always_capped`, some rules go without their caps, and only their runs can show that they are admissible.
    """

    def __init__(self, setting: Setting, assumed: Conditions | None = None, always_capped: bool = False) -> None:
        self.setting, self.assumptions = setting, Assumptions(setting, assumed or conditions(setting))
        self.iterates = tuple(setting.unknowns.values())
        self.has_algorithm = self.iterates[0] in setting.memory()
        self._starts = setting.first_values("vector")
        if self.iterates[0] not in setting.definitions:
            self._starts += [("x", shift) for shift in FREE_ITERATES]
        centres = self.assumptions.unnamed.centres.values()
        self._starts += [(c.name, 0) for c in centres if c.op == "vector" and c.name not in setting.vectors]
        constants = [term for operator in setting.operators.values() for _, term in operator.classes if term]
        equations = [c for c in self.assumptions.aims if c.op in ("in", "inside") or c.args[0].kind == "vector"]
        names = {name for term in (*constants, *setting.solution, *equations) for name in self._parameters(term)}
        self.rules = RuleSpace(self.assumptions, names, always_capped)
        self._values: dict[tuple[object, ...], Fraction] = {}

    def _parameters(self, term: Term) -> set[str]:
        """The drawn parameters on which a term depends."""
        solved, parameters = self.assumptions.solved, self.assumptions.parameters
        return {free for name in parameters(term) for free in (parameters(solved[name]) if name in solved else [name])}

    def draw(self, choose: Chooser, sizes: Sequence[int] = NARROW) -> Instance:
        shared = self.rules.draw_shared(choose)
        return Instance(self._problem(choose, shared, sizes), self.rules.draw_others(choose, shared), choose.record)

    def sample(self, seed: int, plan: Plan) -> list[Instance]:
        random, found, failure, groups = Random(seed), list[Instance](), Rejected("nothing was drawn"), 0
        for _ in range(plan.groups * _ATTEMPTS):
            try:
                found += self._group(random, plan)
            except Rejected as error:
                failure = error
                continue
            if (groups := groups + 1) == plan.groups:
                break
        if not found:
            raise failure
        return found

    def _group(self, random: Random, plan: Plan) -> list[Instance]:
        shared = self.rules.draw_shared(common := seeded(random))
        rules = self._different_rules(random, shared, plan.rules)
        problems = self.problems(random, shared, max(plan.problems, plan.pairs // len(rules)), plan.sizes)
        partners = problems[: plan.pairs] + [random.choice(problems) for _ in range(len(problems), plan.pairs)]
        chosen = [(problem, rules[at % len(rules)]) for at, problem in enumerate(partners)]
        if plan.brisk:
            best = sorted(rules, key=lambda rule: self._sluggishness(rule[0]))[:2]
            chosen += [(problem, best[at % len(best)]) for at, problem in enumerate(problems)]
        different = {}
        for (problem, one), (rule, other) in chosen:
            different[problem, *rule.values()] = Instance(problem, rule, common.record | one | other)
        return list(different.values())

    def _different_rules(self, random: Random, shared: Rules, count: int) -> list[tuple[Rules, Record]]:
        """Raises `Rejected` if the first few draws all fail."""
        found = []
        for attempt in range(2 * count + _ATTEMPTS):
            try:
                found.append((self.rules.draw_others(choose := seeded(random), shared), choose.record))
            except Rejected:
                if not found and attempt + 1 in (2 * _ATTEMPTS, 2 * count + _ATTEMPTS):
                    raise
            if len(found) == count:
                break
        return list({tuple(rules.values()): (rules, record) for rules, record in found}.values())

    def problems(self, random: Random, shared: Rules, count: int, sizes: Sequence[int]) -> list[tuple[Problem, Record]]:
        """Those of so many draws that succeed. Raises `Rejected` if none does."""
        found = []
        for attempt in range(count):
            try:
                found.append((self._problem(choose := seeded(random), shared, sizes), choose.record))
            except Rejected:
                if not found and attempt + 1 == count:
                    raise
        return found

    def _sluggishness(self, rules: Rules) -> tuple[int, float]:
        late = np.array([500.0, 501.0]) + self.setting.start
        sizes = [abs(rules[name].at(late)).mean() for name in self.setting.sequences if name in rules]
        decays = [-np.log(size) for size in sizes if 0 < size < 1 / 4]
        return max((formula.shape.slowness for formula in rules.values()), default=0), float(sum(decays))

    def _problem(self, choose: Chooser, shared: Rules, sizes: Sequence[int]) -> Problem:
        planter = Planter(self.setting, choose, lambda term: self._scalar(term, shared), choose("size", sizes))
        return planter.plant(self.assumptions.aims, self._starts)

    def _scalar(self, term: Term, shared: Rules) -> Fraction:
        """A term of the constants, at the first n. It is exact if it is a fraction of moderate size."""
        if term.op == "number":
            return term.value
        key, assumptions = (term, *shared.values()), self.assumptions
        if key not in self._values:
            formula = written_in(self.setting, assumptions.written_out(term), assumptions.solved)
            if assumptions.needs_run(formula) or self.setting.is_asymptotic(term) or self._parameters(term) - {*shared}:
                raise Rejected(f"{show(term)} is not known before the run")
            value = np.ravel(floats(np.array([float(self.setting.start)]), reader(shared)).value(formula))[0]
            if not np.isfinite(value):
                raise Rejected(f"{show(term)} has no value")
            self._values[key] = simplest(float(value))
        return self._values[key]


@lru_cache(maxsize=8)
def space_of(setting: Setting, assumed: Conditions, always_capped: bool) -> Space:
    return Space(setting, assumed, always_capped)
