"""One audit of conditions: sources in, `Conditions` out."""

from collections.abc import Iterable, Mapping, Sequence

from msgspec.structs import replace

from verify.checks.session import check_options, decide_all, plan
from verify.conditions.findings import Conditions
from verify.conditions.scheduling import Scheduler
from verify.conditions.tables import among, unused, with_hypotheses, with_needs, with_repairs, with_uses
from verify.conditions.varied import varied
from verify.model import Rule
from verify.release import __version__
from verify.results import InputError, Progress, Report, Source


def run_conditions(
    found: Iterable[Source | InputError],
    *,
    only: Sequence[str],
    vary: Sequence[str],
    values: Mapping[str, str],
    seed: int,
    jobs: int | None,
    timeout: float,
    command: str,
    progress: Progress | None = None,
    cache: bool = False,
) -> Conditions:
    check_options(seed, jobs, timeout)
    planned, problems = plan(found, only)
    planned = [(source, check) for source, check in planned if not isinstance(check.entry, Rule)]
    sources = list(dict.fromkeys(source for source, _ in planned))
    report = Conditions(version=__version__, command=command, seed=seed, only=list(only), errors=problems)
    if not planned:
        if problems:
            return report
        raise InputError("there is no claim or theorem here, and a rule has no conditions of its own")
    scheduler = Scheduler(sources, seed, jobs, timeout, progress)
    if vary or values:
        results = varied(scheduler, planned, vary, values)
    else:
        results = decide_all(planned, seed, jobs, timeout, progress, cache)
        scheduler.done = len(results)
        results = with_repairs(scheduler, with_needs(scheduler, with_uses(scheduler, results, not only)))
        results = [with_hypotheses(scheduler, result) for result in results]
    files = [source for source in sources if any(result.file == source.file for result in results)]
    return replace(report, results=results, files=files, unused=[] if only or vary else list(unused(results)))


def with_theorem_tables(report: Report, jobs: int | None, timeout: float, progress: Progress | None = None) -> Report:
    """An audit's report, in which each theorem has its table of conditions."""
    scheduler = Scheduler(report.files, report.seed, jobs, timeout, progress)
    files = {result.file for result in report.results if result.kind == "theorem"}
    related = [r for r in report.results if r.kind == "theorem" or (r.file in files and r.verdict == "proved")]
    theorems = [result for result in with_uses(scheduler, related, not report.only) if result.kind == "theorem"]
    return replace(report, results=among(report.results, with_needs(scheduler, theorems)))
