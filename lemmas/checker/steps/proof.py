"""Checks a proof of a step. `certificates` says what its parts are."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from flint import fmpq

from lemmas.checker.steps.branching import Branch
from lemmas.checker.steps.certificates import Coordinates, Step, Sum, Tree
from lemmas.checker.steps.context import Context, Unsupported
from lemmas.checker.steps.gram import Combo, Fact, expand, inner, scalar, total
from lemmas.checker.steps.names import Names
from lemmas.checker.steps.problem import ABSURD, Case, Problem, derive
from lemmas.checker.steps.ratio import Coef, read
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.statement import Statement
from lemmas.notation.terms import NEGATION

CONTRADICTORY = "the assumptions are contradictory"


class Contradictory(Rejected):
    """The proof is right, and shows that no case can occur."""


@dataclass(frozen=True)
class Leaf:
    """One checked case of a proof."""

    case: Case
    problem: Problem
    node: Tree
    is_empty: bool


def check_proof(statement: Statement, tree: Tree) -> list[Leaf]:
    """The cases of the proof, if it proves the statement. Otherwise raises `Rejected`."""
    try:
        leaves = list(_walk(statement, tree, Case(), Names()))
    except (Unsupported, KeyError, IndexError, TypeError, ValueError, AttributeError, ZeroDivisionError) as error:
        raise Rejected(f"the proof is malformed, or not about this statement ({error})") from None
    if all(leaf.is_empty for leaf in leaves):
        raise Contradictory(CONTRADICTORY)
    return leaves


def _walk(statement: Statement, node: Tree, case: Case, labels: Names) -> Iterator[Leaf]:
    if "if" in node:
        if node["if"] in case.choices:
            raise Rejected(f"the case '{node['if']}' is split twice")
        yield from _walk(statement, node["then"], case.choose(node["if"], True), labels)
        yield from _walk(statement, node["else"], case.choose(node["if"], False), labels)
    elif "forget" in node:
        yield from _walk(statement, node["then"], replace(case, forgotten=tuple(node["forget"])), labels)
    elif "split" in node:
        yield from _walk(statement, node["then"], case.split(node["split"], node["is"]), labels)
        yield from _walk(statement, node["else"], case.split(node["split"], NEGATION[node["is"]]), labels)
    else:
        try:
            problem = derive(statement, case, labels)
        except Branch as branch:
            raise Rejected(f"the proof does not cover both cases of '{branch.label}'") from None
        is_empty = "sum" not in node or "absurd" in node or problem.goal is ABSURD or problem.context.domain.is_empty()
        check_leaf(problem, node)
        yield Leaf(case, problem, node, is_empty)


def sums(leaf: Tree) -> list[Sum]:
    """All the sums of one case."""
    found = [*leaf.get("implied", {}).values(), *(step["sum"] for step in leaf.get("steps", ()) if "sum" in step)]
    return [*found, leaf["sum"]] if "sum" in leaf else found


def check_leaf(problem: Problem, node: Tree) -> None:
    """Check one case. The facts that its steps prove are added to the problem."""
    context = problem.context
    for pair in node.get("names", ()):
        context.measure(inner(*(vector(context, data) for data in pair)))
    for label, terms in node.get("implied", {}).items():
        _modus_ponens(problem, label, terms)
    for number, step in enumerate(node.get("steps", ()), 1):
        found = _linear_bound(problem, step) if "linear" in step else apply_step(context, step)
        context.assume(f"step {number}", found.value, found.relation)
    if "sum" in node:
        _check_sum(context, ABSURD if node.get("absurd") else problem.goal, node["sum"])
    elif not context.domain.is_empty():
        raise Rejected("a case that can occur has no proof")


def _modus_ponens(problem: Problem, label: str, terms: Sum) -> None:
    found = problem.implication(label)
    _check_sum(problem.context, found.premise, terms)
    problem.context.facts[label] = found.conclusion


def coefficient(context: Context, text: str, relation: str = "") -> Coef:
    """A coefficient of a proof. It must be defined all over the domain, and have the given sign."""
    value = read(text, context.known)
    if not (context.domain.holds(value, relation) if relation else context.domain.defines(value)):
        raise Rejected(f"{text} is not shown to be defined{f' and {relation} 0' if relation else ''}")
    return value


def vector(context: Context, data: Coordinates) -> Combo:
    if not set(data) <= set(context.basis):
        raise Rejected(f"the statement has no vector {min(set(data) - set(context.basis))}")
    return Combo((name, coefficient(context, text)) for name, text in data.items())


def _linear_bound(problem: Problem, step: Step) -> Fact:
    """A linear map takes a combination of points to the same combination of their images."""
    graph = problem.graphs[step["linear"]]
    bound = {cls.name: c for cls, c in graph.classes}["linear"]
    points = {place: point for point, place in graph.points.items()}
    terms = [(points[place], coefficient(problem.context, text)) for place, text in step["at"].items()]
    x, u = total(point.x * c for point, c in terms), total(point.u * c for point, c in terms)
    return Fact(inner(x, x) * bound**2 - inner(u, u))


def apply_step(context: Context, step: Step) -> Fact:
    if "cauchy" in step:
        u, v = (vector(context, data) for data in step["cauchy"])
        product = inner(u, v) if context.is_measured(inner(u, v)) else -inner(u, -v)
        return Fact(scalar(context.norm(u) * context.norm(v)) - product)
    if "triangle" in step:
        (w, u), *terms = (
            (coefficient(context, c, ">="), vector(context, v)) for c, v in [step["of"], *step["triangle"]]
        )
        if u * w != total(v * c for c, v in terms):
            raise Rejected("the vectors of a triangle inequality do not add up")
        return Fact(total(scalar(c * context.norm(v)) for c, v in terms) - scalar(w * context.norm(u)))
    relation = ">" if step.get("strict") else ">="
    if "have" in step:
        _check_sum(context, found := Fact(scalar(coefficient(context, step["have"])), relation), step["sum"])
        return found
    a, b = coefficient(context, step["root"][0], ">="), coefficient(context, step["root"][1])
    _check_sum(context, Fact(scalar(a**2 - b**2), relation), step["sum"])
    return Fact(scalar(a - b), relation)


def _check_sum(context: Context, goal: Fact, terms: Sum) -> None:
    positive = sum((coefficient(context, text, ">=") for text in terms.get("rest", ())), fmpq(0))
    left = [goal.value, scalar(-positive)]
    for label, text in terms.get("uses", {}).items():
        if label not in context.facts:
            raise Rejected(f"'{label}' is not a fact of the statement")
        fact = context.facts[label]
        multiplier = coefficient(context, text, "" if fact.relation == "=" else ">=")
        positive += multiplier if fact.relation == ">" else fmpq(0)
        left.append(fact.value * -multiplier)
    for text, data in terms.get("squares", ()):
        found = vector(context, data)
        left.append(inner(found, found) * -coefficient(context, text, ">="))
    if "definite" in terms:
        left.append(-_definite_form(context, total(left), terms["definite"]))
    if goal.relation == "=" and any(terms.values()):
        raise Rejected("an identity has no terms")
    if not _is_zero(context, total(left)):
        raise Rejected("the terms of the proof do not add up to the goal")
    if goal.relation == ">" and not context.domain.holds(positive, ">"):
        raise Rejected("the inequality is not shown to be strict")


def _definite_form(context: Context, remainder: Combo, named: Mapping[str, Coordinates]) -> Combo:
    """A form that cannot be negative, since its matrix is symmetric and semidefinite, wherever that was read."""
    form, vectors = expand(context.lower(remainder)), [vector(context, data) for data in named.values()]
    matrix = [[form[min(a, b), max(a, b)] / (1 if a == b else 2) for b in named] for a in named]
    if not context.domain.constants.is_semidefinite(matrix):
        raise Rejected("the matrix of the remaining form is not shown to be semidefinite")
    return total(inner(u, v) * matrix[i][j] for i, u in enumerate(vectors) for j, v in enumerate(vectors))


def _is_zero(context: Context, value: Combo) -> bool:
    if all(context.domain.holds(c, "=") for c in expand(context.lower(value)).terms.values()):
        return True
    return context.is_measured(value) and context.domain.holds(context.measure(value), "=")
