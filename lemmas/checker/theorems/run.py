"""An arbitrary run of a setting: its hypotheses, its solution, and the further names that a proof may use."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

from lemmas.checker.theorems import terms
from lemmas.checker.theorems.algebra import Algebra
from lemmas.checker.theorems.solutions import requirement
from lemmas.errors import NotationError
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.indices import conditions, is_state
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import write
from lemmas.notation.terms import ASYMPTOTICS, BINDERS, Kind, Term, addends, eventually, rewritten, shifted, walk

_GAUGES = 4


@dataclass(frozen=True)
class Hypothesis:
    """`label` is that of `[assume]`. It is empty for the range of a class's constant, and for a bound on each term."""

    condition: Term
    label: str


class Run:
    """The setting holds all the hypotheses, an entry's own among them.

    The unknowns stand for any solution, with any elements that certify it, and their twins for any second one.
    """

    def __init__(self, setting: Setting) -> None:
        if any(map(setting.moves, setting.solution)):
            raise Rejected("a proof about a run needs a solution set that does not move with n")
        self.stated = setting
        self._taken = set(setting.names())
        self.elements: list[Term] = []
        unknowns = setting.unknowns if setting.solution else {}
        self.unknowns = [Term("vector", "vector", name=letter) for letter in unknowns]
        self.states = [Term("defined", "vector", name=state) for state in unknowns.values()]
        self.requirements = [requirement(setting, link, self._new_element) for link in setting.solution]
        letters = [*self.unknowns, *self.elements]
        self.twins = {letter: replace(letter, name=self._fresh(letter.name, "'")) for letter in letters}
        self.gauges = [self._fresh("R") for _ in range(_GAUGES)]
        vectors = [letter.name for letter in (*self.elements, *self.twins.values())]
        self.setting = setting.extended(sequences=self.gauges, vectors=vectors)
        self.hypotheses = list(_hypotheses(setting))
        self.formulas: dict[str, Term] = {}  # sequences that an equation gives by roots or the like of n
        self.algebra = self._algebra()
        self.valued: set[Term] = set()  # terms that are proved to have a value at every n
        self.spellings: dict[str, Term] = {}

    def _fresh(self, stem: str, mark: str = "") -> str:
        tries = (stem + mark * k if mark else stem + (str(k) if k > 1 else "") for k in count(1))
        name = next(name for name in tries if name not in self._taken)
        self._taken.add(name)
        return name

    def _new_element(self, operator: str) -> Term:
        stem = "w" + "".join(filter(str.isalnum, operator))
        self.elements.append(Term("vector", "vector", name=self._fresh(stem)))
        return self.elements[-1]

    def read(self, text: str, *kinds: Kind) -> Term:
        if text not in self.spellings or self.spellings[text].kind not in kinds:
            try:
                self.spellings[text] = self.setting.parse(text, *kinds)
            except NotationError as error:
                raise Rejected(f"the proof's formula '{text}' cannot be read: {error.cause}") from None
        return self.spellings[text]

    # The solution

    def reads_solution(self, term: Term) -> bool:
        return not self.setting.reads(term).isdisjoint([*self.twins, *self.twins.values()])

    @property
    def is_blind(self) -> bool:
        """Whether the run and its hypotheses are the same whichever solution the unknowns stand for."""
        stated = [link for links in self.stated.assumptions.values() for link in links]
        return not any(map(self.reads_solution, [*self.setting.steps, *stated]))

    def written_out(self, term: Term) -> Term:
        """The term with the abbreviations that read the solution replaced by what they stand for."""

        def image(part: Term) -> Term | None:
            body = self.setting.body(part) if part.op == "defined" and self.reads_solution(part) else None
            return None if body is None else self.written_out(body)

        return rewritten(term, image)

    def twin(self, term: Term) -> Term:
        return rewritten(self.written_out(term), self.twins.get)

    def between_twins(self, vector: Term) -> Term:
        """The vector at one solution, less that at a second."""
        return terms.less(vector, self.twin(vector))

    @property
    def separation(self) -> Term:
        """The squared distance between two solutions."""
        return terms.added(terms.square(self.between_twins(unknown)) for unknown in self.unknowns)

    def solution(self, read: Iterable[Term]) -> list[Term]:
        """What the unknowns meet, and their twins too if one of the terms reads them."""
        given = [link for found in self.requirements for link in found.given()]
        if any(not self.setting.reads(term).isdisjoint(self.twins.values()) for term in read):
            return given + [self.twin(link) for link in given]
        return given

    # Parameters that an equation gives

    def _algebra(self) -> Algebra:
        """`a + b + c = 1` is solved for one name, and `a[n+1] = a` makes `a` a constant."""
        solved: dict[str, Term] = {}
        constant: set[str] = set()
        limited = {part.args[0] for h in self.hypotheses for part in walk(h.condition) if part.op in ASYMPTOTICS}
        for hypothesis in self.hypotheses:
            link = hypothesis.condition
            if link.op != "=" or link.args[0].kind != "scalar" or self.setting.is_asymptotic(link):
                continue
            left, right = link.args
            if left.op == "sequence" and right in (shifted(left, 1), shifted(left, -1)) and left.name not in solved:
                constant.add(left.name)
                continue
            for name, formula in sorted(solutions_of(link), key=lambda found: found[0] in limited):
                if name.name not in {*solved, *constant, *self.formulas} and self._may_stand_for(name, formula, solved):
                    (self.formulas if _is_beyond_algebra(self.setting, formula) else solved)[name.name] = formula
                    break
        return Algebra(self.setting, solved, frozenset(constant))

    def _may_stand_for(self, name: Term, formula: Term, solved: dict[str, Term]) -> bool:
        """No name may come to rest on itself, and no constant on what moves."""
        parts = self.setting.reads(formula)
        if any(part.kind == "vector" or part.op in (*BINDERS, "oo") or part.name == name.name for part in parts):
            return False
        if name.op == "scalar" and self.setting.moves(formula):
            return False
        if self._may_read_ahead() and any(
            is_state(self.setting, part) for part in parts
        ):  # With a = t, a[n+1] is a step.
            return False
        return all(self._may_stand_for(name, solved[part.name], solved) for part in parts if part.name in solved)

    def _may_read_ahead(self) -> bool:
        """Whether a step reads a later term of a sequence, or may do so through an equation such as `b = a[n+1]`."""
        equations = (hypothesis.condition for hypothesis in self.hypotheses if hypothesis.condition.op == "=")
        if any(part.op == "sequence" and part.shift for link in equations for part in self.setting.reads(link)):
            return True
        return any(part.op == "sequence" and part.shift > 0 for part in self.setting.step_reads())

    def abstracted(self, term: Term, opaque: Sequence[Term]) -> Term:
        """The term with definitions written out, but for the `opaque` parts: each becomes a name that spells it."""

        def image(part: Term) -> Term | None:
            if part in opaque:
                name = f"[{write(part)}]" if part.args else write(part)
                return Term("vector" if part.kind == "vector" else "scalar", part.kind, name=name)
            if part.op in BINDERS:
                return part
            written = self.algebra.meaning(part) or self.setting.body(part)
            return None if written is None else self.abstracted(written, opaque)

        return rewritten(term, image)


