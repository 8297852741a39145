"""Runs many instances at once, in floats or in mpmath, and evaluates terms along the recorded runs."""

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

from lemmas.notation.terms import Term, compare, named_sequence, neg, number, scalar
from solvers.arithmetic import Array, arithmetic
from solvers.stepper import Stepper
from solvers.tape import RunError
from verify.runs.compiled import ANY_SHIFT, FIXED, Compiled
from verify.runs.drawing.choices import T
from verify.runs.drawing.formulas import Formula, Read
from verify.runs.drawing.instances import FREE_ITERATES, Instance, Space
from verify.runs.drawing.pieces import Piecewise, padded
from verify.runs.drawing.unnamed import first_value
from verify.runs.margins import dual_of

DIGITS = 50
FARTHEST = 200
"""The most steps that are taken to reach an index that a formula names."""

_BLOCK = 128
_CHUNK = 16_384  # steps times instances that are evaluated at once, which bounds the memory


def drawn(name: str) -> Term:
    """The rule that was drawn for a sequence, before any cap."""
    return named_sequence(f"drawn {name}")


def capped(rule: Term, caps: Sequence[Term]) -> Term:
    """The rule, brought down in size to the caps."""
    negative = neg(scalar("min", neg(rule), *caps))
    return scalar("if", compare(rule, "<", number(0)), negative, scalar("min", rule, *caps))


def distinct(items: list[T]) -> tuple[list[T], Array]:
    """The different items, and the place of each item among them."""
    position: dict[T, int] = {}
    places = [position.setdefault(item, len(position)) for item in items]
    return list(position), np.array(places)


def stacked(instances: Sequence[Instance]) -> Read:
    """Reads the rules that were drawn, with the instances on the first axis."""

    def read(name: str, n: Array) -> Array:
        formulas, places = distinct([instance.rules[name] for instance in instances])
        return np.array([formula.at(n) for formula in formulas])[places]

    return read


