"""Runs a subcommand, and turns what it raises into a message and an exit status."""

import sys
from argparse import Namespace
from pkgutil import resolve_name

from lemmas.errors import NotationError
from verify.results import InputError
from verify.views.text import one_line, print_errors
from verify.workers.worker import describe

# Any other subcommand is the `run` of the module that has its name.
_FUNCTIONS = {"audit": "verdicts:audit", "prove": "verdicts:prove", "rule": "verdicts:rule", "list": "topics:run"}


def run_command(name: str, arguments: Namespace) -> int:
    """No other subcommand's module is loaded."""
    function = _FUNCTIONS.get(name, f"{name}:run")
    try:
        return int(resolve_name(f"{__package__}.{function}")(arguments))
    except BrokenPipeError:
        raise
    except InputError as error:
        print_errors([error])
    except NotationError as error:
        print_errors([InputError.in_formula(error)])
    except OSError as error:
        print_errors([InputError(error.strerror or str(error), str(error.filename or ""))])
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        print(one_line(f"fejer: internal error: {describe(error)}; PYTHONDEVMODE=1 shows more"), file=sys.stderr)
        return 3
    return 2
