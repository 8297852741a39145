"""A claim along runs: its links about single steps on short runs, and those about limits on long ones."""

from functools import lru_cache

import numpy as np

from lemmas.meaning.setting import Setting
from lemmas.notation.terms import Term
from solvers.tape import RunError
from verify.model import Audit, Claim, Outcome
from verify.runs.drawing.choices import Rejected
from verify.runs.drawing.instances import Space
from verify.runs.judging.eventual import watch_limit
from verify.runs.judging.pointwise import watch_steps


@lru_cache(maxsize=8)
def space_of(setting: Setting, extra: tuple[Term, ...]) -> Space:
    return Space(setting, extra)


def watch_claim(audit: Audit, claim: Claim, seed: int) -> Outcome:
    """`supported`, or `undecided` with the reason.

    `extra["violated"]` is set only if mpmath confirms a violation, on an instance that is shown to meet every
    assumption. The result depends on the setting, the claim and the seed alone.
    """
    setting = audit.setting
    links = setting.conditions(claim.says)
    stepwise = tuple(link for link in links if not setting.is_asymptotic(link))
    try:
        with np.errstate(all="ignore"):
            space = space_of(setting, setting.conditions(claim.assume))
            outcomes = [watch_steps(space, Term("and", "condition", stepwise), seed)] if stepwise else []
            outcomes += [watch_limit(space, link, seed) for link in links if link not in stepwise]
    except (Rejected, RunError) as error:
        return Outcome(verdict="undecided", reason=f"no runs could be made: {error}")
    return next((outcome for outcome in outcomes if outcome.verdict != "supported"), outcomes[0])
