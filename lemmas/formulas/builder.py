"""Closed terms to forms on a span. Where a branch cannot be told, each possibility becomes a case."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from math import factorial, floor, lcm
from typing import Generic, TypeVar

from flint import ctx

from lemmas.errors import Undefined
from lemmas.formulas import functions
from lemmas.formulas.constants import Fact, World
from lemmas.formulas.forms import ITERATES, ONE, PI, ZERO, Form, N, Unknown, constant, single, total
from lemmas.formulas.functions import polynomial, power
from lemmas.formulas.intervals import ANY, NEGATIVE, NOUGHT, POSITIVE, Encloser, Signs, exact
from lemmas.formulas.numbers import fraction
from lemmas.formulas.spans import MAX_PERIOD, Finer, Signer, Span
from lemmas.meaning.evaluator import as_quotient
from lemmas.meaning.indices import some_part_holds
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import BINDERS, Term, minus

T = TypeVar("T")

MAX_CASES = 200
MAX_FACTORIAL = 2000
MAX_FACTORS = 20
HALF = Fraction(1, 2)
SIGNS = {"<": NEGATIVE, "<=": ANY - POSITIVE, "=": NOUGHT, "!=": ANY - NOUGHT, ">=": ANY - NEGATIVE, ">": POSITIVE}
_NO_NAMES = Setting()


@dataclass
class Context:
    """The world, the first index, and the values of the asymptotics that stand inside other terms.

    A condition on whole sequences has the value 1 if it holds, and else 0.


    If `length` is given, every norm has that value, and the iterates are no longer free.
    """

    world: World
    start: int
    values: dict[Term, Form] = field(default_factory=dict)
    length: Form | None = None


@dataclass(frozen=True)
class Case(Generic[T]):
    """The result at those indices and iterates that meet the guards."""

    guards: tuple[Fact, ...]
    result: T | Undefined


def cases(context: Context, span: Span, read: Callable[["Builder"], T], merge: bool = False) -> Iterator[Case[T]]:
    """Cases that cover the span. With `merge`, a branch that only n decides stays within one form."""
    signer, scripts = Signer(span, context.world), [list[bool]()]
    for _ in range(MAX_CASES):
        script = scripts.pop()
        builder = Builder(context, signer, script, merge)
        with ctx.workprec(span.precision):
            try:
                result: T | Undefined = read(builder)
            except Undefined as undefined:
                result = undefined
        scripts += [[*builder.choices[:at], False] for at in range(len(script), len(builder.choices))]
        yield Case(tuple(builder.guards), result)
        if not scripts:
            return
    raise Unknown("the formula has too many branches")


class Builder:
    """Evaluates along one path through the branches: first as `script` says, then always with "yes"."""

    def __init__(self, context: Context, signer: Signer, script: list[bool], merge: bool) -> None:
        self.context, self.signer, self.span, self.merge = context, signer, signer.span, merge
        self.script, self.choices = script, list[bool]()
        self.guards: list[Fact] = []
        self._formulas: dict[tuple[str, int], Form] = {}

    def _signs(self, form: Form) -> Signs:
        found = self.signer(form)
        for known, signs in self.guards:
            if known == form:
                found &= signs
            elif known == -form:
                found &= {-sign for sign in signs}
        return found

    def _is_open(self, form: Form, wanted: Signs) -> bool:
        """Whether n alone decides the question, not always the same way, and the answers are to be merged."""
        if not self.merge or not form.varies or form.kinds & ITERATES:
            return False
        return bool(self._signs(form) & wanted and self._signs(form) - wanted)

    def ask(self, form: Form, relation: str) -> bool:
        """Whether `form relation 0` holds on this path."""
        wanted = SIGNS[relation]
        if not form.varies:
            return self.context.world.among(form, wanted)
        found = self._signs(form)
        if found <= wanted or not found & wanted:
            return found <= wanted
        answer = self.script[len(self.choices)] if len(self.choices) < len(self.script) else True
        self.choices.append(answer)
        self.guards.append((form, found & wanted if answer else found - wanted))
        return answer

    def _need(self, form: Form, relation: str, otherwise: str) -> Form:
        if not self.ask(form, relation):
            raise Undefined(otherwise)
        return form

    def truth(self, term: Term) -> bool:
        op, args = term.op, term.args
        if op == "and":
            return all(map(self.truth, args))
        if op == "or":
            return some_part_holds(args, self.truth)
        if op == "eventually" or term in self.context.values:
            return bool(self.value(term))
        if op in ("even", "odd"):
            return self._is_even(self.value(args[0]) + int(op == "odd"))
        if op not in SIGNS:
            return self.ask(single("free", label=f"#{term!r}"), ">")
        if args[0].kind == "vector":
            return self.ask(self._norm(self._vector(minus(*args))), op)
        ends = [_infinity(arg) for arg in args]
        if not any(ends):
            return self.ask(self.value(args[0]) - self.value(args[1]), op)
        for arg, end in zip(args, ends, strict=True):
            if not end:
                self.value(arg)
        return (ends[0] > ends[1]) - (ends[0] < ends[1]) in SIGNS[op]

    def value(self, term: Term) -> Form:
        op, args = term.op, term.args
        match op:
            case "number":
                return constant(term.value)
            case "n":
                return constant(self.span.lo + term.shift) if self.span.is_point else N + term.shift
            case "entry":
                key = term.name, args[1].shift
                if key not in self._formulas:
                    self._formulas[key] = self.value(args[0])
                return self._formulas[key]
            case "add":
                return total([self.value(arg) for arg in args])
            case "neg":
                return -self.value(args[0])
            case "mul":
                return self.value(args[0]) * self.value(args[1])
            case "div":
                return self.value(args[0]) * self._reciprocal(args[1])
            case "pow":
                return self._power(self.value(args[0]), self.value(args[1]))
            case "min" | "max":
                return self._extremum(op, args)
            case "if":
                return self._branch(*args)
            case "pi":
                return PI
            case "scalar":
                return single("symbol", label=term.name)
            case "free":
                return single("free", label=show(args[0]))
            case "norm":
                return self._norm(self._vector(args[0]))
            case "inner":
                left, right = self._vector(args[0]), self._vector(args[1])
                return self._norm(left) ** 2 if left == right else single("free", label=f"#{term!r}")
        if term in self.context.values:
            return self.context.values[term]
        if op in BINDERS or not args:
            raise Unknown(f"{term.name or op} is not a finite number, and cannot stand inside a formula")
        return self._function(op, self.value(args[0]))

    def _function(self, op: str, x: Form) -> Form:
        match op:
            case "sqrt":
                return power(self._need(x, ">=", "the square root of a negative number"), HALF)
            case "log":
                return functions.log(self._need(x, ">", "the logarithm of a number that is not positive"))
            case "exp":
                return functions.exp(x)
            case "abs":
                return self._abs(x)
            case "floor":
                return self._floor(x)
            case "factorial":
                return self._factorial(x)
            case "sin" | "cos":
                return self._wave(op, x)
        raise Unknown(f"{op} cannot stand inside a formula")

    def _reciprocal(self, term: Term) -> Form:
        if term.op == "mul":
            return self._reciprocal(term.args[0]) * self._reciprocal(term.args[1])
        if term.op == "pow" and term.args[1].op == "number" and term.args[1].value > 0:
            return self._power(self.value(term.args[0]), constant(-term.args[1].value))
        return power(self._need(self.value(term), "!=", "a division by 0"), -1)

    def _power(self, base: Form, exponent: Form) -> Form:
        e, fault = exponent.rational, "a negative number to a power that is not whole"
        if e is not None:
            if e < 0:
                self._need(base, "!=", "a division by 0")
            return power(base if e.denominator == 1 else self._need(base, ">=", fault), e)
        if self.ask(base, ">"):
            return functions.exp(exponent * functions.log(base))
        if self.ask(base, "="):
            return ONE if self.ask(self._need(exponent, ">=", "a division by 0"), "=") else ZERO
        if not self._is_whole(exponent):
            raise Undefined(fault)
        return functions.exp(exponent * functions.log(-base)) * self._wave("cos", exponent * PI)

    def _abs(self, x: Form) -> Form:
        found = self._signs(x)
        if found <= SIGNS["<="]:
            return -x
        return functions.absolute(x) if self._is_open(x, SIGNS[">="]) else x if self.ask(x, ">=") else -x

    def _is_infinite(self, term: Term) -> bool:
        """Inside `min`: `oo`, or a positive number over 0."""
        while term.op == "entry":
            term = term.args[0]
        if term.op == "min":
            return all(map(self._is_infinite, term.args))
        top, bottom = as_quotient(_NO_NAMES, term)
        if bottom is None or self.ask(self.value(bottom), "!="):
            return term.op == "oo"
        return self.ask(self.value(top), ">")

    def _extremum(self, op: str, args: tuple[Term, ...]) -> Form:
        values = [self.value(arg) for arg in args if op == "max" or not self._is_infinite(arg)]
        if not values:
            raise Undefined("a division by 0 in every argument of min")
        best = values[0]
        for other in values[1:]:
            best = (best + other + self._abs(best - other) * (1 if op == "max" else -1)) * HALF
        return best

    def _branch(self, condition: Term, then: Term, otherwise: Term) -> Form:
        if self.merge and condition.op in ("<", "<=", ">", ">=") and condition.args[0].kind == "scalar":
            gap = (self.value(condition.args[0]) - self.value(condition.args[1])) * (
                1 if condition.op in (">", "<=") else -1
            )
            if self._is_open(gap, POSITIVE):
                above, below = (then, otherwise) if condition.op in ("<", ">") else (otherwise, then)
                step = single("step", gap)
                return self.value(above) * step + self.value(below) * (ONE - step)
        return self.value(then if self.truth(condition) else otherwise)

    # Whole numbers and periods

    def _factorial(self, x: Form) -> Form:
        """`(k n + j)!` is `(k n)!` times or over |j| factors, so that the quotient of two such is exact."""
        fault = "the factorial of a number that is negative or not whole"
        if not self._is_whole(self._need(x, ">=", fault)):
            raise Undefined(fault)
        if (value := x.rational) is not None:
            return constant(factorial(int(value))) if value <= MAX_FACTORIAL else functions.stirling(x)
        offset = int(x.terms.get((), 0))
        main = x - offset
        if not (main.positive and _evidently_whole(main) and abs(offset) <= MAX_FACTORS):
            raise Unknown("the argument of a factorial is too involved")
        found = functions.stirling(main)
        for k in range(1, offset + 1):
            found *= main + k
        for k in range(-offset):
            found *= power(main - k, -1)
        return found

    def _residue(self, x: Form, modulus: int) -> Fraction | None:
        """The value modulo `modulus` of a polynomial in n, if a short period makes that constant."""
        poly = polynomial(x)
        if poly is None:
            return None
        span = self.span
        for period in range(span.period, MAX_PERIOD + 1, span.period):
            # A polynomial is whole at every integer if it is so at one more consecutive integers than its degree.
            steps = (poly(span.lo + k * period) - poly(span.lo) for k in range(1, poly.degree() + 1))
            if all((step / modulus).q == 1 for step in steps):
                if period != span.period:
                    raise Finer(lcm(period, span.period))
                return fraction(poly(span.lo)) % modulus
        return None

    def _wave(self, op: str, x: Form) -> Form:
        turns = Form({m: c for m, c in (x * power(PI, -1)).terms.items() if polynomial(Form({m: c})) is not None})
        if turns.varies and (residue := self._residue(turns, 2)) is not None:
            x += (constant(residue) - turns) * PI
        return functions.sin(x) if op == "sin" else functions.cos(x)

    def _floor(self, x: Form) -> Form:
        if (value := x.rational) is not None:
            return constant(floor(value))
        if _evidently_whole(x):
            return x
        if (residue := self._residue(x, 1)) is not None:
            return x - residue
        whole = Form({m: c for m, c in x.terms.items() if _evidently_whole(Form({m: c}))})
        rest = x - whole
        with ctx.workprec(self.span.precision * (1 if x.varies else 4)):
            guess = Encloser(self.span.lo, self.span.lo)(rest)
        if guess.hi - guess.lo < 1:
            for k in (floor(exact(guess.hi.floor())) - below for below in (0, 1)):
                if self.signer(rest - k) <= SIGNS[">="] and self.signer(rest - (k + 1)) == NEGATIVE:
                    return whole + k
        return single("floor", x)

    def _is_whole(self, x: Form) -> bool:
        return self.ask(x - self._floor(x), "=")

    def _is_even(self, x: Form) -> bool:
        residue = self._residue(x, 2)
        return self._is_whole(x * HALF) if residue is None else residue == 0

    # Vectors, as combinations of what the iterates decide

    def _vector(self, term: Term) -> dict[str, Form]:
        op, args = term.op, term.args
        if op == "free":
            return {show(args[0]): ONE}
        if op == "if":
            return self._vector(args[1] if self.truth(args[0]) else args[2])
        if op in ("zero", "add"):
            parts = [self._vector(arg) for arg in args]
            sums = {name: total(part.get(name, ZERO) for part in parts) for found in parts for name in found}
            return {name: c for name, c in sums.items() if c}
        if op not in ("neg", "mul", "div"):
            raise Unknown(f"{show(term)} is a vector that has no formula")
        factor = -ONE if op == "neg" else self.value(args[0]) if op == "mul" else self._reciprocal(args[1])
        return {name: c * factor for name, c in self._vector(args[op == "mul"]).items() if factor}

    def _norm(self, vector: dict[str, Form]) -> Form:
        """A norm is a number that the iterates choose. A common factor of the vector is taken out first."""
        if not vector:
            return ZERO
        names = sorted(vector, key=lambda name: ("+" not in name, "-" in name, name))
        first = vector[names[0]]
        ratios = [Fraction(vector[name].first) / first.first for name in names]
        if any(vector[name] != first * ratio for name, ratio in zip(names, ratios, strict=True)):
            return single("length", label=f"#{[(name, vector[name].key) for name in names]}")
        signed = [("- " if r < 0 else "+ ") + ("" if abs(r) == 1 else f"{abs(r)}*") for r in ratios]
        text = " ".join(sign + name for sign, name in zip(signed, names, strict=True))
        return self._abs(first) * self._length(f"|{text[2:]}|")

    def _length(self, label: str) -> Form:
        if self.context.length is None:
            return single("length", label=label)
        index = self.value(Term("n", "scalar"))
        return functions.substituted(self.context.length, lambda a: index if a.kind == "n" else None)


def _infinity(term: Term) -> int:
    return -_infinity(term.args[0]) if term.op == "neg" else int(term.op == "oo")


def _evidently_whole(x: Form) -> bool:
    return all(
        c.denominator == 1 and all(a.kind in ("n", "floor") and e.denominator == 1 and e > 0 for a, e in monomial)
        for monomial, c in x.terms.items()
    )
