"""Finds a quadratic Lyapunov function, where the distance to a solution does not fall by itself.

Its coefficients are unknowns of the same linear program that finds the multipliers of its descent.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, pairwise

from flint import fmpq

from lemmas.checker.steps.gram import Combo, total
from lemmas.checker.steps.ratio import Coef, generator, substitute
from lemmas.checker.theorems import terms
from lemmas.notation.terms import Term, compare, shifted
from lemmas.search.steps.cone import Column, Weights
from lemmas.search.theorems import programs
from lemmas.search.theorems.catalogue import Catalogue, Space, catalogue
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.parts import CALLS, Products, Weighted, collected
from lemmas.search.theorems.references import Rest


@dataclass(frozen=True)
class Lyapunov:
    """A sum of inner `products` of the `basis`, and of `margins`. It falls by the `gains`, as `says` states.

    The `lasting` vectors of the basis need not tend to 0. A margin is a quantity that a class keeps above 0.
    """

    basis: list[Term]
    lasting: list[Term]
    products: Products
    margins: Weighted
    gains: Weighted
    value: Term
    says: Term


class Window:
    """The iterates that a step starts from, and those of `depth` further steps."""

    def __init__(self, rest: Rest, depth: int) -> None:
        self.rest, self.draft, self.depth = rest, rest.draft, depth
        setting = self.draft.setting
        self.states = [
            Term("defined", "vector", name=name, shift=shift)
            for name, lowest in setting.memory().items()
            if setting.definitions[name].body.kind == "vector"
            for shift in reversed(range(lowest, setting.definitions[name].lead + depth))
        ]
        self.states.sort(key=lambda state: shifted(state, -state.shift) not in self.draft.run.states)
        self.calls = self.draft.moving_calls()
        self.places: dict[Combo, list[Term]] = {}
        for state in self.states:
            self.places.setdefault(self.draft.form(rest.of(state)), []).append(state)

    def gaps(self) -> list[Term]:
        found = [terms.less(*pair) for group in self.places.values() for pair in pairwise(group)]
        return list(programs.independent(Space(self.draft, []), found))

    def residuals(self) -> Iterator[Term]:
        """From the latest iterate to each value of an operator that rests where it does."""
        for call in (call for call in self.calls if call.op != "adj"):
            for state in self.places.get(self.draft.form(self.rest.of(call)), [])[:1]:
                yield terms.less(state, self._named(shifted(call, self.depth)))

    def _named(self, value: Term) -> Term:
        """The name that the file gives to a vector, if it gives one."""
        setting = self.draft.setting
        names = (Term("defined", "vector", name=name, shift=k) for k in range(-1, 3) for name in setting.definitions)
        return next((name for name in names if setting.body(name) == value), value)

    def deviations(self) -> list[Term]:
        return [self.rest.deviation(group[0]) for group in self.places.values()]

    def linear_images(self, vectors: list[Term]) -> list[Term]:
        maps = [call for call in self.calls if self.draft.setting.operators.get(call.name) and call.op == "apply"]
        linear = {call.name: call for call in maps if self.draft.setting.operators[call.name].is_linear}
        return [replace(call, args=(vector,)) for call in linear.values() for vector in vectors]

    def values(self) -> list[list[Term]]:
        """For each map that is not linear, its values that two successive steps share, or would share."""
        found: dict[str, list[Term]] = {}
        known = set(self.states)
        for call in self.calls:
            if call.op in ("apply", "grad") and not self.draft.setting.operators[call.name].is_linear:
                for value in (shifted(call, shift) for shift in (2, 1, 0, -1)):
                    read = self.draft.points(value, stops=known)
                    is_plain = not self.draft.calls(value.args[0], stops=known)
                    if is_plain and all(p in known or not self.rest.is_leaf(p) for p in read):
                        found.setdefault(call.name, []).append(value)
        return [list(dict.fromkeys(values)) for values in found.values()]

    @cached_property
    def feasibility(self) -> list[Term]:
        """An iterate that is a projection is a point of the set, which the next projection may be tested at."""
        found = []
        for state in self.states:
            call = self.draft.written(following := shifted(state, 1))
            if call.op == "P" and self.rest.is_leaf(state):
                angle = terms.dot(terms.less(call.args[0], following), terms.less(following, state))
                says = compare(shifted(angle, 1), ">=", terms.ZERO)
                if self.draft.step(says, [call.args[0], shifted(call.args[0], 1)]):
                    found.append(angle)
        return found

    def margins(self) -> Iterator[Term]:
        """How far a function lies above its tangent at the solution, and a point of a set beyond the normal there."""
        for call in {call.name: call for call in self.calls if call.op in ("grad", "prox", "P")}.values():
            operator = self.draft.setting.operators[call.name]
            for point, element in self.rest.sites(call)[:1]:
                for state in self.places.get(self.draft.form(point), []):
                    if call.op != "grad" and self.draft.written(shifted(state, 2)).name != call.name:
                        continue
                    tangent = terms.dot(element, terms.less(state, point)) if self.draft.form(element) else terms.ZERO
                    here, there = (Term("value", "scalar", (at,), call.name) for at in (state, point))
                    rise = [here, terms.negative(there)] if operator.is_function else []
                    margin = terms.added([*rise, terms.negative(tangent)])
                    if margin != terms.ZERO:
                        yield margin


def lyapunov_functions(rest: Rest) -> Iterator[Lyapunov]:
    """The plainest shapes first. Each comes with its descent proved."""
    for depth in (0, 1):
        window = Window(rest, depth)
        values = window.values()
        shared = [terms.less(*pair) for group in values for pair in pairwise(group)]
        margins = [margin for margin in window.margins() if _is_a_margin(rest.draft, margin)]
        lasting = [*window.deviations(), *window.linear_images(window.deviations())]
        duals = [rest.deviation(group[0]) for group in values]
        shapes = [(lasting, []), (lasting, margins), ([*lasting, *duals], margins)]
        for at, shape in enumerate(shapes):
            if shape not in shapes[:at] and (found := _Program(window, *shape, [*window.gaps(), *shared]).solve()):
                yield found
                if len(window.places) == 1 and (plainer := _as_squares(window, found, shape[1])):
                    yield plainer


def _as_squares(window: Window, found: Lyapunov, margins: list[Term]) -> Lyapunov | None:
    """The products with the deviation are forced. Keep the square that they complete, and add squares alone."""
    deviation, fading = found.basis[0], [vector for vector in found.basis if vector not in found.lasting]
    shares = [(c if u == v else c / 2, v) for c, u, v in found.products if u == deviation]
    core = window.draft.spell.combination(shares, "vector")
    mixed = [terms.added([u, w]) for u, v in combinations(fading, 2) for w in (terms.negative(v), v)]
    return _Program(window, [core], margins, fading).solve(mixed)


def _is_a_margin(draft: Draft, margin: Term) -> bool:
    """It is proved where the step shows its point, and then holds at every large n."""
    says = compare(margin, ">=", terms.ZERO)
    for shift in (0, 1, 2):
        point = next(part for part in draft.setting.reads(margin) if part.op == "defined" and part.kind == "vector")
        call = draft.written(shifted(point, shift))
        later = shifted(says, shift)
        if call.op in CALLS or not shift:
            opaque = [*call.args[-1:], *draft.letters()] if call.op in CALLS else []
            if draft.step(later, opaque, (), draft.ranges(later), guessed=True):
                return draft.restate(says)
    return False


class _Program:
    def __init__(self, window: Window, lasting: list[Term], margins: list[Term], fading: list[Term]) -> None:
        self.window, self.draft, self.rest = window, window.draft, window.rest
        self.lasting, self.margins, self.basis = lasting, margins, [*lasting, *fading]
        self.space = Space(self.draft, [])
        self.steps = [terms.less(shifted(group[0], 1), group[0]) for group in window.places.values()]
        self.found = self._catalogue()

    def _catalogue(self) -> Catalogue:
        points = [*self.window.states, *(shifted(state, 1) for state in self.window.states)]
        roots = [*points, *self.basis, *(shifted(vector, 1) for vector in self.basis)]
        found = catalogue(self.space, self.rest, roots, [], points)
        margins = [shifted(margin, shift) for margin in self.margins for shift in (0, 1)]
        for margin in (*self.window.feasibility, *margins):
            found.add_margin(margin)
        return found

    def _fall(self, term: Term) -> Combo:
        return (self.space.quadratic(term)) - (self.space.quadratic(shifted(term, 1)))

    def _wanted(self) -> list[Term]:
        """What must tend to 0: each step, each gap between two points of it, and the margins."""
        gaps = [*self.steps, *self.window.gaps(), *self.window.residuals()]
        return [*map(terms.square, programs.independent(self.space, gaps)), *self.margins]

    def solve(self, squares: list[Term] | None = None) -> Lyapunov | None:
        """With any products of the basis, or with its squares and the further `squares` alone."""
        pairs = [(u, u) for u in (*self.basis, *(squares or ()))]
        pairs += combinations(self.basis, 2) if squares is None else []
        unknowns = [Column(-self._fall(terms.dot(*pair)), free=squares is None) for pair in pairs]
        margins = [Column(-self._fall(margin)) for margin in self.margins]
        if not unknowns or not unknowns[0].value:  # No distance changes with the step.
            return None
        wanted = {Column(self._frozen(self.space.quadratic(term))): term for term in self._wanted()}
        plain = [column for column in self.found.columns if column not in self.found.vectors]
        diagonal, mixed = unknowns[: len(self.basis)], unknowns[len(self.basis) :]
        columns = [column for column in (*plain, *diagonal, *margins, *mixed, *self.found.vectors) if column.value]
        frozen = {Column(self._frozen(column.value), free=column.free): column for column in columns}
        core = next(column for column, original in frozen.items() if original is unknowns[0])
        others = [column for column in frozen if all(column.value != own.value for own in wanted)]
        weights = {frozen.get(column, column): w for column, w in self._losing(list(wanted), others, core).items()}
        if not (scale := weights.get(unknowns[0])) or not self.draft.parameters.holds(scale, ">"):
            return None
        coefficients = [weights.get(column, fmpq(0)) / scale for column in (*unknowns, *margins)]
        is_as_found = all(column.value == original.value for column, original in frozen.items())
        if not is_as_found or not all(map(self.draft.algebra.is_steady, coefficients)):
            return self._thawed(pairs, coefficients, 0) or self._thawed(pairs, coefficients, -1)
        found = {column: weight / scale for column, weight in weights.items() if column in self.found.worth}
        gains = [(weights[column] / scale, term) for column, term in wanted.items() if column in weights]
        return self._proved(pairs, coefficients, found, gains)

    def _losing(self, wanted: list[Column], columns: list[Column], core: Column) -> Weights:
        """One function that falls by all that is wanted, or else the sum of one for each part and of a core."""

        def solved(group: list[Column]) -> Combo:
            allowed = [*wanted, *(column for column in columns if column not in group)]
            weights = programs.fewest(self.draft, -total(column.value for column in group), allowed, group)
            found = Combo([*weights.items(), *((column, fmpq(1)) for column in group)]) if weights else Combo()
            return found / found[core] if found[core] and self.draft.parameters.holds(found[core], ">") else found

        if found := solved(wanted):
            return dict(found.terms)
        for at, column in enumerate(wanted):
            if not (part := solved([column])) and at < len(wanted) - len(self.margins):
                return {}
            found += part
        return dict((found if found[core] else found + solved([core])).terms)

    def _frozen(self, value: Combo) -> Combo:
        """As if the parameters did not change from step to step."""
        algebra = self.draft.algebra

        def now(index: int) -> Coef:
            letter = algebra.letters[index]
            is_indexed = letter.op in ("sequence", "defined")
            return algebra.coefficient(replace(letter, shift=0)) if is_indexed else generator(index)

        if all(algebra.shifts(c) <= {0} for c in value.terms.values()):
            return value
        try:
            return Combo((key, substitute(c, now)) for key, c in value.terms.items())
        except ZeroDivisionError:
            return Combo()

    def _thawed(self, pairs: list[tuple[Term, Term]], coefficients: list[Coef], shift: int) -> Lyapunov | None:
        """The function for constant parameters, with those of one index put in."""
        moved = [self.draft.shifted(c, shift) for c in coefficients]
        wanted = self._wanted()
        gain = self.found.add(total(self.space.quadratic(term) for term in wanted))
        weights = next(programs.decompositions(self.found, self._fall(self._value(pairs, moved)), gain), None)
        self.found.columns.remove(gain)
        if not weights or not (share := weights.pop(gain, None)):
            return None
        return self._proved(pairs, moved, weights, [(share, term) for term in wanted])

    def _value(self, pairs: list[tuple[Term, Term]], coefficients: list[Coef]) -> Term:
        parts = [*(terms.dot(*pair) for pair in pairs), *self.margins]
        return self.draft.spell.combination(zip(coefficients, parts, strict=True))

    def _proved(
        self, pairs: list[tuple[Term, Term]], coefficients: list[Coef], weights: Weights, gains: Weighted
    ) -> Lyapunov | None:
        draft, value = self.draft, self._value(pairs, coefficients)
        gains = collected([*gains, *self.found.squares(weights)])
        losses = [draft.spell.times(-c, term) for c, term in gains]
        says = compare(shifted(value, 1), "<=", terms.added([value, *losses]))
        weights = weights | {column: fmpq(1) for column, aid in self.found.aids.items() if aid.args[0] in self.margins}
        if not programs.prove(self.found, weights, says, [*coefficients, *(c for c, _ in gains)]):
            return None
        products = [(c, *pair) for c, pair in zip(coefficients, pairs, strict=False) if c]
        margins = [(c, margin) for c, margin in zip(coefficients[len(pairs) :], self.margins, strict=True) if c]
        basis = list(dict.fromkeys([*self.basis, *(u for _, u, _ in products)]))
        return Lyapunov(basis, self.lasting, products, margins, gains, value, says)
