"""When what is known of large n shows a claim along the run."""

from lemmas.checker.theorems import terms
from lemmas.checker.theorems.facts import Kind, Shown, both, bounded_limits, every, is_a_number, some
from lemmas.checker.theorems.knowledge import Knowledge
from lemmas.checker.theorems.values import always_has_value, has_value
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import INFINITY, Op, Term, links


def sufficient(setting: Setting, link: Term) -> list[tuple[Kind, Term]] | None:
    """Facts that together imply the link, or None if it has none of the forms that a proof can reach."""
    if link.op == "eventually":
        return None if setting.is_asymptotic(link.args[0]) else [("holds", part) for part in links(link.args[0])]
    if (found := next(bounded_limits(setting, link), None)) is None:
        return None
    op, term, relation, bound = found
    if bound == INFINITY:
        sizes: dict[Op, Kind] = {"sup": "bounded", "limsup": "bounded", "sum": "summable", "lim": "converges"}
        return [(sizes[op], term)] if relation == "<" and op in sizes else None
    if not is_a_number(setting, bound):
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
        alike = [term, terms.power(term, 2)] if term.op == "norm" else [term]  # A norm converges if its square does.
        stated = some(known.states(known.algebra.form(each), "converges") for each in alike)
        return both(valued, stated or known.has("vanishes", term))
    return both(valued, known.has(kind, term))
