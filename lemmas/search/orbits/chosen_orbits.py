"""Where a run cannot be solved, choose a simple orbit that resembles it, and solve the step for one parameter."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice

import numpy as np

from lemmas.checker.orbits.instance import Instance, Table, read_instance
from lemmas.checker.orbits.letters import CHOICES, Letters
from lemmas.checker.orbits.obligations import Obligations
from lemmas.checker.orbits.operator_formulas import combination, counter
from lemmas.checker.orbits.ratios import Ratio
from lemmas.checker.orbits.runs import Convergence
from lemmas.checker.orbits.steps import Step
from lemmas.formulas.numbers import Rejected, Vector
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import Term
from lemmas.search.floats import Array, tabulated
from lemmas.search.orbits.batches import Batch
from lemmas.search.orbits.parameters import given
from lemmas.search.orbits.tables import settled_numbers, table_of, written_out
from lemmas.search.stock.operators import simple

MAX_BRANCHES, FIRST_STEPS = 4, 4


class _Hopeful(Obligations):
    """Takes it that every value exists."""

    def require(self, *_: object, **__: object) -> None:
        pass


def designed(theorem: Convergence, batch: Batch, row: int) -> Iterator[Table]:
    """For an instance on the line whose other states are numbers that stay as they are."""
    setting, table = theorem.setting, table_of(batch, row)
    state, *others = setting.unknowns.values()
    if others or (level := settled_numbers(batch, row)) is None:
        return
    del table["start"]
    run, chosen = batch.history[state][:, row].real, batch.parameters.rules(row)
    if np.allclose(run[-8:], run[-1] / run[-2] * run[-9:-1], rtol=1e-9, atol=0) and abs(run[-1]) > 1.001 * abs(run[-2]):
        yield table | Table(orbit=level | {state: [f"({simple(run[-1] / run[-2])})^n"]})
    orbits = _resembling(setting, run, batch.solution[0, row].real)
    if setting.vector_sequences and batch.low[0, row] < batch.high[0, row]:  # Among many solutions, it may wander.
        first = setting.start + setting.windows()[state].start
        orbits.insert(0, [f"sin(log({counter(first)}))"])
    for orbit in orbits:
        states = level | {state: orbit}
        along = table | Table(orbit=states)
        if _is_followed(batch, row, states, chosen):
            yield along
        instance = read_instance(setting, along)
        instance = replace(instance, rules={name: chosen[name] for name in instance.rules})
        for name in (*setting.sequences, *setting.vector_sequences):
            with suppress(Rejected):
                for rule in _solved(instance, name, state):
                    rules = chosen | {name: rule}
                    # Far out, the formula of an error or an anchor is a difference that floats cannot take.
                    fits = name in setting.vector_sequences or given(setting, [rules]).admissible(theorem.hypotheses)[0]
                    if fits and _is_followed(batch, row, states, rules):
                        yield along | Table(set=written_out(setting, rules))


def _is_followed(batch: Batch, row: int, orbit: Mapping[str, list[str]], rules: Mapping[str, Term]) -> bool:
    """Whether the first steps in floats keep to the formulas of an orbit."""
    setting, history, wanted = batch.setting, {}, {}
    for name, window in setting.windows().items():
        n = setting.start + window.start + np.arange(len(window) + FIRST_STEPS, dtype=float)
        formulas = [tabulated(setting.parse(text), n) for text in orbit[name]]
        wanted[name] = np.array([formulas[at % len(formulas)][at] for at in range(len(n))], batch.history[name].dtype)
        history[name] = wanted[name][: len(window), None]
    run = replace(batch.rows(np.array([row])), parameters=given(setting, [rules]), history=history).run(FIRST_STEPS)
    return all(np.allclose(run.history[name][:, 0], values, rtol=1e-9) for name, values in wanted.items())


def _resembling(setting: Setting, run: Array, solution: float) -> list[list[str]]:
    """Orbits on the line that swing, run off or creep to a halt as the run does."""
    older, before, last = run[-3:]
    if (last - before) * (before - older) < 0 and abs(last - before) > 1e-2:
        return [[str(Fraction(solution) + 1), str(Fraction(solution) - 1)]]
    counters = [counter(setting.start, k) for k in (2, 11)]
    early, late = np.diff([np.abs(run[:end]).max() for end in (len(run) // 4, len(run) // 2, len(run))])
    if late > 0.9 * early and late > 0:
        slow = [f"log({counters[0]})", f"sqrt({counters[0]})"] if late < 1.9 * early else []
        return [[text if last > 0 else f"-{text}"] for text in (*slow, "n")]
    level = Fraction(round(2 * last), 2)
    if level == solution:
        level += Fraction(1 if last > solution else -1, 2)
    side = 1 if before >= last else -1
    return [[str(level)], *([combination([(level, ""), (side, f"1/({count})")])] for count in counters)]


def _solved(instance: Instance, name: str, state: str) -> Iterator[Term]:
    """Rules for one sequence with which the method may follow its `orbit`: one for each branch that is linear in it."""
    obligations, roots = _Hopeful(instance.setting), {}
    unknown = obligations.letters.unknown()
    (letter,) = unknown.letters
    for first in range(instance.setting.start, instance.setting.start + obligations.period):
        step = Step(instance, obligations, first, {(name, 0): Vector([unknown])})
        step.named[name, 0] = unknown
        gaps = _branches(obligations.letters, (step.state(state, 1) - step.stated(state, 1))[0])
        tops = [Ratio(gap.top) for gap in islice(gaps, MAX_BRANCHES)]
        roots[first] = [unknown - top / top.slope(letter) for top in tops if top.slope(letter)]
    for values in zip(*roots.values(), strict=False):
        yield obligations.merged(dict(zip(roots, values, strict=True)))


def _branches(letters: Letters, value: Ratio) -> Iterator[Ratio]:
    pieces = letters.open_pieces(value)
    if not pieces:
        yield value
    elif pieces[at := min(pieces)].op in CHOICES:
        for branch in pieces[at].args:
            yield from _branches(letters, value.substituted({at: branch}))
