"""The verdict on a counterexample: every hypothesis holds, and the orbit provably misses the stated limit."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from lemmas.checker.orbits.explicit import Argument, explicit
from lemmas.checker.orbits.growth import Growth, growth
from lemmas.checker.orbits.halting import Halt, halt
from lemmas.checker.orbits.hypotheses import Convergence, Trial
from lemmas.checker.orbits.instance import read_instance
from lemmas.checker.orbits.products import Quantity, product
from lemmas.checker.orbits.spectrum import spectrum
from lemmas.checker.orbits.wording import describe, follow
from lemmas.errors import NotationError
from lemmas.formulas.numbers import Rejected, fraction, rational

MAX_WEIGHTS = 10

Guide = Quantity | Growth | Halt


@dataclass(frozen=True)
class Refutation:
    """`evidence` holds a `counterexample` table, and an `argument` if the table alone does not show which it is."""

    reason: str
    details: list[str]
    evidence: dict[str, Any]


def open_trial(theorem: Convergence, table: Mapping[str, Any]) -> Trial:
    """The instance with its operators and its steps checked."""
    try:
        trial = Trial(theorem, read_instance(theorem.setting, table))
    except NotationError as error:
        raise Rejected(str(error)) from None
    trial.check_steps()
    trial.ledger.settle()
    return trial


def argue(trial: Trial, guide: Guide | None) -> Argument:
    """How the orbit misses the stated limit. The hypotheses are not yet checked."""
    if "x" in trial.instance.orbit:
        return explicit(trial)
    if guide is None:
        return spectrum(trial)
    if isinstance(guide, Quantity):
        return product(trial, guide)
    return growth(trial, guide) if isinstance(guide, Growth) else halt(trial, guide)


def check(theorem: Convergence, evidence: Mapping[str, Any]) -> Refutation:
    """Raises `Rejected` unless the evidence refutes the theorem."""
    if not isinstance(table := evidence.get("counterexample"), Mapping):
        raise Rejected("the evidence has no counterexample")
    trial = open_trial(theorem, table)
    reason, lines = argue(trial, _read_guide(evidence.get("argument"), trial.instance.dimension))
    trial.check_hypotheses()
    setup = [*describe(trial), f"Every assumption holds. {trial.target.describe()}.", *follow(trial)]
    trial.ledger.settle()
    return Refutation(reason, [*setup, *lines, f"So {reason}."], dict(evidence))


def write_guide(guide: Guide) -> dict[str, Any]:
    """The `argument` of the evidence, with exact numbers as text."""

    def written(value: object) -> object:
        if isinstance(value, tuple):
            return list(map(str, value))
        return str(value) if isinstance(value, Fraction) else value

    return {key: written(value) for key, value in vars(guide).items()}


def _read_guide(data: object, dimension: int) -> Guide | None:
    match data:
        case None:
            return None
        case {"weights": [*weights], "rate": rate, "delay": int(delay)}:
            return Growth(_numbers(weights), _numbers([rate])[0], delay)
        case {"sign": int(sign), "size": size, "delay": int(delay)}:
            return Halt(sign, _numbers([size])[0], delay)
        case {"weights": [*weights], "centre": [*centre], "stride": int(stride), "delay": int(delay), "coordinate": at}:
            fits = at is None or (isinstance(at, int) and 0 <= at < dimension)
            if fits and len(centre) == dimension and len(weights) <= MAX_WEIGHTS:
                return Quantity(_numbers(weights), _numbers(centre), at, stride, delay)
    raise Rejected("the argument of the evidence is malformed")


def _numbers(entries: Iterable[object]) -> tuple[Fraction, ...]:
    return tuple(fraction(rational(str(entry))) for entry in entries)
