"""Reports for people: one HTML page, Markdown, and a LaTeX appendix. See docs/reports.md.

`outline` turns results into a `Document`, and `page`, `markdown` and `latex` write it out.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

from verify.experiments.model import Experiment
from verify.recheck.session import SecondOpinion
from verify.reports.files import write_pages, write_text
from verify.reports.latex import latex_source
from verify.reports.outline import Reruns, audit_document, experiments_document
from verify.results import Report

__all__ = ["write_experiments", "write_report"]


def write_report(
    report: Report,
    folder: Path,
    *,
    latex: bool = False,
    experiments: Reruns | None = None,
    opinions: Sequence[SecondOpinion] = (),
) -> None:
    """Write `index.html`, `report.md` with its `figures/`, and with `latex` also `appendix.tex`."""
    write_pages(audit_document(report, experiments or {}, opinions), folder)
    if latex:
        write_text(folder / "appendix.tex", latex_source(audit_document(report, {}, opinions)))


def write_experiments(papers: Mapping[str, Sequence[Experiment]], folder: Path, *, seed: int, command: str) -> None:
    """Write `index.html`, and `report.md` with its `figures/`."""
    write_pages(experiments_document(papers, seed, command), folder)
