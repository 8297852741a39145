"""Values for the scalars and sequences that seem to meet a theorem's assumptions, their edges included."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from itertools import combinations

import numpy as np

from lemmas.meaning.setting import Setting
from lemmas.notation.terms import ASYMPTOTICS, FUNCTIONS, RELATIONS, Term, minus, number, shifted, times, walk
from lemmas.search.orbits.floats import Array, Floats

ROWS = 1500
HEAD = 6
FAR = (2**8, 2**16, 2**50)
MAX_EDGES = 4

# A formula, and how often it is drawn. The more often, the simpler it counts. K is 2 at the first index, or more.
CONSTANTS = {"1": 8, "0": 8, "1/2": 7, "2": 3, "1/4": 2, "3/4": 1.5, "3/2": 1, "9/10": 1, "3": 0.7, "1/10": 0.7,
             "-1": 0.7, "4": 0.5, "-1/2": 0.3, "10": 0.2, "1/100": 0.1}  # fmt: skip
SHAPES = {"1/K": 2, "1/K^2": 2, "1/K^3": 0.4, "1/(2*K)": 0.4, "1/(2*K^2)": 0.4, "1/sqrt(K)": 0.1, "1/(100*K^2)": 0.1,
          "1 - 1/K^2": 1,
          "1 - 1/K": 0.4, "1 + 1/K": 0.3, "1 + 1/K^2": 0.2, "K": 0.4, "K^2": 0.2, "if(even(n), 1/K, 1/K^2)": 0.8,
          "if(even(n), 1/2, 1/K^2)": 0.2, "if(even(n), 1, 0)": 0.3, "if(even(n), 1/2, 0)": 0.2,
          "if(even(n), 1/2, 1/4)": 0.2, "if(even(n), 3/2, -1)": 0.1, "(-1)^n/K": 0.05,
          "if(even(n), 1/K^2, 1 - 1/K^2)": 0.2}  # fmt: skip
NEAR_AN_EDGE = {"1": 2.5, "1/2": 0.7, "9/10": 1, "99/100": 0.4, "3/2": 0.3, "3/5": 0.4, "5/3": 0.4}
UP_TO_AN_EDGE = {"1 - 1/K^2": 0.5}


@dataclass(frozen=True)
class Option:
    """A formula for a name. It may use the names that are chosen earlier."""

    term: Term
    weight: float

    @cached_property
    def is_derived(self) -> bool:
        return any(part.op in ("scalar", "sequence") for part in walk(self.term))


@dataclass(frozen=True)
class Parameters:
    """In each row, every name has one of its options."""

    setting: Setting
    options: Mapping[str, Sequence[Option]]
    chosen: Mapping[str, Array]
    size: int

    def rows(self, rows: Array) -> "Parameters":
        return replace(self, chosen={name: chosen[rows] for name, chosen in self.chosen.items()}, size=len(rows))

    def cost(self) -> Array:
        costs = (-np.log([o.weight / 8 for o in self.options[name]])[at] for name, at in self.chosen.items())
        return sum(costs, np.zeros(self.size))

    def rules(self, row: int) -> dict[str, Option]:
        return {name: self.options[name][chosen[row]] for name, chosen in self.chosen.items()}

    def floats(self, n: Array) -> Floats:
        """An evaluator with one line for each index in the column `n`."""
        known: dict[Term, Array] = {}

        def look_up(term: Term) -> Array:
            if term not in known:
                chosen, options = self.chosen[term.name], self.options[term.name]
                used, plain = np.flatnonzero(np.bincount(chosen)).tolist(), np.zeros((len(n), len(options)))
                for at in (at for at in used if not options[at].is_derived):
                    plain[:, at : at + 1] = floats.value(shifted(options[at].term, term.shift))
                known[term] = plain[:, chosen]
                for at in (at for at in used if options[at].is_derived):
                    rows = np.flatnonzero(chosen == at)
                    some = Floats(self.setting, n, partial(look_up_in, rows))
                    known[term][:, rows] = some.value(shifted(options[at].term, term.shift))
            return known[term]

        def look_up_in(rows: Array, term: Term) -> Array:
            return look_up(term)[:, rows]

        floats = Floats(self.setting, n, look_up)
        return floats

    def admissible(self, conditions: Sequence[Term]) -> Array:
        """The rows that seem to meet the conditions."""
        start = self.setting.start
        indices = [*range(start, start + HEAD), *(2 * abs(start) + far + rest for far in FAR for rest in (0, 1))]
        floats, good = self.floats(np.array(indices, float)[:, None]), np.ones(self.size, bool)
        for condition in conditions:
            # Far out, floats cannot tell a strict inequality from an equality.
            good &= np.broadcast_to(floats.holds(condition), (len(indices), self.size))[: HEAD + 2].all(0)
        return np.flatnonzero(good)


def is_numeric(setting: Setting, condition: Term) -> bool:
    """Whether a condition reads neither vectors nor states."""
    parts = setting.reads(condition)
    return not any(p.kind == "vector" or (p.op == "defined" and setting.body(p) is None) for p in parts)


def seem_admissible(setting: Setting, rules: Mapping[str, Term], hypotheses: Sequence[Term]) -> bool:
    """Whether one choice of formulas seems to meet the hypotheses that read no iterate."""
    options = {name: [Option(rule, 1)] for name, rule in rules.items()}
    row = Parameters(setting, options, dict.fromkeys(rules, np.zeros(1, int)), 1)
    return bool(len(row.admissible([condition for condition in hypotheses if is_numeric(setting, condition)])))


@lru_cache(maxsize=8)
def _pools(start: int) -> list[list[Option]]:
    counter, parse = f"(n + {max(2 - start, 1)})", Setting().parse
    pools: tuple[Mapping[str, float], ...] = CONSTANTS, SHAPES, NEAR_AN_EDGE, UP_TO_AN_EDGE
    return [[Option(parse(text.replace("K", counter)), weight) for text, weight in pool.items()] for pool in pools]


def draw_parameters(setting: Setting, hypotheses: Sequence[Term], random: np.random.Generator) -> Parameters:
    """Choose name by name, and keep the rows that meet each condition whose names are all chosen."""
    names = [*setting.scalars, *setting.sequences]
    uses = {
        condition: {part.name for part in setting.reads(condition) if part.op in ("scalar", "sequence")}
        for condition in hypotheses
        if is_numeric(setting, condition)
    }
    constants, shapes, factors, rising = _pools(setting.start)
    found = Parameters(setting, {}, {}, 1)
    for at, name in enumerate(names):
        conditions = [c for c, used in uses.items() if name in used and used <= set(names[: at + 1])]
        varies = name in setting.sequences
        options = constants + shapes * varies
        edges = list(dict.fromkeys(_edges(setting, name, conditions)))
        for edge in [edge for edge in edges if edge not in (number(0), number(1))][:MAX_EDGES]:
            options += [Option(times(f.term, edge), f.weight) for f in factors + rising * varies]
        for pair in combinations([edge for edge in edges if edge != number(0)][:MAX_EDGES], 2):
            options.append(Option(times(number(Fraction(1, 2)), Term("add", "scalar", pair)), 0.5))
        free = [option for option in options if not option.is_derived]
        alone = Parameters(setting, {name: free}, {name: np.arange(len(free))}, len(free))
        options = [free[k] for k in alone.admissible([c for c in conditions if uses[c] == {name}])] + [
            option for option in options if option.is_derived
        ]
        if not options or not found.size:
            return replace(found, size=0)
        weights, grown = np.array([o.weight for o in options]), found.rows(random.integers(found.size, size=ROWS))
        chosen = random.choice(len(options), ROWS, p=weights / weights.sum())
        grown = Parameters(setting, {**grown.options, name: options}, {**grown.chosen, name: chosen}, ROWS)
        found = grown.rows(grown.admissible(conditions))
    return found


def _edges(setting: Setting, name: str, conditions: Sequence[Term]) -> Iterator[Term]:
    """The values that turn a comparison into an equality, were it affine in the name and free of limits."""

    def put(term: Term, value: int) -> Term:
        if term.op in ("scalar", "sequence") and term.name == name:
            return number(value)
        if term.op in ASYMPTOTICS or term.op == "defined":
            return put(setting.body(term) or term.args[0], value)
        return replace(term, args=tuple(put(arg, value) for arg in term.args))

    for part in (part for condition in conditions for part in walk(condition) if part.op in RELATIONS):
        if any(inner.op in ("sum", "oo") for inner in setting.reads(part)):
            continue
        at_0, at_1 = (put(minus(*part.args), value) for value in (0, 1))
        edge = Term("div", "scalar", (at_0, minus(at_0, at_1)))
        uses = {inner.op for inner in walk(edge)}
        if uses & {"scalar", "sequence", "n"}:
            if name in setting.sequences or "n" not in uses:
                yield edge
        elif np.isfinite(value := Floats(setting, 0, lambda _: 0).value(edge)):
            yield number(Fraction(value).limit_denominator(10**6))
            if uses & {"pi", *FUNCTIONS}:
                yield edge
