"""The strategies. Hypothesis makes each choice of the generator that audits use, and shrinks towards the first."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
from hypothesis import reject
from hypothesis import strategies as st

from lemmas.meaning.rewriting import rational, written_in
from lemmas.meaning.setting import Setting, Texts
from lemmas.notation.printer import show
from lemmas.notation.terms import Term
from lemmas.search.floats import tabulated
from solvers import Result, run
from solvers.arithmetic import Array
from solvers.operators import Operator
from verify.results import InputError
from verify.runs.drawing.choices import Chooser, Rejected, T
from verify.runs.drawing.formulas import Rules, simplest
from verify.runs.drawing.instances import NARROW, Instance, Plan, Space
from verify.runs.drawing.pieces import Piecewise, exact
from verify.runs.drawing.unnamed import first_value
from verify.runs.judging.admission import complete_rules, meets_each_step, unproved_assumption
from verify.runs.judging.batch import Batch, Trace
from verify.runs.judging.describe import describe, describe_operator
from verify.runs.judging.target import known_solutions
from verify.strategies.reading import NAME, Source, check_dimension, class_setting, file_space

_CHECKED_STEPS = 4


@dataclass(frozen=True, eq=False, repr=False)
class Planted:
    """An operator with known solutions, one in each row: zeros, fixed points, minimisers or members.

    `operator` holds exact data, for `solvers.run`. `operator.bound()` computes in floats.
    """

    operator: Operator
    dimension: int
    solutions: Array
    description: str

    def __repr__(self) -> str:
        return f"<{self.description}>"


@dataclass(frozen=True, eq=False, repr=False)
class Example:
    """A problem of an audit file. `given` and `starts` are as `solvers.run` takes them, and `z` is a solution."""

    given: dict[str, Any]
    starts: tuple[Array, ...]
    dimension: int
    description: str
    setting: Setting = field(repr=False)

    def run(self, **options: Any) -> Result:
        """The file's algorithm on this problem, with the options of `solvers.run`."""
        return run(self.setting, self.given, *self.starts, **options)

    def __repr__(self) -> str:
        return f"<{self.description}>"


def vectors(dimension: int) -> st.SearchStrategy[Array]:
    """Vectors of floats with entries from -16 to 16, often whole or 0."""
    check_dimension(dimension)
    entries = st.integers(-16, 16) | st.integers(-(2**14), 2**14).map(lambda whole: whole / 2**10)
    return st.lists(entries, min_size=dimension, max_size=dimension).map(lambda found: np.array(found, dtype=float))


def operators(classes: Texts, dimension: int | None = None) -> st.SearchStrategy[Planted]:
    """Members of a class, or of all in a list such as `["monotone", "lipschitz(2)"]`; in dimension 1 to 3 if unset."""
    if dimension is not None:
        check_dimension(dimension)
    declared = class_setting(classes).operators[NAME]
    if declared.is_set or declared.is_function:
        solution = f"z in {NAME}" if declared.is_set else f"0 in subdiff({NAME}, z)"
    elif declared.has_fixed_point:
        solution = f"{NAME}(z) = z"
    elif declared.has_resolvent and not declared.has("firmly_nonexpansive"):
        solution = f"0 in {NAME}(z)"
    else:
        has_zeros = declared.has("linear", "lipschitz", "pseudomonotone", "comonotone")
        solution = f"{NAME}(z) = 0" if has_zeros else f"{NAME}(z) = z"
    space = Space(class_setting(classes, solution))

    def build(choose: Chooser) -> Planted:
        instance = _admitted(space, space.draw(choose, NARROW if dimension is None else [dimension]))
        pieces, found = instance.problem.operators[NAME], known_solutions(Batch(space, [instance]))[:, 0]
        solutions = np.array(list(dict.fromkeys(map(tuple, [exact(instance.problem.vectors["z", 0]), *found]))), float)
        operator = Piecewise(*map(exact, pieces))
        return Planted(operator, instance.problem.size, solutions, describe_operator(declared, pieces))

    return _chosen(build)


