"""The limit laws for rational functions of the letters: signs, sizes, lower limits and divergent sums.

Two arguments serve. At one large index, the pointwise facts confine the letters to a domain. And bounded letters have
a compact set of joint cluster points, which meet every pointwise fact weakly, and every fact on limits as it stands.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

from lemmas.checker.steps.gram import ONE
from lemmas.checker.steps.ratio import (
    Coef,
    Ratio,
    denominator,
    derivative,
    factors,
    generator,
    monomials,
    numerator,
    variables,
)
from lemmas.checker.steps.signs import Domain
from lemmas.checker.theorems.algebra import Algebra, sign_of_margin
from lemmas.checker.theorems.facts import PLAINLY, SIZES, Because, Budget, Fact, Kind, Shown, both, every, some
from lemmas.notation.terms import Op, shifted

MOST_SUMMANDS = 12  # into which a coefficient is split
_SIDES: tuple[Op, ...] = (">", "<")
_DEPTH = 2  # how many facts on sizes one product may be made of


class Premise(NamedTuple):
    """`value relation 0`, or the value has a property of the kind that `relation` names."""

    value: Coef
    relation: Op | Kind
    because: Because


def summands(value: Coef) -> list[Coef]:
    """The monomials of the numerator, each over the denominator."""
    found = []
    for term, powers in monomials(value):
        for index, exponent in powers.items():
            term = generator(index) ** exponent * term
        found.append(term / denominator(value))
    return found


class Memory:
    """Answers that are kept. A question that meets itself is not shown that way, and is asked afresh later."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._answers: dict[Hashable, Shown] = {}
        self._open: list[Hashable] = []
        self._circle = 0

    def forget_failures(self) -> None:
        self._answers = {key: answer for key, answer in self._answers.items() if answer}

    def ask(self, key: Hashable, work: Callable[[], Shown]) -> Shown:
        if key in self._answers:
            return self._answers[key]
        if key in self._open:
            self._circle = min(self._circle, self._open.index(key))
            return None
        self._budget.spend()
        outer, depth = self._circle, len(self._open)
        self._circle = depth
        self._open.append(key)
        try:
            answer = work()
        finally:
            self._open.pop()
        if answer or self._circle >= depth:
            self._answers[key] = answer
        self._circle = min(outer, self._circle)
        return answer


