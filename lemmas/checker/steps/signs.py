"""Signs of rational functions on a domain given by polynomial conditions: by factoring, and then by z3."""

from collections.abc import Collection, Iterable
from functools import cache, lru_cache
from itertools import starmap
from math import prod
from typing import Any

import z3
from flint import fmpq

from lemmas.checker.steps.constants import Constants
from lemmas.checker.steps.ratio import VARIABLES, Coef, Ratio, factors, generator, monomials, variables

Signs = frozenset[int]
Condition = tuple[Ratio, Signs]

SIGNS = {
    relation: frozenset(signs)
    for relation, signs in {"=": [0], "!=": [-1, 1], "<": [-1], "<=": [-1, 0], ">": [1], ">=": [0, 1]}.items()
}
ANY = frozenset((-1, 0, 1))
_TESTS = {signs: relation.replace("!=", "distinct") for relation, signs in SIGNS.items()}
_PROBES = [[fmpq(1, 3)] * VARIABLES, [fmpq(1)] * VARIABLES, [fmpq(1, index + 2) for index in range(VARIABLES)]]
WORK, PATIENCE = 400_000, 5000  # z3's own units of work, and milliseconds as a last resort


def _sign(value: Any) -> int:
    return 1 if value > 0 else -1 if value else 0


@cache
def _times(left: Signs, right: Signs) -> Signs:
    return frozenset(a * b for a in left for b in right)


@cache
def _power(signs: Signs, exponent: int) -> Signs:
    return frozenset(s ** abs(exponent) for s in signs if s or exponent > 0)


@lru_cache(maxsize=1 << 12)
def _signed_terms(poly: Ratio) -> list[tuple[Signs, list[tuple[Ratio, int]]]]:
    """For each term, the sign of its coefficient, and its variables with their exponents."""
    return [(frozenset([_sign(c)]), [(generator(i), e) for i, e in powers.items()]) for c, powers in monomials(poly)]


def _number(value: Any) -> str:
    size = f"(/ {abs(value.p)} {value.q})"
    return f"(- {size})" if value < 0 else size


@lru_cache(maxsize=1 << 12)
def _assertion(poly: Ratio, signs: Signs) -> str:
    terms = (f"(* {_number(c)} 1{''.join(f' v{v}' * e for v, e in powers.items())})" for c, powers in monomials(poly))
    return f"(assert ({_TESTS[signs]} (+ 0 {' '.join(terms)}) 0))" if signs else "(assert false)"


def script(conditions: Collection[Condition]) -> str:
    """The conditions, on polynomials, in SMT-LIB."""
    used = set[int]().union(*(variables(poly) for poly, _ in conditions))
    return "".join([*(f"(declare-const v{v} Real)" for v in sorted(used)), *starmap(_assertion, conditions)])


@cache
def _tactic() -> Any:
    return z3.Tactic("qfnra-nlsat", z3.Context())


def posed(tactic: Any, text: str, work: int = WORK) -> Any:
    """A solver that holds the script, and gives up after so much work."""
    solver = tactic.solver()
    solver.set("rlimit", work, "timeout", PATIENCE)
    solver.from_string(text)
    return solver


@lru_cache(maxsize=20_000)
def _is_unsatisfiable(text: str) -> bool:
    return bool(posed(_tactic(), text).check() == z3.unsat)


@lru_cache(maxsize=1 << 12)
def _signs_at_probes(poly: Ratio) -> list[int]:
    return [
        _sign(sum(prod((probe[index] ** e for index, e in powers.items()), start=c) for c, powers in monomials(poly)))
        for probe in _PROBES
    ]


def _has_no_point(conditions: Collection[Condition]) -> bool:
    """A few plain points are tried first. One that meets every condition spares a call of z3."""
    left = list(range(len(_PROBES)))
    for poly, signs in conditions:
        left = [at for at in left if _signs_at_probes(poly)[at] in signs] if left else left
    return not left and _is_unsatisfiable(script(conditions))


