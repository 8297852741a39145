"""Looks for a counterexample, cheapest and smallest first, and continues its parameters to whole sequences."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

from flint import fmpq
from numpy.linalg import LinAlgError

from lemmas.checker.steps.concrete import Concrete
from lemmas.checker.steps.counterexample import at_every_index, is_steady, window
from lemmas.checker.steps.problem import Case, Problem, derive
from lemmas.formulas.numbers import fraction
from lemmas.meaning.statement import Statement
from lemmas.search.steps.cases import possible_cases, sampler_for
from lemmas.search.steps.guess import guess
from lemmas.search.steps.instances import fails, shrink, to_json
from lemmas.search.steps.lowdim import in_dimension
from lemmas.search.steps.samples import Sample

MOST_CASES, MOST_EXTENSIONS = 12, 8
Stuck = Sequence[tuple[Case, list[Sample]]]


@dataclass
class Refuter:
    """`tried` counts admissible random instances. `partial` fails the claim at one index, but was not continued."""

    statement: Statement
    seed: int
    tried: int = 0
    partial: Concrete | None = None
    _extensions: int = 0

    def quickly(self) -> dict[str, Any] | None:
        return self._attempt(self._guesses(1, False))

    def looks_false(self) -> bool:
        return next(self._guesses(1, False), None) is not None

    def thoroughly(self, stuck: Stuck) -> dict[str, Any] | None:
        return self._attempt(self._candidates(stuck))

    def _attempt(self, candidates: Iterator[Concrete]) -> dict[str, Any] | None:
        with suppress(ArithmeticError, LinAlgError):  # Floats may fail; they only propose.
            return self._first(candidates)
        return None

    def _guesses(self, dimension: int, fine: bool) -> Iterator[Concrete]:
        tried, found = guess(self.statement, dimension, fine, self.seed)
        self.tried += tried
        seen = set[str]()
        for instance in islice(found, 40):
            parameters = str([value for value in instance.values.values() if not isinstance(value, tuple)])
            if parameters not in seen and len(seen) < 5 and fails(self.statement, instance):
                seen.add(parameters)
                yield instance

    def _candidates(self, stuck: Stuck) -> Iterator[Concrete]:
        from lemmas.search.steps.worst import worst_cases

        yield from self._guesses(1, True)
        cases = list(islice(self._cases(stuck), MOST_CASES))
        for case, samples in cases:
            yield from in_dimension(self.statement, derive(self.statement, case), 1, [*samples[:5], None])
        for fine in (False, True):
            yield from self._guesses(2, fine)
        for case, samples in cases:
            for sample in samples:
                with suppress(ZeroDivisionError):
                    yield from worst_cases(self.statement, derive(self.statement, case), sample)
        for dimension in (2, 3):
            for case, samples in cases[:2]:
                yield from in_dimension(self.statement, derive(self.statement, case), dimension, [*samples[:4], None])

    def _cases(self, stuck: Stuck) -> Iterator[tuple[Case, list[Sample]]]:
        """The cases that resisted proof, and then all the statement's own, each with parameter points to try."""
        for case, problem in possible_cases(self.statement, (case for case, _ in stuck)):
            if not problem.undefined:
                yield case, self._samples(problem, [s for other, found in stuck if other == case for s in found])

    def _samples(self, problem: Problem, suspects: list[Sample]) -> list[Sample]:
        sampler = sampler_for(problem, self.seed)
        drawn = [sampler.draw("plain"), *(sampler.draw("edge") for _ in range(9))]
        for suspect in suspects:  # It gives only the parameters that a proof would depend on.
            values = {**(drawn[0].values if drawn[0] else {}), **suspect.values}
            drawn.insert(1, Sample({i: fmpq(v.ceil()) if i in sampler.whole else v for i, v in values.items()}))
        return list({str(sample.values): sample for sample in drawn if sample}.values())

    def _first(self, candidates: Iterator[Concrete]) -> dict[str, Any] | None:
        for instance in candidates:
            if self._extensions >= MOST_EXTENSIONS:
                break
            if fails(self.statement, instance):
                small = shrink(self.statement, instance)
                for option in (small, instance)[: 1 + (small is not instance)]:
                    if (sequences := self._continue(option)) is not None:
                        return to_json(option) | ({"sequences": sequences} if not is_steady(self.statement) else {})
                self.partial = self.partial or small
        return None

    def _continue(self, instance: Concrete) -> dict[str, str] | None:
        statement, setting = self.statement, self.statement.setting
        if is_steady(statement):
            return {}
        from lemmas.search.sequences.tails import schedules

        self._extensions += 1
        constants = {name: fraction(instance.values[name]) for name in setting.scalars if name in instance.values}
        values: dict[str, dict[int, Fraction]] = {}
        for term, index in window(statement, instance).items():
            values.setdefault(term.name, {})[index] = fraction(instance.value(term))
        conditions = [
            c for c in at_every_index(statement, instance) if setting.is_asymptotic(c) or not setting.reads_vectors(c)
        ]
        return next(schedules(setting, conditions, constants, values), None)
