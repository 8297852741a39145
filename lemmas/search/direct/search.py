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
from lemmas.checker.steps.problem import Case, derive
from lemmas.meaning.statement import N, Statement, is_leaf
from lemmas.notation.printer import show
from lemmas.notation.terms import OPERATOR_CALLS, Term, compare, number, times
from lemmas.search.direct.program import NotNumeric, Program
from lemmas.search.direct.witness import witnesses
from lemmas.search.steps.cases import sampler_for
from lemmas.search.steps.instances import fails
from lemmas.search.steps.samples import Sample
from lemmas.search.steps.sdp import minimise

MOST_CASES, LARGE = 40, 7
FAILURES = (Unsupported, NotNumeric, ArithmeticError, np.linalg.LinAlgError)  # Floats may fail; they only propose.


def is_numeric(statement: Statement) -> bool:
    """Whether it speaks of vectors, and an equation fixes each parameter that the goal or a class reads."""
    setting = statement.setting
    constants = [c for operator in setting.operators.values() for _, c in operator.classes if c is not None]
    equations = [c for c in statement.given if c.op == "=" and not setting.reads_vectors(c)]

    def parameters(terms: Iterable[Term]) -> set[Term]:
        parts = (part for term in terms for part in setting.reads(term) if part.kind == "scalar")
        return {N if part.op == "n" else part for part in parts if part.op == "n" or is_leaf(setting, part)}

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
        self._suspect: Program | None = None
        self._cases = 0

    def proof(self) -> Tree | None:
        """A proof for the checker."""
        return self._found[0]

    def instances(self) -> list[Concrete]:
        """Each fails the statement in exact arithmetic."""
        return self._found[1]

    @cached_property
    def _found(self) -> tuple[Tree | None, list[Concrete]]:
        """A min or max of quantities that the vectors decide is first taken as a number that they bound."""
        setting = self.statement.setting
        extrema = [part for part in setting.reads(self.statement.goal) if part.op in ("min", "max")]
        bounded = tuple(sorted(show(part) for part in extrema if setting.reads_vectors(part)))
        for forgotten in dict.fromkeys([bounded, ()]) if is_numeric(self.statement) else ():
            self._suspect = None
            with suppress(*FAILURES):
                if (tree := self._tree(Case(forgotten=forgotten))) is not None:
                    return {"forget": list(forgotten), "then": tree} if forgotten else tree, []
                for instance in self._witnesses():
                    if fails(self.statement, instance):
                        return None, [instance]
        return None, []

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
        program = Program(problem)
        if problem.context.domain.is_empty():
            return {}
        if problem.undefined:
            return None
        if (forced := program.vanishing()) is not None:
            vector, otherwise = forced
            tree = self._tree(case.split(vector, "="))
            return None if tree is None else {"split": vector, "is": "=", "then": tree, "else": otherwise}
        tree = program.proof()
        if tree is None and program.looks_false:
            self._suspect = program
        return tree

    def _witnesses(self) -> Iterator[Concrete]:
        if (program := self._suspect) is not None and program.goal:
            context = program.context
            has_others = len(context.bindings.names) > len(context.derived)
            plain = sampler_for(program.problem, 0).draw("plain") if has_others else None
            yield from witnesses(self.statement, program, plain or Sample({}))


def least_factor(statement: Statement) -> float | None:
    """For a goal `A <= B`, the least `c` with `A <= c*B` that the facts give, in floats. None if there is none."""
    small, large = statement.goal.args
    with suppress(Branch, *FAILURES):
        once, twice = (
            Program(derive(replace(statement, goal=compare(small, "<=", times(number(k), large))), Case()))
            for k in (1, 2)
        )
        per = twice.goal - once.goal
        cone = once.cone_of(once.goal - per, once.labels, {"per": (-per, True)})
        at, count = cone.labels.index("per"), len(cone.labels)
        signs = np.append(1, np.full(count, -1))
        positive = np.eye(count, count + 1, 1)[~cone.free]
        found = minimise(np.eye(count)[at], cone.linear.T * signs, positive, cone.gram.transpose(1, 2, 0) * signs)
        return None if found is None else float(found[at] * cone.scale[0] / cone.scale[at + 1])
    return None
