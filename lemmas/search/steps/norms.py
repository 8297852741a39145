"""Proves inequalities with norms that are not squared.

A linear program chooses among comparisons `|u| <= c*|v|`, triangle inequalities and, for products of norms,
Cauchy-Schwarz. A triangle inequality is a column for each vector that it might use, tied by the equation that they
add up. Only the comparisons that the solution uses are then proved, by squaring.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, permutations, product
from typing import Any, Literal

from flint import fmpq

from lemmas.checker.steps.certificates import Step, Sum, Tree
from lemmas.checker.steps.gram import ONE, Combo, Fact, inner, scalar
from lemmas.checker.steps.problem import Problem
from lemmas.checker.steps.ratio import (
    VARIABLES,
    Coef,
    Ratio,
    degree,
    denominator,
    derivative,
    generator,
    monomials,
    numerator,
    variables,
    write,
)
from lemmas.search.steps.cone import (
    Column,
    Coordinates,
    Weights,
    distinct,
    parameters,
    squares,
    write_sum,
    write_vector,
)
from lemmas.search.steps.multipliers import Family
from lemmas.search.steps.quadratic import (
    Leads,
    Semidefinite,
    blends,
    by_lifting,
    coordinates_for,
    customary,
    fact_columns,
    norm_variables,
    prove_quadratic,
    shown_vectors,
)
from lemmas.search.steps.samples import Sample, Sampler

Means = Literal["plain", "triangles", "wide", "semidefinite"]


@dataclass(frozen=True)
class Comparison:
    """`|small| <= factor*|large|`, a conjecture until it is needed."""

    small: Combo
    factor: Coef
    large: Combo


def _comparisons(problem: Problem) -> Iterator[Comparison]:
    """What each class suggests: Lipschitz bounds, and that resolvents and forward steps are nonexpansive."""
    one = fmpq(1)
    steps = [r for graph in problem.graphs.values() for r in graph.steps]
    for graph in problem.graphs.values():
        moduli = [c for cls, c in graph.classes if cls.name.startswith("strongly")]
        for first, second in combinations(graph.points, 2):
            dx, du = first.x - second.x, first.u - second.u
            if not graph.operator.has_fixed_point or first.x == first.u or second.x == second.u:
                yield from (Comparison(du, bound, dx) for bound in graph.steepest)
            yield from (Comparison(dx - du * r, root, dx) for r, root in _damped(problem, moduli, graph.steepest))
            for r in graph.steps:
                yield from (Comparison(dx, one / (1 + r * m), dx + du * r) for m in moduli or [0])
            if graph.operator.has("cocoercive") or graph.operator.is_smooth:
                private = [key for key in du.terms if key not in dx.terms][:1]
                own = [-v[key] / du[key] for v in problem.context.spelling for key in private if v[key]]
                for r in dict.fromkeys([*steps, *own]):
                    if isinstance(r, Ratio) or r > 0:
                        yield Comparison(dx - du * r, one, dx)


def _damped(problem: Problem, moduli: Sequence[Coef], slopes: Sequence[Coef]) -> Iterator[tuple[Coef, Coef]]:
    """Each step r for which the statement names `sqrt(1 - 2r*m + r^2*L^2)`, the factor of `I - r*F`, and that root."""
    for (index, square), m, bound in product(_radicands(problem).items(), moduli, slopes):
        letters = [generator(i) for i in sorted(variables(square))]
        for r in (*letters, *(a * b for a, b in combinations(letters, 2))):
            if square == 1 - 2 * r * m + (r * bound) ** 2:
                yield r, generator(index)


def _radicands(problem: Problem) -> dict[int, Coef]:
    """What stands under each square root of parameters, by the root's variable."""
    context, found = problem.context, {}
    equations = [fact.value[ONE] for fact in context.facts.values() if fact.relation == "=" and fact.value.is_plain]
    for index, equation in product(sorted(context.derived - context.meaning.keys()), equations):
        square = generator(index) ** 2 - equation
        if index in variables(equation) and not variables(square) & {index, *context.meaning}:
            found[index] = square
    return found


