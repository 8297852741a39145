"""What a paper's letters are, from the way that its formulas use them."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from lemmas.errors import NotationError
from lemmas.notation.lexemes import Lexeme, closing
from lemmas.notation.lexer import Scanner
from lemmas.notation.vocabulary import IDENTITY, RESERVED, SHAPES, Vocabulary
from verify.reading.drafts.passages import Formula

SPACE = re.compile(r"\{?(?:\\math(?:cal|scr|bb|bf)\s*)?\{?[HXER]\}*(?:[_^]\{?\w\}?)?")

_ACCENTS = ("bar", "hat", "tilde", "check", "breve")
_VECTOR = re.compile(r"[p-qu-z](?:star|dagger|bar|hat|tilde)*(?:_\w+)?")
_OPERATOR = re.compile(r"[A-Zfgh](?:bar|hat|tilde)?(?:_\w+)?")
_LETTER = re.compile(r"\\[A-Za-z]+|[^\W\d_]")


class Print(NamedTuple):
    """A name as it is printed, with its font."""

    name: str
    face: str
    has_index: bool


def as_latex(text: str) -> str:
    """A text with no command in it would be read as plain notation."""
    return text if "\\" in text or "$" in text else f"${text}$"


def scanned(text: str, vocabulary: Vocabulary) -> list[tuple[Lexeme, Print]]:
    """The lexemes, or none if the text cannot be read."""
    with suppress(NotationError):
        scanner = Scanner(as_latex(text), vocabulary)
        lexemes = scanner.lexemes
        is_indexed = [lexeme.kind == "INDEX" for lexeme in lexemes[1:]] + [False]
        pairs = zip(lexemes, is_indexed, strict=False)
        return [(x, Print(x.text, scanner.faces.get(x.at, ""), has)) for x, has in pairs]
    return []


def with_indexed(formulas: Sequence[Formula], vocabulary: Vocabulary) -> Vocabulary:
    """The vocabulary with the names that bear an index in the formulas."""
    prints = (print_ for formula in formulas for _, print_ in scanned(formula.text, vocabulary))
    return replace(vocabulary, indexed=vocabulary.indexed | {name for name, _, has_index in prints if has_index})


def second_shapes(formulas: Sequence[Formula], vocabulary: Vocabulary) -> set[str]:
    """`\\varepsilon` and its kin. Undeclared, each would be read as the letter's first shape."""
    return {name for formula in formulas for _, (name, _, _) in scanned(formula.text, vocabulary) if name in SHAPES}


def rename_namesakes(formulas: Sequence[Formula], vocabulary: Vocabulary, own: Sequence[Formula]) -> list[str]:
    """A paper's `\\theta` and `\\theta_n` are two quantities. Put an accent on one of them, and say so."""
    uses = {formula: list(_renamable(formula.text, vocabulary)) for formula in formulas}
    counts = Counter(print_ for formula in own for _, print_ in uses[formula])
    indexed = {(name, face) for name, face, has_index in counts if has_index}
    for formula in (formula for formula in formulas if formula.id):
        counts.update(print_ for _, print_ in uses[formula] if print_[:2] in indexed and print_ not in counts)
    prints: dict[str, list[Print]] = defaultdict(list)
    for print_ in sorted(counts, key=lambda print_: (not print_.has_index, -counts[print_])):
        prints[print_.name].append(print_)
    accents: dict[Print, str] = {}
    for name, (_, *others) in prints.items():
        accents.update(zip(others, (accent for accent in _ACCENTS if name + accent not in prints), strict=False))
    changes = {}
    for formula, found in uses.items():
        text = as_latex(formula.text)
        for at, print_ in sorted(found, reverse=True):
            letter = _LETTER.match(text, at)
            if print_ in accents and letter and letter[0].lstrip("\\") == print_.name:
                accented = rf"\{accents[print_]}{{{letter[0]}}}"
                look = print_.face or ("indexed" if print_.has_index else "bare")
                changes[print_] = f"{look} {letter[0]} is written {accented}"
                formula.text = text = f"{text[:at]}{{{accented}}}{text[letter.end() :]}"
    return list(changes.values())


