"""Draws values for the scalars and rules for the sequences, one name after another, that meet the assumptions."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache, lru_cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from lemmas.notation.printer import show
from lemmas.notation.terms import Term, at_index, has_op, number
from lemmas.search.stock import shapes
from lemmas.search.stock.edges import beginnings
from lemmas.search.stock.shapes import CLOSE, HAIR, Rule, constant, profile
from solvers.arithmetic import Array
from verify.runs.drawing.assumptions import Assumptions, solved_for, with_formulas
from verify.runs.drawing.choices import Chooser, Rejected
from verify.runs.drawing.consequences import with_consequences
from verify.runs.drawing.formulas import Formula
from verify.runs.drawing.screen import Read, Screen, indices

Rules = dict[str, Formula]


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
_SMALL = constant(Fraction(1, 40), edge=True, slowness=CLOSE)
_SUMMABLE, _VANISHING = ("2", "2", "3/2", "3/2", "3"), ("1", "1", "2", "1/2", "1/2")


def reader(rules: Rules) -> Read:
    return lambda name, n: rules[name].at(n)


class RuleSpace:
    """The rules that some assumptions admit. `shared` names the parameters on which the operators depend."""

    def __init__(self, assumptions: Assumptions, shared: set[str], always_capped: bool) -> None:
        self.assumptions, self.start = assumptions, assumptions.setting.start
        self._uncapped = () if always_capped else (UNCAPPED,)
        free = [name for name in (*assumptions.scalars, *assumptions.sequences) if name not in assumptions.solved]
        self.shared = [name for name in free if name in shared]
        self.others = [name for name in free if name not in self.shared]
        order = ["", *self.shared, *self.others]
        self._screens: dict[str, list[Screen]] = {name: [] for name in order}
        self._context: dict[str, list[str]] = {name: [] for name in order}
        for link in with_consequences(assumptions, order):
            *earlier, last = sorted(assumptions.parameters(link), key=order.index) or [""]
            self._screens[last].append(Screen(link, self.start))
            self._context[last] += [name for name in earlier if name not in self._context[last]]
        self._options = lru_cache(maxsize=2048)(self._admitted)

    def draw_shared(self, choose: Chooser) -> Rules:
        for screen in self._screens[""]:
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
            tied = [group for group in groups if group & {*self._context[name]}]
            groups = [*(group for group in groups if group not in tied), {name}.union(*tied)]
        return [sorted(group, key=self.others.index) for group in groups if group & {*self.assumptions.sequences}]

    def _extend(self, choose: Chooser, rules: Rules, names: list[str], taste: Taste) -> Rules:
        """At most one parameter is within a hair of an end, or nothing would move."""
        hair = any(formula.shape.slowness >= HAIR for formula in rules.values())
        for name in names:
            options = self._options(name, *(rules[other] for other in self._context[name]))
            if hair:
                options = [formula for formula in options if formula.shape.slowness < HAIR]
            if taste.calm:
                options = [formula for formula in options if not formula.shape.slowness] or options
            if taste.constant:
                options = [formula for formula in options if formula.settles] or options
            if taste.edge and not (taste.calm and name in self.assumptions.scalars):
                options = [one for one in options if one.shape.edge for _ in range(_copies(one.shape))] or options
            if not options:
                conditions = ", ".join(show(screen.condition) for screen in self._screens[name])
                raise Rejected(f"the assumptions need {conditions}, and no such rule for {name} was found")
            rules[name] = choose(name, options)
            hair = hair or rules[name].shape.slowness >= HAIR
        return rules

    def _admitted(self, name: str, *earlier: Formula) -> list[Formula]:
        context, found = dict(zip(self._context[name], earlier, strict=True)), []
        asked = beginnings(name, [screen.condition for screen in self._screens[name]], self.start)
        firsts = [(last, _closed(at_index(value, last), context)) for last, value in asked]
        for (low, high, forms), beginning in product(self._ranges(name, context), [None, *firsts]):
            frame = Formula(shapes.ONE, low, high, beginning)

            def read(other: str, n: Array, frame: Formula = frame, forms: tuple[Rule, ...] = forms) -> Array:
                if other != name:
                    return context[other].at(n)
                return frame.over(np.array([profile(form.term, n) for form in forms]), n)

            good = np.ones(len(forms), dtype=bool)
            for screen in self._screens[name]:
                if good.any():
                    good &= screen.holds(read)
            found += [Formula(forms[at], low, high, beginning) for at in np.flatnonzero(good)]
        if name in self.assumptions.search_factors:  # Near 1 it costs hundreds of trials, and a batch waits for all.
            n = indices(self.start)
            limit = max(1 / 2, np.quantile([formula.at(n).max() for formula in found] or [0], 1 / 4))
            return [formula for formula in found if formula.at(n).max() <= limit]
        return found

    def _ranges(self, name: str, context: Rules) -> Iterator[tuple[Term, Term, tuple[Rule, ...]]]:
        """Intervals between the values at which a condition changes, each with the shapes to try in it."""
        screens, varies = self._screens[name], name in self.assumptions.sequences
        breaks = sorted({Fraction(0)}.union(*(screen.breaks(name, reader(context)) for screen in screens)))
        forms: tuple[Rule, ...] = shapes.MODERATE
        if varies:
            decays = {other: formula.shape.decay for other, formula in context.items()}
            forms += shapes.varying(name, self.assumptions.static, self.start, decays)
        close = (*shapes.NEAR_ENDS[:2], _SMALL) if name in self.shared else (*shapes.NEAR_ENDS, *shapes.JUST_BELOW)

        def above(low: Fraction) -> tuple[Rule, ...]:
            return shapes.JUST_ABOVE if low and name not in self.shared else ()

        for low, high in pairwise(breaks):
            yield number(low), number(high), (*forms, *close, *above(low))
        unbounded = shapes.growing(self.start) if varies else ()
        for low, high in ((breaks[-1], breaks[-1] + 2), (breaks[0], breaks[0] - 2)):
            yield number(low), number(high), (*forms, _SMALL, *shapes.LARGE, *above(low), *unbounded)
        for screen in screens if varies else ():
            bound = solved_for(screen.condition, name)
            if bound is not None and has_op(bound, "n", "sequence"):
                yield from ((number(low), _closed(bound, context), (*forms, *close)) for low in breaks[:2])


def _copies(shape: Rule) -> int:
    """A shape at the very edge of a series or a ratio is drawn more often than those beside it."""
    return 4 if shape.decay and shape.weight >= 0.4 else 1


def _closed(term: Term, context: Rules) -> Term:
    return with_formulas(term, {name: formula.term for name, formula in context.items()})


@cache
def _budget(start: int, exponent: str) -> Formula:
    return Formula(shapes.power(start, Fraction(exponent)))
