"""Finds what the checker needs beyond the instance: an allowed limit, a head, and a quantity or a region to follow."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import chain

import numpy as np
import z3

from lemmas.checker.orbits.check import Evidence, Guide, Refutation, argue, check, open_run
from lemmas.checker.orbits.instance import Table
from lemmas.checker.orbits.letters import CHOICES
from lemmas.checker.orbits.products import Quantity, recurrence
from lemmas.checker.orbits.ratios import ONE
from lemmas.checker.orbits.reals import WORK
from lemmas.checker.orbits.runs import MAX_HEAD, Convergence, Run
from lemmas.checker.orbits.solutions import Solutions, at_unknowns
from lemmas.checker.orbits.spectrum import is_periodically_linear
from lemmas.formulas.numbers import Rejected, Vector
from lemmas.notation.terms import Term, has_op
from lemmas.search.orbits.closed_forms import final_cycle, state_formulas
from lemmas.search.orbits.float_steps import FloatSteps
from lemmas.search.orbits.linear_bounds import growing_forms, limit_of, step_bounds
from lemmas.search.orbits.traps import traps

HEADS = (0, 1, 2, 4, 16, 64, MAX_HEAD)
NO_ARGUMENT = (
    "no exact argument follows the orbit from its start: the step is not linear with constant coefficients, and no "
    "simple quantity or region settles it; give the formula of the orbit under 'orbit'"
)


class _NoArgument(Rejected):
    """Nothing is known to be wrong with the table."""


@np.errstate(all="ignore")
def refutation_from(theorem: Convergence, table: Table, thorough: bool = True) -> Refutation:
    """Complete a counterexample table and have it checked. Raises `Rejected` if it does not refute the theorem.

    Only a `thorough` search looks for regions, for the cycle on which the run ends, and for its formula.
    """
    if "solution" not in table:
        table = table | Table(solution=_allowed_limit(open_run(theorem, table)))
    with suppress(Rejected):
        if formulas := state_formulas(open_run(theorem, table), "scalar"):
            known = _with_orbit(table, formulas)
            return _followed(_opened(theorem, known), known, thorough)
    return _followed(_opened(theorem, table), table, thorough)


def _followed(run: Run, table: Table, thorough: bool) -> Refutation:
    """A formula for the orbit also settles assumptions on the iterates, which no other argument does."""
    try:
        return _argued(run, table, thorough)
    except Rejected as first:
        if not thorough or (known := _with_formulas(run, table)) is None:
            raise
        try:
            return _argued(_opened(run.theorem, known), known, thorough=False)
        except Rejected as second:
            raise (second if isinstance(first, _NoArgument) else first) from None


def _with_formulas(run: Run, table: Table) -> Table | None:
    """The table with formulas for its iterates, if some are guessed that obey the method."""
    with suppress(Rejected):
        if formulas := state_formulas(run, "vector"):
            along = _opened(run.theorem, known := _with_orbit(table, formulas))
            along.check_steps()
            along.obligations.settle()
            return known
    return None


def _with_orbit(table: Table, orbit: dict[str, list[str]]) -> Table:
    start = {name: points for name, points in table["start"].items() if name not in orbit}
    found = table | Table(start=start, orbit={**table.get("orbit", {}), **orbit})
    if not start:
        del found["start"]
    return found


def _opened(theorem: Convergence, table: Table) -> Run:
    """The run with the shortest head after which no formula of n changes its case, or else with none."""
    for head in (*HEADS, 0):
        run = open_run(theorem, table, head)
        for step in run.steps.values():
            step.memory(1)
            for name in run.instance.orbit:
                step.state(name, run.instance.windows[name].stop)
        if not any(isinstance(key, Term) and key.op in CHOICES for key in run.letters.keys):
            break
    return run


def _argued(run: Run, table: Table, thorough: bool) -> Refutation:
    theorem = run.theorem
    failure: Rejected = _NoArgument(NO_ARGUMENT)
    if run.is_explicit:
        return check(theorem, Evidence(table, head=run.head))
    run.check_steps()
    try:
        run.obligations.settle()
    except Rejected as error:
        failure = error  # The step may yet have a value inside a region.
    else:
        if is_periodically_linear(run):
            return check(theorem, Evidence(table, head=run.head))
        for guide in chain[Guide](_quantities(run), growing_forms(run), step_bounds(run)):
            try:
                argue(run, guide)
            except Rejected:
                continue
            return check(theorem, Evidence(table, guide, run.head))
    run.target.describe()  # A fault in the stated limit is the better reason.
    if thorough:
        for evidence in _from_floats(run, table):
            with suppress(Rejected):
                return check(theorem, evidence)
    raise failure


def _from_floats(run: Run, table: Table) -> Iterator[Evidence]:
    with suppress(Rejected, OverflowError):
        steps = FloatSteps(run)
        if cycle := final_cycle(steps):
            yield Evidence(_with_orbit(table, cycle), head=run.head)
        yield from (Evidence(table, trap, head) for head, trap in traps(steps))


def _allowed_limit(run: Run) -> str | list[str]:
    """The solution nearest to its anchor in the l1 norm, which on a line or a box is the nearest one."""
    solutions: Solutions = run.solutions
    point, reals, anchors = solutions.point(), solutions.reals, run.theorem.anchors
    if (model := reals.model(solves := solutions.contains(point))) is None:
        raise Rejected("the instance has no solution")
    gaps = point if anchors is None else point - solutions.anchor(anchors, point)
    optimizer = z3.Optimize(ctx=reals.context)
    optimizer.set("rlimit", WORK)
    optimizer.minimize(z3.Sum([z3.Abs(reals.polynomial(gap.top)) for gap in gaps]))
    optimizer.add(solves, *reals.facts)
    model = optimizer.model() if reals.is_linear and optimizer.check() == z3.sat else model
    values = [model.eval(reals.polynomial(part.top), model_completion=True) for part in point]
    if not all(map(z3.is_rational_value, values)):
        raise Rejected("no rational solution was found; name one under 'solution'")
    texts = list(map(str, at_unknowns(run.instance, Vector(value.as_fraction() for value in values)).values()))
    return texts if len(texts) > 1 else texts[0]


def _weights(run: Run) -> Iterator[tuple[Fraction, ...]]:
    """The newest iterate; with memory also the last difference, and what a step with no operators conserves."""
    step, window = run.steps[run.first], run.window
    older = (Fraction(0),) * (len(window) - 2)
    yield (*(Fraction(0),) * (len(window) - 1), Fraction(1))
    if len(run.instance.start) > len(run.setting.unknowns):  # Only computed iterates are tied to the other states.
        yield (*(Fraction(0),) * len(window), Fraction(1))
    if len(window) > 1:
        yield (*older, Fraction(-1), Fraction(1))
        for letter in step.iterate(window[-2])[0].letters:
            if (slope := step.iterate(1)[0].slope(letter).constant) not in (None, 0, -1):
                yield (*older, slope or Fraction(0), Fraction(1))


def _quantities(run: Run) -> Iterator[Quantity]:
    solution = tuple(part.constant or Fraction(0) for part in run.steps[run.first].point(run.instance.solution or ()))
    origin = (Fraction(0),) * len(solution)
    # A quantity is cheap to follow only where the step is affine.
    if any(run.letters.open_pieces(part) for step in run.steps.values() for part in step.iterate(1)):
        return
    for stride, delay in ((1, 0), (2, 0), (2, 1)):
        for weights in _weights(run):
            stated = tuple(part * sum(weights) for part in solution)
            for coordinate in (*range(len(solution)), None):
                for centre in dict.fromkeys((stated, origin)):
                    with suppress(Rejected):
                        yield from _variants(run, Quantity(weights, centre, coordinate, stride, delay))


def _variants(run: Run, quantity: Quantity) -> Iterator[Quantity]:
    """If the quantity has a recurrence: itself, its negative, and itself centred at the recurrence's own limit."""
    factors, terms = recurrence(run, quantity)
    if any(has_op(run.letters.term(r), "sin", "cos", "log") for r in terms.values()):  # Their limits take seconds.
        return
    yield quantity
    if quantity.coordinate is None:
        return
    yield replace(quantity, weights=tuple(-w for w in quantity.weights), centre=tuple(-c for c in quantity.centre))
    q, r = next(zip(factors.values(), terms.values(), strict=True))
    if q != ONE and (limit := limit_of(run, r / (ONE - q))):
        moved = tuple(c + limit if at == quantity.coordinate else c for at, c in enumerate(quantity.centre))
        yield replace(quantity, centre=moved)
