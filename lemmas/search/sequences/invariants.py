"""Lemmas worth a try for sequences that obey a recursion: signs, monotonicity, products that stay, and growth."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from math import ceil, floor

import numpy as np

from lemmas.checker.sequences.bounds import of_whole
from lemmas.checker.sequences.claims import has_sequences, has_vectors, names_in, reach
from lemmas.checker.sequences.deduction import Deduction
from lemmas.checker.sequences.equivalents import factor_of
from lemmas.checker.sequences.reals import ONE, OO, ZERO, N, Real, sequence
from lemmas.errors import NotationError
from lemmas.formulas import decide
from lemmas.formulas.builder import Context
from lemmas.formulas.constants import World, in_each_world
from lemmas.formulas.forms import Form, Unknown, single
from lemmas.formulas.intervals import POSITIVE
from lemmas.formulas.limits import NoLimit, limit, tail_forms
from lemmas.formulas.wording import written
from lemmas.meaning.rewriting import is_pointwise
from lemmas.notation.printer import write
from lemmas.notation.terms import Term, at_index, both, has_op, links, number, rewritten, shifted, walk
from lemmas.search.floats import evaluate, is_numeric, tabulated
from lemmas.search.isolation import isolated

EXPONENTS = tuple(map(Fraction, ("1", "2", "1/2", "3")))
MAX_RESTING_STEPS = 2000
Alternatives = Sequence[Term]
"""Lemmas of which the first that is proved is kept."""


@dataclass(frozen=True)
class Step:
    """`name[n + depth]` is at most, at least or exactly `bound`, which reads the terms from n on."""

    name: str
    depth: int
    bound: Term

    @property
    def f(self) -> Real:
        return sequence(self.name)

    def at(self, value: Real) -> Real | None:
        """The bound as a function of the last term alone, if it is one."""
        found = rewritten(self.bound, {self.f.term: value.term}.get)
        return None if has_sequences(found) else Real(found)


Stage = Callable[[Deduction, list[Step]], Iterable[Alternatives]]


def steps_in(conditions: Iterable[Term]) -> dict[str, Step]:
    """For each sequence, a condition that can be solved for its latest term. Equations come first."""
    found: dict[str, Step] = {}
    usable = [condition for condition in conditions if is_pointwise(condition) and not has_vectors(condition)]
    for condition in sorted(usable, key=lambda condition: (condition.op != "=", -len(list(walk(condition))))):
        for name in names_in([condition]):
            lo, hi = reach(condition, name)
            if lo < hi == reach(condition)[1] and name not in found and (bound := isolated(condition, name, hi)):
                depth = -reach(bound)[0]
                if depth > 0:
                    found[name] = Step(name, depth, shifted(bound, depth))
    return found


def lemma_lists(root: Deduction, goal: Term) -> Iterator[tuple[Term, ...]]:
    """Longer and longer lists of lemmas that the deduction proves in turn. A limit waits for those on growth."""
    conditions = [root.facts.written(fact.condition) for fact in (*root.claim.steps, *root.claim.always)]
    steps = list(steps_in(conditions).values())
    kept: tuple[Term, ...] = ()
    given = None
    stages: list[Stage] = [lambda *_: (), _signs, _growth, _products, _levels, _formulas, _trends, _series]
    for at, stage in enumerate(stages):
        for alternatives in stage(root, steps):
            for lemma in (lemma for candidate in alternatives if (lemma := _as_read(root, candidate)) is not None):
                if {*links(lemma)} <= {*conditions, *(link for known in kept for link in links(known))}:
                    break
                if root.after((*kept, lemma)) is not None:
                    kept = (*kept, lemma)
                    break
        if kept != given and (is_pointwise(goal) or at >= stages.index(_products)):
            given = kept
            yield kept


def _as_read(root: Deduction, lemma: Term) -> Term | None:
    """The lemma as the checker will have it, from its text."""
    with suppress(NotationError):
        return root.claim.as_sequences(root.claim.setting.parse(write(lemma)))
    return None


def _first(root: Deduction, f: Real) -> Real:
    return Real(at_index(f.term, root.claim.setting.start))


def _signs(root: Deduction, steps: list[Step]) -> Iterator[Alternatives]:
    for f in (step.f for step in steps):
        yield f >= 1, both(f > 0, f < 1), f > 0, both(f >= 0, f <= 1), f >= 0, f < 0, abs(f) > 0
    if len(steps) > 1:
        yield [both(*(step.f > 0 for step in steps))]
    alone = [step.name for step in steps if step.at(N) is not None]
    for one, other in combinations((step.f for step in steps), 2):
        small, large = sorted((one, other), key=lambda f: f.term.name not in alone)
        yield [
            large.equals(_first(root, small * large) / small),
            large.equals(_first(root, large / small) * small),
            large.equals(_first(root, small + large) - small),
        ]


def _levels(root: Deduction, steps: list[Step]) -> Iterator[Alternatives]:
    """If a run in floats comes to rest, the sequence may stay on one side of that level, or of a whole number."""
    for step in steps:
        f, first = step.f, root.facts.written(_first(root, step.f).term)
        if step.at(ONE) is None or names_in([step.bound, first]).keys() != {f.term.name} or not is_numeric(first):
            continue
        if (rest := _resting_point(step, first)) is not None and rest != 0:
            yield f <= rest, f >= rest, f <= ceil(rest), f >= floor(rest)


def _resting_point(step: Step, first: Term) -> Fraction | None:
    if has_op(step.bound, "n") or not is_numeric(step.bound):
        return None
    with np.errstate(all="ignore"):
        value = tabulated(first, np.zeros(1))
        for _ in range(MAX_RESTING_STEPS):
            last, value = value, evaluate(step.bound, {step.f.term: value}.__getitem__)
            if np.all(np.abs(value - last) < 1e-12):
                return Fraction(float(np.sum(value))).limit_denominator(1000)
    return None


def _trends(root: Deduction, steps: list[Step]) -> Iterator[Alternatives]:
    for f in (step.f for step in steps):
        yield f.next < f, f.next > f, f.next <= f, f.next >= f
        if root.facts.written(_first(root, f).term).op == "at":
            yield [_first(root, f) > 0]
        yield f <= _first(root, f), f >= _first(root, f)


def _growth(root: Deduction, steps: list[Step]) -> Iterator[Alternatives]:
    """A power of the sequence whose rises tend to a positive constant grows like n."""
    for step in steps:
        f = step.f
        if has_op(step.bound, "n") or step.at(N) is None:
            continue
        for exponent in (sign * size for size in EXPONENTS for sign in (1, -1)):
            far = N if exponent > 0 else ONE / N
            rate = _limit(root, _power(step.at(far) or far, exponent) - _power(far, exponent))
            if rate is not None and rate.term != number(0):
                climber = _power(f, exponent)
                yield [of_whole("lim", f).equals(0 if exponent < 0 else OO)]
                yield [of_whole("lim", climber.rise).equals(rate)]
                break


def _decay(root: Deduction, factor: Real) -> Real:
    """A product of such factors may be like this power of n, which is 1 if they tend to 1 fast or not at all."""
    rate = _limit(root, N * (abs(factor) - 1))
    if rate is None or rate == ZERO:
        return ONE
    lead = 1 - root.claim.setting.start
    return (N + lead if lead else N) ** rate


def _products(root: Deduction, steps: list[Step]) -> Iterator[Alternatives]:
    """A sequence that is multiplied by a formula at each step may be like a power of n, or be geometric."""
    for step in steps:
        if (factor := step.at(ONE)) is not None and _is_linear(step):
            scales = [_decay(root, factor)]
            if (level := _limit(root, factor)) is not None and level not in (ZERO, ONE):
                scales.append(level**N)
            yield [of_whole("lim", step.f if scale == ONE else step.f / scale) > 0 for scale in scales]


def _is_linear(step: Step) -> bool:
    return factor_of(step.f, [step.f.next.equals(Real(step.bound))]) is not None


def _formulas(root: Deduction, _: list[Step]) -> Iterator[Alternatives]:
    """The formulas in n that tend to 0, and the fates of their series."""
    setting, stated = root.claim.setting, [root.facts.written(term) for term in root.claim.assumptions]
    parts = dict.fromkeys(part for term in stated for part in walk(term) if part.op in ("div", "pow", "exp"))
    for g in (abs(Real(part)) for part in parts if shifted(part, 1) != part and not names_in([part])):
        lemmas = of_whole("lim", g) <= 0, of_whole("sum", g) < OO, of_whole("sum", g).equals(OO)
        proved = (lemma for lemma in lemmas if decide(setting, lemma, {}, quick=True).verdict == "proved")
        if not has_vectors(g.term) and next(proved, None) == lemmas[0]:
            yield [lemmas[0]]
            yield list(proved)


def _series(root: Deduction, steps: list[Step]) -> Iterator[Alternatives]:
    """Geometric decay or growth, and bounds by the power of n that a product comes to."""
    for step in steps:
        f = step.f
        yield [of_whole("sum", abs(g)) < OO for g in (f, ONE / f, f.rise)]
        if (factor := step.at(ONE)) is not None and shifted(factor.term, 1) != factor.term:
            level = abs(f) / _decay(root, factor)
            yield [of_whole("sup", level) < OO]
            yield [of_whole("sup", ONE / level) < OO]


def _power(f: Real, exponent: Fraction) -> Real:
    if exponent < 0:
        return ONE / _power(f, -exponent)
    return f if exponent == 1 else f**exponent


def _limit(root: Deduction, formula: Real) -> Real | None:
    """The finite limit of a formula in n, for positive constants."""
    positive = [(single("symbol", label=name), POSITIVE) for name in names_in([formula.term])]

    def attempt(world: World) -> Form | None:
        with suppress(Unknown, NoLimit):
            if not positive or world.model(positive) is not None:
                found = limit(world, tail_forms(Context(world, 1), formula.term))
                return found if isinstance(found, Form) else None
        return None

    with suppress(Unknown, NotationError):
        for _, found in in_each_world(attempt):
            if found is not None:
                exact = found.rational
                return Real(root.claim.setting.parse(written(found), "scalar") if exact is None else number(exact))
    return None
