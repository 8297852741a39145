"""The range of one parameter in which a claim holds: proved inside, and refuted just outside."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import chain

from lemmas.formulas.numbers import fraction, rational
from lemmas.search.steps.samples import simplest
from verify.conditions.bounds import Bound
from verify.conditions.endpoints import end_of
from verify.conditions.factor import ray
from verify.conditions.findings import CONTRADICTION, Range, Trial, plain
from verify.conditions.parameters import Boundaries, Point, independent, is_consistent, samples
from verify.conditions.proposal import SIDES, Guess, Located, Proposal
from verify.conditions.question import Question
from verify.model import Outcome

_MOST_ROUNDS = 3
_RETREATS = (Fraction(1, 10**5), Fraction(1, 1000), Fraction(1, 10), Fraction(1, 2))


def sharp(original: Question, name: str, values: Mapping[str, str]) -> Outcome:
    """`proved` with a `Range` in its extra fields, or `undecided`."""
    question, assumed = original.relaxed([name], values)
    if not is_consistent(question):
        return Outcome(verdict="undecided", reason=CONTRADICTION)
    others = [other for other in independent(question, question.parameters()) if other != name]
    if not others and (found := _by_one_program(question, name)) is not None:
        return Outcome(verdict="proved", reason=_reason(found, name, ""), extra=plain(found))
    narrowed = question.doubtful().pointwise()
    boundaries = Boundaries(narrowed, name)
    boundaries.read(narrowed.assuming(*assumed.assumed))
    known = [other for other in others if other in boundaries.names and not question.is_asymptotic]

    def points() -> Iterator[Point]:
        return chain(samples(assumed, [name, *others]), samples(question, [name, *others]))

    proposal = Proposal(narrowed, boundaries, name, known)
    found = _by_formulas(question, proposal) if proposal.survey(points()) else None
    if found is None and known:
        proposal = Proposal(narrowed, boundaries, name, [])
        found = _by_formulas(question, proposal) if proposal.survey(points()) else None
    if found is None and proposal.located:
        found = _by_sides(question, proposal)
    hint = f"; give {', '.join(others)} a value each to search further" if others else ""
    if found is None:
        return Outcome(verdict="undecided", reason=f"it was proved for no value of {name}{hint}")
    is_uniform = others and not proposal.others and found.range and not question.is_asymptotic
    reason = _reason(found, name, f", whatever {', '.join(others)} may be{hint}" if is_uniform else "")
    return Outcome(verdict="proved", reason=reason, details=_elsewhere(proposal), extra=plain(found))


def _reason(found: Range, name: str, scope: str) -> str:
    reason = f"it holds for {found.range}{scope}" if found.range else f"it holds for every {name}"
    return reason if found.low_end.exact and found.high_end.exact else f"{reason}; an end is only bracketed"


def _by_one_program(question: Question, name: str) -> Range | None:
    boundaries = Boundaries(question.saying("0 <= 0"), name)
    if (found := ray(question, boundaries, name)) is None:
        return None
    guesses = {found.side: Guess((found.end,), True), -found.side: Guess((), False)}
    proposal = Proposal(question, boundaries, name, [], is_patient=False)
    proposal.located.append(Located(proposal.line({}), Fraction(0), {}))
    return _range(question, proposal, guesses, found.proofs)


def _by_formulas(question: Question, proposal: Proposal) -> Range | None:
    """Prove the guessed range at once. A counterexample in it shows where else to look at the ends."""
    for _ in range(_MOST_ROUNDS):
        low, high = (proposal.guess(side) for side in SIDES)
        if low is None or high is None:
            return None
        for guesses in _narrower(low, high):
            trial = _inside(question, proposal, guesses)
            if trial.verdict == "proved":
                return _range(question, proposal, guesses, [trial])
        point = _values(trial, [proposal.name, *proposal.others])
        if not proposal.others or point is None or not proposal.locate(point):
            break
    return None


def _narrower(low: Guess, high: Guess) -> Iterator[dict[int, Guess]]:
    """The range as guessed, and then without its ends, at which it may fail for special values of the others."""
    lows, highs = (
        dict.fromkeys([guess, replace(guess, included=False)] if guess.bounds else [guess]) for guess in (low, high)
    )
    return ({-1: below, 1: above} for below in lows for above in highs)


def _inside(question: Question, proposal: Proposal, guesses: Mapping[int, Guess]) -> Trial:
    if guesses[-1] == guesses[1] and guesses[1].included and guesses[1].bounds:
        return question.assuming(proposal.range(guesses[-1], guesses[1])).decide(1)
    return question.assuming(*(text for side in SIDES for text in proposal.conditions(guesses[side], side))).decide(1)


def _values(trial: Trial, names: list[str]) -> Point | None:
    """The parameters of a counterexample."""
    values = (trial.evidence or {}).get("counterexample", {}).get("values", {})
    return {name: fraction(rational(values[name])) for name in names} if set(names) <= values.keys() else None


def _by_sides(question: Question, proposal: Proposal) -> Range | None:
    """Prove each side on its own, from the anchor up to the furthest number that can be reached."""
    located = proposal.located[0]
    anchor = Guess((Bound.of(located.anchor),), True)
    guesses, proofs = {}, []
    for side in SIDES:
        for guess in [*_retreats(proposal, located, side), anchor]:
            if (trial := _inside(question, proposal, {side: guess, -side: anchor})).verdict == "proved":
                guesses[side] = guess
                proofs.append(trial)
                break
        else:
            return None
    return _range(question, proposal, guesses, proofs)


def _retreats(proposal: Proposal, located: Located, side: int) -> Iterator[Guess]:
    """The guessed end, and then simple fractions ever further inside. None lies behind the anchor."""
    if (guess := proposal.guess(side)) is not None:
        yield from dict.fromkeys([guess, replace(guess, included=False)])
    inner = located.edges[side].inner
    for share in _RETREATS:
        step = (inner - located.anchor) * share
        yield Guess((Bound.of(simplest(*sorted((inner - step, inner - step / 10)))),), True)


def _range(question: Question, proposal: Proposal, guesses: Mapping[int, Guess], proofs: list[Trial]) -> Range:
    ends = {side: end_of(question, proposal, guesses[side], side) for side in SIDES}
    low, high = (proposal.text(guesses[side], side) for side in SIDES)
    condition = proposal.range(guesses[-1], guesses[1])
    return Range(low=low, high=high, range=condition, low_end=ends[-1], high_end=ends[1], proofs=proofs)


def _elsewhere(proposal: Proposal) -> list[str]:
    """The range is one interval. Where the ends are numbers, a value beyond them at which the claim holds too."""
    located = proposal.located[0]
    outers = {side: edge.outer for side, edge in located.edges.items() if edge.outer is not None}
    beyond = (v for v in located.line.grid() for side, outer in outers.items() if (v - outer) * side > 0)
    found = None if proposal.others else next(filter(located.line.holds, beyond), None)
    if found is None:
        return []
    return [f"Outside this range it is proved again, as at {proposal.name} = {found}."]
