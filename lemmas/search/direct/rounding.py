"""Exact multipliers near those in floats, and the remainder that they leave as a sum of squares."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from lemmas.checker.steps.gram import Combo, total
from lemmas.search.direct.cone import NOISE, Cone, independent, is_pair, tables
from lemmas.search.direct.faces import evident_face, faces
from lemmas.search.direct.field import Exact, Field
from lemmas.search.steps.cone import Floats

Multipliers = dict[str, Exact]
FALSE_BELOW = -1e-7  # the margin under which no proof is sought
MOST_REDUCTIONS, MOST_FACES = 4, 12
LONGEST = 2500  # characters of one number in a square


def solve(rows: Sequence[Sequence[Exact]], count: int) -> list[list[Exact]]:
    """For rows `[A | B]` where `A` is invertible with `count` columns, the rows of `A^-1 B`."""
    if count and all(isinstance(a, fmpq | int) for row in rows for a in row):
        left, right = fmpq_mat([row[:count] for row in rows]), fmpq_mat([row[count:] for row in rows])
        return list(left.solve(right).tolist())
    waiting, solved = [Combo(enumerate(row)) for row in rows], dict[int, Combo]()
    while waiting:
        row = waiting.pop(min(range(len(waiting)), key=lambda at: len(waiting[at].terms)))
        pivot = min((k for k in row.terms if k < count), key=lambda k: len(str(row[k])), default=0)
        row /= row[pivot]
        waiting = [other - row * other[pivot] if other[pivot] else other for other in waiting]
        solved = {k: other - row * other[pivot] if other[pivot] else other for k, other in solved.items()}
        solved[pivot] = row
    return [[solved[at][k] for k in range(count, len(rows[at]))] for at in range(count)]


class Rounding:
    """Finds exact multipliers, on a smaller face each time that the program has no interior.

    `margin` is that of the last program before it was reduced.
    """

    def __init__(self, field: Field) -> None:
        self.field, self.margin, self._faces = field, 0.0, 0

    def multipliers(self, cone: Cone, depth: int = 0) -> tuple[Multipliers, Cone] | None:
        """With them, their face. The remainder is definite on its basis vectors, and its rank is their number."""
        cone = evident_face(cone)
        centre = cone.centre()
        if depth == 0:
            self._faces, self.margin = 0, -np.inf if centre is None else centre.margin
        if centre is None or centre.margin < FALSE_BELOW:
            return None
        if centre.margin > NOISE and (found := _rounded(cone, centre.multipliers)) is not None:
            return found, cone
        sizes = dict(zip(cone.labels, centre.multipliers * cone.scale[0] / cone.scale[1:], strict=True))
        for face in faces(cone, centre, self.field) if depth < MOST_REDUCTIONS else ():
            if len(independent(face.linear[1:])) < len(face.keys):  # The goal has a part that no fact cancels.
                continue
            near = np.array([sizes[label] for label in face.labels]) * face.scale[1:] / face.scale[0]
            if (found := _rounded(face, near)) is not None:
                return found, face
            self._faces += 1
            if self._faces > MOST_FACES:
                return None
            if (deeper := self.multipliers(face, depth + 1)) is not None:
                return deeper
        return None


def _rounded(cone: Cone, near: Floats) -> Multipliers | None:
    """The coarsest rounding that stays inside. The linear equations are solved for the largest multipliers."""
    equations, target = cone.linear[1:].T, cone.linear[0]
    pivots = independent(equations, np.where(cone.free, 1, 1e-6) + abs(near))
    if len(pivots) < len(cone.keys):
        return None
    near = near + np.linalg.lstsq(equations, target - equations @ near)[0]
    units, inverse = cone.scale[0] / cone.scale[1:], np.linalg.inv(equations[:, pivots])
    for digits in range(17):
        whole = np.round(near * units * 10.0**digits)
        whole[pivots] = 0
        trial = whole / 10.0**digits / units
        trial[pivots] = inverse @ (target - equations @ trial)
        least = np.linalg.eigvalsh(cone.remainder(trial)).min(initial=1)
        if least > 1e-13 * (1 + abs(trial).max(initial=0)) and trial[~cone.free].min(initial=0) > -1e-13:
            found = _exactly(cone, [fmpq(int(a), 10**digits) for a in whole], pivots)
            if found is not None:
                return found
    return None


def _exactly(cone: Cone, weights: list[Exact], pivots: list[int]) -> Multipliers | None:
    linear = [Combo((key, c) for key, c in form.terms.items() if not is_pair(key)) for form in cone.forms]
    left = total([linear[0], *(form * -w for form, w in zip(linear[1:], weights, strict=True) if w)])
    rows = [[*(linear[at + 1][key] for at in pivots), left[key]] for key in cone.keys]
    for at, (weight,) in zip(pivots, solve(rows, len(pivots)), strict=True):
        weights[at] = weight
    if total([left, *(linear[at + 1] * -weights[at] for at in pivots)]):
        return None
    if any(float(w) < 0 and not is_free for w, is_free in zip(weights, cone.free, strict=True)):
        return None
    return {label: w for label, w in zip(cone.labels, weights, strict=True) if w}


def corrected(cone: Cone, weights: Multipliers, missing: Combo) -> Multipliers:
    """The multipliers, changed so that their facts add up to a little more in the linear coordinates."""
    near = np.array([abs(float(weights.get(label, 0))) for label in cone.labels]) * cone.scale[1:] / cone.scale[0]
    pivots = independent(cone.linear[1:].T, np.where(cone.free, 1, 1e-6) + near)
    rows = [[*(cone.forms[at + 1][key] for at in pivots), missing[key]] for key in cone.keys]
    changes = ((cone.labels[at], change) for at, (change,) in zip(pivots, solve(rows, len(pivots)), strict=True))
    return Combo([*weights.items(), *changes]).terms


def _rows(form: Combo) -> tuple[list[str], Any]:
    names = sorted({name for key in form.terms for name in key})
    return names, tables([form], names, (), lambda c: c)[0][0]


def squares(form: Combo) -> list[tuple[Exact, Combo]] | None:
    """By elimination. None if the form is not semidefinite, or if the numbers grow too long."""
    (names, matrix), found = _rows(form), list[tuple[Exact, Combo]]()
    while len(matrix):
        diagonal = [float(a) for a in matrix.diagonal()]
        at = max(range(len(names)), key=lambda k: (diagonal[k] > 0, -np.count_nonzero(matrix[k])))
        if diagonal[at] <= 0:
            return None if matrix.any() else found
        weight, row = matrix[at, at], matrix[at] * (fmpq(1) / matrix[at, at])
        if max(len(str(a)) for a in (weight, *row)) > LONGEST:
            return None
        found.append((weight, Combo(zip(names, row, strict=True))))
        others = [k for k in range(len(names)) if k != at]
        matrix = matrix[np.ix_(others, others)] - np.outer(matrix[at, others], row[others])
        del names[at]
    return found


def spanning(form: Combo, pivots: Sequence[str]) -> dict[str, Combo]:
    """The vectors in which the form is written with the matrix that it has at the pivots."""
    names, matrix = _rows(form)
    kept = [names.index(name) for name in pivots]
    others = [at for at in range(len(names)) if at not in kept]
    rest = solve(matrix[np.ix_(kept, kept + others)].tolist(), len(kept)) if others else [[] for _ in kept]
    return {
        pivot: Combo([(pivot, fmpq(1)), *((names[at], c) for at, c in zip(others, row, strict=True))])
        for pivot, row in zip(pivots, rest, strict=True)
    }
