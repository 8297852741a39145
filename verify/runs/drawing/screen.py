"""A quick test in floats of which rules meet a condition. It only proposes: `lemmas.formulas` decides."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from lemmas.meaning.setting import Setting
from lemmas.notation.terms import ASYMPTOTICS, RELATIONS, Term, minus, number, rewritten
from solvers.arithmetic import Array
from verify.runs.margins import ANY_SHIFT, Gauge, margin, simplest

Read = Callable[[str, int], Array]

_HEAD = 20
_TAIL = (2**12, 2**16, 2**20)
_ROUNDING = Fraction(1, 10**14)
_REMOTE = 2.0**200
_GRID = np.concatenate([2.0 ** (np.arange(-80, 81) / 8), np.arange(1, 128) / 64])
_GRID = np.unique(np.concatenate([-_GRID, [0], _GRID]))


def indices(start: int) -> Array:
    """The first indices, a few more, and an even and an odd one at each of three distances."""
    later = [n + odd for n in (2**6, 2**9, *_TAIL) for odd in (0, 1)]
    return np.array([*range(start, start + _HEAD), *(n + max(start, 0) for n in later)], dtype=float)


class Screen:
    """One condition on parameters. Values have the `indices` on their last axis, and candidates on the first."""

    def __init__(self, setting: Setting, condition: Term) -> None:
        self.condition, self._n = condition, indices(setting.start)
        self._limits: dict[Term, Term] = {}
        outer = rewritten(condition, self._named)
        leads = dict.fromkeys((*setting.scalars, *setting.sequences), ANY_SHIFT)
        self._parts = [Screen(setting, arg) for arg in condition.args] if condition.op in ("and", "or") else []
        if self._limits:
            self._bodies = Gauge(setting, [rewritten(limit.args[0], _unwrapped) for limit in self._limits], leads)
            leads |= {name.name: ANY_SHIFT for name in self._limits.values()}
            self._test = Gauge(setting, outer.args if condition.op in RELATIONS else (), leads)
        else:
            self._test = Gauge(setting, [margin(outer, _ROUNDING, _ROUNDING), margin(outer, _ROUNDING)], leads)
        sides = rewritten(condition, _unwrapped).args if condition.op in RELATIONS else (number(1), number(0))
        self._gap = Gauge(setting, [minus(*sides)], leads)

    def _named(self, term: Term) -> Term | None:
        if term.op not in ASYMPTOTICS:
            return None
        return self._limits.setdefault(term, Term("scalar", "scalar", name=f"limit {len(self._limits)}"))

    def holds(self, read: Read) -> Array:
        """For each candidate, whether the condition seems to hold."""
        if not self._limits:
            strict, weak = (np.broadcast_to(v, np.broadcast(v, self._n).shape) for v in self._test(self._n, read))
            return (strict[..., :-4] >= 0).all(axis=-1) & (weak >= 0).all(axis=-1)
        if self._parts:
            truths = np.broadcast_arrays(*(part.holds(read) for part in self._parts))
            return np.all(truths, axis=0) if self.condition.op == "and" else np.any(truths, axis=0)
        with np.errstate(all="ignore"):
            bodies = (body + np.zeros_like(self._n) for body in self._bodies(self._n, read))
            found = {name.name: _estimate(limit.op, next(bodies)) for limit, name in self._limits.items()}
            doubt = sum(error for _, error in found.values())
            sides = self._test(self._n, lambda name, shift: found[name][0] if name in found else read(name, shift))
            if not sides:
                return np.False_
            op = self.condition.op
            gap = np.where(sides[0] == sides[1], 0, sides[0] - sides[1]) * (-1 if "<" in op else 1)
            gap = abs(gap) if op == "!=" else -abs(gap) if op == "=" else gap
            return np.atleast_1d(gap > doubt if op in ("<", ">", "!=") else gap >= -doubt).all(axis=-1)

    def breaks(self, name: str, value_at: Callable[[str, float], Array]) -> set[Fraction]:
        """The constant values of one parameter at which the two sides cross, far out in n."""
        if self._parts:
            return set().union(*(part.breaks(name, value_at) for part in self._parts))
        others = {key: value_at(key[0], _REMOTE) for key in self._gap.inputs if key[0] != name}

        def signs(values: Array) -> Array:
            gap = self._gap(_REMOTE, lambda other, shift: others.get((other, shift), values))[0]
            return np.sign(np.broadcast_to(gap, values.shape))

        found, coarse = set(), signs(_GRID)
        for at in np.flatnonzero(abs(np.diff(coarse)) > 0)[:8]:
            low, high = _GRID[at : at + 2]
            for _ in range(7 if coarse[at] and coarse[at + 1] else 0):
                fine = np.linspace(low, high, 129)
                first = max(int(np.argmax(signs(fine) != coarse[at])), 1)
                low, high = fine[first - 1 : first + 1]
            found.add(simplest(high if coarse[at] else low))
        return found


def _unwrapped(term: Term) -> Term | None:
    return rewritten(term.args[0], _unwrapped) if term.op in ASYMPTOTICS else None


def _estimate(op: str, values: Array) -> tuple[Array, Array]:
    """An asymptotic of values that behave like powers of n on each parity, and a bound on the estimate's error."""
    first, middle, last = values[..., -6:-4], values[..., -4:-2], values[..., -2:]
    if op == "sum":
        before, after = middle.sum(axis=-1, keepdims=True), last.sum(axis=-1, keepdims=True)
        finite = (abs(after) < 1e-15) | (abs(after) < abs(before) * (_TAIL[1] / _TAIL[2]) ** 1.04)
        head = values[..., :_HEAD].sum(axis=-1, keepdims=True)
        error = 1e-9 + abs(values[..., _HEAD - 1 : _HEAD]) * _HEAD
        return np.where(finite, head, after * np.inf), np.where(finite, error, 0)
    change = last - middle
    ratio = change / (middle - first)
    moving = (abs(change) > 1e-10) & (ratio > 0)
    rest = np.where(moving & (ratio < 0.9), change * ratio / (1 - ratio), 0)
    limits = np.where(moving & (ratio >= 0.9), change * np.inf, last + rest)
    error = 1e-8 + abs(rest).max(axis=-1, keepdims=True) / 2
    if op in ("inf", "sup"):
        limits = np.concatenate([limits, values], axis=-1)
    low, high = limits.min(axis=-1, keepdims=True), limits.max(axis=-1, keepdims=True)
    if op == "lim":
        return np.where((low == high) | (high - low <= 2 * error), (low + high) / 2, np.nan), error
    return low if op in ("inf", "liminf") else high, error
