"""Rows of a batch as counterexample tables, simplest first."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from lemmas.checker.orbits.instance import Instance, Table, vector_names
from lemmas.checker.orbits.obligations import Obligations
from lemmas.checker.orbits.operator_formulas import combination
from lemmas.checker.orbits.steps import Step
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, has_op, walk
from lemmas.search.floats import Array
from lemmas.search.orbits.batches import Batch
from lemmas.search.orbits.operators import JUMP
from lemmas.search.stock.operators import point, simple

PERIODS = (1, 2, 3, 4, 6)
TAIL = 24  # A multiple of every period, as is the number of steps.


def periods(values: Array) -> Array:
    """For each instance the period of the last values if they are simple fractions, and otherwise 0."""
    tail, found = values[-TAIL:], np.zeros(values.shape[1], int)
    for period in reversed(PERIODS):
        found[(np.abs(tail[period:] - tail[:-period]) < 1e-9).all(0)] = period
    return found * ((np.abs(tail * 3600 - np.round(tail * 3600)) < 1e-6) & (np.abs(tail) < 1e6)).all(0)


def are_cycles(batch: Batch) -> Array:
    found = np.all([periods(values) for values in batch.history.values()], axis=0)
    for bank in batch.banks.values():
        found &= bank.curve != JUMP
    return found


def simplest(batch: Batch, tries: int = 1) -> Iterator[int]:
    """Instances that differ only in their constants and starts get a few tries. So do the same rules, or slopes."""
    tried, cycles = Counter[object](), are_cycles(batch)
    for row in np.argsort(batch.cost + np.where(cycles, 0, 3), kind="stable"):
        shapes = tuple(rule for rule in batch.parameters.rules(row).values() if has_op(rule, "n"))
        kind = cycles[row], shapes, tuple(field[row] for bank in batch.banks.values() for field in bank.fields)
        slopes = tuple((bank.members.slope[row], bank.line[row], bank.curve[row]) for bank in batch.banks.values())
        if tried[kind] < tries and tried[slopes] <= tries + 1 and (not shapes or tried[shapes] < 2):
            tried.update([kind, shapes, slopes])
            yield row


def table_of(batch: Batch, row: int, as_cycle: bool = False) -> Table:
    """The run from its first values, or the cycle on which it ends."""
    setting, size = batch.setting, 2 if batch.is_planar[row] else 1
    states = {}
    for name, window in sorted(setting.windows().items()):
        values = batch.history[name][:, row : row + 1]
        shown = values[-TAIL - len(window) :][: periods(values)[0]] if as_cycle else values[: len(window)]
        states[name] = [str(point(value, size if np.iscomplexobj(values) else 1)) for value in shown[:, 0]]
    solution = [str(point(value, size)) for value in batch.solution[:, row]]
    operators = {name: bank.text(setting.operators[name], row, size) for name, bank in batch.banks.items()}
    rules = batch.parameters.rules(row)
    values = written_out(setting, rules, size)
    for name, gains in batch.gains.items():
        if gain := gains[row]:
            values[name] = _with_gain(written_out(setting, rules)[name], gain, size)
    course = Table(orbit=states) if as_cycle else Table(start=states)
    limit = Table(solution=solution if len(solution) > 1 else solution[0])
    return Table(dimension=size, operators=operators, set=values) | course | limit


def _with_gain(rule: str, gain: complex, dimension: int) -> str:
    real, imag, rest = simple(gain.real), simple(gain.imag), (int(rule != "0"), f"({rule})")
    if dimension == 1:
        return combination([(real, "x"), rest])
    return f"({combination([(real, 'x1'), (-imag, 'x2'), rest])}, {combination([(imag, 'x1'), (real, 'x2')])})"


def settled_numbers(batch: Batch, row: int) -> dict[str, list[str]] | None:
    """The values at which the states other than the iterate end, if they are numbers that come to rest."""
    others = {
        name: values[:, row] for name, values in batch.history.items() if name not in batch.setting.unknowns.values()
    }
    if any(np.iscomplexobj(values) or np.ptp(values[-TAIL:]) > 1e-9 for values in others.values()):
        return None
    return {name: [str(simple(values[-1]))] for name, values in others.items()}


def written_out(setting: Setting, rules: Mapping[str, Term], dimension: int = 1) -> dict[str, str]:
    """The rules as text, each free of other names, and in lowest terms where that is shorter."""
    obligations, texts = Obligations(setting), {}
    steps = [Step(Instance(setting, 1, {}, rules, {}, {}, {}), obligations, setting.start + k) for k in (0, 1)]

    def text(rule: Term) -> str:
        if rule.op == "if" and has_op(rule.args[0], "n"):
            return f"if({show(rule.args[0])}, {text(rule.args[1])}, {text(rule.args[2])})"
        reduced = show(obligations.merged({step.first: step.value(rule) for step in steps}))
        is_derived = any(part.name for part in walk(rule))
        return reduced if is_derived or len(reduced) <= len(show(rule)) or not has_op(rule, "n") else show(rule)

    for name, rule in rules.items():
        is_point = name in vector_names(setting) and dimension > 1
        texts[name] = f"({text(rule)}, 0)" if is_point else text(rule)
    return texts
