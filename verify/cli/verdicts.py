"""`fejer audit`, `fejer prove` and `fejer rule`: each runs its sources, and then shows and saves the report."""

import sys
from argparse import Namespace
from collections.abc import Sequence

from verify.baseline import changes, read_baseline
from verify.checks.session import run
from verify.cli.arguments import SETTING_OPTIONS
from verify.output import check_writable, replace_file
from verify.reading.oneliners import assignment, rule_source, statement_source
from verify.reading.sources import find_sources, is_audit_file, paper_names, paper_sources
from verify.recheck.session import second_opinions, with_disputes
from verify.results import InputError, Source
from verify.views.junit import junit_xml
from verify.views.progress import progress_bar
from verify.views.text import print_errors


def audit(arguments: Namespace) -> int:
    found = [source for path in arguments.paths for source in find_sources(path)]
    if arguments.papers:
        found += [source for paper in paper_names() for source in paper_sources(paper)]
    if not found:
        raise InputError("name a file, a folder or a bundled paper, or give --papers; `fejer new FILE` starts a file")
    return _run_and_publish(found, arguments)


def prove(arguments: Namespace) -> int:
    operators: dict[str, list[str]] = {}
    for text in arguments.operator:
        if (sides := assignment(text.replace(":", "=", 1))) is None:
            raise InputError(f'--operator takes NAME=CLASS, as in "B=cocoercive(g)", not {text!r}')
        operators.setdefault(sides[0], []).append(sides[1])
    lists = {name: getattr(arguments, name) for name in SETTING_OPTIONS if name != "operator"}
    source = statement_source(arguments.statement, operators=operators, start=arguments.start, **lists)
    return _run_and_publish([source], arguments)


def rule(arguments: Namespace) -> int:
    source = rule_source([arguments.formula, *arguments.set], arguments.conditions, arguments.assume, arguments.start)
    return _run_and_publish([source], arguments)


def _run_and_publish(found: Sequence[Source | InputError], arguments: Namespace) -> int:
    """The terminal's writer, the reports and the audit of conditions are slow to load, so each waits for its option."""
    if arguments.latex and not arguments.out:
        raise InputError("--latex needs --out DIR")
    baseline = read_baseline(arguments.baseline) if arguments.baseline else None
    if arguments.out:
        check_writable(arguments.out / "results.json")
    if arguments.junit:
        check_writable(arguments.junit)
        if is_audit_file(arguments.junit.name) and arguments.junit.exists():
            raise InputError("--junit would overwrite this audit file; name an XML file", str(arguments.junit))
    workers = arguments.jobs, arguments.timeout
    with progress_bar() as progress:
        report = run(
            found,
            only=arguments.only,
            seed=arguments.seed,
            jobs=arguments.jobs,
            timeout=arguments.timeout,
            command=arguments.command_line,
            progress=progress,
            cache=arguments.cache,
        )
        if arguments.tables:
            from verify.conditions.session import with_theorem_tables

            report = with_theorem_tables(report, *workers, progress)
        opinions = second_opinions(report, report.results if arguments.out else (), *workers, progress)
    report = with_disputes(report, opinions)
    if baseline is not None:
        report = changes(report, baseline)
    try:
        if arguments.json:
            print(report.to_json())
        else:
            from verify.views.terminal import print_report

            print_report(report, proofs=arguments.proofs, every_row=arguments.all)
        sys.stdout.flush()
    finally:
        print_errors(report.errors)
        if arguments.junit:
            replace_file(arguments.junit, junit_xml(report))
        if arguments.out and report.results:
            from verify.reports.saving import save_report

            save_report(report, arguments.out, latex=arguments.latex, jobs=arguments.jobs, opinions=opinions)
            print(f"The report is in {arguments.out}", file=sys.stderr)
    return report.status
