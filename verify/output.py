"""Writes files so that an interrupted or failed run leaves the earlier ones whole."""

import os
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from verify.results import InputError


def check_writable(file: Path) -> None:
    """Refuse before the work what would fail after it."""
    folder = next(parent for parent in file.absolute().parents if parent.exists())
    if file.is_dir():
        raise InputError("this is a folder, and a file is to be written there", str(file))
    if not folder.is_dir():
        raise InputError("this is a file, and a folder is needed there", str(folder))
    if not os.access(file if file.exists() else folder, os.W_OK):
        raise InputError("there is no permission to write here", str(file))


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and a request to terminate until the block ends."""
    caught: list[int] = []
    signals = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {number: signal.signal(number, lambda number, _: caught.append(number)) for number in signals}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """An empty folder whose files move into `folder` only if the block ends well. Other files there are kept."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".fejer-", dir=folder) as name:
        stage = Path(name)
        yield stage
        moves = [(file, folder / file.relative_to(stage)) for file in sorted(stage.rglob("*")) if file.is_file()]
        for _, target in moves:
            check_writable(target)
        with _uninterrupted():
            for file, target in moves:
                target.parent.mkdir(parents=True, exist_ok=True)
                file.replace(target)


def replace_file(file: Path, text: str) -> None:
    if file.is_symlink() or (file.exists() and not file.is_file()):  # Such as /dev/stdout.
        file.write_text(text, encoding="utf-8")
        return
    with staged(file.parent) as stage:
        (stage / file.name).write_text(text, encoding="utf-8")
