"""One case of a proof: what its assumptions say of the statement's polynomials and vectors.

An equation is used by solving it for one symbol or atom and beginning again.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

from verify.recheck.standalone.algebra import Algebra, Poly, Vector, by_powers, symbols_in
from verify.recheck.standalone.classes import Point
from verify.recheck.standalone.forms import Step
from verify.recheck.standalone.formulas import RELATIONS, ZERO, Tree, Uncovered, Undefined, parse
from verify.recheck.standalone.signs import NEGATION, SIGNS, Domain


class Again(Exception):
    """An equation has been solved."""


@dataclass
class Solved:
    """What outlives a new beginning. Each value is a numerator and a denominator."""

    names: dict[Hashable, int] = field(default_factory=dict)
    scalars: dict[int, tuple[Poly, Poly]] = field(default_factory=dict)
    atoms: dict[Hashable, dict[Hashable, tuple[Poly, Poly]]] = field(default_factory=dict)
    nonzero: list[Poly] = field(default_factory=list)


class Case(ABC):
    """`choices` says which conditions hold here. A `forgotten` name is taken as an arbitrary vector.

    `role` says how to take a term that needs a condition to have a value: an "assumption" has one, the "claim" needs
    both cases, and for a coefficient of the "proof" the condition is a sign to be shown.
    """

    def __init__(self, step: Step, choices: Mapping[Tree, bool], forgotten: list[str], size: int, solved: Solved):
        self.step, self.choices, self.forgotten, self.solved = step, choices, forgotten, solved
        self.algebra = Algebra(size, solved.names)
        self.ring, self.domain = self.algebra.ring, Domain(self.algebra)
        self.role, self.unasked = "assumption", set(choices)
        self.facts: dict[Hashable, tuple[Poly, str]] = {}
        self.equations: dict[Hashable, Vector] = {}
        self.graphs: dict[Hashable, list[tuple[Tree, Point]]] = defaultdict(list)
        self.atoms: list[Hashable] = []
        self.unshown: list[str] = []  # signs that factoring does not show
        self.doubt = ""  # why a failed identity may be a fault of this reading
        self._values: dict[Tree, Any] = {}
        self._aliases: dict[Tree, Tree] = {}
        self._finite: dict[str, list[tuple[Vector, Poly]]] = defaultdict(list)
        for poly in solved.nonzero:
            self.domain.learn(self._current(poly), "!=")

    # Conditions

    def learn(self, label: Hashable, poly: Poly, relation: str) -> None:
        """Record `poly relation 0` as a fact, in the form `poly = 0`, `poly >= 0` or `poly > 0`."""
        zeros = self.domain.learn(poly, relation)
        if relation == "!=":
            poly, relation = poly if self.domain.shows(poly, ">=", effort=False) else poly**2, ">"
        self.facts.setdefault(label, (-poly if relation[0] == "<" else poly, relation.replace("<", ">")))
        for zero in zeros if self.role != "proof" and not self.domain.is_empty else ():
            self._solve(zero)

    def _solve(self, zero: Poly) -> None:
        """Use `zero = 0`. If its terms all have one sign, each is 0."""
        terms = [self.domain.term_signs(*term) for term in zero.items()]
        if len(zero) == 1 or not frozenset[int]().union(*terms) >= {-1, 1}:
            for monomial in zero:
                gens = [self.ring.gens[at] for at, exponent in enumerate(monomial) if exponent]
                gens = [gen for gen in gens if 0 in self.domain.evident(gen)]
                for vector, norm in self.algebra.norms:
                    if gens == [norm]:
                        self.equate(("norm", norm), vector)
                if len(gens) == 1 and gens[0] != zero:
                    self._solve(gens[0])
        if not set(symbols_in(zero)) & set(self.algebra.definitions):
            for at in reversed(symbols_in(zero)):
                parts = by_powers(zero, at)
                if max(parts) == 1 and self.domain.shows(parts[1], "!="):
                    self.solved.scalars[at] = -parts.get(0, self.ring.zero), parts[1]
                    self.solved.nonzero.append(parts[1])
                    raise Again

    def equate(self, label: Hashable, vector: Vector) -> None:
        """Use `vector = 0`, to express the newest atom whose coefficient cannot vanish."""
        self.equations[label] = vector
        newest = [atom for atom in reversed(self.atoms) if atom in vector]
        for atom in sorted(newest, key=lambda atom: not vector[atom].is_ground):
            if self.domain.shows(vector[atom], "!=") and not self.domain.is_empty:
                others = (vector - Vector({atom: vector[atom]})) * -self.algebra.inverse(vector[atom])
                self.solved.atoms[atom] = {other: self.algebra.fraction(c) for other, c in others.items()}
                raise Again
        if not self.algebra.same(vector, Vector()):
            self.doubt = "it cannot solve an equation between vectors"

    def difference(self, condition: Tree) -> Any:
        return self.value(("-", *condition[1:]))

    def decide(self, condition: Tree) -> bool:
        """Whether the condition holds in this case."""
        relation = condition[0]
        if relation in ("and", "or"):
            return all(map(self.decide, condition[1:])) if relation == "and" else any(map(self.is_true, condition[1:]))
        if relation == "in" and condition[2][0] == "name":
            return self.decide(("=", ("call", "P", condition[2], condition[1]), condition[1]))
        if condition[:2] in (("call", "even"), ("call", "odd")):
            return self._is_even(self.value(condition[2]) + int(condition[1] == "odd"))
        if relation not in RELATIONS:
            raise Uncovered("a case depends on an inclusion")
        poly = self.difference(condition)
        poly = self.algebra.norm(poly) if isinstance(poly, Vector) else poly
        holds = self.chosen(condition)
        if holds is None:
            for effort in (False, True):
                for answer, tried in ((True, relation), (False, NEGATION[relation])):
                    if self.domain.shows(poly, tried, effort):
                        return answer
            point = self.domain.sample()
            if point is None:
                raise Uncovered("factoring does not show which branch of the statement applies")
            holds = self.domain.sign_at(poly, point) in SIGNS[relation]
            self.unshown.append("which branch of the statement applies")
        self.learn(condition if holds else ("not", condition), poly, relation if holds else NEGATION[relation])
        return holds

    def chosen(self, condition: Tree) -> bool | None:
        """Whether the proof's tree of cases takes the condition to hold here, if it says."""
        self.unasked.discard(condition)
        return self.choices.get(condition)

    def is_true(self, condition: Tree) -> bool:
        """A part of `or` need not have a value, and is false without one."""
        role, self.role = self.role, "claim"
        try:
            return self.decide(condition)
        except Undefined:
            self.doubt = "a part of an 'or' has no value"
            return False
        finally:
            self.role = role

    def _is_even(self, number: Poly) -> bool:
        if not number.is_ground and (holds := self.chosen(parse("even(n)"))) is not None:
            number = number - self.value(parse("n")) + int(not holds)
            self.doubt = self.doubt or "it draws no bound from the parity of n"
        if not number.is_ground or number.LC.denominator != 1:
            raise Uncovered("it does not know the parity of a number")
        return bool(number.LC.numerator % 2 == 0)

    def assume(self, condition: Tree) -> None:
        """An assumption that is beyond this check is left out, which is sound."""
        try:
            if condition[0] == "in":
                self.graphs[condition[2][1]].append((condition[1], Point(self.vector(condition[1]), Vector())))
            elif condition[:2] == ("call", "member"):
                (_, name), place, image = condition[2:]
                self.graphs[name].append((place, Point(self.vector(place), self.vector(image))))
            elif condition[0] not in RELATIONS:
                self.domain.is_empty |= not self.decide(condition)
            elif not isinstance(difference := self.difference(condition), Vector):
                self.learn(condition, difference, condition[0])
            elif condition[0] == "=":
                self.equate(condition, difference)
            else:
                self.learn(condition, self.algebra.norm(difference), ">")
        except Uncovered as error:
            self.doubt = str(error)

    def require(self, tree: Tree, relation: str) -> Poly:
        """The value of the term, which must have this sign for a larger term to have a value."""
        poly, condition = self.value(tree), (relation, tree, ZERO)
        if self.role == "assumption":
            self.learn(condition, poly, relation)
        elif self.role == "proof" and not self.domain.shows(poly, relation):
            self.unshown.append("that a coefficient has a value")
        elif self.role == "claim" and not self.decide(condition):
            raise Undefined
        if self.domain.is_empty or (not poly and "=" not in relation.replace("!=", "")):
            raise Undefined
        return poly

    # Values

    def _current(self, poly: Poly) -> Poly:
        """The polynomial with each solved symbol replaced."""
        for at in symbols_in(poly):
            if at in self.solved.scalars:
                value = self._quotient(*self.solved.scalars[at])
                poly = sum((c * value**k if k else c for k, c in by_powers(poly, at).items()), self.ring.zero)
        return poly

    def _quotient(self, top: Poly, bottom: Poly) -> Poly:
        if not (bottom := self._current(bottom)):
            raise Uncovered("the equations of a case leave a divisor 0")
        return self._current(top) * self.algebra.inverse(bottom)

    def atom(self, name: Hashable) -> Vector:
        if name in self.solved.atoms:
            return sum((self.atom(a) * self._quotient(*c) for a, c in self.solved.atoms[name].items()), Vector())
        if name not in self.atoms:
            self.atoms.append(name)
        return Vector({name: self.ring.one})

    def vector(self, tree: Tree) -> Vector:
        """The number 0 is also the zero vector."""
        found = self.value(tree)
        if found and not isinstance(found, Vector):
            raise Uncovered("it takes a vector for a number")
        return found or Vector()

    def value(self, tree: Tree) -> Any:
        if tree not in self._values:
            self._values[tree] = self._evaluate(tree[0], tree)
        return self._values[tree]

    @abstractmethod
    def _evaluate(self, op: str, tree: Tree) -> Any:
        """A polynomial or a vector."""
