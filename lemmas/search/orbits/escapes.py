"""A run that grows although its inertia has a cap. Far from 0 the cap is a small error, and the growth goes on.

Its exact steps hold nested roots, so the run is started afresh: at rest, far out, and late in its rules.
"""

from lemmas.checker.orbits.check import Evidence
from lemmas.checker.orbits.instance import Table
from lemmas.checker.orbits.trapping import Trap
from lemmas.formulas.numbers import Rejected, Vector
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import shifted, walk
from lemmas.search.orbits.batches import Batch
from lemmas.search.orbits.tables import settled_numbers, table_of, written_out

RADIUS, DELAY = 1000, 100


def capped_point(setting: Setting) -> str | None:
    """A vector of the step that reads an earlier iterate, a `min` and no operator."""
    for name, definition in setting.definitions.items():
        parts = setting.reads(definition.body)
        is_point = definition.body.kind == "vector" and not definition.is_state
        is_capped = any(part.op == "min" for part in parts) and any(part.shift < 0 for part in parts)
        if is_point and is_capped and not any(part.name in setting.operators for part in parts):
            return name
    return None


def escape(batch: Batch, row: int) -> Evidence:
    setting, table = batch.setting, table_of(batch, row)
    (state, *others), size = setting.unknowns.values(), table["dimension"]
    if others or (loose := capped_point(setting)) is None or (numbers := settled_numbers(batch, row)) is None:
        raise Rejected("the run needs one unknown, a capped point, and numbers that come to rest")
    rules = batch.parameters.rules(row)
    rules |= {name: shifted(rule, DELAY) for name, rule in rules.items() if not any(part.name for part in walk(rule))}
    table |= Table(set=written_out(setting, rules, size), start={state: [str(Vector([RADIUS, 0][:size]))]})
    if numbers:
        table["orbit"] = numbers
    older = size * (len(setting.windows()[state]) - 1)
    outside = f"{' + '.join(f's{older + at + 1}^2' for at in range(size))} >= {RADIUS}^2"
    return Evidence(table, Trap(outside, outside, loose), head=1)
