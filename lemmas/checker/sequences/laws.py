"""The laws of real sequences that a deduction may use. Each tests its hypothesis, an inequality for large n.

`reals` says how to read `EPSILON` and `DELTA`. Throughout, `s >= 0` is a sum of summable terms.
"""

from lemmas.checker.sequences.bounds import Bound
from lemmas.checker.sequences.knowledge import Known
from lemmas.checker.sequences.reals import DELTA, EPSILON, ONE, OO, Real
from lemmas.notation.terms import both, either

# Limits


def meets(known: Known, bound: Bound) -> bool:
    """The converse of `Bound.for_large_n`: the bound holds for the limsup if this does for large n."""
    f, c = bound.f, bound.c
    if c == OO:
        return known.gives(DELTA * f <= 1)
    if c == -OO:
        return known.gives(EPSILON * f <= -1)
    return known.gives(f <= c - DELTA if bound.strict else f <= c + EPSILON)


# Series


def is_dominated(known: Known, f: Real) -> bool:
    """The comparison test: if `|f| <= C s`, the series of `f` converges absolutely."""
    s = known.errors(f)
    return known.gives(both(-s <= DELTA * f, DELTA * f <= s))


def falls_geometrically(known: Known, f: Real) -> bool:
    """The ratio test: if `|f[n+1]| <= q |f|` with `q < 1`, a geometric series dominates `f`."""
    return known.gives(abs(f.next) <= (ONE - DELTA) * abs(f))


def exceeds(known: Known, f: Real, g: Real) -> bool:
    """If `f >= c g - C s` with `c > 0`, and the series of `g` diverges, then so does that of `f`."""
    return known.gives(DELTA * f >= DELTA**2 * g - known.errors(f - g))


# Recursions


def has_summable_rises(known: Known, f: Real) -> bool:
    """If `f[n+1] - f <= C s`, then `max(f[n+1] - f, 0)` is summable, by comparison."""
    return known.gives(DELTA * f.rise <= known.errors(f))


def is_inertial(known: Known, f: Real) -> bool:
    """The inertial lemma: if `d = max(f[n+1] - f, 0)` has `d[n+1] <= q d + C s` with `q < 1`, it is summable.

    Summing the inequality gives `(1 - q) sum(d) <= d[1] + C sum(s)`.
    """
    shrunk = (ONE - DELTA) * f.rise.at_least(0)
    return known.gives(DELTA * f.next.rise <= DELTA * shrunk + known.errors(f.rise))


def grows_by_summable_shares(known: Known, f: Real) -> bool:
    """If `f[n+1] <= (1 + C s) max(f, C)`, then `f` is bounded above, as the product of the `1 + C s` is."""
    return known.gives(DELTA**2 * f.next <= (DELTA * f).at_least(1) * (DELTA + known.errors(f)))


def is_drawn_below(known: Known, f: Real, c: Real, g: Real) -> bool:
    """Xu's lemma: `limsup(f) <= c` if `g` is bounded with a divergent series, and `f` obeys this recursion.

    With `t = DELTA g <= 1` and `e = c + EPSILON`: `f[n+1] <= max((1 - t) f + t e, e) + C s`. So the excess of `f` over
    `e` is multiplied by `1 - t` at each step, up to summable errors, and the product of those factors is 0.
    """
    s, level = known.errors(f), c + EPSILON
    step = either(DELTA * f.rise <= DELTA**2 * g * (level - f) + s, DELTA * (f.next - level) <= s)
    return known.gives(DELTA * g <= 1) and known.gives(step)
