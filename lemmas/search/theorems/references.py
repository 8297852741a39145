"""What each point of a step is compared with: its value when the run rests at a solution, or at the index before."""

from collections.abc import Iterator
from dataclasses import replace

from flint import fmpq

from lemmas.checker.steps.gram import Combo, total
from lemmas.checker.steps.ratio import Coef, generator, substitute, variables
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.clusters import graph_point
from lemmas.meaning.indices import is_state
from lemmas.notation.terms import ZERO_VECTOR, Term, rewritten, shifted
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.parts import CALLS
from lemmas.search.theorems.spelling import difference

Site = tuple[Term, Term]  # a point, and an element of an operator there
RESOLVENTS = ("J", "prox", "P")


def site_of(call: Term, name: Term | None = None) -> Site:
    if call.op == "adj":
        return call.args[0], name or call
    return graph_point(call, call.args[0] if call.op in ("J", "prox") else terms.ONE, name or call)


class Reference:
    """As it stands, it compares the points of a step with one another only."""

    def __init__(self, draft: Draft) -> None:
        self.draft, self.form = draft, draft.form
        self.equations: list[Term] = []  # vectors that are 0 at a solution

    def of(self, term: Term) -> Term:
        """What the vector is compared with."""
        return ZERO_VECTOR

    def sites(self, call: Term) -> list[Site]:
        """The points of the operator's graph that the call is compared with, the likeliest first."""
        return []

    def is_leaf(self, term: Term) -> bool:
        """Whether the vector is a state from which the step starts."""
        return False

    def argument(self, call: Term) -> Term:
        """What the argument must be compared with, for the call to be compared with its own reference."""
        return self.of(call.args[-1])

    def place(self, term: Term) -> Term:
        """Points of one place come together as the run settles."""
        return self.of(term)

    def partners(self, term: Term) -> list[Term]:
        """What else is arbitrary in an estimate that takes this vector as arbitrary."""
        return []

    def deviation(self, term: Term) -> Term:
        return difference(term, self.of(term))


class Previous(Reference):
    """Compares the step at n + 1 with the step at n."""

    def of(self, term: Term) -> Term:
        return shifted(term, -1)

    def place(self, term: Term) -> Term:
        return self.draft.run.unknowns[0]

    def partners(self, term: Term) -> list[Term]:
        return [self.of(term)]

    def sites(self, call: Term) -> list[Site]:
        return [site_of(shifted(call, -1))]

    def is_leaf(self, term: Term) -> bool:
        return is_state(self.draft.setting, term) and self.draft.setting.body(shifted(term, -1)) is None

    def argument(self, call: Term) -> Term:
        point, element = self.sites(call)[0]
        if call.op in ("J", "prox") and self.draft.algebra.moves(call.args[0]):
            return terms.added([point, terms.scaled(call.args[0], element)])
        return shifted(call.args[-1], -1)


