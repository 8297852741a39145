"""One run: sources in, a `Report` out."""

import os
from collections.abc import Generator, Iterable, Mapping, Sequence
from contextlib import closing

import msgspec

from lemmas.errors import suggestion
from verify.checks.cache import Cache
from verify.checks.entries import Check, checks, decide, recheck
from verify.model import Audit, Outcome
from verify.reading.audits import read
from verify.release import DEFAULT_TIMEOUT, __version__
from verify.results import InputError, Problem, Progress, Report, Result, Source, digest
from verify.workers.pool import Call, Reply, run_calls

Planned = tuple[Source, Check]


def plan(found: Iterable[Source | InputError], only: Sequence[str] = ()) -> tuple[list[Planned], list[Problem]]:
    """Every check with its source, and the files that cannot be read. An id that none has raises `InputError`."""
    planned: list[Planned] = []
    errors: list[InputError] = []
    known: set[str] = set()
    seen: set[tuple[str, str]] = set()
    owners: dict[tuple[str, str], str] = {}
    for source in found:
        if isinstance(source, InputError):
            errors.append(source)
        elif (key := (source.paper, source.file if source.paper else os.path.abspath(source.file))) not in seen:
            seen.add(key)
            try:
                audit = _read_within_paper(source, owners)
            except InputError as error:
                errors.append(error)
                continue
            known |= {id for check in checks(audit) for id in (check.id, check.entry.id)}
            planned += [(source, check) for check in checks(audit, only)]
    for id in only:
        if id not in known and not errors:
            raise InputError(f"no claim, rule or theorem has the id '{id}'" + suggestion(id, known))
    errors = [error for first in errors for error in (first, *first.others)]
    problems = [Problem(file=e.file, line=e.line, column=e.column, cause=e.cause, excerpt=e.excerpt) for e in errors]
    return planned, problems


def _read_within_paper(source: Source, owners: dict[tuple[str, str], str]) -> Audit:
    audit, lines = read(source)
    if not lines:
        cause = "the file has nothing to check: add [[claims]], [[rules]] or [[theorems]], or ask `fejer rate`"
        raise InputError(cause, source.file, 1, 1)
    for id, line in lines.items() if source.paper else ():
        if (other := owners.setdefault((source.paper, id), source.file)) != source.file:
            raise InputError(f"duplicate id '{id}': {other} has it too", source.file, line, 1)
    return audit


def check_options(seed: int, jobs: int | None, timeout: float) -> None:
    if not 0 <= seed < 2**63 or not timeout > 0 or (jobs is not None and jobs < 1):
        raise InputError("the seed must be from 0 to 2^63 - 1, the timeout positive, and jobs 1 or more")


def run(
    found: Iterable[Source | InputError],
    *,
    only: Sequence[str] = (),
    seed: int = 0,
    jobs: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    command: str = "",
    progress: Progress | None = None,
    cache: bool = False,
) -> Report:
    """Validate every source, then decide every check."""
    check_options(seed, jobs, timeout)
    planned, problems = plan(found, only)
    return Report(
        version=__version__,
        command=command,
        seed=seed,
        only=list(only),
        results=decide_all(planned, seed, jobs, timeout, progress, cache),
        errors=problems,
        files=list(dict.fromkeys(source for source, _ in planned)),
    )


def decide_all(
    planned: Sequence[Planned],
    seed: int,
    jobs: int | None,
    timeout: float,
    progress: Progress | None = None,
    cache: bool = False,
) -> list[Result]:
    """The results, in the order of the checks. With `cache`, only those that it cannot supply are searched for."""
    audits = {source: check.audit for source, check in planned}
    encoded = {source: msgspec.json.encode(audit).decode() for source, audit in audits.items()}
    asked = [(encoded[source], check) for source, check in planned]
    results: dict[int, Result] = {}
    if progress:
        progress(0, len(planned), "")
    with closing(_replies(asked, seed, jobs, timeout, Cache(seed) if cache else None)) as replies:
        for reply in replies:
            results[reply.position] = result = _result(*planned[reply.position], reply)
            if progress:
                progress(len(results), len(planned), result.id)
    return [results[position] for position in range(len(planned))]


def _replies(
    asked: Sequence[tuple[str, Check]], seed: int, jobs: int | None, timeout: float, cache: Cache | None
) -> Generator[Reply, None, None]:
    """One reply for each check, which comes with its audit as JSON."""
    searches = {at: Call(decide, audit, (check.id, seed)) for at, (audit, check) in enumerate(asked)}
    if cache:
        with closing(_recalled(asked, jobs, timeout, cache)) as replies:
            for reply in replies:
                del searches[reply.position]
                yield reply
    with closing(_run(searches, jobs, timeout)) as replies:
        for reply in replies:
            if cache and not reply.failure:
                cache.store(asked[reply.position][1], msgspec.convert(reply.value, Outcome), reply.seconds)
            yield reply


def _recalled(
    asked: Sequence[tuple[str, Check]], jobs: int | None, timeout: float, cache: Cache
) -> Generator[Reply, None, None]:
    """The cached outcomes that stand. A `proved` or `refuted` stands only if the checker accepts its evidence now."""
    outcomes, rechecks = {}, {}
    for at, (audit, check) in enumerate(asked):
        if (outcome := cache.load(check, timeout)) is None:
            continue
        outcomes[at] = msgspec.structs.asdict(outcome)
        if outcome.verdict in ("proved", "refuted"):
            rechecks[at] = Call(recheck, audit, (check.id, outcome))
        else:
            yield Reply(at, outcomes[at], 0.0)
    with closing(_run(rechecks, jobs, timeout)) as replies:
        for reply in replies:
            if not reply.failure and reply.value is None:
                yield reply._replace(value=outcomes[reply.position])


def _run(calls: Mapping[int, Call], jobs: int | None, timeout: float) -> Generator[Reply, None, None]:
    """Each reply has the key of its call for a position."""
    positions = list(calls)
    with closing(run_calls(list(calls.values()), jobs, timeout)) as replies:
        for reply in replies:
            yield reply._replace(position=positions[reply.position])


def _result(source: Source, check: Check, reply: Reply) -> Result:
    outcome = {"verdict": "undecided", "reason": reply.value} if reply.failure else reply.value
    place = {"file": source.file, "line": read(source).lines[check.entry.id]}
    fields = {**outcome, **check.heading(), **place, "seconds": round(reply.seconds, 4), "failure": reply.failure}
    result = msgspec.convert(fields, Result)
    return msgspec.structs.replace(result, digest=digest(result, source))
