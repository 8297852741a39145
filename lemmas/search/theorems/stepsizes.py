"""What the rule of an adaptive step gives: its sign, the inequality that it enforces, a floor, and a limit."""

from collections.abc import Iterator
from itertools import combinations

from lemmas.checker.steps.ratio import generator, parts, quotient, variables
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.certificate import Claim, Fejer, Floor
from lemmas.meaning.evaluator import as_quotient
from lemmas.meaning.indices import is_state
from lemmas.meaning.setting import Definition
from lemmas.notation.printer import show, write
from lemmas.notation.terms import TRIAL, Term, compare, rewritten, shifted
from lemmas.search.steps.decision import decide_link
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.spelling import CALLS, unrolled


def study_step_sizes(draft: Draft) -> None:
    """For each named number that the steps read and that normal forms take as it is, those that it reads first."""
    setting = draft.setting
    read = set[Term]().union(*(setting.reads(d.body) for d in setting.definitions.values() if d.is_state))
    names = {part.name for part in read if part.op == "defined" and part.kind == "scalar"}
    found = [d for d in setting.definitions.values() if d.name in names]
    for definition in sorted(found, key=lambda d: (not d.is_state, len(setting.reads(d.body)))):
        step = _StepSize(draft, definition)
        if draft.algebra.meaning(step.subject) is None:
            step.study()


