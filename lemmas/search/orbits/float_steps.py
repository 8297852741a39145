"""The exact step of a run, evaluated in floats. So it serves every instance that the checker reads."""

from functools import cache, cached_property

import numpy as np

from lemmas.checker.orbits.letters import Letters
from lemmas.checker.orbits.runs import Run
from lemmas.formulas.numbers import Rejected
from lemmas.notation.terms import Term, named_scalar, number
from lemmas.search.floats import Array, Floats, Tolerance

STEPS, REST = 240, 4


class FloatSteps:
    """States are the coordinates from which a step starts, along the first axis."""

    def __init__(self, run: Run) -> None:
        self.run, self.coordinates = run, run.coordinates()
        self._inputs = [named_scalar(str(at)) for at in run.unknowns()]
        following = [step.memory(1) for step in run.steps.values()]
        first = run.exact(run.first).memory()
        # With a name for each letter that is no formula of n, every value can be written as a term.
        keys, named = run.letters.keys, Letters()
        named.keys = [key if isinstance(key, Term) else named_scalar(str(at)) for at, key in enumerate(keys)]
        self._piece = cache(lambda at: named.formula(run.letters.pieces[at]) if at in run.letters.pieces else None)
        self._first = [named.term(part) if part.constant is None else number(part.constant) for part in first]
        self._next = [list(map(named.term, states)) for states in following]

    def advance(self, index: int, n: Array, states: Array) -> Array:
        """The states at `n + 1`, where each n is in the class of `index`."""
        floats = self._floats(n, dict(zip(self._inputs, states, strict=True)))
        terms = self._next[(index - self.run.first) % len(self._next)]
        return np.array([floats.value(term) + 0 * states[0] for term in terms])

    @cached_property
    def path(self) -> Array:
        """The states at `run.first` and after, with a line for each index.

        An orbit that has come to rest is kept there, lest rounding carry it over a jump that it only nears.
        """
        first = self.run.first
        states = [np.array(list(map(self._floats(np.float64(first), {}).value, self._first)))]
        for n in range(first, first + STEPS):
            is_at_rest = len(states) > REST and np.ptp(states[-REST:], axis=0).max() < 1e-12
            states.append(states[-1] if is_at_rest else self.advance(n, np.float64(n), states[-1]))
        return np.array(states)

    def _floats(self, n: Array, known: dict[Term, Array]) -> Floats:
        def look_up(term: Term) -> Array:
            if term.op == "n":
                return n + term.shift
            if term not in known:
                if (formula := self._piece(int(term.name))) is None:
                    raise Rejected("the step reads a point that is not known")
                known[term] = floats.value(formula)
            return known[term]

        floats = Floats(look_up, tolerance=Tolerance(relative=0))
        return floats
