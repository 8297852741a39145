"""The range of one parameter in which a claim holds: proved inside, and refuted just outside."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain, product

from lemmas.formulas.numbers import fraction, rational
from lemmas.search.steps.samples import simplest
from verify.conditions.bounds import Bound
from verify.conditions.endpoints import end_of
from verify.conditions.findings import CONTRADICTION, Range, Trial, plain
from verify.conditions.parameters import Boundaries, Point, independent, is_consistent, samples
from verify.conditions.proposal import SIDES, Guess, Located, Proposal
from verify.conditions.question import Question
from verify.conditions.rays import ray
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
    guesses = Guess(found.side, (found.end,), True), Guess(-found.side, (), False)
    proposal = Proposal(question, boundaries, name, [], is_patient=False)
    proposal.located.append(Located(proposal.line({}), Fraction(0), {}))
    return _range(question, proposal, guesses, found.proofs)


def _by_formulas(question: Question, proposal: Proposal) -> Range | None:
    """Prove the guessed range at once. A counterexample in it shows where else to look at the ends."""
    for _ in range(_MOST_ROUNDS):
        low, high = (proposal.guess(side) for side in SIDES)
        if low is None or high is None:
            return None
        for guesses in product(_with_and_without(low), _with_and_without(high)):
            trial = _inside(question, proposal, guesses)
            if trial.verdict == "proved":
                return _range(question, proposal, guesses, [trial])
        point = _values(trial, [proposal.name, *proposal.others])
        if not proposal.others or point is None or not proposal.locate(point):
            break
    return None


def _with_and_without(guess: Guess) -> list[Guess]:
    """The end as guessed, and then left out, since the claim may fail there for special values of the others."""
    return [guess, replace(guess, included=False)] if guess.bounds and guess.included else [guess]


def _inside(question: Question, proposal: Proposal, guesses: Sequence[Guess]) -> Trial:
    low, high = sorted(guesses, key=lambda guess: guess.side)
    if low.coincides_with(high) and high.included and high.bounds:
        return question.assuming(proposal.range(low, high)).decide(1)
    return question.assuming(*proposal.conditions(low), *proposal.conditions(high)).decide(1)


def _values(trial: Trial, names: list[str]) -> Point | None:
    """The parameters of a counterexample."""
    values = (trial.evidence or {}).get("counterexample", {}).get("values", {})
    return {name: fraction(rational(values[name])) for name in names} if set(names) <= values.keys() else None


def _by_sides(question: Question, proposal: Proposal) -> Range | None:
    """Prove each side on its own, from the anchor up to the furthest number that can be reached."""
    located = proposal.located[0]
    anchors = {side: Guess(side, (Bound.of(located.anchor),), True) for side in SIDES}
    guesses, proofs = [], []
    for side in SIDES:
        for guess in [*_retreats(proposal, located, side), anchors[side]]:
            if (trial := _inside(question, proposal, [guess, anchors[-side]])).verdict == "proved":
                guesses.append(guess)
                proofs.append(trial)
                break
        else:
            return None
    return _range(question, proposal, guesses, proofs)


def _retreats(proposal: Proposal, located: Located, side: int) -> Iterator[Guess]:
    """The guessed end, and then simple fractions ever further inside. None lies behind the anchor."""
    if (guess := proposal.guess(side)) is not None:
        yield from _with_and_without(guess)
    inner = located.edges[side].inner
    for share in _RETREATS:
        step = (inner - located.anchor) * share
        yield Guess(side, (Bound.of(simplest(*sorted((inner - step, inner - step / 10)))),), True)


def _range(question: Question, proposal: Proposal, guesses: Sequence[Guess], proofs: list[Trial]) -> Range:
    low, high = sorted(guesses, key=lambda guess: guess.side)
    low_end, high_end = (end_of(question, proposal, guess) for guess in (low, high))
    below, above, condition = proposal.text(low), proposal.text(high), proposal.range(low, high)
    return Range(low=below, high=above, range=condition, low_end=low_end, high_end=high_end, proofs=proofs)


def _elsewhere(proposal: Proposal) -> list[str]:
    """The range is one interval. Where the ends are numbers, a value beyond them at which the claim holds too."""
    located = proposal.located[0]
    outers = {side: edge.outer for side, edge in located.edges.items() if edge.outer is not None}
    beyond = (v for v in located.line.grid() for side, outer in outers.items() if (v - outer) * side > 0)
    found = None if proposal.others else next(filter(located.line.holds, beyond), None)
    if found is None:
        return []
    return [f"Outside this range it is proved again, as at {proposal.name} = {found}."]
