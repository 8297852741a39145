"""Sequences that are given by formulas, first terms and recursions, as a rule's `set` writes them."""

from collections.abc import Callable, Iterable, Mapping
from itertools import product

from lemmas.checker.sequences.claims import NAMED, SequenceClaim, entries
from lemmas.checker.sequences.reals import N, Real
from lemmas.formulas.forms import Unknown
from lemmas.meaning.indices import Always
from lemmas.meaning.reachability import reachable
from lemmas.meaning.rewriting import is_pointwise
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, at_index, compare, named_sequence, rewritten, scalar, shifted, walk

Entries = Mapping[Term, Term]
"""What a rule gives to each of `c`, `t`, `t[1]` and `t[n+1]`."""


def name_of(key: Term) -> str:
    return key.args[0].name if key.op == "at" else key.name


class Recursion:
    """Raises `Unknown` unless the entries fix each term by earlier ones.

    formulas  the constants, and the sequences that read no earlier term
    steps     for each other sequence, `t[n + lead] = body` and the first n at which that applies
    values    the first terms that are given. Those that are not are `open`: constants of the rule.
    """

    def __init__(self, frame: SequenceClaim, given: Entries) -> None:
        self.setting, self.start = frame.setting, frame.setting.start
        self.formulas, self.steps, self.open = dict[str, Term](), dict[str, Always](), list[Term]()
        given = {frame.as_sequences(key): frame.as_sequences(formula) for key, formula in given.items()}
        self.values = {key: formula for key, formula in given.items() if key.op == "at"}
        for key, formula in given.items():
            if key.op != "at":
                self._define(key, formula, frame.begins(formula))
        try:
            self._require_order()
        except RecursionError:
            raise Unknown("the formulas are circular") from None

    def _define(self, key: Term, formula: Term, first: int) -> None:
        if key.shift < 0 or key.name in {*self.formulas, *self.steps} or not is_pointwise(formula):
            raise Unknown(f"{show(key)} is set twice, or in a way that a recursion cannot be")
        computed = first + key.shift
        for term in [term for term in self.values if name_of(term) == key.name and term.shift >= computed]:
            there = N.equals(term.shift - key.shift)
            formula = scalar("if", there, self.values.pop(term), formula)
        if computed == self.start:
            self.formulas[key.name] = formula
            return
        self.steps[key.name] = Always(compare(key, "=", formula), first)
        firsts = (at_index(key, n - key.shift) for n in range(self.start, computed))
        self.open += [term for term in firsts if term not in self.values]

    def written(self, term: Term) -> Term:
        """The term with the formulas and the given first terms written in."""

        def image(part: Term) -> Term | None:
            if part in self.values:
                return self.written(self.values[part])
            if part.op == "at":
                formula = self.formulas.get(name_of(part))
                return part if formula is None else self.written(at_index(formula, part.shift))
            if part.op in ("scalar", "sequence") and part.name in self.formulas:
                return self.written(shifted(self.formulas[part.name], part.shift))
            return None

        return rewritten(term, image)

    @property
    def obligations(self) -> list[Term]:
        """That each formula and first term has a value."""
        return [Real(term).has_value for term in (*map(named_sequence, self.formulas), *self.values)]

    def _require_order(self) -> None:
        """No term rests on itself or on a later one, through any chain of steps. So the sequences exist."""
        bodies = {name: self.written(step.condition.args[1]) for name, step in self.steps.items()}
        terms = [*bodies.values(), *map(self.written, self.obligations)]
        for part in (part for term in terms for part in walk(term) if part.op == "at" and part.kind == "scalar"):
            if part not in self.open:
                raise Unknown(f"{show(part)} stands in a formula, and is not a first term")
        for key, formula in self.values.items():
            if shifted(constant := self.written(formula), 1) != constant or key.shift < self.start:
                raise Unknown(f"{show(key)} is not a first term with a constant value")
        ahead: dict[tuple[str, str], int] = {}  # How far beyond its own index a term of one reads the other.
        for name, body in bodies.items():
            for entry in entries(body):
                gap = entry.shift - self.steps[name].condition.args[0].shift
                ahead[name, entry.name] = max(gap, ahead.get((name, entry.name), gap))
        for middle, one, other in product(bodies, repeat=3):
            if (one, middle) in ahead and (middle, other) in ahead:
                gap = ahead[one, middle] + ahead[middle, other]
                ahead[one, other] = max(gap, ahead.get((one, other), gap))
        if circular := [name for name in bodies if ahead.get((name, name), -1) >= 0]:
            raise Unknown(f"the formulas are circular: {', '.join(circular)}")


def bearing_on(given: Entries, terms: Iterable[Term], read: Callable[[Term], Iterable[Term]] = walk) -> list[Term]:
    """The keys of the entries that the terms read, directly or through others."""

    def keys_in(term: Term) -> list[Term]:
        names = {part.name for part in read(term) if part.op in NAMED}
        return [key for key in given if name_of(key) in names]

    return reachable((key for term in terms for key in keys_in(term)), lambda key: keys_in(given[key]))
