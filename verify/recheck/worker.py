"""What a worker does for one result: the second opinion on each of its steps."""

import json
from functools import lru_cache

import msgspec

from verify.model import Outcome, decoded_audit
from verify.recheck.standalone.forms import Opinion, Step, joint_opinion
from verify.recheck.standalone.opinions import opinion_on
from verify.recheck.statements import steps_behind


@lru_cache(maxsize=256)
def _opinion(step: str) -> Opinion:
    """Many claims of a file rest on the same lemma."""
    return opinion_on(json.loads(step))


def examine(audit: str, id: str, outcome: object) -> tuple[Opinion, list[Step], list[str]]:
    """The opinion on a verdict, the steps that it rests on, and what else it rests on."""
    steps, beyond = steps_behind(decoded_audit(audit), id, msgspec.convert(outcome, Outcome))
    return joint_opinion([_opinion(json.dumps(step)) for step in steps], beyond), steps, beyond
