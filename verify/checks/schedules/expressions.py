"""Sympy expressions and Python numbers as terms. The tree is walked; no text is parsed."""

import math
from fractions import Fraction
from functools import partial, reduce
from numbers import Rational
from typing import Any

from lemmas.notation.expansions import function
from lemmas.notation.terms import (
    FUNCTIONS,
    INDEX,
    INFINITY,
    Op,
    Term,
    as_op,
    both,
    compare,
    either,
    minus,
    named_scalar,
    number,
    scalar,
)
from verify.results import InputError

_FUNCTIONS: dict[str, Op] = {"Abs": "abs", "Min": "min", "Max": "max", "Add": "add"}
_OF_ONE_NUMBER = {name: name for name in (*FUNCTIONS, "factorial", "tanh")} | {"ceiling": "ceil"}
MAX_DENOMINATOR = 10**6


def remainder(x: Term, y: Term) -> Term:
    return minus(x, scalar("mul", y, scalar("floor", scalar("div", x, y))))


def name(text: str) -> Term:
    return INDEX if text == "n" else named_scalar(text)


def from_number(value: Any) -> Term:
    """A float stands for the short fraction or decimal that rounds to it, as 1/3 and 0.1 do."""
    if isinstance(value, Rational):
        return number(Fraction(int(value.numerator), int(value.denominator)))
    value = float(value)
    if value in (math.pi, math.e, math.inf):
        return {math.pi: scalar("pi"), math.e: scalar("exp", number(1)), math.inf: INFINITY}[value]
    short = Fraction(value).limit_denominator(MAX_DENOMINATOR)
    return number(short if float(short) == value else Fraction(repr(value)))


def is_sympy(value: object) -> bool:
    return any(cls.__module__ == "sympy.core.basic" for cls in type(value).__mro__)


def signs_of_symbols(expression: Any) -> list[str]:
    """What sympy was told of the signs of the constants, since it simplifies by that."""
    found = []
    for symbol in sorted((s for s in expression.free_symbols if str(s) != "n"), key=str):
        known = {"> 0": symbol.is_positive, "< 0": symbol.is_negative}
        known |= {">= 0": symbol.is_nonnegative, "<= 0": symbol.is_nonpositive, "!= 0": symbol.is_nonzero}
        found += [f"{symbol} {sign}" for sign, holds in known.items() if holds][:1]
    return found


def from_sympy(expression: Any) -> Term:
    kind = type(expression).__name__
    if expression.is_Symbol:
        return name(expression.name)
    if expression.is_Rational:
        return number(Fraction(expression.p, expression.q))
    if expression.is_Float or kind in ("Pi", "Exp1", "Infinity"):
        return from_number(float(expression))
    if kind == "Piecewise" and expression.args[-1].cond == True:  # noqa: E712  It is sympy's own true.
        *pieces, (last, _) = expression.args
        found = from_sympy(last)
        for value, condition in reversed(pieces):
            found = scalar("if", from_sympy(condition), from_sympy(value), found)
        return found
    if kind == "Lambda":
        return from_sympy(expression.expr)
    if kind == "Mul":
        return _product(expression.args)
    args = tuple(map(from_sympy, expression.args))
    if kind in _FUNCTIONS:
        return scalar(_FUNCTIONS[kind], *args)
    if kind == "Pow":
        return _product([expression]) if _is_divisor(expression) else _power(*args)
    if kind in _OF_ONE_NUMBER:
        return function(_OF_ONE_NUMBER[kind], *args)
    if kind == "Mod":
        return remainder(*args)
    if kind in ("And", "Or"):
        return both(*args) if kind == "And" else either(*args)
    if expression.is_Relational:
        return compare(args[0], as_op(expression.rel_op.replace("==", "=")), args[1])
    raise InputError(f"the notation has no formula for sympy's {kind}, in {expression}")


def _is_divisor(factor: Any) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Number and factor.exp < 0)


def _power(base: Term, exponent: Term) -> Term:
    if exponent == number(1):
        return base
    return scalar("sqrt", base) if exponent == number(Fraction(1, 2)) else scalar("pow", base, exponent)


def _product(factors: Any) -> Term:
    top = [from_sympy(factor) for factor in factors if not _is_divisor(factor)] or [number(1)]
    found = reduce(partial(scalar, "mul"), top)
    for factor in filter(_is_divisor, factors):
        found = scalar("div", found, _power(from_sympy(factor.base), from_sympy(-factor.exp)))
    return found
