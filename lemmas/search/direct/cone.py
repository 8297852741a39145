"""A goal and facts as forms that are linear in a Gram matrix and in further coordinates, and their programs."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import qr

from lemmas.checker.steps.gram import Combo
from lemmas.search.steps.cone import Floats
from lemmas.search.steps.sdp import minimise, with_duals

Facts = Mapping[str, tuple[Combo, bool]]  # for each label, the form and whether it is an equation
NOISE = 1e-11


def is_pair(key: object) -> bool:
    """Whether the key of a form is an inner product of two basis vectors."""
    return isinstance(key, tuple) and len(key) == 2


def independent(table: Floats, weights: Floats | float = 1.0) -> list[int]:
    """Columns that span the others, well conditioned, and the heavier ones by preference."""
    if not table.size:
        return []
    triangle, order = qr(table, mode="r", pivoting=True)
    rank = int((abs(np.diag(triangle)) > NOISE).sum())
    if np.ndim(weights):
        order = qr(table * weights, mode="r", pivoting=True)[1]
    return sorted(map(int, order[:rank]))


def coordinates(forms: Sequence[Combo]) -> tuple[list[str], list[Hashable]]:
    """The basis vectors that the forms read, and their other keys."""
    every = list(dict.fromkeys(key for form in forms for key in form.terms))
    return sorted({name for key in every if is_pair(key) for name in key}), [key for key in every if not is_pair(key)]


def tables(forms: Sequence[Combo], names: Sequence[str], keys: Sequence[Hashable], number: Any = float) -> Any:
    """The symmetric matrix of each form, and its other coefficients. What is not listed is taken as 0."""
    kind = float if number is float else object
    gram, linear = np.zeros((len(forms), len(names), len(names)), kind), np.zeros((len(forms), len(keys)), kind)
    places, columns = ({key: at for at, key in enumerate(listed)} for listed in (names, keys))
    for at, form in enumerate(forms):
        for key, c in form.terms.items():
            if key in columns:
                linear[at, columns[key]] = number(c)
            elif is_pair(key) and key[0] in places and key[1] in places:
                i, j = places[key[0]], places[key[1]]
                gram[at, i, j] = gram[at, j, i] = number(c) / (1 if i == j else 2)
    return gram, linear


class Centre(NamedTuple):
    """A solution amid the best of a program and of its dual: multipliers, and a Gram matrix with its other values."""

    margin: float
    multipliers: Floats
    gram: Floats
    values: Floats


@dataclass(frozen=True)
class Cone:
    """Form 0 is the goal. The others are facts, which are not negative, or are 0 where their multiplier is `free`.

    The floats of each form are divided by its `scale`. A basis vector or a coordinate that the forms cannot tell
    from the others is taken as 0: one point, where a translation changes nothing, or one gradient, where the
    function values absorb a tilt.
    """

    forms: Sequence[Combo]
    labels: Sequence[str]
    free: Any
    names: Sequence[str]
    keys: Sequence[Hashable]
    gram: Floats
    linear: Floats
    scale: Floats

    @staticmethod
    def of(goal: Combo, facts: Facts) -> "Cone":
        facts = {label: fact for label, fact in facts.items() if fact[0]}
        forms = [goal, *(form for form, _ in facts.values())]
        names, keys = coordinates(forms)
        gram, linear = tables(forms, names, keys)
        sizes = np.maximum(abs(gram).max(axis=(1, 2), initial=0), abs(linear).max(axis=1, initial=0))
        scale: Any = 2.0 ** np.round(np.log2(np.where(sizes > 0, sizes, 1)))
        gram, linear = gram / scale[:, None, None], linear / scale[:, None]
        told = independent(linear)
        absorbed = np.linalg.qr(linear[:, told])[0]
        beyond = gram - np.tensordot(absorbed, np.tensordot(absorbed.T, gram, 1), 1)
        seen = independent(beyond.reshape(len(forms) * len(names), len(names)))
        return Cone(
            forms,
            list(facts),
            np.array([is_free for _, is_free in facts.values()], bool),
            [names[at] for at in seen],
            [keys[at] for at in told],
            np.ascontiguousarray(gram[:, seen][:, :, seen]),
            linear[:, told],
            scale,
        )

    def remainder(self, multipliers: Floats) -> Floats:
        return np.tensordot(np.append(1, -multipliers), self.gram, 1)

    def at(self, gram: Floats, values: Floats) -> Floats:
        """The value of each form."""
        return np.tensordot(self.gram, gram, 2) + self.linear @ values

    def centre(self) -> Centre | None:
        """The multipliers and the remainder's eigenvalues are all at least the margin, which is greatest, up to 1."""
        count, size = len(self.labels), len(self.names)
        signs = np.append(1, np.full(count, -1))
        zero = np.hstack([self.linear.T * signs, np.zeros((len(self.keys), 1))])
        positive = np.hstack([np.zeros((count, 1)), np.eye(count), -np.ones((count, 1))])[~self.free]
        cap = np.eye(1, count + 2) - np.eye(1, count + 2, count + 1)
        pencil = np.concatenate([self.gram.transpose(1, 2, 0) * signs, -np.eye(size)[:, :, None]], axis=2)
        found = with_duals(-np.eye(count + 1)[count], zero, np.vstack([positive, cap]), pencil)
        if found is None:
            return None
        t, values, _, gram = found
        return Centre(t[-1], t[:-1], gram, values)

    def least(self, label: str) -> float | None:
        """The least multiplier that this fact can have."""
        at, count = self.labels.index(label), len(self.labels)
        signs, positive = np.append(1, np.full(count, -1)), np.eye(count, count + 1, 1)[~self.free]
        found = minimise(np.eye(count)[at], self.linear.T * signs, positive, self.gram.transpose(1, 2, 0) * signs)
        return None if found is None else float(found[at] * self.scale[0] / self.scale[at + 1])

    def violation(self) -> Centre | None:
        """A Gram matrix and values at which the facts hold and the goal fails, all by the greatest margin.

        They are the dual solution of a program in weights of the forms. The trace and the slacks add up to 1.
        """
        signs, bound = np.append(-1, np.ones(len(self.labels))), np.append(True, ~self.free)
        gram, linear = self.gram.transpose(1, 2, 0) * signs, self.linear.T * signs
        size, count = len(self.names), len(signs)
        whole = np.eye(size) + gram @ bound
        pencil = np.concatenate([np.zeros((size, size, 1)), -gram, whole[:, :, None]], axis=2)
        zero = np.hstack([np.zeros((len(linear), 1)), -linear, (linear @ bound)[:, None]])
        zero = np.vstack([zero, np.concatenate([[-count], bound, [0]])])
        found = with_duals(np.eye(count + 1)[count], zero, np.eye(count, count + 2, 1)[bound], pencil)
        if found is None:
            return None
        t, values, _, worst = found
        return Centre(t[-1] / count, t[:-1], worst, values[:-1])

    def face(self, kernel: Mapping[str, Combo], support: Sequence[int]) -> "Cone":
        """With only the facts of the support, and a remainder that vanishes on the kernel.

        Each vector of the kernel is listed under a basis vector that the others do not hold. The remainder is then
        semidefinite if it is so on the other basis vectors, and its products with the kernel are new coordinates.
        """
        kept = set(self.names) - kernel.keys()
        holders = {name: [(pivot, v[name]) for pivot, v in kernel.items() if v[name]] for name in self.names}

        def restricted(form: Combo) -> Combo:
            terms = []
            for key, c in form.terms.items():
                if not is_pair(key) or kept.issuperset(key):
                    terms.append((key, c))
                if is_pair(key) and key[0] in holders and key[1] in holders:
                    for one, other in (key, key[::-1]):
                        terms += [(("kernel", pivot, one), c * entry) for pivot, entry in holders[other]]
            return Combo(terms)

        facts = {self.labels[at]: (restricted(self.forms[at + 1]), self.free[at]) for at in support}
        return Cone.of(restricted(self.forms[0]), facts)