class _StepSize:
    def __init__(self, draft: Draft, definition: Definition) -> None:
        self.draft, self.body, self.is_state = draft, definition.body, definition.is_state
        self.subject = Term("defined", "scalar", name=definition.name, shift=definition.lead)
        self.before = shifted(self.subject, -1)
        self.names = [p for p in sorted(draft.setting.reads(self.body), key=write) if p.op == "defined"]

    def study(self) -> None:
        draft, subject = self.draft, self.subject
        draft.form(subject)
        if self.is_state:
            self._invariant(compare(shifted(subject, -subject.shift), ">", terms.ZERO))
        elif not self._prove(compare(subject, ">", terms.ZERO)):
            self._prove(compare(subject, ">=", terms.ZERO))
        ceilings, floors = [], []
        for top, bottom in dict.fromkeys(self._branches(self.body, terms.ONE)):
            if bottom is None:
                ceilings += [top] if top != terms.ZERO and self._prove(compare(subject, "<=", top)) else []
            else:
                self._enforces(terms.scaled(subject, bottom), top)
                floors += self._floors(top, bottom)
        if self.body.op == "backtrack":
            floors = self._searched()
        for floor in floors:
            if self._has_floor(ceilings, floor):
                break
        for ceiling in ceilings if self.is_state else ():
            self._converges(ceiling)

    def _invariant(self, says: Term) -> None:
        draft = self.draft
        if not draft.parameters.holds(draft.algebra.margin(says)[()], ">"):
            answer = decide_link(draft.run.stated, says, (), draft.seed, effort=1)
            if answer.verdict == "proved" and answer.evidence:
                draft.add(Claim(says=write(says), evidence=dict(answer.evidence)))

    def _prove(self, says: Term, deeply: bool = False) -> bool:
        """For any named vectors, or else for any of those that call no operator."""
        draft = self.draft
        vectors = [name for name in self.names if name.kind == "vector"]
        plain = [name for name in vectors if not any(p.op in CALLS for p in unrolled(draft.known, name))]
        letters = [letter for letter in draft.letters() if letter.op == "defined" and letter != self.subject]
        signs = [sign for sign in draft.ranges(self.body) if self.subject not in draft.setting.reads(sign)]
        if self.body.op == "backtrack":
            vectors = plain = [name for name in vectors if self.subject not in draft.setting.reads(name)]
        if draft.step(says, [*vectors, *letters], (), signs, thorough=deeply):
            return True
        return deeply and draft.step(says, [*plain, *letters], (), signs)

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

    def _enforces(self, product: Term, top: Term) -> None:
        says = compare(product, "<=", top)
        if self._prove(says, True):
            self._aid(says)
        is_exact = self.body.op == "if" and not self.is_state and self.body.args[2] == terms.ZERO
        if is_exact and self._prove(says := compare(product, ">=", top), True):
            self._aid(says)

    def _aid(self, says: Term) -> None:
        """An inequality between two norms is also given squared."""
        draft = self.draft
        draft.aids.append(says)
        forms = [list(draft.form(side).terms) for side in says.args]
        if all(
            len(keys) == 1 and len(keys[0]) == 1 and draft.algebra.measures[keys[0][0]].op == "norm" for keys in forms
        ):
            squared = compare(terms.power(says.args[0], 2), says.op, terms.power(says.args[1], 2))
            lengths = [part for side in says.args for part in draft.setting.reads(side) if part.op == "norm"]
            opaque = [*sorted((length.args[0] for length in lengths), key=write), *draft.letters()]
            signs = draft.signs(c for side in says.args for c in draft.form(side).terms.values())
            if draft.step(squared, opaque, [says], signs):
                draft.aids.append(squared)

    def _floors(self, top: Term, bottom: Term) -> list[Term]:
        """Guesses at a floor under the quotient: its coefficient over a power of the Lipschitz constants."""
        draft = self.draft
        called = {part.name for part in draft.setting.reads(bottom) if part.op in CALLS}
        slopes = [slope for name in sorted(called - {""}) for slope in draft.setting.operators[name].steepest[:1]]
        forms = [draft.form(top), draft.form(bottom)]
        if not slopes or not all(forms) or forms[0].is_plain:
            return []
        above, below = (next(iter(form.terms.values())) for form in forms)
        guesses = [draft.algebra.coefficient(slope) for slope in slopes]
        guesses += [guess**2 for guess in guesses] + [a**2 + b**2 for a, b in combinations(guesses, 2)]
        ratio = above / below if draft.parameters.holds(above / below, ">") else -above / below
        return [draft.spell.coefficient(ratio * k / guess) for guess in guesses if guess for k in (2, 1)]

    def _searched(self) -> list[Term]:
        """A search stops where its condition holds, and did not stop one trial earlier."""
        draft, (_, shrink, test) = self.draft, self.body.args
        names = {rewritten(d.body, {self.subject: TRIAL}.get): d.name for d in draft.setting.definitions.values()}
        named = {
            body: Term("defined", body.kind, name=name) for body, name in names.items() if name != self.subject.name
        }
        says = rewritten(test, lambda part: self.subject if part == TRIAL else named.get(part))
        self.names += [part for part in named.values() if part in draft.setting.reads(says)]
        if says.op not in ("<=", ">=") or not self._prove(says, True):
            return []
        self._aid(says)
        low, high = says.args if says.op == "<=" else says.args[::-1]
        floors = self._floors(terms.scaled(shrink, high), rewritten(low, {self.subject: terms.ONE}.get))
        return floors

    def _has_floor(self, ceilings: list[Term], floor: Term) -> bool:
        draft, subject = self.draft, self.subject
        if self.is_state:
            says = compare(subject, ">=", Term("min", "scalar", (self.before, floor)))
            return self._prove(says, True) and draft.add(Floor(of=draft.text(self.before), level=draft.text(floor)))
        if len(ceilings) != 1:
            return False
        share = draft.spell.coefficient(draft.algebra.coefficient(floor) / draft.algebra.coefficient(ceilings[0]))
        least = Term("min", "scalar", (terms.ONE, share))
        is_positive = draft.step(compare(least, ">", terms.ZERO), (), (), draft.ranges(share))
        return is_positive and self._prove(compare(subject, ">=", terms.scaled(ceilings[0], least)), True)

    def _converges(self, ceiling: Term) -> None:
        """`t[n+1] <= (1 + c)*t + d`."""
        draft = self.draft
        value, t = draft.algebra.coefficient(ceiling), draft.algebra.coefficient(self.before)
        [index], (top, bottom) = variables(t), parts(value)
        slope = quotient(top.derivative(index), bottom)
        c, d = (draft.text(draft.spell.coefficient(part)) for part in (slope - 1, value - slope * generator(index)))
        says = compare(self.subject, "<=", ceiling)
        draft.add(Fejer(a=show(self.before), uses=[(draft.text(says), "1")], c=c, d=d))
