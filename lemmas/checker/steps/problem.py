"""A statement, in one case, as a goal and facts in the Gram algebra."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

from flint import fmpq

from lemmas.checker.steps.branching import Branch
from lemmas.checker.steps.certificates import Coordinates
from lemmas.checker.steps.context import Bindings, Context, Restart, Unsupported
from lemmas.checker.steps.gram import Combo, Fact, expand, inner, scalar, total
from lemmas.checker.steps.graphs import Graph, Hypothesis, Implication
from lemmas.checker.steps.names import Names
from lemmas.checker.steps.ratio import generator, read, variables
from lemmas.checker.steps.signs import SIGNS
from lemmas.checker.steps.symbolic import Symbolic
from lemmas.errors import Undefined
from lemmas.meaning.evaluator import NoStep
from lemmas.meaning.statement import Statement
from lemmas.notation.terms import INDEX, RELATIONS, Term

ABSURD = Fact(Combo(), ">")
Written = str | Coordinates


@dataclass(frozen=True)
class Case:
    """Which conditions of the statement hold, and the further conditions `(polynomial or vector, relation)`."""

    choices: Mapping[str, bool] = field(default_factory=dict)
    splits: tuple[tuple[Written, str], ...] = ()
    forgotten: tuple[str, ...] = ()

    def __hash__(self) -> int:
        return hash((frozenset(self.choices.items()), len(self.splits), self.forgotten))

    def choose(self, label: str, holds: bool) -> "Case":
        return replace(self, choices={**self.choices, label: holds})

    def split(self, text: Written, relation: str) -> "Case":
        return replace(self, splits=(*self.splits, (text, relation)))


@dataclass(frozen=True)
class Problem:
    """If the statement is `undefined` in this case, which says why, then the goal is that the case cannot occur.

    `options` are conditions on which a proof may split the case further, to learn more. `basis` has the vectors
    that a split may mention: those of the statement, without any that merely exist.
    """

    context: Context
    goal: Fact
    graphs: Mapping[str, Graph]
    hypotheses: Mapping[str, list[Hypothesis]]
    undefined: str
    options: tuple[str, ...] = ()
    basis: frozenset[str] = frozenset()

    def implications(self) -> list[Implication]:
        return [found for graph in self.graphs.values() for found in graph.implications()]

    def implication(self, label: str) -> Implication:
        return {found.label: found for found in self.implications()}[label]


def derive(statement: Statement, case: Case, labels: Names | None = None) -> Problem:
    """Raises `Branch` if the case must be split further, and `Unsupported` beyond the algebra's reach."""
    bindings = Bindings(labels=labels or Names())
    while True:
        with suppress(Restart):
            return _attempt(statement, case, Context(bindings))


def _attempt(statement: Statement, case: Case, context: Context) -> Problem:
    symbolic, undefined = Symbolic(statement.setting, context, case.choices, case.forgotten), ""
    try:
        if any(part.op == "n" for term in (statement.goal, *statement.given) for part in statement.setting.reads(term)):
            context.assume(f"n >= {statement.first}", scalar(context.variable(INDEX) - statement.first))
        for condition in statement.given:
            symbolic.assume(condition)
        _round_index(context)
        symbolic.assuming = False
        for term in _named(statement.goal):  # First, so that the goal's quotients are written through theirs.
            symbolic.value(term)
        goal = _goal(symbolic, statement.goal)
    except Undefined as error:
        goal, undefined = ABSURD, "" if symbolic.assuming else str(error)
        context.domain.impossible |= symbolic.assuming
    for text, relation in case.splits:
        _split(symbolic, text, relation)
    _round_index(context)
    context.sealed, basis = True, frozenset(context.basis)
    for graph in [graph for graph in symbolic.graphs.values() if graph.is_adjoint and len(graph.operator.classes) > 1]:
        for x, place in graph.places.items():  # The other classes speak of the map at the adjoint's arguments too.
            symbolic.graph(graph.operator.name).apply(x, place)
    hypotheses = {}
    for name, graph in symbolic.graphs.items():
        graph.complete()
        hypotheses[name] = [] if context.domain.impossible else list(graph.hypotheses())
        context.facts.update((found.label, Fact(found.margin)) for found in hypotheses[name])
        if f"{name}*" in symbolic.graphs:
            context.facts.update(graph.adjoint_facts(symbolic.graphs[f"{name}*"]))
    return Problem(context, goal, symbolic.graphs, hypotheses, undefined, tuple(dict.fromkeys(symbolic.options)), basis)


