"""A proof while it is being written. Each line is checked as it is added, so what a draft knows is true."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import count
from typing import TypeVar, cast

from msgspec.structs import replace

from lemmas.checker.steps.context import Unsupported
from lemmas.checker.steps.forms import Proof
from lemmas.checker.steps.gram import Combo
from lemmas.checker.steps.ratio import Coef, variables
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.algebra import RECIPROCAL
from lemmas.checker.theorems.certificate import Claim, Fejer, Line, Recursion, Size, Squeeze, Step, Sum, Uses, Xu
from lemmas.checker.theorems.check import Checked, check_line
from lemmas.checker.theorems.facts import Because
from lemmas.checker.theorems.knowledge import Knowledge
from lemmas.checker.theorems.pointwise import step_statement
from lemmas.checker.theorems.reading import Reading
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.indices import following_states
from lemmas.notation.printer import show, write
from lemmas.notation.terms import Op, Term, compare, shifted
from lemmas.search.steps.decision import decide_link
from lemmas.search.steps.prover import Prover
from lemmas.search.steps.refuter import Refuter
from lemmas.search.theorems.parts import Parts
from lemmas.search.theorems.spelling import Speller

Factor = Coef | Term
Multiples = Iterable[tuple[Factor, Term]]
Lemma = TypeVar("Lemma", bound=Recursion)
_SIGNS: tuple[Op, ...] = (">", ">=", "!=")


class Draft(Parts):
    """`aids` are known inequalities with vectors that a later search may use, such as the rule of an adaptive step.

    `consequences` are further ones that only serve to show a residual small.
    """

    def __init__(self, known: Knowledge, seed: int, whole: "Draft | None" = None) -> None:
        super().__init__(known.algebra)
        self.known, self.run, self.parameters, self.seed = known, known.run, known.parameters, seed
        self.following = [state for state in following_states(self.setting) if state.kind == "vector"]
        self.steps = [step for step in self.setting.steps if step.kind == "vector"]  # what they stand for
        self.spell: Speller = whole.spell if whole else Speller(known)
        self.numbers: Iterator[int] = whole.numbers if whole else count(1)
        self.aids: list[Term] = list(whole.aids) if whole else []
        self.consequences: list[Term] = list(whole.consequences) if whole else []
        self.lines: list[Checked] = []
        self.obstacle = ""
        self.pulls: list[Combo] = []  # from each unknown to its stated anchor
        self.moduli: list[Coef] = []  # constants by which a distance is known to exceed that to the solution
        self._failed: set[tuple[Term, tuple[Term, ...]]] = set()

    def text(self, value: Factor) -> str:
        term = value if isinstance(value, Term) else self.spell.coefficient(value)
        text = write(term)
        self.run.spellings[text] = term
        return text

    def texts(self, found: Iterable[Term]) -> list[str]:
        return [self.text(term) for term in dict.fromkeys(found)]

    def uses(self, inequalities: Multiples) -> Uses:
        return [(self.text(says), self.text(c)) for c, says in inequalities if c]

    def add(self, line: Line) -> bool:
        try:
            self.lines.append(check_line(self.known, line, self.numbers))
        except Rejected as error:
            self.obstacle = str(error)
            return False
        return True

    def step(
        self,
        says: Term,
        opaque: Sequence[Term] = (),
        given: Sequence[Term] = (),
        signs: Sequence[Term] = (),
        thorough: bool = True,
        guessed: bool = False,
    ) -> bool:
        """Have the prover of single steps show the inequality. A `guessed` one is first tried on instances."""
        if self.known.known(says):
            return True
        key = says, (*opaque, *given, *signs)
        if key in self._failed:
            return False
        read = set[Term]().union(*map(self.setting.reads, [says, *given, *signs]))
        kept = [term for term in opaque if term in read]
        line = Step(says=self.text(says), given=self.texts(given), signs=self.texts(signs), opaque=self.texts(kept))
        with suppress(Rejected, Unsupported):
            statement = step_statement(line, Reading(self.known, 0))
            if guessed and Refuter(statement, self.seed).looks_false():
                raise Rejected("a small instance fails it")
            prover = Prover(statement, self.seed)
            proof = prover.prove(False) or (prover.prove(True) if thorough else None)
            if proof is not None and self.add(replace(line, proof=proof)):
                return True
        self._failed.add(key)
        return False

    def claim(self, says: Term, hints: Sequence[Term] = (), effort: int = 2) -> bool:
        """Have it proved as a pointwise claim of the file would be."""
        answer = decide_link(self.run.stated, says, (), self.seed, hints, effort)
        return answer.verdict == "proved" and self.add(Claim(says=write(says), evidence=cast("Proof", answer.evidence)))

    def add_up(self, says: Term, inequalities: Multiples = ()) -> bool:
        return self.add(Sum(says=self.text(says), uses=self.uses(inequalities)))

    def restate(self, says: Term) -> bool:
        """State at this index what is known at another."""
        return any(fact.term == says for fact in self.known.of_kind("holds")) or self.add_up(says, [(1, says)])

    def squeeze(self, size: Size, term: Term, inequalities: Multiples = (), beside: Multiples = ()) -> bool:
        return self.add(Squeeze(size=size, of=self.text(term), uses=self.uses(inequalities), beside=self.uses(beside)))

    def recursion(self, lemma: type[Lemma], a: Term, inequalities: Multiples, **parts: Factor) -> Lemma:
        """The line for a lemma on recursions. The `parts` have the letters that `Recursion` gives them."""
        line = lemma(a=self.text(a), uses=self.uses(inequalities))
        return replace(line, **{letter: self.text(part) for letter, part in parts.items()})

    def fejer(self, a: Term, inequalities: Multiples = (), **parts: Factor) -> bool:
        return self.add(self.recursion(Fejer, a, inequalities, **parts))

    def signs(self, values: Iterable[Coef]) -> list[Term]:
        """What is known of the sign of each factor of the values, for the prover of single steps."""
        found = []
        for value in dict.fromkeys(values):
            factors = [poly for poly, _ in self.spell.oriented(value)[1]]
            known = [self._sign(poly) for poly in factors]
            found += known if all(known) else [*known, self._sign(value)]
        return list(dict.fromkeys(filter(None, found)))

    def _sign(self, value: Coef) -> Term | None:
        relation = next((relation for relation in _SIGNS if self.parameters.holds(value, relation)), None)
        return None if relation is None else compare(self.spell.coefficient(value), relation, terms.ZERO)

    def ranges(self, *read: Term) -> list[Term]:
        """The known signs that concern only parameters which the terms read, and the constants of the classes."""
        parts = set[Term]().union(*map(self.setting.reads, [*read, *self.setting.ranges]))
        letters = [self.form(p)[()] for p in sorted(parts, key=write) if self._is_parameter(p)]
        allowed = set[int]().union(*map(variables, letters))
        premises = [premise for letter in letters for premise in self.parameters.pointwise(letter)]
        values = {p.value for p in premises if p.relation != "=" and variables(p.value)}
        usable = sorted((value for value in values if variables(value) <= allowed), key=str)
        return list(dict.fromkeys(filter(None, map(self._sign, usable))))

    def _is_parameter(self, term: Term) -> bool:
        return term.kind == "scalar" and term.op in ("scalar", "sequence", "defined") and self.form(term).is_plain

    def letters(self) -> list[Term]:
        """The quantities that normal forms take as they are, and that a step should take so too."""
        return [term for term in self.algebra.letters if term.op not in ("scalar", "sequence") and term != RECIPROCAL]

    def shifted(self, value: Coef, by: int) -> Coef:
        return self.algebra.coefficient(shifted(self.spell.coefficient(value), by))

    def moving_calls(self) -> list[Term]:
        """The calls that the steps make, and those that the aids measure."""
        lengths = [part.args[0] for aid in self.aids for part in self.setting.reads(aid) if part.op == "norm"]
        return list(filter(self.algebra.moves, self.calls(*self.steps, *sorted(lengths, key=show))))

    def shows(self, size: Size, term: Term) -> bool:
        """The size of a product, by the limit laws or from one of the aids."""
        if self.known.has(size, term):
            return True
        form = self.form(term)
        for aid in self.aids if len(form.terms) == 1 else ():
            [(measures, coefficient)], margin = form.terms.items(), self.algebra.margin(aid)
            if margin[measures] and self.squeeze(size, term, [(-coefficient / margin[measures], aid)]):
                return True
        return False

    def needed(self, because: Because) -> list[Line]:
        """The lines on which the cited ones rest."""
        wanted = set(because)

        def kept(lines: Sequence[Checked]) -> list[Line]:
            found: list[Line] = []
            for checked in reversed(lines):
                if checked.reading.number in wanted:
                    wanted.update(checked.reading.because)
                    is_nested = isinstance(checked.line, Xu)
                    found.append(replace(checked.line, along=kept(checked.along)) if is_nested else checked.line)
            return found[::-1]

        return kept(self.lines)
