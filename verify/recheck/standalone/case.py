"""One case of a proof: the statement's terms as polynomials and vectors, and what its assumptions say of them.

An equation is used by solving it for one symbol or atom and beginning again.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy

from verify.recheck.standalone.algebra import Algebra, Poly, Vector, by_powers, symbols_in
from verify.recheck.standalone.classes import Point
from verify.recheck.standalone.formulas import ONE, RELATIONS, ZERO, Tree, Uncovered, Undefined, as_quotient, parse
from verify.recheck.standalone.signs import NEGATION, SIGNS, Domain

Json = Mapping[str, Any]

_RESOLVENTS = ("J", "prox", "P")
_LARGEST_POWER = 200


class Again(Exception):
    """An equation has been solved."""


@dataclass
class Solved:
    """What outlives a new beginning. Each value is a numerator and a denominator."""

    names: dict[Hashable, int] = field(default_factory=dict)
    scalars: dict[int, tuple[Poly, Poly]] = field(default_factory=dict)
    atoms: dict[Hashable, dict[Hashable, tuple[Poly, Poly]]] = field(default_factory=dict)
    nonzero: list[Poly] = field(default_factory=list)


class Case:
    """`choices` says which conditions hold here. A `forgotten` name is taken as an arbitrary vector.

    `role` says how to take a term that needs a condition to have a value: an "assumption" has one, the "claim" needs
    both cases, and for a coefficient of the "proof" the condition is a sign to be shown.
    """

    def __init__(self, step: Json, choices: Mapping[Tree, bool], forgotten: list[str], size: int, solved: Solved):
        self.step, self.choices, self.forgotten, self.solved = step, choices, forgotten, solved
        self.algebra = Algebra(size, solved.names)
        self.ring, self.domain = self.algebra.ring, Domain(self.algebra)
        self.role = "assumption"
        self.facts: dict[Hashable, tuple[Poly, str]] = {}
        self.equations: dict[Hashable, Vector] = {}
        self.graphs: dict[str, list[tuple[Tree, Point]]] = {name: [] for name in step["operators"]}
        self.atoms: list[Hashable] = []
        self.unshown: list[str] = []  # signs that factoring does not show
        self.doubt = ""  # why a failed identity may be a fault of this reading
        self._values: dict[Tree, Any] = {}
        self._aliases: dict[Tree, Tree] = {}
        self._finite: dict[str, list[tuple[Vector, Poly]]] = {name: [] for name in step["operators"]}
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
            return (all if relation == "and" else any)(map(self.decide, condition[1:]))
        if relation not in RELATIONS:
            raise Uncovered("a case depends on a parity or on a membership")
        poly = self.difference(condition)
        poly = self.algebra.norm(poly) if isinstance(poly, Vector) else poly
        holds = self.choices.get(condition)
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

    # Terms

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

    def _evaluate(self, op: str, tree: Tree) -> Any:
        if op == "number":
            return self.ring(sympy.QQ(tree[1].numerator, tree[1].denominator))
        if op == "name":
            return self._name(tree[1], tree)
        if op == "call":
            return self._call(tree[1], tree[2:], tree)
        if op == "neg":
            return self.value(tree[1]) * -1
        if op == "norm":
            inside = self.value(tree[1])
            if isinstance(inside, Vector):
                return self.algebra.norm(inside)
            return inside if self.decide((">=", tree[1], ZERO)) else -inside
        if op == "inner":
            return self._inner(self.vector(tree[1]), self.vector(tree[2]))
        if op == "^":
            return self._power(tree[1], tree[2], tree)
        if op == "*" and tree[1][0] == "name" and tree[1][1] in self.graphs:  # Certificates write adj(A, u) as A*(u).
            return self.value(("call", "adj", *tree[1:]))
        if op not in ("+", "-", "*", "/"):
            raise Uncovered("it takes a condition for a quantity")
        left = self.value(tree[1])
        if op == "/":
            return left * self.algebra.inverse(self.require(tree[2], "!="))
        right = self.value(tree[2])
        if op == "*":
            return right * left if isinstance(right, Vector) else left * right
        if isinstance(left, Vector) or isinstance(right, Vector):
            left, right = self.vector(tree[1]), self.vector(tree[2])
        return left + right if op == "+" else left - right

    def _name(self, name: str, tree: Tree) -> Any:
        if name in self.step["where"]:
            body = parse(self.step["where"][name])
            if name not in self.forgotten:
                return self.value(body)
            if body[0] == "call":
                self._aliases.setdefault(body, tree)
            if self.role != "assumption":
                self.value(body)
        elif name == "pi":
            pi, low = self.algebra.symbol(tree), int(sympy.floor(sympy.pi * 10**30))
            self.learn("property 1 of pi", pi - sympy.QQ(low, 10**30), ">=")
            self.learn("property 2 of pi", sympy.QQ(low + 1, 10**30) - pi, ">")
            return pi
        elif name == "oo":
            raise Uncovered("oo is no real number")
        elif name[0] != "[" and name not in self.step["vectors"]:
            return self._current(self.algebra.symbol(tree))
        return self.atom(tree)

    def _inner(self, u: Vector, v: Vector) -> Poly:
        if self.algebra.same(u, v):
            return self.algebra.norm(u) ** 2
        product = self.algebra.inner(u, v)
        return product and self.algebra.define(1, product.monic()) * product.LC

    def _power(self, base: Tree, power: Tree, tree: Tree) -> Poly:
        exponent = self.value(power)
        if not exponent.is_ground or exponent.LC.denominator > 12 or abs(exponent.LC) > _LARGEST_POWER:
            return self._opaque(tree)
        top, bottom = int(exponent.LC.numerator), int(exponent.LC.denominator)
        if bottom == 1:
            poly = self.require(base, "!=") if top < 0 else self.value(base)
        elif (poly := self.require(base, ">" if top < 0 else ">=")).is_ground and (
            exact := sympy.root(sympy.QQ.to_sympy(poly.LC), bottom)
        ).is_Rational:
            poly = self.ring(exact)
        else:
            poly = self.algebra.define(bottom, poly)
        return self.ring.one if top == 0 else poly**top if top > 0 else self.algebra.inverse(poly) ** -top

    def _opaque(self, tree: Tree) -> Poly:
        self.doubt = "it knows nothing of the values of exp, log, floor, sin, cos and variable powers"
        return self.algebra.symbol(tree)

    def _call(self, name: str, args: tuple[Tree, ...], tree: Tree) -> Any:
        if name in self.graphs:
            if "convex" in "".join(self.step["operators"][name]) or self.has(name, "smooth"):
                return self.function(name, self.vector(args[0]))
            return self.image(name, args[0], tree)
        if name == "if":
            return self.value(args[1] if self.decide(args[0]) else args[2])
        if name in ("min", "max"):
            return self._extremum(name, args)
        if name == "sqrt":
            return self._power(args[0], ("/", ONE, ("+", ONE, ONE)), tree)
        if name in ("exp", "log", "sin", "cos", "floor", "factorial"):
            return self._opaque(tree)
        if name in ("grad", "subgrad", "a_subgradient"):
            return self.image(args[0][1], args[1], tree)
        if name == "adj":
            return self.linear(args[0][1] + "*", self.vector(args[1]))
        if name in _RESOLVENTS and args[0][0] == "name":
            return self._resolve(args[0][1], ONE if name == "P" else args[1], args[-1], tree)
        raise Uncovered(f"it does not know '{name}'")

    def _extremum(self, name: str, args: tuple[Tree, ...]) -> Poly:
        finite = []
        for arg in args:
            top, bottom = as_quotient(arg, self.step["where"])
            if name == "max" or not (self.decide(("=", bottom, ZERO)) and self.decide((">", top, ZERO))):
                finite.append(arg)
        if not finite:
            raise Undefined
        best = finite[0]
        for arg in finite[1:]:
            best = best if self.decide(("<=" if name == "min" else ">=", best, arg)) else arg
        return self.value(best)

    # Operators

    def classes(self, name: str) -> dict[str, Poly]:
        trees = map(parse, self.step["operators"][name])
        return {tree[1]: self.value(tree[2]) if tree[0] == "call" else None for tree in trees}

    def has(self, name: str, cls: str) -> bool:
        return any(parse(text)[1] == cls for text in self.step["operators"][name])

    def function(self, name: str, x: Vector) -> Poly:
        """The value of a function, which is 0 for a set."""
        if self.has(name, "convex_set"):
            return self.ring.zero
        for known, value in self._finite[name]:
            if self.algebra.same(known, x):
                return value
        self._finite[name].append((x, self.algebra.symbol((name, frozenset(x.items())))))
        return self._finite[name][-1][1]

    def linear(self, name: str, x: Vector) -> Vector:
        return sum((self.atom((name, atom)) * c for atom, c in x.items()), Vector())

    def image(self, name: str, place: Tree, tree: Tree) -> Vector:
        """The image of a point under a map, or a subgradient there."""
        x = self.vector(place)
        if self.has(name, "linear"):
            return self.linear(name, x)
        for _, point in self.graphs[name]:
            if self.algebra.same(point.x, x):
                return Vector(point.u)
        self.graphs[name].append((place, Point(x, u := self.atom(self._aliases.get(tree, tree)))))
        return u

    def _resolve(self, name: str, parameter: Tree, argument: Tree, tree: Tree) -> Vector:
        """The `y` for which `(v - y)/r` is an image of `y`."""
        v, r = self.vector(argument), self.require(parameter, ">=")
        if self.decide(("=", parameter, ZERO)):
            return v
        if self.has(name, "linear") or self.has(name, "weakly_convex") or self.has(name, "smooth"):
            self.doubt = "it does not model the resolvent of a linear map, or the prox of a function that is not convex"
        for _, point in self.graphs[name]:
            if self.algebra.same(point.x + point.u * r, v):
                return Vector(point.x)
        y = self.atom(self._aliases.get(tree, tree))
        self.graphs[name].append((tree, Point(y, (v - y) * self.algebra.inverse(r))))
        return y
