"""The values of terms along one concrete run, in fractions and with no cleverness.

Only the parser is shared with the engine: `Setting` is asked for nothing but the tree of a text.
"""

import operator
from fractions import Fraction
from functools import cache, reduce
from math import floor, inf, isqrt

import mpmath

from lemmas.meaning.setting import Setting
from tests.reference import tails
from tests.reference.space import NoValue, Unsure, add, dot, scale

RELATIONS = {
    "=": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip
LIMITS = ("lim", "liminf", "limsup", "sup", "inf", "sum", "eventually")
NAMES = ("scalars", "sequences", "vector_sequences", "vectors", "operators", "solution", "algorithm", "let", "start")
DIGITS, MAX_BITS, MAX_STEPS = 80, 20_000, 150


class File:
    """The setting of an audit file, given as its table. Lists are never shortened to one text."""

    def __init__(self, table):
        self.table, self.start = table, table.get("start", 1)
        self.parse = cache(Setting(**{key: table[key] for key in NAMES if key in table}).parse)
        self.leaves = cache(self._leaves)
        sides = [self.parse(text).args for text in table.get("algorithm", []) + table.get("let", [])]
        self.equations = {left.name: (left.shift, right) for left, right in sides}
        self.states = {left.name: left.kind for left, right in sides if left.shift or _reads(right, left.name)}
        self.first = dict.fromkeys(table.get("sequences", []) + table.get("vector_sequences", []), self.start)
        read = [leaf for name in self.states for leaf in self.leaves(self.equations[name][1])]
        for name in self.states:
            shifts = [shift for other, shift in read if other == name]
            self.first[name] = self.start + min([self.equations[name][0] - 1, *shifts])

    def _leaves(self, term):
        """The states, sequences and `n` that a term reads at n, each with its shift, through any abbreviation."""
        if term.op == "at" or term.op in LIMITS:
            return frozenset()
        if term.op == "defined" and term.name not in self.states:
            return frozenset((name, shift + term.shift) for name, shift in self.leaves(self.equations[term.name][1]))
        if term.op in ("n", "sequence", "defined"):
            return frozenset([(term.name or "n", term.shift)])
        return frozenset().union(*map(self.leaves, term.args))

    def reads_state(self, term):
        return any(name in self.states for name, _ in self.leaves(term))

    def earliest(self, term):
        """The first n at which all that a term reads exists."""
        return max((self.first[name] - shift for name, shift in self.leaves(term) if name != "n"), default=self.start)

    def begins(self, *terms):
        return max([self.start, *map(self.earliest, terms)])


def _reads(term, name):
    return (term.op == "defined" and term.name == name) or any(_reads(arg, name) for arg in term.args)


class Run:
    """`given` holds a value for each constant, an operator for each operator, and a function of the index for each
    sequence and state. A state's function gives its first iterates, and the algorithm all later ones.
    """

    def __init__(self, file, dimension, given):
        self.file, self.dimension, self.given = file, dimension, given
        self.is_rounded = False
        self._known = {}

    def term(self, name, index):
        """A sequence, a state or an abbreviation at one index."""
        if (name, index) not in self._known:
            self._known[name, index] = self._compute(name, index)
        return self._known[name, index]

    def _compute(self, name, index):
        file = self.file
        if index < file.first.get(name, index):
            raise Unsure(f"{name}[{index}] is read before it begins")
        lead, body = file.equations.get(name, (0, None))
        if body is None or (name in file.states and index - lead < file.start):
            return self.given[name](self, index)
        if name in file.states and index > file.start + MAX_STEPS:
            raise Unsure("too many steps")
        found = self.value(body, index - lead)
        if any(part.denominator.bit_length() + part.numerator.bit_length() > MAX_BITS for part in _parts(found)):
            raise Unsure("the numbers grow too long")
        return found

    def value(self, term, n):
        op, args = term.op, term.args
        match op:
            case "number":
                return term.value
            case "n":
                return Fraction(n + term.shift)
            case "scalar" | "vector":
                return self.given[term.name]
            case "sequence" | "defined":
                return self.term(term.name, n + term.shift)
            case "at":
                return self.term(args[0].name, term.shift)
            case "zero":
                return (Fraction(0),) * self.dimension
            case "oo":
                return inf
            case "pi":
                return self._rounded(lambda: +mpmath.pi)
            case "if":
                return self.value(args[1] if self.holds(args[0], n) else args[2], n)
            case "min":
                return self._least(args, n)
            case "pow" if args[0].op == "norm":
                inside = self.value(args[0].args[0], n)
                return self._power(dot(inside, inside), self.value(args[1], n) / 2)
            case "lim" | "liminf" | "limsup" | "sup" | "inf" | "sum":
                return tails.value(self, op, args[0])
        return self._applied(term, [self.value(arg, n) for arg in args])

    def _applied(self, term, values):
        first, last = values[0], values[-1]
        match term.op:
            case "add":
                return reduce(add, values)
            case "neg":
                return scale(-1, first)
            case "mul":
                return scale(first, last)
            case "div" if self._compare(last, "=", 0):
                raise NoValue("a division by 0")
            case "div":
                return scale(1 / last, first)
            case "pow" | "sqrt":
                return self._power(first, last if term.op == "pow" else Fraction(1, 2))
            case "inner":
                return dot(first, last)
            case "norm":
                return self._power(dot(first, first), Fraction(1, 2))
            case "abs":
                return abs(first)
            case "max":
                return max(values)
            case "floor":
                return Fraction(floor(first))
            case "log" if first <= 0:
                raise NoValue("the logarithm of a number that is not positive")
            case "exp" | "log" | "sin" | "cos" if abs(first) < 1000 or term.op == "log":
                return self._rounded(getattr(mpmath, term.op), first)
            case "apply":
                return self.given[term.name].image(first)
            case "P":
                return self.given[term.name].resolve(1, first)
            case "J" if first < 0:
                raise NoValue("a resolvent with a negative parameter")
            case "J":
                return self.given[term.name].resolve(first, last) if first else last
        raise Unsure(f"'{term.op}' is not evaluated here")

    def _least(self, args, n):
        """Inside `min`, a positive number over 0 is infinite."""
        finite = [a for a in args if a.op != "div" or self.value(a.args[1], n) or self.value(a.args[0], n) <= 0]
        if not finite:
            raise NoValue("an infinite minimum")
        return min(self.value(arg, n) for arg in finite)

    def _power(self, base, exponent):
        if (base == 0 and exponent < 0) or (base < 0 and exponent.denominator > 1):
            raise NoValue("a power that is not a real number")
        if abs(base) in (0, 1):
            return base ** (2 - exponent.numerator % 2) if exponent else Fraction(1)
        if abs(exponent) > 500:
            raise Unsure("a power is too large")
        if exponent.denominator == 1:
            return base**exponent.numerator
        root = Fraction(isqrt(base.numerator), isqrt(base.denominator))
        if exponent.denominator == 2 and root * root == base:
            return root**exponent.numerator
        return self._rounded(mpmath.power, base, exponent)

    def _rounded(self, function, *arguments):
        self.is_rounded = True
        with mpmath.workdps(DIGITS):
            found = function(*(mpmath.mpf(a.numerator) / a.denominator for a in arguments))
            return Fraction(mpmath.nstr(found, DIGITS))

    def _compare(self, left, relation, right):
        """Once a value has been rounded, a near tie tells nothing."""
        near = self.is_rounded and left != right and inf not in (abs(left), abs(right))
        if near and abs(left - right) * 10 ** (DIGITS - 10) < 1 + abs(left):
            raise Unsure("a tie between rounded numbers")
        return RELATIONS[relation](left, right)

    def holds(self, condition, n):
        """Raises `NoValue` where the condition has none."""
        op, args = condition.op, condition.args
        if op == "or":
            return any(self.meets(part, n) for part in args)
        if op == "and":
            return all([self.holds(part, n) for part in args])  # noqa: C419 - every part must have a value
        if op == "eventually":
            return all(self.meets(args[0], index) for index in tails.far_indices(self.file, args[0]))
        try:
            values = [self.value(arg, n) for arg in args]
        except tails.NoLimit:
            return False
        if op in ("even", "odd"):
            return values[0] % 2 == (op == "odd")
        if op == "inside":
            return self.given[condition.name].resolve(1, values[0]) == values[0]
        if args[0].kind == "vector":
            return all(self._compare(a, "=", b) for a, b in zip(*values, strict=True)) == (op == "=")
        return self._compare(values[0], op, values[1])

    def meets(self, condition, n):
        """A condition with no value is not met."""
        try:
            return self.holds(condition, n)
        except NoValue:
            return False


def _parts(value):
    return value if isinstance(value, tuple) else (value,)
