"""A paper's formulas, each with the sentence, block and section that it stands in."""

import re
from dataclasses import dataclass, field
from itertools import count

from verify.reading.drafts.rows import statements, tidied
from verify.reading.drafts.tokens import PARAGRAPH, Token, argument, optional, skip, spelt_out, until

FORMULA = "§"

_DISPLAYS = re.compile(r"(equation|align|eqnarray|gather|multline|flalign|alignat|displaymath|dmath|IEEEeqnarray)\*?")
_KINDS = {
    "algorithm": "alg|method|scheme", "assumption": "ass|cond|hyp", "theorem": "theo|thm",
    "lemma": "lem|prop|claim|fact", "corollary": "cor", "proof": "proof|pf", "definition": "def",
    "remark": "rem|rmk|exa|exm|note|table|figure|abstract",
}  # fmt: skip
_HEADINGS = re.compile(
    "Algorithm|Assumption|Condition|Theorem|Lemma|Proposition|Corollary|Proof|Definition|Remark|Example"
)
_STYLES = (r"\textbf", r"\bf", r"\emph", r"\textit", r"\it", r"\em", r"\textsc", r"\paragraph")
_SILENT = (r"\cite", r"\citep", r"\citet", r"\ref", r"\eqref", r"\cref", r"\label", r"\footnote", r"\vspace", r"\url")
_ABBREVIATIONS = re.compile(r"\b(?:i|e|g|al|resp|cf|Eq|[ls]|c)$")


@dataclass(eq=False)
class Block:
    """A theorem, proof or the like. Running text has no `kind`."""

    kind: str = ""
    sentences: list["Sentence"] = field(default_factory=list)


@dataclass(eq=False)
class Sentence:
    """Its `words` have the sign `FORMULA` for each of its `formulas`. `item` labels its entry in a list."""

    block: Block
    section: int
    item: str | None
    words: str = ""
    formulas: list["Formula"] = field(default_factory=list)

    def __str__(self) -> str:
        texts = iter(self.formulas)
        return " ".join(re.sub(FORMULA, lambda _: f"${next(texts).text.strip('$')}$", self.words).split())


@dataclass(eq=False)
class Formula:
    """A display has an `id`. `order` counts the paper's formulas, and `lead` is what its sentence says before it."""

    text: str
    id: str
    place: str
    order: int
    sentence: Sentence
    lead: str

    @property
    def kind(self) -> str:
        return self.sentence.block.kind


