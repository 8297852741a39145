"""The sentence around formulas: several in one text, a closing stop, and a range such as `for all n >= 1`."""

import re
from itertools import pairwise
from typing import NoReturn

from lemmas.errors import NotationError
from lemmas.notation.advice import DECIMAL_COMMA, SIDE_CONDITION
from lemmas.notation.lexemes import (
    ENDS,
    RELATES,
    STARTS,
    Lexeme,
    before_index,
    bracketed,
    closing,
    opening,
    outermost,
    spelling,
)
from lemmas.notation.symbols import COLUMN, NARROW, ROW, WIDE
from lemmas.notation.vocabulary import Vocabulary

_STOPS = ("COMMA", "SEMI", "DOT")
_TENDS = re.compile(r"(?:as )?n → (?:\+ )?oo")
_WHOLE = re.compile(rf"∀ n|(?:∀ )?n in NN?(?:star)?(?: \^ \{{ \+ \}})?|{_TENDS.pattern}")
_FROM_ZERO = re.compile(r"(?:∀ )?n in NN?(?:_0| ∪ \{ 0 \})")
_FROM_ONE = re.compile(r"(?:∀ )?n in NN?(?:star| \^ \{ \+ \})")
_FROM = re.compile(r"(?:∀ )?n (>=|>) ((?:- )?\d{1,10})\.?")
_LISTED = re.compile(r"n = (\d{1,10}(?: , \d{1,10})+) (?:, )?…")
_LARGE = re.compile(r"∀ (?:(?:sufficiently )?large (?:enough )?n|n (?:sufficiently large|large(?: enough)?))")
_QUANTIFIER = (
    "'for all' is read only over the index. A claim holds for all the names under 'vectors' and 'scalars', within its "
    "'assume'; a variational inequality is z in VI(C, F); and 'for all n >= n_0' is eventually(...)"
)


