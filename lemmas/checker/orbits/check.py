"""The verdict on a counterexample: every hypothesis holds, and the orbit provably misses the stated limit."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NotRequired, TypedDict, cast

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

MAX_WEIGHTS = 10

Guide = Quantity | Growth | Halt | Trap


class Evidence(TypedDict):
    """`argument` is needed if the table alone does not show which it is. `head` counts the steps taken one by one."""

    counterexample: Table
    argument: NotRequired[dict[str, object]]
    head: NotRequired[int]


@dataclass(frozen=True)
class Refutation:
    reason: str
    details: list[str]
    evidence: Evidence


def open_run(theorem: Convergence, table: Mapping[str, object], head: int = 0) -> Run:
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


def check(theorem: Convergence, evidence: Mapping[str, object]) -> Refutation:
    """Raises `Rejected` unless the evidence refutes the theorem."""
    table, head = evidence.get("counterexample"), evidence.get("head", 0)
    if not isinstance(table, Mapping):
        raise Rejected("the evidence has no counterexample")
    if type(head) is not int:
        raise Rejected("the head of the evidence is not a whole number")
    run = open_run(theorem, table, head)
    guide = _read_guide(evidence.get("argument"), run.instance.dimension * len(run.setting.unknowns))
    if isinstance(guide, Trap) and not run.is_explicit:
        enter(run, guide)
    run.check_steps()
    run.obligations.settle()
    reason, lines = argue(run, guide)
    check_hypotheses(run)
    setup = [*describe(run), f"Every assumption holds. {run.target.describe()}.", *follow(run)]
    run.obligations.settle()
    return Refutation(reason, [*setup, *lines, f"So {reason}."], cast(Evidence, dict(evidence)))


def write_guide(guide: Guide) -> dict[str, object]:
    """The `argument` of the evidence, with exact numbers as text."""

    def written(value: object) -> object:
        if isinstance(value, tuple):
            return list(map(str, value))
        return str(value) if isinstance(value, Fraction) else value

    return {key: written(value) for key, value in vars(guide).items()}


def _read_guide(data: object, size: int) -> Guide | None:
    match data:
        case None:
            return None
        case {"even": str(even), "odd": str(odd), **rest}:
            return Trap(even, odd, str(rest.get("loose", "")))
        case {"weights": [*weights], "rate": rate, "delay": int(delay)}:
            return Growth(_numbers(weights), _numbers([rate])[0], delay)
        case {"sign": int(sign), "size": bound, "delay": int(delay)}:
            return Halt(sign, _numbers([bound])[0], delay)
        case {"weights": [*weights], "centre": [*centre], "stride": int(stride), "delay": int(delay), "coordinate": at}:
            fits = at is None or (isinstance(at, int) and 0 <= at < size)
            if fits and len(centre) == size and len(weights) <= MAX_WEIGHTS:
                return Quantity(_numbers(weights), _numbers(centre), at, stride, delay)
    raise Rejected("the argument of the evidence is malformed")


def _numbers(entries: Iterable[object]) -> tuple[Fraction, ...]:
    return tuple(fraction(rational(str(entry))) for entry in entries)
