"""Proofs from lemmas: those that a file suggests, and that one named point is no farther from z than another."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import islice

import numpy as np

from lemmas.checker.saved import objects_in
from lemmas.checker.steps.argument import assuming, can_assume, check_parts, parts
from lemmas.checker.steps.context import Unsupported
from lemmas.checker.steps.forms import Proof
from lemmas.checker.steps.induction import Question
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.indices import is_state, moving
from lemmas.meaning.premises import Premises
from lemmas.meaning.setting import Setting
from lemmas.meaning.statement import Statement, statement
from lemmas.notation.printer import show, write
from lemmas.notation.terms import OPERATOR_CALLS, TRIAL, Term, compare, minus, shifted, times, walk
from lemmas.search.direct import direct, is_large
from lemmas.search.steps.cases import where_undefined
from lemmas.search.steps.forgetting import summarised
from lemmas.search.steps.guess import drawn
from lemmas.search.steps.prover import Prover
from lemmas.search.steps.refuter import Refuter

MOST_LEMMAS = 16
LONG = 4  # calls of operators, from which a proof is sought in pieces first
_COSTLY = (*OPERATOR_CALLS, "subgrad", "project", "backtrack", "min", "max", "if", "abs")


@dataclass(frozen=True)
class Attempts:
    """The searches for a proof of one link. Each returns evidence for the checker, or None.

    A hint may rest on those before it. `obstacles` collects why the link is beyond the algebra.
    """

    premises: Premises
    link: Term
    seed: int
    hints: tuple[Term, ...] = ()
    obstacles: list[str] = field(default_factory=list, compare=False)

    @property
    def setting(self) -> Setting:
        return self.premises.setting

    @cached_property
    def statement(self) -> Statement:
        return statement(self.premises, self.link)

    @cached_property
    def prover(self) -> Prover:
        return Prover(self.statement, self.seed)

    @property
    def is_long(self) -> bool:
        return sum(part.op in OPERATOR_CALLS for part in self.setting.reads(self.link)) >= LONG

    def alone(self, thorough: bool) -> Proof | None:
        return self._search(self.prover, thorough)

    def directly(self) -> Proof | None:
        """From one semidefinite program, if the parameters are numbers."""
        tree = direct(self.statement).proof()
        return None if tree is None else {"proof": tree}

    def from_slopes(self) -> Proof | None:
        """From `|B(u) - B(v)| <= L*|u - v|` for each such norm that is read, and `|subgrad(f, u)| <= M` for a value."""
        return self._from(((link, ()) for link in _slopes(self.setting, self.link)), 0, False)

    def from_hints(self, thorough: bool) -> Proof | None:
        return self._from(((hint, self.hints[:at]) for at, hint in enumerate(self.hints)), 2, thorough)

    def in_general(self) -> Proof | None:
        """From the hints, without the claim's own conditions on vectors: they are often idle, and mislead."""
        fewer = self.premises.on_parameters()
        if fewer == self.premises or not self.hints:
            return None
        found = Attempts(fewer, self.link, self.seed, self.hints).from_hints(False)
        return None if found is None else {"general": True, **found}

    def from_comparisons(self) -> Proof | None:
        return self._from(((link, self.hints) for link in _comparisons(self.statement, self.seed)), 1, True)

    def from_earlier(self, links: Iterable[Term]) -> Proof | None:
        return self._from(((link, ()) for link in links), 0, False)

    def from_the_last(self, earlier: Iterable[Term]) -> Proof | None:
        """From the latest of the earlier links that describes a point which this one reads only through others."""
        hidden = self.setting.reads(self.link) - _written(self.setting, self.link)
        points = {part for part in hidden if part.op == "defined" and part.kind == "vector"}
        for link in earlier:
            if link not in self.hints and points & set(walk(link)) and self.setting.reads_vectors(link):
                return self._from([(link, ())], 1, True)
        return None

    def _search(self, prover: Prover, thorough: bool) -> Proof | None:
        try:
            tree = prover.prove(thorough)
        except (Unsupported, ArithmeticError, np.linalg.LinAlgError) as error:  # Floats may fail; they only propose.
            self.obstacles.append(str(error))
            return None
        return None if tree is None else {"proof": tree}

    def _lemmas(self, hints: Iterable[tuple[Term, tuple[Term, ...]]], effort: int) -> Iterator[tuple[Statement, Proof]]:
        """The hints that are proved here, at each step that the link spans, and bring in no new point or case."""
        setting = self.setting
        read = setting.reads(self.link).union(*map(setting.reads, self.statement.given))
        read |= {Term("subgrad", "vector", part.args, part.name) for part in read if part.op == "value"}
        steps = max([1, *(part.shift for part in setting.reads(self.link) if part.op == "defined")])
        seen = {self.link}
        for link, own in ((shifted(hint, by), own) for hint, own in hints for by in range(steps)):
            new = [part for part in setting.reads(link) - read if part.op in _COSTLY and shifted(part, 1) != part]
            if not new and link not in seen and len(seen) <= MOST_LEMMAS:
                seen.add(link)
                yield from islice(self._lemma(link, own, effort), 1)

    def _lemma(self, link: Term, hints: tuple[Term, ...], effort: int) -> Iterator[tuple[Statement, Proof]]:
        """The link is taken as the checker will read it back, first without the claim's own conditions on vectors."""
        says = show(link)
        if self.setting.parse(says) != link:
            link = self.setting.parse(says := write(link))
        for premises in dict.fromkeys([self.premises.on_parameters(), self.premises]):
            lemma = Attempts(premises, link, self.seed, hints)
            if can_assume(self.statement, lemma.statement) and (found := at_one_step(lemma, effort)):
                entry: Proof = {"says": says, **found}
                yield lemma.statement, entry if premises == self.premises else {**entry, "general": True}

    def _from(self, hints: Iterable[tuple[Term, tuple[Term, ...]]], effort: int, thorough: bool) -> Proof | None:
        """A thorough search takes the lemmas in place of the operators that their proofs use."""
        lemmas = dict(self._lemmas(hints, effort))
        facts = _facts_used(list(lemmas.values())) if thorough else set()
        idle = frozenset(name for name in self.setting.operators if any(f.startswith(f"{name} is ") for f in facts))
        opaque = summarised(self.statement, (lemma.goal for lemma in lemmas), idle)
        prover = Prover(assuming(self.statement, list(lemmas)), self.seed, idle, opaque)
        found = self._search(prover, thorough) if lemmas else None
        if found is None:
            return None
        cited = _facts_used(found)
        fewer: Proof = {
            **found,
            "lemmas": [e for lemma, e in lemmas.items() if any(show(lemma.goal) in f for f in cited)],
        }
        with suppress(Rejected):
            if len(fewer["lemmas"]) < len(lemmas) and check_parts(parts(Question(self.premises, self.link), fewer)):
                return fewer
        return {**found, "lemmas": list(lemmas.values())}


