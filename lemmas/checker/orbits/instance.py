"""A counterexample table, read into exact data. Nothing is checked here but its form."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import TypedDict

from lemmas.checker.orbits.members import Member, coordinate_names
from lemmas.checker.orbits.operator_formulas import coordinates, read_operator, space
from lemmas.errors import NotationError, suggestion
from lemmas.meaning.setting import Setting, entries, placed
from lemmas.notation.lexer import plain_name
from lemmas.notation.terms import BINDERS, Term, has_op, walk

MAX_DIMENSION = 6
MAX_CYCLE = 12

Point = tuple[Term, ...]
Text = str | int
"""A formula or a point. A whole number needs no quotes."""


class Table(TypedDict, total=False):
    """A counterexample as a file or a saved result has it."""

    dimension: int
    operators: Mapping[str, Text]
    set: Mapping[str, Text]
    start: Mapping[str, Text | Sequence[Text]]
    orbit: Mapping[str, Text | Sequence[Text]]
    solution: Text | Sequence[Text] | Mapping[str, Text]
    note: str


@dataclass(frozen=True)
class Instance:
    """One problem and one run of a method.

    Each state is in `orbit`, with formulas that take turns from its first index on, or in `start`, with its first
    values. A scalar state is a point with one coordinate. `vectors` holds the fixed vectors and the sequences of
    vectors. A term of such a sequence may read the coordinates of the iterate with the same index, as an operator does.
    `solution` is a limit that the theorem allows, with the coordinates of one unknown after another.
    """

    setting: Setting
    dimension: int
    operators: Mapping[str, Member]
    rules: Mapping[str, Term]
    vectors: Mapping[str, Point]
    start: Mapping[str, tuple[Point, ...]]
    orbit: Mapping[str, tuple[Point, ...]]
    solution: Point | None = None

    @cached_property
    def windows(self) -> dict[str, range]:
        """Those of the setting, in the order of the names."""
        return dict(sorted(self.setting.windows().items()))


def vector_names(setting: Setting) -> list[str]:
    """The vectors and the sequences of vectors to which a table gives values."""
    return [name for name in (*setting.vectors, *setting.vector_sequences) if name not in setting.unknowns]


def varies(setting: Setting, term: Term) -> bool:
    """Whether a term reads n, a sequence or an iterate, scalar iterates included."""
    parts = setting.reads(term)
    return any(p.op in ("n", "sequence") or (p.op == "defined" and setting.body(p) is None) for p in parts)


def read_point(setting: Setting, text: str, size: int, varying: bool = False) -> Point:
    """`1/2` or `(1, 0)`. A plain `0` has any size."""
    point = coordinates(text, size, lambda part: setting.parse(part, "scalar"))
    for part in (part for term in point for part in walk(term)):
        if part.op in ("scalar", "sequence", "defined", *BINDERS) or part.kind == "vector":
            raise NotationError(f"a point is written with numbers{' and n' if varying else ''} alone", text)
        if part.op == "n" and not varying:
            raise NotationError("this point is fixed and cannot depend on n", text)
    return point


def reads_coordinates(point: Point) -> bool:
    return any(has_op(term, "scalar") for term in point)


def _read_vector_sequence(setting: Setting, text: str, size: int) -> Point:
    if set(re.findall(r"x\d*\b", text)).isdisjoint(coordinate_names(size)):
        return read_point(setting, text, size, varying=True)
    return coordinates(text, size, lambda part: space(size, setting.vocabulary.index).parse(part, "scalar"))


def read_instance(setting: Setting, table: Mapping[str, object]) -> Instance:
    """Raises `NotationError`, with a path that starts inside the table."""
    for key in table:
        if key not in Table.__annotations__:
            raise NotationError(f"unknown key '{key}'" + suggestion(key, Table.__annotations__), path=(key,))
    if not setting.has_runs():
        raise NotationError("a counterexample needs a file with an 'algorithm' and 'solution' conditions")
    size = table.get("dimension", 1)
    if type(size) is not int or not 1 <= size <= MAX_DIMENSION:
        raise NotationError(f"the dimension is a whole number from 1 to {MAX_DIMENSION}", path=("dimension",))
    operators, rules, vectors = {}, {}, {}
    for name, written, value in _section(table, "operators", list(setting.operators)):
        with placed("operators", written):
            operators[name] = read_operator(setting.operators[name], _text(value), size)
    fixed = vector_names(setting)
    for name, written, value in _section(table, "set", [*setting.scalars, *setting.sequences, *fixed]):
        with placed("set", written):
            if name in setting.vector_sequences:
                vectors[name] = _read_vector_sequence(setting, _text(value), size)
            elif name in fixed:
                vectors[name] = read_point(setting, _text(value), size)
            else:
                rules[name] = setting.parse(_text(value), "scalar")
    _check_rules(setting, rules)
    start, orbit = (_states(setting, table, key, size) for key in ("start", "orbit"))
    for name in setting.windows():
        if (name in start) == (name in orbit):
            raise NotationError(f"give '{name}' either under 'start' or under 'orbit'")
    with placed("solution"):
        solution = _solution(setting, table["solution"], size) if "solution" in table else None
    return Instance(setting, size, operators, rules, vectors, start, orbit, solution)


def _solution(setting: Setting, value: object, size: int) -> Point:
    if isinstance(value, Mapping) and value.keys() == setting.unknowns.keys():
        value = [value[letter] for letter in setting.unknowns]
    texts = value if isinstance(value, list) else [value]
    if len(texts) != len(setting.unknowns):
        raise NotationError(f"give a point for each unknown: {', '.join(setting.unknowns)}")
    return tuple(part for text in texts for part in read_point(setting, _text(text), size))


def _text(value: object) -> str:
    if isinstance(value, str) or type(value) is int:
        return str(value)
    raise NotationError('a formula in quotes is needed here, such as "1/2"')


def _section(table: Mapping[str, object], key: str, names: list[str]) -> Iterator[tuple[str, str, object]]:
    """Each entry's name, the name as written, and its value. `operators` and `set` must give every name."""
    section = table.get(key, {})
    if not isinstance(section, Mapping):
        raise NotationError(f"'{key}' is a table of names and formulas", path=(key,))
    for written, value in section.items():
        if (name := plain_name(written)) not in names:
            hint = suggestion(re.sub(r"\[.*", "", name), names) or f"; it takes: {', '.join(names) or 'nothing'}"
            raise NotationError(f"'{written}' does not belong under '{key}'{hint}", path=(key, written))
        yield name, written, value
    missing = [name for name in names if name not in map(plain_name, section)]
    if missing and key in ("operators", "set"):
        raise NotationError(f"'{key}' gives no value to {', '.join(missing)}", path=(key,) if key in table else ())


