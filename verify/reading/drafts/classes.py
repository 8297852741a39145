"""The classes that a paper's sentences give to its operators. An unknown class is never taken for a near one."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from lemmas.meaning.classes import CLASSES
from lemmas.notation.lexer import is_name, plain_name
from verify.reading.drafts.passages import FORMULA, Sentence

# Each phrase is tried with its spaces and hyphens optional, and an earlier one hides those that it contains.
_PHRASES = {
    "maximal_monotone": "maximal(?:ly)? monotone",
    "cocoercive": "inverse strongly monotone|co coercive|ism",
    "strongly_monotone": "strongly monotone",
    "pseudomonotone": "pseudo monotone",
    "monotone": "monotone",
    "firmly_nonexpansive": "firmly non expansive",
    "quasi_nonexpansive": "quasi non expansive",
    "nonexpansive": "non expansive",
    "strict_pseudocontraction": "strict(?:ly)? pseudo contracti(?:on|ve)s?",
    "demicontractive": "demi contractive",
    "contraction": "contracti(?:on|ve)s?",
    "averaged": "averaged",
    "demiclosed": "demi closed",
    "weakly_continuous": "(?:sequentially )?weakly (?:sequentially )?continuous",
    "uniformly_continuous": "uniformly continuous",
    "linear": "bounded linear|linear(?: and)? bounded",
    "smooth": "smooth|Lipschitz(?: continuous)? gradient",
    "lipschitz": "Lipschitz(?:ian)?",
    "strongly_convex": "strongly convex",
    "weakly_convex": "weakly convex",
    "convex": "convex",
}
_PHRASE = re.compile(
    r"\b(?:" + "|".join(f"(?P<{name}>{text.replace(' ', '[- ]*')})" for name, text in _PHRASES.items()) + r")\b", re.I
)
_QUALIFIED = re.compile(
    r"\b(?:quasi|pseudo|non|not|nor|necessarily|para|hypo|demi|hemi|semi|co|star"
    r"|(?!sequentially|globally|continuously|maximally)\w+ly|generalized|total)[- ]*(?:§-)?$",
    re.IGNORECASE,
)
_CONSTANT = re.compile(r"[^§]{0,50}?\b(?:constant|coefficient|modulus|parameter|factor)s?\s*(?=§)")
_DEFINES = re.compile(r"\b(?:called|said|recall|known)\b", re.IGNORECASE)
_SUBJECT = re.compile(
    r"(?P<gradient>\\nabla\s*)?(?:I\s*-\s*)?(?P<names>[^:]+?)\s*(?:(?::|\\colon)(?P<type>.*)|\\subset.*)?"
)
_TARGET = re.compile(r"\\(?:to|(?:long)?rightarrow|rightrightarrows)(?![a-z])(.*)")
# What the use of an operator shows, if no sentence does. The last says nothing of finitely many points.
_IMPLIED = {
    "P": "convex_set", "N": "convex_set", "grad": "smooth", "prox": "convex", "subdiff": "convex",
    "J": "maximal_monotone", "resolvent": "maximal_monotone", "adj": "linear", "map": "uniformly_continuous",
}  # fmt: skip


@dataclass
class Described:
    """An operator's classes with their constants, and the sentences that give them. With none, it is a guess."""

    constants: dict[str, str] = field(default_factory=dict)
    sentences: list[Sentence] = field(default_factory=list)

    def texts(self, name: str) -> list[str]:
        constants = dict(self.constants)
        if "smooth" in constants and {"convex", "strongly_convex"} & {*constants}:
            constants.pop("convex", "")
            constants["smooth_convex"] = constants.pop("smooth")
        return [
            f"{cls}({constant or _own_constant(cls, name)})" if CLASSES[cls].takes_constant else cls
            for cls, constant in constants.items()
        ]


def _own_constant(cls: str, name: str) -> str:
    """For a constant that the paper does not name: `L_A` for a bound on the slope of A, and `c_A` for another."""
    return f"{'L' if cls.startswith(('li', 'smooth')) else 'c'}_{name}"


def typed_operators(sentences: Iterable[Sentence]) -> dict[str, set[str]]:
    """The names that are introduced as `A : H \\to H`, with `map` or `value` for what they give."""
    found: dict[str, set[str]] = {}
    for formula in (formula for sentence in sentences for formula in sentence.formulas):
        subject = _SUBJECT.fullmatch(formula.text.strip("$"))
        if subject and (target := _TARGET.search(subject["type"] or "")):
            is_real = re.search(r"infty|R\}*\s*(?:$|\\cup)", target[1])
            found |= {name: {"value" if is_real else "map"} for name in _names(subject["names"])}
    return found


