"""Roots, powers, logarithms and the like. Each value is a variable, of which a few true things are known."""

from typing import Protocol

from flint import arb, ctx, fmpq

from lemmas.checker.steps.context import Context, Unsupported
from lemmas.checker.steps.gram import Combo, scalar
from lemmas.checker.steps.ratio import Coef, Ratio, monomials
from lemmas.formulas import numbers

MAX_DEGREE = 200


class Case(Protocol):
    context: Context

    def decide(self, label: str, value: Combo, relation: str) -> bool: ...
    def require(self, label: str, value: Coef, relation: str) -> None: ...


def _know(case: Case, name: str, *facts: tuple[Coef, str]) -> None:
    for at, (value, relation) in enumerate(facts, 1):
        case.context.assume(f"property {at} of {name}", scalar(value), relation)


def _constant(case: Case, name: str, ball: numbers.Number) -> Coef:
    """An irrational constant lies between two rationals, 10^-30 apart."""
    if not isinstance(ball, arb):
        return ball
    low = (ball * 10**30).floor().unique_fmpz()
    if low is None:
        raise Unsupported(f"{name} is too large, or too close to a rational")
    value = case.context.derive(name)
    _know(case, name, (value - fmpq(low, 10**30), ">="), (fmpq(low + 1, 10**30) - value, ">"))
    return value


def pi(case: Case) -> Coef:
    with ctx.workprec(numbers.PRECISION):
        return _constant(case, "pi", arb.pi())


def _offset(case: Case, value: Coef) -> int | None:
    """The whole number `k` if the value is `n + k`."""
    offset = value - case.context.symbol("n")
    return None if isinstance(offset, Ratio) or offset.q != 1 else int(offset.p)


def is_even(case: Case, value: Coef) -> bool:
    if not isinstance(value, Ratio) and value.q == 1:
        return bool(value.p % 2 == 0)
    offset = _offset(case, value)
    if offset is None:
        raise Unsupported("parity is known only of n plus a whole number")
    return case.decide("even(n)", scalar(case.context.derive("(-1)^n")), ">") == (offset % 2 == 0)


def function(case: Case, name: str, x: Coef, written: str) -> Coef:
    if name == "sqrt":
        return power(case, x, fmpq(1, 2), written)
    if name == "log":
        case.require(f"{written} > 0", x, ">")
    label = f"{name}({case.context.text(x)})"
    if not isinstance(x, Ratio):
        with ctx.workprec(numbers.PRECISION):
            return _constant(case, label, numbers.function(name, x))
    y = case.context.derive(label)
    if name == "exp":
        _know(case, label, (y, ">"), (y - 1 - x, ">="), (1 - y * (1 - x), ">="))
    elif name == "log":
        _know(case, label, (x - 1 - y, ">="), (x * y - x + 1, ">="))
    elif name == "floor":
        _know(case, label, (x - y, ">="), (y + 1 - x, ">"))
    else:
        _know(case, label, (1 - y, ">="), (1 + y, ">="), (x**2 - (y**2 if name == "sin" else 2 - 2 * y), ">="))
    return y


def power(case: Case, base: Coef, exponent: Coef, written: str) -> Coef:
    if isinstance(exponent, Ratio):
        return _exponential(case, base, exponent, written)
    if isinstance(base, Ratio) and abs(exponent) > MAX_DEGREE:
        raise Unsupported(f"a power of degree above {MAX_DEGREE} is not expanded")
    relation = ("!=" if exponent < 0 else "") if exponent.q == 1 else (">" if exponent < 0 else ">=")
    if relation:
        case.require(f"{written} {relation} 0", base, relation)
    if exponent.q == 1:
        return base ** int(exponent.p)
    if not isinstance(base, Ratio):
        with ctx.workprec(numbers.PRECISION):
            if isinstance(found := numbers.power(base, exponent), fmpq):
                return found
    if exponent.q > 12:
        return _exponential(case, base, exponent, written)
    name = f"sqrt({case.context.text(base)})" if exponent.q == 2 else f"({case.context.text(base)})^(1/{exponent.q})"
    root = case.context.derive(name)
    _know(case, name, (root, ">="), (root ** int(exponent.q) - base, "="))
    whole, rest = divmod(int(exponent.p), int(exponent.q))
    return base**whole * root**rest


def _exponential(case: Case, base: Coef, exponent: Coef, written: str) -> Coef:
    """A power that is not algebraic. Those whose exponents differ by a whole number share one variable."""
    context = case.context
    if base == -1:
        return fmpq(1 if is_even(case, exponent) else -1)
    if not context.domain.holds(base, ">="):
        raise Unsupported(f"{written} may be negative, and has a power that is not a small fraction")
    if case.decide(f"{written} = 0", scalar(base), "="):
        case.require(f"{context.text(exponent)} >= 0", exponent, ">=")
        return fmpq(int(case.decide(f"{context.text(exponent)} = 0", scalar(exponent), "=")))
    constants = (
        [c for c, powers in monomials(exponent.top) if not powers] if isinstance(exponent, Ratio) else [exponent]
    )
    whole = int(constants[0].floor()) if constants and abs(constants[0]) <= MAX_DEGREE else 0
    rest = exponent - whole
    name = f"({context.text(base)})^({context.text(rest)})"
    y = context.derive(name)
    _know(case, name, (y, ">"), ((y - 1) * (base - 1) * rest, ">="), ((y - base) * (base - 1) * (rest - 1), ">="))
    return y * base**whole
