"""Counterexamples in which a sequence has no formula: it obeys its recursion with equality, from chosen first terms."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice, product

from lemmas.checker.sequences.bounds import of_whole
from lemmas.checker.sequences.claims import SequenceClaim, names_in
from lemmas.checker.sequences.counterexample import Counterexample, NoCounterexample, as_parameter_rule
from lemmas.checker.sequences.reals import OO, sequence
from lemmas.checker.sequences.rule import FEW_TERMS, ParameterRule, RecursiveRule
from lemmas.errors import Undefined
from lemmas.formulas.forms import Unknown
from lemmas.meaning.rewriting import is_pointwise, written_in
from lemmas.notation.printer import indexed, show, write
from lemmas.notation.terms import Term, at_index
from lemmas.search.isolation import numbers_in
from lemmas.search.sequences.backtracking import Backtracking
from lemmas.search.sequences.examples import Stock, completed
from lemmas.search.sequences.invariants import Step, lemma_lists, steps_in

FIRST_TERMS = ("1", "1/2", "2", "0", "-1", "10")
MAX_CHOICES, MAX_BEGINNINGS, MAX_DEDUCED = 12, 40, 3


def recursive_counterexample(
    claim: SequenceClaim, suspects: Sequence[Mapping[str, str]] = (), quick: bool = False
) -> Counterexample | None:
    """`suspects` are formulas for the other names, with which runs in floats seemed to fail.

    A `quick` search tries only the first lemmas, which are cheap.
    """
    stock = Stock(claim, with_vectors=False)
    names = stock.order()
    steps = [step for step in steps_in(stock.conditions).values() if step.name in names]
    if not steps:
        return None
    others = stock.search([name for name in names if all(name != step.name for step in steps)])
    unseen = () if quick or is_pointwise(claim.goal) else _summable(others, claim)
    choices = chain(suspects[:MAX_DEDUCED], unseen, islice(others, MAX_CHOICES if is_pointwise(claim.goal) else 1))
    plausible = (found for choice in choices if (found := next(_plausible(claim, steps, choice), None)))
    for formulas, rule, recursive in islice(plausible, MAX_DEDUCED):
        for lemmas in islice(lemma_lists(recursive.deduction, claim.goal), 1 if quick else None):
            if recursive.decide(claim.goal, claim.begins(claim.goal), lemmas, FEW_TERMS).verdict != "refuted":
                continue
            if all(rule.decide(fact.condition, fact.first, lemmas).verdict == "proved" for fact in claim.required):
                return Counterexample(formulas=formulas, lemmas=list(map(write, lemmas)))
    return None


def _summable(search: Backtracking, claim: SequenceClaim) -> Iterator[dict[str, str]]:
    """Choices in which one sequence is summable. In a run, a series that barely converges seems to diverge."""
    for name in (name for name in search.order if claim.names[name] == "sequence"):
        is_summable = of_whole("sum", abs(sequence(name))) < OO
        yield from islice(replace(search, conditions=[*search.conditions, is_summable]), 1)


def first_terms(claim: SequenceClaim, term: Term, rules: Mapping[str, Term]) -> list[str]:
    """Values for a term such as `t[1]`: the one that an equation gives it, or else simple ones."""
    for link in (link for link in claim.others if link.op == "=" and term in link.args):
        value = written_in(claim.setting, link.args[link.args[0] == term], rules)
        if not names_in([value]):
            return [show(value)]
    own = [link for link in claim.assumptions if names_in([link]).keys() == names_in([term]).keys()]
    return list(dict.fromkeys([*FIRST_TERMS[:3], *map(str, numbers_in(own)), *FIRST_TERMS]))


def _plausible(
    claim: SequenceClaim, steps: Sequence[Step], choice: Mapping[str, str]
) -> Iterator[tuple[dict[str, str], ParameterRule, RecursiveRule]]:
    """Rules whose first terms meet the assumptions, and fail the goal if that is pointwise."""
    setting = claim.setting
    rules = {name: setting.parse(text) for name, text in choice.items()}
    recursions = {indexed(step.name, step.depth): show(step.bound) for step in steps}
    base = completed(claim, {**choice, **recursions})
    terms = [at_index(step.f.term, setting.start + k) for step in steps for k in range(step.depth)]
    for values in islice(product(*(first_terms(claim, term, rules) for term in terms)), MAX_BEGINNINGS):
        formulas = base | dict(zip(map(show, terms), values, strict=True))
        with suppress(NoCounterexample, Unknown, Undefined):
            rule = as_parameter_rule(claim, formulas)
            if (recursive := rule.recursive(steps[0].f.term)) is None:
                return
            if any(recursive.fails_early(fact.condition, fact.first) for fact in claim.required):
                continue
            if not is_pointwise(claim.goal) or recursive.fails_early(claim.goal, claim.begins(claim.goal)):
                yield formulas, rule, recursive
