"""No edit of a true claim is proved while an exact random instance fails it."""

import random

import pytest

from lemmas.meaning.statement import state
from lemmas.search.steps.decision import decide_link
from tests.steps.mutants import mutate, step_claims, violations

CLAIMS = {f"{name}/{claim.id}": (audit, claim) for name, audit, claim in step_claims("cases", "textbook")}
SHORT = [(a, c) for a, c in CLAIMS.values() if c.expect == "proved" and len(c.says) < 110 and c.id[-1] not in "345"]


@pytest.mark.parametrize("seed", range(4))
def test_no_mutant_is_proved_wrongly(seed):
    rng, verdicts, instances = random.Random(seed), [], 0
    for _ in range(25):
        audit, claim = mutate(*rng.choice(SHORT), rng)
        setting, extra = audit.setting, audit.setting.conditions(claim.assume)
        for link in setting.conditions(claim.says):
            verdicts.append(decide_link(setting, link, extra, seed, effort=1).verdict)
            if verdicts[-1] == "proved":
                admissible, failing = violations(state(setting, link, extra), 30, seed)
                assert not failing, claim.says
                instances += admissible
    assert {"proved", "refuted"} <= set(verdicts)
    assert instances >= 30


@pytest.mark.parametrize("name", ["hilbert/three-point-any-weights", "inertial_like/fejer", "mann/complement-twin"])
def test_the_random_instances_do_catch_false_claims(name):
    audit, claim = CLAIMS[name]
    assert violations(state(audit.setting, audit.setting.parse(claim.says)), 200, 0)[1]