def _is_beyond_algebra(setting: Setting, formula: Term) -> bool:
    parts = setting.reads(formula)
    powers = (part for part in parts if part.op == "pow" and (part.args[1].op != "number" or part.args[1].value % 1))
    calls = (part for part in parts if part.op in ("sqrt", "exp", "log", "sin", "cos", "factorial"))
    return all(part.op != "sequence" for part in parts) and any(map(setting.moves, (*powers, *calls)))


def _hypotheses(setting: Setting) -> Iterator[Hypothesis]:
    """Those that say something of large n. A start condition says something of the numbers that it reads."""
    labels = {link: label for label, links in setting.assumptions.items() for link in links}
    found = conditions(setting)
    always = [each.condition for each in found.always]
    for link in (*always, *found.start, *found.asymptotic, *map(eventually, found.eventually)):
        yield Hypothesis(link, labels.get(link, ""))
    yield from (Hypothesis(bound.condition, "") for bound in found.bounds)


def solutions_of(equation: Term) -> Iterator[tuple[Term, Term]]:
    """Each name that stands alone as a summand, with what the equation makes it."""
    for side, other in (equation.args, equation.args[::-1]):
        summands = addends(side)
        for at, name in reversed(list(enumerate(summands))):
            if name.op in ("scalar", "sequence") and not name.shift:
                rest = [terms.negative(summand) for place, summand in enumerate(summands) if place != at]
                yield name, terms.added([other, *rest])
