"""A linear instance whose coefficients are constant, or periodic, solved exactly."""

from collections.abc import Sequence
from fractions import Fraction

from flint import fmpq_mat, fmpq_poly

from lemmas.checker.orbits.explicit import Argument
from lemmas.checker.orbits.operator_formulas import combination
from lemmas.checker.orbits.runs import Run
from lemmas.formulas.numbers import Number, Rejected, Vector, fraction, vector

MAX_ORDER = 120


def is_periodically_linear(run: Run) -> bool:
    """Whether the step is affine in the states, with rational coefficients that are constant on each class."""
    unknowns = set(run.unknowns())
    parts = (part for step in run.steps.values() for part in (*step.memory(1), *step.iterate(run.window.start)))
    return all(part.letters <= unknowns and part.bottom.is_one() and part.top.total_degree() <= 1 for part in parts)


def spectrum(run: Run) -> Argument:
    """The least recurrence of `x`, and what its roots say. Every root of a least recurrence shows in the orbit."""
    if not is_periodically_linear(run):
        raise Rejected("the step is not linear with constant coefficients")
    # By Cayley and Hamilton, x obeys a recurrence of this order, and so does each combination of its shifts.
    # Such a combination is therefore zero for every n once it is zero at that many consecutive indices.
    order = run.obligations.period * (len(run.unknowns()) + 1)
    if order > MAX_ORDER:
        raise Rejected(f"the recurrence has an order above the limit of {MAX_ORDER}")
    points = [run.exact(run.first + k).iterate(run.window.start) for k in range(2 * order)]
    if any(part.letters for point in points for part in point):
        raise Rejected("the starting points are not rational")
    orbit = [vector(part.constant for part in point) for point in points]
    least = _least_recurrence(orbit, order)
    rest, remainder = divmod(least, fmpq_poly([-1, 1]))
    rest = least if remainder != 0 else rest
    *lower, _ = least.coeffs()
    right = combination([(-c, run.name(k)) for k, c in reversed(list(enumerate(lower)))])
    linear = f"From n = {run.first} on, the step is linear" if run.head else "The step is linear"
    lines = [f"{linear}. The shortest recurrence of the orbit is {run.name(len(lower))} = {right}."]
    for factor, _ in rest.factor()[1]:
        if not is_stable(factor.coeffs()):
            lines.append(f"Its characteristic polynomial has {_lasting_root(factor.coeffs())}.")
            return f"{run.name()} has no limit", lines
    terms = [x * (c / rest(1)) for x, c in zip(orbit, rest.coeffs(), strict=False)]
    limit = sum(terms[1:], terms[0])
    lines.append(f"Its characteristic roots other than 1 have modulus below 1, so the limit is {limit}.")
    exact: list[Fraction] = list(map(fraction, limit))
    return f"{run.name()} tends to {limit}, which {run.target.miss(exact)}", lines


def _lasting_root(coefficients: Sequence[Number]) -> str:
    if len(coefficients) == 2:
        root = -coefficients[0] / coefficients[1]
        return "the root 1 more than once" if root == 1 else f"the root {root}"
    powers = reversed(list(enumerate(coefficients)))
    polynomial = combination([(c, ("", "t")[k] if k < 2 else f"t^{k}") for k, c in powers])
    largest = max(abs(complex(root)) for root, _ in fmpq_poly(list(coefficients)).complex_roots())
    return f"the factor {polynomial}, which has a root of modulus at least 1 (about {largest:.5g})"


def _least_recurrence(orbit: Sequence[Vector], order: int) -> Number:
    """The monic polynomial of least degree whose combination of shifts of the orbit vanishes."""
    rows = [[orbit[k + j][at] for j in range(order + 1)] for k in range(order) for at in range(len(orbit[0]))]
    reduced, rank = fmpq_mat(rows).rref()
    degree = next((j for j in range(rank) if reduced[j, j] == 0), rank)
    return fmpq_poly([*(-reduced[j, degree] for j in range(degree)), 1])


def is_stable(coefficients: Sequence[Number]) -> bool:
    """Whether every root is inside the unit circle, by the test of Schur and Cohn. The constant term comes first."""
    while len(coefficients) > 1:
        ratio = coefficients[0] / coefficients[-1]
        if abs(ratio) >= 1:
            return False
        coefficients = [a - ratio * b for a, b in zip(coefficients, reversed(coefficients), strict=True)][1:]
    return True
