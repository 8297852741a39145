"""Statements about formulas of n: proved at once where coefficients show them, and by `decide` otherwise."""

from collections.abc import Mapping
from math import lcm

from lemmas.checker.orbits.instance import Instance, windows
from lemmas.checker.orbits.ratios import Letters, N, Ratio
from lemmas.formulas import decide
from lemmas.formulas.numbers import Rejected, satisfies
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, as_op, compare, number

INFINITY = Term("oo", "scalar")


def parity(index: int) -> Term:
    """The condition that n has the parity of an index."""
    return Term("odd" if index % 2 else "even", "condition", (N,))


class Ledger:
    """Indices fall into classes modulo an even `period`, each known by its first index.

    What a step needs in order to exist is entered with `require`, and stands only once `settle` has returned.
    """

    def __init__(self, instance: Instance) -> None:
        self.setting, self.letters, self.windows = instance.setting, Letters(), windows(instance.setting)
        self.period = lcm(2, *map(len, instance.orbit.values()))
        self.classes = range(self.setting.start, self.setting.start + self.period)
        self._pending: dict[Term, str] = {}

    def require(self, value: Ratio, relation: str, first: int, what: str) -> None:
        """Enter that `value relation 0` throughout a class."""
        answers = {satisfies(sign, relation) for sign in self.letters.signs(value, first)}
        if answers == {True}:
            return
        if not self.letters.is_known(value):
            raise Rejected(f"{what} depends on iterates for which there is no formula")
        cause = f"{what} is {self.letters.text(value)}, and must be {'0' if relation == '=' else relation + ' 0'}"
        if True not in answers:
            raise Rejected(cause)
        self._pending[self._compared(value, relation, first)] = cause

    def _compared(self, value: Ratio, relation: str, first: int) -> Term:
        return self.on_class(compare(self.letters.term(value), as_op(relation), number(0)), first)

    def on_class(self, condition: Term, first: int) -> Term:
        """A condition for every n that implies the given one throughout a class."""
        return Term("or", "condition", (parity(first + 1), condition))

    def settle(self) -> None:
        for condition, cause in self._pending.items():
            if not self.proves(condition):
                raise Rejected(f"{cause}, which was not proved for every n")
        self._pending.clear()

    def proves(self, condition: Term) -> bool:
        return decide(self.setting, condition, {}).verdict == "proved"

    def always(self, values: Mapping[int, Ratio], relation: str) -> bool:
        """Whether each value stands in the relation to 0 throughout its class."""
        for first, value in values.items():
            answers = {satisfies(sign, relation) for sign in self.letters.signs(value, first)}
            if True not in answers or (False in answers and not self.proves(self._compared(value, relation, first))):
                return False
        return True

    def merged(self, values: Mapping[int, Ratio]) -> Term:
        """One formula for the values on the classes. It is 0 on a parity that has none."""
        by_parity: dict[int, Term] = {}
        for first, value in values.items():
            if by_parity.setdefault(first % 2, term := self.letters.term(value)) != term:
                raise Rejected(f"{show(term)} takes turns with other formulas, with a period of more than 2")
        even, odd = (by_parity.get(rest, number(0)) for rest in (0, 1))
        return even if even == odd else Term("if", "scalar", (parity(0), even, odd))

    def asymptotic(self, op: str, values: Mapping[int, Ratio]) -> Term:
        return Term(as_op(op), "scalar", (self.merged(values),))
