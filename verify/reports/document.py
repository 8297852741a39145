"""A report as blocks and phrases, with no markup. Every `str` is text, which each writer escapes in its own way."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from verify.experiments.model import Plot
from verify.reports.boxes import Box

Tone = Literal["good", "bad", "fair", "open"]
Printing = Literal["always", "own page", "on request"]

_SYMBOLS: dict[Tone, str] = {"good": "✓", "bad": "✗", "fair": "≈", "open": "?"}


@dataclass(frozen=True)
class Math:
    """A formula: its `text` in the notation, and its layout."""

    text: str
    box: Box


@dataclass(frozen=True)
class Styled:
    text: str
    style: Literal["strong", "code", "aside"]


@dataclass(frozen=True)
class Link:
    """`address` is `#` and an anchor, or the path of another report."""

    text: str
    address: str


@dataclass(frozen=True)
class Target:
    """Text that a link can lead to."""

    text: str
    anchor: str


@dataclass(frozen=True)
class Mark:
    """A verdict or a status. Its word and its symbol both say what its colour does."""

    text: str
    tone: Tone

    @property
    def symbol(self) -> str:
        return _SYMBOLS[self.tone]


Phrase: TypeAlias = str | Math | Styled | Link | Target | Mark
Line: TypeAlias = Sequence[Phrase]


@dataclass(frozen=True)
class Paragraph:
    line: Line
    role: Literal["plain", "aside", "alert", "finding"] = "plain"


@dataclass(frozen=True)
class Display:
    """A formula on lines of its own, and why it holds. `text` is the whole of it in the notation."""

    text: str
    formula: Line
    reason: Line = ()


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Line]


@dataclass(frozen=True)
class Grid:
    """A table. One of `figures` keeps its columns on a phone, and any other stacks the cells of each row."""

    headers: Sequence[str]
    rows: Sequence[Sequence[Line]]
    caption: str = ""
    figures: bool = False


@dataclass(frozen=True)
class Figure:
    """`name` is unique in the report, and safe in a file name."""

    name: str
    plot: Plot
    log_x: bool = False


@dataclass(frozen=True)
class Indent:
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Fold:
    """What unfolds on a screen. It is printed if it is open, or on request."""

    label: str
    blocks: Sequence["Block"]
    open: bool = False


@dataclass(frozen=True)
class Section:
    """Its depth gives its heading's level. With a `tone` it is the entry of one result or experiment."""

    title: Line
    blocks: Sequence["Block"]
    anchor: str = ""
    tone: Tone | None = None
    printing: Printing = "always"


Block: TypeAlias = Paragraph | Display | Bullets | Grid | Figure | Indent | Fold | Section


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]
    prints_in_part: bool = False


def section(title: str, blocks: Sequence[Block], anchor: str = "") -> list[Block]:
    """A section, or nothing if it would be empty."""
    return [Section([title], blocks, anchor)] if blocks else []


def joined(lines: Iterable[Line], separator: str = ", ") -> list[Phrase]:
    """The lines that are not empty, as one."""
    return [phrase for line in lines if line for phrase in (separator, *line)][1:]
