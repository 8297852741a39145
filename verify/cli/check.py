"""Verify saved results again, in exact arithmetic and with no search.

Each statement is derived anew from the saved text of its file. The exit status is 0 if every result stands,
and 1 if any certificate fails or anything was changed.

example:
  fejer audit my-method.toml --out report
  fejer check report/results.json
"""

import argparse
from collections import Counter

from verify.cli.options import add_json, add_workers


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", metavar="FILE", help="a results.json, or the folder that holds it")
    add_json(parser)
    add_workers(parser)


def run(arguments: argparse.Namespace) -> int:
    from verify.checks.saved import review
    from verify.results import Report
    from verify.views.progress import progress_bar
    from verify.views.text import json_text, one_line

    with progress_bar() as progress:
        found = review(Report.load(arguments.results), arguments.jobs, arguments.timeout, progress)
    if arguments.json:
        print(json_text(found))
    else:
        for result in found.results:
            if result.standing == "failed":
                print(one_line(f"FAIL {result.file}: {result.id}: {result.reason}"))
        counts = Counter(result.standing for result in found.results)
        inexact = f"{counts['inexact']} supported or undecided, with no certificate to verify; " * bool(
            counts["inexact"]
        )
        print(f"{counts['verified']} verified exactly; {inexact}{counts['failed'] or 'none'} failed.")
    return int(not found.ok)
