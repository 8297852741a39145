"""Conditions with a rule's formulas and the setting's abbreviations written in.

A closed term has two further nodes. `entry` is a sequence at an index: its `args` are the formula and the index.
`free` is whatever the iterates decide, scalar or vector: its one argument is the term as written. A closed limit,
extremum or series has its text as `name`, and the first index of its terms as `shift`.
"""

from collections.abc import Mapping
from dataclasses import replace

from lemmas.formulas.forms import Unknown
from lemmas.meaning.indices import begins
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import ASYMPTOTICS, INDEX, OPERATOR_CALLS, Term, at_index, has_op, shifted, unbound

MAX_SIZE = 20_000
_LEFT_TO_THE_RUN = ("defined", "vector", "subgrad", "project", "backtrack", *OPERATOR_CALLS)


class Closer:
    """Writes formulas in, and notes the names that it meets."""

    def __init__(self, setting: Setting, rules: Mapping[str, Term]) -> None:
        self.setting, self.rules = setting, rules
        self.used: dict[str, Term] = {}
        self.unset: dict[str, Term] = {}
        self._size = 0

    def close(self, term: Term, trail: tuple[str, ...] = ()) -> Term:
        self._size += 1
        if self._size > MAX_SIZE:
            raise Unknown("the condition is too large once its formulas are written in")
        if term.op == "at":
            return self._fixed(term, trail)
        if term.op in ("scalar", "sequence", "defined") and term.name in self.rules:
            return self._entry(term, trail)
        if (body := self.setting.abbreviated(term)) is not None:
            return self.close(body, trail)
        if term.op in _LEFT_TO_THE_RUN or (term.op, term.kind) == ("sequence", "vector"):
            return Term("free", term.kind, (term,))
        if term.op in ("scalar", "sequence"):
            self.unset[term.name] = term
        args = tuple(self.close(arg, trail) for arg in term.args)
        if term.op in ASYMPTOTICS:
            return replace(term, args=args, name=show(term), shift=begins(self.setting, term.args[0]))
        return replace(term, args=args) if args else term

    def _entry(self, term: Term, trail: tuple[str, ...]) -> Term:
        name = term.name
        if name in trail:
            raise Unknown(f"the formulas are circular: {' -> '.join([*trail[trail.index(name) :], name])}")
        formula = self.used[name] = self.close(self.rules[name], (*trail, name))
        if term.op != "scalar":
            return shifted(Term("entry", "scalar", (formula, INDEX), name), term.shift)
        if not is_constant(formula):
            raise Unknown(f"{name} is a constant, but its formula depends on n or on the iterates")
        return formula

    def _fixed(self, term: Term, trail: tuple[str, ...]) -> Term:
        """A term at an absolute index. That of a sequence with no formula stays, as a constant."""
        inner = term.args[0]
        if inner.op not in ("sequence", "defined"):
            return self.close(at_index(inner, term.shift), trail)
        if inner.name in self.rules:
            self._entry(inner, trail)
            return self.close(at_index(self.rules[inner.name], term.shift), (*trail, inner.name))
        if (body := self.setting.abbreviated(inner)) is not None:
            return self.close(at_index(body, term.shift), trail)
        if inner.op == "defined" or inner.kind == "vector":
            return Term("free", term.kind, (term,))
        self.unset[inner.name] = inner
        return term


def is_constant(closed: Term) -> bool:
    return not any(part.op in ("n", "free", "sequence") for part in unbound(closed))


def reads_iterates(closed: Term) -> bool:
    return has_op(closed, "free")
