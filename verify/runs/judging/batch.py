"""Runs many instances at once, in floats or in mpmath, and evaluates terms along the recorded runs."""

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

from lemmas.notation.terms import Term, compare, number
from solvers.arithmetic import Array, arithmetic
from solvers.stepper import Stepper
from verify.runs.drawing.choices import T
from verify.runs.drawing.instances import FREE_ITERATES, Instance, Space
from verify.runs.drawing.pieces import Piecewise, padded
from verify.runs.drawing.shapes import Formula
from verify.runs.margins import ANY_SHIFT, Gauge, dual_of, scalar

DIGITS = 50
_BLOCK = 128
_CHUNK = 16_384  # steps times instances that are evaluated at once, which bounds the memory


def drawn(name: str) -> Term:
    """The rule that was drawn for a sequence, before any cap."""
    return Term("sequence", "scalar", name=f"drawn {name}")


def capped(rule: Term, caps: Sequence[Term]) -> Term:
    """The rule, brought down in size to the caps."""
    negative = scalar("neg", scalar("min", scalar("neg", rule), *caps))
    return scalar("if", compare(rule, "<", number(0)), negative, scalar("min", rule, *caps))


def _distinct(items: list[T]) -> tuple[list[T], Array]:
    """The different items, and the place of each item among them."""
    position: dict[T, int] = {}
    places = [position.setdefault(item, len(position)) for item in items]
    return list(position), np.array(places)


