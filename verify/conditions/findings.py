"""What an audit of conditions finds, as plain data. It goes into the `extra` fields of a result."""

from typing import Any, Literal

import msgspec
from msgspec import Struct, field

from verify.model import Kind, Outcome
from verify.results import Report, Result

Necessity = Literal["needed", "needed to be defined", "seems needed", "seems not needed", "not needed", "not decided"]
Cause = Literal["refuted", "undefined", "class", "unbounded", "unknown"]

CONTRADICTION = "the values that are set contradict the assumptions"


class Trial(Outcome, frozen=True, kw_only=True, omit_defaults=True):
    """The verdict on an edited entry. `assume` is all that is assumed, and `operators` are the classes taken."""

    says: str = ""
    assume: list[str] = field(default_factory=list)
    operators: dict[str, list[str]] = field(default_factory=dict)


class Condition(Struct, frozen=True, kw_only=True):
    """One link of an assumption, or one class of the operator that `label` names.

    An entry's own assumption has no `label`, and a `restated` one is the range of a class's constant.
    `used` says whether a claim's proof uses the condition, and `steps`
    lists for a theorem the proved claims of its file that do. `need` is None where nothing was tried.
    """

    kind: Literal["assumption", "class"]
    label: str
    condition: str
    restated: bool = False
    used: bool | None = None
    steps: list[str] | None = None
    need: Necessity | None = None
    reason: str = ""
    trials: list[Trial] = []

    @property
    def key(self) -> str:
        return f"{self.label} is {self.condition}" if self.kind == "class" else self.condition

    def heading(self, kind: Kind) -> str:
        """The `need` for a reader. Of a theorem, whatever rests on runs alone is still open."""
        if kind != "theorem" or self.need not in ("seems needed", "seems not needed", "not decided"):
            return self.need or ""
        return "open" if self.need == "not decided" else f"open, {self.need}"


class Repair(Struct, frozen=True, kw_only=True):
    """An edit under which a claim or a theorem is proved.

    For a best constant, `beyond` refutes a slightly better one. For a theorem, the parameters of the `witness` meet
    all the hypotheses, the added ones too.
    """

    kind: Literal["relation", "condition", "constant", "class"]
    edit: str
    says: str
    assume: list[str] = []
    proof: Trial
    beyond: Trial | None = None
    witness: dict[str, str] = {}

    @property
    def witnessed(self) -> list[str]:
        return [f"{name} = {formula}" for name, formula in self.witness.items()]


class Spared(Struct, frozen=True, kw_only=True):
    """Assumptions without all of which a theorem is still proved."""

    conditions: list[str]
    proof: Trial


class End(Struct, frozen=True, kw_only=True):
    """One end of a range, and its `cause`. `trial` shows what goes wrong `beyond` it, or at it if it is left out.

    If the end is not `exact`, the true one lies in the `bracket`.
    """

    included: bool
    exact: bool
    cause: Cause
    reason: str
    beyond: str | None = None
    bracket: tuple[str, str] | None = None
    trial: Trial | None = None

    @property
    def account(self) -> str:
        if self.bracket is None:
            return self.reason
        return f"the true end is between {self.bracket[0]} and {self.bracket[1]}; {self.reason}"


class Range(Struct, frozen=True, kw_only=True):
    """The claim is proved from `low` to `high`, which is the condition `range`."""

    low: str
    high: str
    range: str
    low_end: End
    high_end: End
    proofs: list[Trial]


class Region(Struct, frozen=True, kw_only=True):
    """A claim on a grid, with the scalars in `fixed` at those values. A row has a letter for each `x`.

    In `verdicts` the letters are `p` for proved, `r` for refuted, `u` for undefined and `?`. In `assumed`, an `a`
    marks a point that the file's assumptions allow. The claim is proved wherever all the conditions `where` hold.
    """

    names: tuple[str, str]
    x: list[str]
    y: list[str]
    fixed: dict[str, str]
    verdicts: list[str] = []
    assumed: list[str] = []
    where: list[str] | None = None
    proof: Trial | None = None


class Unused(Struct, frozen=True, kw_only=True):
    """A condition of a file that none of its proved claims uses."""

    file: str
    label: str
    condition: str


class Conditions(Report, frozen=True, kw_only=True):
    """A `Report` whose results carry the findings on their conditions."""

    unused: list[Unused] = field(default_factory=list)


class Findings(Struct, frozen=True, kw_only=True):
    """The `extra` fields of a result, typed."""

    conditions: list[Condition] = []
    repairs: list[Repair] | None = None
    spared: Spared | None = None
    unfinished: list[str] = []
    vary: list[str] = []
    set: dict[str, str] = {}
    set_aside: list[str] = []
    region: Region | None = None


def findings(result: Result) -> Findings:
    return msgspec.convert(result.extra, Findings)


def range_of(result: Result) -> Range | None:
    return msgspec.convert(result.extra, Range) if "range" in result.extra else None


def no_repair(kind: Kind) -> str:
    return f"no {'added hypothesis' if kind == 'theorem' else 'small edit'} was found under which it is proved"


def plain(value: object) -> Any:
    """Structs as what JSON would give back."""
    return msgspec.json.decode(msgspec.json.encode(value))
