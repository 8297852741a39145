"""Results, and the envelope that `--json` prints and `results.json` holds."""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, get_args

import msgspec
from msgspec import Struct, field

from verify.model import FORMAT, Finding, Kind, Outcome, Verdict
from verify.reading.audits import Source as Source
from verify.reading.errors import InputError as InputError

VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
Failure = Literal["", "timeout", "crash"]

# Hears how many pieces of work are done, of how many, and the name of the last.
Progress = Callable[[int, int, str], None]


class Result(Outcome, frozen=True, kw_only=True, omit_defaults=True):
    """An `Outcome` with what it is about.

    `statement` is a claim's `says`, a rule's condition with its formulas, or a theorem's limit, and `assume` the
    entry's own extra assumptions. `failure` is set when the check gave no answer: `timeout`, or `crash`.
    """

    file: str
    id: str
    kind: Kind
    statement: str
    seconds: float
    line: int = 0
    assume: list[str] = field(default_factory=list)
    expect: list[Verdict] = field(default_factory=list)
    note: str = ""
    finding: Finding | None = None
    failure: Failure = ""
    digest: str = ""

    @property
    def ok(self) -> bool:
        """Whether the result meets its `expect`, which is `supported` by default. `proved` meets `supported`."""
        sound = not self.contradiction and self.failure != "crash"
        wanted = self.expect or ["supported"]
        return sound and (self.verdict in wanted or (self.verdict == "proved" and "supported" in wanted))

    @property
    def first_n(self) -> int | None:
        """The first index at which a rule fails a pointwise condition."""
        found = self.extra.get("first_n")
        return None if found is None else int(found)


class Problem(Struct, frozen=True, kw_only=True):
    """An error in a file that could not be read. `excerpt` is the text of the line."""

    file: str
    line: int
    column: int
    cause: str
    excerpt: str = ""


class Change(Struct, frozen=True, kw_only=True):
    """A verdict that differs from a baseline's. `before` is None for a new result, and `after` for one that is gone."""

    file: str
    id: str
    before: Verdict | None
    after: Verdict | None


class Report(Struct, frozen=True, kw_only=True):
    """One run: the results in the order of the files, and all that is needed to check them or to redo it."""

    format: int = FORMAT
    version: str = ""
    command: str = ""
    seed: int = 0
    only: list[str] = []
    results: list[Result] = []
    errors: list[Problem] = []
    changes: list[Change] | None = None
    files: list[Source] = []

    @property
    def status(self) -> int:
        """The exit status: 3 for a contradiction, 2 for bad input, 1 for a result that is not `ok`, else 0."""
        if any(result.contradiction for result in self.results):
            return 3
        return 2 if self.errors else int(not all(result.ok for result in self.results))

    @property
    def ok(self) -> bool:
        return self.status == 0

    def __getitem__(self, id: str) -> Result:
        """The one result with this id."""
        found = [result for result in self.results if result.id == id]
        if len(found) != 1:
            raise KeyError(f"{len(found)} results have the id {id!r}")
        return found[0]

    def to_json(self) -> str:
        """The envelope, with each result's `extra` fields beside its own."""
        data = msgspec.to_builtins(self)
        data["results"] = [_flat(result) for result in self.results]
        return json.dumps(data, indent=1)

    @staticmethod
    def from_json(text: str | bytes) -> "Report":
        """The inverse of `to_json`. Raises `InputError`."""
        return _report(_envelope(text, ""), "")

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Report":
        """The report saved in a `results.json`, or in the folder that holds one. Raises `InputError`."""
        return _report(read_json(Path(path)), os.fspath(path))


def read_json(path: Path) -> dict[str, Any]:
    """The envelope in a file, as plain data."""
    path = path / "results.json" if path.is_dir() else path
    try:
        return _envelope(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", str(path)) from None


def _envelope(text: str | bytes, file: str) -> dict[str, Any]:
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", file, error.lineno, error.colno) from None
    except (ValueError, RecursionError):
        raise InputError("not valid JSON", file) from None
    if not isinstance(data, dict) or not isinstance(data.get("results"), list):
        raise InputError("not a file of saved results: it has no list of 'results'", file)
    if data.get("format") != FORMAT:
        raise InputError(f"the results have format {data.get('format')}, and this version reads format {FORMAT}", file)
    return data


def _report(data: dict[str, Any], file: str) -> Report:
    try:
        return msgspec.convert({**data, "results": [_nested(item) for item in data["results"]]}, Report)
    except (msgspec.ValidationError, UnicodeError) as error:
        raise InputError(f"not a file of saved results: {error}", file) from None


def tally(words: Iterable[str], order: Sequence[str] = VERDICTS) -> str:
    """`3 proved, 1 refuted`."""
    counts = Counter(words)
    return ", ".join(f"{counts[word]} {word}" for word in order if counts[word])


def digest(result: Result, source: Source) -> str:
    """A checksum of a result and its file's text. It shows an edit; it is no signature."""
    fields = _flat(msgspec.structs.replace(result, file="", seconds=0.0, digest=""))
    return _checksum(_checksum(source.text) + json.dumps(fields, sort_keys=True))[:16]


@lru_cache(maxsize=16)
def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def _flat(result: Result) -> dict[str, Any]:
    fields = msgspec.to_builtins(result)
    extra = fields.pop("extra", {})
    head = {key: fields[key] for key in ("file", "id", "kind", "verdict")}
    return {**head, "ok": result.ok, **extra, **fields}


def _nested(item: object) -> object:
    if not isinstance(item, dict):
        return item
    own = {key: value for key, value in item.items() if key in Result.__struct_fields__}
    return {**own, "extra": {key: value for key, value in item.items() if key not in own and key != "ok"}}
