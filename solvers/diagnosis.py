"""Traces a NaN back to the formula that made it."""

import numpy as np

from lemmas.notation.printer import show
from solvers.arithmetic import Array
from solvers.tape import Tape


def blame(tape: Tape, slot: int, row: int) -> str:
    """Why the register is NaN for one instance, by what the registers hold now."""

    def entry(slot: int) -> Array:
        value = tape.registers[slot]
        return value[row] if np.ndim(value) == 2 else value

    def is_undefined(slot: int) -> bool:
        if isinstance(tape.registers[slot], tuple):
            return any(map(is_undefined, tape.operands[slot]))
        is_truth = slot in tape.sources and tape.sources[slot].kind == "condition"
        return bool(np.any(entry(slot) == 0.5 if is_truth else entry(slot) != entry(slot)))

    while slot in tape.operands:
        operands = tape.operands[slot]
        is_choice = tape.sources[slot].op == "if" and isinstance(tape.registers[operands[-1]], tuple)
        if is_choice and not is_undefined(operands[0]):
            operands = (tape.operands[operands[-1]][0 if np.all(entry(operands[0])) else 1],)  # The branch taken.
        culprit = next(filter(is_undefined, operands), None)
        if culprit is None:
            return f"{show(tape.sources[slot])} has no value"
        slot = culprit
    return "a NaN comes from a given value or a starting point"
