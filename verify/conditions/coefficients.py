"""The best coefficient of one term of a refuted claim: it is given a name, and that name is varied."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

from lemmas.checker.steps.concrete import Concrete
from lemmas.errors import Undefined
from lemmas.formulas.numbers import fraction, rational
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import RELATIONS, Term, addends, neg, number, plus, times
from verify.conditions.endpoints import moved
from verify.conditions.findings import Repair
from verify.conditions.parameters import Boundaries, Point, independent, samples
from verify.conditions.proposal import ENOUGH_LINES, Guess, Located, Proposal
from verify.conditions.question import Question
from verify.conditions.repairs import chain_text

_MOST_TERMS, _MOST_SAMPLES = 6, 8
_FEW = 1  # other parameters, up to which a coefficient is also fitted to bisected ends


@dataclass(frozen=True)
class Summand:
    """`sign * coefficient * core`, the term at `place` on one side of a link."""

    link: int
    side: int
    place: int
    sign: int
    coefficient: Term
    core: Term


def _summands(question: Question) -> list[Summand]:
    """The terms worth trying, if just one link fails. The last come first, where remainders stand."""
    failing, links = question.open_links(), question.links
    if len(failing) != 1 or question.is_asymptotic:
        return []
    link = links[failing[0]]
    if link.op not in RELATIONS or link.op == "!=" or link.args[0].kind != "scalar":
        return []
    if sum(term != number(0) for side in link.args for term in addends(side)) < 2:
        return []
    found = []
    for side, terms in enumerate(map(addends, link.args)):
        # To scale a lone left side is to scale the whole right side.
        for place, term in enumerate(terms if side or len(terms) > 1 else ()):
            sign, term = (-1, term.args[0]) if term.op == "neg" else (1, term)
            if term != number(0):
                found.append(Summand(failing[0], side, place, sign, *_split(question.setting, term)))
    return found[::-1][:_MOST_TERMS]


def _split(setting: Setting, term: Term) -> tuple[Term, Term]:
    """The factors that read no vector, and the rest. A term with no vector gives up only its numbers."""
    has_vectors = setting.reads_vectors(term)

    def is_plain(part: Term) -> bool:
        parts = setting.reads(part)
        if has_vectors:
            return not any(p.kind == "vector" or p.op == "n" or p.shift for p in parts)
        return all(p.op == "number" or p.args for p in parts)

    def split(part: Term) -> tuple[Term, Term]:
        if is_plain(part):
            return part, number(1)
        if part.op not in ("mul", "div"):
            return number(1), part
        pairs = zip(*map(split, part.args), strict=True)
        plain, rest = (
            times(a, b) if part.op == "mul" or b == number(1) else replace(part, args=(a, b)) for a, b in pairs
        )
        return plain, rest

    return split(term)


def places_of_constants(question: Question) -> list[int]:
    """What `by_constant` can try."""
    return list(range(len(_summands(question))))


def by_constant(question: Question, place: int) -> list[Repair]:
    """The repair with the end of the coefficient's range that is nearest to what is written."""
    summand, taken = _summands(question)[place], set(question.setting.names())
    name = next(name for name in ("c", *(f"c{k}" for k in range(len(taken) + 1))) if name not in taken)
    opened = question.with_scalar(name)
    opened = opened.saying(show(_with(question.links[summand.link], summand, opened.setting.parse(name))))
    names = independent(question, [other for other in opened.parameters() if other != name])
    proposal = Proposal(opened.pointwise(), Boundaries(opened, name), name, names)
    is_small, tried = len(names) <= _FEW, set[str]()
    for side in islice(_sides(question, summand, proposal, is_small), ENOUGH_LINES):
        guess = proposal.guess(side)
        if guess is None and not (is_small and names):
            break
        if guess is not None and (text := proposal.text(guess)) not in tried:
            tried.add(text)
            if repair := _repair(question, summand, proposal, guess):
                return [repair]
    return []


def _sides(question: Question, summand: Summand, proposal: Proposal, is_patient: bool) -> Iterator[int]:
    """Locate the end on one line after another on which the claim fails as written, while it lies on one side."""
    points = samples(question, question.parameters())
    for point in islice(points, _MOST_SAMPLES if proposal.others else 1):
        line, written = proposal.line(point), _value(question, summand.coefficient, point)
        if line.holds(written):
            continue
        if (anchor := line.anchor(written)) is None:
            return
        side = 1 if anchor < written else -1
        edge = line.edge(anchor, side, is_patient=is_patient)
        if edge.outer is None or any(side not in found.edges for found in proposal.located):
            return
        proposal.located.append(Located(line, anchor, {side: edge}))
        yield side


def _value(question: Question, term: Term, point: Point) -> Fraction:
    """What is written for the coefficient, or 1 if that is no rational number."""
    values = {name: rational(value) for name, value in point.items()}
    try:
        return fraction(Concrete(question.setting, 1, values, {}).value(term))
    except (Undefined, KeyError, AttributeError):
        return Fraction(1)


def _with(link: Term, summand: Summand, coefficient: Term) -> Term:
    """The link with this coefficient in the summand. With 0 the term goes."""
    terms, term = list(addends(link.args[summand.side])), _scaled(coefficient, summand.core)
    terms[summand.place] = term if summand.sign > 0 else neg(term)
    if coefficient == number(0):
        del terms[summand.place]
    total = plus(*terms) if len(terms) > 1 else (*terms, number(0))[0]
    return replace(link, args=(link.args[0], total) if summand.side else (total, link.args[1]))


def _repair(question: Question, summand: Summand, proposal: Proposal, guess: Guess) -> Repair | None:
    end = proposal.text(guess)
    text, turned = end, summand
    if end.startswith("-") and len(guess.bounds) == 1:
        (bound,) = guess.bounds
        text = replace(bound, base=-bound.base, weight=-bound.weight).text(proposal.boundaries)
        turned = replace(summand, sign=-summand.sign)
    links, coefficient = list(question.links), question.setting.parse(text, "scalar")
    links[summand.link] = _with(links[summand.link], turned, coefficient)
    if not question.saying(show(links[summand.link])).pointwise().holds():
        return None
    old = _signed(summand, addends(question.links[summand.link].args[summand.side])[summand.place])
    new = _signed(turned, _scaled(coefficient, summand.core))
    edit = f"drop the term {old}" if coefficient == number(0) else f"write {new} for {old}"
    if len(links) > 1:
        edit += f" in link {summand.link + 1}"
    proof = question.saying(says := chain_text(links)).decide(1)
    if proof.verdict != "proved":
        return None
    better = question.setting.parse(moved(end, guess.side), "scalar")
    beyond = question.saying(show(_with(question.links[summand.link], summand, better))).decide(0)
    return Repair(
        kind="constant", edit=edit, says=says, proof=proof, beyond=beyond if beyond.verdict == "refuted" else None
    )


def _scaled(coefficient: Term, core: Term) -> Term:
    """The product, with no brackets around the core."""
    if core.op in ("mul", "div"):
        return replace(core, args=(_scaled(coefficient, core.args[0]), core.args[1]))
    return times(coefficient, core)


def _signed(summand: Summand, term: Term) -> str:
    return show(neg(term) if summand.sign < 0 and term.op != "neg" else term)
