"""Draws values for the scalars and rules for the sequences, one name after another, that meet the assumptions."""

from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import product
from typing import NamedTuple

from lemmas.notation.printer import show
from lemmas.notation.terms import Term
from lemmas.search.stock import shapes
from lemmas.search.stock.shapes import HAIR, Rule, constant
from verify.runs.drawing.assumptions import Assumptions
from verify.runs.drawing.choices import Chooser, Rejected
from verify.runs.drawing.consequences import with_consequences
from verify.runs.drawing.formulas import Formula, Rules, reader
from verify.runs.drawing.ranges import Parameter, admitted
from verify.runs.drawing.screen import Screen


class Taste(NamedTuple):
    """Which rules a draw prefers. A `calm` one keeps clear of open ends, where runs are too slow to show much."""

    constant: bool = False
    edge: bool = False
    calm: bool = False


UNCAPPED = Formula(constant(10**300))
_SHARED_TASTES = Taste(calm=True), Taste()
_TASTES = (
    Taste(constant=True), Taste(constant=True, edge=True), Taste(), Taste(calm=True),
    Taste(edge=True), Taste(edge=True), Taste(edge=True, calm=True), Taste(edge=True, calm=True),
)  # fmt: skip
_SUMMABLE, _VANISHING = ("2", "2", "3/2", "3/2", "3"), ("1", "1", "2", "1/2", "1/2")


class RuleSpace:
    """The rules that some assumptions admit. `shared` names the parameters on which the operators depend."""

    def __init__(self, assumptions: Assumptions, shared: set[str], always_capped: bool) -> None:
        self.assumptions, self.start = assumptions, assumptions.setting.start
        self._uncapped = () if always_capped else (UNCAPPED,)
        free = [name for name in (*assumptions.scalars, *assumptions.sequences) if name not in assumptions.solved]
        self.shared = [name for name in free if name in shared]
        self.others = [name for name in free if name not in self.shared]
        order = ["", *self.shared, *self.others]
        due: dict[str, list[Term]] = {name: [] for name in order}
        for link in with_consequences(assumptions, order):
            due[max(assumptions.parameters(link), key=order.index, default="")].append(link)
        self._of_numbers = [Screen(link, self.start) for link in due[""]]
        self._parameters = {name: self._parameter(name, due[name], order) for name in free}
        # Formulas are told apart by identity, so a space keeps its own, whatever the shared cache forgets.
        self._options = cache(lambda name, *earlier: admitted(self._parameters[name], *earlier))

    def _parameter(self, name: str, conditions: list[Term], order: list[str]) -> Parameter:
        assumptions = self.assumptions
        read = {other for link in conditions for other in assumptions.parameters(link)}
        return Parameter(
            name,
            self.start,
            tuple(conditions),
            earlier=tuple(sorted(read - {name}, key=order.index)),
            mentions=tuple(link for link in assumptions.static if name in assumptions.parameters(link)),
            varies=name in assumptions.sequences,
            is_shared=name in self.shared,
            is_search_factor=name in assumptions.search_factors,
        )

    def draw_shared(self, choose: Chooser) -> Rules:
        for screen in self._of_numbers:
            if not screen.holds(reader({})):
                raise Rejected(f"{show(screen.condition)} is false")
        return self._extend(choose, {}, self.shared, choose("shared taste", _SHARED_TASTES))

    def draw_others(self, choose: Chooser, shared: Rules) -> Rules:
        rules = self._extend(choose, dict(shared), self.others, choose("taste", _TASTES))
        for name, op in self.assumptions.budgets.items():
            exponents = _SUMMABLE if op == "sum" else _VANISHING
            rules[name] = choose(name, (*(_budget(self.start, exponent) for exponent in exponents), *self._uncapped))
        return rules

    def neighbours(self, rules: Rules, choose: Chooser, tries: int) -> list[Rules]:
        """The same rules, but for one group of linked sequences, which are drawn again at the edges."""
        found = {}
        for group, _ in product(self._linked_groups(), range(tries)):
            with suppress(Rejected):
                changed = self._extend(choose, dict(rules), group, Taste(edge=True, calm=True))
                found[tuple(changed.values())] = changed
        return list(found.values())

    def _linked_groups(self) -> list[list[str]]:
        """The parameters that conditions tie together, where a sequence is among them."""
        groups: list[set[str]] = []
        for name in self.others:
            tied = [group for group in groups if group & {*self._parameters[name].earlier}]
            groups = [*(group for group in groups if group not in tied), {name}.union(*tied)]
        return [sorted(group, key=self.others.index) for group in groups if group & {*self.assumptions.sequences}]

    def _extend(self, choose: Chooser, rules: Rules, names: list[str], taste: Taste) -> Rules:
        """At most one parameter is within a hair of an end, or nothing would move."""
        hair = any(formula.shape.slowness >= HAIR for formula in rules.values())
        for name in names:
            options = self._options(name, *(rules[other] for other in self._parameters[name].earlier))
            if hair:
                options = [formula for formula in options if formula.shape.slowness < HAIR]
            if taste.calm:
                options = [formula for formula in options if not formula.shape.slowness] or options
            if taste.constant:
                options = [formula for formula in options if formula.settles] or options
            if taste.edge and not (taste.calm and name in self.assumptions.scalars):
                options = [one for one in options if one.shape.edge for _ in range(_copies(one.shape))] or options
            if not options:
                conditions = ", ".join(map(show, self._parameters[name].conditions))
                raise Rejected(f"the assumptions need {conditions}, and no such rule for {name} was found")
            rules[name] = choose(name, options)
            hair = hair or rules[name].shape.slowness >= HAIR
        return rules


def _copies(shape: Rule) -> int:
    """A shape at the very edge of a series or a ratio is drawn more often than those beside it."""
    return 4 if shape.decay and shape.weight >= 0.4 else 1


@cache
def _budget(start: int, exponent: str) -> Formula:
    return Formula(shapes.power(start, Fraction(exponent)))
