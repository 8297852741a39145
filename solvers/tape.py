"""A flat list of instructions over registers, which is what a typed tree is compiled to."""

from collections.abc import Callable, Hashable
from typing import Any

from lemmas.notation.printer import show
from lemmas.notation.terms import Term

Function = Callable[..., Any]
Instruction = tuple[Function, int, int, int]  # The function, the register that it writes, and those that it reads.


class RunError(ValueError):
    """A run cannot be set up or go on: a missing value, a wrong shape, an operator that lacks what is asked of it."""


class Tape:
    """Work on constants is done at once, and equal instructions are shared."""

    def __init__(self) -> None:
        self.registers: list[Any] = []
        self.code: list[Instruction] = []
        self.sources: dict[int, Term] = {}
        self.operands: dict[int, tuple[int, ...]] = {}
        self.constants: set[int] = set()
        self._shared: dict[Hashable, int] = {}

    def variable(self) -> int:
        self.registers.append(None)
        return len(self.registers) - 1

    def constant(self, value: Any) -> int:
        self.constants.add(slot := self.variable())
        self.registers[slot] = value
        return slot

    def emit(self, source: Term, function: Function, first: int, second: int = -1, key: Hashable = None) -> int:
        """The register that holds `function` of one or two registers. `key` names a function that is made afresh."""
        signature = key or function, first, second
        if signature not in self._shared:
            self._shared[signature] = slot = self.variable()
            self.sources[slot], self.operands[slot] = source, (first,) if second < 0 else (first, second)
            instruction = function, slot, first, second
            if first in self.constants and (second < 0 or second in self.constants):
                self.execute([instruction])
                self.constants.add(slot)
            else:
                self.code.append(instruction)
        return self._shared[signature]

    def detach(self, slot: int) -> list[Instruction]:
        """Remove the instructions that depend on the register, and return them."""
        reached, detached = {slot}, []
        for instruction in self.code:
            _, out, first, second = instruction
            if first in reached or second in reached:
                reached.add(out)
                detached.append(instruction)
        self.code[:] = [instruction for instruction in self.code if instruction[1] not in reached]
        return detached

    def execute(self, code: list[Instruction]) -> None:
        registers = self.registers
        try:
            for function, out, first, second in code:
                registers[out] = (
                    function(registers[first]) if second < 0 else function(registers[first], registers[second])
                )
        except (ValueError, NotImplementedError) as error:
            raise failure(self.sources[out], error) from error


def failure(source: Term, cause: object) -> RunError:
    return RunError(f"in {show(source)}: {cause}")
