"""Terms compiled once, and evaluated at many steps of many runs at once."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from lemmas.meaning.setting import Setting
from lemmas.notation.terms import Term
from solvers.arithmetic import Array, arithmetic
from solvers.compiler import Compiler
from solvers.operators.base import Operator

ANY_SHIFT = 10**6
"""The lead of a name that is read from outside at every shift."""

FIXED = "@"
"""Stands before the name of an input whose shift is an absolute index, as in `t[1]`."""


class _Reading(Compiler):
    """Takes each term at an absolute index as an input."""

    def slot(self, term: Term) -> int:
        return self.input(FIXED + term.args[0].name, term.shift) if term.op == "at" else super().slot(term)


class Compiled:
    """The names in `leads` are read from outside, and all else is `given`."""

    def __init__(
        self,
        setting: Setting,
        terms: Sequence[Term],
        leads: Mapping[str, int],
        operators: Mapping[str, Operator] | None = None,
        given: Mapping[str, Any] | None = None,
        digits: int | None = None,
        dimension: int = 1,
    ) -> None:
        self._compiler = _Reading(setting, arithmetic(digits), operators or {}, given or {}, leads, dimension)
        with np.errstate(all="ignore"):
            self._slots = [self._compiler.slot(term) for term in terms]
        self.inputs = self._compiler.inputs

    def __call__(self, n: Any, read: Callable[[str, int], Array]) -> list[Array]:
        """The terms' values, where `read(name, shift)` gives each input. In floats, `n` may be an array."""
        tape = self._compiler.tape
        with np.errstate(all="ignore"):
            values = {slot: read(name, shift) for (name, shift), slot in self.inputs.items()}
            for slot, value in (*values.items(), (self._compiler.n, n)):
                tape.registers[slot] = value
            tape.execute(tape.code)
        found = [tape.registers[slot] for slot in self._slots]
        for _, slot, _, _ in tape.code:  # The terms are kept for long, and their values need not be.
            tape.registers[slot] = None
        return found