class Batch:
    """Instances side by side. Smaller ones are padded with coordinates that stay 0."""

    def __init__(self, space: Space, instances: Sequence[Instance], digits: int | None = None) -> None:
        self.space, self.setting, self.instances, self.digits = space, space.setting, list(instances), digits
        self.numbers, self.size = arithmetic(digits), len(self.instances)
        problems, rows = distinct([instance.problem for instance in self.instances])
        self.dimension = width = max(problem.size for problem in problems)

        def gathered(data: list[Any]) -> Array:
            return np.array(data, dtype=object if digits else float)[rows]

        def vectors(data: list[Any]) -> Array:
            return self.numbers.array(gathered([(*vector, *(0,) * width)[:width] for vector in data]))

        self.operators = {
            name: Piecewise(*gathered([padded(p.operators[name], width) for p in problems]).transpose(1, 0, 2))
            for name in self.setting.operators
        }
        keys = set.intersection(*(set(problem.vectors) for problem in problems))
        self.vectors = {key: vectors([problem.vectors[key] for problem in problems]) for key in keys}
        indexed = {*self.setting.definitions, *space.iterates}
        self.constants = {name: vector for (name, _), vector in self.vectors.items() if name not in indexed}
        self.constants |= {dual_of(name).name: vectors([p.duals[name] for p in problems]) for name in self.operators}
        assumptions = space.assumptions
        self.formulas: dict[str, Term] = dict(assumptions.solved)
        self.formulas |= {name: capped(drawn(name), caps) for name, caps in assumptions.caps.items()}
        self.formulas |= {name: assumptions.unnamed.formula(name) for name in self.setting.vector_sequences}
        self._tables = {drawn(name).name if name in assumptions.caps else name: name for name in instances[0].rules}
        self._block = lru_cache(maxsize=16)(self._compute_block)
        self._columns = cache(self._formulas_of)
        self._compiled = cache(self._compile)
        self._fixed = cache(self._term_at)
        self.scalars = {n: self.rule(n, self.setting.start) for n in assumptions.scalars if n in self._tables}

    def some(self, rows: Array) -> "Batch":
        """The instances that a mask picks."""
        return Batch(self.space, [self.instances[row] for row in np.flatnonzero(rows)], self.digits)

    @property
    def solution(self) -> Array:
        """The planted unknowns, one after another. It is 0 if the setting has no solution."""
        if not self.setting.solution:
            return self.numbers.array([0])
        return np.concatenate([self.constants[letter] for letter in self.setting.unknowns], axis=-1)

    # Rules

    def rule(self, name: str, n: Any) -> Array:
        """The values at an index, or at an array of indices, for each instance."""
        if not np.ndim(n):
            block, offset = divmod(n, 1 if self.digits else _BLOCK)
            return self._block(name, block)[offset]
        (formulas, columns), n = self._columns(name), n.astype(float)
        with np.errstate(all="ignore"):
            return np.stack([formula.at(n) for formula in formulas], axis=-1).take(columns, axis=-1)

    def _formulas_of(self, name: str) -> tuple[list[Formula], Array]:
        return distinct([instance.rules[self._tables[name]] for instance in self.instances])

    def _compute_block(self, name: str, block: int) -> Array:
        if not self.digits:
            return self.rule(name, np.arange(block * _BLOCK, (block + 1) * _BLOCK))
        terms = tuple(instance.rules[self._tables[name]].term for instance in self.instances)
        return np.concatenate(self._compiled(terms, ())(block, lambda *_: None))[None]

    # Terms

    def chunks(self, count: int) -> list[slice]:
        """Stretches of the first axis that are small enough to evaluate at once."""
        size = max(1, _CHUNK // self.size)
        return [slice(at, at + size) for at in range(0, count, size)]

    def compiled(self, terms: Sequence[Term], outside: Sequence[str] = ()) -> Compiled:
        """Terms that read the states, the drawn rules and the names in `outside` as inputs."""
        free = [name for name in self.space.iterates if name not in self.setting.definitions]
        return self._compiled(tuple(terms), (*self.setting.memory(), *free, *self._tables, *outside))

    def _compile(self, terms: tuple[Term, ...], inputs: tuple[str, ...]) -> Compiled:
        leads = dict.fromkeys(inputs, ANY_SHIFT)
        given = self.formulas | self.constants
        return Compiled(self.setting, terms, leads, self.operators, given, self.digits, self.dimension)

    def read(self, name: str, shift: int, n: Any) -> Array:
        """An input that is no state."""
        if name.startswith(FIXED):
            return self._fixed(name.removeprefix(FIXED), shift)
        if name in self.scalars:
            return self.scalars[name][:, None]
        return self.rule(name, n + shift if np.ndim(n) else int(n + shift))[..., None]

    def value(self, term: Term, n: int, outside: Mapping[str, Array] | None = None) -> Array:
        """A term that reads no state."""
        given = outside or {}
        compiled = self.compiled([term], tuple(given))
        return compiled(n, lambda name, shift: given[name] if name in given else self.read(name, shift, n))[0]

    def _term_at(self, name: str, index: int) -> Array:
        term = self.setting.term(name)
        if term is None or index > self.setting.start + FARTHEST:
            raise RunError(f"the runs do not reach {name}[{index}]")
        trace = Trace(self, max(index - self.setting.start, 0) + 4)
        if index not in trace.span([term], earliest=index):
            raise RunError(f"{name}[{index}] has no value")
        return trace.evaluate([term], np.array(index))[0]

    def resumed(self, states: Mapping[str, Array], n: int, steps: int) -> "Trace":
        """The runs from these values of the states, at the index n."""
        starts = {}
        for name, values in states.items():
            is_vector = self.setting.definitions[name].body.kind == "vector"
            starts[name] = list(values[..., : self.dimension] if is_vector else values[..., 0])
        stepper = self.stepper(starts)
        stepper.n = n
        return Trace(self, steps, stepper)

    def stepper(self, starts: Mapping[str, Sequence[Array]] | None = None) -> Stepper:
        setting = self.setting
        values: dict[str, Any] = {name: partial(self.rule, name) for name in self._tables}
        values |= self.scalars | self.formulas | {name: self.constants[name] for name in setting.vectors}
        values |= {name: partial(self.value, self.formulas[name]) for name in setting.vector_sequences}
        starts = starts or {name: [self._start(name, k) for k in window] for name, window in setting.windows().items()}
        return Stepper(setting, self.operators, values, starts, digits=self.digits)

    def _start(self, name: str, shift: int) -> Array:
        if (name, shift) in self.vectors:
            return self.vectors[name, shift]
        value = self.value(first_value(name, self.setting.start + shift), self.setting.start)
        return np.broadcast_to(value, (self.size, 1))[:, 0]


class Trace:
    """The states of a batch over a stretch of steps, with time on the first axis.

    With a `stepper` it goes on from where that stands. With no algorithm, `x` is an arbitrary sequence.
    """

    def __init__(self, batch: Batch, steps: int, stepper: Stepper | None = None) -> None:
        setting = batch.setting
        self.batch, self.stepper, self.steps = batch, stepper or batch.stepper(), steps
        self.n = self.stepper.n
        self.first = {name: self.n + lowest for name, lowest in self.stepper.window.items()}
        kept = {
            name: [self.stepper.state(name, back) for back in range(setting.definitions[name].lead - lowest)][::-1]
            for name, lowest in self.stepper.window.items()
        }
        with np.errstate(all="ignore"):
            for _ in range(steps if kept else 0):
                self.stepper.evaluate(watched=False)
                self.stepper.commit()
                for name, values in kept.items():
                    values.append(self.stepper.state(name))
        if batch.space.iterates[0] not in setting.definitions:
            kept["x"], self.first["x"] = [batch.vectors["x", at] for at in FREE_ITERATES], self.n + FREE_ITERATES[0]
        # Instances are last in memory, as in the stepper.
        self.states = {
            name: np.array([value.T for value in values]).reshape(len(values), -1, batch.size).transpose(0, 2, 1)
            for name, values in kept.items()
        }

    def ahead(self, jump: int, steps: int) -> "Trace":
        """The same runs go on, with n set far ahead."""
        self.stepper.n = self.n + self.steps + jump
        return Trace(self.batch, steps, self.stepper)

    def span(self, terms: Sequence[Term], earliest: int | None = None) -> range:
        """The indices at which all that the terms read is on record. By default none is before the trace's first."""
        batch, first, end = self.batch, self.n if earliest is None else earliest, self.n + self.steps
        for name, shift in batch.compiled(terms).inputs:
            if name in self.states:
                first = max(first, self.first[name] - shift)
                end = min(end, self.first[name] + len(self.states[name]) - shift)
            elif name not in batch.scalars and not name.startswith(FIXED):
                first = max(first, batch.setting.start - shift)
        return range(first, end)

    def evaluate(self, terms: Sequence[Term], n: Array, outside: Mapping[str, Array] | None = None) -> list[Array]:
        """Terms at one index, or in floats at a row of them."""
        given = outside or {}

        def read(name: str, shift: int) -> Array:
            if name in self.states:
                return self.states[name][n + shift - self.first[name]]
            return given[name] if name in given else self.batch.read(name, shift, n)

        return self.batch.compiled(terms, tuple(given))(n[:, None, None].astype(float) if n.ndim else int(n), read)

    def values(self, terms: Sequence[Term], at: Sequence[int], outside: Mapping[str, Array] | None = None) -> Array:
        """Scalar terms as floats, by term, index and instance. `outside` gives further names a value at each index."""
        batch, n = self.batch, np.array(at, dtype=int)
        found = np.empty((len(terms), len(n), batch.size, 1))
        for rows in range(len(n)) if batch.digits else batch.chunks(len(n)):
            given = {name: values[rows] for name, values in (outside or {}).items()}
            for term, result in zip(found, self.evaluate(terms, n[rows], given), strict=True):
                term[rows] = result
        return found[..., 0]

    def iterates(self) -> Array:
        """The states that should tend to the unknowns, one after another, as far back as all are on record."""
        parts = [self.states[name] for name in self.batch.space.iterates]
        count = min(map(len, parts))
        return np.concatenate([part[-count:] for part in parts], axis=-1) if parts[1:] else parts[0]

    def path(self, name: str = "") -> Array:
        """A state in floats, by default the `iterates`, from the index at which the trace begins."""
        return (self.states[name] if name else self.iterates())[-self.steps - 1 :].astype(float, copy=False)