def _names(text: str) -> list[str]:
    names = [plain_name(part) for part in text.split(",")]
    return names if all(map(is_name, names)) else []


def describe(uses: Mapping[str, set[str]], own: Iterable[Sentence], others: Iterable[Sentence]) -> dict[str, Described]:
    """The method's `own` sentences count. Of the `others`, only the first that describes an operator does."""
    found = {name: Described() for name in uses}
    for is_own, sentences in ((True, own), (False, others)):
        for sentence in (sentence for sentence in sentences if not _DEFINES.search(sentence.words)):
            for name, cls, constant in _said(sentence, uses):
                described = found[name]
                if _fits(cls, uses[name]) and (is_own or described.sentences in ([], [sentence])):
                    described.constants[cls] = described.constants.get(cls) or constant
                    described.sentences = list(dict.fromkeys([*described.sentences, sentence]))
    for name, described in found.items():
        implied = next((cls for use, cls in _IMPLIED.items() if use in uses[name]), "")
        if implied and (not described.constants or implied in ("smooth", "linear")):
            described.constants.setdefault(implied, "")
    return {name: described for name, described in found.items() if described.constants}


def _fits(cls: str, uses: set[str]) -> bool:
    family = "set" if uses & {"P", "N"} else "function" if uses & {"grad", "prox", "subdiff"} else ""
    return CLASSES[cls].family == (family or ("function" if uses == {"value"} else "map"))


def _said(sentence: Sentence, uses: Mapping[str, set[str]]) -> Iterator[tuple[str, str, str]]:
    """Each operator with a class and its constant. A phrase is said of the last names before it, or of its noun."""
    words = re.sub(r"\s", " ", sentence.words)
    places = [found.start() for found in re.finditer(FORMULA, words)]
    texts = {at: formula.text.strip("$") for at, formula in zip(places, sentence.formulas, strict=True)}
    subjects = {
        at: (names, bool(subject["gradient"]))
        for at, text in texts.items()
        if (subject := _SUBJECT.fullmatch(text)) and (names := [n for n in _names(subject["names"]) if n in uses])
        if not re.search(r"\b(?:on|of|onto|into|over|in|to)\s*$", words[:at]) or words[:at].endswith("gradient of ")
    }
    for phrase in _PHRASE.finditer(words):
        before, cls = words[: phrase.start()], phrase.lastgroup or ""
        earlier = [at for at in subjects if at < phrase.start()]
        later = [at for at in subjects if at > phrase.start()][:1]
        if later and FORMULA not in words[phrase.end() : later[0]] and _is_noun(words[phrase.start() : later[0]]):
            earlier = later
        if not earlier or _QUALIFIED.search(before) or "respectively" in words:
            continue
        names, is_gradient = subjects[earlier[-1]]
        while len(earlier) > 1 and re.fullmatch(r"\s*(?:,|and|, and)\s*", words[earlier[-2] + 1 : earlier.pop()]):
            names = [*subjects[earlier[-1]][0], *names]
        constant = _constant(words, phrase, texts) if len(names) == 1 else ""
        for name in names:
            if cls == "lipschitz" and (is_gradient or "gradient" in before):
                yield name, "smooth", constant
            else:
                yield name, "convex_set" if cls == "convex" and uses[name] & {"P", "N"} else cls, constant


def _is_noun(words: str) -> bool:
    return bool(re.search(r"\b(?:mapping|map|operator|function|contraction|set)\s*$", words))


def _constant(words: str, phrase: re.Match[str], texts: Mapping[int, str]) -> str:
    """That of `$L$-Lipschitz`, or of `Lipschitz with constant $L > 0$`."""
    at = -1
    if found := re.search(r"§\s*-+\s*$", words[: phrase.start()]):
        at = found.start()
    elif (found := _CONSTANT.match(words, phrase.end())) and not any(
        CLASSES[other.lastgroup or ""].takes_constant for other in _PHRASE.finditer(found[0])
    ):
        at = found.end()
    sides = re.split(r"[<>]|\\(?:in|[lg]eq?)(?![a-z])", texts.get(at, ""))
    constant = next((side.strip() for side in sides if len(sides) == 1 or not side.strip().isdigit()), "")
    return name if is_name(name := plain_name(constant)) else constant
