"""The Gram algebra: vectors over named basis vectors, and scalars that are linear in their inner products."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from lemmas.checker.steps.ratio import Coef, Ratio

ONE = ()
_ZERO, _UNIT = fmpq(0), fmpq(1)


class Combo:
    """A linear combination, with rational functions for coefficients.

    The keys of a vector are names of basis vectors. The keys of a scalar are `ONE`, a pair of vectors for their
    inner product, and a name for the value of a function.
    """

    __slots__ = ("_hash", "terms")

    def __init__(self, terms: Iterable[tuple[Any, Coef]] = ()) -> None:
        found: dict[Any, Coef] = {}
        for key, value in terms:
            known = found.get(key)
            if total := value if known is None else known + value:
                found[key] = total
            elif known is not None:
                del found[key]
        self.terms, self._hash = found, 0

    @staticmethod
    def _of(terms: dict[Any, Coef]) -> "Combo":
        """No coefficient may be 0."""
        found = Combo.__new__(Combo)
        found.terms, found._hash = terms, 0
        return found

    def __hash__(self) -> int:
        if not self._hash:
            marks = [(key, c.numerator if isinstance(c, fmpq) else c) for key, c in self.terms.items()]
            self._hash = hash(frozenset(marks))
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Combo) and self.terms == other.terms)

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __getitem__(self, key: Hashable) -> Coef:
        return self.terms.get(key, _ZERO)

    def __add__(self, other: "Combo | int") -> "Combo":
        if not other:
            return self
        return Combo([*self.terms.items(), *(other if isinstance(other, Combo) else scalar(other)).terms.items()])

    def __neg__(self) -> "Combo":
        return Combo._of({key: -value for key, value in self.terms.items()})

    def __sub__(self, other: "Combo") -> "Combo":
        return self + -other

    def __mul__(self, factor: Coef) -> "Combo":
        if factor is _UNIT or (type(factor) is int and factor == 1):
            return self
        return Combo._of({key: value * factor for key, value in self.terms.items()} if factor else {})

    def __truediv__(self, divisor: Coef) -> "Combo":
        return self.__mul__(fmpq(1) / divisor)

    @property
    def is_plain(self) -> bool:
        """Whether this scalar is a rational function alone, with no inner product or function value."""
        return all(key == ONE for key in self.terms)


def unit(key: Hashable) -> Combo:
    return Combo._of({key: _UNIT})


def scalar(value: Coef) -> Combo:
    return Combo._of({ONE: value if isinstance(value, Ratio) else _ZERO + value} if value else {})


def inner(left: Combo, right: Combo) -> Combo:
    return unit((left, right)) if left and right else Combo()


def total(combos: Iterable[Combo]) -> Combo:
    return Combo(term for combo in combos for term in combo.terms.items())


def expand(value: Combo) -> Combo:
    """The scalar in coordinates, where an inner product's key is a sorted pair of names of basis vectors."""
    terms = []
    for key, weight in value.terms.items():
        if isinstance(key, str) or key == ONE:
            terms.append((key, weight))
            continue
        for a, first in key[0].terms.items():
            scaled = first * weight
            terms += [((a, b) if a < b else (b, a), scaled * second) for b, second in key[1].terms.items()]
    return Combo(terms)


@dataclass(frozen=True)
class Fact:
    """`value relation 0`, where the relation is `=`, `>=` or `>`."""

    value: Combo
    relation: str = ">="
