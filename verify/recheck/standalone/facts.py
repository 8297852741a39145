"""The facts that a certificate names by their labels, each derived anew from the statement."""

import re
from collections.abc import Hashable
from contextlib import suppress

from verify.recheck.standalone.algebra import Poly, Vector
from verify.recheck.standalone.classes import FIXED_POINT_CLASSES, FUNCTION_CLASSES, Point, margins
from verify.recheck.standalone.formulas import RELATIONS, Tree, Uncovered, parse
from verify.recheck.standalone.operators import Operators


class Facts(Operators):
    def fact(self, label: str) -> tuple[Poly, str]:
        if label in self.facts:
            return self.facts[label]
        if found := re.fullmatch(r"(halfspace\(.*\)) is convex_set, at (.+) and (.+)", label):
            p, q = (self._point(parse(found[1]), place) for place in found.groups()[1:])
            return self.algebra.inner(q.u, q.x - p.x), ">="
        if found := re.fullmatch(r"(.+) lies in (halfspace\(.*\))", label):
            return self._slack(parse(found[2]), self._point(parse(found[2]), found[1]).x), ">="
        if found := re.fullmatch(r"(\S+?)(\*?) is (the adjoint|\w+), at (.+?)(?: and (.+))?", label):
            return self._operator_fact(found[1], found[2], found[3], found[4], found[5] or found[4])
        if found := re.fullmatch(r"the definition of (.*)", label):
            _, top, bottom = quotient = parse(found[1])
            return self.value(quotient) * self.value(bottom) - self.value(top), "="
        if found := re.fullmatch(r"(.*), against (.*)", label):
            equation = self.equations.get(found[1] if found[1] == "this case" else parse(found[1]))
            if equation is not None:
                return self.algebra.inner(equation, self.vector(parse(found[2]))), "="
        if found := re.fullmatch(r"property ([12]) of (sqrt\(.*\))", label):
            return (self.value(parse(found[2])), ">=") if found[1] == "1" else (self.ring.zero, "=")
        with suppress(Uncovered):
            key = ("not", parse(label[4:])) if label.startswith("not ") else parse(label)
            if key in self.facts:
                return self.facts[key]
            if key[0] in RELATIONS and not isinstance(difference := self.difference(key), Vector):
                fact = -difference if key[0][0] == "<" else difference, key[0].replace("<", ">")
                if fact in self.facts.values():  # It is known under other names.
                    return fact
        raise Uncovered(f"it does not know the fact '{label}'")

    def implication(self, label: str) -> tuple[Poly, Poly, str]:
        """A premise, what follows from it, and the relation of each to 0."""
        inner = self.algebra.inner
        found = re.fullmatch(r"(\S+) is pseudomonotone, at (.+) and (.+?)(, strictly)?", label)
        if found and self.has(found[1], "pseudomonotone"):
            p, q = self._operator_point(found[1], "", found[2]), self._operator_point(found[1], "", found[3])
            return inner(p.u, q.x - p.x), inner(q.u, q.x - p.x), ">" if found[4] else ">="
        if found := re.fullmatch(r"(.+) lies in (halfspace\(.*\)), and (.+) is a projection onto it", label):
            x, p = self.vector(parse(found[1])), self._point(parse(found[2]), found[3])
            return self._slack(parse(found[2]), x), inner(p.u, p.x - x), ">="
        raise Uncovered(f"it does not know the implication '{label}'")

    def _slack(self, halfspace: Tree, x: Vector) -> Poly:
        normal, base, level = self.halfspace(halfspace)
        return self.algebra.inner(normal, base - x) - level

    def _operator_fact(self, name: str, star: str, cls: str, here: str, there: str) -> tuple[Poly, str]:
        inner = self.algebra.inner
        if self.has(name, "linear") and cls == "the adjoint":
            u, v = self.vector(parse(here)), self.vector(parse(there))
            return inner(self.linear(name, u), v) - inner(u, self.linear(name + "*", v)), "="
        p, q = self._operator_point(name, star, here), self._operator_point(name, star, there)
        classes = {key: c for key, c in self.classes(name).items() if not star or key == "linear"}
        found = margins(classes, p, q, inner, self.algebra.inverse)
        if cls not in found:
            raise Uncovered(f"it does not know the inequality '{cls}' of {name}")
        if cls in FIXED_POINT_CLASSES and not any(self.algebra.same(point.x, point.u) for point in (p, q)):
            raise Uncovered(f"it does not see that {name} has a fixed point at {here} or {there}")
        return found[cls](), ">="

    def _operator_point(self, name: str, star: str, place: str) -> Point:
        """A map with fixed points has one, and a convex function is as good as polyhedral at finitely many points."""
        if place == f"[a fixed point of {name}]" and self.has(name, *FIXED_POINT_CLASSES):
            return Point(fixed := self.vector(parse(place)), fixed)
        tree = parse(self._bare(place))
        x = self.vector(tree)
        value = self.function(name, x) if self.has(name, *FUNCTION_CLASSES) else 0
        if star or not any(self.algebra.same(point.x, x) for _, point in self.graphs[name]):
            if self.has(name, "linear"):
                return Point(x, self.linear(name + star, x))
            if value:
                return Point(x, self.vector(("call", "a_subgradient", ("name", name), tree)), value)
        return self._point(name, place)._replace(value=value)

    def _bare(self, place: str) -> str:
        """Primes that are no part of a name tell the images of one point apart."""
        return place if place in self.step["vectors"] or place in self.step["where"] else place.rstrip("'")

    def _point(self, graph: Hashable, place: str) -> Point:
        """The point of the graph that a certificate calls `place`."""
        bare = self._bare(place)
        x, spellings = self.vector(parse(bare)), (parse(bare), parse(self.step["where"].get(bare, bare)))
        points = [(at, point) for at, point in self.graphs[graph] if self.algebra.same(point.x, x)]
        images: list[Vector] = []
        for point in [point for at, point in points if at in spellings] or [point for _, point in points]:
            if not any(self.algebra.same(point.u, u) for u in images):
                images.append(point.u)
        if len(images) <= len(place) - len(bare):
            raise Uncovered(f"it does not find the point {place} in a graph")
        if any(not self.algebra.same(point.u, images[0]) for _, point in points):
            self.doubt = self.doubt or f"an operator has several images at {place}"
        return Point(x, images[len(place) - len(bare)])
