"""Checks a proof. It is a tree of cases, and in each the claim is a sum of terms that cannot be negative.

The terms are facts with multipliers ("uses"), weighted squares, and a "rest". A fact is an assumption, the inequality
of a class at two points, or an earlier step: Cauchy-Schwarz, a triangle inequality, or a square root taken.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from verify.recheck.standalone.algebra import Poly, TooFewSymbols, Vector
from verify.recheck.standalone.case import Again, Case, Json, Solved
from verify.recheck.standalone.classes import FIXED_POINT_CLASSES, FUNCTION_CLASSES, Point, margins
from verify.recheck.standalone.formulas import RELATIONS, ZERO, Disagreement, Tree, Uncovered, Undefined, parse
from verify.recheck.standalone.signs import NEGATION

Splits = tuple[tuple[Any, str], ...]

_EQUATION_AT_MOST: Tree = ("<=",)  # An equation may be proved as its two inequalities.
_RING_SIZES, _BEGINNINGS = (40, 100, 300), 60


def check_proof(
    step: Json, node: Json, choices: Mapping[Tree, bool], splits: Splits, forgotten: list[str]
) -> list[str]:
    """The signs that factoring does not show. Raises `Disagreement` or `Uncovered`."""
    if "forget" in node:
        return check_proof(step, node["then"], choices, splits, node["forget"])
    if "if" in node:
        condition = _EQUATION_AT_MOST if node["if"] == "<=" else parse(node["if"])
        if condition in choices:
            raise Uncovered("two cases are written alike")
        found = check_proof(step, node["then"], {**choices, condition: True}, splits, forgotten)
        return found + check_proof(step, node["else"], {**choices, condition: False}, splits, forgotten)
    if "split" in node:
        found = check_proof(step, node["then"], choices, (*splits, (node["split"], node["is"])), forgotten)
        return found + check_proof(
            step, node["else"], choices, (*splits, (node["split"], NEGATION[node["is"]])), forgotten
        )
    if unknown := set(node) - {"names", "steps", "sum", "absurd"}:
        raise Uncovered(f"it does not know the rule '{min(unknown)}'")
    for size in _RING_SIZES:
        solved = Solved()
        with suppress(TooFewSymbols):
            for _ in range(_BEGINNINGS):
                with suppress(Again):
                    return Leaf(step, choices, forgotten, size, solved).check(node, splits)
    raise Uncovered("the statement is too large")


class Leaf(Case):
    """A case that is split no further."""

    def check(self, node: Json, splits: Splits) -> list[str]:
        try:
            self.learn(f"n >= {self.step['from']}", self.value(("name", "n")) - self.step["from"], ">=")
            for text in self.step["given"]:
                self._assume(parse(text))
        except Undefined:
            return self.unshown
        self.role = "claim"
        try:
            goal = self._goal(parse(self.step["claim"]))
        except Undefined:
            goal = self.ring.zero, ">"
        for written, relation in splits:
            self._split(written, relation)
        self.role = "proof"
        if self.domain.is_empty:
            return self.unshown
        for number, step in enumerate(node.get("steps", ()), 1):
            self.learn(f"step {number}", *self._step(step))
        if "sum" in node:
            self._check_sum(*((self.ring.zero, ">") if node.get("absurd") else goal), node["sum"])
        elif not self.domain.cannot_occur():
            self._unless_sampled("the emptiness of a case", self.ring.one, "=")
        return self.unshown

    # The statement

    def _assume(self, condition: Tree) -> None:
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

    def _goal(self, claim: Tree) -> tuple[Poly, str]:
        """The claim as `poly = 0`, `poly >= 0` or `poly > 0`."""
        relation = claim[0]
        if relation == "or" and claim[-1][0] in RELATIONS:
            return (self.ring.zero, ">=") if any(map(self.decide, claim[1:-1])) else self._goal(claim[-1])
        if relation not in RELATIONS:
            return self.ring.zero, ">=" if self.decide(claim) else ">"
        difference = self.difference(claim)
        if isinstance(difference, Vector):
            square = self.algebra.norm(difference) ** 2
            return (-square, ">=") if relation == "=" else (square, ">")
        if relation == "!=":
            return difference**2, ">"
        if relation == "=" and _EQUATION_AT_MOST in self.choices:
            relation = "<=" if self.choices[_EQUATION_AT_MOST] else ">="
        return -difference if relation[0] == "<" else difference, relation.replace("<", ">")

    def _split(self, written: Any, relation: str) -> None:
        if isinstance(written, str):
            self.learn((relation, parse(written), ZERO), self.value(parse(written)), relation)
        elif relation == "=":
            self.equate("this case", self._vector(written))
        else:
            self.learn("this case", self.algebra.norm(self._vector(written)) ** 2, ">")

    # The facts

    def _fact(self, label: str) -> tuple[Poly, str]:
        if label in self.facts:
            return self.facts[label]
        if found := re.fullmatch(r"(\S+?)(\*?) is (the adjoint|\w+), at (.+) and (.+)", label):
            return self._operator_fact(*found.groups())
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
        raise Uncovered(f"it does not know the fact '{label}'")

    def _operator_fact(self, name: str, star: str, cls: str, here: str, there: str) -> tuple[Poly, str]:
        inner = self.algebra.inner
        if self.has(name, "linear") and cls == "the adjoint":
            u, v = self.vector(parse(here)), self.vector(parse(there))
            return inner(self.linear(name, u), v) - inner(u, self.linear(name + "*", v)), "="
        p, q = self._point(name, star, here), self._point(name, star, there)
        classes = {key: c for key, c in self.classes(name).items() if not star or key == "linear"}
        found = margins(classes, p, q, inner, self.algebra.inverse)
        if cls not in found:
            raise Uncovered(f"it does not know the inequality '{cls}' of {name}")
        if cls in FIXED_POINT_CLASSES and not any(self.algebra.same(point.x, point.u) for point in (p, q)):
            raise Uncovered(f"it does not see that {name} has a fixed point at {here} or {there}")
        return found[cls](), ">="

    def _point(self, name: str, star: str, place: str) -> Point:
        """The point of the graph that a certificate calls `place`. Primes tell the images of one point apart."""
        if place == f"[a fixed point of {name}]" and any(self.has(name, cls) for cls in FIXED_POINT_CLASSES):
            return Point(fixed := self.vector(parse(place)), fixed)
        bare = place if place in self.step["vectors"] or place in self.step["where"] else place.rstrip("'")
        tree, primes = parse(bare), len(place) - len(bare)
        x, body = self.vector(tree), parse(self.step["where"].get(bare, bare))
        points = [(at, point) for at, point in self.graphs[name] if not star and self.algebra.same(point.x, x)]
        if not points and self.has(name, "linear"):
            return Point(x, self.linear(name + star, x))
        is_function = any(self.has(name, cls) for cls in FUNCTION_CLASSES)
        if not points and is_function and not self.has(name, "convex_set"):
            return Point(x, self.vector(("call", "a_subgradient", ("name", name), tree)), self.function(name, x))
        images: list[Vector] = []
        for point in [point for at, point in points if at in (tree, body)] or [point for _, point in points]:
            if not any(self.algebra.same(point.u, u) for u in images):
                images.append(point.u)
        if len(images) <= primes:
            raise Uncovered(f"it does not find the point {place} of {name}")
        if len(points) > 1:
            self.doubt = self.doubt or f"{name} has several images at {place}"
        return Point(x, images[primes], self.function(name, x) if is_function else 0)

    # The sums

    def _vector(self, written: Json) -> Vector:
        return sum((self.vector(parse(name)) * self.value(parse(c)) for name, c in written.items()), Vector())

    def _weight(self, text: str) -> Poly:
        """A coefficient that must not be negative."""
        weight = self.value(parse(text))
        self._sign(weight, ">=", f"the sign of {re.sub('[{}]', '', text)}")
        return weight

    def _sign(self, poly: Poly, relation: str, what: str) -> None:
        if not (self.domain.shows(poly, relation, effort=False) or self.domain.shows(poly, relation)):
            self._unless_sampled(what, poly, relation)

    def _unless_sampled(self, what: str, poly: Poly, relation: str) -> None:
        """Leave `poly relation 0` to the first checker, unless it plainly fails at a point of this case."""
        if not self.doubt and self.domain.sample((poly, NEGATION[relation])) is not None:
            raise Disagreement(f"{what} fails at a sample point")
        self.unshown.append(what)

    def _identity(self, poly: Poly, what: str) -> None:
        if not self.algebra.vanishes(poly):
            self._unless_sampled(what, poly, "=")
            raise Uncovered(self.doubt or f"{what} rests on an equation that it does not derive")

    def _step(self, step: Json) -> tuple[Poly, str]:
        norm, relation = self.algebra.norm, ">" if step.get("strict") else ">="
        if "cauchy" in step:
            u, v = map(self._vector, step["cauchy"])
            return norm(u) * norm(v) - self._inner(u, v), ">="
        if "triangle" in step:
            (w, u), *terms = ((self._weight(c), self._vector(v)) for c, v in [step["of"], *step["triangle"]])
            for coefficient in sum((v * c for c, v in terms), u * -w).values():
                self._identity(coefficient, "the sum of the vectors in a triangle inequality")
            return sum(c * norm(v) for c, v in terms) - w * norm(u), ">="
        if "have" in step:
            self._check_sum(found := self.value(parse(step["have"])), relation, step["sum"])
            return found, relation
        if "root" not in step:
            raise Uncovered(f"it does not know the step '{min(step)}'")
        a, b = self._weight(step["root"][0]), self.value(parse(step["root"][1]))
        self._check_sum(a**2 - b**2, relation, step["sum"])
        return a - b, relation

    def _check_sum(self, goal: Poly, relation: str, terms: Json) -> None:
        total = positive = sum(map(self._weight, terms.get("rest", ())), self.ring.zero)
        for label, text in terms.get("uses", {}).items():
            fact, kind = self._fact(label)
            multiplier = self.value(parse(text)) if kind == "=" else self._weight(text)
            total = total + multiplier * fact
            if kind == ">":
                positive = positive + multiplier
        for text, written in terms.get("squares", ()):
            vector = self._vector(written)
            total = total + self._weight(text) * self.algebra.inner(vector, vector)
        self._identity(goal if relation == "=" else goal - total, "the identity of a sum")
        if relation == ">":
            self._sign(positive, ">", "the strictness of the inequality")
