"""Sorts assumptions by how a run can be made to meet them. Where each holds is said by `lemmas.meaning.indices`."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from lemmas.meaning.indices import Conditions
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import (
    ASYMPTOTICS,
    MIRROR,
    Op,
    Term,
    at_index,
    compare,
    eventually,
    has_op,
    named_sequence,
    number,
    quotient,
    rewritten,
    shifted,
    times,
    walk,
)
from lemmas.search.isolation import isolated
from verify.runs.drawing.unnamed import PARAMETERS, Unnamed, as_a_length


class Assumptions:
    """The conditions, with scalar abbreviations written out. A pointwise one is shifted so that it begins at `start`.

    - `scalars`, `sequences`: the parameters, among them those that are `unnamed` in the file.
    - `solved`: parameters that an equation determines, each with its formula.
    - `static`: conditions on the remaining parameters alone, which are met when rules are drawn.
    - `caps`: for a sequence, bounds computed from the iterates, such as `budget/|x[n] - x[n-1]|`.
      They come from the conditions in `capping`.
    - `budgets`: the sequences in those bounds, each with the asymptotic that it keeps small.
    - `stepwise`, `eventual`: conditions that only a run can show to hold, at each step or in the limit.
    - `searches`: the terms `backtrack(...)`. `search_factors` names the parameters that are their factors.
    - `case`: conditions that pick the steps of which a claim speaks.
    - `aims`: conditions on vectors that the first iterates should meet.
    """

    def __init__(self, setting: Setting, conditions: Conditions) -> None:
        self.setting, self.case = setting, conditions.case
        self.searches = [one.body for one in setting.definitions.values() if one.body.op == "backtrack"]
        pointwise = [shifted(always.condition, always.first - setting.start) for always in conditions.always]
        late = map(eventually, conditions.eventually)
        links = (*pointwise, *conditions.start, *late, *conditions.asymptotic)
        stated = [as_a_length(self.written_out(link)) for link in links]
        self.unnamed = unnamed = Unnamed(setting, stated)
        self.scalars = (*setting.scalars, *unnamed.scalars)
        self.sequences = (*setting.sequences, *unnamed.sequences)
        self.aims = [c for c in (*pointwise, *conditions.start, *self.case) if setting.reads_vectors(c)]
        self.solved: dict[str, Term] = {}
        self.caps: dict[str, list[Term]] = {}
        self.capping: list[Term] = []
        self.budgets: dict[str, Op] = {}
        self.search_factors = {self.written_out(search.args[1]).name for search in self.searches}
        stated += list(unnamed.on_first_values(stated))
        pending = self._without_equations(list(dict.fromkeys(map(unnamed.written_in, stated))))
        self.static = [link for link in pending if not self.needs_run(link)]
        for link in (*pending, *map(self.written_out, self.case)):
            for name, cap in self._caps(link) if self.needs_run(link) else ():
                self.caps.setdefault(name, []).append(cap)
                self.capping.append(link)
        watched = [link for link in pending if link not in self.static or self.caps.keys() & set(self.parameters(link))]
        self.eventual = [link for link in watched if setting.is_asymptotic(link)]
        self.stepwise = [link for link in watched if link not in self.eventual]

    @property
    def whole(self) -> list[Term]:
        """What a proof about the rules must show, if a run is to be known to meet the assumptions for ever."""
        lasting = [link for link in self.stepwise if self.setting.moves(link)]
        return list(dict.fromkeys([*self.static, *self.eventual, *lasting]))

    def written_out(self, term: Term) -> Term:
        def expand(part: Term) -> Term | None:
            if part.op == "at":
                inner = self.written_out(part.args[0])
                return part if inner == part.args[0] else at_index(inner, part.shift)
            if part.op != "defined" or part.kind != "scalar" or self.setting.definitions[part.name].is_state:
                return None
            body = self.setting.body(part)
            return part if body is None or body.op == "backtrack" else self.written_out(body)

        return rewritten(term, expand)

    def needs_run(self, term: Term) -> bool:
        return any(part.kind == "vector" or part.op == "defined" for part in walk(term))

    def parameters(self, term: Term) -> list[str]:
        parts = self.setting.reads(term)
        return sorted({part.name for part in parts if part.op in PARAMETERS and part.kind == "scalar"})

    # Equations

    def _without_equations(self, pending: list[Term]) -> list[Term]:
        while (found := next(filter(None, map(self._solve, pending)), None)) is not None:
            equation, name, formula = found
            self.solved = {other: with_formulas(term, {name: formula}) for other, term in self.solved.items()}
            self.solved[name] = formula
            pending = [with_formulas(link, {name: formula}) for link in pending if link != equation]
        return pending

    def _solve(self, link: Term) -> tuple[Term, str, Term] | None:
        if link.op != "=" or link.args[0].kind != "scalar" or self.setting.is_asymptotic(link):
            return None
        varies = has_op(link, "n", "sequence") or self.needs_run(link)
        for name in reversed(self.sequences if varies else self.scalars):
            formula = solved_for(link, name)
            if formula is not None and name not in self.parameters(formula):
                return link, name, formula
        return None

    # Caps

    def _caps(self, link: Term) -> Iterator[tuple[str, Term]]:
        if link.op == "eventually":
            link = link.args[0]
        if link.op in (">", ">="):
            link = compare(link.args[1], MIRROR[link.op], link.args[0])
        if link.op not in ("<", "<=", "="):
            return
        left, right = link.args
        if left.op in ASYMPTOTICS and (right.op == "oo" or right == number(0)) and (link.op, right.op) != ("=", "oo"):
            body = left.args[0]
            for part in body.args if body.op == "add" else (body,):
                budget = named_sequence(f"budget {len(self.budgets) + 1}")
                if (cap := self._cap(part, budget)) is not None:
                    self.budgets[budget.name] = left.op
                    yield cap
        elif link.op != "=" and not self.setting.is_asymptotic(link):
            bound = times(number(Fraction(9, 10)), right) if link.op == "<" else right
            if (cap := self._cap(left, bound)) is not None:
                yield cap

    def _cap(self, product: Term, bound: Term) -> tuple[str, Term] | None:
        """A factor of the product, and a cap on it that keeps the product within the bound."""
        tied = {name for link in self.static if self.setting.is_asymptotic(link) for name in self.parameters(link)}
        for factor in sorted(_factors(product), key=lambda factor: factor.name in tied):
            rest = rewritten(product, {factor: number(1)}.get)
            cap = shifted(bound if rest == number(1) else quotient(bound, rest), -factor.shift)
            if factor.name in self.setting.sequences and factor.name not in {*self.parameters(cap), *self.solved}:
                return factor.name, cap
        return None


def solved_for(link: Term, name: str) -> Term | None:
    """The value of a parameter that makes the two sides equal, if it stands at one index, and that relative to n."""
    if any(part.op == "at" and part.args[0].name == name for part in walk(link)):
        return None
    return isolated(link, name)


def _factors(term: Term) -> Iterator[Term]:
    """The sequences whose vanishing makes the term vanish."""
    if term.op == "sequence":
        yield term
    elif term.op in ("mul", "div", "pow", "norm", "abs"):
        for arg in term.args if term.op == "mul" else term.args[:1]:
            yield from _factors(arg)


def with_formulas(term: Term, formulas: Mapping[str, Term]) -> Term:
    """The term with formulas in place of some parameters, also where they stand at a fixed index."""

    def image(part: Term) -> Term | None:
        if part.op == "at":
            name = part.args[0].name
            return at_index(formulas[name], part.shift) if name in formulas else part
        return shifted(formulas[part.name], part.shift) if part.op in PARAMETERS and part.name in formulas else None

    return rewritten(term, image)
