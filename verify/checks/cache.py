"""Outcomes kept on disk, so that a check whose question has not changed is not searched again.

The cache only proposes: the session has the checker verify each `proved` and `refuted` that it reads here. A record
that is missing, damaged, or written by other code is passed over, and so is a folder that cannot be written.
"""

import hashlib
import os
import sys
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path

import msgspec
from msgspec import Struct

from verify.checks.entries import Check
from verify.model import Outcome
from verify.namesakes import HOME, PACKAGES
from verify.release import CACHE_FOLDER

_LIBRARIES = ("clarabel", "hypothesis", "mpmath", "numpy", "python-flint", "scipy", "z3-solver")
_MARKERS = {
    ".gitignore": "# Written by fejer. This folder may be deleted at any time.\n*\n",
    "CACHEDIR.TAG": "Signature: 8a477f597d28d172789f06886806bc55\n",  # Backup tools skip a folder with this line.
}


class _Record(Struct, frozen=True):
    """`earlier` is the checksum of the claims before this one, if the outcome depends on them."""

    outcome: Outcome
    seconds: float
    earlier: str | None


@dataclass(frozen=True)
class Cache:
    """One file for each question and seed. Its first line is a checksum of the rest, its name and the engine."""

    seed: int
    folder: Path = Path(CACHE_FOLDER)

    def load(self, check: Check, timeout: float) -> Outcome | None:
        """What a search would find within the timeout, if that is known. It has not been verified."""
        file = self._file(check)
        with suppress(OSError, msgspec.DecodeError, RecursionError):
            seal, _, body = file.read_bytes().partition(b"\n") if file.is_file() else (b"", b"", b"")
            if seal == _seal(file, body):
                record = msgspec.json.decode(body, type=_Record)
                if record.seconds <= timeout and record.earlier in (None, _checksum(check.earlier())):
                    return record.outcome
        return None

    def store(self, check: Check, outcome: Outcome, seconds: float) -> None:
        if outcome.contradiction:
            return
        earlier = _checksum(check.earlier()) if check.depends_on_earlier(outcome) else None
        file, body = self._file(check), msgspec.json.encode(_Record(outcome, seconds, earlier))
        with suppress(OSError):
            self.folder.mkdir(exist_ok=True)
            for name, text in _MARKERS.items():
                if not (self.folder / name).exists():
                    _write(self.folder / name, text.encode())
            _write(file, _seal(file, body) + b"\n" + body)

    def _file(self, check: Check) -> Path:
        return self.folder / _checksum([check.question(), self.seed])


def _write(file: Path, content: bytes) -> None:
    """Another run that reads the file meanwhile sees all of it or none."""
    descriptor, draft = tempfile.mkstemp(dir=file.parent)
    try:
        with open(descriptor, "wb") as stream:
            stream.write(content)
        os.replace(draft, file)
    finally:
        Path(draft).unlink(missing_ok=True)


def _checksum(data: object) -> str:
    return hashlib.sha256(msgspec.json.encode(data)).hexdigest()[:32]


def _seal(file: Path, body: bytes) -> bytes:
    return hashlib.sha256(_engine() + file.name.encode() + body).hexdigest().encode()


@cache
def _engine() -> bytes:
    """A checksum of the code that searches. A version number would not show an edit or another solver."""
    total = hashlib.sha256(sys.version.encode())
    for library in _LIBRARIES:
        with suppress(ImportError):
            total.update(version(library).encode())
    for package in PACKAGES:
        for file in sorted((HOME / package).rglob("*.py")):
            total.update(file.read_bytes())
    return total.digest()
