"""The terms of a recursion one by one: rationals while they are short, and rigorous balls from then on."""

from typing import NamedTuple

from flint import arb, ctx, fmpq

from lemmas.checker.sequences.recursion import Recursion, name_of
from lemmas.errors import Undefined
from lemmas.formulas.numbers import PRECISION, Number, Rejected, function, power, rational, satisfies, sign
from lemmas.meaning.indices import some_part_holds
from lemmas.notation.printer import show
from lemmas.notation.terms import FUNCTIONS, RELATIONS, Term, at_index, named_sequence

MAX_RATIONAL_BITS = 2000


class Scan(NamedTuple):
    """A condition holds at the indices that were tried, but for those `unsettled`, and but for `failure`."""

    failure: int | None
    unsettled: list[int]


class Terms:
    """Raises `Undefined` where a term has no value, and `Rejected` where the balls do not settle a question."""

    def __init__(self, recursion: Recursion) -> None:
        self.recursion = recursion
        self._bodies = {name: recursion.written(step.condition.args[1]) for name, step in recursion.steps.items()}
        self._known: dict[str, list[Number]] = {name: [] for name in recursion.steps}

    def scan(self, condition: Term, indices: range, patience: int) -> Scan:
        """Stops at the first failure, or after more than `patience` unsettled indices."""
        condition, unsettled = self.recursion.written(condition), list[int]()
        with ctx.workprec(PRECISION):
            for n in indices:
                try:
                    if not self._holds(condition, n):
                        return Scan(n, unsettled)
                except Undefined as undefined:
                    raise Undefined(f"at n = {n}: {undefined}") from None
                except Rejected:
                    unsettled.append(n)
                    if len(unsettled) > patience:
                        return Scan(None, [*unsettled, *range(n + 1, indices.stop)])
        return Scan(None, unsettled)

    def at(self, term: Term, n: int) -> Number:
        with ctx.workprec(PRECISION):
            return self._value(self.recursion.written(term), n)

    def _entry(self, name: str, index: int) -> Number:
        start = self.recursion.start
        if name not in self._known or index < start:
            raise Rejected(f"{name}[{index}] is not given")
        known, step = self._known[name], self.recursion.steps[name]
        while len(known) <= index - start:
            n = start + len(known) - step.condition.args[0].shift
            if n >= step.first:
                known.append(_short(self._value(self._bodies[name], n)))
            else:
                first_term = at_index(named_sequence(name), start + len(known))
                if first_term not in self.recursion.values:
                    raise Rejected(f"{show(first_term)} is not given")
                known.append(self._value(self.recursion.written(first_term), n))
        return known[index - start]

    def _holds(self, condition: Term, n: int) -> bool:
        op, args = condition.op, condition.args
        if op == "and":
            return all(self._holds(part, n) for part in args)
        if op == "or":
            return some_part_holds(args, lambda part: self._holds(part, n))
        if op in RELATIONS:
            return satisfies(self._value(args[0], n) - self._value(args[1], n), op)
        if op in ("even", "odd"):
            half = (self._value(args[0], n) + int(op == "odd")) / 2
            return sign(half - function("floor", half)) == 0
        raise Rejected(f"{show(condition)} cannot be evaluated")

    def _value(self, term: Term, n: int) -> Number:
        match term.op:
            case "number":
                return rational(term.value)
            case "n":
                return fmpq(n + term.shift)
            case "pi":
                return arb.pi()
            case "sequence":
                return self._entry(term.name, n + term.shift)
            case "at":
                return self._entry(name_of(term), term.shift)
            case "if":
                return self._value(term.args[1 if self._holds(term.args[0], n) else 2], n)
            case "min":
                try:
                    return _apply(term, [self._value(arg, n) for arg in term.args])
                except Undefined:  # Here a positive number over 0 is infinite.
                    raise Rejected("an argument of min may be infinite") from None
        return _apply(term, [self._value(arg, n) for arg in term.args])


def _apply(term: Term, values: list[Number]) -> Number:
    match term.op, values:
        case "add", [first, *rest]:
            return sum(rest, first)
        case "neg", [x]:
            return -x
        case "mul", [x, y]:
            return x * y
        case "div", [x, y]:
            if sign(y) == 0:
                raise Undefined("a division by 0")
            return x / y
        case "pow", [x, y]:
            return power(x, y)
        case "abs", [x]:
            return abs(x)
        case "min" | "max", [best, *rest]:
            for other in rest:
                best = other if satisfies(other - best, "<" if term.op == "min" else ">") else best
            return best
        case op, [x] if op in (*FUNCTIONS, "factorial"):
            return function(op, x)
    raise Rejected(f"{show(term)} cannot be evaluated")


def _short(value: Number) -> Number:
    return value if isinstance(value, fmpq) and value.height_bits() <= MAX_RATIONAL_BITS else arb(value)
