"""Checks a proof. It is a tree of cases, and in each the claim is a sum of terms that cannot be negative.

The terms are facts with multipliers ("uses"), weighted squares, and a "rest". A fact is an assumption, the inequality
of a class at two points, or an earlier step: Cauchy-Schwarz, a triangle inequality, or a square root taken.
"""

import re
from collections.abc import Mapping
from contextlib import suppress

from verify.recheck.standalone.algebra import Poly, TooFewSymbols, Vector
from verify.recheck.standalone.case import Again, Solved
from verify.recheck.standalone.facts import Facts
from verify.recheck.standalone.forms import Coordinates, Inference, Node, Step, Sum
from verify.recheck.standalone.formulas import RELATIONS, ZERO, Disagreement, Tree, Uncovered, Undefined, parse
from verify.recheck.standalone.signs import NEGATION
from verify.recheck.standalone.terms import Endless

Splits = tuple[tuple[str | Coordinates, str], ...]

_EQUATION_AT_MOST: Tree = ("text", "<=")  # An equation may be proved as its two inequalities.
_RING_SIZES, _BEGINNINGS = (40, 100, 300), 60


def check_proof(
    step: Step, node: Node, choices: Mapping[Tree, bool], splits: Splits, forgotten: list[str]
) -> list[str]:
    """The signs that factoring does not show. Raises `Disagreement` or `Uncovered`."""
    if "forget" in node:
        return check_proof(step, node["then"], choices, splits, node["forget"])
    if "if" in node:
        try:
            condition = parse(node["if"])
        except (Uncovered, IndexError):
            condition = ("text", node["if"])
        if condition in choices:
            raise Uncovered("two cases are written alike")
        found = check_proof(step, node["then"], {**choices, condition: True}, splits, forgotten)
        return found + check_proof(step, node["else"], {**choices, condition: False}, splits, forgotten)
    if "split" in node:
        quantity, relation = node["split"], node["is"]
        found = check_proof(step, node["then"], choices, (*splits, (quantity, relation)), forgotten)
        return found + check_proof(step, node["else"], choices, (*splits, (quantity, NEGATION[relation])), forgotten)
    if unknown := set(node) - {"names", "implied", "steps", "sum", "absurd"}:
        raise Uncovered(f"it does not know the rule '{min(unknown)}'")
    for size in _RING_SIZES:
        solved = Solved()
        with suppress(TooFewSymbols):
            for _ in range(_BEGINNINGS):
                with suppress(Again):
                    return Leaf(step, choices, forgotten, size, solved).check(node, splits)
    raise Uncovered("the statement is too large")


class Leaf(Facts):
    """A case that is split no further."""

    def check(self, node: Node, splits: Splits) -> list[str]:
        try:
            self.learn(f"n >= {self.step['from']}", self.value(("name", "n")) - self.step["from"], ">=")
            for text in self.step["given"]:
                self.assume(parse(text))
        except Undefined:
            return self.unshown
        self.role = "claim"
        try:
            goal = self._goal(parse(self.step["claim"]))
        except Undefined:
            goal = self.ring.zero, ">"
        except Endless as search:
            return [f"that the search for {search} ends"]
        if self.unasked:
            self.doubt = self.doubt or "the proof has a case that it does not meet in the statement"
        for written, relation in splits:
            if not self.domain.is_empty:
                self._split(written, relation)
        self.role = "proof"
        if self.domain.is_empty:
            return self.unshown
        for label, terms in node.get("implied", {}).items():
            premise, conclusion, relation = self.implication(label)
            self._check_sum(premise, relation, terms)
            self.facts[label] = conclusion, relation
        for number, step in enumerate(node.get("steps", ()), 1):
            self.learn(f"step {number}", *self._step(step))
        if "sum" in node:
            poly, relation = (self.ring.zero, ">") if node.get("absurd") else goal
            self._check_sum(poly, relation, node["sum"])
        elif not self.domain.cannot_occur():
            self._unless_sampled("the emptiness of a case", self.ring.one, "=")
        return self.unshown

    # The statement

    def _goal(self, claim: Tree) -> tuple[Poly, str]:
        """The claim as `poly = 0`, `poly >= 0` or `poly > 0`."""
        relation = claim[0]
        if relation == "or" and claim[-1][0] in RELATIONS:
            return (self.ring.zero, ">=") if any(map(self.is_true, claim[1:-1])) else self._goal(claim[-1])
        if relation not in RELATIONS:
            return self.ring.zero, ">=" if self.decide(claim) else ">"
        difference = self.difference(claim)
        if isinstance(difference, Vector):
            square = self.algebra.norm(difference) ** 2
            return (-square, ">=") if relation == "=" else (square, ">")
        if relation == "!=":
            return difference**2, ">"
        if relation == "=" and (at_most := self.chosen(_EQUATION_AT_MOST)) is not None:
            relation = "<=" if at_most else ">="
        return -difference if relation[0] == "<" else difference, relation.replace("<", ">")

    def _split(self, written: str | Coordinates, relation: str) -> None:
        if isinstance(written, str):
            self.learn((relation, parse(written), ZERO), self.value(parse(written)), relation)
        elif relation == "=":
            self.equate("this case", self._vector(written))
        else:
            self.learn("this case", self.algebra.norm(self._vector(written)) ** 2, ">")

    # The sums

    def _vector(self, written: Coordinates) -> Vector:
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

    def _step(self, step: Inference) -> tuple[Poly, str]:
        norm, relation = self.algebra.norm, ">" if step.get("strict") else ">="
        if "cauchy" in step:
            u, v = map(self._vector, step["cauchy"])
            return norm(u) * norm(v) - self.product(u, v), ">="
        if "triangle" in step:
            (w, u), *terms = ((self._weight(c), self._vector(v)) for c, v in [step["of"], *step["triangle"]])
            for coefficient in sum((v * c for c, v in terms), u * -w).values():
                self._identity(coefficient, "the sum of the vectors in a triangle inequality")
            return sum(c * norm(v) for c, v in terms) - w * norm(u), ">="
        if "linear" in step and self.has(name := step["linear"].rstrip("*"), "linear"):
            x = self._vector(step["at"])
            return (self.classes(name)["linear"] * norm(x)) ** 2 - norm(self.linear(step["linear"], x)) ** 2, ">="
        if "have" in step:
            self._check_sum(found := self.value(parse(step["have"])), relation, step["sum"])
            return found, relation
        if "root" not in step:
            raise Uncovered(f"it does not know the step '{min(step)}'")
        a, b = self._weight(step["root"][0]), self.value(parse(step["root"][1]))
        self._check_sum(a**2 - b**2, relation, step["sum"])
        return a - b, relation

    def _check_sum(self, goal: Poly, relation: str, terms: Sum) -> None:
        if "definite" in terms:
            raise Uncovered("it does not check a form by interval arithmetic")
        total = positive = sum(map(self._weight, terms.get("rest", ())), self.ring.zero)
        for label, text in terms.get("uses", {}).items():
            fact, kind = self.fact(label)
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
