"""Values and tests as formulas of z3 over the real numbers."""

from functools import reduce
from operator import mul
from typing import Any

import z3

from lemmas.checker.orbits.letters import CHOICES, Letters, Piece, Truth, is_positive
from lemmas.checker.orbits.ratios import Ratio
from lemmas.formulas.numbers import Rejected, Vector
from lemmas.notation.terms import COMPARISONS

WORK = 2_000_000
WORK_ON_STEPS = 400_000
MAX_ROOT, MAX_ROOTS_OF_UNKNOWNS = 4, 2

Formula = Any


class Reals:
    """Says exactly what it is given, which must be algebraic and free of n. So a model is a true instance.

    `facts` define the letters that are variables. They can be met whatever the unknowns are, so they hide no case.
    """

    def __init__(self, letters: Letters, context: z3.Context) -> None:
        self.letters, self.context = letters, context
        self.facts: list[Formula] = []
        self.is_linear, self._roots = True, 0
        self._known: dict[int, Formula] = {}

    def model(self, *formulas: Formula) -> Any:
        """A model of the formulas, or None if there is none."""
        solver = self._solver()
        solver.add(*formulas, *self.facts)
        if (answer := solver.check()) == z3.unknown:
            raise Rejected("a statement about the instance is too intricate to be decided")
        return solver.model() if answer == z3.sat else None

    def _solver(self) -> Any:
        """On products of unknowns, z3's default solver may run far past its limit."""
        solver = z3.Solver(ctx=self.context) if self.is_linear else z3.Tactic("qfnra-nlsat", self.context).solver()
        solver.set("rlimit", WORK)
        return solver

    def holds(self, truth: Truth) -> Formula:
        if isinstance(truth, bool):
            return z3.BoolVal(truth, self.context)
        if truth.value is None:
            join = {"and": z3.And, "or": z3.Or, "not": z3.Not}[truth.op]
            return join(*map(self.holds, truth.parts))
        return self.relation(truth.value, truth.op) if truth.op in COMPARISONS else self._parity()

    def relation(self, value: Ratio, relation: str) -> Formula:
        """That `value relation 0`. A divisor is 0 only in a branch that is not taken, where the answer is idle."""
        compare, top = COMPARISONS[relation], self.polynomial(value.top)
        if value.bottom.is_one() or relation in ("=", "!="):
            return compare(top, 0)
        return z3.If(self.polynomial(value.bottom) > 0, compare(top, 0), compare(-top, 0))

    def equal(self, left: Vector, right: Vector) -> Formula:
        return z3.And(*(self.relation(gap, "=") for gap in left - right))

    def polynomial(self, polynomial: Any) -> Formula:
        self.is_linear = self.is_linear and polynomial.total_degree() <= 1
        monomials = []
        for powers, coefficient in polynomial.terms():
            factors = (self.letter(at) for at, power in enumerate(powers) if power for _ in range(power))
            monomials.append(reduce(mul, factors, z3.RealVal(str(coefficient), self.context)))
        return z3.Sum(monomials) if monomials else z3.RealVal(0, self.context)

    def letter(self, place: int) -> Formula:
        if place not in self._known:
            self._known[place] = z3.Real(f"v{place}", self.context)
            try:
                self._known[place] = self._defined(place)
            except Rejected:
                del self._known[place]
                raise
        return self._known[place]

    def _defined(self, place: int) -> Formula:
        piece, variable = self.letters.pieces.get(place), self._known[place]
        if piece is not None and piece.op in CHOICES:
            return self._choice(place, piece)
        if piece is not None and piece.op == "sqrt":
            self._root(place, piece.args[0], 2)
        elif not isinstance(self.letters.keys[place], int):
            self._bound(place, piece)
        return variable

    def _choice(self, place: int, piece: Piece) -> Formula:
        first, last = piece.args
        test = self.holds(piece.takes_first)
        if first.bottom.is_one() and last.bottom.is_one():
            return z3.If(test, self.polynomial(first.top), self.polynomial(last.top))
        letter = Ratio.letter(place)
        cases = (z3.Or(self.polynomial(arg.bottom) == 0, self.relation(letter - arg, "=")) for arg in piece.args)
        self.facts.append(z3.If(test, *cases))
        return self._known[place]

    def _root(self, place: int, value: Ratio, order: int) -> None:
        """z3 does not count its work on algebraic numbers, so a query may hold only a few that vary."""
        self._roots += not self.letters.is_known(value)
        if self._roots > MAX_ROOTS_OF_UNKNOWNS:
            raise Rejected("a statement about the instance holds too many norms to be decided")
        exists = z3.And(self.polynomial(value.bottom) != 0, self.relation(value, ">="))
        is_root = z3.And(self._known[place] >= 0, self.relation(Ratio.letter(place) ** order - value, "="))
        self.facts.append(z3.Implies(exists, is_root))

    def _bound(self, place: int, piece: Piece | None) -> None:
        raise Rejected("the solution set or the stated limit varies with n, or is not algebraic")

    def _parity(self) -> Formula:
        raise Rejected("the solution set or the stated limit depends on a parity")


class Tail(Reals):
    """Says less than it is given, at every real `n >= first`. So what has no model happens at no such index."""

    def __init__(self, letters: Letters, context: z3.Context, first: int) -> None:
        super().__init__(letters, context)
        self.first = first

    def excludes(self, *formulas: Formula) -> bool:
        try:
            return self.model(*formulas) is None
        except Rejected:
            return False

    def _solver(self) -> Any:
        solver = z3.Tactic("qfnra-nlsat", self.context).solver()
        solver.set("rlimit", WORK_ON_STEPS)
        return solver

    def _bound(self, place: int, piece: Piece | None) -> None:
        variable = self._known[place]
        if place == 0:
            self.facts.append(variable >= self.first)
        elif is_positive(self.letters.keys[place]):
            self.facts.append(variable > 0)
        if piece is not None and piece.op == "pow":
            self._power(place, *piece.args)

    def _power(self, place: int, base: Ratio, exponent: Ratio) -> None:
        """A small root is algebraic, and `c^n` is monotone."""
        power, size = exponent.constant, base.constant
        if power is not None and 0 < power.numerator <= 2 * MAX_ROOT and power.denominator <= MAX_ROOT:
            self._root(place, base**power.numerator, power.denominator)
        elif size is not None and size > 0 and exponent == Ratio.letter(0) and abs(self.first) < 1000:
            self.facts.append(self.relation(Ratio.letter(place) - size**self.first, ">=" if size > 1 else "<="))

    def _parity(self) -> Formula:
        return z3.FreshBool(ctx=self.context)
