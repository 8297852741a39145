"""At which indices a condition holds. Proofs, counterexamples, sequence claims, rules and runs all ask here.

A run is a space, operators, constants, sequences and first iterates; the algorithm gives every later iterate.

- Sequences begin at `start`, and states at the earliest index that the first step reads (`first_index`).
- A condition or a claim that reads further back begins later (`begins`). From there on, a run meets each pointwise
  assumption at every n. A condition on states that are numbers also binds their values from before `start`.
- A condition with no value is not met, and a part of `or` with no value is false (`some_part_holds`).
- A step with no value blocks a proof and refutes nothing.
- On a claim with no limit, some of the claim's own conditions pick the case (`picks_case`).
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from lemmas.errors import Undefined
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import BINDERS, INDEXED, MIRROR, Op, Term, compare, eventually, number, scalar

_TERMWISE: dict[tuple[Op, Op], Op] = {
    ("sup", "<"): "<", ("sup", "<="): "<=", ("sup", "="): "<=",
    ("inf", ">"): ">", ("inf", ">="): ">=", ("inf", "="): ">=",
}  # fmt: skip


@dataclass(frozen=True)
class Always:
    """The condition holds at every `n >= first`."""

    condition: Term
    first: int


@dataclass(frozen=True)
class Conditions:
    """The assumptions of a file and of one entry, as single links. Each stands in one of the first five fields.

    always      pointwise, among them the classes' ranges and the conditions on constants
    start       they read fixed indices and no n, as `t[1] > 0` does
    case        they hold at the claim's n, and are never shifted
    eventually  what stands inside `eventually(...)`: it holds for all large n
    asymptotic  every other condition with a limit, a supremum, a series or an `eventually` in it
    bounds      what follows for each term from an asymptotic one, as `a <= M` from `sup(a) <= M`
    """

    always: tuple[Always, ...]
    start: tuple[Term, ...]
    case: tuple[Term, ...]
    eventually: tuple[Term, ...]
    asymptotic: tuple[Term, ...]
    bounds: tuple[Always, ...]

    @property
    def limits(self) -> tuple[Term, ...]:
        """The assumptions that are not pointwise."""
        return (*self.asymptotic, *map(eventually, self.eventually))


def conditions(setting: Setting, own: Sequence[Term] = (), says: Sequence[Term] = ()) -> Conditions:
    """The setting's assumptions and an entry's `own`, sorted. `says` are the links of a claim, if the entry is one."""
    has_cases = bool(says) and not any(map(setting.is_asymptotic, says))
    return _sorted(setting, tuple(own), has_cases)


def of_the_file(setting: Setting) -> list[Term]:
    """The ranges of the classes and of the searches, and the links of `[assume]`."""
    stated = [link for links in setting.assumptions.values() for link in links]
    return [*setting.ranges, *stated, *(link for link in setting.search_ranges if link not in stated)]


@lru_cache(maxsize=512)
def _sorted(setting: Setting, own: tuple[Term, ...], has_cases: bool) -> Conditions:
    stated = of_the_file(setting)
    # A case that repeats a condition of the file says nothing new, unless it makes the claim begin later.
    telling = [link for link in own if link not in stated or begins(setting, link) > setting.start]
    case = [link for link in telling if has_cases and picks_case(setting, link)]
    always, start, late, asymptotic = [], [], [], []
    for link in dict.fromkeys([*stated, *own]):
        if link.op == "eventually":
            late.append(link.args[0])
        elif setting.is_asymptotic(link):
            asymptotic.append(link)
        elif fixed_terms(setting, link) and not moving(setting, link):
            start.append(link)
        elif link not in case or link in stated:
            always.append(Always(link, holds_from(setting, link)))
    bounds = [Always(bound, begins(setting, bound)) for link in asymptotic for bound in termwise(setting, link)]
    cases = tuple(dict.fromkeys(case))
    return Conditions(tuple(always), tuple(start), cases, tuple(late), tuple(asymptotic), tuple(bounds))


def picks_case(setting: Setting, condition: Term) -> bool:
    """Whether a claim's own condition is about the claim's n alone: it reads a state, or n and no sequence."""
    parts = moving(setting, condition)
    if setting.is_asymptotic(condition) or not parts:
        return False
    return any(part.op == "defined" for part in parts) or all(part.op == "n" for part in parts)


def termwise(setting: Setting, condition: Term) -> Iterator[Term]:
    """No term exceeds the supremum, and none is below the infimum."""
    if condition.op not in MIRROR:
        return
    left, right = condition.args
    for extremum, relation, other in ((left, condition.op, right), (right, MIRROR[condition.op], left)):
        if (extremum.op, relation) in _TERMWISE and all(part.op != "oo" for part in setting.reads(other)):
            bound = compare(extremum.args[0], _TERMWISE[extremum.op, relation], other)
            if not setting.is_asymptotic(bound):
                yield bound


# What a term reads


def is_state(setting: Setting, term: Term) -> bool:
    """Whether the term is an iterate or another name carried between steps. With no algorithm, `x` counts."""
    definition = setting.definitions.get(term.name)
    return term.op == "defined" and (definition is None or definition.is_state)


def following_states(setting: Setting) -> list[Term]:
    """What the step at n computes: `x[n+1]`, and each other state at the index of its equation."""
    return [state.computed for state in setting.states]


@lru_cache(maxsize=65536)
def _outermost(setting: Setting, term: Term, unroll: bool) -> frozenset[Term]:
    """The indexed parts and the binders of n, with abbreviations written out, and with `unroll` the steps too."""
    if term.op in BINDERS or term.op in ("n", "sequence"):
        return frozenset([term])
    if term.op != "defined":
        return frozenset().union(*(_outermost(setting, arg, unroll) for arg in term.args))
    own = frozenset([term] if is_state(setting, term) else [])
    body = setting.body(term)
    return own if body is None or (own and not unroll) else own | _outermost(setting, body, unroll)


def moving(setting: Setting, term: Term, unroll: bool = False) -> frozenset[Term]:
    """The states, sequences and `n` through which the term changes with n. `unroll` enters the steps of states."""
    return frozenset(part for part in _outermost(setting, term, unroll) if part.op in INDEXED)


def fixed_terms(setting: Setting, term: Term, unroll: bool = True) -> frozenset[Term]:
    """The terms at fixed indices, such as `t[1]`, that it reads outside any limit."""
    return frozenset(part for part in _outermost(setting, term, unroll) if part.op == "at")


# Where things begin


@lru_cache(maxsize=64)
def _earliest_shifts(setting: Setting) -> dict[str, int]:
    """How far back one step reads each state, and a formula in n, whose name is empty."""
    formulas = [part.shift for step in setting.steps for part in moving(setting, step, True) if part.op == "n"]
    return {**setting.memory(), "": min([0, *formulas])}


def first_index(setting: Setting, part: Term) -> int | None:
    """The first index at which a state, a sequence or `n` has a value. With no algorithm, `x` has one at all."""
    if part.op == "sequence":
        return setting.start
    shift = _earliest_shifts(setting).get(part.name)
    return None if shift is None else setting.start + shift


def begins(setting: Setting, *terms: Term) -> int:
    """The first n at which all that the terms read exists. A claim begins at `begins(setting, link, *case)`."""
    parts = [part for term in terms for part in moving(setting, term, True)]
    firsts = [first - part.shift for part in parts if (first := first_index(setting, part)) is not None]
    return max([setting.start, *firsts])


def holds_from(setting: Setting, condition: Term) -> int:
    """The first n at which a pointwise assumption binds. It is below `start` for `t > 0` if a step reads `t[n-1]`."""
    firsts = []
    for part in moving(setting, condition):
        first = first_index(setting, part)
        if part.op != "defined" or part.kind != "scalar" or first is None or first >= setting.start:
            return begins(setting, condition)
        firsts.append(first - part.shift)
    return max(firsts, default=setting.start)


def first_computed(setting: Setting, name: str) -> int:
    """The first index at which a state is given by its equation. Its values before that are first iterates.

    The first step is at `start`, or later if it reads a declared sequence from before n.
    """
    definition = setting.definitions[name]
    return begins(setting, definition.body) + definition.lead


@lru_cache(maxsize=64)
def first_step(setting: Setting) -> int:
    """The first n at which every equation of a state applies. It is `start`, unless a step reads `a[n-1]`."""
    return begins(setting, *setting.steps)


# Conditions with no value


def some_part_holds(parts: Iterable[Term], holds: Callable[[Term], bool]) -> bool:
    """The truth of an `or`. A part for which `holds` raises `Undefined` is false, wherever it stands."""
    for part in parts:
        try:
            if holds(part):
                return True
        except Undefined:
            continue
    return False


def has_value(term: Term) -> Term:
    """A condition that holds exactly where the term has a value."""
    size = term if term.kind == "scalar" else scalar("inner", term, term)
    return compare(scalar("mul", number(0), size), "<", number(1))