class Rest(Reference):
    """Compares the run with the one that rests at the solution, where the parameters that vanish are 0."""

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        self._sites: dict[str, list[Site]] = {}
        for unknown in draft.run.unknowns:
            self.form(unknown)
        self._read_solution()
        self._found: dict[tuple[Term, bool], Term] = {}
        self.states = {state.name: unknown for state, unknown in zip(draft.run.states, draft.run.unknowns, strict=True)}
        self._settle_states()

    def _read_solution(self) -> None:
        for found in self.draft.run.requirements:
            sites = []
            if found.shape in ("membership", "fixed"):
                sites = [(found.operator, found.point, found.point if found.shape == "fixed" else ZERO_VECTOR)]
            elif found.shape == "inclusion":
                sites = [(part.operator, part.point, part.element) for part in found.parts]
                whole = terms.added([*(part.summand(part.element) for part in found.parts), found.rest], "vector")
                plain = [at for at, part in enumerate(found.parts) if part.summand(part.element) == part.element]
                if self.form(whole) and plain and found.parts[plain[0]].source == "call":
                    operator, point, element = sites[plain[0]]
                    sites[plain[0]] = operator, point, self.draft.spell.vector(self.form(element) - self.form(whole))
                elif self.form(whole):
                    self.equations.append(whole)
            for operator, point, element in sites:
                self._sites.setdefault(operator, []).append((point, element))
                self.form(element)

    def _settle_states(self) -> None:
        """A further state rests where its own equation, or the argument of a resolvent, requires."""
        further = [state.name for state in self.draft.following if state.name not in self.states]
        marks = [Term("vector", "vector", name=f"{name} at rest") for name in further]
        self.states.update(zip(further, marks, strict=True))
        for _ in marks:
            if solved := next(self._solutions(marks), None):
                self.states = {name: rewritten(at, solved.get) for name, at in self.states.items()}
                self._found.clear()
        self.is_settled = all(self.draft.setting.reads(at).isdisjoint(marks) for at in self.states.values())

    def _equations(self) -> Iterator[Combo]:
        for state, step in zip(self.draft.following, self.draft.steps, strict=True):
            yield self.form(self.of(step)) - self.form(self.states[state.name])
        for call in self.draft.calls(*self.draft.steps):
            if call.op in ("J", "prox", "apply", "grad") and call.name in self._sites:
                point, element = self._sites[call.name][0]
                wanted = terms.added([point, terms.scaled(call.args[0], element)]) if len(call.args) > 1 else point
                yield self.form(self.of(call.args[-1])) - self.form(wanted)

    def _solutions(self, marks: list[Term]) -> Iterator[dict[Term, Term]]:
        """Each equation, solved for each mark that it reads."""
        draft = self.draft
        for equation in self._equations():
            for mark in marks:
                [atom] = self.form(mark).terms
                if not equation[atom]:
                    continue
                value = self.form(mark) - equation / equation[atom]
                if draft.algebra.is_fixed(value) and mark not in draft.setting.reads(draft.spell.vector(value)):
                    yield {mark: draft.spell.vector(value)}

    def is_leaf(self, term: Term) -> bool:
        return term.op == "defined" and self.draft.setting.body(term) is None

    def of(self, term: Term, exactly: bool = False) -> Term:
        if (term, exactly) not in self._found:
            self._found[term, exactly] = self._of(term, exactly)
        return self._found[term, exactly]

    def _of(self, term: Term, exactly: bool) -> Term:
        draft = self.draft
        if term.op == "defined" and term.name in self.states:
            return self.states[term.name]
        if term.op == "sequence":
            return self._limit(term)
        term = draft.written(term)
        if not draft.algebra.moves(term) and term.op not in ("add", "neg", "mul", "div"):
            return term
        if term.op == "defined":
            return self.of(term)
        if term.op == "if":
            return self.of(term.args[1], exactly)
        if term.op in CALLS:
            return self._call(term)
        parts = draft.named_summands(term)
        found = total(self.form(self.of(part)) * (c if exactly else self.in_the_limit(c)) for c, part in parts)
        is_solved = any(found in (form, -form) for form in map(self.form, self.equations))
        return ZERO_VECTOR if is_solved else draft.spell.vector(found)

    def in_the_limit(self, value: Coef) -> Coef:
        """The value with its limit for each letter that tends to 0 or to 1, where that is defined."""
        has = self.draft.parameters.has
        limits = {i: fmpq(k) for i in variables(value) for k in (1, 0) if has("vanishes", generator(i) - k)}
        try:
            return substitute(value, lambda index: limits.get(index, generator(index)))
        except ZeroDivisionError:
            return value

    def _limit(self, sequence: Term) -> Term:
        fixed = [Term("vector", "vector", name=name) for name in self.draft.run.stated.vectors]
        near = (v for v in fixed if self.draft.known.has("vanishes", terms.norm(terms.less(sequence, v))))
        return next(near, ZERO_VECTOR)

    def _call(self, call: Term) -> Term:
        argument = self.of(call.args[-1])
        if call.op == "project":  # The half-space is meant to hold the solution.
            return self._nearest_point(argument)
        sites = self.sites(call)
        if call.op in RESOLVENTS and sites:
            return sites[0][0]
        if sites and self.form(sites[0][0]) == self.form(argument) and call.op != "adj":
            return sites[0][1]
        return self.draft.spell.vector(self.form(replace(call, args=(*call.args[:-1], argument))))

    def _nearest_point(self, argument: Term) -> Term:
        points = [*self.draft.run.unknowns, *(found.point for found in self.draft.run.requirements)]
        atoms = self.form(argument).terms.keys()
        return next((p for p in points if self.form(p) and self.form(p).terms.keys() <= atoms), argument)

    def sites(self, call: Term) -> list[Site]:
        if call.op == "project":
            return []
        argument = self.of(call.args[-1])
        sites = self._sites.get(call.name, [])
        atoms = self.form(argument).terms.keys()
        if call.op in RESOLVENTS:
            normals = [(point, ZERO_VECTOR) for point, element in sites if call.op == "P" and element != ZERO_VECTOR]
            return sorted([*sites, *normals], key=lambda site: not self.form(site[0]).terms.keys() <= atoms)
        matching = [site for site in sites if self.form(site[0]) == self.form(argument)]
        return matching or [site_of(replace(call, args=(argument,)))]

    def argument(self, call: Term) -> Term:
        sites = self.sites(call)
        if call.op not in RESOLVENTS or not sites:
            return self.of(call.args[-1])
        point, element = map(self.form, sites[0])
        if call.op != "P":
            return self.draft.spell.vector(point + element * self.draft.algebra.coefficient(call.args[0]))
        gap = self.form(self.of(call.args[-1], True)) - point
        atom = next((atom for atom in element.terms if atom not in point.terms), None)
        return self.draft.spell.vector(point if atom is None else point + element * (gap[atom] / element[atom]))
