"""What the second check is given: each parsed statement as text, with its certificate or counterexample."""

from collections.abc import Mapping
from typing import Any

from lemmas.checker.steps.evidence import refuted_statement, steps_of
from lemmas.meaning.statement import Statement
from lemmas.notation.printer import show
from verify.model import Audit, Outcome

Json = Mapping[str, Any]

_LEAVES = ("vector", "sequence", "defined", "at")
_ON_SEQUENCES = "limits, series and bounds of real sequences"


def step_data(statement: Statement, **evidence: Json) -> dict[str, Any]:
    """The statement with a `proof` or a `counterexample`, as plain data."""
    setting = statement.setting
    constants = [c for operator in setting.operators.values() for _, c in operator.classes if c is not None]
    parts = {part for term in (statement.goal, *statement.given, *constants) for part in setting.reads(term)}
    bodies = {show(part): show(body) for part in parts if (body := setting.body(part)) is not None}
    leaves = {show(part) for part in parts if part.kind == "vector" and part.op in _LEAVES}
    return {
        "claim": show(statement.goal),
        "from": statement.first,
        "given": [show(condition) for condition in statement.given],
        "where": dict(sorted(bodies.items())),
        "vectors": sorted(leaves - set(bodies)),
        "operators": {
            name: [cls.name if c is None else f"{cls.name}({show(c)})" for cls, c in operator.classes]
            for name, operator in setting.operators.items()
        },
        **evidence,
    }


def steps_behind(audit: Audit, id: str, outcome: Outcome) -> tuple[list[dict[str, Any]], str]:
    """The steps that a claim's or a theorem's verdict rests on, and what else it rests on."""
    setting, evidence = audit.setting, outcome.evidence or {}
    claim = next((claim for claim in audit.claims if claim.id == id), None)
    if claim is None:
        return [], "counterexamples to theorems"
    links, extra = setting.conditions(claim.says), setting.conditions(claim.assume)
    if "counterexample" in evidence:
        statement = refuted_statement(setting, links[evidence["link"] - 1], extra, evidence, links)
        return [step_data(statement, counterexample=evidence["counterexample"])], ""
    if "links" not in evidence:
        return [], _ON_SEQUENCES
    pairs = [
        pair
        for link, proof in zip(links, evidence["links"], strict=True)
        for pair in steps_of(setting, link, extra, proof, links)
    ]
    steps = [step_data(statement, proof=tree) for statement, tree in pairs if not isinstance(tree, str)]
    return steps, _ON_SEQUENCES if len(steps) < len(pairs) else ""
