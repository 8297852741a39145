"""Steps the algorithm of any setting, on one instance or on a batch, and evaluates further terms along the way."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lemmas.errors import suggestion
from lemmas.meaning.setting import Setting, placed
from lemmas.notation.terms import Term
from solvers.arithmetic import Array, arithmetic
from solvers.compiler import Compiler, Given
from solvers.operators.base import Operator
from solvers.tape import RunError, failure


class Stepper:
    """A run in progress.

    `values` gives each scalar, sequence and vector that is read: a formula (text or a term), a list with a formula
    for each instance, numbers, or a Python function of n. `starts` gives each state its first values, oldest first,
    and the oldest is repeated if more are read. A sequence whose formula reads its own past needs starts too.

    Outside this class a scalar has shape `(batch,)` and a vector `(batch, d)`, or `()` and `(d,)` with no batch.
    Arrays that are handed out are never changed afterwards, and must not be changed by the caller.
    """

    def __init__(
        self,
        setting: Setting,
        operators: Mapping[str, Operator],
        values: Mapping[str, Any],
        starts: Mapping[str, Sequence[Any]],
        watch: Sequence[Term] = (),
        digits: int | None = None,
    ) -> None:
        self.setting, self.numbers, self.n, self.watch = setting, arithmetic(digits), setting.start, tuple(watch)
        self._sizes = {size: name for name, concrete in operators.items() for size in concrete.batches()}
        leads = {name: definition.lead for name, definition in setting.definitions.items() if definition.is_state}
        leads |= {name: 0 for name in starts if name in setting.sequences}
        for name in leads:
            if not len(starts.get(name, ())):
                raise RunError(f"'{name}' is carried from step to step, and needs a starting value")
        self.dimension = 1
        self.iterate, *_ = setting.unknowns.values()
        if self.iterate in leads:
            shape = self._array(self.iterate, starts[self.iterate][-1]).shape
            if not shape or not all(shape):
                raise RunError("a starting point is a vector with at least one coordinate, such as [1.0]")
            self.dimension = shape[-1]
        first = {name: [self._data(name, value) for value in starts[name]] for name in leads}
        given = {name: self._given(name, value) for name, value in values.items()}
        if len(self._sizes) > 1:
            counts = ", ".join(f"'{name}' has {size}" for size, name in self._sizes.items())
            raise RunError(f"the numbers of instances differ: {counts}")
        self.batch = next(iter(self._sizes), None)
        compiler = Compiler(setting, self.numbers, operators, given, leads, self.dimension)
        self.tape, self._n, self._fixing = compiler.tape, compiler.n, compiler.fixing
        with np.errstate(all="ignore"):
            news = {name: compiler.slot(self._term(name, lead)) for name, lead in leads.items()}
            self._step_code = list(self.tape.code)
            self.slots = [compiler.slot(term) for term in self.watch]
        self.registers = self.tape.registers
        self.window = {
            name: min([lead - 1, *(shift for other, shift in compiler.inputs if other == name)])
            for name, lead in leads.items()
        }
        self._chains = {
            name: [compiler.input(name, shift) for shift in range(self.window[name], lead)]
            for name, lead in leads.items()
        }
        for name, chain in self._chains.items():
            if len({np.shape(value)[-1:] for value in first[name] if self._term(name).kind == "vector"}) > 1:
                raise RunError(f"the starting values of '{name}' differ in length")
            for slot, value in zip(chain[::-1], first[name][::-1] + first[name][:1] * len(chain), strict=False):
                self.registers[slot] = self._spread(name, value)
        self.news = news
        self._targets = [slot for chain in self._chains.values() for slot in chain]
        self._origins = [slot for name, chain in self._chains.items() for slot in (*chain[1:], news[name])]
        self._unchecked = True

    # Reading the arguments

    def _term(self, name: str, shift: int = 0) -> Term:
        term = self.setting.term(name)
        if term is None:
            raise RunError(f"unknown name '{name}'" + suggestion(name, self.setting.names()))
        return Term(term.op, term.kind, name=name, shift=shift)

    def _given(self, name: str, value: Any) -> Given:
        term = self.setting.term(name)
        kind = "scalar" if term is None else term.kind
        if isinstance(value, Term):
            return value
        if isinstance(value, str):
            with placed(name):
                return self.setting.parse(value, kind)
        if callable(value):
            return lambda n: self._computed(name, value(n))
        if kind == "scalar" and isinstance(value, list | tuple) and any(isinstance(v, str | Term) for v in value):
            self._sizes.setdefault(len(value), name)
            return [self._given(name, v if isinstance(v, Term) else str(v)) for v in value]
        return self._data(name, value)

    def _computed(self, name: str, value: Any) -> Array:
        data = self._data(name, self.numbers.computed(value))
        if len(self._sizes) > (self.batch is not None):
            raise RunError(
                f"the function returned shape {np.shape(value)}, and the run has {self.batch or 1} instances"
            )
        return data

    def _array(self, name: str, value: Any) -> Array:
        try:
            return self.numbers.array(value)
        except (TypeError, ValueError):
            raise RunError(f"'{name}' must hold real numbers in a regular shape, and is {value!r:.60}") from None

    def _data(self, name: str, value: Any) -> Array:
        term = self.setting.term(name)
        rank, data = int(term is not None and term.kind == "vector"), self._array(name, value)
        if data.ndim > rank + 1 or not data.size:
            spoken = "a vector" if rank else "a number"
            raise RunError(f"'{name}' must be {spoken}, or one for each instance; its shape is {data.shape}")
        if data.ndim > rank:
            self._sizes.setdefault(len(data), name)
        if rank:
            return data if data.ndim else np.full(self.dimension, data[()], dtype=data.dtype)
        return self.numbers.scalar(data)

    def _spread(self, name: str, value: Array) -> Array:
        if self.batch is None or self._term(name).kind == "scalar":
            return value
        return np.array(np.broadcast_to(value, (self.batch, value.shape[-1])), order="F")

    # Running

    def step(self) -> list[Array]:
        """The watched terms at the current n, after which n goes up by one. Conditions are booleans."""
        with np.errstate(all="ignore"):
            self.evaluate()
            found = [self.shaped(term, self.registers[slot]) for term, slot in zip(self.watch, self.slots, strict=True)]
            self.commit()
        return found

    def state(self, name: str = "", back: int = 0) -> Array:
        """The newest value of a state, by default the iterate `x[n]`, or one that is `back` steps older."""
        name = name or self.iterate
        return self.shaped(self._term(name), self.registers[self._chains[name][-1 - back]])

    def evaluate(self, watched: bool = True) -> None:
        """The first half of a step: fill the registers. The caller silences numpy's warnings."""
        self.registers[self._n] = self.n
        self.tape.execute(self.tape.code if watched or self.n in self._fixing else self._step_code)
        if self._unchecked:
            self._check_shapes()

    def commit(self) -> None:
        """The second half of a step: move every state on."""
        registers = self.registers
        if len(self._targets) == 1:
            registers[self._targets[0]] = registers[self._origins[0]]
        else:
            for slot, value in zip(self._targets, [registers[slot] for slot in self._origins], strict=True):
                registers[slot] = value
        self.n += 1

    def _check_shapes(self) -> None:
        self._unchecked = False
        for name, slot in self.news.items():
            old, new = self.registers[self._chains[name][-1]], self.registers[slot]
            if self._term(name).kind == "vector" and old.shape[-1] != new.shape[-1]:
                if slot not in self.tape.constants or new.shape != (1,):
                    raise RunError(
                        f"'{name}' starts with {old.shape[-1]} coordinates, and a step gives {new.shape[-1]}"
                    )
                self.registers[slot] = np.broadcast_to(new, old.shape)
        for slot, source in self.tape.sources.items():
            if source.op == "inner" or (source.op == "add" and source.kind == "vector"):
                # numpy would stretch a vector of length 1, which is right only for the zero vector.
                parts = [self.registers[part] for part in self.tape.operands[slot]]
                lengths = sorted({part.shape[-1] for part in parts if part is not None and np.any(abs(part) > 0)})
                if len(lengths) > 1:
                    raise failure(source, f"the vectors have {lengths[0]} and {lengths[1]} coordinates")

    def shaped(self, term: Term, value: Array) -> Array:
        """A register's content in the shape that callers see."""
        batch = () if self.batch is None else (self.batch,)
        if term.kind == "vector":
            shape = (*batch, self.dimension if term.op == "zero" else value.shape[-1])
            return value if value.shape == shape else np.broadcast_to(value, shape)
        if term.kind == "condition":
            value = value == 1
        if np.ndim(value) == 2:
            return value[:, 0]
        return np.broadcast_to(value, batch) if batch else np.reshape(value, ())[()]
