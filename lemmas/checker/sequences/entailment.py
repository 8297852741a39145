"""What follows, at one index, from conditions on sequences that have no formula.

Each entry of a sequence is an arbitrary number, and real algebra decides. Limits enter through one number `mu`:
a fact or a conclusion is meant for every small enough `mu > 0`, and then for all large n. So `liminf(f) > 0` is
`f >= mu`, a bounded `f` is at most `1/mu`, and `lim(f) = 0` puts `|f|` below `tiny`, which is any power of `mu`.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache

from lemmas.checker.sequences.claims import NAMED, delay, reach
from lemmas.errors import Undefined
from lemmas.formulas.builder import Builder, Context
from lemmas.formulas.constants import World
from lemmas.formulas.forms import Unknown
from lemmas.formulas.pointwise import first_failure, holds_eventually
from lemmas.formulas.substitution import Closer
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import Term, as_op, number, rewritten, shifted, walk

# The powers of `mu` that `small` and `tiny` stand for, in successive attempts.
POWERS = ((1, 3), (2, 4), (4, 7))
_SIZES = ("mu", "small", "tiny")
_TEMPLATES = Setting(scalars=[*_SIZES, "c"], sequences=["f", "g", "s"])
MU = Term("free", "scalar", (Term("scalar", "scalar", name="#mu"),))
LARGEST = number(Fraction(1, 2**50))


@cache
def _template(text: str) -> Term:
    return _TEMPLATES.parse(text)


def filled(text: str, **parts: Term) -> Term:
    """The text with terms in place of `c`, `f`, `g` and `s`. It may also use `mu`, `small` and `tiny`."""

    def image(part: Term) -> Term | None:
        if part.op not in NAMED:
            return None
        return Term(as_op(part.name), "scalar") if part.name in _SIZES else shifted(parts[part.name], part.shift)

    return rewritten(_template(text), image)


def _entries(term: Term) -> set[Term]:
    return {part for part in walk(term) if part.op in ("sequence", "defined", "vector")}


def _constants(term: Term) -> set[Term]:
    return {part for part in walk(term) if part.op == "scalar"}


def _bearing_on(goal: Term, facts: Sequence[Term], late: int | None) -> list[Term]:
    """The facts that are linked to the goal, at the indices around it. Each exists `late` steps after the start."""
    lo, hi = reach(goal)
    hi = max([hi, *(lo + reach(fact)[1] - reach(fact)[0] for fact in facts)])

    def moved(fact: Term) -> Iterator[Term]:
        first, last = reach(fact)
        shifts = range(lo - first, hi - last + 1) if _entries(fact) else [0]
        return (shifted(fact, by) for by in shifts if late is None or by + late >= delay(fact))

    waiting = list(dict.fromkeys(instance for fact in facts for instance in moved(fact)))
    found: list[Term] = []
    reached = _entries(goal) | _constants(goal)
    while linked := [fact for fact in waiting if (_entries(fact) or _constants(fact)) & reached]:
        found += linked
        waiting = [fact for fact in waiting if fact not in linked]
        reached = reached.union(*map(_entries, linked), *map(_constants, linked))
    return found


def _implication(setting: Setting, facts: list[Term], goal: Term, powers: tuple[int, int], mu: Term = MU) -> list[Term]:
    """The facts and then the goal, closed, with every name a number that may be anything."""
    sizes = dict(zip(_SIZES, (1, *powers), strict=True))

    def image(part: Term) -> Term | None:
        if part.op in sizes:
            return Term("pow", "scalar", (mu, number(sizes[part.op])))
        return part if part.op == "free" else Term("free", "scalar", (part,)) if part.op in NAMED else None

    return [rewritten(Closer(setting, {}).close(term), image) for term in (*facts, goal)]


def _follows(builder: Builder, implication: list[Term]) -> bool:
    try:
        if not all(map(builder.truth, implication[:-1])):
            return True
    except Undefined:  # What is assumed has a value.
        return True
    return builder.truth(implication[-1])


def _holds_late(setting: Setting, implication: list[Term]) -> bool:
    return holds_eventually(Context(World(), setting.start), lambda builder: _follows(builder, implication))


def follows_eventually(setting: Setting, facts: Sequence[Term], goal: Term) -> bool:
    """Whether the goal holds for all large n if the facts do."""
    near = _bearing_on(goal, facts, None)
    ops = {part.op for term in (goal, *near) for part in walk(term)}
    if not ops & set(_SIZES):
        return _holds_late(setting, _implication(setting, near, goal, POWERS[0]))
    near = [filled("0 < mu <= c", c=LARGEST), *near, *[filled("n*tiny >= 1")] * ("n" in ops)]
    # What fails at one value of mu fails, and there the degrees are low.
    if not _holds_late(setting, _implication(setting, near, goal, POWERS[-1], LARGEST)):
        return False
    return any(_holds_late(setting, _implication(setting, near, goal, powers)) for powers in POWERS)


def follows_always(setting: Setting, facts: Sequence[Term], goal: Term) -> bool:
    """Whether the goal holds at every n at which its entries exist, if the facts do. They do not mention `mu`."""
    late = delay(goal)
    terms = _implication(setting, _bearing_on(goal, facts, late), goal, POWERS[0])
    try:
        context = Context(World(), setting.start)
        return first_failure(context, lambda builder: _follows(builder, terms), setting.start + late) is None
    except Unknown:
        return False
