"""A claim about real sequences, tested on drawn instances.

Hypothesis draws formulas that provably meet the assumptions. Where a sequence obeys a recursion, it draws starting
values and how far each step stays inside the bound, numpy runs all draws at once, and the trend is judged.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from hypothesis import HealthCheck, Phase, Verbosity, given, settings
from hypothesis import seed as seeded
from hypothesis import strategies as st
from hypothesis.configuration import set_hypothesis_home_dir

from lemmas.checker.sequences.claims import SequenceClaim, names_in, reach
from lemmas.formulas import decide
from lemmas.meaning.rewriting import isolated
from lemmas.notation.terms import Term
from lemmas.search.sequences.examples import Stock
from lemmas.search.sequences.floats import compiled, is_numeric, tabulated
from verify.runs.judging.sequence_trends import agreement

DRAWS = 60
STEPS = 4096
CHOICES = 24
FACTORS = ("", "1/2", "9/10", "3", "1/10")


@dataclass(frozen=True)
class Draw:
    """`slack` is the share by which a step may fall short of its bound, at every `period`-th index."""

    formulas: dict[str, str]
    starts: list[float]
    slack: float
    period: int


@dataclass(frozen=True)
class Tally:
    """Counts of the instances that meet the assumptions. `suspect` fails the goal, exactly unless `steps` were run."""

    agree: int
    unclear: int
    suspect: Draw | None
    steps: int


@dataclass(frozen=True)
class _Recursion:
    """`name[n] <= bound`, `>=` or `=`, where the bound reads `depth` earlier entries."""

    name: str
    bound: Term
    depth: int


def _recursions(conditions: list[Term], names: list[str]) -> dict[str, _Recursion]:
    found: dict[str, _Recursion] = {}
    for condition, name in ((c, name) for c in conditions if is_numeric(c) for name in names):
        lo, hi = reach(condition, name)
        if lo < hi == reach(condition)[1] and name not in found and (bound := isolated(condition, name, hi)):
            found[name] = _Recursion(name, bound, -reach(bound)[0])
    return found


def _draws(stock: Stock, names: list[str], seed: int) -> list[Draw]:
    """Each formula meets the conditions on its name alone; a draw that fails a joint condition is dropped."""
    setting, search, found = stock.claim.setting, stock.search(names), list[Draw]()
    pools = {name: [text for text, _ in islice(search.fitting(name, stock.options(name)), CHOICES)] for name in names}
    joint = [c for c in search.conditions if len(names_in([c])) > 1]

    def formula(data: st.DataObject, name: str, rules: Mapping[str, Term]) -> tuple[str, Term] | None:
        texts = [*stock.derived(name, rules), *pools[name]]
        first, factor = data.draw(st.integers(0, max(len(texts) - 1, 0))), data.draw(st.sampled_from(FACTORS))
        texts = texts[first:] + texts[:first]
        due = [c for c in joint if name in (used := names_in([c]).keys()) and used <= {name, *rules}]
        for text, term in search.fitting(name, [f"{factor}*({text})" for text in texts[:1] if factor] + texts):
            if all(decide(setting, c, {**rules, name: term}, quick=True).verdict == "proved" for c in due):
                return text, term
        return None

    @seeded(seed)
    @settings(
        max_examples=DRAWS,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
    )
    @given(st.data())
    def collect(data: st.DataObject) -> None:
        texts, rules = dict[str, str](), dict[str, Term]()
        for name in names:
            if (choice := formula(data, name, rules)) is None:
                return
            texts[name], rules[name] = choice
        starts = [k / 8 for k in data.draw(st.lists(st.integers(-4, 24), min_size=4, max_size=4))]
        found.append(Draw(texts, starts, data.draw(st.sampled_from([0, 0.01, 0.5])), data.draw(st.integers(1, 3))))

    with TemporaryDirectory() as folder:  # Or else hypothesis leaves a cache in the user's folder.
        set_hypothesis_home_dir(folder)
        try:
            collect()
        finally:
            set_hypothesis_home_dir(None)
    return found


def _run(
    claim: SequenceClaim, recursions: list[_Recursion], conditions: list[Term], draws: list[Draw]
) -> dict[str, Any]:
    """A row for each index and a column for each draw. A step keeps its slack only if the conditions allow it."""
    indices = np.arange(STEPS, dtype=float) + claim.setting.start
    table = {"": np.tile(indices[:, None], len(draws))}
    for name in draws[0].formulas:
        table[name] = np.stack([tabulated(claim.setting.parse(d.formulas[name]), indices) for d in draws], axis=1)
    starts = np.array([draw.starts for draw in draws]).T
    slack, period = (np.array([getattr(draw, key) for draw in draws]) for key in ("slack", "period"))
    plans = []
    for at, recursion in enumerate(recursions):
        table[recursion.name] = starts[(np.arange(STEPS) + at) % len(starts)]
        own = [c for c in conditions if is_numeric(c) and recursion.name in names_in([c])]
        tests = [(compiled(c), *reach(c)) for c in own if reach(c, recursion.name)[1] == reach(c)[1]]
        plans.append((table[recursion.name], compiled(recursion.bound), recursion.depth, tests))
    for k in range(STEPS):
        for values, bound, _, tests in (plan for plan in plans if plan[2] <= k):
            tight = bound(_reader(table, k))
            gap = slack * np.abs(tight) * (k % period == 0)
            values[k] = tight - gap
            checks = (test(_reader(table, k - hi)) for test, lo, hi in tests if k >= hi - lo)
            values[k] = np.where(np.all([*checks], axis=0), values[k], tight)
    return table


def _reader(table: Mapping[str, Any], k: int) -> Any:
    return lambda part: table[""][k] + part.shift if part.op == "n" else table[part.name][k + part.shift]


def tally(claim: SequenceClaim, seed: int) -> Tally:
    """How drawn instances fare. Assumptions that read vectors, or have no bearing on the goal, are left out."""
    stock = Stock(claim, with_vectors=False)
    names = stock.order()
    recursions = _recursions(stock.conditions, names)
    if recursions:
        draws = _draws(stock, [name for name in names if name not in recursions], seed)
        conditions = [c for c in stock.conditions if names_in([c]).keys() & recursions.keys()]
        # A run counts only if it is long enough to show what is assumed: 1/n^1.01 is summable, but does not look it.
        bearing = [c for c in stock.conditions if names_in([c]).keys() & set(names)]
        with np.errstate(all="ignore"):
            table = _run(claim, list(recursions.values()), conditions, draws) if draws else {}
            admissible = np.all([agreement(c, table) > 0 for c in bearing], axis=0) if draws else []
            marks = agreement(claim.goal, table)[admissible] if draws else np.array([])
        if len(marks):
            kept = [draw for draw, is_kept in zip(draws, admissible, strict=True) if is_kept]
            suspect = next((draw for draw, mark in zip(kept, marks, strict=True) if mark < 0), None)
            return Tally(int(np.sum(marks > 0)), int(np.sum(marks == 0)), suspect, STEPS)
    verdicts = []
    for draw in {tuple(draw.formulas.values()): draw for draw in _draws(stock, names, seed)}.values():
        rules = {name: claim.setting.parse(text) for name, text in draw.formulas.items()}
        verdicts.append((decide(claim.setting, claim.goal, rules).verdict, draw))
    counts = [sum(verdict == wanted for verdict, _ in verdicts) for wanted in ("proved", "undecided")]
    return Tally(counts[0], counts[1], next((draw for verdict, draw in verdicts if verdict == "refuted"), None), 0)
