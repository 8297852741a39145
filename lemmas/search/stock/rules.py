"""The formulas worth a try for one parameter, given the conditions on it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise

from lemmas.meaning.rewriting import written_in
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import Term, has_op, number, plus, times
from lemmas.search.isolation import numbers_in
from lemmas.search.stock import shapes
from lemmas.search.stock.edges import beginnings, bounds, reads
from lemmas.search.stock.shapes import Rule, constant, delayed, stretched, written

__all__ = ["Rule", "options"]

_MAX_BOUNDS = 4
# Each with its weight.
_CONSTANTS = {"2": 3, "3/2": 1, "3": 0.7, "-1": 0.7, "4": 0.5, "-1/2": 0.3, "10": 0.2, "1/100": 0.1, "1000": 0.01}
_SHARES = {"1": 2.5, "1/2": 0.7, "9/10": 1, "99/100": 0.4, "3/2": 0.3, "3/5": 0.4, "5/3": 0.4, "499/500": 0.1}
# j counts from 1, k from 2 and l from 3.
_SEQUENCES = {
    "1/(2k)": 0.4, "1/(2k^2)": 0.4, "1 + 1/k": 0.3, "1 + 1/k^2": 0.2, "1/(100k^2)": 0.1, "if(even(n), 3/2, -1)": 0.1,
    "(-1)^n": 0.08, "(-1)^n/k": 0.05, "-1/k": 0.05, "-j": 0.04, "log(k)": 0.04, "(-1)^n/sqrt(k)": 0.03, "2^j": 0.03,
    "if(even(n), 1 + 1/j, 0)": 0.02, "1/(k*log(l))": 0.02, "1/log(l)": 0.02, "(2 + sin(log(j)))/4": 0.02,
    "log(log(l))": 0.01, "1/k^1.5": 0.01, "if(even(n), j, 0)": 0.01, "(-1)^n*j": 0.01, "1/k^0.1": 0.01,
    "1/(k*log(l)^2)": 0.01, "-log(k)": 0.01, "1/k^1.01": 0.01, "1/(sqrt(k)*log(l))": 0.01,
    "(2 + (-1)^n/sqrt(k))/(4*sqrt(k))": 0.005, "1000/k^2": 0.005,
}  # fmt: skip


def options(setting: Setting, name: str, conditions: Sequence[Term]) -> list[Rule]:
    """Rules for a scalar or a sequence, simplest first. They may read the other parameters of the conditions."""
    start, varies = setting.start, name in setting.sequences
    own = [link for condition in conditions if reads(link := written_in(setting, condition, {}), name)]
    limits = [bound for bound in bounds(name, own) if _may_bound(bound, varies)]
    marks = sorted({Fraction(0), Fraction(1), *(bound.value for bound in limits if bound.op == "number")})
    found = [*_constants(), *_near_bounds(limits), *_between([*marks, *numbers_in(own)])]
    if varies:
        moving = shapes.varying(name, own, start)
        found += [*moving, *_sequences(start), *_in_intervals(moving, marks, limits)]
        found += _after_a_beginning(found, name, own, start)
    return _merged(found)


def _may_bound(bound: Term, varies: bool) -> bool:
    barred = ("defined",) if varies else ("defined", "sequence", "n")
    return not has_op(bound, *barred)


@cache
def _constants() -> list[Rule]:
    others = [constant(Fraction(text), weight) for text, weight in _CONSTANTS.items()]
    return [shapes.ONE, shapes.ZERO, *shapes.MODERATE[:3], *shapes.NEAR_ENDS[:2], *others]


@cache
def _sequences(start: int) -> list[Rule]:
    others = [written(text, start, weight) for text, weight in _SEQUENCES.items()]
    return [*shapes.growing(start), shapes.geometric(start), *others]


def _near_bounds(limits: Sequence[Term]) -> Iterator[Rule]:
    """Multiples of each bound, and the middle of each two."""
    nonzero = [bound for bound in limits if bound != number(0)]
    for bound in [bound for bound in nonzero if bound != number(1)][:_MAX_BOUNDS]:
        for share, weight in _SHARES.items():
            yield stretched(constant(Fraction(share), weight, edge=True), number(0), bound)
    for one, other in combinations(nonzero[:_MAX_BOUNDS], 2):
        if one.op == other.op == "number":
            yield constant((one.value + other.value) / 2, 0.5)
        else:
            yield Rule(times(number(Fraction(1, 2)), plus(one, other)), 0.5)


def _between(values: Sequence[Fraction]) -> Iterator[Rule]:
    """Constants at, between and beyond the numbers that the conditions show."""
    marks = sorted(set(values))
    yield from (constant(mark, 0.1) for mark in (*marks, marks[-1] + 1, marks[0] - 1))
    for low, high in pairwise(marks):
        for share, weight in ((50, 0.1), (25, 0.02), (75, 0.02), (1, 0.01), (99, 0.01)):
            yield constant(low + (high - low) * Fraction(share, 100), weight)


def _in_intervals(moving: Sequence[Rule], marks: Sequence[Fraction], limits: Sequence[Term]) -> Iterator[Rule]:
    """The commoner shapes, between each two bounds."""
    derived = [bound for bound in limits if bound.op != "number"][:_MAX_BOUNDS]
    intervals = [(number(low), number(high)) for low, high in pairwise(marks) if low or high != 1]
    intervals += [(end, bound) for bound in derived for end in (number(0), number(1))]
    if len(marks) > 2:
        intervals.append((number(0), number(marks[-1])))
    for low, high in intervals:
        common = (shape for shape in moving if shape.weight >= 0.3)
        yield from (replace(stretched(shape, low, high), weight=shape.weight / 2) for shape in common)


def _after_a_beginning(rules: Sequence[Rule], name: str, conditions: Sequence[Term], start: int) -> list[Rule]:
    """Rules that meet a condition on the first terms and then move. Limits say nothing of the first term either."""
    asked = [(last, value, 0.9) for last, value in beginnings(name, conditions, start)]
    found = [
        replace(delayed(rule, last, value), weight=rule.weight * share)
        for last, value, share in asked
        for rule in rules
        if rule.term != value and rule.weight >= 0.1
    ]
    plain = (shapes.ZERO, shapes.HALF)
    return found + [
        replace(delayed(rule, start, number(first)), weight=0.005)
        for first in (0, 2, -1)
        for rule in plain
        if rule.term != number(first)
    ]


def _merged(rules: Sequence[Rule]) -> list[Rule]:
    """Each formula once, with its greatest weight."""
    found: dict[Term, Rule] = {}
    for rule in sorted(rules, key=lambda rule: -rule.weight):
        found.setdefault(rule.term, rule)
    return list(found.values())
