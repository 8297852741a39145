"""Proofs from lemmas: those that a file suggests, and that one named point is no farther from z than another."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from lemmas.checker.steps.context import Unsupported
from lemmas.checker.steps.evidence import assuming, can_assume, check_proved, on_parameters
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.setting import Setting
from lemmas.meaning.statement import Statement, state
from lemmas.notation.printer import show
from lemmas.notation.terms import OPERATOR_CALLS, Term, compare, minus, shifted
from lemmas.search.steps.forgetting import summarised
from lemmas.search.steps.guess import Draw
from lemmas.search.steps.norms import Node
from lemmas.search.steps.prover import Prover
from lemmas.search.steps.refuter import Refuter

MOST_LEMMAS = 16
LONG = 4  # calls of operators, from which a proof is sought in pieces first
_COSTLY = (*OPERATOR_CALLS, "min", "max", "if", "abs")


@dataclass(frozen=True)
class Attempts:
    """The searches for a proof of one link. Each returns evidence for the checker, or None.

    A hint may rest on those before it. `obstacles` collects why the link is beyond the algebra.
    """

    setting: Setting
    link: Term
    extra: tuple[Term, ...]
    seed: int
    hints: tuple[Term, ...] = ()
    obstacles: list[str] = field(default_factory=list, compare=False)

    @cached_property
    def statement(self) -> Statement:
        return state(self.setting, self.link, self.extra)

    @cached_property
    def prover(self) -> Prover:
        return Prover(self.statement, self.seed)

    @property
    def is_long(self) -> bool:
        return sum(part.op in OPERATOR_CALLS for part in self.setting.reads(self.link)) >= LONG

    def alone(self, thorough: bool) -> Node | None:
        return self._search(self.prover, thorough)

    def from_hints(self, thorough: bool) -> Node | None:
        return self._from(((hint, self.hints[:at]) for at, hint in enumerate(self.hints)), 2, thorough)

    def in_general(self) -> Node | None:
        """From the hints, without the claim's own conditions on vectors: they are often idle, and mislead."""
        extra = on_parameters(self.setting, self.extra)
        if extra == self.extra or not self.hints:
            return None
        found = Attempts(self.setting, self.link, extra, self.seed, self.hints).from_hints(False)
        return found and {"general": True, **found}

    def from_comparisons(self) -> Node | None:
        return self._from(((link, self.hints) for link in _comparisons(self.statement, self.seed)), 1, True)

    def from_earlier(self, links: Iterable[Term]) -> Node | None:
        return self._from(((link, ()) for link in links), 0, False)

    def _search(self, prover: Prover, thorough: bool) -> Node | None:
        try:
            tree = prover.prove(thorough)
        except (Unsupported, ArithmeticError, np.linalg.LinAlgError) as error:  # Floats may fail; they only propose.
            self.obstacles.append(str(error))
            return None
        return None if tree is None else {"proof": tree}

    def _lemmas(self, hints: Iterable[tuple[Term, tuple[Term, ...]]], effort: int) -> Iterator[tuple[Statement, Node]]:
        """The hints that are proved here, at each step that the link spans, and bring in no new point or case."""
        setting = self.setting
        parts = setting.reads(self.link).union(*map(setting.reads, self.statement.given))
        steps = max([1, *(part.shift for part in setting.reads(self.link) if part.op == "defined")])
        seen = {self.link}
        for link, own in ((shifted(hint, by), own) for hint, own in hints for by in range(steps)):
            new = [part for part in setting.reads(link) - parts if part.op in _COSTLY and shifted(part, 1) != part]
            if not new and link not in seen and len(seen) <= MOST_LEMMAS:
                seen.add(link)
                for extra in dict.fromkeys([on_parameters(setting, self.extra), self.extra]):
                    lemma = Attempts(setting, link, extra, self.seed, own)
                    if can_assume(self.statement, lemma.statement) and (found := _lemma_proof(lemma, effort)):
                        general = {"general": True} if extra != self.extra else {}
                        yield lemma.statement, {"says": show(link), **general, **found}
                        break

    def _from(self, hints: Iterable[tuple[Term, tuple[Term, ...]]], effort: int, thorough: bool) -> Node | None:
        """A thorough search takes the lemmas in place of the operators that their proofs use."""
        lemmas = dict(self._lemmas(hints, effort))
        proofs = str(list(lemmas.values()))
        idle = frozenset(name for name in self.setting.operators if thorough and f"'{name} is " in proofs)
        opaque = summarised(self.statement, (lemma.goal for lemma in lemmas), idle)
        prover = Prover(assuming(self.statement, list(lemmas)), self.seed, idle, opaque)
        found = self._search(prover, thorough) if lemmas else None
        if found is None:
            return None
        used = [entry for lemma, entry in lemmas.items() if show(lemma.goal) in str(found)]
        with suppress(Rejected):
            if len(used) < len(lemmas) and check_proved(self.setting, self.link, self.extra, {**found, "lemmas": used}):
                return {**found, "lemmas": used}
        return {**found, "lemmas": list(lemmas.values())}


@lru_cache(maxsize=512)
def _lemma_proof(lemma: Attempts, effort: int) -> Node | None:
    found = lemma.alone(False)
    if found or not effort or Refuter(lemma.statement, lemma.seed).looks_false():
        return found
    found = lemma.from_hints(False) or (lemma.from_comparisons() if effort > 1 and lemma.is_long else None)
    return found or lemma.alone(True)


def _comparisons(statement: Statement, seed: int) -> Iterator[Term]:
    """Links `|p - z| <= |y - z|` between named points that no random instance fails, less those that others imply."""
    setting = statement.setting
    parts = sorted((p for p in setting.reads(statement.goal) if p.kind == "vector"), key=show)
    named = [p for p in parts if p.op == "defined"]
    for centre in (p for p in parts if p.op == "vector"):
        size = {p: Term("norm", "scalar", (minus(p, centre),)) for p in named}
        pairs = [(p, q) for p in named for q in named if q != p and q in setting.reads(p)]
        for dimension in (1, 2) if pairs else ():
            with np.errstate(all="ignore"):
                try:
                    draw = Draw(statement, dimension, False, seed)
                    pairs = [(p, q) for p, q in pairs if draw.size and draw.agrees(compare(size[p], "<=", size[q]))]
                except Unsupported:
                    return
        for p, q in pairs:
            if not any((p, between) in pairs and (between, q) in pairs for between in named):
                yield compare(size[p], "<=", size[q])
