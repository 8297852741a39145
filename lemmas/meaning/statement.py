"""One link of a claim, with the assumptions that bear on it, instantiated at the indices that it reads."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

from lemmas.meaning.fixed import from_any_step, from_first_step, unfolded_at
from lemmas.meaning.indices import Always, begins, first_computed, first_step, fixed_terms, is_state, moving
from lemmas.meaning.memberships import as_equation, with_equations_inside, with_witnesses
from lemmas.meaning.premises import Invariant, Premises, condition_of, is_idle, premises
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import INDEX, OPERATOR_CALLS, Term, compare, either, has_op, number, shifted


@dataclass(frozen=True)
class Statement:
    """`goal` is claimed at every `n >= first`, wherever the pointwise conditions `given` hold.

    `whole` holds the assumptions that a counterexample must go on meeting at other indices. `early` counts the
    steps by which the goal reaches back past the iterates that one step reads.
    """

    setting: Setting
    goal: Term
    given: tuple[Term, ...]
    whole: tuple[Term, ...]
    first: int
    early: int


def state(setting: Setting, link: Term, extra: Sequence[Term] = ()) -> Statement:
    """The statement that `link` makes under the setting's assumptions and the `extra` ones."""
    return statement(premises(setting, extra, [link]), link)


@lru_cache(maxsize=512)
def statement(known: Premises, link: Term) -> Statement:
    """Every run that fails the link at an n which the premises allow gives an instance that fails the statement.

    The converse does not hold: the iterates that the step reads are arbitrary here, and other indices are left out.
    """
    setting = known.setting
    seen = partial(from_first_step if known.at_first_step else from_any_step, setting)
    first = first_step(setting) if known.at_first_step else known.first(link)
    goal, start = seen(link), list(map(seen, known.known.start))
    assumed = [seen(condition_of(fact)) for fact in known.facts if not isinstance(fact, Invariant)]
    window = _Window(known, first, [*assumed, *start, goal])
    here = (fact if isinstance(fact, Term) else window.at_shift(fact, 0) for fact in known.facts)
    found = [seen(condition) for condition in here if condition is not None]
    found += [seen(condition) for fact in known.always for condition in window.elsewhere(fact)]
    found += start
    found += _first_step(setting, [goal, *found]) if known.at_first_step else _at_fixed_indices(known, [goal, *found])
    witnesses: list[str] = []
    given = dict.fromkeys(
        part for c in dict.fromkeys(found) for part in with_witnesses(with_equations_inside(setting, c), witnesses)
    )
    whole = (*known.limits, *(fact.condition for fact in known.known.always if moving(setting, fact.condition)))
    memory = setting.memory()
    early = max([0, *(memory[p.name] - p.shift for p in moving(setting, link, True) if p.name in memory)])
    goal = compare(number(0), "<=", number(0)) if is_idle(setting, goal) else as_equation(setting, goal)
    return Statement(setting, goal, tuple(sorted(given, key=partial(_turn, setting))), whole, first, early)


def is_leaf(setting: Setting, term: Term) -> bool:
    """Whether the term is a declared name, an arbitrary iterate, or a term at a fixed index."""
    return term.op in ("scalar", "sequence", "vector", "at") or (term.op == "defined" and setting.body(term) is None)


def computed(setting: Setting, term: Term) -> set[Term]:
    """The states that the term reads and that a step must compute, as `x[n+1]`."""
    return {part for part in moving(setting, term, True) if setting.body(part) is not None}


