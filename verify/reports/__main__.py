"""`python -m verify.reports FOLDER` audits the bundled papers, and writes their reports there in Markdown."""

import argparse
import json
import sys
from pathlib import Path

from msgspec.structs import replace

from verify import DEFAULT_TIMEOUT
from verify.checks.session import run
from verify.conditions.session import with_theorem_tables
from verify.output import staged
from verify.reading.sources import paper_names, paper_sources
from verify.reports.files import FIGURES, write_markdown, write_text
from verify.reports.outline import Reruns, audit_document, index_document
from verify.reports.reruns import rerun_experiments
from verify.results import Report
from verify.views.progress import progress_bar
from verify.views.terminal import print_report


def verdicts(report: Report) -> str:
    """A baseline with one result on a line, and nothing that differs from run to run."""
    lines = (json.dumps({"file": r.file, "id": r.id, "verdict": r.verdict}) for r in report.results)
    return f'{{"format": {report.format}, "results": [\n' + ",\n".join(lines) + "\n]}\n"


def write_collection(report: Report, reruns: Reruns, folder: Path) -> None:
    """An index, the verdicts, and a folder for each paper. Figures that no report shows any more are removed."""
    with staged(folder) as stage:
        for paper in dict.fromkeys(source.paper for source in report.files):
            files = [source for source in report.files if source.paper == paper]
            results = [result for result in report.results if any(result.file == source.file for source in files)]
            own = replace(
                report, files=files, results=results, command=f"fejer audit {paper} --conditions --out report"
            )
            write_markdown(audit_document(own, reruns), stage / paper / "README.md")
        write_markdown(index_document(report), stage / "README.md")
        write_text(stage / "verdicts.json", verdicts(report))
        fresh = {folder / file.relative_to(stage) for file in stage.rglob("*.svg")}
    for paper in {source.paper for source in report.files}:
        for stale in set((folder / paper / FIGURES).glob("*.svg")) - fresh:
            stale.unlink()


def main() -> int:
    parser = argparse.ArgumentParser("python -m verify.reports", description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    with progress_bar() as progress:
        sources = [source for paper in paper_names() for source in paper_sources(paper)]
        report = run(sources, command="python -m verify.reports reports", progress=progress)
    if not report.ok:
        print_report(replace(report, results=[result for result in report.results if not result.ok]))
        print("Nothing was written, since `fejer audit --papers` does not pass.", file=sys.stderr)
        return report.status
    with progress_bar("conditions") as progress:
        report = with_theorem_tables(report, None, DEFAULT_TIMEOUT, progress)
    write_collection(report, rerun_experiments(report, None), folder)
    return 0


if __name__ == "__main__":
    sys.exit(main())
