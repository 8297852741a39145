"""Scalars are sympy polynomials, and vectors are combinations of atoms with such coefficients.

A symbol is free, or is defined by older ones: as a norm, an inner product, a root or an inverse. The inner products
of the atoms are free. An identity holds if nothing is left of it once the definitions are written out.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from functools import cache
from typing import Any

from sympy import QQ, Add, Mul, Rational
from sympy.polys.rings import PolyRing

Poly = Any  # sympy's PolyElement


class TooFewSymbols(Exception):
    """The ring must be larger."""


class Vector(dict[Hashable, Poly]):
    """The coefficient of each atom."""

    def __add__(self, other: "Vector") -> "Vector":
        sums = ((atom, self.get(atom, 0) + other.get(atom, 0)) for atom in self | other)
        return Vector((atom, c) for atom, c in sums if c)

    def __mul__(self, factor: Poly) -> "Vector":
        return Vector((atom, c * factor) for atom, c in self.items() if factor)

    def __sub__(self, other: "Vector") -> "Vector":
        return self + other * -1


@cache
def ring_of(size: int) -> Any:
    return PolyRing([f"s{at}" for at in range(size)], QQ)


def symbols_in(poly: Poly) -> list[int]:
    return [at for at, powers in enumerate(zip(*poly, strict=True)) if any(powers)]


def by_powers(poly: Poly, symbol: int) -> dict[int, Poly]:
    """The coefficient of each power of the symbol."""
    found: dict[int, Poly] = defaultdict(lambda: poly.ring.zero)
    for monomial, c in poly.items():
        rest = (*monomial[:symbol], 0, *monomial[symbol + 1 :])
        found[monomial[symbol]][rest] = c
    return dict(found)


@cache
def factored(poly: Poly) -> tuple[Any, list[tuple[Poly, int]]]:
    """A constant, and monic irreducible factors with their exponents."""
    if poly.is_ground:
        return poly.LC, []
    ring, lowest = poly.ring, tuple(map(min, zip(*poly, strict=True)))
    factors = [(ring.gens[at], exponent) for at, exponent in enumerate(lowest) if exponent]
    rest = poly.quo_term((lowest, poly.LC))
    if not rest.is_ground and rest.is_linear:
        factors.append((rest, 1))
    elif not rest.is_ground:
        small = PolyRing([ring.symbols[at] for at in symbols_in(rest)], QQ)
        factors += [(f.set_ring(ring).monic(), exponent) for f, exponent in rest.set_ring(small).factor_list()[1]]
    return poly.LC, factors


class Algebra:
    """`names` gives each symbol its place in the ring, and a name never changes its meaning."""

    def __init__(self, size: int, names: dict[Hashable, int]) -> None:
        self.ring, self.names = ring_of(size), names
        self.definitions: dict[int, tuple[int, Poly]] = {}  # symbol ** power = polynomial; the power -1 is an inverse
        self.products: dict[tuple[Hashable, Hashable], Poly] = {}
        self.norms: list[tuple[Vector, Poly]] = []
        self._defined: dict[tuple[int, Poly], Poly] = {}

    def symbol(self, name: Hashable) -> Poly:
        if self.names.setdefault(name, len(self.names)) >= self.ring.ngens:
            raise TooFewSymbols
        return self.ring.gens[self.names[name]]

    def define(self, power: int, poly: Poly) -> Poly:
        """The symbol `s` with `s ** power = poly`, which is not negative if it is a root."""
        if (power, poly) not in self._defined:
            self._defined[power, poly] = self.symbol((power, poly))
            self.definitions[self.names[power, poly]] = power, poly
        return self._defined[power, poly]

    def inverse(self, poly: Poly) -> Poly:
        constant, factors = factored(poly)
        found = self.ring(1 / constant)
        for factor, exponent in factors:
            found *= self.define(-1, factor) ** exponent
        return found

    def inner(self, u: Vector, v: Vector) -> Poly:
        """`<u, v>`, expanded over the atoms."""
        total = self.ring.zero
        for a, c in u.items():
            for b in v:
                if (a, b) not in self.products:
                    self.products[a, b] = self.products[b, a] = self.symbol(frozenset((a, b)))
            total += c * sum((d * self.products[a, b] for b, d in v.items()), self.ring.zero)
        return total

    def norm(self, vector: Vector) -> Poly:
        """Constant multiples of a vector share one symbol."""
        tops = {atom: self.fraction(c) for atom, c in vector.items()}
        vector = Vector((atom, c) for atom, c in vector.items() if tops[atom][0])
        if not vector:
            return self.ring.zero
        atom = next(iter(vector))
        for known, symbol in self.norms:
            if known.keys() == vector.keys():
                scale = tops[atom][0].LC / self.fraction(known[atom])[0].LC
                if self.same(known * scale, vector):
                    return symbol * abs(scale)
        self.norms.append((vector, self.define(2, self.inner(vector, vector))))
        return self.norms[-1][1]

    def same(self, u: Vector, v: Vector) -> bool:
        return not any(self.fraction(c)[0] for c in (u - v).values())

    def fraction(self, poly: Poly) -> tuple[Poly, Poly]:
        """A numerator and a denominator with no inverse in them."""
        bottom = self.ring.one
        for symbol, (power, base) in reversed(self.definitions.items()):
            if power < 0 and (degree := max(poly.degree(symbol), bottom.degree(symbol))) > 0:
                poly, bottom = (self._cleared(part, symbol, base, degree) for part in (poly, bottom))
        return poly, bottom

    def _cleared(self, poly: Poly, symbol: int, base: Poly, degree: int) -> Poly:
        return sum((c * base ** (degree - k) for k, c in by_powers(poly, symbol).items()), self.ring.zero)

    def number(self, poly: Poly) -> Any:
        """The value of a polynomial in roots and inverses of numbers, or None if it has a free symbol."""
        values = {}
        for at in symbols_in(poly):
            if at not in self.definitions or (base := self.number(self.definitions[at][1])) is None:
                return None
            values[at] = base ** Rational(1, self.definitions[at][0])
        return Add(*(QQ.to_sympy(c) * Mul(*(v ** m[at] for at, v in values.items())) for m, c in poly.items()))

    def vanishes(self, poly: Poly) -> bool:
        """Whether it is identically 0. That mostly shows with the long denominators left as they are."""
        long = [s for s, (power, base) in self.definitions.items() if power < 0 and self._is_long(base)]
        return not self._written_out(poly, long) or (bool(long) and not self._written_out(poly, ()))

    def _is_long(self, base: Poly) -> bool:
        return any(self.definitions.get(s, (-1,))[0] > 0 for s in symbols_in(base)) and len(base) > 1

    def _written_out(self, poly: Poly, kept: Iterable[int]) -> Poly:
        for symbol, (power, base) in reversed(self.definitions.items()):
            if symbol in kept or (degree := poly.degree(symbol)) < abs(power):
                continue
            if power < 0:
                poly = self._cleared(poly, symbol, base, degree)
            else:
                generator, parts = self.ring.gens[symbol], by_powers(poly, symbol).items()
                poly = sum((c * generator ** (k % power) * base ** (k // power) for k, c in parts), self.ring.zero)
        return poly
