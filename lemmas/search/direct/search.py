"""The cases of a statement whose parameters are numbers, each put to one semidefinite program."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from lemmas.checker.steps.branching import Branch
from lemmas.checker.steps.certificates import Tree
from lemmas.checker.steps.concrete import Concrete
from lemmas.checker.steps.context import Unsupported
from lemmas.checker.steps.problem import Case, Problem, derive
from lemmas.checker.steps.symbolic import QUOTIENTS
from lemmas.meaning.statement import Statement, is_leaf
from lemmas.notation.printer import show
from lemmas.notation.terms import INDEX, OPERATOR_CALLS, Term, compare, number, times
from lemmas.search.direct.field import MOST_ROOTS
from lemmas.search.direct.leaves import Leaves
from lemmas.search.direct.linear_maps import Defects
from lemmas.search.direct.program import NotNumeric, Program
from lemmas.search.direct.rounding import FALSE_BELOW
from lemmas.search.direct.witness import witnesses
from lemmas.search.steps.cases import sampler_for
from lemmas.search.steps.instances import fails
from lemmas.search.steps.samples import Sample

MOST_CASES, LARGE = 40, 7
FAILURES = (Unsupported, NotNumeric, ArithmeticError, np.linalg.LinAlgError)  # Floats may fail; they only propose.


def is_numeric(statement: Statement) -> bool:
    """Whether it speaks of vectors, and an equation fixes each parameter that the goal or a class reads."""
    setting = statement.setting
    constants = [c for operator in setting.operators.values() for _, c in operator.classes if c is not None]
    equations = [c for c in statement.given if c.op == "=" and not setting.reads_vectors(c)]

    def parameters(terms: Iterable[Term]) -> set[Term]:
        parts = (part for term in terms for part in setting.reads(term) if part.kind == "scalar")
        return {INDEX if part.op == "n" else part for part in parts if part.op == "n" or is_leaf(setting, part)}

    return parameters([statement.goal, *constants]) <= parameters(equations) and _size(statement) > 0


def is_large(statement: Statement) -> bool:
    """Whether it is too large for the searches that look for a short proof."""
    return _size(statement) >= LARGE


def _size(statement: Statement) -> int:
    """About the number of basis vectors."""
    setting = statement.setting
    parts = {part for term in (statement.goal, *statement.given) for part in setting.reads(term)}
    return sum(part.kind == "vector" and (part.op in OPERATOR_CALLS or is_leaf(setting, part)) for part in parts)


@lru_cache(maxsize=8)
def direct(statement: Statement) -> "Direct":
    """The searches for a proof and for a counterexample share one program."""
    return Direct(statement)


class Direct:
    """The search for a proof comes first, and ends at the first case whose program has no solution."""

    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self._suspect: Problem | None = None
        self._cases = 0

    def proof(self) -> Tree | None:
        """A proof for the checker."""
        return self._found[0]

    def instances(self) -> list[Concrete]:
        """Each fails the statement in exact arithmetic."""
        return self._found[1]

    @property
    def looks_false(self) -> bool:
        """Whether the program of some case has no room in floats, and gave no proof."""
        return self.proof() is None and self._suspect is not None

    @cached_property
    def _found(self) -> tuple[Tree | None, list[Concrete]]:
        for forgotten in self._views() if is_numeric(self.statement) else ():
            self._suspect = None
            with suppress(*FAILURES):
                if (tree := self._tree(Case(forgotten=forgotten))) is not None:
                    return {"forget": list(forgotten), "then": tree} if forgotten else tree, []
                for instance in self._witnesses():
                    if fails(self.statement, instance):
                        return None, [instance]
        return None, []

    def _views(self) -> list[tuple[str, ...]]:
        """What to forget. A min or max of what the vectors decide is first taken as a number that they bound."""
        setting, goal = self.statement.setting, self.statement.goal
        extrema = [part for part in setting.reads(goal) if part.op in ("min", "max") and setting.reads_vectors(part)]
        roots = {part for term in (goal, *self.statement.given) for part in setting.reads(term) if part.op == "sqrt"}
        views = list(dict.fromkeys([tuple(sorted(map(show, extrema))), ()]))
        return views if len(roots) <= MOST_ROOTS else [(*view, QUOTIENTS) for view in views]

    def _tree(self, case: Case) -> Tree | None:
        self._cases += 1
        if self._cases > MOST_CASES:
            return None
        try:
            problem = derive(self.statement, case)
        except Branch as branch:
            first = self._tree(case.choose(branch.label, True))
            second = None if first is None else self._tree(case.choose(branch.label, False))
            return None if first is None or second is None else {"if": branch.label, "then": first, "else": second}
        if problem.context.domain.is_empty():
            return {}
        if problem.undefined:
            return None
        program = Program(problem)
        if (forced := Leaves(program).vanishing()) is not None:
            vector, otherwise = forced
            tree = self._tree(case.split(vector, "="))
            return None if tree is None else {"split": vector, "is": "=", "then": tree, "else": otherwise}
        margins = []
        for leaves in map(Leaves, program.in_either_units()):
            if (tree := leaves.proof()) is not None:
                return tree
            margins.append(leaves.margin)
            if leaves.margin < FALSE_BELOW:
                break
        self._suspect = problem if min(margins) < abs(FALSE_BELOW) else None
        return None

    def _witnesses(self) -> Iterator[Concrete]:
        """Parameters that the vectors do not depend on take plain values."""
        if (problem := self._suspect) is not None:
            has_others = len(problem.context.bindings.names) > len(problem.context.derived)
            plain = sampler_for(problem, 0).draw("plain") if has_others else None
            yield from witnesses(self.statement, problem, plain or Sample({}))


def least_factor(statement: Statement) -> float | None:
    """For a goal `A <= B`, the least `c` with `A <= c*B` that the facts give, in floats. None if there is none."""
    small, large = statement.goal.args
    with suppress(Branch, *FAILURES):
        once, twice = (
            Program(derive(replace(statement, goal=compare(small, "<=", times(number(k), large))), Case()))
            for k in (1, 2)
        )
        per = twice.goal - once.goal
        cone = once.cone_of(once.goal - per, once.labels, {**Defects(once).facts, "per": (-per, True)})
        return cone.least("per") if "per" in cone.labels else None
    return None
