"""A name with its subscript, superscript and primes, as lexemes: a longer name, an index, a power or a form."""

import re
from abc import ABC, abstractmethod
from typing import NoReturn

from lemmas.errors import NotationError
from lemmas.notation.advice import SIGN_ADVICE
from lemmas.notation.latex import is_latex
from lemmas.notation.lexemes import Lexeme, Terminal, bracketed
from lemmas.notation.scripts import Script, compact, decoration, index_advice, index_of, script_at, subscript_at
from lemmas.notation.symbols import END_WORD, GREEK_LETTER, WORD, Text
from lemmas.notation.vocabulary import SUBSCRIPTED, WORDS, Vocabulary

MAX_SCRIPTS = 20
WORD_SIGNS: dict[str, Terminal] = {"in": "IN", "and": "AND", "or": "OR"}
STEM = re.compile(rf"{WORD}(\w+){END_WORD}|([A-Za-z][A-Za-z0-9]*)|({GREEK_LETTER}[0-9]*)")
_BRACKET = re.compile(r"\[([^\[\]]{1,40})\]")


class ScriptedNames(ABC):
    """The part of a `Scanner` that reads scripts. A text `is_plain` if it uses none of the forms that papers print."""

    def __init__(self, text: Text, vocabulary: Vocabulary, joins_letters: bool) -> None:
        self.written, self.vocabulary, self.is_latex = text.written, vocabulary, is_latex(text.written)
        self.is_plain = self.written.isascii() and not self.is_latex and "^{" not in self.written
        self.lexemes: list[Lexeme] = []
        self._origin, self._joins_letters = text.origin, joins_letters
        self._gap, self._depth = "", 0

    @abstractmethod
    def _scan(self, at: int, stop: int) -> None:
        """Emit the lexemes of these signs."""

    def _fail(self, cause: str, at: int) -> NoReturn:
        raise NotationError(cause, self.written, self._origin[at])

    def _emit(self, kind: Terminal, text: str, at: int) -> None:
        self.lexemes.append(Lexeme(kind, text, self._origin[at], self._gap))
        self._gap = ""

    def _inside(self, *scripts: Script) -> None:
        """Emit scripts as the arguments of a form."""
        self._depth += 1
        if self._depth > MAX_SCRIPTS:
            self._fail(f"scripts nest deeper than the limit of {MAX_SCRIPTS}", scripts[0].start)
        for place, script in enumerate(scripts):
            self._emit("COMMA" if place else "LPAR", "," if place else "(", script.start)
            self._scan(script.start, script.stop)
        self._emit("RPAR", ")", scripts[-1].end - 1)
        self._depth -= 1

    def _exponent(self, above: Script) -> None:
        self._emit("CARET", "^", above.start - 1)
        self._inside(above)

    def _word(self, name: str, at: int) -> None:
        if name == "n" and self.is_latex and self.vocabulary.index != "n":
            self._fail(f"the index of this file is {self.vocabulary.index}, and n cannot name anything else", at)
        self._emit(WORD_SIGNS.get(name, "NAME"), "n" if name == self.vocabulary.index else name, at)

    def _scripts(self, stem: str, end: int, signs: str) -> tuple[Script | None, Script | None, str, int]:
        """The subscript, the superscript and the primes from `end` on, and where they end."""
        below = above = None
        primes = ""
        while True:
            sign = signs[end : end + 1]
            if sign == "'":
                primes, end = primes + sign, end + 1
            elif sign == "_" and not below:
                below = subscript_at(signs, end + 1, stem, self.vocabulary, self.is_latex)
                if below is None:
                    self._fail(f"an index is n plus or minus a whole number, as in {stem}[n+1]", end)
                end = below.end
            elif sign == "^" and not above and (script := script_at(signs, end + 1)):
                if script.text and not script.text.strip("'"):
                    primes += script.text
                else:
                    above = script
                end = script.end
                if self._is_exponent(script, stem):  # In plain text, a^b_n is a^(b_n).
                    return below, above, primes, end
            else:
                return below, above, primes, end

    def _is_exponent(self, script: Script, stem: str) -> bool:
        is_letter = script.text.isalpha() and not script.is_bracketed
        return is_letter and not self.is_latex and stem not in SUBSCRIPTED

    def _name(self, stem: str, at: int, end: int, signs: str) -> int:
        """A name with its scripts. Returns where the scan goes on."""
        vocabulary = self.vocabulary
        below, above, primes, after = self._scripts(stem, end, signs)
        if below and f"{stem}_{below.text}" in vocabulary.indexed and signs.startswith("_", below.end):
            return self._name(f"{stem}_{below.text}", at, below.end, signs)  # `mu_1_n` is a term of `mu_1`.
        if below and stem in SUBSCRIPTED and self._is_form(stem, below, above):
            return self._form(stem, at, below, above, after)
        marks = [mark for script in (below, above) if script and (mark := decoration(script.text))]
        tail, index = self._subscript(stem, "".join(marks), below, signs)
        if self.is_latex and tail[1:].isdigit() and stem + tail not in vocabulary.undecorated:
            tail = tail[1:] if stem + tail[1:] in vocabulary.undecorated else tail  # `mu2` is printed with a subscript.
        self._refuse_loose_scripts(stem, below if index else None, above, signs)
        bare = stem + tail + primes
        if above and above.text == "T" and bare in vocabulary.vectors | vocabulary.indexed:
            self._fail(f"a transpose is not read: {SIGN_ADVICE['⊤']}", at)
        if above and self._is_adjoint(bare, f"{stem}star{tail}", above):
            self._emit("HEAD", "adj", at)
            self.lexemes += bracketed([Lexeme("NAME", bare, self._origin[at])])
            return after
        name = stem + "".join(marks) + tail + primes
        if marks or index or (below and below.is_bracketed):
            self.is_plain = False
        if above and decoration(above.text):
            above = None
        if above and not index and (raised := self._raised_index(name, above, signs)):
            index, above = raised, None
        if above and name == "e" and not index and self._is_euler():
            self._emit("NAME", "exp", at)
            self._inside(above)
            return after
        self._word(name, at)
        if index:
            self._emit("INDEX", index, end)
        elif not above and (found := _BRACKET.match(signs, after)) and name not in WORDS - vocabulary.names:
            position = index_of(compact(found[1]), vocabulary)
            if position:
                self._emit("INDEX", position, after)
                return found.end()
        if above and above.end == after:
            return above.start - (2 if above.is_bracketed else 1)
        if above:
            self._exponent(above)
        return after

    def _refuse_loose_scripts(self, stem: str, index: Script | None, above: Script | None, signs: str) -> None:
        """`t_n+1` is how a subscript is pasted from a PDF, and `a_n^{(2)}` is how papers number several sequences."""
        if index and not (index.is_bracketed or self.is_latex) and " " in signs.strip():
            shift, term = re.match(r"[+-]\d(?![\w.)/*^])", signs[index.end :]), f"{stem}_{index.text}"
            if shift and not index.text.isdigit() and self._may_be_a_recursion(index, signs):
                advice = f"write {stem}[n{shift[0]}] for an index, or {term} {' '.join(shift[0])} for a sum"
                self._fail(f"{term}{shift[0]} is ambiguous: {advice}", index.end)
        if index and above and (re.fullmatch(r"\(\w\)", above.text) or (above.text == "1" and self.is_latex)):
            cause = "this superscript may be a label or a power: give each sequence its own name, or write a bare power"
            self._fail(cause, above.start)

    def _may_be_a_recursion(self, index: Script, signs: str) -> bool:
        """Whether the same sequence stands elsewhere too, or other sums have spaces. If not, `t_n+1` is a sum."""
        term = re.search(r"(?:[A-Za-z][A-Za-z0-9]*|.)_$", signs[: index.start])
        return (term is not None and signs.count(term[0] + index.text) > 1) or re.search(" [+-] ", signs) is not None

    def _is_adjoint(self, name: str, starred: str, above: Script) -> bool:
        is_marked = above.text in ("*", "T", "⊤")
        return is_marked and name in self.vocabulary.operators and starred not in self.vocabulary.names

    def _is_euler(self) -> bool:
        return "e" not in self.vocabulary.names and (self.is_latex or not self.vocabulary.is_open)

    def _subscript(self, stem: str, marks: str, below: Script | None, signs: str) -> tuple[str, str]:
        """What a subscript adds to the name, and the index in it."""
        vocabulary = self.vocabulary
        if below is None or decoration(below.text):
            return "", ""
        if f"{stem}{marks}_{below.text}" in vocabulary.undecorated:
            return f"_{below.text}", ""
        if vocabulary.index != "n" and self.is_latex and re.match(r"n\b", below.text):
            self._word("n", below.start)
        tail, index = "", ""
        for part in below.text.split(","):
            found = index_of(part, vocabulary)
            is_term = found is not None and (
                found[0] != "@" or (stem + marks in vocabulary.indexed and part == below.text)
            )
            if found and is_term and not index:
                index = "_" + found
            elif re.fullmatch("[A-Za-z0-9]+(?:_[A-Za-z0-9]+)*", part) and not re.fullmatch(r"\d+n|n_.*", part):
                tail += "_" + part
            else:
                advice = index_advice(part, vocabulary)
                self._fail(f"an index is n plus or minus a whole number, as in {stem}[n+1]{advice}", below.start)
        return tail, index

    def _raised_index(self, name: str, above: Script, signs: str) -> str:
        """The index that a superscript is if the name turns out to be a vector."""
        text = above.text[1:-1] if re.fullmatch(r"\(.*\)", above.text) else above.text
        index = index_of(text, self.vocabulary)
        run = STEM.match(signs, above.start)
        is_longer = not above.is_bracketed and run is not None and run[0] != text and run[0] in self.vocabulary.stems
        if not index or is_longer or signs[above.end : above.end + 1] in ("^", "!"):
            return ""
        is_indexed = name in self.vocabulary.indexed or (self._joins_letters and index[0] != "@")
        return "^" + index if is_indexed and (index[0] != "@" or abs(int(text)) <= 1) else ""

    def _is_form(self, stem: str, below: Script, above: Script | None) -> bool:
        is_own = f"{stem}_{below.text}" in self.vocabulary.undecorated or stem in self.vocabulary.indexed
        is_step = below.text.isdigit() and above is not None and above.text in self.vocabulary.operators
        return not is_own and (is_step or index_of(below.text, self.vocabulary) is None)

    def _form(self, stem: str, at: int, below: Script, above: Script | None, after: int) -> int:
        self._emit("HEAD", SUBSCRIPTED[stem], at)
        if above and SUBSCRIPTED[stem] in ("J", "prox"):
            self._inside(below, above)
            return after
        self._inside(below)
        if above:
            self._exponent(above)
        return after
