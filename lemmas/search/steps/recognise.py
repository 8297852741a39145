"""Simple rational functions whose values at the samples lie in given intervals."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import numpy as np
from flint import fmpq

from lemmas.checker.steps.ratio import Coef, Ratio, factors, generator, variables
from lemmas.formulas.numbers import rational
from lemmas.search.steps.cone import Floats
from lemmas.search.steps.samples import Sample, simplest

MOST_FACTORS = 14


def vocabulary(values: Iterable[Coef], used: set[int]) -> list[Ratio]:
    """The parameters, and the commonest irreducible factors of the values."""
    counts: dict[Ratio, float] = {generator(index): math.inf for index in sorted(used)}
    for value in values:
        for poly, _ in factors(value)[1]:
            if variables(poly) <= used:
                counts[poly] = counts.get(poly, 0) + 1 / len(poly.top) ** 2
    return sorted(counts, key=lambda poly: -counts[poly])[:MOST_FACTORS]


@cache
def _exponents(count: int, degree: int) -> Floats:
    """All vectors of whole numbers whose absolute values add up to `degree`."""
    rows = []
    for size in range(min(count, degree) + 1):
        splits = [p for p in product(range(-degree, degree + 1), repeat=size) if all(p) and sum(map(abs, p)) == degree]
        for places in combinations(range(count), size):
            block = np.zeros((len(splits), count))
            block[:, list(places)] = np.array(splits).reshape(len(splits), size)
            rows.append(block)
    return np.vstack(rows)


def products(low: Floats, high: Floats, samples: Sequence[Sample], words: Sequence[Ratio]) -> Iterator[Coef]:
    """Functions `c * product of powers of the words` inside the intervals, simplest first."""
    if (low <= 0).all() and (high >= 0).all():
        yield fmpq(0)
    values = np.array([[sample(word) for word in words] for sample in samples]).reshape(len(samples), len(words))
    words = [word for word, column in zip(words, values.T, strict=True) if column.all()]
    values = values[:, values.all(axis=0)]
    waiting: list[tuple[float, Fraction, Floats]] = []
    last = 6 if len(words) <= 5 else 5 if len(words) <= 9 else 4
    for degree in range(last + 1):
        powers = _exponents(len(words), degree)
        shapes = np.exp(powers @ np.log(abs(values)).T) * (1 - 2 * (powers @ (values < 0).T % 2))
        ends = low / shapes, high / shapes
        least, most = np.minimum(*ends).max(axis=1, initial=-1e9), np.maximum(*ends).min(axis=1, initial=1e9)
        for at in np.flatnonzero((least <= most) & (least * most > 0))[:200]:
            c = simplest(Fraction(least[at]), Fraction(most[at]))
            size = math.log2(abs(c.numerator) * c.denominator) / 2 + 0.1 * (powers[at] < 0).sum()
            waiting.append((degree + size, c, powers[at]))
        waiting.sort(key=lambda entry: entry[0])
        while waiting and (waiting[0][0] <= degree + 1 or degree == last):
            _, c, exponents = waiting.pop(0)
            yield math.prod((word ** int(e) for word, e in zip(words, exponents, strict=True)), start=rational(c))


def fits(value: Coef, low: Floats, high: Floats, samples: Sequence[Sample]) -> bool:
    try:
        return all(a <= sample(value) <= b for a, b, sample in zip(low, high, samples, strict=True))
    except ZeroDivisionError:
        return False
