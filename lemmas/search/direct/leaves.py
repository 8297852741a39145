"""The proof of one case, as a leaf for the checker."""

from collections.abc import Iterable

from flint import fmpq

from lemmas.checker.steps.certificates import Coordinates, Step, Sum, Tree
from lemmas.checker.steps.gram import Combo, total, unit
from lemmas.checker.steps.ratio import Coef, write
from lemmas.search.direct.cone import Cone, is_pair
from lemmas.search.direct.field import Exact
from lemmas.search.direct.linear_maps import Defects
from lemmas.search.direct.program import REST, Program
from lemmas.search.direct.rounding import Multipliers, Rounding, corrected, spanning, squares
from lemmas.search.direct.units import in_units
from lemmas.search.steps.cone import write_vector

STRICT = ("strict",)
Squares = Iterable[tuple[Exact, Combo]]


class Leaves:
    """After a failure, `margin` is that of the program, and is negative if that has no solution even in floats."""

    def __init__(self, program: Program) -> None:
        self.program, self.field, self.defects = program, program.field, Defects(program)
        self.margin = 0.0

    def vanishing(self) -> tuple[Coordinates, Tree] | None:
        """A vector that one fact forces to be 0, as `|u|^2 <= 0` does, and the proof that it cannot be otherwise."""
        program = self.program
        of_operators = {found.label for group in program.problem.hypotheses.values() for found in group}
        for label in (label for label in program.labels if label not in of_operators and self.field.is_exact):
            if all(map(is_pair, program.fact(label).terms)) and (found := squares(-program.fact(label))):
                (weight, vector), *others = found
                terms = self._sum({label: fmpq(1), "this case": weight}, others)
                return self._coordinates(vector), {"absurd": True, "sum": terms}
        return None

    def proof(self) -> Tree | None:
        """From the facts at near points if they are enough, since that proof is shorter and is found sooner."""
        program, rounding = self.program, Rounding(self.field)
        if not program.goal and program.problem.goal.relation != ">":
            return {"sum": {}}
        near = program.near()
        for labels in [near, program.labels] if len(near) < len(program.labels) else [near]:
            found = rounding.multipliers(self._cone(labels))
            self.margin = rounding.margin
            if found is not None and (leaf := self._leaf(*found)) is not None:
                return leaf
        return None

    def _cone(self, labels: list[str]) -> Cone:
        """For the goal `0 > 0`, the multipliers of the strict facts add up to 1."""
        program = self.program
        if program.goal:
            return program.cone_of(program.goal, labels, self.defects.facts)
        strict = [label for label in (REST, *labels) if program.facts[label].relation == ">"]
        marked = {label: (program.fact(label) + unit(STRICT), False) for label in strict}
        return program.cone_of(unit(STRICT), labels, {**self.defects.facts, **marked})

    def _leaf(self, weights: Multipliers, face: Cone) -> Tree | None:
        program, places = self.program, self.defects.places
        forms = {label: form for label, (form, _) in self.defects.facts.items()}
        used = ((forms[label] if label in forms else program.fact(label)) * -w for label, w in weights.items())
        remainder = total([program.goal, *used])
        if not all(map(is_pair, remainder.terms)):
            return None
        weights = {label: w for label, w in weights.items() if label not in forms}
        if program.problem.goal.relation == ">" and all(program.facts[label].relation != ">" for label in weights):
            return None
        steps: list[Step] = []
        if self.field.is_exact and (found := squares(remainder)) is not None:
            for weight, vector in (square for square in found if min(square[1].terms) in places):
                at = Combo((places[name][1], c) for name, c in vector.terms.items())
                steps.append({"linear": places[min(vector.terms)][0], "at": self._coordinates(at)})
                weights[f"step {len(steps)}"] = weight
            terms = self._sum(weights, (square for square in found if min(square[1].terms) not in places))
        elif places:
            return None
        else:
            terms = self._sum(weights if self.field.is_exact else self._for_true_constants(weights, face), ())
            terms["definite"] = {name: self._coordinates(v) for name, v in spanning(remainder, face.names).items()}
        if program.sides is not None:
            root = [write(side, program.context.bindings.names) for side in program.sides]
            steps.append({"root": root, "sum": terms, "strict": program.problem.goal.relation == ">"})
            terms = {"uses": {f"step {len(steps)}": "1"}}
        return {"steps": steps, "sum": terms} if steps else {"sum": terms}

    def _for_true_constants(self, weights: Multipliers, face: Cone) -> Multipliers:
        """The function values must cancel for the constants themselves, and not for the rationals near them."""
        values = [self.program.claim, *(self.program.facts[label].value * -w for label, w in weights.items())]
        missing = Combo(term for value in values for term in value.terms.items() if not is_pair(term[0]))
        return corrected(face, weights, in_units(missing, self.program.units))

    def _sum(self, weights: Multipliers, found: Squares) -> Sum:
        terms, factors = Sum(), self.program.factors
        if uses := {label: self._text(w, factors.get(label, 1)) for label, w in weights.items() if label != REST}:
            terms["uses"] = uses
        if written := [(self._text(weight), self._coordinates(vector)) for weight, vector in found]:
            terms["squares"] = written
        if REST in weights:
            terms["rest"] = [self._text(weights[REST])]
        return terms

    def _text(self, number: Exact, factor: Coef = 1) -> str:
        return write(self.field.coefficient(number) * factor, self.program.context.bindings.names)

    def _coordinates(self, vector: Combo) -> Coordinates:
        coefficients = Combo((name, self.field.coefficient(c)) for name, c in vector.terms.items())
        return write_vector(self.program.context, coefficients)