def rules(source: Source, assume: Texts = ()) -> st.SearchStrategy[dict[str, str]]:
    """A formula for every scalar and sequence of an audit file, proved to meet its assumptions and those in `assume`.

    A condition on the iterates is met by a cap where one exists, as for inertia, and is otherwise left to the run.
    """
    space = _drawable(file_space(source, assume))
    return _chosen(lambda choose: _proved(space, space.rules.draw_others(choose, space.rules.draw_shared(choose))))


def problems(source: Source, assume: Texts = ()) -> st.SearchStrategy[Example]:
    """Operators with a planted solution, rules and starting points for an audit file."""
    space = _drawable(file_space(source, assume))
    setting = space.setting

    def build(choose: Chooser) -> Example:
        instance = _admitted(space, space.draw(choose))
        problem, memory = instance.problem, setting.memory()
        given: dict[str, Any] = {name: Piecewise(*map(exact, pieces)) for name, pieces in problem.operators.items()}
        given |= _proved(space, instance.rules) | {name: exact(problem.vectors[name, 0]) for name in setting.vectors}
        rules, iterate = complete_rules(space, instance.rules), space.iterates[0]
        given |= {name: _vector_sequence(space, instance, name) for name in setting.vector_sequences}
        for name, shift in memory.items():
            if setting.definitions[name].body.kind == "scalar":
                given[name] = _number(setting, rules[first_value(name, setting.start + shift).name], rules)
            elif name != iterate:
                given[name] = exact(problem.vectors[name, shift])
        starts = tuple(exact(problem.vectors[iterate, shift]) for shift in range(memory.get(iterate, 1), 1))
        return Example(given, starts, problem.size, "\n".join(describe(space, instance)), setting)

    return _chosen(build)


def _chosen(build: Callable[[Chooser], T]) -> st.SearchStrategy[T]:
    @st.composite
    def drawn(draw: st.DrawFn) -> T:
        try:
            with np.errstate(all="ignore"):
                return build(Chooser(lambda _, size: draw(st.integers(0, size - 1))))
        except Rejected:
            reject()

    return drawn()


def _drawable(space: Space) -> Space:
    """The space, unless a trial shows that nothing can be drawn from it."""
    try:
        with np.errstate(all="ignore"):
            trial = space.sample(0, Plan(4, 1, 1, 1))[0]
    except Rejected as error:
        raise InputError(f"nothing can be drawn: {error}") from None
    unproved_assumption(space, trial.rules, space.assumptions.static)  # Loads the solver before draws are timed.
    return space


def _admitted(space: Space, instance: Instance) -> Instance:
    trace = Trace(Batch(space, [instance]), _CHECKED_STEPS)
    if not meets_each_step(trace)[0]:
        raise Rejected("the first steps break an assumption")
    return instance


def _proved(space: Space, drawn: Rules) -> dict[str, str]:
    if unproved := unproved_assumption(space, drawn, space.assumptions.static):
        raise Rejected(f"{unproved} is not proved")
    rules = complete_rules(space, drawn)
    return {name: show(rules[name]) for name in (*space.setting.scalars, *space.setting.sequences)}


def _number(setting: Setting, term: Term, rules: Mapping[str, Term]) -> Fraction:
    """The value of a term of the constants, or a fraction that rounds as it does."""
    closed = written_in(setting, term, rules)
    value = rational(closed)
    return simplest(float(tabulated(closed, np.zeros(1))[0])) if value is None else value


def _vector_sequence(space: Space, instance: Instance, name: str) -> Callable[[int], Array]:
    """A function of n. It gives fractions, so that a run at any precision can take it."""
    batch = Batch(space, [instance])
    return lambda n: exact(tuple(batch.value(batch.formulas[name], n)[0]))
