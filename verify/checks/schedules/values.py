"""A rule that has no formula, tested on its first values in floats. A pass proves nothing."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np

from lemmas.checker.sequences.claims import names_in, reach
from lemmas.checker.sequences.recursion import name_of
from lemmas.formulas.decision import simple_points
from lemmas.meaning.rewriting import is_pointwise
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, unbound
from lemmas.search.floats import evaluate
from verify.checks.schedules.functions import Function
from verify.model import Audit
from verify.results import InputError
from verify.runs.judging.sequence_trends import Table, agreement, is_tabulated, rows

COUNT, ENOUGH_FOR_A_TREND = 4096, 256
MAX_CONSTANTS = 4


@dataclass(frozen=True)
class Values:
    """A function, a generator function or an iterator. `cause` says why a function was not traced."""

    source: Function | Iterator[object]
    cause: str = ""

    @property
    def stand_in(self) -> str:
        """A formula that reads the same names, so that they are declared as they would be."""
        terms = self.source.reads.values() if isinstance(self.source, Function) else ()
        return " + ".join(["n", *map(show, terms)])


class _Ended(Exception):
    """A generator has no more values, or a function that calls itself can go no deeper."""


class _NoValue(Exception):
    """The message has the place."""


class _Run:
    """The values of a rule's names, for one choice of its constants."""

    def __init__(self, audit: Audit, untraced: Mapping[str, Values], constants: Mapping[str, float]) -> None:
        self.setting, self.constants = audit.setting, constants
        self._sources = {
            self.setting.parse(key): untraced[key].source if key in untraced else self.setting.parse(text)
            for key, text in audit.rules[0].set.items()
        }
        self._known: dict[tuple[str, int], float] = {}
        self._streams: dict[Term, list[float]] = {}

    def table(self) -> Table:
        names, columns = list(dict.fromkeys([*map(name_of, self._sources), *self.constants])), []
        for n in range(self.setting.start, self.setting.start + COUNT):
            try:
                columns.append([n, *(self._value(name, n) for name in names)])
            except _Ended:
                break
        if not columns:
            raise InputError("the generator gives no value; one that has been used before is spent")
        return dict(zip(["", *names], np.array(columns, dtype=float).T[:, :, None], strict=True))

    def _value(self, name: str, index: int) -> float:
        if name == "n" or name in self.constants:
            return self.constants.get(name, index)
        if (name, index) not in self._known:
            keys = [key for key in self._sources if name_of(key) == name]
            keys = [key for key in keys if key.op == "at" and key.shift == index] or [k for k in keys if k.op != "at"]
            n = index if not keys or keys[0].op == "at" else index - keys[0].shift
            if not keys or n < self.setting.start:
                raise InputError(f"the rule does not set {name}[{index}]")
            try:
                found = self._computed(keys[0], n)
            except (ArithmeticError, ValueError, TypeError, LookupError, RecursionError) as error:
                if isinstance(error, InputError):
                    raise
                if isinstance(error, RecursionError) and index >= self.setting.start + ENOUGH_FOR_A_TREND:
                    raise _Ended from None
                raise _NoValue(f"{name} has no value at n = {index}: {type(error).__name__}: {error}") from error
            if not np.isfinite(found):
                raise _NoValue(f"{name} has no value at n = {index}: it is {found}")
            self._known[name, index] = found
        return self._known[name, index]

    def _computed(self, key: Term, n: int) -> float:
        source = self._sources[key]
        if isinstance(source, Term):
            return float(evaluate(source, lambda leaf: np.float64(self._leaf(leaf, n))))
        if key not in self._streams:
            given = source
            if isinstance(source, Function):
                given = source({term: self._leaf(term, n) for term in source.reads.values()})
            if not isinstance(given, Iterator):
                return float(given)  # type: ignore[arg-type]
            self._streams[key] = [float(value) for value in islice(given, COUNT)]  # type: ignore[arg-type]
        if n - self.setting.start >= len(self._streams[key]):
            raise _Ended
        return self._streams[key][n - self.setting.start]

    def _leaf(self, leaf: Term, n: int) -> float:
        if leaf.kind != "scalar" or leaf.op not in ("n", "scalar", "sequence", "at"):
            raise InputError(f"{show(leaf)} has no values here, so each name of this rule needs a formula")
        return self._value(name_of(leaf) or "n", leaf.shift if leaf.op == "at" else n + leaf.shift)


def failures_on_values(audit: Audit, untraced: Mapping[str, Values]) -> list[str]:
    """A line for each condition that the values fail or do not settle."""
    with np.errstate(all="ignore"):
        for constants in _constants(audit, untraced):
            given = "".join(f"with {name} = {value:g}, " for name, value in constants.items())
            try:
                table = _Run(audit, untraced, constants).table()
            except _NoValue as place:
                return [f"  {given}{place}"]
            links = (link for conditions in audit.setting.assumptions.values() for link in conditions)
            if faults := [f"  {show(link)}: {given}{fault}" for link in links if (fault := _fault(link, table))]:
                return faults
    return []


def _constants(audit: Audit, untraced: Mapping[str, Values]) -> list[dict[str, float]]:
    """A few simple values that meet the assumptions. An iterator can be run only once."""
    setting, rule = audit.setting, audit.rules[0]
    names, assumed = [name for name in setting.scalars if name not in rule.set], setting.conditions(rule.assume)
    if not names_in(assumed).keys() <= {*names} or not all(map(is_tabulated, assumed)):
        raise InputError("for a rule that is tested on its values, assume may limit only the constants")
    found: list[dict[str, float]] = []
    for point in simple_points(names):
        values = {name: float(value) for name, value in point.items()}
        table = {name: np.array([[value]]) for name, value in {"": setting.start, **values}.items()}
        if len(found) < MAX_CONSTANTS and all(rows(link, table).all() for link in assumed):
            found.append(values)
    if not found:
        raise InputError(f"no simple values of {', '.join(names)} meet the assumptions: give them in the rule")
    return found if all(isinstance(values.source, Function) for values in untraced.values()) else found[:1]


def _fault(link: Term, table: Table) -> str:
    count, (lo, hi) = len(table[""]), reach(link)
    if is_pointwise(link):
        if not is_tabulated(link) or count <= max(hi, 0) - min(lo, 0):
            return "it cannot be tested on these values"
        holds = rows(link, table)[:, 0]
        if holds.all():
            return ""
        row = int(np.argmin(holds))
        entries = dict.fromkeys(part for part in unbound(link) if part.op == "sequence")
        where = ", ".join(f"{show(entry)} = {rows(entry, table, link)[row, 0]:.12g}" for entry in entries)
        place = f"it first fails at n = {int(table[''][row - min(lo, 0), 0])}"
        return f"{place}, where {where}" if where else place
    if count < ENOUGH_FOR_A_TREND:
        return f"{count} values are too few to show a trend"
    mark = agreement(link, table)[0]
    return (
        "" if mark > 0 else f"the trend of the first {count} values {'goes against' if mark else 'does not settle'} it"
    )
