"""One step of a method on an instance, for all n of a residue class at once."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from math import floor, isqrt
from typing import Any

from lemmas.checker.orbits.instance import Instance, Point
from lemmas.checker.orbits.obligations import Ledger
from lemmas.checker.orbits.ratios import ONE, ZERO, N, Piece, Ratio
from lemmas.checker.steps.operators import Formula
from lemmas.formulas.numbers import Rejected, Vector, dot, satisfies
from lemmas.meaning.evaluator import Evaluator, as_quotient
from lemmas.notation.printer import show
from lemmas.notation.terms import RELATIONS, Term, as_op, compare, number, shifted

Values = Mapping[tuple[str, int], Any]
_DOMAINS = {"sqrt": ">=", "log": ">"}


class Step(Evaluator):
    """Values at every `n` that is `first` plus a multiple of the ledger's period, or if `fixed`, at `first` alone.

    A scalar is a `Ratio`, and a vector holds ratios. An iterate that neither `given` nor the instance's `orbit`
    provides is unknown. Whatever must hold for a value to exist is entered in the ledger.
    """

    def __init__(
        self, instance: Instance, ledger: Ledger, first: int, given: Values | None = None, fixed: bool = False
    ) -> None:
        super().__init__(instance.setting)
        self.instance, self.ledger, self.letters, self.first = instance, ledger, ledger.letters, first
        self.given = given or {}
        self.n = Ratio.of(first) if fixed else self.letters.letter(N)

    def state(self, name: str, shift: int) -> Vector:
        """The coordinates of a state."""
        found = self.value(Term("defined", self.setting.definitions[name].body.kind, name=name, shift=shift))
        return found if isinstance(found, Vector) else Vector([found])

    def point(self, point: Point, shift: int = 0) -> Vector:
        return Vector(self.value(shifted(term, shift)) for term in point)

    def stated(self, name: str, shift: int) -> Vector:
        """What the instance's `orbit` says that a state is."""
        cycle, lowest = self.instance.orbit[name], self.setting.start + self.ledger.windows[name].start
        return self.point(cycle[(self.first + shift - lowest) % len(cycle)], shift)

    def number(self, value: Fraction) -> Ratio:
        return Ratio.of(value)

    def leaf(self, term: Term) -> Any:
        op, name, size = term.op, term.name, self.instance.dimension if term.kind == "vector" else 1
        if op in ("scalar", "sequence"):
            if (name, term.shift) not in self.named:
                self.named[name, term.shift] = self.value(shifted(self.instance.rules[name], term.shift))
            return self.named[name, term.shift]
        if op in ("n", "pi", "zero"):
            return (
                self.n + term.shift if op == "n" else self.letters.letter(term) if op == "pi" else Vector([ZERO] * size)
            )
        if (name, term.shift) in self.given:
            found = self.given[name, term.shift]
        elif name in self.instance.vectors:
            found = self.point(self.instance.vectors[name])
        elif name in self.instance.orbit and term.shift in self.ledger.windows[name]:
            found = self.stated(name, term.shift)
        elif op == "oo":
            raise Rejected("oo stands inside a formula")
        else:
            found = Vector(self.letters.letter((name, term.shift, at)) for at in range(size))
        return found if term.kind == "vector" else found[0]

    # Operators

    def call(self, term: Term) -> Any:
        operator, point = self.instance.operators[term.name], self.value(term.args[-1])
        if term.op in ("J", "prox", "P"):
            r = ONE if term.op == "P" else self.value(term.args[0])
            if not r:
                return point
            self._require(r, ">" if operator.box else ">=", f"the parameter of {show(term)}")
            return self.resolve(operator, r, point)
        if term.op == "value":
            for a, b in zip(point, self.clip(operator, point), strict=True):
                self._require(a - b, "=", f"the distance from the domain in {show(term)}")
            length = sum(map(self.absolute, point), ZERO) * operator.weight
            return dot(point, operator.linear(point) / 2 + operator.offset) + length
        return operator.adjoint(point) if term.op == "adj" else operator.apply(point)

    def resolve(self, operator: Formula, r: Ratio, point: Vector) -> Vector:
        """Gauss-Jordan needs no pivoting, as the leading minors of `I + r*M` are positive for a monotone `M`."""
        right, cut = point - operator.offset * r, r * operator.weight
        if cut:
            right = Vector(a - self._extremum("min", self._extremum("max", a, -cut), cut) for a in right)
        rows = [Vector([*(r * a + int(i == j) for j, a in enumerate(row)), right[i]])
                for i, row in enumerate(operator.matrix)]  # fmt: skip
        for i in range(len(rows)):
            pivot = rows[i] / rows[i][i]
            rows = [pivot if k == i else row - pivot * row[i] for k, row in enumerate(rows)]
        return self.clip(operator, Vector(row[-1] for row in rows))

    def clip(self, operator: Formula, point: Vector) -> Vector:
        def clip(a: Ratio, low: Any, high: Any) -> Ratio:
            if low is not None:
                a = Ratio.of(low) if low == high else self._extremum("max", a, Ratio.of(low))
            return a if high is None else self._extremum("min", a, Ratio.of(high))

        return Vector(clip(a, *ends) for a, ends in zip(point, operator.box, strict=True)) if operator.box else point

    # Conditions

    def gap(self, condition: Term) -> Ratio:
        """The number that a relation, or a membership of a set, compares with 0."""
        left = self.value(condition.args[0])
        inside = condition.op == "inside"
        gap = left - (
            self.clip(self.instance.operators[condition.name], left) if inside else self.value(condition.args[1])
        )
        found: Ratio = gap if isinstance(gap, Ratio) else gap[0] if len(gap) == 1 else dot(gap, gap)
        return found

    def truth(self, condition: Term) -> bool | Term | None:
        """The truth value, or a condition on n that has it, or None where it depends on unknown iterates."""
        op = condition.op
        if op in ("and", "or"):
            found = []
            for part in condition.args:
                found.append(self.truth(part))
                if found[-1] is (op == "or"):
                    return op == "or"
            rest = tuple(part for part in found if isinstance(part, Term))
            return (
                None if None in found else Term(op, "condition", rest) if rest[1:] else rest[0] if rest else op == "and"
            )
        if op in ("even", "odd"):
            value = self.value(condition.args[0])
            if (rest_of := self._remainder(value, 2)) is not None and rest_of.denominator == 1:
                return rest_of == (op == "odd")
            return replace(condition, args=(self.letters.term(value),)) if self.letters.is_known(value) else None
        if op not in (*RELATIONS, "inside"):
            raise Rejected(f"'{show(condition)}' cannot be followed along an orbit")
        gap, relation = self.gap(condition), "=" if op == "inside" else op
        answers = {satisfies(sign, relation) for sign in self.letters.signs(gap, self.first)}
        if len(answers) == 1:
            return answers.pop()
        return compare(self.letters.term(gap), relation, number(0)) if self.letters.is_known(gap) else None

    # Arithmetic

    def primitive(self, term: Term) -> Any:
        op, args = term.op, term.args
        if op == "if":
            return self._branch(*args)
        if op in ("min", "max"):
            values = [self.value(arg) for arg in args if op == "max" or not self._is_infinite(arg)]
            if not values:
                raise Rejected(f"{show(term)} is infinite")
            return reduce(lambda a, b: self._extremum(op, a, b), values)
        if op == "pow" and args[0].op in ("norm", "abs") and args[1] == number(2):
            inside = self.value(args[0].args[0])
            return dot(inside, inside) if isinstance(inside, Vector) else inside * inside
        first, last = (values := [self.value(arg) for arg in args])[0], values[-1]
        match op:
            case "div":
                return first / self._require(last, "!=", f"the divisor {show(args[1])}")
            case "inner":
                return dot(first, last)
            case "abs":
                return self.absolute(first)
            case "norm":
                return self.absolute(first[0]) if len(first) == 1 else self._root(dot(first, first))
            case "pow":
                return self._power(first, last, show(term))
            case "floor" if (rest := self._remainder(first, 1)) is not None:
                return first - rest
            case "sqrt" | "log":
                self._require(first, _DOMAINS[op], f"the argument of {show(term)}")
        return self._root(first) if op == "sqrt" else self._opaque(op, first)

    def _require(self, value: Ratio, relation: str, what: str) -> Ratio:
        self.ledger.require(value, relation, self.first, what)
        return value

    def _opaque(self, op: str, *args: Ratio) -> Ratio:
        if not self.letters.is_known(*args):
            return self.letters.letter(Piece(op, args))
        return self.letters.letter(Term(as_op(op), "scalar", tuple(map(self.letters.term, args))))

    def _remainder(self, value: Ratio, modulus: int) -> Fraction | None:
        """The remainder of `a*n + b`, if it is the same throughout the class."""
        slope = value.slope(0).constant
        if value.letters - {0} or slope is None or (slope * self.ledger.period) % modulus:
            return None
        at_first = value.at({0: Fraction(self.first)}).constant
        return None if at_first is None else at_first - modulus * floor(at_first / modulus)

    def _extremum(self, op: str, a: Ratio, b: Ratio) -> Ratio:
        signs = self.letters.signs(a - b, self.first)
        if {-1, 1} <= signs:
            return self._opaque(op, a, b)
        return a if (1 in signs) == (op == "max") else b

    def absolute(self, value: Ratio) -> Ratio:
        return self._extremum("max", value, -value)

    def _root(self, value: Ratio) -> Ratio:
        (size, tops), (scale, bottoms) = value.top.factor(), value.bottom.factor()
        square = Ratio.of(size / scale).constant or Fraction(0)
        root = Fraction(isqrt(abs(square.numerator)), isqrt(square.denominator))
        if root**2 != square or any(power % 2 for _, power in (*tops, *bottoms)):
            return self._opaque("sqrt", value)
        halves = [Ratio(part) ** (sign * int(power) // 2)
                  for sign, parts in ((1, tops), (-1, bottoms)) for part, power in parts]  # fmt: skip
        return self.absolute(reduce(Ratio.__mul__, halves, Ratio.of(root)))

    def _power(self, base: Ratio, exponent: Ratio, what: str) -> Ratio:
        whole = exponent.constant
        if whole is not None and whole.denominator == 1:
            return (self._require(base, "!=", f"the base of {what}") if whole < 0 else base) ** int(whole)
        if base.constant is not None and base.constant < 0 and (rest := self._remainder(exponent, 2)) in (0, 1):
            return self._power(-base, exponent, what) * (-1 if rest else 1)
        self._require(base, ">=" if whole is not None and whole > 0 else ">", f"the base of {what}")
        if base == ONE:
            return ONE
        slope, shift = exponent.slope(0).constant, (exponent - self.n * exponent.slope(0)).constant
        if slope and shift is not None and slope.denominator == shift.denominator == 1:
            return self._opaque("pow", base, self.n) ** int(slope) * base ** int(shift)
        return self._opaque("pow", base, exponent)

    def _is_infinite(self, term: Term) -> bool:
        top, bottom = as_quotient(self.setting, term)
        if bottom is None or self.value(bottom):
            return term.op == "oo"
        self._require(self.value(top), ">", f"the numerator of {show(term)}")
        return True

    def _branch(self, condition: Term, then: Term, otherwise: Term) -> Any:
        truth = self.truth(condition)
        if isinstance(truth, bool):
            return self.value(then if truth else otherwise)

        def choose(a: Ratio, b: Ratio) -> Ratio:
            if a == b:
                return a
            if truth is None:
                return self.letters.unknown()
            return b + (a - b) * self.letters.letter(Term("if", "scalar", (truth, number(1), number(0))))

        left, right = self.value(then), self.value(otherwise)
        return Vector(map(choose, left, right)) if then.kind == "vector" else choose(left, right)
