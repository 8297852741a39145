"""Limits, bounds and series, read off at very large indices.

That is right for the sequences drawn here: after a few free terms they are periodic, or rational in n with small
coefficients. Where two such readings disagree, nothing is concluded.
"""

from fractions import Fraction
from math import inf

from tests.reference.space import Unsure

PERIOD, NEAR = 12, 40
FAR, FARTHER = PERIOD * 10**15, PERIOD * 10**30
SMALL = Fraction(1, 10**6)


class NoLimit(Exception):
    """A comparison with a limit that does not exist is false."""


def far_indices(file, term):
    if file.reads_state(term):
        raise Unsure("a state is not followed that far")
    return [base + residue for base in (FAR, FARTHER) for residue in range(PERIOD)]


def value(run, op, term):
    """Of a state, `sup` and `inf` see the first steps alone. A finite series is given as 0, to compare with oo."""
    pick = max if op.endswith("sup") else min
    if op in ("sup", "inf"):
        first = run.file.begins(term)
        near = [run.value(term, n) for n in range(first, first + NEAR)]
        if run.file.reads_state(term):
            return pick(near)
    found = [run.value(term, n) for n in far_indices(run.file, term)]
    far, farther = found[:PERIOD], found[PERIOD:]
    limits = {_limit(*pair) for pair in zip(far, farther, strict=True)}
    if op == "sum":
        return _series(sum(far) * FAR, sum(farther) * FARTHER, limits)
    if op == "lim" and len(limits) > 1:
        raise NoLimit
    return pick([*near, *limits] if op in ("sup", "inf") else limits)


def _limit(far, farther):
    if abs(farther) > 1000 * (1 + abs(far)):
        return inf if farther > 0 else -inf
    if abs(far - farther) > SMALL:
        raise Unsure("a limit is approached too slowly")
    return farther.limit_denominator(10**6)


def _series(far, farther, limits):
    """`far` and `farther` are n times the sum of a period, so they tend to 0 just if it beats the harmonic series."""
    if abs(farther) > SMALL and 4 * abs(farther) > 3 * abs(far) and limits.isdisjoint({inf, -inf}):
        return inf if farther > 0 else -inf
    if abs(farther) < SMALL**2 and limits == {0}:
        return Fraction(0)
    if limits == {inf}:
        return inf
    raise Unsure("a series is too near the edge")
