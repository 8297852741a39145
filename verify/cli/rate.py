"""`fejer rate`: how fast a method converges."""

from argparse import Namespace

from verify.rates.session import run_rate
from verify.reading.oneliners import set_values
from verify.reading.sources import one_source
from verify.views.text import inert, one_line


def run(arguments: Namespace) -> int:
    report = run_rate(
        one_source(arguments.file),
        of=arguments.of,
        per=arguments.per,
        steps=arguments.steps,
        values=set_values(arguments.set),
        seed=arguments.seed,
        timeout=arguments.timeout,
        command=arguments.command_line,
        proofs=arguments.proofs,
    )
    [result] = report.results
    if arguments.json:
        print(report.to_json())
    else:
        print(one_line(f"{result.file}: {result.statement}"))
        print(*(inert(f"  {line}") for line in (result.contradiction or result.reason, *result.details)), sep="\n")
    return report.status
