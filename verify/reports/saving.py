"""All that `--out` writes of an audit, for which the experiments of its bundled papers are run again."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import msgspec

from verify.experiments import PAPERS, Experiment, reproduce
from verify.output import staged
from verify.recheck.script import recheck_script
from verify.recheck.session import SecondOpinion
from verify.reports import write_report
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


def save_report(
    report: Report,
    folder: Path,
    *,
    latex: bool = False,
    jobs: int | None = None,
    opinions: Sequence[SecondOpinion] = (),
) -> None:
    """Write `results.json`, `recheck.py` and the pages, for which `jobs` workers rerun the papers' experiments."""
    experiments = rerun_experiments(report, jobs)
    with staged(folder) as stage:
        write_report(report, stage, latex=latex, experiments=experiments, opinions=opinions)
        (stage / "results.json").write_text(report.to_json() + "\n", encoding="utf-8")
        (stage / "recheck.py").write_text(recheck_script(opinions), encoding="utf-8")