class Parameters:
    """What follows from facts whose normal forms have letters alone."""

    def __init__(self, algebra: Algebra) -> None:
        self.algebra = algebra
        self.facts: list[Fact] = []
        self._memory = Memory(algebra.budget)
        self._premises: dict[tuple[int, int], list[Premise]] = {}

    def add(self, fact: Fact) -> None:
        self.facts.append(fact)
        self._premises.clear()
        self._memory.forget_failures()

    def premises(self, value: Coef) -> list[Premise]:
        """The facts, shifted to every place within the indices that the value reads."""
        shifts = self.algebra.shifts(value) or {0}
        window = min(shifts), max(shifts)
        if window not in self._premises:
            found = (premise for fact in self.facts for premise in self._copies(fact, *window))
            self._premises[window] = list(dict.fromkeys(found))
        return self._premises[window]

    def _copies(self, fact: Fact, low: int, high: int) -> Iterator[Premise]:
        algebra, relation = self.algebra, sign_of_margin(fact.term) if fact.kind == "holds" else fact.kind
        read = algebra.margin if fact.kind == "holds" else algebra.form
        own = algebra.shifts(read(fact.term)[ONE])
        places = range(low - min(own), high - max(own) + 1) if own and not fact.local else [0]
        for shift in places:
            if (form := read(shifted(fact.term, shift))).is_plain:
                yield Premise(form[ONE], relation, fact.because)

    # Signs

    def holds(self, value: Coef, relation: Op) -> Shown:
        """The value is defined, and `value relation 0`, for all large n."""
        return self._memory.ask((relation, value), lambda: self._holds(value, relation))

    def _holds(self, value: Coef, relation: Op) -> Shown:
        pointwise = self.pointwise(value)
        if found := _follows(value, relation, pointwise):
            return found
        # A polynomial that is positive at every cluster point is positive for large n.
        sides = [
            Premise(poly, side, found)
            for poly, _ in factors(value)[1]
            for side in _SIDES
            if not self.algebra.is_steady(poly) and (found := self._in_the_limit(poly, side))
        ]
        return _follows(value, relation, pointwise + sides) if sides else None

    def pointwise(self, value: Coef) -> list[Premise]:
        found = self.premises(value)
        lower = [premise._replace(relation=">") for premise in found if premise.relation == "positive"]
        return [premise for premise in found if premise.relation in ("=", "!=", ">", ">=")] + lower

    def _in_the_limit(self, poly: Coef, relation: Op) -> Shown:
        def work() -> Shown:
            letters = self._letters_are_bounded(poly)
            return letters and both(letters, _follows(poly, relation, self.at_cluster_points(poly)))

        return self._memory.ask(("limit", relation, poly), work)

    def at_cluster_points(self, value: Coef) -> list[Premise]:
        """What the joint cluster points of the bounded letters meet."""
        found = []
        for premise in _linked(variables(value), self.premises(value)):
            if (limit := self._passed_to_the_limit(premise)) and (letters := self._letters_are_bounded(premise.value)):
                found.append(Premise(*limit, Because(premise.because | letters)))
        return found

    def _passed_to_the_limit(self, premise: Premise) -> tuple[Coef, Op] | None:
        """A denominator that moves may tend to 0, so the fact is multiplied by its square, which is bounded."""
        value, relation = premise.value, premise.relation
        top, bottom = numerator(value), denominator(value)
        is_safe = self.algebra.is_steady(bottom)
        cleared = value if is_safe else top * bottom
        if relation in ("=", "vanishes", "summable"):
            return top, "="
        if relation in ("!=", ">") and self.algebra.is_steady(value):
            return value, relation
        if relation == "positive":
            return cleared, ">" if is_safe else ">="
        if relation in (">", ">=", "nonpositive"):
            return cleared, "<=" if relation == "nonpositive" else ">="
        return None

    # Sizes

    def has(self, size: Kind, value: Coef, depth: int = _DEPTH) -> Shown:
        """The value is defined for large n, and is bounded, tends to 0, or is absolutely summable."""
        return self._memory.ask((size, value, depth), lambda: self._has(size, value, depth)) if value else PLAINLY

    def _has(self, size: Kind, value: Coef, depth: int) -> Shown:
        if size == "bounded" and (found := self._plainly_bounded(value)):
            return found
        for premise in self.premises(value) if depth else ():  # A multiple of a known one, by a bounded factor.
            known = self._has_size(premise, size) if variables(premise.value) & variables(value) else None
            if known and (found := self.has("bounded", value / premise.value, depth - 1)):
                return both(known, found)
        for poly, exponent in factors(value)[1] if size == "vanishes" else ():
            known = self._in_the_limit(poly, "=") if exponent > 0 else None
            if known and (found := self.has("bounded", value / poly, depth)):
                return both(known, found)
        terms = summands(value)
        may_split = 1 < len(terms) <= MOST_SUMMANDS and depth == _DEPTH
        return every(self.has(size, term, depth) for term in terms) if may_split else None

    def _has_size(self, premise: Premise, size: Kind) -> Shown:
        """A series of terms that are not negative converges absolutely."""
        if premise.relation == "series":
            return both(premise.because, _follows(premise.value, ">=", self.pointwise(premise.value)))
        return premise.because if premise.relation in SIZES[size] else None

    def _plainly_bounded(self, value: Coef) -> Shown:
        found = factors(value)[1]
        return every(self._letters_are_bounded(poly) if power > 0 else self._keeps_away(poly) for poly, power in found)

    def _letters_are_bounded(self, value: Coef) -> Shown:
        moving = [index for index in sorted(variables(value)) if not self.algebra.is_steady(generator(index))]
        return every(self._is_capped(index, sign) for index in moving for sign in (1, -1))

    def _is_capped(self, index: int, sign: int) -> Shown:
        """`sign*letter` is capped if `rest - c*sign*letter` is bounded below, liminf c > 0, and rest/c is capped."""
        letter = generator(index)

        def by(value: Coef, because: Because) -> Shown:
            slope = derivative(value, index) * -sign
            if not slope or index in variables(slope) | variables(denominator(value)):
                return None
            rest = summands(value / slope + letter * sign)
            steep = _follows(slope, ">", self.pointwise(slope)) and self.positive(slope)
            return steep and every([because, steep, every(map(self._is_small_or_negative, rest))])

        def work() -> Shown:
            bounds = [found for premise in self.premises(letter) for found in self._bounded_below(premise)]
            usable = [(value, because) for value, because in bounds if index in variables(value)]
            return some(by(*found) for found in sorted(usable, key=lambda found: len(variables(found[0]))))

        return self._memory.ask(("capped", index, sign), work)

    def _is_small_or_negative(self, value: Coef) -> Shown:
        if self.algebra.is_steady(value):
            return PLAINLY
        return _follows(value, "<=", self.pointwise(value)) or self._plainly_bounded(value)

    def _bounded_below(self, premise: Premise) -> Iterator[tuple[Coef, Because]]:
        both_ways = premise.because if premise.relation == "=" else self._has_size(premise, "bounded")
        if both_ways or premise.relation in (">", ">=", "positive"):
            yield premise.value, both_ways or premise.because
        if both_ways or premise.relation in ("nonpositive", "capped"):
            yield -premise.value, both_ways or premise.because

    # Lower limits and divergent sums

    def positive(self, value: Coef) -> Shown:
        """`liminf value > 0`: the value is positive, and its reciprocal is bounded."""
        sign = self.holds(value, ">")
        return sign and both(sign, self.has("bounded", 1 / value) if value else None)

    def _keeps_away(self, poly: Ratio) -> Shown:
        """`liminf |poly| > 0`."""
        if self.algebra.is_steady(poly):
            return self.holds(poly, "!=")
        return self._memory.ask(("away", poly), lambda: self._in_the_limit(poly, "!=") or self._bounds_it_away(poly))

    def _bounds_it_away(self, poly: Ratio) -> Shown:
        """It divides a quantity with a positive liminf, or exceeds a positive constant, or 1/poly is known."""
        for value, relation, because in self.premises(poly):
            if not variables(poly) <= variables(value):
                continue
            found = None
            if relation == "positive" and (poly, 1) in factors(value)[1]:
                found = self._plainly_bounded(value / poly)
            elif relation in SIZES["bounded"] and (poly, -1) in factors(value)[1]:
                found = self._plainly_bounded(1 / (value * poly))
            elif relation in (">", ">=", "positive"):
                gaps = [gap for gap in (poly - value, -poly - value) if self.algebra.is_steady(gap)]
                found = some(self.holds(gap, ">=" if relation == "positive" else ">") for gap in gaps)
            if found:
                return both(because, found)
        return None

    def diverges(self, value: Coef) -> Shown:
        """The sum is oo: the terms keep above 0, or above a positive multiple of those of a divergent series."""
        if not value:
            return None
        if found := self.positive(value):
            return found
        for known, relation, because in self.premises(value):
            if relation == "diverges" and known and (found := self.positive(value / known)):
                return every([because, found, self.holds(known, ">=")])
        return None


def _linked(letters: frozenset[int], premises: Sequence[Premise]) -> list[Premise]:
    reached, size = set(letters), -1
    while size != len(reached):
        size = len(reached)
        reached = reached.union(*(used for p in premises if not reached.isdisjoint(used := variables(p.value))))
    return [premise for premise in premises if not reached.isdisjoint(variables(premise.value))]


def _follows(value: Coef, relation: Op, premises: Sequence[Premise]) -> Shown:
    """The sign, at every point that meets the premises. The nearest premises are tried first, to cite few."""
    letters = variables(value)
    linked = _linked(letters, premises)
    own = [premise for premise in linked if variables(premise.value) <= letters]
    wider = letters.union(*(variables(p.value) for p in linked if variables(p.value) & letters))
    near = [premise for premise in linked if variables(premise.value) <= wider]

    def by(chosen: Sequence[Premise]) -> Shown:
        domain = Domain()
        for premise in chosen:
            domain.add(premise.value, premise.relation)
        return every(premise.because for premise in chosen) if domain.holds(value, relation) else None

    found = by(own)
    if found or len(own) == len(linked) or not (found := by(linked)):
        return found
    return (len(own) < len(near) < len(linked) and by(near)) or found
