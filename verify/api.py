"""The commands as Python functions."""

import os
import shlex
from collections.abc import Mapping, Sequence
from fractions import Fraction

from lemmas.meaning.setting import Texts, listed
from verify.checks.saved import Review, review
from verify.checks.session import run
from verify.conditions.findings import Conditions
from verify.rates.session import run_rate
from verify.reading.oneliners import statement_source
from verify.reading.sources import find_sources, one_source
from verify.release import DEFAULT_TIMEOUT
from verify.results import InputError, Report, Result, Source

PathLike = str | os.PathLike[str]


def audit(
    *paths: PathLike,
    only: str | Sequence[str] = (),
    seed: int = 0,
    jobs: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    cache: bool = False,
) -> Report:
    """Audit files, folders and bundled papers.

    A file that cannot be read is listed in the report's `errors`. If none can be read, `InputError` is raised.
    With `cache`, `.fejer_cache/` in the working folder is read and written, as the command does.
    """
    ids = listed(only)
    command = _command("audit", paths, only=ids, seed=[seed])
    report = run(_sources(paths), only=ids, seed=seed, jobs=jobs, timeout=timeout, command=command, cache=cache)
    _raise_if_unread(report)
    return report


def audit_conditions(
    *paths: PathLike,
    only: str | Sequence[str] = (),
    vary: str | Sequence[str] = (),
    set: Mapping[str, str | int | Fraction] | None = None,
    seed: int = 0,
    jobs: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> Conditions:
    """Which conditions are used and needed and what repairs a refuted claim, or with `vary` where a claim holds.

    The findings are in the `extra` of each result. Errors are as for `audit`.
    """
    from verify.conditions.session import run_conditions  # It is slow to load, and the other functions need none of it.

    ids, names, values = listed(only), listed(vary), {name: str(value) for name, value in (set or {}).items()}
    settings = [f"{name}={value}" for name, value in values.items()]
    command = _command("conditions", paths, only=ids, vary=names, set=settings, seed=[seed])
    report = run_conditions(
        _sources(paths), only=ids, vary=names, values=values, seed=seed, jobs=jobs, timeout=timeout, command=command
    )
    _raise_if_unread(report)
    return report


def _sources(paths: Sequence[PathLike]) -> list[Source | InputError]:
    if not paths:
        raise InputError("name a file, a folder or a bundled paper")
    return [source for path in paths for source in find_sources(path)]


def _command(name: str, paths: Sequence[PathLike], **options: Sequence[object]) -> str:
    flags = (f"--{option}={value}" for option, values in options.items() for value in values)
    return shlex.join(["fejer", name, *(os.fspath(path) for path in paths), *flags])


def _raise_if_unread(report: Report) -> None:
    if report.errors and not report.results:
        first, *others = (InputError(p.cause, p.file, p.line, p.column, p.excerpt) for p in report.errors)
        raise first.with_others(*others)


def prove(
    statement: str,
    *,
    assume: Texts = (),
    operators: Mapping[str, Texts] | None = None,
    solution: Texts = (),
    algorithm: Texts = (),
    let: Texts = (),
    scalars: Texts = (),
    sequences: Texts = (),
    vectors: Texts = (),
    start: int = 1,
    seed: int = 0,
    timeout: float = DEFAULT_TIMEOUT,
) -> Result:
    """Prove or refute one statement. The keywords are the keys of an audit file; undeclared names are inferred."""
    source = statement_source(
        statement,
        assume=assume,
        operators=operators,
        solution=solution,
        algorithm=algorithm,
        let=let,
        scalars=scalars,
        sequences=sequences,
        vectors=vectors,
        start=start,
    )
    return run([source], seed=seed, timeout=timeout).results[0]


def rate(
    path: PathLike,
    *,
    of: str = "",
    per: str = "",
    steps: int | None = None,
    set: Mapping[str, str | int | Fraction] | None = None,
    seed: int = 0,
    timeout: float = DEFAULT_TIMEOUT,
) -> Result:
    """How fast a quantity falls. The result's `extra` has the bounds `low` and `high`, as exact numbers in text."""
    values = {name: str(value) for name, value in (set or {}).items()}
    return run_rate(one_source(path), of=of, per=per, steps=steps, values=values, seed=seed, timeout=timeout).results[0]


def check(saved: Report | PathLike, *, jobs: int | None = None, timeout: float = DEFAULT_TIMEOUT) -> Review:
    """Verify a report, or a saved `results.json`, with no search."""
    return review(saved if isinstance(saved, Report) else Report.load(saved), jobs, timeout)[0]
