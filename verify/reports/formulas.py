"""Finds the formulas in a file's statements and in the lines of a result, and typesets them."""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from lemmas.errors import NotationError
from lemmas.meaning.setting import Setting
from lemmas.notation.vocabulary import CALLS, OPERATOR_FORMS
from verify.reports.boxes import COMMA, SPACE, Box, fence, group, row, scripts
from verify.reports.document import Block, Display, Indent, Math, Paragraph, Phrase, Styled, joined
from verify.reports.letters import is_formula
from verify.reports.typeset import GREEK, INFINITY, SIGNS, Typesetter, infix, listed_boxes, name_box
from verify.views.text import as_read

_NAME = r"[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+)*'*"
_NUMBER = r"[0-9]+(?:\.[0-9]+)?(?:e[+-]?[0-9]+)?"
_TOKEN = re.compile(rf"({_NAME})(?:\[([n0-9+-]+)\])?|({_NUMBER})|\^([0-9]+(?![0-9.]))|([<>!]=|\S)")
_SIGNS = re.compile(r"[A-Za-z0-9_'.,;:+*/^()\[\]{}|<>=!-]+")
_ARGUMENT = re.compile(r"[b-z][0-9]*|R")
_OPERATOR_FORMULA = re.compile(rf"{_NAME}\(([a-z][0-9]*)(?:, [a-z][0-9]*)*\) =")
_WORDED_FACTOR = re.compile(r"\*(?=\([a-z]+ [a-z]+ )")
_REASON = re.compile(r"(.*?)(?:  \[(.*)\])?")
_AFTER_A_NAME = ("is", "and", "or", "has", "behaves", "tends")
_STEP = re.compile(r"(Step [0-9]+\.) (.*)")


