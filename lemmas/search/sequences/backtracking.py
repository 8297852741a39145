"""Backtracking over formulas, one name at a time. Each condition is decided as soon as its names are set."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Generic, TypeVar

from lemmas.checker.sequences.claims import names_in
from lemmas.checker.sequences.spikes import decide_spiked, has_spikes
from lemmas.errors import NotationError
from lemmas.formulas import decide
from lemmas.meaning.indices import begins
from lemmas.meaning.reachability import reachable
from lemmas.meaning.rewriting import written_in
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import RELATIONS, Term
from lemmas.search.floats import is_numeric
from lemmas.search.sequences.screen import Screen

T = TypeVar("T")
Choice = tuple[str, Term]
COST_OF_A_VISIT = 0.02  # A plain decision costs 1.
COST_WITH_ITERATES = 5
COST_OF_GIVING_UP = 15
LENGTH_PER_COST = 30


class Stream(Generic[T]):
    """An iterator that remembers what it gave."""

    def __init__(self, source: Iterable[T]) -> None:
        self._source, self._seen = iter(source), list[T]()

    def get(self, at: int) -> T | None:
        while len(self._seen) <= at:
            if (item := next(self._source, None)) is None:
                return None
            self._seen.append(item)
        return self._seen[at]


def mentioned(setting: Setting, terms: Iterable[Term]) -> list[str]:
    """The declared sequences in the terms, in the order of declaration. Operators and steps are not entered."""

    def inside(part: Term) -> Iterable[Term]:
        if (body := setting.abbreviated(part)) is not None:
            return [body]
        return () if part.name else part.args

    found = {part.name for part in reachable(terms, inside) if part.op == "sequence"}
    return [name for name in setting.sequences if name in found]


def linked(groups: Collection[Collection[str]], names: Iterable[str]) -> list[str]:
    """The names, and then those that the groups tie to them, nearest first."""
    return reachable(names, lambda name: (other for group in groups if name in group for other in group))


@dataclass
class Backtracking:
    """Formulas for which `decide` proves the conditions, and refutes `against` if that is given.

    `options` lists formulas for a name. `derived` adds some that depend on the choices so far, and the two take
    turns. Names are chosen in the given `order`, or else in that of their declaration. `firsts` has the first
    index of each condition that does not hold from where it begins.
    """

    setting: Setting
    conditions: Sequence[Term]
    fixed: Mapping[str, Term]
    options: Callable[[str], Iterable[str]]
    derived: Callable[[str, Mapping[str, Term]], Iterable[str]]
    budget: float
    order: Sequence[str] = ()
    against: Term | None = None
    firsts: Mapping[Term, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._names = list(self.order) or mentioned(self.setting, self.conditions)
        terms = [*self.conditions, self.against] if self.against else self.conditions
        self._uses = [(c, {part.name for part in self.setting.reads(c)} & set(self._names)) for c in terms]
        self._firsts = [self.firsts.get(condition, begins(self.setting, condition)) for condition in terms]
        self._screen, self._screened = Screen(self.setting.start), {}
        for at, condition in enumerate(written_in(self.setting, c, self.fixed) for c in self.conditions):
            if condition.op in RELATIONS and is_numeric(condition) and names_in([condition]).keys() <= {*self._names}:
                self._screened[at] = condition, self._firsts[at] - self.setting.start
        self._streams = {name: Stream(self.fitting(name, self.options(name))) for name in self._names}
        self._derived: dict[tuple[str, ...], Stream[Choice]] = {}
        self._verdicts: dict[tuple[int | str, ...], bool] = {}
        self._left = self.budget
        self.tried = 0

    def __iter__(self) -> Iterator[dict[str, str]]:
        tied = {name for _, names in self._uses if len(names) > 1 for name in names}
        if any(self._streams[name].get(0) is None for name in self._names if name not in tied):
            return
        seen = set()
        for total in count():
            self._cut_short = False
            for found in self._extend({}, total):
                if (key := tuple(found.values())) not in seen:
                    seen.add(key)
                    self._left = self.budget
                    yield found
            if not self._cut_short or self._left <= 0:
                return

    def first(self) -> dict[str, str] | None:
        return next(iter(self), None)

    def _holds(self, at: int, chosen: Mapping[str, Choice]) -> bool:
        condition, names = self._uses[at]
        key: tuple[int | str, ...] = (at, *(chosen[name][0] for name in sorted(names)))
        if at in self._screened and self._screen.fails(*self._screened[at], chosen):
            return False
        if key not in self._verdicts:
            self._left -= COST_WITH_ITERATES if self.setting.reads_vectors(condition) else 1
            rules = {**self.fixed, **{name: chosen[name][1] for name in names}}
            wanted = "proved" if at < len(self.conditions) else "refuted"
            if any(has_spikes(chosen[name][1]) for name in names):
                found = decide_spiked(self.setting, condition, rules, self._firsts[at])
            else:
                found = decide(self.setting, condition, rules, quick=True, first=self._firsts[at])
            if found.obstacle == "work":
                self._left -= COST_OF_GIVING_UP
            self._verdicts[key] = found.verdict == wanted
        return self._verdicts[key]

    def fitting(self, name: str, texts: Iterable[str]) -> Iterator[Choice]:
        """The formulas that meet the conditions on this name alone. The last to fail is tried first."""
        own, seen = [at for at, (_, names) in enumerate(self._uses) if names == {name}], set()
        for text in texts:
            if text in seen:
                continue
            seen.add(text)
            self.tried += 1
            self._left -= len(text) // LENGTH_PER_COST
            try:
                choice = text, self.setting.parse(text, "scalar")
            except NotationError:
                continue
            failed = next((at for at in own if not self._holds(at, {name: choice})), None)
            if failed is None:
                yield choice
            else:
                own.sort(key=lambda at: at != failed)

    def _extend(self, chosen: dict[str, Choice], total: int) -> Iterator[dict[str, str]]:
        """The completions whose positions in their lists add up to `total`."""
        if len(chosen) == len(self._names):
            yield {name: text for name, (text, _) in chosen.items()}
            return
        name, key = self._names[len(chosen)], tuple(text for text, _ in chosen.values())
        due = [at for at, (_, names) in enumerate(self._uses) if name in names and names <= {name, *chosen}]
        if key not in self._derived:
            rules = {**self.fixed, **{other: term for other, (_, term) in chosen.items()}}
            self._derived[key] = Stream(self.fitting(name, self.derived(name, rules)))
        for at in range(total + 1) if len(chosen) + 1 < len(self._names) else [total]:
            choices = [c for stream in (self._streams[name], self._derived[key]) if (c := stream.get(at))]
            if not choices or self._left <= 0:
                return
            for choice in choices:
                self._left -= COST_OF_A_VISIT
                self.tried += 1
                if all(self._holds(k, {**chosen, name: choice}) for k in due):
                    yield from self._extend({**chosen, name: choice}, total - at)
        self._cut_short = True
