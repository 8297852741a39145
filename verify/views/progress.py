"""Progress on standard error: a bar at a terminal, and otherwise a line now and then."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from verify.results import Progress
from verify.views.text import one_line

_INTERVAL = 10.0


@contextmanager
def progress_bar(unit: str = "checks") -> Iterator[Progress]:
    """A function to call with the number done, the total, and the name of the last."""
    if not sys.stderr.isatty():
        yield _logger(unit)
        return

    from rich import progress  # It is slow to load, and a pipe has no use for it.
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn(unit),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total, name: bar.update(task, completed=done, total=total, description=one_line(name))


def _logger(unit: str) -> Progress:
    last = time.monotonic()

    def log(done: int, total: int, name: str) -> None:
        nonlocal last
        if time.monotonic() - last >= _INTERVAL and done < total:
            last = time.monotonic()
            print(one_line(f"fejer: {done} of {total} {unit} done; at {name}"), file=sys.stderr, flush=True)

    return log
