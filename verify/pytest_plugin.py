"""Collects audit files as pytest items, one for each result.

It is off until `--fejer` is given or the ini option `fejer_files` is set, and until then it imports nothing else.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from verify import DEFAULT_TIMEOUT

if TYPE_CHECKING:
    from verify.checks.entries import Check
    from verify.results import Source


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("fejer", "audit files")
    group.addoption("--fejer", action="store_true", help="collect audit files (*.toml) as tests")
    group.addoption("--fejer-seed", type=int, default=0, metavar="N", help="the seed of the checks")
    group.addoption(
        "--fejer-timeout", type=float, default=DEFAULT_TIMEOUT, metavar="SECONDS", help="the time limit of one check"
    )
    parser.addini("fejer_files", "glob patterns of the audit files to collect as tests", type="args")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> "AuditFile | None":
    if patterns := parent.config.getini("fejer_files"):
        wanted = any(file_path.match(pattern) for pattern in patterns)
    else:
        wanted = parent.config.getoption("fejer")
    if not wanted:
        return None

    from verify.reading.sources import is_audit_file

    return AuditFile.from_parent(parent, path=file_path) if is_audit_file(file_path.name) else None


class AuditFile(pytest.File):
    def collect(self) -> Iterator["AuditItem"]:
        from verify.checks.session import plan
        from verify.reading.sources import find_sources
        from verify.views.text import error_lines, one_line

        planned, problems = plan(find_sources(self.path))
        if problems:
            raise self.CollectError("\n".join(error_lines(problems[0])))
        for source, check in planned:
            yield AuditItem.from_parent(self, name=one_line(check.id), source=source, check=check)


class AuditItem(pytest.Item):
    def __init__(self, *, source: "Source", check: "Check", **keywords: Any) -> None:
        super().__init__(**keywords)
        self.source, self.check = source, check

    def runtest(self) -> None:
        from verify.checks.session import decide_all
        from verify.views.text import failure_text

        options = self.config.option
        [result] = decide_all([(self.source, self.check)], options.fejer_seed, 1, options.fejer_timeout)
        if not result.ok:
            pytest.fail(f"{result.file}:{result.line}: {failure_text(result)}", pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        from verify.reading.audits import read

        return self.path, read(self.source).lines[self.check.entry.id] - 1, self.name
