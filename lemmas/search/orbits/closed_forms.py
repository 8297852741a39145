"""Formulas for states, guessed from their first values. The checker substitutes them into the step."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from operator import mul

import numpy as np
from flint import fmpq_mat

from lemmas.checker.orbits.instance import MAX_CYCLE
from lemmas.checker.orbits.operator_formulas import combination
from lemmas.checker.orbits.runs import MAX_HEAD, Run
from lemmas.formulas.numbers import Vector, fraction, rational
from lemmas.notation.terms import Kind
from lemmas.search.orbits.float_steps import FloatSteps
from lemmas.search.stock.operators import simple

COUNT, MAX_LEAD, MAX_BITS = 14, 4, 600


def state_formulas(run: Run, kind: Kind) -> dict[str, list[str]]:
    """For the states of one kind whose first values suggest a formula in each coordinate."""
    found = {}
    for name in (name for name in run.instance.start if run.setting.definitions[name].body.kind == kind):
        shift = run.instance.windows[name].start
        points = list(_points(run, name, shift))
        if len(points) == COUNT:
            texts = [_formula(values, run.setting.start + shift) for values in zip(*points, strict=True)]
            if all(texts):
                found[name] = [str(Vector(texts))]
    return found


def _points(run: Run, name: str, shift: int) -> Iterator[list[Fraction]]:
    for n in range(run.setting.start, run.setting.start + COUNT):
        step = run.exact(n)
        if any(part.constant is None or part.bits > MAX_BITS for part in step.memory()):
            return
        yield [part.constant or Fraction(0) for part in step.state(name, shift)]


def _formula(values: Sequence[Fraction], first: int) -> str | None:
    """The first few values may be exceptions."""
    for lead in range(MAX_LEAD + 1):
        if text := next(_formulas(values[lead:], first + lead), None):
            for at in reversed(range(lead)):
                text = f"if(n <= {first + at}, {values[at]}, {text})"
            return text
    return None


def _formulas(values: Sequence[Fraction], first: int) -> Iterator[str]:
    """Constant, of period 2, geometric about a level, or a quotient of polynomials of low degree."""
    if values[2:] == values[:-2]:
        even, odd = values[first % 2], values[1 - first % 2]
        yield str(even) if even == odd else f"if(even(n), {even}, {odd})"
    steps = [b - a for a, b in pairwise(values)]
    if steps[0] and (ratio := steps[1] / steps[0]) not in (0, 1) and all(b == a * ratio for a, b in pairwise(steps)):
        size = steps[0] / (ratio - 1)
        if abs(first) <= MAX_HEAD:
            yield combination([(values[0] - size, ""), (size / ratio**first, f"({ratio})^n")])
    for degree in (1, 2, 3):
        powers = [[n**k for k in range(degree + 1)] for n in range(first, first + len(values))]
        rows = [[*line, *(-rational(value) * a for a in line)] for line, value in zip(powers, values, strict=True)]
        reduced, rank = fmpq_mat(rows).rref()
        if rank == 2 * degree + 1 and (free := next((j for j in range(rank) if not reduced[j, j]), rank)) > degree:
            weights = [*(-fraction(reduced[j, free]) for j in range(free)), Fraction(1)]
            top, bottom = (_polynomial(part) for part in (weights[: degree + 1], weights[degree + 1 :]))
            if all(sum(map(mul, weights[degree + 1 :], line)) for line in powers):  # Else 0/0 hides an exception.
                yield f"({top})/({bottom})"


def _polynomial(weights: Sequence[Fraction]) -> str:
    return combination(list(zip(weights, ("", "n", "n^2", "n^3"), strict=False))[::-1])


def final_cycle(steps: FloatSteps) -> dict[str, list[str]] | None:
    """The cycle on which a run in floats ends, in fractions."""
    run, path = steps.run, steps.path
    repeats = (k for k in range(1, MAX_CYCLE + 1) if np.abs(path[-k:] - path[-2 * k : -k]).max() < 1e-11)
    if (period := next(repeats, None)) is None or np.abs(path[-1]).max() > 1e9:
        return None
    at = len(path) - period - (len(path) - period + run.head) % period
    found = {}
    for name in run.instance.start:
        oldest = name, run.instance.windows[name].start
        places = [place for place, coordinate in enumerate(steps.coordinates) if coordinate[:2] == oldest]
        found[name] = [str(Vector(map(simple, states[places]))) for states in path[at : at + period]]
    return found
