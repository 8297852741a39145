"""Builds the tree of a proof: the statement's own cases, then boundaries and changes of sign."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

from lemmas.checker.steps.branching import Branch
from lemmas.checker.steps.certificates import Tree
from lemmas.checker.steps.context import Unsupported
from lemmas.checker.steps.problem import Case, Problem, Written
from lemmas.checker.steps.ratio import Ratio, variables, write
from lemmas.meaning.statement import Statement
from lemmas.search.steps.cone import write_vector
from lemmas.search.steps.forgetting import forgettable
from lemmas.search.steps.leaves import close, deciding_sign, tie, vanishing
from lemmas.search.steps.problems import problem_of
from lemmas.search.steps.quadratic import Leads
from lemmas.search.steps.samples import Sample

MOST_CASES = 400
MOST_TURNS = 3
MOST_SPLITS = 8
SMALL = 6  # basis vectors, up to which a half-space or a search is taken apart for a goal on vectors


@dataclass
class Prover:
    """After a failure, `stuck` holds the cases that were not proved, with any parameter points that look false."""

    statement: Statement
    seed: int
    idle: frozenset[str] = frozenset()  # operators whose classes are not to be used
    opaque: tuple[str, ...] = ()  # points whose definitions are not to be used
    stuck: list[tuple[Case, list[Sample]]] = field(default_factory=list)
    _proved: dict[Case, Tree] = field(default_factory=dict)
    _visited: int = 0

    def prove(self, thorough: bool) -> Tree | None:
        """A proof for the checker. Raises `Unsupported` if the statement is beyond the algebra."""
        self.stuck, self._visited = [], 0
        turns = MOST_TURNS if thorough else 0
        names, lossless = forgettable(self.statement)
        most = (*names, *self.opaque)
        for forgotten in dict.fromkeys([most] if lossless else [most, self.opaque]):
            found = self._tree(Case(forgotten=forgotten), thorough, turns)
            self.stuck = [(replace(case, forgotten=()), suspects) for case, suspects in self.stuck]
            if found is not None:
                return {"forget": list(forgotten), "then": found} if forgotten else found
        return None

    def rules_out(self, case: Case) -> bool:
        """Whether a case in which the statement is undefined cannot occur."""
        return self._tree(case, True, 1) is not None

    def _tree(self, case: Case, thorough: bool, turns: int) -> Tree | None:
        if case in self._proved:
            return self._proved[case]
        self._visited += 1
        if self._visited > MOST_CASES:
            raise Unsupported(f"it has more than {MOST_CASES} cases")
        try:
            found = self._leaf(case, self._derive(case), thorough, turns)
        except Branch as branch:
            cases = case.choose(branch.label, True), case.choose(branch.label, False)
            found = self._both({"if": branch.label}, cases, thorough, turns)
        if found is not None:
            self._proved[case] = found
        return found

    def _derive(self, case: Case) -> Problem:
        problem = problem_of(self.statement, case)
        for name in self.idle & problem.hypotheses.keys():
            for hypothesis in problem.hypotheses[name]:
                problem.context.facts.pop(hypothesis.label, None)
        graphs = {name: graph for name, graph in problem.graphs.items() if name not in self.idle}
        return replace(problem, graphs=graphs, hypotheses={name: problem.hypotheses[name] for name in graphs})

    def _both(self, head: Tree, cases: tuple[Case, Case], thorough: bool, turns: int) -> Tree | None:
        if (first := self._tree(cases[0], thorough, turns)) is None:
            return None
        second = self._tree(cases[1], thorough, turns)
        return None if second is None else {**head, "then": first, "else": second}

    def _split(self, case: Case, text: Written, relation: Literal["=", ">="], turns: int) -> Tree | None:
        cases = case.split(text, relation), case.split(text, "!=" if relation == "=" else "<")
        return self._both({"split": text, "is": relation}, cases, True, turns)

    def _leaf(self, case: Case, problem: Problem, thorough: bool, turns: int) -> Tree | None:
        known = len(problem.context.bindings.names)
        if problem.context.domain.is_empty():
            return {}
        if (found := self._without_tie(case, problem)) is not None:
            return found
        leads = Leads(self.seed, thorough or bool(problem.undefined))
        found = close(problem, leads)
        if found is not None:
            return self._with_poles(case, problem, found, list(dict.fromkeys(leads.poles)), turns)
        self.stuck.append((case, [*leads.doubts[:2], *leads.suspects]))
        if not thorough or len(case.splits) >= MOST_SPLITS:
            return None
        if turns and problem.options and (problem.goal.value.is_plain or len(problem.basis) <= SMALL):
            cases = case.choose(problem.options[0], True), case.choose(problem.options[0], False)
            if (found := self._both({"if": problem.options[0]}, cases, True, turns - 1)) is not None:
                return found
        if turns and (sign := deciding_sign(problem)) is not None:
            text = write(sign, problem.context.bindings.names)
            if (found := self._split(case, text, ">=", turns - 1)) is not None:
                return found
        return self._by_splitting(case, problem, leads, known, turns)

    def _without_tie(self, case: Case, problem: Problem) -> Tree | None:
        """Where the two sides are equal some vectors vanish, and that case may be plainly impossible."""
        if (gap := tie(problem)) is None:
            return None
        text = write(gap, problem.context.bindings.names)
        with suppress(Branch, Unsupported):
            if self._derive(case.split(text, "=")).context.domain.is_empty():
                return self._split(case, text, "=", 0)
        return None

    def _by_splitting(self, case: Case, problem: Problem, leads: Leads, known: int, turns: int) -> Tree | None:
        """The first `known` variables are the statement's own, and the rest were named by the search."""
        context, names = problem.context, problem.context.bindings.names
        usable = sorted((poly for poly in leads.turns if max(variables(poly)) < known), key=lambda poly: len(str(poly)))
        # The vectors may settle the sign of a quotient. That of a mix of norms does not help where no proof exists.
        settled = context.derived - context.meaning.keys() if leads.suspects else context.derived
        for poly in usable if turns else ():
            if variables(poly) <= settled:
                return self._split(case, write(poly, names), ">=", turns - 1)
        zero = vanishing(problem, leads)
        if zero is not None and all(text != write_vector(context, zero) for text, _ in case.splits):
            with suppress(Unsupported):  # Once it is 0, a vector that it reads may no longer be there.
                return self._split(case, write_vector(context, zero), "=", turns)
        if not turns or leads.suspects:
            return None
        for poly, signs in context.domain.conditions.items():  # An equation that is written as two inequalities.
            if len(signs) == 2 and 0 in signs and max(variables(poly)) < known and context.domain.holds(poly, "="):
                return self._split(case, write(poly, names), "=", turns - 1)
        return self._split(case, write(usable[0], names), ">=", turns - 1) if usable else None

    def _with_poles(self, case: Case, problem: Problem, leaf: Tree, poles: list[Ratio], turns: int) -> Tree | None:
        """The leaf holds where its denominators are not 0. Where one is, the statement is proved anew."""
        if not poles:
            return leaf
        text = write(poles[0], problem.context.bindings.names)
        if (text, "=") in case.splits or (edge := self._tree(case.split(text, "="), True, min(turns, 1))) is None:
            return None
        rest = self._with_poles(case.split(text, "!="), problem, leaf, poles[1:], turns)
        return None if rest is None else {"split": text, "is": "=", "then": edge, "else": rest}
