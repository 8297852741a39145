"""A Python function as a formula: it is called on symbols, once for each way through its comparisons.

The formula is then confirmed against the function's own values. The function itself and `math` are never changed.
"""

import math
from collections.abc import Callable
from contextvars import ContextVar
from functools import partial
from types import CellType, FunctionType, MethodType, SimpleNamespace
from typing import Any

import numpy as np

from lemmas.notation.terms import Op, Term, compare, minus, number
from lemmas.search.floats import evaluate
from verify.checks.schedules import expressions
from verify.checks.schedules.expressions import call, from_number, from_sympy, is_sympy
from verify.checks.schedules.functions import Function

MAX_COMPARISONS, MAX_PATHS, MAX_HELPERS = 12, 200, 4
OFFSETS = (*range(64), 100, 101, 1000, 1001, 10**4, 10**5 + 1, 10**6)
SAMPLES = (0.75, 2.0, 0.125, 3.0, 1.25)
TOLERANCE = 1e-5


class Untraceable(Exception):
    """The message says what stood in the way."""


class _Path:
    """Answers comparisons as the script says, and then with yes."""

    def __init__(self, script: tuple[bool, ...]) -> None:
        self.script, self.asked = script, dict[Term, bool]()

    def ask(self, condition: Term) -> bool:
        if condition not in self.asked:
            if (count := len(self.asked)) == MAX_COMPARISONS:
                raise Untraceable("it loops or branches too often")
            self.asked[condition] = self.script[count] if count < len(self.script) else True
        return self.asked[condition]


_PATH: ContextVar[_Path] = ContextVar("path")


def _term(value: Any) -> Term:
    if isinstance(value, np.ndarray):
        value = value.item()
    if isinstance(value, Symbol):
        return value.term
    if isinstance(value, str):
        raise Untraceable("it gives text")
    return from_sympy(value) if is_sympy(value) else from_number(value)


def _lifted(build: Callable[..., Term], is_reflected: bool = False) -> Callable[..., "Symbol"]:
    return lambda *values: Symbol(build(*map(_term, values[::-1] if is_reflected else values)))


def _asking(relation: Op) -> Callable[..., bool]:
    return lambda left, right: _PATH.get().ask(compare(_term(left), relation, _term(right)))


def _log(x: Term, base: Term | None = None) -> Term:
    return call("log", x) if base is None else call("div", call("log", x), call("log", base))


def _truncated(x: Term) -> Term:
    return call("if", compare(x, ">=", number(0)), call("floor", x), expressions.ceiling(x))


_OPERATORS: dict[str, Callable[..., Term]] = {
    "add": partial(call, "add"),
    "sub": minus,
    "mul": partial(call, "mul"),
    "truediv": partial(call, "div"),
    "pow": partial(call, "pow"),
    "floordiv": lambda x, y: call("floor", call("div", x, y)),
    "mod": expressions.remainder,
}
_ELEMENTARY: tuple[Op, ...] = ("sqrt", "exp", "sin", "cos", "floor", "factorial")
_MATH: dict[str, Callable[..., Term]] = {
    **{op: partial(call, op) for op in _ELEMENTARY},
    "log": _log,
    "log2": partial(_log, base=number(2)),
    "log10": partial(_log, base=number(10)),
    "log1p": lambda x: _log(call("add", number(1), x)),
    "expm1": lambda x: minus(call("exp", x), number(1)),
    "ceil": expressions.ceiling,
    "tanh": expressions.tanh,
    "trunc": _truncated,
    "fabs": partial(call, "abs"),
    "pow": _OPERATORS["pow"],
}
_NUMPY: dict[str, Callable[..., Term]] = {
    **_MATH,
    **{"add": _OPERATORS["add"], "subtract": minus, "multiply": _OPERATORS["mul"], "divide": _OPERATORS["truediv"]},
    **{"power": _OPERATORS["pow"], "floor_divide": _OPERATORS["floordiv"], "remainder": expressions.remainder},
    **{"minimum": partial(call, "min"), "maximum": partial(call, "max"), "absolute": partial(call, "abs")},
    **{"negative": partial(call, "neg"), "square": lambda x: call("pow", x, number(2))},
}


class Symbol:
    """A number that records what is done to it. It is no float, no index and no key, so such uses fail."""

    __hash__ = None  # type: ignore[assignment]
    __lt__, __le__, __gt__, __ge__ = _asking("<"), _asking("<="), _asking(">"), _asking(">=")
    __eq__, __ne__ = _asking("="), _asking("!=")
    __neg__, __abs__ = _lifted(partial(call, "neg")), _lifted(partial(call, "abs"))

    def __init__(self, term: Term) -> None:
        self.term = term

    def __bool__(self) -> bool:
        return self != 0

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options or ufunc.__name__ not in _NUMPY:
            return NotImplemented
        return _lifted(_NUMPY[ufunc.__name__])(*inputs)


