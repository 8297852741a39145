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
from lemmas.search.theorems import descent
from lemmas.search.theorems.catalogue import Catalogue, Space, catalogue
from lemmas.search.theorems.clusters import step_calls
from lemmas.search.theorems.draft import Draft, Weighted
from lemmas.search.theorems.references import Rest, written
from lemmas.search.theorems.spelling import CALLS, unrolled

Products = list[tuple[Coef, Term, Term]]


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
        self.calls = step_calls(self.draft)
        self.places: dict[Combo, list[Term]] = {}
        for state in self.states:
            self.places.setdefault(self.draft.form(rest.of(state)), []).append(state)

    def gaps(self) -> list[Term]:
        found = [terms.less(*pair) for group in self.places.values() for pair in pairwise(group)]
        return list(descent.independent(Space(self.draft, []), found))

    def residuals(self) -> Iterator[Term]:
        """From the latest iterate to each value of an operator that rests where it does."""
        for call in (call for call in self.calls if call.op != "adj"):
            for state in self.places.get(self.draft.form(self.rest.of(call)), [])[:1]:
                yield terms.less(state, self.draft.named(shifted(call, self.depth)))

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
                    read = [p for p in unrolled(self.draft.known, value, stops=known) if p.op == "defined"]
                    is_plain = not any(p.op in CALLS for p in unrolled(self.draft.known, value.args[0], stops=known))
                    if is_plain and all(p in known or not self.rest.is_leaf(p) for p in read):
                        found.setdefault(call.name, []).append(value)
        return [list(dict.fromkeys(values)) for values in found.values()]

    @cached_property
    def feasibility(self) -> list[Term]:
        """An iterate that is a projection is a point of the set, which the next projection may be tested at."""
        found = []
        for state in self.states:
            call = written(self.draft, following := shifted(state, 1))
            if call.op == "P" and self.rest.is_leaf(state):
                angle = terms.dot(terms.less(call.args[0], following), terms.less(following, state))
                says = compare(angle, ">=", terms.ZERO)
                if self.draft.step(shifted(says, 1), [call.args[0], shifted(call.args[0], 1)]):
                    found.append(says)
        return found

    def margins(self) -> Iterator[Term]:
        """How far a function lies above its tangent at the solution, and a point of a set beyond the normal there."""
        for call in {call.name: call for call in self.calls if call.op in ("grad", "prox", "P")}.values():
            operator = self.draft.setting.operators[call.name]
            for point, element in self.rest.sites(call)[:1]:
                for state in self.places.get(self.draft.form(point), []):
                    if call.op != "grad" and written(self.draft, shifted(state, 2)).name != call.name:
                        continue
                    levels = [
                        Term("value", "scalar", (at,), call.name) for at in (state, point) if operator.is_function
                    ]
                    tangent = terms.dot(element, terms.less(state, point)) if self.draft.form(element) else terms.ZERO
                    margin = terms.added([*levels[:1], *map(terms.negative, [*levels[1:], tangent])])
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
    core = window.draft.spell.combination(
        [(c if u == v else c / 2, v) for c, u, v in found.products if u == deviation], "vector"
    )
    mixed = [
        terms.added([u, signed(v)]) for u, v in combinations(fading, 2) for signed in (terms.negative, lambda v: v)
    ]
    return _Program(window, [core], margins, fading).solve(mixed)


