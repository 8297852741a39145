"""One link of a claim, with the assumptions that bear on it, instantiated at the indices that it reads."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import OPERATOR_CALLS, Term, as_op, compare, minus, number, shifted, times

_MIRROR = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!="}
_ALWAYS_DEFINED = (
    "number",
    "n",
    "scalar",
    "sequence",
    "vector",
    "defined",
    "add",
    "neg",
    "mul",
    "norm",
    "inner",
    "apply",
)


@dataclass(frozen=True)
class Statement:
    """`goal` is claimed at every `n >= first`, wherever the pointwise conditions `given` hold.

    `whole` holds the assumptions on whole sequences, which a counterexample must meet at every index. `early`
    counts the steps by which the goal reaches back past the iterates that one step reads.
    """

    setting: Setting
    goal: Term
    given: tuple[Term, ...]
    whole: tuple[Term, ...]
    first: int
    early: int


def state(setting: Setting, link: Term, extra: Sequence[Term] = ()) -> Statement:
    """The statement that `link` makes under the setting's assumptions and the `extra` ones."""
    return _state(setting, link, tuple(extra))


@lru_cache(maxsize=512)
def _state(setting: Setting, link: Term, extra: tuple[Term, ...]) -> Statement:
    assumed = [*setting.ranges, *(c for group in setting.assumptions.values() for c in group), *extra]
    assumed = [c for c in dict.fromkeys(assumed) if not _is_idle(setting, c)]
    whole = tuple(c for c in assumed if setting.is_asymptotic(c) or _is_scheduled(setting, c))
    pointwise = [c for condition in assumed for c in _pointwise(setting, condition)]
    parts = setting.reads(link).union(*map(setting.reads, pointwise))
    first = setting.start - min([0, *(part.shift for part in setting.reads(link) if part.op == "sequence")])
    found = [*setting.solution, *pointwise]
    found += [c for condition in pointwise for c in _elsewhere(setting, condition, parts, first, condition in extra)]
    witnesses: list[str] = []
    given = dict.fromkeys(part for c in dict.fromkeys(found) for part in _memberships(c, witnesses))
    ordered = sorted(given, key=lambda c: _turn(setting, c))
    memory = setting.memory()
    early = [memory[p.name] - p.shift for p in setting.reads(link) if p.op == "defined" and p.name in memory]
    goal = compare(number(0), "<=", number(0)) if _is_idle(setting, link) else _as_equation(setting, link)
    return Statement(setting, goal, tuple(ordered), whole, first, max([0, *early]))


def is_leaf(setting: Setting, term: Term) -> bool:
    """Whether the term is a declared name or an arbitrary iterate."""
    return term.op in ("scalar", "sequence", "vector") or (term.op == "defined" and setting.body(term) is None)


def _is_scheduled(setting: Setting, condition: Term) -> bool:
    """Whether the condition reads no iterate, and is either about numbers alone or changes with n."""
    parts = setting.reads(condition)
    if any(part.op == "defined" and is_leaf(setting, part) for part in parts):
        return False
    return not setting.reads_vectors(condition) or any(part.op in ("n", "sequence") for part in parts)


def _is_idle(setting: Setting, condition: Term) -> bool:
    """`t < oo`, which says nothing of a real number."""
    if condition.op not in ("<", "<=", ">", ">=") or setting.is_asymptotic(condition):
        return False
    low, high = condition.args if condition.op[0] == "<" else condition.args[::-1]
    infinity = Term("oo", "scalar")
    other = low if high == infinity else high if low == Term("neg", "scalar", (infinity,)) else infinity
    return all(part.op in _ALWAYS_DEFINED for part in setting.reads(other))


def _pointwise(setting: Setting, condition: Term) -> Iterator[Term]:
    """The condition if it is pointwise, or what a bound on a supremum or an infimum says of each term."""
    if not setting.is_asymptotic(condition):
        yield condition
    elif condition.op in _MIRROR:
        left, right = condition.args
        for one, relation, other in ((left, condition.op, right), (right, _MIRROR[condition.op], left)):
            side = {"sup": "<", "inf": ">"}.get(one.op)
            if side and relation in (side, side + "=", "="):
                bound = compare(one.args[0], as_op(side + "=" * (relation != side)), other)
                if not setting.is_asymptotic(bound) and all(part.op != "oo" for part in setting.reads(other)):
                    yield bound


