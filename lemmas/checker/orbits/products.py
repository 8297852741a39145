"""A quantity of the orbit that obeys `V[n + stride] = q*V[n] + r`, with q and r that vary with n."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from lemmas.checker.orbits.explicit import Argument
from lemmas.checker.orbits.operator_formulas import combination
from lemmas.checker.orbits.ratios import ONE, Ratio
from lemmas.checker.orbits.runs import Run
from lemmas.checker.orbits.steps import Step
from lemmas.formulas.numbers import Rejected, Vector, dot
from lemmas.notation.printer import show
from lemmas.notation.terms import INFINITY, compare, number, scalar

MAX_WEIGHTS = 10

Classes = Mapping[int, Ratio]


@dataclass(frozen=True)
class Quantity:
    """A coordinate, or else the squared norm, of a weighted sum of consecutive iterates less a `centre`.

    The first weight belongs to the oldest iterate that a step reads. V is followed from `delay` after the head on.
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

    def at(self, run: Run, step: Step, shift: int = 0) -> Ratio:
        return self.of([step.iterate(run.window.start + shift + k) for k in range(len(self.weights))])

    def in_limit(self, limit: Vector) -> Ratio:
        return self.of([limit] * len(self.weights))

    def text(self, run: Run) -> str:
        parts = [(weight, run.name(run.window.start + k)) for k, weight in reversed(list(enumerate(self.weights)))]
        if len(self.centre) == 1:
            total = combination([*parts, (-self.centre[0], "")])
        else:
            total = combination([*parts, (-int(any(self.centre)), str(Vector(self.centre)))])
        if self.coordinate is None:
            return f"|{total}|^2"
        return total if len(self.centre) == 1 else f"coordinate {self.coordinate + 1} of {total}"


def recurrence(run: Run, quantity: Quantity) -> tuple[Classes, Classes]:
    """The factor q and the term r on each class of indices that the quantity visits."""
    factors, terms = {}, {}
    for first in list(run.steps)[quantity.delay :: quantity.stride]:
        now, later = (quantity.at(run, run.steps[first], shift) for shift in (0, quantity.stride))
        letter = next((letter for letter in run.unknowns() if now.slope(letter)), None)
        factors[first] = ONE if letter is None else later.slope(letter) / now.slope(letter)
        terms[first] = later - now * factors[first]
        if letter is None or not run.letters.is_known(factors[first], terms[first]):
            raise Rejected("the quantity obeys no recurrence of the first order")
        # The quotient of slopes might cancel or create a pole.
        run.obligations.require(Ratio(factors[first].bottom), "!=", first, "the denominator of q")
    return factors, terms


def product(run: Run, quantity: Quantity) -> Argument:
    """Were x to tend to an allowed limit p, V would tend to its value at p. Each of three lemmas rules that out."""
    if quantity.stride not in (1, 2) or not 0 <= quantity.delay < quantity.stride:
        raise Rejected("a quantity is followed at every index or at every other one")
    size = run.instance.dimension * len(run.setting.unknowns)
    if len(quantity.centre) != size or quantity.coordinate not in (None, *range(size)):
        raise Rejected("the centre or the coordinate of the quantity does not fit the space")
    if len(quantity.weights) > MAX_WEIGHTS:
        raise Rejected(f"a quantity reads at most {MAX_WEIGHTS} iterates")
    q, r = recurrence(run, quantity)
    first, name = run.first + quantity.delay, quantity.text(run)
    value = quantity.at(run, run.exact(first))
    which = "" if quantity.stride == 1 else f" over the {'odd' if first % 2 else 'even'} n"
    missed = f"the orbit does not converge to {run.target.name}"
    step, formulas, signs, small = "q*V[n]", f"q = {_text(run, q)}", "q > 0", ""
    if any(r.values()):
        step, formulas, signs = "q*V[n] + r", f"{formulas} and r = {_text(run, r)}", "q > 0, r >= 0"
        small = ", and r/(1 - |q|) tends to 0"
    lines = [
        f"Let V[n] = {name}. Then V[{first}] = {run.letters.text(value)}.",
        f"The step gives V[n+{quantity.stride}] = {step}, where{which} {formulas}.",
    ]
    if _persists(run, q, r, value) and not run.target.allows(quantity.in_limit, ">"):
        lines.append(
            f"Here {signs}, and the sum of max(0, 1 - q) is finite. So the products of q, "
            "and with them V, stay above a positive number."
        )
        return f"{name} stays above a positive number{which}, and {missed}", lines
    if _drifts(run, q, r):
        lines.append("The sum of r is infinite, so V is unbounded.")
        return f"{run.name()} is unbounded", lines
    if not run.target.allows(quantity.in_limit, "=") and _vanishes(run, q, r):
        lines.append(f"Here |q| < 1 and the sum of 1 - |q| is infinite{small}. So V tends to 0.")
        if quantity.coordinate is not None and quantity.weights[-1] == 1:
            name = replace(quantity, centre=(Fraction(0),) * len(quantity.centre)).text(run)
            return f"{name} tends to {quantity.centre[quantity.coordinate]}{which}, and {missed}", lines
        return f"{name} tends to 0{which}, and {missed}", lines
    raise Rejected(f"the recurrence of {name} does not show that the orbit misses the stated limit")


def _text(run: Run, values: Classes) -> str:
    first, *others = values.values()
    return run.letters.text(first) if all(other == first for other in others) else show(run.obligations.merged(values))


def _persists(run: Run, q: Classes, r: Classes, value: Ratio) -> bool:
    """V is at least its first value times the product of the q, which stays above a positive number."""
    obligations, deficits = run.obligations, {first: ONE - factor for first, factor in q.items()}
    begins_positive = obligations.always({run.setting.start: value}, ">")
    if not (begins_positive and obligations.always(q, ">") and obligations.always(r, ">=")):
        return False
    if obligations.always(deficits, "<="):
        return True
    loss = scalar("max", number(0), obligations.merged(deficits))
    return obligations.proves(compare(scalar("sum", loss), "<", INFINITY))


def _drifts(run: Run, q: Classes, r: Classes) -> bool:
    """V is its first value plus a partial sum of a divergent series."""
    if any(factor != ONE for factor in q.values()) or not any(r.values()):
        return False
    return run.obligations.always(r, ">=") and run.obligations.diverges(r)


def _vanishes(run: Run, q: Classes, r: Classes) -> bool:
    """The lemma of Xu: `|V[n+1]| <= (1 - a)*|V[n]| + |r|` with `a = 1 - |q|` not summable and `r = o(a)`."""
    obligations = run.obligations
    gaps = {first: ONE - run.steps[first].absolute(factor) for first, factor in q.items()}
    if not (obligations.always(gaps, ">") and obligations.diverges(gaps)):
        return False
    if not any(r.values()):
        return True
    relative = {first: r[first] / gap for first, gap in gaps.items()}
    return obligations.proves(compare(obligations.asymptotic("lim", relative), "=", number(0)))
