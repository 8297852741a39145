"""Numbers that record what a function does to them, and the way that it takes through its comparisons."""

from collections.abc import Callable
from contextvars import ContextVar
from functools import partial
from typing import Any, NoReturn

import numpy as np

from lemmas.notation.expansions import function
from lemmas.notation.terms import Op, Term, compare, length, minus, neg, number, plus, quotient, scalar
from verify.checks.schedules.expressions import from_number, from_sympy, is_sympy, remainder

MAX_COMPARISONS = 12


class Untraceable(Exception):
    """The message says what stood in the way."""


class Way:
    """Answers comparisons as the script says, and then with yes. `obstacle` is a use that a symbol refused."""

    def __init__(self, script: tuple[bool, ...]) -> None:
        self.script, self.asked, self.obstacle = script, dict[Term, bool](), ""

    def refuse(self, obstacle: str) -> NoReturn:
        """The function may catch the error and go on as it would not for a number, so the refusal is kept."""
        self.obstacle = obstacle
        raise Untraceable(obstacle)

    def ask(self, condition: Term) -> bool:
        if condition not in self.asked:
            if (count := len(self.asked)) == MAX_COMPARISONS:
                self.refuse("it loops or branches too often")
            self.asked[condition] = self.script[count] if count < len(self.script) else True
        return self.asked[condition]


WAY: ContextVar[Way] = ContextVar("way")


def as_term(value: Any) -> Term:
    if isinstance(value, np.ndarray):
        value = value.item()
    if isinstance(value, Symbol):
        return value.term
    if isinstance(value, str):
        raise Untraceable("it gives text")
    return from_sympy(value) if is_sympy(value) else from_number(value)


def lifted(build: Callable[..., Term], is_reflected: bool = False) -> Callable[..., "Symbol"]:
    return lambda *values: Symbol(build(*map(as_term, values[::-1] if is_reflected else values)))


def _asking(relation: Op) -> Callable[..., bool]:
    return lambda left, right: WAY.get().ask(compare(as_term(left), relation, as_term(right)))


def _refused(use: str) -> Callable[..., Any]:
    return lambda *_: WAY.get().refuse(f"it uses an argument {use}")


def _log(x: Term, base: Term | None = None) -> Term:
    return scalar("log", x) if base is None else scalar("div", scalar("log", x), scalar("log", base))


def truncated(x: Term) -> Term:
    return scalar("if", compare(x, ">=", number(0)), scalar("floor", x), function("ceil", x))


_OPERATORS: dict[str, Callable[..., Term]] = {
    "add": plus,
    "sub": minus,
    "mul": partial(scalar, "mul"),
    "truediv": quotient,
    "pow": partial(scalar, "pow"),
    "floordiv": lambda x, y: scalar("floor", scalar("div", x, y)),
    "mod": remainder,
}
_AS_IN_THE_NOTATION = ("sqrt", "exp", "sin", "cos", "floor", "factorial", "log2", "log10", "ceil", "tanh")
MATH: dict[str, Callable[..., Term]] = {
    **{name: partial(function, name) for name in _AS_IN_THE_NOTATION},
    "log": _log,
    "log1p": lambda x: _log(scalar("add", number(1), x)),
    "expm1": lambda x: minus(scalar("exp", x), number(1)),
    "hypot": lambda *sides: scalar("sqrt", scalar("add", *(scalar("pow", side, number(2)) for side in sides))),
    "trunc": truncated,
    "fabs": length,
    "pow": _OPERATORS["pow"],
}
_NUMPY: dict[str, Callable[..., Term]] = {
    **MATH,
    **{"add": _OPERATORS["add"], "subtract": minus, "multiply": _OPERATORS["mul"], "divide": _OPERATORS["truediv"]},
    **{"power": _OPERATORS["pow"], "floor_divide": _OPERATORS["floordiv"], "remainder": remainder},
    **{"minimum": partial(scalar, "min"), "maximum": partial(scalar, "max"), "absolute": length},
    **{"negative": neg, "square": lambda x: scalar("pow", x, number(2))},
}


class Symbol:
    """A number that records what is done to it. It is no float, no index and no key, so such uses fail."""

    __hash__, __index__ = _refused("as a key"), _refused("as an index or a count")
    __float__, __round__ = _refused("in a function that has no formula here"), _refused("in round")
    __lt__, __le__, __gt__, __ge__ = _asking("<"), _asking("<="), _asking(">"), _asking(">=")
    __eq__, __ne__ = _asking("="), _asking("!=")
    __neg__, __abs__ = lifted(neg), lifted(length)

    def __init__(self, term: Term) -> None:
        self.term = term

    def __bool__(self) -> bool:
        return self != 0

    def __pos__(self) -> "Symbol":
        return self

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options or ufunc.__name__ not in _NUMPY:
            WAY.get().refuse(f"it uses an argument in numpy's {ufunc.__name__}")
        return lifted(_NUMPY[ufunc.__name__])(*inputs)


for _name, _build in _OPERATORS.items():
    setattr(Symbol, f"__{_name}__", lifted(_build))
    setattr(Symbol, f"__r{_name}__", lifted(_build, is_reflected=True))
