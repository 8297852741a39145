"""Whether a rule meets a condition: by its formulas, or for a recursion by its first terms and by deduction."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, lru_cache

from flint import arb

from lemmas.checker.sequences.bounds import contraries, negation
from lemmas.checker.sequences.claims import SequenceClaim, has_vectors, names_in
from lemmas.checker.sequences.deduction import Deduction
from lemmas.checker.sequences.entailment import MAX_UNROLLED
from lemmas.checker.sequences.reals import ZERO, Real
from lemmas.checker.sequences.recursion import Entries, Recursion, bearing_on, name_of
from lemmas.checker.sequences.spikes import decide_spiked, has_spikes
from lemmas.checker.sequences.unrolling import Terms
from lemmas.errors import Undefined
from lemmas.formulas import Decision, decide
from lemmas.formulas.forms import Unknown
from lemmas.formulas.numbers import Number, Rejected, spell
from lemmas.meaning.indices import Always, has_value, termwise
from lemmas.meaning.rewriting import as_numbers, fixed_lengths, is_pointwise
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, named_scalar, named_sequence, rewritten, unbound, walk

FEW_TERMS, MANY_TERMS = 40, 20_000
MAX_DIGITS = 20


class ParameterRule:
    """What is `given` to some names, and what is assumed of the other constants. `states` may be given too."""

    def __init__(
        self, setting: Setting, given: Entries, assuming: Sequence[Term] = (), states: frozenset[str] = frozenset()
    ) -> None:
        self.setting, self.given, self.assuming = setting, given, tuple(assuming)
        self.frame = SequenceClaim(setting, ZERO <= 0, states=states)

    def with_values(self, values: Mapping[Term, Fraction]) -> "ParameterRule":
        """The rule for one choice of its constants."""
        return ParameterRule(self.setting, {**self.given, **as_numbers(values)}, (), self.frame.states)

    def written(self, term: Term) -> Term:
        """The term with the rule's constants and explicit formulas written in."""
        return self._recursion.written(self.frame.as_sequences(term))

    @cached_property
    def _recursion(self) -> Recursion:
        return Recursion(self.frame, self.given)

    @cached_property
    def _plain(self) -> dict[Term, Term]:
        return {self.frame.as_sequences(key): self.frame.as_sequences(formula) for key, formula in self.given.items()}

    def _has_first_terms(self, condition: Term) -> bool:
        return any(key.op == "at" or key.shift for key in bearing_on(self._plain, [self.frame.as_sequences(condition)]))

    def recursive(self, condition: Term) -> "RecursiveRule | None":
        """The rule as a recursion, if the condition reads one. May raise `Unknown`."""
        if fault := self.frame.too_early([condition, *self.given.values()]):
            raise Unknown(fault)
        if not self._has_first_terms(condition) or not self._recursion.steps:
            return None
        return _recursive(self.frame, tuple(self._plain.items()), tuple(map(self.frame.as_sequences, self.assuming)))

    def decide(
        self, condition: Term, first: int | None = None, lemmas: Sequence[Term] = (), explain: bool = False
    ) -> Decision:
        """A pointwise condition is decided from `first` on, or else from where it begins."""
        first, plain = self.frame.begins(condition) if first is None else first, self.frame.as_sequences(condition)
        formulas = {key.name: formula for key, formula in self.given.items() if key.op != "at" and not key.shift}
        try:
            if (recursive := self.recursive(condition)) is not None:
                return recursive.decide(plain, first, lemmas)
            if any(map(self._has_first_terms, (condition, *self.assuming))):
                formulas = self._recursion.formulas
        except Unknown as unknown:
            return Decision("undecided", str(unknown))
        used = {name_of(key) for key in bearing_on(self._plain, [plain])} & formulas.keys()
        if not self.assuming and any(has_spikes(formulas[name]) for name in used):
            return decide_spiked(self.setting, plain, {name: formulas[name] for name in used}, first)
        return self._explicit(self.frame.as_declared(condition), formulas, first, explain)

    def _explicit(self, condition: Term, formulas: Mapping[str, Term], first: int, explain: bool) -> Decision:
        """The length of a fixed vector is a constant. It may not be free, so only a proof for all its values counts."""
        setting, symbols = self.setting, frozenset(self.setting.scalars)
        lengths = {norm: named_scalar(show(norm)) for norm in fixed_lengths(condition)}
        if lengths and len(set(lengths.values())) == len(lengths):  # No two norms share a name.
            assuming = [*self.assuming, *(Real(length) >= 0 for length in lengths.values())]
            names = symbols | {length.name for length in lengths.values()}
            found = decide(setting, rewritten(condition, lengths.get), formulas, assuming, symbols=names, first=first)
            if found.verdict == "proved":
                return found
        moves = any(part.op == "defined" for term in (condition, *formulas.values()) for part in setting.reads(term))
        return decide(setting, condition, formulas, self.assuming, explain and moves, symbols, first=first)


