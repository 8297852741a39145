"""Text, plain or LaTeX, to lexemes. The declared names settle where one name ends and the next begins."""

import re
import unicodedata
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise

from lemmas.errors import NotationError
from lemmas.notation.advice import SIGN_ADVICE, WORD_ADVICE
from lemmas.notation.latex import from_latex, is_latex
from lemmas.notation.letter_runs import split
from lemmas.notation.lexemes import Terminal
from lemmas.notation.scripted_names import STEM, WORD_SIGNS, ScriptedNames
from lemmas.notation.scripts import Script, compact, first_of, index_advice, script_at, subscript_at
from lemmas.notation.symbols import CLOSES, COLUMN, END_WORD, MID, NARROW, OPENS, ROW, WIDE, WORD, plain_signs, spelt
from lemmas.notation.terms import ASYMPTOTICS
from lemmas.notation.vocabulary import CALLS, SHAPES, Vocabulary

MAX_LENGTH = 20_000

_KINDS: dict[str, Terminal] = {
    "+": "PLUS", "-": "MINUS", "*": "STAR", "/": "SLASH", "^": "CARET", "**": "CARET", ",": "COMMA", ";": "SEMI",
    "(": "LPAR", ")": "RPAR", "{": "LPAR", "}": "RPAR", "[": "LPAR", "]": "RPAR", "⟨": "LANGLE", "⟩": "RANGLE",
    "⊂": "IN", ":": "COLON", ".": "DOT", "∩": "MEET", "∪": "MEET",
    "∀": "FORALL", "…": "DOTS", "!": "POSTFIX", "|": "BAR", "‖": "BAR", MID: "BAR",
    **dict.fromkeys(("=", "!=", "<", "<=", ">", ">=", "≥", "→"), "RELATION"),
}  # fmt: skip
_SAME = {"==": "=", ":=": "=", "=:": "=", "->": "→", "...": "…"}
_SIGN = re.compile(rf"\*\*|\.\.\.|->|:\s*=|=:|[<>=!]=|[{OPENS}{CLOSES}][|‖]|[-+*/^,;(){{}}\[\]⟨⟩|‖{MID}<>=≥→⊂∩∪∀…:.!]")
_GAP = re.compile(rf"[\s{NARROW}{WIDE}{ROW}{COLUMN}]*")
_NUMBER = re.compile(r"([0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:([eE])([+-]?[0-9]+))?")
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*(?:_(?!n(?![a-z0-9]))[A-Za-z0-9]+)*'*")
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


class Scanner(ScriptedNames):
    """The `lexemes` of a text. With `joins_letters` a run of letters is one name, as on the left of a definition."""

    def __init__(self, written: str, vocabulary: Vocabulary, joins_letters: bool = False) -> None:
        if len(written) > MAX_LENGTH:
            raise NotationError(f"a formula is longer than the limit of {MAX_LENGTH} characters", written, MAX_LENGTH)
        text, self.faces = from_latex(plain_signs(written)) if is_latex(written) else (plain_signs(written), {})
        super().__init__(text, vocabulary, joins_letters)
        self._signs = text.signs
        self._has_scripts = bool(re.search(rf"[_^]\{{|_{vocabulary.index}", text.signs))
        self._scan(0, len(text.signs))

    def refuse_two_faces(self) -> None:
        """A face is dropped, so `\\mathcal{A}` beside `A` would become one name."""
        seen: dict[tuple[str, bool], str] = {}
        for lexeme, following in pairwise([*self.lexemes, self.lexemes[0]] if self.lexemes else []):
            face = self.faces.get(lexeme.at, "")
            if lexeme.kind == "NAME" and seen.setdefault((lexeme.text, following.kind == "INDEX"), face) != face:
                cause = f"{lexeme.text} in two fonts is ambiguous: use one font for one name, or rename the other"
                raise NotationError(cause, self.written, lexeme.at)

    def _scan(self, at: int, stop: int) -> None:
        signs = self._signs[:stop]
        while True:
            gap = _GAP.match(signs, at)
            self._gap, at = (gap[0], gap.end()) if gap else ("", at)
            if at >= stop:
                return
            if found := _NUMBER.match(signs, at):
                at = self._number(found)
            elif found := STEM.match(signs, at):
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
        if stem in WORD_SIGNS or stem in CALLS:
            self._word(stem, at)
            return end
        return self._name(self._shape(stem), at, end, signs)

    def _shape(self, stem: str) -> str:
        """`\\varphi` is `phi`, unless the file or the formula has both."""
        letter = SHAPES.get(stem, stem)
        is_own = stem in self.vocabulary.stems or letter not in self.vocabulary.stems
        return stem if is_own or f"{WORD}{letter}{END_WORD}" in self._signs else letter

    def _derivative(self, at: int, signs: str) -> int:
        """`∇f` and `∂f`. What follows the sign is the argument of the form, which brackets may hold."""
        self._emit("HEAD", "grad" if signs[at] == "∇" else "subdiff", at)
        start = at + 1 + len(signs[at + 1 :]) - len(signs[at + 1 :].lstrip())
        if signs.startswith("(", start):
            return start
        found = STEM.match(signs, start)
        if found is None:
            self._fail("the name of a function is needed here, as in grad(g, u) or subdiff(f, u)", at)
        end = found.end()
        is_unknown = found[2] and found[2] not in self.vocabulary.stems
        if is_unknown and (self.is_latex or found[2][0] in self.vocabulary.names):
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
        below, above, after = None, None, end
        if signs.startswith(("_", "^"), end):
            below, above, _, after = self._scripts(word, end, signs)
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
