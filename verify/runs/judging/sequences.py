"""A claim about real sequences, tested on drawn instances.

Hypothesis draws formulas that provably meet the assumptions. Where a sequence obeys a recursion, it draws first terms
and how far each step stays inside the bound, numpy runs all draws at once, and the trend is judged.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, compress, islice

import numpy as np

from lemmas.checker.sequences.claims import SequenceClaim, names_in, reach
from lemmas.formulas import decide
from lemmas.notation.terms import Term, at_index, shifted
from lemmas.search.floats import Array, evaluate, is_numeric, tabulated
from lemmas.search.sequences.examples import Stock
from lemmas.search.sequences.invariants import Step, steps_in
from lemmas.search.sequences.solving import first_terms
from verify.runs.exploration import Pick, explore
from verify.runs.judging.sequence_coverage import Coverage, coverage
from verify.runs.judging.sequence_trends import Table, agreement, reader

DRAWS = 60
STEPS = 4096
CHOICES, EDGE_CHOICES = 20, 12
FACTORS = ("", "", "", "", "1/2", "9/10", "3", "1/10")
SLACKS = (0, 0, 0.01, 0.5)


@dataclass(frozen=True)
class Draw:
    """`slack` is the share by which a step may fall short of its bound, at every `period`-th index."""

    formulas: dict[str, str]
    starts: list[float]
    slack: float
    period: int


@dataclass(frozen=True)
class Tally:
    """Counts of the instances that meet the assumptions. `suspects` fail the goal, exactly unless `steps` were run."""

    agree: int
    unclear: int
    suspects: list[dict[str, str]]
    steps: int
    coverage: Coverage = field(default_factory=Coverage)
    without_value: str = ""


def _draws(stock: Stock, names: list[str], seed: int) -> list[Draw]:
    """Each formula meets the conditions on its name alone. None is drawn twice until all have been."""
    setting, search, found = stock.claim.setting, stock.search(names), list[Draw]()
    joint = [c for c in search.conditions if len(names_in([c])) > 1]
    pools, unused = dict[str, list[str]](), {name: list[str]() for name in names}
    for name in names:
        simple = islice(search.fitting(name, stock.options(name)), CHOICES)
        edges = islice(search.fitting(name, stock.edges(name)), EDGE_CHOICES)
        pools[name] = list(dict.fromkeys(text for text, _ in chain(simple, edges)))

    def formula(pick: Pick, name: str, rules: Mapping[str, Term]) -> tuple[str, Term] | None:
        unused[name] = unused[name] or list(pools[name])
        derived, at, factor = list(stock.derived(name, rules)), pick(64), FACTORS[pick(len(FACTORS))]
        if derived and at % 3 == 0:
            chosen = [derived[at // 3 % len(derived)]]
        else:
            chosen = [unused[name].pop(at % len(unused[name]))] if unused[name] else []
        scaled = [f"{factor}*({text})" for text in chosen if factor]
        due = [c for c in joint if name in (used := names_in([c]).keys()) and used <= {name, *rules}]
        for text, term in search.fitting(name, [*scaled, *chosen, *derived, *pools[name]]):
            if all(decide(setting, c, {**rules, name: term}, quick=True).verdict == "proved" for c in due):
                return text, term
        return None

    def collect(pick: Pick) -> dict[str, float]:
        starts = [(pick(32) + 4) % 32 / 8 - 0.375 for _ in range(4)]
        slack, period = SLACKS[pick(len(SLACKS))], 1 + pick(3)
        texts, rules = dict[str, str](), dict[str, Term]()
        for name in names:
            if (choice := formula(pick, name, rules)) is not None:
                texts[name], rules[name] = choice
        if len(texts) == len(names):
            found.append(Draw(texts, starts, slack, period))
        return {}

    explore(collect, seed, DRAWS)
    return found


def _table(claim: SequenceClaim, draws: Sequence[Draw]) -> dict[str, Array]:
    """A row for each index and a column for each draw."""
    indices = np.arange(STEPS, dtype=float) + claim.setting.start
    table = {"": np.tile(indices[:, None], len(draws))}
    for name in draws[0].formulas:
        table[name] = np.stack([tabulated(claim.setting.parse(d.formulas[name]), indices) for d in draws], axis=1)
    return table


def _starts(claim: SequenceClaim, step: Step, k: int, draws: Sequence[Draw], drawn: Array) -> Array:
    """The first terms that were drawn, unless an equation gives them."""
    term, found = at_index(step.f.term, claim.setting.start + k), []
    for draw, value in zip(draws, drawn, strict=True):
        texts = first_terms(claim, term, {name: claim.setting.parse(text) for name, text in draw.formulas.items()})
        found.append(tabulated(claim.setting.parse(texts[0]), np.zeros(1))[0] if len(texts) == 1 else value)
    return np.array(found)


def _run(claim: SequenceClaim, steps: Sequence[Step], conditions: Sequence[Term], draws: Sequence[Draw]) -> Table:
    """A step keeps its slack only if the conditions allow it."""
    table, plans = _table(claim, draws), []
    starts = np.array([draw.starts for draw in draws]).T
    slack, period = np.array([draw.slack for draw in draws]), np.array([draw.period for draw in draws])
    for at, step in enumerate(steps):
        table[step.name] = values = np.zeros((STEPS, len(draws)))
        for k in range(step.depth):
            values[k] = _starts(claim, step, k, draws, starts[(k + at) % len(starts)])
        own = [c for c in conditions if is_numeric(c) and step.name in names_in([c])]
        tests = [(c, *reach(c)) for c in own if reach(c, step.name)[1] == reach(c)[1]]
        if any(test.op == "=" for test, _, _ in tests):
            tests = []
        plans.append((values, shifted(step.bound, -step.depth), step.depth, tests))
    for k in range(STEPS):
        for values, bound, _, tests in (plan for plan in plans if plan[2] <= k):
            values[k] = tight = evaluate(bound, reader(table, k))
            if tests:
                values[k] = tight - slack * np.abs(tight) * (k % period == 0)
                checks = [evaluate(test, reader(table, k - hi)) for test, lo, hi in tests if k >= hi - lo]
                values[k] = np.where(np.all(checks, axis=0), values[k], tight)
    return table


def tally(claim: SequenceClaim, seed: int) -> Tally:
    """How drawn instances fare. Assumptions that read vectors, or have no bearing on the goal, are left out."""
    stock = Stock(claim, with_vectors=False)
    names = stock.order()
    bearing = [c for c in stock.conditions if names_in([c]).keys() & set(names)]
    with np.errstate(all="ignore"):
        return _of_runs(stock, names, bearing, seed) or _of_formulas(stock, names, bearing, seed)


def _of_runs(stock: Stock, names: list[str], conditions: list[Term], seed: int) -> Tally | None:
    """A run counts only if it is long enough to show what is assumed: 1/n^1.01 is summable, but does not look it."""
    claim, steps = stock.claim, steps_in(conditions)
    draws = _draws(stock, [name for name in names if name not in steps], seed) if steps else []
    if not draws:
        return None
    table = _run(claim, list(steps.values()), conditions, draws)
    is_kept = np.all([agreement(condition, table) > 0 for condition in conditions], axis=0)
    if not is_kept.any():
        return None
    table = {name: values[:, is_kept] for name, values in table.items()}
    marks = agreement(claim.goal, table)
    suspects = [draw.formulas for draw in compress(compress(draws, is_kept), marks < 0)]
    return Tally(int(np.sum(marks > 0)), int(np.sum(marks == 0)), suspects, STEPS, coverage(claim, conditions, table))


def _of_formulas(stock: Stock, names: list[str], conditions: list[Term], seed: int) -> Tally:
    claim, agreeing, suspects, unclear, without_value = stock.claim, [], [], 0, ""
    for draw in {tuple(draw.formulas.values()): draw for draw in _draws(stock, names, seed)}.values():
        found = decide(claim.setting, claim.goal, {name: claim.setting.parse(t) for name, t in draw.formulas.items()})
        if found.verdict == "proved":
            agreeing.append(draw)
        elif found.verdict == "refuted":
            suspects.append(draw.formulas)
        else:
            unclear += 1
        if found.obstacle == "value" and not without_value:
            without_value = f"with {', '.join(map(' = '.join, draw.formulas.items()))}, {found.reason}"
    covered = coverage(claim, conditions, _table(claim, agreeing)) if agreeing else Coverage()
    return Tally(len(agreeing), unclear, suspects, 0, covered, without_value)
