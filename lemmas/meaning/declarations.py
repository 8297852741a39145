"""The entries of `[operators]`: each text to a class, and each class's constant to a term with its range."""

from collections.abc import Callable
from typing import NamedTuple

from lemmas.errors import NotationError, Path, suggestion
from lemmas.meaning.classes import CLASSES, Operator, OperatorClass, together
from lemmas.notation.terms import Term, compare, links, named_scalar, rewritten

# Other names of the same class. A name that is only near one is not offered, unless it looks like a slip of the hand.
_SYNONYMS = {
    "maximally_monotone": "maximal_monotone", "inverse_strongly_monotone": "cocoercive", "ism": "cocoercive",
    "lipschitz_continuous": "lipschitz", "lipschitzian": "lipschitz", "bounded_linear": "linear",
    "closed_convex_set": "convex_set", "strictly_pseudocontractive": "strict_pseudocontraction",
    "sequentially_weakly_continuous": "weakly_continuous", "demicontraction": "demicontractive",
}  # fmt: skip
_QUALIFIERS = (
    "pseudo",
    "quasi",
    "demi",
    "hemi",
    "para",
    "hypo",
    "semi",
    "weak",
    "strict",
    "strong",
    "firm",
    "non",
    "un",
)

Reader = Callable[[str], Term]


class Declared(NamedTuple):
    """A class as the file gives it."""

    cls: OperatorClass
    text: str
    path: Path


def read_classes(name: str, texts: list[tuple[Path, str]]) -> list[Declared]:
    """Raises `NotationError`."""
    classes = together([_class(text, path) for path, text in texts])
    if len({cls.family for cls in classes}) != 1:
        cause = f"'{name}' needs one or more classes, all of maps, all of functions or all of sets"
        raise NotationError(cause, name, 0, ("operators", name))
    return [Declared(cls, text, path) for cls, (path, text) in zip(classes, texts, strict=True)]


def _class(text: str, path: Path) -> OperatorClass:
    word, _, rest = text.partition("(")
    cls = CLASSES.get(word.strip())
    if cls is None:
        raise NotationError(f"unknown operator class '{word.strip()}'{_hint(word.strip())}", text, 0, path)
    if bool(rest) != cls.takes_constant:
        cause = f"needs its constant, as in {cls.name}(c)" if cls.takes_constant else "takes no constant"
        raise NotationError(f"'{cls.name}' {cause}", text, 0, path)
    return cls


def _hint(word: str) -> str:
    """The class that is meant, and never another: `monotone` for `quasimonotone` would narrow the theorem."""
    spelt = word.lower().replace("-", "_").replace(" ", "_")
    letters = spelt.replace("_", "")
    same = [name for name in CLASSES if name.replace("_", "") == letters or name == _SYNONYMS.get(spelt)]
    near = [
        name
        for name in CLASSES
        if abs(len(name) - len(spelt)) <= 2 and all((part in name) == (part in spelt) for part in _QUALIFIERS)
    ]
    other = "; `fejer list classes` shows those there are, and a narrower one would audit another statement"
    return suggestion(same[0], same) if same else suggestion(spelt, near, closeness=0.85) or other


def with_constants(name: str, found: list[Declared], read: Reader, about_c: Reader) -> tuple[Operator, list[Term]]:
    """The operator, and the ranges that its classes give their constants.

    `read` types a user's formula with no n in it, and `about_c` one that a class states of its constant `c`.
    """
    classes: list[tuple[OperatorClass, Term | None]] = []
    ranges: list[Term] = []
    steepest = []
    for cls, text, path in found:
        at = text.find("(")
        try:
            constant = _constant(text[at:], read) if cls.takes_constant else None
        except NotationError as error:
            raise type(error)(error.cause, text, at + error.offset, path) from None
        classes.append((cls, constant))
        in_place_of_c = {named_scalar("c"): constant}.get
        if cls.range:
            ranges += links(rewritten(about_c(cls.range), in_place_of_c))
        if cls.steepest:
            steepest.append(rewritten(about_c(cls.steepest), in_place_of_c))
    for cls, constant in classes:  # Otherwise the classes have no operator in common.
        if constant and cls.name in ("strongly_monotone", "strongly_convex"):
            ranges += [compare(constant, "<=", bound) for bound in steepest]
    return Operator(name, tuple(classes), tuple(steepest)), ranges


def _constant(text: str, read: Reader) -> Term:
    constant, depth = read(text), 0
    for sign in text.rstrip()[:-1]:
        depth += (sign == "(") - (sign == ")")
        if depth == 0:
            raise NotationError("the whole constant goes inside the class's brackets")
    if constant.kind != "scalar":
        raise NotationError("the constant of a class is a number")
    return constant
