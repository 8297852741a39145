"""Check the claims, rules and theorems of audit files.

examples:
  fejer audit my-method.toml --proofs
  fejer audit audits/ --out report --junit junit.xml
  fejer audit --papers
"""

import argparse

from verify.cli.options import add_run_options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="*", metavar="PATH", help="a file, a folder, or the name of a bundled paper")
    parser.add_argument("--papers", action="store_true", help="audit all the bundled papers")
    parser.add_argument("--only", action="append", default=[], metavar="ID", help="check this id alone; may repeat")
    parser.add_argument("--proofs", action="store_true", help="print every proof and counterexample")
    parser.add_argument("--all", action="store_true", help="in a long audit, list the expected results too")
    parser.add_argument(
        "--conditions", action="store_true", help="add each theorem's table of conditions to --json and --out (slow)"
    )
    add_run_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from verify.cli.running import run_and_publish
    from verify.reading.sources import find_sources, paper_names, paper_sources
    from verify.results import InputError

    found = [source for path in arguments.paths for source in find_sources(path)]
    if arguments.papers:
        found += [source for paper in paper_names() for source in paper_sources(paper)]
    if not found:
        raise InputError("name a file, a folder or a bundled paper, or give --papers; `fejer new FILE` starts a file")
    return run_and_publish(
        found,
        arguments,
        only=arguments.only,
        proofs=arguments.proofs,
        tables=arguments.conditions,
        every_row=arguments.all,
    )
