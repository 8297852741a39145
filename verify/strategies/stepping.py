"""Tests a user's implementation against the algorithm of an audit file, on problems that hypothesis draws."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from hypothesis import HealthCheck, Phase, find, settings
from hypothesis.errors import NoSuchExample, Unsatisfiable
from hypothesis.strategies import SearchStrategy

from lemmas.errors import NotationError
from lemmas.meaning.setting import Setting, Texts
from lemmas.notation.lexer import plain_name
from lemmas.notation.printer import show, write
from lemmas.notation.terms import OPERATOR_CALLS, Term, shifted
from solvers import RunError
from solvers.arithmetic import Array
from verify.results import InputError
from verify.strategies.drawing import Example, problems
from verify.strategies.implementation import Implementation, Oracle, Use, python_name
from verify.strategies.reading import Source, file_space
from verify.strategies.rounding import check_effort, relative_rounding, shown

_LEAST_TOLERANCE = 1e-9
_STABLE = 1e-11
_SEARCH = settings(
    database=None,
    derandomize=True,
    deadline=None,
    phases=(Phase.generate, Phase.shrink),
    suppress_health_check=list(HealthCheck),
)


def assert_step(
    step: Callable[..., Any],
    file: Source,
    *,
    assume: Texts = (),
    set: Mapping[str, Any] | None = None,
    steps: int = 6,
    examples: int = 50,
    tolerance: float | None = None,
) -> None:
    """Raise `AssertionError`, with a shrunk problem, if `step` departs from the file's algorithm. Passing is no proof.

    `step` names its arguments as the file does, and returns the new `x` or a dict of named values. If it takes
    `steps`, or is a generator, it is the whole loop. `set` fixes parameters and first values that it chooses itself.
    `tolerance` is relative, and by default follows the dtype that is returned. See docs/ci.md.
    """
    __tracebackhide__ = True
    check_effort(tolerance, steps=steps, examples=examples)
    setting = file_space(file, assume).setting
    fixed = {plain_name(name): value for name, value in (set or {}).items()}
    comparison = _Comparison(_Algorithm(setting), Implementation(step), fixed, steps, tolerance)
    example = comparison.simplest_failure(problems(setting, assume), examples)
    if example is None:
        return
    departure = comparison.departure(example)
    assert departure is not None, "the function gives different answers to the same problem"
    overrides = [f"but with {name} = {value}" for name, value in fixed.items()]
    lines = [*departure.lines, "The problem:", *example.description.splitlines(), *overrides]
    raise AssertionError("\n  ".join(lines)) from departure.error


class _Departure(NamedTuple):
    lines: list[str]
    error: Exception | None = None


class _Algorithm:
    """What one step reads and what it computes, as terms."""

    def __init__(self, setting: Setting) -> None:
        self.setting, windows = setting, setting.windows()
        if not windows:
            raise InputError("the file has no algorithm to compare with")
        self.states = list(windows)
        self.carried = [self._term(state, at) for state, window in windows.items() for at in window]
        news = [self._term(state, window.stop) for state, window in windows.items()]
        self.computed = list(dict.fromkeys(part for new in news for part in self._in_order(new)))
        self.points = {term.name: term for term in self.computed if term.op == "defined"}
        read = {part for new in news for part in setting.reads(new)}
        self.constants = [self._term(name, 0) for name in (*setting.scalars, *setting.vectors)]
        moving = {replace(part, shift=at) for part in read if part.op == "sequence" for at in (0, part.shift)}
        self.sequences = sorted(moving, key=show)

    def _term(self, name: str, shift: int) -> Term:
        return shifted(self.setting.parse(name), shift)

    def _in_order(self, term: Term) -> Iterator[Term]:
        """The named values and the uses of operators, each after those that it reads. A branch may not be reached."""
        body = self.setting.body(term)
        parts = () if term.op in ("at", "backtrack") else term.args
        for part in [body] if body else parts:
            yield from (found for found in self._in_order(part) if term.op != "if" or found.op == "defined")
        if term.op in OPERATOR_CALLS or (body and term.shift == self.setting.definitions[term.name].lead):
            yield term

    def trace(self, example: Example, steps: int) -> list[dict[Term, Array]]:
        """The terms' values at each step, for as long as they exist and rounding does not sway them."""
        parts = [part for term in self.computed for part in ([term] if term.op == "defined" else term.args)]
        given = [term for term in (*self.constants, *self.sequences) if term.name in example.given]
        texts = {term: write(term) for term in (*given, *self.carried, *parts)}
        record = list(dict.fromkeys(texts.values()))
        rough, fine = (example.run(steps=steps, record=record, digits=digits) for digits in (None, 40))
        rows = []
        for at in range(min(rough.steps, fine.steps)):
            row = {term: rough.history[text][at] for term, text in texts.items()}
            exact = {term: np.array(fine.history[texts[term]][at], float) for term in self.points.values()}
            if any(_differ(row[term], value, _STABLE * _size(exact)) for term, value in exact.items()):
                break
            rows.append(row)
        return rows


