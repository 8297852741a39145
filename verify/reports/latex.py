"""A document as a LaTeX article that needs only the packages of a basic installation. It has no figures."""

from collections.abc import Iterator, Sequence

from verify.reports import document as d
from verify.reports.boxes import width
from verify.reports.texmath import formula, text

_PREAMBLE = r"""% To use this within another document, copy the lines from amsmath to \fejerentry into its preamble,
% and everything from \begingroup to \endgroup into its body.
\documentclass[a4paper]{article}
\usepackage[margin=25mm]{geometry}
\usepackage{amsmath,amssymb,array,longtable}
\newenvironment{fejerindent}{\par\advance\leftskip1.2em}{\par}
\newcommand{\fejerline}[1]{{\par\advance\leftskip3.5em\noindent\hskip-2em\relax#1\par}}
\newcommand{\fejerwhy}[1]{\penalty0\quad{\small[#1]}}
\newcommand{\fejerentry}[1]{\par\addvspace{2ex}\pagebreak[2]\noindent{\bfseries#1}\par\nopagebreak}
\begin{document}
\begingroup
\raggedright\parskip=.6ex\lineskip=.6ex\lineskiplimit=.4ex\binoppenalty=10000\relpenalty=10000
\medmuskip=4mu\thickmuskip=5mu\renewcommand{\arraystretch}{1.3}
"""
_HEADINGS = ("section*", "subsection*", "subsubsection*")
_WIDEST = 60.0


def latex_source(document: d.Document) -> str:
    title = rf"{{\Large\bfseries {text(document.title)}\par}}\medskip"
    return _PREAMBLE + "\n\n".join([title, *_blocks(document.blocks, 0), "\\endgroup\n\\end{document}\n"])


def _phrase(phrase: d.Phrase, displayed: bool) -> str:
    match phrase:
        case d.Math():
            return formula(phrase.box, displayed)
        case d.Styled(words, style):
            command = {"strong": r"\textbf", "code": r"\texttt", "aside": r"\textnormal"}[style]
            return f"{command}{{{text(f'({words})' if style == 'aside' else words)}}}"
        case d.Link(words) | d.Target(words):
            return text(words)
        case d.Mark(words, tone):
            return rf"\mbox{{{text(phrase.symbol)}~\text{'bf' if tone == 'bad' else 'it'}{{{text(words)}}}}}"
    return text(phrase)


def _line(line: d.Line, displayed: bool = False) -> str:
    return "".join(_phrase(phrase, displayed) for phrase in line)


def _blocks(blocks: Sequence[d.Block], level: int) -> Iterator[str]:
    for block in blocks:
        match block:
            case d.Paragraph(line, role):
                yield rf"{{\small {_line(line)}\par}}" if role == "aside" else _line(line)
            case d.Display(_, line, reason):
                why = rf"\fejerwhy{{{_line(reason)}}}" if reason else ""
                yield rf"\fejerline{{{_line(line, True)}{why}}}"
            case d.Bullets(items):
                lines = (rf"\item[$\bullet$] {_line(item)}" for item in items)
                yield "\n".join([r"\begin{itemize}\itemsep=0pt\parskip=0pt", *lines, r"\end{itemize}"])
            case d.Grid():
                yield from (text(block.caption), _table(block))
            case d.Indent(inner):
                yield from (r"\begin{fejerindent}", *_blocks(inner, level), r"\end{fejerindent}")
            case d.Fold(label, inner) if body := list(_blocks(inner, level)):
                yield from (rf"\emph{{{text(label)}.}}\par\nopagebreak", *body)
            case d.Section(title, inner, _, tone):
                command = "fejerentry" if tone or level >= len(_HEADINGS) else _HEADINGS[level]
                yield from (f"\\{command}{{{_line(title)}}}", *_blocks(inner, level + 1))


def _size(line: d.Line) -> float:
    return sum(width(p.box) if isinstance(p, d.Math) else len(p if isinstance(p, str) else p.text) for p in line)


def _table(grid: d.Grid) -> str:
    """Each column has a share of the line that grows with its longest cell, up to a limit."""
    rows = [[[d.Styled(header, "strong")] for header in grid.headers], *grid.rows]
    sizes = [min(_WIDEST, max(map(_size, column)) + 5) ** 0.75 for column in zip(*rows, strict=True)]
    shares = (rf"\dimexpr{size / sum(sizes):.3f}\linewidth-2\tabcolsep-.5pt\relax" for size in sizes)
    columns = "".join(rf">{{\raggedright\arraybackslash}}p{{{share}}}" for share in shares)
    head, *body = (" & ".join(map(_line, row)) + r" \\" for row in rows)
    opening = rf"{{\small\begin{{longtable}}{{{columns}}}"
    return "\n".join([opening, r"\hline", head, r"\hline\endhead", *body, r"\hline", r"\end{longtable}}"])
