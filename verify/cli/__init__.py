"""The `fejer` command: it reads the words, and only then loads what the chosen subcommand needs."""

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

from verify.cli.arguments import COMMANDS
from verify.release import __version__

_STATUSES = """\
exit status:
  0  every result meets its `expect`, or has none and is proved or supported
  1  some result does not
  2  bad input or usage
  3  the tool caught itself in a contradiction, or failed"""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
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
    configure = COMMANDS[name].configure
    description = (configure.__doc__ or "").replace("\n    ", "\n")  # `inspect` would be slow to load for this.
    parser = argparse.ArgumentParser(
        f"fejer {name}", description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    configure(parser)
    rest = words[words.index(name) + 1 :]
    if name in ("prove", "rule"):  # argparse takes a formula such as -1<t for an option, unless it holds a space.
        rest = [f"{word} " if re.match("-[^-]", word) and word != "-h" else word for word in rest]
    arguments = parser.parse_args(rest) if "--" in rest else parser.parse_intermixed_args(rest)
    arguments.command_line = os.fsencode(shlex.join(["fejer", *words])).decode(errors="replace")
    from verify.cli.running import run_command  # Not before, so that `--help` and `--version` answer at once.

    return run_command(name, arguments)


def _choose(words: list[str]) -> str:
    """Answer `--help` and `--version`, or say what is wrong with the command."""
    listing = "\n".join(f"  {name:<12}{command.summary}" for name, command in COMMANDS.items())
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
