"""Any step, linear or not: the states enter a region that they never leave, and that keeps off the stated limit."""

from dataclasses import dataclass, replace
from fractions import Fraction

from lemmas.checker.orbits.explicit import Argument
from lemmas.checker.orbits.letters import Coordinate, Test, Truth
from lemmas.checker.orbits.reals import Tail
from lemmas.checker.orbits.runs import Run
from lemmas.checker.orbits.steps import Step
from lemmas.checker.orbits.wording import plain
from lemmas.errors import NotationError
from lemmas.formulas.numbers import Rejected, Vector
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import index
from lemmas.notation.terms import Term, rewritten

GAP = Fraction(1, 10**6)


@dataclass(frozen=True)
class Trap:
    """Conditions on n and on `s1`, `s2`, ..., for the even n and for the odd n, from the end of the run's head on.

    The `s` are the coordinates from which a step starts: state by state in the order of their names, and oldest first.
    If a vector of the step is `loose`, all that is kept of it is that each coordinate is within 1 of the iterate's.
    That spares the solver the formula of an inertial term with a cap.
    """

    even: str
    odd: str
    loose: str = ""

    def condition(self, size: int, n: int) -> Term:
        try:
            return Setting(scalars=_names(size)).parse(self.odd if n % 2 else self.even, "condition")
        except NotationError as error:
            raise Rejected(f"the region cannot be read: {error}") from None

    def holds(self, step: Step, shift: int = 0) -> Truth:
        """That the states at `n + shift` are in the region."""
        states = step.memory(shift)
        numbers = step.with_scalars(dict(zip(_names(len(states)), states, strict=True)), shift)
        return numbers.truth(self.condition(len(states), step.first + shift))


def _names(size: int) -> list[str]:
    return [f"s{at + 1}" for at in range(size)]


def enter(run: Run, region: Trap) -> None:
    """Let the obligations of the later steps assume the region. `trap` shows, by induction, that they may."""
    inside = {first: region.holds(step) for first, step in run.steps.items()}
    for first, step in run.steps.items() if region.loose else ():
        inside[first] = _loosened(run, step, region.loose, inside[first])
    run.obligations.settle()
    run.obligations.regions = inside


def _loosened(run: Run, step: Step, name: str, inside: Truth) -> Truth:
    """Put letters in place of a vector, and add to the region what is proved of them. The true value is one case."""
    definition = run.setting.definitions.get(name)
    if definition is None or definition.is_state or definition.body.kind != "vector" or isinstance(inside, bool):
        raise Rejected(f"'{name}' is no vector that a step computes")

    def near(point: Vector) -> list[Test]:
        gaps = point - Vector(step.iterate(0)[: len(point)])
        return [Test("<=", gap * sign - 1) for gap in gaps for sign in (1, -1)]

    if not all(run.obligations.shows(test, step.first) for test in near(step.state(name, 0))):
        raise Rejected(f"{name} was not shown to stay near the iterate")
    size = run.instance.dimension
    step.named[name, 0] = letters = Vector(run.letters.letter(Coordinate(name, 0, at)) for at in range(size))
    return Test("and", parts=(inside, *near(letters)))


def trap(run: Run, region: Trap) -> Argument:
    """If the iterates tended to an allowed limit, then for all large n those of one step would be near it at once."""
    obligations = run.obligations
    if not run.head or not obligations.shows(region.holds(run.exact(run.first)), run.setting.start):
        raise Rejected(f"the states at n = {run.first} are not in the region")
    for first, step in run.steps.items():
        if not obligations.shows(region.holds(step, 1), first):
            raise Rejected("the step was not shown to keep the states in the region")
    if not any(_keeps_off(run, region, step) for step in run.steps.values()):
        raise Rejected("the region was not shown to keep the orbit from the stated limit")
    even, odd = (_text(run, region, n) for n in (0, 1))
    where = even if even == odd else f"{even} for even n, and {odd} for odd n"
    state = next(iter(run.setting.unknowns.values()))
    loose = f" Each coordinate of {region.loose} is within 1 of that of {state}[n]." if region.loose else ""
    return f"{run.name()} stays in a region, and does not converge to {run.target.name}", [
        f"Consider the region where {where}.{loose}",
        f"Exact steps put the states there at n = {run.first}, and every later step keeps them there.",
        f"In it, the iterates of one step are never all close to {run.target.name}.",
    ]


def _keeps_off(run: Run, region: Trap, step: Step) -> bool:
    """In the region, the iterates that a step reads are never all near an allowed limit, or not with the next one."""
    tail = Tail(run.letters, run.obligations.context, step.first)
    point, is_allowed = run.target.limit(tail)

    def are_never_near(*shifts: int) -> bool:
        gaps = [gap for shift in shifts for gap in step.iterate(shift) - point]
        near = [tail.holds(Test("<", gap * sign - GAP)) for gap in gaps for sign in (1, -1)]
        return tail.excludes(is_allowed, tail.holds(region.holds(step)), *near)

    return are_never_near(*run.window) or are_never_near(*run.window, 1)


def _text(run: Run, region: Trap, n: int) -> str:
    labels = []
    for name, shift, axis in run.coordinates():
        suffix = f"_{axis + 1}" if len(run.steps[run.first].state(name, shift)) > 1 else ""
        labels.append(f"{name}[{index(shift)}]{suffix}")
    names = dict(zip(_names(len(labels)), labels, strict=True))
    condition = region.condition(len(labels), n)
    return plain(rewritten(condition, lambda part: replace(part, name=names[part.name]) if part.name else None))
