"""Rules out formulas that plainly fail a pointwise condition at one of a few indices. This only proposes."""

from collections.abc import Mapping

import numpy as np

from lemmas.notation.terms import Term
from lemmas.search.floats import Array, evaluate, is_numeric, tabulated

TOLERANCE = 1e-9
OFFSETS = np.array([*range(14), 40, 41, 300, 301, 5000, 5001, 10**5, 10**5 + 1], dtype=float)


class Screen:
    """Keeps the table of each formula that it has seen."""

    def __init__(self, start: int) -> None:
        self._indices = start + OFFSETS
        self._tables: dict[tuple[str, int], Array] = {}

    def fails(self, condition: Term, first: int, rules: Mapping[str, tuple[str, Term]]) -> bool:
        """The condition is a relation, and is assumed from `first` steps after the start."""

        def leaf(part: Term) -> Array:
            shift = first + part.shift
            if part.op == "n":
                return self._indices + shift
            text, formula = rules[part.name]
            if (text, shift) not in self._tables:
                known = is_numeric(formula)
                self._tables[text, shift] = tabulated(formula, self._indices + shift) if known else np.nan
            return self._tables[text, shift]

        with np.errstate(all="ignore"):
            left, right = (evaluate(side, leaf) for side in condition.args)
            margin = TOLERANCE * (1 + np.abs(left) + np.abs(right))
            above, below = left - right > margin, right - left > margin
        return bool(np.any(above & (condition.op[0] in "<=") | below & (condition.op[0] in ">=")))
