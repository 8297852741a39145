"""Whether runs of real sequences seem to meet a condition, judged by their trend. No exact verdict rests on this."""

from collections.abc import Mapping
from itertools import product

import numpy as np

from lemmas.checker.sequences.claims import has_vectors, reach
from lemmas.notation.terms import ASYMPTOTICS, Term, rewritten, walk
from lemmas.search.floats import Array, LookUp, evaluate, is_numeric

Table = Mapping[str, Array]  # For each name, a row for each index and a column for each run. The name of n is "".
NOISE = 1e-7
SETTLES, DIVERGES = 0.95, 0.995


def is_tabulated(term: Term) -> bool:
    """Whether a table gives the term a value at each index."""
    return is_numeric(rewritten(term, lambda part: part.args[0] if part.op == "at" else None))


def rows(term: Term, table: Table, within: Term | None = None) -> Array:
    """The values of a term at the indices at which it, or the condition that it stands `within`, can be read."""
    lo, hi = min(reach(within or term)[0], 0), max(reach(within or term)[1], 0)
    at = np.arange(-lo, len(table[""]) - hi)
    return np.broadcast_to(evaluate(term, reader(table, at)), (len(at), table[""].shape[1]))


def reader(table: Table, at: Array) -> LookUp:
    """Reads the table with n in one row, or in each of several."""

    def look_up(part: Term) -> Array:
        if part.op == "at":
            return _fixed(part, table)
        return table[""][at] + part.shift if part.op == "n" else table[part.name][at + part.shift]

    return look_up


def _fixed(term: Term, table: Table) -> Array:
    row = term.shift - int(table[""][0, 0])
    return table[term.args[0].name][row] if 0 <= row < len(table[""]) else np.nan


def _extrapolated(first: Array, second: Array, last: Array) -> tuple[Array, Array]:
    """Where three values, each four times as far along as the one before, may be heading."""
    step, noise = last - second, NOISE * (1 + np.abs(last))
    ratio = np.abs(step) / np.abs(second - first)
    ahead = np.where(ratio < SETTLES, 4 * step / (1 - ratio), np.sign(step) * np.inf)
    ahead = np.where(np.abs(step) <= noise, 0, ahead)
    leaves = np.isinf(last) | (np.abs(step) > noise) & (ratio > DIVERGES) & (np.abs(last) > 1.1 * np.abs(second))
    ends = last - step, last + ahead
    low, high = np.minimum(*ends) - noise, np.maximum(*ends) + noise
    return np.where(leaves, np.sign(last) * np.inf, low), np.where(leaves, np.sign(last) * np.inf, high)


def plausible_range(term: Term, table: Table) -> tuple[Array, Array]:
    """The plausible values of an asymptotic in each run. They are NaN where it seems to have none."""
    values = rows(term.args[0], table)
    if term.op == "sum":
        values = np.cumsum(values, axis=0)
    blocks = [values[len(values) // 4 ** (k + 1) : len(values) // 4**k] for k in (2, 1, 0)]
    upper = _extrapolated(*(np.fmax.reduce(block) for block in blocks))
    lower = _extrapolated(*(np.fmin.reduce(block) for block in blocks))
    if term.op in ("lim", "sum"):
        low, high = np.maximum(upper[0], lower[0]), np.minimum(upper[1], lower[1])
        return np.where(low <= high, low, np.nan), np.where(low <= high, high, np.nan)
    ends, outer = (upper, np.fmax) if term.op.endswith("sup") else (lower, np.fmin)
    if term.op in ("liminf", "limsup"):
        return ends
    return outer(ends[0], outer.reduce(values)), outer(ends[1], outer.reduce(values))


def agreement(condition: Term, table: Table) -> Array:
    """For each run: 1 if it seems to meet the condition, -1 if it seems to fail it, and 0 if that is unclear."""
    if is_tabulated(condition):
        return np.where(np.all(rows(condition, table), axis=0), 1, -1)
    if condition.op == "eventually" and is_tabulated(condition.args[0]):
        holds = rows(condition.args[0], table)
        return np.where(np.all(holds[len(holds) // 4 :], axis=0), 1, np.where(np.all(holds[-8:], axis=0), 0, -1))
    if condition.op in ("and", "or"):
        return (np.min if condition.op == "and" else np.max)([agreement(c, table) for c in condition.args], axis=0)
    unclear = np.zeros(table[""].shape[1], dtype=int)
    limits = list(dict.fromkeys(part for part in walk(condition) if part.op in ASYMPTOTICS))
    if (
        len(condition.args) != 2
        or has_vectors(condition)
        or len(limits) > 4
        or not all(is_tabulated(part.args[0]) for part in limits)
    ):
        return unclear
    signs = []
    for corner in product(*(plausible_range(part, table) for part in limits)):
        known = dict(zip(limits, corner, strict=True))

        def leaf(part: Term, known: Mapping[Term, Array] = known) -> Array:
            if part.op == "at":
                return _fixed(part, table)
            return known[part] if part in known else table[part.name][-1]

        left, right = (evaluate(side, leaf) + unclear for side in condition.args)
        signs.append(np.where(left == right, 0, np.sign(left - right)))
    least, most = np.min(signs, axis=0), np.max(signs, axis=0)
    if condition.op in ("=", "<=", ">="):
        fits = ((least <= 0) | (condition.op == ">=")) & ((most >= 0) | (condition.op == "<="))
        return np.where(fits, 1, np.where(np.isnan(least), 0, -1))
    below, above = most < 0, least > 0
    sure = {"<": below, ">": above}.get(condition.op, below | above)
    never = {"<": least >= 0, ">": most <= 0}.get(condition.op, (least == 0) & (most == 0))
    return np.where(sure, 1, np.where(never, -1, 0))
