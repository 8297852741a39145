"""The values of operators. Each is a new atom, and adds a point to the graph of its operator."""

from collections.abc import Hashable
from typing import Any

from verify.recheck.standalone.algebra import Poly, Vector
from verify.recheck.standalone.classes import FUNCTION_CLASSES, Point
from verify.recheck.standalone.formulas import ONE, ZERO, Tree, Undefined, parse
from verify.recheck.standalone.terms import Terms


class Operators(Terms):
    def _call(self, name: str, args: tuple[Tree, ...], tree: Tree) -> Any:
        if name in self.step["operators"]:
            if self.has(name, *FUNCTION_CLASSES):
                return self.function(name, self.vector(args[0]))
            return self.image(name, args[0], tree)
        if name in ("grad", "a_subgradient"):
            return self.image(args[0][1], args[1], tree)
        if name == "subgrad":
            return self._subgradient(args[0][1], args[1], tree)
        if name == "P" and args[0][:2] == ("call", "halfspace"):
            return self._project(args[0], args[1], tree)
        if name == "adj":
            return self.linear(args[0][1] + "*", self.vector(args[1]))
        if name in ("J", "prox", "P") and args[0][0] == "name":
            return self._resolve(args[0][1], ONE if name == "P" else args[1], args[-1], tree)
        return super()._call(name, args, tree)

    def classes(self, name: str) -> dict[str, Poly]:
        trees = map(parse, self.step["operators"][name])
        return {tree[1]: self.value(tree[2]) if tree[0] == "call" else None for tree in trees}

    def has(self, name: str, *classes: str) -> bool:
        return any(parse(text)[1] in classes for text in self.step["operators"][name])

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
        if self.has(name, "linear"):
            self.doubt = "it does not relate the resolvent of a linear map to its values"
        self._require_concavity(name, parameter)
        return self._landing(name, r, v, tree)

    def _require_concavity(self, name: str, parameter: Tree) -> None:
        """The prox of a function that is not convex has a value only for small parameters."""
        constants = {tree[1]: tree[-1] for tree in map(parse, self.step["operators"][name])}
        modulus = constants.get("weakly_convex", constants.get("smooth"))
        if modulus and not self.has(name, "convex", "strongly_convex", "smooth_convex"):
            condition = ("<", parameter if modulus == ONE else ("*", parameter, modulus), ONE)
            if self.role == "assumption":
                self.assume(condition)
            elif not self.decide(condition):
                raise Undefined

    def _subgradient(self, name: str, place: Tree, tree: Tree) -> Vector:
        """Some subgradient, which is the same wherever the point is. Another known there may differ from it."""
        x, taken = self.vector(place), self.graphs["subgrad", name]
        if not any(self.algebra.same(point.x, x) for _, point in taken):
            taken.append((place, Point(x, self.atom(self._aliases.get(tree, tree)))))
            self.graphs[name].append(taken[-1])
        return next(Vector(point.u) for _, point in taken if self.algebra.same(point.x, x))

    def halfspace(self, tree: Tree) -> tuple[Vector, Vector, Poly]:
        """The normal `a`, the base `y` and the level `c` of the set `c + <a, . - y> <= 0`."""
        return self.vector(tree[2]), self.vector(tree[3]), self.value(tree[4] if tree[4:] else ZERO)

    def _project(self, halfspace: Tree, argument: Tree, tree: Tree) -> Vector:
        """At level 0 the base is a member, with the normal in its normal cone."""
        (normal, base, level), v = self.halfspace(halfspace), self.vector(argument)
        if level and self.role != "assumption":
            self.unshown.append("that a half-space is not empty")
        if not level and not self.graphs[halfspace]:
            self.graphs[halfspace].append((halfspace[3], Point(base, normal)))
        excess: Tree = ("inner", halfspace[2], ("-", argument, halfspace[3]))
        excess = ("+", halfspace[4], excess) if halfspace[4:] else excess
        if ("<=", excess, ZERO) in self.choices:
            length = ("/", excess, ("^", ("norm", halfspace[2]), parse("2")))
            y = self.vector(
                ("call", "if", ("<=", excess, ZERO), argument, ("-", argument, ("*", length, halfspace[2])))
            )
            self.graphs[halfspace].append((tree, Point(y, v - y)))
        return self._landing(halfspace, self.ring.one, v, tree)

    def _landing(self, name: Hashable, r: Poly, v: Vector, tree: Tree) -> Vector:
        for _, point in self.graphs[name]:
            if self.algebra.same(point.x + point.u * r, v):
                return Vector(point.x)
        y = self.atom(self._aliases.get(tree, tree))
        self.graphs[name].append((tree, Point(y, (v - y) * self.algebra.inverse(r))))
        return y
