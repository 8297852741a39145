"""Ways for a parameter to stay in an interval, to touch its ends, to tend to them and to jump between them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property, lru_cache

import numpy as np

from lemmas.meaning.rewriting import rational
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import (
    FUNCTIONS,
    INDEX,
    Term,
    compare,
    has_op,
    minus,
    neg,
    number,
    plus,
    quotient,
    rewritten,
    scalar,
    times,
    walk,
)
from lemmas.search.floats import Array, tabulated
from lemmas.search.stock.edges import exponents, ratios

CLOSE, HAIR, GRAZING = 1, 2, 3


@dataclass(frozen=True)
class Rule:
    """A formula in n, and perhaps in other parameters. The heavier it is, the simpler it counts."""

    term: Term
    weight: float
    edge: bool = False
    """Whether it is at an end of its range, close to one, tends to one, or is at the edge of a hypothesis."""
    slowness: int = 0
    """0, or how close it is to an end without being there: `CLOSE`, `HAIR` or `GRAZING`."""
    decay: Fraction = Fraction(0)
    """`p`, if it nears an end like `n^-p`."""

    @cached_property
    def is_derived(self) -> bool:
        """Whether it reads other parameters."""
        return has_op(self.term, "scalar", "sequence")

    @cached_property
    def is_rational(self) -> bool:
        """Whether it is made of quotients of polynomials, and of cases."""
        powers = [rational(part.args[1]) for part in walk(self.term) if part.op == "pow" and part.args[0] != _SIGN]
        whole = all(power is not None and power.denominator == 1 for power in powers)
        return whole and not has_op(self.term, *FUNCTIONS)


_SIGN = neg(number(1))


def profile(formula: Term, n: Array) -> Array:
    """The values at a row of indices in floats. The same few formulas recur in every draw, so they are kept."""
    return _profile(formula, n.tobytes())


@lru_cache(maxsize=8192)
def _profile(formula: Term, indices: bytes) -> Array:
    return tabulated(formula, np.frombuffer(indices))


def constant(value: Fraction | int, weight: float = 1, edge: bool = False, slowness: int = 0) -> Rule:
    return Rule(number(value), weight, edge, slowness)


HALF, QUARTER, THREE_QUARTERS = (constant(Fraction(k, 4), weight) for k, weight in ((2, 7), (1, 2), (3, 1.5)))
ZERO, ONE = constant(0, 8, edge=True), constant(1, 8, edge=True)
MODERATE = HALF, QUARTER, THREE_QUARTERS, ZERO, ONE
NEAR_ENDS = tuple(constant(Fraction(k, 100), weight, True, CLOSE) for k, weight in ((10, 0.7), (90, 1), (97, 0.1)))
JUST_ABOVE = (constant(Fraction(1, 500), 0.05, True, HAIR),)
JUST_BELOW = constant(Fraction(499, 500), 0.05, True, HAIR), constant(1 - Fraction(1, 2**16), 0.01, True, GRAZING)
LARGE = constant(5, 0.3, True, CLOSE), constant(50, 0.05, True, HAIR)


def _counter(start: int, first: int) -> Term:
    """n, moved so that it is `first` at the start."""
    lead = first - start
    if lead < 0:
        return minus(INDEX, number(-lead))
    return plus(INDEX, number(lead)) if lead else INDEX


@cache
def _parsed(text: str) -> Term:
    return Setting(scalars=["j", "k", "l"]).parse(text, "scalar")


def written(text: str, start: int, weight: float) -> Rule:
    """A rule in which j counts from 1, k from 2 and l from 3, whatever the first index is."""
    counters = {name: _counter(start, first) for first, name in enumerate("jkl", 1)}
    return Rule(rewritten(_parsed(text), lambda part: counters.get(part.name)), weight)


def power(start: int, exponent: Fraction | int, weight: float = 1, lead: int = 1) -> Rule:
    """`lead/(n + k)^exponent`, where `n + k` is `lead + 1` at the start."""
    base, size = _counter(start, lead + 1), abs(Fraction(exponent))
    grown = base if size == 1 else scalar("pow", base, number(size))
    term = grown if exponent < 0 else quotient(number(lead), grown)
    return Rule(term, weight, decay=Fraction(exponent))


def mirrored(shape: Rule, weight: float) -> Rule:
    return replace(shape, term=minus(number(1), shape.term), weight=weight)


def alternating(even: Rule, odd: Rule, weight: float) -> Rule:
    term = scalar("if", Term("even", "condition", (INDEX,)), even.term, odd.term)
    return Rule(term, weight, slowness=max(even.slowness, odd.slowness), decay=min(even.decay, odd.decay))


def delayed(rule: Rule, last: int, value: Term) -> Rule:
    """`value` up to the index `last`, and the rule from there on."""
    return replace(rule, term=scalar("if", compare(INDEX, "<=", number(last)), value, rule.term))


def stretched(shape: Rule, low: Term, high: Term) -> Rule:
    """The rule that is at `low` where the shape is 0, and at `high` where it is 1."""
    if low.op == high.op == shape.term.op == "number":
        return replace(shape, term=number(low.value + (high.value - low.value) * shape.term.value))
    if low == number(0):
        return replace(shape, term=times(high, shape.term))
    if low.op == high.op == "number" and high.value < low.value:
        return replace(shape, term=minus(low, times(number(low.value - high.value), shape.term)))
    width = number(high.value - low.value) if low.op == high.op == "number" else minus(high, low)
    return replace(shape, term=plus(low, times(width, shape.term)))


def _at_the_edge(*shapes: Rule) -> Iterator[Rule]:
    return (replace(shape, edge=True) for shape in shapes)


@cache
def _usual(start: int) -> tuple[Rule, ...]:
    harmonic, square, root = power(start, 1, 2), power(start, 2, 2), power(start, Fraction(1, 2), 0.3)
    double, rising = power(start, 1, 0.1, lead=2), mirrored(square, 1)
    pairs = (
        (harmonic, square, 0.8), (ONE, ZERO, 0.3), (HALF, ZERO, 0.2), (HALF, square, 0.2), (square, rising, 0.2),
        (QUARTER, THREE_QUARTERS, 0.2), (ONE, HALF, 0.05), (HALF, rising, 0.05), (harmonic, root, 0.02),
        (NEAR_ENDS[0], NEAR_ENDS[1], 0.05), (harmonic, mirrored(harmonic, 1), 0.02),
    )  # fmt: skip
    return (
        harmonic,
        *_at_the_edge(
            square, rising, root, double, alternating(double, square, 0.02), alternating(square, double, 0.02)
        ),
        power(start, 3, 0.4),
        power(start, 1, 0.05, lead=4),
        *(power(start, exponent, 0.05) for exponent in (Fraction(3, 4), Fraction(1, 3))),
        mirrored(harmonic, 0.4),
        *(mirrored(shape, 0.05) for shape in (double, root)),
        *(replace(stretched(harmonic, HALF.term, end.term), weight=0.05, decay=Fraction(0)) for end in (ONE, ZERO)),
        *(alternating(one, other, weight) for one, other, weight in pairs),
        *(alternating(other, one, weight / 4) for one, other, weight in pairs),
    )


def _critical(start: int, exponent: Fraction) -> Iterator[Rule]:
    """Powers at an exponent and just to either side of it, towards either end. A small one has a small sum."""
    yield from _at_the_edge(stretched(power(start, exponent, 0.4), ZERO.term, number(Fraction(1, 10))))
    for share, weight in ((Fraction(1), 0.6), (Fraction(9, 8), 0.1), (Fraction(7, 8), 0.1)):
        shape = power(start, exponent * share, weight)
        yield from _at_the_edge(shape, mirrored(shape, weight / 2))


def _staggered(start: int, ratio: Fraction) -> Iterator[Rule]:
    """Shapes whose odd terms are smaller than the even ones by a factor."""
    for shape in (power(start, 1, lead=4), power(start, Fraction(1, 2)), THREE_QUARTERS):
        yield from _at_the_edge(alternating(shape, stretched(shape, ZERO.term, number(ratio)), 0.4))


@lru_cache(maxsize=256)
def _varying(start: int, critical: tuple[Fraction, ...], factors: tuple[Fraction, ...]) -> tuple[Rule, ...]:
    shapes = [*_usual(start)]
    shapes += [shape for exponent in critical for shape in _critical(start, exponent)]
    shapes += [shape for ratio in (*factors, Fraction(1, 2)) for shape in _staggered(start, ratio)]
    found: dict[Term, Rule] = {}
    for shape in shapes:
        known = found.setdefault(shape.term, shape)
        found[shape.term] = replace(known, edge=known.edge or shape.edge)
    return tuple(found.values())


def varying(
    name: str, conditions: Sequence[Term], start: int, decays: Mapping[str, Fraction] | None = None
) -> tuple[Rule, ...]:
    """Shapes between 0 and 1 that depend on n: the usual ones, and those at the edges of the conditions on the name.

    `decays` has the exponents of the sequences that are chosen already.
    """
    return _varying(start, tuple(exponents(name, conditions, decays or {})), tuple(ratios(name, conditions)))


@cache
def growing(start: int) -> tuple[Rule, ...]:
    return power(start, -1, 0.4), power(start, Fraction(-1, 2), 0.05), power(start, -2, 0.2)


@cache
def geometric(start: int) -> Rule:
    return written("1/2^j", start, 0.05)
