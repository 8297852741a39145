"""What the second check is given: each parsed statement as text, with its certificate or counterexample."""

from collections.abc import Iterator, Mapping, Sequence
from typing import cast

import msgspec

from lemmas.checker.steps.evidence import refuted_statement, steps_of
from lemmas.checker.steps.forms import Proof, read
from lemmas.checker.theorems import certificate
from lemmas.checker.theorems.check import check_claim
from lemmas.checker.theorems.values import step_claims
from lemmas.meaning.setting import Setting
from lemmas.meaning.statement import Statement
from lemmas.notation.printer import show
from lemmas.notation.terms import Term
from verify.model import Audit, Claim, Outcome
from verify.recheck.standalone.forms import Counterexample, Node, Step

Json = Mapping[str, object]

_LEAVES = ("vector", "sequence", "defined", "at")
_ON_SEQUENCES = "limits, series and bounds of real sequences"
_INDUCTION = "the induction that joins the steps of a proof"
_WHOLE_RUNS = "the rules on limits that join the steps of a proof about whole runs"
_ORBITS = "counterexamples to theorems"


class _OfClaim(msgspec.Struct):
    """A proof of each of the `links`, or a counterexample to one `link`. Evidence on real sequences has neither."""

    links: list[Json] | None = None
    link: int = 0
    counterexample: object = None


def _stated(statement: Statement) -> Step:
    """The statement as text, still without its evidence."""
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
    }


def _proved(statement: Statement, tree: object) -> Step:
    """The tree is not decoded, which would drop a rule that the second check does not know and must refuse."""
    return {**_stated(statement), "proof": cast(Node, tree)}


def steps_behind(audit: Audit, id: str, outcome: Outcome) -> tuple[list[Step], list[str]]:
    """The steps that a claim's or a theorem's verdict rests on, and what else it rests on."""
    evidence = outcome.evidence or {}
    if claim := next((claim for claim in audit.claims if claim.id == id), None):
        parts = list(_of_claim(audit, claim, evidence))
    elif outcome.verdict == "proved":
        (theorem,) = (theorem for theorem in audit.theorems if theorem.id == id)
        parts = list(_of_whole_runs(audit.setting_for(theorem), evidence))
    else:
        parts = [_ORBITS]
    others = dict.fromkeys(part for part in parts if isinstance(part, str))
    return [part for part in parts if not isinstance(part, str)], list(others)


def _of_claim(audit: Audit, claim: Claim, evidence: Json) -> Iterator[Step | str]:
    setting = audit.setting
    links, extra = setting.conditions(claim.says), setting.conditions(claim.assume)
    found = msgspec.convert(evidence, _OfClaim)
    if found.counterexample is not None:
        statement = refuted_statement(setting, links[found.link - 1], extra, evidence, links)
        yield {**_stated(statement), "counterexample": cast(Counterexample, found.counterexample)}
    elif found.links is None:
        yield _ON_SEQUENCES
    else:
        for link, proof in zip(links, found.links, strict=True):
            if setting.is_asymptotic(link):
                yield from _of_whole_runs(audit.setting_for(claim), proof)
            else:
                yield from _of_link(setting, link, proof, extra, links)


def _of_link(
    setting: Setting, link: Term, evidence: Json, extra: Sequence[Term] = (), links: Sequence[Term] = ()
) -> Iterator[Step | str]:
    proof = read(evidence, Proof)
    for statement, tree in steps_of(setting, link, extra, proof, links):
        yield _ON_SEQUENCES if isinstance(tree, str) else _proved(statement, tree)
    if any("induction" in part for part in (proof, *proof.get("invariants", ()))):
        yield _INDUCTION


def _of_whole_runs(setting: Setting, evidence: Json) -> Iterator[Step | str]:
    """The first check goes through the lines, since a step is stated under what the lines before it show."""
    proof = check_claim(setting, [], evidence["proof"])
    for name, link in step_claims(setting).items():
        yield from _of_link(setting, link, proof.certificate.values[name])
    for checked in proof.all_lines:
        line, statement = checked.line, checked.reading.statement
        if isinstance(line, certificate.Claim):
            yield from _of_link(setting, setting.parse(line.says, "condition"), line.evidence)
        elif isinstance(line, certificate.Step) and statement:
            yield _proved(statement, line.proof)
    yield _WHOLE_RUNS
