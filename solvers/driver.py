"""The one driver: it steps a method, and decides when to stop."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Literal

import numpy as np

from lemmas.errors import suggestion
from lemmas.meaning.setting import Setting, placed
from lemmas.notation.terms import Term
from solvers.arguments import sort_given
from solvers.arithmetic import Array
from solvers.diagnosis import blame
from solvers.methods import METHODS, Method
from solvers.stepper import Stepper
from solvers.tape import RunError

Status = Literal["tolerance", "step-limit", "diverged", "undefined"]
_WORST_FIRST: tuple[Status, ...] = ("undefined", "diverged", "step-limit", "tolerance")


@dataclass(frozen=True, eq=False)
class Result:
    """Where a run stopped and why.

    In a batch each instance stops on its own: `x`, `steps`, `error` and `statuses` have an entry for each, and
    `status` is the worst. After a failure, `x` is the last sound iterate. `history` has a row for each step.
    Where a method has several unknowns, `x` is the first one's state, and `states` has them all by name.
    """

    x: Array
    status: Status
    message: str
    steps: Any
    error: Any
    statuses: tuple[Status, ...]
    history: Mapping[str, Array]
    states: Mapping[str, Array] = field(default_factory=dict)


def inertia(cap: object, budget: object, power: int = 1) -> str:
    """The formula for the largest `theta <= cap` with `theta*|x[n] - x[n-1]|^power <= budget`."""
    length = "|x[n] - x[n-1]|" + ("" if power == 1 else f"^{power}")
    return f"if({length} > 0, min({cap}, ({budget})/{length}), {cap})"


def run(
    method: str | Method | Setting,
    given: Mapping[str, Any],
    *starts: Any,
    steps: int = 1000,
    tol: Any = None,
    error: str | Callable[[Array], Any] | None = None,
    relative: bool = False,
    record: Sequence[str] = (),
    digits: int | None = None,
    limit: float = 1e30,
) -> Result:
    """Run a method from `starts`, which are `x1`, or `x0, x1`, for at most `steps` updates.

    `given` has the operators, parameters and anchors by their names in the method. With `tol`, the run stops after
    the first update whose `error` is below it: a formula, in which `x[n+1]` is the new iterate, or a function of
    that iterate. By default it is the longest of the last steps, as many as the method remembers. `relative` divides
    it by its first value. `record` lists formulas, or the word `error`, to keep for each step. `digits` selects
    mpmath. A run has diverged once `|x|` passes `limit` times the size of the start, or of 1 if that is more.
    """
    setting = _setting(method)
    if not isinstance(steps, int | np.integer) or steps < 1:
        raise RunError(f"steps is a positive whole number, and not {steps!r}")
    if not isinstance(limit, Real) or not limit > 0:
        raise RunError(f"limit is a positive number, and not {limit!r}")
    record = [record] if isinstance(record, str) else list(record)
    kept = {text: _parse(setting, text, "record") for text in record if text != "error"}
    measured = [] if callable(error) else [_parse(setting, error or _last_steps(setting), "error", "scalar")]
    operators, values, states = sort_given(setting, given, starts, [*kept.values(), *measured])
    stepper = Stepper(setting, operators, values, states, [*kept.values(), *measured], digits)
    with np.errstate(all="ignore"):
        loop = _Loop(stepper, error if callable(error) else None, tol, relative, limit)
        return loop.run(int(steps), list(kept), "error" in record)


def _setting(method: str | Method | Setting) -> Setting:
    if isinstance(method, str):
        if method not in METHODS:
            raise RunError(f"unknown method '{method}'" + suggestion(method, METHODS))
        method = METHODS[method]
    setting = method.setting if isinstance(method, Method) else method
    if not isinstance(setting, Setting):
        raise RunError(f"the first argument is the name of a method, or a Method, and not {method!r:.60}")
    if not all(state in setting.memory() for state in setting.unknowns.values()):
        raise RunError("there is no algorithm to run: it needs an equation 'x[n+1] = ...'")
    return setting


def _parse(setting: Setting, text: str, argument: str, *kinds: Literal["scalar"]) -> Term:
    if not isinstance(text, str):
        raise RunError(f"{argument} takes a formula as text, and not {text!r:.60}")
    with placed(argument):
        return setting.parse(text, *(kinds or ("scalar", "vector", "condition")))


def _last_steps(setting: Setting) -> str:
    """A method that reads `x[n-1]` can stand still for one step, far from any solution."""
    memory = setting.memory()
    steps = [(x, shift) for x in setting.unknowns.values() for shift in range(memory[x], 1)]
    lengths = [f"|{x}[n{shift + 1:+}] - {x}[n{shift:+}]|" for x, shift in steps]
    return f"max({', '.join(lengths)})" if len(lengths) > 1 else lengths[0]


class _Loop:
    """A single run is kept as a batch of one, except in the tests that are made at every step."""

    def __init__(
        self, stepper: Stepper, function: Callable[[Array], Any] | None, tol: Any, relative: bool, limit: float
    ) -> None:
        self.stepper, self.function, self.relative, numbers = stepper, function, relative, stepper.numbers
        try:
            self.tol: Array = None if tol is None else numbers.array(tol)[()]
        except (TypeError, ValueError):
            raise RunError(f"tol is a number, and not {tol!r}") from None
        if self.tol is not None and np.shape(self.tol) not in ((), (stepper.batch,)):
            raise RunError(f"tol is a number, or one for each instance; its shape is {np.shape(self.tol)}")
        if self.tol is not None and not np.all(self.tol > 0):
            raise RunError(f"tol must be positive, and is {tol}")
        self.states = {x: np.array(np.atleast_2d(stepper.state(x))) for x in stepper.setting.unknowns.values()}
        self.x = self.states[stepper.iterate]
        if not all(np.all(abs(start) < np.inf) for start in self.states.values()):
            raise RunError("the starting point holds a NaN or an infinity")
        self.limit = min(float(limit) * max(1.0, *(float(abs(x).max()) for x in self.states.values())), 1e150)
        self.active = np.ones(len(self.x), dtype=bool)
        self.steps = np.zeros(len(self.x), dtype=int)
        self.errors = np.full(len(self.x), numbers.array(np.nan)[()], dtype=self.x.dtype)
        self.statuses = np.full(len(self.x), "step-limit", dtype=object)
        self.messages: dict[Status, str] = {}
        self.first_error: Array = None

    def run(self, steps: int, kept: list[str], keep_error: bool) -> Result:
        stepper, registers, tol = self.stepper, self.stepper.registers, self.tol
        history: dict[str, list[Array]] = {text: [] for text in kept}
        if keep_error:
            history["error"] = []
        news, square, single = [stepper.news[x] for x in self.states], self.limit**2, stepper.batch is None
        always = bool(history) or tol is not None or self.relative
        error = None
        for step in range(1, steps + 1):
            watched = always or step == steps
            stepper.evaluate(watched)
            going = True
            for new in news:
                flat = registers[new] if single else registers[new].ravel("K")
                going = going and (flat.dot(flat) <= square or self._drop_failures(step))
            if watched:
                error = self._error()
                for text, term, slot in zip(kept, stepper.watch, stepper.slots, strict=False):
                    history[text].append(stepper.shaped(term, registers[slot]))
                if keep_error:
                    history["error"].append(error)
                if going and tol is not None and (not error >= tol if single else not np.all(error >= tol)):
                    going = self._drop_finished(step, error)
            if not going:
                break
            if step == steps:
                self._stop(self.active, "step-limit", step, self._new, error)
            stepper.commit()
        return self._result({text: np.array(rows) for text, rows in history.items()})

    def _error(self) -> Array:
        stepper = self.stepper
        if self.function is None:
            error = stepper.shaped(stepper.watch[-1], stepper.registers[stepper.slots[-1]])
        else:
            error = stepper.numbers.array(self.function(self._new()))[()]
            if np.shape(error) != self._new().shape[:-1]:
                raise RunError(f"the error function must return one number an instance, not shape {np.shape(error)}")
        if not self.relative:
            return error
        if self.first_error is None:
            self.first_error = np.atleast_1d(error)
        return stepper.numbers.ratio(np.atleast_1d(error), self.first_error).reshape(np.shape(error))[()]

    def _new(self, name: str = "") -> Array:
        stepper = self.stepper
        return np.broadcast_to(stepper.registers[stepper.news[name or stepper.iterate]], stepper.state(name).shape)

    def _drop_failures(self, step: int) -> bool:
        stepper = self.stepper
        for name in self.states:
            new = np.atleast_2d(self._new(name))
            undefined = self.active & (new != new).any(axis=-1)
            if undefined.any():
                cause = blame(stepper.tape, stepper.news[name], int(undefined.argmax()))
                self.messages.setdefault("undefined", f"{cause} {self._place(undefined)}")
                self._stop(undefined, "undefined", step - 1, stepper.state)
            diverged = self.active & ~((new * new).sum(axis=-1) <= self.limit**2)
            if diverged.any():
                message = f"diverged: |{name}| passed {self.limit:.3g} {self._place(diverged)}"
                self.messages.setdefault("diverged", message)
                self._stop(diverged, "diverged", step - 1, stepper.state)
        return bool(self.active.any())

    def _drop_finished(self, step: int, error: Array) -> bool:
        undefined = self.active & (error != error)
        if undefined.any():
            self.messages.setdefault("undefined", f"the stopping error is NaN {self._place(undefined)}")
            self._stop(undefined, "undefined", step, self._new)
        self._stop(self.active & (error < self.tol), "tolerance", step, self._new, error)
        return bool(self.active.any())

    def _place(self, rows: Array) -> str:
        return f"at n = {self.stepper.n}" + ("" if self.stepper.batch is None else f" in instance {rows.argmax()}")

    def _stop(self, rows: Array, status: Status, steps: int, last: Callable[[str], Array], error: Array = None) -> None:
        self.steps[rows], self.statuses[rows] = steps, status
        for name, kept in self.states.items():
            kept[rows] = np.broadcast_to(last(name), kept.shape)[rows]
        if error is not None:
            self.errors[rows] = np.broadcast_to(error, rows.shape)[rows]
        self.active = self.active & ~rows

    def _result(self, history: dict[str, Array]) -> Result:
        statuses = tuple(self.statuses)
        status = next(status for status in _WORST_FIRST if status in statuses)
        rows = self.statuses == status
        message = self.messages.get(status)
        if message is None:
            reason = "met the tolerance after" if status == "tolerance" else "reached the limit of"
            message = f"{reason} {self.steps[rows].max()} steps, with error {float(self.errors[rows].max()):.3g}"
        if self.stepper.batch is None:
            states = {name: rows[0] for name, rows in self.states.items()}
            return Result(self.x[0], status, message, int(self.steps[0]), self.errors[0], statuses, history, states)
        message = f"{rows.sum()} of {len(rows)} instances: {message}"
        return Result(self.x, status, message, self.steps, self.errors, statuses, history, self.states)
