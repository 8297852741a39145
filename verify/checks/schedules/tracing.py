"""A Python function as a formula: it is called on symbols, once for each way through its comparisons.

The formula is then confirmed against the function's own values. The function itself and `math` are never changed.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from traceback import walk_tb
from types import CellType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from lemmas.notation.terms import INDEX, Term, number, scalar
from lemmas.search.floats import evaluate
from verify.checks.schedules.functions import Function
from verify.checks.schedules.symbols import MATH, WAY, Symbol, Untraceable, Way, as_term, lifted, truncated

MAX_WAYS, MAX_HELPERS = 200, 4
FEW, MANY = 64, 4096
FAR_OFFSETS = (10**4, 10**5 + 1, 10**6)
SAMPLES = (0.75, 2.0, 0.125, 3.0, 1.25)
TOLERANCE = 1e-5
_IRRATIONAL = ("sqrt", "log", "exp")
_NO_VALUE = scalar("div", number(1), number(0))


class GivesValues(Exception):
    """The function returns an iterator, as a generator function does."""


def _on_symbols(original: Callable[..., Any], build: Callable[..., Term]) -> Callable[..., Any]:
    """The original, but for arguments among which is a symbol, and for constants such as `sqrt(2)`."""

    def stand_in(*values: Any, **options: Any) -> Any:
        if options or not any(isinstance(value, Symbol) for value in values):
            found = original(*values, **options)
            if original.__name__ not in _IRRATIONAL or not isinstance(found, float) or found.is_integer():
                return found
        return lifted(build)(*values)

    return stand_in


def _isinstance(value: Any, kinds: Any) -> bool:
    """The index is an integer. Any other symbol may be an integer or a float."""
    if not isinstance(value, Symbol):
        return isinstance(value, kinds)
    if value.term != INDEX and isinstance(1, kinds) != isinstance(1.0, kinds):
        WAY.get().refuse("it asks for the type of an argument")
    return isinstance(1, kinds)


def _type(*values: Any) -> Any:
    if isinstance(values[0], Symbol):
        WAY.get().refuse("it asks for the type of an argument")
    return type(*values)


class _Converter:
    """`int` or `float`, which is also a class to `isinstance`, and a dtype to numpy."""

    def __init__(self, kind: type, build: Callable[..., Term]) -> None:
        self._kind, self.dtype, self._convert = kind, np.dtype(kind), _on_symbols(kind, build)

    def __call__(self, *values: Any) -> Any:
        return self._convert(*values)

    def __instancecheck__(self, value: Any) -> bool:
        return isinstance(value, self._kind)


_BUILTINS: dict[str, Any] = {
    "min": _on_symbols(min, partial(scalar, "min")),
    "max": _on_symbols(max, partial(scalar, "max")),
    "float": _Converter(float, lambda x: x),
    "int": _Converter(int, truncated),
    "isinstance": _isinstance,
    "type": _type,
}
_STAND_INS = {
    id(original): _on_symbols(original, MATH[name])
    for module, names in ((math, MATH), (np, _IRRATIONAL))
    for name, original in ((name, getattr(module, name)) for name in names)
}


class _Module:
    def __init__(self, module: ModuleType) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._module, name)
        return _STAND_INS.get(id(found), found)


def _copy(value: Any, depth: int = MAX_HELPERS) -> Any:
    """A function, with the helpers that it names, in which `math` and some builtins accept symbols."""
    if value is math or value is np:
        return _Module(value)
    if isinstance(value, partial):
        return partial(_copy(value.func, depth), *value.args, **value.keywords)
    if isinstance(value, MethodType):
        return MethodType(_copy(value.__func__, depth), value.__self__)
    if callable(value) and hasattr(value, "cache_info"):
        return _copy(value.__wrapped__, depth)
    if not isinstance(value, FunctionType) or not depth:
        return _STAND_INS.get(id(value), value)
    names = _BUILTINS | value.__globals__
    names |= {name: _copy(names[name], depth - 1) for name in value.__code__.co_names if name in value.__globals__}
    cells = tuple(CellType(_copy(cell.cell_contents, depth - 1)) for cell in value.__closure__ or ())
    found = FunctionType(value.__code__, names, value.__name__, value.__defaults__, cells)
    found.__kwdefaults__ = value.__kwdefaults__
    return found


def _along(way: Way, function: Function, copied: Callable[..., Any]) -> Term:
    """Where a comparison leads to an error, as in a check of the arguments, the function has no value."""
    WAY.set(way)
    try:
        found = function({term: Symbol(term) for term in function.reads.values()}, copied)
    except (ValueError, AssertionError):
        if way.obstacle or not way.asked:
            raise
        return _NO_VALUE
    if isinstance(found, Iterator):
        raise GivesValues
    if way.obstacle:
        raise Untraceable(way.obstacle)
    return as_term(found)


def _explored(function: Function) -> Term:
    own = function.function
    copied, calls = _copy(own.__call__ if isinstance(type(own).__call__, FunctionType) else own), 0  # type: ignore[operator]

    def from_here(script: tuple[bool, ...]) -> Term:
        nonlocal calls
        if (calls := calls + 1) > MAX_WAYS:
            raise Untraceable("it branches too often")
        found = _along(way := Way(script), function, copied)
        asked = list(way.asked.items())
        for at in reversed(range(len(script), len(asked))):
            found = scalar("if", asked[at][0], found, from_here((*(answer for _, answer in asked[:at]), False)))
        return found

    return from_here(())


def _by_sympy(function: Function) -> Term:
    """For a function that is written with sympy's own functions."""
    import sympy  # It is slow to load, and few functions need it.

    if any(term.shift for term in function.reads.values()):
        raise Untraceable("it reads another index, and is written with sympy")
    return as_term(function({term: sympy.Symbol(term.name or "n", real=True) for term in function.reads.values()}))


