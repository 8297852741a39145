"""What `audit`, `prove` and `rule` have in common: run the sources, then show and save the report."""

import argparse
import sys
from collections.abc import Sequence

from verify.baseline import changes, read_baseline
from verify.checks.session import run
from verify.output import check_writable, replace_file, save_report
from verify.reading.sources import is_audit_file
from verify.recheck.session import second_opinions, with_disputes
from verify.results import InputError, Source
from verify.views.junit import junit_xml
from verify.views.progress import progress_bar
from verify.views.terminal import print_report
from verify.views.text import error_lines


def run_and_publish(
    found: Sequence[Source | InputError],
    arguments: argparse.Namespace,
    *,
    only: Sequence[str] = (),
    proofs: bool,
    tables: bool = False,
    every_row: bool = False,
) -> int:
    if arguments.latex and not arguments.out:
        raise InputError("--latex needs --out DIR")
    baseline = read_baseline(arguments.baseline) if arguments.baseline else None
    if arguments.out:
        check_writable(arguments.out / "results.json")
    if arguments.junit:
        check_writable(arguments.junit)
        if is_audit_file(arguments.junit.name) and arguments.junit.exists():
            raise InputError("--junit would overwrite this audit file; name an XML file", str(arguments.junit))
    workers = arguments.jobs, arguments.timeout
    with progress_bar() as progress:
        report = run(
            found,
            only=only,
            seed=arguments.seed,
            jobs=arguments.jobs,
            timeout=arguments.timeout,
            command=arguments.command_line,
            progress=progress,
            cache=arguments.cache,
        )
        if tables:
            from verify.conditions.session import with_theorem_tables

            report = with_theorem_tables(report, *workers, progress)
        opinions = second_opinions(report, report.results if arguments.out else (), *workers, progress)
    report = with_disputes(report, opinions)
    if baseline is not None:
        report = changes(report, baseline)
    try:
        if arguments.json:
            print(report.to_json())
        else:
            print_report(report, proofs=proofs, every_row=every_row)
        sys.stdout.flush()
    finally:
        for problem in report.errors:
            print(*error_lines(problem), sep="\n", file=sys.stderr)
        if arguments.junit:
            replace_file(arguments.junit, junit_xml(report))
        if arguments.out and report.results:
            save_report(report, arguments.out, latex=arguments.latex, jobs=arguments.jobs, opinions=opinions)
            print(f"The report is in {arguments.out}", file=sys.stderr)
    return report.status
