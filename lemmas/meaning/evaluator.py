"""One walk of the typed tree, for every arithmetic. A subclass supplies the leaves and the primitives."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from lemmas.errors import Undefined
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import ASYMPTOTICS, OPERATOR_CALLS, TRIAL, Term, number, rewritten, times, walk


class NoStep(Undefined):
    """What has no value is a step of the algorithm. That refutes nothing."""


class Evaluator(ABC):
    """Evaluates terms of a setting. Values support `+`, unary `-` and `*`; each defined name is computed once."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.named: dict[tuple[str, int], Any] = {}

    def value(self, term: Term) -> Any:
        op, args = term.op, term.args
        if op == "defined":
            key = term.name, term.shift
            if key not in self.named:
                self.named[key] = self._named(term)
            return self.named[key]
        if op == "number":
            return self.number(term.value)
        if not args or op == "at":
            return self.leaf(term)
        if op == "add":
            return sum(map(self.value, args[1:]), self.value(args[0]))
        if op == "neg":
            return -self.value(args[0])
        if op == "mul":
            return self.multiply(term)
        if op in OPERATOR_CALLS:
            return self.call(term)
        return self.primitive(term)

    def _named(self, term: Term) -> Any:
        body = self.setting.body(term)
        if body is None:
            return self.leaf(term)
        try:
            return self.define(term, body)
        except Undefined as error:
            if self.setting.definitions[term.name].is_state:
                raise NoStep(*error.args) from None
            raise

    def define(self, term: Term, body: Term) -> Any:
        """The value of a defined name."""
        return self.value(body)

    def multiply(self, term: Term) -> Any:
        return self.value(term.args[1]) * self.value(term.args[0])

    @abstractmethod
    def number(self, value: Fraction) -> Any: ...

    @abstractmethod
    def leaf(self, term: Term) -> Any:
        """A constant, `n`, a declared name, an arbitrary iterate or a term at a fixed index."""

    @abstractmethod
    def call(self, term: Term) -> Any:
        """An operator, resolvent, prox, projection, gradient, adjoint or function value."""

    @abstractmethod
    def primitive(self, term: Term) -> Any:
        """A quotient, power, norm, inner product, function, extremum or `if`."""


def at_trial(condition: Term, step: Term) -> Term:
    """The condition of a search, or a part of it, at one trial."""
    return rewritten(condition, lambda part: step if part == TRIAL else part if part.op == "backtrack" else None)


def always_evaluated(setting: Setting, term: Term) -> Iterator[Term]:
    """The parts that are evaluated whichever way the conditions go. The term has no value unless each has one."""
    if term.op not in ("oo", *ASYMPTOTICS):
        yield term
    if (body := setting.body(term)) is not None:
        yield from always_evaluated(setting, body)
    elif term.op not in ("if", "or", "min", "backtrack", "at", "eventually"):
        for arg in term.args:
            yield from always_evaluated(setting, arg)


def finite_functions(setting: Setting, *more: Term) -> set[str]:
    """The functions of which the setting or further terms take a `subgrad`. That assumes them finite everywhere."""
    terms = [definition.body for definition in setting.definitions.values()]
    terms += [*more, *setting.solution, *(link for links in setting.assumptions.values() for link in links)]
    return {part.name for term in terms for part in walk(term) if part.op == "subgrad"}


def as_quotient(setting: Setting, term: Term) -> tuple[Term, Term | None]:
    """An argument of `min` as numerator and denominator: there, a positive number over 0 is infinite.

    A state is not written out, since a step that divides by 0 has no value, wherever its result is read.
    """
    if (body := setting.abbreviated(term)) is not None:
        top, bottom = as_quotient(setting, body)
        return (term, None) if bottom is None else (top, bottom)
    if term.op not in ("mul", "div"):
        return term, None
    top, bottom = as_quotient(setting, term.args[0])
    other, below = as_quotient(setting, term.args[1]) if term.op == "mul" else (number(1), term.args[1])
    if bottom is None and below is None:
        return term, None
    return times(top, other), times(bottom or number(1), below or number(1))