@lru_cache(maxsize=64)
def _recursive(
    frame: SequenceClaim, given: tuple[tuple[Term, Term], ...], assuming: tuple[Term, ...]
) -> "RecursiveRule":
    return RecursiveRule(frame, Recursion(frame, dict(given)), assuming)


class RecursiveRule:
    """A proof covers all admissible constants. A refutation needs a rule that leaves none open."""

    def __init__(self, frame: SequenceClaim, recursion: Recursion, assuming: Sequence[Term]) -> None:
        self.recursion, self.terms, self.assuming = recursion, Terms(recursion), assuming
        always = tuple(Always(link, frame.begins(link)) for link in assuming if is_pointwise(link))
        others = tuple(link for link in assuming if not is_pointwise(link))
        self.claim = replace(frame, always=always, others=others, steps=tuple(recursion.steps.values()))

    @cached_property
    def deduction(self) -> Deduction:
        return Deduction(self.claim, self.recursion.written)

    def _all_terms(self, condition: Term) -> list[Term]:
        return [
            self.recursion.written(term) for term in (condition, *self.claim.assumptions, *self.recursion.obligations)
        ]

    def constants(self, condition: Term) -> list[Term]:
        """The constants and first terms that the rule leaves open."""
        parts = (part for term in self._all_terms(condition) for part in walk(term))
        return list(dict.fromkeys([*(part for part in parts if part.op == "scalar"), *self.recursion.open]))

    def unset(self, condition: Term) -> list[str]:
        """Sequences with no formula, and first terms that are neither given nor limited."""
        names, limited = names_in(self._all_terms(condition)), {part for link in self.assuming for part in walk(link)}
        found = [name for name, op in names.items() if op == "sequence" and name not in self.recursion.steps]
        return found + [show(term) for term in self.recursion.open if term not in limited]

    def is_concrete(self, condition: Term) -> bool:
        terms = map(self.recursion.written, (condition, *self.claim.assumptions))
        return not self.assuming and not self.constants(condition) and not any(map(has_vectors, terms))

    def decide(self, condition: Term, first: int, lemmas: Sequence[Term], horizon: int = MANY_TERMS) -> Decision:
        """Each lemma is proved before it is used. A failure is looked for among the first `horizon` terms."""
        if unset := self.unset(condition):
            return Decision("undecided", f"the rule does not set {', '.join(unset)}")
        if (known := self.deduction.after(lemmas)) is None:
            return Decision("undecided", "a lemma on the recursion is not proved")
        is_concrete = self.is_concrete(condition)
        if not known.has_values or not all(known.fork().proves(term) for term in self.recursion.obligations):
            place = self._without_value(horizon) if is_concrete else ""
            return Decision("undecided", place or "the rule was not shown to have a value at every n", obstacle="value")
        try:
            is_false = is_concrete and self.fails_early(condition, first)
            if not is_false and (steps := self._proof(condition, first, known.fork(), is_concrete)):
                if self.assuming and known.is_contradictory():
                    return Decision("undecided", "no values of the constants meet the assumptions")
                return Decision("proved", _with_lemmas(steps[-1], lemmas))
            if is_concrete and (found := self._refutation(condition, first, known, lemmas, horizon)):
                return found
        except Undefined as undefined:
            return Decision("undecided", f"it has no value {undefined}", obstacle="value")
        return Decision("undecided", "neither induction nor the laws of limits settle it for this recursion")

    def fails_early(self, condition: Term, first: int) -> bool:
        """Whether one of the first few terms plainly fails it."""
        indices = range(first, first + FEW_TERMS)
        return is_pointwise(condition) and self.terms.scan(condition, indices, MAX_UNROLLED).failure is not None

    def _without_value(self, horizon: int) -> str:
        start = self.recursion.start
        for name in [*self.recursion.steps, *self.recursion.formulas]:
            try:
                self.terms.scan(has_value(named_sequence(name)), range(start, start + horizon), 0)
            except Undefined as undefined:
                return f"{name} is undefined {undefined}"
        return ""

    def _proof(self, condition: Term, first: int, known: Deduction, is_concrete: bool) -> list[str]:
        if not is_pointwise(condition):
            return known.steps if known.proves(condition) else []
        is_proved = known.facts.give_always(condition, first)
        if not is_proved and is_concrete:  # None of the first few terms fails, so the induction may begin later.
            unsettled = self._unsettled(condition, range(first, first + FEW_TERMS), known)
            checked = min(unsettled, default=first + FEW_TERMS) - first
            is_proved = checked > 0 and known.facts.give_always(condition, first, checked)
        return [f"by induction it holds for every n >= {first}"] if is_proved else []

    def _unsettled(self, condition: Term, indices: range, known: Deduction) -> list[int]:
        """Where the balls cannot tell, and real algebra does not prove it."""
        ties = self.terms.scan(condition, indices, MAX_UNROLLED).unsettled
        return [n for n in ties if n >= indices.start + MAX_UNROLLED or not known.facts.give_at(condition, n)]

    def _failure(self, condition: Term, first: int, count: int, known: Deduction) -> Decision | None:
        """A refutation by one of the first `count` terms."""
        if not is_pointwise(condition):
            for bound in termwise(self.claim.setting, condition):
                if found := self._failure(bound, self.claim.begins(bound), count, known):
                    return Decision("refuted", f"it needs {show(bound)}, and {found.reason}")
            return None
        n, ties = self.terms.scan(condition, range(first, first + count), MAX_UNROLLED)
        is_first, opposite = True, negation(condition)
        for tie in ties:
            if tie < first + MAX_UNROLLED and opposite is not None and known.facts.give_at(opposite, tie):
                n = tie
                break
            is_first = is_first and tie < first + MAX_UNROLLED and known.facts.give_at(condition, tie)
        if n is None:
            return None
        where = self._values_at(condition, n)
        if is_first:
            return Decision("refuted", f"it first fails at n = {n}{where}", n)
        return Decision("refuted", f"it fails at n = {n}{where}")

    def _refutation(
        self, condition: Term, first: int, known: Deduction, lemmas: Sequence[Term], horizon: int
    ) -> Decision | None:
        if found := self._failure(condition, first, horizon if is_pointwise(condition) else FEW_TERMS, known):
            return found
        if is_pointwise(condition) and horizon < MANY_TERMS:
            return None
        for contrary in contraries(condition):
            if known.fork().proves(contrary):
                if is_pointwise(condition):
                    return Decision("refuted", "it fails for all large n, and first too late to find", obstacle="work")
                return Decision("refuted", _with_lemmas(f"instead {show(contrary)}", lemmas))
        return None

    def _values_at(self, condition: Term, n: int) -> str:
        shown = []
        for entry in dict.fromkeys(part for part in unbound(condition) if part.op in ("sequence", "at")):
            with suppress(Rejected, Undefined):
                index = entry.shift if entry.op == "at" else n + entry.shift
                shown.append(f"{name_of(entry)}[{index}] = {_brief(self.terms.at(entry, n))}")
        return f", where {', '.join(shown)}" if shown else ""


def _with_lemmas(reason: str, lemmas: Sequence[Term]) -> str:
    return f"{reason} (first proved: {'; '.join(map(show, lemmas))})" if lemmas else reason


def _brief(value: Number) -> str:
    return text if len(text := spell(value)) <= MAX_DIGITS else spell(arb(value))