class Clauses:
    """Turns the lexemes of a text into formulas that are parted by `SEMI`."""

    def __init__(self, text: str, vocabulary: Vocabulary, is_latex: bool) -> None:
        self.text, self.vocabulary, self.is_latex = text, vocabulary, is_latex

    def fail(self, cause: str, where: Lexeme) -> NoReturn:
        raise NotationError(cause, self.text, where.at)

    def read(self, lexemes: list[Lexeme]) -> list[Lexeme]:
        parts = self._parts(self._parted(self._phrases(lexemes)))
        ranges = [part for at, part in enumerate(parts) if self._is_range(part, is_first=not at)]
        formulas = self._shared([part for part in parts if not any(part is other for other in ranges)])
        if not formulas:
            raise NotationError("the formula is empty", self.text)
        for part in formulas:
            self._refuse_broken_product(part)
        if len(formulas) > 1:
            self._refuse_cases(formulas)
        for part in ranges:
            formulas = self._limited(formulas, part)
        found = formulas[0]
        for formula in formulas[1:]:
            found = [*found, Lexeme("SEMI", "and", formula[0].at), *formula]
        return found

    def _refuse_broken_product(self, part: list[Lexeme]) -> None:
        """Side by side in two rows or columns may stand the entries of a matrix, or a formula and a remark."""
        for before, lexeme in pairwise(part):
            if before.kind in ENDS and lexeme.kind in STARTS and set(lexeme.gap) & {ROW, COLUMN, WIDE}:
                advice = r"write \cdot for a product or a comma between formulas, and leave out a display's number"
                self.fail(f"the gap before this is ambiguous: {advice}", lexeme)

    def _refuse_cases(self, formulas: list[list[Lexeme]]) -> None:
        """Beside a formula, a condition on n alone or in a column of its own may say when that formula holds."""
        for part in formulas:
            is_on_index = {lexeme.text for lexeme in part if lexeme.kind == "NAME"} - {"even", "odd"} == {"n"}
            is_in_column = COLUMN in part[0].gap and ROW not in part[0].gap and part is not formulas[0]
            if is_on_index or (is_in_column and not any(COLUMN in lexeme.gap for lexeme in part[1:])):
                self.fail(SIDE_CONDITION, part[0])

    def _phrases(self, lexemes: list[Lexeme]) -> list[Lexeme]:
        """Words that make one sign: `not in`, `for all`, `n is even`, and `n = 1, 2, ...`."""
        found: list[Lexeme] = []
        for lexeme, following in pairwise([*lexemes, Lexeme("END", "", 0)]):
            before = found[-1].text if found else ""
            is_word = lexeme.kind == "NAME" and lexeme.text not in self.vocabulary.names
            if before == "not" and lexeme.text in ("in", "=") and len(found) > 1:
                found[-1] = lexeme._replace(text="not in" if lexeme.text == "in" else "!=", at=found[-1].at)
            elif is_word and lexeme.text == "for":
                found.append(lexeme._replace(kind="FORALL", text="∀"))
            elif is_word and before == "∀" and lexeme.text in ("all", "each", "every", "any"):
                continue
            elif lexeme.text in ("even", "odd") and before == "is" and (start := _clause_start(found)) < len(found) - 1:
                found[start:] = [lexeme._replace(gap=found[start].gap), *bracketed(found[start:-1])]
            elif lexeme.text == ")" and spelling(found[-3:]) == "∀ large n" and (start := opening(found)):
                condition = bracketed(found[start:-3] or found[-1:])
                found[start:] = [Lexeme("NAME", "eventually", found[start].at), *condition, lexeme]
            elif lexeme.text in ("even", "odd") and (subject := re.search(r"\bn( =)?$", spelling(found[-2:]))):
                if following.kind == "LPAR":
                    found.append(lexeme)
                    continue
                start = len(found) - len(subject[0].split())
                if start and found[start - 1].kind not in ("LPAR", "AND", "OR", "COMMA"):
                    self.fail(f"write {lexeme.text}(...), with the number in the brackets", lexeme)
                found[start:] = [lexeme._replace(gap=found[start].gap), *bracketed(found[start : start + 1])]
            elif lexeme.kind == "DOTS":
                found = self._listed([*found, lexeme])
            else:
                found.append(lexeme)
        return found

    def _listed(self, lexemes: list[Lexeme]) -> list[Lexeme]:
        for start in range(max(0, len(lexemes) - 12), len(lexemes)):
            if found := _LISTED.fullmatch(spelling(lexemes[start:])):
                if any(after != before + 1 for before, after in pairwise(map(int, found[1].split(",")))):
                    self.fail("a list of indices is read only in steps of 1: write even(n) or odd(n)", lexemes[start])
                letter, sign, first = lexemes[start : start + 3]
                return [*lexemes[:start], letter, sign._replace(text=">="), first]
        self.fail("dots are not read: write the terms out, or state one step of the recursion", lexemes[-1])

    def _parted(self, lexemes: list[Lexeme]) -> list[Lexeme]:
        """With a stop wherever only layout parts two formulas, and with none inside a formula that goes on."""
        found: list[Lexeme] = []
        outer, skip = dict(outermost(lexemes)), 0
        is_related = False
        for at, lexeme in enumerate(lexemes):
            if at < skip:
                continue
            if at in outer:
                stop = Lexeme("SEMI", ";", lexeme.at)
                if lexeme.text == "(" and self._is_aside(inside := lexemes[at + 1 : closing(lexemes, at)]):
                    found, skip, is_related = [*found, stop, *inside, stop], at + len(inside) + 2, False
                    continue
                if found and found[-1].kind in _STOPS and lexeme.kind in RELATES | {"AND", "OR"}:
                    found.pop()
                elif found and self._begins(lexemes, at, is_related):
                    found.append(stop)
                    is_related = False
                is_related = lexeme.kind in RELATES or (is_related and lexeme.kind not in (*_STOPS, "AND", "OR"))
            found.append(lexeme)
        return found

    def _is_aside(self, inside: list[Lexeme]) -> bool:
        """Whether a bracket holds a range. `(n >= 1)` may also be a plain condition, so it counts only in LaTeX."""
        words = spelling(inside)
        return words.startswith("∀") or bool(_WHOLE.fullmatch(words) or (self.is_latex and self._is_start(words)))

    def _is_start(self, words: str) -> bool:
        return _first(words) == self.vocabulary.start and " or " not in self.text

    def _begins(self, lexemes: list[Lexeme], at: int, is_related: bool) -> bool:
        """Whether a new formula begins here. `is_related` says that the one so far has its relation."""
        lexeme, gap = lexemes[at], lexemes[at].gap
        if lexeme.kind == "FORALL" or (lexeme.text == "as" and "as" not in self.vocabulary.names):
            return True
        if not is_related or lexemes[at - 1].kind not in ENDS or not set(gap) & {ROW, WIDE, NARROW, COLUMN}:
            return False
        rest = []
        for place, later in outermost(lexemes, at):
            if later.kind in (*_STOPS, "AND", "OR", "FORALL") or (place > at and ROW in later.gap):
                break
            rest.append(later)
        relation = next((place for place, later in enumerate(rest) if later.kind in RELATES), None)
        if relation is None:
            return False
        if lexeme.kind in ("PLUS", "MINUS") and ROW in gap and COLUMN not in gap.rpartition(ROW)[2]:
            self.fail(
                "this row may go on from the last or begin anew: start it with &, or end the last with a comma", lexeme
            )
        if lexeme.kind not in STARTS:
            return False
        if ROW in gap or WIDE in gap or gap.count(NARROW) > 1 or COLUMN in gap:
            return True
        if _is_name(rest[:relation]):
            self.fail("a space here is ambiguous: write a comma between two formulas, or * for a product", lexeme)
        return False

    def _parts(self, lexemes: list[Lexeme]) -> list[list[Lexeme]]:
        stops = [at for at, lexeme in outermost(lexemes) if lexeme.kind in _STOPS]
        for at in stops:
            stop, following = lexemes[at], lexemes[at + 1 : at + 2]
            if stop.at and re.match(r"\d,\d", self.text[stop.at - 1 :]):
                self.fail(DECIMAL_COMMA, stop)
            if stop.kind == "DOT" and following and following[0].kind not in _STOPS and ROW not in following[0].gap:
                self.fail("a full stop only ends a formula: write * for a product, or a comma between two", stop)
        parts = [lexemes[start + 1 : end] for start, end in pairwise([-1, *stops, len(lexemes)])]
        return [part for part in parts if part]

    def _is_range(self, part: list[Lexeme], is_first: bool) -> bool:
        words = spelling(part)
        if part[0].kind == "FORALL":
            if not (_WHOLE.fullmatch(words) or _first(words) is not None or _LARGE.fullmatch(words)):
                self.fail(_QUANTIFIER, part[0])
            return True
        if not is_first and re.match(r"n >=? \D", words):
            self.fail("this may be a range or a condition: write eventually(...), or join it with 'and'", part[0])
        return bool(_WHOLE.fullmatch(words) or (_first(words) is not None and not is_first))

    def _limited(self, formulas: list[list[Lexeme]], part: list[Lexeme]) -> list[list[Lexeme]]:
        """The formulas, said only of the `n` in a range."""
        words, start, at = spelling(part), self.vocabulary.start, part[0].at
        first = _first(words)
        if _TENDS.fullmatch(words) and not all(map(_is_limit, formulas)):
            self.fail("'as n tends to infinity' is ambiguous here: write a limit, or eventually(...)", part[0])
        if first == start or (first is None and _WHOLE.fullmatch(words)):
            return formulas
        if first is not None and first < start:
            self.fail(f"this range begins at {first}, and the file at {start}: say start = {first}", part[0])
        if len(formulas) > 1 or not (self.is_latex or part[0].kind == "FORALL"):
            self.fail(f"this is ambiguous: write 'n < {first} or ...' for a range, and 'and' for a condition", part[0])
        if first is None:
            return [[Lexeme("CALL", "eventually", at), *bracketed(formulas[0])]]
        return [[*before_index(first, at), Lexeme("OR", "or", at), *bracketed(formulas[0])]]

    def _shared(self, parts: list[list[Lexeme]]) -> list[list[Lexeme]]:
        """`a, b > 0` says the same of each. `0 < a, b < 1` may or may not."""
        found: list[list[Lexeme]] = []
        for part in parts[::-1]:
            later = _relations(found[0]) if found else []
            own = _relations(part)
            if later and not own and _is_name(part) and _is_name(found[0][: later[0]]):
                part = [*part, *found[0][later[0] :]]
            elif later and own and _is_name(part[own[-1] + 1 :]) and _is_name(found[0][: later[0]]):
                signs = part[own[-1]].text[0] + found[0][later[0]].text[0]
                if signs in ("<<", ">>") and not set(found[0][0].gap) & {ROW, WIDE}:
                    self.fail(
                        "the bounds may hold of both names or of one each: write them out with 'and'", found[0][0]
                    )
            found.insert(0, part)
        return found


def _first(words: str) -> int | None:
    if _FROM_ZERO.fullmatch(words):
        return 0
    if _FROM_ONE.fullmatch(words):
        return 1
    found = _FROM.fullmatch(words)
    return int(found[2].replace(" ", "")) + (found[1] == ">") if found else None


def _clause_start(lexemes: list[Lexeme]) -> int:
    """Where the condition begins that is being read."""
    start = opening(lexemes)
    return max((at + 1 for at, x in outermost(lexemes, start) if x.kind in (*_STOPS, "AND", "OR")), default=start)


def _is_limit(part: list[Lexeme]) -> bool:
    return any(lexeme.text in ("→", "o") or lexeme.text.startswith("lim") for lexeme in part)


def _relations(part: list[Lexeme]) -> list[int]:
    return [at for at, lexeme in outermost(part) if lexeme.kind in RELATES]


def _is_name(part: list[Lexeme]) -> bool:
    """Whether it is `a`, `a_n` or `{a_n}`."""
    kinds = [lexeme.kind for lexeme in part if lexeme.text not in ("{", "}")]
    return kinds in (["NAME"], ["NAME", "INDEX"])
