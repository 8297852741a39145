"""An orbit given by formulas, stationary and periodic ones included, misses the stated limit."""

from fractions import Fraction

from lemmas.checker.orbits.runs import Run
from lemmas.formulas.numbers import Rejected, Vector, dot
from lemmas.notation.terms import INFINITY, compare, number

Argument = tuple[str, list[str]]
"""What the orbit does, and the lines that show it."""

SUBSTITUTED = "Substituted into the method, this orbit gives an identity for every n."


def explicit(run: Run) -> Argument:
    """`Run.check_steps` has verified the formulas. On each class, a quotient in n has a limit or is unbounded."""
    points = {first: step.iterate(0) for first, step in run.steps.items()}
    if any(part.letters - {0} for point in points.values() for part in point):
        return _by_asymptotics(run, points), [SUBSTITUTED]
    limits: list[tuple[Fraction, ...]] = []
    for point in points.values():
        found = tuple(limit for part in point if (limit := part.limit()) is not None)
        if len(found) < len(point):
            return f"{run.name()} is unbounded", [SUBSTITUTED]
        if found not in limits:
            limits.append(found)
    exact = not any(part.letters for point in points.values() for part in point)
    names = [str(Vector(limit)) for limit in limits]
    if len(limits) > 1:
        verb = "cycles through" if exact else "has the cluster points"
        return f"{run.name()} {verb} {', '.join(names[:-1])} and {names[-1]}, and has no limit", [SUBSTITUTED]
    verb = "stays at" if exact else "tends to"
    return f"{run.name()} {verb} {names[0]}, which {run.target.miss(limits[0])}", [SUBSTITUTED]


def _by_asymptotics(run: Run, points: dict[int, Vector]) -> str:
    """An orbit that tends to an allowed limit is bounded, nears the only one, and has one limit in each coordinate."""
    obligations, target = run.obligations, run.target
    distances = {first: dot(point - target.point, point - target.point) for first, point in points.items()}
    furthest = obligations.asymptotic("limsup", distances)
    if obligations.proves(compare(furthest, "=", INFINITY)):
        return f"{run.name()} is unbounded"
    if target.is_single and obligations.proves(compare(furthest, ">", number(0))):
        return f"{run.name()} does not tend to {target.text}"
    for at in range(len(target.point)):
        coordinate = {first: point[at] for first, point in points.items()}
        lowest, highest = obligations.asymptotic("liminf", coordinate), obligations.asymptotic("limsup", coordinate)
        if obligations.proves(compare(lowest, "<", highest)):
            return f"{run.name()} oscillates, and has no limit"
    raise Rejected("the orbit was not shown to miss the stated limit")
