"""The pytest entry point. It imports nothing more until `--fejer` is given or the ini option `fejer_files` is set."""

from pathlib import Path

import pytest

from fejer._door import own

_MET = pytest.StashKey[list[Path]]()


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("fejer", "audit files")
    group.addoption("--fejer", action="store_true", help="collect audit files (*.toml) as tests")
    group.addoption("--fejer-seed", type=int, default=0, metavar="N", help="the seed of the checks")
    group.addoption("--fejer-timeout", type=float, metavar="SECONDS", help="the time limit of one check")
    parser.addini("fejer_files", "glob patterns of the audit files to collect as tests", type="args")


def _is_on(config: pytest.Config) -> bool:
    return bool(config.getoption("fejer") or config.getini("fejer_files"))


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    """A file that is named on the command line is collected at once. The others wait for the user's own imports."""
    if not _is_on(parent.config) or file_path.suffix.lower() != ".toml":
        return None
    if parent.session.isinitpath(file_path):
        named: pytest.Collector = own("verify.pytest_items").AuditFile.from_parent(parent, path=file_path)
        return named
    parent.config.stash.setdefault(_MET, []).append(file_path)
    return None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(session: pytest.Session, items: list[pytest.Item]) -> None:
    if _is_on(session.config):
        items += own("verify.pytest_items").further_items(session, session.config.stash.get(_MET, []))
