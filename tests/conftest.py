import pytest


@pytest.fixture(autouse=True)
def no_window(monkeypatch):
    """Output is wrapped to COLUMNS, which a shell or pytest-xdist may have set."""
    monkeypatch.delenv("COLUMNS", raising=False)
