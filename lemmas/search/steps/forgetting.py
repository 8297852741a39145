"""Named points whose definitions a proof can do without, which makes it smaller."""

from collections.abc import Container, Iterable

from lemmas.meaning.setting import Setting
from lemmas.meaning.statement import Statement, is_leaf
from lemmas.notation.printer import show
from lemmas.notation.terms import OPERATOR_CALLS, Term, walk

_CALLS = (*OPERATOR_CALLS, "subgrad", "project", "backtrack")


def _reads_past(setting: Setting, terms: tuple[Term, ...], name: Term) -> set[Term]:
    """What the terms read other than through the name."""
    found, waiting = set[Term](), list(terms)
    while waiting:
        parts = set(walk(waiting.pop())) - found - {name}
        found |= parts
        waiting += filter(None, map(setting.body, parts))
    return found


def forgettable(statement: Statement) -> tuple[tuple[str, ...], bool]:
    """The named combinations of iterates that the goal reads in no other way, and whether the assumptions do not."""
    setting, names, lossless = statement.setting, [], True
    for name in sorted(
        (p for p in setting.reads(statement.goal) if p.op == "defined" and p.kind == "vector"), key=show
    ):
        parts = setting.reads(name)
        iterates = {part for part in parts if part.kind == "vector" and is_leaf(setting, part)}
        plain = len(iterates) > 1 and not any(part.op in (*_CALLS, "vector") for part in parts)
        if plain and not iterates & _reads_past(setting, (statement.goal,), name):
            names.append(show(name))
            lossless &= not iterates & _reads_past(setting, statement.given, name)
    return tuple(names), lossless


def summarised(statement: Statement, lemmas: Iterable[Term], idle: Container[str]) -> tuple[str, ...]:
    """The points that lemmas describe, and that hide only calls of idle operators which the goal does not make."""
    setting, names = statement.setting, []
    for name in sorted(
        {p for link in lemmas for p in walk(link) if p.op == "defined" and p.kind == "vector"}, key=show
    ):
        calls = {part for part in setting.reads(name) if part.op in _CALLS}
        hidden = setting.body(name) in calls or not calls & _reads_past(setting, (statement.goal,), name)
        if calls and hidden and all(call.name in idle for call in calls):
            names.append(show(name))
    return tuple(names)
