"""Terms evaluated in the Gram algebra, in one case of a proof."""

from collections.abc import Container, Iterable, Mapping
from fractions import Fraction

from flint import fmpq

from lemmas.checker.steps import elementary
from lemmas.checker.steps.backtracking import backtrack
from lemmas.checker.steps.branching import Branching, signed
from lemmas.checker.steps.context import Context, Unsupported
from lemmas.checker.steps.gram import ONE, Combo, inner, scalar, unit
from lemmas.checker.steps.graphs import Graph
from lemmas.checker.steps.halfspaces import HalfSpace, written_out
from lemmas.checker.steps.ratio import Coef, Ratio, denominator, variables
from lemmas.errors import Undefined
from lemmas.formulas.numbers import rational
from lemmas.meaning.evaluator import Evaluator, as_quotient
from lemmas.meaning.indices import some_part_holds
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import FUNCTIONS, INDEX, OPERATOR_CALLS, RELATIONS, Op, Term, compare, number, times

QUOTIENTS = "[irrational quotients]"


class Symbolic(Evaluator, Branching):
    """A `forgotten` name is taken as an arbitrary vector. It must still have a value.

    If `QUOTIENTS` are forgotten, each is a constant of its own, which keeps the coefficients polynomials.
    """

    def __init__(
        self, setting: Setting, context: Context, choices: Mapping[str, bool], forgotten: Container[str]
    ) -> None:
        Evaluator.__init__(self, setting)
        Branching.__init__(self, context, choices)
        self.forgotten = forgotten
        self.graphs: dict[str, Graph] = {}
        self.searches: dict[Term, Combo] = {}
        self._halfspaces: dict[tuple[Combo, ...], HalfSpace] = {}
        self._names: dict[Term, Term] = {}

    # Conditions

    def difference(self, condition: Term) -> Combo:
        found: Combo = self.value(condition.args[0]) - self.value(condition.args[1])
        return found

    def assume(self, condition: Term) -> None:
        op, args, context = condition.op, condition.args, self.context
        if op in ("inside", "member"):
            image = Combo() if op == "inside" else self.value(args[1])
            self.graph(condition.name).add(self.value(args[0]), image, args[0])
        elif op not in RELATIONS:
            context.domain.impossible |= not self.test(condition)
        elif args[0].kind == "scalar":
            self.record(show(condition), self.difference(condition), op)
        elif op == "=":
            context.equate(show(condition), self.difference(condition))
        else:
            context.assume(show(condition), scalar(context.norm(self.difference(condition))), ">")

    def test(self, condition: Term) -> bool:
        op, args = condition.op, condition.args
        if op == "and":
            return all(map(self.test, args))
        if op == "or":
            return self.some_part_holds(args)
        if op in ("even", "odd"):
            return elementary.is_even(self, self.plain(args[0])) == (op == "even")
        if op == "inside":
            return self.test(compare(Term("P", "vector", args, condition.name), "=", args[0]))
        if op not in RELATIONS:
            raise Unsupported(f"'{show(condition)}' cannot be split into cases")
        value = self.difference(condition)
        plain = self.context.norm(value) if args[0].kind == "vector" else self.context.measure(value)
        return self.decide(condition, scalar(plain))

    def some_part_holds(self, conditions: Iterable[Term]) -> bool:
        """An `or` can hold while a part has no value, so its parts are never read as assumptions."""
        with self.reading(assuming=False):
            return some_part_holds(conditions, self.test)

    # Values

    def plain(self, term: Term) -> Coef:
        return self.context.measure(self.value(term))

    def value(self, term: Term) -> Combo:
        found: Combo = super().value(term)
        if term.kind == "vector" and found:
            known = self.context.spelling.get(found)
            if known is None or (term.op == "defined" and "(" in show(known)):
                self.context.spelling[found] = term
            if term.name or term.op in ("at", "project"):
                self.context.points.setdefault(found, term)
        return found

    def define(self, term: Term, body: Term) -> Combo:
        if body.op in (*OPERATOR_CALLS, "subgrad", "project", "backtrack"):
            self._names.setdefault(body, term)
        if term.kind != "vector" or show(term) not in self.forgotten:
            return self.value(body)
        if not self.assuming:
            self.value(body)
        return self.leaf(term)

    def number(self, value: Fraction) -> Combo:
        return scalar(rational(value))

    def leaf(self, term: Term) -> Combo:
        if term.op == "oo":
            raise Unsupported("oo is no real number")
        if term.op == "pi":
            return scalar(elementary.pi(self))
        if term.op == "n":
            return scalar(self.context.variable(INDEX) + term.shift)
        if term.kind == "scalar":
            return scalar(self.context.variable(term))
        return Combo() if term.op == "zero" else self.context.point(term)

    def multiply(self, term: Term) -> Combo:
        left, right = map(self.value, term.args)
        if term.kind == "scalar" and right.is_plain:
            left, right = right, left
        found: Combo = right * self.context.measure(left)
        return found

    def graph(self, name: str, adjoint: bool = False) -> Graph:
        key = f"{name}*" if adjoint else name
        if key not in self.graphs:
            operator = self.setting.operators[name]
            classes = [(cls, constant and self.plain(constant)) for cls, constant in operator.classes]
            kept = [(cls, constant) for cls, constant in classes if not adjoint or cls.name == "linear"]
            self.graphs[key] = Graph(self.context, key, operator, kept)
            self.graphs[key].steepest = [self.plain(bound) for bound in operator.steepest]
        return self.graphs[key]

    def call(self, term: Term) -> Combo:
        graph, point = self.graph(term.name, term.op == "adj"), self.value(term.args[-1])
        name, place = self._names.get(term, term), term.args[0]
        if term.op == "value":
            return graph.value(point, place)
        if term.op == "subgrad":
            return graph.choose(point, place, name)
        if term.op not in ("J", "prox", "P"):
            return graph.apply(point, place, name)
        if term.op == "P":
            return graph.resolve(fmpq(1), point, name)
        r = self.plain(step := term.args[0])
        self.require(signed(step, ">="), r)
        if (m := graph.operator.concavity) is not None:
            self.require(compare(times(step, m), "<", number(1)), r * self.plain(m) - 1)
        return point if self.decide(signed(step, "="), scalar(r)) else graph.resolve(r, point, name)

    def _project(self, term: Term) -> Combo:
        """Onto a half-space. It is a set like any other, unless the proof asks whether the point is a member."""
        halfspace, point, name = self._halfspace(*term.args[:3]), self.value(term.args[3]), self._names.get(term, term)
        formula = written_out(term)
        if self.offer(formula.args[0]):
            halfspace.add(found := self.value(formula), point - found, name)
        return halfspace.resolve(fmpq(1), point, name)

    def _halfspace(self, *terms: Term) -> HalfSpace:
        """It is empty exactly if its normal is 0 and its level positive."""
        normal, base, level = key = tuple(map(self.value, terms))
        if key not in self._halfspaces:
            context, text = self.context, f"halfspace({', '.join(map(show, terms if level else terms[:2]))})"
            name = context.label(text, ("halfspace", terms))
            is_safe = self.assuming or (level.is_plain and context.domain.holds(context.measure(level), "<="))
            if not is_safe and self.choose(f"{name} is empty", ("empty", terms)):
                context.equate(f"{show(terms[0])} = 0", normal)
                self.record(show(signed(terms[2], ">")), level, ">")
                raise Undefined(f"it needs a point in {name}")
            self.graphs[name] = self._halfspaces[key] = HalfSpace(context, name, normal, base, level, terms[1])
        return self._halfspaces[key]

    def primitive(self, term: Term) -> Combo:
        op, args = term.op, term.args
        if op == "if":
            return self.value(args[1] if self.test(args[0]) else args[2])
        if op in ("min", "max"):
            return self._extremum(term)
        if op == "subgrad":
            return self.call(term)
        if op == "project":
            return self._project(term)
        if op == "backtrack":
            return self.searches[term] if term in self.searches else backtrack(self, term, self._names.get(term, term))
        if op == "div":
            return self._divide(term)
        if op == "pow":
            return self._power(term)
        if op == "inner":
            return inner(*map(self.value, args))
        if op == "norm":
            return scalar(self.context.norm(self.value(args[0])))
        if op == "abs":
            value = self.value(args[0])
            return value if self.decide(signed(args[0], ">="), value) else -value
        if op in (*FUNCTIONS, "factorial"):
            return scalar(elementary.function(self, term, self.plain(args[0])))
        raise Unsupported(f"'{show(term)}' is not a pointwise quantity")

    def _extremum(self, term: Term) -> Combo:
        args = [arg for arg in term.args if term.op == "max" or not self._is_infinite(arg)]
        if not args:
            raise Undefined(f"{show(term)} is infinite")
        relation: Op = "<=" if term.op == "min" else ">="
        if self.forgotten and show(term) in self.forgotten:  # It is a number, of which only these bounds are used.
            bound = unit(self.context.label(show(term), term))
            for arg in args:
                self.record(show(compare(term, relation, arg)), bound - self.value(arg), relation)
            return bound
        best = args[0]
        for arg in args[1:]:
            if not self.decide(compare(best, relation, arg), self.value(best) - self.value(arg)):
                best = arg
        return self.value(best)

    def _is_infinite(self, term: Term) -> bool:
        top, bottom = as_quotient(self.setting, term)
        if bottom is None or not self.decide(signed(bottom, "="), scalar(self.plain(bottom))):
            return False
        return self.decide(signed(top, ">"), scalar(self.plain(top)))

    def _divide(self, term: Term) -> Combo:
        """A quotient of quantities that the vectors determine becomes a variable with a defining equation."""
        context, (top, bottom) = self.context, map(self.value, term.args)
        divisor = context.measure(bottom)
        self.require(signed(term.args[1], "!="), divisor)
        if QUOTIENTS in self.forgotten and isinstance(divisor, Ratio) and context.domain.constants.covers(divisor):
            is_constant = top.is_plain and context.domain.constants.covers(top[ONE])
            if term.kind == "scalar" and is_constant:
                return scalar(elementary.enclosed(self, top[ONE] / divisor))
            return top.__mul__(elementary.enclosed(self, 1 / divisor))
        if not variables(divisor) & context.meaning.keys():
            return top.__truediv__(divisor)
        if term.kind == "scalar":
            name = context.label(f"({show(term)})", term)
        else:
            name = context.label(f"(1/({show(term.args[1])}))", Term("div", "scalar", (number(1), term.args[1])))
        dividend = context.measure(top) if term.kind == "scalar" else fmpq(1)
        value = dividend / divisor
        if variables(denominator(value)) & context.meaning.keys():
            value = self._through_known(value, term.kind == "scalar") or self._new_quotient(name, dividend, divisor)
        return scalar(value) if term.kind == "scalar" else top * value

    def _through_known(self, value: Coef, freely: bool) -> Coef | None:
        """The value as a known quotient times a factor with no vector in its denominator: `g^2/d = (g/d)*g`."""
        context = self.context
        for variable, known in context.quotients.items():
            rest = value / known
            if (
                context.domain.defines(rest)
                and not variables(denominator(rest) if freely else rest) & context.meaning.keys()
            ):
                return variable * rest
        return None

    def _new_quotient(self, name: str, dividend: Coef, divisor: Coef) -> Coef:
        variable = self.context.derive(name)
        self.context.quotients[variable] = dividend / divisor
        self.context.assume(f"the definition of {name}", scalar(variable * divisor - dividend), "=")
        return variable

    def _power(self, term: Term) -> Combo:
        base, exponent = term.args[0], self.plain(term.args[1])
        if not isinstance(exponent, Ratio) and exponent == 2 and base.op == "norm":
            return inner(inside := self.value(base.args[0]), inside)
        return scalar(elementary.power(self, term, self.plain(base), exponent))