def _is_a_margin(draft: Draft, margin: Term) -> bool:
    """It is proved where the step shows its point, and then holds at every large n."""
    says = compare(margin, ">=", terms.ZERO)
    for shift in (0, 1, 2):
        point = next(part for part in draft.setting.reads(margin) if part.op == "defined" and part.kind == "vector")
        call = written(draft, shifted(point, shift))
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
        for aid in self.window.feasibility:
            found.aids[found.add(self.space.scalar(aid.args[0]) or Combo())] = aid
        for margin in (shifted(margin, shift) for margin in self.margins for shift in (0, 1)):
            if value := self.space.scalar(margin):
                found.aids[found.add(value)] = compare(margin, ">=", terms.ZERO)
        return found

    def _fall(self, term: Term) -> Combo:
        return (self.space.scalar(term) or Combo()) - (self.space.scalar(shifted(term, 1)) or Combo())

    def _wanted(self) -> list[Term]:
        """What must tend to 0: each step, each gap between two points of it, and the margins."""
        gaps = [*self.steps, *self.window.gaps(), *self.window.residuals()]
        return [*map(terms.square, descent.independent(self.space, gaps)), *self.margins]

    def solve(self, squares: list[Term] | None = None) -> Lyapunov | None:
        """With any products of the basis, or with its squares and the further `squares` alone."""
        pairs = [(u, u) for u in (*self.basis, *(squares or ()))]
        pairs += combinations(self.basis, 2) if squares is None else []
        parts = [*(terms.dot(*pair) for pair in pairs), *self.margins]
        unknowns = [
            Column(-self._fall(part), free=at < len(pairs) and squares is None) for at, part in enumerate(parts)
        ]
        wanted = {Column(self._frozen(self.space.scalar(term) or Combo())): term for term in self._wanted()}
        plain = [column for column in self.found.columns if column not in self.found.vectors]
        columns = [
            *plain,
            *unknowns[: len(self.basis)],
            *unknowns[len(pairs) :],
            *unknowns[len(self.basis) : len(pairs)],
        ]
        columns = [column for column in (*columns, *self.found.vectors) if column.value]
        frozen = {Column(self._frozen(column.value), free=column.free): column for column in columns}
        core = next(column for column, original in frozen.items() if original is unknowns[0])
        others = [column for column in frozen if all(column.value != own.value for own in wanted)]
        weights = {frozen.get(column, column): w for column, w in self._losing(list(wanted), others, core).items()}
        if not (scale := weights.get(unknowns[0])) or not self.draft.parameters.holds(scale, ">"):
            return None
        coefficients = [weights.get(column, fmpq(0)) / scale for column in unknowns]
        if all(column.value == original.value for column, original in frozen.items()) and self._are_steady(
            coefficients
        ):
            found = {column: weight / scale for column, weight in weights.items() if column in self.found.worth}
            return self._proved(
                pairs, coefficients, found, [(weights[c] / scale, term) for c, term in wanted.items() if c in weights]
            )
        return next(filter(None, (self._thawed(pairs, coefficients, shift) for shift in (0, -1))), None)

    def _losing(self, wanted: list[Column], columns: list[Column], core: Column) -> Weights:
        """One function that falls by all that is wanted, or else the sum of one for each part and of a core."""

        def solved(group: list[Column]) -> Combo:
            allowed = [*wanted, *(column for column in columns if column not in group)]
            weights = descent.fewest(self.draft, -total(column.value for column in group), allowed, group)
            found = Combo([*weights.items(), *((column, fmpq(1)) for column in group)]) if weights else Combo()
            return found / found[core] if found[core] and self.draft.parameters.holds(found[core], ">") else found

        if found := solved(wanted):
            return dict(found.terms)
        for at, column in enumerate(wanted):
            if not (part := solved([column])) and at < len(wanted) - len(self.margins):
                return {}
            found += part
        return dict((found if found[core] else found + solved([core])).terms)

    def _are_steady(self, values: list[Coef]) -> bool:
        return all(map(self.draft.algebra.is_steady, values))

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
        draft = self.draft
        moved = [draft.algebra.coefficient(shifted(draft.spell.coefficient(c), shift)) for c in coefficients]
        wanted = self._wanted()
        gain = self.found.add(total(self.space.scalar(term) or Combo() for term in wanted))
        weights = next(descent.decompositions(self.found, self._fall(self._value(pairs, moved)), gain), None)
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
        squares = [(c, terms.square(vector)) for c, vector in descent.gains(self.found, weights)]
        gains = [(c, term) for term, c in Combo((term, c) for c, term in (*gains, *squares)).terms.items()]
        losses = [terms.scaled(draft.spell.coefficient(-c), term) for c, term in gains]
        says = compare(shifted(value, 1), "<=", terms.added([value, *losses]))
        weights = weights | {column: fmpq(1) for column, aid in self.found.aids.items() if aid.args[0] in self.margins}
        if not descent.prove(self.found, weights, says, [*coefficients, *(c for c, _ in gains)]):
            return None
        products = [(c, *pair) for c, pair in zip(coefficients, pairs, strict=False) if c]
        margins = [(c, margin) for c, margin in zip(coefficients[len(pairs) :], self.margins, strict=True) if c]
        return Lyapunov(
            list(dict.fromkeys([*self.basis, *(u for _, u, _ in products)])),
            self.lasting,
            products,
            margins,
            gains,
            value,
            says,
        )
