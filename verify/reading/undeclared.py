"""Reads formulas whose names are not all declared, and refuses what an undeclared name would make ambiguous."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from lark import Token, Tree

from lemmas.errors import NotationError
from lemmas.meaning.classes import CLASSES, together
from lemmas.notation.advice import WORD_ADVICE
from lemmas.notation.ambiguities import last_factor, loose_index
from lemmas.notation.grammar import Formula, defined_names, parse
from lemmas.notation.lexer import Scanner
from lemmas.notation.syntax import Syntax, bare_name, first_token, parts, place
from lemmas.notation.vocabulary import GREEK, MORE_CALLS, RESERVED, SHAPES, Vocabulary
from verify.reading.inference import Sort, name_tokens

# The class that a built-in form implies for an operator that is not declared.
_IMPLIED = {
    "J": "maximal_monotone", "prox": "convex", "subdiff": "convex", "subgrad": "convex",
    "P": "convex_set", "N": "convex_set",
}  # fmt: skip
_CUSTOMARY_VECTOR = re.compile(r"[pu-z](?:star|dagger|bar|hat|tilde)*[0-9]*")
_CUSTOMARY_OPERATOR = re.compile(r"([A-Z]|[fgh])[0-9]*(_\w+)?")


def family(texts: Sequence[str]) -> str:
    """`map`, `function` or `set`, for an operator with these classes. Unknown classes are reported later."""
    classes = [cls for text in texts if (cls := CLASSES.get(text.partition("(")[0].strip()))]
    return together(classes)[0].family if classes else "map"


def open_vocabulary(
    names: Collection[str], classes: Mapping[str, Sequence[str]], indexed: Collection[str], start: int, index: str = "n"
) -> Vocabulary:
    families = {name: family(texts) for name, texts in classes.items()}
    maps, functions, sets = (frozenset(n for n in families if families[n] == f) for f in ("map", "function", "set"))
    return Vocabulary(
        names=frozenset({*names, *classes, *indexed}), maps=maps, functions=functions, sets=sets,
        indexed=frozenset(indexed), index=index, start=start, is_open=True,
    )  # fmt: skip


def indexed_names(texts: Sequence[str], vocabulary: Vocabulary) -> set[str]:
    """The names that bear an index in the texts."""
    pairs = (pair for text in texts for pair in pairwise(Scanner(text, vocabulary).lexemes))
    return {name.text for name, index in pairs if index.kind == "INDEX"}


def read_all(texts: Sequence[str], definitions: Sequence[str], vocabulary: Vocabulary) -> list[Formula]:
    """The texts, read once it is known which names they define and index. `definitions` are among them."""
    defined = {name for text in definitions for name in defined_names(text, vocabulary.index)}
    vocabulary = replace(vocabulary, names=vocabulary.names | defined, indexed=vocabulary.indexed | defined)
    indexed = indexed_names(texts, vocabulary)
    vocabulary = replace(vocabulary, names=vocabulary.names | indexed, indexed=vocabulary.indexed | indexed)
    return [parse(text, vocabulary) for text in texts]


def implied_operators(tree: Syntax) -> dict[str, list[str]]:
    """`J(A, r, u)` makes A maximal monotone, `prox(f, r, u)` f convex, and `P(C, u)` C a convex set."""
    calls = [call for call in tree.find_data("call") if call.children[0] in _IMPLIED and len(parts(call)) > 1]
    return {name: [_IMPLIED[str(call.children[0])]] for call in calls if (name := bare_name(parts(call)[0]))}


def _neighbours(tree: Syntax) -> Iterator[tuple[Syntax, Syntax]]:
    """The pairs of factors with no sign between them."""
    for product in tree.find_data("product"):
        for before, after in pairwise(product.children):
            if isinstance(before, Tree) and isinstance(after, Tree):
                yield before, after


def _is_word(name: str) -> bool:
    stem = re.sub(r"(bar|hat|tilde|star|dagger)+$", "", re.split(r"[\d_']", name)[0]) or name
    return len(stem) > 1 and stem not in GREEK and stem not in SHAPES


def refuse_unknown_words(formulas: Sequence[Formula], declared: Collection[str]) -> None:
    """`cbrt(n)`, `T(u)` or `n squared` would be read as products, and give a verdict on another statement."""
    known = {*declared, *RESERVED}
    uses = Counter(str(name) for formula in formulas for name in name_tokens(formula.tree))
    suspects: list[tuple[Formula, Token, str, bool]] = []
    for formula in formulas:
        for before, after in _neighbours(formula.tree):
            is_call = first_token(after).type == "LPAR" and not re.match(r"[\\A-Z]", formula.text[place(after)])
            for tree in last_factor(before)[-1:] + last_factor(before)[:1]:
                if (name := bare_name(tree)) and name not in known and (cause := _as_head(name, after, is_call)):
                    is_sure = bool(_CUSTOMARY_OPERATOR.fullmatch(name)) and _touches(tree, after, formula.text)
                    suspects.append((formula, first_token(tree), cause, is_sure))
            name = bare_name(after)
            if name not in known and _is_word(name) and before.data != "number":
                suspects.append((formula, first_token(after), _unknown_word(name), False))
    places = {(formula.text, place(name)): str(name) for formula, name, _, _ in suspects}
    suspected = Counter(places.values())
    for formula, token, cause, is_sure in suspects:
        if is_sure or suspected[str(token)] >= uses[str(token)] or token in WORD_ADVICE:
            raise NotationError(cause, formula.text, place(token))
    _refuse_joined_names(formulas, known, uses)
    for formula in formulas:
        _refuse_customary_powers(formula, known)


def _refuse_customary_powers(formula: Formula, known: Collection[str]) -> None:
    """`e^x` and `u^T v` would be read as powers of arbitrary numbers."""
    for power in formula.tree.find_data("power"):
        base, exponent = parts(power)
        if bare_name(base) == "e" and "e" not in known and exponent.data != "number":
            raise NotationError(
                "this e is ambiguous: write exp(...), or give it another name", formula.text, place(base)
            )
        if bare_name(exponent) == "T" and "T" not in known and _CUSTOMARY_VECTOR.fullmatch(bare_name(base)):
            raise NotationError("a transpose is not read: write an inner product as <u, v>", formula.text, place(base))


def refuse_undeclared_words(formulas: Sequence[Formula], declared: Collection[str]) -> None:
    """A paper names its quantities by letters. A word, or a capital with an argument, is something else."""
    for formula in formulas:
        for token in name_tokens(formula.tree):
            if token not in declared and token not in RESERVED and _is_word(str(token)):
                raise NotationError(f"'{token}' is no word of the notation", formula.text, place(token))
        for before, after in _neighbours(formula.tree):
            name = bare_name(before)
            is_point = after.data == "group" and re.fullmatch(
                r"\( [p-qu-z]\w*", " ".join(list(after.scan_values(bool))[:2])
            )
            if name not in declared and name in ("O", "o", "E") and after.data == "group":
                cause = f"{name}(...) is not read: write an order as a limit or a bound, as in sup(a/b) < oo"
                raise NotationError(cause, formula.text, place(before))
            if name not in declared and _CUSTOMARY_OPERATOR.fullmatch(name) and is_point:
                raise NotationError(f"'{name}' needs a class under [operators]", formula.text, place(before))


def _touches(name: Syntax, bracket: Syntax, text: str) -> bool:
    return re.fullmatch(r"\w+\(", text[place(name) : place(bracket) + 1]) is not None


def _as_head(name: str, after: Syntax, is_call: bool) -> str:
    """Why an undeclared name before this factor may be no factor itself, or nothing."""
    if _CUSTOMARY_OPERATOR.fullmatch(name) and is_call:
        return _needs_class(name)
    if _is_word(name) or (is_call and name in ("Gamma", "zeta", "o")):
        return _unknown_word(name)
    if is_call and (found := loose_index(after)):
        return f"this is ambiguous: write {name}[{found[0]}] for an index, or {name}*({found[0]}) for a product"
    return ""


def _unknown_word(name: str) -> str:
    if name in WORD_ADVICE:
        return f"'{name}' is not read: {WORD_ADVICE[name]}"
    if name in MORE_CALLS:
        return f"'{name}' needs its arguments in round brackets"
    return f"'{name}' is no function or word of the notation; if it is a factor, write * beside it"


def _refuse_joined_names(formulas: Sequence[Formula], known: Collection[str], uses: Collection[str]) -> None:
    """Beside `a` and `b`, an undeclared `ab` may be their product, and `an` a term."""
    names = {*uses, *known} - RESERVED | {"n"}
    for formula in formulas:
        for token in name_tokens(formula.tree):
            name = str(token)
            if name in known or not _is_word(name):
                continue
            if name[0].isupper() and _CUSTOMARY_VECTOR.fullmatch(name[1:]) and name[0] not in names:
                raise NotationError(_needs_class(name[0]), formula.text, place(token))
            ways = [[name[:cut], name[cut:]] for cut in range(1, len(name))] + [list(name)]
            for way in ways:
                if set(way) <= names:
                    meant = f"{way[0]}[n] or {way[0]}*n" if way[1:] == ["n"] else "*".join(way)
                    cause = f"'{name}' is ambiguous: write {meant}, or declare it as a name of its own"
                    raise NotationError(cause, formula.text, place(token))


def refuse_dot_product(formula: Formula, sorts: Mapping[str, Sort], declared: Collection[str]) -> None:
    """In `|u*v|`, one of two customary vectors would be read as a scalar, and give a verdict on another statement."""
    for norm in formula.tree.find_data("bars"):
        inside = name_tokens(norm)
        if norm.children[0] != "|" and all(sorts.get(name) == "scalar" for name in inside):
            for name in (name for name in inside if name not in declared and _CUSTOMARY_VECTOR.fullmatch(name)):
                advice = f"write <u, v> for an inner product and {name}_n for a term, or declare --scalars {name}"
                cause = f"{name} stands in a norm, and is used as a number: {advice}"
                raise NotationError(cause, formula.text, place(name))
    for product in formula.tree.find_data("product"):
        factors = [part for part in parts(product) if part.data == "name"]
        names = [name for part in factors for name in name_tokens(part) if re.fullmatch("[uvwxyz][0-9]*", name)]
        if "/" not in product.children and any(sorts.get(name) == "vector" for name in names):
            for name in names:
                if name not in declared and sorts.get(name) == "scalar":
                    cause = f"two vectors seem to be multiplied: write <u, v>, or declare --scalars {name}"
                    raise NotationError(cause, formula.text, place(name))


def refuse_applied_scalars(formula: Formula, sorts: Mapping[str, Sort], declared: Collection[str]) -> None:
    """In `Ax` and `(I - tA)x`, an undeclared A would be read as a number, of which more is true than of an operator."""
    for before, after in _neighbours(formula.tree):
        names = [str(tree.children[0]) for tree in _last_names(after)]
        if any(sorts.get(name) == "vector" or _CUSTOMARY_VECTOR.fullmatch(name) for name in names):
            for tree in _last_names(before):
                name = bare_name(tree).replace("star", "")
                if name not in declared and name != "I" and _CUSTOMARY_OPERATOR.fullmatch(name):
                    raise NotationError(_needs_class(name), formula.text, place(tree))
    for name in name_tokens(formula.tree):
        if name == "I" and name not in declared and not formula.is_plain:
            cause = "I is the identity only beside an operator with a class, as in --operator T=nonexpansive"
            raise NotationError(cause, formula.text, place(name))


def _last_names(tree: Syntax) -> list[Syntax]:
    """The names that end the terms of a sum. One with a number among its terms is no operator, and no vector."""
    if tree.data == "name":
        return [tree]
    inside = parts(tree)
    if tree.data == "product":
        return _last_names(inside[-1])
    if tree.data in ("group", "sign", "sum") and all(part.data != "number" for part in inside):
        return [name for part in inside for name in _last_names(part)]
    return []


def _needs_class(name: str) -> str:
    return f"'{name}' needs a class, as in --operator {name}=nonexpansive; for a product, write {name}*(...)"
