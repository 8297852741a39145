"""Which names are called, and how far `lim a_n b_n` or `log n` reaches without brackets."""

import re
from typing import NoReturn

from lemmas.errors import NotationError
from lemmas.notation.lexemes import (
    ENDS,
    OPENERS,
    RELATES,
    STARTS,
    Lexeme,
    before_index,
    bracketed,
    closing,
    outermost,
    spelling,
)
from lemmas.notation.scripts import first_of
from lemmas.notation.terms import ASYMPTOTICS, FUNCTIONS
from lemmas.notation.vocabulary import CALLS, MORE_CALLS, MORE_FUNCTIONS, OPERATOR_FORMS, Vocabulary

MAX_PREFIXES = 200

_BREAKS = RELATES | {"COMMA", "SEMI", "AND", "OR", "COLON"}
_NUMERAL_POWER = re.compile(r"\^ (?:\{ )?[\d.]+(?: \})?")
_FRACTION = re.compile(r"\\[a-z]*frac")
_AGAINST_INFINITY = re.compile(r"(?:=|<) (?:\+ )?oo")


class Calls:
    """Gives every call its brackets, and marks its name."""

    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        self.text, self.vocabulary = text, vocabulary
        self._functions = MORE_FUNCTIONS - vocabulary.names | set(FUNCTIONS)

    def fail(self, cause: str, where: Lexeme) -> NoReturn:
        raise NotationError(cause, self.text, where.at)

    def read(self, lexemes: list[Lexeme]) -> list[Lexeme]:
        """From the right, so that an argument is complete before it is measured."""
        found, added = list(lexemes), 0
        for at in reversed(range(len(lexemes))):
            lexeme, following = found[at], found[at + 1].kind if at + 1 < len(found) else ""
            size = len(found)
            if lexeme.kind == "NAME" and following == "LPAR" and self._is_called(found, at):
                self._refuse_loose_angle(found, at)
                found[at] = lexeme._replace(kind="CALL")
            elif lexeme.kind == "LIMIT":
                found[at:] = self._limit(found[at:])
            elif lexeme.kind == "NAME" and lexeme.text in ASYMPTOTICS and following in STARTS:
                found[at] = lexeme._replace(text=f"{lexeme.text} {self.vocabulary.start}")
                found[at:] = self._limit(found[at:])
            elif lexeme.kind == "NAME" and lexeme.text in self._functions and following in STARTS | {"CARET"}:
                found[at:] = self._function(found[at:])
            elif lexeme.text in ("even", "odd") and spelling(found[at + 1 : at + 2]) == "n":
                found[at : at + 2] = [lexeme._replace(kind="CALL"), *bracketed(found[at + 1 : at + 2])]
            added += len(found) > size
            if added > MAX_PREFIXES:
                self.fail(f"more calls lack their brackets than the limit of {MAX_PREFIXES}", lexeme)
        return found

    def _is_called(self, lexemes: list[Lexeme], at: int) -> bool:
        name, vocabulary = lexemes[at].text, self.vocabulary
        if name in CALLS or name in vocabulary.operators or (name in MORE_CALLS and name not in vocabulary.names):
            return True
        if name not in OPERATOR_FORMS or lexemes[at + 1].text != "(":
            return False
        first = lexemes[at + 2 : at + 3]
        has_commas = any(lexeme.kind == "COMMA" for _, lexeme in outermost(lexemes, at + 2))
        return has_commas and (first[0].text in ("halfspace", "{") or _is_name_first(lexemes[at + 2 : at + 5]))

    def _refuse_loose_angle(self, lexemes: list[Lexeme], at: int) -> None:
        """A fraction prints no brackets, so the angle of `\\sin\\frac{\\pi}{2}n` may hold the n."""
        name = lexemes[at]
        if name.text in ("sin", "cos") and _FRACTION.match(self.text, lexemes[at + 1].at):
            self._refuse_further_factor(name, lexemes, closing(lexemes, at + 1) + 1, STARTS)

    def _refuse_further_factor(self, name: Lexeme, lexemes: list[Lexeme], end: int, kinds: frozenset[str]) -> None:
        """Only another function surely ends an argument that has no brackets."""
        if end < len(lexemes) and lexemes[end].kind in kinds and lexemes[end].text not in self._functions:
            self.fail(f"how far '{name.text}' reaches is ambiguous: put its argument in brackets", name)

    def _function(self, lexemes: list[Lexeme]) -> list[Lexeme]:
        """`log n` takes one factor, and `log^2 n` is its square."""
        name = lexemes[0]
        start = _atom_end(lexemes, 2) if lexemes[1].kind == "CARET" else 1
        power = lexemes[1:start]
        is_logarithm = name.text in ("log", "log2", "log10", "ln")
        if power and not is_logarithm and not _NUMERAL_POWER.fullmatch(spelling(power)):
            self.fail(f"a power of '{name.text}' is ambiguous: write {name.text}(a)^p", name)
        if start >= len(lexemes) or lexemes[start].kind not in STARTS:
            return lexemes
        end = _atom_end(lexemes, start)
        if lexemes[start].kind != "LPAR":
            while end < len(lexemes) and lexemes[end].kind in ("CARET", "POSTFIX"):
                end = _atom_end(lexemes, end + 1) if lexemes[end].kind == "CARET" else end + 1
            self._refuse_further_factor(name, lexemes, end, STARTS | {"SLASH"})
        return [name._replace(kind="CALL"), *bracketed(lexemes[start:end]), *power, *lexemes[end:]]

    def _limit(self, lexemes: list[Lexeme]) -> list[Lexeme]:
        """A limit, bound or series reaches over a product, up to the next one of its kin."""
        word, first = lexemes[0].text.split()
        head = Lexeme("CALL", word, lexemes[0].at)
        lexemes, first = self._set_of_terms(lexemes, first)
        end = 1
        for at, lexeme in outermost(lexemes, 1):
            follows_operand = at > 1 and lexemes[at - 1].kind in ENDS
            is_next = lexeme.kind == "CALL" and lexeme.text in ASYMPTOTICS and at > 1
            if lexeme.kind in _BREAKS or is_next or (lexeme.kind in ("PLUS", "MINUS") and follows_operand):
                break
            end = at + 1
        if lexemes[end - 1].kind in ("STAR", "SLASH"):
            end -= 1
        operand, rest = lexemes[1:end], lexemes[end:]
        if not operand:
            self.fail(f"'{word}' needs something to act on" + ("; infinity is oo" if word == "inf" else ""), head)
        is_set = word in ("sup", "inf") and operand[0].text == "{"
        beyond = operand[closing(operand, 0) + 1 :] if is_set else []
        if beyond and (beyond[0].kind == "CARET" or self._moves([head._replace(kind="STAR"), *beyond])):
            self.fail(f"how far '{word}' reaches is ambiguous: write {word}(a*b), or ({word} a)*b", head)
        if self._moves(rest):
            self.fail(f"how far '{word}' reaches is ambiguous: write {word}(a + b), or ({word} a) + b", head)
        return [head, *bracketed(self._from(head, int(first), operand, rest)), *rest]

    def _set_of_terms(self, lexemes: list[Lexeme], first: str) -> tuple[list[Lexeme], str]:
        """`sup {a_n : n >= 1}` as `sup {a_n}`, with the start of the range."""
        if lexemes[1:2] and lexemes[1].text == "{":
            end = closing(lexemes, 1)
            for at, lexeme in outermost(lexemes, 2):
                if lexeme.kind == "COLON":
                    words = spelling(lexemes[at + 1 : end]).replace(" ", "").replace("n", self.vocabulary.index, 1)
                    if (start := first_of(words, self.vocabulary)) is None:
                        self.fail("a bound is read only over the index, as in sup(a)", lexeme)
                    return [*lexemes[:at], *lexemes[end:]], str(start)
        return lexemes, first

    def _moves(self, rest: list[Lexeme]) -> bool:
        """Whether the terms that follow in the same sum depend on n."""
        bound_until = 0
        for at, lexeme in outermost(rest):
            if lexeme.kind in _BREAKS:
                break
            if lexeme.kind == "CALL" and lexeme.text in ASYMPTOTICS:
                bound_until = closing(rest, at + 1)
            elif at > bound_until:
                end = closing(rest, at) if lexeme.kind in OPENERS else at
                if any(self._is_moving(rest, place) for place in range(at, end + 1)):
                    return True
        return False

    def _is_moving(self, lexemes: list[Lexeme], at: int) -> bool:
        is_fixed = at + 1 < len(lexemes) and lexemes[at + 1].kind == "INDEX" and "@" in lexemes[at + 1].text
        lexeme = lexemes[at]
        if lexeme.kind == "INDEX":
            return "@" not in lexeme.text
        return lexeme.kind == "NAME" and not is_fixed and (lexeme.text == "n" or lexeme.text in self.vocabulary.indexed)

    def _from(self, head: Lexeme, first: int, operand: list[Lexeme], rest: list[Lexeme]) -> list[Lexeme]:
        """The operand over the file's range of n. A few terms that surely have values do not decide what is finite."""
        start = self.vocabulary.start
        has_values = not any(lexeme.kind in ("SLASH", "CALL") or lexeme.text == "-1" for lexeme in operand)
        has_values = has_values and "^ { -" not in spelling(operand)
        is_finiteness = _AGAINST_INFINITY.match(spelling(rest[:3])) and (first < start or has_values)
        if first == start or head.text.startswith("lim") or is_finiteness:
            return operand
        if head.text != "sum" or first < start or first < 0:
            self.fail(f"this range begins at {first}, and the file at {start}: say start = {first}", head)
        comma, zero = Lexeme("COMMA", ",", head.at), Lexeme("NUMBER", "0", head.at)
        return [head._replace(text="if"), *bracketed([*before_index(first, head.at), comma, zero, comma, *operand])]


def _is_name_first(arguments: list[Lexeme]) -> bool:
    kinds = [lexeme.kind for lexeme in arguments]
    return kinds[:2] == ["NAME", "COMMA"] or kinds == ["NAME", "INDEX", "COMMA"]


def _atom_end(lexemes: list[Lexeme], at: int) -> int:
    """Just past the name, number, bracket or call that starts at `at`."""
    kinds = [lexeme.kind for lexeme in lexemes[at : at + 2]]
    if not kinds:
        return at
    if kinds[0] in ("CALL", "HEAD", "MINUS", "PLUS"):
        return _atom_end(lexemes, at + 1) if kinds[1:] != kinds[:1] else at + 1
    if kinds[0] in OPENERS:
        return closing(lexemes, at) + 1
    return at + (2 if kinds[1:] == ["INDEX"] else 1)
