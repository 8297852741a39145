from pathlib import Path

import pytest

from verify.checks.rules import check_rule
from verify.reading.oneliners import rule_source


def pytest_generate_tests(metafunc):
    """An argument named `known_row` takes each row of known.txt, and so on."""
    for name in metafunc.fixturenames:
        if name.endswith("_row") and Path(metafunc.module.__file__).parent == Path(__file__).parent:
            lines = Path(__file__).with_name(name.replace("_row", ".txt")).read_text(encoding="utf-8").splitlines()
            lines = [line for line in lines if not line.startswith("#")]
            metafunc.parametrize(name, [line.split(" ; ") for line in lines], ids=lines)


@pytest.fixture(scope="session")
def rule():
    def outcome(formulas, condition, *assume, start=1):
        audit = rule_source(formulas.split(" & "), [condition], assume, start).audit
        return check_rule(audit, audit.rules[0], next(iter(audit.assume)))

    return outcome