def _renamable(text: str, vocabulary: Vocabulary) -> Iterator[tuple[int, Print]]:
    """The names, but for the space and the variable of `{x in H : ...}`."""
    found = scanned(text, vocabulary)
    lexemes = [lexeme for lexeme, _ in found]
    bound = {
        b.text for a, b, c in zip(lexemes, lexemes[1:], lexemes[2:], strict=False) if (a.text, c.kind) == ("{", "IN")
    }
    for lexeme, print_ in found:
        is_silent = not print_.has_index and (print_.name in bound or SPACE.fullmatch(print_.name))
        if lexeme.kind == "NAME" and print_.name not in RESERVED and not is_silent:
            yield lexeme.at, print_


def name_norms(formulas: Sequence[Formula], name: str) -> list[str]:
    """Write `L_A` for the norm of the linear map `A`, and say so if there was one."""
    bar = r"(?:\\(?:left|right|[Bb]igg?[lr]?)\s*)?(?:\\\||\\[lr]?Vert|\|\|)"
    norm = re.compile(rf"{bar}\s*(?:{name}|\\mathcal\s*\{{{name}\}})(?:\^\{{?(?:\*|\\ast)\}}?)?\s*{bar}")
    found = [formula for formula in formulas if norm.search(formula.text)]
    for formula in found:
        formula.text = norm.sub(f" L_{{{name}}}", formula.text)
    return [f"norm of {name} is written L_{name}"] if found else []


def operator_uses(formulas: Sequence[Formula], vocabulary: Vocabulary) -> dict[str, set[str]]:
    """For each name that acts as an operator: the forms that it stands in, and `map` or `value` if it is applied."""
    uses: dict[str, set[str]] = defaultdict(set)
    for formula in formulas:
        lexemes = [lexeme for lexeme, _ in scanned(formula.text, vocabulary)]
        for at, lexeme in enumerate(lexemes):
            if lexeme.kind == "HEAD":
                inside = [x.text for x in lexemes[at + 1 : closing(lexemes, at + 1)] if x.kind == "NAME"]
                names = [name for name in inside if _is_operator(name, vocabulary)] or inside[-1:]
                is_compound_set = lexeme.text in ("P", "N") and len(inside) != 1
                if names and names[-1] not in vocabulary.indexed and not is_compound_set:
                    uses[names[-1]].add(lexeme.text)
            elif lexeme.kind == "NAME" and re.fullmatch(r"[A-Z]star(?:_\w+)?", lexeme.text):
                is_applied = any(later.kind in ("NAME", "LPAR", "HEAD") for later in lexemes[at + 1 : at + 2])
                uses[lexeme.text.replace("star", "")] |= {"adj"} if is_applied else set()
            elif lexeme.kind == "NAME" and _is_operator(lexeme.text, vocabulary):
                uses[lexeme.text] |= _application(lexemes, at, vocabulary)
    return {name: found for name, found in uses.items() if found}


def _is_operator(name: str, vocabulary: Vocabulary) -> bool:
    return bool(_OPERATOR.fullmatch(name)) and name not in vocabulary.indexed | IDENTITY


def _application(lexemes: list[Lexeme], at: int, vocabulary: Vocabulary) -> set[str]:
    def is_vector(place: int) -> bool:
        if place >= len(lexemes) or lexemes[place].kind != "NAME":
            return False
        name = lexemes[place].text
        return bool(_VECTOR.fullmatch(name)) or (len(name) == 1 and name.islower() and name in vocabulary.indexed)

    following = "".join(lexeme.text for lexeme in lexemes[at + 1 : at + 4])
    earlier = [lexeme.text for lexeme in lexemes[:at]]
    if following.startswith("^-1") or following.startswith("^{-1"):
        return set()
    if following.startswith("-I)") or (following.startswith(")") and earlier[-2:] in (["Fix", "("], ["F", "("])):
        return {"map"}
    if is_vector(at + 1) or (following.startswith(")") and IDENTITY & {*earlier[-5:]}):
        return {"resolvent" if following.startswith(")^") else "map"}
    if following.startswith("(") and is_vector(at + 2):
        is_normed = sum(lexeme.kind == "BAR" for lexeme in lexemes[:at]) % 2 or earlier.count("⟨") > earlier.count("⟩")
        is_step = is_vector(0) and _VECTOR.fullmatch(earlier[0]) and earlier[2:3] == ["="] and "{" not in earlier
        return {"map" if is_normed or is_step else "value"}
    return set()


def is_vector_letter(name: str, taken: Collection[str]) -> bool:
    return bool(_VECTOR.fullmatch(name)) and name not in taken
