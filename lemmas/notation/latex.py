"""LaTeX to plain signs. No TeX is run: each command has one meaning in `commands`, and any other is refused."""

import re
from dataclasses import dataclass
from typing import NoReturn

from lemmas.errors import NotationError, suggestion
from lemmas.notation import commands
from lemmas.notation.layout import BEGIN, END, GROUP, UNGROUP, lay_out
from lemmas.notation.symbols import CLOSES, COLUMN, END_WORD, NARROW, OPENS, ROW, WIDE, WORD, Piece, Text, spelt, word

MAX_GROUPS = 100

_TOKEN = re.compile(rf"%[^\n]*\n|\\penalty-?\d+|\\[A-Za-z]+|\\.|{WORD}\w+{END_WORD}|\s+|.", re.DOTALL)
_CHARACTERS = {"&": COLUMN, "~": NARROW, "$": " "}
_LENGTH = re.compile(r"\[\s*-?[\d.]+\s*(?:pt|mm|cm|em|ex|in|mu)\s*\]")


@dataclass
class Node:
    """A command, a character, a space, or a group `{` with its `parts`."""

    text: str
    at: int
    parts: list["Node"]


def is_latex(written: str) -> bool:
    return "\\" in written or "$" in written


def from_latex(text: Text) -> tuple[Text, dict[int, str]]:
    """The signs that the LaTeX prints, and by their offsets the face of those that have a special one."""
    reader = _Reader(text.written)
    pieces = reader.row(_nodes(text), in_words=False)
    return Text.of(text.written, lay_out(pieces, text.written)), reader.faces


def _nodes(text: Text) -> list[Node]:
    stack = [Node("{", 0, [])]
    for found in _TOKEN.finditer(text.signs):
        is_space = found[0].isspace() or found[0].startswith(r"\penalty")
        node = Node(" " if is_space else found[0], text.origin[found.start()], [])
        if node.text == "}":
            if len(stack) == 1:
                raise NotationError("this '}' closes no bracket of its kind", text.written, node.at)
            stack.pop()
        elif not (node.text[0] == "%" and node.text[-1] == "\n"):
            stack[-1].parts.append(node)
        if node.text == "{":
            stack.append(node)
            if len(stack) > MAX_GROUPS:
                raise NotationError(f"braces nest deeper than the limit of {MAX_GROUPS}", text.written, node.at)
    if len(stack) > 1:
        raise NotationError("this '{' is never closed", text.written, stack[-1].at)
    return stack[0].parts


def _source(nodes: list[Node]) -> str:
    return "".join(_source(node.parts) if node.text == "{" else node.text for node in nodes)


def _letters(pieces: list[Piece]) -> str:
    return "".join(piece.text for piece in pieces if piece.text not in (GROUP, UNGROUP, " "))


def _wrapped(before: str, pieces: list[Piece], after: str, at: int) -> list[Piece]:
    return [Piece(before, at), *pieces, Piece(after, pieces[-1].at if pieces else at)]


def _quotient(top: list[Piece], bottom: list[Piece], at: int) -> list[Piece]:
    parts = [*_wrapped("(", top, ")", at), Piece("/", at), *_wrapped("(", bottom, ")", at)]
    return _wrapped("(", parts, ")", at)


