"""The verdict on a counterexample: every hypothesis holds, and the orbit provably misses the stated limit."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import cast

import msgspec
from msgspec import Struct

from lemmas.checker.orbits.explicit import Argument, explicit
from lemmas.checker.orbits.growth import Growth, growth
from lemmas.checker.orbits.halting import Halt, halt
from lemmas.checker.orbits.hypotheses import check_hypotheses
from lemmas.checker.orbits.instance import Table, read_instance
from lemmas.checker.orbits.products import Quantity, product
from lemmas.checker.orbits.runs import Convergence, Run
from lemmas.checker.orbits.spectrum import spectrum
from lemmas.checker.orbits.trapping import Trap, enter, trap
from lemmas.checker.orbits.wording import describe, follow
from lemmas.errors import NotationError
from lemmas.formulas.numbers import Rejected, fraction, rational

Guide = Quantity | Growth | Halt | Trap
_MARKS: dict[str, type[Guide]] = {"even": Trap, "rate": Growth, "sign": Halt, "centre": Quantity}
"""A saved argument has no tag, and is known by a key that the others lack."""


class Evidence(Struct, frozen=True, omit_defaults=True):
    """`argument` is needed if the table alone does not show which it is. `head` counts the steps taken one by one."""

    counterexample: Table
    argument: Guide | None = None
    head: int = 0

    def to_json(self) -> dict[str, object]:
        """With exact numbers as text."""
        return msgspec.json.decode(msgspec.json.encode(self, enc_hook=str), type=dict[str, object])


def read_evidence(data: Mapping[str, object]) -> Evidence:
    """The inverse of `to_json`. The form of the table is left to `read_instance`."""
    table, argument, head = data.get("counterexample"), data.get("argument"), data.get("head", 0)
    if not isinstance(table, Mapping):
        raise Rejected("the evidence has no counterexample")
    if type(head) is not int:
        raise Rejected("the head of the evidence is not a whole number")
    return Evidence(cast(Table, table), None if argument is None else _read_guide(argument), head)


def _read_guide(data: object) -> Guide:
    for key, kind in _MARKS.items():
        if isinstance(data, Mapping) and key in data:
            with suppress(msgspec.ValidationError):
                return msgspec.convert(data, kind, dec_hook=lambda _, text: fraction(rational(str(text))))
    raise Rejected("the argument of the evidence is malformed")


@dataclass(frozen=True)
class Refutation:
    reason: str
    details: list[str]
    evidence: Evidence


def open_run(theorem: Convergence, table: Table, head: int = 0) -> Run:
    """The instance with its operators checked. Its steps are not yet."""
    try:
        return Run(theorem, read_instance(theorem.setting, table), head)
    except NotationError as error:
        raise Rejected(str(error)) from None


def argue(run: Run, guide: Guide | None) -> Argument:
    """How the orbit misses the stated limit, if every step has a value."""
    if run.is_explicit:
        return explicit(run)
    match guide:
        case Quantity():
            return product(run, guide)
        case Growth():
            return growth(run, guide)
        case Halt():
            return halt(run, guide)
        case Trap():
            return trap(run, guide)
    return spectrum(run)


def check(theorem: Convergence, evidence: Evidence) -> Refutation:
    """Raises `Rejected` unless the evidence refutes the theorem."""
    run, guide = open_run(theorem, evidence.counterexample, evidence.head), evidence.argument
    if isinstance(guide, Trap) and not run.is_explicit:
        enter(run, guide)
    run.check_steps()
    run.obligations.settle()
    reason, lines = argue(run, guide)
    check_hypotheses(run)
    setup = [*describe(run), f"Every assumption holds. {run.target.describe()}.", *follow(run)]
    run.obligations.settle()
    return Refutation(reason, [*setup, *lines, f"So {reason}."], evidence)
