"""The second opinion on a step, and the command that gives it on every step of a script."""

import hashlib
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from verify.recheck.standalone.formulas import Disagreement, Uncovered, Undefined
from verify.recheck.standalone.instances import Instance
from verify.recheck.standalone.proofs import check_proof
from verify.recheck.standalone.terms import Endless

Standing = Literal["confirmed", "confirmed in part", "not covered", "disputed"]
STANDINGS: tuple[Standing, ...] = ("confirmed", "confirmed in part", "not covered", "disputed")


class Opinion(NamedTuple):
    """`confirmed in part` has every identity expanded or every value substituted, and `notes` on what is left."""

    standing: Standing
    notes: tuple[str, ...] = ()


def opinion_on(step: Mapping[str, Any]) -> Opinion:
    try:
        left = Instance(step).check() if "counterexample" in step else check_proof(step, step["proof"], {}, (), [])
    except Disagreement as error:
        return Opinion("disputed", (str(error),))
    except Uncovered as error:
        return Opinion("not covered", (str(error),))
    except (
        Undefined,
        Endless,
        ArithmeticError,
        AttributeError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
    ) as error:
        return Opinion("not covered", (f"it cannot follow the evidence ({type(error).__name__})",))
    return Opinion("confirmed in part" if left else "confirmed", tuple(dict.fromkeys(left)))


def joint_opinion(opinions: Sequence[Opinion]) -> Opinion:
    """That of the weakest steps."""
    standing = STANDINGS[max((STANDINGS.index(opinion.standing) for opinion in opinions), default=0)]
    notes = (note for opinion in opinions if opinion.standing == standing for note in opinion.notes)
    return Opinion(standing, tuple(dict.fromkeys(notes)))


def checksum(data: object) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]


def main(steps: Mapping[str, Mapping[str, Any]], results: Sequence[Mapping[str, Any]], recorded: str) -> int:
    """Print what is not confirmed, and return 1 if anything is disputed or was edited."""
    opinions = {name: opinion_on(step) for name, step in steps.items()}
    counts: Counter[str] = Counter()
    for result in results:
        found = joint_opinion([opinions[name] for name in result["steps"]])
        if not result["steps"]:
            found = Opinion("not covered")
        elif result["not checked"] and found.standing == "confirmed":
            found = Opinion("confirmed in part")
        counts[found.standing] += 1
        if found.notes:
            print(ascii(f"{found.standing}: {result['file']}: {result['id']}: {'; '.join(found.notes)}")[1:-1])
    for kind, count in Counter(kind for result in results for kind in result["not checked"]).items():
        print(ascii(f"not checked here: {kind} ({count})")[1:-1])
    for noun, tally in (("steps", Counter(opinion.standing for opinion in opinions.values())), ("results", counts)):
        print(f"{tally.total()} {noun}:", ", ".join(f"{tally[standing]} {standing}" for standing in STANDINGS) + ".")
    if is_edited := checksum([steps, results]) != recorded:
        print("The statements or their evidence were edited after this script was written.")
    return int(is_edited or counts["disputed"] > 0)
