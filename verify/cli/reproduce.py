"""Rerun the numerical examples of the bundled papers, and show the published figures beside ours.

"Not reproduced" is a result and no error, so the exit status is 0 either way.

example:
  fejer reproduce inertial-viscosity --out experiments
"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from verify.cli.options import add_json, add_seed


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("papers", nargs="*", metavar="PAPER", help="default: all of them")
    parser.add_argument("--full", action="store_true", help="run the large examples at their published sizes")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the tables and the plots there")
    add_json(parser)
    add_seed(parser)


def run(arguments: argparse.Namespace) -> int:
    from lemmas.errors import suggestion
    from verify.experiments import PAPERS, reproduce
    from verify.experiments.model import Experiment
    from verify.model import FORMAT
    from verify.output import check_writable, staged
    from verify.release import __version__
    from verify.results import InputError
    from verify.views.experiments import experiment_lines
    from verify.views.progress import progress_bar
    from verify.views.text import json_text

    papers = list(dict.fromkeys(arguments.papers or PAPERS))
    for paper in papers:
        if paper not in PAPERS:
            hint = suggestion(paper, PAPERS) or f"; there are {', '.join(PAPERS)}"
            raise InputError(f"no bundled paper is called '{paper}'{hint}")
    if arguments.out:
        check_writable(arguments.out / "experiments.json")
    found: dict[str, Sequence[Experiment]] = {}
    with progress_bar("papers") as progress:
        for paper in papers:
            found[paper] = reproduce(
                paper, arguments.seed, arguments.full, lambda name: progress(len(found), len(papers), name)
            )
    head = {"format": FORMAT, "version": __version__, "command": arguments.command_line, "seed": arguments.seed}
    text = json_text({**head, "experiments": found})
    print(text if arguments.json else "\n".join(experiment_lines(found)))
    if arguments.out:
        from verify.reports import write_experiments

        with staged(arguments.out) as stage:
            write_experiments(found, stage, seed=arguments.seed, command=arguments.command_line)
            (stage / "experiments.json").write_text(text + "\n", encoding="utf-8")
        print(f"The report is in {arguments.out}", file=sys.stderr)
    return 0