class _Comparison:
    """Runs both on a problem. A single step starts from the file's own iterates, so that errors do not add up."""

    def __init__(
        self, algorithm: _Algorithm, mine: Implementation, fixed: Mapping[str, Any], steps: int, tolerance: float | None
    ) -> None:
        self.algorithm, self.mine, self.fixed, self.steps, self.tolerance = algorithm, mine, fixed, steps, tolerance
        self.compared = 0
        sequences = [term for term in algorithm.sequences if not (mine.is_loop and term.shift)]
        self.inputs = {python_name(t.name, t.shift): t for t in (*algorithm.carried, *algorithm.constants, *sequences)}
        mine.require_among([*self.inputs, *map(python_name, algorithm.setting.operators), "n", "steps"])

    def simplest_failure(self, drawn: SearchStrategy[Example], examples: int) -> Example | None:
        misuses: list[InputError] = []

        def fails(example: Example) -> bool:
            try:
                return not misuses and self.departure(example) is not None
            except InputError as error:  # Raised later, since hypothesis would spend time on shrinking it.
                misuses.append(error)
                return False

        with suppress(NoSuchExample, Unsatisfiable):
            return find(drawn, fails, settings=settings(_SEARCH, max_examples=examples))
        if misuses:
            raise misuses[0]
        if not self.compared:
            raise InputError("nothing was compared: no problem was drawn on which the file's step has a value")
        return None

    def departure(self, example: Example) -> _Departure | None:
        algorithm, mine = self.algorithm, self.mine
        starts = example.starts[-1:] if mine.is_loop and not mine.takes("x_prev") else example.starts
        example = replace(example, given={**example.given, **self.fixed}, starts=starts)
        try:
            rows = algorithm.trace(example, self.steps)
        except (RunError, NotationError) as error:
            raise InputError(f"the file's algorithm cannot be run: {error}") from None
        for at, row in enumerate(rows):
            n, uses = algorithm.setting.start + at, list[Use]()
            try:
                with np.errstate(all="ignore"):
                    found = mine(self._arguments(example, rows, at, uses))
            except Exception as error:
                return _Departure([f"{mine.name} raises {type(error).__name__} at n = {n}: {error}"], error)
            self.compared += 1
            if lines := self._differences(mine.named(found, algorithm.states, algorithm.points), row, uses):
                read = ", ".join(f"{show(term)} = {shown(row[term])}" for term in algorithm.carried)
                return _Departure([f"{mine.name} departs from the algorithm at n = {n}", *lines, f"from {read}"])
        return None

    def _arguments(self, example: Example, rows: list[dict[Term, Array]], at: int, uses: list[Use]) -> dict[str, Any]:
        setting, first = self.algorithm.setting, 0 if self.mine.is_loop else at
        offered: dict[str, Any] = {"n": setting.start + first}
        for name, term in self.inputs.items():
            if self.mine.is_loop and term.op == "sequence":
                offered[name] = _as_function(term, rows, setting.start)
            elif term in rows[first]:
                offered[name] = rows[first][term]
        for name, declared in setting.operators.items():
            offered[python_name(name)] = Oracle(declared, example.given[name].bound(), example.dimension, uses)
        return offered | {"steps": at + 1} if self.mine.is_loop else offered

    def _differences(self, found: Mapping[str, Array], row: Mapping[Term, Array], uses: list[Use]) -> list[str]:
        """The first returned value that differs, after any earlier point at which an operator should have been used."""
        rounding = max(_LEAST_TOLERANCE, *(8 * relative_rounding(value.dtype) for value in found.values()))
        relative = rounding if self.tolerance is None else self.tolerance
        slack = relative * _size({term: value for term, value in row.items() if term.kind == "vector"})
        missed: list[str] = []
        for term in self.algorithm.computed:
            if term.op != "defined":
                missed = missed or _missed_use(term, row, uses, slack)
            elif term.name in found:
                allowed = slack if term.kind == "vector" else relative * _size({term: row[term]})
                if _differ(found[term.name], row[term], allowed):
                    return [*missed, f"{show(term)} is {shown(found[term.name])}, and should be {shown(row[term])}"]
        return []


def _missed_use(call: Term, row: Mapping[Term, Array], uses: list[Use], slack: float) -> list[str]:
    """What the user's code did in place of a use of an operator. This shows points that it does not return."""
    point, own = call.args[-1], [use for use in uses if use.operator == call.name]
    near = [use for use in own if not _differ(use.point, row[point], slack)]
    if own and not near:
        wanted = f"{show(point)} = {shown(row[point])}"
        return [f"{call.name} should be used at {wanted}, and was last used at {shown(own[-1].point)}"]
    parameters = [use.parameter for use in near if use.parameter is not None]
    if len(call.args) == 2 and parameters and all(_differ(r, row[call.args[0]], slack) for r in parameters):
        wanted = f"{show(call.args[0])} = {shown(row[call.args[0]])}"
        return [f"{call.name} should be used with the parameter {wanted}, and was used with {shown(parameters[-1])}"]
    return []


def _as_function(sequence: Term, rows: list[dict[Term, Array]], start: int) -> Callable[[int], Array]:
    """A sequence as a loop gets it. A term that the algorithm does not read is NaN."""
    values = {
        start + at + term.shift: value
        for at, row in enumerate(rows)
        for term, value in row.items()
        if term.op == "sequence" and term.name == sequence.name
    }
    return lambda n: values.get(n, values[start] * np.nan)


def _size(values: Mapping[Term, Array]) -> float:
    return 1 + max((float(np.max(abs(v), initial=0, where=np.isfinite(v))) for v in values.values()), default=0)


def _differ(found: Array, wanted: Array, slack: float) -> bool:
    return np.shape(found) != np.shape(wanted) or not np.all(abs(found - wanted) <= slack)
