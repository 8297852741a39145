"""An orbit given by formulas, stationary and periodic ones included, misses the stated limit."""

from fractions import Fraction

from lemmas.checker.orbits.hypotheses import Trial
from lemmas.checker.orbits.obligations import INFINITY
from lemmas.formulas.numbers import Rejected, Vector, dot
from lemmas.notation.terms import compare, number

Argument = tuple[str, list[str]]
SUBSTITUTED = "Substituted into the method, this orbit gives an identity for every n."


def explicit(trial: Trial) -> Argument:
    """What the orbit does, and the lines that show it. `Trial.check_steps` has verified the formulas."""
    points = {first: step.stated("x", 0) for first, step in trial.steps.items()}
    if any(part.letters - {0} for point in points.values() for part in point):
        return _by_asymptotics(trial, points), [SUBSTITUTED]
    limits: list[tuple[Fraction, ...]] = []
    for point in points.values():
        found = tuple(limit for part in point if (limit := part.limit()) is not None)
        if len(found) < len(point):
            return "x[n] is unbounded", [SUBSTITUTED]
        limits += [found] * (found not in limits)
    exact = not any(part.letters for point in points.values() for part in point)
    names = [str(Vector(limit)) for limit in limits]
    if len(limits) > 1:
        verb = "cycles through" if exact else "has the cluster points"
        return f"x[n] {verb} {', '.join(names[:-1])} and {names[-1]}, and has no limit", [SUBSTITUTED]
    return f"x[n] {'stays at' if exact else 'tends to'} {names[0]}, which {trial.target.miss(limits[0])}", [SUBSTITUTED]


def _by_asymptotics(trial: Trial, points: dict[int, Vector]) -> str:
    ledger, target = trial.ledger, trial.target
    distances = {first: dot(point - target.point, point - target.point) for first, point in points.items()}
    furthest = ledger.asymptotic("limsup", distances)
    if ledger.proves(compare(furthest, "=", INFINITY)):
        return "x[n] is unbounded"
    if target.is_single and ledger.proves(compare(furthest, ">", number(0))):
        return f"x[n] does not tend to {target.text}"
    for at in range(trial.instance.dimension):
        coordinate = {first: point[at] for first, point in points.items()}
        if ledger.proves(
            compare(ledger.asymptotic("liminf", coordinate), "<", ledger.asymptotic("limsup", coordinate))
        ):
            return "x[n] oscillates, and has no limit"
    raise Rejected("the orbit was not shown to miss the stated limit")