class _Reader:
    """Each method takes what it needs from `rest`, the nodes still to read, with the next one last."""

    def __init__(self, written: str) -> None:
        self.written, self.depth = written, 0
        self.faces: dict[int, str] = {}

    def fail(self, cause: str, node: Node) -> NoReturn:
        raise NotationError(cause, self.written, node.at)

    def row(self, nodes: list[Node], in_words: bool) -> list[Piece]:
        """`in_words` is for the inside of `\\text` and its kin."""
        for at, node in enumerate(nodes):
            if node.text == r"\over":
                if any(other.text == r"\over" for other in nodes[at + 1 :]):
                    self.fail(r"two \over in one group are ambiguous: write \frac", node)
                return _quotient(self.row(nodes[:at], in_words), self.row(nodes[at + 1 :], in_words), node.at)
        rest, in_math, switch = nodes[::-1], False, ""
        found: list[Piece] = []
        while rest:
            in_math ^= rest[-1].text in ("$", r"\(", r"\)")
            if rest[-1].text[1:] in commands.FRACTIONS and re.search(r"(?<![\w^.])\d+$", _letters(found[-6:])):
                self._refuse_mixed_number(rest[-8:])
            if rest[-1].text in (r"\bf", r"\cal"):
                switch = rest[-1].text[1:]
            found += self._dressed(switch, self.next(rest, in_words and not in_math))
        return found

    def _dressed(self, command: str, pieces: list[Piece]) -> list[Piece]:
        if command in commands.FACES:
            self.faces.update((piece.at, commands.FACES[command]) for piece in pieces)
        return pieces

    def _refuse_mixed_number(self, rest: list[Node]) -> None:
        fraction = rest.pop()
        if _letters(self.argument(fraction, rest)).isdigit() and _letters(self.argument(fraction, rest)).isdigit():
            self.fail(r"a mixed number is ambiguous: write a decimal, or \cdot for a product", fraction)

    def next(self, rest: list[Node], in_words: bool = False) -> list[Piece]:
        node = rest.pop()
        self.depth += 1
        if self.depth > MAX_GROUPS:
            self.fail(f"commands nest deeper than the limit of {MAX_GROUPS}", node)
        found = self._meaning(node, rest, in_words)
        self.depth -= 1
        return found

    def _meaning(self, node: Node, rest: list[Node], in_words: bool) -> list[Piece]:
        if node.text == "{":
            return _wrapped(GROUP, self.row(node.parts, in_words), UNGROUP, node.at)
        if node.text in ("_", "^"):
            return self._script(node, rest)
        if node.text[0] == "\\":
            return self._command(node, rest)
        if in_words and node.text.isalpha():
            letters = node.text
            while rest and rest[-1].text.isalnum():
                letters += rest.pop().text
            return [Piece(word(spelt(letters)), node.at)]
        return [Piece(_CHARACTERS.get(node.text, node.text), node.at)]

    def _peek(self, rest: list[Node]) -> str:
        while rest and rest[-1].text == " ":
            rest.pop()
        return rest[-1].text if rest else ""

    def _raw(self, command: Node, rest: list[Node]) -> list[Node]:
        if not self._peek(rest):
            self.fail(f"{command.text} lacks an argument", command)
        node = rest.pop()
        return node.parts if node.text == "{" else [node]

    def argument(self, command: Node, rest: list[Node], in_words: bool = False) -> list[Piece]:
        if self._peek(rest).startswith("\\"):
            return self.next(rest)
        return self.row(self._raw(command, rest), in_words)

    def _optional(self, command: Node, rest: list[Node]) -> list[Node]:
        if self._peek(rest) != "[":
            return []
        found = []
        while rest and rest[-1].text != "]":
            found.append(rest.pop())
        self._raw(command, rest)
        return found[1:]

    def _skip_star(self, rest: list[Node]) -> None:
        if rest and rest[-1].text == "*":
            rest.pop()

    def _script(self, sign: Node, rest: list[Node]) -> list[Piece]:
        """How far a script without braces reaches is left to the names that are declared."""
        if self._peek(rest)[:1] not in ("{", "\\"):
            return [Piece(sign.text, sign.at)]
        inside = self.argument(sign, rest)
        return [Piece(sign.text, sign.at), *_wrapped("{", inside, "}", sign.at)] if _letters(inside) else []

    def _command(self, node: Node, rest: list[Node]) -> list[Piece]:
        name, at = node.text[1:], node.at
        if name in commands.SIGNS:
            return [Piece(commands.SIGNS[name], at)]
        if name in commands.DROPPED:
            return [Piece(" ", at)]
        if name in commands.DROPPED_WITH_ARGUMENT or name == "hspace":
            self._skip_star(rest)
            self._raw(node, rest)
            return [Piece(WIDE if name == "hspace" else " ", at)]
        if name in commands.FONTS or name == "textcolor":
            if name == "textcolor":
                self._raw(node, rest)
            return _wrapped(GROUP, self._dressed(name, self.argument(node, rest)), UNGROUP, at)
        if name in commands.UPRIGHT:
            self._skip_star(rest)
            return self.argument(node, rest, in_words=True)
        if name in commands.FRACTIONS:
            return _quotient(self.argument(node, rest), self.argument(node, rest), at)
        if name in commands.ACCENTS:
            return self._accent(node, self.argument(node, rest))
        if name in commands.SIZES:
            return self._delimiter(node, rest)
        if name in commands.OTHERS or name in ("\\", "cr", "newline"):
            return self._other(node, rest)
        if name in commands.ADVICE:
            self.fail(f"{node.text} is not read: {commands.ADVICE[name]}", node)
        hint = suggestion(node.text, [f"\\{known}" for known in commands.COMMANDS if len(known) > 3], 0.85)
        self.fail(f"unknown command {node.text}: write out what it stands for{hint}", node)

    def _other(self, node: Node, rest: list[Node]) -> list[Piece]:
        at = node.at
        match node.text[1:]:
            case "begin" | "end":
                return self._environment(node, rest)
            case "sqrt":
                degree, radicand = self.row(self._optional(node, rest), False), self.argument(node, rest)
                if not degree:
                    return [Piece(word("sqrt"), at), *_wrapped("(", radicand, ")", at)]
                power = [*_wrapped("(", radicand, ")", at), Piece("^", at), *_quotient([Piece("1", at)], degree, at)]
                return _wrapped("(", power, ")", at)
            case "mathbb":
                letter = _letters(inside := self.argument(node, rest))
                if letter == "E":
                    self.fail("an expectation is not read: only methods with no randomness are audited", node)
                return [Piece(word(letter * 2), at)] if letter in ("N", "R", "Z") else self._dressed("mathbb", inside)
            case "underset":
                below, base = self.argument(node, rest), self.argument(node, rest)
                return [*base, Piece("_", at), *_wrapped("{", below, "}", at)]
            case "overset" | "stackrel":  # A remark over a relation, such as the number of the display that gives it.
                self._raw(node, rest)
                if _letters(base := self.argument(node, rest)) not in ("=", "<=", "≥", "<", ">"):
                    self.fail(
                        f"{node.text} is read only over = and the inequalities; write the formula without it", node
                    )
                return base
            case "underbrace" | "overbrace":
                inside = self.argument(node, rest)
                if self._peek(rest) in ("_", "^"):
                    self._raw(rest.pop(), rest)
                return _wrapped(GROUP, inside, UNGROUP, at)
            case "norm" | "abs":
                self._skip_star(rest)
                return _wrapped(OPENS + "‖", self.argument(node, rest), CLOSES + "‖", at)
            case "\\" | "cr" | "newline":
                self._skip_star(rest)
                if self._peek(rest) == "[" and _LENGTH.match(_source(rest[:-16:-1])):
                    self._optional(node, rest)
                return [Piece(ROW, at)]
        self.fail(f"{node.text} is not expected here", node)

    def _environment(self, node: Node, rest: list[Node]) -> list[Piece]:
        name = _source(self._raw(node, rest)).strip().removesuffix("*")
        if name not in commands.LAYOUTS and name not in commands.CASES:
            self.fail("this environment is not read: write the formula in align, array or cases", node)
        if node.text == r"\end":
            return [Piece(END, node.at)]
        if re.match(r"\[[tbc]\]", _source(rest[:-4:-1])):
            self._optional(node, rest)
        for _ in range(commands.LAYOUTS.get(name, 0)):
            self._raw(node, rest)
        return [Piece("{", node.at), Piece(BEGIN, node.at)] if name in commands.CASES else [Piece(BEGIN, node.at)]

    def _accent(self, node: Node, inside: list[Piece]) -> list[Piece]:
        """`\\bar{x}` is the name `xbar`, and so is the start of `\\bar{x_n}`."""
        accent = commands.ACCENTS[node.text[1:]]
        pieces = [piece for piece in inside if piece.text not in (GROUP, UNGROUP, " ")]
        letter = spelt(pieces[0].text).strip(WORD + END_WORD) if pieces else ""
        scripts = re.sub(r"[_^](?:\{[^{}]*\}|.)", "", _letters(pieces[1:]))
        if letter == "lim" and accent in ("bar", "under"):
            return [Piece(word("limsup" if accent == "bar" else "liminf"), node.at), *pieces[1:]]
        if not letter.isalpha() or scripts:
            self.fail(f"{node.text} is read only on one letter, as part of a name", node)
        if pieces[0].at in self.faces:
            self.faces[node.at] = self.faces[pieces[0].at]
        return [Piece(word(letter + accent), node.at), *pieces[1:]]

    def _delimiter(self, node: Node, rest: list[Node]) -> list[Piece]:
        if self._peek(rest) == ".":
            rest.pop()
            return [Piece(" ", node.at)]
        sign = _letters(self.argument(node, rest))
        if sign in ("|", "‖"):
            sign = commands.SIZES[node.text[1:]] + sign
        return [Piece({"<": "⟨", ">": "⟩"}.get(sign, sign), node.at)]
