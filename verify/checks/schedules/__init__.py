"""`assert_rule`: a parameter rule from the user's own code, as text, a function, a sympy expression or a generator."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from itertools import tee
from operator import itemgetter
from typing import Literal

from lemmas.meaning.setting import listed
from lemmas.notation.printer import show
from verify.checks.rules import check_rule
from verify.checks.schedules.expressions import from_sympy, is_sympy, signs_of_symbols
from verify.checks.schedules.functions import Function
from verify.checks.schedules.symbols import Untraceable
from verify.checks.schedules.tracing import GivesValues, trace
from verify.checks.schedules.values import Values, failures_on_values
from verify.model import Texts
from verify.reading.oneliners import rule_source
from verify.results import InputError

_UNNAMED = ""


def assert_rule(
    rule: object, conditions: Texts, *, assume: Texts = "", start: int = 1
) -> Literal["proved", "supported"]:
    """Raise `AssertionError` unless the rule meets every condition. For use in your own tests.

    `rule` is a formula, one or more texts `name = formula`, or a mapping from names such as `t`, `t[1]` and `t[n+1]`
    to formulas. A formula is text, a number, a sympy expression, a function of `n` and of other names, or a generator.
    A key such as `tau, sigma` takes tuples. Names that have no formula are constants, which `assume` may limit.
    What cannot be read raises `InputError`.

    The result is `proved`, unless only the first values could be tested: those of a generator, or with a warning
    those of a function that cannot be traced to a formula.
    """
    __tracebackhide__ = True
    assumed = listed(assume or ())
    if _is_text(rule):
        texts: Texts | dict[str, str] = rule if isinstance(rule, str) else list(rule)  # type: ignore[call-overload]
        untraced: dict[str, Values] = {}
    else:
        entries: dict[object, object] = dict(rule) if isinstance(rule, Mapping) else {_UNNAMED: rule}
        assumed += [sign for formula in entries.values() if is_sympy(formula) for sign in signs_of_symbols(formula)]
        mentioned = " ".join([*map(str, entries), *listed(conditions), *assumed])
        read = {key: _read(formula, part, mentioned, start) for key, formula, part in _one_by_one(entries)}
        untraced = {key: found for key, found in read.items() if isinstance(found, Values)}
        formulas = {key: found if isinstance(found, str) else found.stand_in for key, found in read.items()}
        texts = formulas.get(_UNNAMED, formulas)
    audit = rule_source(texts, conditions, assumed, start).audit
    if not untraced:
        outcomes = {label: check_rule(audit, audit.rules[0], label) for label in audit.assume}
        failures = [f"  {label}: {o.verdict}: {o.reason}" for label, o in outcomes.items() if o.verdict != "proved"]
        if failures:
            raise AssertionError("\n".join([f"the rule {audit.title} is not proved to meet its conditions", *failures]))
        return "proved"
    keyed = dict(zip(audit.rules[0].set, read, strict=True))
    if failures := failures_on_values(audit, {key: untraced[own] for key, own in keyed.items() if own in untraced}):
        raise AssertionError("\n".join(["the rule's values do not pass its conditions", *failures]))
    for cause in dict.fromkeys(values.cause for values in untraced.values() if values.cause):
        warnings.warn(f"only the first values of the rule were tested, which is no proof: {cause}", stacklevel=2)
    return "supported"


def _is_text(rule: object) -> bool:
    return isinstance(rule, str) or (isinstance(rule, Sequence) and all(isinstance(text, str) for text in rule))


def _one_by_one(entries: Mapping[object, object]) -> Iterator[tuple[str, object, int | None]]:
    """Each name with its formula. Under a key such as `tau, sigma`, each also has its place in the tuples given."""
    for key, formula in entries.items():
        if not isinstance(key, str):
            raise InputError(f"the keys of a rule are names, as text, and {key!r} is not")
        names = [name.strip() for name in key.split(",")]
        if len(names) == 1:
            yield key, formula, None
        elif isinstance(formula, Iterator):
            for part, (name, copy) in enumerate(zip(names, tee(formula, len(names)), strict=True)):
                yield name, map(itemgetter(part), copy), None
        elif callable(formula) and not is_sympy(formula):
            yield from ((name, formula, part) for part, name in enumerate(names))
        else:
            raise InputError(f"'{key}' has several names, so it needs a function or a generator that gives tuples")


def _read(formula: object, part: int | None, mentioned: str, start: int) -> str | Values:
    """The formula in the notation, or else what gives its values."""
    if is_sympy(formula):
        return show(from_sympy(formula))
    if isinstance(formula, Iterator):
        return Values(formula)
    if callable(formula):
        function = Function(formula, mentioned, part)
        try:
            return show(trace(function, start))
        except GivesValues:
            return Values(function)
        except Untraceable as obstacle:
            return Values(function, f"{function.name} was not traced to a formula, since {obstacle}")
    if isinstance(formula, str) or (hasattr(formula, "__float__") and not getattr(formula, "ndim", 0)):
        return str(formula)
    kinds = "text, a number, a function, a sympy expression or a generator"
    raise InputError(
        f"a formula is {kinds}, and not a {type(formula).__name__}; for a list of values, pass iter(values)"
    )
