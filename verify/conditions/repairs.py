"""Small edits of a refuted claim: another relation, or one more condition. Only what is then proved is returned."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise

from lemmas.notation.printer import show
from lemmas.notation.terms import RELATIONS, Op, Term, has_op
from verify.conditions.findings import Repair
from verify.conditions.parameters import Boundaries, at_point, independent, is_consistent, samples
from verify.conditions.proposal import SIDES, Proposal
from verify.conditions.question import Question

_OTHER_RELATIONS: dict[Op, tuple[Op, ...]] = {
    "=": ("<=", ">="),
    "<": ("<=", ">", ">="),
    ">": (">=", "<", "<="),
    "<=": (">=",),
    ">=": ("<=",),
}
_MOST_SAMPLES, _MOST_POLYNOMIALS, _MOST_NAMES, _MOST_OFFERS = 8, 12, 3, 3


def chain_text(links: Sequence[Term]) -> str:
    """The links as one statement, chained where one starts as the last ends."""
    text = show(links[0])
    for last, link in pairwise(links):
        is_chained = last.op in RELATIONS and link.op in RELATIONS and last.args[1] == link.args[0]
        text += f" {link.op} {show(link.args[1])}" if is_chained else f" and {show(link)}"
    return text


def by_relation(question: Question) -> list[Repair]:
    """`<=` for `=` or `<`, or the reverse direction, in each link that fails."""
    links, edits = list(question.links), []
    for at in question.open_links():
        link = links[at]
        is_finite = link.args[0].kind == "scalar" and not has_op(link, "oo")
        options = _OTHER_RELATIONS.get(link.op, ()) if is_finite else ()
        others = (replace(link, op=op) for op in options)
        mended = next((other for other in others if question.saying(show(other)).pointwise().holds()), None)
        if mended is None:
            return []
        links[at] = mended
        place = f" in link {at + 1}" if len(links) > 1 else ""
        edits.append(f"{mended.op} for {link.op}{place}")
    proof = question.saying(says := chain_text(links)).decide(1)
    repair = Repair(kind="relation", edit=f"write {', '.join(edits)}", says=says, proof=proof)
    return [repair] if proof.verdict == "proved" else []


def by_condition(question: Question) -> list[Repair]:
    """The weakest conditions on the parameters that are found. Each leaves room for sequences that meet them all."""
    narrowed = question.doubtful().pointwise()
    boundaries = Boundaries(narrowed)
    names = independent(question, narrowed.parameters())
    points = islice(samples(question, names), _MOST_SAMPLES if names else 0)
    if (point := next((p for p in points if at_point(narrowed, p).holds()), None)) is not None:
        boundaries.learn(narrowed, point)
    found = _mending(question, narrowed, _signs(question, boundaries))
    if not found and (point is not None or question.is_asymptotic):
        found = _mending(question, narrowed, _ranges(question, narrowed, boundaries, names))
    if not found and any(link.op == "=" for link in narrowed.links):
        polynomials = islice(boundaries, _MOST_POLYNOMIALS)
        equations = (boundaries.condition(poly, "=") for poly in polynomials if len(poly.top) > 2)
        found = _mending(question, narrowed, ((text, text) for text in equations))
    return found[:_MOST_OFFERS]


def _signs(question: Question, boundaries: Boundaries) -> Iterator[tuple[str, str]]:
    """The sign of each polynomial that the assumptions leave open, and the strict form of that condition."""
    for poly in islice(boundaries, 2 * _MOST_POLYNOMIALS):
        strict = [boundaries.condition(part, ">") for part in (poly, -poly)]
        sides = [is_consistent(question.assuming(text)) for text in strict]
        if all(sides):
            yield from zip((boundaries.condition(part, ">=") for part in (poly, -poly)), strict, strict=True)
        elif is_consistent(question.assuming(boundaries.condition(poly, "="))):
            yield from ((text, text) for text, is_open in zip(strict, sides, strict=True) if is_open)


def _ranges(
    question: Question, narrowed: Question, boundaries: Boundaries, names: list[str]
) -> Iterator[tuple[str, str]]:
    """For one parameter after another, the ends of the range in which the claim seems to hold, and the range."""
    for name in names[::-1][:_MOST_NAMES]:
        others = [other for other in names if other != name and not question.is_asymptotic]
        proposal = Proposal(narrowed, boundaries, name, others)
        if proposal.survey(samples(question, names), 1):
            low, high = (proposal.guess(side) for side in SIDES)
            texts = [" and ".join(proposal.conditions(guess)) for guess in (low, high) if guess]
            if low and high and low.bounds and high.bounds and not low.coincides_with(high):
                texts.append(proposal.range(low, high))
            yield from ((text, _strict(text)) for text in texts if text)


def _strict(text: str) -> str:
    return text.replace("<=", "<").replace(">=", ">")


def _mending(question: Question, narrowed: Question, conditions: Iterator[tuple[str, str]]) -> list[Repair]:
    """Each condition comes with a strict form, which some instance must meet: `t <= 0` mends nothing if `t >= 0`."""
    found: list[Repair] = []
    for loose, strict in conditions:
        if any(_implies(question, loose, repair.assume[0]) for repair in found):
            continue
        text, trial = loose, narrowed.assuming(loose).decide(1)
        may_need_strict = trial.undefined or any(link.op in ("<", ">", "!=") for link in narrowed.links)
        if trial.verdict != "proved" and strict != loose and may_need_strict:
            text, trial = strict, narrowed.assuming(strict).decide(1)
        if trial.verdict != "proved" or not question.assuming(strict).is_possible():
            continue
        if (proof := question.assuming(text).decide(1)).verdict == "proved":
            found = [repair for repair in found if not _implies(question, repair.assume[0], text)]
            found.append(Repair(kind="condition", edit=f"assume {text}", says=proof.says, assume=[text], proof=proof))
    return found


def _implies(question: Question, first: str, second: str) -> bool:
    return question.assuming(first).saying(second).pointwise().decide(0).verdict == "proved"
