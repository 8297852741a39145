"""The search for a verdict on a rule with a recursion: lemmas that lead to it, and constants at which it fails."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import chain, islice
from typing import NamedTuple

from lemmas.checker.sequences.rule import FEW_TERMS, ParameterRule, RecursiveRule
from lemmas.errors import Undefined
from lemmas.formulas import Decision, decide
from lemmas.formulas.decision import simple_points
from lemmas.formulas.forms import Unknown
from lemmas.meaning.rewriting import is_pointwise
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, at_index, named_scalar, number, rewritten
from lemmas.search.sequences.invariants import lemma_lists

MAX_SCANNED, MAX_DEDUCED, UNROLLED = 24, 2, 2
Values = Mapping[Term, Fraction]


class Settled(NamedTuple):
    """The rule's `decide` gives this decision with these lemmas, once its constants have the decision's `values`."""

    decision: Decision
    lemmas: tuple[Term, ...] = ()


def settle(rule: ParameterRule, condition: Term) -> Settled:
    try:
        recursive = rule.recursive(condition)
    except Unknown:
        recursive = None
    if recursive is None:
        return Settled(rule.decide(condition, explain=True))
    goal = rule.frame.as_sequences(condition)
    if recursive.unset(goal):
        return Settled(rule.decide(condition))
    if recursive.is_concrete(goal):
        return _by_lemmas(rule, recursive, goal)
    constants = _Constants(rule, recursive, goal)
    samples = list(islice(constants.simple(), MAX_SCANNED))
    if found := _refuted_at(rule, goal, [values for values in samples if _fails_early(rule, values, goal)][:1]):
        return found
    general = _by_lemmas(rule, recursive, goal)
    if general.decision.verdict == "proved":
        return general
    return _refuted_at(rule, goal, chain(constants.failing(), samples[:MAX_DEDUCED])) or general


def _by_lemmas(rule: ParameterRule, recursive: RecursiveRule, goal: Term) -> Settled:
    first, lemmas = rule.frame.begins(goal), tuple[Term, ...]()
    for lemmas in lemma_lists(recursive.deduction, goal):
        if (found := recursive.decide(goal, first, lemmas, FEW_TERMS)).verdict != "undecided":
            return Settled(found, lemmas)
    return Settled(recursive.decide(goal, first, lemmas) if is_pointwise(goal) else found, lemmas)


def _refuted_at(rule: ParameterRule, goal: Term, samples: Iterable[Values]) -> Settled | None:
    for values in samples:
        concrete = rule.with_values(values)
        recursive = concrete.recursive(goal)
        if recursive is None or (found := _by_lemmas(concrete, recursive, goal)).decision.verdict != "refuted":
            continue
        if all(concrete.decide(link, None, found.lemmas).verdict == "proved" for link in rule.assuming):
            named = {show(key): value for key, value in values.items()}
            return Settled(replace(found.decision, values=named), found.lemmas)
    return None


def _fails_early(rule: ParameterRule, values: Values, goal: Term) -> bool:
    recursive, first = rule.with_values(values).recursive(goal), rule.frame.begins(goal)
    with suppress(Undefined):
        return recursive is not None and recursive.fails_early(goal, first)
    return False


class _Constants:
    """Admissible values for the constants and the open first terms of a recursion."""

    def __init__(self, rule: ParameterRule, recursive: RecursiveRule, goal: Term) -> None:
        self.setting, self.recursion = rule.setting, recursive.recursion
        self.goal, self.first = goal, rule.frame.begins(goal)
        self.symbols = {key: named_scalar(show(key)) for key in recursive.constants(goal)}
        pointwise = filter(is_pointwise, recursive.assuming)
        self.assuming = [self._unrolled(at_index(link, rule.frame.begins(link))) for link in pointwise]

    def _unrolled(self, term: Term) -> Term:
        def image(part: Term) -> Term | None:
            step = self.recursion.steps.get(part.args[0].name) if part.op == "at" else None
            if step is None or part in self.symbols or part.shift < self.setting.start:
                return self.symbols.get(part)
            key, body = step.condition.args
            return self._unrolled(at_index(body, part.shift - key.shift))

        return rewritten(self.recursion.written(term), image)

    def simple(self) -> Iterator[Values]:
        for values in simple_points(self.symbols):
            numbers = {show(key): number(value) for key, value in values.items()}
            if all(decide(self.setting, link, numbers).verdict == "proved" for link in self.assuming):
                yield values

    def failing(self) -> Iterator[Values]:
        """Those that the solver finds for one of the first terms."""
        if not is_pointwise(self.goal):
            return
        names = frozenset(map(show, self.symbols))
        for n in range(self.first, self.first + UNROLLED):
            found = decide(self.setting, self._unrolled(at_index(self.goal, n)), {}, self.assuming, symbols=names)
            if found.values:
                yield {key: found.values.get(show(key), Fraction(1)) for key in self.symbols}
