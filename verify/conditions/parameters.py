"""The real parameters of a claim: values that its assumptions allow, and polynomials that may bound where it holds.

These are the polynomials that the statement shows, and those at whose zeros a multiplier of a proof changes sign.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from math import gcd, lcm

from flint import fmpq

from lemmas.checker.saved import objects_in
from lemmas.checker.steps.context import Bindings, Context
from lemmas.checker.steps.gram import ONE, Combo, expand
from lemmas.checker.steps.problem import Problem
from lemmas.checker.steps.ratio import Coef, Ratio, factors, generator, monomials, read, substitute, variables
from lemmas.explain.formulas import Writer
from lemmas.formulas.numbers import fraction, rational
from lemmas.meaning.statement import state
from lemmas.notation.printer import show
from lemmas.notation.terms import NEGATION, Term
from lemmas.search.steps.cases import possible_cases, sampler_for
from lemmas.search.steps.samples import Sample, Style
from verify.conditions.question import TRUE, Question, parameters_in

Point = dict[str, Fraction]

_MOST_CASES, _MOST_TERMS = 8, 8
_NEAR = Fraction(1, 10_000)


def _scalar_cases(question: Question) -> Iterator[Problem]:
    """The cases of the assumptions that read no vector."""
    setting = question.setting
    assumed = [c for c in question.conditions.values() if not setting.reads_vectors(c)]
    return (problem for _, problem in possible_cases(state(setting, TRUE, assumed)))


def is_consistent(question: Question) -> bool:
    """Whether the assumptions on the parameters can all hold at one index."""
    return next(_scalar_cases(question), None) is not None


def is_restated(question: Question, text: str) -> bool:
    """Whether the condition says no more than the classes do of their constants."""
    setting, condition = question.setting, question.term(text)
    constants = parameters_in(part for c in setting.ranges for part in setting.reads(c))
    is_on_constants = _compares_parameters(question, condition) and parameters_in(setting.reads(condition)) <= constants
    return is_on_constants and is_implied(question.without(question.assumed), text)


def is_implied(question: Question, text: str) -> bool:
    """Whether the condition is seen to follow from the assumptions. No counterexample is sought."""
    condition = question.term(text)
    if _compares_parameters(question, condition):
        return not is_consistent(question.assuming(show(replace(condition, op=NEGATION[condition.op]))))
    return question.implies(text) is not None


def _compares_parameters(question: Question, condition: Term) -> bool:
    setting = question.setting
    return condition.op in NEGATION and not setting.reads_vectors(condition) and not setting.is_asymptotic(condition)


def samples(question: Question, names: list[str], style: Style = "generic") -> Iterator[Point]:
    """Values that the assumptions allow at one index, without end."""
    for problem in islice(_scalar_cases(question), 1):
        values = {name: problem.context.symbol(name) for name in names}
        sampler = sampler_for(problem, question.seed)
        while sample := sampler.draw(style):
            yield {name: fraction(sample.exact(value)) for name, value in values.items()}


def independent(question: Question, names: list[str]) -> list[str]:
    """Those that no assumed equation gives in terms of the others."""
    for problem in _scalar_cases(question):
        context = problem.context
        return [name for name in names if context.symbol(name) == generator(context.bindings.names.index(name))]
    return []


def at_point(question: Question, point: Mapping[str, Fraction], *free: str) -> Question:
    """The question with some parameters at given values. What is assumed of them, or of `free`, gives way."""
    return _freed(question, [*point, *free]).assuming(*(f"{name} = {value}" for name, value in point.items()))


def _freed(question: Question, names: Iterable[str]) -> Question:
    """Without what is assumed of these parameters alone."""
    setting, known = question.setting, set(names)
    terms = {} if question.is_asymptotic else question.conditions
    return question.without(
        text for text, c in terms.items() if not setting.reads_vectors(c) and parameters_in(setting.reads(c)) <= known
    )


class Boundaries:
    """Irreducible polynomials in `names`, which are the parameters of a claim and the shifted ones that it reads."""

    def __init__(self, question: Question, *varied: str) -> None:
        shifted = {show(part) for part in question.parts() if part.op == "sequence" and part.shift}
        self.names = list(dict.fromkeys([*question.parameters(), *varied, *sorted(shifted)]))
        self._writer = Writer(Context(Bindings(list(self.names))))
        self._found: dict[Ratio, None] = {}
        self.read(question)

    def __iter__(self) -> Iterator[Ratio]:
        """The simplest first."""
        return iter(sorted(self._found, key=lambda poly: (len(poly.top) + poly.top.total_degree(), str(poly))))

    def read(self, question: Question) -> None:
        """Take in the coefficients of the statement and the conditions of its domain."""
        setting, assumed = question.setting, [*question.conditions.values()]
        for link in [TRUE] if question.is_asymptotic else question.links:
            for _, problem in islice(possible_cases(state(setting, link, assumed)), _MOST_CASES):
                context, goal = problem.context, problem.goal.value
                vectors = [v for key in goal.terms if key != ONE and not isinstance(key, str) for v in key]
                combos: list[Combo] = [goal, expand(context.lower(goal)), *vectors, *context.norms]
                values = [*context.domain.conditions, *(c for combo in combos for c in combo.terms.values())]
                self._add(values, context.bindings.names)

    def learn(self, question: Question, point: Mapping[str, Fraction]) -> None:
        """Take in the multipliers of a proof that covers the neighbourhood of a point."""
        if question.is_asymptotic:
            return
        widths = {name: _NEAR * (abs(value) or 1) for name, value in point.items()}
        box = (f"{value - widths[name]} < {name} < {value + widths[name]}" for name, value in point.items())
        trial = _freed(question, point).assuming(*box).decide(1)
        context = Context(Bindings())
        texts = _coefficients(trial.evidence) if trial.verdict == "proved" else ()
        self._add([read(text, context.symbol) for text in texts], context.bindings.names)

    def _add(self, values: Iterable[Coef], names: list[str]) -> None:
        places = {at: self.names.index(name) for at, name in enumerate(names) if name in self.names}
        for poly in {poly for value in values for poly, _ in factors(value)[1]}:
            if variables(poly) <= places.keys() and len(poly.top) <= _MOST_TERMS:
                own = substitute(poly, lambda at: generator(places[at]))
                self._found[own / own.top.leading_coefficient()] = None

    def sample(self, point: Mapping[str, Fraction]) -> Sample:
        """A sequence has one value at every index."""
        values = {at: point.get(name.partition("[")[0]) for at, name in enumerate(self.names)}
        return Sample({at: rational(value) for at, value in values.items() if value is not None})

    def text(self, value: Coef, times: str = "") -> str:
        return self._writer.times(fmpq(0) + value, times) if times else self._writer.coefficient(fmpq(0) + value)

    def condition(self, poly: Ratio, relation: str) -> str:
        """`poly relation 0`, for `>=`, `>` or `=`, as a paper would put it: `alpha + beta <= 1`."""
        terms = monomials(poly)
        scale = fmpq(lcm(*(int(c.q) for c, _ in terms)), gcd(*(int(c.p) for c, _ in terms)))
        if sum(bool(powers) for _, powers in terms) == 1:
            scale = 1 / abs(next(c for c, powers in terms if powers))
        sides: dict[bool, list[str]] = {True: [], False: []}
        for c, powers in terms:
            parts = [f"{self.names[at]}^{e}" if e > 1 else self.names[at] for at, e in powers.items()]
            if abs(c * scale) != 1 or not parts:
                parts.insert(0, str(abs(c * scale)))
            sides[bool(c > 0)].append("*".join(parts))
        above, below = (" + ".join(sides[side]) or "0" for side in (True, False))
        if any(c < 0 and powers for c, powers in terms):
            return f"{below} {relation.replace('>', '<')} {above}"
        return f"{above} {relation} {below}"


def _coefficients(evidence: object) -> Iterator[str]:
    """The multipliers and weights of a certificate."""
    for part in objects_in(evidence):
        yield from (*part.get("uses", {}).values(), *part.get("rest", ()))
        yield from (c for c, _ in (*part.get("squares", ()), *part.get("triangle", ())))
