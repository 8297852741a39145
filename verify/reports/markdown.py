"""A document as GitHub-flavoured Markdown. Formulas stay in the notation, so they read well as plain text too."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby

from verify.reports import document as d
from verify.views.text import inert, one_line

FIGURES = "figures"  # The folder of the drawings, beside the file.

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
_MARKUP = re.compile(r"[\\`*_\[\]|#~$@&<>]|:(?=//|\w+:)|(?<=www)\.")
_COLUMNS = 100


def markdown(document: d.Document) -> str:
    return "\n\n".join([f"# {escape(document.title)}", *_blocks(document.blocks, 2)]) + "\n"


def escape(text: str) -> str:
    """Text that stays text, within a line or a table's cell."""
    return _MARKUP.sub(lambda found: _ENTITIES.get(found[0], "\\" + found[0]), inert(re.sub(r"\s+", " ", text)))


def _fence(text: str, least: int) -> str:
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])


def _phrase(phrase: d.Phrase, in_cell: bool) -> str:
    match phrase:
        case d.Math(text) | d.Styled(text, "code"):
            text = one_line(text).replace("|", "\\|" if in_cell else "|")
            fence, pad = _fence(text, 1), " " if "`" in text else ""
            return f"{fence}{pad}{text}{pad}{fence}" if text else ""
        case d.Styled(text, style):
            return f"**{escape(text).strip()}**" if style == "strong" else f"({escape(text)})"
        case d.Link(text, address):
            return f"[{escape(text)}]({address})"
        case d.Target(text, anchor):
            return f'<a id="{anchor}"></a>{escape(text)}'
        case d.Mark(text, tone):
            return f"{phrase.symbol} **{escape(text)}**" if tone == "bad" else f"{phrase.symbol} {escape(text)}"
    return escape(phrase)


def _line(line: d.Line, in_cell: bool = False) -> str:
    """A start that would open a list or draw a rule is escaped."""
    text = "".join(_phrase(phrase, in_cell) for phrase in line).strip()
    return text if in_cell else re.sub(r"^([0-9]+(?=[.)](?: |$))|(?=[-+=]))", r"\1\\", text)


def _code(displays: Sequence[d.Display]) -> str:
    """A long line breaks only before a relation, a sign of a sum, or a reason."""
    lines = []
    for line in "\n".join(inert(display.text) for display in displays).split("\n"):
        tied = re.sub(r"(?<=\S) (?![-+] |[<>]?= |[<>] | \[)", "\0", line)
        lines += textwrap.wrap(tied, _COLUMNS, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False)
    text = "\n".join(lines).replace("\0", " ")
    return f"{_fence(text, 3)}text\n{text}\n{_fence(text, 3)}"


def _blocks(blocks: Sequence[d.Block], level: int) -> Iterator[str]:
    for _, run in groupby(blocks, key=type):
        alike = list(run)
        if displays := [block for block in alike if isinstance(block, d.Display)]:
            yield _code(displays)
        for block in alike:
            yield from _block(block, level)


def _block(block: d.Block, level: int) -> Iterator[str]:
    match block:
        case d.Paragraph(line, role):
            yield f"> {_line(line)}" if role == "alert" else _line(line)
        case d.Bullets(items):
            yield "\n".join(f"- {_line(item)}" for item in items)
        case d.Grid(headers, rows, caption):
            if caption:
                yield _line([caption])
            cells = [map(escape, headers), ["---"] * len(headers), *([_line(c, True) for c in row] for row in rows)]
            yield "\n".join(f"| {' | '.join(row)} |" for row in cells)
        case d.Figure(name, plot):
            yield f"{_line([plot.title])}\\\n![{escape(plot.title)}]({FIGURES}/{name}.svg)"
        case d.Indent(blocks):
            text = "\n\n".join(_blocks(blocks, level))
            yield "\n".join(f"> {line}".rstrip() for line in text.split("\n"))
        case d.Fold(label, blocks, is_open):
            yield f"<details{' open' if is_open else ''}><summary>{escape(label)}</summary>"
            yield from (*_blocks(blocks, level), "</details>")
        case d.Section(title, blocks, anchor):
            if anchor:
                yield f'<a id="{anchor}"></a>'
            yield from (f"{'#' * min(level, 6)} {_line(title, True)}", *_blocks(blocks, level + 1))
