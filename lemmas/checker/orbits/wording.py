"""An instance in sentences, so that a reader can repeat the computation."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from lemmas.checker.orbits.formulas import write_operator
from lemmas.checker.orbits.hypotheses import Trial
from lemmas.checker.orbits.instance import Point
from lemmas.formulas.numbers import Rejected, Vector
from lemmas.notation.printer import show

FIRST_STEPS = 3
MAX_WIDTH = 60


def describe(trial: Trial) -> Iterator[str]:
    """The operators, the parameters and the start."""
    instance, setting = trial.instance, trial.setting
    operators = []
    for name, formula in instance.operators.items():
        operator = setting.operators[name]
        operators.append(f"{name}{'' if operator.is_set else '(x)'} = {write_operator(operator, formula)}")
    space = "On the real line" if instance.dimension == 1 else f"In R^{instance.dimension}"
    yield f"{space}, take {'; '.join(operators)}." if operators else f"{space}."
    values = [f"{name} = {show(rule)}" for name, rule in instance.rules.items()]
    values += [f"{name} = {_point(point)}" for name, point in instance.vectors.items()]
    if values:
        yield f"Set {'; '.join(values)}."
    yield from _states(trial)


def follow(trial: Trial) -> Iterator[str]:
    """Values against which a reader can check a computation by hand."""
    with suppress(Rejected):
        yield from _along_the_orbit(trial) if "x" in trial.instance.orbit else _first_steps(trial)


def _point(point: Point) -> str:
    return str(Vector(map(show, point)))


def _states(trial: Trial) -> Iterator[str]:
    instance = trial.instance
    for name, window in trial.ledger.windows.items():
        lowest = trial.setting.start + window.start
        texts = list(map(_point, instance.start.get(name) or instance.orbit[name]))
        if name in instance.start:
            yield f"Start from {', '.join(f'{name}[{lowest + k}] = {text}' for k, text in enumerate(texts))}."
        elif len(texts) == 1:
            yield f"Take {name}[n] = {texts[0]} for n >= {lowest}."
        else:
            yield f"From n = {lowest} on, let {name}[n] be in turn {', '.join(texts[:-1])} and {texts[-1]}."


def _along_the_orbit(trial: Trial) -> Iterator[str]:
    """The values of the names that a step computes, where they are short."""
    found, steps = [], list(trial.steps.values())
    for name, definition in trial.setting.definitions.items():
        if not definition.is_state and all((name, 0) in step.named for step in steps):
            texts = [trial.letters.point(step.state(name, 0)) for step in steps]
            if len(text := texts[0] if len(set(texts)) == 1 else f"{', '.join(texts)} in turn") <= MAX_WIDTH:
                found.append(f"{name} = {text}")
    if found:
        yield f"Along the orbit, {'; '.join(found)}."


def _first_steps(trial: Trial) -> Iterator[str]:
    texts = [f"x[{s.first + 1}] = {trial.letters.point(s.state('x', 1))}" for s in islice(trial.run(), FIRST_STEPS)]
    if max(map(len, texts)) <= MAX_WIDTH:
        yield f"The method gives {', '.join(texts)}."
