"""What the rule of an adaptive step gives: its sign, the inequality that it enforces, a floor, and a limit."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from lemmas.checker.steps import induction
from lemmas.checker.steps.context import Unsupported
from lemmas.checker.steps.evidence import claimed
from lemmas.checker.steps.forms import Induction
from lemmas.checker.steps.ratio import derivative, variables
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.certificate import Claim, Floor
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.evaluator import as_quotient
from lemmas.meaning.indices import conditions, is_state
from lemmas.meaning.statement import statement
from lemmas.notation.printer import show, write
from lemmas.notation.terms import TRIAL, Term, ascending, compare, rewritten, scalar, shifted, walk
from lemmas.search.steps.prover import Prover
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.floors import floor_of, points_of


def study_step_sizes(draft: Draft) -> None:
    """Each named number that is read and that normal forms take as it is, after those that it reads."""
    setting = draft.setting
    read = setting.step_reads().union(*(setting.reads(found.condition) for found in draft.run.hypotheses))
    names = {part.name for part in read if part.op == "defined" and part.kind == "scalar"}
    found = [d for d in setting.definitions.values() if d.name in names]
    for definition in sorted(found, key=lambda d: (not d.is_state, len(setting.reads(d.body)))):
        subject = Term("defined", "scalar", name=definition.name, shift=definition.lead)
        if draft.algebra.meaning(subject) is None:
            _StepSize(draft, subject, definition.body).study()
    for letter in draft.letters():  # A rule that is written where it is used.
        if letter.op in ("if", "min") and setting.reads_vectors(letter):
            _StepSize(draft, letter, letter).study()


class _StepSize:
    def __init__(self, draft: Draft, subject: Term, body: Term) -> None:
        self.draft, self.subject, self.body = draft, subject, body
        self.is_state = is_state(draft.setting, subject)
        self.before = shifted(self.subject, -1)
        self.names = [p for p in sorted(draft.setting.reads(self.body), key=write) if p.op == "defined"]
        self.earlier = list(draft.aids)

    def study(self) -> None:
        draft, subject = self.draft, self.subject
        draft.form(subject)
        if self.is_state:
            self._stays_positive()
        elif not self._prove(compare(subject, ">", terms.ZERO)):
            self._prove(compare(subject, ">=", terms.ZERO), True)
        branches = list(dict.fromkeys(self._branches(self.body, terms.ONE)))
        quotients = [(top, bottom) for top, bottom in branches if bottom is not None]
        floors = [found for quotient in quotients if (found := floor_of(draft, *quotient))]
        for top, bottom in quotients if (terms.ZERO, None) in branches else ():
            self._controls(bottom, top)
        for top, bottom in quotients:
            self._enforces(terms.scaled(subject, bottom), top)
        plain = [top for top, bottom in branches if bottom is None and top != terms.ZERO]
        ceilings = [top for top in plain if self._prove(compare(subject, "<=", top), True)]
        if self.body.op == "backtrack":
            self._searched(ceilings)
        elif floors:
            self._has_floor(ceilings, floors, quotients)
        for ceiling in ceilings if self.is_state else ():
            self._converges(ceiling)

    def _stays_positive(self) -> None:
        """By induction, with the vectors of the step taken as arbitrary if that is enough."""
        draft, setting = self.draft, self.draft.run.stated
        says = compare(shifted(self.subject, -self.subject.shift), ">", terms.ZERO)
        if draft.parameters.holds(draft.algebra.margin(says)[()], ">"):
            return
        opaque = tuple(show(name) for name in self.names if name.kind == "vector" and setting.body(name) is not None)
        with suppress(Rejected, Unsupported):
            question = claimed(setting, says, ()).question()
            first = induction.first_claimed(question)
            parts = induction.base(question, first), induction.step(question, first + 1, 1, 1)
            base, step = (Prover(statement(*part), draft.seed, opaque=opaque).prove(False) for part in parts)
            if base is not None and step is not None:
                found = Induction(since=first + 1, shift=1, hypotheses=1, first=[{"proof": base}], step={"proof": step})
                if draft.add(Claim(says=write(says), evidence={"induction": found})):
                    return
        if conditions(setting).start:
            draft.claim(says, effort=1)

    def _prove(self, says: Term, deeply: bool = False, given: Sequence[Term] = ()) -> bool:
        """For any named vectors, or else for any points, with what the earlier rules enforce."""
        draft = self.draft
        vectors = [name for name in self.names if name.kind == "vector"]
        letters = [letter for letter in draft.letters() if letter.op == "defined" and letter != self.subject]
        signs = [sign for sign in draft.ranges(self.body, says) if self.subject not in draft.setting.reads(sign)]
        if self.body.op == "backtrack":
            vectors = [name for name in vectors if self.subject not in draft.setting.reads(name)]
            return draft.step(says, [*vectors, *letters], given, signs, thorough=deeply, guessed=True)
        if draft.step(says, [*vectors, *letters], given, signs, thorough=False, guessed=True):
            return True
        points = points_of(draft, *(part for part in walk(self.body) if part.op in ("norm", "inner", "defined")))
        aids = [aid for aid in self.earlier if set(points_of(draft, aid)) <= set(points)]
        return deeply and draft.step(says, [*points, *letters], [*given, *aids], signs, guessed=True)

    def _branches(self, term: Term, factor: Term) -> Iterator[tuple[Term, Term | None]]:
        """The values that the rule chooses between, each with its denominator if that reads vectors."""
        setting = self.draft.setting
        if term.op in ("if", "min", "backtrack"):
            for arg in term.args[1:] if term.op == "if" else term.args if term.op == "min" else term.args[:1]:
                yield from self._branches(arg, factor)
        elif term.op == "mul" and term.args[1].op in ("if", "min"):
            yield from self._branches(term.args[1], terms.scaled(factor, term.args[0]))
        elif term.op == "defined" and not is_state(setting, term) and (body := setting.body(term)) is not None:
            yield from self._branches(body, factor)
        else:
            top, bottom = as_quotient(setting, term)
            if bottom is not None and setting.reads_vectors(bottom):
                yield terms.scaled(factor, top), bottom
            else:
                yield terms.scaled(factor, term), None

    def _controls(self, bottom: Term, top: Term) -> None:
        """The length of a direction may bound that of the residual from which it is made."""
        for vector in dict.fromkeys(self.draft.measured(top)):
            is_new = vector not in self.draft.measured(bottom)
            if is_new and (found := floor_of(self.draft, bottom, terms.square(vector))):
                self.draft.consequences.append(found[1])

    def _enforces(self, scaled: Term, top: Term) -> None:
        says = compare(scaled, "<=", top)
        if self._prove(says, True):
            self._aid(says)
        is_exact = self.body.op == "if" and not self.is_state and self.body.args[2] == terms.ZERO
        if is_exact and self._prove(says := compare(scaled, ">=", top), True):
            self._aid(says)

    def _aid(self, says: Term) -> None:
        """An inequality between two norms is also given squared, and for their inner product."""
        draft = self.draft
        draft.aids.append(says)
        keys = [key for side in says.args for key in draft.form(side).terms]
        if len(keys) == 2 and all(len(key) == 1 and draft.algebra.measures[key[0]].op == "norm" for key in keys):
            squared = compare(terms.power(says.args[0], 2), says.op, terms.power(says.args[1], 2))
            factors = [c for side in says.args for c in draft.form(side).terms.values()]
            signs, vectors = draft.signs(factors), draft.measured(says)
            low, high = map(draft.spell.times, factors, [terms.dot(*vectors[:2]), terms.square(vectors[1])])
            angle = compare(low, "<=", high)
            for lemma in (angle, squared) if says.op == "<=" else (squared,):
                if draft.step(lemma, [*vectors, *draft.letters()], [says], signs):
                    draft.aids.append(lemma)

    def _searched(self, ceilings: list[Term]) -> None:
        """A search stops where its condition holds, and did not stop one trial earlier."""
        draft, (_, shrink, test) = self.draft, self.body.args
        names = {rewritten(d.body, {self.subject: TRIAL}.get): d.name for d in draft.setting.definitions.values()}
        named = {b: Term("defined", b.kind, name=name) for b, name in names.items() if name != self.subject.name}
        says = rewritten(test, lambda part: self.subject if part == TRIAL else named.get(part))
        self.names += [part for part in named.values() if part in draft.setting.reads(says)]
        if says.op not in ("<=", ">=") or not self._prove(says, True):
            return
        low, high = ascending(says)
        found = floor_of(draft, high, rewritten(low, {self.subject: terms.ONE}.get))
        self._aid(says)
        if found is not None:
            self._keeps_above(ceilings, terms.scaled(shrink, found[0]), [])

    def _has_floor(
        self, ceilings: list[Term], floors: list[tuple[Term, Term]], quotients: list[tuple[Term, Term]]
    ) -> None:
        draft, subject = self.draft, self.subject
        levels, lemmas = zip(*floors, strict=True)
        level = self._least(*levels)
        if self.is_state:
            says = compare(subject, ">=", scalar("min", self.before, level))
            if self._prove(says, True, lemmas):
                draft.add(Floor(of=draft.text(self.before), level=draft.text(level)))
        elif not self._keeps_above(ceilings, level, lemmas):  # It may be 0, but only where the residuals are.
            vectors = [vector for quotient in quotients for side in quotient for vector in draft.measured(side)]
            for square in map(terms.square, dict.fromkeys(vectors)):
                says = compare(terms.scaled(level, square), "<=", terms.scaled(subject, square))
                if self._prove(says, True, lemmas):
                    draft.consequences.append(says)

    def _least(self, *levels: Term) -> Term:
        """A rational function below each of the positive levels."""
        values = [self.draft.algebra.coefficient(level) for level in dict.fromkeys(levels)]
        return self.draft.spell.coefficient(1 / sum(1 / value for value in values))

    def _keeps_above(self, ceilings: list[Term], floor: Term, lemmas: Sequence[Term]) -> bool:
        """The step is one of its ceilings, or above the floor."""
        draft = self.draft
        if not ceilings or not all(draft.parameters.holds(draft.algebra.coefficient(c), ">") for c in ceilings):
            return False
        return self._prove(compare(self.subject, ">=", self._least(floor, *ceilings)), True, lemmas)

    def _converges(self, ceiling: Term) -> None:
        """`t[n+1] <= (1 + c)*t + d`."""
        draft = self.draft
        value, t = draft.algebra.coefficient(ceiling), draft.algebra.coefficient(self.before)
        [index] = variables(t)
        slope = derivative(value, index)
        says = compare(self.subject, "<=", ceiling)
        draft.fejer(self.before, [(1, says)], c=slope - 1, d=value - slope * t)
