"""A claim along runs: its links about single steps on short runs, and those about limits on long ones."""

import numpy as np

from lemmas.meaning.indices import conditions
from lemmas.notation.terms import Term
from solvers.tape import RunError
from verify.model import Audit, Claim, Outcome
from verify.runs.drawing.choices import Rejected
from verify.runs.drawing.instances import space_of
from verify.runs.judging.blind_spots import unseen_steepness
from verify.runs.judging.limit_claims import watch_limit
from verify.runs.judging.pointwise import watch_steps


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
            assumed, outcomes = conditions(setting, setting.conditions(claim.assume), links), []
            if stepwise:
                outcomes.append(watch_steps(space_of(setting, assumed, True), Term("and", "condition", stepwise), seed))
            limits = [link for link in links if link not in stepwise]
            outcomes += [watch_limit(space_of(setting, assumed, False), link, seed) for link in limits]
    except (Rejected, RunError) as error:
        return Outcome(verdict="undecided", reason=f"no runs could be made: {error}")
    if unseen := next(filter(None, (unseen_steepness(setting, link) for link in limits)), None):
        outcomes.append(Outcome(verdict="undecided", reason=f"runs agree, but {unseen}"))
    return next((outcome for outcome in outcomes if outcome.verdict != "supported"), outcomes[0])
