"""What each name of a setting stands for: the declarations, and the definitions typed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from lemmas.errors import Consequence, Faults, NotationError, Path
from lemmas.meaning.classes import Operator
from lemmas.meaning.definitions import Equation, early_abbreviations, find_states, read_equations, with_trial
from lemmas.notation.grammar import defined_names
from lemmas.notation.lexer import is_name, plain_name
from lemmas.notation.terms import INDEXED, Kind, Term, has_op, scalar, shifted, unbound
from lemmas.notation.typed import Typer
from lemmas.notation.vocabulary import RESERVED, Vocabulary

MAX_GUESSES = 64


@dataclass(frozen=True)
class Definition:
    """`name[n + lead] = body`. A state is carried from step to step: before `n + lead` its values are arbitrary."""

    name: str
    lead: int
    body: Term
    is_state: bool

    @property
    def computed(self) -> Term:
        """The left side."""
        return Term("defined", self.body.kind, name=self.name, shift=self.lead)


class Names:
    """The part of a `Setting` that gives names their meaning. Errors go to `faults`."""

    def __init__(self, index: str, start: int, unknowns: Mapping[str, str], faults: Faults) -> None:
        self.start = start
        self.unknowns = {plain_name(letter): plain_name(state) for letter, state in unknowns.items()}
        self.operators: dict[str, Operator] = {}
        self.definitions: dict[str, Definition] = {}
        self.vocabulary = Vocabulary(index=index, start=start)
        self.scripted: frozenset[str] = frozenset()
        self._faults = faults
        self._terms: dict[str, Term] = {}
        self._equations: dict[str, Equation] = {}
        self._states: set[str] = set()
        self._faulty: set[str] = set()

    def term(self, name: str) -> Term | None:
        """What a bare name means."""
        if name in self._equations and name not in self._terms and name not in self._faulty:
            self._define(name)
        if name in self._faulty and name not in self._terms:
            raise Consequence(f"'{name}' has an error")
        return self._terms.get(name)

    def operator(self, name: str) -> Operator | None:
        if name in self._faulty and name not in self._terms and name not in self._equations:
            raise Consequence(f"'{name}' has an error")
        return self.operators.get(name)

    def names(self) -> Iterable[str]:
        return {*self._terms, *self._equations, *self.operators, "n"}

    @property
    def states(self) -> list[Definition]:
        return [definition for definition in self.definitions.values() if definition.is_state]

    @property
    def steps(self) -> list[Term]:
        """The right side of each state's equation."""
        return [state.body for state in self.states]

    def body(self, term: Term) -> Term | None:
        """What a defined name stands for at its index, or None where it is an arbitrary iterate."""
        definition = self.definitions.get(term.name) if term.op == "defined" else None
        if definition is None or (definition.is_state and term.shift < definition.lead):
            return None
        return shifted(definition.body, term.shift - definition.lead)

    def abbreviated(self, term: Term) -> Term | None:
        """What the term stands for, if it is a defined name and no state."""
        body = self.body(term)
        return None if body is None or self.definitions[term.name].is_state else body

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

    def _fresh(self, written: str, is_declared: bool = True) -> str:
        name = plain_name(written)
        if not is_name(name):
            raise NotationError(f"'{written}' is not a name: use letters and digits, with no index", written)
        if name in RESERVED or name == self.vocabulary.index:
            what = "a word of the notation" if name in RESERVED else "the index"
            raise NotationError(f"'{name}' is {what} and cannot be declared", written)
        if name in self.names():
            cause = f"'{name}' is declared or defined twice"
            if name in self.unknowns and not is_declared:
                cause = f"'{name}' is the solution, unless 'unknowns' gives that another letter"
            raise NotationError(f"{cause}; choose another name", written)
        return name

    def _declare(self, key: str, names: Sequence[str], pattern: Term) -> tuple[str, ...]:
        found = []
        for at, written in enumerate(names):
            with self._faults.at(key, at):
                found.append(name := self._fresh(written))
                self._terms[name] = replace(pattern, name=name)
        return tuple(found)

    def _read_equations(self, texts: list[tuple[Path, str]]) -> None:
        """Find every name first, since they settle how the formulas are read."""
        heads = {path: defined_names(text, self.vocabulary.index) for path, text in texts}
        defined = {name for names in heads.values() for name in names} - RESERVED - {*self.operators}
        if "x" in self.unknowns.values() and "x" not in self.names():
            defined.add("x")
        self._gather(defined)
        for path, text in texts:
            with self._faults.at(*path):
                for equation in read_equations(text, path, self.vocabulary):
                    self._add(equation)
            self._faulty |= {*heads[path]} - {*self._equations}
        self.scripted = frozenset(name for name, equation in self._equations.items() if equation.script)
        if "x" in self.unknowns.values() and "x" not in self.names():
            self._terms["x"] = Term("defined", "vector", name="x")
        self._gather({*self._equations, *self._faulty} - {*self.vocabulary.operators})

    def _abbreviate(self, texts: list[tuple[Path, str]]) -> None:
        """Add abbreviations, and leave all that is typed as it is."""
        earlier, taken = set(self._equations), set(self._terms)
        self._read_equations(texts)
        added = [name for name in self._equations if name not in earlier]
        states = find_states(self._equations)
        for name in added:
            if name in taken or name in states:
                raise self._equations[name].error(f"'{name}' is taken, or is no abbreviation; choose another name")
        for name in added:
            self.term(name)

    def _gather(self, defined: set[str]) -> None:
        fixed = {name for name, term in self._terms.items() if term.op not in INDEXED}
        families = {name: operator.classes[0][0].family for name, operator in self.operators.items()}
        self.vocabulary = replace(
            self.vocabulary,
            names=frozenset({*self.names(), *defined, *self._faulty} - {"n"}),
            maps=frozenset(name for name in families if families[name] == "map"),
            functions=frozenset(name for name in families if families[name] == "function"),
            convex=frozenset(name for name, op in self.operators.items() if op.is_function and op.is_convex),
            sets=frozenset(name for name in families if families[name] == "set"),
            indexed=frozenset({*self._terms, *defined} - fixed),
            vectors=frozenset(name for name, term in self._terms.items() if term.kind == "vector"),
        )

    def _add(self, equation: Equation) -> None:
        name, known = equation.name, self._terms.get(equation.name)
        if known and known.op == "sequence":  # An equation computes it, as it does an adaptive step.
            self._terms[name] = Term("defined", known.kind, name=name)
        else:
            try:
                self._fresh(name, is_declared=False)
            except NotationError as error:
                raise equation.error(error.cause) from None
        stem, _, subscript = name.partition("_")
        is_term = subscript.isdigit() and stem in self.vocabulary.indexed and not equation.script
        if is_term and (equation.path[0] == "algorithm" or not equation.formula.is_plain):
            raise equation.error(f"{name} may be a start value, which goes under [assume], or a name: rename it")
        if equation.search:
            self._terms[name] = Term("defined", "scalar", name=name)
        self._equations[name] = equation

    def _check_unknowns(self) -> None:
        steps = [equation for equation in self._equations.values() if equation.path[0] == "algorithm"]
        leads = [equation.name for equation in steps if equation.lead]
        states = list(self.unknowns.values())
        for letter, state in self.unknowns.items():
            if states.count(state) > 1:
                raise NotationError(f"'{state}' is the state of two unknowns", path=("unknowns", letter))
            if state not in leads and state not in self._faulty and (steps or state != "x"):
                cause = f"the algorithm has no equation '{state}[n+1] = ...'"
                if leads:
                    cause += f'; if the iterate is {leads[0]}, say unknowns = {{ {letter} = "{leads[0]}" }}'
                raise steps[-1].error(cause) if steps else NotationError(cause, path=("unknowns", letter))

    def _type_definitions(self) -> None:
        """A state may be read before its equation is, so its kind is a guess: vector, and scalar if that fails."""
        try:
            self._states = find_states(self._equations)
        except NotationError as error:
            self._faults.found.append(error)
            self._faulty |= {*self._equations}
        self._faults.found += early_abbreviations(self._equations)
        for state in self._states & {*self.unknowns.values()}:
            self._terms[state] = Term("defined", "vector", name=state)
        unknown = sorted(self._states - set(self._terms))
        declared, faulty, faults = self._terms, self._faulty, self._faults
        attempts = []
        for guess in range(min(2 ** len(unknown), MAX_GUESSES)):
            self._terms, self.definitions, self._faulty, self._faults = dict(declared), {}, set(faulty), Faults()
            for at, name in enumerate(unknown):
                self._terms[name] = Term("defined", "scalar" if guess >> at & 1 else "vector", name=name)
            for name in self._equations:
                if name not in self.definitions and name not in self._faulty:
                    self._define(name)
            attempts.append((self._terms, self.definitions, self._faulty, self._faults.found))
            if not self._faults.found:
                break
        self._terms, self.definitions, self._faulty, errors = max(attempts, key=_progress)
        self._faults = faults
        faults.found += errors
        if errors:  # The guesses may be wrong.
            self._terms = {name: term for name, term in self._terms.items() if name not in self._faulty & {*unknown}}

    def _define(self, name: str) -> None:
        equation, known = self._equations[name], self._terms.get(name)
        kinds: tuple[Kind, ...] = (known.kind,) if known else ("scalar", "vector")
        with self._faults.at(*equation.path):
            typer = Typer(self, equation.formula)
            if (not known or known.op == "halfspace") and (half := typer.halfspace(equation.right)):
                self._terms[name] = half
                return
            body = typer.read_one(equation.right, equation.rivals, *kinds)
            if equation.script == "^" and body.kind == "scalar":
                raise equation.error(
                    f"a superscript is an index only on a vector: write {name}_{self.vocabulary.index}"
                )
            self.definitions[name] = Definition(name, equation.lead, body, name in self._states)
            self._terms[name] = Term("defined", body.kind, name=name)
            return
        self._faulty.add(name)

    def _write_out_searches(self) -> None:
        for name, definition in self.definitions.items():
            if self._equations[name].search and definition.body.op == "backtrack":
                first, factor, condition = definition.body.args
                condition = with_trial(condition, definition.computed, self.body)
                self.definitions[name] = replace(definition, body=scalar("backtrack", first, factor, condition))
                if "trial" in self.names() or has_op(condition, "backtrack"):
                    cause = "a search's condition cannot read a search that rests on it, nor a name 'trial' be declared"
                    self._faults.found.append(self._equations[name].error(cause))


def _progress(attempt: tuple[object, dict[str, Definition], object, list[NotationError]]) -> tuple[bool, int, int]:
    """A guess is the better the more definitions it types, and the further it gets in the others."""
    _, definitions, _, errors = attempt
    return not errors, len(definitions), sum(error.offset for error in errors)
