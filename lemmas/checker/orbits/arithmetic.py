"""Scalar formulas and conditions, evaluated for all n of a class at once."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from functools import reduce
from math import floor, isqrt
from typing import Any

from lemmas.checker.orbits.letters import Test, Truth, negation
from lemmas.checker.orbits.obligations import Obligations
from lemmas.checker.orbits.ratios import ONE, ZERO, Ratio
from lemmas.formulas.numbers import Rejected, Vector, dot
from lemmas.meaning.evaluator import Evaluator, as_quotient
from lemmas.notation.printer import show
from lemmas.notation.terms import NEGATION, RELATIONS, Op, Term, number

_DOMAINS: dict[Op, Op] = {"sqrt": ">=", "log": ">"}


class Arithmetic(Evaluator):
    """Values at every `n` that is `first` plus a multiple of the period, or if `n` is a number, there alone.

    A scalar is a `Ratio`, and a vector holds ratios. Whatever must hold for a value to exist is entered in the
    obligations, under the `guards` of the branches that are being evaluated.
    """

    def __init__(self, obligations: Obligations, first: int, n: Ratio) -> None:
        super().__init__(obligations.setting)
        self.obligations, self.letters, self.first, self.n = obligations, obligations.letters, first, n
        self.guards: tuple[Test, ...] = ()
        self.scalars: Mapping[str, Ratio] = {}

    def with_scalars(self, scalars: Mapping[str, Ratio], shift: int = 0) -> "Arithmetic":
        """For a formula in n and in these names alone, such as that of an operator, at `n + shift`."""
        found = Arithmetic(self.obligations, self.first, self.n + shift)
        found.guards, found.scalars = self.guards, scalars
        return found

    def number(self, value: Fraction) -> Ratio:
        return Ratio.of(value)

    def leaf(self, term: Term) -> Any:
        if term.op == "n":
            return self.n + term.shift
        if term.op == "pi":
            return self.letters.letter(term)
        if term.op != "scalar":
            raise Rejected(f"{show(term)} stands inside a formula")
        return self.scalars[term.name]

    def call(self, term: Term) -> Any:
        raise Rejected(f"{show(term)} stands inside a formula")

    def require(self, value: Ratio, relation: Op, what: str) -> Ratio:
        self.obligations.require(value, relation, self.first, what, self.guards)
        return value

    @contextmanager
    def guarded(self, *guards: Test) -> Iterator[None]:
        before, self.guards = self.guards, guards
        try:
            yield
        finally:
            self.guards = before

    # Conditions

    def truth(self, condition: Term) -> Truth:
        op = condition.op
        if op in ("and", "or"):
            return self._junction(op, condition.args)
        if op in ("even", "odd"):
            value = self.value(condition.args[0])
            rest = self._remainder(value, 2)
            return Test(op, value) if rest is None or rest.denominator > 1 else rest == (op == "odd")
        if op not in RELATIONS:
            raise Rejected(f"'{show(condition)}' cannot be followed along an orbit")
        return self.compare(self.value(condition.args[0]) - self.value(condition.args[1]), op)

    def compare(self, gap: Ratio | Vector, relation: Op) -> Truth:
        """Whether `gap relation 0`. A vector is 0 where its squared norm is."""
        if isinstance(gap, Vector):
            return self.compare(gap[0] if len(gap) == 1 else dot(gap, gap), relation)
        return self.obligations.truth(gap, relation, self.first)

    def _junction(self, op: Op, parts: tuple[Term, ...]) -> Truth:
        """A part needs a value only where the earlier ones leave the answer open."""
        decisive, tests = op == "or", list[Test]()
        for part in parts:
            with self.guarded(*self.guards, *(negation(test) if decisive else test for test in tests)):
                truth = self.truth(part)
            if truth is decisive:
                return decisive
            if isinstance(truth, Test):
                tests.append(truth)
        if not tests:
            return not decisive
        return tests[0] if len(tests) == 1 else Test(op, parts=tuple(tests))

    def branch(self, truth: Truth, then: Callable[[], Any], otherwise: Callable[[], Any]) -> Any:
        if isinstance(truth, bool):
            return then() if truth else otherwise()
        if self.letters.is_known(*truth.values):
            if (settled := self._settled(truth)) is not None:
                return then() if settled else otherwise()
            # Both have a value at every n, so they may be weighted. A step that is linear then stays so.
            left, right = then(), otherwise()
            return left if left == right else right + (left - right) * self.letters.piece("if", ONE, ZERO, test=truth)
        with self.guarded(*self.guards, truth):
            left = then()
        with self.guarded(*self.guards, negation(truth)):
            right = otherwise()

        def choose(a: Ratio, b: Ratio) -> Ratio:
            return a if a == b else self.letters.piece("if", a, b, test=truth)

        return Vector(map(choose, left, right)) if isinstance(left, Vector) else choose(left, right)

    def _settled(self, test: Test) -> bool | None:
        """The truth of a comparison throughout the class, where roots or the like hide it from the coefficients."""
        if test.op == "not" or test.op not in NEGATION or test.value is None or test.value.letters <= {0}:
            return None
        if self.obligations.shows(test, self.first, quick=True):
            return True
        return False if self.obligations.shows(Test(NEGATION[test.op], test.value), self.first, quick=True) else None

    # Functions

    def primitive(self, term: Term) -> Any:
        op, args = term.op, term.args
        if op == "if":
            return self.branch(self.truth(args[0]), lambda: self.value(args[1]), lambda: self.value(args[2]))
        if op == "min":
            return self._least(term)
        if op == "pow" and args[0].op in ("norm", "abs") and args[1] == number(2):
            inside = self.value(args[0].args[0])
            return dot(inside, inside) if isinstance(inside, Vector) else inside * inside
        if op not in ("max", "div", "inner", "abs", "norm", "pow", "floor", "exp", "sin", "cos", *_DOMAINS):
            raise Rejected(f"{show(term)} cannot be followed along an orbit")
        values = [self.value(arg) for arg in args]
        first, last = values[0], values[-1]
        match op:
            case "max":
                return reduce(lambda a, b: self.extremum("max", a, b), values)
            case "div":
                return first / self.require(last, "!=", f"the divisor {show(args[1])}")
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
                self.require(first, _DOMAINS[op], f"the argument of {show(term)}")
        return self._root(first) if op == "sqrt" else self.letters.piece(op, first)

    def _remainder(self, value: Ratio, modulus: int) -> Fraction | None:
        """The remainder of `a*n + b`, if it is the same throughout the class."""
        slope = value.slope(0).constant
        if value.letters - {0} or slope is None or (slope * self.obligations.period) % modulus:
            return None
        at_first = value.at({0: Fraction(self.first)}).constant
        return None if at_first is None else at_first - modulus * floor(at_first / modulus)

    def extremum(self, op: Op, a: Ratio, b: Ratio) -> Ratio:
        """The `min` or the `max`. It is one of the two values if they are in the same order throughout the class."""
        is_known = self.letters.is_known(a - b)
        for truth, larger, smaller in ((self.compare(a - b, ">="), a, b), (self.compare(a - b, "<="), b, a)):
            if truth is True or (is_known and self.obligations.shows(truth, self.first, quick=True)):
                return larger if op == "max" else smaller
        return self.letters.piece(op, a, b)

    def _least(self, term: Term) -> Ratio:
        """In a minimum, a positive number over 0 is infinite."""
        finite, doubtful = [], []
        for arg in (arg for arg in term.args if arg.op != "oo"):
            top, bottom = as_quotient(self.setting, arg)
            if bottom is None or (self.value(bottom) and self.letters.is_known(self.value(bottom))):
                finite.append(self.value(arg))
            else:
                doubtful.append((self.value(top), self.value(bottom)))
        if not finite:
            if not doubtful:
                raise Rejected(f"{show(term)} is infinite")
            above, below = doubtful.pop()
            finite.append(above / self.require(below, "!=", f"a divisor in {show(term)}"))
        least: Ratio = reduce(lambda a, b: self.extremum("min", a, b), finite)
        for above, below in doubtful:
            least = self._capped(least, above, below, show(term))
        return least

    def _capped(self, cap: Ratio, top: Ratio, bottom: Ratio, what: str) -> Any:
        def infinite() -> Ratio:
            self.require(top, ">", f"a numerator over 0 in {what}")
            return cap

        return self.branch(self.compare(bottom, "="), infinite, lambda: self.extremum("min", cap, top / bottom))

    def absolute(self, value: Ratio) -> Ratio:
        if self.letters.is_known(value):
            return self.extremum("max", value, -value)
        scale, rest = self._split(value)
        return self.absolute(scale) * self.extremum("max", rest, -rest)

    def _split(self, value: Ratio) -> tuple[Ratio, Ratio]:
        """The known factors of a value, and the others. Taking the first out lets quotients of norms cancel."""
        size, factors = value.factors()
        scale = reduce(Ratio.__mul__, (part**k for part, k in factors if self.letters.is_known(part)), Ratio.of(size))
        return scale, value / scale

    def _root(self, value: Ratio) -> Ratio:
        size, factors = value.factors()
        root = Fraction(isqrt(abs(size.numerator)), isqrt(size.denominator))
        if root**2 == size and not any(power % 2 for _, power in factors):
            return self.absolute(reduce(Ratio.__mul__, (part ** (k // 2) for part, k in factors), Ratio.of(root)))
        if not self.letters.is_known(value):
            scale, rest = self._split(value)
            if self.compare(scale, ">") is True:
                return self._root(scale) * self.letters.piece("sqrt", rest)
        return self.letters.piece("sqrt", value)

    def _power(self, base: Ratio, exponent: Ratio, what: str) -> Ratio:
        whole = exponent.constant
        if whole is not None and whole.denominator == 1:
            return (self.require(base, "!=", f"the base of {what}") if whole < 0 else base) ** int(whole)
        if base.constant is not None and base.constant < 0 and (rest := self._remainder(exponent, 2)) in (0, 1):
            return self._power(-base, exponent, what) * (-1 if rest else 1)
        self.require(base, ">=" if whole is not None and whole > 0 else ">", f"the base of {what}")
        if base == ONE:
            return ONE
        if whole == Fraction(1, 2):
            return self._root(base)
        n = Ratio.letter(0)
        slope, shift = exponent.slope(0).constant, (exponent - n * exponent.slope(0)).constant
        if slope and shift is not None and slope.denominator == shift.denominator == 1:
            return self.letters.piece("pow", base, n) ** int(slope) * base ** int(shift)
        return self.letters.piece("pow", base, exponent)
