"""Sorts a setting's assumptions by how a run can be made to meet them."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from lemmas.meaning.setting import Setting
from lemmas.notation.terms import ASYMPTOTICS, Term, as_op, compare, number, rewritten, shifted, times, walk
from verify.runs.margins import scalar

_PARAMETERS = ("scalar", "sequence")
_MIRRORED = {">": "<", ">=": "<="}


class Assumptions:
    """The conditions, with scalar abbreviations written out.

    - `solved`: parameters that an equation determines, each with its formula.
    - `static`: conditions on the remaining parameters alone, which are met when rules are drawn.
    - `caps`: for a sequence, bounds computed from the iterates, such as `budget/|x[n] - x[n-1]|`.
      They come from the conditions in `capping`.
    - `budgets`: the sequences in those bounds, each with the asymptotic that it keeps small.
    - `stepwise`, `eventual`: conditions that only a run can show to hold, at each step or in the limit.
    """

    def __init__(self, setting: Setting, extra: Sequence[Term]) -> None:
        self.setting = setting
        self.all = (*setting.ranges, *(link for links in setting.assumptions.values() for link in links), *extra)
        self.solved: dict[str, Term] = {}
        self.caps: dict[str, list[Term]] = {}
        self.capping: list[Term] = []
        self.budgets: dict[str, str] = {}
        pending = list(dict.fromkeys(map(self.written_out, self.all)))
        while (found := next(filter(None, map(self._solve, pending)), None)) is not None:
            equation, name, formula = found
            self.solved = {other: _substituted(term, name, formula) for other, term in self.solved.items()}
            self.solved[name] = formula
            pending = [_substituted(link, name, formula) for link in pending if link != equation]
        self.static = [link for link in pending if not self.needs_run(link)]
        for link in pending:
            if link not in self.static:
                for name, cap in self._caps(link):
                    self.caps.setdefault(name, []).append(cap)
                    self.capping.append(link)
        watched = [link for link in pending if link not in self.static or self.caps.keys() & set(self.parameters(link))]
        self.eventual = [link for link in watched if setting.is_asymptotic(link)]
        self.stepwise = [link for link in watched if link not in self.eventual]

    def written_out(self, term: Term) -> Term:
        def expand(part: Term) -> Term | None:
            if part.op != "defined" or part.kind != "scalar" or self.setting.definitions[part.name].is_state:
                return None
            body = self.setting.body(part)
            return None if body is None else self.written_out(body)

        return rewritten(term, expand)

    def needs_run(self, term: Term) -> bool:
        return any(part.kind == "vector" or part.op == "defined" for part in walk(term))

    def parameters(self, term: Term) -> list[str]:
        return sorted({part.name for part in self.setting.reads(term) if part.op in _PARAMETERS})

    def _solve(self, link: Term) -> tuple[Term, str, Term] | None:
        if link.op != "=" or link.args[0].kind != "scalar" or self.setting.is_asymptotic(link):
            return None
        varies = any(part.op in ("n", "sequence") for part in walk(link)) or self.needs_run(link)
        for name in reversed(self.setting.sequences if varies else self.setting.scalars):
            formula = isolated(link, name)
            if formula is not None and name not in self.parameters(formula):
                return link, name, formula
        return None

    def _caps(self, link: Term) -> Iterator[tuple[str, Term]]:
        if link.op in _MIRRORED:
            link = compare(link.args[1], as_op(_MIRRORED[link.op]), link.args[0])
        if link.op not in ("<", "<=", "="):
            return
        left, right = link.args
        if left.op in ASYMPTOTICS and (right.op == "oo" or right == number(0)) and (link.op, right.op) != ("=", "oo"):
            body = left.args[0]
            for part in body.args if body.op == "add" else (body,):
                budget = Term("sequence", "scalar", name=f"budget {len(self.budgets) + 1}")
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
            cap = shifted(bound if rest == number(1) else scalar("div", bound, rest), -factor.shift)
            if factor.name not in self.parameters(cap):
                return factor.name, cap
        return None


def _factors(term: Term) -> Iterator[Term]:
    """The sequences whose vanishing makes the term vanish."""
    if term.op == "sequence":
        yield term
    elif term.op in ("mul", "div", "pow", "norm", "abs"):
        for arg in term.args if term.op == "mul" else term.args[:1]:
            yield from _factors(arg)


def _substituted(term: Term, name: str, formula: Term) -> Term:
    return rewritten(term, lambda p: shifted(formula, p.shift) if p.op in _PARAMETERS and p.name == name else None)


def _negated(term: Term) -> Term:
    if term.op == "add":
        return scalar("add", *sorted(map(_negated, term.args), key=lambda part: part.op == "neg"))
    return term.args[0] if term.op == "neg" else term if term == number(0) else scalar("neg", term)


def _plus(*terms: Term) -> Term:
    parts = [part for term in terms for part in (term.args if term.op == "add" else [term]) if part != number(0)]
    return scalar("add", *parts) if len(parts) > 1 else (*parts, number(0))[0]


def isolated(link: Term, name: str) -> Term | None:
    """The value of a parameter that makes the two sides equal, if it stands once in sums and products."""
    found = [part for part in walk(link) if part.op in _PARAMETERS and part.name == name]
    if len(found) != 1 or len(link.args) != 2:
        return None
    side, value = link.args if found[0] in walk(link.args[0]) else link.args[::-1]
    while side != found[0]:
        at = next(at for at, arg in enumerate(side.args) if found[0] in walk(arg))
        others = side.args[:at] + side.args[at + 1 :]
        if side.op == "add":
            for other in others:
                value = _plus(value, _negated(other))
        elif side.op == "neg":
            value = _negated(value)
        elif side.op == "mul":
            value = scalar("div", value, others[0])
        elif side.op == "div":
            value = scalar("div", others[0], value) if at else times(value, others[0])
        else:
            return None
        side = side.args[at]
    return shifted(value, -side.shift)
