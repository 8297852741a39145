"""Regions that an orbit never leaves: boxes around its states and their differences, with sides `c + K/n^p`.

Of all the sides that the orbit obeys, those that a step can cross are dropped until none is left to drop. This is the
method of Flanagan and Leino (Houdini, 2001), with a grid of the box in floats in place of a prover.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from math import floor
from typing import NamedTuple

import numpy as np

from lemmas.checker.orbits.letters import Coordinate
from lemmas.checker.orbits.operator_formulas import combination, counter
from lemmas.checker.orbits.trapping import Trap
from lemmas.notation.terms import Term
from lemmas.search.floats import Array
from lemmas.search.orbits.float_steps import FloatSteps

HEADS, IRRATIONAL_HEADS = (8, 48), (2, 4)
MAX_COORDINATES = 4
MAX_SINGLE_TRIES = 10
FARTHEST, SLACK, HAIR, GAP = 4000, 1e-12, 1e-9, 1e-3
_SIZES = (1, 1 / 4, 4, 16, 1 / 16, 64)
_TAILS = ((0, 0), *((sign * size, power) for power in (1, 2) for size in _SIZES for sign in (1, -1)))
_REACH = np.array([0, 1e-3, 0.1, 3, 1e3])


class Side(NamedTuple):
    """A form is at least `level + size/m^power`, where m counts the steps from 1. Floats hold both exactly."""

    level: float
    size: float
    power: int
    is_strict: bool = False


Wall = tuple[int, int, int]
"""The parity of n, the number of a form, and its sign."""
Alive = dict[Wall, Array]


def traps(steps: FloatSteps) -> Iterator[tuple[int, Trap]]:
    """Candidates, each with the number of steps before it is entered."""
    if not np.isfinite(steps.path[: HEADS[-1] + 8]).all():
        yield from _outsides(steps)
        return
    is_rational = not any(isinstance(key, Term) for key in steps.run.letters.keys[1:])
    for head in (head for head in (HEADS if is_rational else IRRATIONAL_HEADS) if head >= steps.run.head):
        for sign in _signs(steps) if len(steps.coordinates) <= MAX_COORDINATES else ():
            if (found := _Box(steps, head, sign).trap()) is not None:
                yield head, found
                return
    yield from _outsides(steps)


def _signs(steps: FloatSteps) -> tuple[int, ...]:
    """For differences `x[n] - sign*x[n-1]`: the sign that makes them small, and 0 for the states themselves."""
    if all(len(steps.run.instance.windows[name]) == 1 for name in steps.run.instance.start):
        return (0,)
    before, after = steps.path[HEADS[-1] : HEADS[-1] + 2]
    return 1 if before @ after >= 0 else -1, 0


def _outsides(steps: FloatSteps) -> Iterator[tuple[int, Trap]]:
    """The outside of a ball, for an orbit that spirals away. If it overflows, the ball grows as steps may shrink."""
    run, labels = steps.run, steps.coordinates
    newest = [at for at, (name, shift, _) in enumerate(labels) if name in run.setting.unknowns.values() and not shift]
    sizes, head = (steps.path[:, newest] ** 2).sum(1), max(HEADS[0], run.head)
    square = " + ".join(f"s{at + 1}^2" for at in newest)
    if np.isinf(sizes[: HEADS[-1]]).any():
        for power in (1, 2):
            text = f"{square} >= 1000*({counter(run.setting.start)})^{2 * power}"
            yield max(IRRATIONAL_HEADS[-1], run.head), Trap(text, text)
    elif run.instance.dimension > 1 and sizes[-1] > 2 * sizes[head - run.head :].min() > 0:
        text = f"{square} >= {Fraction(2) ** floor(np.log2(sizes[head - run.head :].min()))}"
        yield head, Trap(text, text)


class _Box:
    def __init__(self, steps: FloatSteps, head: int, sign: int) -> None:
        self.steps, self.start, labels = steps, steps.run.setting.start, steps.coordinates
        self.forms = np.eye(len(labels))
        for at, label in enumerate(labels):
            if sign and (later := label._replace(shift=label.shift + 1)) in labels:
                self.forms[at, at], self.forms[at, labels.index(later)] = -sign, 1
        self.inverse = np.linalg.inv(self.forms)
        counts = np.unique(np.geomspace(head, FARTHEST, 14).astype(int) // 2 * 2) + self.start
        self.n = {parity: (counts + (counts + parity) % 2).astype(float) for parity in (0, 1)}
        indices = steps.run.first + np.arange(len(steps.path))
        self.sides: dict[Wall, list[Side]] = {}
        self.here: dict[Wall, Array] = {}
        self.next: dict[Wall, Array] = {}
        for wall in product((0, 1), range(len(labels)), (1, -1)):
            seen = (indices % 2 == wall[0]) & (indices >= self.start + head) & np.isfinite(steps.path).all(1)
            self.sides[wall] = self._obeyed(indices[seen], wall[2] * steps.path[seen] @ self.forms[wall[1]])
            self.here[wall] = self._levels(self.sides[wall], self.n[wall[0]])
            self.next[wall] = self._levels(self.sides[wall], self.n[1 - wall[0]] + 1)
        self.limit = self._limit(labels)

    def _limit(self, labels: list[Coordinate]) -> Array:
        """The forms at the stated limit. They are NaN where they read another state."""
        run = self.steps.run
        states, point = list(run.setting.unknowns.values()), [float(a.constant or 0) for a in run.target.point]
        at = [
            point[states.index(name) * run.instance.dimension + k] if name in states else np.nan
            for name, _, k in labels
        ]
        return np.array([sum(weight * a for weight, a in zip(form, at, strict=True) if weight) for form in self.forms])

    def _obeyed(self, n: Array, values: Array) -> list[Side]:
        """The sides that the orbit keeps to, simplest first."""
        last = float(np.clip(values[-1], -100, 100))
        levels = [0, *((floor(last * q + HAIR) - k) / q for q in (1, 2, 8, 64) for k in (0, 1))]
        levels = list(dict.fromkeys([*levels, 1, 1 / 2, 1 / 16, -16]))
        sides = [Side(level, *tail) for tail in _TAILS for level in levels if level <= last + 0.1]
        sides[len(levels) : len(levels)] = [Side(level, 0, 0, True) for level in levels]
        keeps = (self._levels(sides, n, 0) <= values + SLACK).all(1)
        return [
            side
            for side, kept in zip(sides, keeps, strict=True)
            if kept and not (side.is_strict and values[0] <= side.level)
        ]

    def _levels(self, sides: list[Side], n: Array, hair: float = HAIR) -> Array:
        level, size, power, is_strict = np.array(sides, float).reshape(-1, 4).T[:, :, None]
        return level + size / (n - self.start + 1) ** power + hair * is_strict

    def _bounds(self, alive: Alive, parity: int, sign: int) -> Array:
        walls = ((parity, form, sign) for form in range(len(self.forms)))
        return sign * np.array([self.here[wall][alive[wall]].max(0, initial=-np.inf) for wall in walls])

    def _keeps_off(self, alive: Alive) -> bool:
        for wall in alive:
            _, form, sign = wall
            if (self.here[wall][alive[wall], -1] > sign * self.limit[form] + GAP).any():
                levels = (side.level for side, kept in zip(self.sides[wall], alive[wall], strict=True) if kept)
                if max(levels) > sign * self.limit[form]:
                    return True
        return False

    def _closed(self, alive: Alive) -> Alive | None:
        """The most sides that hold together, or None if they do not keep the orbit from the limit."""
        alive, count = dict(alive), -1
        while count != (count := sum(int(kept.sum()) for kept in alive.values())):
            if not self._keeps_off(alive):
                return None
            for parity in (0, 1):
                points = _grid(self._bounds(alive, parity, 1), self._bounds(alive, parity, -1))
                states = np.tensordot(self.inverse, points, 1)
                images = np.tensordot(self.forms, self.steps.advance(parity, self.n[parity], states), 1)
                for form, sign in product(range(len(self.forms)), (1, -1)):
                    wall, least = (1 - parity, form, sign), (sign * images[form]).min(0)
                    strict = np.array([side.is_strict for side in self.sides[wall]])[:, None]
                    keeps = self.next[wall] - strict * (HAIR - 2 * SLACK) <= least + SLACK
                    alive[wall] = alive[wall] & keeps.all(1)
        return alive

    def trap(self) -> Trap | None:
        """As few sides as will do."""
        alive = self._closed({wall: np.ones(len(sides), bool) for wall, sides in self.sides.items()})
        if alive is None:
            return None
        for wall in sorted(alive, key=lambda wall: wall[1]):
            alive = self._closed(alive | {wall: np.zeros_like(alive[wall])}) or alive
        for wall in list(alive):
            for at in np.flatnonzero(alive[wall])[:MAX_SINGLE_TRIES]:
                if fewer := self._closed(alive | {wall: np.arange(len(alive[wall])) == at}):
                    alive = fewer
                    break
        return Trap(*(self._text(alive, parity) for parity in (0, 1)))

    def _text(self, alive: Alive, parity: int) -> str:
        texts = []
        for wall in (wall for wall in alive if wall[0] == parity and alive[wall].any()):
            _, form, sign = wall
            weights = [(Fraction(int(w)), f"s{at + 1}") for at, w in reversed(list(enumerate(self.forms[form])))]
            places = np.flatnonzero(alive[wall])
            for side in (self.sides[wall][at] for at in np.unique(places[self.here[wall][places].argmax(0)])):
                relation = (">" if sign > 0 else "<") + ("" if side.is_strict else "=")
                texts.append(f"{combination(weights)} {relation} {self._bound(side, sign)}")
        return " and ".join(texts) or "0 <= 0"

    def _bound(self, side: Side, sign: int) -> str:
        count = "n" if self.start == 1 else f"({counter(self.start)})"
        top, bottom = side.size.as_integer_ratio()
        text = combination([(Fraction(sign * side.level), ""), (sign * top, "")])
        if not side.size:
            return text
        divisor = f"{count}^2" if side.power == 2 else count
        return f"{text}/{divisor}" if bottom == 1 else f"{text}/({bottom}*{divisor})"


def _grid(low: Array, high: Array) -> Array:
    """Points of a box for each n: by form, point and n. Towards a missing side they go far out."""
    shares = np.linspace(0, 1, len(_REACH))[:, None]
    lines = []
    for a, b in zip(low, high, strict=True):
        if np.isfinite(a).all() and np.isfinite(b).all():
            lines.append(a + (b - a) * shares)
        elif np.isfinite(a).all() or np.isfinite(b).all():
            lines.append(a + _REACH[:, None] if np.isfinite(a).all() else b - _REACH[:, None])
        else:
            lines.append(np.array([-1e3, -1, 0, 1, 1e3])[:, None] + np.zeros(len(a)))
    picks = np.array(list(product(range(len(_REACH)) if len(lines) < 4 else (0, 2, 4), repeat=len(lines)))).T
    return np.array([line[pick] for line, pick in zip(lines, picks, strict=True)])
