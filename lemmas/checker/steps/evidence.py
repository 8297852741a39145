"""Checks the evidence for one link of a claim. It is plain JSON, in one of three forms:

    {"proof": tree, "lemmas": [{"says": link, ...}, ...]}              each lemma is proved likewise, and assumed
    {"proof": "sequences"}                                             an inequality in n alone, decided again
    {"counterexample": instance}

With "general": true, a proof does without the claim's own assumptions on vectors.
A link that reads an iterate from before the step is refuted some steps later, where the method has produced it.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from lemmas.checker.steps.concrete import Concrete
from lemmas.checker.steps.counterexample import check_counterexample
from lemmas.checker.steps.proof import Json, Leaf, check_proof
from lemmas.errors import NotationError
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.setting import Setting
from lemmas.meaning.statement import Statement, state
from lemmas.notation.terms import RELATIONS, Term, shifted


def refutable(setting: Setting, link: Term, extra: Sequence[Term]) -> Statement:
    """The statement that a counterexample to the link must fail."""
    statement = state(setting, link, extra)
    return state(setting, shifted(link, statement.early), extra) if statement.early else statement


def on_parameters(setting: Setting, extra: Sequence[Term]) -> tuple[Term, ...]:
    """The assumptions of a claim that a `general` proof keeps."""
    return tuple(condition for condition in extra if not setting.reads_vectors(condition))


def can_assume(statement: Statement, lemma: Statement) -> bool:
    return lemma.goal.op in RELATIONS and lemma.first <= statement.first


def assuming(statement: Statement, lemmas: Sequence[Statement]) -> Statement:
    return replace(statement, given=(*statement.given, *(lemma.goal for lemma in lemmas)))


def holds_for_every_n(statement: Statement) -> bool:
    from lemmas.formulas import decide

    setting = statement.setting
    return not setting.reads_vectors(statement.goal) and decide(setting, statement.goal, {}).verdict == "proved"


@lru_cache(maxsize=64)
def _checked(statement: Statement, proof: str) -> list[Leaf]:
    """Many claims of a file rest on the same lemma."""
    return check_proof(statement, json.loads(proof))


def check_proved(setting: Setting, link: Term, extra: Sequence[Term], evidence: Json) -> dict[Term, list[Leaf]]:
    """The cases of each lemma's proof, and last those of the link's. Raises `Rejected`."""
    proofs, lemmas = dict[Term, list[Leaf]](), []
    try:
        extra = on_parameters(setting, extra) if evidence.get("general") else extra
        statement = state(setting, link, extra)
        if evidence["proof"] == "sequences":
            if not holds_for_every_n(statement):
                raise Rejected("the inequality is not shown for every n")
            return {link: []}
        for entry in evidence.get("lemmas", ()):
            own = on_parameters(setting, extra) if entry.get("general") else extra
            lemmas.append(state(setting, says := setting.parse(entry["says"], "condition"), own))
            if not can_assume(statement, lemmas[-1]):
                raise Rejected("a lemma does not hold wherever the claim is made")
            proofs |= check_proved(setting, says, own, entry)
        return {**proofs, link: _checked(assuming(statement, lemmas), json.dumps(evidence["proof"]))}
    except (NotationError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise Rejected(f"the proof is malformed ({error})") from None


def check_refuted(setting: Setting, link: Term, extra: Sequence[Term], evidence: Json) -> tuple[Statement, Concrete]:
    """The statement that fails, and the instance. Raises `Rejected`."""
    statement = refutable(setting, link, extra)
    return statement, check_counterexample(statement, evidence.get("counterexample", {}))
