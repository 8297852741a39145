"""What the workers do. Each task takes an audit as JSON and an entry's id, and gives plain data."""

from functools import lru_cache
from typing import Any

import msgspec
from msgspec.structs import replace

from verify.conditions.candidates import Candidate, ladders
from verify.conditions.findings import Condition, Region, Repair, Spared
from verify.conditions.question import Question, assumptions
from verify.model import Audit, Claim, Outcome, Theorem, Verdict

Json = dict[str, Any]


@lru_cache(maxsize=4)
def _audit(text: str) -> Audit:
    return msgspec.json.decode(text, type=Audit)


def _entry(audit: str, id: str) -> Claim | Theorem:
    entries: list[Claim | Theorem] = [*_audit(audit).claims, *_audit(audit).theorems]
    return next(entry for entry in entries if entry.id == id)


def _question(audit: str, id: str, seed: int) -> Question:
    return Question.of(_audit(audit), _entry(audit, id), seed)


def table(audit: str, id: str, seed: int, proof: Json | None) -> list[Condition]:
    """The entry's conditions, and if it has a proof, whether that uses each."""
    from verify.conditions.parameters import is_restated
    from verify.conditions.used import classes, used_assumptions, used_classes

    question = _question(audit, id, seed)
    read = question.operators()
    rows = [*assumptions(_audit(audit), _entry(audit, id)), *(row for row in classes(question) if row.label in read)]
    rows = [replace(row, restated=row.kind == "assumption" and is_restated(question, row.condition)) for row in rows]
    if proof is None:
        return rows
    outcome = Outcome(verdict="proved", reason="", evidence=proof)
    used = {*used_assumptions(question, outcome), *used_classes(question, outcome)}
    return [replace(row, used=row.key in used) for row in rows]


def necessity(audit: str, id: str, seed: int, row: Json, verdict: Verdict, used: list[str]) -> Condition:
    from verify.conditions.needed import need

    return need(_question(audit, id, seed), msgspec.convert(row, Condition), verdict, used)


def spare(audit: str, id: str, seed: int, texts: list[str]) -> Spared | None:
    from verify.conditions.needed import spared

    return spared(_question(audit, id, seed), texts)


def ladder_count(audit: str, id: str, seed: int) -> int:
    """How many kinds of hypothesis `hypothesis` can try."""
    return len(ladders(_question(audit, id, seed)))


def hypothesis(audit: str, id: str, seed: int, place: int, counterexample: Json | None) -> list[Candidate]:
    from verify.conditions.hypotheses import by_one

    question = _question(audit, id, seed)
    refutation = None if counterexample is None else Outcome(verdict="refuted", reason="", evidence=counterexample)
    return by_one(question, ladders(question)[place], refutation)


def hypotheses(audit: str, id: str, seed: int, attempt: int) -> list[Candidate]:
    from verify.conditions.hypotheses import by_several

    return by_several(_question(audit, id, seed), attempt)


def mended(audit: str, id: str, seed: int, additions: list[list[Json]]) -> list[Repair]:
    from verify.conditions.hypotheses import offers

    return offers(_question(audit, id, seed), msgspec.convert(additions, list[list[Candidate]]))


def relation(audit: str, id: str, seed: int) -> list[Repair]:
    from verify.conditions.repairs import by_relation

    return by_relation(_question(audit, id, seed))


def condition(audit: str, id: str, seed: int) -> list[Repair]:
    from verify.conditions.repairs import by_condition

    return by_condition(_question(audit, id, seed))


def constant(audit: str, id: str, seed: int, place: int) -> list[Repair]:
    from verify.conditions.constants import by_constant, summands

    question = _question(audit, id, seed)
    return [repair for summand in summands(question)[place : place + 1] for repair in by_constant(question, summand)]


def terms(audit: str, id: str, seed: int) -> int:
    """How many terms `constant` can try."""
    from verify.conditions.constants import summands

    return len(summands(_question(audit, id, seed)))


def interval(audit: str, id: str, seed: int, name: str, values: dict[str, str]) -> Outcome:
    from verify.conditions.sharp import sharp

    return sharp(_question(audit, id, seed), name, values)


def grid(audit: str, id: str, seed: int, names: list[str], values: dict[str, str], steps: int) -> Region | None:
    from verify.conditions.region import frame

    return frame(_question(audit, id, seed), (names[0], names[1]), values, steps)


def grid_row(audit: str, id: str, seed: int, region: Json, y: str) -> tuple[str, str]:
    from verify.conditions.region import row

    return row(_question(audit, id, seed), msgspec.convert(region, Region), y)


def description(audit: str, id: str, seed: int, region: Json) -> Region:
    from verify.conditions.region import described

    return described(_question(audit, id, seed), msgspec.convert(region, Region))