class Domain:
    """The values of the variables that meet some conditions. An answer of False means "not shown"."""

    def __init__(self) -> None:
        self.conditions: dict[Ratio, Signs] = {}
        self.impossible = False
        self.constants = Constants()
        self._shown: dict[Ratio, Signs] = {}

    def copy(self) -> "Domain":
        other = Domain()
        other.conditions, other.impossible, other._shown = dict(self.conditions), self.impossible, dict(self._shown)
        other.constants = self.constants
        return other

    def add(self, value: Coef, relation: str) -> None:
        """Keep the part where `value relation 0`. The value is defined there, so its denominator is not 0."""
        constant, found = factors(value)
        wanted, product = SIGNS[relation], 1
        for poly, exponent in found:
            if exponent < 0:
                self._restrict(poly, SIGNS["!="])
            known = _power(self.evident(poly), exponent)
            if known in ({1}, {-1}):
                constant *= min(known)
            else:
                product = poly ** (2 - exponent % 2) * product
        if isinstance(product, Ratio):
            self._restrict(product, _times(wanted, frozenset([_sign(constant)])))
        elif _sign(constant) not in wanted:
            self.impossible = True

    def defines(self, value: Coef) -> bool:
        """Whether the denominator is nowhere 0."""
        if self.constants.sign(value) is not None:
            return True
        return all(self._never(poly, SIGNS["="]) for poly, exponent in factors(value)[1] if exponent < 0)

    def holds(self, value: Coef, relation: str) -> bool:
        """Whether `value` is defined, and `value relation 0`, all over the domain."""
        if self.impossible:
            return True
        if (sign := self.constants.sign(value)) is not None:
            return sign in SIGNS[relation]
        if not self.defines(value):
            return False
        constant, found = factors(value)
        banned = ANY - SIGNS[relation]
        for effort in (False, True):
            signs = frozenset([_sign(constant)])
            for poly, exponent in found:
                if effort and (exponent % 2 or 0 in banned) and len(found) > 1:
                    self._settle(poly, 0 in banned)
                signs = _times(signs, _power(self.evident(poly), exponent))
            if not signs & banned:
                return True
        if not found:
            return False
        whole: Coef = prod(poly ** (2 - exponent % 2) for poly, exponent in found)
        return self._never(whole, _times(banned, frozenset([_sign(constant)])))

    def is_empty(self) -> bool:
        if self.impossible:
            return True
        is_met = all(self.constants.sign(poly) in signs for poly, signs in self.conditions.items())
        return not is_met and _has_no_point(self.conditions.items())

    def near(self, used: Iterable[int]) -> list[Condition]:
        """The conditions that are linked to the given variables, directly or through others."""
        reached, size, links = set(used), -1, [variables(poly) for poly in self.conditions]
        while size != len(reached):
            size = len(reached)
            reached = reached.union(*(link for link in links if not reached.isdisjoint(link)))
        return [condition for condition, link in zip(self.conditions.items(), links, strict=True) if link <= reached]

    def _restrict(self, poly: Ratio, signs: Signs) -> None:
        self.conditions[poly] = self.conditions.get(poly, ANY) & signs
        self.impossible |= not self.conditions[poly]

    def _known(self, poly: Ratio) -> Signs:
        return self.conditions.get(poly, ANY) & self._shown.get(poly, ANY)

    def evident(self, poly: Ratio) -> Signs:
        """The signs that are left by what is known of the polynomial, and by the signs of its terms."""
        known, possible, can_vanish = self._known(poly), set[int](), True
        for signs, powers in _signed_terms(poly):
            for variable, exponent in powers:
                signs = _times(signs, _power(self._known(variable), exponent))
            possible |= signs
            if -1 in possible and 1 in possible:
                return known
            can_vanish = can_vanish and 0 in signs
        return known & (possible if can_vanish else possible - {0})

    def _settle(self, poly: Ratio, strictly: bool) -> None:
        for side in (-1, 1):
            if self._never(poly, frozenset([side])):
                break
        if strictly:
            self._never(poly, SIGNS["="])

    def _never(self, poly: Ratio, signs: Signs) -> bool:
        if self.evident(poly) & signs:
            if not _has_no_point([*self.near(variables(poly)), (poly, signs)]):
                return False
            self._shown[poly] = self._shown.get(poly, ANY) - signs
        return True
