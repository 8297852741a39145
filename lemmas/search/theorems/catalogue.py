"""The terms of which an inequality on a step may be made: class inequalities, aids, and likely squares."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, permutations, product, starmap

from flint import fmpq

from lemmas.checker.steps.gram import Combo, expand, inner, unit
from lemmas.checker.steps.ratio import Coef, variables
from lemmas.checker.theorems import terms
from lemmas.meaning.classes import Point, inequalities
from lemmas.notation.printer import write
from lemmas.notation.terms import ZERO_VECTOR, Op, Term, addends, compare, rewritten, shifted
from lemmas.search.steps.cone import Column, Weights
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.parts import CALLS, Weighted
from lemmas.search.theorems.references import Reference, Rest, Site, site_of
from lemmas.search.theorems.spelling import difference

# What the program gains by one unit of a square: of the difference of two points, of two images, and of anything else.
POINTS, IMAGES, OTHER = 1.0, 0.3, 0.0
SLIGHT = -1e-3  # by one unit of an inequality, so that few are used
_LINEAR: tuple[Op, ...] = ("apply", "adj")


class Space:
    """Inner products of the vectors of a step, with the `cuts` taken as arbitrary vectors."""

    def __init__(self, draft: Draft, cuts: Sequence[Term]) -> None:
        self.draft, self.cuts = draft, tuple(cuts)
        self._cut: dict[Term, Term] = {}

    def cut(self, term: Term) -> Term:
        def image(part: Term) -> Term | None:
            if part in self.cuts:
                return Term("vector", "vector", name=write(part))
            if part.kind == "scalar" and self.draft.form(part).is_plain:
                return part
            body = self.draft.algebra.meaning(part)
            return None if body is None else self.cut(body)

        if term not in self._cut:
            self._cut[term] = rewritten(term, image)
        return self._cut[term]

    def vector(self, term: Term) -> Combo:
        return self.draft.form(self.cut(term))

    def coordinates(self, value: Combo) -> Combo:
        """A combination of inner products, over pairs of atoms, with linear maps moved to one side."""
        found = expand(value).terms.items()
        return Combo((self._pair(*key) if isinstance(key, tuple) and key else key, c) for key, c in found)

    def _pair(self, left: int, right: int) -> tuple[object, ...]:
        (first, before), (second, after) = self._chain(left), self._chain(right)
        word = (*_adjoint(before), *after)
        return min((first, word, second), (second, _adjoint(word), first))

    def _chain(self, atom: int) -> tuple[int, tuple[tuple[str, bool], ...]]:
        if atom not in self.draft.algebra.images:
            return atom, ()
        op, name, inside = self.draft.algebra.images[atom]
        base, word = self._chain(inside)
        return base, ((name, op == "adj"), *word)

    def square(self, term: Term) -> Combo:
        return self.coordinates(inner(vector := self.vector(term), vector))

    def scalar(self, term: Term) -> Combo | None:
        """None if the term is not a quadratic form."""
        found, algebra = Combo(), self.draft.algebra
        for indices, c in self.draft.form(self.cut(term)).terms.items():
            measures = [algebra.measures[index] for index in indices]
            ops = [measure.op for measure in measures]
            if ops == ["inner"] or (ops == ["norm", "norm"] and indices[0] == indices[1]):
                found += inner(measures[0].vectors[0], measures[0].vectors[-1]) * c
            elif ops == ["value"]:
                found += self.value(measures[0].spellings[0].name, measures[0].vectors[0]) * c
            else:
                return None
        return self.coordinates(found)

    def quadratic(self, term: Term) -> Combo:
        """0 if the term is not a quadratic form."""
        return self.scalar(term) or Combo()

    def value(self, function: str, point: Combo) -> Combo:
        return unit(f"{function} {sorted((atom, str(c)) for atom, c in point.terms.items())}")


def _adjoint(word: Sequence[tuple[str, bool]]) -> tuple[tuple[str, bool], ...]:
    return tuple((name, not is_adjoint) for name, is_adjoint in reversed(word))


@dataclass
class Catalogue:
    """The terms of which an inequality may be made, with what the program gains by each."""

    space: Space
    columns: list[Column] = field(default_factory=list)
    worth: dict[Column, float] = field(default_factory=dict)
    vectors: dict[Column, Term] = field(default_factory=dict)
    aids: dict[Column, Term] = field(default_factory=dict)
    steps: list[Coef] = field(default_factory=list)  # the parameters of resolvents
    _seen: dict[Combo, Column] = field(default_factory=dict)

    def add(self, value: Combo, worth: float = SLIGHT, free: bool = False) -> Column:
        column = Column(value, free=free)
        if value:
            self.columns.append(column)
            self.worth[column] = worth
        return column

    def add_margin(self, margin: Term) -> None:
        """A quantity that is known not to be negative."""
        if value := self.space.quadratic(margin):
            self.aids[self.add(value)] = compare(margin, ">=", terms.ZERO)

    def squares(self, weights: Weights) -> Weighted:
        """The squares of a decomposition, the plainest first."""
        return [(weights[column], terms.square(vector)) for column, vector in self.vectors.items() if column in weights]

    def add_square(self, vector: Term, worth: float = OTHER) -> None:
        """Of the multiples of one vector, that with the plainest coefficients is kept."""
        self.space.draft.algebra.budget.spend(2)
        form = self.space.vector(vector)
        if not form:
            return
        key = form / form[min(form.terms)]
        if (known := self._seen.get(key)) is not None:
            if _intricacy(form) >= _intricacy(self.space.vector(self.vectors[known])):
                return
            worth = max(worth, self.worth.pop(known))
            self.columns.remove(known)
            del self.vectors[known]
        self._seen[key] = column = self.add(self.space.square(vector), worth)
        self.vectors[column] = vector


def _intricacy(form: Combo) -> int:
    return sum(len(variables(c)) for c in form.terms.values())


def catalogue(
    space: Space, reference: Reference, roots: Sequence[Term], points: Sequence[Term], states: Sequence[Term] = ()
) -> Catalogue:
    """For the calls that the `roots` make. Further points are given by their deviations, or as `states`."""
    draft, found = space.draft, Catalogue(space)
    parts = [part for part in draft.unrolled(*roots, stops=space.cuts) if part not in space.cuts]
    calls = [part for part in parts if part.op in CALLS and draft.algebra.moves(part)]
    names = {draft.algebra.meaning(part): part for part in parts if part.op == "defined"}
    graphs: dict[tuple[str, bool], list[Site]] = {}
    halfspaces: dict[tuple[Term, ...], list[Site]] = {}
    near, residuals = list(states), list[Term]()
    for call in calls:
        named = names.get(call, call)
        if call.op == "project":
            near.append(named)
            halfspaces.setdefault(call.args[:-1], []).append((named, terms.less(call.args[-1], named)))
            continue
        point, element = site_of(call, named)
        sites = graphs.setdefault((call.name, call.op == "adj"), [])
        sites += [site for site in [(point, element), *reference.sites(call)] if site not in sites]
        if call.op == "adj":  # What an adjoint is applied to is usually a residual.
            residuals.append(reference.deviation(point))
        is_linear = draft.setting.operators[call.name].is_linear
        if not (states and is_linear):
            near += [point, named] if call.op == "apply" else [point]
        if call.op in ("J", "prox"):
            found.steps.append(draft.algebra.coefficient(call.args[0]))
    gaps = _gaps(space, reference, points, near)
    for between in (*gaps, *(residuals if isinstance(reference, Rest) else ())):
        found.add_square(between, POINTS)
    slopes = [slope for key, sites in graphs.items() for slope in _add_graph(found, *key, sites)]
    for (normal, base, level), sites in halfspaces.items():
        _add_halfspace(found, [*sites, (base, normal)] if level == terms.ZERO else sites)
    slopes += _add_aids(found, reference, [*calls, *states], (0, -1, 1) if states else (0,))
    if states and found.steps:
        _add_linear_images(found, calls, gaps)
    for point in near:
        found.add_square(reference.deviation(point))
    for slope in slopes:
        for between in gaps:
            _add_young(found, slope, between)
    for first, second in combinations(gaps, 2) if len(gaps) <= 10 else ():
        _add_young(found, first, second)
    return found


def _gaps(space: Space, reference: Reference, ends: Sequence[Term], points: Sequence[Term]) -> list[Term]:
    """Between the `ends`, which are deviations, and between the points that rest at one place."""
    places: dict[Combo, list[Term]] = {}
    for point in dict.fromkeys(points):
        places.setdefault(space.vector(reference.place(point)), []).append(reference.deviation(point))
    groups = [[*ends, *places.pop(space.vector(unknown), [])] for unknown in space.draft.run.unknowns]
    pairs = (pair for group in (*groups, *places.values()) for pair in combinations(dict.fromkeys(group), 2))
    return [gap for gap in dict.fromkeys(starmap(gap_between, pairs)) if space.vector(gap)]


def gap_between(first: Term, second: Term) -> Term:
    """The difference of two deviations, without the references where they cancel."""
    left = [term for term in addends(first) if term not in addends(second)]
    right = [terms.negative(term) for term in addends(second) if term not in addends(first)]
    return terms.added([*left, *right], "vector")


def _add_young(found: Catalogue, first: Term, second: Term) -> None:
    found.add_square(difference(first, second))
    found.add_square(terms.added([first, *addends(second)], "vector"))


def _add_graph(found: Catalogue, name: str, is_adjoint: bool, sites: list[Site]) -> Iterator[Term]:
    """Add the class inequalities between the points, and yield the images' differences in units of length."""
    space, draft = found.space, found.space.draft
    operator = draft.setting.operators[name]
    classes = [(cls, constant and draft.algebra.coefficient(constant)) for cls, constant in operator.classes]
    classes = [pair for pair in classes if not is_adjoint or pair[0].name == "linear"]
    sites = [*sites, (ZERO_VECTOR, ZERO_VECTOR)] if operator.is_linear else sites
    is_ordered = operator.is_function or operator.is_set

    def point(site: Site) -> Point:
        x, u = map(space.vector, site)
        return Point(x, u, space.value(name, x) if operator.is_function else 0)

    for first, second in (permutations if is_ordered else combinations)(sites, 2):
        one, other = point(first), point(second)
        for inequality in inequalities(classes, one, other, inner, one.x == one.u or other.x == other.u):
            found.add(space.coordinates(inequality.margin))
        dx, du = gap_between(first[0], second[0]), gap_between(first[1], second[1])
        found.add_square(du, IMAGES)
        for cls, constant in classes:
            for a, b in cls.factors(constant) if cls.factors else ():
                found.add_square(draft.spell.combination([(fmpq(0) + a, dx), (fmpq(0) + b, du)], "vector"))
        for steepest in operator.steepest:
            if slope := draft.algebra.coefficient(steepest):
                yield draft.spell.times(1 / slope, du)
                if operator.has("cocoercive", "smooth_convex"):  # This completes the square that the class gives.
                    yield draft.spell.times(2 / slope, du)


