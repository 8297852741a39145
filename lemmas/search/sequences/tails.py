"""Whole sequences that take given values and provably meet given conditions."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise

from lemmas.formulas import decide
from lemmas.meaning.rewriting import as_numbers, written_in
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, links, walk
from lemmas.search.isolation import isolated, numbers_in
from lemmas.search.sequences.backtracking import Backtracking, linked, mentioned
from lemmas.search.sequences.windows import Window, completions

BUDGETS = (150, 600)
RATES = ("", "^2", "^3", "^5", "^(1/2)")


def schedules(
    setting: Setting, conditions: Sequence[Term], constants: Mapping[str, Fraction], window: Window
) -> dict[str, str] | None:
    """The simplest formulas that are found for the sequences of the conditions and of the window.

    They take the values in `window` (name -> index -> value), and with the given constants `decide` proves every
    condition for them.
    """
    fixed = as_numbers(constants)
    uses = {link: mentioned(setting, [link]) for term in conditions for link in links(term)}
    if any(not names and decide(setting, link, fixed).verdict != "proved" for link, names in uses.items()):
        return None
    found: dict[str, str] = {}
    for name in mentioned(setting, uses):
        if name not in found:
            group = linked(uses.values(), [name])
            own = [link for link, names in uses.items() if names and names[0] in group]
            if (solution := _solution(setting, own, fixed, {n: window.get(n, {}) for n in group})) is None:
                return None
            found |= solution
    loose = {name: _spliced(values, str(values[max(values)])) for name, values in window.items() if values}
    return dict(sorted((loose | found).items()))


def _solution(
    setting: Setting, conditions: list[Term], fixed: Mapping[str, Term], window: Window
) -> dict[str, str] | None:
    """For one group of linked sequences: first from stock formulas, and failing that with the solver's help."""
    plain = [written_in(setting, condition, fixed) for condition in conditions]

    def search(values: Window, aims: Mapping[str, Fraction], budget: int) -> dict[str, str] | None:
        stock = _Stock(setting, plain, values, aims)
        return Backtracking(setting, conditions, fixed, stock.options, stock.derived, budget).first()

    wider = (search(values, aims, BUDGETS[1]) for values, aims in completions(plain, window, setting.start))
    return search(window, {}, BUDGETS[0]) or next(filter(None, wider), None)


def _factor(value: Fraction) -> str:
    return str(value) if value >= 0 and value.denominator == 1 else f"({value})"


def _plus(level: Fraction, size: Fraction, shape: str) -> str:
    """`level + size shape`, where the shape starts with `*` or `/`."""
    moving = f"{_factor(abs(size))}{shape}".removeprefix("1*")
    if level:
        return f"{level} {'-' if size < 0 else '+'} {moving}"
    return f"-{moving}" if size < 0 else moving


def _spliced(values: Mapping[int, Fraction], tail: str, head: str | None = None) -> str:
    """The values, then the tail. Before them comes the head, or else the first value."""
    text = tail
    for k in sorted(values, reverse=True):
        following = min((j for j in values if j > k), default=None)
        if (str(values[k]) != tail) if following is None else (values[following] != values[k]):
            text = f"if(n <= {k}, {values[k]!s}, {text})"
    return text if head is None else f"if(n < {min(values)}, {head}, {text})"


