"""The formulas that one parameter may have, once those before it are drawn: the stock's shapes, over its intervals."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import pairwise, product

import numpy as np

from lemmas.notation.terms import Term, at_index, has_op, number
from lemmas.search.stock import shapes
from lemmas.search.stock.edges import beginnings
from lemmas.search.stock.shapes import CLOSE, Rule, constant, profile
from solvers.arithmetic import Array
from verify.runs.drawing.assumptions import solved_for, with_formulas
from verify.runs.drawing.formulas import Formula, Rules, reader
from verify.runs.drawing.screen import Screen, indices

_SMALL = constant(Fraction(1, 40), edge=True, slowness=CLOSE)


@dataclass(frozen=True)
class Parameter:
    """All that its formulas depend on. The claims of a file have most of their parameters in common."""

    name: str
    start: int
    conditions: tuple[Term, ...]
    """Those in which it is the last to be drawn. They also read the `earlier` names."""
    earlier: tuple[str, ...]
    mentions: tuple[Term, ...]
    """All the conditions that read it."""
    varies: bool
    is_shared: bool
    is_search_factor: bool

    @cached_property
    def screens(self) -> list[Screen]:
        return [Screen(condition, self.start) for condition in self.conditions]


@lru_cache(maxsize=2048)
def admitted(parameter: Parameter, *earlier: Formula) -> list[Formula]:
    """The formulas that seem to meet the conditions, given one for each earlier name."""
    context, found = dict(zip(parameter.earlier, earlier, strict=True)), []
    asked = beginnings(parameter.name, parameter.conditions, parameter.start)
    firsts = [(last, _closed(at_index(value, last), context)) for last, value in asked]
    for (low, high, forms), beginning in product(_ranges(parameter, context), [None, *firsts]):
        fitting = _fitting(parameter, context, Formula(shapes.ONE, low, high, beginning), forms)
        found += [Formula(form, low, high, beginning) for form in fitting]
    if parameter.is_search_factor:  # Near 1 it costs hundreds of trials, and a batch waits for all.
        n = indices(parameter.start)
        limit = max(1 / 2, np.quantile([formula.at(n).max() for formula in found] or [0], 1 / 4))
        return [formula for formula in found if formula.at(n).max() <= limit]
    return found


def _fitting(parameter: Parameter, context: Rules, frame: Formula, forms: tuple[Rule, ...]) -> list[Rule]:
    """The shapes that pass every screen, when they stand in the frame."""
    values: dict[bytes, Array] = {}

    def read(name: str, n: Array) -> Array:
        if name != parameter.name:
            return context[name].at(n)
        if (key := n.tobytes()) not in values:
            values[key] = frame.over(np.array([profile(form.term, n) for form in forms]), n)
        return values[key]

    good = np.ones(len(forms), dtype=bool)
    for screen in parameter.screens:
        if good.any():
            good &= screen.holds(read)
    return [forms[at] for at in np.flatnonzero(good)]


def _ranges(parameter: Parameter, context: Rules) -> Iterator[tuple[Term, Term, tuple[Rule, ...]]]:
    """Intervals between the values at which a condition changes, each with the shapes to try in it."""
    name, start = parameter.name, parameter.start
    breaks = sorted({Fraction(0)}.union(*(screen.breaks(name, reader(context)) for screen in parameter.screens)))
    forms: tuple[Rule, ...] = shapes.MODERATE
    if parameter.varies:
        decays = {other: formula.shape.decay for other, formula in context.items()}
        forms += shapes.varying(name, parameter.mentions, start, decays)
    close = (*shapes.NEAR_ENDS[:2], _SMALL) if parameter.is_shared else (*shapes.NEAR_ENDS, *shapes.JUST_BELOW)

    def above(low: Fraction) -> tuple[Rule, ...]:
        return shapes.JUST_ABOVE if low and not parameter.is_shared else ()

    for low, high in pairwise(breaks):
        yield number(low), number(high), (*forms, *close, *above(low))
    unbounded = shapes.growing(start) if parameter.varies else ()
    for low, high in ((breaks[-1], breaks[-1] + 2), (breaks[0], breaks[0] - 2)):
        yield number(low), number(high), (*forms, _SMALL, *shapes.LARGE, *above(low), *unbounded)
    for condition in parameter.conditions if parameter.varies else ():
        bound = solved_for(condition, name)
        if bound is not None and has_op(bound, "n", "sequence"):
            yield from ((number(low), _closed(bound, context), (*forms, *close)) for low in breaks[:2])


def _closed(term: Term, context: Rules) -> Term:
    return with_formulas(term, {name: formula.term for name, formula in context.items()})
