"""Proofs that use what came before the step: induction on the link itself, and the usual invariants."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

from lemmas.checker.steps import induction
from lemmas.checker.steps.argument import check_parts, invariant_question, parts, with_invariants
from lemmas.checker.steps.forms import Induction, Proof, Stops
from lemmas.checker.steps.induction import Question
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.indices import first_step, moving
from lemmas.meaning.premises import Premises
from lemmas.meaning.statement import statement
from lemmas.notation.printer import write
from lemmas.notation.terms import Term, walk
from lemmas.search.isolation import numbers_in
from lemmas.search.steps.cases import where_undefined
from lemmas.search.steps.hints import Attempts, at_one_step, is_about_numbers
from lemmas.search.steps.invariants import Candidate, bounds_and_sets, one_step_earlier, signs
from lemmas.search.steps.refuter import Refuter

MOST_BASES = 8


class Plan(NamedTuple):
    since: int
    shift: int
    hypotheses: int


def along_runs(question: Question, seed: int, hints: tuple[Term, ...] = ()) -> Proof | None:
    """First with the signs of the states, and then with their bounds, their sets and the hints too."""
    premises = question.premises
    read = {part.name for term in (question.link, *premises.case) for part in premises.setting.reads(term)}
    plain = (*signs(premises), *one_step_earlier(premises, question.link))
    named = [Candidate(hint, premises.setting.start) for hint in hints if hint != question.link]
    if not induction.is_claimed_throughout(question):  # It may hold outside its case too, and induction needs that.
        named.append(Candidate(question.link, premises.setting.start))
    tried: list[list[Proof]] = []
    for candidates in (plain, (*plain, *named), (*plain, *bounds_and_sets(premises, read), *named)):
        invariants = usual_invariants(premises.in_every_case(), candidates, seed)
        if invariants not in tried:
            tried.append(invariants)
            asked = Question(with_invariants(premises, invariants)[0], question.link)
            if where_undefined(statement(*asked), seed):
                proof = _until_it_stops(asked, seed, hints)
            else:
                proof = _at_one_step(asked, seed, hints) if invariants else None
            if (proof := proof or _by_induction(asked, seed, hints)) is not None:
                return _with_those_needed(question, proof, invariants)
    return None


def with_signs(question: Question, seed: int) -> Question:
    """The question with the signs that its states keep along every run."""
    invariants = usual_invariants(question.premises.in_every_case(), tuple(signs(question.premises)), seed)
    return Question(with_invariants(question.premises, invariants)[0], question.link)


def usual_invariants(premises: Premises, candidates: Sequence[Candidate], seed: int) -> list[Proof]:
    """The proofs of those candidates that hold along every run, for `with_invariants`. Each may use those before it."""
    proofs: list[Proof] = []
    known = {fact.condition for fact in premises.always}
    for candidate in (*candidates, *candidates) if len(candidates) > 1 else candidates:
        says = premises.setting.parse(text := write(candidate.condition), "condition")
        if says in known or candidate.unless in known:
            continue
        question = invariant_question(with_invariants(premises, proofs)[0], says, candidate.since)
        if (proof := _invariant(question, seed)) is not None:
            proofs.append({"says": text, "since": candidate.since, **proof})
            known.add(says)
    return proofs


@lru_cache(maxsize=256)
def _invariant(question: Question, seed: int) -> Proof | None:
    """What one step proves is a lemma, and no invariant."""
    if at_one_step(Attempts(*question, seed), 0) is not None:
        return None
    return _by_induction(question, seed, (), deepest=1)


def _with_those_needed(question: Question, proof: Proof, invariants: list[Proof]) -> Proof:
    for invariant in reversed(invariants):
        fewer = [other for other in invariants if other is not invariant]
        with suppress(Rejected):
            check_parts(parts(question, {**proof, "invariants": fewer}))
            invariants = fewer
    return {"invariants": invariants, **proof} if invariants else proof


def _until_it_stops(question: Question, seed: int, hints: tuple[Term, ...]) -> Proof | None:
    for point in _points(question):
        with suppress(Rejected):
            going_on, stops = induction.while_it_goes_on(question, point)
            if where_undefined(statement(*going_on), seed):
                return None
            if (reasons := _stopping(point, stops, seed)) is not None:
                proof = _at_one_step(going_on, seed, hints)
                return None if proof is None else {**proof, "stops": reasons}
    return None


def _points(question: Question) -> list[Term]:
    """The named vectors, of which one might be a solution where the step has no value."""
    setting = question.premises.setting
    named = [
        setting.parse(name) for name, definition in setting.definitions.items() if definition.body.kind == "vector"
    ]
    return [point for point in named if induction.is_reached(setting, point)]


def _stopping(point: Term, stops: Sequence[Question], seed: int) -> Stops | None:
    if any(_looks_false(stop, seed) for stop in stops):
        return None
    reasons = list(takewhile(bool, (_at_one_step(stop, seed, ()) or {} for stop in stops)))
    return Stops(point=write(point), proofs=reasons) if len(reasons) == len(stops) else None


def _at_one_step(question: Question, seed: int, hints: tuple[Term, ...]) -> Proof | None:
    return None if _looks_false(question, seed) else at_one_step(Attempts(*question, seed, hints), 1)


@lru_cache(maxsize=512)
def _looks_false(question: Question, seed: int) -> bool:
    """On numbers alone a proof is quicker than an instance, which may have to solve equations."""
    attempts = Attempts(*question, seed)
    if not attempts.setting.reads_vectors(question.link) and at_one_step(attempts, 0) is not None:
        return False
    return Refuter(attempts.statement, seed).looks_false()


def _by_induction(question: Question, seed: int, hints: tuple[Term, ...], deepest: int = 2) -> Proof | None:
    is_constant = not moving(question.premises.setting, question.link)
    if is_constant and (proof := _at_one_step(induction.constant(question), seed, hints)) is not None:
        return {"at_first_step": proof}
    for plan in dict.fromkeys(_plans(question, deepest)):
        with suppress(Rejected):
            step = induction.step(question, *plan)
            bases = [induction.base(question, index) for index in range(induction.first_claimed(question), plan.since)]
            if len(bases) > MOST_BASES or any(_looks_false(part, seed) for part in (*bases, step)):
                continue
            first = [proof for base in bases if (proof := _at_one_step(base, seed, hints)) is not None]
            if len(first) < len(bases):
                continue
            for proof, stops in _steps(question, step, seed, hints):
                found = Induction(
                    since=plan.since, shift=plan.shift, hypotheses=plan.hypotheses, first=first, step=proof
                )
                return {"induction": found if stops is None else {**found, "stops": stops}}
    return None


def _plans(question: Question, deepest: int) -> Iterator[Plan]:
    """Unroll the steps that lead to the states read; assume the link before; or take the first indices on their own."""
    setting, claim = question.premises.setting, statement(*question)
    first, origin = induction.first_claimed(question), first_step(setting)
    for depth in range(deepest + 1):
        shift = claim.early + depth
        unrolled = Plan(max(first, origin + shift), shift, 0)
        assumed = Plan(max(first + depth, origin + shift), shift, depth)
        may_assume = depth > 0 and induction.is_claimed_throughout(question)
        is_free = may_assume and assumed.since == unrolled.since and is_about_numbers(setting, question.link)
        if shift and not is_free:  # A hypothesis on numbers costs nothing, if it needs no further base.
            yield unrolled
        if may_assume:
            yield assumed
    if question.premises.known.start:
        on_n = [c for term in (claim.goal, *claim.given) for c in walk(term) if any(arg.op == "n" for arg in c.args)]
        named = [int(value) + 1 for value in numbers_in(c for c in on_n if c.kind == "condition")]
        yield from (Plan(since, 0, 0) for since in (first + 1, *named[-1:]) if since > first)


def _steps(
    question: Question, step: Question, seed: int, hints: tuple[Term, ...]
) -> Iterator[tuple[Proof, Stops | None]]:
    """A proof of the step outright, or for as long as the run goes on, if it stops only at a solution."""
    if not where_undefined(statement(*step), seed):
        if (proof := _at_one_step(step, seed, hints)) is not None:
            yield proof, None
        return
    for point in _points(question):
        going_on, stops = induction.unless_it_stops(question, step, point)
        if (reasons := _stopping(point, stops, seed)) and (proof := _at_one_step(going_on, seed, hints)):
            yield proof, reasons
