"""Proves one inequality that is linear in inner products, by the rungs of the ladder in turn."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations, islice, permutations, product
from typing import Any

from flint import fmpq

from lemmas.checker.steps.context import Context
from lemmas.checker.steps.gram import ONE, Combo, Fact, expand
from lemmas.checker.steps.problem import Problem
from lemmas.checker.steps.ratio import (
    Coef,
    Ratio,
    degree,
    denominator,
    derivative,
    factors,
    generator,
    numerator,
    variables,
)
from lemmas.checker.steps.signs import Domain
from lemmas.search.steps.cone import CONSTANT, Column, Coordinates, Weights, distinct, parameters, squares
from lemmas.search.steps.lift import MOST_COLUMNS, Linear
from lemmas.search.steps.multipliers import Family, multipliers
from lemmas.search.steps.samples import Generic, Sample

SAMPLES, ROUNDS, MOST_BLENDED, SMALL_SUPPORT = 5, 4, 12, 12


@dataclass
class Leads:
    """What a search learnt besides its answer.

    `poles` are the denominators that the answer needs to be nonzero. After a failure, `turns` are polynomials at
    whose zeros a multiplier changed sign, `doubts` are parameter points at which one was negative, and `suspects`
    are points at which no proof exists.
    """

    seed: int
    thorough: bool
    poles: list[Ratio] = field(default_factory=list)
    turns: list[Ratio] = field(default_factory=list)
    suspects: list[Sample] = field(default_factory=list)
    doubts: list[Sample] = field(default_factory=list)


def shown_vectors(value: Combo) -> Iterator[Combo]:
    """The vectors whose squares a scalar shows, or suggests by an inner product."""
    for key in value.terms:
        if key != ONE and not isinstance(key, str):
            yield from key if key[0] == key[1] else (*key, key[0] - key[1], key[0] + key[1])


def customary(problem: Problem) -> list[Column]:
    """The squares that the usual estimates leave over: of operators' steps, of Young's inequality, and of gaps."""
    pairs = [h for group in problem.hypotheses.values() for h in group]
    steps = [v for h in pairs for v in (h.first.u - h.second.u, h.first.x - h.second.x)]
    steps += [
        v for h in pairs if len(h.margin.terms) == 1 for key in h.margin.terms if isinstance(key, tuple) for v in key
    ]
    crossed = [v for key in problem.goal.value.terms if isinstance(key, tuple) and len(set(key)) == 2 for v in key]
    young = [
        h.first.u - h.second.u + v * (bound * sign)
        for name, graph in problem.graphs.items()
        for bound in graph.steepest
        for h, v, sign in product(problem.hypotheses[name], crossed[:4], (1, -1))
        if bound != 1 and h.cls in ("lipschitz", "contraction")
    ]
    gaps = (u - v for u, v in combinations([*list(problem.context.points)[-16:], Combo()], 2))
    return squares([*distinct(steps)[:100], *young[:32], *gaps])[:200]


def compared(problem: Problem) -> list[Column]:
    """The squares of Young's inequality that turn a fact `b*|v| <= a*|u|` into a bound on an inner product with v."""
    context, norms = problem.context, norm_variables(problem.context)
    vectors = {generator(index): next(iter(context.meaning[index][1].terms))[0] for index in norms}
    partners = distinct(shown_vectors(problem.goal.value))[:8]
    found = []
    for value in (fact.value[ONE] for fact in context.facts.values() if fact.value.is_plain):
        used = sorted(variables(value) & norms)
        if len(used) == 2 and all(degree(value, index) == 1 for index in used):
            sides = [(derivative(numerator(value), index), vectors[generator(index)]) for index in used]
            for (a, u), (b, v) in permutations(sides):
                if not (variables(a) | variables(b)) & norms:
                    found += [v * b + w * (a * sign) for w in (u, *partners) for sign in (1, -1)]
    return squares(found)


def blends(problem: Problem, vectors: Iterable[Combo]) -> list[Column]:
    """The squares that convexity leaves over: of differences among the vectors, and among operators' steps."""
    steps = [h.first.u - h.second.u for group in problem.hypotheses.values() for h in group]
    library = distinct([*vectors, *problem.context.norms, *steps])[:MOST_BLENDED]
    return squares([*library, *(u + v * sign for u, v in combinations(library, 2) for sign in (1, -1))])


