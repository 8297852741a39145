"""A goal as a combination of terms that cannot be negative, in coordinates. What is found becomes a `sum`."""

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from lemmas.checker.steps.certificates import Sum
from lemmas.checker.steps.context import Context
from lemmas.checker.steps.gram import ONE, Combo, expand, inner, scalar, total, unit
from lemmas.checker.steps.ratio import (
    Coef,
    Ratio,
    denominator,
    generator,
    monomials,
    numerator,
    quotient,
    variables,
    write,
)
from lemmas.search.steps.samples import Sample

Floats = NDArray[np.float64]
CONSTANT = ("#", "#")


@dataclass(frozen=True, eq=False)
class Column:
    """A term: `factor` times a `fact`, the `square` of a vector, or `factor` alone. `free` allows any multiplier."""

    value: Combo
    fact: str = ""
    square: Combo | None = None
    factor: Coef = field(default_factory=lambda: fmpq(1))
    free: bool = False


Weights = dict[Column, Coef]


class Coordinates:
    """Inner products of basis vectors, function values, and products of at most two of the norms in `slack`.

    A norm is a coordinate `#i` in a block of its own, beside the number 1, which is `#`.
    """

    def __init__(self, context: Context, slack: Iterable[int]) -> None:
        self.context, self.slack = context, set(slack)
        self._surds = [
            p.top for p, signs in context.domain.conditions.items() if signs == {0} and len(variables(p)) == 1
        ]

    def _reduced(self, value: Coef) -> Coef:
        """With `sqrt(2)^2` as 2."""
        return (
            quotient(reduce(operator.mod, self._surds, value.top), value.bottom) if isinstance(value, Ratio) else value
        )

    def __call__(self, value: Combo) -> Combo | None:
        """None if the scalar has too high a degree in the norms."""
        value = expand(self.context.lower(value))
        if self._surds:
            value = Combo((key, self._reduced(c)) for key, c in value.terms.items())
        terms = [(key, c) for key, c in value.terms.items() if key != ONE]
        top, bottom = numerator(value[ONE]), denominator(value[ONE])
        if self.slack and any(variables(c) & self.slack for c in [bottom, *(c for _, c in terms)]):
            return None
        if not variables(top) & self.slack:
            return Combo([*terms, (CONSTANT, value[ONE])])
        for c, powers in monomials(top):
            names = [f"#{i}" for i, e in powers.items() if i in self.slack for _ in range(e)]
            if len(names) > 2:
                return None
            for i in powers.keys() - self.slack:
                c = generator(i) ** powers[i] * c
            terms.append((tuple(sorted([*names, "#", "#"][:2])), c / bottom))
        return Combo(terms)

    def facts(self, label: str, factor: Coef = 1) -> list[Column]:
        """The fact times a factor that is not negative, if that fits the coordinates."""
        fact = self.context.facts[label]
        value = self(fact.value * factor)
        return [Column(value, label, factor=fmpq(0) + factor, free=fact.relation == "=")] if value else []

    def rests(self, values: Iterable[Coef]) -> list[Column]:
        return [Column(found, factor=value) for value in values if (found := self(scalar(value)))]


def squares(vectors: Iterable[Combo]) -> list[Column]:
    return [Column(expand(inner(v, v)), square=v) for v in distinct(vectors)]


def distinct(vectors: Iterable[Combo]) -> list[Combo]:
    """The nonzero vectors, one for each set of constant multiples."""
    seen: dict[Combo, Combo] = {}
    for v in filter(None, vectors):
        first = v[min(v.terms)]
        seen.setdefault(v / (first.top.leading_coefficient() if isinstance(first, Ratio) else first), v)
    return list(seen.values())


def parameters(combos: Iterable[Combo]) -> set[int]:
    return {i for combo in combos for c in combo.terms.values() if isinstance(c, Ratio) for i in variables(c)}


def matrix(combos: Sequence[Combo], keys: dict[Any, int], sample: Sample) -> Floats:
    """The combinations' values at a sample, one to a column."""
    found = np.zeros((len(keys), len(combos)))
    for at, combo in enumerate(combos):
        for key, c in combo.terms.items():
            found[keys[key], at] = sample(c)
    return found


def keys_of(combos: Iterable[Combo]) -> dict[Any, int]:
    return {key: at for at, key in enumerate(dict.fromkeys(key for combo in combos for key in combo.terms))}


def replace(combo: Combo, solved: dict[Any, Combo]) -> Combo:
    if not solved.keys() & combo.terms.keys():
        return combo
    return total(solved.get(key, unit(key)) * c for key, c in combo.terms.items())


def eliminate(equations: Iterable[Combo], solved: dict[Any, Combo]) -> dict[Any, Combo] | None:
    """Extend `solved` (unknown -> affine expression in the others) by equations `combo = 0`. None if they clash."""
    solved = dict(solved)
    for equation in sorted(equations, key=lambda e: len(e.terms)):
        reduced = replace(equation, solved)
        if not reduced:
            continue
        unknowns = [key for key in reduced.terms if key != ONE]
        if not unknowns:
            return None
        pivot = min(unknowns, key=lambda key: len(str(reduced[key])))
        found = {pivot: unit(pivot) - reduced / reduced[pivot]}
        solved = {**{key: replace(value, found) for key, value in solved.items()}, **found}
    return solved


def remainder(target: Combo, columns: Iterable[Column]) -> dict[Any, Combo]:
    """For each coordinate, the target less the terms, as an affine expression in their multipliers."""
    rows: dict[Any, list[tuple[Any, Coef]]] = {key: [(ONE, c)] for key, c in target.terms.items()}
    for column in columns:
        for key, c in column.value.terms.items():
            rows.setdefault(key, []).append((column, -c))
    return {key: Combo(terms) for key, terms in rows.items()}


def write_vector(context: Context, vector: Combo) -> dict[str, str]:
    return {name: write(c, context.bindings.names) for name, c in vector.terms.items()}


def write_sum(context: Context, weights: Weights) -> Sum:
    """The `sum` of a proof. One fact may stand in several columns."""
    names = context.bindings.names
    uses = Combo((column.fact, column.factor * w) for column, w in weights.items() if column.fact)
    rest = [column.factor * w for column, w in weights.items() if not column.fact and column.square is None]
    found = Sum()
    if uses:
        found["uses"] = {label: write(c, names) for label, c in uses.terms.items()}
    if squared := [(write(w, names), write_vector(context, c.square)) for c, w in weights.items() if c.square]:
        found["squares"] = squared
    if any(rest):
        found["rest"] = [write(c, names) for c in rest if c]
    return found
