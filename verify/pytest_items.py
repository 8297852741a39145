"""Audit files as pytest items, one for each result, and the choice of the files."""

import glob
import os
from collections.abc import Iterator, Sequence
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import pytest

from verify.checks.entries import Check
from verify.checks.session import check_options, decide_all, plan
from verify.reading.audits import read
from verify.reading.sources import find_sources, is_audit_file
from verify.release import DEFAULT_TIMEOUT
from verify.results import InputError, Source
from verify.views.text import error_lines, failure_text, one_line


def further_items(session: pytest.Session, met: Sequence[Path]) -> list[pytest.Item]:
    """The items of the audit files that were asked for and not named. pytest's own search came upon those in `met`."""
    config = session.config
    patterns = config.getini("fejer_files")
    matched = [path for pattern in patterns for path in _matches(pattern, config.rootpath)]
    files = {path for path in matched if _is_in_reach(path, config)}
    for path in met:
        if is_audit_file(path.name) and (config.option.fejer or any(map(path.match, patterns))):
            files.add(path)
    named = any(path.suffix.lower() == ".toml" for path in _named_paths(config))
    if config.option.fejer and not files and not named:
        raise pytest.UsageError("--fejer found no audit file (*.toml) in the paths that pytest searched")
    try:
        check_options(config.option.fejer_seed, 1, _timeout(config))
    except InputError as error:
        raise pytest.UsageError(f"--fejer-seed, --fejer-timeout: {error}") from None
    collectors = [AuditFile.from_parent(session, path=path) for path in sorted(files) if not session.isinitpath(path)]
    return [item for collector in collectors for item in session.genitems(collector)]


def _matches(pattern: str, root: Path) -> list[Path]:
    """The audit files of a pattern, taken from the root. One that has none there is tried in every folder below."""
    for tried in (pattern, f"**/{pattern}"):
        paths = [_absolute(root, name) for name in glob.glob(tried, root_dir=root, recursive=True)]
        if files := [path for path in paths if is_audit_file(path.name) and path.is_file()]:
            return files
    raise pytest.UsageError(f"fejer_files: no audit file (*.toml) matches '{pattern}' in {root}")


def _absolute(folder: Path, name: str) -> Path:
    return Path(os.path.abspath(folder / name))


def _named_paths(config: pytest.Config) -> list[Path]:
    """The paths on the command line."""
    if config.args_source != pytest.Config.ArgsSource.ARGS:
        return []
    return [_absolute(config.invocation_params.dir, argument.partition("::")[0]) for argument in config.args]


def _is_in_reach(path: Path, config: pytest.Config) -> bool:
    """Whether the command line leaves a file in: by the paths named, the folder it is run in, and `--ignore`."""
    here = config.invocation_params.dir
    if any(path.is_relative_to(_absolute(here, name)) for name in config.option.ignore or ()):
        return False
    if any(fnmatch(str(path), str(_absolute(here, pattern))) for pattern in config.option.ignore_glob or ()):
        return False
    if named := _named_paths(config):
        return any(map(path.is_relative_to, named))
    return path.is_relative_to(here) or config.rootpath not in here.parents


def _timeout(config: pytest.Config) -> float:
    return DEFAULT_TIMEOUT if config.option.fejer_timeout is None else float(config.option.fejer_timeout)


class AuditFile(pytest.File):
    def collect(self) -> Iterator["AuditItem"]:
        planned, problems = plan(find_sources(self.path))
        if problems:
            raise self.CollectError("\n".join(line for problem in problems for line in error_lines(problem)))
        if not planned:
            raise self.CollectError(f"{self.path}: error: this audit file has nothing to check")
        for source, check in planned:
            yield AuditItem.from_parent(self, name=one_line(check.id), source=source, check=check)


class AuditItem(pytest.Item):
    def __init__(self, *, source: Source, check: Check, **keywords: Any) -> None:
        super().__init__(**keywords)
        self.source, self.check = source, check

    def runtest(self) -> None:
        [result] = decide_all([(self.source, self.check)], self.config.option.fejer_seed, 1, _timeout(self.config))
        if not result.ok:
            pytest.fail(f"{result.file}:{result.line}: {failure_text(result)}", pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, read(self.source).lines[self.check.entry.id] - 1, self.name
