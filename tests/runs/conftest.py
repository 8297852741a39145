from functools import cache
from pathlib import Path

import pytest

from verify.reading.sources import find_sources

TESTS = Path(__file__).parent.parent


@cache
def _load(name):
    path = next(
        p for folder in ("runs/theorems", "runs/forms", "cases") if (p := TESTS / folder / f"{name}.toml").exists()
    )
    return next(find_sources(path)).audit


@pytest.fixture(scope="session")
def load():
    """An audit file of these tests, or of the worked cases, by its name."""
    return _load
