"""Closed terms to forms on a span. Where a branch cannot be told, each possibility becomes a case."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Generic, TypeVar

from flint import ctx

from lemmas.errors import Undefined
from lemmas.formulas import functions, integers
from lemmas.formulas.constants import Fact, World
from lemmas.formulas.forms import ITERATES, ONE, PI, ZERO, Form, N, Unknown, constant, single, total
from lemmas.formulas.functions import power
from lemmas.formulas.intervals import ANY, NEGATIVE, NOUGHT, POSITIVE, Signs
from lemmas.formulas.spans import Signer, Span
from lemmas.meaning.evaluator import as_quotient
from lemmas.meaning.indices import some_part_holds
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import BINDERS, INDEX, Term, minus

T = TypeVar("T")

MAX_CASES = 200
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
            return self.ask(single("free", source=term), ">")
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
                return single("free", label=show(args[0]), source=args[0])
            case "norm":
                return self._norm(self._vector(args[0]))
            case "inner":
                left, right = self._vector(args[0]), self._vector(args[1])
                return self._norm(left) ** 2 if left == right else single("free", source=term)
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
                return integers.floor(x, self.signer)
            case "factorial":
                return self._factorial(x)
            case "sin" | "cos":
                return integers.wave(op, x, self.span)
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
        return functions.exp(exponent * functions.log(-base)) * integers.wave("cos", exponent * PI, self.span)

    def _abs(self, x: Form) -> Form:
        found = self._signs(x)
        if found <= SIGNS["<="]:
            return -x
        if self._is_open(x, SIGNS[">="]):
            return functions.absolute(x)
        return x if self.ask(x, ">=") else -x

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
            left, right = map(self.value, condition.args)
            gap = left - right if condition.op in (">", "<=") else right - left
            if self._is_open(gap, POSITIVE):
                above, below = (then, otherwise) if condition.op in ("<", ">") else (otherwise, then)
                step = single("step", gap)
                return self.value(above) * step + self.value(below) * (ONE - step)
        return self.value(then if self.truth(condition) else otherwise)

    def _factorial(self, x: Form) -> Form:
        fault = "the factorial of a number that is negative or not whole"
        if not self._is_whole(self._need(x, ">=", fault)):
            raise Undefined(fault)
        return integers.factorial(x)

    def _is_whole(self, x: Form) -> bool:
        return self.ask(x - integers.floor(x, self.signer), "=")

    def _is_even(self, x: Form) -> bool:
        residue = integers.residue(x, 2, self.span)
        return self._is_whole(x * HALF) if residue is None else residue == 0

    # Vectors, as combinations of what the iterates decide

    def _vector(self, term: Term) -> dict[Term, Form]:
        op, args = term.op, term.args
        if op == "free":
            return {args[0]: ONE}
        if op == "if":
            return self._vector(args[1] if self.truth(args[0]) else args[2])
        if op in ("zero", "add"):
            parts = [self._vector(arg) for arg in args]
            sums = {name: total(part.get(name, ZERO) for part in parts) for found in parts for name in found}
            return {name: c for name, c in sums.items() if c}
        if op == "neg":
            return self._scaled(-ONE, args[0])
        if op == "mul":
            return self._scaled(self.value(args[0]), args[1])
        if op == "div":
            return self._scaled(self._reciprocal(args[1]), args[0])
        raise Unknown(f"{show(term)} is a vector that has no formula")

    def _scaled(self, factor: Form, vector: Term) -> dict[Term, Form]:
        return {name: c * factor for name, c in self._vector(vector).items() if factor}

    def _norm(self, vector: dict[Term, Form]) -> Form:
        """A norm is a number that the iterates choose. A common factor of the vector is taken out first."""
        if not vector:
            return ZERO
        names = sorted(vector, key=_latest_first)
        first = vector[names[0]]
        ratios = {name: Fraction(vector[name].first) / first.first for name in names}
        if any(vector[name] != first * ratios[name] for name in names):
            return single("length", source=tuple((name, vector[name]) for name in names))
        if self.context.length is None:
            return self._abs(first) * single("length", label=_barred(ratios), source=tuple(ratios.items()))
        return self._abs(first) * functions.composed(self.context.length, self.value(INDEX))


def _infinity(term: Term) -> int:
    return -_infinity(term.args[0]) if term.op == "neg" else int(term.op == "oo")


def _latest_first(vector: Term) -> tuple[bool, bool, str]:
    """The order in which papers write `x[n+1]`, `x[n]` and `x[n-1]`."""
    text = show(vector)
    return "+" not in text, "-" in text, text


def _barred(combination: dict[Term, Fraction]) -> str:
    """The norm of a combination that begins with a plus sign, for a person."""
    text = ""
    for vector, c in combination.items():
        text += " - " if c < 0 else " + "
        text += show(vector) if abs(c) == 1 else f"{abs(c)}*{show(vector)}"
    return f"|{text.removeprefix(' + ')}|"