class Formulas:
    """Typesets text in one setting. What the notation cannot read keeps its words and signs as they are."""

    def __init__(self, setting: Setting, links: Mapping[str, Phrase] | None = None) -> None:
        self.setting, self.names = setting, set(setting.names())
        self._links = {} if links is None else links
        self._displayed, self._flat = Typesetter(setting), Typesetter(setting, flat=True)

    def _read(self, text: str, typesetter: Typesetter) -> Box | None:
        try:
            return typesetter.box(self.setting.parse(text))
        except NotationError:
            return None

    def inline(self, text: str) -> Phrase:
        """A formula of the file, within a sentence."""
        text = as_read(self.setting, text) or text
        box = self._read(text, self._flat)
        return Math(text, box) if box else Styled(text, "code")

    def display(self, text: str) -> Display:
        """A formula of the file, on its own."""
        text = textwrap.dedent(text).strip()
        box = self._read(text, self._displayed)
        return Display(text, [Math(text, box) if box else Styled(text, "code")])

    def displays(self, texts: Sequence[str]) -> list[Block]:
        """Each as it was read, followed by what was written where that is not the plain notation."""
        blocks: list[Block] = []
        for text in texts:
            plain = as_read(self.setting, text)
            blocks += map(self.display, plain.split("; ") if plain else [text])
            if plain:
                blocks.append(Paragraph(["This is how ", Styled(text.strip(), "code"), " is read."], "aside"))
        return blocks

    def words(self, text: str) -> list[Phrase]:
        """Text as it is written, but that an id in backticks leads to its entry, and the setting's Greek is Greek."""
        parts = enumerate(re.split(r"(`[^`]+`)", text.strip()))
        return [self._links.get(part[1:-1], part) if at % 2 else self._greek(part) for at, part in parts if part]

    def _greek(self, text: str) -> str:
        return re.sub(r"\w+", lambda word: GREEK.get(word[0], word[0]) if word[0] in self.names else word[0], text)

    def conditions(self, texts: Sequence[str]) -> list[Phrase]:
        return joined([[self.inline(text)] for text in texts], "; ")

    def assuming(self, texts: Sequence[str]) -> list[Phrase]:
        """A sentence with an entry's own assumptions, if it has any."""
        return ["Assume also ", *self.conditions(texts), "."] if texts else []

    def details(self, lines: Sequence[str]) -> list[Block]:
        """A proof or a counterexample, nested as its sentences are indented."""
        found: list[Block] = []
        stack = [(0, found)]
        for line in (line for detail in lines for line in detail.split("\n") if line.strip()):
            text, indent = line.strip(), len(line) - len(line.lstrip())
            if is_formula(line):
                stack[-1][1].append(self._term(text))
                continue
            stack = [level for level in stack if level[0] <= indent]
            if indent > stack[-1][0]:
                inner: list[Block] = []
                stack[-1][1].append(Indent(inner))
                stack.append((indent, inner))
            stack[-1][1].append(self._sentence(text))
        return found

    def _sentence(self, text: str) -> Paragraph:
        step = _STEP.fullmatch(text)
        return Paragraph([Styled(step[1], "strong"), " ", *self.prose(step[2])] if step else self.prose(text))

    def _term(self, line: str) -> Display:
        found = _REASON.fullmatch(line)
        text, reason = (found[1], found[2] or "") if found else (line, "")
        if self._defines_operator(text):
            box = None
        elif text[:2] in ("+ ", "- "):  # As part of a sum it keeps its sign, and its brackets.
            box = self._read(f"0 {text}", self._displayed)
            box = box._replace(parts=box.parts[1:]) if box and box.parts[0] == Box("number", "0") else None
        else:
            box = self._read(text, self._displayed)
        return Display(line, [Math(text, box)] if box else self.prose(text), self.prose(reason))

    def prose(self, text: str) -> list[Phrase]:
        """A sentence of a result, with the formulas between its words typeset."""
        words = _WORDED_FACTOR.sub(" * ", text).split()
        found: list[Phrase] = []
        around = zip(["", *words], words, [*words[1:], ""], strict=False)
        for is_symbolic, run in groupby(around, key=lambda three: self._is_symbolic(*three)):
            stretch = " ".join(word for _, word, _ in run)
            found += [" ", *(self._formulas(stretch) if is_symbolic else self.words(stretch))]
        return [phrase for phrase in found[1:] if phrase]

    def _defines_operator(self, text: str) -> bool:
        """Whether it is like `B(x) = 2*x`, where the argument is no name of the setting and takes no subscript."""
        found = _OPERATOR_FORMULA.match(text)
        return found is not None and (found[1] == "x" or found[1] not in self.names)

    def _is_symbolic(self, before: str, word: str, after: str) -> bool:
        """Names such as `a` and `gap` are words too, and their neighbours tell which is meant."""
        if word in ("a", "A") or (word.isalpha() and len(word) > 1 and word not in (*GREEK, "oo")):
            is_operand = before.endswith(tuple("=<>+-*/")) or not after[:1].isalnum()
            return word in self.names and (is_operand or after in _AFTER_A_NAME)
        names = [found[1] for found in _TOKEN.finditer(word) if found[1]]
        built_in = CALLS | OPERATOR_FORMS if "(" in word[1:] else ()
        return bool(_SIGNS.fullmatch(word)) and all(
            name in self.names or name in built_in or name in ("oo", "pi") or _ARGUMENT.fullmatch(name)
            for name in names
        )

    def _formulas(self, stretch: str) -> Iterator[Phrase]:
        for at, clause in enumerate(_split(stretch, r"[,;:.](?: |$)")):
            is_word = clause.isalpha() and len(clause) > 1 and clause not in (*GREEK, "oo")
            if at % 2 or is_word or not re.search(r"[A-Za-z]|\^|[<>=]", clause):
                yield clause
            elif self._defines_operator(clause):
                yield Math(clause, self._spelt(clause, indexed=False))
            elif clause.endswith(")") and clause.count(")") > clause.count("(") + clause.count("["):
                yield from (*self._formulas(clause[:-1]), ")")
            else:
                yield Math(clause, self._clause(clause))

    def _clause(self, text: str) -> Box:
        """The sides of an equation are read apart if need be: on the real line, a vector equals a number."""
        verbatim = re.search(r"^(\+|- )|(^|= )\{|\bx\b(?!\[)", text)  # Braces are a set, and a bare x is an argument.
        if not verbatim and (box := self._read(text, self._flat)):
            return box
        sides = _split(text, " = ")[::2]
        if len(sides) == 1 and text[0] + text[-1] == "()" and len(parts := _split(text[1:-1], ", ")[::2]) > 1:
            return fence("(", listed_boxes(list(map(self._clause, parts))), ")")
        if len(sides) == 1:
            return self._spelt(text)
        return group("run", self._clause(sides[0]), *(row(infix("="), self._clause(side)) for side in sides[1:]))

    def _spelt(self, text: str, indexed: bool = True) -> Box:
        """Signs and names one by one, for what is no formula of the setting, such as `x[0]` or an interval."""
        words: list[list[Box]] = []
        for word in text.split():
            boxes: list[Box] = []
            for name, index, digits, power, sign in _TOKEN.findall(word):
                if name:
                    boxes.append(self._name(name, index, indexed))
                elif power and boxes:
                    boxes[-1] = scripts(boxes[-1], above=Box("number", power))
                elif digits or power:
                    boxes += [Box("sign", "^"), Box("number", power)] if power else [Box("number", digits)]
                elif sign == word and sign[0] in "+-*=<>!":
                    boxes.append(infix(sign))
                else:
                    boxes.append(COMMA if sign == "," else Box("sign", SIGNS.get(sign, sign)))
            touching = words and boxes[0].tag != "infix" and words[-1][-1].tag not in ("infix", "comma")
            words.append([SPACE, *boxes] if touching else boxes)
        return group("run", *(row(*boxes) for boxes in words))

    def _name(self, name: str, index: str, indexed: bool) -> Box:
        if index:
            return name_box(name, self._spelt(index))
        term = self.setting.term(name) if indexed and name != "x" else None
        return self._flat.box(term) if term else INFINITY if name == "oo" else name_box(name)


def _split(text: str, separator: str) -> list[str]:
    """The text cut at separators outside all brackets, with the separators at the odd places."""
    found, start = [], 0
    for match in re.finditer(separator, text):
        before = text[start : match.start()]
        opened = len(re.findall(r"[(\[{]|<(?![ =])", before)) - len(re.findall(r"[)\]}]|(?<! )>", before))
        if opened <= 0:
            found += [before, match[0]]
            start = match.end()
    return [*found, text[start:]]
