"""When what is known of large n shows a claim along the run."""

from lemmas.checker.theorems import terms
from lemmas.checker.theorems.facts import Kind, Shown, both, every, some
from lemmas.checker.theorems.knowledge import Knowledge
from lemmas.checker.theorems.values import always_has_value, has_value
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import ASYMPTOTICS, MIRROR, Op, Term, links

_INFINITY = Term("oo", "scalar")


def sufficient(setting: Setting, link: Term) -> list[tuple[Kind, Term]] | None:
    """Facts that together imply the link, or None if it has none of the forms that a proof can reach."""
    if link.op == "eventually":
        return None if setting.is_asymptotic(link.args[0]) else [("holds", part) for part in links(link.args[0])]
    if link.op not in MIRROR:
        return None
    limit, bound = link.args
    relation: Op = link.op
    if limit.op not in ASYMPTOTICS:
        limit, bound, relation = bound, limit, MIRROR[relation]
    if limit.op not in ASYMPTOTICS or setting.is_asymptotic(limit.args[0]):
        return None
    op, term = limit.op, limit.args[0]
    if bound == _INFINITY:
        sizes: dict[Op, Kind] = {"sup": "bounded", "limsup": "bounded", "sum": "summable", "lim": "converges"}
        return [(sizes[op], term)] if relation == "<" and op in sizes else None
    if setting.moves(bound) or any(part.op in (*ASYMPTOTICS, "oo") for part in setting.reads(bound)):
        return None
    if op in ("lim", "liminf", "limsup") and relation in ("=", "<=", ">="):
        return [("vanishes", terms.less(term, bound))]
    if (op, relation) in (("liminf", ">"), ("limsup", "<")):
        return [("positive", terms.less(term, bound) if relation == ">" else terms.less(bound, term))]
    return None


def shows(known: Knowledge, link: Term) -> Shown:
    """A limit, a supremum and a series read every term, so each term must have a value, the first ones too."""
    wanted = sufficient(known.run.setting, link)
    if wanted is None:
        return None
    if link.op != "eventually" and not all(always_has_value(known.run, term) for _, term in wanted):
        return None
    return every(is_known(known, kind, term) for kind, term in wanted)


def is_known(known: Knowledge, kind: Kind, term: Term) -> Shown:
    if kind == "holds" and (found := known.known(term)):
        return found
    valued = has_value(known, term)
    if not valued:
        return None
    if kind == "holds":
        is_weak = term.op in ("<=", ">=")
        return both(valued, known.is_nonnegative(known.algebra.margin(term))) if is_weak else None
    if kind == "positive":
        return both(valued, known.parameters.positive(known.algebra.coefficient(term)))
    if kind == "converges":
        same = (f.because for f in known.of_kind("converges") if _has_the_same_fate(known, term, f.term))
        return both(valued, some(same) or known.has("vanishes", term))
    return both(valued, known.has(kind, term))


def _has_the_same_fate(known: Knowledge, term: Term, convergent: Term) -> bool:
    """A norm converges if its square does."""
    form = known.algebra.form
    return form(convergent) == form(term) or (term.op == "norm" and form(convergent) == form(terms.power(term, 2)))
