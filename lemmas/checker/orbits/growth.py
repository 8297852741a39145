"""A linear instance whose coefficients vary with n: a quadratic form of the iterates grows geometrically."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement, islice

from lemmas.checker.orbits.explicit import Argument
from lemmas.checker.orbits.formulas import combination
from lemmas.checker.orbits.hypotheses import Trial
from lemmas.checker.orbits.ratios import ZERO, Ratio
from lemmas.checker.orbits.steps import Step
from lemmas.formulas.numbers import Rejected
from lemmas.notation.printer import indexed

MAX_DELAY = 256


@dataclass(frozen=True)
class Growth:
    """`V[n+1] >= rate*V[n]` from `start + delay` on.

    V weighs the products `a*b`, with `a` not after `b`, of the coordinates that a step reads of `x`, oldest first.
    """

    weights: tuple[Fraction, ...]
    rate: Fraction
    delay: int

    def at(self, step: Step, shift: int = 0) -> Ratio:
        parts = [part for k in step.ledger.windows["x"] for part in step.state("x", k + shift)]
        if len(products := list(combinations_with_replacement(parts, 2))) != len(self.weights):
            raise Rejected("the quadratic form has the wrong number of weights")
        return sum((a * b * weight for (a, b), weight in zip(products, self.weights, strict=True)), ZERO)

    def text(self, window: range, size: int) -> str:
        names = [indexed("x", k) + f"_{at + 1}" * (size > 1) for k in window for at in range(size)]
        products = (f"{a}^2" if a == b else f"{a}*{b}" for a, b in combinations_with_replacement(names, 2))
        return combination(list(zip(self.weights, products, strict=True)))


def growth(trial: Trial, form: Growth) -> Argument:
    """The argument of Chetaev: V is positive once, and is then multiplied by more than 1 at each step."""
    if form.rate <= 1 or not 0 <= form.delay <= MAX_DELAY:
        raise Rejected(f"growth needs a rate above 1, and must begin within {MAX_DELAY} steps")
    first, letters = trial.setting.start + form.delay, trial.unknowns()
    for step in trial.steps.values():
        excess = form.at(step, 1) - form.at(step) * form.rate
        rows = [[excess.slope(a).slope(b) / 2 for b in letters] for a in letters]
        unknowns = [trial.letters.letter(trial.letters.keys[a]) for a in letters]
        again = sum((rows[i][j] * a * b for i, a in enumerate(unknowns) for j, b in enumerate(unknowns)), ZERO)
        if again != excess or not _is_definite(trial, rows, first):
            raise Rejected(f"the quadratic form was not shown to grow from n = {first} on")
    value = form.at(next(islice(trial.run(), form.delay, None))).constant
    if value is None or value <= 0:
        raise Rejected(f"the quadratic form is not positive at n = {first}")
    suffix = ", with _k for coordinate k" * (trial.instance.dimension > 1)
    return "x[n] is unbounded", [
        f"Let V[n] = {form.text(trial.ledger.windows['x'], trial.instance.dimension)}{suffix}.",
        f"For n >= {first}, the step makes V[n+1] - {form.rate}*V[n] a positive definite form of the iterates.",
        f"Exact steps give V[{first}] > 0, and from there V grows geometrically.",
    ]


def _is_definite(trial: Trial, rows: Sequence[Sequence[Ratio]], first: int) -> bool:
    """Whether every pivot is positive for all n from `first` on."""
    while rows:
        (pivot, *top), *rest = rows
        if not trial.letters.is_known(pivot, *top) or trial.letters.signs(pivot, first) != {1}:
            return False
        rows = [[a - row[0] * b / pivot for a, b in zip(row[1:], top, strict=True)] for row in rest]
    return True
