"""Text, plain or LaTeX, to lexemes. The declared names settle where one name ends and the next begins."""

import re
import unicodedata
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import NoReturn

from lemmas.errors import NotationError
from lemmas.notation.advice import SIGN_ADVICE, WORD_ADVICE
from lemmas.notation.latex import from_latex, is_latex
from lemmas.notation.lexemes import Lexeme
from lemmas.notation.names import split
from lemmas.notation.scripts import (
    Script,
    compact,
    decoration,
    first_of,
    index_advice,
    index_of,
    script_at,
    subscript_at,
)
from lemmas.notation.symbols import (
    CLOSES,
    COLUMN,
    END_WORD,
    GREEK_LETTER,
    MID,
    NARROW,
    OPENS,
    ROW,
    WIDE,
    WORD,
    plain_signs,
    spelt,
)
from lemmas.notation.terms import ASYMPTOTICS
from lemmas.notation.vocabulary import CALLS, OPERATOR_FORMS, RESERVED, SHAPES, SUBSCRIPTED, WORDS, Vocabulary

__all__ = ["CALLS", "OPERATOR_FORMS", "RESERVED", "Scanner", "is_name", "plain_name"]

MAX_LENGTH = 20_000
MAX_SCRIPTS = 20

_KINDS = {
    "+": "PLUS", "-": "MINUS", "*": "STAR", "/": "SLASH", "^": "CARET", "**": "CARET", ",": "COMMA", ";": "SEMI",
    "(": "LPAR", ")": "RPAR", "{": "LPAR", "}": "RPAR", "[": "LPAR", "]": "RPAR", "⟨": "LANGLE", "⟩": "RANGLE",
    "in": "IN", "⊂": "IN", "and": "AND", "or": "OR", ":": "COLON", ".": "DOT", "∩": "MEET", "∪": "MEET",
    "∀": "FORALL", "…": "DOTS", "!": "POSTFIX", "|": "BAR", "‖": "BAR", MID: "BAR",
    **dict.fromkeys(("=", "!=", "<", "<=", ">", ">=", "≥", "→"), "RELATION"),
}  # fmt: skip
_SAME = {"==": "=", ":=": "=", "=:": "=", "->": "→", "...": "…"}
_SIGN = re.compile(rf"\*\*|\.\.\.|->|:\s*=|=:|[<>=!]=|[{OPENS}{CLOSES}][|‖]|[-+*/^,;(){{}}\[\]⟨⟩|‖{MID}<>=≥→⊂∩∪∀…:.!]")
_GAP = re.compile(rf"[\s{NARROW}{WIDE}{ROW}{COLUMN}]*")
_NUMBER = re.compile(r"([0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:([eE])([+-]?[0-9]+))?")
_STEM = re.compile(rf"{WORD}(\w+){END_WORD}|([A-Za-z][A-Za-z0-9]*)|({GREEK_LETTER}[0-9]*)")
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*(?:_(?!n(?![a-z0-9]))[A-Za-z0-9]+)*'*")
_BRACKET = re.compile(r"\[([^\[\]]{1,40})\]")
_FOREIGN = re.compile("|".join(map(re.escape, SIGN_ADVICE)))


def is_name(name: str) -> bool:
    return _NAME.fullmatch(name) is not None


@lru_cache(maxsize=4096)
def plain_name(name: str) -> str:
    """The name in plain letters: `θ` and `\\theta` are `theta`, `x^*` is `xstar`, and `\\bar{x}` is `xbar`."""
    if re.search(r"[\\^{*]|[^\x00-\x7f]", name):
        with suppress(NotationError):
            scanner = Scanner(re.sub(r"(?<=\w)\*", "^*", name), Vocabulary(is_open=True), joins_letters=True)
            if [lexeme.kind for lexeme in scanner.lexemes] == ["NAME"]:
                return scanner.lexemes[0].text
    return spelt(unicodedata.normalize("NFKC", name).strip())


