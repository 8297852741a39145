"""The tokens of a paper's files. No TeX is run, and no file outside the paper's folder is opened."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from verify.reading.errors import InputError
from verify.reading.sources import MAX_BYTES, decode

MAX_FILES = 100
PARAGRAPH = r"\par"

_TOKEN = re.compile(
    r"""(?P<dropped> %[^\n]*(?:\n(?![ \t]*\n)[ \t]*)? | \\verb\*?(?P<edge>[^A-Za-z\s])[^\n]{0,200}?(?P=edge)
        | \\begin\{(?P<raw>comment|verbatim\*?|lstlisting|tikzpicture)\}.*?(?:\\end\{(?P=raw)\}|\Z) )
    | \\(?P<command>input|include|subfile|usepackage)(?:\[[^][]*\])?(?:\s*\{(?P<files>[^{}\#]*)\}|\ +(?P<file>[\w./-]+))
    | \\[A-Za-z]+ | \\. | \#[1-9] | [A-Za-z]+ | \s+ | .""",
    re.DOTALL | re.VERBOSE,
)


class Token(NamedTuple):
    """A command, a run of letters or one character, from the `place` `file:line`. `within` these macros it arose."""

    text: str
    place: str
    within: frozenset[str] = frozenset()


def tokens_of(text: str, place: str) -> list[Token]:
    return [Token(found[0], place) for found in _TOKEN.finditer(text)]


def spelt_out(tokens: Iterable[Token]) -> str:
    """The tokens as one line of LaTeX."""
    found = [""]
    for token in tokens:
        is_joined = token.text[0].isalpha() and re.fullmatch(r"\\[A-Za-z]+", found[-1])
        found += [" ", token.text] if is_joined else [" " if token.text == PARAGRAPH else token.text]
    return re.sub(" +", " ", "".join(found)).strip()


def peek(rest: list[Token]) -> str:
    """The next token that is no space. Here and below, `rest` holds the tokens still to read, the next one last."""
    while rest and rest[-1].text == " ":
        rest.pop()
    return rest[-1].text if rest else ""


def skip(rest: list[Token], text: str) -> bool:
    """Take the next token if it is this one."""
    following = next((token.text for token in reversed(rest) if token.text != " "), "")
    return following == text and bool(peek(rest) and rest.pop())


def until(rest: list[Token], closer: str) -> list[Token]:
    """Take the tokens before the first `closer` that is in no braces, and drop that."""
    found: list[Token] = []
    depth = 0
    while rest and (depth > 0 or rest[-1].text != closer):
        found.append(token := rest.pop())
        depth += (token.text == "{") - (token.text == "}")
    del rest[-1:]
    return found


def argument(rest: list[Token]) -> list[Token]:
    """Take a group, a command or one character."""
    if not peek(rest):
        return []
    token = rest.pop()
    if token.text.isalpha() and len(token.text) > 1:
        rest.append(token._replace(text=token.text[1:]))
        return [token._replace(text=token.text[0])]
    return until(rest, "}") if token.text == "{" else [token]


def optional(rest: list[Token]) -> list[Token] | None:
    return until(rest, "]") if skip(rest, "[") else None


class Files:
    """The `tokens` of a paper with those of the files that it inputs. `warnings` name the files that were not read."""

    def __init__(self, paper: Path) -> None:
        self.tokens: list[Token] = []
        self.warnings: list[str] = []
        self._folder, self._seen, self._size = paper.parent.resolve(), {paper.resolve()}, 0
        self._read(paper, paper.name)

    def _read(self, path: Path, name: str) -> None:
        with path.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
        self._size += len(data)
        if self._size > MAX_BYTES:
            raise InputError(f"the paper is larger than the limit of {MAX_BYTES // 10**6} MB", str(path))
        if data.startswith(b"%PDF"):
            raise InputError("this is a PDF: give the paper's LaTeX source", str(path))
        try:
            text = decode(data)
        except InputError as error:
            raise InputError(error.cause, str(path)) from None
        line = 1
        for found in _TOKEN.finditer(text):
            place, written = f"{name}:{line}", found[0]
            if found["command"]:
                self._follow(found["command"], found["files"] or found["file"] or "", place)
            elif written.isspace():
                is_break = written.count("\n") > 1
                self.tokens.append(Token(PARAGRAPH if is_break else " ", place))
            elif not found["dropped"]:
                self.tokens.append(Token("\\ " if written == "\\\n" else written, place))
            line += written.count("\n")

    def _follow(self, command: str, names: str, place: str) -> None:
        is_package = command == "usepackage"
        for name in map(str.strip, names.split(",") if is_package else [names]):
            cause = self._input([f"{name}.sty"] if is_package else [f"{name}.tex", name])
            if cause and not is_package:
                self.warnings.append(f"{place}: \\{command}{{{name}}} was not followed: {cause}")

    def _input(self, names: list[str]) -> str:
        """Read the first of these files that exists, or say why not."""
        for name in names:
            try:
                path = (self._folder / name).resolve()
                if not path.is_relative_to(self._folder):
                    return "it lies outside the paper's folder"
                if path in self._seen or len(self._seen) >= MAX_FILES:
                    return f"each file is read once, up to the limit of {MAX_FILES}"
                if path.is_file():
                    self._seen.add(path)
                    self._read(path, name)
                    return ""
            except (OSError, RuntimeError):  # The second is how Python 3.11 reports a loop of links.
                return "it cannot be read"
        return "there is no such file"