class Paper:
    """The `formulas` and `sentences` of a document, and the titles of its `sections`."""

    def __init__(self, tokens: list[Token]) -> None:
        self.title = ""
        self.sections = [""]
        self.formulas: list[Formula] = []
        self.sentences: list[Sentence] = []
        self._rest = tokens[::-1]
        self._titles: dict[str, str] = {}
        self._blocks = [("", Block())]
        self._item: str | None = None
        self._ids: set[str] = set()
        self._begin_sentence()
        while self._rest:
            self._take(self._rest.pop())

    def _begin_sentence(self) -> None:
        block = self._blocks[-1][1]
        self.sentences.append(Sentence(block, len(self.sections) - 1, self._item))
        block.sentences.append(self.sentences[-1])

    def _take(self, token: Token) -> None:
        rest, text, sentence = self._rest, token.text, self.sentences[-1]
        if text == "$" and rest and rest[-1].text == "$":
            rest.pop()
            self._display(until(rest, "$"), token)
            skip(rest, "$")
        elif text == r"\[":
            self._display(until(rest, r"\]"), token)
        elif text in ("$", r"\("):
            self._add(tidied(spelt_out(until(rest, "$" if text == "$" else r"\)"))), "", token)
        elif text == r"\ensuremath":
            self._add(tidied(spelt_out(argument(rest))), "", token)
        elif text == PARAGRAPH or (text == "." and not _ABBREVIATIONS.search(sentence.words[-6:])):
            self._begin_sentence()
        elif text[0] == "\\":
            self._command(token)
        elif text not in ("{", "}", FORMULA):
            sentence.words += text.replace("~", " ")

    def _command(self, token: Token) -> None:
        rest = self._rest
        match token.text:
            case r"\begin":
                self._begin(spelt_out(argument(rest)), token)
            case r"\end":
                self._end(spelt_out(argument(rest)))
            case r"\newtheorem" | r"\spnewtheorem":
                skip(rest, "*")
                name, _ = spelt_out(argument(rest)), optional(rest)
                self._titles[name] = _prose(argument(rest))
            case r"\title":
                optional(rest)
                self.title = _prose(argument(rest))
            case r"\section":
                skip(rest, "*")
                optional(rest)
                self.sections.append(_prose(argument(rest)))
                self._blocks, self._item = [("", Block())], None
                self._begin_sentence()
            case r"\item":
                self._item = _prose(optional(rest) or [])
                self._begin_sentence()
            case r"\State" | r"\STATE":
                self._begin_sentence()
            case r"\If" | r"\IF" | r"\While" | r"\WHILE" | r"\Else" | r"\ELSE" | r"\Until":
                self.sentences[-1].words += " if "
            case r"\qed" | r"\endproof" if len(self._blocks) == 1:
                self._heading("")
            case text if text in _SILENT:
                optional(rest)
                argument(rest)
            case text if text in _STYLES and len(self._blocks) == 1 and not self.sentences[-1].words.strip():
                if heading := _HEADINGS.match(_prose(rest[:-4:-1])):
                    self._heading(heading[0])
            case _:
                self.sentences[-1].words += " "

    def _heading(self, word: str) -> None:
        """A block that only a bold word begins lasts until the next."""
        self._blocks = [("", Block(_kind(word)))]
        self._begin_sentence()

    def _begin(self, name: str, token: Token) -> None:
        if _DISPLAYS.fullmatch(name):
            if name.startswith(("alignat", "IEEE")):
                argument(self._rest)
            self._display(self._body(name), token)
        elif name == "document":
            self.formulas, self.sentences = [], []
            self._heading("")
        elif (kind := _kind(self._titles.get(name, name))) and kind != self._blocks[-1][1].kind:
            self._blocks.append((name, Block(kind)))
            self._begin_sentence()

    def _end(self, name: str) -> None:
        if name == "document":
            self._rest.clear()
        elif name in ("enumerate", "itemize", "description"):
            self._item = None
        elif name and name == self._blocks[-1][0]:
            self._blocks.pop()
            self._blocks[0] = ("", Block())
        self._begin_sentence()

    def _body(self, name: str) -> list[Token]:
        found: list[Token] = []
        while self._rest:
            found += until(self._rest, r"\end")
            closed = argument(self._rest)
            if spelt_out(closed) == name or not self._rest:
                break
            found += [Token(text, "") for text in (r"\end", "{", spelt_out(closed) or " ", "}")]
        return found

    def _display(self, body: list[Token], token: Token) -> None:
        text = spelt_out(body)
        for label, statement in statements(text):
            self._add(statement, self._new_id(label), token)
        if re.search(r"\.(?:\s|\\(?:label|tag|end)\{[^{}]*\}|\\right\.|\\nonumber)*$", re.sub(r"\\right\.", "", text)):
            self._begin_sentence()

    def _new_id(self, label: str) -> str:
        choices = (f"{label or 'display'}-{number}" for number in count(2 if label else len(self._ids) + 1))
        found = label if label and label not in self._ids else next(id for id in choices if id not in self._ids)
        self._ids.add(found)
        return found

    def _add(self, text: str, id: str, token: Token) -> None:
        if text:
            sentence = self.sentences[-1]
            formula = Formula(text, id, token.place, len(self.formulas), sentence, sentence.words[-400:])
            self.formulas.append(formula)
            sentence.formulas.append(formula)
            sentence.words += FORMULA


def _kind(title: str) -> str:
    return next((kind for kind, starts in _KINDS.items() if re.match(starts, title, re.IGNORECASE)), "")


def _prose(tokens: list[Token]) -> str:
    words = (" " if token.text[0] in "\\~" else token.text for token in tokens if token.text not in ("{", "}", "$"))
    return " ".join("".join(words).split())
