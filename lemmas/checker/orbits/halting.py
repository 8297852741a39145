"""A linear instance on the line whose steps are summable, so that the orbit halts short of the stated limit."""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor

from lemmas.checker.orbits.explicit import Argument
from lemmas.checker.orbits.operator_formulas import counter
from lemmas.checker.orbits.ratios import ZERO, Ratio
from lemmas.checker.orbits.runs import MAX_HEAD, Run
from lemmas.checker.orbits.steps import Step
from lemmas.formulas.numbers import Rejected
from lemmas.notation.printer import show
from lemmas.notation.terms import number


@dataclass(frozen=True)
class Halt:
    """`|x[n] - sign*x[n-1]| <= size/(n - start + 1)^2` from `start + delay` on."""

    sign: int
    size: Fraction
    delay: int


def coefficients(run: Run, step: Step, sign: int) -> tuple[Ratio, Ratio, Ratio]:
    """The a, b and r of `d[n+1] = a*d[n] + b*x[n] + r`, where `d[n] = x[n] - sign*x[n-1]`."""
    window = run.window
    if len(step.iterate(0)) > 1 or len(window) > 2:
        raise Rejected("steps are summed only on the line, and for at most two iterates")
    (older,), (x,), (later,) = (step.iterate(shift) for shift in (window.start, 0, 1))
    a = later.slope(min(older.letters)) * -sign if len(window) > 1 else ZERO
    rest = later - x * sign - a * (x - older * sign)
    b = rest.slope(min(x.letters))
    if not run.letters.is_known(a, b, r := rest - b * x):
        raise Rejected("the step is not linear")
    return a, b, r


def halt(run: Run, bound: Halt) -> Argument:
    """By induction. The steps after the m-th add up to less than `size/m`, and that bounds x in turn."""
    sign, size, m = bound.sign, bound.size, bound.delay + 1
    if sign not in (1, -1) or size <= 0 or not max(1, run.head) <= bound.delay <= MAX_HEAD:
        raise Rejected(f"a bound on the steps needs a sign and a positive size, and must begin within {MAX_HEAD} steps")
    first = run.setting.start + bound.delay
    before, now = (run.exact(first - 1).iterate(shift)[0].constant for shift in (0, 1))
    if before is None or now is None or abs(now - sign * before) > size / m**2:
        raise Rejected(f"the step at n = {first - 1} is not within its bound")
    centre = now if sign == 1 else abs(now)
    low, high = Fraction(floor(100 * (centre - size / m)), 100), Fraction(ceil(100 * (centre + size / m)), 100)
    for step in run.steps_from(first).values():
        a, b, r = map(step.absolute, coefficients(run, step, sign))
        count = step.n + (1 - run.setting.start)
        slack = (count + 1) ** -2 * size - a * count**-2 * size - b * max(-low, high) - r
        if -1 in run.letters.signs(slack, step.first):
            raise Rejected(f"the bound on the steps was not shown to last from n = {first} on")
    x, (state,) = run.name(), run.setting.unknowns.values()
    d, name = (f"{x} - {run.name(-1)}", x) if sign == 1 else (f"{x} + {run.name(-1)}", f"|{x}|")
    limit = f"{size}/n^2" if run.setting.start == 1 else f"{size}/({counter(run.setting.start)})^2"
    about, least, most = (show(number(value)) for value in (round(now, 4), low, high))
    lines = [
        f"Exact steps give {state}[{first}] = {about} to four places, and |{d}| <= {limit} at n = {first}.",
        f"The step keeps that bound for as long as {least} <= {name} <= {most}.",
        f"The later bounds add up to less than {size / m}, so {name} never leaves this interval.",
    ]
    if sign == -1 and low > 0:
        return f"{x} swings from side to side with a size of at least {least}, and has no limit", lines
    if sign == 1 and not run.target.allows(lambda p: (p[0] - low) * (p[0] - high), "<="):
        return f"{x} halts between {least} and {most}, and does not converge to {run.target.name}", lines
    raise Rejected("the bound on the steps does not keep the orbit from the stated limit")