class _Stock:
    """The formulas worth a try for each sequence."""

    def __init__(self, setting: Setting, conditions: list[Term], window: Window, aims: Mapping[str, Fraction]) -> None:
        self.setting, self.conditions, self.window, self.aims = setting, conditions, window, aims

    def _index(self, least: int) -> str:
        """n plus a number, so that it is `least` at the start."""
        offset = least - self.setting.start
        return f"(n {'+' if offset > 0 else '-'} {abs(offset)})" if offset else "n"

    def _levels(self, name: str, own: list[Term]) -> list[Fraction]:
        """Values between and at the numbers that the conditions show."""
        marks = sorted({Fraction(0), *numbers_in(own)})
        inner = [(a + b) / 2 for a, b in pairwise(marks)]
        near = [x for a, b in pairwise(marks) for x in ((3 * a + b) / 4, (a + 3 * b) / 4, (15 * a + b) / 16)]
        aim = [self.aims[name]] if name in self.aims else []
        return list(dict.fromkeys([*aim, *inner, *marks, marks[-1] + 1, *near[:6], marks[0] - 1]))

    def options(self, name: str) -> Iterator[str]:
        values = self.window.get(name, {})
        tails = list(dict.fromkeys(self._tails(name, values)))
        yield from (_spliced(values, tail) for tail in tails)
        if values and min(values) > self.setting.start:
            first = min(values)
            for size in (Fraction(sign, 1000) for sign in (1, -1)):
                head = _plus(values[first], size, f"*(1/{self._index(1)} - 1/{first + 1 - self.setting.start})")
                yield from (_spliced(values, tail, head) for tail in tails[:12])

    def _tails(self, name: str, values: Mapping[int, Fraction]) -> Iterator[str]:
        own = [c for c in self.conditions if any(part.name == name for part in walk(c))]
        levels, last = self._levels(name, own), max(values, default=None)
        norms = dict.fromkeys(show(part) for c in own for part in walk(c) if part.op == "norm")
        size = next((x for x in (*([values[last]] if last is not None else []), *levels) if x > 0), Fraction(1))
        if norms:
            yield "0"
            yield _plus(Fraction(0), size, f"/({self._index(2)}^6*(1 + {' + '.join(norms)})^2)")
        if last is not None:
            yield from self._continuations(values, last, [self.aims.get(name, Fraction(0)), Fraction(0), *levels[:4]])
        yield from map(str, levels[:2])
        for rate in RATES:
            yield _plus(Fraction(0), Fraction(1), f"/{self._index(2)}{rate}")
            yield _plus(Fraction(0), size, f"/{self._index(2)}{rate}")
        yield from map(str, levels)
        for level in levels[:6]:
            for gap in (size, -size):
                yield from (_plus(level, gap, f"/{self._index(2)}{rate}") for rate in RATES[:2])
        yield from (_plus(Fraction(0), size, f"/2^{self._index(1)}"), self._index(1), f"1/log({self._index(3)})")
        yield from (f"if(even(n), {a!s}, {b!s})" for a in levels[:3] for b in levels[:3] if a != b)

    def _continuations(self, values: Mapping[int, Fraction], last: int, limits: list[Fraction]) -> Iterator[str]:
        """Tails that leave the last value gently, and so keep to any range and direction that it allows."""
        value, index, there = values[last], self._index(2), max(last - self.setting.start, 0) + 2
        yield str(value)
        for level in dict.fromkeys(limit for limit in limits if limit != value):
            for k, rate in zip((1, 2, 3, 5), RATES, strict=False):
                yield _plus(level, (value - level) * there**k, f"/{index}{rate}")
            yield _plus(level, value - level, f"*sqrt({there}/{index})")
            yield _plus(level, value - level, f"/2^(n - {_factor(Fraction(last))})")
        steps = f"(n - {_factor(Fraction(last))})"
        yield _plus(value, Fraction(1), f"*{steps}")
        if (before := values.get(last - 1)) and before != value:
            yield _plus(value, value - before, f"*{steps}")
            yield _plus(Fraction(0), value, f"*{_factor(value / before)}^{steps}")

    def derived(self, name: str, rules: Mapping[str, Term]) -> Iterator[str]:
        """Tails on or inside the bound that a condition sets once the other sequences are chosen."""
        for condition in self.conditions:
            bound = isolated(condition, name)
            others = [] if bound is None else mentioned(self.setting, [bound])
            if bound is not None and others and set(others) <= set(rules):
                text = show(written_in(self.setting, bound, rules))
                shapes = ["{}"] if condition.op == "=" else ["({})/2", "{}", "({})/" + self._index(2), "2*({})"]
                yield from (_spliced(self.window.get(name, {}), shape.format(text)) for shape in shapes)
