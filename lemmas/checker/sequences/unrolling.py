"""The terms of a recursion one by one: rationals while they are short, and rigorous balls from then on."""

from collections.abc import Callable
from typing import NamedTuple

from flint import ctx, fmpq

from lemmas.checker.sequences.recursion import Recursion, name_of
from lemmas.checker.steps.concrete import Concrete
from lemmas.errors import Undefined
from lemmas.formulas.numbers import PRECISION, Number, Rejected, function
from lemmas.formulas.surds import ball
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, at_index, named_sequence

MAX_RATIONAL_BITS = 2000


class Scan(NamedTuple):
    """A condition holds at the indices that were tried, but for those `unsettled`, and but for `failure`."""

    failure: int | None
    unsettled: list[int]


class Terms:
    """Raises `Undefined` where a term has no value, and `Rejected` where the balls do not settle a question."""

    def __init__(self, recursion: Recursion) -> None:
        self.recursion = recursion
        self._bodies = {name: recursion.written(step.condition.args[1]) for name, step in recursion.steps.items()}
        self._known: dict[str, list[Number]] = {name: [] for name in recursion.steps}

    def scan(self, condition: Term, indices: range, patience: int) -> Scan:
        """Stops at the first failure, or after more than `patience` unsettled indices."""
        setting, condition, unsettled = self.recursion.setting, self.recursion.written(condition), list[int]()
        with ctx.workprec(PRECISION):
            for n in indices:
                try:
                    if not _AtIndex(setting, n, self._entry).holds(condition):
                        return Scan(n, unsettled)
                except Undefined as undefined:
                    raise Undefined(f"at n = {n}: {undefined}") from None
                except Rejected:
                    unsettled.append(n)
                    if len(unsettled) > patience:
                        return Scan(None, [*unsettled, *range(n + 1, indices.stop)])
        return Scan(None, unsettled)

    def at(self, term: Term, n: int) -> Number:
        with ctx.workprec(PRECISION):
            return self._value(self.recursion.written(term), n)

    def _value(self, term: Term, n: int) -> Number:
        return _AtIndex(self.recursion.setting, n, self._entry).value(term)

    def _entry(self, name: str, index: int) -> Number:
        start = self.recursion.start
        if name not in self._known or index < start:
            raise Rejected(f"{name}[{index}] is not given")
        known, step = self._known[name], self.recursion.steps[name]
        while len(known) <= index - start:
            n = start + len(known) - step.condition.args[0].shift
            if n >= step.first:
                known.append(_short(self._value(self._bodies[name], n)))
            else:
                first_term = at_index(named_sequence(name), start + len(known))
                if first_term not in self.recursion.values:
                    raise Rejected(f"{show(first_term)} is not given")
                known.append(self._value(self.recursion.written(first_term), n))
        return known[index - start]


class _AtIndex(Concrete):
    """Exact values at one n. `entry` gives a term of a sequence by its name and index."""

    def __init__(self, setting: Setting, n: int, entry: Callable[[str, int], Number]) -> None:
        super().__init__(setting, 1, {"n": fmpq(n)}, {})
        self.n, self.entry = n, entry

    def leaf(self, term: Term) -> Number:
        if term.op == "sequence":
            return self.entry(term.name, self.n + term.shift)
        return self.entry(name_of(term), term.shift) if term.op == "at" else super().leaf(term)

    def primitive(self, term: Term) -> Number:
        """A root is a ball at once, as a surd would become one with the next step."""
        return function("sqrt", self.value(term.args[0])) if term.op == "sqrt" else super().primitive(term)

    def call(self, term: Term) -> Number:
        raise Rejected(f"{show(term)} cannot be evaluated")


def _short(value: Number) -> Number:
    return value if isinstance(value, fmpq) and value.height_bits() <= MAX_RATIONAL_BITS else ball(value)
