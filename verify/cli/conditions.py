"""Tell which conditions a claim or a theorem uses and needs, how sharp they are, and what repairs a false one.

examples:
  fejer conditions my-method.toml
  fejer conditions my-method.toml --only fejer --vary r --set gamma=7/3
  fejer conditions my-method.toml --only fejer --vary r --vary theta --out report
"""

import argparse
import sys
from pathlib import Path

from verify.cli.options import add_cache, add_json, add_seed, add_workers, settings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="a file, a folder, or the name of a bundled paper")
    parser.add_argument("--only", action="append", default=[], metavar="ID", help="take this id alone; may repeat")
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="NAME",
        help="find the range of this parameter in which a claim holds; given twice, draw the region",
    )
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="with --vary, fix a parameter; may repeat"
    )
    parser.add_argument("--proofs", action="store_true", help="print the proofs as well as the counterexamples")
    add_json(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="write conditions.json and the report there")
    add_seed(parser)
    add_workers(parser)
    add_cache(parser)


def run(arguments: argparse.Namespace) -> int:
    from verify.conditions.session import run_conditions
    from verify.conditions.terminal import print_conditions
    from verify.output import check_writable, staged
    from verify.reading.sources import find_sources
    from verify.views.progress import progress_bar
    from verify.views.text import error_lines

    values = settings(arguments.set)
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
        for problem in report.errors:
            print(*error_lines(problem), sep="\n", file=sys.stderr)
        if arguments.out and report.results:
            from verify.reports import write_report

            with staged(arguments.out) as stage:
                write_report(report, stage)
                (stage / "conditions.json").write_text(report.to_json() + "\n", encoding="utf-8")
            print(f"The report is in {arguments.out}", file=sys.stderr)
    return report.status
