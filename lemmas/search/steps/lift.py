"""The second rung: solve a linear program at one parameter point, and solve its support again for all of them."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linprog, nnls

from lemmas.checker.steps.gram import ONE, Combo
from lemmas.search.steps.cone import Column, Floats, Weights, eliminate, keys_of, matrix, remainder
from lemmas.search.steps.samples import Sample

MOST_COLUMNS = 400


class Linear:
    """The program `target = sum of multiplier*column`, at any sample."""

    def __init__(self, target: Combo, columns: Sequence[Column]) -> None:
        self.target, self.columns = target, columns
        self._combos = [target, *(column.value for column in columns)]
        self._keys = keys_of(self._combos)
        self._tables: dict[Sample, Floats] = {}

    def _table(self, sample: Sample) -> Floats:
        """The target and the columns, with rows and columns brought to a like size."""
        if sample not in self._tables:
            table = matrix(self._combos, self._keys, sample)
            sizes = abs(table[table != 0])
            is_skewed = sizes.max(initial=0) > 1e6 * sizes.min(initial=1)
            for axis in (1, 0) * 6 if is_skewed else ():
                logs, count = np.log(abs(table) + (table == 0)), (table != 0).sum(axis=axis, keepdims=True)
                table /= np.exp(logs.sum(axis=axis, keepdims=True) / np.maximum(count, 1))
            self._tables[sample] = table / np.maximum(np.linalg.norm(table, axis=0), 1e-300)
        return self._tables[sample]

    def tightest(self, sample: Sample) -> list[int] | None:
        """The columns of the solution that leaves most over, which is how a loose estimate usually came about."""
        table = matrix(self._combos, self._keys, sample)
        spare = [not c.fact and c.square is None and len(c.value.terms) == 1 for c in self.columns]
        bounds = [(-1e4 if column.free else 0, 1e4) for column in self.columns]
        found = linprog(1e-4 - np.array(spare, dtype=float), A_eq=table[:, 1:], b_eq=table[:, 0], bounds=bounds)
        return self.support(sample, [int(at) for at in np.flatnonzero(abs(found.x) > 1e-9)]) if found.success else None

    def support(self, sample: Sample, kept: Sequence[int] | None = None) -> list[int] | None:
        """The columns of a solution that uses only those `kept`."""
        kept = range(len(self.columns)) if kept is None else kept
        if not self.target or not kept:
            return None if self.target else []
        free = [at for at in kept if self.columns[at].free]
        order = np.array([*kept, *free])
        table = self._table(sample)[:, [0, *(order + 1)]]
        table = table[table.any(axis=1)]
        table[:, 1 + len(kept) :] *= -1
        try:
            weights = (
                nnls(table[:, 1:], table[:, 0], maxiter=50 * len(order))[0] if len(table) else np.zeros(len(order))
            )
        except RuntimeError:
            return None
        if np.linalg.norm(table[:, 1:] @ weights - table[:, 0]) > 1e-9:
            return None
        return sorted(set(map(int, order[weights > 1e-11])))

    def shared(self, samples: Sequence[Sample]) -> list[int] | None:
        """A least set of columns that serves at every sample, preferring the earlier ones (Junker's QuickXplain)."""

        def serves(kept: list[int]) -> bool:
            return all(self.support(sample, kept) is not None for sample in samples)

        def least(base: list[int], rest: list[int], changed: bool) -> list[int]:
            if changed and serves(base):
                return []
            if len(rest) == 1:
                return rest
            first, second = rest[: len(rest) // 2], rest[len(rest) // 2 :]
            late = least(base + first, second, True)
            return least(base + late, first, bool(late)) + late

        everything = list(range(len(self.columns)))
        if len(everything) > MOST_COLUMNS:
            everything = sorted({at for sample in samples for at in self.support(sample) or ()})
        return least([], everything, False) if serves(everything) else None

    def lift(self, support: Sequence[int]) -> Weights | None:
        """Multipliers of these columns that give the target identically."""
        solved = eliminate(remainder(self.target, (self.columns[at] for at in support)).values(), {})
        return None if solved is None else {column: value[ONE] for column, value in solved.items() if value[ONE]}
