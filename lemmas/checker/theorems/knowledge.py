"""What is known of a run, on all large indices or along some of them, and the limit laws for terms with vectors."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from lemmas.checker.steps.gram import ONE, Combo, unit
from lemmas.checker.steps.ratio import Coef, Ratio
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.algebra import EVEN, RECIPROCAL, compares_numbers, product
from lemmas.checker.theorems.facts import PLAINLY, SIZES, Because, Fact, Kind, Shown, both, every, read_condition, some
from lemmas.checker.theorems.parameters import MOST_SUMMANDS, Memory, Parameters, summands
from lemmas.checker.theorems.run import Run
from lemmas.meaning.classes import Operator
from lemmas.meaning.indices import is_state
from lemmas.notation.terms import Op, Term, compare, shifted

Monomial = tuple[int, ...]  # of measures
NEARBY = (0, -1, 1, -2, 2)
# A bound from above on a term that is not negative is a fact on its size.
_ONE_SIDED: dict[Kind, Kind] = {"series": "summable", "capped": "bounded", "nonpositive": "vanishes"}


class Sized(NamedTuple):
    """A fact on the size of one product."""

    kind: Kind
    coefficient: Coef
    measures: Counter[int]
    because: Because


def magnitude(term: Term) -> Term:
    """A term of the same absolute value, with the bars of its factors removed and scalars drawn out of norms."""
    if term.op == "abs":
        return magnitude(term.args[0])
    if term.op == "norm" and term.args[0].op == "mul":
        factor, vector = term.args[0].args
        return Term("mul", "scalar", (magnitude(factor), magnitude(terms.norm(vector))))
    if term.op in ("mul", "div"):
        return replace(term, args=tuple(map(magnitude, term.args)))
    return term


class Knowledge:
    """`whole` is the knowledge of all large indices, of which this one may be a part."""

    def __init__(self, run: Run, whole: "Knowledge | None" = None) -> None:
        self.run, self.algebra = run, run.algebra
        self.whole = whole or self
        self.facts: list[Fact] = []
        self.parameters = Parameters(run.algebra)
        self.gauges: dict[Term, tuple[Combo, Because]] = dict(whole.gauges) if whole else {}
        self.clusters: list[tuple[tuple[Term, ...], dict[Term, Term], Because]] = list(whole.clusters) if whole else []
        self.anchors: tuple[Term, ...] | None = None  # once a rule has chosen the solution: see `projection`
        self._sized: list[Sized] = []
        self._memory = Memory(run.algebra.budget)
        for fact in whole.facts if whole else _hypotheses(run):
            self._inherit(fact)

    def add(self, kind: Kind, term: Term, because: Because) -> None:
        self._inherit(Fact(kind, term, because, local=self.whole is not self))

    def _inherit(self, fact: Fact) -> None:
        """A part of a divergent series may converge, and a part of a series with terms of both signs may diverge."""
        if self.whole is self or fact.kind not in ("diverges", "series"):
            self._keep(fact)
        elif fact.kind == "series" and (sign := self.whole._is_a_nonnegative_product(fact.term)):
            self._keep(replace(fact, because=Because(fact.because | sign)))

    def _keep(self, fact: Fact) -> None:
        self.facts.append(fact)
        self._memory.forget_failures()
        if fact.kind == "holds":
            if compares_numbers(fact.term) and self.algebra.margin(fact.term).is_plain:
                self.parameters.add(fact)
            return
        if fact.kind == "converges" and not fact.local and self.whole is self:
            self._keep(replace(fact, kind="vanishes", term=terms.less(shifted(fact.term, 1), fact.term)))
        if self.algebra.form(fact.term).is_plain:
            self.parameters.add(fact)
        if fact.kind in SIZES["bounded"]:
            self._keep_size(replace(fact, term=magnitude(fact.term)))
        elif fact.kind in _ONE_SIDED and (sign := self._is_a_nonnegative_product(fact.term)):
            self._keep_size(Fact(_ONE_SIDED[fact.kind], magnitude(fact.term), Because(fact.because | sign), fact.local))

    def _is_a_nonnegative_product(self, term: Term) -> Shown:
        if term.op in ("mul", "div") and (found := every(map(self._is_a_nonnegative_product, term.args))):
            return found
        return PLAINLY if term.op == "abs" else self.termwise(self.algebra.form(term))

    def _keep_size(self, fact: Fact) -> None:
        form = self.algebra.form(fact.term)
        if form.is_plain:
            if fact not in self.parameters.facts:
                self.parameters.add(fact)
        elif len(form.terms) == 1:
            [(measures, coefficient)] = form.terms.items()
            self._sized.append(Sized(fact.kind, coefficient, Counter(measures), fact.because))

    def of_kind(self, *kinds: Kind) -> Iterator[Fact]:
        return (fact for fact in reversed(self.facts) if fact.kind in kinds)

    def states(self, form: Combo, *kinds: Kind) -> Shown:
        """A fact of one of these kinds is on a term of this very form."""
        return some(fact.because for fact in self.of_kind(*kinds) if self.algebra.form(fact.term) == form)

    def known(self, condition: Term) -> Shown:
        """The condition is a known one, or a shift of one that holds for all large n."""
        for fact in self.of_kind("holds"):
            if any(shifted(fact.term, shift) == condition for shift in (NEARBY[:1] if fact.local else NEARBY)):
                return fact.because
        return None

    # Signs

    def is_nonnegative(self, value: Combo) -> Shown:
        """Term by term, or beyond a multiple of a known inequality."""
        if found := self.termwise(value):
            return found
        for fact in self.of_kind("holds"):
            if compares_numbers(fact.term) and fact.term.op != "!=":
                margin = self.algebra.margin(fact.term)
                if margin.is_plain or not margin.terms.keys() <= value.terms.keys():
                    continue
                key = max(margin.terms)
                for factor in (fmpq(1), value[key] / margin[key]):
                    if found := self.termwise(value - margin * factor):
                        return every([fact.because, found, self.parameters.holds(factor, ">=")])
        return None

    def termwise(self, value: Combo) -> Shown:
        return every(self._is_nonnegative(measures, c) for measures, c in value.terms.items())

    def _is_nonnegative(self, measures: Monomial, coefficient: Coef) -> Shown:
        powers = Counter(measures).items()
        is_signed = any(self.algebra.measures[measure].op != "norm" and power % 2 for measure, power in powers)
        return self.parameters.holds(coefficient, "=" if is_signed else ">=")

    # Sizes

    def has(self, size: Kind, term: Term) -> Shown:
        """The size of a term. It is also that of the term at another index, if all large indices are in question."""
        term = magnitude(term)
        if found := self.has_form(size, self.algebra.form(term)):
            return found
        shifts = (1, -1) if self.algebra.moves(term) else ()
        return some(self.whole.has_form(size, self.algebra.form(shifted(term, shift))) for shift in shifts)

    def has_form(self, size: Kind, value: Combo) -> Shown:
        return every(self._has_term(size, measures, c) for measures, c in value.terms.items())

    def is_at_most(self, size: Kind, value: Combo) -> Shown:
        """The value is at most a quantity of that size."""
        found = value.terms.items()
        return every(self._is_nonnegative(measures, -c) or self._has_term(size, measures, c) for measures, c in found)

    def _has_term(self, size: Kind, measures: Monomial, coefficient: Coef) -> Shown:
        """A quantity is bounded, or tends to 0, if its square does."""
        value = unit(measures) * coefficient
        for _ in range(3 if measures and size != "summable" else 1):
            [(measures, coefficient)] = value.terms.items()
            if found := self._has_product(size, measures, coefficient):
                return found
            value = product(value, value)
        return None

    def _has_product(self, size: Kind, measures: Monomial, coefficient: Coef) -> Shown:
        if not measures:
            return self.parameters.has(size, coefficient)
        key = size, measures, coefficient
        return self._memory.ask(key, lambda: some(self._ways(size, Counter(measures), coefficient)))

    def _ways(self, size: Kind, measures: Counter[int], coefficient: Coef) -> Iterator[Shown]:
        """A product has the size of any one factor, if the others are bounded. Some factor holds the first measure."""
        first = min(measures)
        measure, others = self.algebra.measures[first], measures - Counter([first])
        for fact in self._known_sizes():
            if first in fact.measures and fact.measures <= measures:
                rest = "bounded" if fact.kind in SIZES[size] else size
                found = self._has_product(rest, _monomial(measures - fact.measures), coefficient / fact.coefficient)
                yield found and both(fact.because, found)
        for weight in self._weights() if measure.op == "norm" else ():
            if bounded := self._is_bounded_measure(first, weight):
                yield both(bounded, self._has_product(size, _monomial(others), coefficient / weight))
        if measure.op == "inner":  # Cauchy and Schwarz.
            left, right = (self.algebra.form(terms.norm(arg)) for arg in measure.spellings[0].args)
            [(lengths, scale)] = product(left, right).terms.items()
            yield self._has_product(size, _monomial(others + Counter(lengths)), coefficient * scale)
        if 1 < len(parts := summands(coefficient)) <= MOST_SUMMANDS:
            yield every(self._has_product(size, _monomial(measures), part) for part in parts)

    def _known_sizes(self) -> Iterator[Sized]:
        """A convergent series of products of norms, with coefficients that are not negative, converges absolutely."""
        yield from reversed(self._sized)
        for fact in self.of_kind("series", "capped"):
            form = self.algebra.form(fact.term)
            if len(form.terms) == 1 and not form.is_plain and (sign := self.termwise(form)):
                [(measures, coefficient)] = form.terms.items()
                kind: Kind = "summable" if fact.kind == "series" else "bounded"
                yield Sized(kind, coefficient, Counter(measures), Because(fact.because | sign))

    # Bounded vectors. A weight is 1, or the reciprocal of a gauge, which is at most 1.

    def _weights(self) -> list[Coef]:
        return [fmpq(1), *(1 / self.algebra.form(name)[ONE] for name in self.gauges)]

    def _is_bounded_measure(self, measure: int, weight: Coef) -> Shown:
        spellings = self.algebra.measures[measure].spellings
        return some(self.is_bounded(spelling.args[0], weight) for spelling in list(spellings))

    def is_bounded(self, vector: Term, weight: Coef = 1) -> Shown:
        """`weight*|vector|` is bounded."""
        return self._memory.ask((vector, fmpq(0) + weight), lambda: some(self._bounds(vector, fmpq(0) + weight)))

    def _bounds(self, vector: Term, weight: Coef) -> Iterator[Shown]:
        form, op, args = self.algebra.form(vector), vector.op, vector.args
        if self.algebra.is_fixed(form):
            yield PLAINLY
        yield from self._near_a_bounded_vector(form, weight)
        if op in ("defined", "sequence") and vector.shift and not isinstance(weight, Ratio):
            yield self.whole.is_bounded(replace(vector, shift=0))
        for shift in NEARBY[1:] if is_state(self.run.setting, vector) and not isinstance(weight, Ratio) else ():
            yield from self.whole._near_a_bounded_vector(self.algebra.form(shifted(vector, shift)), weight)
        if (body := self.algebra.meaning(vector)) is not None:
            yield self.is_bounded(body, weight)
        elif op in ("add", "neg", "if"):
            yield every(self.is_bounded(arg, weight) for arg in args if arg.kind == "vector")
        elif op in ("mul", "div"):
            factor = args[0] if op == "mul" else terms.over(terms.ONE, args[1])
            size = terms.scaled(factor, terms.norm(args[1] if op == "mul" else args[0]))
            yield self.has_form("bounded", self.algebra.form(magnitude(size)) * weight)
        elif op in ("apply", "grad", "adj", "P", "subgrad"):
            if _is_tame(self.run.setting.operators[vector.name], op, isinstance(weight, Ratio)):
                yield self.is_bounded(args[0], weight)
        elif op in ("J", "prox") and self.run.setting.operators[vector.name].concavity is None:
            # The resolvent takes p + r*u to p, for any (p, u) of the graph, and it is nonexpansive.
            step = self.has_form("bounded", self.algebra.form(args[0]))
            yield step and both(step, self.is_bounded(args[1], weight))
        if op == "mul":  # A factor may be needed in each summand of a bracket.
            lengths = (self.algebra.form(terms.norm(self.algebra.atoms[atom])) * c for atom, c in form.terms.items())
            yield every(self.has_form("bounded", length * weight) for length in lengths)

    def _near_a_bounded_vector(self, form: Combo, weight: Coef) -> Iterator[Shown]:
        """It differs, by bounded multiples of fixed vectors, from one whose norm has a known size."""
        algebra = self.algebra
        for fact in self._known_sizes():
            [(index, power), *more] = fact.measures.items()
            if more or algebra.measures[index].op != "norm":
                continue
            known = algebra.measures[index].vectors[0]
            shared = [atom for atom in known.terms if algebra.moves(algebra.atoms[atom])]
            scale = form[shared[0]] / known[shared[0]] if shared else 0
            gap = form - known * scale
            if scale and not any(algebra.moves(algebra.atoms[atom]) for atom in gap.terms):
                factors = [(scale * weight) ** power / fact.coefficient, *gap.terms.values()]
                yield both(fact.because, every(self.parameters.has("bounded", factor) for factor in factors))


def _is_tame(operator: Operator, op: Op, linearly: bool) -> bool:
    """Whether the call takes bounded sets to bounded sets, and if that is asked, grows at most linearly.

    A bound on the slope against one point gives both. A map that is uniformly continuous on a ball is bounded on it,
    and `subgrad` assumes as much.
    """
    if op in ("P", "adj") or (op != "subgrad" and operator.steepest):
        return True
    return not linearly and (op == "subgrad" or operator.has("uniformly_continuous"))


def _monomial(measures: Counter[int]) -> Monomial:
    return tuple(sorted(measures.elements()))


def _hypotheses(run: Run) -> Iterator[Fact]:
    """The hypotheses, which have the numbers -1, -2 and so on, and what is true of 1/n and of the parity of n."""
    for at, hypothesis in enumerate(run.hypotheses, 1):
        for kind, term in read_condition(run.setting, hypothesis.condition):
            yield Fact(kind, term, Because([-at]))
    stated = [*(h.condition for h in run.hypotheses), *(d.body for d in run.setting.definitions.values())]
    parts = {part.op for term in stated for part in run.setting.reads(term)}
    if "n" in parts:
        yield Fact("holds", compare(RECIPROCAL, ">", terms.ZERO))
        yield Fact("vanishes", RECIPROCAL)
        yield Fact("diverges", RECIPROCAL)
        yield Fact("summable", terms.power(RECIPROCAL, 2))
    if parts & {"even", "odd"}:
        yield Fact("holds", compare(EVEN, ">=", terms.ZERO))
        yield Fact("holds", compare(EVEN, "<=", terms.ONE))
