"""Rules of the stock that seem to meet a theorem's assumptions. A vector counts as a number on the real axis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

import numpy as np

from lemmas.checker.orbits.instance import vector_names
from lemmas.meaning.classes import Classes, Operator
from lemmas.meaning.indices import begins
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import Term, named_scalar, number, plus, shifted, times, walk
from lemmas.search.floats import Array
from lemmas.search.orbits.trends import Trends
from lemmas.search.stock.operators import simple
from lemmas.search.stock.rules import Rule, options
from lemmas.search.stock.shapes import profile, written

ROWS = 1500
HEAD = 6
FAR = (2**8, 2**16, 2**50)
LIGHTEST, LARGE = 0.02, 4
# Each with its weight. j counts from 1, and k from 2.
VECTORS = {"0": 8, "1": 7, "-1": 1, "2": 1.5}
VECTOR_SEQUENCES = {"1/k": 2, "1/k^2": 2, "1/sqrt(k)": 0.3, "(-1)^n": 1, "(-1)^n/k": 0.3, "k": 0.3, "sin(log(j))": 0.3}


@dataclass(frozen=True)
class Parameters:
    """In each row, every name has one of its options, times its scale if it has one."""

    setting: Setting
    options: Mapping[str, Sequence[Rule]]
    chosen: Mapping[str, Array]
    size: int
    scales: Mapping[str, Array] = field(default_factory=dict)

    def rows(self, rows: Array) -> "Parameters":
        chosen, scales = ({name: part[rows] for name, part in parts.items()} for parts in (self.chosen, self.scales))
        return replace(self, chosen=chosen, scales=scales, size=len(rows))

    def cost(self) -> Array:
        """How far from simple each row is. An irrational rule is harder to follow exactly."""
        total = np.zeros(self.size)
        for name, chosen in self.chosen.items():
            costs = [(0 if rule.is_rational else 2) - np.log(rule.weight / 8) for rule in self.options[name]]
            total += np.array(costs)[chosen]
        return total

    def are_rational(self) -> Array:
        rows = (np.array([o.is_rational for o in self.options[name]])[chosen] for name, chosen in self.chosen.items())
        return np.all([np.ones(self.size, bool), *rows], axis=0)

    def rules(self, row: int) -> dict[str, Term]:
        found = {name: self.options[name][chosen[row]].term for name, chosen in self.chosen.items()}
        return found | {name: times(number(simple(scale[row])), found[name]) for name, scale in self.scales.items()}

    def floats(self, n: Array) -> Trends:
        """An evaluator with one line for each index in the column `n`."""
        known: dict[Term, Array] = {}

        def look_up(term: Term) -> Array:
            if term not in known:
                known[term] = at_index(term) if term.op == "at" else table(term)
            return known[term]

        def at_index(term: Term) -> Array:
            return self.floats(np.array([[float(term.shift)]])).value(term.args[0]) + 0 * n

        def table(term: Term) -> Array:
            chosen, rules = self.chosen[term.name], self.options[term.name]
            used, plain = np.flatnonzero(np.bincount(chosen)).tolist(), np.zeros((len(n), len(rules)))
            for at in (at for at in used if not rules[at].is_derived):
                plain[:, at] = profile(rules[at].term, n.ravel() + term.shift)
            values = plain[:, chosen]
            for at in (at for at in used if rules[at].is_derived):
                rows = np.flatnonzero(chosen == at)
                some = Trends(self.setting, n, partial(look_up_in, rows))
                values[:, rows] = some.value(shifted(rules[at].term, term.shift))
            return values * self.scales[term.name] if term.name in self.scales else values

        def look_up_in(rows: Array, term: Term) -> Array:
            return look_up(term)[:, rows]

        return Trends(self.setting, n, look_up)

    def classes(self, operator: Operator) -> Classes:
        """An operator's classes, with the constants of each row."""
        floats = self.floats(np.array([[float(self.setting.start)]]))
        return [(cls, constant and np.ravel(floats.value(constant))) for cls, constant in operator.classes]

    def admissible(self, conditions: Sequence[Term]) -> Array:
        """Whether each row seems to meet those of the conditions that read parameters alone."""
        start = self.setting.start
        indices = [*range(start, start + HEAD), *(2 * abs(start) + far + rest for far in FAR for rest in (0, 1))]
        floats, good = self.floats(np.array(indices, float)[:, None]), np.ones(self.size, bool)
        for condition in (c for c in conditions if reads_parameters_alone(self.setting, c)):
            holds = np.broadcast_to(floats.holds(condition), (len(indices), self.size))
            # Far out, floats cannot tell a strict inequality from an equality.
            good &= holds[begins(self.setting, condition) - start : HEAD + 2].all(0)
        return good


