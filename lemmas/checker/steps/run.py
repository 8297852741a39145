"""A run in exact arithmetic: an instance, continued to every index."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from flint import arb, fmpq

from lemmas.checker.steps.concrete import Concrete
from lemmas.errors import Undefined
from lemmas.formulas.numbers import Number, Rejected, Vector, fraction, sign
from lemmas.meaning.fixed import MOST_STEPS
from lemmas.meaning.indices import first_computed, first_step, following_states, moving
from lemmas.meaning.memberships import as_equation
from lemmas.meaning.rewriting import rational
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import INDEX, Term, number, shifted

REACH = 2 * MOST_STEPS  # how far from an instance's n its values may stand, and the run is followed
MOST_BITS = 20_000


class Run(Concrete):
    """The shifts of its terms count from the first step. `origin` is the n of the instance.

    The instance gives the first iterates. A sequence follows its formula; without one it keeps its latest value,
    and has its earliest one before that. A name with no value at all is 1.
    """

    def __init__(self, instance: Concrete, origin: int, formulas: Mapping[str, Term]) -> None:
        super().__init__(instance.setting, instance.dimension, instance.values, instance.operators)
        self.origin, self.formulas = origin, formulas
        self.first = first_step(self.setting)
        self.states, self.steps = following_states(self.setting), 0
        self._given: dict[str, dict[int, Any]] = {}

    def value(self, term: Term) -> Any:
        if term.op == "at":
            return self.at(term.args[0], term.shift)
        return super().value(term)

    def leaf(self, term: Term) -> Any:
        index = self.first + term.shift
        if term.op == "n":
            return fmpq(index)
        if term.op == "sequence" and term.name in self.formulas:
            return self.value(shifted(self.formulas[term.name], term.shift))
        if term.op in ("sequence", "defined") and term.name not in self.setting.definitions:
            given = self.given(term)
            return given[max((at for at in given if at <= index), default=min(given))] if given else self._one(term)
        if term.op == "defined" and index >= first_computed(self.setting, term.name):
            definition = self.setting.definitions[term.name]
            return self.value(shifted(definition.body, term.shift - definition.lead))
        if term.op in ("scalar", "vector", "defined") and show(term) not in self.values:
            return self._one(term)
        return super().leaf(term)

    def _one(self, term: Term) -> Any:
        return Vector([fmpq(1)] * self.dimension) if term.kind == "vector" else fmpq(1)

    def given(self, part: Term) -> dict[int, Any]:
        """The values of a sequence that the instance gives, by index."""
        if part.name not in self._given:
            count = sum(key.startswith(part.name) for key in self.values)
            found = self._given[part.name] = {}
            for shift in sorted(range(-REACH, REACH), key=abs):
                if len(found) < count and show(term := replace(part, shift=shift)) in self.values:
                    found[self.origin + shift] = super().leaf(term)
        return self._given[part.name]

    # At an absolute index

    def walk(self, steps: int) -> None:
        """Take that many steps. Raises `Undefined` at one with no value; `steps` then counts those before it."""
        if steps > REACH:
            raise Rejected(f"the run is not followed for more than {REACH} steps")
        while self.steps < steps:
            for state in self.states:
                if _bits(self.value(shifted(state, self.steps))) > MOST_BITS:
                    raise Rejected("the numbers of the run grow too long")
            self.steps += 1

    def _reached(self, term: Term, index: int) -> Term:
        moved = shifted(term, index - self.first)
        leads = {state.name: state.shift for state in self.states}
        shifts = [part.shift - leads[part.name] for part in moving(self.setting, moved) if part.name in leads]
        self.walk(max(shifts, default=0))
        return moved

    def at(self, term: Term, index: int) -> Any:
        return self.value(self._reached(term, index))

    def meets(self, condition: Term, index: int) -> bool:
        """A condition with no value is not met."""
        try:
            return self.holds(as_equation(self.setting, self._reached(condition, index)))
        except Undefined:
            return False

    # When the values stop being new

    def changes(self, part: Term) -> set[int] | None:
        """The indices at which a sequence may take a new value, or None if there is no last one."""
        if part.op == "n" or part.name in self.setting.definitions:
            return None
        if part.name not in self.formulas:
            return set(self.given(part))
        formula, found = self.formulas[part.name], {self.setting.start}
        while formula.op == "if" and formula.args[0].op == "<=" and formula.args[0].args[0] == INDEX:
            last = rational(formula.args[0].args[1])
            if last is None or moving(self.setting, formula.args[1]):
                return None
            found.add(int(last // 1) + 1)
            formula = formula.args[2]
        return None if moving(self.setting, formula) else found

    def repeats(self, since: int, period: int) -> bool:
        """Whether each state at every index from `since` on is what it is `period` steps later.

        It is so if it is so for the states that one step reads, and the sequences that the steps read have settled:
        the same step then computes the same values, again and again.
        """
        parts = {part for state in self.states for part in moving(self.setting, state, True)}
        back = -min([0, *(part.shift for part in parts)])
        for part in parts:
            if part.op == "n" and not (period % 2 == 0 and self._reads_parity_alone()):
                return False
            if part.op == "sequence" and (
                (changes := self.changes(part)) is None or max(changes, default=since) > since
            ):
                return False
        return (
            period > 0
            and since >= self.first
            and all(
                self._is_same(replace(state, shift=0), index, index + period)
                for state in self.states
                for index in range(since, since + back + state.shift)
            )
        )

    def _is_same(self, name: Term, index: int, other: int) -> bool:
        gap = self.at(name, other) - self.at(name, index)
        return not any(map(sign, gap if isinstance(gap, Vector) else [gap]))

    def _reads_parity_alone(self) -> bool:
        parts = {part for state in self.states for part in self.setting.reads(state)}
        readers = [part for part in parts if any(arg.op == "n" for arg in part.args)]
        is_named = any(definition.body.op == "n" for definition in self.setting.definitions.values())
        return not is_named and all(part.op in ("even", "odd") for part in readers)


def _bits(value: Any) -> int:
    entries = value if isinstance(value, Vector) else [value]
    return max(entry.height_bits() if isinstance(entry, fmpq) else 3 * len(str(entry)) for entry in entries)


def as_term(setting: Setting, value: Number) -> Term:
    """An exact number as a formula."""
    if isinstance(value, arb):
        raise Rejected("a value is known only within an interval")
    return number(fraction(value)) if isinstance(value, fmpq) else setting.parse(str(value), "scalar")
