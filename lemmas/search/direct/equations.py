"""Moves rounded vectors and function values a little, so that they meet equality assumptions exactly."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from flint import fmpq

from lemmas.checker.steps.gram import ONE, Combo
from lemmas.formulas.numbers import Number, Rejected, Vector, dot, exact_power, sign
from lemmas.search.direct.cone import independent, is_pair
from lemmas.search.direct.rounding import solve


def _eliminated(forms: list[Combo], wanted: Callable[[Any], bool]) -> tuple[dict[Any, Combo], list[Combo]]:
    """Equivalent equations: some that each have a wanted key which no later one has, and the rest with none."""
    solved, rest = dict[Any, Combo](), []
    for form in forms:
        for key, other in solved.items():
            form -= other * form[key]
        if (pivot := next(filter(wanted, form.terms), None)) is not None:
            solved[pivot] = form / form[pivot]
        elif form:
            rest.append(form)
    return solved, rest


class Equations:
    """Each is given to a function value or to a basis vector, in an order in which no later change undoes it.

    A vector is preferred in which the equations are linear. Otherwise one of its coordinates is a square root.
    """

    def __init__(self, forms: Iterable[Combo]) -> None:
        self.for_values, rest = _eliminated(list(forms), lambda key: isinstance(key, str))
        self.for_vectors: list[tuple[str, list[Combo]]] = []
        while names := sorted({name for form in rest for key in form.terms for name in key}):
            name = min(names, key=lambda a: (any(form[a, a] for form in rest), sum(_holds(form, a) for form in rest)))
            squared, rest = _eliminated(rest, (name, name).__eq__)
            linear, rest = _eliminated(rest, lambda key: name in key)  # noqa: B023
            self.for_vectors.append((name, [*squared.values(), *linear.values()]))

    def meet(self, basis: dict[str, Vector], values: dict[Any, Number]) -> None:
        """Changes its arguments, where what is missing is 0. Raises `Rejected` or `ZeroDivisionError` if it fails."""
        zero = next(iter(basis.values())) * 0

        def at(form: Combo) -> Number:
            found = fmpq(0)
            for key, c in form.terms.items():
                pair = [basis.get(name, zero) for name in key] if is_pair(key) else None
                found += c * (dot(*pair) if pair else 1 if key == ONE else values.get(key, 0))
            return found

        def slope(form: Combo, name: str) -> Vector:
            pairs = ((key, c) for key, c in form.terms.items() if name in key)
            return sum((basis.get(key[key[0] == name], zero) * (c * key.count(name)) for key, c in pairs), zero)

        for name, forms in reversed(self.for_vectors):
            basis.setdefault(name, zero)
            slopes = [slope(form, name) for form in forms]
            if forms[0][name, name]:  # The linear ones first, and then along a line that keeps them.
                basis[name] += shift(slopes[1:], [-at(form) for form in forms[1:]], zero)
                way = slope(forms[0], name)
                way += shift(slopes[1:], [-dot(way, other) for other in slopes[1:]], zero)
                basis[name] += way * _least_root(dot(way, way), dot(way, slope(forms[0], name)), at(forms[0]))
            else:
                basis[name] += shift(slopes, [-at(form) for form in forms], zero)
        for key, form in reversed(self.for_values.items()):
            values[key] = values.get(key, 0) - at(form)


def _holds(form: Combo, name: str) -> bool:
    return any(name in key for key in form.terms)


def shift(normals: list[Vector], changes: list[Number], zero: Vector) -> Vector:
    """A vector with these inner products, and with as few coordinates as that takes."""
    table = np.array([[float(a) for a in normal] for normal in normals]).reshape(len(normals), len(zero))
    rows = independent(table.T)
    columns = independent(table[rows])
    if len(columns) < len(rows):
        raise Rejected("the equations are too close to dependent")
    solved = solve([[*(normals[i][j] for j in columns), changes[i]] for i in rows], len(rows))
    moves = {j: move for j, (move,) in zip(columns, solved, strict=True)}
    return Vector(moves.get(j, fmpq(0)) for j in range(len(zero)))


def _least_root(a: Number, b: Number, c: Number) -> Number:
    """Of `a*t^2 + b*t + c`, in size."""
    if not sign(c):
        return fmpq(0)
    if sign(discriminant := b * b - 4 * a * c) < 0:
        raise Rejected("the equation has no root on this line")
    return (exact_power(discriminant, fmpq(1, 2)) * (1 if sign(b) > 0 else -1) - b) / (2 * a)
