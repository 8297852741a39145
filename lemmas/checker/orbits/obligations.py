"""What must hold at every n: read off coefficients, proved by `decide` of formulas, and by z3 of the iterates."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import z3

from lemmas.checker.orbits.letters import Letters, Test, Truth, negation
from lemmas.checker.orbits.ratios import Ratio
from lemmas.checker.orbits.reals import Tail
from lemmas.formulas import decide
from lemmas.formulas.numbers import Rejected, satisfies
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import INDEX, INFINITY, Op, Term, compare, either, number, scalar


def parity(index: int) -> Term:
    """The condition that n has the parity of an index."""
    return Term("odd" if index % 2 else "even", "condition", (INDEX,))


class Obligations:
    """Indices fall into classes modulo an even `period`. A class is known by its first index.

    What a step needs in order to exist is entered with `require`, and stands only once `settle` has returned.
    `regions` says of some classes where the states lie. Whoever fills it must show that they do.
    """

    def __init__(self, setting: Setting, period: int = 2) -> None:
        self.setting, self.period, self.letters = setting, period, Letters()
        self.regions: dict[int, Truth] = {}
        self._pending: list[tuple[Test, int, tuple[Test, ...], str]] = []

    @cached_property
    def context(self) -> z3.Context:
        return z3.Context()

    def truth(self, value: Ratio, relation: Op, first: int) -> Truth:
        """Whether `value relation 0` throughout a class, where the coefficients show it."""
        answers = {satisfies(sign, relation) for sign in self.letters.signs(value, first)}
        return answers.pop() if len(answers) == 1 else Test(relation, value)

    def require(self, value: Ratio, relation: Op, first: int, what: str, guards: tuple[Test, ...] = ()) -> None:
        """Enter that `value relation 0` throughout a class, wherever the guards hold."""
        truth = self.truth(value, relation, first)
        if truth is True:
            return
        wanted = "0" if relation == "=" else f"{relation} 0"
        if self.letters.is_known(value):
            cause = f"{what} is {self.letters.text(value)}, and must be {wanted}"
        else:
            cause = f"{what} depends on iterates for which there is no formula, and must be {wanted}"
        if truth is False and not guards:
            raise Rejected(cause)
        if (entry := (Test(relation, value), first, guards, cause)) not in self._pending:
            self._pending.append(entry)

    def settle(self) -> None:
        for test, first, guards, cause in self._pending:
            if not self.shows(test, first, guards):
                raise Rejected(f"{cause}, which was not proved for every n")
        self._pending.clear()

    def shows(self, truth: Truth, first: int, guards: Sequence[Truth] = (), quick: bool = False) -> bool:
        """Whether a test holds throughout a class, wherever the guards hold."""
        if isinstance(truth, bool):
            return truth
        if self.letters.is_known(*truth.values):
            proved = self.proves(self._on_class(self.letters.condition(truth), first), quick)
            if proved or not guards:
                return proved
        tail = Tail(self.letters, self.context, first)
        try:
            return tail.excludes(*map(tail.holds, (self.regions.get(first, True), *guards, negation(truth))))
        except Rejected:
            return False

    def _on_class(self, condition: Term, first: int) -> Term:
        """A condition for every n that implies the given one throughout a class."""
        exempt = [parity(first + 1)]
        if first > self.setting.start + 1:
            exempt.append(compare(INDEX, "<", number(first)))
        return either(*exempt, condition)

    def proves(self, condition: Term, quick: bool = False) -> bool:
        return decide(self.setting, condition, {}, quick=quick).verdict == "proved"

    def always(self, values: Mapping[int, Ratio], relation: Op) -> bool:
        """Whether each value stands in the relation to 0 throughout its class."""
        return all(self.shows(self.truth(value, relation, first), first) for first, value in values.items())

    def merged(self, values: Mapping[int, Ratio]) -> Term:
        """One formula for the values on the classes. It is 0 on a parity that has none."""
        by_parity: dict[int, Term] = {}
        for first, value in values.items():
            if by_parity.setdefault(first % 2, term := self.letters.term(value)) != term:
                raise Rejected(f"{show(term)} takes turns with other formulas, with a period of more than 2")
        even, odd = (by_parity.get(rest, number(0)) for rest in (0, 1))
        return even if even == odd else scalar("if", parity(0), even, odd)

    def asymptotic(self, op: Op, values: Mapping[int, Ratio]) -> Term:
        return scalar(op, self.merged(values))

    def diverges(self, terms: Mapping[int, Ratio]) -> bool:
        """Whether the sum of the terms is proved to be infinite."""
        return self.proves(compare(self.asymptotic("sum", terms), "=", INFINITY))
