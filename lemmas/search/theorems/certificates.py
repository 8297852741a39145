"""Makes a certificate of a draft: the lines that are needed, the proofs that each step has a value, and a witness."""

from dataclasses import dataclass
from functools import lru_cache
from typing import cast

import msgspec

from lemmas.checker.steps import forms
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
    """A checked proof, or how far the search got."""

    proof: Proof | None = None
    progress: str = ""


def certificate(draft: Draft, because: Because) -> object:
    """As the plain JSON that is saved, and that the checker reads. Raises `Rejected` with what is missing."""
    frame = _frame(draft.run.stated, draft.seed)
    if isinstance(frame, str):
        raise Rejected(frame)
    values = dict(frame.values)
    for term in sorted(draft.run.valued, key=write):
        values[write(term)] = _has_value(draft.run.stated, compare(term, "=", term), show(term), draft.seed)
    whole = msgspec.structs.replace(frame, values=values, lines=draft.needed(because))
    return msgspec.json.decode(msgspec.json.encode(whole))


def _has_value(setting: Setting, claim: Term, subject: str, seed: int) -> forms.Proof:
    answer = decide_link(setting, claim, (), seed, effort=1)
    if answer.verdict != "proved":
        raise Rejected(f"{subject} is not shown to have a value: {answer.reason}".rstrip(": "))
    return cast("forms.Proof", answer.evidence)


@lru_cache(maxsize=8)
def _frame(setting: Setting, seed: int) -> Certificate | str:
    """What every proof in the setting needs, or why it was not found."""
    try:
        claims = step_claims(setting).items()
        values = {name: _has_value(setting, claim, f"the step of {name}", seed) for name, claim in claims}
    except Rejected as error:
        return str(error)
    if (witness := find_witness(setting)) is None:
        return "no parameters were found that meet all the hypotheses, so they may admit no run"
    return Certificate(values=values, witness=witness)