def norm_variables(context: Context) -> set[int]:
    return {index for index, (power, _) in context.meaning.items() if power == 2}


def coordinates_for(problem: Problem, goal: Combo) -> Coordinates:
    """Norms are coordinates, but for those that the goal or an operator's argument has inside a coefficient."""
    context = problem.context
    lowered = expand(context.lower(goal))
    inside = parameters([Combo((key, c) for key, c in lowered.terms.items() if key != ONE)])
    inside |= variables(denominator(lowered[ONE]))
    inside |= parameters(vector for graph in problem.graphs.values() for p in graph.points for vector in p[:2])
    found = Coordinates(context, norm_variables(context) - inside)
    return found if found(goal) is not None else Coordinates(context, ())


def conjugate(context: Context, fact: Fact) -> Coef | None:
    """For a fact `a - b >= 0` that compares two norms, or a norm and a constant, the factor `a + b`."""
    value, norms = fact.value[ONE], norm_variables(context)
    if not fact.value.is_plain or not 1 <= len(variables(value) & norms) <= 2 or variables(denominator(value)) & norms:
        return None
    index = min(variables(value) & norms)
    if degree(value, index) != 1:
        return None
    other = value - 2 * derivative(value, index) * generator(index)
    return next((c for c in (other, -other) if fact.relation == "=" or context.domain.holds(c, ">=")), None)


def fact_columns(coordinates: Coordinates) -> list[Column]:
    """The facts that speak of vectors, with comparisons of norms squared, and the constant 1."""
    context, columns = coordinates.context, []
    for label, fact in context.facts.items():
        if not fact.value.is_plain or variables(fact.value[ONE]) & context.meaning.keys():
            factor = conjugate(context, fact)
            columns += coordinates.facts(label, 1 if factor is None else factor)
    return [column for column in columns if all(k == CONSTANT or k[0][0] != "#" for k in column.value.terms)]


def vet(weights: Weights, domain: Domain, leads: Leads) -> Coef | None:
    """A multiplier that may be negative. If there is none, the poles are noted."""
    values = [*weights.values(), *(c for column in weights if column.square for c in column.square.terms.values())]
    poles = list(dict.fromkeys(p for v in values for p, e in factors(v)[1] if e < 0 and not domain.defines(1 / p)))
    if poles:
        domain = domain.copy()
        for pole in poles:
            domain.add(pole, "!=")
    for column, weight in weights.items():
        if not column.free and not domain.holds(weight, ">="):
            leads.turns += [
                p for p, e in factors(weight)[1] if e % 2 and not domain.holds(p, ">=") and not domain.holds(p, "<=")
            ]
            return weight
    leads.poles += poles
    return None


def by_lifting(
    target: Combo, columns: Sequence[Column], domain: Domain, leads: Leads, chains: bool = False
) -> Weights | None:
    """The second rung. Where a multiplier turns negative, columns are sought that serve there as well.

    With `chains` of triangle inequalities, the sharpest is tried before that.
    """
    program = Linear(target, columns)
    points = Generic(domain, parameters([target, *(column.value for column in columns)]), leads.seed)
    fresh, samples = points.take(), list[Sample]()
    for attempt in range(ROUNDS if leads.thorough else 2):
        if not fresh or (support := program.support(sample := fresh[0])) is None:
            break
        samples.append(sample)
        if attempt == 1 and chains:
            support = program.tightest(sample)
        elif attempt or (len(support) > SMALL_SUPPORT and points.used and len(columns) <= MOST_COLUMNS):
            samples += points.take(3 - len(samples))
            shared = program.shared(samples[::-1])
            support = None if shared is None else program.support(sample, shared)
        weights = None if support is None else program.lift(support)
        if weights is None:
            break
        negative = vet(weights, domain, leads)
        if negative is None:
            return weights
        fresh = points.violating(negative)
        leads.doubts += fresh
    return None


