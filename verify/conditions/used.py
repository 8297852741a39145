"""What a proof uses: its certificate is checked again with each assumption left out. Nothing is searched."""

import re
from collections.abc import Iterator

from lemmas.meaning.setting import listed
from lemmas.notation.lexer import plain_name
from verify.checks.claims import recheck_claim
from verify.conditions.findings import Condition
from verify.conditions.question import Question
from verify.model import Outcome

_FACT = re.compile(r"(\S+?)\*? is (\w+), at ")
_BOTH = {"smooth_strongly_convex": ("smooth_convex", "strongly_convex")}


def classes(question: Question) -> list[Condition]:
    """Every class of every operator."""
    written = question.audit.operators.items()
    return [
        Condition(kind="class", label=plain_name(name), condition=text.strip())
        for name, texts in written
        for text in listed(texts)
    ]


def class_name(text: str) -> str:
    return text.partition("(")[0].strip()


def used_assumptions(question: Question, proof: Outcome) -> list[str]:
    """Assumptions under which the certificate stands, none of which it can spare.

    Where one implies another, conditions on limits go first, and the claim's own last.
    """
    setting = question.setting
    for text in sorted(question.assumed, key=lambda text: not setting.is_asymptotic(question.term(text))):
        fewer = question.without([text])
        is_idle = not question.is_asymptotic and not question.at_one_index(text)
        if is_idle or recheck_claim(fewer.audit, fewer.claim, proof) is None:
            question = fewer
    return question.assumed


def used_classes(question: Question, proof: Outcome) -> list[str]:
    """The classes whose inequalities the certificate adds up. Linearity is used wherever the map is read."""
    facts = {found.groups() for label in _labels(proof.evidence) if (found := _FACT.match(label))}
    facts = {(name, part) for name, cls in facts for part in _BOTH.get(cls, (cls,))}
    facts |= {(name, "linear") for name in question.operators()}
    return [found.key for found in classes(question) if (found.label, class_name(found.condition)) in facts]


def _labels(evidence: object) -> Iterator[str]:
    if isinstance(evidence, dict):
        yield from evidence.get("uses", ())
        evidence = list(evidence.values())
    if isinstance(evidence, list):
        for part in evidence:
            yield from _labels(part)
