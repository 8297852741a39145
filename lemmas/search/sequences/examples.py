"""Explicit sequences that meet the assumptions of a claim and fail its goal."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, product

from lemmas.checker.sequences.bounds import is_about_the_tail
from lemmas.checker.sequences.claims import NAMED, SequenceClaim, has_vectors, is_explicit, names_in
from lemmas.checker.sequences.reals import ONE, N, Real
from lemmas.checker.sequences.spikes import SPIKE_TEXT
from lemmas.formulas.builder import Context
from lemmas.formulas.constants import World
from lemmas.formulas.forms import Unknown
from lemmas.formulas.functions import factorised
from lemmas.formulas.limits import tail_forms
from lemmas.formulas.wording import written
from lemmas.meaning.rewriting import is_pointwise, written_in
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import INFINITY, Term, compare, has_op, named_sequence, neg, number, rewritten, walk
from lemmas.search.isolation import isolated, numbers_in
from lemmas.search.sequences.backtracking import Backtracking, linked
from lemmas.search.stock import shapes
from lemmas.search.stock.rules import Rule, options

BUDGET = 500
COMMON = 0.2
_SIGN = (-ONE) ** N
_SPIKES = "1/k", "1/sqrt(k)", "1/2", "1/k^1.5", "1", "1/k^2", "1/log(l)^2", "j"
_BETWEEN_SPIKES = "0", "1/k^2", "1/k^4", "1/2", "1/k"
_RIPPLES = "(-1)^n", "sqrt(j)", "(-1)^n/k", "(-1)^n*sqrt(j)", "1/k", "log(k)"
_WAVES = "(2 + (-1)^n)", "if(even(n), 1, 0)"
_BUMPS = "1000", "-1000", "0.999", "0.001"
BUMP = 3  # Past the first terms, which a bound may name.
MAX_DISTURBED = 4


def _simplified(setting: Setting, formula: Term) -> str:
    """The formula as text, or a shorter one that agrees with it for large n."""
    try:
        forms = tail_forms(Context(World(), setting.start), formula)
    except Unknown:
        return show(formula)
    texts = [min(written(form), written(factorised(form)), key=len) for form in forms]
    short = texts[0] if len(set(texts)) == 1 else f"if(even(n), {', '.join(texts)})"
    return min(show(formula), short, key=len) if len(set(texts)) == 1 or len(texts) == 2 else show(formula)


def _urgency(rule: Rule) -> float:
    """A limit tells few constants apart, so all but the commonest wait. Short formulas in n come early."""
    if has_op(rule.term, "n"):
        return rule.weight + 12 / len(list(walk(rule.term))) ** 2
    return rule.weight if rule.weight >= 3 or rule.term == number(-1) else rule.weight / 20


def _takes_turns(formula: Term) -> bool:
    return formula.op == "if" and formula.args[0].op == "even"


def _with_finite_sums(conditions: Sequence[Term]) -> Iterator[Term]:
    """A series that diverges to -oo is less than oo, but would convince nobody."""
    for condition in conditions:
        yield condition
        if condition.op == "<" and (condition.args[0].op, condition.args[1].op) == ("sum", "oo"):
            yield compare(condition.args[0], ">", neg(INFINITY))


class Stock:
    """The formulas worth a try for each name of a claim. Assumptions on vectors count only `with_vectors`."""

    def __init__(self, claim: SequenceClaim, with_vectors: bool = True) -> None:
        self.claim, self.kinds = claim, claim.names
        kept = [c for c in claim.assumptions if with_vectors or not has_vectors(c)]
        self.conditions = list(_with_finite_sums(kept))
        self.joint = [c for c in self.conditions if len(names_in([c])) > 1]
        self._firsts = {fact.condition: fact.first for fact in claim.required}

    def _reading(self, name: str) -> list[Term]:
        return [c for c in (*self.conditions, self.claim.goal) if name in names_in([c])]

    def _rules(self, name: str) -> list[Rule]:
        """The stock's rules for the conditions on this name. A state or a length is a sequence to it like any other."""
        start, kind = self.claim.setting.start, self.kinds[name]
        setting = Setting(sequences=["a"], start=start) if kind == "sequence" else Setting(scalars=["a"], start=start)

        def renamed(part: Term) -> Term | None:
            if part.op not in NAMED:
                return None
            return replace(part, name="a" if part.name == name else f"other {part.name}")

        own = [rewritten(c, renamed) for c in self._reading(name) if not has_vectors(c)]
        found = [rule for rule in options(setting, "a", own) if not rule.is_derived]
        return sorted(found, key=_urgency, reverse=True) if kind == "sequence" else found

    def options(self, name: str) -> Iterator[str]:
        """What tames the lengths beside the name, the stock, and its moving part with alternating sign."""
        setting, rules, own = self.claim.setting, self._rules(name), self._reading(name)
        parts = (part for c in own for part in walk(c) if part.op == "norm" and is_explicit(setting, part))
        if self.kinds[name] == "sequence" and (norms := " + ".join(dict.fromkeys(map(show, parts)))):
            yield from ("0", f"({self._shape('1/(2k^6)')})/(1 + {norms})^2")
        yield from (show(rule.term) for rule in rules)
        yield from map(str, numbers_in(self.conditions))
        if self.kinds[name] == "sequence":  # Limits say nothing of the first term.
            yield from (f"if(n = {setting.start}, {first}, 0)" for first in numbers_in(own))
        moving = (rule for rule in rules if rule.weight >= COMMON and has_op(rule.term, "n"))
        yield from (show((_SIGN * Real(rule.term)).term) for rule in moving)

    def edges(self, name: str) -> Iterator[str]:
        """Those at an edge of the conditions."""
        return (show(rule.term) for rule in self._rules(name) if rule.edge)

    def spiked(self, name: str) -> Iterator[str]:
        """Sequences that take other values at the powers of two."""
        if self.kinds[name] == "sequence":
            for usual, spike in product(_BETWEEN_SPIKES, _SPIKES):
                if usual != spike:
                    yield f"if({SPIKE_TEXT}, {self._shape(spike)}, {self._shape(usual)})"

    def constant(self, _: str) -> Iterator[str]:
        """The numbers that the conditions show, where a bound is attained."""
        return map(str, ["0", "1/2", "1", *numbers_in(self.conditions)])

    def alternating(self, name: str) -> Iterator[str]:
        """The stock's sequences that take turns, after 0, which any other may stand beside."""
        rules = self._rules(name)
        yield from (show(rule.term) for rule in rules if rule.term == number(0) or self.kinds[name] == "scalar")
        yield from (show(rule.term) for rule in rules if _takes_turns(rule.term))

    def signed(self, name: str) -> Iterator[str]:
        """Slow sequences of alternating sign, whose series converge while those of their products may not."""
        slow = (f"(-1)^n*{self._shape(text)}" for text in ("1/sqrt(k)", "1/k", "1/log(l)", "1/k^0.1"))
        yield from slow if self.kinds[name] == "sequence" else ()
        yield from islice(self.options(name), MAX_DISTURBED)

    def disturbed(self, name: str) -> Iterator[str]:
        """The simplest formulas that meet the conditions on the name, each with a ripple on it."""
        for text, _ in islice(self.search([name]).fitting(name, self.options(name)), MAX_DISTURBED):
            yield from (f"{text} + {self._shape(ripple)}" for ripple in _RIPPLES)
            yield from (f"({text})*{wave}" for wave in _WAVES)

    def bumped(self, name: str) -> Iterator[str]:
        """The simplest formulas that meet the conditions on the name, made large, or with one early term changed."""
        early = self.claim.setting.start + BUMP
        for text, _ in islice(self.search([name]).fitting(name, self.options(name)), MAX_DISTURBED):
            yield f"1000*({text})"
            yield from (f"if(n = {early}, {value}, {text})" for value in _BUMPS)

    def _shape(self, text: str) -> str:
        return show(shapes.written(text, self.claim.setting.start, 1).term)

    def derived(self, name: str, rules: Mapping[str, Term]) -> Iterator[str]:
        """What alternates against the other sequences, and what makes a condition tight once those are chosen."""
        start = self.claim.setting.start
        for formula in rules.values():
            if self.kinds[name] == "sequence" and _takes_turns(formula):
                yield show(replace(formula, args=(formula.args[0], formula.args[2], formula.args[1])))
        for condition in self.conditions:
            bound = isolated(condition, name)
            others = names_in([bound]) if bound else {}
            if bound and others and others.keys() <= rules.keys() and not has_vectors(bound):
                text = _simplified(self.claim.setting, written_in(self.claim.setting, bound, rules))
                multiples = ["{}"] if condition.op == "=" else ["{}", "max({}, 0)", "({})/2", "2*({})"]
                yield from (multiple.format(text) for multiple in multiples)
                if (first := self._firsts.get(condition, start)) > start:  # It leaves the first terms free.
                    yield from (f"if(n < {first}, {value}, {text})" for value in (-1, 2))

    def search(self, names: Sequence[str], against: Term | None = None) -> Backtracking:
        """Formulas for the names that meet the conditions among them."""
        own = [c for c in self.conditions if (used := names_in([c]).keys()) and used <= set(names)]
        return Backtracking(
            self.claim.setting, own, {}, self.options, self.derived, BUDGET, names, against, self._firsts
        )

    def order(self) -> list[str]:
        """The names that bear on the goal. Those that a condition can be solved for come last."""
        first = list(names_in([self.claim.goal]))

        def turn(name: str) -> tuple[bool, bool, int]:
            solved = [c.op == "=" for c in self.joint if self.kinds[name] == "sequence" and isolated(c, name)]
            is_stated = any(c.op == "=" and c.args[0] == named_sequence(name) for c in self.joint)
            return is_stated, any(solved), 0 if name in first else 1 + bool(solved)

        return sorted(linked([names_in([c]) for c in self.conditions], first), key=turn)