class Semidefinite:
    """The third rung, with a further sample wherever a multiplier turns negative."""

    def __init__(self, target: Combo, columns: Sequence[Column], domain: Domain, leads: Leads) -> None:
        self.family, self.domain, self.leads = Family(target, columns, {}), domain, leads
        self.points = Generic(domain, parameters([target, *(column.value for column in columns)]), leads.seed)
        self.samples = self.points.take(SAMPLES if self.points.used else 1)

    def is_hopeless(self) -> bool:
        """Whether one program shows that no squares will do. It spares the search among them."""
        suspects = [sample for sample in self.samples[-1:] if self.family.worst_case(sample) is not None]
        self.leads.suspects += suspects
        return bool(suspects)

    def solve(self) -> Weights | None:
        family, samples, leads = self.family, self.samples, self.leads
        for _ in range(ROUNDS if samples else 0):
            weights = multipliers(family, samples, self.domain)
            if weights is None:
                leads.suspects += islice((s for s in reversed(samples) if not family.is_feasible([s])), 1)
                break
            negative = vet(weights, self.domain, leads)
            if negative is None:
                return weights
            if not self.points.used or not (fresh := self.points.violating(negative)):
                break
            samples += fresh
            leads.doubts += fresh
        return None


def _solve(
    problem: Problem, facts: Sequence[Column], extra: Sequence[Column], leads: Leads, target: Combo
) -> Weights | None:
    """The target from the facts and squares: first those that are shown, then the customary ones, then any."""
    domain = problem.context.domain

    def lifted(*more: Column) -> Weights | None:
        return by_lifting(target, [*facts, *extra, *more], domain, leads)

    found, young = lifted(), list[Column]()
    if found is None and (young := compared(problem)):
        found = lifted(*young)
    if found is not None or not leads.thorough:
        return found
    semidefinite = Semidefinite(target, facts, domain, leads)
    if semidefinite.is_hopeless():
        return None
    has_parameters, suspects = bool(problem.context.bindings.names), len(leads.suspects)
    shown = list(shown_vectors(problem.goal.value))
    if young:
        found = lifted(*young, *blends(problem, shown))
    if found is None and has_parameters:
        found = lifted(*customary(problem))
    if found is None:
        found = semidefinite.solve()
    if found is None and has_parameters and len(leads.suspects) == suspects:
        found = lifted(*blends(problem, [*problem.context.norms, *shown]))
    return found


def prove_quadratic(problem: Problem, goal: Fact, leads: Leads) -> Weights | None:
    """None also if the goal has a norm that is not squared."""
    context = problem.context
    coordinates = coordinates_for(problem, goal.value)
    target = coordinates(goal.value)
    if target is None or any(key != CONSTANT and key[0][0] == "#" for key in target.terms):
        return None
    facts = fact_columns(coordinates)
    classes = {h.label for group in problem.hypotheses.values() for h in group}
    assumed = (context.lower(fact.value) for label, fact in context.facts.items() if label not in classes)
    dropped = (
        key[0] for value in assumed for key in value.terms if isinstance(key, tuple) and key and key[0] == key[1]
    )
    shown = squares([*shown_vectors(context.lower(goal.value)), *dropped])
    one = coordinates.rests([fmpq(1)])
    prove = partial(_solve, problem, facts, [*shown, *one], leads)
    if goal.relation != ">":
        return prove(target)
    for column in [*(c for c in facts if context.facts[c.fact].relation == ">"), *one]:
        for margin in _margins(context, target, column, facts):
            weights = prove(target - column.value * margin)
            if weights is not None:
                return {**weights, column: weights.get(column, 0) + margin}
    return None


def _margins(context: Context, target: Combo, column: Column, facts: Sequence[Column]) -> Iterator[Any]:
    """Positive multiples of a strict fact to set aside, so that a weak proof of the rest makes the goal strict."""
    if not target:
        yield fmpq(1)
        return
    used = parameters([target, *(fact.value for fact in facts)])
    positive = [p * min(s) for p, s in context.domain.near(used) if s in ({1}, {-1})]
    positive = [p for p in positive if not variables(p) & context.meaning.keys()][:6]
    shared = [target[key] / c for key, c in column.value.terms.items() if target[key]]
    whole = fmpq(1)
    for p in positive:
        whole = whole * p / (1 + p)
    options = [*shared, *(m / 2 for m in shared), *(p / 2 for p in positive), whole / 16, whole**2 / 10**4]
    yield from (m for m in dict.fromkeys(options) if context.domain.holds(m, ">"))
