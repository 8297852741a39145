"""Formulas for an end of a range: roots of the polynomials that may bound it, and simple fits to located ends."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, islice
from math import isqrt

import numpy as np
from flint import fmpq, fmpz

from lemmas.checker.steps.ratio import Coef, Ratio, factors, generator, quotient, variables
from lemmas.explain.formulas import signed_sum
from lemmas.formulas.numbers import fraction, rational
from lemmas.search.steps.recognise import products, vocabulary
from lemmas.search.steps.samples import Sample
from verify.conditions.parameters import Boundaries

Bracket = tuple[Fraction, Fraction]

_DIGITS = 10**30
_MOST_POLYNOMIALS, _MOST_FITS, _HEIGHT = 12, 3, 24


@dataclass(frozen=True)
class Bound:
    """`base + weight*sqrt(radicand)`."""

    base: Coef
    weight: Coef = 0
    radicand: Coef = 0

    @staticmethod
    def of(value: Fraction) -> "Bound":
        return Bound(rational(value))

    @staticmethod
    def with_root(base: Coef, weight: Coef, radicand: Coef) -> "Bound":
        """Squares are taken out of the root, and with them perhaps the sign of `weight`."""
        constant, found = factors(fmpq(0) + radicand)
        whole = constant.p * constant.q
        weight, rest = weight / constant.q, fmpq(1 if whole > 0 else -1 if whole else 0)
        for part, exponent in [*((fmpq(p), int(e)) for p, e in fmpz(whole).factor_smooth(16)), *found]:
            weight, rest = part ** (exponent // 2) * weight, part * rest if exponent % 2 else rest
        return Bound(base + weight * rest) if rest in (0, 1) else Bound(base, weight, rest)

    @property
    def is_rational(self) -> bool:
        return not self.weight

    @property
    def is_number(self) -> bool:
        return not any(isinstance(part, Ratio) for part in (self.base, self.weight, self.radicand))

    def at(self, sample: Sample) -> Fraction | None:
        """Its value, with a root taken to 30 digits. None where it has none."""
        try:
            base, weight, radicand = (fraction(sample.exact(part)) for part in (self.base, self.weight, self.radicand))
        except ZeroDivisionError:
            return None
        return None if radicand < 0 else base + weight * Fraction(isqrt(int(radicand * _DIGITS**2)), _DIGITS)

    def text(self, boundaries: Boundaries) -> str:
        if self.is_rational:
            return boundaries.text(self.base)
        surd = f"sqrt({boundaries.text(self.radicand)})"
        above = boundaries.text(self.weight * self.radicand, "1").removesuffix("*1")
        root = min(boundaries.text(self.weight, surd), f"{above}/{surd}", key=len)
        return signed_sum([boundaries.text(self.base), root] if self.base else [root])


def roots(boundaries: Boundaries, name: str, known: Sequence[str]) -> Iterator[Bound]:
    """Where each polynomial of degree 1 or 2 in the name vanishes, as a formula in the `known` parameters."""
    index = boundaries.names.index(name)
    allowed = {index, *map(boundaries.names.index, known)}
    usable = (p for p in boundaries if variables(p) <= allowed and p.top.degrees()[index] in (1, 2))
    yield Bound(fmpq(0))
    for poly in islice(usable, _MOST_POLYNOMIALS):
        slope = poly.top.derivative(index)
        c, b, a = (quotient(part.subs({index: 0})) for part in (poly.top, slope, slope.derivative(index) / 2))
        if a:
            yield from (Bound.with_root(-b / (2 * a), sign / (2 * a), b * b - 4 * a * c) for sign in (1, -1))
        else:
            yield Bound(-c / b)


def surd_in(bracket: Bracket) -> Bound | None:
    """A root of the smallest whole quadratic that changes sign in a narrow bracket."""
    low, high = map(float, bracket)
    a, b = np.meshgrid(np.arange(1, _HEIGHT + 1), np.arange(-2 * _HEIGHT, 2 * _HEIGHT + 1))
    c = -np.round(a * low**2 + b * low)
    found = ((a * low**2 + b * low + c) * (a * high**2 + b * high + c) < 0) & (abs(c) <= _HEIGHT**2)
    if not found.any():
        return None
    at = np.argmin(np.where(found, a + abs(b), np.inf))
    first, second, third = (fmpq(int(part.flat[at])) for part in (a, b, c))
    both = (Bound.with_root(-second / (2 * first), s / (2 * first), second**2 - 4 * first * third) for s in (1, -1))
    return next((bound for bound in both if is_within(bound, Sample({}), bracket)), None)


def is_within(bound: Bound, sample: Sample, bracket: Bracket) -> bool:
    return (value := bound.at(sample)) is not None and bracket[0] <= value <= bracket[1]


def fits(boundaries: Boundaries, known: Sequence[str], located: Sequence[tuple[Sample, Bracket]]) -> Iterator[Bound]:
    """Products of powers of simple polynomials, and square roots of such, that lie in every bracket."""
    used = set(map(boundaries.names.index, known))
    letters = [generator(index) for index in sorted(used)]
    simple = [1 + sign * p for p in letters for sign in (1, -1)]
    simple += [p + sign * q for p, q in combinations(letters, 2) for sign in (1, -1)]
    words, points = vocabulary([*boundaries, *boundaries, *simple], used), [sample for sample, _ in located]
    ends = np.array([bracket for _, bracket in located], dtype=float).T
    yield from map(Bound, islice(products(ends[0], ends[1], points, words), _MOST_FITS))
    for square in islice(products((ends**2).min(axis=0), (ends**2).max(axis=0), points, words), _MOST_FITS):
        yield from (Bound.with_root(fmpq(0), fmpq(sign), square) for sign in (1, -1))
