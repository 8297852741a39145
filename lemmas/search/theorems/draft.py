"""A proof while it is being written. Each line is checked as it is added, so what a draft knows is true."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import count

from msgspec.structs import replace

from lemmas.checker.steps.context import Unsupported
from lemmas.checker.steps.gram import Combo
from lemmas.checker.steps.ratio import Coef, variables
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.algebra import RECIPROCAL
from lemmas.checker.theorems.certificate import Line, Size, Squeeze, Step, Sum, Uses, Xu
from lemmas.checker.theorems.check import Checked, check_line
from lemmas.checker.theorems.estimates import step_statement
from lemmas.checker.theorems.facts import Because
from lemmas.checker.theorems.knowledge import Knowledge
from lemmas.checker.theorems.reading import Reading
from lemmas.formulas.numbers import Rejected
from lemmas.notation.printer import write
from lemmas.notation.terms import Term, compare
from lemmas.search.steps.prover import Prover
from lemmas.search.steps.refuter import Refuter
from lemmas.search.theorems.spelling import Speller

Weighted = list[tuple[Coef, Term]]


class Draft:
    """`aids` are known inequalities with vectors that a later search may use, such as the rule of an adaptive step.

    `consequences` are further ones that only serve to show a residual small.
    """

    def __init__(self, known: Knowledge, seed: int, whole: "Draft | None" = None) -> None:
        self.known, self.seed = known, seed
        self.run, self.algebra, self.parameters = known.run, known.algebra, known.parameters
        self.setting, self.form = known.run.setting, known.algebra.form
        self.spell: Speller = whole.spell if whole else Speller(known)
        self.numbers: Iterator[int] = whole.numbers if whole else count(1)
        self.aids: list[Term] = list(whole.aids) if whole else []
        self.consequences: list[Term] = list(whole.consequences) if whole else []
        self.lines: list[Checked] = []
        self.obstacle = ""
        self.pulls: list[Combo] = []  # from each unknown to its stated anchor
        self.moduli: list[Coef] = []  # constants by which a distance is known to exceed that to the solution
        self._failed: set[tuple[Term, tuple[Term, ...]]] = set()

    def text(self, term: Term) -> str:
        text = write(term)
        self.run.spellings[text] = term
        return text

    def texts(self, found: Iterable[Term]) -> list[str]:
        return [self.text(term) for term in dict.fromkeys(found)]

    def uses(self, inequalities: Weighted) -> Uses:
        return [(self.text(says), self.text(self.spell.coefficient(c))) for c, says in inequalities if c]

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
            if proof is not None and self.add(replace(line, proof=dict(proof))):
                return True
        self._failed.add(key)
        return False

    def named(self, value: Term) -> Term:
        """The name that the file gives to a vector, if it gives one."""
        names = (
            Term("defined", "vector", name=name, shift=k) for k in range(-1, 3) for name in self.setting.definitions
        )
        return next((name for name in names if self.setting.body(name) == value), value)

    def restate(self, says: Term) -> bool:
        """State at this index what is known at another."""
        return any(fact.term == says for fact in self.known.of_kind("holds")) or self.add(
            Sum(says=self.text(says), uses=[(self.text(says), "1")])
        )

    def signs(self, values: Iterable[Coef]) -> list[Term]:
        """What is known of the sign of each factor of the values, for the prover of single steps."""
        found = []
        for value in dict.fromkeys(values):
            factors = [poly for poly, _ in self.spell.oriented(value)[1]]
            known = [self._sign(poly) for poly in factors]
            found += known if all(known) else [*known, self._sign(value)]
        return list(dict.fromkeys(filter(None, found)))

    def _sign(self, value: Coef) -> Term | None:
        relation = next((r for r in (">", ">=", "!=") if self.parameters.holds(value, r)), None)
        return relation and compare(self.spell.coefficient(value), relation, terms.ZERO)  # type: ignore[arg-type,return-value]

    def ranges(self, *read: Term) -> list[Term]:
        """The known signs that concern only parameters which the terms read, and the constants of the classes."""
        parts = set[Term]().union(*map(self.setting.reads, [*read, *self.setting.ranges]))
        letters = [self.form(p)[()] for p in sorted(parts, key=write) if self._is_parameter(p)]
        allowed = set[int]().union(*map(variables, letters))
        premises = {premise for letter in letters for premise in self.parameters.pointwise(letter)}
        usable = sorted(
            (p for p in premises if variables(p.value) and variables(p.value) <= allowed), key=lambda p: str(p.value)
        )
        return list(dict.fromkeys(filter(None, (self._sign(p.value) for p in usable if p.relation != "="))))

    def _is_parameter(self, term: Term) -> bool:
        return term.kind == "scalar" and term.op in ("scalar", "sequence", "defined") and self.form(term).is_plain

    def letters(self) -> list[Term]:
        """The quantities that normal forms take as they are, and that a step should take so too."""
        return [term for term in self.algebra.letters if term.op not in ("scalar", "sequence") and term != RECIPROCAL]

    def squeeze(self, size: Size, term: Term, inequalities: Weighted = ()) -> bool:  # type: ignore[assignment]
        return self.add(Squeeze(size=size, of=self.text(term), uses=self.uses(inequalities)))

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
                if checked.number in wanted:
                    wanted.update(checked.because)
                    is_nested = isinstance(checked.line, Xu)
                    found.append(replace(checked.line, along=kept(checked.along)) if is_nested else checked.line)
            return found[::-1]

        return kept(self.lines)
