"""The data that the second check is given, and the opinions that it gives. Numbers and formulas are text."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, NotRequired, TypedDict, get_args

Coordinates = dict[str, str]  # The coefficient of each vector.
Weighted = tuple[str, Coordinates]


class Sum(TypedDict, total=False):
    uses: dict[str, str]
    squares: list[Weighted]
    rest: list[str]


class Inference(TypedDict, total=False):
    """One of `cauchy`, `triangle` with `of`, `linear` with `at`, and `have` or `root` with `sum`."""

    cauchy: list[Coordinates]
    triangle: list[Weighted]
    of: Weighted
    linear: str
    at: Coordinates
    have: str
    root: list[str]
    sum: Sum
    strict: bool


Node = TypedDict(
    "Node",
    {
        "forget": list[str], "if": str, "split": str | Coordinates, "is": str, "then": "Node", "else": "Node",
        "implied": dict[str, Sum], "steps": list[Inference], "sum": Sum, "absurd": bool,
    },
    total=False,
)  # fmt: skip


class Counterexample(TypedDict):
    dimension: int
    values: dict[str, str | list[str]]
    operators: dict[str, dict[str, Any]]


Step = TypedDict(
    "Step",
    {
        "claim": str, "from": int, "given": list[str], "where": dict[str, str], "vectors": list[str],
        "operators": dict[str, list[str]], "proof": NotRequired[Node], "counterexample": NotRequired[Counterexample],
    },
)  # fmt: skip

# A verdict, with the names of the steps that it rests on, and what else it rests on.
Result = TypedDict("Result", {"file": str, "id": str, "steps": list[str], "not checked": list[str]})

Standing = Literal["confirmed", "confirmed in part", "not covered", "disputed"]
STANDINGS: tuple[Standing, ...] = get_args(Standing)


class Opinion(NamedTuple):
    """`confirmed in part` has every identity expanded or every value substituted, and `notes` on what is left."""

    standing: Standing
    notes: tuple[str, ...] = ()


def joint_opinion(opinions: Sequence[Opinion], beyond: Sequence[str]) -> Opinion:
    """That of the weakest steps. A verdict that also rests on something `beyond` them is confirmed in part at best."""
    if not opinions:
        return Opinion("not covered")
    standing = max((opinion.standing for opinion in opinions), key=STANDINGS.index)
    if beyond and standing == "confirmed":
        return Opinion("confirmed in part")
    notes = (note for opinion in opinions if opinion.standing == standing for note in opinion.notes)
    return Opinion(standing, tuple(dict.fromkeys(notes)))


def checksum(data: object) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]