def _split(symbolic: Symbolic, text: Written, relation: str) -> None:
    context = symbolic.context
    if any(part.startswith("(") for part in ([text] if isinstance(text, str) else text.values())):
        raise Unsupported("a case is split on polynomials alone, which are defined everywhere")
    if isinstance(text, str):
        label = f"{text} {relation} 0".replace("{", "").replace("}", "")
        symbolic.record(label, scalar(read(text, context.known)), relation)
        return
    if not set(text) <= {*context.basis, *context.bindings.vectors}:
        raise Unsupported("a case is split on the vectors of the statement alone")
    vector = total(context.vector(name) * read(c, context.known) for name, c in text.items())
    if relation == "=":
        context.equate("this case", vector)
    elif relation == "!=":
        context.assume("this case", inner(vector, vector), ">")
    else:
        raise Unsupported("a vector is 0 or is not")


def _round_index(context: Context) -> None:
    """`n` is whole, so a bound such as `n > 1` may be rounded to `n >= 2`."""
    if "n" not in context.bindings.names:
        return
    index = context.bindings.names.index("n")
    for poly, signs in list(context.domain.conditions.items()):
        if variables(poly) == {index} and poly.top.total_degree() == 1 and len(signs - {0}) == 1:
            side = 1 if 1 in signs else -1
            offset = generator(index) - poly / poly.top.leading_coefficient()
            bound = (offset * side).ceil() if 0 in signs else (offset * side).floor() + 1
            if poly.top.leading_coefficient() > 0 and bound != offset * side:
                context.assume("n is whole", scalar(generator(index) * side - fmpq(bound)))


def _named(term: Term) -> list[Term]:
    """The defined names that the term reads whichever way its conditions go."""
    if term.op in ("if", "min", "or", "and", "at", "backtrack"):
        return []
    return [term] if term.op == "defined" else [name for arg in term.args for name in _named(arg)]


def _last_part(symbolic: Symbolic, part: Term) -> Fact:
    """What is left to show of an `or`. With no value it is false, and a step with no value stays undefined."""
    try:
        return _goal(symbolic, part)
    except NoStep:
        raise
    except Undefined:
        return ABSURD


def _goal(symbolic: Symbolic, goal: Term) -> Fact:
    op = goal.op
    if op == "or" and goal.args[-1].op in RELATIONS:
        return Fact(Combo()) if symbolic.some_part_holds(goal.args[:-1]) else _last_part(symbolic, goal.args[-1])
    if op in ("or", "even", "odd"):
        return Fact(Combo()) if symbolic.test(goal) else ABSURD
    if op not in SIGNS:
        raise Unsupported("a claimed inclusion may hold only one set-valued term")
    value = symbolic.difference(goal)
    if goal.args[0].kind == "vector":
        return Fact(-inner(value, value)) if op == "=" else Fact(inner(value, value), ">")
    if op == "!=":
        return Fact(scalar(symbolic.context.measure(value) ** 2), ">")
    if op != "=":
        return Fact(value if op[0] == ">" else -value, op.replace("<", ">"))
    if not expand(symbolic.context.lower(value)):
        return Fact(value, "=")
    if "<=" not in symbolic.choices:
        raise Branch("<=")  # An equation is its two inequalities.
    return Fact(-value if symbolic.choices["<="] else value)
