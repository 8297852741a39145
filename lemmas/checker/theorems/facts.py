"""What can be known of a run, and how a hypothesis is read as such facts."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from lemmas.checker.theorems.terms import ONE, ZERO, less, negative, over
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import ASYMPTOTICS, INFINITY, MIRROR, Op, Term, compare, links

Kind = Literal[
    "holds",  # the condition holds for all large n
    "bounded",
    "vanishes",  # the term tends to 0
    "summable",  # absolutely
    "converges",
    "positive",  # liminf > 0
    "nonpositive",  # limsup <= 0
    "capped",  # limsup < oo
    "series",  # the sum is below oo
    "diverges",  # the sum is oo
]
# The kinds that imply each size.
SIZES: dict[Kind, tuple[Kind, ...]] = {
    "summable": ("summable",),
    "vanishes": ("summable", "vanishes"),
    "bounded": ("summable", "vanishes", "bounded", "converges"),
}


class Exhausted(Exception):
    """The limit laws were asked more than any proof needs."""


class Budget:
    """A count and not a time, so that the outcome does not depend on the machine."""

    def __init__(self, questions: int = 60_000) -> None:
        self.left = questions

    def spend(self, questions: int = 1) -> None:
        self.left -= questions
        if self.left < 0:
            raise Exhausted("the search reached its limit")


class Because(frozenset[int]):
    """The numbers of the hypotheses and lines that show something. It is true even if it needs none."""

    def __bool__(self) -> bool:
        return True


Shown = Because | None
PLAINLY = Because()


def every(parts: Iterable[Shown]) -> Shown:
    """All are shown. The first that is not ends the asking."""
    found: set[int] = set()
    for part in parts:
        if part is None:
            return None
        found |= part
    return Because(found)


def both(first: Shown, second: Shown) -> Shown:
    return every((first, second))


def some(ways: Iterable[Shown]) -> Shown:
    return next(filter(None, ways), None)


@dataclass(frozen=True)
class Fact:
    """The term has a value at every large n. A `local` fact holds on some indices alone, and is never shifted."""

    kind: Kind
    term: Term
    because: Because = PLAINLY
    local: bool = False


def read_condition(setting: Setting, condition: Term) -> Iterator[tuple[Kind, Term]]:
    """What a condition that holds for all large n says. A form that is not listed here says nothing."""
    if condition.op == "eventually":
        for link in links(condition.args[0]):
            yield from read_condition(setting, link)
    elif not setting.is_asymptotic(condition):
        if not any(part.op == "oo" for part in setting.reads(condition)):
            yield "holds", condition
    else:
        for op, term, relation, bound in bounded_limits(setting, condition):
            if bound == INFINITY:
                yield from _against_infinity(op, term, relation)
            elif bound == negative(INFINITY):
                if op in ("inf", "liminf", "lim") and relation == ">":
                    yield "capped", negative(term)
            elif is_a_number(setting, bound):
                yield from _against_a_number(op, term, relation, bound)


def bounded_limits(setting: Setting, condition: Term) -> Iterator[tuple[Op, Term, Op, Term]]:
    """Each way to read the condition as `op(term) relation bound`, with no further limit in the term."""
    if condition.op in MIRROR:
        left, right = condition.args
        for limit, relation, bound in ((left, condition.op, right), (right, MIRROR[condition.op], left)):
            if limit.op in ASYMPTOTICS and not setting.is_asymptotic(limit.args[0]):
                yield limit.op, limit.args[0], relation, bound


def is_a_number(setting: Setting, bound: Term) -> bool:
    """Whether it is one real number: it does not move, and reads no limit and no oo."""
    return not setting.moves(bound) and not any(part.op in (*ASYMPTOTICS, "oo") for part in setting.reads(bound))


def _against_infinity(op: Op, term: Term, relation: Op) -> Iterator[tuple[Kind, Term]]:
    """A term whose liminf is oo is positive for large n, and its reciprocal tends to 0."""
    if relation == "<" and op in ("sup", "limsup", "lim", "sum"):
        yield ("series" if op == "sum" else "capped"), term
    elif relation == "=" and op == "sum":
        yield "diverges", term
    elif relation == "=" and op in ("lim", "liminf"):
        yield "holds", compare(term, ">", ZERO)
        yield "vanishes", over(ONE, term)


def _against_a_number(op: Op, term: Term, relation: Op, bound: Term) -> Iterator[tuple[Kind, Term]]:
    """The limsup is at most the supremum and equals the limit; the liminf likewise."""
    above, below = less(term, bound), less(bound, term)
    if op == "sum":
        if relation in ("<", "<=", "="):
            yield "series", term
    elif op == "lim" and relation == "=":
        yield "vanishes", above
    elif op in ("sup", "limsup", "lim") and relation in ("<", "<=", "="):
        yield ("positive", below) if relation == "<" else ("nonpositive", above)
    elif op in ("inf", "liminf", "lim") and relation in (">", ">=", "="):
        yield ("positive", above) if relation == ">" else ("nonpositive", below)
