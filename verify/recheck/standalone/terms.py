"""The terms of a statement, in one case, as polynomials and vectors."""

from typing import Any

import sympy

from verify.recheck.standalone.algebra import Poly, Vector
from verify.recheck.standalone.case import Case
from verify.recheck.standalone.formulas import ONE, ZERO, Tree, Uncovered, Undefined, as_quotient, parse, replaced

_LARGEST_POWER = 200
_TRIAL: Tree = ("name", "trial")


class Endless(Exception):
    """This is the case in which the named search never ends."""


class Terms(Case):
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
            return self.product(self.vector(tree[1]), self.vector(tree[2]))
        if op == "^":
            return self._power(tree[1], tree[2], tree)
        if op == "*" and tree[1][0] == "name" and tree[1][1] in self.step["operators"]:
            return self.value(("call", "adj", *tree[1:]))  # Certificates write adj(A, u) as A*(u).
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
            if body[:2] == ("call", "backtrack"):
                return self._search(tree, *body[2:])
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
        elif name not in self.step["vectors"] and not name.startswith("[a fixed point of "):
            return self._current(self.algebra.symbol(tree))
        return self.atom(tree)

    def _search(self, name: Tree, first: Tree, factor: Tree, condition: Tree) -> Poly:
        """The first of `first`, `first*factor`, ... that meets the condition, if the search ends."""
        for tree in (first, factor):
            self.value(tree)
        role = self.role
        if role != "assumption" and self.chosen(("text", f"the search for {name[1]} never ends")) is not False:
            raise Endless(name[1])
        self._values[name], self.role = self._current(self.algebra.symbol(name)), "assumption"
        accepted = replaced(condition, _TRIAL, name)
        ranges = (">", first, ZERO), (">", factor, ZERO), ("<", factor, ONE), (">", name, ZERO), ("<=", name, first)
        for fact in (*ranges, *(accepted[1:] if accepted[0] == "and" else [accepted])):
            self.assume(fact)
        if ("=", name, first) in self.choices and not self.decide(("=", name, first)):
            self.assume(("<=", name, factor if first == ONE else ("*", first, factor)))
            self.domain.is_empty |= self.is_true(replaced(condition, _TRIAL, ("/", name, factor)))
        self.role = role
        return self._values[name]

    def product(self, u: Vector, v: Vector) -> Poly:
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
        else:
            poly = self._root(self.require(base, ">" if top < 0 else ">="), bottom)
        if top < 0:
            return self.algebra.inverse(poly) ** -top
        return poly**top if top else self.ring.one

    def _root(self, poly: Poly, degree: int) -> Poly:
        if poly.is_ground and (exact := sympy.root(sympy.QQ.to_sympy(poly.LC), degree)).is_Rational:
            return self.ring(exact)
        return self.algebra.define(degree, poly)

    def _opaque(self, tree: Tree) -> Poly:
        self.doubt = "it knows nothing of the values of exp, log, floor, sin, cos and variable powers"
        return self.algebra.symbol(tree)

    def _call(self, name: str, args: tuple[Tree, ...], tree: Tree) -> Any:
        if name == "if":
            return self.value(args[1] if self.decide(args[0]) else args[2])
        if name in ("min", "max"):
            return self._extremum(name, args, tree)
        if name == "sqrt":
            return self._power(args[0], ("/", ONE, ("+", ONE, ONE)), tree)
        if name in ("exp", "log", "sin", "cos", "floor", "factorial"):
            return self._opaque(tree)
        raise Uncovered(f"it does not know '{name}'")

    def _extremum(self, name: str, args: tuple[Tree, ...], tree: Tree) -> Poly:
        finite = []
        for arg in args:
            top, bottom = as_quotient(arg, self.step["where"])
            if name == "max" or not (self.decide(("=", bottom, ZERO)) and self.decide((">", top, ZERO))):
                finite.append(arg)
        if not finite:
            raise Undefined
        if any(text.startswith(f"{name}(") and parse(text) == tree for text in self.forgotten):
            # The proof uses only that it is on one side of each argument.
            relation, bound = "<=" if name == "min" else ">=", self.algebra.symbol(tree)
            for arg in finite:
                self.learn((relation, tree, arg), bound - self.value(arg), relation)
            return bound
        best = finite[0]
        for arg in finite[1:]:
            best = best if self.decide(("<=" if name == "min" else ">=", best, arg)) else arg
        return self.value(best)
