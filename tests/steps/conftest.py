import pytest


@pytest.fixture(autouse=True)
def _no_runs(monkeypatch):
    """These tests are about exact verdicts. Watching claims along runs is tested with the runs."""
    monkeypatch.setattr("verify.checks.claims._watch", lambda *_: None)
