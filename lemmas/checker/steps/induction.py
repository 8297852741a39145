"""The rules that carry a link along a run. Each turns a question into others, whose proofs settle it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from lemmas.formulas.numbers import Rejected
from lemmas.meaning.evaluator import always_evaluated
from lemmas.meaning.indices import begins, first_step, following_states, has_value, moving
from lemmas.meaning.premises import Premises
from lemmas.meaning.rewriting import rational
from lemmas.meaning.setting import Setting
from lemmas.meaning.statement import computed
from lemmas.notation.printer import show
from lemmas.notation.terms import INDEX, Term, compare, number, rewritten, shifted

_RESOLVENTS = ("P", "J", "prox", "project")
_CALLS = ("apply", "value", "grad", "subgrad", *_RESOLVENTS)
MOST_UNROLLED = 8


class Question(NamedTuple):
    """Whether the link holds at every n that the premises allow."""

    premises: Premises
    link: Term


def _lower_bound(condition: Term) -> int | None:
    """The least whole n with `n >= c` or `n > c`, if the condition is one of these."""
    if condition.op not in ("<", "<=", ">", ">="):
        return None
    low, high = condition.args if condition.op[0] == "<" else condition.args[::-1]
    bound = rational(low)
    if high != INDEX or bound is None:
        return None
    return math.ceil(bound) if "=" in condition.op else math.floor(bound) + 1


def first_claimed(question: Question) -> int:
    """The link is claimed at no index below this one."""
    bounds = [bound for bound in map(_lower_bound, question.premises.case) if bound is not None]
    return max([question.premises.first(question.link), *bounds])


def is_claimed_throughout(question: Question) -> bool:
    """Whether the link is claimed at every index from its first on, so that it may serve as a hypothesis."""
    return all(_lower_bound(condition) is not None for condition in question.premises.case)


def from_first_step(question: Question, later: int) -> Question:
    """The link `later` steps after the first. The iterates that the first step reads are the run's first iterates."""
    premises = replace(question.premises.later(later), at_first_step=True, least=None)
    return Question(premises, shifted(question.link, later))


def constant(question: Question) -> Question:
    """A link that does not depend on n holds at every n if it holds at the first step."""
    if moving(question.premises.setting, question.link):
        raise Rejected("the claim depends on n, and is proved at one index only")
    return from_first_step(Question(question.premises.in_every_case(), question.link), 0)


def base(question: Question, index: int) -> Question:
    """The link at one index: after the steps that lead there, or if these are many, at any state."""
    later = index - first_step(question.premises.setting)
    if later <= MOST_UNROLLED:
        return from_first_step(question, later)
    return Question(question.premises.adding(compare(INDEX, "=", number(index))), question.link)


def step(question: Question, since: int, shift: int, hypotheses: int) -> Question:
    """The link at each index from `since` on, written `n + shift`, given the link at the indices just before.

    With `base` at every claimed index below `since`, the link holds by strong induction: each hypothesis is the
    link at a smaller index at which it is claimed.
    """
    if hypotheses and (not is_claimed_throughout(question) or since - hypotheses < first_claimed(question)):
        raise Rejected("the induction assumes the claim at an index where it is not made")
    before = [shifted(question.link, shift - back) for back in range(1, hypotheses + 1)]
    premises = replace(question.premises.later(shift).adding(*before), least=since - shift)
    link = shifted(question.link, shift)
    if begins(premises.setting, link, *premises.case) > since - shift:
        raise Rejected("the step of the induction reads terms from before their beginning")
    return Question(premises, link)


def unless_it_stops(question: Question, inductive: Question, point: Term) -> tuple[Question, list[Question]]:
    """The step of an induction with the method's step taken to have a value, and what allows that.

    A run ends where its step has no value, if that can happen only where it has found a solution. The link reads
    only what the run has reached, so it says nothing of the indices after that end.
    """
    setting, (premises, link) = question.premises.setting, inductive
    if computed(setting, question.link) or link != shifted(question.link, 1) or not is_claimed_throughout(question):
        raise Rejected("only a claim on the states that a step starts from may hold until the run stops")
    values = [has_value(setting.body(state) or state) for state in sorted(computed(setting, link), key=show)]
    return Question(premises.adding(*values), link), _stops_at(premises, values, point)


def while_it_goes_on(question: Question, point: Term) -> tuple[Question, list[Question]]:
    """The link with what it takes from the steps assumed to have a value, and what allows that.

    If such a name has no value, neither has its step. The run then ends there, and does not have that name.
    """
    (premises, link), setting = question, question.premises.setting
    states, origin = following_states(setting), first_step(setting)
    in_a_step = {part for state in states for part in always_evaluated(setting, state)}
    names = [
        name
        for name in dict.fromkeys(always_evaluated(setting, link))
        if setting.body(name) is not None and any(shifted(name, -k) in in_a_step for k in range(MOST_UNROLLED))
    ]
    values = [has_value(setting.body(state) or state) for state in states]
    stops = _stops_at(premises.in_every_case(), values, point)
    if not names or premises.first(link) < origin or any(s.premises.first(s.link) > origin for s in stops):
        raise Rejected("only a claim on what the steps compute may hold until the run stops")
    return Question(premises.adding(*map(has_value, names)), link), stops


def _stops_at(premises: Premises, values: Sequence[Term], point: Term) -> list[Question]:
    """That the step has these values, or else the point meets each condition of `solution`."""
    setting = premises.setting
    if not setting.solution or len(setting.unknowns) != 1 or any(moving(setting, c) for c in setting.solution):
        raise Rejected("a run may stop only at a solution with one unknown")
    if not is_reached(setting, point):
        raise Rejected(f"a run cannot stop at {show(point)}, which is no point that it reaches")
    goes_on = Term("and", "condition", tuple(values))
    return [Question(premises, Term("or", "condition", (goes_on, c))) for c in solved_by(premises, point)]


def is_reached(setting: Setting, point: Term) -> bool:
    """Whether it is the iterate, or a point of the step: an operator is called there, or a resolvent gives it.

    That `z` is a solution, or a direction that vanishes where 0 is one, says nothing of where the run is.
    """
    unknown, state = next(iter(setting.unknowns.items()))
    if (
        point.op != "defined"
        or not setting.moves(point)
        or Term("vector", "vector", name=unknown) in setting.reads(point)
    ):
        return False
    parts = {part for following in following_states(setting) for part in setting.reads(following)}
    is_called_at = any(part.op in _CALLS and part.args[-1] == point for part in parts)
    body = setting.body(point)
    return point.name == state or is_called_at or (point in parts and body is not None and body.op in _RESOLVENTS)


def solved_by(premises: Premises, point: Term) -> list[Term]:
    """The conditions of `solution`, with the point in place of its first unknown."""
    setting = premises.setting
    unknown = Term("vector", "vector", name=next(iter(setting.unknowns)))

    def image(part: Term) -> Term | None:
        if (body := setting.body(part)) is not None and unknown in setting.reads(part):
            return rewritten(body, image)
        return point if part == unknown else None

    return [rewritten(condition, image) for condition in setting.solution]
