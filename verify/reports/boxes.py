"""The layout of a formula, common to MathML and LaTeX, and the places where it may break.

| tag | holds |
|---|---|
| `letter`, `word`, `number`, `text` | `text`: one italic letter, an upright name, digits, or words of a sentence |
| `sign`, `infix`, `comma`, `open`, `close` | `text`: a sign with no space, one between operands, and so on |
| `big` | `text`: a bracket of a tall fence that was cut |
| `space` | nothing |
| `row`, `run`, `lines` | parts that stay together, that may break between them, and that always do |
| `product` | factors, between which a break is the last resort |
| `fence` | an `open`, the body and a `close` |
| `scripts` | the base, the subscript and the superscript; either may be `EMPTY` |
| `under` | `lim` or its like, and what stands under it |
| `fraction`, `root` | two parts, and one |
| `accent` | one letter, and as `text` the mark over it |
| `cases` | rows of a value and its condition |
"""

from typing import Literal, NamedTuple

Tag = Literal[
    "letter", "word", "number", "text", "sign", "infix", "comma", "open", "close", "big", "space",
    "row", "run", "lines", "product", "fence", "scripts", "under", "fraction", "root", "accent", "cases",
]  # fmt: skip

# Widths are in characters. A piece of this width fits an indented line on a small phone.
PIECE = 23.0
FORCED = 0

_NARROW = {"space": 0.3, "open": 0.8, "close": 0.8, "comma": 0.9, "infix": 2.4, "letter": 1.15}


class Box(NamedTuple):
    """One node. The module's table says which field each `tag` uses."""

    tag: Tag
    text: str = ""
    parts: tuple["Box", ...] = ()


class Piece(NamedTuple):
    """What stays on one line. The break before it is `FORCED`, or the worse the greater its `depth`."""

    depth: int
    box: Box


EMPTY = Box("row")
SPACE = Box("space")
COMMA = Box("comma", ",")


def group(tag: Tag, *parts: Box) -> Box:
    return Box(tag, parts=parts)


def row(*parts: Box) -> Box:
    return group("row", *parts)


def fence(left: str, body: Box, right: str) -> Box:
    return group("fence", Box("open", left), body, Box("close", right))


def scripts(base: Box, below: Box = EMPTY, above: Box = EMPTY) -> Box:
    """A base that already has a subscript takes its superscript over it."""
    if base.tag == "scripts" and below == base.parts[2] == EMPTY:
        base, below = base.parts[:2]
    return group("scripts", base, below, above)


def width(box: Box) -> float:
    if not box.parts:
        return _NARROW.get(box.tag, len(box.text))
    sizes = [width(part) for part in box.parts]
    match box.tag:
        case "scripts":
            return sizes[0] + 0.6 * max(sizes[1:])
        case "under":
            return max(sizes[0], 0.6 * sizes[1])
        case "fraction" | "cases":
            return max(sizes) + 1
        case "root":
            return sizes[0] + 2
    return sum(sizes)


def is_tall(box: Box) -> bool:
    """Whether brackets around it must grow."""
    return box.tag in ("fraction", "cases") or any(map(is_tall, box.parts))


def _opened(fenced: Box) -> tuple[Box, ...]:
    left, body, right = fenced.parts
    return (Box("big", left.text), body, Box("big", right.text)) if is_tall(body) else fenced.parts


def pieces(box: Box, depth: int = 1) -> list[Piece]:
    """The formula cut until each piece fits a phone, or cannot be cut. The first has the depth given."""
    if box.tag != "lines" and width(box) <= PIECE:
        return [Piece(depth, box)]
    whole = box
    if box.tag == "fence":
        box = row(*_opened(box))
    elif box.tag == "scripts" and box.parts[0].tag == "fence":
        *front, close = _opened(box.parts[0])
        box = row(*front, group("scripts", close, *box.parts[1:]))
    if box.tag in ("run", "lines", "product"):
        found: list[Piece] = []
        between = {"lines": FORCED, "run": depth, "product": depth + 3}[box.tag]
        for part in box.parts:
            first, *rest = pieces(part, depth + 1)
            found += [Piece(between if found else depth, first.box), *rest]
        return found
    if box.tag != "row":
        return [Piece(depth, box)]
    at = max(range(len(box.parts)), key=lambda at: width(box.parts[at]))
    found = pieces(box.parts[at], depth)
    if len(found) == 1:
        return [Piece(depth, whole)]
    found[0] = Piece(depth, row(*box.parts[:at], found[0].box))
    found[-1] = Piece(found[-1].depth, row(found[-1].box, *box.parts[at + 1 :]))
    return found
