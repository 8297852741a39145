"""A comparison of a limit, an extremum or a series with a constant, as upper bounds; and what contradicts them."""

from collections.abc import Iterator
from dataclasses import dataclass

from lemmas.checker.sequences.reals import EPSILON, OO, VANISHING, ZERO, Real
from lemmas.formulas.substitution import is_constant
from lemmas.meaning.rewriting import is_pointwise
from lemmas.notation.terms import ASYMPTOTICS, MIRROR, NEGATION, Op, Term, compare, eventually, has_op, scalar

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

    @property
    def reads_every_term(self) -> bool:
        """A series or an extremum has no value unless each term has one. A limit reads only the late terms."""
        return self.op in ("sum", "sup", "inf")

    @property
    def for_large_n(self) -> Term:
        """What a bound on the limsup says for large n, by the definition of the limsup."""
        f, c = self.f, self.c
        if c == OO:
            return EPSILON * f <= 1
        if c == -OO:
            return VANISHING * f <= -1
        return f <= c - EPSILON if self.strict else f <= c + VANISHING


def bounded_above(f: Real) -> Bound:
    return Bound("limsup", f, True, OO)


def of_whole(op: Op, f: Real) -> Real:
    """A limit, an extremum or the sum of the sequence."""
    return Real(scalar(op, f.term))


def is_fixed(term: Term) -> bool:
    return is_pointwise(term) and is_constant(term) and not has_op(term, "defined")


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
    if has_op(level, "oo") and c not in (OO, -OO):
        return []
    above, below = Bound(whole.op, f, strict, c), Bound(_OPPOSITE.get(whole.op, whole.op), -f, strict, -c)
    if relation == "=":
        return [above, below]
    return [above] if relation in ("<", "<=") else [below]


def is_about_the_tail(link: Term) -> bool:
    """Whether it is such a comparison, and no change to the values of finitely many terms changes its truth."""
    bounds = upper_bounds(link)
    return bool(bounds) and (not bounds[0].reads_every_term or bounds[0].c in (OO, -OO))


def negation(condition: Term) -> Term | None:
    """For a relation, the one that holds where it has a value and is false."""
    if condition.op not in NEGATION:
        return None
    return compare(condition.args[0], NEGATION[condition.op], condition.args[1])


def contraries(link: Term) -> Iterator[Term]:
    """Conditions on large n, each of which rules the link out."""
    inner = link.args[0] if link.op == "eventually" else link
    if is_pointwise(inner) and (opposite := negation(inner)) is not None:
        yield eventually(opposite)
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
