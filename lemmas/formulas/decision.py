"""Whether a rule meets a condition."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache, partial
from itertools import islice, product
from typing import Literal, TypeVar

from lemmas.formulas.builder import Context
from lemmas.formulas.conditions import Finding, Judge
from lemmas.formulas.constants import World, in_each_world
from lemmas.formulas.expansion import as_form
from lemmas.formulas.forms import ONE, ZERO, Form, N, OutOfWork, Unknown, single
from lemmas.formulas.functions import exp, power
from lemmas.formulas.intervals import ANY
from lemmas.formulas.limits import NoLimit, spoken, value_at
from lemmas.formulas.majorants import switches
from lemmas.formulas.pointwise import first_undefined
from lemmas.formulas.spans import expanded
from lemmas.formulas.substitution import Closer, is_constant, reads_iterates
from lemmas.formulas.wording import listed_values, numeral, written
from lemmas.meaning.indices import begins, moving
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import ASYMPTOTICS, Term, number, rewritten, walk

K = TypeVar("K")

SIMPLE = tuple(map(Fraction, ("1", "1/2", "2", "0", "-1", "1/10", "9/10", "10", "3/2", "3/4", "1/1000", "1000")))
MAX_DOUBTFUL_WORLDS = 6
MAX_TRIES = 24
MAX_POINTS = 2000


@dataclass(frozen=True)
class Decision:
    """A verdict and its reason in a line.

    `first_n` is the least index at which a pointwise condition fails. `values` are admissible values of the
    symbolic constants at which a refuted condition fails. `obstacle` says what left the answer incomplete, if it
    is that the iterates may do anything, that a term has no value, or that the work ran out.
    """

    verdict: Literal["proved", "refuted", "undecided"]
    reason: str
    first_n: int | None = None
    values: Mapping[str, Fraction] = field(default_factory=dict)
    obstacle: Literal["", "iterates", "value", "work"] = ""


def _not_guaranteed(reason: str) -> Decision:
    return Decision("undecided", f"not guaranteed: {reason}", obstacle="iterates")


@dataclass(frozen=True)
class _Problem:
    """A closed condition, the closed formulas that it uses, and the closed assumptions on its symbols.

    The formulas begin at `start`, and the condition at `first`.
    """

    condition: Term
    formulas: tuple[tuple[str, Term], ...]
    start: int
    first: int
    assuming: tuple[Term, ...] = ()
    quick: bool = False


def _symbolic_constants(setting: Setting, rules: Mapping[str, Term]) -> frozenset[str]:
    """The scalars that the formulas mention and the rule leaves unset."""
    found = {part.name for formula in rules.values() for part in setting.reads(formula) if part.op == "scalar"}
    return frozenset(found - set(rules))


def decide(
    setting: Setting,
    condition: Term,
    rules: Mapping[str, Term],
    assuming: Sequence[Term] = (),
    explain: bool = False,
    symbols: frozenset[str] = frozenset(),
    quick: bool = False,
    first: int | None = None,
) -> Decision:
    """Decide a condition for the formulas in `rules`, which give scalars and sequences by name.

    A pointwise condition is decided for every n >= `first`. By default that is the first n at which its sequences
    exist: `a <= a[n-1]` begins one after the start. A scalar that a formula mentions and `rules` leaves unset is
    symbolic, as are `symbols`, and may take any value that `assuming` allows. If the condition reads the iterates, it
    is proved for all of them or left undecided; then `explain` asks for step lengths at which it fails. A search that
    tries many formulas passes `quick`, and gets `undecided` or no `first_n` where that index is hard to find.
    """
    closer = Closer(setting, rules)
    if first is None:
        first = begins(setting, *(part for part in moving(setting, condition) if part.op == "sequence"))
    try:
        closed = closer.close(condition)
        problem = _Problem(closed, tuple(closer.used.items()), setting.start, first, quick=quick)
        if not closer.unset:
            found = _concrete(problem)
            if explain and found.obstacle == "iterates" and (lengths := _failing_lengths(problem)):
                return _not_guaranteed(lengths)
            return found
        if unset := sorted(set(closer.unset) - _symbolic_constants(setting, rules) - symbols):
            return Decision("undecided", f"the rule does not set {', '.join(unset)}")
        problem = replace(problem, assuming=tuple(Closer(setting, rules).close(term) for term in assuming))
        found = _symbolic(problem)
        if explain and found.obstacle == "iterates":
            return _explained(problem) or found
        return found
    except Unknown as unknown:
        return Decision("undecided", str(unknown))
    except RecursionError:
        return Decision("undecided", "the formulas nest too deeply")


def _fault(world: World, name: str, formula: Term, start: int) -> Decision | None:
    """An `undecided`, unless the formula is shown to have a value at every n."""
    context = Context(world, start)
    try:
        with suppress(NoLimit):
            Judge(context).prepare(formula)
        failure = first_undefined(context, formula, start)
    except Unknown as unknown:
        return Decision("undecided", f"{name} was not shown to have a value at every n: {unknown}")
    if failure is None:
        return None
    where = "" if is_constant(formula) else f" at n = {numeral(failure.n)}"
    fault = f"undefined{where}: {failure.undefined}"
    if not failure.certain:
        return _not_guaranteed(f"{name} may be {fault}")
    return Decision("undecided", f"{name} is {fault}", obstacle="value")


@lru_cache(maxsize=4096)
def _concrete_fault(name: str, formula: Term, start: int) -> Decision | None:
    return _fault(World(), name, formula, start)


@lru_cache(maxsize=4096)
def _concrete(problem: _Problem) -> Decision:
    context, free = Context(World(quick=problem.quick), problem.first), reads_iterates(problem.condition)
    for name, formula in problem.formulas:
        if fault := _concrete_fault(name, formula, problem.start):
            return fault
    try:
        found = Judge(context).condition(problem.condition)
    except Unknown as unknown:
        if place := _without_value(context, problem.condition):
            return Decision("undecided", place, obstacle="value")
        if free:
            return _not_guaranteed(str(unknown))
        return Decision("undecided", str(unknown), obstacle="work" if isinstance(unknown, OutOfWork) else "")
    if found.holds:
        return Decision("proved", f"whatever the iterates do, {found.reason}" if free else found.reason)
    if free:
        return _not_guaranteed(found.reason)
    reason = found.reason + _values_at(context, problem, found.first_n)
    return Decision("refuted", reason, found.first_n, obstacle="work" if found.out_of_work else "")


def _without_value(context: Context, condition: Term) -> str:
    """A sentence that says where the term under a limit has no value, if there is such an index."""
    for limit in (part for part in walk(condition) if part.op in ASYMPTOTICS):
        with suppress(Unknown):
            if (failure := first_undefined(context, limit.args[0], limit.shift)) and failure.certain:
                return f"a term of {limit.name} has no value at n = {numeral(failure.n)}: {failure.undefined}"
    return ""


def _values_at(context: Context, problem: _Problem, n: int | None) -> str:
    shown, entries = [], {part.name for part in walk(problem.condition) if part.op == "entry"}
    for name, formula in problem.formulas:
        if n is not None or (name not in entries and is_constant(problem.condition)):
            with suppress(Unknown):
                shown.append(f"{name} = {spoken(value_at(context, formula, problem.start if n is None else n))}")
    return f", where {', '.join(shown)}" if shown else ""


# Rules that read the iterates


def _step_lengths(problem: _Problem) -> tuple[list[str], list[Form]]:
    context = Context(World(), problem.start)
    inner = [part.args[0] for part in walk(problem.condition) if part.op in ASYMPTOTICS and reads_iterates(part)]
    names, values = switches(context, inner[0] if inner else problem.condition)
    leading = [expanded(value, context.world, lambda _, series: as_form(series.parts[:1])) for value in values]
    if not names:
        return [], []
    return names, list(dict.fromkeys([ONE, *filter(None, leading), power(N, -1), ZERO, N, power(N, -4), N**4, exp(N)]))


def _failing_lengths(problem: _Problem) -> str:
    """A sentence that names step lengths for which the condition fails, if any are found."""
    failures: list[tuple[Form, Finding]] = []
    with suppress(Unknown):
        names, lengths = _step_lengths(problem)
        for length in lengths:
            with suppress(Unknown):
                found = Judge(Context(World(), problem.first, length=length)).condition(problem.condition)
                if not found.holds:
                    failures.append((length, found))
            if len(failures) == 2:
                break
    if not failures:
        return ""
    sizes = " or ".join(written(length) for length, _ in failures)
    first = "" if len(failures) == 1 else "in the first case, "
    return f"it fails if {' = '.join(names)} is {sizes} ({first}{failures[0][1].reason})"


# Symbolic constants


def _in_world(problem: _Problem, world: World) -> Finding | None:
    """None where the assumptions do not hold. A finding that does not hold is only a doubt."""
    context = Context(world, problem.first)
    for assumption in problem.assuming:
        with suppress(Unknown):
            if is_constant(assumption) and not Judge(context).condition(assumption).holds:
                return None
    for name, formula in problem.formulas:
        if fault := _fault(world, name, formula, problem.start):
            return Finding(False, fault.reason)
    try:
        return Judge(context).condition(problem.condition)
    except Unknown as unknown:
        return Finding(False, str(unknown))


def _symbols(problem: _Problem) -> list[str]:
    terms = (problem.condition, *problem.assuming)
    return sorted({part.name for term in terms for part in walk(term) if part.op == "scalar"})


@lru_cache(maxsize=256)
def _symbolic(problem: _Problem) -> Decision:
    names, reasons, doubts = _symbols(problem), [], []
    try:
        for world, found in in_each_world(lambda world: _in_world(problem, world)):
            if found is not None and found.holds:
                reasons.append(found.reason)
            elif found is not None:
                doubts.append(found.reason)
                values = world.model((single("symbol", label=name), ANY) for name in names)
                if values and (refuted := _refuted_at(problem, values)):
                    return refuted
                if len(doubts) == MAX_DOUBTFUL_WORLDS:
                    break
    except Unknown as unknown:
        doubts.append(str(unknown))
    listed = ", ".join(names)
    if not doubts and reasons:
        cases = f" (one of {len(set(reasons))} cases)" if len(set(reasons)) > 1 else ""
        return Decision("proved", f"for all admissible {listed}: {reasons[0]}{cases}")
    if not doubts:
        return Decision("undecided", f"no values of {listed} meet the assumptions")
    for values in _simple_values(problem, names):
        if refuted := _refuted_at(problem, values):
            return refuted
    doubt = f"for some {listed}, {doubts[0]}"
    return _not_guaranteed(doubt) if reads_iterates(problem.condition) else Decision("undecided", doubt)


def simple_points(names: Collection[K]) -> Iterator[dict[K, Fraction]]:
    """Simple numbers for the names, the simplest first."""
    grid = sorted(islice(product(range(len(SIMPLE)), repeat=len(names)), MAX_POINTS), key=sum)
    return ({name: SIMPLE[k] for name, k in zip(names, point, strict=True)} for point in grid)


def _simple_values(problem: _Problem, names: list[str]) -> Iterator[dict[str, Fraction]]:
    return islice(filter(partial(_is_admissible, problem), simple_points(names)), MAX_TRIES)


def _with(term: Term, values: Mapping[str, Fraction]) -> Term:
    return rewritten(term, lambda part: number(values[part.name]) if part.op == "scalar" else None)


def _is_admissible(problem: _Problem, values: Mapping[str, Fraction]) -> bool:
    fixed = (_Problem(_with(assumption, values), (), problem.start, problem.start) for assumption in problem.assuming)
    return all(_concrete(assumption).verdict == "proved" for assumption in fixed)


def _at(problem: _Problem, values: Mapping[str, Fraction]) -> _Problem:
    formulas = tuple((name, _with(formula, values)) for name, formula in problem.formulas)
    return _Problem(_with(problem.condition, values), formulas, problem.start, problem.first)


def _refuted_at(problem: _Problem, values: Mapping[str, Fraction]) -> Decision | None:
    if not _is_admissible(problem, values) or (found := _concrete(_at(problem, values))).verdict != "refuted":
        return None
    return replace(found, reason=f"with {listed_values(values)}: {found.reason}", values=values)


def _explained(problem: _Problem) -> Decision | None:
    """Constants and step lengths for which the condition fails."""
    for values in _simple_values(problem, _symbols(problem)):
        if _concrete(fixed := _at(problem, values)).verdict != "proved" and (lengths := _failing_lengths(fixed)):
            return _not_guaranteed(f"with {listed_values(values)}, {lengths}")
    return None