def _elsewhere(setting: Setting, condition: Term, parts: frozenset[Term], first: int, is_local: bool) -> Iterator[Term]:
    """The condition at each other index at which it speaks only of the steps that `parts` span, or of the next.

    It is left out where it would evaluate an operator at a new point, if that is at the next step or if it is the
    claim's own: such a condition usually picks a case, as `d > 0` does.
    """

    def shifts(terms: frozenset[Term]) -> dict[str, set[int]]:
        carried = [t for t in terms if t.op == "defined" and (t.name == "x" or setting.definitions[t.name].is_state)]
        return {"sequence": {t.shift for t in terms if t.op == "sequence"}, "state": {t.shift for t in carried}}

    spans = {key: set(range(min([0, *found]), max([0, *found]) + 1)) for key, found in shifts(parts).items()}
    last = max(spans["state"])
    spans["state"] |= {1} if "x" in setting.definitions else set()
    read = shifts(setting.reads(condition))
    for shift in sorted({at - own for key in spans for at in spans[key] for own in read[key]} - {0}):
        moved = shifted(condition, shift)
        reads = setting.reads(moved)
        is_new = any(part.op in OPERATOR_CALLS and part not in parts and _moves(part) for part in reads)
        if is_new and (is_local or max(shifts(reads)["state"], default=0) > last):
            continue
        if all(found <= spans[key] for key, found in shifts(reads).items()):
            if first + shift < setting.start:
                before = compare(Term("n", "scalar", shift=shift), "<", number(setting.start))
                moved = Term("or", "condition", (before, moved))
            yield moved


def _moves(term: Term) -> bool:
    return shifted(term, 1) != term


def _memberships(condition: Term, witnesses: list[str]) -> Iterator[Term]:
    """An assumed inclusion as `member(point, image)` terms. A sum of sets gets a new vector for each term."""
    if condition.op != "in":
        yield condition
        return
    rest, images = _remainder(condition)
    for at, image in enumerate(images, 1):
        factor, point = image.args
        if at == len(images) and factor.op == "number" and factor.value:
            yield Term("member", "condition", (point, times(number(1 / factor.value), rest)), image.name)
            return
        witnesses.append(text := show(replace(image, args=(number(1), point))))
        witness = Term("vector", "vector", name=f"[{text}]" + "'" * (witnesses.count(text) - 1))
        yield Term("member", "condition", (point, witness), image.name)
        rest = minus(rest, times(factor, witness))
    yield compare(rest, "=", Term("zero", "vector"))


def _remainder(inclusion: Term) -> tuple[Term, list[Term]]:
    """What the set-valued terms must add up to, and those terms."""
    rest = inclusion.args[0]
    for term in inclusion.args[1:]:
        if term.op != "image":
            rest = Term("neg", "vector", (term,)) if rest.op == "zero" else minus(rest, term)
    return rest, [term for term in inclusion.args[1:] if term.op == "image"]


def _as_equation(setting: Setting, goal: Term) -> Term:
    """A claimed membership as an equation: `u` is in `A(p)` exactly when `J(A, 1, p + u) = p`."""
    if goal.op == "inside":
        return compare(Term("P", "vector", goal.args, goal.name), "=", goal.args[0])
    if goal.op != "in":
        return goal
    rest, images = _remainder(goal)
    if len(images) > 1:
        return goal
    name, (factor, point) = images[0].name, images[0].args
    moved = Term("add", "vector", (point, rest if factor == number(1) else Term("div", "vector", (rest, factor))))
    operator = setting.operators[name]
    if operator.is_set:
        return compare(Term("P", "vector", (moved,), name), "=", point)
    return compare(Term("prox" if operator.is_function else "J", "vector", (number(1), moved), name), "=", point)


def _turn(setting: Setting, condition: Term) -> int:
    """Parameters come first, the simplest foremost, then equations between vectors, then the rest."""
    if not setting.reads_vectors(condition):
        return int(any(part.op in ("div", "pow", "defined", "or") for part in setting.reads(condition)))
    return 2 if condition.op == "=" and condition.args[0].kind == "vector" else 3 + (condition.op != "member")
