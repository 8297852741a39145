"""Letters written together, such as `Tx`, to the names that they stand for."""

import re
from functools import cache
from itertools import pairwise

from lemmas.errors import NotationError
from lemmas.notation.vocabulary import GREEK, SUBSCRIPTED, WORDS, Vocabulary

MAX_LETTERS = 12


def split(letters: str, following: str, vocabulary: Vocabulary, is_latex: bool, has_scripts: bool) -> list[str]:
    """The names in a run of letters, or the whole run if it is one name or cannot be split.

    `following` is the next sign. `has_scripts` says that the formula writes indices as papers do. Raises
    `NotationError`, with no place, if there are two ways.
    """
    is_word = letters in WORDS or (letters in GREEK and (vocabulary.is_open or not is_latex))
    if letters in vocabulary.stems or is_word or len(letters) > MAX_LETTERS:
        return [letters]
    if vocabulary.is_open:
        return _guessed(letters, vocabulary, is_latex)
    ways = _ways(letters, following, vocabulary)
    if len(ways) > 1:
        first, second = (" ".join(way) for way in ways[:2])
        raise NotationError(f"'{letters}' is ambiguous: write '{first}' or '{second}'")
    if not ways:
        return _guessed(letters, vocabulary, is_latex) if is_latex and len(letters) < 3 else [letters]
    return ways[0] if _is_meant(ways[0], following, vocabulary, is_latex, has_scripts) else [letters]


def _ways(letters: str, following: str, vocabulary: Vocabulary) -> list[list[str]]:
    """Up to two ways to make the letters of names. Only the last may be a stem that a script completes."""
    names = vocabulary.names | {vocabulary.index}
    last = names | vocabulary.stems.union(SUBSCRIPTED) if following in ("_", "^", "'") else names

    @cache
    def ways(rest: str) -> list[list[str]]:
        found = [[rest]] if rest in last else []
        for cut in range(1, len(rest)):
            if rest[:cut] in names:
                found += [[rest[:cut], *way] for way in ways(rest[cut:])]
        return found[:2]

    return ways(letters)


def _is_meant(names: list[str], following: str, vocabulary: Vocabulary, is_latex: bool, has_scripts: bool) -> bool:
    """Whether letters that happen to be names are a product, and not a misspelt name or an unknown function."""
    letters = "".join(names)
    if following in ("(", "[", "{") and names[-1] not in vocabulary.operators:
        return is_latex and not re.fullmatch("[A-Za-z][a-z]{2,}|t[gr]|lg|[sc]h", letters)
    small = [name[0].islower() and name not in vocabulary.operators for name in names]
    pairs = sum(one and other for one, other in pairwise(small))
    return is_latex or pairs <= (1 if has_scripts else 0)


def _guessed(letters: str, vocabulary: Vocabulary, is_latex: bool) -> list[str]:
    """Where names are not declared: in LaTeX each letter is one, and in plain text only operators are split off."""
    known = sorted((name for name in vocabulary.names if letters.find(name) >= 0), key=len, reverse=True)
    names: list[str] = re.findall("|".join([*map(re.escape, known), "[A-Za-z][0-9]*"]), letters)
    if "".join(names) != letters:
        return [letters]
    if is_latex:
        return [letters] if re.fullmatch("[A-Za-z][a-z]{3,}|tan|cot|sgn", letters) else names
    applied = names[:-1] if names[0] in vocabulary.operators else names[1:-1]
    is_applied = bool(applied) and all(name in vocabulary.operators for name in applied)
    return names if is_applied and (len(names) == 2 or not letters.islower()) else [letters]
