"""A source to a validated `Audit`, with each error put at its line and column."""

import re
from functools import lru_cache
from typing import NamedTuple

from msgspec import Struct

from lemmas.errors import Faults, NotationError
from lemmas.meaning.classes import CLASSES
from lemmas.notation.commands import COMMANDS
from verify.model import Audit
from verify.reading.document import SINGLE_QUOTES, Document
from verify.reading.errors import InputError
from verify.reading.places import Places
from verify.reading.schema import fitted, misplaced
from verify.reading.validation import validate, with_plain_keys

MAX_ERRORS = 50

_ESCAPE = re.compile(r"\\(?:\\|([bfnrt][A-Za-z]+))")
_PROSE = ("title", "source", "note", "id", "using", "display", "by", "repeats", "repair")


class Source(Struct, frozen=True, kw_only=True):
    """An audit file's decoded text. `paper` is the name of the bundled paper that it belongs to, if any."""

    file: str
    text: str
    paper: str = ""

    @property
    def audit(self) -> Audit:
        """The file, read and validated. Bad text raises `InputError`."""
        return read(self).audit


class Reading(NamedTuple):
    """An audit, and the line on which each of its ids is given."""

    audit: Audit
    lines: dict[str, int]


@lru_cache(maxsize=128)
def read(source: Source) -> Reading:
    """Raises `InputError`, whose `others` are the rest of the file's errors."""
    document = Document(source.file, source.text)
    places, faults = document.places, Faults()
    if escaped := _escaped_commands(places):
        raise _together([document.error(SINGLE_QUOTES, offset) for offset in escaped])
    audit = fitted(document.data, faults)
    try:
        if audit is not None:
            _validate(audit, places, faults)
    except RecursionError:
        cause = "the definitions, written out, nest deeper than the limit that Python sets"
        faults.found.append(NotationError(cause, path=("let",)))
    if audit is None or faults.found:
        raise _together([document.error(error.cause, places.offset(error)) for error in faults.found])
    lines = {
        entry.id: document.line(places.spots[key, at, "id"].key)
        for key in ("claims", "rules", "theorems")
        for at, entry in enumerate(getattr(audit, key))
    }
    return Reading(with_plain_keys(audit), lines)


def _together(errors: list[InputError]) -> InputError:
    distinct = {(error.line, error.column): error for error in errors[::-1]}
    first, *others = (distinct[place] for place in sorted(distinct)[:MAX_ERRORS])
    return first.with_others(*others)


def _escaped_commands(places: Places) -> list[int]:
    """Where TOML has taken the start of a command for an escape: "\\theta" is a tab and "heta"."""
    found = []
    for path, spot in places.spots.items():
        if spot.written.startswith('"') and not set(path) & set(_PROSE):
            escapes = [escape for escape in _ESCAPE.finditer(spot.written) if escape[1]]
            found += [spot.value + e.start() for e in escapes if e[1] in COMMANDS or e[1][0] in "bf"][:1]
    return found


def _validate(audit: Audit, places: Places, faults: Faults) -> None:
    """Validate, and blame a top-level key that fell under a table in place of the errors that follow from it."""
    if "algorithm" in audit.assume and not audit.algorithm:
        faults.found.append(misplaced(("assume", "algorithm")))
        return
    validate(audit, faults)
    keys = [path for path in places.spots if path and path[-1] in Audit.__struct_fields__]
    if astray := [path for path in keys if any(_is_astray(audit, path, error) for error in faults.found)]:
        faults.found[:] = map(misplaced, astray)


def _is_astray(audit: Audit, path: tuple[str | int, ...], error: NotationError) -> bool:
    """Whether an entry that bears the name of a top-level key looks like that key, and not like its neighbours."""
    match path:
        case ("operators", str(key)):
            return not any(name + "(" in str(audit.operators[key]) or name == audit.operators[key] for name in CLASSES)
        case ("assume", "let" | "solution" as key):
            return not getattr(audit, key) and (key == "let" or error.path[:2] == path or "z" in error.text)
        case ("assume", "title" | "source" | "note") if error.path[:2] == path:
            return True
        case ("assume", str(key)):
            return not re.search(r"[<>=≤≥∈\\]| in ", str(audit.assume[key]))
        case ("rules", _, "set", str(key)):
            return error.path == path and key not in ("assume", "note")
    return False
