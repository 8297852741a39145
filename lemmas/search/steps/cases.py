"""The cases into which a statement's own conditions split it, and whether it is undefined in one."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from lemmas.checker.steps.branching import Branch
from lemmas.checker.steps.context import Unsupported
from lemmas.checker.steps.problem import Case, Problem
from lemmas.meaning.statement import Statement
from lemmas.search.steps.problems import problem_of
from lemmas.search.steps.prover import Prover
from lemmas.search.steps.samples import Sampler

MOST_CASES = 120


def possible_cases(statement: Statement, first: Iterable[Case] = ()) -> Iterator[tuple[Case, Problem]]:
    """The given cases and then all the statement's own, less those that no parameters fit."""
    waiting, seen = [*first, Case()], list[Case]()
    while waiting and len(seen) < MOST_CASES:
        case = waiting.pop(0)
        if case in seen:
            continue
        seen.append(case)
        try:
            problem = problem_of(statement, case)
        except Branch as branch:
            waiting += [case.choose(branch.label, holds) for holds in (True, False)]
        except Unsupported:
            return
        else:
            if not problem.context.domain.is_empty():
                yield case, problem


def sampler_for(problem: Problem, seed: int) -> Sampler:
    names = problem.context.bindings.names
    return Sampler(problem.context.domain, range(len(names)), seed, [names.index("n")] if "n" in names else [])


class Lack(NamedTuple):
    """What a statement needs in order to have a value, and its assumptions do not give."""

    need: str
    example: str

    def __str__(self) -> str:
        return f"{self.need}, which the assumptions are not shown to give{self.example}"


def where_undefined(statement: Statement, seed: int) -> Lack | None:
    for case, problem in possible_cases(statement):
        if problem.undefined and not Prover(statement, seed).rules_out(case):
            context, sample = problem.context, sampler_for(problem, seed).draw("plain")
            declared = [name for at, name in enumerate(context.bindings.names) if at not in context.derived]
            values = [f"{name} = {sample.exact(context.symbol(name))}" for name in declared] if sample else []
            is_geometric = any(name[0] in "|<" for name in declared)  # A norm that this case has made 0.
            example = f" (as at {', '.join(values)})" if values and not context.meaning and not is_geometric else ""
            return Lack(problem.undefined, example)
    return None
