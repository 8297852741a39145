"""A linear instance whose coefficients vary with n: a quadratic form of the iterates grows geometrically."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement

from lemmas.checker.orbits.explicit import Argument
from lemmas.checker.orbits.operator_formulas import combination
from lemmas.checker.orbits.ratios import ZERO, Ratio
from lemmas.checker.orbits.runs import MAX_HEAD, Run
from lemmas.checker.orbits.steps import Step
from lemmas.formulas.numbers import Rejected
from lemmas.notation.printer import indexed

MAX_LENGTH = 6


@dataclass(frozen=True)
class Growth:
    """`V[n+1] >= rate*V[n]` from `start + delay` on.

    V weighs the products `a*b`, with `a` not after `b`, of the coordinates of consecutive iterates. They begin with the
    oldest that a step reads, and are as many as the weights call for.
    """

    weights: tuple[Fraction, ...]
    rate: Fraction
    delay: int

    def _shifts(self, run: Run) -> range:
        size = run.instance.dimension * len(run.setting.unknowns)
        for length in range(1, MAX_LENGTH + 1):
            if size * length * (size * length + 1) == 2 * len(self.weights):
                return range(run.window.start, run.window.start + length)
        raise Rejected("the quadratic form has the wrong number of weights")

    def at(self, run: Run, step: Step, shift: int = 0) -> Ratio:
        parts = [part for k in self._shifts(run) for part in step.iterate(k + shift)]
        products = combinations_with_replacement(parts, 2)
        return sum((a * b * weight for (a, b), weight in zip(products, self.weights, strict=True)), ZERO)

    def text(self, run: Run) -> str:
        size, states = run.instance.dimension, run.setting.unknowns.values()
        names = [indexed(state, k) for k in self._shifts(run) for state in states]
        if size > 1:
            names = [f"{name}_{at + 1}" for name in names for at in range(size)]
        products = (f"{a}^2" if a == b else f"{a}*{b}" for a, b in combinations_with_replacement(names, 2))
        return combination(list(zip(self.weights, products, strict=True)))


def growth(run: Run, form: Growth) -> Argument:
    """The argument of Chetaev: V is positive once, and is then multiplied by more than 1 at each step."""
    if form.rate <= 1 or not run.head <= form.delay <= MAX_HEAD:
        raise Rejected(f"growth needs a rate above 1, and must begin within {MAX_HEAD} steps")
    first, letters = run.setting.start + form.delay, run.unknowns()
    for step in run.steps.values():
        excess = form.at(run, step, 1) - form.at(run, step) * form.rate
        rows = [[excess.slope(a).slope(b) / 2 for b in letters] for a in letters]
        unknowns = list(map(Ratio.letter, letters))
        again = sum((rows[i][j] * a * b for i, a in enumerate(unknowns) for j, b in enumerate(unknowns)), ZERO)
        if again != excess or not _is_definite(run, rows, first):
            raise Rejected(f"the quadratic form was not shown to grow from n = {first} on")
    value = form.at(run, run.exact(first)).constant
    if value is None or value <= 0:
        raise Rejected(f"the quadratic form is not positive at n = {first}")
    suffix = ", with _k for coordinate k" if run.instance.dimension > 1 else ""
    return f"{run.name()} is unbounded", [
        f"Let V[n] = {form.text(run)}{suffix}.",
        f"For n >= {first}, the step makes V[n+1] - {form.rate}*V[n] a positive definite form of the iterates.",
        f"Exact steps give V[{first}] > 0, and from there V grows geometrically.",
    ]


def _is_definite(run: Run, rows: Sequence[Sequence[Ratio]], first: int) -> bool:
    """Whether every pivot is positive for all n from `first` on."""
    while rows:
        (pivot, *top), *rest = rows
        if not run.letters.is_known(pivot, *top) or run.letters.signs(pivot, first) != {1}:
            return False
        rows = [[a - row[0] * b / pivot for a, b in zip(row[1:], top, strict=True)] for row in rest]
    return True
