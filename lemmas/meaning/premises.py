"""What may be assumed at the n of a claim."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from lemmas.meaning.indices import Always, Conditions, begins, conditions, of_the_file, termwise
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import INFINITY, Term, ascending, neg, shifted

_TOTAL = ("number", "n", "scalar", "sequence", "vector", "defined", "at", "add", "neg", "mul", "norm", "inner", "apply")


@dataclass(frozen=True)
class Invariant(Always):
    """Proved of every run. With `may_end`, only for as long as the run goes on: it may stop at a solution."""

    may_end: bool = False


@dataclass(frozen=True)
class Premises:
    """Each of the `facts` holds always, or, if it is a bare term, at this n alone. They keep the order of the file.

    `own` are those that the claim itself brings. n is at least `least`, and with `at_first_step` it is the first step.
    """

    setting: Setting
    known: Conditions
    facts: tuple[Always | Term, ...]
    own: frozenset[Term] = frozenset()
    least: int | None = None
    at_first_step: bool = False

    @property
    def case(self) -> tuple[Term, ...]:
        return tuple(fact for fact in self.facts if isinstance(fact, Term))

    @property
    def always(self) -> tuple[Always, ...]:
        return tuple(fact for fact in self.facts if isinstance(fact, Always))

    @property
    def limits(self) -> tuple[Term, ...]:
        return self.known.limits

    def first(self, link: Term) -> int:
        """The first n at which the link is claimed."""
        first = begins(self.setting, link, *self.case)
        return first if self.least is None else max(first, self.least)

    def adding(self, *facts: Always | Term) -> "Premises":
        return replace(self, facts=(*self.facts, *facts))

    def in_every_case(self) -> "Premises":
        """What holds at every n, whatever case the claim picks."""
        return replace(self, facts=self.always, least=None)

    def on_parameters(self) -> "Premises":
        """Without the claim's own conditions on vectors."""
        dropped = {condition for condition in self.own if self.setting.reads_vectors(condition)}
        return replace(self, facts=tuple(fact for fact in self.facts if condition_of(fact) not in dropped))

    def later(self, steps: int) -> "Premises":
        """The premises of the claim at `n + steps`."""
        return replace(self, facts=tuple(shifted(f, steps) if isinstance(f, Term) else f for f in self.facts))


def condition_of(fact: Always | Term) -> Term:
    return fact.condition if isinstance(fact, Always) else fact


def premises(setting: Setting, own: Sequence[Term], says: Sequence[Term]) -> Premises:
    """The premises of a claim with the links `says` and its `own` assumptions."""
    return _premises(setting, tuple(own), conditions(setting, own, says))


@lru_cache(maxsize=512)
def _premises(setting: Setting, own: tuple[Term, ...], known: Conditions) -> Premises:
    always = {fact.condition: fact for fact in known.always}

    def facts(link: Term) -> Iterator[Always | Term]:
        if link in known.asymptotic:
            yield from (Always(bound, begins(setting, bound)) for bound in termwise(setting, link))
        elif (link in always or link in known.case) and not is_idle(setting, link):
            yield always.get(link, link)

    stated = [Always(link, begins(setting, link)) for link in setting.solution]
    of_file = dict.fromkeys([*stated, *(fact for link in of_the_file(setting) for fact in facts(link))])
    brought = (link if link in known.case else fact for link in own for fact in facts(link))
    of_claim = dict.fromkeys(fact for fact in brought if fact not in of_file)
    return Premises(setting, known, (*of_file, *of_claim), frozenset(map(condition_of, of_claim)))


def is_idle(setting: Setting, condition: Term) -> bool:
    """`t < oo`, which says nothing of a real number."""
    if condition.op not in ("<", "<=", ">", ">=") or setting.is_asymptotic(condition):
        return False
    low, high = ascending(condition)
    if high != INFINITY and low != neg(INFINITY):
        return False
    other = low if high == INFINITY else high
    return all(part.op in _TOTAL for part in setting.reads(other))
