"""What is known of signs in one case, what factoring shows from that, and a point at which it all holds."""

import random
from collections.abc import Iterator
from math import prod
from typing import Any

from verify.recheck.standalone.algebra import Algebra, Poly, factored, symbols_in

Signs = frozenset[int]
Term = tuple[tuple[int, ...], Any]

ANY: Signs = frozenset((-1, 0, 1))
SIGNS = {"=": ANY - {-1, 1}, "!=": ANY - {0}, "<": ANY - {0, 1}, "<=": ANY - {1}, ">": ANY - {-1, 0}, ">=": ANY - {-1}}
NEGATION = {"=": "!=", "!=": "=", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}

_DEPTH, _BRANCHES, _DRAWS, _CLEARLY = 4, 3, 200, 1e-7


def sign_of(number: float) -> int:
    return int(number > 0) - int(number < 0)


def times(left: Signs, right: Signs, exponent: int = 1) -> Signs:
    return frozenset(a * b**exponent for a in left for b in right)


class Domain:
    """The signs that some monic polynomials can have. An answer of False means "not shown"."""

    def __init__(self, algebra: Algebra) -> None:
        self.algebra = algebra
        self.known: dict[Poly, Signs] = {}
        self.conditions: list[tuple[Poly, str]] = []
        self.is_empty = False

    def _factors(self, poly: Poly) -> tuple[Signs, list[tuple[Poly, int]]]:
        """A quotient has the sign of its numerator times its denominator, which is not 0."""
        (a, above), (b, below) = map(factored, self.algebra.fraction(poly))
        for factor, _ in below:
            self.known[factor] = self.known.get(factor, ANY) - {0}
        exponents = dict(above)
        for factor, exponent in below:
            exponents[factor] = exponents.get(factor, 0) + exponent
        return frozenset([sign_of(a * b)]), list(exponents.items())

    def learn(self, poly: Poly, relation: str) -> list[Poly]:
        """Take `poly relation 0` as known, and return the polynomials that this leaves no value but 0."""
        self.conditions.append((poly, relation))
        sign, factors = self._factors(poly)
        wanted, rest = SIGNS[relation], self.algebra.ring.one
        for factor, exponent in factors:
            if 0 not in wanted:
                self.known[factor] = self.known.get(factor, ANY) - {0}
            signs = times(SIGNS[">"], self.evident(factor), exponent)
            if signs in (SIGNS["<"], SIGNS[">"]):
                sign = times(sign, signs)
            elif wanted != SIGNS["="] or signs != SIGNS["!="]:
                rest *= factor ** (2 - exponent % 2)
        self.known[rest] = self.known.get(rest, ANY) & times(wanted, sign)
        signs = self.evident(rest) if sign != {0} else wanted & sign
        if sign == {0}:
            del self.known[rest]
        self.is_empty |= not signs
        return [rest] if signs == {0} and sign != {0} else []

    def term_signs(self, monomial: tuple[int, ...], coefficient: float) -> Signs:
        signs = frozenset([sign_of(coefficient)])
        for at, exponent in enumerate(monomial):
            if exponent:
                is_root = self.algebra.definitions.get(at, (0,))[0] > 1
                own = self.known.get(self.algebra.ring.gens[at], ANY) & (SIGNS[">="] if is_root else ANY)
                signs = times(signs, own, exponent)
        return signs

    def evident(self, poly: Poly) -> Signs:
        """The signs that are left by what is known of the polynomial, and by the signs of its terms."""
        terms = [self.term_signs(*term) for term in poly.items()] or [SIGNS["="]]
        signs = frozenset[int]().union(*terms)
        signs = ANY if signs >= {-1, 1} else signs if all(0 in term for term in terms) else signs - {0}
        return signs & self.known.get(poly, ANY)

    def shows(self, poly: Poly, relation: str, effort: bool = True) -> bool:
        """Whether `poly relation 0`: by the signs of its factors, or with `effort` by subtracting conditions."""
        if self.is_empty:
            return True
        number = None if poly.is_ground else self.algebra.number(poly)
        if number is not None and (number.is_positive or number.is_negative):
            return (1 if number.is_positive else -1) in SIGNS[relation]
        sign, factors = self._factors(poly)
        wanted, signs, whole = SIGNS[relation], sign, self.algebra.ring.one
        for factor, exponent in factors:
            if effort and (exponent % 2 or 0 not in wanted):
                self._settle(factor, 0 not in wanted)
            signs = times(signs, self.evident(factor), exponent)
        if signs <= wanted or not effort or len(factors) < 2 or relation in ("=", "!="):
            return signs <= wanted
        for factor, exponent in factors:
            own = times(SIGNS[">"], self.evident(factor), exponent)
            whole *= min(own) if own in (SIGNS["<"], SIGNS[">"]) else factor ** (2 - exponent % 2)
        return self._is_positive(whole * min(times(sign, wanted - {0})), 0 not in wanted, _DEPTH)

    def cannot_occur(self) -> bool:
        bounds = list(self._bounds())
        return self.is_empty or any(self._is_positive(-bound, not strict, _DEPTH) for bound, strict in bounds)

    def _settle(self, factor: Poly, strictly: bool) -> None:
        for side in (1, -1):
            signs = self.evident(factor)
            is_open = signs >= {-1, 1} or (strictly and 0 in signs)
            if is_open and side in signs and self._is_positive(factor * side, strictly and 0 in signs, _DEPTH):
                self.known[factor] = signs - {-side, *([0] if strictly else [])}

    def _bounds(self) -> Iterator[tuple[Poly, bool]]:
        """The polynomials that are known not to be negative, and whether each is positive."""
        for poly, signs in self.known.items():
            for side in (1, -1):
                if -side not in signs and not poly.is_ground:
                    yield poly * side, 0 not in signs

    def _is_positive(self, poly: Poly, strictly: bool, depth: int) -> bool:
        """Cancel a term that may be negative against a multiple of a known bound, until none is left."""
        bad = [term for term in poly.items() if -1 in self.term_signs(*term)]
        bad.sort(key=lambda term: 1 in self.term_signs(*term))
        if not bad and (not strictly or any(self.term_signs(*term) == {1} for term in poly.items())):
            return True
        if not depth or len(bad) > 3 * depth:
            return False
        tries = [found for term in bad[:1] or poly.items() for found in self._cancelled(poly, term, bool(bad))]
        tries.sort(key=lambda found: (found[0], len(found[1])))
        return any(
            self._is_positive(rest, strictly and not is_less, depth - 1 if at < _BRANCHES else 0)
            for at, (_, rest, is_less) in enumerate(tries)
        )

    def _cancelled(self, poly: Poly, term: Term, is_bad: bool) -> Iterator[tuple[bool, Poly, bool]]:
        """Each `scale*poly - multiple*bound` without the term, where scale > 0 and multiple >= 0.

        Before it stands whether the scale is other than 1, and after it whether the part taken off is positive.
        """
        ring, (monomial, c) = poly.ring, term
        for bound, is_strict in self._bounds():
            for other, d in bound.items():
                common = ring.monomial_lcm(monomial, other)
                multiple, scale = ring.monomial_div(common, other), ring.monomial_div(common, monomial)
                if any(scale) and (multiple == monomial or self.term_signs(scale, 1) != {1}):
                    continue
                signs = self.term_signs(multiple, c / d)
                if -1 not in signs and (not is_bad or -1 in self.term_signs(other, d)):
                    rest = poly.mul_monom(scale) - bound.mul_term((multiple, c / d))
                    yield any(scale), rest, is_strict and signs == {1}

    # A sample point confirms nothing. It picks the branch to check, or tells a false step from one beyond this check.

    def sample(self, *further: tuple[Poly, str]) -> dict[int, float] | None:
        """Values of the symbols, from real vectors, at which every condition holds with room to spare."""
        draw, algebra, conditions = random.Random(0), self.algebra, [*self.conditions, *further]
        atoms = {symbols_in(symbol)[0]: pair for pair, symbol in algebra.products.items()}
        free = [at for at in algebra.names.values() if at not in atoms and at not in algebra.definitions]
        sources: dict[int, list[object]] = {at: list(atoms.get(at, [at])) for at in (*free, *atoms)}
        for at, (_, base) in algebra.definitions.items():
            sources[at] = list(dict.fromkeys(source for other in symbols_in(base) for source in sources.get(other, ())))
        drawn: dict[object, complex] = {}
        index = algebra.names.get(("name", "n"))
        stale = [source for group in sources.values() for source in group]
        for _ in range(_DRAWS):
            for source in stale:
                size = draw.choice((1, 1, 1, 4, 30, -1, 0.1))
                drawn[source] = complex(size * draw.random(), size * draw.uniform(-1, 1))
            point = {at: round(drawn[at].real) if at == index else drawn[at].real for at in free}
            point |= {at: (drawn[a] * drawn[b].conjugate()).real for at, (a, b) in atoms.items()}
            for at, (power, base) in algebra.definitions.items():
                value = self.value(base, point)[0]
                point[at] = value if power == 1 else abs(value) ** (1 / power) if power > 1 else 1 / (value or 1e-300)
            failing = next((p for p, r in conditions if p and self.sign_at(p, point) not in SIGNS[r] - {0}), None)
            if failing is None:
                return point
            stale = [source for at in symbols_in(failing) for source in sources.get(at, ()) if draw.random() < 0.5]
        return None

    def value(self, poly: Poly, point: dict[int, float]) -> tuple[float, float]:
        """The value in floats, and the size of the terms that it adds up."""
        terms = [float(c) * prod(point.get(at, 0) ** k for at, k in enumerate(m) if k) for m, c in poly.items()]
        return sum(terms), sum(map(abs, terms))

    def sign_at(self, poly: Poly, point: dict[int, float]) -> int:
        """0 unless the sign is clear."""
        value, size = self.value(poly, point)
        return sign_of(value) if abs(value) > _CLEARLY * size else 0
