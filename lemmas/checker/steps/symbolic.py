"""Terms evaluated in the Gram algebra, in one case of a proof."""

from collections.abc import Container, Mapping
from fractions import Fraction

from flint import fmpq

from lemmas.checker.steps import elementary
from lemmas.checker.steps.context import Context, Unsupported
from lemmas.checker.steps.gram import Combo, inner, scalar
from lemmas.checker.steps.graphs import Graph
from lemmas.checker.steps.ratio import Coef, Ratio, parts, variables
from lemmas.errors import Undefined
from lemmas.formulas.numbers import rational
from lemmas.meaning.evaluator import Evaluator, as_quotient
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import FUNCTIONS, OPERATOR_CALLS, RELATIONS, Term, times

NEGATION = {"=": "!=", "!=": "=", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}


class Branch(Exception):
    """The derivation goes on differently as the condition `label` holds or fails."""

    def __init__(self, label: str) -> None:
        self.label = label


class Symbolic(Evaluator):
    """`choices` says of each condition met so far whether it holds in this case.

    A `forgotten` name is taken as an arbitrary vector. It must still have a value, as it has if an assumption reads it.
    """

    def __init__(
        self, setting: Setting, context: Context, choices: Mapping[str, bool], forgotten: Container[str]
    ) -> None:
        super().__init__(setting)
        self.context, self.choices, self.forgotten = context, choices, forgotten
        self.graphs: dict[str, Graph] = {}
        self.assuming = True
        self._names: dict[Term, str] = {}

    # Conditions

    def record(self, label: str, value: Combo, relation: str) -> None:
        """Take `value relation 0` as known."""
        if relation == "!=":
            self.context.domain.add(plain := self.context.measure(value), "!=")
            self.context.assume(label, value if self.context.domain.holds(plain, ">=") else scalar(plain**2), ">")
        elif relation[0] == "<":
            self.context.assume(label, -value, relation.replace("<", ">"))
        else:
            self.context.assume(label, value, relation)

    def decide(self, label: str, value: Combo, relation: str) -> bool:
        """Whether `value relation 0` in this case."""
        if label not in self.choices:
            if self.context.is_measured(value):
                for answer, tried in ((True, relation), (False, NEGATION[relation])):
                    if self.context.domain.holds(self.context.measure(value), tried):
                        return answer
            raise Branch(label)
        holds = self.choices[label]
        self.record(label if holds else f"not {label}", value, relation if holds else NEGATION[relation])
        return holds

    def require(self, label: str, value: Coef, relation: str) -> None:
        """A condition for a term to be defined. An assumption is defined, as it holds."""
        if self.assuming and not self.context.domain.holds(value, relation):
            self.record(label, scalar(value), relation)
        if not (self.assuming or self.decide(label, scalar(value), relation)) or self.context.domain.impossible:
            raise Undefined(f"it needs {label}")

    def difference(self, condition: Term) -> Combo:
        found: Combo = self.value(condition.args[0]) - self.value(condition.args[1])
        return found

    def test(self, condition: Term) -> bool:
        op, label = condition.op, show(condition)
        if op in ("and", "or"):
            return (all if op == "and" else any)(map(self.test, condition.args))
        if op in ("even", "odd"):
            return elementary.is_even(self, self.plain(condition.args[0])) == (op == "even")
        if op not in RELATIONS:
            raise Unsupported(f"'{label}' cannot be split into cases")
        value = self.difference(condition)
        plain = self.context.norm(value) if condition.args[0].kind == "vector" else self.context.measure(value)
        return self.decide(label, scalar(plain), op)

    # Values

    def plain(self, term: Term) -> Coef:
        return self.context.measure(self.value(term))

    def value(self, term: Term) -> Combo:
        found: Combo = super().value(term)
        if term.kind == "vector" and found:
            known = self.context.spelling.get(found)
            if known is None or (term.op == "defined" and "(" in known):
                self.context.spelling[found] = show(term)
            if term.name:
                self.context.points.setdefault(found, term)
        return found

    def define(self, term: Term, body: Term) -> Combo:
        if body.op in OPERATOR_CALLS:
            self._names.setdefault(body, show(term))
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
        if term.op in ("n", "pi"):
            return scalar(self.context.symbol("n") + term.shift if term.op == "n" else elementary.pi(self))
        if term.kind == "scalar":
            return scalar(self.context.symbol(show(term)))
        return Combo() if term.op == "zero" else self.context.vector(show(term))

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
        name = self._names.get(term, show(term))
        if term.op == "value":
            return graph.value(point, show(term.args[0]))
        if term.op not in ("J", "prox", "P"):
            return graph.apply(point, show(term.args[0]), name)
        if term.op == "P":
            return graph.resolve(fmpq(1), point, name)
        r = self.plain(term.args[0])
        self.require(f"{show(term.args[0])} >= 0", r, ">=")
        if (m := graph.operator.concavity) is not None:
            self.require(f"{show(times(term.args[0], m))} < 1", r * self.plain(m) - 1, "<")
        return point if self.decide(f"{show(term.args[0])} = 0", scalar(r), "=") else graph.resolve(r, point, name)

    def primitive(self, term: Term) -> Combo:
        op, args = term.op, term.args
        if op == "if":
            return self.value(args[1] if self.test(args[0]) else args[2])
        if op in ("min", "max"):
            return self._extremum(term)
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
            return value if self.decide(f"{show(args[0])} >= 0", value, ">=") else -value
        if op in FUNCTIONS:
            return scalar(elementary.function(self, op, self.plain(args[0]), show(args[0])))
        raise Unsupported(f"'{show(term)}' is not a pointwise quantity")

    def _extremum(self, term: Term) -> Combo:
        args = [arg for arg in term.args if term.op == "max" or not self._is_infinite(arg)]
        if not args:
            raise Undefined(f"{show(term)} is infinite")
        best, relation = args[0], "<=" if term.op == "min" else ">="
        for arg in args[1:]:
            if not self.decide(f"{show(best)} {relation} {show(arg)}", self.value(best) - self.value(arg), relation):
                best = arg
        return self.value(best)

    def _is_infinite(self, term: Term) -> bool:
        top, bottom = as_quotient(self.setting, term)
        if bottom is None or not self.decide(f"{show(bottom)} = 0", scalar(self.plain(bottom)), "="):
            return False
        return self.decide(f"{show(top)} > 0", scalar(self.plain(top)), ">")

    def _divide(self, term: Term) -> Combo:
        """A quotient of quantities that the vectors determine becomes a variable with a defining equation."""
        context, (top, bottom) = self.context, map(self.value, term.args)
        divisor = context.measure(bottom)
        self.require(f"{show(term.args[1])} != 0", divisor, "!=")
        if not variables(divisor) & context.meaning.keys():
            return top.__truediv__(divisor)
        name = f"({show(term)})" if term.kind == "scalar" else f"(1/({show(term.args[1])}))"
        dividend = context.measure(top) if term.kind == "scalar" else fmpq(1)
        value = dividend / divisor
        if variables(parts(value)[1]) & context.meaning.keys():
            value = self._through_known(value, term.kind == "scalar") or self._new_quotient(name, dividend, divisor)
        return scalar(value) if term.kind == "scalar" else top * value

    def _through_known(self, value: Coef, freely: bool) -> Coef | None:
        """The value as a known quotient times a factor with no vector in its denominator: `g^2/d = (g/d)*g`."""
        context = self.context
        for variable, known in context.quotients.items():
            rest = value / known
            if (
                context.domain.defines(rest)
                and not variables(parts(rest)[1] if freely else rest) & context.meaning.keys()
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
        return scalar(elementary.power(self, self.plain(base), exponent, show(base)))
