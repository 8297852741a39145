"""A formula as MathML Core. Browsers do not break MathML, so each piece is an element of its own."""

from collections.abc import Sequence
from html import escape

from verify.reports.boxes import EMPTY, FORCED, Box, Piece, is_tall, pieces

_LEAVES = {
    "letter": "<mi>{}</mi>",
    "word": '<mi mathvariant="normal">{}</mi>',
    "number": "<mn>{}</mn>",
    "text": "<mtext>{}</mtext>",
    "sign": '<mi mathvariant="normal">{}</mi>',
    "infix": '<mo form="infix">{}</mo>',
    "comma": '<mo form="infix">{}</mo>',
    "open": '<mo form="prefix" stretchy="false">{}</mo>',
    "close": '<mo form="postfix" stretchy="false">{}</mo>',
    "big": '<mo form="prefix" stretchy="true" symmetric="true" minsize="1.9em" maxsize="1.9em">{}</mo>',
    "space": '<mspace width=".17em"></mspace>',
}
_DESCENDERS = frozenset("fgjpqyβγζημξρφχψ")
_ELEMENTS = {"fraction": "mfrac", "root": "msqrt", "under": "munder"}


def mathml(box: Box) -> str:
    """Pieces in nested spans, so that a line breaks at a relation before it breaks within a sum or a bracket."""
    return _nested(pieces(box))


def _nested(found: Sequence[Piece]) -> str:
    if len(found) == 1:
        return f"<math>{_element(found[0].box)}</math>"
    least = min(piece.depth for piece in found[1:])
    cuts = [0, *(at for at, piece in enumerate(found) if at and piece.depth == least)]
    groups = (_nested(found[start:end]) for start, end in zip(cuts, [*cuts[1:], len(found)], strict=True))
    return f'<span class="run">{("<br>" if least == FORCED else "<wbr>").join(groups)}</span>'


def _element(box: Box, small: bool = False) -> str:
    """With `small`, as in a subscript, signs have no space around them."""
    if box.tag in _LEAVES:
        tag = "sign" if small and box.tag in ("infix", "comma") else box.tag
        return _LEAVES[tag].format(escape(box.text).replace(" ", "\u00a0"))
    scripted = box.tag in ("scripts", "under")
    parts = [_element(part, small or (scripted and at > 0)) for at, part in enumerate(box.parts)]
    name = _ELEMENTS.get(box.tag, "mrow")
    if box.tag == "scripts":
        if _DESCENDERS & set(box.parts[0].text):  # Chromium would set the subscript lower than its neighbours'.
            parts[0] = f'<mpadded depth="0">{parts[0]}</mpadded>'
        name = "msup" if box.parts[1] == EMPTY else "msub" if box.parts[2] == EMPTY else "msubsup"
        parts = [text for text, part in zip(parts, box.parts, strict=True) if part != EMPTY]
    elif box.tag == "accent":
        return f'<mover accent="true">{parts[0]}<mo stretchy="false">{box.text}</mo></mover>'
    elif box.tag == "cases":
        cells = ("".join(f"<mtd>{_element(cell)}</mtd>" for cell in case.parts) for case in box.parts)
        parts = ["<mo>{</mo><mtable>", *(f"<mtr>{line}</mtr>" for line in cells), "</mtable>"]
    elif box.tag == "fence" and is_tall(box):
        parts[::2] = [part.replace('"false"', '"true" symmetric="true"') for part in parts[::2]]
    return parts[0] if name == "mrow" and len(parts) == 1 else f"<{name}>{''.join(parts)}</{name}>"
