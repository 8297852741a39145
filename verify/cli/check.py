"""`fejer check`: verify saved results again."""

from argparse import Namespace

from verify.checks.saved import review
from verify.results import Report
from verify.views.progress import progress_bar
from verify.views.terminal import print_review
from verify.views.text import json_text


def run(arguments: Namespace) -> int:
    with progress_bar() as progress:
        found, opinions = review(Report.load(arguments.results), arguments.jobs, arguments.timeout, progress)
    if arguments.json:
        print(json_text(found))
    else:
        print_review(found, opinions)
    return found.status
