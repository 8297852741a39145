"""A declared sequence that follows a recursion, taken as a state."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial

from lemmas.meaning.indices import Always, first_step, has_value, moving
from lemmas.meaning.premises import Premises, premises
from lemmas.meaning.rewriting import with_states
from lemmas.meaning.setting import Definition, Setting
from lemmas.notation.terms import Term, compare, named_sequence, shifted


def is_recursion(setting: Setting, name: str, formula: Term) -> bool:
    """Whether `name[n+1] = formula` gives the sequence from its first term, and reads numbers at n alone."""
    if name not in setting.sequences or first_step(setting) != setting.start:
        return False
    read = (part for step in setting.steps for part in moving(setting, step, True))
    looks_back = any(part.name == name and part.shift < 0 for part in read)
    is_plain = all(part.op != "defined" and not part.shift for part in moving(setting, formula))
    is_numeric = not setting.reads_vectors(formula) and not setting.is_asymptotic(formula)
    return is_plain and is_numeric and not looks_back


class _WithStates(Setting):
    """A setting in which the named sequences are states, with these formulas for their next terms."""

    def __init__(self, setting: Setting, recursions: Mapping[str, Term]) -> None:
        vars(self).update(vars(setting), _reads={})
        self.recursions = recursions
        steps = {name: Definition(name, 1, formula, True) for name, formula in recursions.items()}
        definitions = (setting.definitions | steps).items()
        self.definitions = {name: replace(d, body=with_states(d.body, recursions)) for name, d in definitions}
        self.sequences = tuple(name for name in setting.sequences if name not in recursions)
        self.solution = tuple(with_states(condition, recursions) for condition in setting.solution)

    def term(self, name: str) -> Term | None:
        found = super().term(name)
        return None if found is None else with_states(found, self.recursions)


@lru_cache(maxsize=32)
def _widened(setting: Setting, recursions: tuple[tuple[str, Term], ...]) -> Setting:
    return _WithStates(setting, dict(recursions))


def as_states(
    setting: Setting, own: Sequence[Term], says: Sequence[Term], recursions: Mapping[str, Term]
) -> tuple[Premises, tuple[Term, ...]]:
    """The premises and the links of a claim, for the runs in which each named sequence follows its recursion.

    Each condition holds where it held before. One that states a recursion is met wherever the next term has a value.
    """
    wider = _widened(setting, tuple(recursions.items()))
    renamed = partial(with_states, names=recursions)

    def moved(fact: Always) -> Always:
        return Always(stated.get(fact.condition) or renamed(fact.condition), fact.first)

    stated: dict[Term, Term] = {}
    steps = []
    for name, formula in recursions.items():
        following = named_sequence(name, 1)
        steps.append(Always(has_value(renamed(following)), setting.start))
        for sides in ((following, formula), (formula, following)):
            for by in (0, -1):
                stated[shifted(compare(sides[0], "=", sides[1]), by)] = has_value(renamed(shifted(following, by)))
    before = premises(setting, own, says)
    known = replace(
        before.known,
        always=tuple(dict.fromkeys([*map(moved, before.known.always), *steps])),
        start=tuple(map(renamed, before.known.start)),
        eventually=tuple(map(renamed, before.known.eventually)),
        asymptotic=tuple(map(renamed, before.known.asymptotic)),
    )
    facts = [moved(fact) if isinstance(fact, Always) else renamed(fact) for fact in before.facts]
    return Premises(wider, known, tuple(dict.fromkeys([*facts, *steps]))), tuple(map(renamed, says))
