"""A comparison of a limit, an extremum or a series with a constant, as upper bounds; and what contradicts them."""

from collections.abc import Iterator
from dataclasses import dataclass

from lemmas.checker.sequences.reals import OO, ZERO, Real
from lemmas.formulas.substitution import is_constant
from lemmas.meaning.rewriting import is_pointwise
from lemmas.notation.terms import ASYMPTOTICS, MIRROR, NEGATION, Op, Term, compare, walk

_OPPOSITE: dict[Op, Op] = {"limsup": "liminf", "liminf": "limsup", "sup": "inf", "inf": "sup"}


@dataclass(frozen=True)
class Bound:
    """`op(f) < c`, or `<=` unless `strict`."""

    op: Op
    f: Real
    strict: bool
    c: Real

    @property
    def termwise(self) -> Term:
        return self.f < self.c if self.strict else self.f <= self.c


def of_whole(op: Op, f: Real) -> Real:
    """A limit, an extremum or the sum of the sequence."""
    return Real(Term(op, "scalar", (f.term,)))


def is_fixed(term: Term) -> bool:
    return is_pointwise(term) and is_constant(term) and all(part.op != "defined" for part in walk(term))


def upper_bounds(link: Term) -> list[Bound]:
    """What the link says, or nothing if it is not such a comparison. A lower bound on f is an upper bound on -f."""
    if link.op not in MIRROR:
        return []
    (whole, level), relation = link.args, link.op
    if whole.op not in ASYMPTOTICS:
        whole, level, relation = level, whole, MIRROR[relation]
    if whole.op not in ASYMPTOTICS or not is_pointwise(whole.args[0]) or not is_fixed(level):
        return []
    f, c, strict = Real(whole.args[0]), Real(level), relation in ("<", ">")
    if OO.term in walk(level) and c not in (OO, -OO):
        return []
    above, below = Bound(whole.op, f, strict, c), Bound(_OPPOSITE.get(whole.op, whole.op), -f, strict, -c)
    if relation == "=":
        return [above, below]
    return [above] if relation in ("<", "<=") else [below]


def negation(condition: Term) -> Term | None:
    """For a relation, the one that holds where it has a value and is false."""
    if condition.op not in NEGATION:
        return None
    return compare(condition.args[0], NEGATION[condition.op], condition.args[1])


def contraries(link: Term) -> Iterator[Term]:
    """Conditions on large n, each of which rules the link out."""
    inner = link.args[0] if link.op == "eventually" else link
    if is_pointwise(inner) and (opposite := negation(inner)) is not None:
        yield Term("eventually", "condition", (opposite,))
    bounds = upper_bounds(link)
    for bound in bounds:
        if bound.op != "sum":
            least = of_whole("inf" if bound.op == "inf" else "liminf", bound.f)
            yield least >= bound.c if bound.strict else least > bound.c
        elif bound.c == -OO:
            yield of_whole("sum", abs(bound.f)) < OO
        if bound.op == "sum" and (bound.strict or bound.c != OO):
            yield of_whole("sum", bound.f).equals(OO)
    if len(bounds) == 2 and bounds[0].op == "lim" and bounds[0].c == ZERO:
        yield of_whole("liminf", abs(bounds[0].f)) > 0