def _add_linear_images(found: Catalogue, calls: Sequence[Term], gaps: Sequence[Term]) -> None:
    """A primal-dual method couples its steps through a linear map, in the units of its step lengths."""
    draft = found.space.draft
    linear = [call.name for call in calls if call.op == "adj"]
    scales = [draft.spell.coefficient(scale) for step in dict.fromkeys(found.steps) for scale in (step, 1 / step)]
    for name, op, between in product(dict.fromkeys(linear), _LINEAR, gaps):
        image = Term(op, "vector", (between,), name)
        slopes = list(_add_graph(found, name, op == "adj", [(between, image)]))
        for slope, other in product([*slopes, *(terms.scaled(scale, image) for scale in scales)], gaps):
            _add_young(found, slope, other)


def _add_halfspace(found: Catalogue, sites: list[Site]) -> None:
    """Each normal vector makes an obtuse angle with the way to any other point."""
    space = found.space
    for (point, normal), (other, other_normal) in permutations(sites, 2):
        found.add(space.coordinates(inner(space.vector(normal), space.vector(point) - space.vector(other))))
        found.add_square(normal, IMAGES)
        found.add_square(terms.less(normal, other_normal), IMAGES)


def _add_aids(found: Catalogue, reference: Reference, calls: Sequence[Term], shifts: Sequence[int]) -> Iterator[Term]:
    """Add the aids that speak of this part of the step alone, and the linear equations of the solution."""
    space, draft = found.space, found.space.draft
    atoms = {atom for term in (*calls, *space.cuts) for atom in space.vector(term).terms}
    for aid in (shifted(aid, shift) for shift in shifts for aid in draft.aids):
        sides = [space.scalar(side) for side in aid.args]
        vectors = draft.measured(aid)
        moving = {a for v in vectors for a in space.vector(v).terms if draft.algebra.moves(draft.algebra.atoms[a])}
        if sides[0] is None or sides[1] is None or not moving <= atoms:
            continue
        found.aids[found.add((sides[0] - sides[1]) * (1 if aid.op[0] == ">" else -1))] = aid
        for vector in vectors:
            found.add_square(vector, IMAGES)
        if any(side.op == "mul" for side in aid.args) and len(vectors) > 2:  # The step is in no units of length.
            yield from vectors
        if all(side.op == "pow" for side in aid.args):  # (c*|u|)^2 <= (d*|v|)^2 leaves the squares of c*u +- d*v.
            lengths = [next(iter(draft.form(side.args[0]).terms.values())) for side in aid.args]
            if len(vectors) == 2:
                yield draft.spell.times(lengths[0] / lengths[1], vectors[0])
    for call in calls:
        if call.op == "project":
            found.add_square(terms.less(call.args[-1], call), IMAGES)
    for equation in reference.equations:
        bases = atoms | {atom for unknown in draft.run.unknowns for atom in space.vector(unknown).terms}
        for atom in sorted(bases | set(draft.algebra.images)):
            found.add(space.coordinates(inner(space.vector(equation), unit(atom))), 0, free=True)
