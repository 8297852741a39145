"""What goes wrong at an end of a range, or beyond it."""

from collections.abc import Iterator
from fractions import Fraction

from lemmas.explain.formulas import signed_sum
from lemmas.notation.printer import show
from lemmas.search.steps.samples import simplest
from verify.conditions.findings import Cause, End, Trial
from verify.conditions.parameters import is_consistent
from verify.conditions.proposal import Guess, Proposal
from verify.conditions.question import Question, parameters_in

# Decimal places of the distances from an end at which the claim is tried. Only the first makes the end exact.
_PLACES = (9, 6, 4, 2, 1, 0)


def end_of(question: Question, proposal: Proposal, guess: Guess) -> End:
    """The end of a range in which the claim is proved. If it is not shown to be exact, it gets a bracket."""
    text, side, included = proposal.text(guess), guess.side, guess.included
    if not guess.bounds:
        return End(included=False, exact=True, cause="unbounded", reason="the proof needs no bound on this side")
    for places in _PLACES[:: 2 if question.is_asymptotic else 1]:  # A search for sequences is slow.
        exact = places == _PLACES[0]
        for value, fixed, far in _outside(proposal, guess, places):
            if (found := _failure(question, proposal, value, fixed)) is not None:
                cause, reason, trial = found
                ends = None if exact else _ordered(text, far, side)
                return End(
                    included=included, exact=exact, cause=cause, reason=reason, beyond=value, bracket=ends, trial=trial
                )
    ends = _ordered(text, "oo" if side > 0 else "-oo", side)
    reason = "beyond it, neither a proof nor a counterexample was found"
    return End(included=included, exact=False, cause="unknown", reason=reason, bracket=ends)


def _ordered(inner: str, outer: str, side: int) -> tuple[str, str]:
    return (inner, outer) if side > 0 else (outer, inner)


def _failure(
    question: Question, proposal: Proposal, value: str, fixed: list[str]
) -> tuple[Cause, str, Trial | None] | None:
    """Why the claim does not stand with the name at this value, if that can be shown."""
    name = proposal.name
    setting, point = question.setting, [f"{name} = {value}", *fixed]
    edited, where = question.assuming(*point), " and ".join(point)
    ranges = [show(c) for c in dict.fromkeys(setting.ranges) if name in parameters_in(setting.reads(c))]
    if ranges and not is_consistent(edited) and is_consistent(question.assuming(*fixed)):
        return "class", f"the classes of the operators need {' and '.join(ranges)}", None
    trial = edited.settle() if proposal.is_patient else edited.decide(0)
    if trial.verdict == "refuted":
        return "refuted", f"at {where} it is false: {trial.reason}", trial
    if trial.undefined:
        return "undefined", f"at {where} it is undefined: {trial.undefined}", trial
    return None


def moved(text: str, side: int, places: int = _PLACES[0]) -> str:
    """The formula, moved to the side by one unit in that decimal place."""
    size = f"1e-{places}" if places else "1"
    step = f"-{size}" if side < 0 else size
    return step if text == "0" else signed_sum([text, step])


def _outside(proposal: Proposal, guess: Guess, places: int) -> Iterator[tuple[str, list[str], str]]:
    """Values of the name, each with any values that the other parameters are to have, and with a formula as far out.

    A counterexample is rational, so a surd is approximated, at the first values of the other parameters.
    """
    text, side, line = proposal.text(guess), guess.side, proposal.located[0].line
    values = (bound.at(line.sample) for bound in guess.bounds)
    end = min((value for value in values if value is not None), key=lambda value: value * side)
    is_rational = all(bound.is_rational for bound in guess.bounds)
    is_number = all(bound.is_number for bound in guess.bounds)
    if is_rational and not guess.included and places == _PLACES[0]:
        yield text, [], text
    if end and is_number:  # A small number needs further places.
        places += len(str(int(1 / abs(end)))) - 1
    far = moved(text, side, places)
    if is_rational:
        yield far, [], far
        return
    gap = Fraction(side, 10**places)
    value = str(simplest(*sorted((end + gap / 2, end + gap))))
    fixed = [] if is_number else [f"{name} = {at}" for name, at in line.point.items()]
    yield value, fixed, far if fixed else value
