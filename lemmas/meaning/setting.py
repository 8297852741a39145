"""A theorem's setting, typed: its names, operators, definitions and assumptions."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from lark import Tree

from lemmas.errors import NotationError, Path, suggestion
from lemmas.meaning.classes import CLASSES, Operator, OperatorClass, together
from lemmas.meaning.definitions import Equation, find_states, read_equation
from lemmas.notation.grammar import parse
from lemmas.notation.lexer import RESERVED, Vocabulary, is_name, plain_name
from lemmas.notation.terms import (
    ASYMPTOTICS,
    INDEXED,
    TRIAL,
    Kind,
    Term,
    compare,
    links,
    rewritten,
    shifted,
    unbound,
    walk,
)
from lemmas.notation.typed import Typer

Texts = str | Sequence[str]


@dataclass(frozen=True)
class Definition:
    """`name[n + lead] = body`. A state is carried from step to step: before `n + lead` its values are arbitrary."""

    name: str
    lead: int
    body: Term
    is_state: bool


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


class Setting:
    """The keys of an audit file that describe the problem, read and typed. Bad text raises `NotationError`.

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
    ) -> None:
        self._keys: dict[str, Any] = {key: value for key, value in locals().items() if key != "self"}
        self.start = start
        self.unknowns: dict[str, str] = {}
        self._terms: dict[str, Term] = {}
        self._operator_names: set[str] = set()
        self.operators: dict[str, Operator] = {}
        self.definitions: dict[str, Definition] = {}
        self._equations: dict[str, Equation] = {}
        self._states: set[str] = set()
        self._reads: dict[Term, frozenset[Term]] = {}
        self.scalars = self._declare("scalars", scalars, Term("scalar", "scalar"))
        self.sequences = self._declare("sequences", sequences, Term("sequence", "scalar"))
        self.vectors = self._declare("vectors", vectors, Term("vector", "vector"))
        self.vector_sequences = self._declare("vector_sequences", vector_sequences, Term("sequence", "vector"))
        self.unknowns = {plain_name(letter): plain_name(state) for letter, state in (unknowns or {"z": "x"}).items()}
        if solution:
            letters = [letter for letter in self.unknowns if letter not in self.vectors]
            self.vectors += self._declare("unknowns" if unknowns else "solution", letters, Term("vector", "vector"))
        for name in operators or {}:
            self._operator_names.add(self._fresh(name, "operators", name))
        self._split(entries(algorithm, "algorithm") + entries(let, "let"))
        classes = [self._classes(name, texts) for name, texts in (operators or {}).items()]
        self._type_definitions()
        self._write_out_searches()
        self._check_unknowns()
        self.ranges: tuple[Term, ...] = tuple(link for found in classes for link in self._constants(*found))
        self.solution = self.conditions(solution, "solution")
        self.assumptions = {label: self.conditions(texts, "assume", label) for label, texts in (assume or {}).items()}

    def extended(
        self,
        *,
        scalars: Sequence[str] = (),
        sequences: Sequence[str] = (),
        vectors: Sequence[str] = (),
        let: Texts = (),
    ) -> "Setting":
        """This setting with further names. Every term of this one means the same there. A taken name is an error."""
        added = {"scalars": scalars, "sequences": sequences, "vectors": vectors, "let": let}
        keys: dict[str, Any] = {key: listed(self._keys[key]) + listed(more) for key, more in added.items()}
        return Setting(**self._keys | keys)

    # Reading text in this setting

    def parse(self, text: str, *kinds: Kind) -> Term:
        """The text as a term, which must be of one of `kinds` if any are given."""
        return Typer(self, text).read(parse(text, self._vocabulary()), *kinds)

    def anchors(self, converges_to: str) -> tuple[Term, ...] | None:
        """None for the limit `solution`, and for `nearest(...)` its point for each of the `unknowns`, in order."""
        if converges_to.strip() == "solution":
            return None
        word = converges_to.partition("(")[0].strip()
        tree = parse(converges_to, self._vocabulary("nearest")) if word == "nearest" else None
        if tree is None or tree.data != "call":
            cause = "the limit is 'solution' or 'nearest(v)'" + suggestion(word, ["solution", "nearest(v)"])
            raise NotationError(cause, converges_to)
        typer = Typer(self, converges_to)
        points = [part for part in tree.children if isinstance(part, Tree)]
        if len(points) != len(self.unknowns):
            typer.fail(f"'nearest' takes one point for each unknown: {', '.join(self.unknowns)}", tree)
        anchors = tuple(typer.read(point, "vector") for point in points)
        for anchor, point in zip(anchors, points, strict=True):
            if self.moves(anchor):
                typer.fail("the v of nearest(v) is fixed: it cannot depend on n", point)
        return anchors

    def _vocabulary(self, *calls: str) -> Vocabulary:
        indexed = {name for name, term in self._terms.items() if term.op in INDEXED}
        return Vocabulary({*self.names()}, {*self._operator_names, *calls}, indexed)

    def conditions(self, texts: Texts, *path: str | int) -> tuple[Term, ...]:
        """The links of one condition or of several. `path` places an error."""
        found: list[Term] = []
        for where, text in entries(texts, *path):
            with placed(*where):
                found += links(self.parse(text, "condition"))
        return tuple(found)

    # Questions about terms

    def term(self, name: str) -> Term | None:
        """What a bare name means."""
        if name in self._equations and name not in self._terms:
            self._define(name)
        return self._terms.get(name)

    def operator(self, name: str) -> Operator | None:
        return self.operators.get(name)

    def names(self) -> Iterable[str]:
        return {*self._terms, *self._equations, *self._operator_names, "n"}

    def body(self, term: Term) -> Term | None:
        """What a defined name stands for at its index, or None where it is an arbitrary iterate."""
        definition = self.definitions.get(term.name) if term.op == "defined" else None
        if definition is None or (definition.is_state and term.shift < definition.lead):
            return None
        return shifted(definition.body, term.shift - definition.lead)

    def reads(self, term: Term) -> frozenset[Term]:
        """All parts of the term, with definitions unrolled down to the arbitrary iterates."""
        if term not in self._reads:
            parts = set(walk(term))
            for part in [part for part in parts if part.op == "defined"]:
                body = self.body(part) if part == term else part
                parts |= frozenset() if body is None else self.reads(body)
            self._reads[term] = frozenset(parts)
        return self._reads[term]

    def is_asymptotic(self, term: Term) -> bool:
        return any(part.op in ASYMPTOTICS or part.op == "eventually" for part in self.reads(term))

    def moves(self, term: Term) -> bool:
        """Whether the term depends on n. A limit, a series and a term at an absolute index do not."""
        seen, pending = set(), [term]
        while pending:
            for part in unbound(pending.pop()):
                if part.op in INDEXED and part.name not in seen:
                    seen.add(part.name)
                    definition = self.definitions.get(part.name)
                    if definition is None or definition.is_state:
                        return True
                    pending.append(definition.body)
        return False

    def reads_vectors(self, term: Term) -> bool:
        return any(part.kind == "vector" for part in self.reads(term))

    def memory(self) -> dict[str, int]:
        """For each state, the lowest shift at which one step reads it: -1 for `x` in an inertial method."""
        states = [d for d in self.definitions.values() if d.is_state]
        parts = [part for d in states for part in self.reads(d.body) if part.op == "defined"]
        return {d.name: min([d.lead - 1, *(p.shift for p in parts if p.name == d.name)]) for d in states}

    # Construction

    def _fresh(self, written: str, *path: str | int) -> str:
        name = plain_name(written)
        if not is_name(name):
            raise NotationError(f"'{written}' is not a name: use letters and digits, with no index", written, 0, path)
        if name in RESERVED:
            raise NotationError(f"'{name}' is a word of the notation and cannot be declared", written, 0, path)
        if name in self.names():
            cause = f"'{name}' is declared or defined twice"
            if name in self.unknowns and path[0] not in ("scalars", "sequences", "vectors", "vector_sequences"):
                cause = f"'{name}' is the solution, unless 'unknowns' gives it another letter"
            raise NotationError(f"{cause}; choose another name", written, 0, path)
        return name

    def _declare(self, key: str, names: Sequence[str], pattern: Term) -> tuple[str, ...]:
        found = []
        for at, written in enumerate(names):
            found.append(name := self._fresh(written, key, at))
            self._terms[name] = replace(pattern, name=name)
        return tuple(found)

    def _split(self, texts: list[tuple[Path, str]]) -> None:
        heads = {plain_name(text.partition("=")[0].partition("[")[0]) for _, text in texts}
        vocabulary = Vocabulary({*self.names(), *heads}, self._operator_names, {*self.sequences, "x"})
        for path, text in texts:
            with placed(*path):
                equation = read_equation(text, path, vocabulary)
            name = equation.name
            if name in self.sequences + self.vector_sequences:  # An equation computes it, as an adaptive step.
                self.vector_sequences = tuple(other for other in self.vector_sequences if other != name)
                self.sequences = tuple(other for other in self.sequences if other != name)
                self._terms[name] = Term("defined", self._terms[name].kind, name=name)
            else:
                self._fresh(name, *path)
            if equation.search:
                self._terms[name] = Term("defined", "scalar", name=name)
            self._equations[name] = equation
        steps = [equation for equation in self._equations.values() if equation.path[0] == "algorithm"]
        for state in self.unknowns.values():
            if steps and not any(equation.name == state and equation.lead == 1 for equation in steps):
                cause = f"the algorithm has no equation '{state}[n+1] = ...'"
                if leads := [equation.name for equation in steps if equation.lead]:
                    cause += f'; if the iterate is {leads[0]}, say unknowns = {{ z = "{leads[0]}" }}'
                raise NotationError(cause, steps[-1].text, 0, steps[-1].path)
        self._states = find_states(self._equations)
        if "x" in self.unknowns.values() and "x" not in self.names():
            self._terms["x"] = Term("defined", "vector", name="x")
        for state in self._states & {*self.unknowns.values()}:
            self._terms[state] = Term("defined", "vector", name=state)

    def _check_unknowns(self) -> None:
        states = list(self.unknowns.values())
        for letter, state in self.unknowns.items():
            if state != "x" and state not in self._states:
                cause = f"'{state}' should tend to {letter}, and the algorithm has no equation '{state}[n+1] = ...'"
                raise NotationError(cause, path=("unknowns", letter))
            if states.count(state) > 1:
                raise NotationError(f"'{state}' is the state of two unknowns", path=("unknowns", letter))

    def _write_out_searches(self) -> None:
        """In the condition of `t = backtrack(...)`, put the trial value for t, also inside the names that read it."""
        for name, equation in self._equations.items():
            if equation.search and (definition := self.definitions[name]).body.op == "backtrack":
                first, factor, condition = definition.body.args
                condition = self._with_trial(condition, Term("defined", "scalar", name=name, shift=definition.lead))
                if "trial" in self.names() or any(part.op == "backtrack" for part in walk(condition)):
                    cause = "a search's condition cannot read a search that rests on it, nor a name 'trial' be declared"
                    raise NotationError(cause, equation.text, 0, equation.path)
                body = replace(definition.body, args=(first, factor, condition))
                self.definitions[name] = replace(definition, body=body)

    def _with_trial(self, condition: Term, searched: Term) -> Term:
        entered: set[Term] = set()

        @cache
        def image(part: Term) -> Term | None:
            if part == searched:
                return TRIAL
            if part.op == "at" or part in entered:
                return part
            if (body := self.body(part)) is None:
                return None
            entered.add(part)
            written = rewritten(body, image)
            return part if written == body else written

        return rewritten(condition, image)

    def _define(self, name: str) -> None:
        equation, known = self._equations[name], self._terms.get(name)
        kinds: tuple[Kind, ...] = (known.kind,) if known else ("scalar", "vector")
        with placed(*equation.path):
            typer = Typer(self, equation.text)
            if name not in self._states and not known and (half := typer.halfspace(equation.right)):
                self._terms[name] = half
                return
            body = typer.read(equation.right, *kinds)
        self.definitions[name] = Definition(name, equation.lead, body, name in self._states)
        self._terms[name] = Term("defined", body.kind, name=name)

    def _type_definitions(self) -> None:
        """A state may be read before its equation is, so its kind is a guess: vector, and scalar if that fails."""
        unknown = sorted(self._states - set(self._terms))
        declared, errors = dict(self._terms), []
        for guess in range(2 ** min(len(unknown), 6)):
            self._terms, self.definitions = dict(declared), {}
            for at, name in enumerate(unknown):
                self._terms[name] = Term("defined", "scalar" if guess >> at & 1 else "vector", name=name)
            try:
                for name in self._equations:
                    if name not in self.definitions:
                        self._define(name)
            except NotationError as error:
                errors.append((len(self.definitions), error))
            else:
                return
        raise max(errors, key=lambda found: found[0])[1]

    def _classes(self, written: str, texts: Texts) -> tuple[str, list[tuple[OperatorClass, Path, str]]]:
        name, found = plain_name(written), []
        for path, text in entries(texts, "operators", written):
            word, _, rest = text.partition("(")
            cls = CLASSES.get(word.strip())
            if cls is None:
                cause = f"unknown operator class '{word.strip()}'" + suggestion(word.strip(), CLASSES)
                raise NotationError(cause, text, 0, path)
            if bool(rest) != cls.takes_constant:
                cause = f"needs its constant, as in {cls.name}(c)" if cls.takes_constant else "takes no constant"
                raise NotationError(f"'{cls.name}' {cause}", text, 0, path)
            found.append((cls, path, text))
        joint = together([cls for cls, _, _ in found])
        found = [(cls, path, text) for cls, (_, path, text) in zip(joint, found, strict=True)]
        if len({cls.family for cls, _, _ in found}) != 1:
            cause = f"'{name}' needs one or more classes, all of maps, all of functions or all of sets"
            raise NotationError(cause, written, 0, ("operators", written))
        self.operators[name] = Operator(name, tuple((cls, None) for cls, _, _ in found))
        return name, found

    def _constants(self, name: str, found: list[tuple[OperatorClass, Path, str]]) -> Iterator[Term]:
        """Type an operator's constants, and yield the ranges that its classes give them."""
        classes: list[tuple[OperatorClass, Term | None]] = []
        steepest = []
        for cls, path, text in found:
            constant = None
            if cls.takes_constant:
                at = text.index("(")
                try:
                    constant = self.parse(text[at:], "scalar")
                    if parse(text[at:], self._vocabulary()).data != "group":
                        raise NotationError("the whole constant goes inside the class's brackets")
                except NotationError as error:
                    raise NotationError(error.cause, text, at + error.offset, path) from None
                if any(part.op in ("n", "sequence") or part.kind == "vector" for part in self.reads(constant)):
                    raise NotationError("the constant of a class cannot depend on n or on a vector", text, at, path)
                if cls.range:
                    yield from self.conditions(cls.range.replace("c", text[at:]), *path)
            classes.append((cls, constant))
            if cls.steepest:
                steepest.append(self.parse(cls.steepest.replace("c", text[text.find("(") :]), "scalar"))
        for cls, constant in classes:  # Otherwise the classes have no operator in common.
            if constant and cls.name.startswith("strongly"):
                yield from (compare(constant, "<=", bound) for bound in steepest)
        self.operators[name] = Operator(name, tuple(classes), tuple(steepest))
