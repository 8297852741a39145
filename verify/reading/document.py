"""Text to plain data: TOML as people type and paste it, with errors in their terms."""

import re
import tomllib
from bisect import bisect_right
from itertools import pairwise
from typing import Any

from lemmas.notation.advice import DECIMAL_COMMA
from lemmas.notation.symbols import DASHES, INVISIBLE
from verify.reading.errors import InputError
from verify.reading.places import TOKEN, Places

MAX_NESTING = 20
SINGLE_QUOTES = (
    r"""between double quotes TOML reads a backslash as an escape: put LaTeX between single ones, '\theta'"""
)

_SPACES = re.compile(r"[^\S \t\n]")
_PLAIN = str.maketrans({**dict.fromkeys(DASHES, "-"), **dict.fromkeys(INVISIBLE, " ")})
# Letters of Windows-1252 as they come of reading another script in it.
_GARBLED = re.compile("[¡-¬®-±´-¶¸-ÿ]{4}|[¡¦][¡-ÿ]")
_POSITION = re.compile(r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", re.DOTALL)


class Numeral(str):
    """A TOML float as it was written, so that `0.1` stays exact and the id `3.10` keeps its zero."""


class Document:
    """A file's TOML `data`, and the `places` of its entries. Bad TOML raises `InputError`."""

    def __init__(self, file: str, written: str) -> None:
        self.file, self._text = file, written
        self._starts = [0, *(found.end() for found in re.finditer("\n", written))]
        # Both mendings keep the length, and so every position.
        text = TOKEN.sub(lambda token: token[0].translate(_PLAIN) if token["word"] else token[0], written)
        text = _SPACES.sub(" ", text)
        self._limit_nesting(text)
        self._quotes = _greek_keys(text)
        quoted = '"'.join(text[start:end] for start, end in pairwise([0, *self._quotes, len(text)]))
        try:
            self.data: dict[str, Any] = tomllib.loads(quoted, parse_float=lambda text: Numeral(text.replace("_", "")))
        except ValueError as error:
            raise self._explain(str(error), text) from None
        self.places = Places(text)

    def line(self, offset: int) -> int:
        return bisect_right(self._starts, offset)

    def error(self, cause: str, offset: int) -> InputError:
        line = self.line(offset)
        start = self._starts[line - 1]
        excerpt = self._text[start:].partition("\n")[0]
        if _GARBLED.search(excerpt):
            cause = "this line seems to be in an encoding that is not read, such as GBK or EUC: save the file as UTF-8"
        return InputError(cause, self.file, line, offset - start + 1, excerpt)

    def _limit_nesting(self, text: str) -> None:
        depth = dots = 0
        for token in TOKEN.finditer(text):
            if sign := token["sign"]:
                depth = max(0, depth + (sign in "[{") - (sign in "]}"))
                dots = dots + 1 if sign == "." else 0
                if max(depth, dots) > MAX_NESTING:
                    raise self.error(f"the TOML nests deeper than the limit of {MAX_NESTING}", token.start())

    def _explain(self, message: str, text: str) -> InputError:
        found = _POSITION.fullmatch(message)
        if found is None:
            digits = re.search(r"[0-9_]{1000}", text)
            return self.error("a number has more digits than the limit of 1000", digits.start() if digits else 0)
        message = found[1]
        offset = self._starts[int(found[2]) - 1] + int(found[3]) - 1 if found[2] else len(text.rstrip())
        start = self._starts[int(found[2] or self.line(offset)) - 1]
        for quote in self._quotes:
            offset -= start <= quote < offset
        before, after = text[start:offset], text[offset:].partition("\n")[0]
        if after.startswith("```"):
            return self.error("this is the fence of a Markdown block: remove it, and the one at the end", offset)
        if re.match("Unescaped|Invalid hex", message) and "\\" in before:
            return self.error(SINGLE_QUOTES, start + before.rindex("\\"))
        if comma := re.search(r"= *[-+]?\d+(,)\d", text[start : offset + 3]):
            return self.error(DECIMAL_COMMA, start + comma.start(1))
        if after.startswith(tuple("“”„‘’«»")):
            return self.error('a typographic quote: put text between straight quotes, "like this"', offset)
        if re.match("Unterminated string|Illegal character '.n'|Found invalid character '.n'|Expected \"'", message):
            opened = [token.start() for token in TOKEN.finditer(text, 0, offset) if token["string"]]
            cause = 'this quote is never closed; text of several lines goes between triple quotes, """'
            return self.error(cause, next((at for at in opened if _is_open(text, at)), offset))
        if re.match("Cannot (overwrite|declare|mutate|redefine)|Duplicate", message):
            cause = "a key or table is given twice; each entry needs its own [[claims]], [[rules]] or [[theorems]]"
            return self.error(cause, offset if "inline" in message else start)
        if re.match(r"[^'\"]*'.*[\w}]'$", before) and not after.startswith((",", "]", "}")):
            return self.error(
                "a prime ends a text in single quotes: write ^\\prime, or use three quotes, '''", offset - 1
            )
        hint = '; a formula goes between quotes, "like this"' if "=" in before else ""
        return self.error(f"not valid TOML: {message[0].lower()}{message[1:]}{hint}", offset)


def _is_open(text: str, offset: int) -> bool:
    token = TOKEN.match(text, offset)
    return token is not None and (len(token[0]) < 2 or token[0][-1] != token[0][0])


def _greek_keys(text: str) -> list[int]:
    """Where quotes must go for TOML to take a bare key such as `θ`."""
    pairs = () if text.isascii() else pairwise(TOKEN.finditer(text))
    return [end for key, sign in pairs if sign[0] == "=" and not (key["word"] or "").isascii() for end in key.span()]
