"""`python -m verify.reports FOLDER` audits the bundled papers, and writes a page or two on each there."""

import argparse
import json
import sys
from pathlib import Path

from msgspec.structs import replace

from verify.checks.session import run
from verify.reading.sources import paper_names, paper_sources
from verify.reports.files import write_markdown, write_text
from verify.reports.outline import Reruns, brief_document, index_document
from verify.reports.saving import rerun_experiments
from verify.results import InputError, Report
from verify.views.findings import audited
from verify.views.progress import progress_bar
from verify.views.terminal import print_report
from verify.views.text import print_errors

_TIMEOUT = 300.0  # No verdict may hang on how busy the machine is.


def verdicts(report: Report) -> str:
    """A baseline with one result on a line, and nothing that differs from run to run."""
    lines = (json.dumps({"file": r.file, "id": r.id, "verdict": r.verdict}) for r in report.results)
    return f'{{"format": {report.format}, "results": [\n' + ",\n".join(lines) + "\n]}\n"


def write_collection(report: Report, reruns: Reruns, folder: Path) -> None:
    """An index, the verdicts, and a folder for each paper."""
    for paper in audited(report):
        command = f"fejer audit {paper.paper} --out report"
        own = replace(report, files=list(paper.sources), results=list(paper.results), command=command)
        write_markdown(brief_document(own, reruns), folder / paper.paper / "README.md")
    write_markdown(index_document(replace(report, command="python -m verify.reports reports")), folder / "README.md")
    write_text(folder / "verdicts.json", verdicts(report))


def main() -> int:
    parser = argparse.ArgumentParser("python -m verify.reports", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--results", metavar="FILE", help="take the saved output of `fejer audit --papers --json`")
    arguments = parser.parse_args()
    sources = [source for paper in paper_names() for source in paper_sources(paper)]
    try:
        with progress_bar() as progress:
            report = (
                Report.load(arguments.results)
                if arguments.results
                else run(sources, timeout=_TIMEOUT, progress=progress)
            )
        if report.files != sources or report.only:
            raise InputError("these are not the results of the bundled papers as they stand", arguments.results or "")
    except InputError as error:
        print_errors([error])
        return 2
    if not report.ok:
        print_report(report)
        print("Nothing was written, since `fejer audit --papers` does not pass.", file=sys.stderr)
        return report.status
    write_collection(report, rerun_experiments(report, None), arguments.folder)
    return 0


if __name__ == "__main__":
    sys.exit(main())
