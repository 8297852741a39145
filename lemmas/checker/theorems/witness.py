"""The hypotheses admit a run: the one that rests at 0, with given parameters.

On the line, every class has a linear member, or the whole line, with 0 for a solution. The classes of one operator
must share such a member, and every vector that a hypothesis reads must have a value.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from lemmas.checker.theorems import terms
from lemmas.checker.theorems.values import is_total
from lemmas.formulas import decide
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.classes import Operator
from lemmas.meaning.evaluator import always_evaluated, at_trial
from lemmas.meaning.fixed import before_its_beginning
from lemmas.meaning.indices import first_computed, is_state, moving
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, compare, named_sequence, rewritten, scalar, walk

_NO_VALUE = terms.over(terms.ONE, terms.ZERO)


@dataclass(frozen=True)
class AtRest:
    """The hypotheses where every vector and every value of a function is 0. States that are numbers are sequences."""

    setting: Setting
    conditions: tuple[Term, ...]
    states: tuple[str, ...]


def at_rest(setting: Setting) -> AtRest:
    """A state that the hypotheses read beyond its first values must also meet its own equation."""
    stated = [*setting.ranges, *setting.solution, *(link for links in setting.assumptions.values() for link in links)]
    if (early := before_its_beginning(setting, stated)) is not None:
        raise Rejected(f"{show(early)} has no value, so no run meets the hypotheses")
    slopes = [link for operator in setting.operators.values() for link in _shared_slope(operator)]
    conditions = [_resting(setting, link) for link in (*stated, *slopes)]
    states = [d for d in setting.definitions.values() if d.is_state and d.body.kind == "scalar"]
    names = [state.name for state in states]
    if any(_reads_computed(setting, link, names) for link in conditions):
        conditions += [compare(named_sequence(d.name, d.lead), "=", _resting(setting, d.body)) for d in states]
    plain = Setting(scalars=setting.scalars, sequences=[*setting.sequences, *names], start=setting.start)
    return AtRest(plain, tuple(dict.fromkeys(conditions)), tuple(names))


def _shared_slope(operator: Operator) -> Iterator[Term]:
    """Each class admits an interval of slopes, which reaches down to 0 but for those that give a least one here."""
    for cls, c in operator.classes:
        if c is None or cls.name not in ("strongly_monotone", "strongly_convex", "averaged"):
            continue
        least = terms.less(terms.ONE, terms.scaled(terms.numeral(2), c)) if cls.name == "averaged" else c
        yield from (compare(least, "<=", steepest) for steepest in operator.steepest)
        for other, constant in operator.classes:
            if other.name in ("strict_pseudocontraction", "demicontractive"):
                yield compare(least, "<=", terms.ONE)
            elif other.name == "comonotone" and constant is not None:
                yield compare(terms.scaled(constant, scalar("max", least, terms.ZERO)), "<=", terms.ONE)
            elif other.name == "lipschitz" and operator.is_function:
                yield compare(least, "<=", terms.ZERO)


def _reads_computed(setting: Setting, term: Term, states: list[str]) -> bool:
    if term.op == "at" and term.args[0].op == "sequence" and term.args[0].name in states:
        return term.shift >= first_computed(setting, term.args[0].name)
    is_a_state = term.op == "sequence" and term.name in states
    return is_a_state or any(_reads_computed(setting, arg, states) for arg in term.args)


def _resting(setting: Setting, term: Term) -> Term:
    def image(part: Term) -> Term | None:
        if part.op in ("norm", "inner", "value"):
            return _zero(setting, *part.args)
        if part.op in ("in", "inside"):
            return compare(_zero(setting, *part.args), "=", terms.ZERO)
        if part.op in ("=", "!=") and part.args[0].kind == "vector":
            return compare(_zero(setting, *part.args), part.op, terms.ZERO)
        if part.op == "backtrack":  # At rest, the first trial is taken if it passes.
            passes = at_trial(part.args[2], part.args[0])
            return _resting(setting, scalar("if", passes, part.args[0], _NO_VALUE))
        if is_state(setting, part):
            return replace(part, op="sequence")
        body = setting.body(part)
        return None if body is None else _resting(setting, body)

    return rewritten(term, image)


def _zero(setting: Setting, *parts: Term) -> Term:
    """A number that is 0 where the parts have a value at rest, and that has none elsewhere."""
    found = []
    for part in parts:
        if is_state(setting, part) or _is_computed(setting, part):
            continue
        if (body := setting.body(part)) is not None:
            found.append(_zero(setting, body))
        elif part.kind == "scalar":
            number = _resting(setting, part)
            if not all(is_total(setting, each) or each.op == "at" for each in walk(number)):
                found.append(scalar("mul", terms.ZERO, number))
        elif part.op == "if":
            branches = [_zero(setting, branch) for branch in part.args[1:]]
            found.append(scalar("if", _resting(setting, part.args[0]), *branches))
        else:
            found.append(_zero(setting, *part.args))
            found += [scalar("if", _resting(setting, c), terms.ZERO, _NO_VALUE) for c in _needs(setting, part)]
    return terms.added(dict.fromkeys(found))


def _needs(setting: Setting, vector: Term) -> Iterator[Term]:
    """When the operation has a value at rest, if its arguments have."""
    if vector.op == "div":
        yield compare(vector.args[1], "!=", terms.ZERO)
    elif vector.op == "project":
        yield compare(vector.args[2], "<=", terms.ZERO)
    elif vector.op in ("J", "prox"):
        yield compare(vector.args[0], ">", terms.ZERO)
        if (concavity := setting.operators[vector.name].concavity) is not None:
            yield compare(terms.scaled(vector.args[0], concavity), "<", terms.ONE)


@lru_cache(maxsize=1024)
def _is_computed(setting: Setting, term: Term) -> bool:
    """A step evaluates the term, and that every step has a value is proved apart."""
    return any(term in always_evaluated(setting, step) for step in setting.steps)


def check_witness(setting: Setting, formulas: Mapping[str, str]) -> None:
    """A state's formula is a constant, so that it serves for its values from before `start` too."""
    rest = at_rest(setting)
    rules = {name: rest.setting.parse(text, "scalar") for name, text in formulas.items()}
    for name, formula in rules.items():
        is_closed = not any(part.op in ("scalar", "sequence") or part.kind == "vector" for part in walk(formula))
        if not is_closed or (name not in setting.sequences and moving(rest.setting, formula)):
            raise Rejected(f"the witness gives {name} no formula of its kind")
    for condition in rest.conditions:
        if decide(rest.setting, condition, rules).verdict != "proved":
            raise Rejected(f"the witness is not shown to meet {show(condition)}")
