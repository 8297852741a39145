"""Takes the proof of a link apart into statements with a tree of cases each, and checks those."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Literal

from msgspec import json

from lemmas.checker.steps import induction
from lemmas.checker.steps.certificates import Tree
from lemmas.checker.steps.forms import Induction, Proof, Stops
from lemmas.checker.steps.induction import Question
from lemmas.checker.steps.proof import CONTRADICTORY, Contradictory, Leaf, check_proof
from lemmas.formulas import decide
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.fixed import MOST_STEPS
from lemmas.meaning.indices import moving
from lemmas.meaning.premises import Invariant, Premises, condition_of
from lemmas.meaning.setting import Setting
from lemmas.meaning.statement import Statement, statement
from lemmas.notation.printer import show
from lemmas.notation.terms import INDEX, RELATIONS, Term, compare, number, shifted, walk


@dataclass(frozen=True)
class Heading:
    """Where a part stands in the argument, for a person: `Lemma`, with its formula."""

    words: str
    formula: Term | None = None


@dataclass(frozen=True)
class Part:
    """`tree` must prove `statement`. If it is one of several parts of an induction, `induction` is that question."""

    statement: Statement
    tree: Tree | Literal["sequences"]
    headings: tuple[Heading, ...] = ()
    induction: Question | None = None
    leaves: list[Leaf] = field(default_factory=list)


def can_assume(claim: Statement, lemma: Statement) -> bool:
    return lemma.goal.op in RELATIONS and lemma.first <= claim.first


def assuming(claim: Statement, lemmas: Sequence[Statement]) -> Statement:
    return replace(claim, given=(*claim.given, *(lemma.goal for lemma in lemmas)))


def invariant_question(premises: Premises, says: Term, since: int) -> Question:
    """That `says` holds at every index from `since` on, whatever case the claim picks."""
    everywhere = premises.in_every_case()
    if since <= everywhere.first(says):
        return Question(everywhere, says)
    return Question(everywhere.adding(compare(INDEX, ">=", number(since))), says)


def parts(question: Question, proof: Proof) -> Iterator[Part]:
    """All that must be checked. Raises `Rejected` if these parts would not prove the link."""
    setting, facts = question.premises.setting, map(condition_of, question.premises.facts)
    bodies = (definition.body for definition in setting.definitions.values())
    stated = _assumed_maximal(setting, [question.link, *facts, *question.premises.known.start, *bodies])
    for part in _parts(question, proof):
        if further := _assumed_maximal(setting, [part.statement.goal]) - stated:
            raise Rejected(f"the proof uses the resolvent of {min(further)}, which need not exist")
        yield part


def _assumed_maximal(setting: Setting, terms: Sequence[Term]) -> set[str]:
    """The monotone maps whose resolvents the terms take, where no class makes them maximal. So do inclusions."""
    names = {part.name for term in terms for part in walk(term) if part.op in ("J", "image")}
    operators = (setting.operators[name] for name in names)
    return {each.name for each in operators if each.is_single_valued and not each.is_lipschitz}


def _parts(question: Question, proof: Proof) -> Iterator[Part]:
    premises, found = with_invariants(question.premises, proof.get("invariants", ()))
    yield from found
    asked = Question(premises, question.link)
    if "stops" not in proof:
        yield from _along_runs(asked, proof)
        return
    asked, stops = induction.while_it_goes_on(asked, premises.setting.parse(proof["stops"]["point"], "vector"))
    yield from _at_a_solution(stops, proof["stops"])
    yield from _under(Heading("While the run goes on"), _at_one_step(asked, proof))


def _at_a_solution(stops: Sequence[Question], proof: Stops) -> Iterator[Part]:
    heading = Heading(f"Where the step has no value, {proof['point']} is a solution")
    for stop, reason in zip(stops, proof["proofs"], strict=True):
        yield from _under(heading, _at_one_step(stop, reason))


def with_invariants(premises: Premises, proofs: Sequence[Proof]) -> tuple[Premises, list[Part]]:
    """The premises with the invariants added, and the parts to check for that. Each may use those before it."""
    found: list[Part] = []
    for proof in proofs:
        asked = invariant_question(premises, premises.setting.parse(proof["says"], "condition"), proof["since"])
        may_end = "induction" in proof and "stops" in proof["induction"]
        invariant = Invariant(asked.link, induction.first_claimed(asked), may_end)
        found += _under(Heading(f"Invariant, from n = {invariant.first} on", asked.link), _along_runs(asked, proof))
        premises = premises.adding(invariant)
    return premises, found


def _along_runs(question: Question, proof: Proof) -> Iterator[Part]:
    if "induction" in proof:
        return (replace(part, induction=question) for part in _by_induction(question, proof["induction"]))
    if "at_first_step" in proof:
        return _under(Heading("At the first step"), _at_one_step(induction.constant(question), proof["at_first_step"]))
    return _at_one_step(question, proof)


def _by_induction(question: Question, proof: Induction) -> Iterator[Part]:
    indices = range(induction.first_claimed(question), proof["since"])
    if len(indices) != len(proof["first"]) or not all(0 <= proof[key] <= MOST_STEPS for key in ("shift", "hypotheses")):
        raise Rejected("the induction does not cover every index")
    for index, first in zip(indices, proof["first"], strict=True):
        yield from _under(Heading(f"At n = {index}"), _at_one_step(induction.base(question, index), first))
    step = induction.step(question, proof["since"], proof["shift"], proof["hypotheses"])
    if "stops" in proof:
        point = question.premises.setting.parse(proof["stops"]["point"], "vector")
        step, stops = induction.unless_it_stops(question, step, point)
        yield from _at_a_solution(stops, proof["stops"])
    words = f"For n >= {step.premises.least}" + (", by induction" if proof["hypotheses"] else "")
    yield from _under(Heading(words, step.link), _at_one_step(step, proof["step"]))


def _at_one_step(question: Question, proof: Proof) -> Iterator[Part]:
    """A lemma is a link at the same n, under the same premises or fewer."""
    premises = question.premises.on_parameters() if proof.get("general") else question.premises
    claim, lemmas = statement(premises, question.link), []
    for entry in proof.get("lemmas", ()):
        says = premises.setting.parse(entry["says"], "condition")
        lemmas.append(statement(premises.on_parameters() if entry.get("general") else premises, says))
        if not can_assume(claim, lemmas[-1]):
            raise Rejected("a lemma does not hold wherever the claim is made")
        yield from _under(Heading("Lemma", says), _at_one_step(Question(premises, says), entry))
    tree = proof["proof"]
    if premises.case and tree != "sequences":
        tree = _without_forks(tree, _idle_guards(claim))
    yield Part(assuming(claim, lemmas), tree)


def _idle_guards(claim: Statement) -> set[str]:
    """Version 0.1 forked on `n - 1 < start` wherever it shifted a claim's case. The statement no longer asks that."""
    asked = {part for term in (claim.goal, *claim.given) for part in claim.setting.reads(term)}
    guards = (compare(shifted(INDEX, -back), "<", number(claim.setting.start)) for back in range(1, 4))
    return {show(guard) for guard in guards if guard not in asked}


