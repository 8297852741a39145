"""What to write in place of a sign or a word that is not read. No advice here changes what a statement says."""

from lemmas.errors import suggestion
from lemmas.notation.scripts import index_advice
from lemmas.notation.vocabulary import CALLS, FIXED_POINTS, FORMS, MORE_CALLS, OPERATOR_FORMS, ZEROS, Vocabulary

DECIMAL_COMMA = "a decimal comma: write decimals with a point, as in 0.5"
SIDE_CONDITION = (
    "this may say when the rest holds, or be asserted too: put it in the entry's 'assume', or join it with 'and'"
)

SIGN_ADVICE = {
    "=<": "write <=",
    "=>": "write >=, or for an implication put the premise in the entry's 'assume'",
    "⇒": "put the premise in the entry's 'assume', and keep the conclusion",
    "⇀": 'weak convergence is what a [[theorems]] entry says with converges_to = "solution"',
    "⊤": "write an inner product as <u, v>",
    "?": "the file may have been saved in an encoding that lacks a symbol; save it as UTF-8",
    "_": "only a name takes a subscript; the norm is that of the space, and a weighted one is written with <u, v>",
    "%": "write even(n) or odd(n), or use floor; a comment ends with its line",
}

_PROSE = "keep only the formula, and join conditions with 'and'"
WORD_ADVICE = {
    **dict.fromkeys(("find", "Find"), "put the conditions under 'solution', and name the letter in 'unknowns'"),
    **dict.fromkeys(("such", "that", "where", "with", "then", "since", "by", "so", "hence", "let", "Let"), _PROSE),
    **dict.fromkeys(("some", "exists", "bounded"), "say that a bound exists as in sup(a) < oo"),
    **dict.fromkeys(("otherwise", "else"), "write if(condition, a, b)"),
    **dict.fromkeys(
        ("arg", "argmin", "Argmin", "argmax"),
        "write prox(f, r, u) or P(C, u) for a proximal step, and 0 in subdiff(f, z) for a minimiser of a convex f",
    ),
    **dict.fromkeys(("RR", "ZZ"), "every scalar is real; write a sign as t > 0, and leave the rest out"),
    "dist": "write |u - P(C, u)|",
    **dict.fromkeys(("tan", "cot"), "write it with sin and cos"),
    **dict.fromkeys(("sinh", "cosh"), "write it with exp"),
    **dict.fromkeys(("asin", "acos", "atan", "arcsin", "arccos", "arctan", "atanh"), "use a sequence with its bounds"),
    **dict.fromkeys(("sgn", "sign"), "write if(a > 0, 1, if(a < 0, -1, 0))"),
    "cbrt": "write a^(1/3)",
    "lg": "write log2 or log10",
}  # fmt: skip

_SPELLINGS = {"Sigma": "sum", "infinity": "oo", "infty": "oo", "Inf": "oo", "O": "sup(|a|/b) < oo for a = O(b)"}


def unknown_name(name: str, vocabulary: Vocabulary) -> str:
    """The cause of an error about a name that means nothing where it stands."""
    if name in vocabulary.sets:
        return f"'{name}' is a set: write P({name}, u), N({name}, u) or u in {name}"
    if name in vocabulary.operators or name in CALLS or name in MORE_CALLS:
        return f"'{name}' needs its arguments in round brackets" + ("; infinity is oo" if name == "inf" else "")
    if name in _SPELLINGS:
        return f"unknown name '{name}'; write {_SPELLINGS[name]}"
    if name in OPERATOR_FORMS:
        return f"'{name}' is not declared; the built-in forms are {FORMS}"
    if name in (FIXED_POINTS | ZEROS) - {"F"}:
        return f"'{name}' makes a set, and stands after 'in', as in z in {name}(T)"
    if name == "z":
        return "'z' is a solution, and no 'solution' conditions define it; give them, or list z under 'vectors'"
    return f"unknown name '{name}'" + _hint(name, vocabulary)


def _hint(name: str, vocabulary: Vocabulary) -> str:
    names = vocabulary.names
    stem, _, subscript = name.partition("_")
    if stem in vocabulary.indexed and (advice := index_advice(subscript, vocabulary)):
        return advice
    if name in ("i", "j", "k", "m") and vocabulary.index == "n":
        return f'; declare it, or if it counts the steps, say index = "{name}"'
    if (function := name.rstrip("'")) in vocabulary.functions:
        return f"; write a gradient as grad({function}, u)"
    if stem.endswith(("star", "dagger", "bar", "hat", "tilde")) or name.endswith("'"):
        return "; declare it under 'unknowns', 'vectors' or 'scalars', or define it"
    for cut in range(1, len(name)):
        head, tail = name[:cut], name[cut:]
        if head in vocabulary.indexed and (tail == vocabulary.index or tail.isdigit()):
            return f"; did you mean '{head}[{tail}]'?"
        if head in names and tail in names:
            meant = f"{head}({tail})" if head in vocabulary.operators else f"{head}*{tail}"
            return f"; did you mean '{meant}'?"
    return suggestion(name, names) or suggestion(name, [*CALLS, *MORE_CALLS, *OPERATOR_FORMS], closeness=0.75)
