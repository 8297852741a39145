"""What the drawn instances of a claim on real sequences exercised: which names varied, and which edges they neared."""

from dataclasses import dataclass, field, replace

import numpy as np

from lemmas.checker.sequences.bounds import upper_bounds
from lemmas.checker.sequences.claims import SequenceClaim, names_in
from lemmas.checker.sequences.deduction import Deduction
from lemmas.checker.sequences.reals import OO
from lemmas.notation.printer import show
from lemmas.notation.terms import Term
from verify.runs.judging.sequence_trends import Table, is_tabulated, plausible_range, rows

NEAR = 0.11
MAX_EXPONENT_GAP = 0.6
"""A series is near its edge if its terms fall like `n^-p`, with p this close to 1."""


@dataclass(frozen=True)
class Coverage:
    """`gap` says what was left untried, if anything."""

    varied: list[str] = field(default_factory=list)
    edges: list[str] = field(default_factory=list)
    gap: str = ""

    @property
    def exercised(self) -> str:
        edges = f", and came near the edge of {', '.join(self.edges)}" if self.edges else ""
        return f"the draws varied {', '.join(self.varied)}{edges}"


def coverage(claim: SequenceClaim, conditions: list[Term], table: Table) -> Coverage:
    """The table holds the instances that met the conditions. What an equation fixes need not vary."""
    names = [name for name in table if name]
    varied = [name for name in names if np.any(table[name] != table[name][:, :1])]
    fixed = names_in(condition for condition in conditions if condition.op == "=" and is_tabulated(condition))
    if still := [name for name in names if name not in varied and name not in fixed]:
        return Coverage(gap=f"they never varied {', '.join(still)}")
    edges = []
    for condition in (condition for condition in conditions if condition in claim.assumptions):
        if (is_near := _nears_its_edge(condition, table)) is None:
            continue
        if is_near:
            edges.append(show(condition))
        elif not _is_implied(claim, condition):
            return Coverage(gap=f"none came near the edge of {show(condition)}")
    return Coverage(varied, edges)


def _nears_its_edge(condition: Term, table: Table) -> bool | None:
    """None if the condition has no edge: it is an equation, or says that something is bounded."""
    if is_tabulated(condition):
        if condition.op not in ("<", "<=", ">", ">="):
            return None
        left, right = (rows(side, table, condition) for side in condition.args)
        return _is_near(left, right)
    bounds = upper_bounds(condition)
    if not bounds or not is_tabulated(bounds[0].f.term) or not is_tabulated(bounds[0].c.term):
        return None
    bound = bounds[0]
    if bound.op == "sum":
        sizes = np.abs(rows(bound.f.term, table))
        early, late = (np.mean(sizes[len(sizes) // (2 * k) : len(sizes) // k], axis=0) for k in (4, 1))
        return bool(np.any(np.abs(np.log(early / late) / np.log(4) - 1) <= MAX_EXPONENT_GAP))
    if condition.op == "=" or bound.c in (OO, -OO):
        return None
    low, high = plausible_range(Term(bound.op, "scalar", (bound.f.term,)), table)
    level = rows(bound.c.term, table)[0]
    return _is_near(np.clip(level, low, high), level)


def _is_near(left: np.ndarray, right: np.ndarray) -> bool:
    return bool(np.any(np.abs(left - right) <= NEAR * np.maximum(1, np.maximum(np.abs(left), np.abs(right)))))


def _is_implied(claim: SequenceClaim, condition: Term) -> bool:
    """A condition that follows from the others may have an edge that nothing can come near."""
    always = tuple(fact for fact in claim.always if fact.condition != condition)
    others = tuple(other for other in claim.others if other != condition)
    return Deduction(replace(claim, goal=condition, always=always, others=others, bounds=())).proves(condition)
