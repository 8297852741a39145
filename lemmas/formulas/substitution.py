"""Conditions with a rule's formulas and the setting's abbreviations written in.

A closed term has two further nodes. `entry` is a sequence at an index: its `args` are the formula and the index.
`free` is whatever the iterates decide, scalar or vector: its one argument is the term as written.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from lemmas.formulas.forms import Unknown
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import ASYMPTOTICS, OPERATOR_CALLS, Term, shifted, walk

MAX_SIZE = 20_000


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
        name = term.name
        if term.op in ("scalar", "sequence", "defined") and name in self.rules:
            if name in trail:
                raise Unknown(f"the formulas are circular: {' -> '.join([*trail[trail.index(name) :], name])}")
            formula = self.used[name] = self.close(self.rules[name], (*trail, name))
            if term.op != "scalar":
                return shifted(Term("entry", "scalar", (formula, Term("n", "scalar")), name), term.shift)
            if not is_constant(formula):
                raise Unknown(f"{name} is a constant, but its formula depends on n or on the iterates")
            return formula
        if term.op in ("scalar", "sequence"):
            self.unset[name] = term
        if term.op == "defined" and (body := self.setting.body(term)) and not self.setting.definitions[name].is_state:
            return self.close(body, trail)
        if term.op in ("defined", "vector", *OPERATOR_CALLS):
            return Term("free", term.kind, (term,))
        args = tuple(self.close(arg, trail) for arg in term.args)
        return replace(term, args=args, name=show(term) if term.op in ASYMPTOTICS else name) if args else term


def _parts(term: Term, stop: tuple[str, ...]) -> Iterator[Term]:
    yield term
    if term.op not in stop:
        for arg in term.args:
            yield from _parts(arg, stop)


def is_constant(closed: Term) -> bool:
    return not any(part.op in ("n", "free", "sequence") for part in _parts(closed, ASYMPTOTICS))


def reads_iterates(closed: Term) -> bool:
    return any(part.op == "free" for part in walk(closed))


def first_index(closed: Term, start: int) -> int:
    """The least n at which every entry that the term reads exists: `a[n-1]` needs n > start."""
    shifts = (part.args[1].shift for part in _parts(closed, ("entry", *ASYMPTOTICS)) if part.op == "entry")
    return start - min(0, *shifts, 0)
