"""The classes of operators as conditions: which of them a proof uses, and the next weaker ones."""

import re

from lemmas.checker.saved import objects_in
from lemmas.errors import NotationError
from lemmas.notation.printer import show
from verify.conditions.findings import Condition
from verify.conditions.question import Question
from verify.model import Outcome

_FACT = re.compile(r"(\S+?)\*? is (\w+), at ")
_BOTH = {"smooth_strongly_convex": ("smooth_convex", "strongly_convex")}

# `{c}` is the constant of the class. Each entry admits every operator that its key does.
_WEAKER = {
    "cocoercive": ["monotone", "lipschitz(1/{c})"],
    "strongly_monotone": ["monotone"],
    "lipschitz": ["lipschitz(2*{c})"],
    "firmly_nonexpansive": ["monotone", "nonexpansive"],
    "averaged": ["nonexpansive"],
    "contraction": ["nonexpansive"],
    "nonexpansive": ["strict_pseudocontraction(1/2)"],
    "strict_pseudocontraction": ["lipschitz((1 + {c})/(1 - {c}))"],
    "quasi_nonexpansive": ["demicontractive(1/2)"],
    "linear": ["linear(2*{c})"],
    "strongly_convex": ["convex"],
    "smooth_convex": ["smooth_convex(2*{c})"],
}


def classes(question: Question) -> list[Condition]:
    """Every class of every operator."""
    written = question.classes.items()
    return [Condition(kind="class", label=name, condition=text.strip()) for name, texts in written for text in texts]


def _class_name(text: str) -> str:
    return text.partition("(")[0].strip()


def used_classes(question: Question, proof: Outcome) -> list[str]:
    """The classes whose inequalities the certificate adds up. Linearity is used wherever the map is read."""
    labels = (label for part in objects_in(proof.evidence) for label in part.get("uses", ()))
    facts = {found.groups() for label in labels if (found := _FACT.match(label))}
    facts = {(name, part) for name, cls in facts for part in _BOTH.get(cls, (cls,))}
    facts |= {(name, "linear") for name in question.operators()}
    return [found.key for found in classes(question) if (found.label, _class_name(found.condition)) in facts]


def weakened(question: Question, row: Condition) -> tuple[str, Question] | None:
    """How the class is given up, and the question then. None if the entry cannot be written with a weaker one."""
    others = [text for text in question.classes[row.label] if text.strip() != row.condition]
    was_single_valued = question.setting.operators[row.label].is_single_valued
    for option in _options(question, row.condition, others):
        try:
            edited = question.with_classes({row.label: option})
        except NotationError:
            continue
        if edited.setting.operators[row.label].is_single_valued or not was_single_valued:
            return f"with {row.label} only {' and '.join(option)}", edited
    return None


def _options(question: Question, text: str, others: list[str]) -> list[list[str]]:
    """First what the operator's other classes leave, unless the class has a weaker form that keeps monotonicity."""
    name, constant = _class_name(text), ""
    if "(" in text:
        term = question.setting.parse(text[text.index("(") :], "scalar")
        constant = f"({show(term)})" if term.args else show(term)
    weaker = [form.format(c=constant) for form in _WEAKER.get(name, ())]
    options = [others, [*others, *weaker]] if weaker else [others]
    if "monotone" in weaker:
        options.reverse()
    return [list(dict.fromkeys(option)) for option in options if option]