def counterexample(claim: SequenceClaim) -> tuple[dict[str, str] | None, int]:
    """Formulas for the names that bear on the goal and fail it, and how many choices were tried.

    The tries are constants; the stock alone; the stock, and what makes a condition tight; that alone, for each name
    that a condition can be solved for; sequences that all change sign, or all take turns; ripples; spikes; and,
    where the early terms count, bumps.
    """
    stock = Stock(claim)
    if not (names := stock.order()):
        return None, 0
    tight, tried = stock.search(names, claim.goal), 0
    solved = {name for name in names[1:] if any(isolated(c, name) for c in stock.joint)}

    def unsolved(name: str) -> Iterable[str]:
        return () if name in solved else stock.options(name)

    def led_by(family: Callable[[str], Iterable[str]]) -> Backtracking:
        return replace(tight, options=lambda name: (family if name == lead else stock.options)(name), budget=BUDGET / 4)

    plain = replace(tight, derived=lambda *_: ())
    searches = [replace(plain, options=stock.constant, budget=BUDGET / 10), plain, tight]
    if solved:
        searches.append(replace(tight, options=unsolved))
    lead = next((name for name in names_in([claim.goal]) if stock.kinds[name] == "sequence"), None)
    if lead is not None and not is_pointwise(claim.goal):
        searches += (replace(plain, options=family) for family in (stock.signed, stock.alternating))
        searches += map(led_by, (stock.disturbed, stock.spiked))
        if has_op(claim.goal, "sum", "sup", "inf") and not is_about_the_tail(claim.goal):
            searches.append(led_by(stock.bumped))
    for search in searches:
        found = search.first()
        tried += search.tried
        if found is not None:
            return found, tried
    return None, tried


def completed(claim: SequenceClaim, formulas: Mapping[str, str]) -> dict[str, str]:
    """The formulas, with some that meet the assumptions for as many other names as can be found."""
    stock, found = Stock(claim), dict(formulas)
    for name in claim.names:
        if all(name not in (key, key.partition("[")[0]) for key in found):
            fixed = {key: claim.setting.parse(text) for key, text in found.items() if key in claim.names}
            group = linked([names_in([written_in(claim.setting, c, fixed)]) for c in claim.assumptions], [name])
            own = [c for c in claim.assumptions if names_in([c]).keys() & group]
            search = Backtracking(claim.setting, own, fixed, stock.options, stock.derived, BUDGET, group)
            found |= search.first() or {}
    return found
