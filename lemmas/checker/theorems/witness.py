"""The hypotheses admit a run: the one that rests at 0, with given parameters.

On the line, every class has a linear member, or the whole line, with 0 for a solution.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from lemmas.checker.theorems import terms
from lemmas.formulas import decide
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.indices import first_computed, is_state, moving
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, compare, rewritten, walk

_TRUE = compare(terms.ZERO, "=", terms.ZERO)


@dataclass(frozen=True)
class AtRest:
    """The hypotheses where every vector and every value of a function is 0. States that are numbers are sequences."""

    setting: Setting
    conditions: tuple[Term, ...]
    states: tuple[str, ...]


def at_rest(setting: Setting) -> AtRest:
    """A state that the hypotheses read beyond its first values must also meet its own equation."""
    stated = [*setting.ranges, *setting.solution, *(link for links in setting.assumptions.values() for link in links)]
    conditions = [_resting(setting, link) for link in stated]
    states = [d for d in setting.definitions.values() if d.is_state and d.body.kind == "scalar"]
    names = [state.name for state in states]
    if any(_reads_computed(setting, link, names) for link in conditions):
        for state in states:
            following = Term("sequence", "scalar", name=state.name, shift=state.lead)
            conditions.append(compare(following, "=", _resting(setting, state.body)))
    plain = Setting(scalars=setting.scalars, sequences=[*setting.sequences, *names], start=setting.start)
    return AtRest(plain, tuple(dict.fromkeys(conditions)), tuple(names))


def _reads_computed(setting: Setting, term: Term, states: list[str]) -> bool:
    if term.op == "at" and term.args[0].op == "sequence" and term.args[0].name in states:
        return term.shift >= first_computed(setting, term.args[0].name)
    return (term.op == "sequence" and term.name in states) or any(
        _reads_computed(setting, a, states) for a in term.args
    )


def _resting(setting: Setting, term: Term) -> Term:
    def image(part: Term) -> Term | None:
        if part.op in ("norm", "inner", "value"):
            return terms.ZERO
        if part.op in ("in", "inside"):
            return _TRUE
        if part.op in ("=", "!=") and part.args[0].kind == "vector":
            return replace(_TRUE, op=part.op)
        if part.op == "backtrack":  # At rest, the first trial is taken if it passes.
            passes = rewritten(part.args[2], {Term("trial", "scalar"): part.args[0]}.get)
            return _resting(setting, Term("if", "scalar", (passes, part.args[0], terms.over(terms.ONE, terms.ZERO))))
        if is_state(setting, part):
            return replace(part, op="sequence")
        body = setting.body(part)
        return None if body is None else _resting(setting, body)

    return rewritten(term, image)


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
