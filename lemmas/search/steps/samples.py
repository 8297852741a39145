"""Rational points of a parameter domain: generic ones for proofs, plain and extreme ones for counterexamples."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import chain, pairwise
from random import Random
from typing import Any, Literal

import numpy as np
import z3
from flint import fmpq, fmpq_poly

from lemmas.checker.steps.ratio import VARIABLES, Coef, Ratio, factors, generator, monomials, variables
from lemmas.checker.steps.signs import SIGNS, WORK, Condition, Domain, Signs, posed, script
from lemmas.formulas.numbers import fraction, rational

Style = Literal["generic", "plain", "edge"]
_PLAIN = [Fraction(text) for text in ("1", "1/2", "2", "0", "1/4", "3/4", "3", "-1", "3/2", "1/3", "4", "-2")]
_ZERO, _ONE = fmpq(0), fmpq(1)
_TINY = fmpq(1, 10**13)


def simplest(low: Fraction, high: Fraction) -> Fraction:
    """The rational of least denominator in a closed interval."""
    if low <= 0 <= high:
        return Fraction(0)
    if high < 0:
        return -simplest(-high, -low)
    (a, b), (c, d), (p, q, r, s) = low.as_integer_ratio(), high.as_integer_ratio(), (1, 0, 0, 1)
    while (ceiling := -(-a // b)) * d > c:  # One term of the continued fraction that both ends share.
        whole = ceiling - 1
        a, b, c, d, p, q, r, s = d, c - whole * d, b, a - whole * b, p * whole + r, q * whole + s, p, q
    return Fraction(p * ceiling + r, q * ceiling + s)


def nearby(value: float, tolerance: float) -> Any:
    """The simplest rational within the tolerance."""
    return rational(simplest(Fraction(value - tolerance), Fraction(value + tolerance)))


class Sample:
    """Values of the variables. Those that were not drawn are 1."""

    def __init__(self, values: dict[int, Any]) -> None:
        self.values = values
        self._all = [_ONE] * VARIABLES
        for index, value in values.items():
            self._all[index] = value
        self._floats: dict[Ratio, float] = {}

    def exact(self, value: Coef) -> Any:
        """Raises ZeroDivisionError at a pole."""
        if not isinstance(value, Ratio):
            return fmpq(0) + value
        if len(used := variables(value)) == 1 and value == generator(min(used)):
            return self._all[min(used)]
        top = value.top(*self._all)
        return top if value.bottom.is_one() else top / value.bottom(*self._all)

    def __call__(self, value: Coef) -> float:
        if not isinstance(value, Ratio):
            return float(value)
        if value not in self._floats:
            self._floats[value] = float(self.exact(value))
        return self._floats[value]


class Solver:
    """Asks z3 for points. In a context of its own, its answers do not depend on what other searches have asked."""

    def __init__(self) -> None:
        self._tactic = z3.Tactic("qfnra-nlsat", z3.Context())

    def point(self, conditions: Sequence[Condition], work: int = WORK) -> Sample | None:
        """Irrational values are rounded."""
        solver = posed(self._tactic, script(conditions), work)
        if solver.check() != z3.sat:
            return None
        model = solver.model()
        found = {int(name.name()[1:]): model[name] for name in model.decls() if name.arity() == 0}
        return Sample(
            {i: rational((v.approx(30) if z3.is_algebraic_value(v) else v).as_fraction()) for i, v in found.items()}
        )


@lru_cache(maxsize=512)
def _inner_point(conditions: tuple[Condition, ...]) -> Sample | None:
    return Solver().point([(poly, signs - {0} or signs) for poly, signs in conditions])


class Sampler:
    """Draws one variable at a time, from the stretches of the line that the conditions leave it."""

    def __init__(self, domain: Domain, used: Iterable[int], seed: int, whole: Iterable[int] = ()) -> None:
        used = set(used)
        self.conditions = domain.near(used)
        self.order = sorted(used.union(*(variables(poly) for poly, _ in self.conditions)))
        self.whole, self.random = set(whole), Random(seed)
        self._last = {i: [c for c in self.conditions if max(variables(c[0])) == i] for i in self.order}
        self._anchor: Sample | None = None
        self._asked = False

    def draw(self, style: Style) -> Sample | None:
        for attempt in range(24):
            if attempt == 12 and not self._asked:
                self._asked, self._anchor = True, _inner_point(tuple(self.conditions))
            if attempt >= 12 and self._anchor is None and style == "generic":
                return None
            found = self._sequential(style) if attempt < 12 or self._anchor is None else self._wander(style)
            if found is not None:
                return found
        return self._anchor

    def violating(self, value: Coef) -> Sample | None:
        """A generic point at which the value is negative."""
        region = _domain(self.conditions)
        region.add(value, "<")
        return None if region.impossible else Sampler(region, self.order, self.random.getrandbits(32)).draw("generic")

    def _sequential(self, style: Style) -> Sample | None:
        values: dict[int, Any] = {}
        for index in self.order:
            values[index] = self._pick(index, self._last[index], values, style)
            if values[index] is None:
                return None
        return Sample(values)

    def _wander(self, style: Style) -> Sample | None:
        """Where drawing in order runs into dead ends, move from a known point along one axis at a time."""
        assert self._anchor is not None
        values = {index: self._anchor.values.get(index, fmpq(1)) for index in self.order}
        for index in self.order * 2:
            linked = [c for c in self.conditions if index in variables(c[0])]
            found = self._pick(index, linked, {i: v for i, v in values.items() if i != index}, style)
            values[index] = values[index] if found is None else found
        return Sample(values)

    def _pick(self, index: int, conditions: list[Condition], values: dict[int, Any], style: Style) -> Any:
        lines = [(_line(poly, index, values), signs) for poly, signs in conditions]
        roots = sorted({root for line, _ in lines for root in line.roots})

        def allowed(x: Fraction) -> bool:
            return (index not in self.whole or x.denominator == 1) and all(line.meets(x, s) for line, s in lines)

        ends = (
            [roots[0] - 4 - abs(roots[0]), *roots, roots[-1] + 4 + abs(roots[-1])] if roots else [_PLAIN[3], _PLAIN[6]]
        )
        spans = list(pairwise(ends))
        self.random.shuffle(spans)
        first: list[Fraction] = []
        if style == "edge" and self.random.random() < 0.5:
            first = self.random.sample(roots, len(roots))
        elif style != "generic":
            first = self.random.sample(_PLAIN, self.random.choice((0, 3, 12)))
            if style == "plain":
                first += _PLAIN
        whole = index in self.whole
        inside = (x for a, b in spans if whole or allowed((a + b) / 2) for x in self._inside(a, b, style, whole))
        return next((rational(x) for x in chain(first, inside, roots) if allowed(x)), None)

    def _inside(self, low: Fraction, high: Fraction, style: Style, whole: bool) -> list[Fraction]:
        if whole:
            return [Fraction(math.floor(low) + step) for step in (self.random.choice((0, 1, 2, 9)), 1, 0)]
        if style == "generic":
            at, slack = Fraction(self.random.uniform(0.12, 0.88)), Fraction(1, 30_000)
        else:
            gap = Fraction(1, self.random.choice((3, 10, 100))) if style == "edge" else Fraction(1, 2)
            at, slack = self.random.choice((gap, 1 - gap)), gap / 2
        return [simplest(low + (high - low) * (at - slack), low + (high - low) * (at + slack))]


class Generic:
    """Generic points, one after another. Each attempt at a proof asks for the same, so they are remembered."""

    def __init__(self, domain: Domain, used: Iterable[int], seed: int) -> None:
        self.used = frozenset(used)
        self.conditions, self.seed, self._count = tuple(domain.near(self.used)), seed, 0

    def take(self, count: int = 1) -> list[Sample]:
        """The next so many, less any that were not found."""
        sampler, known = _generic_points(self.conditions, self.used, self.seed)
        first, self._count = self._count, self._count + max(count, 0)
        known += [sampler.draw("generic") for _ in range(len(known), self._count)]
        return list(filter(None, known[first : self._count]))

    def violating(self, value: Coef) -> list[Sample]:
        self._count += 1
        found = Sampler(_domain(self.conditions), self.used, self.seed + self._count).violating(value)
        return [] if found is None else [found]


def _domain(conditions: Iterable[Condition]) -> Domain:
    domain = Domain()
    domain.conditions = dict(conditions)
    return domain


@lru_cache(maxsize=256)
def _generic_points(
    conditions: tuple[Condition, ...], used: frozenset[int], seed: int
) -> tuple[Sampler, list[Sample | None]]:
    return Sampler(_domain(conditions), used, seed), []


class _Line:
    """A polynomial along one variable."""

    def __init__(self, coefficients: dict[int, Fraction]) -> None:
        self.roots = _roots(coefficients)
        self.poly = fmpq_poly([rational(coefficients.get(e, 0)) for e in range(max(coefficients, default=0) + 1)])

    def meets(self, x: Fraction, signs: Signs) -> bool:
        height = self.poly(fmpq(x.numerator, x.denominator))
        return bool(abs(height) < _TINY) if signs == SIGNS["="] else (height > _ZERO) - (height < _ZERO) in signs


def _line(poly: Ratio, index: int, values: dict[int, Any]) -> _Line:
    return _line_through(poly, index, tuple((i, values[i].p, values[i].q) for i in variables(poly) if i != index))


@lru_cache(maxsize=1 << 12)
def _line_through(poly: Ratio, index: int, others: tuple[tuple[int, int, int], ...]) -> _Line:
    return _Line(_restricted(poly, index, {i: fmpq(top, bottom) for i, top, bottom in others}))


def _restricted(poly: Ratio, index: int, values: dict[int, Any]) -> dict[int, Fraction]:
    """The polynomial in one variable, as exponent -> coefficient."""
    line: dict[int, Any] = {}
    for c, powers in monomials(poly):
        term = math.prod((values[i] ** e for i, e in powers.items() if i != index), start=c)
        line[powers.get(index, 0)] = line.get(powers.get(index, 0), 0) + term
    return {e: fraction(c) for e, c in line.items() if c}


def _roots(line: dict[int, Fraction]) -> list[Fraction]:
    """The real roots: exact where they are rational, and close otherwise."""
    if max(line, default=0) <= 1:
        return [-line.get(0, Fraction(0)) / line[1]] if 1 in line else []
    found = []
    for factor, _ in factors(sum(generator(0) ** e * rational(c) for e, c in line.items()))[1]:
        part = _restricted(factor, 0, {})
        if max(part) == 1:
            found += _roots(part)
        else:
            roots = np.roots([float(part.get(e, 0) / part[max(part)]) for e in range(max(part), -1, -1)])
            found += [Fraction(float(root.real)) for root in roots if root.imag == 0]
    return found
