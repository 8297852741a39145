"""The letters that a proof brings in, such as `V` for the quantity that it follows. Declared, they can be typeset."""

import re
from contextlib import suppress

from msgspec.structs import replace

from lemmas.errors import NotationError
from lemmas.meaning.setting import Setting
from verify.model import Audit
from verify.results import Result

_SEQUENCE = re.compile(r"^ {4,}([A-Z][0-9]*) = |(?<![\w'])([A-Z][0-9]*)\[n", re.MULTILINE)
_LETTER = re.compile(r"(?<![\w'])([A-Za-z](?:_\w+|[0-9]*)|[A-Za-z]\w*'+)(?![\w'(])")


def setting_with_letters(audit: Audit, result: Result) -> Setting:
    """A capital that is defined or indexed is a real sequence. A proof with one may also name vectors."""
    taken = set(audit.setting.names())
    sequences = {defined or indexed for defined, indexed in _SEQUENCE.findall("\n".join(result.details))} - taken
    if sequences:
        formulas = [line for line in result.details if is_formula(line) and result.verdict == "proved"]
        vectors = set(_LETTER.findall(" ".join(formulas))) - taken - sequences - {audit.index}
        names = {"sequences": [*audit.sequences, *sorted(sequences)], "vectors": [*audit.vectors, *sorted(vectors)]}
        with suppress(NotationError):
            return replace(audit, **names).setting
    return audit.setting


def is_formula(line: str) -> bool:
    """In the lines of a result, a formula is indented, and a sentence ends in a mark."""
    return line.startswith(" " * 4) and line.rstrip()[-1:] not in ":."