class Batch:
    """Instances side by side. Smaller ones are padded with coordinates that stay 0."""

    def __init__(self, space: Space, instances: Sequence[Instance], digits: int | None = None) -> None:
        self.space, self.setting, self.instances, self.digits = space, space.setting, list(instances), digits
        self.numbers, self.size = arithmetic(digits), len(self.instances)
        problems, rows = _distinct([instance.problem for instance in self.instances])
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
        self.constants = {name: self.vectors[name, 0] for name in self.setting.vectors}
        self.constants |= {dual_of(name).name: vectors([p.duals[name] for p in problems]) for name in self.operators}
        assumptions = space.assumptions
        self.formulas: dict[str, Term] = dict(assumptions.solved)
        self.formulas |= {name: capped(drawn(name), caps) for name, caps in assumptions.caps.items()}
        self._tables = {drawn(name).name if name in assumptions.caps else name: name for name in instances[0].rules}
        self._block = lru_cache(maxsize=16)(self._compute_block)
        self._columns = cache(self._formulas_of)
        self._gauge = cache(self._compile)
        self.scalars = {
            name: self.rule(name, self.setting.start) for name in self.setting.scalars if name in self._tables
        }

    # Rules

    def rule(self, name: str, n: Any) -> Array:
        """The values at an index, or at an array of indices, for each instance."""
        if not np.ndim(n):
            block, offset = divmod(n, 1 if self.digits else _BLOCK)
            return self._block(name, block)[offset]
        formulas, columns = self._columns(name)
        with np.errstate(all="ignore"):
            return np.stack([formula.at(n.astype(float)) for formula in formulas], axis=-1).take(columns, axis=-1)

    def _formulas_of(self, name: str) -> tuple[list[Formula], Array]:
        return _distinct([instance.rules[self._tables[name]] for instance in self.instances])

    def _compute_block(self, name: str, block: int) -> Array:
        if not self.digits:
            return self.rule(name, np.arange(block * _BLOCK, (block + 1) * _BLOCK))
        terms = tuple(instance.rules[self._tables[name]].term(self.setting) for instance in self.instances)
        return np.concatenate(self._gauge(terms, ())(block, lambda *_: None))[None]

    # Terms

    def chunks(self, count: int) -> list[slice]:
        """Stretches of the first axis that are small enough to evaluate at once."""
        size = max(1, _CHUNK // self.size)
        return [slice(at, at + size) for at in range(0, count, size)]

    def gauge(self, terms: Sequence[Term], outside: Sequence[str] = ()) -> Gauge:
        """Terms that read the states, the drawn rules and the names in `outside` as inputs."""
        states = self.setting.memory() if "x" in self.setting.definitions else [*self.setting.memory(), "x"]
        return self._gauge(tuple(terms), (*states, *self._tables, *outside))

    def _compile(self, terms: tuple[Term, ...], inputs: tuple[str, ...]) -> Gauge:
        leads = dict.fromkeys(inputs, ANY_SHIFT)
        given = self.formulas | self.constants
        return Gauge(self.setting, terms, leads, self.operators, given, self.digits, self.dimension)

    def stepper(self) -> Stepper:
        setting = self.setting
        values: dict[str, Any] = {name: partial(self.rule, name) for name in self._tables}
        values |= self.scalars | self.formulas | {name: self.constants[name] for name in setting.vectors}
        starts = {
            name: [self.start(name, shift) for shift in range(lowest, setting.definitions[name].lead)]
            for name, lowest in setting.memory().items()
        }
        return Stepper(setting, self.operators, values, starts, digits=self.digits)

    def start(self, name: str, shift: int) -> Array:
        term = self.setting.term(name) or number(0)
        return self.vectors[name, shift] if term.kind == "vector" else self.vectors[name, shift][:, 0]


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
        if "x" not in setting.definitions:
            kept["x"], self.first["x"] = [batch.vectors["x", at] for at in FREE_ITERATES], self.n + FREE_ITERATES[0]
        # Instances are last in memory, as in the stepper.
        self.states = {
            name: np.array([value.T for value in values]).reshape(len(values), -1, batch.size).transpose(0, 2, 1)
            for name, values in kept.items()
        }
        self._rules: dict[tuple[str, bytes], Array] = {}

    def span(self, terms: Sequence[Term]) -> range:
        """The indices at which all that the terms read is on record."""
        setting, first, end = self.batch.setting, -ANY_SHIFT, self.n + self.steps
        for name, shift in self.batch.gauge(terms).inputs:
            if name in self.states:
                first, end = max(first, self.first[name] - shift), min(end, self._end(name) - shift)
            elif name not in setting.scalars:
                first = max(first, setting.start - shift)
        if any(part.op == "n" for term in terms for part in setting.reads(term)) or first == -ANY_SHIFT:
            first = max(first, self.n)
        return range(first, end)

    def _end(self, name: str) -> int:
        return self.first[name] + len(self.states[name])

    def values(self, terms: Sequence[Term], at: Sequence[int], outside: Mapping[str, Array] | None = None) -> Array:
        """Scalar terms as floats, by term, index and instance. `outside` gives further names a value at each index."""
        batch, n, given = self.batch, np.array(at, dtype=int), outside or {}
        gauge = batch.gauge(terms, tuple(given))
        found = np.empty((len(terms), len(n), batch.size, 1))
        for rows in range(len(n)) if batch.digits else batch.chunks(len(n)):

            def read(name: str, shift: int, rows: Any = rows) -> Array:
                return given[name][rows] if name in given else self._read(name, n[rows] + shift)

            results = gauge(int(n[rows]) if batch.digits else n[rows, None, None].astype(float), read)
            for term, result in zip(found, results, strict=True):
                term[rows] = result
        return found[..., 0]

    def _read(self, name: str, n: Array) -> Array:
        if name in self.states:
            return self.states[name][n - self.first[name]]
        if name in self.batch.scalars:
            return self.batch.scalars[name][:, None]
        if not n.ndim:
            return self.batch.rule(name, int(n))[:, None]
        if (key := (name, n.tobytes())) not in self._rules:
            self._rules[key] = self.batch.rule(name, n)[..., None]
        return self._rules[key]

    def path(self, name: str = "x") -> Array:
        """A state in floats, from the index at which the trace begins."""
        return self.states[name][-self.steps - 1 :].astype(float, copy=False)