def _without_forks(tree: Tree, labels: set[str]) -> Tree:
    """The first branch in place of each fork on one of the labels. What is left is checked like any other tree."""
    if tree.get("if") in labels:
        return _without_forks(tree["then"], labels)
    tree = tree.copy()
    for branch in ("then", "else"):
        if branch in tree:
            tree[branch] = _without_forks(tree[branch], labels)
    return tree


def _under(heading: Heading, found: Iterator[Part]) -> Iterator[Part]:
    return (replace(part, headings=(heading, *part.headings)) for part in found)


def check_parts(found: Iterator[Part]) -> list[Part]:
    """The parts with their checked cases. Some parts of an induction may be vacuous, but not all."""
    checked = [replace(part, leaves=_leaves(part)) for part in found]
    for question in {part.induction for part in checked} - {None}:
        if not any(part.leaves or part.tree == "sequences" for part in checked if part.induction == question):
            raise Contradictory(CONTRADICTORY)
    return checked


def _leaves(part: Part) -> list[Leaf]:
    if part.tree == "sequences":
        if not holds_for_every_n(part.statement):
            raise Rejected("the inequality is not shown for every n")
        return []
    try:
        return _checked(part.statement, json.encode(part.tree))
    except Contradictory:
        if part.induction is None:
            raise
        return []


def is_in_n_alone(claim: Statement) -> bool:
    parts = claim.setting.reads(claim.goal)
    is_named = any(part.op in ("scalar", "at") or part.kind == "vector" for part in parts)
    return not is_named and all(part.op == "n" for part in moving(claim.setting, claim.goal))


def holds_for_every_n(claim: Statement) -> bool:
    """Decided from the claim's first index, which the shift makes the start."""
    setting = claim.setting
    goal = shifted(claim.goal, claim.first - setting.start)
    return is_in_n_alone(claim) and decide(setting, goal, {}).verdict == "proved"


@lru_cache(maxsize=64)
def _checked(claim: Statement, tree: bytes) -> list[Leaf]:
    """Many claims of a file rest on the same lemma."""
    return check_proof(claim, json.decode(tree, type=Tree))
