"""`fejer conditions`: which conditions are used and needed, how sharp they are, and what repairs a false claim."""

import sys
from argparse import Namespace

from verify.conditions.session import run_conditions
from verify.conditions.terminal import print_conditions
from verify.output import check_writable, staged
from verify.reading.oneliners import set_values
from verify.reading.sources import find_sources
from verify.reports import write_report
from verify.views.progress import progress_bar
from verify.views.text import print_errors


def run(arguments: Namespace) -> int:
    values = set_values(arguments.set)
    if arguments.out:
        check_writable(arguments.out / "conditions.json")
    with progress_bar() as progress:
        report = run_conditions(
            [source for path in arguments.paths for source in find_sources(path)],
            only=arguments.only,
            vary=[name for names in arguments.vary for name in names.split(",")],
            values=values,
            seed=arguments.seed,
            jobs=arguments.jobs,
            timeout=arguments.timeout,
            command=arguments.command_line,
            progress=progress,
            cache=arguments.cache,
        )
    try:
        if arguments.json:
            print(report.to_json())
        else:
            print_conditions(report, proofs=arguments.proofs)
        sys.stdout.flush()
    finally:
        print_errors(report.errors)
        if arguments.out and report.results:
            with staged(arguments.out) as stage:
                write_report(report, stage)
                (stage / "conditions.json").write_text(report.to_json() + "\n", encoding="utf-8")
            print(f"The report is in {arguments.out}", file=sys.stderr)
    return report.status