def reads_parameters_alone(setting: Setting, condition: Term) -> bool:
    """Whether a condition reads parameters alone: no state, no operator and no unknown."""
    states = setting.memory()
    names = (part.name for part in setting.reads(condition))
    return not any(name in states or name in setting.operators or name in setting.unknowns for name in names)


def given(setting: Setting, choices: Sequence[Mapping[str, Term]]) -> Parameters:
    """One row for each choice of rules."""
    rules = {name: [Rule(choice[name], 8) for choice in choices] for name in choices[0]}
    return Parameters(setting, rules, dict.fromkeys(rules, np.arange(len(choices))), len(choices))


def class_constants(setting: Setting) -> set[str]:
    constants = (c for operator in setting.operators.values() for _, c in operator.classes if c)
    return {part.name for constant in constants for part in setting.reads(constant)}


def draw_parameters(
    setting: Setting, hypotheses: Sequence[Term], random: np.random.Generator, boldness: float = 0
) -> Parameters:
    """Choose name by name, and keep the rows that meet each condition whose names are all chosen.

    With more `boldness`, from 0 to 1, rare rules and those at an edge are drawn more often.
    """
    names = [*setting.scalars, *setting.sequences, *vector_names(setting)]
    static = [condition for condition in hypotheses if reads_parameters_alone(setting, condition)]
    uses = {condition: {part.name for part in setting.reads(condition)} & set(names) for condition in static}
    found = Parameters(setting, {}, {}, 1)
    constants = class_constants(setting)
    for at, name in enumerate(names):
        conditions = tuple(c for c, used in uses.items() if name in used and used <= set(names[: at + 1]))
        rules = _options(setting, name, conditions, tuple(c for c in conditions if uses[c] == {name}))
        if not rules or not found.size:
            return replace(found, size=0)
        weights = np.array([_odds(rule, boldness, name in constants) for rule in rules])
        size = ROWS * (4 if any(len(uses[c]) > 1 for c in conditions) else 1)
        grown = found.rows(random.integers(found.size, size=size))
        chosen = random.choice(len(rules), size, p=weights / weights.sum())
        grown = Parameters(setting, {**grown.options, name: rules}, {**grown.chosen, name: chosen}, size)
        found = grown.rows(np.flatnonzero(grown.admissible(conditions)))
    return found


def _odds(rule: Rule, boldness: float, is_class_constant: bool) -> float:
    """Where the conditions admit a large constant, a bound may be missing. One that is attained may be unsafe."""
    is_large = rule.term.op == "number" and rule.term.value >= LARGE and not is_class_constant
    is_attained = rule.is_derived and rule.edge and rule.weight >= 2
    risk = (2 if rule.edge else 0) + (8 if is_large or is_attained else 0)
    return float(rule.weight ** (1 - boldness / 2) * (1 + boldness * risk))


@lru_cache(maxsize=256)
def _options(setting: Setting, name: str, conditions: tuple[Term, ...], own: tuple[Term, ...]) -> list[Rule]:
    """The rules that read other names, and those that meet the conditions on this name alone."""
    if name in vector_names(setting):
        rules = _vector_options(setting, name, conditions)
    else:
        rules = [rule for rule in options(setting, name, conditions) if rule.weight >= LIGHTEST]
    free = [rule for rule in rules if not rule.is_derived]
    fits = Parameters(setting, {name: free}, {name: np.arange(len(free))}, len(free)).admissible(own)
    return [*(rule for rule, fit in zip(free, fits, strict=True) if fit), *(rule for rule in rules if rule.is_derived)]


def _vector_options(setting: Setting, name: str, conditions: Sequence[Term]) -> list[Rule]:
    """Simple points, the numbers and the other vectors of the conditions, and for a sequence those plus a motion."""
    parts = dict.fromkeys(part for condition in conditions for part in walk(condition))
    found = [written(text, setting.start, weight) for text, weight in VECTORS.items()]
    found += [Rule(part, 1) for part in parts if part.op == "number" and 0 < part.value < 10**6]
    others = [named_scalar(part.name) for part in parts if part.op == "vector" and part.name != name]
    found += [Rule(other, 8) for other in others]
    if name in setting.vector_sequences:
        motions = [written(text, setting.start, weight) for text, weight in VECTOR_SEQUENCES.items()]
        found += [*motions, *(Rule(plus(o, m.term), m.weight) for o in others for m in motions)]
    return found
