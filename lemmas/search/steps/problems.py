"""The problem of each case is derived once, however many searches ask for it. The checker derives its own."""

from copy import copy
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar

from lemmas.checker.steps.branching import Branch
from lemmas.checker.steps.problem import Case, Problem, derive
from lemmas.meaning.statement import Statement

T = TypeVar("T")


def problem_of(statement: Statement, case: Case) -> Problem:
    """As `derive`. A search adds names and facts to the context, so each gets a copy."""
    found = _derived(statement, case)
    if isinstance(found, str):
        raise Branch(found)
    context = _detached(found.context)
    context.domain, context.bindings = context.domain.copy(), _detached(context.bindings)
    context.bindings.labels = _detached(context.bindings.labels)
    return replace(found, context=context)


@lru_cache(maxsize=128)
def _derived(statement: Statement, case: Case) -> Problem | str:
    """The problem, or the condition on which the case must be split."""
    try:
        return derive(statement, case)
    except Branch as branch:
        return branch.label


def _detached(original: T) -> T:
    """A copy with containers of its own."""
    other = copy(original)
    vars(other).update(
        (name, copy(value)) for name, value in vars(original).items() if type(value) in (dict, list, set)
    )
    return other
