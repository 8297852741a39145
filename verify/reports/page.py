"""A document as one HTML page that loads nothing and runs no script."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from html import escape
from itertools import groupby
from pathlib import Path

from verify.reports import document as d
from verify.reports.mathml import mathml
from verify.views.text import inert

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_SWITCH = '<p class="switch"><label><input type="checkbox"> When printing, add the proofs and all else</label></p>'


def page(document: d.Document, drawings: Mapping[str, str]) -> str:
    """`drawings` holds the SVG of each figure, by name."""
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<link rel="icon" href="data:,">
<title>{_text(document.title)}</title>
<style>
{style}</style>
</head>
<body>
<main>
<h1>{_text(document.title)}</h1>
{_SWITCH if document.prints_in_part else ""}
{_blocks(document.blocks, 2, drawings)}
</main>
</body>
</html>
"""


def _text(text: str) -> str:
    return escape(inert(text))


def _phrase(phrase: d.Phrase) -> str:
    match phrase:
        case d.Math():
            return mathml(phrase.box)
        case d.Styled(text, style):
            tag = {"aside": "small"}.get(style, style)
            return f"<{tag}>{_text(text)}</{tag}>"
        case d.Link(text, address):
            return f'<a href="{_text(address)}">{_text(text)}</a>'
        case d.Target(text, anchor):
            return f'<span id="{_text(anchor)}">{_text(text)}</span>'
        case d.Mark(text, tone):
            return f'<b class="mark {tone}"><span aria-hidden="true">{phrase.symbol}</span> {_text(text)}</b>'
    return _text(phrase)


def _line(line: d.Line) -> str:
    """Punctuation is tied to the formula before it, so that no line starts with a comma."""
    parts = [_phrase(phrase) for phrase in line]
    for at, phrase in enumerate(line[1:], 1):
        if isinstance(line[at - 1], d.Math) and isinstance(phrase, str) and phrase[:1] in tuple(",;:.-"):
            parts[at - 1 : at + 1] = f'<span class="tie">{parts[at - 1]}{phrase[0]}</span>', _text(phrase[1:])
    return "".join(parts)


def _blocks(blocks: Sequence[d.Block], level: int, drawings: Mapping[str, str]) -> str:
    found = []
    for are_figures, run in groupby(blocks, key=lambda block: isinstance(block, d.Figure)):
        text = "\n".join(_block(block, level, drawings) for block in run)
        found.append(f'<div class="figures">{text}</div>' if are_figures else text)
    return "\n".join(found)


def _block(block: d.Block, level: int, drawings: Mapping[str, str]) -> str:
    match block:
        case d.Paragraph(line, role):
            return f"<p>{_line(line)}</p>" if role == "plain" else f'<p class="{role}">{_line(line)}</p>'
        case d.Display(_, formula, reason):
            why = f'<div class="why">[{_line(reason)}]</div>' if reason else ""
            return f'<div class="display"><div class="formula">{_line(formula)}</div>{why}</div>'
        case d.Bullets(items):
            return f"<ul>{''.join(f'<li>{_line(item)}</li>' for item in items)}</ul>"
        case d.Grid():
            return _grid(block)
        case d.Figure(name, plot):
            source = "data:image/svg+xml;base64," + b64encode(drawings[name].encode()).decode()
            shown = _text(f"{plot.y_label} against {plot.x_label}: {'; '.join(s.label for s in plot.series)}")
            return f'<figure><figcaption>{_text(plot.title)}</figcaption><img alt="{shown}" src="{source}"></figure>'
        case d.Indent(blocks):
            return f'<div class="indent">{_blocks(blocks, level, drawings)}</div>'
        case d.Fold(label, blocks, is_open):
            body = _blocks(blocks, level, drawings)
            return f"<details{' open' if is_open else ''}><summary>{_text(label)}</summary>\n{body}</details>"
    classes = block.printing.replace(" ", "-") + (f" entry {block.tone}" if block.tone else "")
    marks = f' class="{classes}"' + (f' id="{_text(block.anchor)}"' if block.anchor else "")
    heading = f"<h{min(level, 6)}>{_line(block.title)}</h{min(level, 6)}>"
    return f"<section{marks}>{heading}\n{_blocks(block.blocks, level + 1, drawings)}</section>"


def _grid(grid: d.Grid) -> str:
    caption = f'<p class="caption">{_text(grid.caption)}</p>' if grid.caption else ""
    head = "".join(f'<th scope="col">{_text(header)}</th>' for header in grid.headers)
    rows = "\n".join(f"<tr>{''.join(f'<td>{_line(cell)}</td>' for cell in row)}</tr>" for row in grid.rows)
    table = f"<table><thead><tr>{head}</tr></thead>\n<tbody>{rows}</tbody></table>"
    return f'{caption}<div class="{"numbers" if grid.figures else "stack"}">{table}</div>'
