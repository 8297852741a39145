"""Find the least factor by which a quantity falls with each step in the long run, or its worst case after N steps.

The bound `high` is proved, and `low` comes from an exact instance. Every parameter needs a number.

examples:
  fejer rate my-method.toml
  fejer rate my-method.toml --set r=1/2 --of "f(x[n]) - f(z)"
  fejer rate my-method.toml --steps 5 --of "f(x[n]) - f(z)" --per "|x[n] - z|^2"
"""

import argparse

from verify.cli.options import add_cache, add_json, add_seed, add_workers, settings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="an audit file with an algorithm")
    parser.add_argument("--of", default="", metavar="EXPR", help="the quantity (default |x[n] - z|^2)")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="fix a parameter; may repeat")
    parser.add_argument("--steps", type=int, metavar="N", help="give the worst case after N steps")
    parser.add_argument(
        "--per", default="", metavar="EXPR", help="with --steps, as a multiple of this at the start (default: --of)"
    )
    parser.add_argument("--proofs", action="store_true", help="print the proofs of the upper bound")
    add_json(parser)
    add_seed(parser)
    add_workers(parser)
    add_cache(parser)


def run(arguments: argparse.Namespace) -> int:
    from verify.rates.session import run_rate
    from verify.reading.sources import one_source
    from verify.views.text import inert, one_line

    report = run_rate(
        one_source(arguments.file),
        of=arguments.of,
        per=arguments.per,
        steps=arguments.steps,
        values=settings(arguments.set),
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
