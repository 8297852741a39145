"""The next weaker classes of an operator."""

from collections.abc import Iterator

from lemmas.errors import NotationError
from lemmas.meaning.setting import listed
from lemmas.notation.lexer import plain_name
from lemmas.notation.printer import show
from verify.conditions.findings import Condition
from verify.conditions.question import Question
from verify.conditions.used import class_name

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


def weakened(question: Question, row: Condition) -> tuple[str, Question] | None:
    """How the class is given up, and the question then. None if the entry cannot be written with a weaker one."""
    written = next(name for name in question.audit.operators if plain_name(name) == row.label)
    others = [text for text in listed(question.audit.operators[written]) if text.strip() != row.condition]
    for option in _options(question, row.condition, others):
        try:
            edited = question.with_classes({**question.audit.operators, written: option})
        except NotationError:
            continue
        if (
            edited.setting.operators[row.label].is_single_valued
            >= question.setting.operators[row.label].is_single_valued
        ):
            return f"with {row.label} only {' and '.join(option)}", edited
    return None


def _options(question: Question, text: str, others: list[str]) -> Iterator[list[str]]:
    """First what the operator's other classes leave, unless the class has a weaker form that keeps monotonicity."""
    name, constant = class_name(text), ""
    if "(" in text:
        term = question.setting.parse(text[text.index("(") :], "scalar")
        constant = f"({show(term)})" if term.args else show(term)
    weaker = [form.format(c=constant) for form in _WEAKER.get(name, ())]
    options = [others, [*others, *weaker] if weaker else []]
    yield from (list(dict.fromkeys(option)) for option in options[:: -1 if "monotone" in weaker else 1] if option)
