"""The rules that are tried for a parameter: ways to stay in an interval, to touch its ends and to tend to them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, lru_cache

import numpy as np

from lemmas.meaning.setting import Setting
from lemmas.notation.printer import index
from lemmas.notation.terms import Term
from solvers.arithmetic import Array

CLOSE, HAIR, GRAZING = 1, 2, 3


@dataclass(frozen=True, eq=False)
class Formula:
    """A rule as text in the notation, and its values in floats at an array of indices."""

    text: str
    at: Callable[[Array], Array]
    exact: Fraction | None = None
    edge: bool = False
    """Whether it is at an end of its range, close to one, or tends to one."""
    slowness: int = 0
    """0, or how close it is to an end without being there: `CLOSE`, `HAIR` or `GRAZING`."""

    def term(self, setting: Setting) -> Term:
        return _parsed(setting, self.text)


@lru_cache(maxsize=1024)
def _parsed(setting: Setting, text: str) -> Term:
    return setting.parse(text, "scalar")


def constant(value: Fraction | int, edge: bool = False, slowness: int = 0) -> Formula:
    rounded = float(value)
    return Formula(str(value), lambda n: np.full(np.shape(n), rounded), Fraction(value), edge, slowness)


def stretched(shape: Formula, low: Formula, high: Formula) -> Formula:
    """The rule that is at `low` where the shape is 0, and at `high` where it is 1."""
    if low.exact is None or high.exact is None:
        width = f"({high.text})" if low.exact == 0 else f"({high.text} - ({low.text}))"
    elif shape.exact is not None:
        return constant(low.exact + (high.exact - low.exact) * shape.exact, shape.edge, shape.slowness)
    else:
        width = f"({high.exact - low.exact})"
    text = shape.text if width == "(1)" else f"{width}*({shape.text})"
    return Formula(
        text if low.exact == 0 else f"{low.text} + {text}",
        lambda n: low.at(n) + (high.at(n) - low.at(n)) * shape.at(n),
        edge=shape.edge,
        slowness=shape.slowness,
    )


def power(start: int, exponent: str, lead: int = 1) -> Formula:
    """`lead/(n + k)^exponent`, where `n + k` is `lead + 1` at the start."""
    shift, rate = lead + 1 - start, float(Fraction(exponent))
    base, size = f"({index(shift)})" if shift else "n", exponent.removeprefix("-")
    text = base if size == "1" else f"{base}^({size})" if "/" in size else f"{base}^{size}"
    return Formula(text if rate < 0 else f"{lead}/{text}", lambda n: lead / np.float_power(n + shift, rate))


def _mirrored(shape: Formula) -> Formula:
    return Formula(f"1 - {shape.text}", lambda n: 1 - shape.at(n))


def _alternating(even: Formula, odd: Formula) -> Formula:
    text = f"if(even(n), {even.text}, {odd.text})"
    return Formula(text, lambda n: np.where(n % 2, odd.at(n), even.at(n)), slowness=max(even.slowness, odd.slowness))


MODERATE = (*(constant(Fraction(text)) for text in ("1/2", "1/4", "3/4")), constant(0, True), constant(1, True))
NEAR_ENDS = tuple(constant(Fraction(text), True, CLOSE) for text in ("1/10", "9/10", "31/32"))
JUST_ABOVE = (constant(Fraction(1, 512), True, HAIR),)
JUST_BELOW = (constant(Fraction(511, 512), True, HAIR), constant(1 - Fraction(1, 2**16), True, GRAZING))
LARGE = constant(5, True, CLOSE)


@cache
def varying(start: int) -> tuple[Formula, ...]:
    """Shapes that depend on n. Those that near an end fast, or about as slowly as 1/n, are edges."""
    half, quarter, three_quarters, zero, one = MODERATE
    harmonic, double, root, square = power(start, "1"), power(start, "1", 2), power(start, "1/2"), power(start, "2")
    decays = (harmonic, power(start, "1", 4), root, *(power(start, exponent) for exponent in ("3/4", "1/3", "3")))
    pairs = (
        (quarter, three_quarters), NEAR_ENDS[:2], (zero, one), (zero, half), (one, half), (half, square),
        (half, _mirrored(square)), (square, _mirrored(square)), (harmonic, root),
    )  # fmt: skip
    edges = (double, root, square, _mirrored(square), _alternating(double, square), _alternating(square, double))
    return (
        *decays, *(replace(shape, edge=True) for shape in edges), *map(_mirrored, (harmonic, double, root, square)),
        stretched(harmonic, half, one), stretched(harmonic, half, zero),
        *(_alternating(*pair[::order]) for pair in pairs for order in (1, -1)),
    )  # fmt: skip


@cache
def growing(start: int) -> tuple[Formula, ...]:
    return power(start, "-1"), power(start, "-1/2"), power(start, "-2")
