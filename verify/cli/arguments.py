"""The subcommands and their options. Nothing slow is imported here, so that `--help` answers at once."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from verify.release import CACHE_FOLDER, DEFAULT_TIMEOUT

SETTING_OPTIONS = {
    "assume": ("CONDITION", "an assumption"),
    "operator": ("NAME=CLASS", "an operator's class"),
    "solution": ("CONDITION", "a condition that defines the solution z"),
    "algorithm": ("EQUATION", "an equation of one step"),
    "let": ("EQUATION", "an abbreviation"),
    "scalars": ("NAMES", "declare real constants"),
    "sequences": ("NAMES", "declare real sequences"),
    "vectors": ("NAMES", "declare vectors"),
}


class Command(NamedTuple):
    """`configure` adds the options, and its docstring is the help."""

    configure: Callable[[ArgumentParser], None]
    summary: str


def _whole(text: str, least: int = 0) -> int:
    if not (text.isascii() and text.isdigit()) or not least <= int(text) < 2**63:
        raise ArgumentTypeError(f"a whole number from {least} to 2^63 - 1 is needed, not {text!r}")
    return int(text)


def _seconds(text: str) -> float:
    try:
        if float(text) > 0:
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"a positive number of seconds is needed, not {text!r}")


_SHARED: dict[str, dict[str, Any]] = {
    "--start": {"type": int, "default": 1, "metavar": "N", "help": "the first n (default 1)"},
    "--json": {"action": "store_true", "help": "print the results as JSON, and nothing else"},
    "--seed": {"type": _whole, "default": 0, "metavar": "N", "help": "default 0"},
    "--jobs": {
        "type": partial(_whole, least=1),
        "metavar": "N",
        "help": "worker processes (default: the cores, up to 4)",
    },
    "--timeout": {
        "type": _seconds,
        "default": DEFAULT_TIMEOUT,
        "metavar": "SECONDS",
        "help": "stop a single check after this long (default %(default)g)",
    },
    "--no-cache": {"dest": "cache", "action": "store_false", "help": f"neither read nor write {CACHE_FOLDER}/"},
}
_OF_A_SEARCH = ("--seed", "--jobs", "--timeout", "--no-cache")


def _add_shared(parser: ArgumentParser, *flags: str) -> None:
    for flag in flags:
        parser.add_argument(flag, **_SHARED[flag])


def _add_repeated(parser: ArgumentParser, flag: str, value: str, meaning: str) -> None:
    parser.add_argument(flag, action="append", default=[], metavar=value, help=meaning)


def _add_run_options(parser: ArgumentParser) -> None:
    """The options of every command that ends in verdicts."""
    parser.set_defaults(only=[], tables=False, all=False)  # Only `audit` can change these.
    _add_shared(parser, "--json")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the report, results.json and recheck.py there")
    parser.add_argument("--latex", action="store_true", help="with --out, add a LaTeX appendix")
    parser.add_argument("--junit", type=Path, metavar="FILE", help="write JUnit XML")
    parser.add_argument(
        "--baseline", type=Path, metavar="FILE", help="list the verdicts that differ from saved results"
    )
    _add_shared(parser, *_OF_A_SEARCH)


def _audit(parser: ArgumentParser) -> None:
    """Check the claims, rules and theorems of audit files.

    examples:
      fejer audit my-method.toml --proofs
      fejer audit audits/ --out report --junit junit.xml
      fejer audit --papers
    """
    parser.add_argument("paths", nargs="*", metavar="PATH", help="a file, a folder, or the name of a bundled paper")
    parser.add_argument("--papers", action="store_true", help="audit all the bundled papers")
    _add_repeated(parser, "--only", "ID", "check this id alone; may repeat")
    parser.add_argument("--proofs", action="store_true", help="print every proof and counterexample")
    parser.add_argument("--all", action="store_true", help="in a long audit, list the expected results too")
    parser.add_argument(
        "--conditions",
        dest="tables",
        action="store_true",
        help="add each theorem's table of conditions to --json and --out (slow)",
    )
    _add_run_options(parser)


def _prove(parser: ArgumentParser) -> None:
    """Prove or refute one statement.

    Undeclared names are read as vectors or scalars from their use, and the first line of the output says how.

    examples:
      fejer prove "|t*u + (1-t)*v|^2 = t*|u|^2 + (1-t)*|v|^2 - t*(1-t)*|u - v|^2"
      fejer prove "|u - r*B(u) - v + r*B(v)| <= |u - v|" --operator "B=cocoercive(g)" --assume "0 <= r <= 2*g"
    """
    parser.add_argument("statement", metavar="STATEMENT", help="an identity, an inequality or a chain of them")
    setting = parser.add_argument_group("the setting (each option may repeat)")
    for name, (value, meaning) in SETTING_OPTIONS.items():
        setting.add_argument(f"--{name}", action="append", default=[], metavar=value, help=meaning)
    _add_shared(parser, "--start")
    _add_run_options(parser)
    parser.set_defaults(proofs=True)


def _rule(parser: ArgumentParser) -> None:
    """Decide whether a parameter rule meets some conditions.

    Names in the formula other than n are constants, which --assume may limit.

    examples:
      fejer rule "1/(n+1)" "0 < a < 1" "lim(a) = 0" "sum(a) = oo"
      fejer rule "a = c/(n+1)^p" "sum(a) = oo" --assume "c > 0" --assume "0 < p <= 1"
      fejer rule "eps = 1/n^2" "lim(eps/alpha) = 0" --set "alpha = 1/(n+1)"
    """
    parser.add_argument("formula", metavar="FORMULA", help="NAME = FORMULA, or a formula for the conditions' one name")
    parser.add_argument("conditions", nargs="+", metavar="CONDITION", help="each gets a verdict of its own")
    _add_repeated(parser, "--set", "NAME=FORMULA", "set one more name")
    _add_repeated(parser, "--assume", "CONDITION", "limit the constants")
    parser.add_argument("--proofs", action="store_true", help="print the whole argument for each verdict")
    _add_shared(parser, "--start")
    _add_run_options(parser)


def _conditions(parser: ArgumentParser) -> None:
    """Tell which conditions a claim or a theorem uses and needs, how sharp they are, and what repairs a false one.

    examples:
      fejer conditions my-method.toml
      fejer conditions my-method.toml --only fejer --vary r --set gamma=7/3
      fejer conditions my-method.toml --only fejer --vary r --vary theta --out report
    """
    parser.add_argument("paths", nargs="+", metavar="PATH", help="a file, a folder, or the name of a bundled paper")
    _add_repeated(parser, "--only", "ID", "take this id alone; may repeat")
    _add_repeated(
        parser,
        "--vary",
        "NAME",
        "find the range of this parameter in which a claim holds; given twice, draw the region",
    )
    _add_repeated(parser, "--set", "NAME=VALUE", "with --vary, fix a parameter; may repeat")
    parser.add_argument("--proofs", action="store_true", help="print the proofs as well as the counterexamples")
    _add_shared(parser, "--json")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write conditions.json and the report there")
    _add_shared(parser, *_OF_A_SEARCH)


def _rate(parser: ArgumentParser) -> None:
    """Find the least factor by which a quantity falls with each step in the long run, or its worst case after N steps.

    The bound `high` is proved, and `low` comes from an exact instance. Every parameter needs a number.

    examples:
      fejer rate my-method.toml
      fejer rate my-method.toml --set r=1/2 --of "f(x[n]) - f(z)"
      fejer rate my-method.toml --steps 5 --of "f(x[n]) - f(z)" --per "|x[n] - z|^2"
    """
    parser.add_argument("file", metavar="FILE", help="an audit file with an algorithm")
    parser.add_argument("--of", default="", metavar="EXPR", help="the quantity (default |x[n] - z|^2)")
    _add_repeated(parser, "--set", "NAME=VALUE", "fix a parameter; may repeat")
    parser.add_argument("--steps", type=int, metavar="N", help="give the worst case after N steps")
    parser.add_argument(
        "--per", default="", metavar="EXPR", help="with --steps, as a multiple of this at the start (default: --of)"
    )
    parser.add_argument("--proofs", action="store_true", help="print the proofs of the upper bound")
    _add_shared(parser, "--json", *_OF_A_SEARCH)


def _check(parser: ArgumentParser) -> None:
    """Verify saved results again, in exact arithmetic and with no search.

    Each statement is derived anew from the saved text of its file, and the steps are checked a second time, in sympy.
    The exit status is 0 if every result stands, 1 if any certificate fails or anything was changed, and 3 if the two
    checks disagree.

    example:
      fejer audit my-method.toml --out report
      fejer check report/results.json
    """
    parser.add_argument("results", metavar="FILE", help="a results.json, or the folder that holds it")
    _add_shared(parser, "--json", "--jobs", "--timeout")


def _reproduce(parser: ArgumentParser) -> None:
    """Rerun the numerical examples of the bundled papers, and show the published figures beside ours.

    "Not reproduced" is a result and no error, so the exit status is 0 either way.

    example:
      fejer reproduce inertial-viscosity --out experiments
    """
    parser.add_argument("papers", nargs="*", metavar="PAPER", help="default: all of them")
    parser.add_argument("--full", action="store_true", help="run the large examples at their published sizes")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the tables and the plots there")
    _add_shared(parser, "--json", "--seed")


def _new(parser: ArgumentParser) -> None:
    """Write a commented starter file, or draft an audit from a paper's LaTeX. An existing file is never overwritten."""
    parser.add_argument("file", type=Path, metavar="FILE", help="the file to write, such as my-method.toml")
    parser.add_argument(
        "--from", dest="paper", type=Path, metavar="PAPER.tex", help="draft a claim for each display of this paper"
    )


def _list(parser: ArgumentParser) -> None:
    """Show the bundled papers, the named methods, the operator classes and the standard lemmas.

    With a topic, its entries are shown in full.
    """
    topics = ("papers", "methods", "classes", "lemmas")
    parser.add_argument("topic", nargs="?", choices=topics, help="default: all four, in brief")
    _add_shared(parser, "--json")


COMMANDS = {
    "audit": Command(_audit, "check the claims, rules and theorems of files, folders or bundled papers"),
    "prove": Command(_prove, "prove or refute one statement"),
    "rule": Command(_rule, "decide whether a parameter rule meets some conditions"),
    "conditions": Command(
        _conditions, "tell which conditions are needed, how sharp they are, and what repairs a false claim"
    ),
    "rate": Command(_rate, "find how fast a method converges: a proved bound, and an instance that comes close"),
    "check": Command(_check, "verify saved results again, with no search"),
    "reproduce": Command(_reproduce, "rerun the numerical experiments of the bundled papers"),
    "new": Command(_new, "write a commented starter file"),
    "list": Command(_list, "show the bundled papers, methods, operator classes and lemmas"),
}
