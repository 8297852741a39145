"""Explicit sequences that meet the assumptions of a claim and fail its goal."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain, pairwise

from lemmas.checker.sequences.claims import SequenceClaim, has_vectors, is_explicit, names_in
from lemmas.formulas.builder import Context
from lemmas.formulas.constants import World
from lemmas.formulas.forms import Unknown
from lemmas.formulas.functions import factorised
from lemmas.formulas.limits import tail_forms
from lemmas.formulas.wording import written
from lemmas.meaning.rewriting import isolated, numbers_in, written_in
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, compare, walk
from lemmas.search.sequences.choices import Backtracking

BUDGET = 500
_DOUBLED = re.compile(r"\((\([^()]*\))\)")
# In the shapes, k counts from 1, m from 2 and l from 3, whatever the first index is.
SHAPES = (
    *("1/{m}", "1/{m}^2", "{k}", "1/sqrt({m})", "if(even(n), 1, 0)", "if(even(n), 0, 1)", "1 - 1/{m}", "1 + 1/{k}"),
    *("(-1)^n", "log({m})", "-1/{m}", "-{k}", "1/{m}^3", "1/2^{k}", "1 - 1/{m}^2", "sqrt({k})", "(-1)^n/sqrt({m})"),
    *("if(even(n), 1/{m}, 1/{m}^2)", "if(even(n), 1/{m}^2, 1/{m})", "if(even(n), 1/4, 3/4)", "{k}^2", "2^{k}"),
    *(
        "if(even(n), 1 + 1/{k}, 0)",
        "if(even(n), 1/2, 1/{m}^2)",
        "if(even(n), 1/{m}^2, 1/2)",
        "if(even(n), 1/{m}, 1 - 1/{m})",
        "(-1)^n/{m}",
    ),
    *("1/({m}*log({l}))", "1/log({l})", "(2 + sin(log({k})))/4", "log(log({l}))", "1/{m}^1.5"),
    *("if(even(n), {k}, 0)", "(-1)^n*{k}", "1/{m}^0.1", "1/({m}*log({l})^2)", "-log({m})", "1/{m}^1.01"),
    *("if(even(n), 1/{m}, 1/(2*{m}))", "1/(sqrt({m})*log({l}))"),
    *("(2 + (-1)^n/sqrt({m}))/(4*sqrt({m}))", "1000/{m}^2"),
)


def linked(conditions: Sequence[Term], names: Sequence[str]) -> list[str]:
    """The names, and then those that the conditions tie to them, nearest first."""
    found = list(names)
    for name in found:
        for condition in conditions:
            others = names_in([condition])
            found += [other for other in others if name in others and other not in found]
    return found


def _simplified(setting: Setting, formula: Term) -> str:
    """The formula as text, or a shorter one that agrees with it for large n."""
    try:
        forms = tail_forms(Context(World(), setting.start), formula)
    except Unknown:
        return show(formula)
    texts = [min(written(form), written(factorised(form)), key=len) for form in forms]
    short = texts[0] if len(set(texts)) == 1 else f"if(even(n), {', '.join(texts)})"
    return min(show(formula), short, key=len) if len(set(texts)) == 1 or len(texts) == 2 else show(formula)


def _with_finite_sums(conditions: Sequence[Term]) -> Iterator[Term]:
    """A series that diverges to -oo is less than oo, but would convince nobody."""
    for condition in conditions:
        yield condition
        if condition.op == "<" and (condition.args[0].op, condition.args[1].op) == ("sum", "oo"):
            yield compare(condition.args[0], ">", Term("neg", "scalar", condition.args[1:]))


class Stock:
    """The formulas worth a try for each name of a claim. Assumptions on vectors count only `with_vectors`."""

    def __init__(self, claim: SequenceClaim, with_vectors: bool = True) -> None:
        self.claim, self.kinds = claim, claim.names
        kept = [c for c in claim.assumptions if with_vectors or not has_vectors(c)]
        self.conditions = list(_with_finite_sums(kept))
        offsets = {key: first - claim.setting.start for first, key in enumerate("kml", 1)}
        self._indices = {key: f"(n {'+-'[by < 0]} {abs(by)})" if by else "n" for key, by in offsets.items()}

    def options(self, name: str) -> Iterator[str]:
        """Constants at and between the numbers that the conditions show, the shapes, and approaches to each number."""
        own = [c for c in (*self.conditions, self.claim.goal) if name in names_in([c])]
        marks = sorted({Fraction(0), Fraction(1), *numbers_in(own)})
        middles = [(a + b) / 2 for a, b in pairwise(marks)]
        levels = [*sorted(marks, key=abs), *middles, marks[-1] + 1, marks[0] - 1]
        parts = (part for c in own for part in walk(c) if part.op == "norm" and is_explicit(self.claim.setting, part))
        if self.kinds[name] == "sequence" and (norms := " + ".join(dict.fromkeys(map(show, parts)))):
            yield from ("0", f"{middles[0]}/({self._indices['m']}^6*(1 + {norms})^2)")
        yield from map(str, [*levels, *numbers_in(self.conditions)])
        if self.kinds[name] == "sequence":
            shapes = list(SHAPES)
            for a, b in pairwise(marks):
                shapes += [f"{a} + ({b - a})/{{m}}", f"{b} - ({b - a})/{{m}}", f"if(even(n), {a}, {b})"]
            shapes += [f"{middles[0]}*({shape})" for shape in SHAPES[:8]]
            yield from (_DOUBLED.sub(r"\1", shape.format(**self._indices)) for shape in shapes)
        yield from (str(a + (b - a) * Fraction(k, 100)) for k in (25, 75, 1, 99) for a, b in pairwise(marks))
        yield from ("10", "1000")
        if self.kinds[name] == "sequence":  # Limits and shifted conditions say nothing of the first entry.
            start = self.claim.setting.start
            yield from (f"if(n = {start}, {a}, {b})" for a in (0, *levels[-2:]) for b in (0, middles[0]) if a != b)

    def derived(self, name: str, rules: Mapping[str, Term]) -> Iterator[str]:
        """What makes a condition tight once the other names are chosen."""
        for condition in self.conditions:
            bound = isolated(condition, name)
            others = names_in([bound]) if bound else {}
            if bound and others and others.keys() <= rules.keys() and not has_vectors(bound):
                text = _simplified(self.claim.setting, written_in(self.claim.setting, bound, rules))
                shapes = ["{}"] if condition.op == "=" else ["{}", "max({}, 0)", "({})/2", "2*({})"]
                yield from (shape.format(text) for shape in shapes)

    def search(self, names: Sequence[str], against: Term | None = None) -> Backtracking:
        """Formulas for the names that meet the conditions among them."""
        own = [c for c in self.conditions if (used := names_in([c]).keys()) and used <= set(names)]
        return Backtracking(self.claim.setting, own, {}, self.options, self.derived, BUDGET, names, against)

    def order(self) -> list[str]:
        """The names that bear on the goal. Those that a condition can be solved for come last."""
        first = list(names_in([self.claim.goal]))
        joint = [c for c in self.conditions if len(names_in([c])) > 1]

        def turn(name: str) -> tuple[bool, int]:
            solved = [c.op == "=" for c in joint if self.kinds[name] == "sequence" and isolated(c, name)]
            return any(solved), 0 if name in first else 1 + bool(solved)

        return sorted(linked(self.conditions, first), key=turn)


def counterexample(claim: SequenceClaim) -> tuple[dict[str, str] | None, int]:
    """Formulas for the names that bear on the goal and fail it, and how many choices were tried."""
    stock = Stock(claim)
    if not (names := stock.order()):
        return None, 0
    plain, tight = replace(stock.search(names, claim.goal), derived=lambda *_: ()), stock.search(names, claim.goal)
    return next(chain(plain, tight), None), plain.tried + tight.tried


def completed(claim: SequenceClaim, formulas: Mapping[str, str]) -> dict[str, str]:
    """The formulas, with some that meet the assumptions for as many other names as can be found."""
    stock, found = Stock(claim), dict(formulas)
    for name in claim.names:
        if name not in found:
            fixed = {other: claim.setting.parse(text) for other, text in found.items()}
            group = linked([written_in(claim.setting, c, fixed) for c in claim.assumptions], [name])
            own = [c for c in claim.assumptions if names_in([c]).keys() & group]
            search = Backtracking(claim.setting, own, fixed, stock.options, stock.derived, BUDGET, group)
            found |= next(iter(search), {})
    return found
