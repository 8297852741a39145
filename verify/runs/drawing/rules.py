"""Draws values for the scalars and rules for the sequences, one name after another, that meet the assumptions."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

import numpy as np

from lemmas.notation.printer import show
from lemmas.notation.terms import Term, rewritten, shifted, walk
from solvers.arithmetic import Array
from verify.runs.drawing import shapes
from verify.runs.drawing.assumptions import Assumptions, isolated
from verify.runs.drawing.choices import Chooser, Rejected
from verify.runs.drawing.consequences import with_consequences
from verify.runs.drawing.screen import Screen, indices
from verify.runs.drawing.shapes import Formula, constant, stretched
from verify.runs.margins import ANY_SHIFT, Gauge

Rules = dict[str, Formula]

_UNBOUNDED = constant(10**300)


class RuleSpace:
    """The rules that an assumption set admits. `shared` names the parameters on which the operators depend."""

    def __init__(self, assumptions: Assumptions, shared: set[str], always_capped: bool) -> None:
        self.assumptions, self.setting = assumptions, assumptions.setting
        self._uncapped = () if always_capped else (_UNBOUNDED,)
        free = [name for name in (*self.setting.scalars, *self.setting.sequences) if name not in assumptions.solved]
        self.shared = [name for name in free if name in shared]
        self.others = [name for name in free if name not in self.shared]
        order = ["", *self.shared, *self.others]
        self._screens: dict[str, list[Screen]] = {name: [] for name in order}
        self._context: dict[str, list[str]] = {name: [] for name in order}
        for link in with_consequences(assumptions, order):
            *earlier, last = sorted(assumptions.parameters(link), key=order.index) or [""]
            self._screens[last].append(Screen(self.setting, link))
            self._context[last] += [name for name in earlier if name not in self._context[last]]
        self._options: dict[tuple[object, ...], tuple[list[Formula], ...]] = {}
        self._n = indices(self.setting.start)

    def draw_shared(self, choose: Chooser) -> Rules:
        for screen in self._screens[""]:
            if not screen.holds(lambda *_: 0):
                raise Rejected(f"{show(screen.condition)} is false")
        return self._extend(choose, {}, self.shared, edges=False)

    def draw_others(self, choose: Chooser, shared: Rules) -> Rules:
        rules = self._extend(choose, dict(shared), self.others, choose("edges", (False, True)))
        start = self.setting.start
        for name, op in self.assumptions.budgets.items():
            exponents = ("2", "2", "3/2", "3/2", "3") if op == "sum" else ("1", "1", "2", "1/2", "1/2")
            rules[name] = choose(name, (*(_budget(start, exponent) for exponent in exponents), *self._uncapped))
        return rules

    def _extend(self, choose: Chooser, rules: Rules, names: list[str], edges: bool) -> Rules:
        hair = False
        for name in names:
            key = name, *(rules[other] for other in self._context[name])
            if key not in self._options:
                found = self._admitted(name, {other: rules[other] for other in self._context[name]})
                calm = [formula for formula in found if formula.slowness < shapes.HAIR]
                self._options[key] = found, calm, [f for f in found if f.edge], [f for f in calm if f.edge]
            lists = self._options[key]
            options = (lists[2 + hair] if edges else []) or lists[hair]
            if not options:
                conditions = ", ".join(show(screen.condition) for screen in self._screens[name])
                raise Rejected(f"the assumptions need {conditions}, and no such rule for {name} was found")
            rules[name] = choose(name, options)
            hair = hair or rules[name].slowness >= shapes.HAIR
        return rules

    def _admitted(self, name: str, context: Rules) -> list[Formula]:
        found: list[Formula] = []
        for low, high, forms in self._ranges(name, context):

            def read(
                other: str, shift: int, low: Formula = low, high: Formula = high, forms: tuple[Formula, ...] = forms
            ) -> Array:
                n = self._n + shift
                if other != name:
                    return context[other].at(n)
                return low.at(n) + (high.at(n) - low.at(n)) * _profiles(forms, self.setting.start, shift)

            good = np.ones(len(forms), dtype=bool)
            for screen in self._screens[name]:
                if good.any():
                    good &= screen.holds(read)
            found += [stretched(forms[at], low, high) for at in np.flatnonzero(good)]
        return found

    def _ranges(self, name: str, context: Rules) -> Iterator[tuple[Formula, Formula, tuple[Formula, ...]]]:
        """Intervals between the values at which a condition changes, each with the shapes to try in it."""
        screens, start, varies = self._screens[name], self.setting.start, name in self.setting.sequences
        with np.errstate(all="ignore"):
            breaks = sorted({Fraction(0)}.union(*(s.breaks(name, lambda o, n: context[o].at(n)) for s in screens)))
        forms: tuple[Formula, ...] = shapes.MODERATE + (shapes.varying(start) if varies else ())
        close = shapes.NEAR_ENDS[:2] if name in self.shared else (*shapes.NEAR_ENDS, *shapes.JUST_BELOW)
        above = () if name in self.shared else shapes.JUST_ABOVE
        for low, high in pairwise(breaks):
            yield constant(low), constant(high), forms + close + above * bool(low)
        for low, high in ((breaks[-1], breaks[-1] + 2), (breaks[0], breaks[0] - 2)):
            outward = (shapes.NEAR_ENDS[0], shapes.LARGE, *above * bool(low), *shapes.growing(start) * varies)
            yield constant(low), constant(high), forms + outward
        for screen in screens if varies else ():
            bound = isolated(screen.condition, name)
            if bound is not None and any(part.op in ("n", "sequence") for part in walk(bound)):
                moving = self._formula(bound, context)
                for low in breaks[:2]:
                    yield constant(low), moving, forms + close

    def _formula(self, term: Term, context: Mapping[str, Formula]) -> Formula:
        gauge = Gauge(self.setting, [term], dict.fromkeys(context, ANY_SHIFT))
        closed = rewritten(term, lambda p: shifted(context[p.name].term(self.setting), p.shift) if p.name else None)
        return Formula(show(closed), lambda n: gauge(n, lambda name, shift: context[name].at(n + shift))[0])


@lru_cache(maxsize=256)
def _profiles(forms: tuple[Formula, ...], start: int, shift: int) -> Array:
    return np.array([form.at(indices(start) + shift) for form in forms])


_budget = lru_cache(maxsize=32)(shapes.power)
