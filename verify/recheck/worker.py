"""What a worker does for one result: the second opinion on each of its steps."""

import json
from functools import lru_cache
from typing import Any

import msgspec

from verify.model import Audit, Outcome
from verify.recheck.standalone.opinions import Opinion, joint_opinion, opinion_on
from verify.recheck.statements import steps_behind


@lru_cache(maxsize=4)
def _audit(text: str) -> Audit:
    return msgspec.json.decode(text, type=Audit)


@lru_cache(maxsize=256)
def _opinion(step: str) -> Opinion:
    """Many claims of a file rest on the same lemma."""
    return opinion_on(json.loads(step))


def examine(audit: str, id: str, outcome: dict[str, Any]) -> dict[str, Any]:
    """The fields of a `SecondOpinion` that the evidence decides."""
    steps, beyond = steps_behind(_audit(audit), id, msgspec.convert(outcome, Outcome))
    standing, notes = joint_opinion([_opinion(json.dumps(step)) for step in steps])
    if not steps:
        standing = "not covered"
    elif beyond and standing == "confirmed":
        standing = "confirmed in part"
    return {"standing": standing, "notes": notes, "beyond": beyond, "steps": steps}
