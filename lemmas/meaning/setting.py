"""A theorem's setting, typed: its names, operators, definitions and assumptions."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from functools import lru_cache

from lemmas.errors import Consequence, Faults, NotationError, Path, suggestion
from lemmas.meaning.classes import Operator
from lemmas.meaning.declarations import Declared, read_classes, with_constants
from lemmas.meaning.names import Definition, Names
from lemmas.notation.advice import SIDE_CONDITION
from lemmas.notation.ambiguities import side_conditions
from lemmas.notation.grammar import Formula, parse
from lemmas.notation.lexer import plain_name
from lemmas.notation.printer import chained
from lemmas.notation.syntax import parts, place
from lemmas.notation.terms import ASYMPTOTICS, Kind, Term, compare, has_op, links, number, walk
from lemmas.notation.typed import Typer

__all__ = ["Definition", "Setting", "Texts", "entries", "listed", "placed"]

Texts = str | Sequence[str]


@contextmanager
def placed(*path: str | int) -> Iterator[None]:
    """Give notation errors the place of the entry being read."""
    try:
        yield
    except NotationError as error:
        raise error.at(*path) from None


def listed(texts: Texts) -> list[str]:
    """One text or several, as a list."""
    return [texts] if isinstance(texts, str) else list(texts)


def entries(texts: Texts, *path: str | int) -> list[tuple[Path, str]]:
    """One text or a list of them, each with its path."""
    return [(path, texts)] if isinstance(texts, str) else [((*path, at), text) for at, text in enumerate(texts)]


class Setting(Names):
    """The keys of an audit file that describe the problem, read and typed.

    Bad text raises `NotationError`. If `faults` is given, it gathers the errors instead, and the rest is still read.
    Conditions are kept as single links: the chain `0 < a < 1` is two terms.
    """

    def __init__(
        self,
        *,
        scalars: Sequence[str] = (),
        sequences: Sequence[str] = (),
        vectors: Sequence[str] = (),
        vector_sequences: Sequence[str] = (),
        unknowns: Mapping[str, str] | None = None,
        operators: Mapping[str, Texts] | None = None,
        solution: Texts = (),
        algorithm: Texts = (),
        let: Texts = (),
        assume: Mapping[str, Texts] | None = None,
        start: int = 1,
        index: str = "n",
        faults: Faults | None = None,
    ) -> None:
        if not re.fullmatch("[a-z]", index):
            raise NotationError("'index' is one small letter, such as k", path=("index",))
        super().__init__(index, start, unknowns or {"z": "x"}, faults or Faults())
        self._reads: dict[Term, frozenset[Term]] = {}
        self.scalars = self._declare("scalars", scalars, Term("scalar", "scalar"))
        sequences = self._declare("sequences", sequences, Term("sequence", "scalar"))
        self.vectors = self._declare("vectors", vectors, Term("vector", "vector"))
        vector_sequences = self._declare("vector_sequences", vector_sequences, Term("sequence", "vector"))
        if solution:
            letters = [letter for letter in self.unknowns if letter not in self.vectors]
            self.vectors += self._declare("unknowns" if unknowns else "solution", letters, Term("vector", "vector"))
        classes = self._declare_operators(operators or {})
        self._read_equations(entries(algorithm, "algorithm") + entries(let, "let"))
        self.sequences = tuple(name for name in sequences if name not in self._equations)
        self.vector_sequences = tuple(name for name in vector_sequences if name not in self._equations)
        with self._faults.at():
            self._check_unknowns()
        self._type_definitions()
        self._write_out_searches()
        self.ranges: tuple[Term, ...] = ()
        for name, found in classes.items():
            with self._faults.at():
                self.operators[name], ranges = with_constants(name, found, self._constant, _ABOUT_C.parse)
                self.ranges += tuple(ranges)
        self.search_ranges = tuple(dict.fromkeys(self._ranges_of_searches()))
        self.solution = self._gathered(solution, "solution")
        self.assumptions = {label: self._gathered(texts, "assume", label) for label, texts in (assume or {}).items()}
        if faults is None and self._faults.found:
            raise self._faults.found[0]

    def _ranges_of_searches(self) -> Iterator[Term]:
        """`backtrack(g, l, ...)` assumes `g > 0` and `0 < l < 1`. These are the ranges that read no state.

        One that reads a sequence binds at every n, as the search is made at every n if it is all of a definition.
        """
        bodies = [definition.body for definition in self.definitions.values()]
        for search in (part for body in bodies for part in walk(body) if part.op == "backtrack"):
            first, factor, _ = search.args
            declared = {"scalar", "sequence"} if search in bodies else {"scalar"}
            for low, high in ((number(0), first), (number(0), factor), (factor, number(1))):
                parts = self.reads(condition := compare(low, "<", high))
                leaves = {part.op for part in parts if not part.args and self.body(part) is None}
                if leaves & declared and leaves <= {*declared, "number"} and not self.reads_vectors(condition):
                    yield condition

    def extended(
        self,
        *,
        scalars: Sequence[str] = (),
        sequences: Sequence[str] = (),
        vectors: Sequence[str] = (),
        let: Texts = (),
    ) -> "Setting":
        """This setting with further names. Every term of this one means the same there. A taken name is an error."""
        wider = copy(self)
        wider._terms, wider._equations, wider._faulty = dict(self._terms), dict(self._equations), set()
        wider.definitions, wider._reads, wider._faults = dict(self.definitions), dict(self._reads), Faults()
        wider.scalars += wider._declare("scalars", scalars, Term("scalar", "scalar"))
        wider.sequences += wider._declare("sequences", sequences, Term("sequence", "scalar"))
        wider.vectors += wider._declare("vectors", vectors, Term("vector", "vector"))
        wider._abbreviate(entries(let, "let"))
        if wider._faults.found:
            raise wider._faults.found[0]
        return wider

    # Reading text in this setting

    def parse(self, text: str, *kinds: Kind) -> Term:
        """The text as a term, which must be of one of `kinds` if any are given."""
        term = _parsed(self, text, kinds)
        if term.kind == "set" and has_op(term, "halfspace"):
            raise NotationError("this is set-valued: use it after 'in'", text)
        return term

    def conditions(self, texts: Texts, *path: str | int) -> tuple[Term, ...]:
        """The links of one condition or of several. `path` places an error."""
        found: list[Term] = []
        for where, text in entries(texts, *path):
            with placed(*where):
                found += links(self.parse(text, "condition"))
        return tuple(found)

    def refuse_side_conditions(self, says: str) -> None:
        """A claim would be refuted for a hypothesis that a paper prints after it."""
        for part in side_conditions(self._formula(says).tree, self.vocabulary.indexed):
            raise NotationError(SIDE_CONDITION, says, place(part))

    def anchors(self, converges_to: str) -> tuple[Term, ...] | None:
        """None for the limit `solution`, and for `nearest(...)` its point for each of the `unknowns`, in order."""
        if converges_to.strip() == "solution":
            return None
        word = converges_to.partition("(")[0].strip()
        formula = self._formula(converges_to) if "nearest" in word else None
        if formula is None or formula.tree.data != "call" or formula.tree.children[0] != "nearest":
            cause = "the limit is 'solution' or 'nearest(v)'" + suggestion(word, ["solution", "nearest(v)"])
            raise NotationError(cause, converges_to)
        typer, points = Typer(self, formula), parts(formula.tree)
        if len(points) != len(self.unknowns):
            typer.fail(f"'nearest' takes one point for each unknown: {', '.join(self.unknowns)}", formula.tree)
        anchors = []
        for at, point in enumerate(points):
            anchors.append(typer.read_one(point, [parts(rival)[at] for rival in formula.rivals], "vector"))
            if self.moves(anchors[-1]):
                typer.fail("the v of nearest(v) is fixed: it cannot depend on n", point)
        return tuple(anchors)

    def as_read(self, text: str) -> str:
        """A formula, definition or limit of this setting in the plain notation, or "" if it is so already."""
        if text.strip() == "solution" or (formula := self._formula(text)).is_plain:
            return ""
        equations = [equation for equation in self._equations.values() if equation.formula.text == text]
        if equations:
            return "; ".join(self._definition_as_read(equation.name) for equation in equations)
        if formula.tree.data == "call" and formula.tree.children[0] == "nearest":
            return f"nearest({', '.join(map(chained, self.anchors(text) or ()))})"
        return chained(self.parse(text))

    def _definition_as_read(self, name: str) -> str:
        equation = self._equations[name]
        typer = Typer(self, equation.formula)
        right = typer.halfspace(equation.right) or typer.read_one(equation.right, equation.rivals)
        return f"{name}{'[n+1]' if equation.lead else ''} = {chained(right)}"

    def _formula(self, text: str) -> Formula:
        try:
            return parse(text, self.vocabulary)
        except NotationError as error:
            if any(name in text for name in self._faulty - self.vocabulary.indexed):
                raise Consequence(error.cause) from None
            raise

    # Questions about terms

    def reads(self, term: Term) -> frozenset[Term]:
        """All parts of the term, with definitions unrolled down to the arbitrary iterates."""
        if term not in self._reads:
            parts = set(walk(term))
            for part in [part for part in parts if part.op == "defined"]:
                body = self.body(part) if part == term else part
                if body is not None:
                    parts |= self.reads(body)
            self._reads[term] = frozenset(parts)
        return self._reads[term]

    def is_asymptotic(self, term: Term) -> bool:
        return any(part.op in ASYMPTOTICS or part.op == "eventually" for part in self.reads(term))

    def reads_vectors(self, term: Term) -> bool:
        return any(part.kind == "vector" for part in self.reads(term))

    def memory(self) -> dict[str, int]:
        """For each state, the lowest shift at which one step reads it: -1 for `x` in an inertial method."""
        return dict(_memory(self))

    def windows(self) -> dict[str, range]:
        """For each state, the shifts of the values that one step starts from."""
        return {name: range(lowest, self.definitions[name].lead) for name, lowest in self.memory().items()}

    def first_values(self, kind: Kind) -> list[tuple[str, int]]:
        """The name and the shift of each value of this kind that the first step starts from."""
        states = self.windows().items()
        return [(name, k) for name, window in states if self.definitions[name].body.kind == kind for k in window]

    def step_reads(self) -> frozenset[Term]:
        """All parts of the equations of the states."""
        return frozenset().union(*map(self.reads, self.steps))

    def has_runs(self) -> bool:
        """Whether there is an algorithm, and a solution for it to tend to."""
        return bool(self.solution) and all(name in self.memory() for name in self.unknowns.values())

    # Construction

    def _declare_operators(self, operators: Mapping[str, Texts]) -> dict[str, list[Declared]]:
        found = {}
        for written, texts in operators.items():
            with self._faults.at("operators", written):
                name = self._fresh(written)
                found[name] = read_classes(written, entries(texts, "operators", written))
                self.operators[name] = Operator(name, tuple((declared.cls, None) for declared in found[name]))
            if plain_name(written) not in self.names():
                self._faulty.add(plain_name(written))
        return found

    def _constant(self, text: str) -> Term:
        term = self.parse(text)
        if any(part.op in ("n", "sequence") or part.kind == "vector" for part in self.reads(term)) or self.moves(term):
            raise NotationError("the constant of a class cannot depend on n or on a vector")
        return term

    def _gathered(self, texts: Texts, *path: str | int) -> tuple[Term, ...]:
        found: list[Term] = []
        for where, text in entries(texts, *path):
            with self._faults.at(*where):
                conditions = self.conditions(text)
                if path == ("solution",) and any(map(self.moves, conditions)):
                    both = "a solution at one n, or at every n: give conditions with no n, sequence or iterate in them"
                    raise NotationError(f"this is ambiguous, as it may mean {both}", text)
                found += conditions
        return tuple(found)


@lru_cache(maxsize=1 << 11)
def _parsed(setting: Setting, text: str, kinds: tuple[Kind, ...]) -> Term:
    """The claims and lemmas of a file are read again by each check that uses them."""
    formula = setting._formula(text)
    return Typer(setting, formula).read_one(formula.tree, formula.rivals, *kinds)


@lru_cache(maxsize=64)
def _memory(setting: Setting) -> dict[str, int]:
    parts = [part for part in setting.step_reads() if part.op == "defined"]
    return {d.name: min([d.lead - 1, *(p.shift for p in parts if p.name == d.name)]) for d in setting.states}


_ABOUT_C = Setting(scalars=["c"])
