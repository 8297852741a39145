"""The search of `backtrack(g, l, condition)`: a loop over the instructions that read the trial value."""

import numpy as np

from solvers.arithmetic import Arithmetic, Array
from solvers.tape import Tape

MOST_TRIALS = 10_000


class Search:
    """Takes the instructions that depend on the register `trial` off the tape, and runs them once for each trial."""

    def __init__(self, tape: Tape, numbers: Arithmetic, trial: int, truth: int) -> None:
        self.tape, self.numbers, self.trial, self.truth = tape, numbers, trial, truth
        self.code = tape.detach(trial)
        written = {trial, *(out for _, out, _, _ in self.code)}
        self.inputs = {slot for _, out, _, _ in self.code for slot in tape.operands[out]} - written

    def __call__(self, first: Array, factor: Array) -> Array:
        """The first trial at which the condition holds, or NaN if none does before the trials are lost in rounding."""
        numbers, registers = self.numbers, self.tape.registers
        step, found, least = first, numbers.nan, first * numbers.eps**4
        is_open = (first > 0) & (factor > 0) & (factor < 1)
        for count in range(MOST_TRIALS):
            registers[self.trial] = step
            self.tape.execute(self.code)
            holds = registers[self.truth] == 1
            found = np.where(is_open & holds, step, found)
            is_open = is_open & ~holds & (step > least)
            if count == 0 and np.any(is_open):
                is_open = is_open & self._is_alive()
            if not np.any(is_open):
                break
            step = step * factor
        return found

    def _is_alive(self) -> Array:
        """Which instances have not failed already. The others would use up every trial at every step."""
        alive = np.True_
        for value in (self.tape.registers[slot] for slot in self.inputs if self._is_point(slot)):
            alive = alive & np.all(abs(value) < np.inf, axis=-1, keepdims=np.ndim(value) > 1)
        return alive

    def _is_point(self, slot: int) -> bool:
        source = self.tape.sources.get(slot)
        return source is not None and source.kind == "vector" and isinstance(self.tape.registers[slot], np.ndarray)