class Scanner:
    """The `lexemes` of a text. It `is_plain` if it uses none of the forms that papers print.

    With `joins_letters` a run of letters is always one name, as on the left of a definition.
    """

    def __init__(self, written: str, vocabulary: Vocabulary, joins_letters: bool = False) -> None:
        if len(written) > MAX_LENGTH:
            raise NotationError(f"a formula is longer than the limit of {MAX_LENGTH} characters", written, MAX_LENGTH)
        self.written, self.vocabulary, self.is_latex = written, vocabulary, is_latex(written)
        text, self.faces = from_latex(plain_signs(written)) if self.is_latex else (plain_signs(written), {})
        self.is_plain = written.isascii() and not self.is_latex and "^{" not in written
        self.lexemes: list[Lexeme] = []
        self._signs, self._origin, self._joins_letters = text.signs, text.origin, joins_letters
        self._has_scripts = bool(re.search(rf"[_^]\{{|_{vocabulary.index}", text.signs))
        self._gap, self._depth = "", 0
        self._scan(0, len(text.signs))

    def refuse_two_faces(self) -> None:
        """A face is dropped, so `\\mathcal{A}` beside `A` would become one name."""
        seen: dict[tuple[str, bool], str] = {}
        for lexeme, following in pairwise([*self.lexemes, self.lexemes[0]] if self.lexemes else []):
            face = self.faces.get(lexeme.at, "")
            if lexeme.kind == "NAME" and seen.setdefault((lexeme.text, following.kind == "INDEX"), face) != face:
                cause = f"{lexeme.text} in two fonts is ambiguous: use one font for one name, or rename the other"
                raise NotationError(cause, self.written, lexeme.at)

    def _fail(self, cause: str, at: int) -> NoReturn:
        raise NotationError(cause, self.written, self._origin[at])

    def _emit(self, kind: str, text: str, at: int) -> None:
        self.lexemes.append(Lexeme(kind, text, self._origin[at], self._gap))
        self._gap = ""

    def _scan(self, at: int, stop: int) -> None:
        signs = self._signs[:stop]
        while True:
            gap = _GAP.match(signs, at)
            self._gap, at = (gap[0], gap.end()) if gap else ("", at)
            if at >= stop:
                return
            if found := _NUMBER.match(signs, at):
                at = self._number(found)
            elif found := _STEM.match(signs, at):
                at = self._letters(found, signs)
            elif signs[at] in "∇∂":
                at = self._derivative(at, signs)
            elif signs[at] in "∩∪" and signs.startswith("_", at + 1):
                self._fail("a family of sets is not read: write each one out, as in z in Fix(S) ∩ Fix(T)", at)
            elif signs[at] in "_^" and (end := self._after_bracket(at, signs)):
                at = end
            elif (found := _FOREIGN.match(signs, at)) and not (found[0] == "=<" and "," in signs[at:]):  # a=<u, v>
                self._fail(f"'{found[0]}' has no meaning here: {SIGN_ADVICE[found[0]]}", at)
            elif found := _SIGN.match(signs, at):
                sign = _SAME.get(found[0].replace(" ", ""), found[0])
                self._emit(_KINDS.get(sign, "BAR" if sign[-1] in "|‖" else "COLON"), sign, at)
                at = found.end()
            else:
                self._fail(f"the character {self.written[self._origin[at]]!r} has no meaning here", at)

    def _inside(self, *scripts: Script) -> None:
        """Emit scripts as the arguments of a form."""
        self._depth += 1
        if self._depth > MAX_SCRIPTS:
            self._fail(f"scripts nest deeper than the limit of {MAX_SCRIPTS}", scripts[0].start)
        for place, script in enumerate(scripts):
            self._emit(*(("COMMA", ",") if place else ("LPAR", "(")), script.start)
            self._scan(script.start, script.stop)
        self._emit("RPAR", ")", scripts[-1].end - 1)
        self._depth -= 1

    def _number(self, found: re.Match[str]) -> int:
        mantissa, letter, exponent = found.groups()
        names = self.vocabulary.names
        if letter and (letter + exponent in names or self._is_sum(mantissa, letter, exponent)):
            written = f"{mantissa}*{letter}{exponent} or {mantissa}*10^({exponent})"
            self._fail(f"{found[0]} is ambiguous: write {written}", found.start())
        self._emit("NUMBER", found[0], found.start())
        return found.end()

    def _is_sum(self, mantissa: str, letter: str, exponent: str) -> bool:
        """Whether `2e-3` may be 2*e - 3. Nobody writes the factor 1."""
        is_scalar = letter in self.vocabulary.names - self.vocabulary.vectors - self.vocabulary.operators
        return is_scalar and exponent[0] in "+-" and mantissa != "1"

    def _letters(self, found: re.Match[str], signs: str) -> int:
        at, end = found.span()
        stems = [spelt(found[1] or found[2] or found[3])]
        if found[2] and not self._joins_letters:
            try:
                stems = split(found[2], signs[end : end + 1], self.vocabulary, self.is_latex, self._has_scripts)
            except NotationError as error:
                self._fail(error.cause, at)
        for stem in stems[:-1]:
            self.is_plain = False
            self._word(stem, at)
            at += len(stem)
        stem = stems[-1]
        if stem in WORD_ADVICE and stem not in self.vocabulary.stems and (found[1] or not self.vocabulary.is_open):
            self._fail(f"'{stem}' is not read: {WORD_ADVICE[stem]}", at)
        if stem in ASYMPTOTICS:
            return self._limit(stem, at, end, signs, is_command=self.is_latex and bool(found[1]))
        if stem in ("min", "max") and signs.startswith("_", end):
            self._fail(f"a {stem} over a set is not read: {WORD_ADVICE['argmin']}", at)
        if stem == "log" and (base := re.match(r"_\{?(2|10)(?!\d)\}?", signs[end:])):
            stem, end = stem + base[1], end + base.end()
        if stem in _KINDS or stem in CALLS:
            self._word(stem, at)
            return end
        return self._name(self._shape(stem), at, end, signs)

    def _shape(self, stem: str) -> str:
        """`\\varphi` is `phi`, unless the file or the formula has both."""
        letter = SHAPES.get(stem, stem)
        is_own = stem in self.vocabulary.stems or letter not in self.vocabulary.stems
        return stem if is_own or f"{WORD}{letter}{END_WORD}" in self._signs else letter

    def _word(self, name: str, at: int) -> None:
        if name == "n" and self.is_latex and self.vocabulary.index != "n":
            self._fail(f"the index of this file is {self.vocabulary.index}, and n cannot name anything else", at)
        self._emit(_KINDS.get(name, "NAME"), "n" if name == self.vocabulary.index else name, at)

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
                if self._is_exponent(script, stem, signs):  # In plain text, a^b_n is a^(b_n).
                    return below, above, primes, end
            else:
                return below, above, primes, end

    def _is_exponent(self, script: Script, stem: str, signs: str) -> bool:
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
            for kind, text in (("HEAD", "adj"), ("LPAR", "("), ("NAME", bare), ("RPAR", ")")):
                self._emit(kind, text, at)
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
            self._emit("CARET", "^", above.start - 1)
            self._inside(above)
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
        run = _STEM.match(signs, above.start)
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
            self._emit("CARET", "^", above.start - 1)
            self._inside(above)
        return after

    def _derivative(self, at: int, signs: str) -> int:
        """`∇f` and `∂f`. What follows the sign is the argument of the form, which brackets may hold."""
        self._emit("HEAD", "grad" if signs[at] == "∇" else "subdiff", at)
        start = at + 1 + len(signs[at + 1 :]) - len(signs[at + 1 :].lstrip())
        if signs.startswith("(", start):
            return start
        found = _STEM.match(signs, start)
        if found is None:
            self._fail("the name of a function is needed here, as in grad(g, u) or subdiff(f, u)", at)
        end = found.end()
        if (
            found[2]
            and found[2] not in self.vocabulary.stems
            and (self.is_latex or found[2][0] in self.vocabulary.names)
        ):
            end = start + 1
        elif signs.startswith("_", end):
            below = subscript_at(signs, end + 1, compact(found[0]), self.vocabulary, self.is_latex)
            end = below.end if below else end
        self._inside(Script("", start, end, end))
        return end

    def _limit(self, word: str, at: int, end: int, signs: str, is_command: bool) -> int:
        """`lim`, `sum` and their kin. As papers print them they reach over the product that follows."""
        joined = re.compile(rf"[\s{NARROW}]*{WORD}?(inf|sup)(?![A-Za-z0-9]){END_WORD}?")
        if word == "lim" and (found := joined.match(signs, end)):
            word, end = word + found[1], found.end()
        below, above, _, after = (
            self._scripts(word, end, signs) if signs[end : end + 1] in "_^" else (None, None, "", end)
        )
        if word == "lim" and below and (found := joined.match(signs, after)) and signs[found.end() :][:1] != "_":
            word, after = word + found[1], found.end()
        if not (below or above or is_command):
            self._emit("NAME", word, at)
            return end
        index = self.vocabulary.index
        first = first_of(below.text, self.vocabulary) if below else self.vocabulary.start
        if word.startswith("lim") and below and re.fullmatch(rf"{index}(?:→|->)\+?oo", below.text):
            first = self.vocabulary.start
        if above and not re.fullmatch(r"\+?oo", above.text):
            self._fail("a finite sum is not read: write it out, or carry it in 'algorithm', as in s[n+1] = s + a", at)
        if first is None:
            advice = index_advice(below.text, self.vocabulary) if below else ""
            self._fail(f"'{word}' is read only over the index {index}, as in {word}(a){advice}", at)
        self._emit("LIMIT", f"{word} {first}", at)
        return after

    def _after_bracket(self, at: int, signs: str) -> int:
        """Where the scripts of a closing bracket end, if they have a meaning there, and otherwise 0."""
        closer = self.lexemes[-1] if self.lexemes else None
        script = script_at(signs, at + 1)
        if closer is None or script is None or (closer.kind not in ("RPAR", "BAR", "RANGLE") and closer.text != ">"):
            return 0
        if closer.kind == "RPAR" and script.text == "+" and (script.is_bracketed or self.is_latex or signs[at] == "_"):
            self._emit("POSTFIX", "+", at)
        elif signs[at] == "^":
            return self._power_of_norm(at, script, signs) if closer.kind == "BAR" else 0
        elif closer.kind != "RPAR":  # The norm of the space, and no other.
            return script.end if self._is_space(script) else 0
        elif first_of(script.text, self.vocabulary) is None:
            return 0
        elif first_of(script.text, self.vocabulary) != self.vocabulary.start:
            self._fail(f"sequences begin at {self.vocabulary.start} here: change 'start', or leave this range out", at)
        elif signs.startswith("^", script.end) and (above := script_at(signs, script.end + 1)):
            return above.end if re.fullmatch(r"\+?oo", above.text) else 0
        return script.end

    def _is_space(self, script: Script) -> bool:
        return bool(re.fullmatch(r"2|H(?:_?\{?\d\}?)?", script.text)) and script.text not in self.vocabulary.operators

    def _power_of_norm(self, at: int, above: Script, signs: str) -> int:
        """Where `|u|^2_H` ends, or 0 if no such subscript follows the power."""
        below = script_at(signs, above.end + 1) if signs.startswith("_", above.end) else None
        if below is None or not self._is_space(below):
            return 0
        self._emit("CARET", "^", at)
        self._inside(above)
        return below.end