def _written(setting: Setting, term: Term) -> set[Term]:
    """The parts of a term, and of the abbreviations for numbers in it."""
    found = set(walk(term))
    names = [part for part in found if part.op == "defined" and part.kind == "scalar" and not is_state(setting, part)]
    return found.union(*(_written(setting, body) for body in map(setting.body, names) if body is not None))


def _facts_used(evidence: object) -> set[str]:
    """The labels of the facts that the sums of a proof add up."""
    return {label for found in objects_in(evidence) for label in found.get("uses", ())}


def _slopes(setting: Setting, link: Term) -> Iterator[Term]:
    read = sorted((p for p in setting.reads(link) if p.op in ("value", "norm") and TRIAL not in walk(p)), key=show)
    for value in (part for part in read if part.op == "value"):
        length = Term("norm", "scalar", (Term("subgrad", "vector", value.args, value.name),))
        bounds = (bound for cls, bound in setting.operators[value.name].classes if cls.name == "lipschitz" and bound)
        yield from (compare(length, "<=", bound) for bound in bounds)
    for norm in (part for part in read if part.op == "norm"):
        match norm.args[0]:
            case Term(op="add", args=(Term(op="apply" | "grad") as one, Term(op="neg", args=(other,)))):
                operator = setting.operators[one.name]
                if (other.op, other.name) == (one.op, one.name) and operator.is_lipschitz:
                    distance = Term("norm", "scalar", (minus(one.args[0], other.args[0]),))
                    yield from (compare(norm, "<=", times(slope, distance)) for slope in operator.steepest[:1])


def is_about_numbers(setting: Setting, link: Term) -> bool:
    """Whether the link reads vectors only through a state that is a number, such as an adaptive step."""
    return all(part.kind == "scalar" for part in moving(setting, link))


@lru_cache(maxsize=512)
def at_one_step(lemma: Attempts, effort: int) -> Proof | None:
    """A proof that uses nothing of the run before the step. `effort` 0 keeps to the quick search."""
    if is_large(lemma.statement) and (found := lemma.directly()):
        return found
    has_slopes = effort > 0 and is_about_numbers(lemma.setting, lemma.link)
    found = (lemma.from_slopes() if has_slopes else None) or lemma.alone(False)
    if found or not effort:
        return found
    if Refuter(lemma.statement, lemma.seed).looks_false() or where_undefined(lemma.statement, lemma.seed):
        return None
    found = lemma.from_hints(False) or lemma.directly()
    found = found or (lemma.from_comparisons() if effort > 1 and lemma.is_long else None)
    return found or lemma.alone(True)


def _comparisons(claim: Statement, seed: int) -> Iterator[Term]:
    """Links `|p - z| <= |y - z|` between named points that no random instance fails, less those that others imply."""
    setting = claim.setting
    points = sorted((p for p in setting.reads(claim.goal) if p.kind == "vector"), key=show)
    named = [p for p in points if p.op == "defined"]
    for centre in (p for p in points if p.op == "vector"):
        size = {p: Term("norm", "scalar", (minus(p, centre),)) for p in named}
        pairs = [(p, q) for p in named for q in named if q != p and q in setting.reads(p)]
        for dimension in (1, 2) if pairs else ():
            with np.errstate(all="ignore"):
                try:
                    draw = drawn(claim, dimension, False, seed)
                    pairs = [(p, q) for p, q in pairs if draw.size and draw.agrees(compare(size[p], "<=", size[q]))]
                except Unsupported:
                    return
        for p, q in pairs:
            if not any((p, between) in pairs and (between, q) in pairs for between in named):
                yield compare(size[p], "<=", size[q])
