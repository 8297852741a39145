"""Options that several commands share."""

import argparse
from pathlib import Path

from verify.release import CACHE_FOLDER, DEFAULT_TIMEOUT


def _whole(text: str, least: int) -> int:
    if not (text.isascii() and text.isdigit()) or not least <= int(text) < 2**63:
        raise argparse.ArgumentTypeError(f"a whole number from {least} to 2^63 - 1 is needed, not {text!r}")
    return int(text)


def _seconds(text: str) -> float:
    try:
        if float(text) > 0:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"a positive number of seconds is needed, not {text!r}")


def settings(texts: list[str]) -> dict[str, str]:
    """The names and values of `--set`."""
    from verify.reading.oneliners import assignment
    from verify.results import InputError

    values: dict[str, str] = {}
    for text in texts:
        if (sides := assignment(text)) is None:
            raise InputError(f"--set takes NAME=VALUE, as in gamma=7/3, not {text!r}")
        if values.setdefault(*sides) != sides[1]:
            raise InputError(f"'{sides[0]}' is set twice")
    return values


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the results as JSON, and nothing else")


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=lambda text: _whole(text, 0), default=0, metavar="N", help="default 0")


def add_start(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--start", type=int, default=1, metavar="N", help="the first n (default 1)")


def add_workers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--jobs", type=lambda text: _whole(text, 1), metavar="N", help="worker processes (default: the cores, up to 4)"
    )
    parser.add_argument(
        "--timeout",
        type=_seconds,
        default=DEFAULT_TIMEOUT,
        metavar="SECONDS",
        help="stop a single check after this long (default %(default)g)",
    )


def add_cache(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--no-cache", dest="cache", action="store_false", help=f"neither read nor write {CACHE_FOLDER}/"
    )


def add_run_options(parser: argparse.ArgumentParser) -> None:
    """The options of every command that ends in verdicts."""
    add_json(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the report, results.json and recheck.py there")
    parser.add_argument("--latex", action="store_true", help="with --out, add a LaTeX appendix")
    parser.add_argument("--junit", type=Path, metavar="FILE", help="write JUnit XML")
    parser.add_argument(
        "--baseline", type=Path, metavar="FILE", help="list the verdicts that differ from saved results"
    )
    add_seed(parser)
    add_workers(parser)
    add_cache(parser)
