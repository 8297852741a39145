"""Shows that a vector is small, as a combination of vectors that are known to be."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

from flint import fmpq

from lemmas.checker.steps.gram import Combo, unit
from lemmas.checker.steps.ratio import Coef
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.certificate import Continuity, Size, Triangle
from lemmas.checker.theorems.facts import SIZES
from lemmas.checker.theorems.pointwise import length
from lemmas.notation.terms import ZERO_VECTOR, Term, shifted
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.parts import CALLS, Weighted


@dataclass(frozen=True)
class Row:
    """`vector`, whose coefficient at the `pivot` is 1, is the combination `source` of small vectors."""

    pivot: Combo
    vector: Combo
    source: Combo
    is_small: bool  # or only a multiple of it is


def _power_of_a_norm(draft: Draft, term: Term) -> tuple[Coef, Term, int] | None:
    """`c`, `|v|` and `k`, if the term is `c*|v|^k`."""
    if len(form := draft.form(term).terms) == 1:
        [(measures, c)] = form.items()
        if len(set(measures)) == 1 and (measure := draft.algebra.measures[measures[0]]).op == "norm":
            return c, measure.spellings[0], len(measures)
    return None


class Smallness:
    """Elimination in which only coefficients that keep away from 0 and from infinity may be divided by."""

    def __init__(self, draft: Draft, size: Size, calls: list[Term], squared: bool = False) -> None:
        self.draft, self.size, self.calls, self.squared = draft, size, calls, squared
        self._rows: list[Row] = []
        self._terms: dict[Combo, Term] = {}
        self._vectors: list[Term] = []
        self._read = 0
        self._pairs: set[tuple[Term, Term]] = set()

    def shows(self, vector: Term) -> bool:
        """Add the lines that show the size of `|vector|`."""
        return self._directly(vector) or (self._by_continuity() and self.shows(vector))

    def shows_with_its_calls(self, vector: Term) -> bool:
        self.consider(vector)
        return self.shows(vector)

    def _has(self, c: Coef, vector: Term) -> bool:
        size = length(vector, self.squared, self.draft.spell.coefficient(c))
        return bool(self.draft.known.has(self.size, size))

    def _is_unit(self, value: Coef) -> bool:
        has = self.draft.parameters.has
        return bool(value and has("bounded", value) and has("bounded", 1 / value))

    def _linear(self, vector: Term) -> Combo:
        """Over calls and iterates. A product that is small as a whole stays whole."""

        def is_whole(_: Coef, part: Term) -> bool:
            if part.op != "mul" or self.draft.written(part.args[1]).op not in ("add", *CALLS):
                return False
            factor = self.draft.algebra.coefficient(part.args[0])
            return bool(factor) and not self._is_unit(factor) and self._has(factor, part.args[1])

        found = []
        for c, part in self.draft.summands(vector, is_whole):
            if form := self.draft.form(part):
                self._terms.setdefault(form, part)
                found.append((form, c))
        return Combo(found)

    def _known(self) -> Iterator[tuple[Term, bool]]:
        """The vectors of the new facts on sizes, each with whether it is small itself."""
        draft, facts = self.draft, self.draft.known.facts[self._read :]
        self._read += len(facts)
        for fact in facts:
            if fact.kind in (*SIZES[self.size], "series") and (found := _power_of_a_norm(draft, fact.term)):
                vector = found[1].args[0]
                is_small = self._has(fmpq(1), vector)
                yield vector, is_small
                if not fact.local and is_small and len(draft.form(vector).terms) <= 4:
                    yield shifted(vector, -1 if any(point.shift > 0 for point in draft.points(vector)) else 1), True

    def _reduced(self, vector: Combo, source: Combo, weighted: bool) -> tuple[Combo, Combo]:
        for row in self._rows:
            if (c := vector[row.pivot]) and (row.is_small or (weighted and self._all_small(row.source * c))):
                vector, source = vector - row.vector * c, source - row.source * c
        return vector, source

    def _all_small(self, source: Combo) -> bool:
        return all(self._has(c, vector) for vector, c in source.terms.items())

    def _learn(self) -> None:
        for vector, is_small in sorted(self._known(), key=lambda found: len(self.draft.form(found[0]).terms)):
            if self.draft.form(vector):
                self._vectors.append(vector)
            reduced, source = self._reduced(self._linear(vector), unit(vector), False)
            keys = sorted(reduced.terms, key=lambda key: -max(key.terms))
            moving = (key for key in keys if not self.draft.algebra.is_fixed(key) and self._terms[key].op != "mul")
            pivot = next((key for key in moving if self._is_unit(reduced[key])), None)
            if pivot is not None:
                self._rows.append(Row(pivot, reduced / reduced[pivot], source / reduced[pivot], is_small))
                if is_small:  # The rows that only have a small multiple come last, reduced by all the others.
                    later = [row for row in self._rows if not row.is_small]
                    self._rows = [row for row in self._rows if row.is_small]
                    self._rows += filter(None, map(self._again, later))

    def _again(self, row: Row) -> Row | None:
        vector, source = self._reduced(row.vector, row.source, False)
        pivot = next((key for key in vector.terms if self._is_unit(vector[key])), None)
        return None if pivot is None else Row(pivot, vector / vector[pivot], source / vector[pivot], False)

    def _parts(self, vector: Term) -> Weighted | None:
        self._learn()
        form = self.draft.form(vector)
        for known in self._vectors:  # A large multiple of one vector may be small, though those of its parts are not.
            own = self.draft.form(known)
            c = form[key := min(own.terms)] / own[key]
            if c and form == own * c and self._has(c, known):
                return [(c, known)]
        rest, source = self._reduced(self._linear(vector), Combo(), True)
        parts = [*((c, self._terms[key]) for key, c in rest.terms.items()), *((-c, v) for v, c in source.terms.items())]
        return parts if all(self._has(c, part) for c, part in parts) else None

    def _directly(self, vector: Term) -> bool:
        draft = self.draft
        if self._has(fmpq(1), vector):  # If that is known at another index, a product needs it at this one.
            size = length(vector, self.squared)
            return bool(draft.known.has_form(self.size, draft.form(size))) or draft.squeeze(self.size, size)
        if (parts := self._parts(vector)) is None:
            return False
        written_parts = [(draft.text(c), draft.text(part)) for c, part in parts]
        return draft.add(Triangle(size=self.size, squared=self.squared, of=draft.text(vector), parts=written_parts))

    def _by_continuity(self) -> bool:
        """Whether some further values of an operator are near, as their arguments are."""
        draft, found = self.draft, False
        maps = [call for call in self.calls if call.op in ("apply", "adj")]
        linear = [call for call in maps if draft.setting.operators[call.name].is_linear]
        zeros = [(call, Term(call.op, "vector", (ZERO_VECTOR,), call.name)) for call in linear]
        for first, second in (*combinations(self.calls, 2), *zeros):
            is_same = (first.op, first.name, first.args[:-1]) == (second.op, second.name, second.args[:-1])
            if not is_same or (first, second) in self._pairs or first.op == "project":
                continue
            if self._directly(terms.less(first.args[-1], second.args[-1])):
                self._pairs.add((first, second))
                one, other = draft.text(first), draft.text(second)
                found |= draft.add(Continuity(size=self.size, squared=self.squared, first=one, second=other))
        return found

    def consider(self, vector: Term) -> None:
        """Let continuity be used at the calls of this vector too."""
        self.calls = list(dict.fromkeys([*self.calls, *self.draft.calls(vector)]))


def draw_consequences(draft: Draft) -> None:
    """What tends to 0 by the aids: each is multiplied by an adaptive step or by one of its own terms."""
    for _ in range(3 if draft.consequences else 2):
        for aid in (*draft.aids, *draft.consequences):
            margin = draft.algebra.margin(aid)
            monomials = [draft.spell.monomial(key) for key in margin.terms if key]
            letters = [letter for letter in draft.letters() if letter in draft.setting.reads(aid)]
            losses = [(-c, key) for key, c in margin.terms.items() if key and draft.parameters.holds(c, "<=")]
            smaller = [draft.spell.times(c, draft.spell.monomial(key)) for c, key in losses]
            for small in [aid.args[0]] if aid in draft.consequences else smaller:
                for factor in (terms.ONE, *letters, *monomials):
                    _squeeze(draft, terms.scaled(factor, small), aid, factor)


def _squeeze(draft: Draft, product: Term, aid: Term, factor: Term) -> None:
    if len({*next(iter(draft.form(product).terms), ())}) == 1 and not draft.known.has("vanishes", product):
        draft.squeeze("vanishes", product, [(factor, aid)])


def draw_roots(draft: Draft) -> None:
    """From `c*|v|^2 -> 0`, the same of `|v|` or of a multiple: the limit laws multiply facts, and take no roots."""
    for fact in list(draft.known.of_kind("vanishes", "summable", "series")):
        if (found := _power_of_a_norm(draft, fact.term)) is None or found[2] == 1:
            continue
        c, length, degree = found
        factors = [(p, e) for p, e in draft.spell.oriented(c)[1] if e > 0 and not draft.parameters.positive(p)]
        down, up = ([poly ** ((e + rounding) // degree) for poly, e in factors] for rounding in (0, 1))
        for weights in ([], down, up):
            root = draft.spell.times(math.prod(weights), length)
            if draft.known.has("vanishes", root):
                if not draft.known.states(draft.form(root), "vanishes"):
                    draft.squeeze("vanishes", root)
                break