def _formula(function: Function) -> tuple[Term, int]:
    """The formula, and at how many indices to confirm it. Sympy is slow on numbers."""
    try:
        return _explored(function), MANY
    except Exception as error:
        modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_tb(error.__traceback__))
        if not any(module.startswith("sympy.") for module in modules):
            raise
    return _by_sympy(function), FEW


def trace(function: Function, start: int) -> Term:
    """The function's formula. Raises `Untraceable` or `GivesValues`."""
    try:
        formula, count = _formula(function)
    except (Untraceable, GivesValues):
        raise
    except Exception as error:  # Whatever the user's code raises on a symbol.
        raise Untraceable(f"on a symbol it raised {type(error).__name__}: {error}") from None
    _confirm(function, formula, start, count)
    return formula


def _own_value(function: Function, values: dict[Term, Any]) -> float | None:
    """NaN where the function has no value, and None where floats overflow."""
    try:
        return float(function(values))
    except OverflowError:
        return None
    except Exception:
        return math.nan


def _confirm(function: Function, formula: Term, start: int, count: int) -> None:
    """Where either has a value, the other has the same. Each name takes a few values in turn."""
    indices = start + np.array([*range(count), *FAR_OFFSETS])
    terms = enumerate(function.reads.values())
    columns = {term: np.resize(np.roll(SAMPLES, -2 * at), len(indices)) for at, term in terms} | {INDEX: indices}
    with np.errstate(all="ignore"):
        formula_values = np.broadcast_to(evaluate(formula, lambda leaf: columns[leaf] * 1.0), len(indices))
        for turn, (n, traced) in enumerate(zip(indices, formula_values, strict=True)):
            if (own := _own_value(function, {term: column[turn].item() for term, column in columns.items()})) is None:
                continue
            # Far out, floats overflow and integers do not.
            is_comparable = math.isfinite(traced) or (turn < FEW and math.isfinite(own))
            if is_comparable and not math.isclose(own, traced, rel_tol=TOLERANCE, abs_tol=1e-300):
                raise Untraceable(f"at n = {n} it gives {own}, and the formula that it seemed to follow gives {traced}")
