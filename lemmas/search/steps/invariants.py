"""What usually holds along a run: a start condition at every index, the sign and the bounds of a step, a set."""

from collections.abc import Container, Iterator
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

from lemmas.meaning.evaluator import as_quotient
from lemmas.meaning.indices import first_computed, fixed_terms, moving
from lemmas.meaning.premises import Premises
from lemmas.meaning.setting import Setting
from lemmas.meaning.statement import computed
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, compare, number, rewritten, shifted, times


class Candidate(NamedTuple):
    """The condition might hold from the index `since` on. It is not worth a try once `unless` is known."""

    condition: Term
    since: int
    unless: Term | None = None


def signs(premises: Premises) -> Iterator[Candidate]:
    """That each number with a start condition stays positive, and that each start condition goes on holding."""
    setting = premises.setting
    for name, index in _started(premises).items():
        positive = compare(name, ">", number(0))
        yield Candidate(positive, index)
        yield Candidate(compare(name, ">=", number(0)), index, positive)
    for condition in premises.known.start:
        index = max([setting.start, *(term.shift for term in fixed_terms(setting, condition))])
        everywhere = _moving(condition, index)
        if everywhere.op == "=" and everywhere.args[0].kind == "scalar":
            yield from (Candidate(replace(everywhere, op=relation), index) for relation in (">=", "<="))
        elif everywhere != condition:
            yield Candidate(everywhere, index)


def one_step_earlier(premises: Premises, link: Term) -> Iterator[Candidate]:
    """A claim on `t[n+1]` alone may hold of `t`, where its induction takes one step and not two."""
    parts = moving(premises.setting, link)
    if computed(premises.setting, link) and all(part.shift > 0 for part in parts):
        yield Candidate(shifted(link, -min(part.shift for part in parts)), premises.setting.start)


def _moving(condition: Term, index: int) -> Term:
    return rewritten(condition, lambda part: shifted(part.args[0], part.shift - index) if part.op == "at" else None)


def _started(premises: Premises) -> dict[Term, int]:
    """The numbers that a start condition reads, each as a step finds it, and the index from which that is so."""
    setting, found = premises.setting, {}
    terms = {term for condition in premises.known.start for term in fixed_terms(setting, condition)}
    for term in sorted((term for term in terms if term.kind == "scalar"), key=lambda term: (term.shift, show(term))):
        index = max(setting.start, term.shift)
        found[shifted(term.args[0], term.shift - index)] = index
    return found


def bounds_and_sets(premises: Premises, read: Container[str]) -> Iterator[Candidate]:
    """Of the states in `read`: an adaptive step is monotone or bounded below, and a projection lies in its set."""
    setting = premises.setting
    for name, definition in setting.definitions.items():
        if not definition.is_state or name not in read:
            continue
        state = Term("defined", definition.body.kind, name=name)
        if state.kind == "vector":
            sets = sorted({part.name for part in setting.reads(definition.body) if part.op == "P"})
            yield from (
                Candidate(Term("inside", "condition", (state,), s), first_computed(setting, name)) for s in sets
            )
            continue
        first = Term("at", "scalar", (replace(state, shift=0),), shift=setting.start)
        rising, stronger = compare(state, ">=", first), None
        yield Candidate(compare(state, "<=", first), setting.start)
        yield Candidate(stronger := rising, setting.start)
        for floor in _floors(setting, definition.body):
            bound = compare(state, ">=", Term("min", "scalar", (first, floor)))
            yield Candidate(bound, setting.start, stronger)
            stronger = bound


def _floors(setting: Setting, step: Term) -> Iterator[Term]:
    """Below what `min(t, mu*|u - v|/|B(u) - B(v)|)` and its kin may never fall: `mu/L`, `mu/L^2`, or half of these."""
    parts = setting.reads(step)
    quotients = [as_quotient(setting, arg) for part in parts if part.op == "min" for arg in part.args]
    tops = [top for top, bottom in quotients if bottom is not None]
    factors = sorted({part for top in tops for part in _factors(top)}, key=show)
    slopes = [
        bound for name, operator in setting.operators.items() for bound in operator.steepest[:1] if _calls(parts, name)
    ]
    for slope in slopes if tops else ():
        for divisor in (slope, times(slope, slope), times(number(2), slope)):
            yield Term("div", "scalar", (reduce(times, factors, number(1)), divisor))


def _factors(term: Term) -> Iterator[Term]:
    if term.op == "mul":
        yield from (factor for arg in term.args for factor in _factors(arg))
    elif term.op in ("scalar", "number"):
        yield term


def _calls(parts: frozenset[Term], operator: str) -> bool:
    return any(part.name == operator for part in parts)
