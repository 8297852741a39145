"""Writes a document's files into a folder."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from verify.reports.document import Block, Document, Figure, Fold, Indent, Section
from verify.reports.markdown import FIGURES, markdown
from verify.reports.page import page


def write_text(file: Path, text: str) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text, encoding="utf-8", newline="\n")


def write_markdown(document: Document, file: Path) -> dict[str, str]:
    """Write the Markdown and its figures, and return their SVG by name."""
    drawings = {}
    for figure in _figures(document.blocks):
        from verify.reports.plots import draw  # matplotlib is slow to load, and many reports have no figure.

        drawings[figure.name] = draw(figure.plot, figure.log_x)
        write_text(file.parent / FIGURES / f"{figure.name}.svg", drawings[figure.name])
    write_text(file, markdown(document))
    return drawings


def write_pages(document: Document, folder: Path) -> None:
    write_text(folder / "index.html", page(document, write_markdown(document, folder / "report.md")))


def _figures(blocks: Sequence[Block]) -> Iterator[Figure]:
    for block in blocks:
        if isinstance(block, Figure):
            yield block
        elif isinstance(block, Section | Fold | Indent):
            yield from _figures(block.blocks)
