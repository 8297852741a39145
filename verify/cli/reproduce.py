"""`fejer reproduce`: rerun the experiments of the bundled papers."""

import sys
from argparse import Namespace
from collections.abc import Sequence

from lemmas.errors import suggestion
from verify.experiments import PAPERS, reproduce
from verify.experiments.model import Experiment
from verify.model import FORMAT
from verify.output import check_writable, staged
from verify.release import __version__
from verify.reports import write_experiments
from verify.results import InputError
from verify.views.experiments import experiment_lines
from verify.views.progress import progress_bar
from verify.views.text import json_text


def run(arguments: Namespace) -> int:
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
        with staged(arguments.out) as stage:
            write_experiments(found, stage, seed=arguments.seed, command=arguments.command_line)
            (stage / "experiments.json").write_text(text + "\n", encoding="utf-8")
        print(f"The report is in {arguments.out}", file=sys.stderr)
    return 0
