"""Looks for instances that fail a statement, cheapest and smallest first."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice

from flint import fmpq
from numpy.linalg import LinAlgError

from lemmas.checker.steps.concrete import Concrete
from lemmas.checker.steps.problem import Case, Problem
from lemmas.meaning.statement import Statement
from lemmas.search.direct.witness import witnesses
from lemmas.search.steps.cases import possible_cases, sampler_for
from lemmas.search.steps.guess import guess
from lemmas.search.steps.instances import fails
from lemmas.search.steps.lowdim import in_dimension
from lemmas.search.steps.problems import problem_of
from lemmas.search.steps.samples import Sample

MOST_CASES = 12
Stuck = Sequence[tuple[Case, list[Sample]]]


@dataclass
class Refuter:
    """Each instance fails the statement in exact arithmetic. `tried` counts admissible random instances."""

    statement: Statement
    seed: int
    tried: int = 0

    def quickly(self) -> Iterator[Concrete]:
        return self.guessing(1, False)

    def guessing(self, dimension: int, fine: bool) -> Iterator[Concrete]:
        return self._failing(self._guesses(dimension, fine))

    def looks_false(self, closely: bool = False) -> bool:
        """A close look takes more varied numbers, on the line and in the plane."""
        instances = chain(self.guessing(1, True), self.guessing(2, True)) if closely else self.quickly()
        return next(instances, None) is not None

    def thoroughly(self, stuck: Stuck = ()) -> Iterator[Concrete]:
        return self._failing(self._candidates(stuck))

    def on_the_line(self) -> Iterator[Concrete]:
        """From z3 alone, which meets equations that random instances miss."""
        for _, problem in islice(possible_cases(self.statement), MOST_CASES):
            if not problem.undefined:
                samples = self._samples(problem, [])
                yield from self._failing(in_dimension(self.statement, problem, 1, [None, *samples[:3]]))

    def _failing(self, candidates: Iterator[Concrete]) -> Iterator[Concrete]:
        with suppress(ArithmeticError, LinAlgError):  # Floats may fail; they only propose.
            yield from (instance for instance in candidates if fails(self.statement, instance))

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
        yield from self._guesses(1, True)
        cases = list(islice(self._cases(stuck), MOST_CASES))
        for case, samples in cases:
            yield from in_dimension(self.statement, problem_of(self.statement, case), 1, [*samples[:5], None])
        for fine in (False, True):
            yield from self._guesses(2, fine)
        for case, samples in cases:
            for sample in samples:
                with suppress(ZeroDivisionError):
                    yield from witnesses(self.statement, problem_of(self.statement, case), sample)
        for dimension in (2, 3):
            for case, samples in cases[:2]:
                yield from in_dimension(
                    self.statement, problem_of(self.statement, case), dimension, [*samples[:4], None]
                )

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
