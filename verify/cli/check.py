"""Verify saved results again, in exact arithmetic and with no search.

Each statement is derived anew from the saved text of its file, and the steps are checked a second time, in sympy.
The exit status is 0 if every result stands, 1 if any certificate fails or anything was changed, and 3 if the two
checks disagree.

example:
  fejer audit my-method.toml --out report
  fejer check report/results.json
"""

import argparse

from verify.cli.options import add_json, add_workers


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", metavar="FILE", help="a results.json, or the folder that holds it")
    add_json(parser)
    add_workers(parser)


def run(arguments: argparse.Namespace) -> int:
    from verify.checks.saved import review_twice
    from verify.results import Report
    from verify.views.progress import progress_bar
    from verify.views.terminal import print_review
    from verify.views.text import json_text

    with progress_bar() as progress:
        found, opinions = review_twice(Report.load(arguments.results), arguments.jobs, arguments.timeout, progress)
    if arguments.json:
        print(json_text(found))
    else:
        print_review(found, opinions)
    return found.status
