"""Roots, powers, logarithms and the like. Each value is a variable, of which a few true things are known."""

from fractions import Fraction
from math import prod

from flint import arb, ctx, fmpq

from lemmas.checker.steps.branching import Branching, signed
from lemmas.checker.steps.context import Unsupported
from lemmas.checker.steps.gram import scalar
from lemmas.checker.steps.ratio import Coef, Ratio, monomials
from lemmas.formulas import numbers
from lemmas.notation.printer import show
from lemmas.notation.terms import INDEX, Op, Term, number

MAX_DEGREE = 200


def _label(case: Branching, text: str, operation: str, *arguments: Coef) -> str:
    return case.context.label(text, (operation, *map(case.context.structure, arguments)))


def _know(case: Branching, name: str, *facts: tuple[Coef, str]) -> None:
    for at, (value, relation) in enumerate(facts, 1):
        case.context.assume(f"property {at} of {name}", scalar(value), relation)


def _constant(case: Branching, name: str, ball: numbers.Number) -> Coef:
    """An irrational constant lies between two rationals, 10^-30 apart."""
    if not isinstance(ball, arb):
        return ball
    low = (ball * 10**30).floor().unique_fmpz()
    if low is None:
        raise Unsupported(f"{name} is too large, or too close to a rational")
    value = case.context.derive(name)
    _know(case, name, (value - fmpq(low, 10**30), ">="), (fmpq(low + 1, 10**30) - value, ">"))
    case.context.domain.constants.add(value, ball)
    return value


def enclosed(case: Branching, value: Coef) -> Coef:
    """A variable for an expression in constants. All that is known of it is a ball that holds it."""
    if not isinstance(value, Ratio):
        return value
    constants = case.context.domain.constants
    variable = case.context.derive(_label(case, f"({case.context.text(value)})", "enclosed", value))
    constants.add(variable, constants.ball(value))
    return variable


def pi(case: Branching) -> Coef:
    with ctx.workprec(numbers.PRECISION):
        return _constant(case, _label(case, "pi", "pi"), arb.pi())


def _offset(case: Branching, value: Coef) -> int | None:
    """The whole number `k` if the value is `n + k`."""
    offset = value - case.context.variable(INDEX)
    return None if isinstance(offset, Ratio) or offset.q != 1 else int(offset.p)


def is_even(case: Branching, value: Coef) -> bool:
    if not isinstance(value, Ratio) and value.q == 1:
        return bool(value.p % 2 == 0)
    offset = _offset(case, value)
    if offset is None:
        raise Unsupported("parity is known only of n plus a whole number")
    parity = case.context.derive(_label(case, "(-1)^n", "parity"))
    return case.decide(Term("even", "condition", (INDEX,)), scalar(parity), ">") == (offset % 2 == 0)


def function(case: Branching, term: Term, x: Coef) -> Coef:
    """The value of a call whose argument is `x`."""
    name, argument = term.op, term.args[0]
    if name == "sqrt":
        return power(case, Term("pow", "scalar", (argument, number(Fraction(1, 2)))), x, fmpq(1, 2))
    if name == "log":
        case.require(signed(argument, ">"), x)
    if name == "factorial" and isinstance(x, Ratio):
        return _factorial(case, argument, x)
    label = _label(case, f"{name}({case.context.text(x)})", name, x)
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


def _factorial(case: Branching, argument: Term, x: Coef) -> Coef:
    """`(n + k)!` is a rational function times `n!`, which is at least 1 and at least n."""
    index, offset = case.context.variable(INDEX), _offset(case, x)
    if offset is None or abs(offset) > MAX_DEGREE or not case.context.domain.holds(index, ">="):
        raise Unsupported("a factorial is known only of n plus a whole number, where n >= 0")
    case.require(signed(argument, ">="), x)
    y = case.context.derive(label := _label(case, "factorial(n)", "factorial", index))
    _know(case, label, (y - 1, ">="), (y - index, ">="))
    return y * prod(index + k for k in range(1, offset + 1)) / prod(index - k for k in range(-offset))


def power(case: Branching, term: Term, base: Coef, exponent: Coef) -> Coef:
    if isinstance(exponent, Ratio):
        return _exponential(case, term, base, exponent)
    if isinstance(base, Ratio) and abs(exponent) > MAX_DEGREE:
        raise Unsupported(f"a power of degree above {MAX_DEGREE} is not expanded")
    if exponent < 0 or exponent.q != 1:
        relation: Op = "!=" if exponent.q == 1 else ">" if exponent < 0 else ">="
        case.require(signed(term.args[0], relation), base)
    if exponent.q == 1:
        return base ** int(exponent.p)
    if not isinstance(base, Ratio):
        with ctx.workprec(numbers.PRECISION):
            if isinstance(found := numbers.power(base, exponent), fmpq):
                return found
    if exponent.q > 12:
        return _exponential(case, term, base, exponent)
    text = f"sqrt({case.context.text(base)})" if exponent.q == 2 else f"({case.context.text(base)})^(1/{exponent.q})"
    root = case.context.derive(name := _label(case, text, "root", base, fmpq(exponent.q)))
    _know(case, name, (root, ">="), (root ** int(exponent.q) - base, "="))
    case.context.domain.constants.add_root(root, base, int(exponent.q))
    whole, rest = divmod(int(exponent.p), int(exponent.q))
    return base**whole * root**rest


def _exponential(case: Branching, term: Term, base: Coef, exponent: Coef) -> Coef:
    """A power that is not algebraic. Those whose exponents differ by a whole number share one variable."""
    context = case.context
    if base == -1:
        return fmpq(1 if is_even(case, exponent) else -1)
    if not context.domain.holds(base, ">="):
        raise Unsupported(f"{show(term.args[0])} may be negative, and has a power that is not a small fraction")
    if case.decide(signed(term.args[0], "="), scalar(base)):
        case.require(signed(term.args[1], ">="), exponent, f"{context.text(exponent)} >= 0")
        return fmpq(int(case.decide(signed(term.args[1], "="), scalar(exponent), text=f"{context.text(exponent)} = 0")))
    constants = [c for c, powers in monomials(exponent) if not powers] if isinstance(exponent, Ratio) else [exponent]
    whole = int(constants[0].floor()) if constants and abs(constants[0]) <= MAX_DEGREE else 0
    rest = exponent - whole
    name = _label(case, f"({context.text(base)})^({context.text(rest)})", "power", base, rest)
    y = context.derive(name)
    _know(case, name, (y, ">"), ((y - 1) * (base - 1) * rest, ">="), ((y - base) * (base - 1) * (rest - 1), ">="))
    return y * base**whole
