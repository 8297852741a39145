"""Exact numbers to try for a best constant that is known in floats."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

from lemmas.search.steps.samples import simplest


def blur(constant: float) -> float:
    """How far a semidefinite program's value may be off."""
    return 1e-7 * max(abs(constant), 1e-2)


def simple(constant: float) -> Iterator[Fraction]:
    """A fraction or a decimal too simple to lie so close by chance, if there is one."""
    guess = simplest(Fraction(constant - blur(constant)), Fraction(constant + blur(constant)))
    if guess.denominator**2 * blur(constant) < 1e-2:
        yield guess
    elif abs((decimal := Fraction(f"{constant:.5e}")) - constant) < blur(constant) / 10:
        yield decimal


def beside(constant: float, side: int, gaps: Iterable[float]) -> Iterator[Fraction]:
    """Short decimals on one side, each one to three gaps away. A gap is relative to the constant."""
    for gap in gaps:
        distance = gap * max(abs(constant), 1e-9)
        unit = Fraction(10) ** math.floor(math.log10(2 * distance))
        yield side * math.ceil(Fraction(side * constant + distance) / unit) * unit