def _without_roots(problem: Problem, value: Coef) -> Coef:
    """The value with the square of each root written out."""
    radicands = _radicands(problem)
    if not variables(numerator(value)) & radicands.keys():
        return value
    found: Coef = fmpq(0)
    for term, powers in monomials(value):
        for i, e in powers.items():
            term *= radicands[i] ** (e // 2) * generator(i) ** (e % 2) if i in radicands else generator(i) ** e
        found += term
    return found / denominator(value)


def _discovered(problem: Problem, leads: Leads) -> Iterator[Comparison]:
    """Pairs of named points, taken from a common one, that look nonexpansive at a sample."""
    context = problem.context
    coordinates = coordinates_for(problem, Combo())
    facts = fact_columns(coordinates)
    named = [v for v, term in context.points.items() if not term.args]
    centres = [v for v in named if context.points[v].op == "vector"]
    vectors = distinct([*context.norms, *(v - centre for centre in centres for v in named)])[:9]
    sample = Sampler(context.domain, parameters([*vectors, *(c.value for c in facts)]), leads.seed).draw("generic")
    if sample is None:
        return
    worst: list[dict[tuple[str, str], float]] = []  # What fails one pair fails many, and spares their programs.
    for small, large in permutations(vectors, 2):
        target = coordinates(inner(large, large) - inner(small, small))
        if not target or any(_is_negative(target, gram, sample) for gram in worst):
            continue
        family = Family(target, facts, {})
        if family.is_feasible([sample]):
            yield Comparison(small, fmpq(1), large)
        elif (gram := family.worst_case(sample)) is not None:
            worst.append(gram)


def _is_negative(form: Combo, gram: dict[tuple[str, str], float], sample: Sample) -> bool:
    """Beyond rounding. The matrix has trace 1."""
    terms = [(sample(c), gram.get(key, 0.0)) for key, c in form.terms.items()]
    return sum(c * entry for c, entry in terms) < -1e-4 * max(abs(c) for c, _ in terms)


class _Search:
    def __init__(self, problem: Problem, goal: Combo, leads: Leads) -> None:
        self.problem, self.context, self.goal, self.leads = problem, problem.context, goal, leads
        lowered = self.context.lower(goal)
        self.pairs = [key for key in lowered.terms if key != ONE and not isinstance(key, str) and key[0] != key[1]]
        self.shown = distinct([*self.context.norms, *(v for key in self.pairs for v in key)])
        self.squared = list(shown_vectors(lowered))
        self.proofs: dict[Comparison, Step | None] = {}
        self.steps: dict[str, Comparison | tuple[Combo, Combo]] = {}

    def attempt(self, comparisons: Sequence[Comparison], means: Means) -> Tree | None:
        """Solve, prove the comparisons that were used, and solve again without any that fail."""
        for _ in range(6):
            usable = [c for c in comparisons if self.proofs.get(c, True) and c.small and c.large]
            found = self._solve(usable, means)
            if found is None:
                return None
            weights, fans = found
            used = [step for c in weights if isinstance(step := self.steps.get(c.fact), Comparison)]
            if all(map(self._prove, used)):
                return self._write(weights, fans)
        return None

    def _prove(self, claim: Comparison) -> bool:
        if claim not in self.proofs:
            a, b = claim.factor * self.context.norm(claim.large), self.context.norm(claim.small)
            self.proofs[claim] = by_squaring(self.problem, a, b, False, replace(self.leads, thorough=True))
        return self.proofs[claim] is not None

    def _column(self, coordinates: Coordinates, step: Any, value: Combo, factor: Coef) -> list[Column]:
        label = next((label for label, known in self.steps.items() if known == step), f"?{len(self.steps)}")
        self.steps[label] = step
        found = coordinates(value * factor)
        return [Column(found, label, factor=factor)] if found else []

    def _solve(self, comparisons: list[Comparison], means: Means) -> tuple[Weights, dict[Column, Any]] | None:
        context, norm = self.context, self.context.norm
        library = list(self.shown)
        for c in comparisons:
            if (
                len(context.bindings.names) + len(distinct([*library, c.small, c.large])) - len(context.norms)
                < VARIABLES - 16
            ):
                library = distinct([*library, c.small, c.large])
        comparisons = [c for c in comparisons if len(distinct([*library, c.small, c.large])) == len(library)]
        sizes = [norm(v) for v in library]
        coordinates = coordinates_for(self.problem, self.goal)
        target = coordinates(self.goal)
        if target is None:
            return None
        linear = all(key[0] == "#" and not isinstance(key, str) for key in target.terms)
        scales = [fmpq(1)] + ([] if linear else sizes[: len(self.shown)])
        labels = [
            k for k, f in context.facts.items() if f.value.is_plain and variables(f.value[ONE]) & coordinates.slack
        ]
        columns = coordinates.rests(size * scale for size in [fmpq(1), *sizes] for scale in scales)
        for scale in scales:
            columns += [column for label in labels for column in coordinates.facts(label, scale)]
            for c in comparisons:
                columns += self._column(coordinates, c, scalar(c.factor * norm(c.large) - norm(c.small)), scale)
        if not linear:
            columns += self._products(coordinates, library, means == "wide")
        fans: dict[Column, Any] = {}
        if means == "triangles":
            sources = distinct([*self.shown, *(c.large for c in comparisons)])
            fans = dict(self._fans(coordinates, sources, library, scales if linear else scales[1:]))
        if means == "semidefinite":
            weights = Semidefinite(target, [*columns, *self._diagonal(coordinates)], context.domain, self.leads).solve()
        else:
            weights = by_lifting(target, [*columns, *fans], context.domain, self.leads, bool(fans))
        return None if weights is None else (weights, fans)

    def _products(self, coordinates: Coordinates, library: list[Combo], wide: bool) -> list[Column]:
        norm = self.context.norm
        columns = fact_columns(coordinates) + squares([*self.squared, *library])
        pairs = [*self.pairs, *combinations(self.shown, 2)]
        if wide:
            columns += customary(self.problem) + blends(self.problem, [*self.shown, *library])
            pairs += [(u, v) for u in library[len(self.shown) :] for v in self.shown]
        for u, v in dict.fromkeys(pairs):
            for w in (v, -v):
                columns += self._column(coordinates, (u, w), scalar(norm(u) * norm(w)) - inner(u, w), fmpq(1))
            columns += coordinates.rests([(norm(u) - norm(v)) ** 2])
        return columns

    def _diagonal(self, coordinates: Coordinates) -> list[Column]:
        """A norm times itself is the squared norm. The checker knows this, so these terms are worth nothing."""
        found = ((i, coordinates(scalar(generator(i) ** 2))) for i in sorted(coordinates.slack))
        return [Column(Combo([((f"#{i}",) * 2, fmpq(1))]) - c, factor=fmpq(0), free=True) for i, c in found if c]

    def _fans(
        self, coordinates: Coordinates, sources: list[Combo], library: list[Combo], scales: list[Coef]
    ) -> Iterator[tuple[Column, Any]]:
        for k, scale in enumerate(scales):
            costs = {v: coordinates(scalar(self.context.norm(v) * scale)) or Combo() for v in [*library, *sources]}
            for at, u in enumerate(sources):
                for v, sign in [(u, 0), *((v, sign) for v in library if v != u for sign in (1, -1))]:
                    tied = Combo((f"~{k},{at},{name}", c * (sign or -1)) for name, c in v.terms.items())
                    yield Column(tied + costs[v] * (1 if sign else -1)), (u, scale, v * sign)

    def _write(self, weights: Weights, fans: dict[Column, Any]) -> Tree:
        context, names = self.context, self.context.bindings.names
        steps: dict[object, Step] = {}
        terms: Weights = {}
        for column, weight in weights.items():
            if column in fans:
                u, scale, v = fans[column]
                if (u, str(scale)) not in steps:
                    steps[u, str(scale)] = {"triangle": [], "of": ("0", write_vector(context, u))}
                    terms[Column(Combo(), f"step {len(steps)}", factor=scale)] = fmpq(1)
                step = steps[u, str(scale)]
                if v:
                    step["triangle"].append((write(weight, names), write_vector(context, v)))
                else:
                    step["of"] = write(weight, names), write_vector(context, u)
                continue
            known = self.steps.get(column.fact)
            if isinstance(known, Comparison):
                steps[known] = self.proofs[known] or {}
            elif known is not None:
                steps[known] = {"cauchy": [write_vector(context, v) for v in known]}
            terms[replace(column, fact=f"step {list(steps).index(known) + 1}") if known else column] = weight
        return with_names(self.problem, list(steps.values()), write_sum(context, terms))


def with_names(problem: Problem, steps: list[Step], total: Sum) -> Tree:
    """A leaf. The norms and inner products that it speaks of are named first, by steps that take no number."""
    context, text = problem.context, str([steps, total])
    pairs = [
        next(iter(value.terms))
        for i, (_, value) in context.meaning.items()
        if f"{{{context.bindings.names[i]}}}" in text
    ]
    leaf: Tree = {}
    if named := [[write_vector(context, v) for v in pair] for pair in pairs if not isinstance(pair, str)]:
        leaf["names"] = named
    return {**leaf, "steps": steps, "sum": total} if steps else {**leaf, "sum": total}


def by_squaring(problem: Problem, a: Coef, b: Coef, strict: bool, leads: Leads) -> Step | None:
    """The step `b <= a`, from its square."""
    context, names = problem.context, problem.context.bindings.names
    if not context.domain.holds(a, ">="):
        return None
    weights = prove_quadratic(
        problem, Fact(scalar(_without_roots(problem, a**2 - b**2)), ">" if strict else ">="), leads
    )
    if weights is None:
        return None
    step = Step(root=[write(a, names), write(b, names)], sum=write_sum(context, weights))
    return {**step, "strict": True} if strict else step


def _splits(problem: Problem, value: Coef) -> Iterator[tuple[Coef, Coef]]:
    """Ways to write the value as `a - b` so that squaring removes a norm or a square root."""
    context = problem.context
    roots = {i for i in variables(value) if context.bindings.names[i].startswith("sqrt(")}
    for index in sorted(variables(value) & norm_variables(context)) + sorted(roots):
        if degree(value, index) == 1:
            term = derivative(value, index) * generator(index)
            yield from ((value - term, -term), (term, term - value))


def prove_with_norms(problem: Problem, goal: Fact, leads: Leads) -> Tree | None:
    context = problem.context
    if goal.value.is_plain:
        for a, b in list(_splits(problem, goal.value[ONE]))[:4]:
            if step := by_squaring(problem, a, b, goal.relation == ">", leads):
                return with_names(problem, [step], {"uses": {"step 1": "1"}})
    if goal.relation == ">" or not variables(context.lower(goal.value)[ONE]) & norm_variables(context):
        return None
    search = _Search(problem, goal.value, leads)
    suggested = list(dict.fromkeys(_comparisons(problem)))
    close = [c for c in suggested if len(distinct([*search.shown, c.small])) == len(search.shown)]
    linear = goal.value.is_plain and all(degree(goal.value[ONE], i) <= 1 for i in norm_variables(context))
    near = [c for c in suggested if c in close or len(distinct([*search.shown, c.large])) == len(search.shown)]
    plans: list[tuple[list[Comparison], Means]] = [([], "triangles"), (suggested, "triangles")]
    if not linear:
        plans = [([], "plain"), (close, "plain")] if close else [([], "plain")]
        if leads.thorough:
            plans += [(near, "wide"), (suggested, "triangles"), (close, "semidefinite")]
    for comparisons, means in plans:
        if found := search.attempt(comparisons, means):
            return found
    if leads.thorough and problem.graphs:
        return search.attempt([*_discovered(problem, leads), *suggested], "triangles")
    return None


def sides_to_square(problem: Problem) -> tuple[Coef, Coef] | None:
    """If the goal compares two norms, its larger and its smaller side, neither of them negative."""
    goal = problem.goal.value
    splits = _splits(problem, goal[ONE]) if goal.is_plain else ()
    return next(((a, b) for a, b in splits if all(problem.context.domain.holds(side, ">=") for side in (a, b))), None)
