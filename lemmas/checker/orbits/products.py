"""A quantity of the orbit that obeys `V[n + stride] = q*V[n] + r`, with q and r that vary with n."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

from lemmas.checker.orbits.explicit import Argument
from lemmas.checker.orbits.formulas import combination
from lemmas.checker.orbits.hypotheses import Trial
from lemmas.checker.orbits.obligations import INFINITY
from lemmas.checker.orbits.ratios import ONE, ZERO, Ratio
from lemmas.checker.orbits.steps import Step
from lemmas.formulas.numbers import Rejected, Vector, dot
from lemmas.notation.printer import indexed, show
from lemmas.notation.terms import Term, compare, number

Classes = Mapping[int, Ratio]


@dataclass(frozen=True)
class Quantity:
    """A coordinate, or else the squared norm, of a weighted sum of consecutive iterates less a `centre`.

    The first weight belongs to the oldest iterate that a step reads. V is followed from `start + delay` on.
    """

    weights: tuple[Fraction, ...]
    centre: tuple[Fraction, ...]
    coordinate: int | None = None
    stride: int = 1
    delay: int = 0

    def of(self, points: list[Vector]) -> Ratio:
        total = -Vector(map(Ratio.of, self.centre))
        for weight, point in zip(self.weights, points, strict=True):
            total += point * weight
        found: Ratio = dot(total, total) if self.coordinate is None else total[self.coordinate]
        return found

    def at(self, step: Step, shift: int = 0) -> Ratio:
        lowest = step.ledger.windows["x"].start + shift
        return self.of([step.state("x", lowest + k) for k in range(len(self.weights))])

    def in_limit(self, limit: Vector) -> Ratio:
        return self.of([limit] * len(self.weights))

    def text(self, lowest: int) -> str:
        parts = [(weight, indexed("x", lowest + k)) for k, weight in reversed(list(enumerate(self.weights)))]
        if len(self.centre) == 1:
            total = combination([*parts, (-self.centre[0], "")])
        else:
            total = combination([*parts, (-int(any(self.centre)), str(Vector(self.centre)))])
        if self.coordinate is None:
            return f"|{total}|^2"
        return total if len(self.centre) == 1 else f"coordinate {self.coordinate + 1} of {total}"


def recurrence(trial: Trial, quantity: Quantity) -> tuple[Classes, Classes]:
    """The factor q and the term r on each class of indices that the quantity visits."""
    factors, terms = {}, {}
    for first in trial.ledger.classes[quantity.delay if quantity.stride > 1 else 0 :: quantity.stride]:
        now, later = (quantity.at(trial.steps[first], shift) for shift in (0, quantity.stride))
        letter = next((letter for letter in trial.unknowns() if now.slope(letter)), None)
        factors[first] = ONE if letter is None else later.slope(letter) / now.slope(letter)
        terms[first] = later - now * factors[first]
        if letter is None or not trial.letters.is_known(factors[first], terms[first]):
            raise Rejected("the quantity obeys no recurrence of the first order")
        # The quotient of slopes might cancel or create a pole.
        trial.ledger.require(Ratio(factors[first].bottom), "!=", first, "the denominator of q")
    return factors, terms


def product(trial: Trial, quantity: Quantity) -> Argument:
    """Were x to tend to an allowed limit p, V would tend to its value at p. Each of three lemmas rules that out."""
    if quantity.stride not in (1, 2) or not 0 <= quantity.delay < quantity.stride:
        raise Rejected("a quantity is followed at every index or at every other one")
    ledger, (q, r) = trial.ledger, recurrence(trial, quantity)
    first, name = trial.setting.start + quantity.delay, quantity.text(ledger.windows["x"].start)
    value = quantity.at(next(islice(trial.run(), quantity.delay, None)))
    which = "" if quantity.stride == 1 else f" over the {'odd' if first % 2 else 'even'} n"
    missed = f"the orbit does not converge to {trial.target.name}"
    formulas = f"q = {_text(trial, q)}" + f" and r = {_text(trial, r)}" * any(r.values())
    lines = [
        f"Let V[n] = {name}. Then V[{first}] = {trial.letters.text(value)}.",
        f"The step gives V[n+{quantity.stride}] = q*V[n]{' + r' * any(r.values())}, where{which} {formulas}.",
    ]
    if _persists(trial, q, r, value) and not trial.target.allows(quantity.in_limit, ">"):
        lines.append(
            f"Here q > 0{', r >= 0' * any(r.values())}, and the sum of max(0, 1 - q) is finite. So the products of q, "
            "and with them V, stay above a positive number."
        )
        return f"{name} stays above a positive number{which}, and {missed}", lines
    if _drifts(trial, q, r):
        lines.append("The sum of r is infinite, so V is unbounded.")
        return "x[n] is unbounded", lines
    if not trial.target.allows(quantity.in_limit, "=") and _vanishes(trial, q, r):
        small = ", and r/(1 - |q|) tends to 0" * any(r.values())
        lines.append(f"Here |q| < 1 and the sum of 1 - |q| is infinite{small}. So V tends to 0.")
        if quantity.coordinate is not None and quantity.weights[-1] == 1:
            name = replace(quantity, centre=(Fraction(0),) * len(quantity.centre)).text(ledger.windows["x"].start)
            return f"{name} tends to {quantity.centre[quantity.coordinate]}{which}, and {missed}", lines
        return f"{name} tends to 0{which}, and {missed}", lines
    raise Rejected(f"the recurrence of {name} does not show that the orbit misses the stated limit")


def _text(trial: Trial, values: Classes) -> str:
    first, *others = values.values()
    return trial.letters.text(first) if all(other == first for other in others) else show(trial.ledger.merged(values))


def _persists(trial: Trial, q: Classes, r: Classes, value: Ratio) -> bool:
    ledger, deficits = trial.ledger, {first: ONE - factor for first, factor in q.items()}
    if not (ledger.always({trial.setting.start: value}, ">") and ledger.always(q, ">") and ledger.always(r, ">=")):
        return False
    if ledger.always(deficits, "<="):
        return True
    loss = Term("max", "scalar", (number(0), ledger.merged(deficits)))
    return ledger.proves(compare(Term("sum", "scalar", (loss,)), "<", INFINITY))


def _drifts(trial: Trial, q: Classes, r: Classes) -> bool:
    if any(factor != ONE for factor in q.values()) or not any(r.values()):
        return False
    return trial.ledger.always(r, ">=") and trial.ledger.proves(
        compare(trial.ledger.asymptotic("sum", r), "=", INFINITY)
    )


def _vanishes(trial: Trial, q: Classes, r: Classes) -> bool:
    """The lemma of Xu: `|V[n+1]| <= (1 - a)*|V[n]| + |r|` with `a = 1 - |q|` not summable and `r = o(a)`."""
    ledger = trial.ledger
    gaps = {first: ONE - trial.steps[first].absolute(factor) for first, factor in q.items()}
    if not (ledger.always(gaps, ">") and ledger.proves(compare(ledger.asymptotic("sum", gaps), "=", INFINITY))):
        return False
    relative = {first: r[first] / gap for first, gap in gaps.items()}
    return all(term == ZERO for term in r.values()) or ledger.proves(
        compare(ledger.asymptotic("lim", relative), "=", number(0))
    )
