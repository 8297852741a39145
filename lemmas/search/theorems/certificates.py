"""Makes a certificate of a draft: the lines that are needed, the proofs that each step has a value, and a witness."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import msgspec

from lemmas.checker.theorems.certificate import Certificate
from lemmas.checker.theorems.check import Proof
from lemmas.checker.theorems.facts import Because
from lemmas.checker.theorems.values import step_claims
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show, write
from lemmas.notation.terms import Term, compare
from lemmas.search.steps.decision import decide_link
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.witness import find_witness


@dataclass(frozen=True)
class Attempt:
    """A checked proof with its evidence, or how far the search got."""

    proof: Proof | None = None
    evidence: dict[str, Any] | None = None
    progress: str = ""


def certificate(draft: Draft, because: Because) -> dict[str, Any]:
    """Raises `Rejected` with what is missing."""
    frame = _frame(draft.run.stated, draft.seed)
    if isinstance(frame, str):
        raise Rejected(frame)
    values = dict(frame.values)
    for term in sorted(draft.run.valued, key=write):
        values[write(term)] = _has_value(draft.run.stated, compare(term, "=", term), show(term), draft.seed)
    whole = msgspec.structs.replace(frame, values=values, lines=draft.needed(because))
    return msgspec.json.decode(msgspec.json.encode(whole), type=dict[str, Any])


def _has_value(setting: Setting, claim: Term, subject: str, seed: int) -> dict[str, Any]:
    answer = decide_link(setting, claim, (), seed, effort=1)
    if answer.verdict != "proved" or answer.evidence is None:
        raise Rejected(f"{subject} is not shown to have a value: {answer.reason}".rstrip(": "))
    return dict(answer.evidence)


@lru_cache(maxsize=8)
def _frame(setting: Setting, seed: int) -> Certificate | str:
    """What every proof in the setting needs, or why it was not found."""
    try:
        values = {
            name: _has_value(setting, claim, f"the step of {name}", seed)
            for name, claim in step_claims(setting).items()
        }
    except Rejected as error:
        return str(error)
    if (witness := find_witness(setting)) is None:
        return "no parameters were found that meet all the hypotheses, so they may admit no run"
    return Certificate(values=values, witness=witness)
