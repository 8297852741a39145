"""Whether sign conditions on forms can hold together, by z3's decision procedure for real algebra.

Each atom becomes a variable that obeys some true facts about its function. So "impossible" is a proof, and a model
is only a suggestion.
"""

from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from operator import eq, ge, gt, le, lt, ne
from typing import Any

import z3

from lemmas.formulas.forms import VARYING, ZERO, Atom, Form, Rational, Unknown, grouped
from lemmas.formulas.functions import content, cos, sin
from lemmas.formulas.intervals import ANY, NEGATIVE, NOUGHT, POSITIVE, Encloser, Signs, exact

WORK_LIMIT, QUICK_WORK_LIMIT = 400_000, 60_000
SECONDS_LIMIT = 5
MAX_ROOT = 4
MAX_POWER = 40
GRID = 2**24
_RELATIONS = {NEGATIVE: lt, NOUGHT: eq, POSITIVE: gt, ANY - POSITIVE: le, ANY - NOUGHT: ne, ANY - NEGATIVE: ge}


@lru_cache(maxsize=1024)
def _number(value: Rational) -> Any:
    if max(value.numerator.bit_length(), value.denominator.bit_length()) > 8000:
        raise Unknown("a number is too long for the solver")
    return z3.RealVal(str(value))


def _joined(make: Any, parts: list[Any]) -> Any:
    """A sum or a product. z3's own `Sum` and `Product` spend most of their time in coercing sorts."""
    if len(parts) == 1:
        return parts[0]
    context = parts[0].ctx
    return z3.ArithRef(make(context.ref(), len(parts), (z3.Ast * len(parts))(*(x.ast for x in parts))), context)


def _power(x: Any, k: int) -> Any:
    if abs(k) > MAX_POWER:
        raise Unknown("a power is too high for the solver")
    product = _joined(z3.Z3_mk_mul, [x] * abs(k) or [_number(1)])
    return product if k >= 0 else 1 / product


def _same_order(x: Any, y: Any, u: Any, v: Any) -> Any:
    return z3.And((x < y) == (u < v), (x == y) == (u == v))


