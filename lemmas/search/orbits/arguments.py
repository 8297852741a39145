"""Finds what the checker needs beyond the instance: an allowed limit, and a quantity to follow."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from typing import Any

import z3

from lemmas.checker.orbits.check import Guide, Refutation, argue, check, open_trial, write_guide
from lemmas.checker.orbits.hypotheses import Convergence, Trial, check_classes
from lemmas.checker.orbits.instance import read_instance
from lemmas.checker.orbits.obligations import Ledger
from lemmas.checker.orbits.products import Quantity, recurrence
from lemmas.checker.orbits.ratios import ONE
from lemmas.checker.orbits.solutions import WORK, Solutions
from lemmas.checker.orbits.spectrum import is_periodically_linear
from lemmas.formulas.numbers import Rejected, Vector
from lemmas.notation.terms import walk
from lemmas.search.orbits.bounds import growing_forms, step_bounds

NO_ARGUMENT = (
    "no exact argument follows the orbit from its start: the step is not linear with constant coefficients, and no "
    "simple quantity settles it; give the formula of the orbit under 'orbit'"
)


def refutation_from(theorem: Convergence, table: Mapping[str, Any]) -> Refutation:
    """Complete a counterexample table and have it checked. Raises `Rejected` if it does not refute the theorem."""
    if "solution" not in table:
        table = {**table, "solution": _allowed_limit(theorem, table)}
    evidence: dict[str, Any] = {"counterexample": dict(table)}
    trial = open_trial(theorem, table)
    if "x" in trial.instance.orbit or is_periodically_linear(trial):
        return check(theorem, evidence)
    guides: Iterator[Guide] = chain(_quantities(trial), growing_forms(trial), step_bounds(trial))
    for guide in guides:
        try:
            argue(trial, guide)
        except Rejected:
            continue
        return check(theorem, evidence | {"argument": write_guide(guide)})
    trial.target.describe()  # A fault in the stated limit is the better reason.
    raise Rejected(NO_ARGUMENT)


def _allowed_limit(theorem: Convergence, table: Mapping[str, Any]) -> str:
    """The solution nearest to its anchor in the l1 norm, which on a line or a box is the nearest one."""
    instance = read_instance(theorem.setting, table)
    check_classes(instance)
    solutions = Solutions(instance, Ledger(instance))
    point = solutions.point()
    if (model := solutions.model(solves := solutions.contains(point))) is None:
        raise Rejected("the instance has no solution")
    gaps = point if theorem.anchor is None else point - solutions.value(theorem.anchor, point)
    optimizer = z3.Optimize(ctx=solutions.context)
    optimizer.set("rlimit", WORK)
    optimizer.add(solves)
    optimizer.minimize(z3.Sum([z3.Abs(solutions.real(gap)) for gap in gaps]))
    model = optimizer.model() if optimizer.check() == z3.sat else model
    values = [model.eval(solutions.real(part), model_completion=True) for part in point]
    if not all(map(z3.is_rational_value, values)):
        raise Rejected("no rational solution was found; name one under 'solution'")
    return str(Vector(value.as_fraction() for value in values))


def _weights(trial: Trial) -> Iterator[tuple[Fraction, ...]]:
    """The newest iterate; with memory also the last difference, and what a step with no operators conserves."""
    step, window = trial.steps[trial.setting.start], trial.ledger.windows["x"]
    older = (Fraction(0),) * (len(window) - 2)
    yield (*(Fraction(0),) * (len(window) - 1), Fraction(1))
    if len(window) > 1:
        yield (*older, Fraction(-1), Fraction(1))
        (letter,) = step.state("x", window[-2])[0].letters
        if (slope := step.state("x", window.stop)[0].slope(letter).constant) not in (None, 0, -1):
            yield (*older, slope or Fraction(0), Fraction(1))


def _quantities(trial: Trial) -> Iterator[Quantity]:
    size, plain = trial.instance.dimension, trial.steps[trial.setting.start]
    origin = (Fraction(0),) * size
    solution = tuple(part.constant or Fraction(0) for part in plain.point(trial.instance.solution or ()))
    for stride, delay in ((1, 0), (2, 0), (2, 1)):
        for weights in _weights(trial):
            stated = tuple(part * sum(weights) for part in solution)
            for coordinate in (*range(size), None):
                for centre in dict.fromkeys((stated, origin)):
                    with suppress(Rejected):
                        yield from _variants(trial, Quantity(weights, centre, coordinate, stride, delay))


def _variants(trial: Trial, quantity: Quantity) -> Iterator[Quantity]:
    """If the quantity has a recurrence: itself, its negative, and itself centred at the recurrence's own limit."""
    factors, terms = recurrence(trial, quantity)
    parts = (part for r in terms.values() if r for part in walk(trial.letters.term(r)))
    if any(part.op in ("sin", "cos") for part in parts):  # Limits of their quotients take seconds, and seldom exist.
        return
    yield quantity
    if quantity.coordinate is None:
        return
    yield replace(quantity, weights=tuple(-w for w in quantity.weights), centre=tuple(-c for c in quantity.centre))
    q, r = next(zip(factors.values(), terms.values(), strict=True))
    if q != ONE and not (resting := r / (ONE - q)).letters - {0} and (limit := resting.limit()):
        moved = tuple(c + limit * (at == quantity.coordinate) for at, c in enumerate(quantity.centre))
        yield replace(quantity, centre=moved)
