"""Reruns the experiments of the bundled papers in a report, a paper to a worker."""

from collections.abc import Sequence
from contextlib import closing

import msgspec

from verify.experiments import PAPERS, Experiment, reproduce
from verify.reports.outline import Reruns
from verify.results import Report
from verify.views.progress import progress_bar
from verify.workers.pool import Call, run_calls

_TIMEOUT = 900.0


def rerun_experiments(report: Report, jobs: int | None) -> Reruns:
    """A partial audit has none. A failure costs one paper's experiments, and the report says so."""
    papers = [paper for paper in PAPERS if not report.only and any(file.paper == paper for file in report.files)]
    found: dict[str, Sequence[Experiment] | str] = {}
    if not papers:
        return found
    calls = [Call(reproduce, paper, (report.seed,)) for paper in papers]
    with progress_bar("papers' experiments") as progress, closing(run_calls(calls, jobs, _TIMEOUT)) as replies:
        for reply in replies:
            paper = papers[reply.position]
            found[paper] = reply.value if reply.failure else msgspec.convert(reply.value, list[Experiment])
            progress(len(found), len(papers), paper)
    return found