class _Translation:
    """With `closure`, an oscillating atom may take any value in the closure of its range, whatever its argument."""

    def __init__(self, enclose: Encloser, closure: bool) -> None:
        self.enclose, self.closure = enclose, closure
        self.facts: list[Any] = []
        self.variables: dict[Atom, Any] = {}
        self.arguments: dict[Atom, Any] = {}
        self.circles: dict[Form, Any] = {}
        self.roots: dict[tuple[Atom, Rational], Any] = {}

    def form(self, form: Form) -> Any:
        terms = ([_number(c), *(self.factor(a, e) for a, e in m)] for m, c in form.terms.items())
        return _joined(z3.Z3_mk_add, [_joined(z3.Z3_mk_mul, factors) for factors in terms] or [_number(0)])

    def factor(self, a: Atom, e: Rational) -> Any:
        x, whole, part = self.atom(a), int(e // 1), e % 1
        if not part:
            return _power(x, whole)
        if part.denominator <= MAX_ROOT:
            return _power(self.root(a, Fraction(1, part.denominator)), e.numerator)
        return _power(x, whole) * self.root(a, part)

    def root(self, a: Atom, e: Rational) -> Any:
        """The atom to a power between 0 and 1. The atom is negative only where the root is not used."""
        if (a, e) not in self.roots:
            x, r = self.atom(a), z3.Real(f"root{len(self.roots)}")
            facts = [r >= 0, _same_order(r, 0, x, 0), _same_order(r, 1, x, 1), z3.Implies(x > 1, r < x)]
            facts.append(_power(r, e.denominator) == x if e.denominator <= MAX_ROOT else z3.Implies(x < 1, r >= x))
            for (b, other), s in self.roots.items():
                if other == e:
                    facts.append(z3.Implies(self.atom(b) >= 0, _same_order(r, s, x, self.atom(b))))
                elif b is a:
                    facts.append(z3.Implies(x > 1, r < s if e < other else r > s))
                if b is a and e + other == 1:
                    facts.append(r * s == x)
            self.facts.append(z3.Implies(x >= 0, z3.And(facts)))
            self.roots[a, e] = r
            self.bound(r, Form({((a, e),): 1}))
        return self.roots[a, e]

    def bound(self, x: Any, form: Form) -> None:
        if self.closure and form.varies:
            return
        found = self.enclose(form)
        for end, sign in ((found.lo, 1), (found.hi, -1)):
            if abs(end) < 2**200:
                value = exact(end) if abs(end) > 2.0**-200 else Fraction(int(end > 0) - int(end < 0), 2**200)
                self.facts.append(sign * x >= _number(Fraction(sign * value * GRID // 1, GRID)))

    def atom(self, a: Atom) -> Any:
        if a not in self.variables:
            loose = self.closure and a.varies and a.kind in ("sin", "cos", "frac", "step")
            u = self.arguments[a] = _number(0) if loose else self.form(a.arg)
            if a.kind in ("group", "integer", "abs"):
                self.variables[a] = z3.If(u < 0, -u, u) if a.kind == "abs" else u
                return self.variables[a]
            x = self.variables[a] = z3.Real(f"atom{len(self.variables)}")
            self.bound(x, a.form)
            if a.kind in ("sin", "cos") and a.varies:
                self.facts.append(x == self.on_circle(a.arg)[a.kind == "sin"])
            self.facts += [x >= (-1 if a.kind in ("sin", "cos") else 0), x <= 1] if loose else self.laws(a, x, u)
        return self.variables[a]

    def on_circle(self, angle: Form) -> tuple[Any, Any]:
        """The cosine and the sine, by the addition formulas from a point of the unit circle for each phase."""
        offset = grouped(angle, VARYING).get((), ZERO)
        phase = angle - offset
        times = int(phase.first) if phase.first in (2, 3, 4) else 1
        phase *= Fraction(1, times)
        if phase not in self.circles:
            c, s = self.circles[phase] = z3.Reals(f"cos{len(self.circles)} sin{len(self.circles)}")
            self.facts.append(c * c + s * s == 1)
        (c, s), x, y = self.circles[phase], self.form(cos(offset)), self.form(sin(offset))
        for _ in range(times):
            x, y = x * c - y * s, x * s + y * c
        return x, y

    def laws(self, a: Atom, x: Any, u: Any) -> list[Any]:
        match a.kind:
            case "exp":
                return [x > 0, _same_order(x, 1, u, 0), z3.Implies(u != 0, z3.And(x > 1 + u, x * (1 - u) < 1))]
            case "log":
                strict = z3.Implies(u != 1, z3.And(x < u - 1, x * u > u - 1))
                return [z3.Implies(u > 0, z3.And(_same_order(x, 0, u, 1), strict))]
            case "floor":
                return [x <= u, u < x + 1, *(z3.Or(x <= k, x >= k + 1) for k in (-1, 0, 1))]
            case "frac":
                return [x < 1]
            case "step":
                return [x == z3.If(u > 0, _number(1), _number(0))]
            case "sin" | "cos" if a.arg.kinds <= {"n", "integer", "group"}:
                # Lindemann: the sine and cosine of a nonzero algebraic number are transcendental.
                at_zero = x == int(a.kind == "cos")
                return [z3.If(u == 0, at_zero, z3.And(x != 0, x != 1, x != -1))]
        return []

    def relate(self) -> None:
        """Facts that join two atoms."""
        for a, b in combinations(self.variables, 2):
            if a.kind > b.kind:
                a, b = b, a
            x, y, u, v = self.variables[a], self.variables[b], self.arguments[a], self.arguments[b]
            match a.kind, b.kind:
                case "exp", "exp":
                    self.facts.append(_same_order(x, y, u, v))
                case "log", "log":
                    self.facts.append(z3.Implies(z3.And(u > 0, v > 0), _same_order(x, y, u, v)))
                case "floor", "floor":
                    self.facts += [z3.Implies(u <= v, x <= y), z3.Implies(v <= u, y <= x)]
                    self.facts.append(z3.Or(x == y, x >= y + 1, y >= x + 1))
                case "exp", "log" if b in a.arg.atoms():
                    orders = [_same_order(x, v, u, y), _same_order(x, v * v, u, 2 * y), _same_order(x * x, v, 2 * u, y)]
                    self.facts.append(z3.Implies(v > 0, z3.And(orders)))
                case "cos", "sin" if a.arg == b.arg and not a.varies:
                    self.facts.append(x * x + y * y == 1)

    def condition(self, form: Form, signs: Signs) -> Any:
        x = self.form(content(form, True)[1])
        return _RELATIONS[signs](x, _number(0)) if signs in _RELATIONS else z3.BoolVal(bool(signs))


def model(
    facts: Iterable[tuple[Form, Signs]], enclose: Encloser, closure: bool, quick: bool
) -> dict[str, Fraction] | None:
    """None if the forms cannot all have such signs. Otherwise values of the symbols worth a try, perhaps none."""
    translation = _Translation(enclose, closure)
    solver = z3.Tactic("qfnra-nlsat").solver()
    solver.set(rlimit=QUICK_WORK_LIMIT if quick else WORK_LIMIT, timeout=1000 * SECONDS_LIMIT)
    try:
        solver.add([translation.condition(form, signs) for form, signs in facts])
    except Unknown:
        return {}
    translation.relate()
    solver.add(translation.facts)
    answer = solver.check()
    if answer != z3.sat:
        return None if answer == z3.unsat else {}
    values = {a.label: solver.model().eval(x, True) for a, x in translation.variables.items() if a.kind == "symbol"}
    return {name: (x if z3.is_rational_value(x) else x.approx(20)).as_fraction() for name, x in values.items()}
