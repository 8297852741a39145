"""The `fejer` command. Each subcommand is a module with `configure(parser)` and `run(arguments) -> exit status`.

Those modules import their engines inside `run`, so that `--help` answers at once.
"""

import argparse
import io
import os
import re
import shlex
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from importlib import import_module

from verify.release import __version__

COMMANDS = {
    "audit": "check the claims, rules and theorems of files, folders or bundled papers",
    "prove": "prove or refute one statement",
    "rule": "decide whether a parameter rule meets some conditions",
    "conditions": "tell which conditions are needed, how sharp they are, and what repairs a false claim",
    "rate": "find how fast a method converges: a proved bound, and an instance that comes close",
    "check": "verify saved results again, with no search",
    "reproduce": "rerun the numerical experiments of the bundled papers",
    "new": "write a commented starter file",
    "list": "show the bundled papers, methods, operator classes and lemmas",
}

_STATUSES = """\
exit status:
  0  every result meets its `expect`, or has none and is proved or supported
  1  some result does not
  2  bad input or usage
  3  the tool caught itself in a contradiction, or failed"""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    words = [*(sys.argv[1:] if argv is None else argv)]  # Here `list` may be the subcommand's module.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with _tidy_termination():
            status = _dispatch(words)
        sys.stdout.flush()
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        print("\nfejer: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status


@contextmanager
def _tidy_termination() -> Iterator[None]:
    """A request to terminate unwinds the stack, which stops the workers and removes half-written files."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier)


def _dispatch(words: list[str]) -> int:
    name = words[0] if words and words[0] in COMMANDS else _choose(words)
    module = import_module(f"{__name__}.{name}")
    parser = argparse.ArgumentParser(
        f"fejer {name}", description=module.__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    module.configure(parser)
    rest = words[words.index(name) + 1 :]
    if name in ("prove", "rule"):  # argparse takes a formula such as -1<t for an option, unless it holds a space.
        rest = [f"{word} " if re.match("-[^-]", word) and word != "-h" else word for word in rest]
    arguments = parser.parse_args(rest) if "--" in rest else parser.parse_intermixed_args(rest)
    arguments.command_line = os.fsencode(shlex.join(["fejer", *words])).decode(errors="replace")

    from lemmas.errors import NotationError
    from verify.results import InputError
    from verify.views.text import error_lines, one_line
    from verify.workers.worker import describe

    try:
        return int(module.run(arguments))
    except BrokenPipeError:
        raise
    except InputError as error:
        failure = error
    except NotationError as error:
        failure = InputError(error.cause, column=error.offset + 1, excerpt=error.text)
    except OSError as error:
        failure = InputError(error.strerror or str(error), str(error.filename or ""))
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        print(one_line(f"fejer: internal error: {describe(error)}; PYTHONDEVMODE=1 shows more"), file=sys.stderr)
        return 3
    print(*error_lines(failure), sep="\n", file=sys.stderr)
    return 2


def _choose(words: list[str]) -> str:
    """Answer `--help` and `--version`, or say what is wrong with the command."""
    listing = "\n".join(f"  {name:<12}{summary}" for name, summary in COMMANDS.items())
    parser = argparse.ArgumentParser(
        "fejer",
        usage="fejer COMMAND ...",
        description=f"Audit convergence proofs of splitting and fixed-point methods, exactly.\n\ncommands:\n{listing}",
        epilog=f"`fejer COMMAND --help` gives the options of a command.\n\n{_STATUSES}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"fejer {__version__}")
    parser.parse_known_args(words)
    if not words:
        parser.exit(2, parser.format_help())
    close = get_close_matches(words[0], COMMANDS, 1)
    hint = f"did you mean '{close[0]}'?" if close else f"the commands are {', '.join(COMMANDS)}"
    parser.error(f"unknown command {words[0]!r}; {hint}")
