"""Operators and rules that a theorem admits and no run can draw, of kinds on which theorems are known to fail."""

from collections.abc import Iterator

from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import ASYMPTOTICS, Term, has_op, walk
from lemmas.search.stock.edges import reads
from verify.runs.drawing.assumptions import Assumptions
from verify.runs.drawing.unnamed import size_of

_DEMICLOSED = ("demiclosed", "weakly_continuous", "nonexpansive", "firmly_nonexpansive", "averaged", "contraction",
               "strict_pseudocontraction", "linear")  # fmt: skip
_CONTINUOUS = ("weakly_continuous", "uniformly_continuous", "comonotone")


def blind_spots(assumptions: Assumptions) -> Iterator[str]:
    """Each as a reason why runs that converge do not support a theorem."""
    yield from _of_classes(assumptions.setting)
    for link in filter(_asks_for_a_subsequence, assumptions.static):
        yield f"{show(link)} may hold by ever rarer terms, and their rules meet it at every second n at least"
    for name in assumptions.setting.vector_sequences:
        if _may_wander(size_of(name).name, assumptions):
            yield f"{name} may wander ever more slowly, and it converges in all of them"


def unseen_steepness(setting: Setting, limit: Term) -> str | None:
    """Why runs do not support a limit of an adaptive step: it reacts to slopes, and they draw bounded ones."""
    rules = [setting.definitions[p.name].body for p in walk(limit) if p.op == "defined" and p.kind == "scalar"]
    parts = [part for rule in rules if rule.op in ("backtrack", "if", "min") for part in setting.reads(rule)]
    steep = sorted({part.name for part in parts if part.op == "apply" and not setting.operators[part.name].steepest})
    return f"they draw only Lipschitz maps, and {steep[0]} is not declared Lipschitz" if steep else None


def _may_wander(name: str, assumptions: Assumptions) -> bool:
    """Whether its differences must vanish, which bars alternation, and beyond that it is at most bounded."""
    parts = [part for link in assumptions.static for part in walk(link)]
    limits = [part for part in parts if part.op in ("lim", "limsup", "sum") and reads(part, name)]
    shifts = [{part.shift for part in walk(limit) if part.name == name} for limit in limits]
    return bool(limits) and all(limit.op != "sum" for limit in limits) and all(len(read) > 1 for read in shifts)


def _asks_for_a_subsequence(link: Term) -> bool:
    """Whether it bounds a limsup from below, or a liminf from above, by a constant."""
    if link.op not in ("<", "<=", ">", ">=", "="):
        return False
    low, high = link.args[::-1] if ">" in link.op else link.args
    pairs = [(low, "liminf", high), (high, "liminf" if link.op == "=" else "limsup", low)]
    return any(limit.op == kind and not has_op(bound, *ASYMPTOTICS, "oo") for limit, kind, bound in pairs)


def _of_classes(setting: Setting) -> Iterator[str]:
    solving = {part.name for condition in setting.solution for part in setting.reads(condition)}
    applied = {part.name for part in setting.step_reads() if part.op == "apply"}
    for name, operator in setting.operators.items():
        if name not in solving:
            continue
        if operator.has_fixed_point and not operator.has(*_DEMICLOSED):
            yield f"they cannot exercise weak limits, and {name} is not declared demiclosed"
        is_only_pseudomonotone = operator.has("pseudomonotone") and not operator.has_resolvent
        if is_only_pseudomonotone and not operator.has("weakly_continuous", "linear"):
            yield f"they draw only weakly continuous maps, and {name} is not declared weakly_continuous"
        if name in applied and operator.has_resolvent and not (operator.is_lipschitz or operator.has(*_CONTINUOUS)):
            yield f"they draw only continuous monotone maps, and {name} is not declared continuous"