def _check_rules(setting: Setting, rules: Mapping[str, Term]) -> None:
    uses = {}
    for name, rule in rules.items():
        parts = setting.reads(rule)
        if setting.is_asymptotic(rule):
            raise NotationError("a rule cannot hold a limit, a bound or a sum over n", path=("set", name))
        if name in setting.scalars and (varies(setting, rule) or any(part.kind == "vector" for part in parts)):
            raise NotationError(f"'{name}' is a constant and cannot depend on n or on a vector", path=("set", name))
        uses[name] = sorted({part.name for part in parts if part.op in ("scalar", "sequence")})
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        raise NotationError(f"the rules are circular: {' -> '.join(error.args[1])}", path=("set",)) from None


def _states(setting: Setting, table: Mapping[str, object], key: str, size: int) -> dict[str, tuple[Point, ...]]:
    found, shifts = {}, setting.windows()
    for name, written, value in sorted(_section(table, key, list(shifts)), key=lambda entry: entry[0]):
        width, points = size if setting.definitions[name].body.kind == "vector" else 1, []
        with placed(key, written):
            texts = list(map(_text, value)) if isinstance(value, list) else _text(value)
            for path, text in entries(texts, key, written):
                with placed(*path):
                    points.append(read_point(setting, text, width, varying=key == "orbit"))
            if key == "start" and len(points) not in (1, len(shifts[name])):
                wanted = ", ".join(f"{name}[{setting.start + shift}]" for shift in shifts[name])
                raise NotationError(f"the method starts from {wanted}: give a point for each, or one for all")
            if not 1 <= len(points) <= MAX_CYCLE:
                raise NotationError(f"give from 1 to {MAX_CYCLE} points")
        found[name] = tuple(points * (len(shifts[name]) // len(points)) if key == "start" else points)
    return found
