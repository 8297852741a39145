"""An instance in sentences, so that a reader can repeat the computation."""

from collections.abc import Iterator
from contextlib import suppress

from lemmas.checker.orbits.instance import Point
from lemmas.checker.orbits.operator_formulas import write_operator
from lemmas.checker.orbits.runs import Run
from lemmas.formulas.numbers import Rejected, Vector
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, neg, quotient, rewritten

FIRST_STEPS = 3
MAX_WIDTH = 60
SHORT_BITS, MAX_BITS = 14, 1000


def describe(run: Run) -> Iterator[str]:
    """The operators, the parameters and the start."""
    instance, setting = run.instance, run.setting
    operators = []
    for name, member in instance.operators.items():
        operator = setting.operators[name]
        operators.append(f"{name}{'' if operator.is_set else '(x)'} = {write_operator(operator, member)}")
    space = "On the real line" if instance.dimension == 1 else f"In R^{instance.dimension}"
    yield f"{space}, take {'; '.join(operators)}." if operators else f"{space}."
    values = [f"{name} = {plain(rule)}" for name, rule in instance.rules.items()]
    values += [f"{name} = {_point(point)}" for name, point in instance.vectors.items()]
    if values:
        yield f"Set {'; '.join(values)}."
    yield from _states(run)


def follow(run: Run) -> Iterator[str]:
    """Values against which a reader can check a computation by hand."""
    with suppress(Rejected):
        yield from _along_the_orbit(run) if run.is_explicit else _first_steps(run)


def plain(term: Term) -> str:
    """The term with `-1/2` for `(-1)/2`."""

    def signed(part: Term) -> Term | None:
        if part.op == "div" and part.args[0].op == "neg":
            return neg(quotient(part.args[0].args[0], part.args[1]))
        return None

    return show(rewritten(term, signed))


def _point(point: Point) -> str:
    return str(Vector(map(plain, point)))


def _states(run: Run) -> Iterator[str]:
    instance = run.instance
    for name, window in run.instance.windows.items():
        lowest = run.setting.start + window.start
        texts = list(map(_point, instance.start.get(name) or instance.orbit[name]))
        if name in instance.start:
            yield f"Start from {', '.join(f'{name}[{lowest + k}] = {text}' for k, text in enumerate(texts))}."
        elif len(texts) == 1:
            yield f"Take {name}[n] = {texts[0]} for n >= {lowest}."
        else:
            yield f"From n = {lowest} on, let {name}[n] be in turn {', '.join(texts[:-1])} and {texts[-1]}."


def _along_the_orbit(run: Run) -> Iterator[str]:
    """The values of the names that a step computes, where they are short."""
    found, steps = [], list(run.steps.values())
    for name, definition in run.setting.definitions.items():
        if not definition.is_state and all((name, 0) in step.named for step in steps):
            texts = [run.letters.point(step.state(name, 0)) for step in steps]
            if len(text := texts[0] if len(set(texts)) == 1 else f"{', '.join(texts)} in turn") <= MAX_WIDTH:
                found.append(f"{name} = {text}")
    if found:
        later = f" from n = {run.first} on" if run.head else ""
        yield f"Along the orbit{later}, {'; '.join(found)}."


def _first_steps(run: Run) -> Iterator[str]:
    """As long as they are rational. Long fractions are rounded."""
    points: dict[str, Vector] = {}
    for n in range(run.setting.start, run.setting.start + FIRST_STEPS):
        found = {f"{x}[{n + 1}]": run.exact(n).state(x, 1) for x in run.setting.unknowns.values()}
        if any(part.letters or part.bits > MAX_BITS for point in found.values() for part in point):
            break
        points |= found
    if not points:
        return
    if all(part.bits <= SHORT_BITS for point in points.values() for part in point):
        yield f"The method gives {', '.join(f'{name} = {run.letters.point(point)}' for name, point in points.items())}."
    else:
        rounded = {name: Vector(f"{float(part.constant):.5g}" for part in point) for name, point in points.items()}
        yield f"To five digits, the method gives {', '.join(f'{name} = {point}' for name, point in rounded.items())}."