for _name, _build in _OPERATORS.items():
    setattr(Symbol, f"__{_name}__", _lifted(_build))
    setattr(Symbol, f"__r{_name}__", _lifted(_build, is_reflected=True))


def _on_symbols(original: Callable[..., Any], build: Callable[..., Term]) -> Callable[..., Any]:
    """The original, but for arguments among which is a symbol."""

    def stand_in(*values: Any, **options: Any) -> Any:
        if options or not any(isinstance(value, Symbol) for value in values):
            return original(*values, **options)
        return _lifted(build)(*values)

    return stand_in


_BUILTINS: dict[str, Callable[..., Term]] = {
    "min": partial(call, "min"),
    "max": partial(call, "max"),
    "float": lambda x: x,
    "int": _truncated,
}
_MATH_STAND_INS = {name: _on_symbols(getattr(math, name), build) for name, build in _MATH.items()}


def _copy(value: Any, depth: int = MAX_HELPERS) -> Any:
    """A function, with the helpers that it names, in which `math` and some builtins accept symbols."""
    if value is math:
        return SimpleNamespace(**{**vars(math), **_MATH_STAND_INS})
    if isinstance(value, partial):
        return partial(_copy(value.func, depth), *value.args, **value.keywords)
    if isinstance(value, MethodType):
        return MethodType(_copy(value.__func__, depth), value.__self__)
    if not isinstance(value, FunctionType) or not depth:
        return next((stand_in for name, stand_in in _MATH_STAND_INS.items() if value is getattr(math, name)), value)
    names = {name: _on_symbols(value.__builtins__[name], build) for name, build in _BUILTINS.items()}
    names |= value.__globals__
    names |= {name: _copy(names[name], depth - 1) for name in value.__code__.co_names if name in value.__globals__}
    cells = tuple(CellType(_copy(cell.cell_contents, depth - 1)) for cell in value.__closure__ or ())
    found = FunctionType(value.__code__, names, value.__name__, value.__defaults__, cells)
    found.__kwdefaults__ = value.__kwdefaults__
    return found


def _explored(function: Function, symbols: dict[str, Any]) -> Term:
    copied, calls = _copy(function.function), 0

    def from_here(script: tuple[bool, ...]) -> Term:
        nonlocal calls
        if (calls := calls + 1) > MAX_PATHS:
            raise Untraceable("it branches too often")
        _PATH.set(path := _Path(script))
        found = _term(function(symbols, copied))
        asked = list(path.asked.items())
        for at in reversed(range(len(script), len(asked))):
            found = call("if", asked[at][0], found, from_here((*(answer for _, answer in asked[:at]), False)))
        return found

    return from_here(())


def _by_sympy(function: Function) -> Term:
    """For a function that is written with sympy's own functions."""
    import sympy  # It is slow to load, and few functions need it.

    return _term(function({name: sympy.Symbol(name, real=True) for name in function.reads.values()}))


def trace(function: Function, start: int) -> Term:
    """The function's formula. Raises `Untraceable`."""
    try:
        formula = _explored(function, {name: Symbol(expressions.name(name)) for name in function.reads.values()})
    except Exception as error:  # Whatever the user's code raises on a symbol.
        cause = error if isinstance(error, Untraceable) else f"on a symbol it raised {type(error).__name__}: {error}"
        try:
            formula = _by_sympy(function)
        except Exception:
            raise Untraceable(cause) from None
    _confirm(function, formula, start)
    return formula


def _confirm(function: Function, formula: Term, start: int) -> None:
    """Where either has a value, the other has the same. Each name takes a few values in turn."""
    for turn, n in enumerate(start + offset for offset in OFFSETS):
        values = {name: SAMPLES[(turn + 2 * at) % len(SAMPLES)] for at, name in enumerate(function.reads.values())}
        values["n"] = n
        with np.errstate(all="ignore"):
            traced = float(evaluate(formula, lambda leaf, known=values: np.float64(known[leaf.name or "n"])))  # type: ignore[misc]
            try:
                own = float(function(values))
            except OverflowError:
                continue
            except Exception:
                own = math.nan
        is_early = turn < OFFSETS.index(100)  # Far out, floats overflow and integers do not.
        is_comparable = math.isfinite(traced) or (is_early and math.isfinite(own))
        if is_comparable and not math.isclose(own, traced, rel_tol=TOLERANCE, abs_tol=1e-300):
            raise Untraceable(f"at n = {n} it gives {own}, and the formula that it seemed to follow gives {traced}")
