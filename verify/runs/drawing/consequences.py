"""Eliminates parameters from bounds, after Fourier and Motzkin, so that those drawn early leave room for the rest."""

from itertools import product
from typing import NamedTuple

from lemmas.notation.terms import ASYMPTOTICS, Term, compare, has_op, minus, rewritten, walk
from verify.runs.drawing.assumptions import Assumptions, solved_for

_MAX_CONDITIONS = 80


class _Bound(NamedTuple):
    """`eventual` marks a bound on a limit, which says nothing of any single term."""

    value: Term
    is_upper: bool
    strict: bool
    eventual: bool


def with_consequences(assumptions: Assumptions, order: list[str]) -> list[Term]:
    """The static conditions, and for each `low <= t <= high` with `t` the latest name in it, `low <= high`."""
    found = list(assumptions.static)
    for name in reversed(order):
        own = [link for link in found if max(assumptions.parameters(link), key=order.index, default="") == name]
        bounds = [bound for link in own if (bound := _bound(link, name))]
        for low, high in product(bounds, bounds):
            if low.is_upper or not high.is_upper:
                continue
            eventual = low.eventual or high.eventual
            strict = any(bound.strict and bound.eventual == eventual for bound in (low, high))
            link = compare(low.value, "<" if strict else "<=", high.value)
            varies = has_op(link, "n", "sequence")
            usable = assumptions.parameters(link) and not (varies and eventual)
            if usable and link not in found and len(found) < _MAX_CONDITIONS:
                found.append(link)
    return found


def _bound(link: Term, name: str) -> _Bound | None:
    parts = list(walk(link))
    if link.op not in ("<", "<=", ">", ">=") or any(part.op in ("oo", "sum", "at") or part.shift for part in parts):
        return None
    limits = [part for part in parts if part.op in ASYMPTOTICS]
    if any(limit.args[0].name != name for limit in limits):
        return None
    plain = rewritten(link, {limit: limit.args[0] for limit in limits}.get)
    sign, value = _sign(minus(*plain.args), name), solved_for(plain, name)
    if not sign or value is None:
        return None
    return _Bound(value, (sign > 0) == ("<" in link.op), "=" not in link.op, bool(limits))


def _sign(term: Term, name: str) -> int:
    """Whether the name is added or subtracted, or 0 if it is not a summand."""
    if term.op in ("add", "neg"):
        return sum(_sign(arg, name) for arg in term.args) * (-1 if term.op == "neg" else 1)
    return int(term.op in ("scalar", "sequence") and term.name == name)
