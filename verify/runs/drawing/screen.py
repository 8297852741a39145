"""A quick test in floats of which rules meet a condition. It only proposes: `lemmas.formulas` decides."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from lemmas.notation.terms import ASYMPTOTICS, RELATIONS, Op, Term, has_op, minus, rewritten, walk
from lemmas.search.floats import ROUNDING, Floats, Tolerance
from solvers.arithmetic import Array
from verify.runs.drawing.formulas import Read, simplest
from verify.runs.margins import STRICT

HEAD = 20
_TAIL = (2**12, 2**16, 2**20)
_REMOTE = np.array([2.0**200])
_WEAK: dict[Op, Op] = {"<": "<=", ">": ">="}
_TOLERANCE = Tolerance(relative=ROUNDING, absolute=1e-300)
_GRID = np.concatenate([2.0 ** (np.arange(-80, 81) / 8), np.arange(1, 128) / 64, 2.0 ** np.arange(-40, 41)])
_GRID = np.unique(np.concatenate([-_GRID, [0], _GRID]))


def indices(start: int) -> Array:
    """The first indices, a few more, and at the end an even and an odd one at each of three distances."""
    later = [n + odd for n in (2**6, 2**9, 2**36, *_TAIL) for odd in (0, 1)]
    return np.array([*range(start, start + HEAD), *(n + max(start, 0) for n in later)], dtype=float)


def floats(n: Array, read: Read, limits: Mapping[Term, Array] | None = None) -> Floats:
    """An evaluator for terms of the parameters."""

    def look_up(term: Term) -> Array:
        if term.op == "n":
            return n + term.shift
        if term.op == "at":
            return read(term.args[0].name, np.array([float(term.shift)]))
        return (limits or {})[term] if term.op in ASYMPTOTICS else read(term.name, n + term.shift)

    return Floats(look_up, tolerance=_TOLERANCE)


def without_limits(term: Term) -> Term:
    return rewritten(term, lambda p: without_limits(p.args[0]) if p.op in (*ASYMPTOTICS, "eventually") else None)


class Screen:
    """One condition on parameters."""

    def __init__(self, condition: Term, start: int) -> None:
        self.condition, self._n = condition, indices(start)
        self._limits = [part for part in walk(condition) if part.op in ASYMPTOTICS]
        self._is_late = condition.op == "eventually"
        is_compound = condition.op in ("and", "or") and has_op(condition, *ASYMPTOTICS, "eventually")
        self._parts = [Screen(arg, start) for arg in condition.args] if is_compound else []
        self._plain = without_limits(condition)
        self._weak = _weakened(self._plain)
        self._gaps = [minus(*part.args) for part in walk(self._plain) if part.op in RELATIONS]

    def holds(self, read: Read) -> Array:
        """For each candidate, whether the condition seems to hold."""
        if self._parts:
            truths = np.broadcast_arrays(*(part.holds(read) for part in self._parts))
            return np.all(truths, axis=0) if self.condition.op == "and" else np.any(truths, axis=0)
        if self._limits:
            return self._holds_in_the_limit(read)
        values, everywhere = floats(self._n, read), self._n == self._n
        strict, weak = (values.holds(condition) & everywhere for condition in (self._plain, self._weak))
        # Far out, floats cannot tell a strict inequality from an equality.
        if self._is_late:
            return strict[..., -6:-4].all(axis=-1) & weak[..., -8:].all(axis=-1)
        return strict[..., : HEAD + 4].all(axis=-1) & weak.all(axis=-1)

    def _holds_in_the_limit(self, read: Read) -> Array:
        op, values = self.condition.op, floats(self._n, read)
        if op not in RELATIONS:
            return np.False_
        bodies = {limit: values.value(without_limits(limit.args[0])) + 0 * self._n for limit in self._limits}
        found = {limit: _estimate(limit.op, body) for limit, body in bodies.items()}
        doubt = sum(error for _, error in found.values())
        outer = floats(self._n, read, {limit: estimate for limit, (estimate, _) in found.items()})
        left, right = map(outer.value, self.condition.args)
        gap = np.where(left == right, 0, right - left if "<" in op else left - right)
        gap = abs(gap) if op == "!=" else -abs(gap) if op == "=" else gap
        return np.atleast_1d(gap > doubt if op in STRICT else gap >= -doubt).all(axis=-1)

    def breaks(self, name: str, read: Read) -> set[Fraction]:
        """The constant values of one parameter at which two sides cross, far out in n."""
        return {value for gap in self._gaps for value in _crossings(gap, name, read)}


def _weakened(term: Term) -> Term:
    if term.op in ("and", "or"):
        return replace(term, args=tuple(map(_weakened, term.args)))
    if term.op == "!=":
        return replace(term, op="=", args=(term.args[0], term.args[0]))
    return replace(term, op=_WEAK.get(term.op, term.op))


def _crossings(gap: Term, name: str, read: Read) -> set[Fraction]:
    def signs(values: Array) -> Array:
        found = floats(_REMOTE, lambda other, n: values if other == name else read(other, n)).value(gap)
        return np.sign(np.broadcast_to(found, values.shape))

    found, coarse = set(), signs(_GRID)
    for at in np.flatnonzero(abs(np.diff(coarse)) > 0)[:8]:
        low, high = _GRID[at : at + 2]
        for _ in range(8 if coarse[at] and coarse[at + 1] else 0):
            fine = np.linspace(low, high, 129)
            first = max(int(np.argmax(signs(fine) != coarse[at])), 1)
            low, high = fine[first - 1 : first + 1]
        found.add(simplest(high if coarse[at] else low))
    return found


def _estimate(op: str, values: Array) -> tuple[Array, Array]:
    """An asymptotic of values that behave like powers of n on each parity, and a bound on the estimate's error."""
    first, middle, last = values[..., -6:-4], values[..., -4:-2], values[..., -2:]
    if op == "sum":
        before, after = middle.sum(axis=-1, keepdims=True), last.sum(axis=-1, keepdims=True)
        rounding = 1e-15 * abs(values[..., :HEAD]).max(axis=-1, keepdims=True)
        finite = (abs(after) <= rounding) | (abs(after) < abs(before) * (_TAIL[1] / _TAIL[2]) ** 1.01)
        head = values[..., :HEAD].sum(axis=-1, keepdims=True)
        error = 1e-9 + abs(values[..., HEAD - 1 : HEAD]) * HEAD
        return np.where(finite, head, after * np.inf), np.where(finite, error, 0)
    change = last - middle
    ratio = change / (middle - first)
    moving = (abs(change) > 1e-10 * abs(last)) & (ratio > 0)
    rest = np.where(moving & (ratio < 0.9), change * ratio / (1 - ratio), 0)
    limits = np.where(moving & (ratio >= 0.9) & (abs(change) > 1e-10), change * np.inf, last + rest)
    scale = np.fmin(abs(values[..., :HEAD]).max(axis=-1, keepdims=True), 1)
    error = 1e-8 * scale + abs(rest).max(axis=-1, keepdims=True) / 4
    if op in ("inf", "sup"):
        limits = np.concatenate([limits, values], axis=-1)
    low, high = limits.min(axis=-1, keepdims=True), limits.max(axis=-1, keepdims=True)
    if op == "lim":
        return np.where((low == high) | (high - low <= 2 * error), (low + high) / 2, np.nan), error
    return low if op in ("inf", "liminf") else high, error
