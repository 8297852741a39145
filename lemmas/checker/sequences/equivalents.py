"""Limits and series of a term that reads one sequence, once it is known where that sequence goes and how fast.

Call a function *tame* if it is built from arithmetic, constant powers, `log`, `abs`, `min` and `max`. Near oo and
near 0, a tame function is either 0, or keeps one sign and varies regularly. So for tame `g` and `h`:

- if `t` and `T` both tend to oo, or both to 0 from above, then `g(t)` and `g(T)` have the same limit and final sign;
- if also `t/T` tends to 1, so does `g(t) h(n)` over `g(T) h(n)`. The two have the same limit, and series of one fate.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from lemmas.checker.sequences.bounds import is_about_the_tail, of_whole
from lemmas.checker.sequences.claims import entries, has_sequences, has_vectors, reach
from lemmas.checker.sequences.reals import ONE, OO, ZERO, N, Real
from lemmas.meaning.rewriting import is_pointwise, rational
from lemmas.notation.terms import (
    ASYMPTOTICS,
    RELATIONS,
    Term,
    compare,
    eventually,
    has_op,
    minus,
    named_scalar,
    number,
    rewritten,
    shifted,
    walk,
)

_TAME = ("number", "pi", "scalar", "n", "sequence", "add", "neg", "mul", "div", "sqrt", "log", "abs", "min", "max")
MAX_REWRITINGS = 6
MULTIPLE = Real(named_scalar("#multiple"))
"""A positive constant that is not known. A goal reads one sequence only, so one such constant serves all models."""


class Model(NamedTuple):
    """A formula `T` that goes where a positive sequence goes. If `is_equivalent`, their quotient tends to 1."""

    formula: Real
    is_equivalent: bool


def as_power(f: Real) -> tuple[str, Fraction] | None:
    """The name and the exponent, if `f` is a power of a sequence or the reciprocal of one."""
    term = f.term
    if term.op == "div" and term.args[0] == ONE.term and (found := as_power(Real(term.args[1]))):
        return found[0], -found[1]
    base, exponent = (term.args[0], rational(term.args[1])) if term.op == "pow" else (term, Fraction(1))
    return (base.name, exponent) if base.op == "sequence" and exponent else None


def linear_growth(exponent: Fraction, rate: Real) -> Model:
    """If `t > 0` and the rises of `t^p` tend to `d > 0`, then `t^p/(d n)` tends to 1, by Stolz and Cesàro."""
    return Model((rate * N) ** (1 / exponent), True)


def as_ratio(lemma: Term) -> tuple[Real, Real] | None:
    """The sequence `f` and the formula `T`, if the lemma is `lim(f/T) > 0`. `T` may be left out if it is 1."""
    if lemma.op != ">" or lemma.args[1] != ZERO.term or lemma.args[0].op != "lim":
        return None
    ratio = lemma.args[0].args[0]
    f, scale = ratio.args if ratio.op == "div" else (ratio, ONE.term)
    return (Real(f), Real(scale)) if f.op == "sequence" and not f.shift and _is_formula(scale) else None


def factor_of(f: Real, equations: Sequence[Term]) -> Real | None:
    """The formula `q`, if one of the equations is `f[n+1] = q f`."""
    for key, body in (shifted(equation, 1 - equation.args[0].shift).args for equation in equations):
        factor = rewritten(body, {f.term: ONE.term}.get)
        if key == f.next.term and _is_linear(body, f.term) and _is_formula(factor):
            return Real(factor)
    return None


def needs_of_a_product(factor: Real, scale: Real) -> list[Term]:
    """If these hold, and `f[n+1] = q f > 0` for large n, then `f/T` has a finite, positive limit.

    For `f/T` is positive, and is multiplied at each step by `1 + e`, where `e` is absolutely summable.
    """
    return [eventually(scale > 0), of_whole("sum", abs(factor * scale / scale.next - 1)) < OO]


def _is_formula(term: Term) -> bool:
    return is_pointwise(term) and not has_vectors(term) and not has_sequences(term)


def _is_linear(term: Term, entry: Term) -> bool:
    """Whether the term is the entry times what does not read it."""
    reading = [arg for arg in term.args if entry in walk(arg)]
    if term.op in ("add", "neg"):
        return all(_is_linear(arg, entry) for arg in term.args)
    if term.op == "mul" or (term.op == "div" and entry not in walk(term.args[1])):
        return len(reading) == 1 and _is_linear(reading[0], entry)
    return term == entry


def modelled(goal: Term, equations: Sequence[Term], models: dict[str, Model]) -> Term | None:
    """A condition on formulas that holds exactly when the goal does, given that the goal's terms all have values."""
    if goal.op == "eventually" and (late := goal.args[0]).op in RELATIONS:
        gap = _modelled(minus(*late.args), equations, models, is_series=False)
        return None if gap is None else replace(goal, args=(compare(gap, late.op, number(0)),))
    if not is_about_the_tail(goal):
        return None
    whole = next(side for side in goal.args if side.op in ASYMPTOTICS)
    found = _modelled(whole.args[0], equations, models, is_series=whole.op == "sum")
    return None if found is None else rewritten(goal, {whole: replace(whole, args=(found,))}.get)


def _modelled(term: Term, equations: Sequence[Term], models: dict[str, Model], is_series: bool) -> Term | None:
    term = _at_one_index(term, equations)
    match list(set(entries(term))):
        case [entry] if entry.name in models and _is_tame(term):
            model = models[entry.name]
            needs_only_the_limit = not is_series and not has_op(term, "n")
            if needs_only_the_limit or (model.is_equivalent and _is_a_product(term)):
                return rewritten(term, {entry: model.formula.term}.get)
    return None


def _at_one_index(term: Term, equations: Sequence[Term]) -> Term:
    """The term for large n, with later entries written by earlier ones, and with one sequence written by another."""
    term = shifted(term, -reach(term)[0])

    def image(part: Term) -> Term | None:
        for key, body in (equation.args for equation in equations):
            if part.op == "sequence" and part.name == key.name and part.shift >= key.shift:
                return shifted(body, part.shift - key.shift)
        return None

    for _ in range(MAX_REWRITINGS):
        term = rewritten(term, image)
    return term


def is_definition(equation: Term) -> bool:
    """Whether it gives a term of a sequence by earlier ones, or by other sequences."""
    if equation.op != "=" or (key := equation.args[0]).op != "sequence" or key.shift < 0:
        return False
    return all(entry.name != key.name or entry.shift < key.shift for entry in entries(equation.args[1]))


def _is_tame(term: Term) -> bool:
    return all(part.op in _TAME or (part.op == "pow" and rational(part.args[1]) is not None) for part in walk(term))


def _is_a_product(term: Term) -> bool:
    """Whether it is `g(t) h(n)`."""
    if not has_op(term, "n") or not has_sequences(term):
        return True
    return term.op in ("mul", "div", "neg", "abs", "sqrt", "pow") and all(map(_is_a_product, term.args))
