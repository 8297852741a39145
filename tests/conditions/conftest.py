from pathlib import Path

import pytest

from verify.checks.saved_claims import recheck_claim
from verify.conditions.question import Question
from verify.model import Audit, Claim
from verify.reading.sources import find_sources

TESTS = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def ask():
    """The question for an entry of a case, of a textbook method or of a bundled paper."""

    def question(name, id):
        files = [file for folder in ("cases", "textbook") if (file := TESTS / folder / f"{name}.toml").exists()]
        audits = (source.audit for source in find_sources(files[0] if files else name))
        return next(Question.of(a, e, 0) for a in audits for e in (*a.claims, *a.theorems) if e.id == id)

    return question


@pytest.fixture(scope="session")
def pose():
    """The question for a statement in the scalars a, b, t and the vectors u, v."""

    def question(says, *assume, **operators):
        claim = Claim(id="posed", says=says, assume=list(assume))
        audit = Audit(scalars=["a", "b", "t"], vectors=["u", "v"], operators=operators, claims=[claim])
        return Question.of(audit, claim, 0)

    return question


@pytest.fixture(scope="session")
def stands():
    """Whether the checker accepts a trial's evidence for the statement that the trial itself records."""

    def check(question, trial, verdict):
        bare = question.without(question.assumed).with_classes(trial.operators)
        again = bare.without(bare.assumed).saying(trial.says).assuming(*trial.assume)
        return trial.verdict == verdict and recheck_claim(again.audit, again.claim, trial) is None

    return check