class _Window:
    """The indices that some terms read, and what the assumptions say at those indices."""

    def __init__(self, known: Premises, first: int, terms: Sequence[Term]) -> None:
        self.known, self.setting, self.first = known, known.setting, first
        self.parts = frozenset[Term]().union(*map(self.setting.reads, terms))
        shifts = self._shifts(terms)
        self.spans = {key: set(range(min([0, *found]), max([0, *found]) + 1)) for key, found in shifts.items()}
        self.last = max(self.spans["state"])
        if self.setting.definitions.keys() & set(self.setting.unknowns.values()):
            self.spans["state"].add(1)

    def _shifts(self, terms: Iterable[Term]) -> dict[str, set[int]]:
        parts = [part for term in terms for part in moving(self.setting, term, True)]
        return {
            "sequence": {part.shift for part in parts if part.op == "sequence"},
            "state": {part.shift for part in parts if is_state(self.setting, part)},
        }

    def at_shift(self, fact: Always, shift: int) -> Term | None:
        """The condition at `n + shift`. Where it may not have begun by then, it is one part of an `or`."""
        moved = shifted(fact.condition, shift)
        if isinstance(fact, Invariant):
            steps = computed(self.setting, moved)
            if (steps and fact.may_end) or not steps <= self.parts:
                return None
        first = max(fact.first, begins(self.setting, moved) + shift)
        if self.first + shift >= first:
            return moved
        if self.known.at_first_step:
            return None
        guarded = either(compare(shifted(INDEX, shift), "<", number(first)), moved)
        is_inclusion = has_op(with_equations_inside(self.setting, guarded), "in")
        return None if is_inclusion else guarded

    def elsewhere(self, fact: Always) -> Iterator[Term]:
        """The condition at each other index at which it speaks only of the steps in the window, or of the next.

        It is left out where it would evaluate an operator at a new point at the next step.
        """
        read = self._shifts([fact.condition])
        for shift in sorted({at - own for key, span in self.spans.items() for at in span for own in read[key]} - {0}):
            moved = shifted(fact.condition, shift)
            shifts = self._shifts([moved])
            if any(not shifts[key] <= span for key, span in self.spans.items()):
                continue
            if max(shifts["state"], default=0) > self.last and self._calls_anew(moved):
                continue
            if (condition := self.at_shift(fact, shift)) is not None:
                yield condition

    def _calls_anew(self, term: Term) -> bool:
        calls = (part for part in self.setting.reads(term) - self.parts if part.op in OPERATOR_CALLS)
        return any(shifted(call, 1) != call for call in calls)


def _first_step(setting: Setting, terms: Sequence[Term]) -> Iterator[Term]:
    """What is known because n is the first step: its value, the `x[1]` inside a step, and any steps before it."""
    origin = first_step(setting)
    if any(part.op == "n" for term in terms for part in moving(setting, term, True)):
        yield compare(INDEX, "=", number(origin))
    for term in sorted({part for whole in terms for part in fixed_terms(setting, whole)}, key=show):
        yield compare(term, "=", from_first_step(setting, term))
    for definition in setting.states:
        for back in range(first_computed(setting, definition.name) - origin - definition.lead, 0):
            yield shifted(compare(definition.computed, "=", definition.body), back)


def _at_fixed_indices(known: Premises, terms: Sequence[Term]) -> Iterator[Term]:
    """What the assumptions say of the terms at fixed indices: `t > 0` gives `t[1] > 0`."""
    setting = known.setting
    fixed = {part for term in terms for part in fixed_terms(setting, term)}
    if not fixed:
        return
    for fact in known.always:
        parts = moving(setting, fact.condition)
        indices = {term.shift - part.shift for term in fixed for part in parts if part.name == term.args[0].name}
        for index in sorted(index for index in indices if index >= fact.first):
            there = unfolded_at(setting, fact.condition, index)
            if fixed_terms(setting, there) <= fixed or not setting.reads_vectors(there):
                yield there


def _turn(setting: Setting, condition: Term) -> int:
    """Parameters come first, the simplest foremost, then equations between vectors, then the rest."""
    if not setting.reads_vectors(condition):
        return int(any(part.op in ("div", "pow", "defined", "or") for part in setting.reads(condition)))
    return 2 if condition.op == "=" and condition.args[0].kind == "vector" else 3 + (condition.op != "member")
