"""A source to a validated `Audit`, with each error put at its line and column."""

import re
from functools import lru_cache
from typing import NamedTuple

from lemmas.errors import NotationError
from lemmas.meaning.classes import CLASSES
from lemmas.notation.lexer import LATEX
from verify.model import Audit
from verify.reading.document import Document
from verify.reading.places import Places
from verify.reading.schema import misplaced, to_audit
from verify.reading.validation import validate
from verify.results import Source

# TOML reads the start of each of these commands as an escape: "\theta" is a tab and "heta".
_COMMAND = re.compile(
    r"\\(?:[bf][a-z]|t(?:heta|au|imes|o\b|ilde|ext|frac)|n(?:u|abla|eq?|orm)\b|r(?:ho|ight|angle|[vV]ert))"
)
_PROSE = ("title", "source", "note", "id", "using", "display", "by")


class Reading(NamedTuple):
    """An audit, and the line on which each of its ids is given."""

    audit: Audit
    lines: dict[str, int]


def read_audit(source: Source) -> Audit:
    """Raises `InputError`."""
    return read(source).audit


@lru_cache(maxsize=128)
def read(source: Source) -> Reading:
    """Raises `InputError`."""
    document = Document(source)
    places = document.places
    for path, spot in places.spots.items():
        if spot.written.startswith('"') and not set(path) & set(_PROSE) and (found := _COMMAND.search(spot.written)):
            raise document.error(LATEX, spot.value + found.start())
    try:
        audit = to_audit(document.data)
        _validate(audit, places)
    except NotationError as error:
        raise document.error(error.cause, places.offset(error)) from None
    except RecursionError:
        cause = "the definitions, written out, nest deeper than the limit that Python sets"
        raise document.error(cause, places.offset(NotationError(cause, path=("let",)))) from None
    lines = {
        entry.id: document.line(places.spots[key, at, "id"].key)
        for key in ("claims", "rules", "theorems")
        for at, entry in enumerate(getattr(audit, key))
    }
    return Reading(audit, lines)


def _validate(audit: Audit, places: Places) -> None:
    """Validate, and blame a top-level key that fell under a table before the errors that follow from it."""
    if "algorithm" in audit.assume and not audit.algorithm:
        raise misplaced(("assume", "algorithm"))
    try:
        validate(audit)
    except NotationError as error:
        for path in places.spots:
            if path[-1:] and path[-1] in Audit.__struct_fields__ and _is_astray(audit, path, error):
                raise misplaced(path) from None
        raise


def _is_astray(audit: Audit, path: tuple[str | int, ...], error: NotationError) -> bool:
    """Whether an entry that bears the name of a top-level key looks like that key, and not like its neighbours."""
    match path:
        case ("operators", str(key)):
            return not any(name + "(" in str(audit.operators[key]) or name == audit.operators[key] for name in CLASSES)
        case ("assume", "let" | "solution" as key):
            return not getattr(audit, key) and (error.path[:2] == path or "'z'" in error.cause or key == "let")
        case ("assume", "title" | "source" | "note") if error.path[:2] == path:
            return True
        case ("assume", str(key)):
            return not re.search(r"[<>=≤≥∈]| in ", str(audit.assume[key]))
        case ("rules", _, "set", str(key)):
            return error.path == path and key not in ("assume", "note")
    return False
